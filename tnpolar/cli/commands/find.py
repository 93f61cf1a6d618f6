"""Search for the codes with the fewest errors at each decoding cost, gate by gate.

Example: tnpolar find --length 128 --channel ebn0:3 --budget 1 -o found
"""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from tnpolar.base import checks
from tnpolar.base.table import Table
from tnpolar.cli import channel_specs, code_specs, decoder_specs, running
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, require_picture, save_picture
from tnpolar.finding.find import Found, find_codes

_USUAL_LENGTH = 256


def _budget(text: str) -> float | list[float]:
    try:
        return [float(each) for each in text.split(",") if each] if "," in text else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} must be a number, or several with commas") from None


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--length",
        "-n",
        type=int,
        help=f"the length of the code (default: that of --start, or {_USUAL_LENGTH})",
    )
    size = parser.add_mutually_exclusive_group()
    size.add_argument(
        "--rate", type=shared.fraction, default=0.5, help="the code rate (default: %(default)s)"
    )
    size.add_argument(
        "--dimension", "-k", type=int, help="the number of message bits, in place of --rate"
    )
    add(
        "--channel",
        default=channel_specs.usual(2),
        help=f"the channel: {channel_specs.FORMS} (default: %(default)s)",
    )
    add(
        "--floor-channel",
        metavar="CHANNEL",
        help="a second channel with less noise, to guard against an error floor",
    )
    add(
        "--decoder",
        default="sc",
        help="the decoder to search for: sc, list:SIZE or adaptive:SIZE (default: %(default)s)",
    )
    shared.add_arithmetic(parser)
    add(
        "--budget",
        type=_budget,
        default=1.0,
        help="the highest decoding cost, relative to the convolutional polar code; or several "
        "budgets, such as 0.6,1.1 (default: 1)",
    )
    add("--start", metavar="CODE", help="a circuit to improve, named as in other commands")
    add(
        "--rounds",
        type=int,
        default=16,
        help="the rounds of search for each budget; more find better codes (default: %(default)s)",
    )
    add(
        "--max-errors",
        type=shared.count,
        default=200,
        help="simulate each found code up to this many wrong frames (default: %(default)s)",
    )
    add(
        "--max-frames",
        type=shared.count,
        default=10**6,
        help="simulate each found code for at most this many frames (default: %(default)s)",
    )
    running.add_place(parser, os.cpu_count() or 1, "all")
    add("--output", "-o", metavar="FOLDER", help="where to save the codes, and to resume from")
    add("--plot", metavar="FILE", help="plot the errors against the cost: .png, .svg or .pdf")
    shared.add_common(parser)


def run(options: Namespace) -> None:
    start, length = None, _USUAL_LENGTH if options.length is None else options.length
    if options.start:
        given = code_specs.resolve(options.start, options.length, None, _USUAL_LENGTH)
        start = code_specs.circuit_of(given)
        length = start.length
    checks.integer(length, "length", 2)
    k = round(length * options.rate) if options.dimension is None else options.dimension
    rate = checks.integer(k, "dimension", 1, length - 1) / length
    channel = channel_specs.resolve(options.channel, rate, 2)
    decoder = decoder_specs.resolve(options.decoder, options)
    require_picture(options.plot)
    names = "budget", "rounds", "max_errors", "max_frames", "seed"
    settings = {name: getattr(options, name) for name in names}
    if options.floor_channel:
        settings["floor_channel"] = channel_specs.resolve(options.floor_channel, rate, 2)
    with running.place(options) as place:
        front = find_codes(
            length, k, channel, decoder, start=start, save=options.output, **settings, **place
        )
    rows = [_row(found, options.output) for found in front]
    for row, found in zip(rows, front, strict=True) if options.output else ():
        found.code.save(str(row["file"]))
    if options.plot:
        from tnpolar.drawing.plots import analysis_plots  # Loads matplotlib.

        save_picture(analysis_plots.front(front), options.plot)
    if options.json:
        print_json(rows)
        return
    print(f"({length}, {k}), {options.decoder}, {channel_specs.label(options.channel, channel)}")
    print("A cost of 1 is that of the convolutional code.\n")
    print(Table(rows))


def _row(found: Found, folder: str | None) -> dict[str, object]:
    tally, (low, high) = found.tally, found.tally.fer_interval()
    row: dict[str, object] = {"cost": found.cost, "frames": tally.frames}
    row |= {"frame_errors": tally.frame_errors, "fer": tally.fer, "fer_low": low, "fer_high": high}
    if floor := found.floor:
        row["floor_fer"] = floor.fer
        row["floor_fer_low"], row["floor_fer_high"] = floor.interval
    return row | ({"file": str(Path(folder, f"cost-{found.cost:.4f}.json"))} if folder else {})
