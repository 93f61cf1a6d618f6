"""Who advances the points: this thread, more processes, or a Dask cluster.

The search is Python's own work, so threads would only take turns. loky's processes need no guard
in a script.
"""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from contextlib import contextmanager

from tnpolar.finding.points import Point, Search
from tnpolar.simulation.workers import Workers


def advances(search: Search, points: list[Point], workers: Workers) -> Generator[Point, None, None]:
    """Each state of each point, until all are finished. The dearest go first, being slowest."""
    waiting = [point for point in points[::-1] if search.steps_left(point)]
    if workers.client is None and min(workers.count, len(waiting)) < 2:
        for point in waiting:
            while search.steps_left(point):
                yield (point := search.advanced(point))
        return
    with _executor(workers, len(waiting)) as executor:
        running = {executor.submit(search.advanced, point) for point in waiting}
        while running:
            done, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
            for point in (future.result() for future in done):
                if search.steps_left(point):
                    running.add(executor.submit(search.advanced, point))
                yield point


@contextmanager
def _executor(workers: Workers, most: int) -> Iterator[Executor]:
    if workers.client is not None:
        remote = workers.client.get_executor(pure=False)
        try:
            yield remote
        finally:
            remote.shutdown(wait=False)
        return
    from loky import ProcessPoolExecutor

    count = min(workers.count, most)
    local = ProcessPoolExecutor(count, initializer=_follow, initargs=(os.getpid(),))
    try:
        yield local
    finally:
        local.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
