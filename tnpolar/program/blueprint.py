"""The routine of a whole decoder, for its code, its policy and its number format.

At each time it updates the partial sums from the root down, contracts from the leaves up, reads
the input's likelihoods and commits a symbol. The passes then take out what the code does not need.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.circuit import block_places
from tnpolar.codes.code import Code, circuit_inputs, frozen_word
from tnpolar.program.dynamic import input_sums, spare_wires, varying_inputs
from tnpolar.program.fast_nodes import FastNodes, fast_nodes
from tnpolar.program.formats import NumberFormat
from tnpolar.program.lowering import Lowering
from tnpolar.program.operations import (
    ROOT,
    Collect,
    Commit,
    LinearUpdate,
    Load,
    Operation,
    Role,
    Shortcut,
    column,
)
from tnpolar.program.passes.liveness import without_dead_updates
from tnpolar.program.passes.pruning import pruned
from tnpolar.program.passes.scaling import with_scaling
from tnpolar.program.passes.states import with_states
from tnpolar.program.routine import Routine
from tnpolar.sweep.gates.planner import known_symbols
from tnpolar.sweep.plan import Plan
from tnpolar.sweep.planners import plan_of

# Each wire that a table takes in early doubles it. Beyond one, the products are made again, which
# is quicker than storing them.
EARLY_WIRES = 1
# A decision reads a stored table of up to this many entries by itself.
SMALL_TABLE = 16


class Policy(Enum):
    """What happens between reading an information input and committing it."""

    # It takes the likeliest symbol, or the next one if the frame's mask of flips says so.
    SC = "SC"
    # The same, but it reads the frozen inputs too, which show how sure it can be.
    TRACE = "trace"
    # Every path tries every symbol, and the likeliest paths stay.
    LIST = "list"
    # It is told the true symbol, and notes the likelihoods.
    GENIE = "genie"
    # It is told what a decoder chose, and ends by reading the likelihood of each whole word.
    REPLAY = "replay"


@dataclass(frozen=True)
class Blueprint:
    """All that a routine follows from. The code sends each output once.

    A decoder that `is_lean` stores no products for later inputs, which saves memory.
    """

    code: Code
    policy: Policy
    numbers: NumberFormat
    leaves: LeafShape = PLAIN
    has_shortcuts: bool = True
    is_lean: bool = False


def routine_of(blueprint: Blueprint) -> Routine:
    code = blueprint.code
    plan = plan_of(code.circuit, blueprint.leaves)
    routine = _with_wires(_lowered(blueprint, plan), code, plan)
    routine = without_dead_updates(pruned(routine, varying_inputs(code)))
    routine = with_states(routine, blueprint.leaves.states, code.circuit)
    if blueprint.policy is Policy.REPLAY:
        return routine
    only_decides = blueprint.policy in (Policy.SC, Policy.TRACE)
    return with_scaling(routine, blueprint.numbers, only_decides=only_decides)


def _lowered(blueprint: Blueprint, plan: Plan) -> Routine:
    code, is_absolute = blueprint.code, _is_absolute(blueprint, plan)
    inputs = _inputs_to_read(blueprint, is_absolute)
    lowering = Lowering(plan, {plan.nodes[ROOT]: inputs}, _early_wires(blueprint, plan))
    has_shortcuts = blueprint.has_shortcuts and blueprint.policy is Policy.SC
    fast = fast_nodes(code, plan, blueprint.numbers) if has_shortcuts else []

    added = None
    if plan.is_linear:
        added = LeafShape(legs=plan.leaves.legs).words(frozen_word(code), code.circuit, plan.q)
    loads = list(lowering.loads(added))
    operations: list[Operation] = [*loads, *lowering.updates(), _dynamic_sums(code, fast)]
    for node in reversed(plan.nodes):
        operations += lowering.contractions(node)
        for each in fast:
            if each.node is node:
                operations += _shortcuts(lowering, each, blueprint.numbers)
    if blueprint.policy is Policy.REPLAY:
        operations += lowering.reads(np.append(code.info, code.circuit.length))
        operations.append(Commit(column(code.info), Role.INFORMATION))
    else:
        operations += [*lowering.reads(inputs), *_commits(code, inputs)]
    if blueprint.policy not in (Policy.GENIE, Policy.REPLAY):
        operations.append(_message(code, loads, plan.leaves.legs))
    routine = lowering.routine(each for each in operations if len(each.times))
    return replace(routine, is_absolute=is_absolute)


def _is_absolute(blueprint: Blueprint, plan: Plan) -> bool:
    """Min-sum in floats needs no scaling. But tables that are LLRs are quicker as they are.

    A replay adds up likelihoods from different times, so it must not scale them.
    """
    if blueprint.policy is Policy.REPLAY:
        return True
    numbers = blueprint.numbers
    is_min_sum_list = blueprint.policy is Policy.LIST and numbers.rounds_logs and not numbers.sums
    return is_min_sum_list and (plan.width > 1 or plan.q > 2) and plan.states == 1


def _inputs_to_read(blueprint: Blueprint, is_absolute: bool) -> Ints:
    """SC skips the frozen inputs. A list and a trace need what they cost each path."""
    code = blueprint.code
    if blueprint.policy is Policy.SC:
        return code.info
    if is_absolute:  # The next information input sees what a frozen one has cost.
        return np.union1d(code.info, [code.length - 1])
    return np.arange(code.length)


def _early_wires(blueprint: Blueprint, plan: Plan) -> int | None:
    """A table that is one LLR is quicker to make again than to store."""
    has_llrs = blueprint.numbers.holds_llrs and not _is_absolute(blueprint, plan)
    if blueprint.is_lean or (has_llrs and plan.width == plan.states == 1):
        return None
    return EARLY_WIRES


def _dynamic_sums(code: Code, fast: list[FastNodes]) -> LinearUpdate:
    """The inputs of a shortcut are added to later ones only once it is over."""
    times, sources, targets = input_sums(code)
    for each in fast:
        size = each.node.blocks
        wires = (times - 1) // size
        times = np.where(np.isin(wires, each.wires), (wires + 1) * size, times)
    factors = np.ones(len(times), dtype=np.uint8)
    return LinearUpdate(column(times), ROOT, ROOT, 0, column(sources), column(targets), factors)


def _shortcuts(lowering: Lowering, fast: FastNodes, numbers: NumberFormat) -> Iterator[Shortcut]:
    # Float logs keep a bound on their rounding, which only the steps would raise. And if both
    # weights of a wire are small, the steps may saturate where a shortcut does not.
    largest_table = 2 if numbers.rounds_logs or numbers.saturates else SMALL_TABLE
    table = lowering.table_of[fast.node]
    for step, members, sources in lowering.readings(fast.node, fast.times):
        if step.views[0].stored <= largest_table:
            times, wires = column(fast.times[members]), column(fast.wires[members])
            yield Shortcut(times, table, step, column(sources), (), fast.kind, wires, fast.undoing)


def _commits(code: Code, inputs: Ints) -> Iterator[Commit]:
    frozen = inputs[~np.isin(inputs, code.info)]
    is_dynamic = np.isin(frozen, input_sums(code).targets)
    yield Commit(column(code.info), Role.INFORMATION)
    yield Commit(column(frozen[~is_dynamic]), Role.FROZEN)
    yield Commit(column(frozen[is_dynamic]), Role.DYNAMIC)


def _message(code: Code, loads: list[Load], legs: int) -> Collect:
    """It stands on the information inputs, on their spare wires, or in the re-encoded word."""
    count, shown = len(code.info), code.systematic_positions
    times, zeros = column(np.full(count, code.length)), column(np.zeros(count))
    if shown is None:
        wires = code.length + np.arange(count) if code.taps else code.info
        return Collect(times, zeros, zeros, column(wires), zeros.astype(np.uint8))
    tensors, wires = np.divmod(block_places(code.circuit)[shown] if legs > 1 else shown, legs)
    rows = np.argsort(np.concatenate([load.outputs for load in loads]))[tensors]
    tables = np.concatenate([np.full(len(load.outputs), load.table) for load in loads])
    blocks = np.concatenate([np.arange(len(load.outputs)) for load in loads])
    added = frozen_word(code)[shown]
    return Collect(times, column(tables[rows]), column(blocks[rows]), column(wires), added)


def _with_wires(routine: Routine, code: Code, plan: Plan) -> Routine:
    """The root gets its spare wires; or in a nonlinear circuit, each set its first symbols."""
    tables = list(routine.tables)
    if routine.is_linear:
        tables[ROOT] = replace(tables[ROOT], wires=routine.length + spare_wires(code))
    else:
        inputs = circuit_inputs(code, np.zeros((1, len(code.info)), dtype=np.uint8))
        for number, symbols in known_symbols(code.circuit, plan, inputs).items():
            tables[number] = replace(tables[number], initial=symbols[..., 0])
    return replace(routine, tables=tuple(tables))
