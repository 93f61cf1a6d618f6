"""A routine as bytecode: each operation becomes the number of a kernel, and its addresses."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tnpolar.backends.compiled import TooManyKernelsError
from tnpolar.backends.llvm.assembly import Batch, assembled
from tnpolar.backends.llvm.instructions import Instruction, Pool, ReverseSum, Shape, Sum
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.layout import MemoryMap
from tnpolar.backends.llvm.steps import looped, reverse_looped, reverse_unrolled, unrolled
from tnpolar.backends.llvm.steps.scaling import Sums
from tnpolar.base.arrays import Ints, Mask
from tnpolar.program.formats import NumberFormat
from tnpolar.program.operations import Commit, Contract, Operation, Read, StepOperation

# The steps that run most get kernels of their own, up to this many instructions in all. The rest
# share one that loops, which is several times slower and needs no compiling.
COMPILE_BUDGET = 40_000
_LARGEST_UNROLLED = 1500
# Larger matrices are multiplied as quickly by a loop.
_UNROLLED_CELLS = 4
_LOOP_SIZE = 400
# The most words of known bits by which an unrolled step chooses its variant.
_UNROLLED_CHOICES = 64
# A step of this few instructions is no slower than its loop, which so takes several at once.
_TINY, _REPEATS = 32, 4
# The rarest steps loop too, up to this share of the work for each kind of step that there is.
_COLD_SHARE = 3e-5
# Among many kinds of step, one with under this share of the work is not tuned to the processor.
_MANY_STEPS, _RARE_SHARE = 128, 1e-2
# A step gets a second kernel, without some sources, if that takes this share of the work.
_SPECIAL_SHARE = 4e-3


class _Taken(NamedTuple):
    """Where a step is taken, in so many blocks in all, before its kernel is chosen.

    The kernel is for its `sums` if they run often enough, and else for the `plain` ones.
    """

    batch: Batch
    instruction: Sum | ReverseSum
    sums: Sums
    plain: Sums
    width: int
    blocks: int


class Touch(NamedTuple):
    """Some instructions read or write tables of `stride` vectors, or known symbols if that is 0."""

    times: Ints
    first: Ints | int
    blocks: int
    stride: int
    reads: bool
    writes: bool


class Bytecode:
    """It collects instructions, which `finish` puts in the routine's order, and their constants."""

    def __init__(self, layout: MemoryMap, budget: int) -> None:
        self.layout = layout
        self.routine = layout.routine
        self.batches: list[Batch] = []
        self.touches: list[Touch] = []
        self.pool = Pool()
        self._recipes: dict[Sums, int] = {}
        self._budget = budget
        self._taken: list[_Taken] = []
        self._has_decisions = bool(self.routine.of_kind(Commit))
        self._ranks = {each: number for number, each in enumerate(self.routine.operations)}

    def rank(self, operation: Operation) -> int:
        return self._ranks[operation]

    def add(
        self, operation: Operation, shape: Shape, instruction: Instruction, rows: Mask | None = None
    ) -> None:
        """An instruction for each row of the operation, or for some `rows`."""
        times = operation.times if rows is None else operation.times[rows]
        self.batches.append(Batch(times, (self.rank(operation), 1), shape, instruction))

    def add_contractions(self) -> None:
        for contract in self.routine.of_kind(Contract):
            own = self.layout.addresses[contract.table]
            is_scaled = self.routine.tables[contract.table].is_scaled
            self._add_step(contract, own.table, is_scaled, own.bounds)

    def add_reading(self, read: Read) -> int:
        """Returns where the input's table is then."""
        if not read.step.views[0].states and read.step.cells == 1:
            return self.layout.addresses[read.table].table
        self._add_step(read, self.layout.top, self.layout.spec.bounds_each_table, ())
        return self.layout.top

    def _add_step(
        self, operation: StepOperation, result: int, is_scaled: bool, bounds: tuple[int, ...]
    ) -> None:
        layout, spec, step, times = self.layout, self.layout.spec, operation.step, operation.times
        blocks, width = self.routine.tables[operation.table].blocks, layout.width(operation.table)
        factors = list(zip(self.routine.factors(operation), step.views, strict=True))
        strides = tuple(layout.stride(child.table, view.stored) for child, view in factors)
        children = tuple(layout.table(child, view.stored) for child, view in factors)
        is_scaled &= spec.stride(step.entries) >= step.entries  # An LLR has no scale.

        words = Sum(blocks * spec.groups, result, children, bounds, (), self.sources(operation))
        sums = Sums(step, strides, is_scaled, len(bounds), frozenset(operation.zeros))
        self.add_sums(operation, times, words, sums, width)

        self.touches.append(Touch(times, result, blocks, spec.stride(step.entries), False, True))
        read = {child.table: stride for (child, _), stride in zip(factors, strides, strict=True)}
        for child, stride in read.items():
            first, count = layout.addresses[child].table, self.routine.tables[child].blocks
            self.touches.append(Touch(times, first, count, stride, True, False))

    def add_sums(
        self,
        operation: Operation,
        times: Ints,
        instruction: Sum | ReverseSum,
        sums: Sums,
        width: int = 1,
    ) -> None:
        """A step or its reverse, at some of the operation's times. Its kernel is chosen later."""
        spec = self.layout.spec
        is_tiny = sums.size <= _TINY and spec.numbers.slowness == 1
        if is_tiny and instruction.blocks // width % _REPEATS == 0:
            sums = sums._replace(repeats=_REPEATS)
        # With no decision, all sources are 0, and no kernel needs to read any.
        plain = sums._replace(zeros=frozenset()) if self._has_decisions else sums
        batch = Batch(times, (self.rank(operation), 0), None, instruction)
        blocks = len(times) * instruction.blocks // spec.groups
        self._taken.append(_Taken(batch, instruction, sums, plain, width, blocks))

    def sources(self, operation: StepOperation) -> tuple[Ints, ...]:
        """The addresses of the partial sums that a step reads."""
        addresses = []
        for owner, wires in zip(self.routine.owners(operation), operation.known.T, strict=True):
            self.touch_known(owner.table, wires, operation.times, reads=True, writes=False)
            addresses.append(self.layout.known(owner.table, wires, owner.first))
        return tuple(addresses)

    def touch_known(
        self, table: int, wires: Ints, times: Ints, *, reads: bool, writes: bool
    ) -> None:
        if self.layout.spec.has_paths:
            first, blocks = self.layout.known(table, wires), self.routine.tables[table].blocks
            self.touches.append(Touch(times, first, blocks, 0, reads, writes))

    def finish(self, main: Shape, head: Sequence[Instruction]) -> tuple[list[Shape], Ints]:
        """The kernels by their numbers, and the words."""
        # In a list of several groups each call does so much that fusing would only cost compiling.
        fuses = self.layout.spec.groups == 1
        return assembled([*self.batches, *self._chosen_kernels()], main, head, fuses=fuses)

    def _chosen_kernels(self) -> list[Batch]:
        shapes, chosen = self._shapes(), []
        for batch, instruction, sums, plain, width, _ in self._taken:
            shape = shapes.get((sums, width), shapes[plain, width])
            if shape.emit is not _unrolled(sums):
                instruction = instruction._replace(recipe=(self._recipe(plain),))
            chosen.append(batch._replace(shape=shape, instruction=instruction))
        return chosen

    def _recipe(self, sums: Sums) -> int:
        """Where the constants describe a step to a kernel that loops."""
        if sums not in self._recipes:
            write = reverse_looped.add_recipe if sums.is_reversed else looped.add_recipe
            self._recipes[sums] = write(self.pool, sums, self.layout)
        return self._recipes[sums]

    def _shapes(self) -> dict[tuple[Sums, int], Shape]:
        """A kernel for each step at each width, and for some without their sources that are 0."""
        spec, runs, special = self.layout.spec, Counter[Any](), Counter[Any]()
        for _, _, sums, plain, width, blocks in self._taken:
            runs[plain, width] += blocks
            special[sums, plain, width] += blocks * (sums != plain) * sums.size
        total = left = sum(count * sums.size for (sums, _), count in runs.items())
        budget, shapes = self._budget, {}
        for (sums, width), count in runs.most_common():
            is_small = sums.size <= _LARGEST_UNROLLED and spec.q == 2
            is_small &= sums.step.choice is None or len(sums.step.choice) <= _UNROLLED_CHOICES
            is_small &= spec.cells <= _UNROLLED_CELLS
            price = sums.size + 40 if is_small else _LOOP_SIZE
            if spec.pitch and not (is_small and price <= budget):
                raise TooManyKernelsError
            is_worth_it = (left > _COLD_SHARE * len(runs) * total or spec.pitch) and price <= budget
            if is_worth_it and (is_small or not sums.is_reversed):
                budget, left = budget - price, left - count * sums.size
                emit = _unrolled(sums) if is_small else looped.emit_step
                is_rare = count * sums.size < _RARE_SHARE * total and len(runs) > _MANY_STEPS
                shapes[sums, width] = Shape(emit, (sums,), width, is_rare)
            elif sums.is_reversed:
                shapes[sums, width] = Shape(reverse_looped.emit_any_step, (len(sums.strides),))
            else:
                shapes[sums, width] = Shape(looped.emit_any_step, (looped.StepOutline.of(sums),))
        for (sums, plain, width), work in special.most_common():
            if shapes[plain, width].emit is _unrolled(sums) and work > _SPECIAL_SHARE * total:
                if (budget := budget - sums.size - 40) < 0:
                    break
                shapes[sums, width] = shapes[plain, width]._replace(arguments=(sums,))
        return shapes


def budget_for(numbers: NumberFormat, budget: int) -> int:
    """The slower a format, the longer its code, and the fewer frames need it."""
    return budget // numbers.slowness if numbers.slowness < 8 else 0


def _unrolled(sums: Sums) -> Callable[[Kernel, Sums], None]:
    return reverse_unrolled.emit_step if sums.is_reversed else unrolled.emit_step
