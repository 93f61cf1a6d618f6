"""Threads that stop at Ctrl-C, and a process that may fork while they work."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from tnpolar.base.arrays import Symbols

# Held while a decoder is built. A fork waits for it, because the child would inherit the locks of
# the compiler and of the import system without the thread that can release them.
BUILDING = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=BUILDING.acquire, after_in_parent=BUILDING.release, after_in_child=BUILDING.release
    )

_member = threading.local()


@contextmanager
def team(count: int) -> Iterator[ThreadPoolExecutor]:
    """A pool whose work ends when the block does. A team within a team shares the outer flag."""
    own, outer = np.zeros(1, dtype=np.uint8), stop_flag()
    flag = own if outer is None else outer
    pool = ThreadPoolExecutor(count, initializer=setattr, initargs=(_member, "flag", flag))
    try:
        yield pool
    finally:
        own[0] = 1
        pool.shutdown(cancel_futures=True)


def run_parts(work: Callable[[slice], None], parts: Sequence[slice], threads: int) -> None:
    """In a team of so many `threads`, or in this thread if there is nothing to share."""
    if threads == 1 or len(parts) < 2:
        for part in parts:
            work(part)
    else:
        with team(threads) as pool:
            list(pool.map(work, parts))


def stop_flag() -> Symbols | None:
    """The byte that is raised when this thread's team must stop. None if it is in no team."""
    return getattr(_member, "flag", None)


def check_stop() -> None:
    flag = stop_flag()
    if flag is not None and flag[0]:
        raise CancelledError
