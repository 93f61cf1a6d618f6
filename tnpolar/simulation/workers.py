"""Who does the work of a run or a search: this thread, threads, processes, or a Dask cluster.

Threads serve a simulation, because the decoder and NumPy's sampling release the interpreter's lock.
A search is Python's own work, so it takes processes. Neither needs a guard in a script, and neither
can outlive it.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tnpolar.base import checks
from tnpolar.base.limits import OverMemoryError, format_bytes
from tnpolar.base.machine import memory_at_hand
from tnpolar.base.threads import team

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Workers:
    count: int
    client: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", checks.integer(self.count, "workers", 1, MAX_WORKERS))
        if self.client is None:
            return
        if not hasattr(self.client, "nthreads"):
            raise TypeError(f"client must be a dask.distributed.Client, not {self.client!r}")
        if self.count != 1:
            raise ValueError("give workers or a client, not both: a cluster has its own workers")
        if not self.client.nthreads():
            print("tnpolar: waiting for the cluster's first worker", file=sys.stderr)

    def require_memory(self, each: int) -> None:
        """Refuse local workers that cannot all fit in this machine, with so many bytes `each`."""
        at_hand = memory_at_hand()
        if self.client is None and self.count * each > at_hand:
            fitting = int(at_hand // each)
            way_out = f"use {fitting} at most" if fitting else "use a shorter code, or fewer states"
            raise OverMemoryError(
                f"each of {self.count} workers needs {format_bytes(each)}, and this process can "
                f"have {format_bytes(at_hand)} of memory; {way_out}"
            )

    def is_one(self, tasks: int = MAX_WORKERS) -> bool:
        """Whether this thread had best do so many tasks itself."""
        return self.client is None and min(self.count, tasks) < 2

    def tasks_to_queue(self) -> int:
        """More than there are threads now, so that an adaptive cluster grows."""
        if self.client is None:
            return 2 * self.count
        return 3 * max(1, int(sum(self.client.nthreads().values())))

    @contextmanager
    def executor(self, processes: int = 0) -> Iterator[Executor]:
        """The cluster; or threads, or up to so many `processes`. Work ends with the block."""
        if self.client is not None:
            remote = self.client.get_executor(pure=False)
            try:
                yield remote
            finally:
                remote.shutdown(wait=False)
        elif processes:
            from loky import ProcessPoolExecutor

            count = min(self.count, processes)
            local = ProcessPoolExecutor(count, initializer=_follow, initargs=(os.getpid(),))
            try:
                yield local
            finally:
                local.shutdown(kill_workers=True)
        else:
            with team(self.count) as threads:
                yield threads


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
