"""Draw the curves in results files and in AFF3CT's tables, and print their points.

Example: tnpolar plot runs.csv -o curves.png
"""

from argparse import ArgumentParser, Namespace

from tnpolar.cli.output import require_picture, save_picture
from tnpolar.cli.running import print_points
from tnpolar.simulation.results import read_results


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="results files, or tables of AFF3CT"
    )
    parser.add_argument(
        "--output",
        "-o",
        default="curves.png",
        help="the picture's file: .png, .svg or .pdf (default: %(default)s)",
    )
    parser.add_argument(
        "--quantity",
        choices=("both", "fer", "ber"),
        default="both",
        help="plot the frame error rate, the bit error rate, or both (default: both)",
    )
    parser.add_argument(
        "--x",
        choices=("ebn0", "esn0"),
        default="ebn0",
        help="the x axis for Gaussian noise (default: %(default)s)",
    )
    parser.add_argument(
        "--approximation",
        action="store_true",
        help="also plot the best possible error rate, by the normal approximation",
    )
    parser.add_argument(
        "--no-capacity", dest="capacity", action="store_false", help="leave out the capacity limit"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(options: Namespace) -> None:
    from tnpolar.drawing.plots.waterfall import waterfall  # Loads matplotlib.

    require_picture(options.output)
    table = read_results(*options.files)
    style = {
        name: getattr(options, name) for name in ("quantity", "x", "approximation", "capacity")
    }
    save_picture(waterfall(table, **style), options.output)
    print_points(table, options.json)
