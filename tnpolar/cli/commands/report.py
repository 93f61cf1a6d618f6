"""Say how a code compares with the polar and convolutional codes, and print their figures."""

import textwrap
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from tnpolar.base.files import require_writable, write_text
from tnpolar.base.table import Table, cell
from tnpolar.channels.kinds import levels_around
from tnpolar.cli import channel_specs, decoder_specs
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, print_table
from tnpolar.decoding.decoder import require_channel
from tnpolar.simulation.curves import simulate_curves, stand_in
from tnpolar.simulation.data_sheet import lightest, measure, peers_of, table
from tnpolar.simulation.verdict import verdict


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
    shape = shared.encoding(options)
    trial = make(
        setting.code or stand_in(setting.circuit, setting.k, length=setting.length, **shape)
    )
    require_channel(trial, setting.channel)
    code = setting.designed(options)
    peers = peers_of(code, setting.channel, make, options.seed, options.list_size)
    codes = list(dict.fromkeys([code, *filter(None, peers.values())]))
    limits = {name: getattr(options, name) for name in ("max_frames", "max_errors", "seed")}
    light = {each: lightest(each) for each in codes}
    sheets = {
        each: measure(make(each), setting.channel, **limits, light=light[each]) for each in codes
    }
    lines = verdict(
        sheets[code], [(name, sheets[peer] if peer else None) for name, peer in peers.items()]
    )
    heading = f"{setting.channel_label}, decoder: {sheets[code].decoder}"
    rows = table(list(sheets.values()))
    if options.html:
        from tnpolar.drawing.pages.sheet_page import Report, sheet_page  # Loads matplotlib.

        curves = Table([])
        if isinstance(family := channel_specs.family(setting.channel_spec), dict):
            levels = {kind: levels_around(kind, level) for kind, (level,) in family.items()}
            curves = simulate_curves(codes, levels, make, progress=not options.quiet, **limits)
        cells = [list(map(cell, row)) for row in rows]
        weights = list(filter(None, light.values()))
        report = Report(
            heading, lines, cells, codes, curves, setting.channel, options.seed, weights
        )
        write_text(options.html, sheet_page(report))
    if options.json:
        found = list(map(asdict, sheets.values()))
        print_json({"channel": setting.channel_label, "verdict": lines, "codes": found})
        return
    print(*(textwrap.fill(line, 100) for line in lines), "", heading, "", sep="\n")
    print_table(rows)
    if options.html:
        print(f"\ndata sheet saved to {options.html}")
