"""Search among regular circuits for the lowest error bound at each decoding cost.

Example: tnpolar search --length 64 --channel bec:0.25 --trials 50
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tnpolar.cli import channel_specs
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, print_table, require_picture, save_picture
from tnpolar.construction.design import matching_erasure
from tnpolar.finding.regular import Candidate, landmarks, search


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--length",
        "-n",
        type=int,
        default=256,
        help="the length of the code (default: %(default)s)",
    )
    parser.add_argument(
        "--rate", type=shared.fraction, default=0.5, help="the code rate (default: %(default)s)"
    )
    parser.add_argument(
        "--channel",
        default="bec:0.3",
        help=f"the channel: {channel_specs.FORMS} (default: %(default)s)",
    )
    parser.add_argument(
        "--max-width",
        type=int,
        default=4,
        help="the most wires that a decoder may treat jointly (default: %(default)s)",
    )
    parser.add_argument(
        "--max-operations",
        type=shared.count,
        help="the most products that decoding a frame may take (default: no limit)",
    )
    parser.add_argument(
        "--trials",
        type=shared.count,
        default=200,
        help="the number of circuits to try (default: %(default)s)",
    )
    parser.add_argument("--output", "-o", metavar="FOLDER", help="where to save the circuits")
    parser.add_argument(
        "--plot", metavar="FILE", help="plot the error bound against the cost: .png, .svg or .pdf"
    )
    shared.add_common(parser)


def run(options: Namespace) -> None:
    channel = channel_specs.resolve(options.channel, options.rate, 2)
    require_picture(options.plot)
    if options.output:
        Path(options.output).mkdir(parents=True, exist_ok=True)
    names = "max_width", "max_operations", "trials", "seed"
    budget = {name: getattr(options, name) for name in names}
    front = search(options.length, options.rate, channel, **budget, progress=not options.quiet)
    rows = [_row(candidate) for candidate in front]
    for row, candidate in zip(rows, front, strict=True) if options.output else ():
        row["file"] = str(Path(options.output, f"n{options.length}-{candidate.operations}.json"))
        candidate.circuit.save(str(row["file"]))
    marked = landmarks(options.length, options.rate, channel)
    known = [_row(candidate) for candidate in marked]
    if options.plot:
        from tnpolar.drawing.plots import analysis_plots  # Loads matplotlib.

        save_picture(analysis_plots.front(front, marked=marked), options.plot)
    p = matching_erasure(channel)
    if options.json:
        print_json({"erasure_probability": p, "front": rows, "known": known})
        return
    print(f"Union bounds at length {options.length}, rate {options.rate:.4g}, on BEC({p:.4g})\n")
    columns = "operations", "width", "bound", "name"
    body = [[row[column] for column in columns] for row in rows]
    body += [[*(row[column] for column in columns[:3]), f"({row['name']})"] for row in known]
    print_table(
        [["products", "width", "bound", "levels"], *sorted(body, key=lambda row: row[:1])], [3]
    )
    if options.output:
        print(f"\nsaved as {Path(options.output, f'n{options.length}-PRODUCTS.json')}")


def _row(candidate: Candidate) -> dict[str, object]:
    figures = "operations", "width", "bound", "log_bound"
    return {"name": candidate.circuit.name} | {name: getattr(candidate, name) for name in figures}
