"""The kernels that handle known symbols: deciding inputs, and re-encoding."""

import math
from collections.abc import Iterable
from functools import reduce

from llvmlite import ir

from tnpolar.codes.circuit import Placement
from tnpolar.codes.gate import Gate
from tnpolar.kernels.ir import Memory, Value
from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.spec import HARMLESS_ERROR, NEAR_TIE, Unfeed
from tnpolar.planning.sweep import Feed


def emit_feed(kernel: Kernel, feed: Feed) -> None:
    """The tape holds: blocks, the branches' wire, the sources."""
    blocks, target, *sources = kernel.read_tape(2 + len(feed.sources))
    for block in kernel.nonempty_loop(blocks):
        loaded = [kernel.known[source + block] for source in sources]
        state = _applied(kernel, feed.cone.gates, dict(zip(feed.sources, loaded, strict=True)))
        for branch, wire in enumerate(feed.cone.targets):
            kernel.known[target + blocks * branch + block] = state[wire]


def emit_unfeed(kernel: Kernel, unfeed: Unfeed) -> None:
    """The tape holds: blocks, and the start and the end of the symbols."""
    (blocks, start, end), size = kernel.read_tape(3), unfeed.cone.size
    gates = [(gate._inverse, wires) for gate, wires in reversed(unfeed.cone.gates)]
    for first in kernel.loop(end, start, blocks * size):
        for block in kernel.nonempty_loop(blocks):
            group = kernel.known.at(first + block).every(blocks)
            for wire, value in _applied(kernel, gates, {w: group[w] for w in range(size)}).items():
                group[wire] = value


def _applied(
    kernel: Kernel, gates: Iterable[Placement], state: dict[int, Value]
) -> dict[int, Value]:
    """Outputs that read a wire with no value get none."""
    for gate, wires in gates:
        inputs = [state.pop(wire, None) for wire in wires]
        for port, wire in enumerate(wires):
            if all(inputs[read] is not None for read in gate._reads[port]):
                state[wire] = _output(kernel, gate, port, inputs)
    return state


def _output(kernel: Kernel, gate: Gate, port: int, inputs: list[Value | None]) -> Value:
    if not gate._is_xor:
        return kernel.table(gate.table[:, port])[kernel.word(inputs)].to(kernel.known.type)
    read = [bits for n, bits in enumerate(inputs) if bits is not None and n in gate._reads[port]]
    all_lanes = (1 << kernel.spec.lanes) - 1
    return reduce(Value.__xor__, read) ^ (all_lanes if gate.table[0, port] else 0)


def emit_decision(kernel: Kernel) -> None:
    """The tape holds: the table, the bounds under it, the wire, its place in the message."""
    top, *bounds, wire, place = kernel.read_tape(5)
    table, spec, algebra = kernel.tables.at(top), kernel.spec, kernel.algebra
    zero, one = _first_two(kernel, table)
    is_one = algebra.beats(one, zero)
    best, second = map(kernel.variable, (is_one.select(one, zero), is_one.select(zero, one)))
    chosen = kernel.variable(_as_known(kernel, is_one))
    for other in kernel.loop(spec.q, 2) if spec.q > 2 else ():
        better = algebra.beats(table[other], best[0])
        chosen[0] = (_as_known(kernel, better) > 0).select(other.to(kernel.known.type), chosen[0])
        second[0] = algebra.larger(second[0], better.select(best[0], table[other]))
        best[0] = better.select(table[other], best[0])
    kernel.known[wire] = kernel.known[place] = chosen[0]
    error = kernel.error(*bounds) if algebra.underflow else None
    kernel.risk[0] = _risk(kernel, kernel.risk[0], best[0], second[0], error)


def emit_hard(kernel: Kernel) -> None:
    """Decides a binary wire in all blocks. A frame with a tie is marked, to be done step by step.

    The tape holds: blocks, the tables, the bounds under them, the wire, its place in the message.
    """
    blocks, tables, *bounds, wire, place = kernel.read_tape(6)
    algebra, risk = kernel.algebra, kernel.variable(kernel.risk[0])
    error = kernel.error(*bounds) if algebra.underflow else None
    for block in kernel.nonempty_loop(blocks):
        zero, one = _first_two(kernel, kernel.tables.at(tables + block * kernel.spec.stride(2)))
        is_one = algebra.beats(one, zero)
        kernel.known[wire + block] = kernel.known[place + block] = _as_known(kernel, is_one)
        risk[0] = (is_one | algebra.beats(zero, one)).select(risk[0], risk[0].max(NEAR_TIE))
        risk[0] = _risk(kernel, risk[0], zero.max(one), zero.min(one), error)
    kernel.risk[0] = risk[0]


def emit_record(kernel: Kernel) -> None:
    """The genie's form of a decision: the table is copied to its place among the records."""
    top, *_, place = kernel.read_tape(5)
    for symbol in kernel.loop(kernel.spec.q):
        kernel.tables[place + symbol] = kernel.tables[top + symbol]


def _risk(kernel: Kernel, risk: Value, best: Value, second: Value, error: Value | None) -> Value:
    """`risk`, raised where rounding or underflow may have swayed a decision."""
    is_clear = kernel.algebra.is_clear(best, second, kernel.blur[0])
    if error is not None:
        risk = (error < best.min(1) * HARMLESS_ERROR).select(risk, math.inf)
    return risk if is_clear is None else is_clear.select(risk, risk.max(NEAR_TIE))


def _first_two(kernel: Kernel, table: Memory) -> tuple[Value, Value]:
    first = table[0]
    return (first.constant(0), first) if kernel.spec.stride(2) == 1 else (first, table[1])


def _as_known(kernel: Kernel, mask: Value) -> Value:
    return mask.bits_as(ir.IntType(kernel.spec.lanes)).to(kernel.known.type)
