"""The odds against the path that a trace took, from the LLRs that it noted.

`Confidence.log_odds_of_path` in `decoding/confidence.py` does the same in plain code.
"""

import math

import numpy as np

from tnpolar.backends.llvm.builder.elementary import exp, log, log_add_exp
from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import Value
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.base.arrays import Ints, Mask

_OTHER, _CHECK, _INFORMATION = range(3)
# A dropped prefix that underflowed had odds under about e^-50, and counts as 0. Later inputs may
# multiply those odds, so a frame is at risk if that could matter beside its odds, or beside e^-28.
_LOG_UNDERFLOW, _LOG_NEGLIGIBLE = -50, -28


def roles_of(info: Ints, checks: Mask) -> Ints:
    roles = np.where(checks, _CHECK, _OTHER)
    roles[info] = _INFORMATION
    return roles


def log_odds(kernel: Kernel, llrs: Memory, roles: Memory, length: Value) -> Value:
    """It goes from the last input back. The sum so far is `total` * exp(`peak`)."""
    zero = llrs[0].constant(0)
    later, total, peak = map(kernel.variable, (zero, zero, zero.constant(-math.inf)))
    most_later = kernel.variable(zero)
    for back in kernel.loop(length):
        wire = length - 1 - back
        against = kernel.bits(wire).select(llrs[wire], -llrs[wire])
        with kernel.when(roles[wire].compare("==", _INFORMATION)):
            term = against + later[0]
            smaller = exp(-abs(term - peak[0]))
            total[0] = (term > peak[0]).select(total[0] * smaller + 1, total[0] + smaller)
            peak[0] = term.max(peak[0])
            most_later[0] = later[0].max(most_later[0])
        halved = roles[wire].compare("==", _CHECK).select(zero.constant(math.log(2)), 0)
        later[0] = later[0] + (log_add_exp(against, zero) - halved)
    if kernel.spec.numbers.underflow:
        may_matter = most_later[0] + _LOG_UNDERFLOW > peak[0].max(_LOG_NEGLIGIBLE) - 5
        kernel.risk[0] = may_matter.select(zero.constant(math.inf), kernel.risk[0])
    # A path that the frame rules out is wrong, even if nothing was dropped.
    return (later[0] < math.inf).select(peak[0] + log(total[0]), math.inf)
