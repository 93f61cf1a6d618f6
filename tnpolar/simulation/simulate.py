"""Measuring the error rate at one point."""

from __future__ import annotations

import math
import time
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.progress import progress_bar
from tnpolar.channels.channel import Channel
from tnpolar.decoding.decoder import Decoder
from tnpolar.simulation import defaults
from tnpolar.simulation.batches import Outcome, joined, outcomes_of
from tnpolar.simulation.experiment import Experiment, experiment_of
from tnpolar.simulation.labels import Identity, Labels
from tnpolar.simulation.results_file import ResultsFile
from tnpolar.simulation.tally import Tally
from tnpolar.simulation.workers import Workers


def simulate(
    decoder: Decoder | Any,
    channel: Channel | Any,
    max_frames: int = defaults.MAX_FRAMES,
    max_errors: int = defaults.MAX_ERRORS,
    seed: int = 0,
    workers: int = 1,
    save: FilePath | None = None,
    *,
    client: Any = None,
    progress: bool = False,
) -> Tally:
    """Measure a decoder's error rates on a channel, by sending random messages.

    It stops when `max_errors` frames are wrong, or `max_frames` are sent.

    The seed fixes the counts, whatever the `workers`, the Dask `client` or the interruptions.
    A channel with memory gets each codeword in the code's `block_order`.

    With a `quantum.Decoder` and a `quantum.Pauli`, a frame is wrong if a logical error is left.

    Args:
        decoder: The decoder, with its code.
        channel: The channel.
        max_frames: The most frames for a point.
        max_errors: The frame errors at which a point stops.
        seed: It fixes the random choices.
        workers: How many local cores to use.
        save: A CSV file that the counts are appended to, and that a later call resumes from.
        client: A `dask.distributed.Client` to run on, instead of `workers`.
        progress: Whether to show a progress bar.

    Returns:
        The counts.

    >>> tp.simulate(tp.SCDecoder(tp.Code(tp.polar(8), info=[7])), tp.BEC(0.0), max_frames=500).fer
    0.0
    """
    experiment = experiment_of(decoder, channel)
    run = Run.of(max_frames, max_errors, seed, workers, client, save, progress)
    return run.point(experiment)


@dataclass(frozen=True)
class Run:
    """The checked settings that the points of a run share."""

    max_frames: int
    max_errors: int
    seed: int
    workers: Workers
    file: ResultsFile | None
    progress: bool

    @classmethod
    def of(
        cls,
        max_frames: float,
        max_errors: float,
        seed: int,
        workers: int,
        client: Any,
        save: FilePath | None,
        progress: bool,
    ) -> Run:
        limits = (
            checks.whole(max_frames, "max_frames", 1),
            checks.whole(max_errors, "max_errors", 1),
        )
        seed, team = checks.integer(seed, "seed"), Workers(workers, client)
        return cls(*limits, seed, team, None if save is None else ResultsFile(save), progress)

    def labels_for(self, identity: Identity) -> Labels:
        return identity.labels if self.file is None else self.file.labels_for(identity)

    def point(
        self,
        experiment: Experiment,
        identity: Identity | None = None,
        first: Outcome | None = None,
        deadline: float = math.inf,
    ) -> Tally:
        """The counts of a point. Its `first` frames may have been decoded already."""
        labels = self.labels_for(identity or experiment.identity())
        dimension, seed = labels.dimension, self.seed
        tally = Tally(0, 0, 0, dimension) if first is None else first.tally(dimension)
        if self.file is not None:
            if first is not None:
                self.file.append(labels, seed, first)
            tally = self.file.resume(labels, seed)
        if tally.frames >= self.max_frames or tally.frame_errors >= self.max_errors:
            return tally
        self.workers.require_memory(experiment.working_bytes)
        title = title_of_point(labels, experiment.channel)
        bar = progress_bar(self.max_frames, "frames", self.progress, title)
        outcomes = outcomes_of(
            experiment, seed, tally.frames, self.max_frames, self.workers, deadline
        )
        with bar, closing(outcomes), closing(_Saver(self.file, labels, seed)) as saver:
            for whole in outcomes:
                outcome = whole.up_to_error(self.max_errors - tally.frame_errors)
                saver.add(outcome)
                tally += outcome.tally(dimension)
                if self.progress:
                    self._show(bar, tally)
                if tally.frame_errors >= self.max_errors:
                    break
        return tally

    def _show(self, bar: Any, tally: Tally) -> None:
        until_enough_errors = tally.frames * self.max_errors / max(1, tally.frame_errors)
        bar.total = int(min(self.max_frames, until_enough_errors))
        bar.set_postfix_str(f"{tally.frame_errors} errors, FER {tally.fer:.2e}", False)
        bar.update(tally.frames - bar.n)


def title_of_point(labels: Labels, channel: object) -> str:
    level = repr(channel) if labels.ebn0_db is None else f"{labels.ebn0_db:.9g} dB"
    return f"{labels.code[:24]}, {level}"


class _Saver:
    """Writes a row every second at first, and up to a minute apart as a run gets long."""

    def __init__(self, file: ResultsFile | None, labels: Labels, seed: int) -> None:
        self._file, self._labels, self._seed = file, labels, seed
        self._unsaved: list[Outcome] = []
        self._began = self._saved = time.monotonic()

    def add(self, outcome: Outcome) -> None:
        if self._file is not None:
            self._unsaved.append(outcome)
            if time.monotonic() - self._saved > min(60, max(1, (self._saved - self._began) / 20)):
                self.close()

    def close(self) -> None:
        if self._file is not None and self._unsaved:
            self._file.append(self._labels, self._seed, joined(self._unsaved))
        self._unsaved, self._saved = [], time.monotonic()
