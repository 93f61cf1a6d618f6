"""The kernels that note an input's likelihoods, for a genie or for a trace."""

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import Value
from tnpolar.backends.llvm.instructions import Follow, RecordTable
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.sc.decisions import commit_bit, raise_for_underflow, raise_risk
from tnpolar.backends.llvm.spec import SCALE
from tnpolar.backends.llvm.steps.unrolled import viewed
from tnpolar.sweep.step import View
from tnpolar.sweep.timeline import KNOWN


def records_of(kernel: Kernel) -> Memory:
    return kernel.tables.viewed(kernel.risk.type)


def emit_probabilities(kernel: Kernel) -> None:
    """The table as it is."""
    table, record, _ = kernel.read(RecordTable, sources=0)
    for symbol in kernel.each(kernel.spec.q):
        records_of(kernel)[record + symbol] = kernel.tables[table + symbol]


def emit_logs(kernel: Kernel) -> None:
    """Each symbol's log weight, relative to about the largest."""
    (first, record, _), semiring = kernel.read(RecordTable, sources=0), kernel.semiring
    table = kernel.tables.at(first)
    peak = kernel.variable(table[0])
    for symbol in kernel.each(kernel.spec.q, 1):
        is_larger = semiring.log_ratio(table[symbol], peak[0]) > 0
        peak[0] = is_larger.select(table[symbol], peak[0])
    for symbol in kernel.each(kernel.spec.q):
        records_of(kernel)[record + symbol] = _or_zero(semiring.log_ratio(table[symbol], peak[0]))


def emit_llr(kernel: Kernel, view: View, stride: int) -> tuple[Value, Value]:
    """Returns the two weights."""
    instruction = kernel.read(RecordTable, sources=view.states.count(KNOWN))
    table, known = kernel.table(instruction.table, 0, stride), map(kernel.bits, instruction.sources)
    zero, one = viewed(kernel, view, table, stride, known)
    llr = kernel.semiring.log_ratio(zero, one)
    if kernel.spec.numbers.saturates:
        llr = llr / kernel.rows.at(SCALE).viewed(llr.type)[0]
    records_of(kernel)[instruction.record] = _or_zero(llr)
    return zero, one


def emit_followed(kernel: Kernel, view: View, stride: int, decides: bool) -> None:
    """A trace notes an input's LLR. If the input is not frozen, it `decides` as SC does."""
    zero, one = emit_llr(kernel, view, stride)
    instruction, semiring = kernel.read(Follow, message=decides), kernel.semiring
    for message in instruction.message:
        commit_bit(kernel, zero, one, instruction.wire, message, has_flips=True)
        raise_risk(kernel, *semiring.in_order(one, zero), instruction.bound)
    if kernel.spec.numbers.underflow:  # The path's own weight counts, even if it is the smaller.
        taken = kernel.bits(instruction.wire).select(one, zero)
        raise_for_underflow(kernel, taken, instruction.bound)


def _or_zero(log: Value) -> Value:
    """After a contradiction no symbol is possible, and none is preferred."""
    return log.is_nan(log).select(log.constant(0), log)
