"""Re-encoding: from the inputs that are decided to the known symbols that the steps read.

Only what a step will read is made, and only from wires that an information input reaches.
"""

from itertools import groupby

import numpy as np
from llvmlite import ir

from tnpolar.base.arrays import Ints, Mask
from tnpolar.codes.gate import action_of
from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import BYTE, INT64, Value
from tnpolar.kernels.operations import Counted, Encode, Push, Shape
from tnpolar.kernels.tape import FEEDING, Batch, Tape
from tnpolar.sweep.gates.cones import Cone
from tnpolar.sweep.gates.planner import GateJoin
from tnpolar.sweep.linear.joins import LinearJoin
from tnpolar.sweep.plan import Node, Plan, Port

_CHUNK_BYTES = 32


def add_feeds(tape: Tape, plan: Plan, decided: dict[Node, Ints]) -> None:
    """`decided` has the wires that are decided at each node. The tape must hold all its steps."""
    varying = {node: np.zeros(len(node.timeline), dtype=bool) for node in plan.nodes}
    for node, wires in decided.items():
        varying[node][wires] = True
    (_add_pushes if plan.is_linear else _add_cones)(tape, plan, varying)


def _add_pushes(tape: Tape, plan: Plan, varying: dict[Node, Mask]) -> None:
    layout, last_read = tape.layout, tape.last_reads(plan)
    joins = {node: node.join for node in plan.nodes if isinstance(node.join, LinearJoin)}
    for node, join in joins.items():
        for port, links in zip(join.ports, join.links, strict=True):
            varying[port.node][links.rows[varying[node][links.columns]]] = True
    # Nodes that follow one another with as many blocks share their operations.
    runs = [list(nodes) for _, nodes in groupby(joins, lambda node: node.blocks)]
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


def _add_cones(tape: Tape, plan: Plan, varying: dict[Node, Mask]) -> None:
    """A wire that only frozen inputs reach is constant, and is set once with the workspace."""
    layout, last_read = tape.layout, tape.last_reads(plan)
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
                    state[wire] = kernel.table(gate.table[:, port])[kernel.word(symbols)]
        for branch, wire in enumerate(cone.targets):
            kernel.known[operation.target + operation.blocks * branch + block] = state[wire]
