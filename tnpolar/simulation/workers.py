"""Who runs the batches: this thread, more threads, or a Dask cluster. Outcomes come back in order.

Threads serve for the local cores, because the decoder and NumPy's sampling release the
interpreter's lock. They need no guard in a script, and cannot outlive it.
"""

import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from tnpolar.base import checks
from tnpolar.base.limits import OverMemoryError, format_bytes
from tnpolar.base.machine import memory_at_hand
from tnpolar.base.threads import BUILDING, team
from tnpolar.simulation.batches import Outcome, run_span, spans
from tnpolar.simulation.experiment import Experiment, experiment_of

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

    def require_memory(self, experiment: Experiment) -> None:
        """Refuse local workers that cannot all fit in this machine."""
        each, at_hand = experiment.working_bytes, memory_at_hand()
        if self.client is None and self.count * each > at_hand:
            fitting = int(at_hand // each)
            way_out = f"use {fitting} at most" if fitting else "use a shorter code, or fewer states"
            raise OverMemoryError(
                f"each of {self.count} workers needs {format_bytes(each)}, and this process can "
                f"have {format_bytes(at_hand)} of memory; {way_out}"
            )

    def outcomes(
        self, experiment: Experiment, seed: int, start: int, stop: int
    ) -> Generator[Outcome, None, None]:
        cut = partial(spans, experiment.batch_size, start, stop)
        if self.client is not None:
            import cloudpickle  # It comes with Dask, and takes the classes of a script along.

            job = cloudpickle.dumps(experiment.decoder), experiment.channel, seed
            submit = partial(self.client.submit, _run_remotely, *job, pure=False)
            yield from _in_order(submit, cut(16), self._cluster_window)
        elif self.count > 1:
            with team(self.count) as pool:
                task = partial(run_span, experiment, seed)
                yield from _in_order(partial(pool.submit, task), cut(1), lambda: 2 * self.count)
        else:
            yield from (run_span(experiment, seed, *span) for span in cut(1))

    def _cluster_window(self) -> int:
        """More tasks than there are threads now, so that an adaptive cluster grows."""
        return 3 * max(1, int(sum(self.client.nthreads().values())))


def _in_order(
    submit: Callable[..., Any], work: Iterable[tuple[int, int]], window: Callable[[], int]
) -> Generator[Outcome, None, None]:
    running: deque[Any] = deque()
    try:
        most = window()
        for span in work:
            running.append(submit(*span))
            while len(running) >= most:
                yield running.popleft().result()
                most = window()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def _run_remotely(decoder: bytes, channel: object, seed: int, start: int, stop: int) -> Outcome:
    with BUILDING:  # So that a worker's threads compile once between them.
        compiled = _unpickled(decoder)
    return run_span(experiment_of(compiled, channel), seed, start, stop)


@lru_cache(maxsize=4)
def _unpickled(decoder: bytes) -> object:
    return pickle.loads(decoder)
