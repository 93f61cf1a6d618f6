"""The options that several commands share."""

import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from tnpolar.base import checks
from tnpolar.channels.channel import Channel
from tnpolar.cli import channel_specs, code_specs
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code, title_of
from tnpolar.codes.crc import parse_crc
from tnpolar.construction.design import design
from tnpolar.program.arithmetic import DECODING_RULES, PRECISIONS

USUAL_LENGTH = 1024


def fraction(text: str) -> float:
    try:
        value = float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ZeroDivisionError):
        value = -1
    if not 0 <= value <= 1:
        raise ArgumentTypeError(f"{text!r} must be a number from 0 to 1, such as 0.5 or 1/3")
    return value


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    try:
        value = float(text)
    except ValueError:
        value = -1.0
    if not (value >= 1 and value.is_integer()):
        raise ArgumentTypeError(f"{text!r} must be a whole number of at least 1")
    return int(value)


def add_code(parser: ArgumentParser, usual_length: int = USUAL_LENGTH) -> None:
    parser.add_argument(
        "code",
        nargs="?",
        default="convolutional",
        help=f"the code: {code_specs.FORMS} (default: %(default)s)",
    )
    _add_family(parser, usual_length, None)


def add_codes(parser: ArgumentParser, usual_length: int, forms: str = code_specs.FORMS) -> None:
    usual = ["polar", "convolutional"]
    parser.add_argument(
        "codes", nargs="*", default=usual, help=f"the codes: {forms} (default: polar convolutional)"
    )
    _add_family(parser, usual_length, "+")


def _add_family(parser: ArgumentParser, usual_length: int, count: Any) -> None:
    parser.add_argument(
        "--length",
        "-n",
        type=int,
        nargs=count,
        help=f"the length of a code family, such as polar (default: {usual_length})",
    )
    parser.add_argument("--q", type=int, help="the alphabet size of a code family (default: 2)")
    parser.set_defaults(usual_length=usual_length)


def add_size(parser: ArgumentParser) -> None:
    size = parser.add_mutually_exclusive_group()
    size.add_argument(
        "--rate",
        type=fraction,
        help="the code rate, such as 1/2 (default: a saved code's own, or 1/2)",
    )
    size.add_argument(
        "--dimension", "-k", type=int, help="the number of message symbols, in place of --rate"
    )


def add_encoding(parser: ArgumentParser, list_size: int | None = 1) -> None:
    """With no usual `list_size`, a design is for the decoder's own."""
    parser.add_argument(
        "--crc", help="add a CRC: a name such as CRC16, or a polynomial such as 0x11021"
    )
    parser.add_argument(
        "--systematic",
        action="store_true",
        help="encode so that the message appears in the codeword",
    )
    add = parser.add_argument
    add("--sent-length", type=count, metavar="E", help="shorten, puncture or repeat to this length")
    add(
        "--list-size",
        type=count,
        default=list_size,
        metavar="L",
        help="design the code for a list of this size "
        f"(default: {list_size or 'that of the decoder'})",
    )


def add_arithmetic(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--rule",
        choices=DECODING_RULES,
        help="how the decoder adds likelihoods (default: sum-product, or min-sum in integers)",
    )
    add(
        "--precision",
        choices=PRECISIONS,
        default=PRECISIONS[0],
        metavar="KIND",
        help="the decoder's numbers: float, or int4 to int16 (default: %(default)s)",
    )
    add(
        "--llr-scale",
        type=float,
        help="in integers, the factor that LLRs are multiplied by (default: chosen for each frame)",
    )
    add(
        "--doubt",
        type=float,
        help="an adaptive list grows while its error probability is over this (default: until "
        "the CRC holds, or 1e-4 with no CRC)",
    )
    add(
        "--planner",
        help="a contraction planner that chooses the decoder's tree: a name, or "
        "my_planner.py:name (default: none)",
    )


def add_stopping(parser: ArgumentParser, max_frames: int, max_errors: int) -> None:
    """For a command that simulates several codes at one noise level."""
    about = f"stop each code after this many frames (default: {max_frames:,})"
    parser.add_argument("--max-frames", type=count, default=max_frames, help=about)
    about = f"stop each code at this many wrong frames (default: {max_errors:,})"
    parser.add_argument("--max-errors", type=count, default=max_errors, help=about)


def add_channel_shape(parser: ArgumentParser) -> None:
    """For a command that builds networks with blank channel tensors."""
    about = "use a channel with memory that has this many states (default: 1)"
    parser.add_argument("--states", type=int, default=1, help=about)
    about = "use a channel with this many outputs in one symbol, as in QAM (default: 1)"
    parser.add_argument("--legs", type=int, default=1, help=about)


def add_setting(parser: ArgumentParser) -> None:
    add_code(parser)
    add_size(parser)
    parser.add_argument(
        "--channel", help=f"the channel: {channel_specs.FORMS} (default: {channel_specs.usual(2)})"
    )
    add_common(parser)


def add_common(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=int, default=0, help="the seed of all random choices (default: %(default)s)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")


def given(options: Namespace, spec: str) -> Circuit | Code:
    return code_specs.resolve(spec, options.length, options.q, options.usual_length)


def all_given(options: Namespace) -> list[Circuit | Code]:
    return [
        code_specs.resolve(spec, length, options.q, options.usual_length)
        for spec in options.codes
        for length in options.length or [None]
    ]


def sent_length(options: Namespace, found: Circuit | Code) -> int:
    return int(getattr(options, "sent_length", None) or found.length)


def dimension(options: Namespace, found: Circuit | Code) -> int:
    length = sent_length(options, found)
    if options.dimension is not None:
        return checks.integer(options.dimension, "the dimension", 0, length)
    if options.rate is None and isinstance(found, Code):
        return found.dimension
    return round(length * float(0.5 if options.rate is None else options.rate))


def encoding(options: Namespace) -> dict[str, Any]:
    """The keyword arguments of `design` that the options ask for."""
    asked: dict[str, Any] = {"crc": parse_crc(options.crc)} if getattr(options, "crc", None) else {}
    return asked | ({"systematic": True} if getattr(options, "systematic", False) else {})


def kept_code(options: Namespace, found: Circuit | Code) -> Code | None:
    """A code that was given, unless the options ask for another. That gets a warning."""
    if not isinstance(found, Code):
        return None
    asks_for_another = {
        "--rate" if options.dimension is None else "-k": found.dimension
        != dimension(options, found),
        "--sent-length": found.length != sent_length(options, found),
        "--list-size": (getattr(options, "list_size", None) or 1) > 1,
    } | {f"--{name}": getattr(found, name) != value for name, value in encoding(options).items()}
    flags = [flag for flag, differs in asks_for_another.items() if differs]
    if flags and options.command != "design":
        warnings.warn(
            f"{flags[0]} asks for another code than the {title_of(found)} ({found.length}, "
            f"{found.dimension}) that was given, so its circuit is designed anew; leave that "
            "option out to keep the code",
            stacklevel=1,
        )
    return None if flags else found


@dataclass(frozen=True)
class Setting:
    circuit: Circuit
    code: Code | None
    k: int
    channel: Channel
    channel_label: str
    channel_spec: str
    length: int

    @classmethod
    def of(cls, options: Namespace) -> "Setting":
        found = given(options, options.code)
        circuit, k = code_specs.circuit_of(found), dimension(options, found)
        spec = options.channel or channel_specs.usual(circuit.q)
        length = sent_length(options, found)
        channel = channel_specs.resolve(spec, k / length, circuit.q)
        code = kept_code(options, found)
        return cls(circuit, code, k, channel, channel_specs.label(spec, channel), spec, length)

    def designed(self, options: Namespace, list_size: int) -> Code:
        return self.code or design(
            self.circuit,
            self.k,
            self.channel,
            seed=options.seed,
            progress=not options.quiet,
            length=self.length,
            list_size=list_size,
            **encoding(options),
        )
