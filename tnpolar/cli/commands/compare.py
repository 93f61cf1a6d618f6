"""Compare codes at one noise level, by their errors, their time and their gap to the limit.

Example: tnpolar compare polar catalogue:sc_256_128 --channel ebn0:3
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from tnpolar.channels.channel import Channel
from tnpolar.cli import channel_specs, code_specs, decoder_specs, running
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, require_picture, save_picture
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.comparison.codes import compare_codes
from tnpolar.comparison.rivals import list_to_design_for
from tnpolar.construction.design import design
from tnpolar.decoding.decoder import Decoder, require_channel
from tnpolar.simulation import defaults
from tnpolar.simulation.curves import MakeDecoder, stand_in


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_codes(parser, shared.USUAL_LENGTH)
    shared.add_size(parser)
    add = parser.add_argument
    add("--channel", help=f"the channel: {channel_specs.FORMS} (default: {channel_specs.usual(2)})")
    add(
        "--decoder",
        nargs="+",
        action="extend",
        help=f"the decoders: {decoder_specs.FORMS} (default: sc)",
    )
    shared.add_arithmetic(parser)
    shared.add_stopping(parser, defaults.MAX_FRAMES, defaults.MAX_ERRORS)
    add("--output", "-o", metavar="FILE", help="the CSV file that the counts are appended to")
    add("--plot", metavar="FILE", help="draw the errors against the time: .png, .svg or .pdf")
    running.add_place(parser, 1, "1")
    shared.add_common(parser)
    running.add_rare_errors(parser, has_curves=False)


def run(options: Namespace) -> None:
    require_picture(options.plot)
    given, model = _given(options)
    spec = options.channel or channel_specs.usual(code_specs.circuit_of(given[0]).q)
    makers = decoder_specs.resolve_all(options.decoder or ["sc"], options)
    decoders = [_decoder(each, model, make, spec, options) for each in given for make in makers]
    settings: dict[str, Any] = {"save": options.output, **running.rare_errors(options)}
    settings |= {name: getattr(options, name) for name in ("max_frames", "max_errors", "seed")}
    channel: Any = channel_specs.family(spec)
    with running.place(options) as place:
        table = compare_codes(decoders, channel, **settings, **place)
    if options.json:
        print_json(table.rows)
    else:
        print(running.readable(table, list(table[0])))
        print("\nTime is for each sent symbol, relative to the first row: 0.5 is twice as fast.")
    if options.plot:
        from tnpolar.drawing.plots.trade_offs import codes  # Loads matplotlib.

        save_picture(codes(table), options.plot)


def _given(options: Namespace) -> tuple[list[Circuit | Code], Code | None]:
    """The circuits and codes; and the first code, whose size the families take by default."""
    given = shared.all_given(options)
    model = next((each for each in given if isinstance(each, Code)), None)
    if model is None or options.length:
        return given, model
    return [
        each
        if isinstance(each, Code)
        else code_specs.resolve(spec, None, options.q, model.circuit.length)
        for spec, each in zip(options.codes, given, strict=True)
    ], model


def _decoder(
    found: Circuit | Code, model: Code | None, make: MakeDecoder, spec: str, options: Namespace
) -> Decoder:
    """A circuit is designed for this decoder and channel."""
    if code := shared.kept_code(options, found):
        return make(code)
    circuit = code_specs.circuit_of(found)
    is_alike = model is not None and model.circuit.length == circuit.length
    sized = model if model is not None and is_alike else found
    k, length = shared.dimension(options, sized), sized.length
    channel: Channel = channel_specs.resolve(spec, k / length, circuit.q)
    trial = make(stand_in(circuit, k, length=length))
    require_channel(trial, channel)
    list_size = list_to_design_for(trial, circuit)
    shown = {"seed": options.seed, "progress": not options.quiet}
    return make(design(circuit, k, channel, length=length, list_size=list_size, **shown))
