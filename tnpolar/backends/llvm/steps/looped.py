"""Any step as loops over a recipe, which the constants hold.

Each child's table goes through some passes in scratch memory, one for each wire that selects, is
summed or is shifted. Then the sums are taken, with their terms read from a list. A kernel for one
step has its recipe built in; the kernel for any step reads it as it goes.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

from tnpolar.backends.llvm.alphabet import (
    each_distinct,
    lane_symbols,
    looked_up,
    plus_multiple,
    word_of,
)
from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, Value, halved
from tnpolar.backends.llvm.instructions import Pool, Sum, Word, words_of
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.layout import MemoryMap
from tnpolar.backends.llvm.semirings.logs import MinSum
from tnpolar.backends.llvm.spec import Spec
from tnpolar.backends.llvm.steps.matrices import EntryWriter, add_products
from tnpolar.backends.llvm.steps.passes import ADD_UP, SELECT, SHIFT, Axis, add_pass
from tnpolar.backends.llvm.steps.scaling import Sums, noting_factors, own_bound
from tnpolar.sweep.step import Step
from tnpolar.sweep.timeline import KNOWN, UNIFORM

_TERMS_AT_ONCE = 8


class StepOutline(NamedTuple):
    """All that the kernel for any step must know of one beforehand."""

    children: int
    is_scaled: bool
    bounds: int
    has_variants: bool

    @classmethod
    def of(cls, sums: Sums) -> "StepOutline":
        return cls(len(sums.strides), sums.is_scaled, sums.bounds, sums.step.choice is not None)


class Recipe(NamedTuple):
    """`terms` and `choice` are places in the constants. The children follow, each with its passes.

    `room` is the size of each copy in scratch memory. A term is an offset in bytes.
    """

    room: Word
    terms: Word
    choice: Word
    entries: Word
    term_count: Word
    stride: Word
    sources: Word


class Child(NamedTuple):
    stride: Word
    stored: Word
    passes: Word


class Pass(NamedTuple):
    """On the middle axis of (outer, q, inner), by a sum of the `parts` that follow."""

    kind: Word
    outer: Word
    inner: Word
    parts: Word


class Part(NamedTuple):
    source: Word
    factor: Word


def add_recipe(pool: Pool, sums: Sums, layout: MemoryMap) -> int:
    step, (recipe, *rest) = sums.step, _records(sums, layout.spec)
    listed = step.plain.terms * step.cells if _is_product(step) else step.terms
    terms = pool.add(listed * layout.spec.vector_bytes)
    choice = 0 if step.choice is None else pool.add(step.choice * listed[0].size)
    records = [recipe._replace(room=layout.scratch, terms=terms, choice=choice), *rest]
    return pool.add([word for each in records for word in words_of(each)])


def _is_product(step: Step) -> bool:
    """Whether each term is a product of two matrices. Then only its first entries are listed."""
    return step.cells > 1 and len(step.views) == 2


def _records(sums: Sums, spec: Spec) -> list[Any]:
    step, q = sums.step, spec.q
    count = step.plain.count if _is_product(step) else step.count
    sizes = step.entries, count, spec.stride(step.entries), len(step.owners)
    records: list[Any] = [Recipe(0, 0, 0, *sizes)]
    selecting, first_shift = iter(range(len(step.owners))), len(step.owners) - len(step.shifts)
    for child, (view, stride) in enumerate(zip(step.views, sums.strides, strict=True)):
        passes, states = [], list(view.states)
        for state, kind in [(KNOWN, SELECT), (UNIFORM, ADD_UP)]:
            while state in states:
                outer = q ** states.index(state)
                states.remove(state)
                parts = [Part(next(selecting), 1)] if kind == SELECT else []
                inner = q ** len(states) // outer * step.cells
                passes.append([Pass(kind, outer, inner, len(parts)), *parts])
        inner = step.cells
        while step.shifts and inner < view.entries:
            digits = [shift[child] // inner % q for shift in step.shifts]
            if parts := [Part(source, n) for source, n in enumerate(digits, first_shift) if n]:
                passes.append([Pass(SHIFT, view.entries // inner // q, inner, len(parts)), *parts])
            inner *= q
        records += [Child(stride, view.stored, len(passes)), *(r for each in passes for r in each)]
    return records


class _Reader:
    """Gives a recipe's records in order: at compile time if they are known, else at run time."""

    def __init__(self, kernel: Kernel, start: Memory, known: list[Any] | None) -> None:
        self._kernel, self._start, self._known = kernel, start, known and iter(known)
        self._position = kernel.variable(start.pointer)
        self.is_fixed = known is not None

    def rewind(self, kind: Any) -> None:
        """To the record after the first, which is of this kind."""
        self._position[0] = self._start.at(len(kind._fields)).pointer

    def next(self, kind: Any) -> Any:
        if self._known:
            return kind(*map(self._kernel.integer, next(self._known)))
        here = Memory(self._position[0], self._start.type)
        self._position[0] = here.at(len(kind._fields)).pointer
        return kind(*(here[n].to(INT64) for n in range(len(kind._fields))))

    def times(self, count: Value) -> Iterable[object]:
        return range(count.raw.constant) if self.is_fixed else self._kernel.loop(count)


def emit_step(kernel: Kernel, sums: Sums) -> None:
    count = sums.step.count
    run = max(size for size in range(1, _TERMS_AT_ONCE + 1) if count % size == 0)
    _emit(kernel, StepOutline.of(sums), _records(sums, kernel.spec), run)


def emit_any_step(kernel: Kernel, outline: StepOutline) -> None:
    _emit(kernel, outline, None, 1)


def _emit(kernel: Kernel, outline: StepOutline, records: list[Any] | None, run: int) -> None:
    instruction = kernel.read(
        Sum, children=outline.children, bounds=outline.bounds, recipe=1, sources=0
    )
    start = kernel.pool.at(instruction.recipe[0])
    placed, reader = _Reader(kernel, start, None).next(Recipe), _Reader(kernel, start, records)
    recipe, sources, semiring = reader.next(Recipe), kernel.bytecode, kernel.semiring
    kernel.bytecode = sources.at(recipe.sources)
    scratch = kernel.tables.at(kernel.spec.first_scratch)
    with noting_factors(kernel, instruction) as note:
        for block in kernel.nonempty_loop(instruction.blocks):
            known = _Sources(kernel, sources, block)
            reader.rewind(Recipe)
            factors, below = [], []
            for number, first in enumerate(instruction.children):
                child = reader.next(Child)
                stored = kernel.tables.at(first + block * child.stride)
                copies = [scratch.at(placed.room * (2 * number + n) + 2) for n in range(2)]
                factors.append(_viewed(kernel, reader, child, stored, copies, known))
                if kernel.spec.bounds_each_table:
                    below.append((child.stride > child.stored).select(stored[child.stride - 1], 0))
            table = kernel.tables.at(instruction.table + block * recipe.stride)
            is_llr = recipe.stride < recipe.entries
            entries = Memory(is_llr.select(scratch.pointer, table.pointer), table.type)
            terms = kernel.pool.at(placed.terms)
            if outline.has_variants:
                words = known.words(recipe.sources)
                variants = looked_up(kernel, kernel.pool.at(placed.choice), None, words)
                peak = _add_up_variants(kernel, recipe, terms, variants, factors, entries, run)
            else:
                peak = _add_up(kernel, recipe, terms, factors, entries.__setitem__, run)
            factor = semiring.inverse(peak)
            if outline.is_scaled:
                note(factor)
                for entry in kernel.nonempty_loop(recipe.entries):
                    entries[entry] = semiring.scaled(entries[entry], factor)
                if kernel.spec.bounds_each_table:
                    table[recipe.entries] = own_bound(kernel, below, factor)
            if isinstance(semiring, MinSum):
                with kernel.when(is_llr):
                    note(factor)
                    table[0] = semiring.llr(entries[0], entries[1])


class _Sources(NamedTuple):
    kernel: Kernel
    offsets: Memory
    block: Value

    def symbol(self, source: Value) -> Value:
        return self.kernel.known[self.offsets[source].to(INT64) + self.block]

    def words(self, count: Value) -> Value:
        """In each lane, the word that the first sources spell."""
        kernel = self.kernel
        words = kernel.variable(kernel.splat(kernel.integer(0).to(INT32)))
        for source in kernel.loop(count):
            symbols = lane_symbols(kernel, self.symbol(source))
            words[0] = word_of(kernel.spec.q, [words[0], symbols])
        return words[0]


def _viewed(
    kernel: Kernel,
    reader: _Reader,
    child: Child,
    stored: Memory,
    copies: list[Memory],
    known: _Sources,
) -> Memory:
    """The table after its passes, which write to the two copies in turn."""
    current = kernel.variable(stored.pointer)
    free, other = (kernel.variable(copy.pointer) for copy in copies)
    if isinstance(kernel.semiring, MinSum):
        with kernel.when(child.stride < child.stored):
            copies[1][0], copies[1][1] = kernel.semiring.pair(stored[0])
            current[0] = copies[1].pointer
    for _ in reader.times(child.passes):
        each, amount = reader.next(Pass), kernel.variable(kernel.known[0].constant(0))
        for _ in reader.times(each.parts):
            part = reader.next(Part)
            amount[0] = plus_multiple(kernel, amount[0], part.factor, known.symbol(part.source))
        before, after = (Memory(cell[0], stored.type) for cell in (current, free))
        for kind in [each.kind.raw.constant] if reader.is_fixed else (SELECT, ADD_UP, SHIFT):
            with kernel.when(each.kind.compare("==", kind)):
                add_pass(kernel, kind, amount[0], Axis(each.outer, each.inner), before, after)
        current[0], free[0], other[0] = free[0], other[0], free[0]
    return Memory(current[0], stored.type)


def _add_up_variants(
    kernel: Kernel,
    recipe: Recipe,
    terms: Memory,
    variants: Value,
    factors: list[Memory],
    entries: Memory,
    run: int,
) -> Value:
    """Each variant that some lane has is summed in all lanes, and kept in those that have it."""
    peak = kernel.variable(factors[0][0])
    for variant, mask in each_distinct(kernel, variants):

        def keep(entry: Value, total: Value, mask: Value = mask) -> None:
            entries.update(entry, mask, total)

        own = _add_up(kernel, recipe, terms.at(variant.to(INT64)), factors, keep, run)
        peak[0] = mask.select(own, peak[0])
    return peak[0]


def _add_up(
    kernel: Kernel,
    recipe: Recipe,
    terms: Memory,
    factors: list[Memory],
    keep: EntryWriter,
    run: int,
) -> Value:
    """Sum each entry, `run` terms at a time, and `keep` it. Returns the largest."""
    if kernel.spec.cells > 1 and len(factors) == 2:
        return add_products(kernel, recipe.entries, recipe.term_count, terms, factors, keep)
    semiring, count = kernel.semiring, recipe.term_count

    def partial_sum(first: Value) -> Value:
        products = []
        for term in range(run):
            offsets = terms.at((first + term) * len(factors))
            values = [
                each.viewed(BYTE).at(offsets[n].to(INT64)).viewed(each.type)[0]
                for n, each in enumerate(factors)
            ]
            products.append(reduce(semiring.times, values))
        return halved(semiring.plus, products)

    peak = kernel.variable(factors[0][0])
    for entry in kernel.nonempty_loop(recipe.entries):
        total = kernel.variable(partial_sum(entry * count))
        for term in kernel.loop(count, run, run):
            total[0] = semiring.plus(total[0], partial_sum(entry * count + term))
        keep(entry, total[0])
        peak[0] = (entry > 0).select(semiring.larger(total[0], peak[0]), total[0])
    return peak[0]
