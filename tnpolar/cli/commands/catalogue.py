"""List the found codes that come with tnpolar. Other commands take them as catalogue:NAME.

Example: tnpolar catalogue sc_256_128
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from tnpolar.base.table import cell
from tnpolar.cli.output import print_json, print_table
from tnpolar.finding.catalogue import PREFIX, catalogue, entry_of

_NOTES = """
The figures are for Gaussian noise and sum-product decoding. A list size of 1 is SC. Time is
relative to the convolutional code with the same decoder: 2 is twice as slow. A distance with <= is
the lowest weight that a search has found. 'tnpolar catalogue NAME' tells more of one code."""
_LISTED = "name length dimension list_size distance ebn0_db fer floor_ebn0_db floor_fer time"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "name",
        nargs="?",
        help="show this code's figures, and how to confirm them (default: list all codes)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(options: Namespace) -> None:
    if options.name is not None:
        entry = entry_of(options.name.lower().removeprefix(PREFIX))
        (print_json if options.json else _describe)(entry)
    elif options.json:
        print_json(catalogue().rows)
    else:
        columns = _LISTED.split()
        shown = (entry | {"distance": _distance(entry)} for entry in catalogue())
        print_table([columns, *([entry[name] for name in columns] for entry in shown)])
        print(_NOTES)


def _distance(entry: dict[str, Any]) -> str:
    return f"{'' if entry['distance_is_exact'] else '<= '}{entry['distance']}"


def _describe(entry: dict[str, Any]) -> None:
    code, size = PREFIX + entry["name"], entry["list_size"]
    decoder = "sc" if size == 1 else f"list:{size}"
    first, second = (f"{entry[name]:g}" for name in ("ebn0_db", "floor_ebn0_db"))

    def rate(name: str) -> str:
        low, high = (cell(entry[f"{name}_{end}"]) for end in ("low", "high"))
        return f"{cell(entry[name])} (95 % interval {low} to {high})"

    print(f"{code}, ({entry['length']}, {entry['dimension']}), decoder {decoder}\n")
    rows = [
        ("distance", _distance(entry)),
        ("  words found of that weight", entry["lightest_words"]),
        (f"FER at Eb/N0 = {first} dB", rate("fer")),
        ("  of the convolutional code", entry["convolutional_fer"]),
        ("  gap to the normal approximation", f"{entry['gap_db']:.2f} dB"),
        (f"FER at Eb/N0 = {second} dB", rate("floor_fer")),
        ("time, relative to the convolutional code", entry["time"]),
    ]
    print_table(rows, (0, 1))
    # An adaptive list has the errors of the plain one, and counts them several times as fast.
    counter = decoder if size == 1 else f"adaptive:{size} --doubt 1e-6"
    pair = f"convolutional {code} --channel ebn0:{first} --decoder"
    roughly = "--estimate --relative-error 0.5"
    commands = {
        "the time": f"{pair} {decoder} --max-frames 100",
        f"the FER at {first} dB": f"{pair} {counter} --max-frames 1e7",
        f"the FER at {second} dB": f"{code} --channel ebn0:{second} --decoder {decoder} {roughly}",
    }
    for figure, arguments in commands.items():
        print(f"\nTo confirm {figure}:\n  tnpolar compare {arguments}")
    if size > 1:
        print("\nOn a long code, these take from minutes to hours. --workers uses more cores.")
