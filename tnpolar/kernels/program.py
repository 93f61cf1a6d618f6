"""A compiled sweep for one code in one algebra, with its working memory.

A program may run in several threads at once. Soft values are C-contiguous rows, one per frame:
float32 or float64 LLRs for q = 2, else float64 log-likelihoods whose largest is 0.
"""

from collections import deque
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.limits import MEMORY_LIMIT, require_memory
from tnpolar.base.threads import stoppable
from tnpolar.codes.circuit import is_xor_circuit, scales
from tnpolar.codes.code import Code, circuit_inputs
from tnpolar.codes.level import apply_level
from tnpolar.kernels import target
from tnpolar.kernels.algebra import Algebra, FixedPoint, MinSum
from tnpolar.kernels.compiler import compile_machine
from tnpolar.kernels.list_tape import make_list_tape
from tnpolar.kernels.liveness import hard_depth, live_work
from tnpolar.kernels.spec import Mode, Shape, Spec, Sums, Unfeed
from tnpolar.kernels.tape import Layout, layout, make_tape
from tnpolar.planning.sweep import Sweep, plan_sweep

UNROLL = 256
_ALIGNMENT = 64
_UNSCALED_FACTORS = 16
# A call with more vector products than this may take a second, and must hear Ctrl-C.
_LONG_CALL = 2**28


class _Loaded:
    def __init__(self, code: Code, spec: Spec, tape: Ints, vectors: int, symbols: int) -> None:
        self._code, self._spec, self._tape, self.algebra = code, spec, tape, spec.algebra
        self._work = plan_sweep(code.circuit).operations * spec.groups * spec.algebra.slowness
        self._machine, self._sizes = compile_machine(spec), (vectors, symbols)
        self._idle: deque[tuple[Floats, NDArray[Any]]] = deque()

    def _run(self, soft: Floats, symbols: Symbols, groups: int, result_size: int) -> Floats:
        """The results as (group of lanes, position, lane)."""
        assert soft.flags.c_contiguous
        assert symbols.flags.c_contiguous
        results = np.empty((groups, result_size, self._spec.lanes), dtype=self._spec.algebra.dtype)
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self._workspace()
        arrays = *workspace, self._machine.constants, self._tape, soft, symbols, results
        arguments = *[array.ctypes.data for array in arrays], 8 * soft.itemsize, len(soft)
        stoppable(partial(self._machine.run, *arguments), is_long=groups * self._work > _LONG_CALL)
        self._idle.append(workspace)
        return results

    def _workspace(self) -> tuple[Floats, NDArray[Any]]:
        spec, code = self._spec, self._code
        size = self._sizes[0] * spec.lanes * spec.algebra.parts
        tables = np.zeros(size + _ALIGNMENT, spec.algebra.dtype)
        known = np.zeros(self._sizes[1], spec.known_dtype)
        # The wires that only frozen inputs reach keep these values for good.
        state = circuit_inputs(code, np.zeros(len(code.info), dtype=np.uint8))
        for level, scale in zip(
            known.reshape(-1, code.length, spec.groups), scales(code.circuit), strict=False
        ):
            level[:] = state[:, None].astype(spec.known_dtype) * ((1 << spec.lanes) - 1)
            apply_level(scale.level, state.reshape(scale.size, -1))
        return tables[-tables.ctypes.data % _ALIGNMENT // tables.itemsize :], known


class Program(_Loaded):
    """Successive cancellation, with a frame in each lane.

    With `shortcuts`, runs of information inputs are decided at once where that is provably the
    same, and frames in which that meets a tie count as unsafe.
    """

    def __init__(
        self,
        code: Code,
        algebra: Algebra,
        *,
        unroll: int = UNROLL,
        genie: bool = False,
        shortcuts: bool = False,
    ) -> None:
        sweep, is_xor = plan_sweep(code.circuit), is_xor_circuit(code.circuit)
        depth = hard_depth(sweep, type(algebra) in (MinSum, FixedPoint))
        depth = depth if is_xor and shortcuts else 0
        spec, places = _fitted(
            sweep, algebra, Mode.GENIE if genie else Mode.DECIDE, unroll, 0, depth
        )
        live = live_work(sweep, code.info, code.info, depth)
        self.has_shortcuts = len(live.heads) < len(code.info)
        tape = make_tape(sweep, spec, places, live, code.info)
        super().__init__(code, spec, tape, places.vectors, places.symbols)

    def decide(self, soft: Floats, decided: Symbols) -> Floats:
        """Fill `decided`. Returns each frame's risk."""
        return self._by_frame(soft, decided, 1)[:, 0]

    def record(self, soft: Floats, inputs: Symbols) -> Floats:
        """A genie's weights (frame, input, symbol), given the true earlier inputs."""
        shape = self._code.length, self._spec.q
        return self._by_frame(soft, inputs, shape[0] * shape[1]).reshape(-1, *shape)

    def _by_frame(self, soft: Floats, symbols: Symbols, size: int) -> Floats:
        results = self._run(soft, symbols, -(-len(soft) // self._spec.lanes), size)
        return results.swapaxes(1, 2).reshape(-1, size)[: len(soft)]


class Followed(NamedTuple):
    """Each path's information inputs, metric and number of near-ties, as (frame, path, ...).

    A path that underflowed has infinitely many near-ties.
    For each frame: the best metric of a path that underflow may have lost, and whether the frame
    is out of range.
    """

    decided: Symbols
    metrics: Floats
    ties: Floats
    lost: Floats
    unsafe: Mask


class ListProgram(_Loaded):
    """List decoding, with a path in each lane."""

    def __init__(self, code: Code, algebra: Algebra, size: int) -> None:
        sweep, self._size = plan_sweep(code.circuit), size
        spec, places = _fitted(sweep, algebra, Mode.LIST, UNROLL, size, 0)
        super().__init__(
            code, spec, *make_list_tape(sweep, spec, places, code, size), places.symbols
        )

    def follow(self, soft: Floats) -> Followed:
        frames, groups = len(soft), self._spec.groups
        decided = np.empty((frames, self._size, len(self._code.info)), dtype=np.uint8)
        results = self._run(soft, decided, frames, 2 + 2 * groups).astype(float)
        metrics, ties = results[:, 2:].reshape(frames, 2, -1)[..., : self._size].swapaxes(0, 1)
        return Followed(decided, metrics, ties, results[:, 1].max(axis=1), results[:, 0, 0] != 0)


def _scaled_levels(sweep: Sweep, algebra: Algebra, mode: Mode) -> list[bool]:
    """Plain SC scales its probabilities only every few levels, and bounds what that loses."""
    count = len(sweep._stages)
    if mode is not Mode.DECIDE or not algebra.underflow:
        return [not isinstance(algebra, FixedPoint)] * count + [True]
    scaled, product = [True], 1
    for stage in reversed(sweep._stages):
        product *= stage.scale.level.branches
        scaled.append(product >= _UNSCALED_FACTORS)
        product = 1 if scaled[-1] else product
    return scaled[::-1]


def _fitted(
    sweep: Sweep, algebra: Algebra, mode: Mode, unroll: int, paths: int, depth: int
) -> tuple[Spec, Layout]:
    """As many lanes as suit the host and the list, or one if that is all that fits in memory."""
    scaled = _scaled_levels(sweep, algebra, mode)
    shapes: list[Shape] = [Unfeed(stage.feeds[0].shape.cone) for stage in sweep._stages[:depth]]
    for stage, is_scaled in reversed(list(zip(sweep._stages, scaled, strict=False))):
        shapes += [Sums(use.shape, is_scaled) for use in stage.steps]
        shapes += [use.shape for use in stage.feeds]
    # Each sum of logs is a long polynomial, and few frames need them: they are never unrolled.
    unroll = 0 if algebra.slowness > 2 else unroll
    distinct, host = tuple(dict.fromkeys(shapes)), target.host()
    widest = 8 if 0 < paths <= 8 else host.lanes(algebra.bits)
    for lanes in (widest, 1) if is_xor_circuit(sweep.circuit) else (1,):
        groups = max(1, -(-paths // lanes))
        spec = Spec(distinct, sweep.circuit.q, algebra, host, lanes, groups, mode, unroll)
        places = layout(sweep, spec, scaled)
        size = places.vectors * lanes * algebra.parts * algebra.dtype.itemsize + places.symbols
        if size <= MEMORY_LIMIT:
            break
    require_memory(size, "the decoder", "use a shorter or narrower circuit, or a smaller list")
    return spec, places
