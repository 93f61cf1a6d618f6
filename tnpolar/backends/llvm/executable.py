"""A routine as machine code, with its working memory.

It may run in several threads at once. Soft values are C-contiguous rows, one per frame: LLRs in
float32, float64 or the format's own type for q = 2, and else log-likelihoods in float32 or float64.
With memory or several legs they are log-transitions or log-factors, in the order of time.
"""

import ctypes
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.compiled import Footprint
from tnpolar.backends.llvm.arguments import address_of, bound
from tnpolar.backends.llvm.builder import target
from tnpolar.backends.llvm.bytecode import COMPILE_BUDGET, Bytecode, budget_for
from tnpolar.backends.llvm.frames.staging import PADDING
from tnpolar.backends.llvm.instructions import Instruction, Shape, Start
from tnpolar.backends.llvm.layout import lay_out
from tnpolar.backends.llvm.machine import compiled
from tnpolar.backends.llvm.spec import Spec
from tnpolar.backends.llvm.stopping import stoppable
from tnpolar.backends.llvm.updates import add_updates
from tnpolar.base.arrays import Symbols
from tnpolar.base.buffers import ALIGNMENT, aligned_zeros
from tnpolar.base.limits import MEMORY_LIMIT, require_memory
from tnpolar.program.blueprint import Blueprint, Policy, routine_of
from tnpolar.program.operations import Load
from tnpolar.program.routine import Routine

# Other circuits than binary linear ones blend many entries for each that they need. Where their
# tables would take more than this, lanes gain too little to be worth the memory.
_MOST_BLENDED_BYTES = 2**28
# A call with more vector products than this may take a second, and must hear Ctrl-C.
_LONG_CALL = 2**27
_MAIN = ctypes.CFUNCTYPE(
    ctypes.c_void_p, *[ctypes.c_void_p] * 7, *[ctypes.c_int64] * 2, ctypes.c_void_p
)


def spec_of(blueprint: Blueprint, routine: Routine) -> Spec:
    """With a frame in each of as many lanes as suit the host."""
    host, numbers = target.host(), blueprint.numbers
    return Spec(
        routine.q,
        numbers,
        host,
        blueprint.policy,
        host.lanes(numbers.bits),
        absolute=routine.is_absolute,
        cells=routine.cells,
        legs=routine.leaves.legs,
    )


def start_bytecode(
    blueprint: Blueprint,
    spec_for: Callable[[Blueprint, Routine], Spec],
    budget: int = COMPILE_BUDGET,
) -> tuple[Blueprint, Bytecode]:
    """Bytecode with the contractions and the updates, and the blueprint that it follows.

    If memory is short, that stores fewer products. If it is still short, there is only one lane.
    """
    routine = routine_of(blueprint)
    spec = spec_for(blueprint, routine)
    layout = lay_out(routine, spec)
    single = replace(spec, lanes=1, span=1, groups=spec.groups * spec.span)
    if layout.size > _MOST_BLENDED_BYTES and not routine.is_binary_linear:
        spec = single
        layout = lay_out(routine, spec)
    if layout.size > MEMORY_LIMIT:
        blueprint = replace(blueprint, is_lean=True)
        layout = lay_out(routine_of(blueprint), spec)
    if layout.size > MEMORY_LIMIT:
        layout = lay_out(layout.routine, single)
    fewer = ", fewer states" if blueprint.leaves.states > 1 else ""
    way_out = f"use a shorter or narrower circuit{fewer}, or a smaller list"
    require_memory(layout.size, "the decoder", way_out)
    bytecode = Bytecode(layout, budget_for(blueprint.numbers, budget))
    bytecode.add_contractions()
    add_updates(bytecode)
    return blueprint, bytecode


class Workspace(NamedTuple):
    """The memory of one run at a time, and what `Main` takes first."""

    arrays: tuple[NDArray[Any], ...]
    addresses: tuple[int, ...]


class Executable:
    """Finishes some bytecode, compiles its kernels, and runs it on batches of frames.

    `main` is the loop over the frames, and `head` is what it reads after the `Start`. The tables
    take so many `vectors`. Floats that become integers are multiplied by `scale`, if that is not 0.
    Else their factor suits the code's rate, or the `rate` that is given.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        bytecode: Bytecode,
        main: Shape,
        head: Sequence[Instruction],
        vectors: int,
        scale: float = 0,
        rate: float | None = None,
    ) -> None:
        layout, routine = bytecode.layout, bytecode.routine
        self.blueprint, self.numbers = blueprint, blueprint.numbers
        self.spec = spec = layout.spec
        start = _start(
            blueprint, bytecode, vectors, scale, blueprint.code.rate if rate is None else rate
        )
        is_rearranged = start.outputs != 0
        width = 1 if is_rearranged else main.width
        main = Shape(main.emit, (is_rearranged, *main.arguments), width)
        shapes, self._bytecode = bytecode.finish(main, [start, *head])

        self._kernels = compiled(spec, shapes)
        addresses = [kernel.address for kernel in self._kernels]
        self._constants = np.concatenate(
            [np.array(addresses[::-1], np.int64).view(np.int32), bytecode.pool.array()]
        )
        self._pool = self._constants[2 * len(addresses) :]
        self._main = _MAIN(addresses[0])

        self._preset = [
            (layout.addresses[number].known, table.initial)
            for number, table in enumerate(routine.tables)
            if table.initial is not None
        ]
        staged = spec.frames * (routine.length + PADDING) * self.numbers.llr_dtype.itemsize
        staged = max(staged, 8 * spec.lanes * spec.channel_entries)
        self._table_bytes = int(start.staging * spec.vector_bytes + staged)
        self._symbol_count = layout.symbols
        loaded = routine.length if spec.legs == 1 else routine.leaves.size(routine.length, spec.q)
        work = 1 + (routine.products + loaded) * spec.groups * self.numbers.slowness
        if spec.policy is Policy.REPLAY:
            work *= 4  # The routine's products leave out those of the reverse pass, and its copies.
        self._long_call = _LONG_CALL * spec.frames // work
        self._idle = deque[Workspace]()

    def run(self, soft: NDArray[Any], symbols: Symbols, results: NDArray[Any]) -> bool:
        """Whether `Main` has something to report."""
        assert soft.flags.c_contiguous
        assert symbols.flags.c_contiguous
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self.workspace()
        arrays = map(address_of, (soft, symbols, results))
        call = partial(self._main, *workspace.addresses, *arrays, soft.itemsize, len(soft))
        report = stoppable(call, is_long=self.is_long(len(soft)))
        self._idle.append(workspace)
        return bool(report)

    @property
    def footprint(self) -> Footprint:
        size = self._table_bytes + self._symbol_count * self.spec.known_dtype.itemsize
        return Footprint(size, self.spec.frames)

    def is_long(self, frames: int) -> bool:
        return frames + self.spec.frames > self._long_call

    def bound(
        self, workspace: Workspace, soft: NDArray[Any], symbols: Symbols, results: NDArray[Any]
    ) -> Callable[[], object]:
        """A short run on these arrays, with all its arguments made ready."""
        arrays, never_stop = (*workspace.arrays, soft, symbols, results), np.zeros(1, np.uint8)
        return bound(self._main, *arrays, soft.itemsize, len(soft), never_stop)

    def workspace(self) -> Workspace:
        spec, tables = self.spec, aligned_zeros(self._table_bytes)
        known = np.zeros(self._symbol_count, spec.known_dtype)
        for first, symbols in self._preset:
            own = symbols.reshape(-1).repeat(spec.groups).astype(known.dtype)
            known[first:][: len(own)] = own * (2**spec.lanes - 1) if spec.q == 2 else own[:, None]
        arrays = tables, known, self._pool, self._bytecode
        return Workspace(arrays, tuple(map(address_of, arrays)))


def _start(
    blueprint: Blueprint, bytecode: Bytecode, vectors: int, scale: float, rate: float
) -> Start:
    code, numbers, layout, routine = (
        blueprint.code,
        blueprint.numbers,
        bytecode.layout,
        bytecode.routine,
    )
    loads = routine.of_kind(Load)
    positions = np.argsort(np.concatenate([load.outputs for load in loads]))
    added = np.concatenate([load.added for load in loads])[positions]
    is_rearranged = added.any() or (np.diff(positions) != 1).any()
    mean = numbers.usual_mean(rate) if numbers.saturates else 0
    factor, total = np.array([scale, mean * routine.length], np.float32).view(np.int32)
    # Decisions overwrite the root's wires, unless those gather sums.
    cleared = 0 if code.taps or code.dynamic else routine.length * layout.spec.groups
    return Start(
        length=routine.length,
        channel=layout.channel,
        outputs=bytecode.pool.add(np.column_stack([positions, added])) if is_rearranged else 0,
        staging=vectors + -vectors % ALIGNMENT,
        scale=factor,
        total=total,
        rounding_bound=layout.spec.semiring.first_rounding_bound(routine.length),
        cleared=cleared if routine.is_linear else layout.message,
        message=layout.message,
    )
