"""The `tnpolar` command. Bad input is one line on standard error, and exit status 2."""

import argparse
import codecs
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from tnpolar.cli.commands import (
    analyze,
    decode,
    design,
    draw,
    encode,
    explore,
    find,
    merge,
    plot,
    quantum,
    report,
    schedules,
    search,
    simulate,
    study,
)
from tnpolar.drawing.characters import ASCII_STAND_INS

_MODULES = (
    *(report, design, encode, decode, analyze, search, find, draw, explore),
    *(schedules, simulate, plot, merge, study, quantum),
)
COMMANDS = {module.__name__.rpartition(".")[2]: module for module in _MODULES}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """For a console that lacks some characters: a diagram's look-alikes, and else escapes."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(ASCII_STAND_INS)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def _print_warning(message: Warning | str, *_: object) -> None:
    print("tnpolar: warning:", *str(message).split(), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="tnpolar", description="Design, decode and judge branching-MERA codes.")
    parser.add_argument("--version", action="version", version=metadata.version("tnpolar"))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        module.add_arguments(
            commands.add_parser(
                name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
            )
        )
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("tnpolar.ascii", _in_ascii)
        sys.stdout.reconfigure(errors="tnpolar.ascii")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("default", category=UserWarning, module="tnpolar")
            warnings.showwarning = _print_warning  # type: ignore[assignment]
            options = parser.parse_args(arguments)
            COMMANDS[options.command].run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, ImportError) as error:
        print("tnpolar: error:", *str(error).split(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("tnpolar: interrupted", file=sys.stderr)
        return 130
    return 0
