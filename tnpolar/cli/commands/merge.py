"""Add results files to one, with no frame counted twice."""

from argparse import ArgumentParser, Namespace

from tnpolar.cli.running import print_points
from tnpolar.simulation.results import merge_results, read_results


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--output", "-o", required=True, help="it keeps what it holds already")


def run(options: Namespace) -> None:
    merge_results(options.files, options.output)
    print_points(read_results(options.output), as_json=False)
