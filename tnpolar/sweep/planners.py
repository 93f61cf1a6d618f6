"""Which planner a circuit gets, and the refusal of one that is too wide."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from tnpolar.base.collector import collector_paused
from tnpolar.base.limits import MAX_MATRIX, MAX_STEP_TERMS, format_count
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.blocks import has_blocks_of, parts_in_pairs
from tnpolar.codes.circuit import Circuit, branching_of, given_pairs, is_affine, is_made_of_levels
from tnpolar.codes.trees import Pairs
from tnpolar.sweep.gates.planner import gate_plan
from tnpolar.sweep.linear.planner import GivenUpError, linear_plan
from tnpolar.sweep.linear.probing import probed_width
from tnpolar.sweep.plan import Plan
from tnpolar.sweep.step import WAY_OUT, TooWideError

# If the gates' rules leave a long circuit a window this wide, elimination is not worth its time.
_HOPELESS_WIDTH = 32
# A shorter circuit is planned quickly along any tree, and a longer one is given up in time.
_PROBED_LENGTHS, _PROBED_OUTPUTS = range(129, 2**13 + 1), (64, 256)
# A tree whose leaves are no blocks of the circuit has no pattern, and takes seconds to plan here.
_LONGEST_ACROSS_BLOCKS = 2**13


def has_plan(circuit: Circuit) -> bool:
    return is_made_of_levels(circuit) or is_affine(circuit)


def draft_of(circuit: Circuit, leaves: LeafShape = PLAIN) -> Plan:
    """The plan, even if it is too wide to run. Its steps are derived only when they are used."""
    if leaves.states > 1:
        return _in_time(circuit, leaves.states)
    if not has_plan(circuit):
        raise ValueError(
            "this circuit is nonlinear and freely wired, so it has no sweep; build it with "
            "branching_mera, or use SCDecoder, which contracts a network for each input"
        )
    if leaves.legs > 1 and not has_blocks_of(circuit, leaves.legs):
        _require_tree_across_blocks(circuit, leaves.legs)
    return _planned(circuit, given_pairs(circuit), False, leaves.legs)


def _require_tree_across_blocks(circuit: Circuit, legs: int) -> None:
    cause = f"a symbol's {legs} outputs are not a block of the circuit, and a tree for them needs"
    if not is_affine(circuit):
        raise TooWideError(f"{cause} linear gates", fitting_circuit(circuit.length, legs))
    if circuit.length > _LONGEST_ACROSS_BLOCKS:
        raise TooWideError(
            f"{cause} a length of at most {_LONGEST_ACROSS_BLOCKS:,}",
            fitting_circuit(circuit.length, legs),
        )


def fitting_circuit(length: int, legs: int) -> str:
    """Advice, with a length near this one."""
    near = legs << max(0, (length // legs).bit_length() - 1)
    return f"a branching MERA whose last levels make blocks of {legs} fits, as at the length {near}"


def is_planned_in_time(circuit: Circuit) -> bool:
    """Whether its usual plan is also the one for a channel with memory."""
    return parts_in_pairs(circuit) and given_pairs(circuit) is None


def plan_of(circuit: Circuit, leaves: LeafShape = PLAIN) -> Plan:
    states = leaves.states
    if states == 1 and (pairs := given_pairs(circuit)) is not None:
        _probe(circuit, pairs)
    plan = draft_of(circuit, leaves)
    if plan.largest_step > MAX_STEP_TERMS and states > 1:
        raise TooWideError(
            f"the circuit is too wide to decode with {states} states: in the order of time its "
            f"width is {plan.width}, and a step sums {format_count(plan.largest_step)} products, "
            f"over the limit of {format_count(MAX_STEP_TERMS)}",
            "use fewer states, or fewer rows",
        )
    if plan.largest_step > MAX_STEP_TERMS:
        raise too_wide(plan.width, plan.largest_step, plan.is_linear)
    if not plan.is_linear:  # Only its steps show how many variants they have.
        for refreshes in plan.refreshes().values():
            _ = refreshes.uses
    return plan


def too_wide(width: int, products: int, is_linear: bool, hedge: str = "") -> TooWideError:
    return TooWideError(
        f"the circuit is too wide to decode: its width is {hedge}{width}, and a step sums {hedge}"
        f"{format_count(products)} products, over the limit of {format_count(MAX_STEP_TERMS)}",
        f"{WAY_OUT}, or give a better tree with with_tree" if is_linear else WAY_OUT,
    )


@lru_cache(maxsize=8)
def _probe(circuit: Circuit, pairs: Pairs) -> None:
    """Refuse a given tree early, if some of its vertices show that it is too wide."""
    for outputs in _PROBED_OUTPUTS if circuit.length in _PROBED_LENGTHS else ():
        width = probed_width(circuit, pairs, min(outputs, circuit.length // 2))
        if circuit.q**width > MAX_STEP_TERMS:
            raise too_wide(width, circuit.q**width, True, "at least ")


@lru_cache(maxsize=8)
def _in_time(circuit: Circuit, states: int) -> Plan:
    """Each vertex must be a stretch of time, so a given tree is of no use."""
    if not is_made_of_levels(circuit):
        raise ValueError(
            "a channel with memory needs a circuit with levels, whose blocks are stretches of "
            "time, but this one or a branch of it is freely wired; build it with branching_mera"
        )
    plan = _planned(circuit.with_tree(None), None, not parts_in_pairs(circuit), 1)
    return replace(plan, leaves=LeafShape(states=states))


@lru_cache(maxsize=8)
@collector_paused()
def _planned(circuit: Circuit, pairs: Pairs | None, in_order: bool, legs: int) -> Plan:
    """Circuits that differ only in their tree are equal, so `pairs` is part of the cache's key.

    If it is `in_order`, only neighbouring branches are joined.
    """
    has_levels = is_made_of_levels(circuit) and has_blocks_of(circuit, legs) and pairs is None
    if is_affine(circuit) and not (has_levels and _is_hopeless(circuit)):
        try:
            return linear_plan(circuit, in_order, legs)
        except GivenUpError as error:
            if not has_levels:
                raise too_wide(error.width, error.products, True, "at least ") from None
    plan = gate_plan(circuit, pairwise=False, legs=legs)
    if plan.largest_step <= MAX_STEP_TERMS and any(len(node.ports) > 2 for node in plan.nodes):
        with suppress(ValueError):
            return gate_plan(circuit, pairwise=True, in_order=in_order, legs=legs)
    return plan


def _is_hopeless(circuit: Circuit) -> bool:
    levels = [subtree.level for subtree in branching_of(circuit) if subtree.level]
    if any(level.branches > MAX_MATRIX for level in levels):
        return True
    is_deep = any(len(level.rows) > _HOPELESS_WIDTH // 2 for level in levels)
    is_long = circuit.gate_count > 2**17
    return is_deep and is_long and gate_plan(circuit, pairwise=False).width > _HOPELESS_WIDTH
