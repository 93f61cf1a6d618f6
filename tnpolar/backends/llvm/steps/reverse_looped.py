"""The reverse of any binary step, as loops over a recipe that the constants hold.

Each child has three arrays in scratch memory: a copy of its table, the view of that copy, and the
derivative by the view. The last two have a spare first entry, for what the view does not select.
"""

from functools import reduce
from typing import NamedTuple

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import INT64, Value
from tnpolar.backends.llvm.instructions import Pool, ReverseSum, Word, Words, words_of
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.layout import MemoryMap
from tnpolar.backends.llvm.steps.scaling import Sums
from tnpolar.program.replay import readings_of


class ReverseRecipe(NamedTuple):
    """`terms` is a place in the constants. Each array in scratch memory has so much `room`.

    The last fields have a word for each child. `places` is where the constants have those of its
    `Reading`, plus 1, and `swaps` is where they have so many pairs of a source and its move.
    """

    room: Word
    terms: Word
    entries: Word
    term_count: Word
    sources: Word
    stored: Words
    viewed: Words
    places: Words
    swaps: Words
    swap_count: Words
    adds: Words


def add_recipe(pool: Pool, sums: Sums, layout: MemoryMap) -> int:
    step, readings = sums.step, readings_of(sums.step)
    swaps = [
        [(source, move) for source, move in enumerate(moves) if move and source not in sums.zeros]
        for moves, _ in readings
    ]
    recipe = ReverseRecipe(
        layout.scratch,
        pool.add(step.terms[0] + 1),
        step.entries,
        step.count,
        len(step.owners),
        tuple(view.stored for view in step.views),
        tuple(view.entries for view in step.views),
        tuple(pool.add(places + 1) for _, places in readings),
        tuple(pool.add([word for pair in each for word in pair]) for each in swaps),
        tuple(map(len, swaps)),
        tuple(map(int, sums.adds)),
    )
    return pool.add(words_of(recipe))


def emit_any_step(kernel: Kernel, children: int) -> None:
    instruction = kernel.read(ReverseSum, children=children, results=children, recipe=1, sources=0)
    sources, kernel.bytecode = kernel.bytecode, kernel.pool.at(instruction.recipe[0])
    by_child = ["stored", "viewed", "places", "swaps", "swap_count", "adds"]
    recipe = kernel.read(ReverseRecipe, **dict.fromkeys(by_child, children))
    kernel.bytecode, semiring = sources.at(recipe.sources), kernel.semiring

    for block in kernel.nonempty_loop(instruction.blocks):
        factors = [_Factor(kernel, recipe, child, sources, block) for child in range(children)]
        for factor, first in zip(factors, instruction.children, strict=True):
            factor.read(first)
        own = kernel.table(instruction.derivative, block, recipe.entries)
        for entry in kernel.nonempty_loop(recipe.entries):
            derivative = own[entry]
            for term in kernel.nonempty_loop(recipe.term_count):
                listed = kernel.pool.at(
                    recipe.terms + (entry * recipe.term_count + term) * children
                )
                indices = [listed[child].to(INT64) for child in range(children)]
                values = [each.view[index] for each, index in zip(factors, indices, strict=True)]
                for child, (factor, index) in enumerate(zip(factors, indices, strict=True)):
                    others = values[:child] + values[child + 1 :]
                    product = reduce(semiring.times, others, derivative)
                    factor.derivative[index] = semiring.plus(factor.derivative[index], product)
        for factor, first in zip(factors, instruction.results, strict=True):
            factor.write_derivative(first)


class _Factor:
    """One child in one block."""

    def __init__(
        self, kernel: Kernel, recipe: ReverseRecipe, child: int, sources: Memory, block: Value
    ) -> None:
        self._kernel, self._sources, self._block = kernel, sources, block
        self._stored, self._viewed = recipe.stored[child], recipe.viewed[child]
        self._places = kernel.pool.at(recipe.places[child])
        self._swaps = kernel.pool.at(recipe.swaps[child])
        self._swap_count, self._adds = recipe.swap_count[child], recipe.adds[child] > 0
        scratch = kernel.tables.at(kernel.spec.first_scratch)
        self._copy, self.view, self.derivative = (
            scratch.at((recipe.room + 1) * (3 * child + number)) for number in range(3)
        )

    def read(self, first: Value) -> None:
        """Take the view of the child's table, and clear the derivative by it."""
        kernel, table = self._kernel, self._kernel.table(first, self._block, self._stored)
        for entry in kernel.nonempty_loop(self._stored):
            self._copy[entry] = table[entry]
        self._swap()
        for entry in kernel.nonempty_loop(self._viewed + 1):
            self.view[entry] = self.derivative[entry] = kernel.zero()
        for entry in kernel.nonempty_loop(self._stored):
            place = self._places[entry].to(INT64)
            self.view[place] = kernel.semiring.plus(self.view[place], self._copy[entry])

    def write_derivative(self, first: Value) -> None:
        kernel, result = self._kernel, self._kernel.table(first, self._block, self._stored)
        for entry in kernel.nonempty_loop(self._stored):
            self._copy[entry] = self.derivative[self._places[entry].to(INT64)]
        self._swap()
        for entry in kernel.nonempty_loop(self._stored):
            own = self._copy[entry]
            result[entry] = self._adds.select(kernel.semiring.plus(result[entry], own), own)

    def _swap(self) -> None:
        """Where a source is 1, the entries whose indices differ by its move change places."""
        kernel, copy = self._kernel, self._copy
        for number in kernel.loop(self._swap_count):
            source, move = (self._swaps[number * 2 + n].to(INT64) for n in range(2))
            is_one = kernel.bits(self._sources[source].to(INT64) + self._block)
            lowest_bit = move & -move
            for pair in kernel.nonempty_loop(self._stored >> 1):
                entry = pair + (pair & -lowest_bit)  # That bit is 0 in each of these indices.
                first, second = copy[entry], copy[entry ^ move]
                copy[entry] = is_one.select(second, first)
                copy[entry ^ move] = is_one.select(first, second)
