"""A run is one numbered stream of frames, cut into batches that each have their own seed.

The cuts depend on the code's length, its q and the channel's states alone, so a frame is the same
in every run with its seed.
"""

import pickle
import threading
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import starmap

import numpy as np

from tnpolar.base.arrays import Ints, Mask
from tnpolar.base.threads import BUILDING
from tnpolar.simulation.experiment import Experiment, experiment_of
from tnpolar.simulation.tally import Tally
from tnpolar.simulation.workers import Workers


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of frames `start` to `stop`, the numbers of the wrong ones, and the wrong symbols in each."""

    start: int
    stop: int
    wrong_frames: Ints
    wrong_symbols: Ints
    decoding_seconds: float

    @classmethod
    def of(cls, start: int, differing: Mask, seconds: float) -> "Outcome":
        """From the wrong symbols (frame, symbol) of the frames from `start` on."""
        wrong = np.flatnonzero(differing.any(axis=1))
        return cls(
            start, start + len(differing), start + wrong, differing[wrong].sum(axis=1), seconds
        )

    def between(self, start: int, stop: int) -> "Outcome":
        start, stop = (min(max(end, self.start), self.stop) for end in (start, stop))
        kept = (self.wrong_frames >= start) & (self.wrong_frames < stop)
        seconds = self.decoding_seconds * (stop - start) / max(1, self.stop - self.start)
        return Outcome(start, stop, self.wrong_frames[kept], self.wrong_symbols[kept], seconds)

    def up_to_error(self, count: int) -> "Outcome":
        if len(self.wrong_frames) < count:
            return self
        return self.between(self.start, int(self.wrong_frames[count - 1]) + 1)

    def tally(self, dimension: int) -> Tally:
        counts = self.stop - self.start, len(self.wrong_frames), int(self.wrong_symbols.sum())
        return Tally(*counts, dimension, self.decoding_seconds)


def joined(outcomes: list[Outcome]) -> Outcome:
    return Outcome(
        outcomes[0].start,
        outcomes[-1].stop,
        np.concatenate([outcome.wrong_frames for outcome in outcomes]),
        np.concatenate([outcome.wrong_symbols for outcome in outcomes]),
        sum(outcome.decoding_seconds for outcome in outcomes),
    )


def spans(size: int, start: int, stop: int, most_batches: int) -> Iterator[tuple[int, int]]:
    """Runs of whole batches. They grow slowly, so that little is wasted at the error limit."""
    count = 0
    while start < stop:
        count += 1
        end = min(stop, start - start % size + size * min(most_batches, 1 + count // 4))
        yield start, end
        start = end


def batch_generator(seed: int, first: int) -> np.random.Generator:
    """That of the batch which starts with the frame `first`."""
    return np.random.default_rng([seed, first])


def run_span(experiment: Experiment, seed: int, start: int, stop: int) -> Outcome:
    size, outcomes = experiment.batch_size, []
    for first in range(start - start % size, stop, size):
        low, high = max(first, start), min(first + size, stop)
        rng = batch_generator(seed, first)
        differing, seconds = experiment.errors(rng, slice(low - first, high - first))
        outcomes.append(Outcome.of(low, differing, seconds))
    return joined(outcomes)


def outcomes_of(
    experiment: Experiment, seed: int, start: int, stop: int, workers: Workers
) -> Generator[Outcome, None, None]:
    """Those of the frames from `start` to `stop`, in order, whoever runs them."""
    task, most_batches = partial(run_span, experiment, seed), 1
    if workers.client is not None:
        import cloudpickle  # It comes with Dask, and takes the classes of a script along.

        decoder = cloudpickle.dumps(experiment.decoder)
        task, most_batches = partial(_run_remotely, decoder, experiment.channel, seed), 16
    elif not workers.is_one():
        task = partial(_run_in_thread, experiment, threading.local(), seed)
    work = spans(experiment.batch_size, start, stop, most_batches)
    if workers.is_one():
        yield from starmap(task, work)
        return
    with workers.executor() as executor:
        running, most = deque[Future[Outcome]](), workers.tasks_to_queue()
        for span in work:
            running.append(executor.submit(task, *span))
            while len(running) >= most:
                yield running.popleft().result()
                most = workers.tasks_to_queue()
        while running:
            yield running.popleft().result()


def _run_in_thread(
    experiment: Experiment, held: threading.local, seed: int, start: int, stop: int
) -> Outcome:
    if not hasattr(held, "experiment"):
        held.experiment = experiment.for_another_thread()
    return run_span(held.experiment, seed, start, stop)


def _run_remotely(decoder: bytes, channel: object, seed: int, start: int, stop: int) -> Outcome:
    with BUILDING:  # So that a worker's threads compile once between them.
        compiled, held = _unpickled(decoder)
    if not hasattr(held, "decoder"):
        held.decoder = experiment_of(compiled, channel).for_another_thread().decoder
    return run_span(experiment_of(held.decoder, channel), seed, start, stop)


@lru_cache(maxsize=4)
def _unpickled(decoder: bytes) -> tuple[object, threading.local]:
    """The decoder, and a place where each thread keeps its own copy."""
    return pickle.loads(decoder), threading.local()
