"""Merge results files into one, with no frame counted twice.

Example: tnpolar merge first.csv second.csv -o all.csv
"""

from argparse import ArgumentParser, Namespace

from tnpolar.cli.running import print_points
from tnpolar.simulation.results import merge_results, read_results


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="the results files to add")
    parser.add_argument(
        "--output",
        "-o",
        required=True,
        help="the results file to add them to, which keeps what it holds",
    )


def run(options: Namespace) -> None:
    merge_results(options.files, options.output)
    print_points(read_results(options.output), as_json=False)
