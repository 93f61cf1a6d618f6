"""Design quantum CSS codes, and measure their logical error rates.

Example: tnpolar quantum polar --length 64 --channel depolarizing:0.05,0.1
"""

import warnings
from argparse import ArgumentParser, Namespace
from functools import partial

from tnpolar.analysis.distances import MAX_LENGTH
from tnpolar.base.files import require_writable, write_text
from tnpolar.cli import channel_specs, code_specs, running
from tnpolar.cli import options as shared
from tnpolar.cli.output import require_picture, save_picture
from tnpolar.program.arithmetic import DECODING_RULES
from tnpolar.quantum import CSSCode, Decoder, Pauli, design, simulate_curves
from tnpolar.quantum.construction import METHODS
from tnpolar.quantum.stim_text import stim_text
from tnpolar.simulation import defaults

_FORMS = "depolarizing:P, x:P, z:P, erasure:P or pauli:X,Y,Z"
_KINDS = {
    "depolarizing": Pauli.depolarizing,
    "x": lambda p: Pauli(x=p),
    "z": lambda p: Pauli(z=p),
    "erasure": lambda p: Pauli(erasure=p),
}
_USUAL_CHANNEL, _USUAL_LENGTH, _USUAL_QUBITS, _PATHS = "depolarizing:0.08:0.12:0.02", 256, 2, 2**12
_USUAL_FRAMES = 10**5


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_codes(parser, _USUAL_LENGTH)
    add = parser.add_argument
    add(
        "--dimension",
        "-k",
        type=int,
        help=f"the number of logical qubits (default: {_USUAL_QUBITS})",
    )
    add(
        "--channel",
        nargs="+",
        action="extend",
        help=f"the noise: {_FORMS}; a circuit is designed for the middle level "
        f"(default: {_USUAL_CHANNEL})",
    )
    add(
        "--method",
        choices=METHODS,
        default=METHODS[0],
        help="how to choose the logical qubits and the stabilizers (default: %(default)s)",
    )
    add(
        "--list-size",
        type=shared.count,
        default=1,
        metavar="L",
        help="the decoder's list size (default: 1, which is successive cancellation)",
    )
    add(
        "--classes",
        action="store_true",
        help="in a list, add up the errors that differ by a stabilizer",
    )
    add("--joint", action="store_true", help="decode X and Z errors together, and design for that")
    add(
        "--rule",
        choices=DECODING_RULES,
        default=DECODING_RULES[0],
        help="how the decoder adds likelihoods (default: %(default)s)",
    )
    add(
        "--max-frames",
        type=shared.count,
        default=_USUAL_FRAMES,
        help="stop each point after this many shots (default: 1e5)",
    )
    add(
        "--max-errors",
        type=shared.count,
        default=defaults.MAX_ERRORS,
        help="stop each point at this many logical errors (default: %(default)s)",
    )
    add("--save", metavar="FILE", help="save the code as JSON, if there is just one")
    add("--stim", metavar="FILE", help="save the code's encoder as a Stim circuit")
    add("--output", "-o", metavar="FILE", help="the CSV file that the counts are appended to")
    add("--plot", metavar="FILE", help="draw the curves: .png, .svg or .pdf")
    running.add_place(parser, 1, "1")
    shared.add_common(parser)
    running.add_rare_errors(parser)


def run(options: Namespace) -> None:
    require_picture(options.plot)
    channels = [each for spec in options.channel or [_USUAL_CHANNEL] for each in _channels(spec)]
    sources = [
        code_specs.resolve_any(spec, length, options.q, options.usual_length)
        for spec in options.codes
        for length in options.length or [None]
    ]
    for path in filter(None, (options.save, options.stim, options.output)):
        require_writable(path)
    if len(sources) > 1 and (options.save or options.stim):
        raise ValueError("--save and --stim are for one code; name just one")
    if options.classes and options.list_size == 1:
        raise ValueError(
            "--classes compares the errors of a list, so it needs a --list-size over 1"
        )
    codes = [_designed(each, channels[len(channels) // 2], options) for each in sources]
    if options.save:
        codes[0].save(options.save)
    if options.stim:
        write_text(options.stim, stim_text(codes[0].circuit, codes[0].plus))
    settings = {name: getattr(options, name) for name in ("list_size", "rule", "classes", "joint")}
    make = partial(Decoder, **settings)
    limits = {name: getattr(options, name) for name in ("max_frames", "max_errors", "seed")}
    limits |= running.rare_errors(options)
    if options.estimate and options.max_frames == _USUAL_FRAMES:
        del limits["max_frames"]
    with running.place(options) as place:
        table = simulate_curves(codes, channels, make, save=options.output, **limits, **place)
    if not options.json:
        print(*map(_summary, codes), "", sep="\n")
    running.print_points(table, options.json)
    if options.plot:
        from tnpolar.drawing.plots.waterfall import waterfall  # Loads matplotlib.

        save_picture(waterfall(table), options.plot)


def _channels(spec: str) -> list[Pauli]:
    kind, _, text = spec.lower().partition(":")
    levels = channel_specs.levels(spec, kind, text)
    if kind == "pauli" and len(levels) == 3 and ":" not in text:
        return [Pauli(*levels)]
    if kind not in _KINDS or not levels:
        raise ValueError(f"there is no quantum channel {spec!r}; write one of {_FORMS}")
    return list(map(_KINDS[kind], levels))


def _designed(found: code_specs.AnyCode, channel: Pauli, options: Namespace) -> CSSCode:
    if isinstance(found, CSSCode) and options.dimension in (None, found.dimension):
        return found
    if isinstance(found, CSSCode):
        warnings.warn(
            f"-k asks for another code than {found!r}, so its circuit is designed anew",
            stacklevel=1,
        )
    circuit = code_specs.circuit_of(found)
    k = _USUAL_QUBITS if options.dimension is None else options.dimension
    settings = {"list_size": options.list_size, "seed": options.seed, "progress": not options.quiet}
    return design(circuit, k, channel, options.method, joint=options.joint, **settings)


def _summary(code: CSSCode) -> str:
    line = f"{code.circuit.name} [[{code.length}, {code.dimension}]]"
    if not code.dimension or code.length > MAX_LENGTH:
        return line
    x, z, exact = code.distances(paths=_PATHS)
    return f"{line}: X distance {x}, Z distance {z}" + ", as found" * (not exact)
