"""Re-encoding: from the inputs that are decided to the known symbols that the steps read.

Only what a step will read is made, and only from wires that an information input reaches.
"""

from itertools import groupby

import numpy as np
from llvmlite import ir

from tnpolar.base.arrays import Ints
from tnpolar.codes.code import Code, frozen_word
from tnpolar.codes.gate import action_of
from tnpolar.kernels.assembly import Batch
from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.layout import Layout
from tnpolar.kernels.llvm.ir import BYTE, INT64, Value
from tnpolar.kernels.operations import Counted, Encode, Gather, Push, Shape
from tnpolar.kernels.tape import DECIDING, FEEDING, Tape
from tnpolar.sweep.gates.cones import Cone
from tnpolar.sweep.gates.planner import GateJoin
from tnpolar.sweep.linear.joins import LinearJoin
from tnpolar.sweep.plan import Node, Plan, Port

_CHUNK_BYTES = 32


def reached_by(plan: Plan, info: Ints) -> dict[Node, Ints]:
    """For each wire of a linear plan, the time from which an information input is in its sum."""
    never = plan.length + 1
    reached = {node: np.full(len(node.timeline), never) for node in plan.nodes}
    reached[plan.nodes[0]][info] = info + 1
    for node, join in _linear_joins(plan).items():
        for port, links in zip(join.ports, join.links, strict=True):
            times = np.maximum(node.timeline.closes, reached[node])[links.columns]
            np.minimum.at(reached[port.node], links.rows, times)
    return reached


def feeding_ranks(plan: Plan) -> dict[Node, int]:
    """Nodes that follow one another with as many blocks share their operations, and their rank."""
    runs = groupby(_linear_joins(plan), lambda node: node.blocks)
    return {node: number for number, (_, nodes) in enumerate(runs) for node in nodes}


def add_feeds(tape: Tape, plan: Plan, info: Ints) -> None:
    """The tape must hold all that reads known symbols."""
    if plan.is_linear:
        _add_pushes(tape, plan)
    else:
        _add_cones(tape, plan, info)


def add_gather(tape: Tape, plan: Plan, code: Code, outputs: Ints) -> None:
    """At the end, these outputs of the re-encoded word become the message."""
    layout, first = tape.layout, np.zeros(1, dtype=int)
    leaves, end = [node for node in plan.nodes if node.join is None], first + plan.length
    for leaf in leaves:
        tape.read_known(leaf, first, end)
    places = np.concatenate([layout.known(Port(n, 0), first) + _spaced(layout, n) for n in leaves])
    added = frozen_word(code)[outputs]
    listed = tape.pool.add(np.column_stack([places[layout.positions[outputs]], added]))
    shape = Shape(emit_gather, (bool(added.any()),))
    tape.batches.append(
        Batch(end, (DECIDING, 1), shape, Gather(listed, len(outputs), layout.message))
    )


def _spaced(layout: Layout, node: Node) -> Ints:
    return np.arange(node.blocks) * layout.spec.groups


def _linear_joins(plan: Plan) -> dict[Node, LinearJoin]:
    return {node: node.join for node in plan.nodes if isinstance(node.join, LinearJoin)}


def _add_pushes(tape: Tape, plan: Plan) -> None:
    layout, last_read, joins = tape.layout, tape.last_reads(plan), _linear_joins(plan)
    varying = {node: times <= plan.length for node, times in tape.reached.items()}
    runs = [list(nodes) for _, nodes in groupby(joins, feeding_ranks(plan).get)]
    for number, nodes in reversed(list(enumerate(runs))):
        all_times = []
        for place, node in reversed(list(enumerate(nodes, 1))):
            for port, links in zip(node.ports, joins[node].links, strict=True):
                times = node.timeline.closes[links.columns]
                kept = varying[node][links.columns] & (last_read[port.node][links.rows] >= times)
                times, targets, sources = times[kept], links.rows[kept], links.columns[kept]
                last_read[node][sources] = np.maximum(last_read[node][sources], times)
                factor = (links.values[kept],) if plan.q > 2 else ()
                push = Push(
                    layout.known(port, targets), layout.known(Port(node, 0), sources), factor
                )
                tape.batches.append(Batch(times, (FEEDING, number, place), None, push))
                tape.touch_known(node, sources, times, reads=True, writes=False)
                tape.touch_known(port.node, targets, times, reads=True, writes=True)
                all_times.append(times)
        times, counts = np.unique(np.concatenate(all_times), return_counts=True)
        shape = Shape(emit_pushes, (nodes[0].blocks * layout.spec.groups,))
        tape.batches.append(Batch(times, (FEEDING, number, 0), shape, Counted(counts)))


def _add_cones(tape: Tape, plan: Plan, info: Ints) -> None:
    """A wire that only frozen inputs reach is constant, and is set once with the workspace."""
    layout, last_read = tape.layout, tape.last_reads(plan)
    varying = {node: np.zeros(len(node.timeline), dtype=bool) for node in plan.nodes}
    varying[plan.nodes[0]][info] = True
    stages = {n: n.join.stage for n in plan.nodes if isinstance(n.join, GateJoin) and n.join.is_top}
    stages = {node: stage for node, stage in stages.items() if stage.below.join is not None}
    for node, stage in stages.items():
        for feeds in stage.feeds:
            varying[stage.below][feeds.wires] = varying[node][feeds.sources].any(axis=1)
    for number, (node, stage) in reversed(list(enumerate(stages.items()))):
        below = stage.below
        for cone, inputs, wires, sources in stage.feeds:
            kept = varying[below][wires] & (last_read[below][wires] >= 0)
            wires, sources, times = wires[kept], sources[kept], below.timeline.closes[wires[kept]]
            last_read[node][sources] = plan.length
            read = tuple(layout.known(Port(node, 0), column) for column in sources.T)
            operation = Encode(
                node.blocks * layout.spec.groups, layout.known(Port(below, 0), wires), read
            )
            tape.batches.append(
                Batch(times, (FEEDING, number), Shape(emit_cone, (cone, inputs)), operation)
            )
            tape.touch_known(below, wires, times, reads=False, writes=True)
            for column in sources.T:
                tape.touch_known(node, column, times, reads=True, writes=False)


def emit_pushes(kernel: Kernel, blocks: int) -> None:
    count, first = kernel.read(Counted).pushes, kernel.tape
    size = len(Push._fields) - (kernel.spec.q == 2)
    for number in kernel.nonempty_loop(count):
        kernel.tape = first.at(number * size)
        push = kernel.read(Push, factor=kernel.spec.q > 2)
        target, source = kernel.known.at(push.target), kernel.known.at(push.source)
        if push.factor:
            for block in kernel.each(blocks):
                target[block] = kernel.plus_multiple(target[block], push.factor[0], source[block])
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
    kernel.tape = first.at(count * size)


def emit_gather(kernel: Kernel, adds: bool) -> None:
    places, count, message = kernel.read(Gather)
    for group in kernel.groups():
        for number in kernel.loop(count):
            place, added = (kernel.pool[places + number * 2 + n] for n in range(2))
            symbol = kernel.known[place.to(INT64) + group]
            if adds:
                added = added.to(symbol.type)
                symbol = kernel.plus(symbol, -added if kernel.spec.lanes > 1 else added)
            kernel.known[message + group * count + number] = symbol


def emit_cone(kernel: Kernel, cone: Cone, inputs: tuple[int, ...]) -> None:
    operation = kernel.read(Encode, sources=len(inputs))
    for block in kernel.nonempty_loop(operation.blocks):
        state: dict[int, Value] = {
            wire: kernel.known[source + block]
            for wire, source in zip(inputs, operation.sources, strict=True)
        }
        for gate, wires in cone.gates:
            symbols = [state.pop(wire, None) for wire in wires]
            for port, (wire, reads) in enumerate(zip(wires, action_of(gate).reads, strict=True)):
                # An output that reads a wire with no value gets none.
                if all(symbols[read] is not None for read in reads):
                    state[wire] = kernel.lookup(gate.table[:, port])[kernel.word(symbols)]
        for branch, wire in enumerate(cone.targets):
            kernel.known[operation.target + operation.blocks * branch + block] = state[wire]
