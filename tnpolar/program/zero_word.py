"""A linear code looks the same from every codeword, so one may suppose that zero was sent."""

from dataclasses import replace

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.channels.evidence import with_symbols
from tnpolar.channels.leaves import LeafShape, word_sums
from tnpolar.codes.circuit import Circuit, require_affine
from tnpolar.program.lowering import Lowering
from tnpolar.program.operations import ROOT, Load, Operation, StepOperation
from tnpolar.program.routine import Routine
from tnpolar.sweep.plan import EVERY_WIRE, Plan


def for_zero_word(
    plan: Plan, inputs: Ints | None = None, early: int | None = EVERY_WIRE
) -> Routine:
    """The likelihoods of some inputs, or of all, if every partial sum is 0 or is given.

    It decides nothing, and so has no update.
    """
    inputs = np.arange(plan.length) if inputs is None else inputs
    lowering = Lowering(plan, {plan.nodes[ROOT]: inputs}, early)
    return lowering.routine(
        [*lowering.loads(), *lowering.all_contractions(), *lowering.reads(inputs)]
    )


def seen_from_its_word(replay: Routine) -> Routine:
    """The replay of one path, for likelihoods that are given relative to that path's word.

    The path is then all zeros, and so is every partial sum.
    """
    operations: list[Operation] = []
    for each in replay.operations:
        if isinstance(each, Load):
            operations.append(replace(each, added=np.zeros_like(each.added)))
        elif isinstance(each, StepOperation):
            operations.append(replace(each, zeros=tuple(range(len(each.step.owners)))))
    return replace(replay, operations=tuple(operations))


def as_if_zero_were_sent(
    circuit: Circuit, logs: Floats, inputs: Symbols, leaves: LeafShape
) -> Floats:
    """The log-likelihoods relative to the word of these inputs. Every partial sum is then 0."""
    sent = leaves.words(circuit.apply(inputs), circuit, circuit.q)
    return with_symbols(logs, word_sums(require_affine(circuit, "a sweep").add, leaves.legs)[sent])
