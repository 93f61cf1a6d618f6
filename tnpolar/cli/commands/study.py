"""Repeat the study of arXiv:1704.00715: polar against convolutional polar codes.

Example: tnpolar study --length 256 --symbols 1e6
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tnpolar.cli import options as shared
from tnpolar.cli import running
from tnpolar.cli.output import save_picture
from tnpolar.simulation.study import LENGTHS, SYMBOLS, paper_study


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--length",
        "-n",
        type=int,
        nargs="+",
        default=LENGTHS,
        help="the lengths of the codes (default: 256 1024 8192)",
    )
    add(
        "--symbols",
        type=shared.count,
        default=SYMBOLS,
        help="the most bits to send at each point (default: 2e8)",
    )
    add(
        "--output",
        "-o",
        default="study",
        metavar="FOLDER",
        help="the folder for the results and the plot (default: %(default)s)",
    )
    running.add_arguments(parser)


def run(options: Namespace) -> None:
    from tnpolar.drawing.plots.waterfall import waterfall  # Loads matplotlib.

    folder = Path(options.output)
    folder.mkdir(parents=True, exist_ok=True)
    with running.settings(options) as settings:
        table = paper_study(options.length, options.symbols, save=folder / "study.csv", **settings)
    running.print_points(table, options.json)
    save_picture(waterfall(table, quantity="both"), str(folder / "study.png"))
