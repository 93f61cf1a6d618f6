"""A run is one numbered stream of frames, cut into batches that each have their own seed.

The cuts depend on the code's length, its q and the channel's states or legs alone, so a frame is
the same in every run with its seed.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.simulation.experiment import Experiment
from tnpolar.simulation.tally import Tally
from tnpolar.simulation.tasks import results_in_order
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
    def of(cls, start: int, counts: Ints, seconds: float) -> "Outcome":
        """From the number of wrong symbols in each of the frames from `start` on."""
        (wrong,) = counts.nonzero()
        return cls(start, start + len(counts), start + wrong, counts[wrong], seconds)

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
    if len(outcomes) == 1:
        return outcomes[0]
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
        counts, seconds = experiment.errors(rng, slice(low - first, high - first))
        outcomes.append(Outcome.of(low, counts, seconds))
    return joined(outcomes)


def outcomes_of(
    experiment: Experiment,
    seed: int,
    start: int,
    stop: int,
    workers: Workers,
    deadline: float = math.inf,
) -> Generator[Outcome, None, None]:
    """Those of the frames from `start` to `stop`, in order, whoever runs them."""
    most_batches = 1 if workers.client is None else 16
    work = ((seed, *span) for span in spans(experiment.batch_size, start, stop, most_batches))
    return results_in_order(run_span, experiment, work, workers, deadline)
