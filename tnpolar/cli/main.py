"""The `tnpolar` command. Bad input is one line on standard error, and exit status 2."""

import codecs
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from tnpolar.cli.commands import (
    analyze,
    catalogue,
    compare,
    convert,
    decode,
    design,
    draw,
    encode,
    explore,
    export,
    find,
    merge,
    plot,
    program,
    quantum,
    report,
    schedules,
    search,
    simulate,
    study,
)
from tnpolar.cli.parsing import CommandLine, with_its_phrases
from tnpolar.drawing.characters import ASCII_STAND_INS

_MODULES = (
    *(report, compare, catalogue, design, convert, encode, decode, analyze, search, find, draw),
    *(explore, program, export, schedules, simulate, plot, merge, study, quantum),
)
COMMANDS = {module.__name__.rpartition(".")[2]: module for module in _MODULES}
_LONGEST_ERROR = 800


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """For a console that lacks some characters: a diagram's look-alikes, and else escapes."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(ASCII_STAND_INS)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def _print_warning(message: Warning | str, *_: object) -> None:
    print("tnpolar: warning:", *with_its_phrases(str(message)).split(), file=sys.stderr)


def _print_error(message: str) -> int:
    """On one line. A damaged input that it quotes can be of any length, so that is cut short."""
    line = " ".join(message.split())
    if len(line) > _LONGEST_ERROR:
        line = f"{line[: _LONGEST_ERROR // 2]} ... {line[-_LONGEST_ERROR // 2 :]}"
    print("tnpolar: error:", line, file=sys.stderr)
    return 2


@contextmanager
def _checked_output() -> Iterator[None]:
    """Standard output on which a write that fails is an error, and is reported once."""
    given = sys.stdout
    if isinstance(given, io.TextIOWrapper):
        codecs.register_error("tnpolar.ascii", _in_ascii)
        if isinstance(given.buffer, io.RawIOBase):
            # Under PYTHONUNBUFFERED, Python drops the rest of a write that only partly fits.
            sys.stdout = open(  # noqa: SIM115
                given.fileno(), "w", 1, given.encoding, "tnpolar.ascii", closefd=False
            )
        else:
            given.reconfigure(errors="tnpolar.ascii")
    try:
        yield
    finally:
        used, sys.stdout = sys.stdout, given
        try:
            used.flush()
        except OSError as error:
            # What is left would only fail again as Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), used.fileno())
            raise OSError(error.errno, error.strerror, "standard output") from None


def main(arguments: Sequence[str] | None = None) -> int:
    command_line = CommandLine(COMMANDS)
    try:
        with _checked_output(), warnings.catch_warnings():
            warnings.filterwarnings("default", category=UserWarning, module="tnpolar")
            # loky renews a worker that has grown, and suspects a leak. A search does grow.
            warnings.filterwarnings("ignore", "A worker was restarted", UserWarning, "loky")
            warnings.showwarning = _print_warning  # type: ignore[assignment]
            options = command_line.parse(sys.argv[1:] if arguments is None else arguments)
            COMMANDS[options.command].run(options)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        return 141
    except (ValueError, TypeError, OSError, ImportError) as error:
        return _print_error(command_line.in_its_words(str(error)))
    except MemoryError:
        return _print_error("out of memory; use fewer workers, or a smaller code, list or batch")
    except KeyboardInterrupt:
        print("tnpolar: interrupted", file=sys.stderr)
        return 130
    return 0
