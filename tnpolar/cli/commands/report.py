"""Print a code's network, schedules, sweep, error rate and speed, beside the polar code's."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from tnpolar.base.files import require_writable, write_text
from tnpolar.base.table import cell
from tnpolar.cli import decoder_specs
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, print_table
from tnpolar.decoding.decoder import require_channel
from tnpolar.simulation.curves import stand_in
from tnpolar.simulation.data_sheet import measure, polar_peer, table


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_setting(parser)
    shared.add_encoding(parser)
    parser.add_argument("--decoder", default="sc", help=f"{decoder_specs.FORMS} (%(default)s)")
    shared.add_arithmetic(parser)
    parser.add_argument("--max-frames", type=shared.count, default=20_000, help="(%(default)s)")
    parser.add_argument("--max-errors", type=shared.count, default=200, help="(%(default)s)")
    parser.add_argument(
        "--html",
        nargs="?",
        const="report.html",
        metavar="FILE",
        help="also write a data sheet with pictures (%(const)s)",
    )


def run(options: Namespace) -> None:
    if options.html:
        require_writable(options.html)
    setting = shared.Setting.of(options)
    make = decoder_specs.resolve(options.decoder, options)
    # A decoder that suits neither the circuit nor the channel is refused before the design.
    trial = make(setting.code or stand_in(setting.circuit, setting.k, **shared.encoding(options)))
    require_channel(trial, setting.channel)
    code = setting.designed(options)
    codes = dict.fromkeys([code, polar_peer(code, setting.channel, options.seed)])
    limits = options.max_frames, options.max_errors, options.seed
    sheets = [measure(make(each), setting.channel, *limits) for each in codes]
    heading = f"{setting.channel_label}, decoder: {sheets[0].decoder}"
    if options.html:
        from tnpolar.drawing.pages.sheet_page import sheet_page  # Loads matplotlib.

        cells = [list(map(cell, row)) for row in table(sheets)]
        write_text(
            options.html, sheet_page(heading, cells, list(codes), setting.channel, options.seed)
        )
    if options.json:
        print_json({"channel": setting.channel_label, "codes": [asdict(each) for each in sheets]})
        return
    print(heading, end="\n\n")
    print_table(table(sheets))
    if options.html:
        print(f"\ndata sheet saved to {options.html}")
