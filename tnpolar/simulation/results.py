"""Results files as tables, with one row for each point."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tnpolar.base.files import FilePath, parsing
from tnpolar.base.table import Table
from tnpolar.simulation import aff3ct
from tnpolar.simulation.fer_estimate import FEREstimate
from tnpolar.simulation.labels import Labels
from tnpolar.simulation.overlaps import best_estimate, distinct
from tnpolar.simulation.records import HEADER, Record, doubts_cell, parse
from tnpolar.simulation.results_file import ResultsFile
from tnpolar.simulation.tally import Tally


def read_results(*paths: FilePath) -> Table:
    """Read results files and AFF3CT's tables, with one row for each point. No frame counts twice.

    Runs with different seeds add up. `fer_low` and `fer_high` are the exact 95 % interval. An
    estimate of `estimate_fer` is a row of its own, in which `estimated` is true.

    Args:
        paths: The files.

    Returns:
        A row for each point.

    >>> decoder = tp.SCDecoder(tp.Code(tp.polar(8), info=[7]))
    >>> for seed in (1, 2, 2):
    ...     _ = tp.simulate(decoder, tp.BEC(0.1), max_frames=500, seed=seed, save="runs.csv")
    >>> tp.read_results("runs.csv")[0]["frames"]
    1000
    """
    records, others = [], []
    for path, name in _named(paths).items():
        with parsing(path, "save it as CSV") as text:
            if HEADER not in text and aff3ct.is_table(text):
                rows = aff3ct.parse(text, name)
                others += [_BLANK | row for row in rows]
            else:
                records += parse(text)[0]
    totals: dict[str, Tally] = {}
    for record in distinct(records):
        key = record.labels.key
        totals[key] = totals[key] + record.tally if key in totals else record.tally
    points = {(r.labels.key, r.labels.curve): r.labels for r in records if r.labels.key in totals}
    counted = [point_row(labels, totals[labels.key]) for labels in points.values()]
    return Table(counted + _estimate_rows(records) + others)


def _estimate_rows(records: Iterable[Record]) -> list[dict[str, Any]]:
    points = defaultdict(list)
    for record in records:
        if record.estimate is not None:
            points[record.labels.key, record.labels.curve].append(record)
    bests = ((own[0].labels, best_estimate(own)) for own in points.values())
    return [estimate_row(labels, best) for labels, best in bests if best is not None]


def _named(paths: Iterable[FilePath]) -> dict[FilePath, str]:
    """Each file once, under its stem, or as much of its path as tells it from the others."""
    files = {Path(os.path.abspath(path)): path for path in paths}

    def endings(file: Path) -> list[str]:
        bare = file.with_name(file.stem or "_").parts
        return [
            "/".join(parts[n:])
            for parts in (bare, file.parts)
            for n in range(-1, -len(parts) - 1, -1)
        ]

    uses = Counter(ending for file in files for ending in set(endings(file)))
    return {
        path: next((ending for ending in endings(file) if uses[ending] == 1), str(file))
        for file, path in files.items()
    }


def merge_results(paths: Iterable[FilePath], output: FilePath) -> None:
    """Merge results files into `output`, which gets whatever it lacks. No frame counts twice.

    Args:
        paths: The results files to read.
        output: The results file to add to.

    >>> decoder = tp.SCDecoder(tp.Code(tp.polar(8), info=[7]))
    >>> for frames in (300, 500):
    ...     _ = tp.simulate(decoder, tp.BEC(0.1), max_frames=frames, save=f"{frames}.csv")
    >>> tp.merge_results(["300.csv", "500.csv"], "all.csv")
    >>> tp.read_results("all.csv")[0]["frames"]
    500
    """
    records = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        with parsing(path, "save it as CSV") as text:
            records += parse(text)[0]
    ResultsFile(output).extend(records)


_LABELS = [name for name in Labels._fields if name not in ("key", "curve")]
_COUNTED = ("frames", "frame_errors", "bit_errors", "fer", "fer_low", "fer_high", "ber")
_BLANK: dict[str, Any] = dict.fromkeys([*_LABELS, *_COUNTED, "frames_per_second", "curve"])
_BLANK |= {"estimated": False, "decodings": None, "doubts": None}


def point_row(labels: Labels, tally: Tally) -> dict[str, Any]:
    speed = tally.frames / tally.decoding_seconds if tally.decoding_seconds else None
    counts = tally.frames, tally.frame_errors, tally.bit_errors
    figures = zip(_COUNTED, (*counts, tally.fer, *tally.fer_interval(), tally.ber), strict=True)
    return _labelled(labels) | dict(figures) | {"frames_per_second": speed}


def estimate_row(labels: Labels, estimate: FEREstimate) -> dict[str, Any]:
    low, high = estimate.interval
    rates = {"fer": estimate.fer, "fer_low": low, "fer_high": high}
    own = {"estimated": True, "decodings": estimate.decodings, "doubts": doubts_cell(estimate)}
    return _labelled(labels) | rates | own


def _labelled(labels: Labels) -> dict[str, Any]:
    return _BLANK | {name: getattr(labels, name) for name in [*_LABELS, "curve"]}
