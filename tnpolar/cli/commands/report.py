"""Say how a code compares with the polar, convolutional and catalogue codes of its size.

Example: tnpolar report convolutional --length 256 --channel ebn0:2.5 --html
"""

import textwrap
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from tnpolar.base.files import require_writable, write_text
from tnpolar.base.table import Table, cell
from tnpolar.channels.kinds import levels_around
from tnpolar.cli import channel_specs, decoder_specs
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, print_table
from tnpolar.codes.code import Code
from tnpolar.comparison.data_sheet import TABLE_NOTE, measure, spectra, table
from tnpolar.comparison.rivals import catalogue_rival, list_to_design_for, rivals_of
from tnpolar.comparison.verdict import conclusion, verdict
from tnpolar.decoding.decoder import Decoder, require_channel
from tnpolar.finding.catalogue import entry_of
from tnpolar.simulation.curves import simulate_curves, stand_in
from tnpolar.simulation.diagnosis import Diagnosis


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_setting(parser)
    shared.add_encoding(parser, list_size=None)
    parser.add_argument(
        "--decoder", default="sc", help=f"the decoder: {decoder_specs.FORMS} (default: %(default)s)"
    )
    shared.add_arithmetic(parser)
    shared.add_stopping(parser, max_frames=20_000, max_errors=200)
    parser.add_argument(
        "--html",
        nargs="?",
        const="report.html",
        metavar="FILE",
        help="also write the report as a web page, with plots (default: %(const)s)",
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
    list_size = options.list_size or list_to_design_for(trial, setting.circuit)
    code = setting.designed(options, list_size)
    decoder = make(code)
    rivals = rivals_of(
        decoder,
        setting.channel,
        make,
        options.seed,
        progress=not options.quiet,
        designed_for=None if setting.code else list_size,
    )
    designs = _designs(setting, list_size, decoder, {*filter(None, rivals.values())} - {code})
    if listed := catalogue_rival(decoder, setting.channel, make):
        rivals["catalogue's"] = listed
        designs += _origin(listed)
    codes = list(dict.fromkeys([code, *filter(None, rivals.values())]))
    limits = {name: getattr(options, name) for name in ("max_frames", "max_errors", "seed")}
    found, decoders = spectra(codes), [decoder, *map(make, codes[1:])]
    measured, compared, diagnosis = measure(decoders, found, setting.channel, **limits)
    sheets = dict(zip(codes, measured, strict=True))
    peers = [(name, sheets[rival] if rival else None) for name, rival in rivals.items()]
    lines, summary = verdict(sheets[code], peers), conclusion(sheets[code], peers, setting.channel)
    sentences = [*lines, str(diagnosis), designs]
    heading = f"{setting.channel_label}, decoder: {sheets[code].decoder}"
    rows = table(list(sheets.values()))
    if options.html:
        from tnpolar.drawing.pages.sheet_page import Report, sheet_page  # Loads matplotlib.

        curves = Table([])
        if isinstance(family := channel_specs.family(setting.channel_spec), dict):
            levels = {kind: levels_around(kind, level) for kind, (level,) in family.items()}
            curves = simulate_curves(codes, levels, make, progress=not options.quiet, **limits)
        cells = [list(map(cell, row)) for row in rows]
        weights = [each.shared for each in found if each]
        report = Report(
            heading,
            summary,
            sentences,
            cells,
            codes,
            curves,
            setting.channel,
            options.seed,
            weights,
            diagnosis,
            compared,
        )
        write_text(options.html, sheet_page(report))
    if options.json:
        print_json(
            {
                "channel": setting.channel_label,
                "verdict": lines,
                "designs": designs,
                "summary": summary._asdict(),
                "diagnosis": _as_json(diagnosis),
                "codes": list(map(asdict, sheets.values())),
            }
        )
        return
    opening = [f"{name}: {sentence}" for name, sentence in summary.labelled()]
    for paragraphs in opening, sentences, [heading, TABLE_NOTE]:
        print(*(textwrap.fill(line, 100) for line in paragraphs), "", sep="\n")
    print_table(rows)
    if options.html:
        print(f"\nreport saved to {options.html}")


def _as_json(diagnosis: Diagnosis) -> dict[str, object]:
    names = "frames", "frame_errors", "ml_errors", "code_errors", "decoder_errors", "list_size"
    return {"answer": str(diagnosis)} | {name: getattr(diagnosis, name) for name in names}


def _designs(setting: shared.Setting, list_size: int, decoder: Decoder, rivals: set[Code]) -> str:
    """Which decoder each code is designed for."""
    own = "is used as given" if setting.code else f"is designed here for {_aim(list_size)}"
    if not rivals:
        return f"This code {own}."
    others = "rivals are" if len(rivals) > 1 else "rival is"
    rivals_aim = _aim(list_to_design_for(decoder, next(iter(rivals)).circuit))
    if not setting.code and rivals_aim == _aim(list_size):
        return f"This code and its {others.split()[0]} are designed here for {rivals_aim}."
    return f"This code {own}, and its {others} designed for {rivals_aim}."


def _origin(listed: Code) -> str:
    entry = entry_of(listed.circuit.name)
    return (
        f" The catalogue's {entry['name']} was found for {_aim(entry['list_size'])}, on Gaussian "
        f"noise at {entry['ebn0_db']:g} dB."
    )


def _aim(list_size: int) -> str:
    return "SC" if list_size == 1 else f"a list of {list_size}"
