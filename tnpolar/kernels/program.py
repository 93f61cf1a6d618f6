"""A compiled sweep for one code in one algebra, with its working memory.

A program may run in several threads at once. Soft values are C-contiguous rows, one per frame:
float32 or float64 LLRs for q = 2, else float64 log-likelihoods whose largest is 0.
"""

import ctypes
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.base.limits import MEMORY_LIMIT, require_memory
from tnpolar.base.threads import stoppable
from tnpolar.codes.code import Code, circuit_inputs
from tnpolar.kernels.algebra import Algebra, FixedPoint
from tnpolar.kernels.layout import lay_out
from tnpolar.kernels.llvm import target
from tnpolar.kernels.machine import compiled
from tnpolar.kernels.operations import Operation, Shape, Start
from tnpolar.kernels.spec import Mode, Spec
from tnpolar.kernels.tape import COMPILE_BUDGET, Tape
from tnpolar.sweep.gates.planner import known_symbols
from tnpolar.sweep.plan import Node, Plan

_ALIGNMENT = 64
# Each wire that a table takes in early doubles it. Beyond one, the products are made again, which
# is quicker than storing them.
_EARLY_WIRES = 1
# A call with more vector products than this may take a second, and must hear Ctrl-C.
_LONG_CALL = 2**27
_MAIN = ctypes.CFUNCTYPE(
    ctypes.c_void_p, *[ctypes.c_void_p] * 7, *[ctypes.c_int64] * 2, ctypes.c_void_p
)


def start_tape(
    plan: Plan,
    reads: dict[Node, Ints],
    algebra: Algebra,
    mode: Mode,
    *,
    paths: int = 0,
    budget: int = COMPILE_BUDGET,
) -> tuple[Tape, dict[Node, Any]]:
    """A tape with the steps that these reads need, and the nodes' refreshes.

    It has as many lanes as suit the host and the list, and shares products, if memory allows.
    """
    host = target.host()
    widest = 8 if 0 < paths <= 8 else host.lanes(algebra.bits)
    # In fixed point a bit's table is one number, which is quicker to make again than to store.
    early = None if isinstance(algebra, FixedPoint) and plan.width == 1 else _EARLY_WIRES
    most = widest if plan.is_linear and plan.q == 2 else 1
    for lanes, taken in dict.fromkeys([(most, early), (most, None), (1, None)]):
        spec = Spec(plan.q, algebra, host, lanes, max(1, -(-paths // lanes)), mode)
        work = plan.refreshes(reads, early=taken)
        layout = lay_out(plan, work, spec, max(node.blocks for node in reads))
        if layout.size <= MEMORY_LIMIT:
            break
    require_memory(
        layout.size, "the decoder", "use a shorter or narrower circuit, or a smaller list"
    )
    # Each sum of logs is a long polynomial, and few frames need them, so they share one kernel.
    tape = Tape(layout, budget if algebra.slowness <= 2 else 0)
    tape.add_steps(work)
    return tape, work


class Loaded:
    """`emit_main` takes whether the outputs are rearranged. `head` follows the tape's `Start`."""

    def __init__(
        self,
        code: Code,
        plan: Plan,
        tape: Tape,
        emit_main: Callable[[Any, bool], None],
        head: Operation,
        vectors: int,
    ) -> None:
        layout, inputs = tape.layout, circuit_inputs(code, np.zeros(len(code.info), dtype=np.uint8))
        self.spec, self.algebra, self._sizes = (
            layout.spec,
            layout.spec.algebra,
            (vectors, layout.symbols),
        )
        # A linear code is decoded relative to the word of its frozen values and constants.
        added = code.circuit.apply(inputs) if plan.is_linear else np.zeros_like(inputs)
        is_rearranged = bool(added.any() or (np.diff(layout.positions) != 1).any())
        outputs = tape.pool.add(np.column_stack([layout.positions, added])) if is_rearranged else 0
        cleared = plan.length * self.spec.groups if plan.is_linear else layout.message
        start = Start(plan.length, layout.channel, outputs, cleared, layout.message)
        shapes, self._tape = tape.finish(Shape(emit_main, (is_rearranged,)), [start, head])
        self._modules = compiled(self.spec, shapes)
        addresses = [
            module.addresses[shape] for module, shape in zip(self._modules, shapes, strict=True)
        ]
        self._constants = np.concatenate(
            [np.array(addresses[::-1], np.int64).view(np.int32), tape.pool.array()]
        )
        self._pool, self._main = self._constants[2 * len(addresses) :], _MAIN(addresses[0])
        by_blocks = {} if plan.is_linear else known_symbols(code.circuit, inputs[None])
        self._preset = [
            (layout.places[n].known, by_blocks[n.blocks])
            for n in plan.nodes
            if n.blocks in by_blocks
        ]
        self._work = plan.operations * self.spec.groups * self.algebra.slowness
        self._idle: deque[tuple[Floats, NDArray[Any]]] = deque()

    def run(self, soft: Floats, symbols: Symbols, groups: int, result_size: int) -> Floats:
        """The results as (group of lanes, position, lane)."""
        assert soft.flags.c_contiguous
        assert symbols.flags.c_contiguous
        results = np.empty((groups, result_size, self.spec.lanes), dtype=self.algebra.dtype)
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self._workspace()
        arrays = *workspace, self._pool, self._tape, soft, symbols, results
        arguments = *[array.ctypes.data for array in arrays], 8 * soft.itemsize, len(soft)
        stoppable(partial(self._main, *arguments), is_long=groups * self._work > _LONG_CALL)
        self._idle.append(workspace)
        return results

    def _workspace(self) -> tuple[Floats, NDArray[Any]]:
        spec = self.spec
        tables = np.zeros(
            self._sizes[0] * spec.lanes * spec.algebra.parts + _ALIGNMENT, spec.algebra.dtype
        )
        known = np.zeros(self._sizes[1], spec.known_dtype)
        for first, symbols in self._preset:
            known[first:][: symbols.size * spec.groups] = symbols.reshape(-1).repeat(spec.groups)
        return tables[-tables.ctypes.data % _ALIGNMENT // tables.itemsize :], known
