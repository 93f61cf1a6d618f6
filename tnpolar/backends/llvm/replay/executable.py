"""A replay with its reverse pass as machine code."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.llvm.bytecode import COMPILE_BUDGET, Bytecode, budget_for
from tnpolar.backends.llvm.executable import Executable, spec_of
from tnpolar.backends.llvm.instructions import Replays, Shape
from tnpolar.backends.llvm.layout import MemoryMap, lay_out
from tnpolar.backends.llvm.lists.executable import HISTORY, with_paths
from tnpolar.backends.llvm.replay.bytecode import add_replay
from tnpolar.backends.llvm.replay.main import emit_main
from tnpolar.backends.llvm.replay.places import Places, places_in
from tnpolar.base.arrays import Ints, Mask, Symbols
from tnpolar.base.limits import MEMORY_LIMIT, require_memory
from tnpolar.program.blueprint import Blueprint
from tnpolar.program.formats import NumberFormat, extended
from tnpolar.program.replay import Derivatives, PathTree, reversed_replay


class ReplayExecutable(Executable):
    """For a list of some `size`. So many `checks` follow each information input.

    A frame is at risk only if the result for one of the `wanted` outputs may be wrong.
    """

    def __init__(self, blueprint: Blueprint, size: int, checks: Ints, wanted: Mask) -> None:
        blueprint, layout, places = _fitting_layout(blueprint, size, checks)
        info, routine = blueprint.code.info, layout.routine
        bytecode = Bytecode(layout, budget_for(blueprint.numbers, 2 * COMPILE_BUDGET))
        vectors = add_replay(bytecode, places, info)
        products = 3 * (routine.products + routine.length) * size
        head = Replays(
            history=places.vectors,
            history_rows=len(info) + 1,
            leaves=layout.channel + places.to_derivative,
            wanted=bytecode.pool.add(wanted.astype(int)),
            log_products=products.bit_length(),
        )
        super().__init__(blueprint, bytecode, Shape(emit_main), [head], vectors)

    def differentiate(self, llr: NDArray[Any], tree: PathTree) -> tuple[Derivatives, Mask]:
        """Also returns which frames need a format with more range."""
        count, length = llr.shape
        frames = count + -count % self.spec.frames
        results = np.empty((length + 2, frames), self.numbers.dtype)
        self.run(llr, self._as_symbols(tree), results)
        extrinsic = results[:length].reshape(frames, length)[:count]
        return Derivatives(extrinsic, results[-2, :count]), results[-1, :count] != 0

    def _as_symbols(self, tree: PathTree) -> Symbols:
        """The bytes that `Main` takes. A word of a history has two marks, as in `terms.py`."""
        if not self.spec.is_list:
            return np.concatenate([tree.origin.reshape(-1), tree.codewords[:, 0].view(np.uint8)])
        frames, forks, size = tree.forks.parents.shape
        paths = self.spec.groups * self.spec.span
        history = np.zeros((frames + -frames % self.spec.frames, forks + 1, paths), HISTORY)
        history["parent"][..., size:] = np.arange(size, paths)
        at_forks, at_end = history[:frames, :-1, :size], history[:frames, -1, :size]
        at_forks["parent"], at_forks["symbol"] = tree.forks
        dropped = tree.dropped.view(np.uint8)
        at_forks["marks"] = dropped[..., 0] + 2 * dropped[..., 1]
        at_end["marks"] = tree.codewords * (1 + tree.answer.view(np.uint8))
        return history.view(np.uint8)


def _fitting_layout(
    blueprint: Blueprint, size: int, checks: Ints
) -> tuple[Blueprint, MemoryMap, Places]:
    """If memory is short, it takes one frame at a time, and then stores fewer products.

    Any frame may need the extended format, so a list for which that has no room is refused.
    """
    for is_lean in (False, True):
        blueprint = replace(blueprint, is_lean=is_lean)
        routine = reversed_replay(blueprint, checks, size)
        spec = spec_of(blueprint, routine)
        # With more than one register for each number, a reverse step would run out of them.
        lanes = max(4, spec.target.vector_bits // blueprint.numbers.bits)
        layout = lay_out(routine, with_paths(replace(spec, lanes=lanes), size))
        places = places_in(layout)
        least = max(
            _bytes(layout, places, numbers, layout.spec.span)
            for numbers in (blueprint.numbers, extended(64))
        )
        if least <= MEMORY_LIMIT:
            break
    require_memory(
        least, "the reverse pass", "use a smaller list, or a shorter or narrower circuit"
    )
    if _bytes(layout, places, blueprint.numbers, layout.spec.lanes) > MEMORY_LIMIT:
        layout = lay_out(routine, replace(layout.spec, lanes=layout.spec.span))
        places = places_in(layout)
    return blueprint, replace(layout, symbols=places.symbols), places


def _bytes(layout: MemoryMap, places: Places, numbers: NumberFormat, lanes: int) -> int:
    history = layout.spec.is_list * layout.routine.length * layout.spec.groups
    tables = (places.vectors + history) * lanes * numbers.parts * numbers.bits // 8
    return tables + places.symbols * max(1, lanes // 8)
