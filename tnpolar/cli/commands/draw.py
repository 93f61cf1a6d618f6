"""Draw a circuit, a decoder network, a schedule, the sweep or an analysis.

Example: tnpolar draw convolutional --length 16 --bit 9 -o network.svg
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tnpolar.analysis.assessment import assess
from tnpolar.base.files import require_writable, write_text
from tnpolar.base.pictures import views
from tnpolar.channels.memory import checked_leaves
from tnpolar.cli import channel_specs, code_specs
from tnpolar.cli import options as shared
from tnpolar.cli.output import save_picture
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.drawing.encoders import as_drawn
from tnpolar.drawing.subjects import LAYOUTS, Blank
from tnpolar.network.build import probed_input, typical_input
from tnpolar.planning.schedule import PLANNERS, plan
from tnpolar.sweep.sweep import plan_sweep

_IN_TEXT = ("circuit", "network", "simplified")
_IN_TIKZ = (*_IN_TEXT, "schedule", "tree", "steps", "sweep")
_OF_NETWORKS = ("network", "simplified", "schedule", "tree")
_PLOTS = ("matrix", "polarization", "sorted", "bounds")
_ALL = (*_IN_TIKZ, *_PLOTS)
_SUFFIXES = {".png": _ALL, ".svg": _ALL, ".pdf": _ALL, ".tex": _IN_TIKZ, ".txt": _IN_TEXT}


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_code(parser, usual_length=16)
    parser.add_argument(
        "--view",
        choices=_ALL,
        help="what to draw (default: circuit, or simplified if --bit is given)",
    )
    parser.add_argument("--bit", type=int, help="the input whose network is drawn")
    parser.add_argument(
        "--layout",
        choices=LAYOUTS,
        help="how to arrange the wires (default: the first layout that is legible)",
    )
    parser.add_argument(
        "--beside",
        metavar="CODE",
        help="draw this second code beside the first, and mark what differs",
    )
    parser.add_argument(
        "--planner",
        choices=PLANNERS,
        default=PLANNERS[0],
        help="the contraction planner, for the views schedule and tree (default: %(default)s)",
    )
    parser.add_argument(
        "--channel",
        default="erasure:0.5",
        help="the channel, for the views polarization, sorted and bounds (default: %(default)s)",
    )
    shared.add_channel_shape(parser)
    parser.add_argument(
        "--mirror",
        action="store_true",
        help="reverse the order of the wires, as in arXiv:1704.00715",
    )
    parser.add_argument("--no-ghosts", action="store_true", help="hide the cancelled gates")
    parser.add_argument(
        "--output",
        "-o",
        metavar="FILE",
        help=f"the picture's file: {', '.join(_SUFFIXES)} (default: print it as text)",
    )


def run(options: Namespace) -> None:
    is_plain = options.states == options.legs == 1
    view = options.view or ("circuit" if options.bit is None and is_plain else "simplified")
    suffix = Path(options.output).suffix.lower() if options.output else ".txt"
    if view not in _SUFFIXES.get(suffix, ()):
        suited = ", ".join(name for name, able in _SUFFIXES.items() if view in able)
        raise ValueError(f"the view {view!r} needs --output with a file that ends in {suited}")
    if options.beside and view not in _IN_TEXT:
        raise ValueError(f"--beside is for the views {', '.join(_IN_TEXT)}, not {view!r}")
    if options.layout and view in ("steps", *_PLOTS):
        raise ValueError(f"the view {view!r} has one layout; leave out --layout")
    if not is_plain and view not in _OF_NETWORKS:
        name = "--states" if options.legs == 1 else "--legs"
        raise ValueError(f"{name} is for the views {', '.join(_OF_NETWORKS)}, not {view!r}")
    if options.output:
        require_writable(options.output)
    found = as_drawn(
        code_specs.resolve_any(options.code, options.length, options.q, options.usual_length)
    )
    if view in _PLOTS:
        figure = _plot(view, found, options)
    else:
        subject, style = _subject(view, found, options), _style(view, found, options)
        if view == "schedule":
            style["schedule"] = plan(subject, options.planner)
        if suffix == ".txt":
            text = views().to_text(subject, **style) + "\n"
            return write_text(options.output, text) if options.output else print(text, end="")
        style["ghosts"] = not options.no_ghosts
        if suffix == ".tex":
            return write_text(options.output, views().to_tikz(subject, **style))
        figure = views().draw(subject, None, **style)
    return save_picture(figure, options.output)


def _style(view: str, found: Circuit | Code, options: Namespace) -> dict[str, Any]:
    style = {
        "mirror": options.mirror,
        "layout": options.layout or ("folded" * (view == "sweep")) or None,
    }
    if options.beside:
        other = code_specs.resolve(
            options.beside, None, options.q, code_specs.circuit_of(found).length
        )
        style["beside"] = _subject(view, other, options)
    return style


def _subject(view: str, found: Circuit | Code, options: Namespace) -> Any:
    circuit = code_specs.circuit_of(found)
    if view in ("circuit", "steps", "sweep"):
        return found if view == "circuit" else plan_sweep(circuit)
    bit = typical_input(circuit.length) if options.bit is None else options.bit
    leaves = checked_leaves(options.states, options.legs, circuit.q)
    blank = Blank(circuit, probed_input(circuit, bit), view != "network", leaves)
    if view == "tree":
        return plan(blank.network(), options.planner)
    return blank.network() if view == "schedule" else blank


def _plot(view: str, found: Circuit | Code, options: Namespace) -> Any:
    from tnpolar.drawing.plots import analysis_plots as plots

    circuit = code_specs.circuit_of(found)
    if view == "matrix":
        return plots.generator_matrix(circuit, mirror=options.mirror)
    rate = found.rate if isinstance(found, Code) else 0.5
    result = assess(
        circuit, channel_specs.resolve(options.channel, rate, circuit.q), None, 0, False
    )
    if view == "bounds":
        return plots.bounds(result.channels, label=circuit.name)
    return plots.polarization(result.channels.bhattacharyya, sort=view == "sorted")
