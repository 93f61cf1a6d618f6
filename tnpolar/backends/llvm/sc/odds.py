"""The odds against the path that a trace took, from the LLRs that it noted.

`log_odds_of_path` in `decoding/confidence.py` explains the sum, and does the same in plain code.
"""

import math

import numpy as np

from tnpolar.backends.llvm.builder.elementary import exp, log, log_add_exp
from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import Value
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.base.arrays import Ints, Mask

_OTHER, _CHECK, _INFORMATION = range(3)


def roles_of(info: Ints, checks: Mask) -> Ints:
    roles = np.where(checks, _CHECK, _OTHER)
    roles[info] = _INFORMATION
    return roles


def log_odds(kernel: Kernel, llrs: Memory, roles: Memory, length: Value) -> Value:
    """It goes from the last input back. The sum so far is `total` * exp(`peak`)."""
    zero = llrs[0].constant(0)
    later, total, peak = map(kernel.variable, (zero, zero, zero.constant(-math.inf)))
    for back in kernel.loop(length):
        wire = length - 1 - back
        against = kernel.bits(wire).select(llrs[wire], -llrs[wire])
        with kernel.when(roles[wire].compare("==", _INFORMATION)):
            term = against + later[0]
            smaller = exp(-abs(term - peak[0]))
            total[0] = (term > peak[0]).select(total[0] * smaller + 1, total[0] + smaller)
            peak[0] = term.max(peak[0])
        halved = roles[wire].compare("==", _CHECK).select(zero.constant(math.log(2)), 0)
        later[0] = later[0] + (log_add_exp(against, zero) - halved)
    # A path that the frame rules out is wrong, even if nothing was dropped.
    return (later[0] < math.inf).select(peak[0] + log(total[0]), math.inf)
