"""The arguments that `encode` and `decode` share."""

from argparse import ArgumentParser, Namespace

from tnpolar.base.array_files import RAW_TYPES
from tnpolar.cli import code_specs
from tnpolar.cli.options import USUAL_LENGTH
from tnpolar.codes.code import Code


def add_arguments(parser: ArgumentParser, given: str, made: str) -> None:
    add, types = parser.add_argument, ", ".join(RAW_TYPES)
    add("code", help="the code: a saved file, nr:K,LENGTH, or my_code.py:name")
    add(
        "input",
        nargs="?",
        default="-",
        help=f"the {given}: text, JSON, .npy, .npz or .mat (default: standard input)",
    )
    add("--variable", metavar="NAME", help="which array of an .npz or .mat file to read")
    add("--raw-input", choices=RAW_TYPES, metavar="TYPE", help=f"read raw values: {types}")
    add(
        "--output",
        "-o",
        default="-",
        metavar="FILE",
        help=f"the file for the {made}: text, or .csv, .tsv, .json, .npy, .npz or .mat "
        "(default: standard output)",
    )
    binary = parser.add_mutually_exclusive_group()
    binary.add_argument("--npy", action="store_true", help="write a .npy array, also on a pipe")
    binary.add_argument(
        "--raw-output", choices=RAW_TYPES, metavar="TYPE", help="write raw values of such a type"
    )


def code_of(options: Namespace) -> Code:
    found = code_specs.resolve(options.code, None, None, USUAL_LENGTH)
    if not isinstance(found, Code):
        raise ValueError(
            f"{options.code} is a circuit with no information set; save a code with tnpolar design"
        )
    return found
