"""Progress bars. They go to standard error, so that a table on standard output stays clean."""

import sys
import threading
from typing import Any

_NOTEBOOKS = ("ipykernel", "marimo")


def progress_bar(total: int | None, unit: str, shown: bool, label: str | None = None) -> Any:
    """A tqdm bar to use in a `with` statement. It is shown only in a terminal or a notebook."""
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[type-arg]
        monitor_interval = 0  # No watchdog thread.

    # The default lock is one of multiprocessing, which can start a process to track it.
    Bar.set_lock(threading.RLock())
    is_shown = shown and _is_watched(sys.stderr)
    return Bar(total=total, unit=f" {unit}", desc=label, disable=not is_shown, leave=False)


def _is_watched(stream: Any) -> bool:
    """In a file or a pipe, each redrawing of a bar would stay."""
    if type(stream).__module__.partition(".")[0] in _NOTEBOOKS:
        return True
    return hasattr(stream, "isatty") and bool(stream.isatty())
