"""The kernels that add likelihoods to Q, and so start their derivatives."""

from tnpolar.backends.llvm.builder.ir import Value
from tnpolar.backends.llvm.instructions import Terms
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.lists.permutations import as_integers
from tnpolar.backends.llvm.spec import ANSWER, RIVALS

# A word of a list's history has two marks from this bit on. At a fork, they say which of the two
# extensions were dropped. At the end, they say whether the word is a rival or the answer.
_FIRST_MARK = 24


def emit_dropped(kernel: Kernel) -> None:
    """A single path always drops the symbol 1."""
    terms, zero = kernel.read(Terms), kernel.zero()
    share = kernel.semiring.power_of_two(kernel.splat(-terms.checks.converted(kernel.real)))
    for group in kernel.groups():
        shares = [zero, share]
        if kernel.spec.is_list:
            shares = [mark.select(share, zero) for mark in _marks(kernel, terms, group)]
        for symbol, own in enumerate(shares):
            kernel.table(terms.derivative, group, 2)[symbol] = own
            if own is not zero:
                likelihood = kernel.table(terms.table, group, 2)[symbol]
                _add(kernel, RIVALS, kernel.semiring.times(likelihood, own))


def emit_words(kernel: Kernel) -> None:
    """A single path is the answer, and counts if it passes the CRC."""
    terms, zero = kernel.read(Terms), kernel.zero()
    one = kernel.semiring.power_of_two(kernel.risk[0].constant(0))
    for group in kernel.groups():
        word = kernel.tables[terms.table + group]
        if kernel.spec.is_list:
            is_rival, is_answer = _marks(kernel, terms, group)
            _add(kernel, RIVALS, is_rival.select(word, zero))
            is_counted = is_rival | is_answer
        else:
            is_counted = is_answer = kernel.bits(terms.marks)
        _add(kernel, ANSWER, is_answer.select(word, zero))
        kernel.tables[terms.derivative + group] = is_counted.select(one, zero)


def _marks(kernel: Kernel, terms: Terms, group: Value) -> list[Value]:
    words = as_integers(kernel, kernel.rows.at(terms.marks))[group]
    return [words & 1 << _FIRST_MARK + number > 0 for number in range(2)]


def _add(kernel: Kernel, row: int, weight: Value) -> None:
    kernel.row(row)[0] = kernel.semiring.plus(kernel.row(row)[0], weight)
