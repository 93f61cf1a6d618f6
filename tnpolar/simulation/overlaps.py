"""Which rows of results files count, where several are about the same frames or the same point."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable

from tnpolar.simulation.fer_estimate import FEREstimate
from tnpolar.simulation.records import Record
from tnpolar.simulation.tally import Tally


def distinct(records: Iterable[Record]) -> list[Record]:
    streams = defaultdict(list)
    for record in records:
        streams[record.labels.key, record.seed].append(record)
    return [record for stream in streams.values() for record in _without_overlaps(stream)]


def _without_overlaps(records: Iterable[Record]) -> list[Record]:
    """Of one stream's records, those that cover the most frames with none counted twice."""
    ordered = sorted((r for r in records if r.tally.frames), key=lambda record: record.stop)
    stops, best = [record.stop for record in ordered], [0]
    for record in ordered:
        best.append(max(best[-1], best[bisect_right(stops, record.first)] + record.tally.frames))
    chosen, count = [], len(ordered)
    while count:
        if best[count] == best[count - 1]:
            count -= 1
        else:
            chosen.append(ordered[count - 1])
            count = bisect_right(stops, chosen[-1].first)
    return chosen[::-1]


def best_estimate(records: Iterable[Record]) -> FEREstimate | None:
    """Of one point's estimates, that from the most decodings. The narrowest may be just lucky.

    One that is only an upper limit comes last.
    """
    estimates = [record.estimate for record in records if record.estimate is not None]
    return max(estimates, key=lambda each: (each.fer > 0, each.decodings), default=None)


def unbroken_start(records: Iterable[Record], dimension: int) -> Tally:
    """The longest run of one stream's records that starts at frame 0 and has no gap."""
    reached = {0: Tally(0, 0, 0, dimension)}
    for record in sorted(records, key=lambda record: record.first):
        if record.first in reached:
            reached.setdefault(record.stop, reached[record.first] + record.tally)
    return reached[max(reached)]
