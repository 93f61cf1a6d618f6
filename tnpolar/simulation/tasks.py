"""Tasks on an experiment, whose results come back in order, whoever runs them."""

import math
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from functools import lru_cache, partial
from typing import Any, TypeVar

from tnpolar.base.deadline import OutOfTimeError
from tnpolar.base.threads import BUILDING
from tnpolar.simulation.experiment import Experiment, experiment_of
from tnpolar.simulation.workers import Workers

_Result = TypeVar("_Result")


def results_in_order(
    task: Callable[..., _Result],
    experiment: Experiment,
    arguments: Iterable[tuple[Any, ...]],
    workers: Workers,
    deadline: float = math.inf,
) -> Generator[_Result, None, None]:
    """`task(experiment, *each)` for each of the `arguments`. Workers run ahead of the reader.

    The results end early at the `deadline`, which is a time of `time.monotonic`. A task may end
    them too, by raising `OutOfTimeError`.
    """
    try:
        if workers.is_one():
            for each in arguments:
                require_time(deadline)
                yield task(experiment, *each)
            return
        shared = _for_workers(task, experiment, workers)
        with workers.executor() as executor:
            running, most = deque[Future[_Result]](), workers.tasks_to_queue()
            for each in arguments:
                running.append(executor.submit(shared, *each))
                while len(running) >= most:
                    yield _result_by(running.popleft(), deadline)
                    most = workers.tasks_to_queue()
            while running:
                yield _result_by(running.popleft(), deadline)
    except OutOfTimeError:
        return


def require_time(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise OutOfTimeError


def _result_by(future: Future[_Result], deadline: float) -> _Result:
    if deadline < math.inf:
        require_time(deadline)
        if not wait([future], deadline - time.monotonic()).done:
            raise OutOfTimeError
    return future.result()


def _for_workers(
    task: Callable[..., _Result], experiment: Experiment, workers: Workers
) -> Callable[..., _Result]:
    if workers.client is None:
        return partial(_run_in_thread, task, experiment, threading.local())
    import cloudpickle  # It comes with Dask, and takes the classes of a script along.

    return partial(_run_remotely, task, cloudpickle.dumps(experiment.decoder), experiment.channel)


def _run_in_thread(
    task: Callable[..., _Result], experiment: Experiment, held: threading.local, *arguments: Any
) -> _Result:
    if not hasattr(held, "experiment"):
        held.experiment = experiment.for_another_thread()
    return task(held.experiment, *arguments)


def _run_remotely(
    task: Callable[..., _Result], decoder: bytes, channel: object, *arguments: Any
) -> _Result:
    with BUILDING:  # So that a worker's threads compile once between them.
        compiled, held = _unpickled(decoder)
    if not hasattr(held, "decoder"):
        held.decoder = experiment_of(compiled, channel).for_another_thread().decoder
    return task(experiment_of(held.decoder, channel), *arguments)


@lru_cache(maxsize=4)
def _unpickled(decoder: bytes) -> tuple[object, threading.local]:
    """The decoder, and a place where each thread keeps its own copy."""
    return pickle.loads(decoder), threading.local()
