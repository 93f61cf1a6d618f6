"""The paper's channel selection, which looks at one received word only."""

from __future__ import annotations

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Symbols
from tnpolar.base.logs import log_sum
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.decoding.exact_sweep import log_posteriors


def zero_word_probabilities(circuit: Circuit, p: float, log: bool = False) -> Floats:
    """Rank the inputs by the rule of arXiv:1704.00715, which looks at the all-zero word.

    For each input i it gives P(u_i is not 0 | the earlier inputs are 0), if each output is not 0
    with probability p.

    Args:
        circuit: The encoding circuit.
        p: The chance that an output is not 0.
        log: Whether to give natural logs.

    Returns:
        A number for each input.

    >>> tp.zero_word_probabilities(tp.polar(2), 0.25).round(3).tolist()
    [0.375, 0.1]
    """
    zeros = np.zeros(as_circuit(circuit).length, dtype=np.uint8)
    logs = log_departures(circuit, checks.probability(p), zeros)
    with np.errstate(under="ignore"):
        return logs if log else np.exp(logs)


def log_departures(circuit: Circuit, p: float, word: Symbols) -> Floats:
    """The logs of the same, if each output differs from that of `word` with probability p."""
    with np.errstate(divide="ignore"):
        agree, differ = np.log1p(-p), np.log(p / (circuit.q - 1))
    logs = np.where(np.eye(circuit.q, dtype=bool)[word], float(agree), float(differ))
    inputs = np.zeros((1, circuit.length), dtype=np.uint8)
    return log_sum(log_posteriors(circuit, Evidence(logs, is_llr=False), inputs)[0, :, 1:])
