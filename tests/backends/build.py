"""Machine code in one number format, with no precision fallback around it."""

import numpy as np

from tnpolar.backends.llvm.lists.executable import ListExecutable
from tnpolar.backends.llvm.sc.executable import SCExecutable
from tnpolar.backends.llvm.sc.recording import GenieExecutable
from tnpolar.channels.evidence import Evidence
from tnpolar.decoding.exact_sweep import log_posteriors
from tnpolar.program.blueprint import Blueprint, Policy


def sc(code, numbers, **options):
    """With a budget of 0 it is as plain as can be: no shortcut, and one kernel for all steps."""
    has_shortcuts = options.get("budget") != 0
    return SCExecutable(Blueprint(code, Policy.SC, numbers, has_shortcuts=has_shortcuts), **options)


def lists(code, numbers, size):
    return ListExecutable(Blueprint(code, Policy.LIST, numbers), size)


def genie(code, numbers):
    return GenieExecutable(Blueprint(code, Policy.GENIE, numbers))


def name_of(numbers):
    kind = f"{numbers.representation.name} {numbers.bits}" + " sums" * numbers.sums
    return (
        kind
        + f" x{numbers.digits}" * (numbers.digits > 1)
        + " dithered" * numbers.dithers
        + " rough" * numbers.rough
    )


def llrs_in_numpy(circuit, llr, inputs):
    """As `tp.bit_llrs`, from the NumPy sweep, which shares no kernel with a compiled decoder."""
    logs = log_posteriors(circuit, Evidence(llr, is_llr=True), np.asarray(inputs, np.uint8))
    return logs[..., 0] - logs[..., 1]
