"""A compiled sweep for one code in one algebra, with its working memory.

A program may run in several threads at once. Soft values are C-contiguous rows, one per frame:
LLRs in float32, float64 or the algebra's own type for q = 2, and else log-likelihoods in float32 or
float64. On a channel with memory they are log-transitions, in the order of time.
"""

import ctypes
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Ints, Symbols
from tnpolar.base.limits import MEMORY_LIMIT, require_memory
from tnpolar.base.threads import stoppable
from tnpolar.codes.code import Code, circuit_inputs, frozen_word
from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.algebras.integers import Saturating
from tnpolar.kernels.dynamic import spare_wires, varying_inputs
from tnpolar.kernels.feeds import reached_by
from tnpolar.kernels.frames.staging import PADDING
from tnpolar.kernels.layout import lay_out
from tnpolar.kernels.llvm import target
from tnpolar.kernels.machine import compiled
from tnpolar.kernels.operations import Operation, Shape, Start
from tnpolar.kernels.spec import Mode, Spec
from tnpolar.kernels.tape import COMPILE_BUDGET, Tape
from tnpolar.sweep.gates.planner import known_symbols
from tnpolar.sweep.plan import Node, Plan, Refreshes

_ALIGNMENT = 64
# Each wire that a table takes in early doubles it. Beyond one, the products are made again, which
# is quicker than storing them.
EARLY_WIRES = 1
# A call with more vector products than this may take a second, and must hear Ctrl-C.
_LONG_CALL = 2**27
_MAIN = ctypes.CFUNCTYPE(
    ctypes.c_void_p, *[ctypes.c_void_p] * 7, *[ctypes.c_int64] * 2, ctypes.c_void_p
)


def spec_of(plan: Plan, algebra: Algebra, mode: Mode) -> Spec:
    """With a frame in each of as many lanes as suit the host."""
    host = target.host()
    lanes = host.lanes(algebra.bits) if plan.is_linear and plan.q == 2 else 1
    return Spec(plan.q, algebra, host, mode, lanes, cells=plan.cells)


def start_tape(
    plan: Plan, code: Code, reads: Ints, spec: Spec, budget: int = COMPILE_BUDGET
) -> tuple[Tape, dict[Node, Refreshes]]:
    """A tape with the steps that the root needs to be read at some times, and the refreshes.

    It shares products and has the spec's lanes, if memory allows.
    """
    # In logs a bit's table is one number, which is quicker to make again than to store.
    early = None if spec.stride(2) == 1 and plan.width == plan.states == 1 else EARLY_WIRES
    single = replace(spec, lanes=1, span=1, groups=spec.groups * spec.span)
    for tried, taken in dict.fromkeys([(spec, early), (spec, None), (single, None)]):
        work = plan.refreshes({plan.nodes[0]: reads}, early=taken)
        layout = lay_out(plan, work, tried, spare_wires(code))
        if layout.size <= MEMORY_LIMIT:
            break
    fewer = ", fewer states" * (plan.states > 1)
    way_out = f"use a shorter or narrower circuit{fewer}, or a smaller list"
    require_memory(layout.size, "the decoder", way_out)
    reached = reached_by(plan, varying_inputs(code)) if plan.is_linear else {}
    # The slower an algebra, the longer its code, and the fewer frames need it.
    tape = Tape(
        layout, budget // spec.algebra.slowness if spec.algebra.slowness < 8 else 0, reached
    )
    tape.add_steps(work)
    return tape, work


class Workspace(NamedTuple):
    """The memory of one run at a time, and what `Main` takes first."""

    arrays: tuple[NDArray[Any], ...]
    addresses: tuple[int, ...]


class Loaded:
    """`main` is given whether the outputs are rearranged. `head` follows the tape's `Start`.

    It needs `vectors` of tables. Floats that become integers are multiplied by `scale`, if that is
    not 0.
    """

    def __init__(
        self,
        code: Code,
        plan: Plan,
        tape: Tape,
        main: Shape,
        head: Operation,
        vectors: int,
        scale: float = 0,
    ) -> None:
        layout, inputs = tape.layout, circuit_inputs(code, np.zeros(len(code.info), dtype=np.uint8))
        self.spec, self.algebra = spec, algebra = layout.spec, layout.spec.algebra
        added = frozen_word(code) if plan.is_linear else np.zeros_like(inputs)
        order = code.circuit.block_order if plan.states > 1 else slice(None)
        outputs = np.column_stack([layout.positions, added])[order]
        is_rearranged = bool(added.any() or (np.diff(outputs[:, 0]) != 1).any())
        mean = algebra.usual_mean(code.rate) if isinstance(algebra, Saturating) else 0
        factor, total = np.array([scale, mean * plan.length], np.float32).view(np.int32)
        cleared = 0 if code.taps or code.dynamic else plan.length * spec.groups
        start = Start(
            plan.length,
            layout.channel,
            tape.pool.add(outputs) if is_rearranged else 0,
            vectors + -vectors % _ALIGNMENT,
            factor,
            total,
            algebra.first_blur(plan.length),
            cleared if plan.is_linear else layout.message,
            layout.message,
        )
        main = Shape(
            main.emit, (is_rearranged, *main.arguments), 1 if is_rearranged else main.width
        )
        shapes, self._tape = tape.finish(main, [start, head])
        self._modules = compiled(spec, shapes)
        addresses = [m.addresses[shape] for m, shape in zip(self._modules, shapes, strict=True)]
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
        staged = spec.frames * (plan.length + PADDING) * algebra.llr_dtype.itemsize
        staged = max(staged, 8 * spec.lanes * plan.q * plan.cells)
        self._sizes = start.staging * spec.vector_bytes + staged, layout.symbols
        self._long_call = (
            _LONG_CALL * spec.frames // (1 + plan.operations * spec.groups * algebra.slowness)
        )
        self._idle = deque[Workspace]()

    def run(self, soft: NDArray[Any], symbols: Symbols, results: NDArray[Any]) -> bool:
        """Whether `Main` has something to report."""
        assert soft.flags.c_contiguous
        assert symbols.flags.c_contiguous
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self.workspace()
        arrays = map(_address, (soft, symbols, results))
        call = partial(self._main, *workspace.addresses, *arrays, soft.itemsize, len(soft))
        report = stoppable(call, is_long=self.is_long(len(soft)))
        self._idle.append(workspace)
        return bool(report)

    @property
    def working_bytes(self) -> int:
        """The memory of one run at a time."""
        return int(self._sizes[0] + self._sizes[1] * self.spec.known_dtype.itemsize)

    def is_long(self, frames: int) -> bool:
        return frames + self.spec.frames > self._long_call

    def bound(
        self, workspace: Workspace, soft: NDArray[Any], symbols: Symbols, results: NDArray[Any]
    ) -> Callable[[], object]:
        """A short run on these arrays, with all its arguments made ready."""
        arrays = *workspace.arrays, soft, symbols, results, np.zeros(1, np.uint8)
        *pointers, never = (array.ctypes.data_as(ctypes.c_void_p) for array in arrays)
        return partial(
            self._main, *pointers, *map(ctypes.c_int64, (soft.itemsize, len(soft))), never
        )

    def workspace(self) -> Workspace:
        spec, tables = self.spec, np.zeros(self._sizes[0] + _ALIGNMENT, np.uint8)
        known = np.zeros(self._sizes[1], spec.known_dtype)
        for first, symbols in self._preset:
            known[first:][: symbols.size * spec.groups] = symbols.reshape(-1).repeat(spec.groups)
        arrays = tables[-_address(tables) % _ALIGNMENT :], known, self._pool, self._tape
        return Workspace(arrays, tuple(map(_address, arrays)))


def _address(array: NDArray[Any]) -> int:
    if array.flags.writeable and array.size:  # This takes a third of the time.
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return array.ctypes.data
