"""Write an HTML page for stepping through a circuit's decoder networks.

Example: tnpolar explore convolutional --length 1024
"""

from argparse import ArgumentParser, Namespace

from tnpolar.cli import code_specs
from tnpolar.cli import options as shared
from tnpolar.drawing.pages.explorer import explore
from tnpolar.drawing.subjects import LAYOUTS


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_code(parser, usual_length=16)
    parser.add_argument(
        "--layout",
        choices=LAYOUTS,
        help="how to arrange the wires (default: the first layout that is legible)",
    )
    parser.add_argument(
        "--output",
        "-o",
        default="explorer.html",
        help="the HTML file to write (default: %(default)s)",
    )


def run(options: Namespace) -> None:
    circuit = code_specs.circuit_of(
        code_specs.resolve_any(options.code, options.length, options.q, options.usual_length)
    )
    explore(circuit, options.output, layout=options.layout)
    print(f"saved to {options.output}")
