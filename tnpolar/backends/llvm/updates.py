"""Partial-sum updates, and the gathering of a message from the partial sums."""

from itertools import groupby

import numpy as np
from llvmlite import ir

from tnpolar.backends.llvm.alphabet import (
    decision_tree,
    in_all_lanes,
    known_from,
    lane_symbols,
    looked_up,
    plus,
    plus_multiple,
    word_of,
)
from tnpolar.backends.llvm.assembly import Batch
from tnpolar.backends.llvm.builder.ir import BYTE, INT64, Value
from tnpolar.backends.llvm.bytecode import Bytecode
from tnpolar.backends.llvm.instructions import Addition, AdditionCount, Encode, Gather, Shape
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.base.arrays import Symbols
from tnpolar.codes.gate import action_of
from tnpolar.program.operations import Collect, GateUpdate, LinearUpdate
from tnpolar.sweep.gates.cones import Cone

_CHUNK_BYTES = 32
# A binary gate of up to so many wires is a formula on masks. A wider one is looked up in each lane.
_WIDEST_FORMULA = 6


def add_updates(bytecode: Bytecode) -> None:
    """The linear updates of neighbouring sets with as many blocks share one instruction."""
    routine = bytecode.routine
    blocks = np.array([each.blocks for each in routine.tables if each.children])
    joins = [number for number, each in enumerate(routine.tables) if each.children]
    stretches = dict(zip(joins, np.cumsum(np.diff(blocks, prepend=0) != 0).tolist(), strict=True))
    for _, updates in groupby(
        routine.of_kind(LinearUpdate),
        lambda each: (stretches[each.source], each.source == each.target),
    ):
        _add_additions(bytecode, list(updates))
    for update in routine.of_kind(GateUpdate):
        _add_cone(bytecode, update)


def _add_additions(bytecode: Bytecode, updates: list[LinearUpdate]) -> None:
    layout = bytecode.layout
    for update in updates:
        addition = Addition(
            layout.known(update.target, update.targets, update.first),
            layout.known(update.source, update.sources),
            (update.factors,) if layout.spec.q > 2 else (),
        )
        bytecode.batches.append(Batch(update.times, (bytecode.rank(update), 1), None, addition))
        bytecode.touch_known(update.source, update.sources, update.times, reads=True, writes=False)
        bytecode.touch_known(update.target, update.targets, update.times, reads=True, writes=True)
    times, counts = np.unique(np.concatenate([each.times for each in updates]), return_counts=True)
    blocks = bytecode.routine.tables[updates[0].source].blocks * layout.spec.groups
    shape = Shape(emit_additions, (blocks,))
    bytecode.batches.append(
        Batch(times, (bytecode.rank(updates[0]), 0), shape, AdditionCount(counts))
    )


def _add_cone(bytecode: Bytecode, update: GateUpdate) -> None:
    layout = bytecode.layout
    encode = Encode(
        bytecode.routine.tables[update.source].blocks * layout.spec.groups,
        layout.known(update.target, update.targets),
        tuple(layout.known(update.source, wires) for wires in update.sources.T),
    )
    bytecode.add(update, Shape(emit_cone, (update.cone, update.inputs)), encode)
    bytecode.touch_known(update.target, update.targets, update.times, reads=False, writes=True)
    for wires in update.sources.T:
        bytecode.touch_known(update.source, wires, update.times, reads=True, writes=False)


def add_gather(bytecode: Bytecode) -> None:
    """At the end, some partial sums become the message."""
    layout = bytecode.layout
    for collect in bytecode.routine.of_kind(Collect):
        addresses, end = np.empty_like(collect.wires), collect.times[:1]
        for table in np.unique(collect.tables).tolist():
            is_own = collect.tables == table
            addresses[is_own] = layout.known(table, collect.wires[is_own], collect.blocks[is_own])
            wires = np.unique(collect.wires[is_own])
            bytecode.touch_known(table, wires, end.repeat(len(wires)), reads=True, writes=False)
        listed = bytecode.pool.add(np.column_stack([addresses, collect.added]))
        shape = Shape(emit_gather, (bool(collect.added.any()),))
        gather = Gather(listed, len(addresses), layout.message)
        bytecode.batches.append(Batch(end, (bytecode.rank(collect), 1), shape, gather))


def emit_additions(kernel: Kernel, blocks: int) -> None:
    count, first = kernel.read(AdditionCount).number, kernel.bytecode
    size = len(Addition._fields) - (kernel.spec.q == 2)
    for number in kernel.nonempty_loop(count):
        kernel.bytecode = first.at(number * size)
        addition = kernel.read(Addition, factor=kernel.spec.q > 2)
        target, source = kernel.known.at(addition.target), kernel.known.at(addition.source)
        if addition.factor:
            for block in kernel.each(blocks):
                target[block] = plus_multiple(
                    kernel, target[block], addition.factor[0], source[block]
                )
            continue
        chunks, rest = divmod(blocks * kernel.spec.known_dtype.itemsize, _CHUNK_BYTES)
        pieces = [(_CHUNK_BYTES, None)] + [
            (1 << n, chunks * _CHUNK_BYTES + (rest >> n + 1 << n + 1))
            for n in range(5)
            if rest >> n & 1
        ]
        for length, offset in pieces:
            kind = ir.IntType(8 * length) if length <= 8 else ir.VectorType(INT64, length // 8)
            own, added = (
                each.viewed(BYTE).at(offset or 0).viewed(kind) for each in (target, source)
            )
            for chunk in kernel.each(chunks if offset is None else 1):
                own[chunk] = own[chunk] ^ added[chunk]
    kernel.bytecode = first.at(count * size)


def emit_gather(kernel: Kernel, adds: bool) -> None:
    places, count, message = kernel.read(Gather)
    for group in kernel.groups():
        for number in kernel.loop(count):
            place, added = (kernel.pool[places + number * 2 + n] for n in range(2))
            symbol = kernel.known[place.to(INT64) + group]
            if adds:
                symbol = plus(kernel, symbol, in_all_lanes(kernel, added))
            kernel.known[message + group * count + number] = symbol


def emit_cone(kernel: Kernel, cone: Cone, inputs: tuple[int, ...]) -> None:
    instruction = kernel.read(Encode, sources=len(inputs))
    for block in kernel.nonempty_loop(instruction.blocks):
        state: dict[int, Value] = {
            wire: kernel.known[source + block]
            for wire, source in zip(inputs, instruction.sources, strict=True)
        }
        for gate, wires in cone.gates:
            symbols = [state.pop(wire, None) for wire in wires]
            for port, (wire, reads) in enumerate(zip(wires, action_of(gate).reads, strict=True)):
                # An output that reads a wire with no value gets none.
                if all(symbols[read] is not None for read in reads):
                    state[wire] = _output(kernel, gate.table[:, port], symbols)
        for branch, wire in enumerate(cone.targets):
            kernel.known[instruction.target + instruction.blocks * branch + block] = state[wire]


def _output(kernel: Kernel, column: Symbols, inputs: list[Value | None]) -> Value:
    """One output of a gate, from its `column` of the gate's table. An input of None counts as 0."""

    def known(symbol: int) -> Value:
        return in_all_lanes(kernel, kernel.integer(symbol))

    def choose(bit: Value, one: Value, zero: Value) -> Value:
        return zero ^ (bit & (one ^ zero))

    if kernel.spec.q == 2 and len(inputs) <= _WIDEST_FORMULA:
        return decision_tree(inputs, known, choose)(column)
    symbols = [lane_symbols(kernel, known(0) if each is None else each) for each in inputs]
    rows = word_of(kernel.spec.q, symbols)
    return known_from(kernel, looked_up(kernel, kernel.lookup(column), len(column), rows))
