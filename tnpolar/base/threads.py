"""Threads that stop at Ctrl-C, and a process that may fork while they work.

Python hears Ctrl-C only in its main thread, and only between its own instructions. So long machine
code runs in a team of other threads, and polls the team's flag, which the waiting thread raises.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from tnpolar.base.arrays import Symbols

# Held while a decoder is built. A fork waits for it, because the child would inherit the locks of
# LLVM and of the import system without the thread that can release them.
BUILDING = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=BUILDING.acquire, after_in_parent=BUILDING.release, after_in_child=BUILDING.release
    )

_NEVER = np.zeros(1, dtype=np.uint8)
_NEVER_ADDRESS = _NEVER.ctypes.data
_member = threading.local()


@contextmanager
def team(count: int) -> Iterator[ThreadPoolExecutor]:
    """A pool whose work ends when the block does. A team within a team shares the outer flag."""
    own = _NEVER.copy()
    flag = own if _flag() is _NEVER else _flag()
    pool = ThreadPoolExecutor(count, initializer=setattr, initargs=(_member, "flag", flag))
    try:
        yield pool
    finally:
        own[0] = 1
        pool.shutdown(cancel_futures=True)


def stoppable(run: Callable[[int], object], *, is_long: bool) -> object:
    """Call machine code, which gets the address of a byte and returns early once that is not 0."""
    flag = _flag()
    if flag is not _NEVER:
        result = run(flag.ctypes.data)
        check_stop()
        return result
    if not is_long:
        return run(_NEVER_ADDRESS)
    with team(1) as pool:
        return pool.submit(stoppable, run, is_long=False).result()


def check_stop() -> None:
    if _flag()[0]:
        raise CancelledError


def _flag() -> Symbols:
    return getattr(_member, "flag", _NEVER)
