"""What the commands that run simulations share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tnpolar.base.table import Table
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json
from tnpolar.construction.design import METHODS
from tnpolar.simulation import defaults

_SHOWN = "code length dimension decoder design channel noise ebn0_db frames frame_errors"
_SHOWN += " fer fer_low fer_high ber estimated decodings doubts"
_RARE = ("min_fer", "estimate", "relative_error", "max_decodings", "max_seconds")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=METHODS,
        default=METHODS[0],
        help="how to choose the information set (default: auto)",
    )
    parser.add_argument(
        "--max-errors",
        type=shared.count,
        default=defaults.MAX_ERRORS,
        help="stop each point at this many wrong frames (default: %(default)s)",
    )
    add_place(parser, 1, "1")
    shared.add_common(parser)


def add_rare_errors(parser: ArgumentParser, has_curves: bool = True) -> None:
    add = parser.add_argument_group("low error rates").add_argument
    if has_curves:
        add(
            "--min-fer",
            type=float,
            default=0.0,
            metavar="FER",
            help="end a curve once its frame error rate is below this",
        )
    add(
        "--estimate",
        action="store_true",
        help="estimate rare errors by splitting, as far down as 1e-40; the next three options "
        "then take the place of --max-frames and --max-errors",
    )
    add(
        "--relative-error",
        type=float,
        default=defaults.RELATIVE_ERROR,
        metavar="SHARE",
        help="the precision that an estimate aims for (default: 0.2, which is 20 %%)",
    )
    add(
        "--max-decodings",
        type=shared.count,
        default=defaults.MAX_DECODINGS,
        metavar="N",
        help="stop an estimate after this many decoded frames (default: 1e8)",
    )
    add(
        "--max-seconds",
        type=float,
        metavar="S",
        help="stop an estimate after this many seconds (default: no limit)",
    )


def rare_errors(options: Namespace) -> dict[str, Any]:
    """The keyword arguments of those options."""
    return {name: getattr(options, name) for name in _RARE if name in options}


def add_place(parser: ArgumentParser, cores: int, told: str) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--workers", type=int, default=cores, help=f"the number of cores to use (default: {told})"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


@contextmanager
def settings(options: Namespace) -> Iterator[dict[str, Any]]:
    """The keyword arguments for `simulate_curves`."""
    with place(options) as found:
        yield found | {name: getattr(options, name) for name in ("method", "max_errors", "seed")}


@contextmanager
def place(options: Namespace) -> Iterator[dict[str, Any]]:
    """The keyword arguments that say where a run takes place, and whether it is shown."""
    found = {"progress": not options.quiet}
    if options.scheduler is None:
        yield found | {"workers": options.workers}
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs Dask: pip install 'tnpolar[cluster]'") from None
    with Client(options.scheduler, timeout=10, set_as_default=False) as client:
        yield found | {"client": client}


def print_points(table: Table, as_json: bool) -> None:
    if as_json:
        print_json(table.rows)
        return
    print(readable(table, _SHOWN.split()))


def readable(table: Table, columns: list[str]) -> Table:
    """Those of the columns that tell something."""
    used = [name for name in columns if any(row[name] is not None for row in table)]
    if "estimated" in used and not any(row["estimated"] for row in table):
        used.remove("estimated")
    return Table([{name: _shown(row[name]) for name in used} for row in table])


def _shown(value: object) -> object:
    return ("yes" if value else "no") if isinstance(value, bool) else value
