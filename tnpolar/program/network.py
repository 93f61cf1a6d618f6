"""The contraction that a sweep runs for one input, as a tensor network.

The network is a tree. Its leaves are the channel's tensors, and each step is a tensor of zeros and
ones, which says which entries of its children's tables go into which entry of its own. An edge is
a table, and its size is the number of that table's entries.
"""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np

from tnpolar.base.arrays import Floats, Symbols, read_only, word_numbers
from tnpolar.base.collector import collector_paused
from tnpolar.base.limits import require_memory
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.circuit import Circuit
from tnpolar.network.paths import Path, as_pairs
from tnpolar.network.tensor import ChannelTensor, LogTensor, Tensor
from tnpolar.program.operations import Contract, Load, StepOperation
from tnpolar.program.passes.states import with_states
from tnpolar.program.zero_word import as_if_zero_were_sent, for_zero_word
from tnpolar.sweep.gates.planner import known_symbols
from tnpolar.sweep.network import TENSORS
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.step import Step
from tnpolar.sweep.timeline import KNOWN, OPEN

_BYTES_PER_OUTPUT = 2000


@TENSORS.provide
@collector_paused()
def _tensors(circuit: Circuit, evidence: Evidence, known: Symbols) -> tuple[list[Tensor], Path]:
    """For the input after the `known` ones, whose index is open; and the sweep's path."""
    require_memory(_BYTES_PER_OUTPUT * circuit.length, "the network", "use a shorter circuit")
    bit, plan = known.shape[1], plan_of(circuit, evidence.leaves)
    routine = for_zero_word(plan, np.array([bit]), early=None)
    routine = with_states(routine, evidence.states, circuit)
    inputs = np.pad(known, [(0, 0), (0, circuit.length - bit)])
    logs, leaves = evidence.logs(), evidence.leaves
    # A tensor with several legs is named by its first.
    wires = np.arange(circuit.length) if leaves.is_plain else circuit.block_order[:: leaves.legs]
    sums = {} if routine.is_linear else known_symbols(circuit, plan, inputs)
    if routine.is_linear:
        logs = as_if_zero_were_sent(circuit, logs, inputs, leaves)
    logs = logs.reshape(*logs.shape[:2], leaves.entries(routine.q))

    tensors: list[Tensor] = []
    below: list[list[int]] = []  # For each tensor, the tensors that make its children.
    makers: dict[Hashable, int] = {}
    steps = routine.of_kind(Contract) if leaves.states == 1 else routine.of_kind(StepOperation)
    for load in routine.of_kind(Load):
        for block, place in enumerate(load.outputs.tolist()):
            makers[index := _index(load.table, block)] = len(tensors)
            tensors.append(ChannelTensor(logs[:, place], index, int(wires[place])))
            below.append([])
    for operation in steps:
        blocks, step = routine.tables[operation.table].blocks, operation.step
        factors, variants = routine.factors(operation), _variants(step)
        for block in range(blocks):
            children = [_index(table, first + block) for table, first in factors]
            index = f"u{bit}" if operation is steps[-1] else _index(operation.table, block)
            weights = variants
            if step.choice is not None:
                words = sums[operation.table][operation.known[0], block].T
                weights = variants[step.choice[word_numbers(words, routine.q)]]
            below.append([makers[child] for child in children])
            makers[index] = len(tensors)
            tensors.append(LogTensor(weights, (*children, index), "step"))
    return tensors, _path(below)


def _index(table: int, block: int) -> str:
    return f"T{table}[{block}]"


@lru_cache(maxsize=16)
def _variants(step: Step) -> Floats:
    """The logs of how often each product is in each entry: (variant, child's entry, ..., entry)."""
    shape = (len(step.terms), *(view.entries for view in step.views), step.entries)
    require_memory(16 * math.prod(shape), "a step as a dense tensor", "use a narrower circuit")
    variant, entry, _ = np.indices(step.terms.shape[:3])
    counts = np.zeros(shape)
    np.add.at(counts, (variant, *np.moveaxis(step.terms, 3, 0), entry), 1)
    for axis, view in enumerate(step.views, 1):
        if view.states:  # An output that is known selects its entry, and a uniform one is summed.
            seen: Any = np.eye(view.stored).reshape(view.stored, *[step.q] * len(view.states), -1)
            for wire, state in reversed(list(enumerate(view.states, 1))):
                if state != OPEN:
                    seen = seen.take(0, axis=wire) if state == KNOWN else seen.sum(axis=wire)
            seen = seen.reshape(view.stored, view.entries)
            counts = np.moveaxis(np.tensordot(seen, counts, (1, axis)), 0, axis)
    with np.errstate(divide="ignore"):
        return read_only(np.log(counts))


def _path(below: list[list[int]]) -> Path:
    """Each step takes in its children's tables, one after the other."""
    products, merges = list(range(len(below))), list[list[int]]()
    for number, children in enumerate(below):
        if children:
            products[number] = len(below) + len(merges)
            merges.append([number, *(products[child] for child in children)])
    return tuple(as_pairs(merges, len(below)))
