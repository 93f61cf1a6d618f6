"""The reverse pass: operations that find the derivative of Q by every output's likelihoods.

Q is the estimate of the code's total likelihood, which `decoding/confidence.py` explains. It is a
sum of entries that the sweep reads, so the chain rule leads from it down the tree. If a step makes
T(x) = sum over s of A(x+s) B(s), and dT stands for the derivative of Q by T, then

    dA(x+s) += dT(x) B(s)        dB(s) += dT(x) A(x+s)

Reverse-mode differentiation usually stores every table, and then goes back through time. That is
not needed here. Each term of Q has a known share, so its derivative is known as soon as it is read.
And dT is complete once the last table that was made from T has passed on its own derivative. So
each step is reversed as soon as its result is used up, while its factors are still in memory.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.program.dataflow import histories
from tnpolar.program.operations import ROOT, Commit, Count, Load, Operation, Read, Reverse, column
from tnpolar.program.routine import Routine


def with_reverse_pass(replay: Routine, checks: Ints) -> Routine:
    """So many `checks` follow each information input. None follows a whole word."""
    reads = replay.of_kind(Read)
    times = np.sort(np.concatenate([read.times for read in reads]))
    operations: list[Operation] = [
        *(each for each in replay.operations if not isinstance(each, Commit)),
        Count(times, column(np.append(checks, 0))),
        *(Reverse(read.times, read) for read in reads),
        *_reversed_contractions(replay, times),
        *replay.of_kind(Commit),
    ]
    for load in replay.of_kind(Load):
        operations.append(Reverse(np.full_like(load.times, replay.length), load))
    return replace(replay, operations=tuple(operations))


def _reversed_contractions(routine: Routine, read_times: Ints) -> list[Reverse]:
    """From the root down, each at the last time when a read depends on the tables that it made."""
    # For each set: some versions of its tables, and times up to which those are needed.
    needs = defaultdict[int, list[tuple[Ints, Ints]]](list)
    from_root, found = histories(routine)[::-1], []
    needs[ROOT].append((from_root[0].versions(read_times), read_times))
    for history in from_root:
        last_use = history.times.copy()
        for versions, times in needs.pop(history.table):
            np.maximum.at(last_use, versions, times)
        for contract, made, read in history.flows:
            found.append(Reverse(last_use[made], contract))
            for child, versions in zip(history.children, read, strict=True):
                needs[child.table].append((versions, last_use[made]))
    return found
