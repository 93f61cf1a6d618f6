"""Measure error rates over codes, decoders and noise levels. With --output, a rerun resumes.

Example: tnpolar simulate polar --length 256 --channel ebn0:1:3:0.5
"""

from argparse import ArgumentParser, Namespace

from tnpolar.analysis.distances import low_weights
from tnpolar.cli import channel_specs, code_specs, decoder_specs, running
from tnpolar.cli import options as shared
from tnpolar.cli.output import require_picture, save_picture
from tnpolar.codes.code import Code
from tnpolar.simulation import defaults
from tnpolar.simulation.curves import simulate_curves


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_codes(parser, shared.USUAL_LENGTH)
    shared.add_size(parser)
    shared.add_encoding(parser)
    add = parser.add_argument
    add(
        "--channel",
        nargs="+",
        action="extend",
        help=f"the channels: {channel_specs.FORMS}; give noise levels as A,B,C or FIRST:LAST:BY "
        "(default: ebn0:1:3:0.5)",
    )
    add(
        "--decoder",
        nargs="+",
        action="extend",
        help=f"the decoders: {decoder_specs.FORMS} (default: sc)",
    )
    shared.add_arithmetic(parser)
    add(
        "--design-at",
        type=float,
        metavar="NOISE",
        help="design each circuit once, at this noise level (default: anew at each point)",
    )
    add(
        "--max-frames",
        type=shared.count,
        default=defaults.MAX_FRAMES,
        help="stop each point after this many frames (default: 1e6)",
    )
    add("--output", "-o", metavar="FILE", help="the CSV file that the counts are appended to")
    add("--plot", metavar="FILE", help="draw the curves: .png, .svg or .pdf")
    add(
        "--approximation",
        action="store_true",
        help="also plot the best possible error rate, by the normal approximation",
    )
    add(
        "--union-bound",
        action="store_true",
        help="also plot each saved code's union bound, from its low-weight codewords",
    )
    running.add_arguments(parser)
    running.add_rare_errors(parser)


def run(options: Namespace) -> None:
    require_picture(options.plot)
    codes = [
        shared.kept_code(options, found) or code_specs.circuit_of(found)
        for found in shared.all_given(options)
    ]
    rates = {
        shared.dimension(options, found) / shared.sent_length(options, found) for found in codes
    }
    if options.dimension is None:
        rate = 0.5 if options.rate is None else options.rate
    elif len(rates) > 1:
        raise ValueError("--dimension gives these lengths different rates; use --rate")
    else:
        rate = min(rates)
    binary = all(code_specs.circuit_of(found).q == 2 for found in codes)
    specs = options.channel or ["ebn0:1:3:0.5" if binary else "symmetric:0.04:0.12:0.02"]
    channels = list(map(channel_specs.family, specs))
    decoders = decoder_specs.resolve_all(options.decoder or ["sc"], options)
    if options.union_bound and not all(isinstance(code, Code) for code in codes):
        raise ValueError(
            "--union-bound needs fixed codes, not circuits; save each with tnpolar design first"
        )
    weights = [
        low_weights(code) for code in codes if options.union_bound and isinstance(code, Code)
    ]
    with running.settings(options) as settings:
        table = simulate_curves(
            codes,
            channels,
            decoders,
            rate=rate,
            length=options.sent_length,
            list_size=options.list_size,
            design_level=options.design_at,
            max_frames=options.max_frames,
            save=options.output,
            **shared.encoding(options),
            **running.rare_errors(options),
            **settings,
        )
    running.print_points(table, options.json)
    if options.plot:
        from tnpolar.drawing.plots.waterfall import waterfall  # Loads matplotlib.

        save_picture(
            waterfall(table, approximation=options.approximation, weights=weights), options.plot
        )
