"""The chance that a decoder's answer is wrong, as Yuan, Duffy and Médard estimate it.

Write P(v) for the total likelihood of the words whose inputs begin with the prefix v. A decoder
ends with some whole words, and has dropped some prefixes on the way. Each frozen input that comes
after a dropped prefix is a check, which about 1/q of the prefix's words pass. So is each bit of a
CRC. With F such checks, the likelihood of all the codewords but the answer is about

    rivals = the sum of P(word) over the list's other words + the sum of P(prefix) / q^F

The odds against the answer are rivals / P(answer).

For example, let input 0 carry a message and input 1 be frozen. SC takes u0 with the chance 0.8, and
then finds that the frozen value has the chance 0.1. The odds are (0.2 / 2) / (0.8 * 0.1) = 1.25, so
the answer is wrong with the chance 1.25 / (1 + 1.25) = 0.56.
"""

import math
from functools import cached_property

import numpy as np

from tnpolar.backends.compiled import Followed
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.logs import log_peak, log_sum
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.code import Code, constant_outputs, crc_width, sends_all
from tnpolar.decoding.exact_sweep import log_posteriors

# Odds under 1e-12 do not count, nor does a term that is a thousandth of another.
_LOG_NEGLIGIBLE, _LOG_SMALL_SHARE = -28, -7


class Confidence:
    """The estimate for one code. Its `likelihoods` are those of `InputLikelihoods`."""

    def __init__(self, code: Code) -> None:
        self._code = code
        self._log_q = math.log(code.circuit.q)
        self._log_crc_share = -crc_width(code.crc, code.circuit) * self._log_q

    @cached_property
    def is_sent(self) -> Mask:
        """For each output of the circuit."""
        return np.isin(np.arange(self._code.circuit.length), self._code.sent)

    @cached_property
    def checks(self) -> Mask:
        """The frozen inputs, less those that follow from the known outputs of a shortened code.

        Every word that is possible at all has those right, so they rule nothing out.
        """
        code, length = self._code, self._code.circuit.length
        checks = np.isin(np.arange(length), code.frozen)
        if sends_all(code):
            return checks
        is_known = constant_outputs(code) & ~self.is_sent
        if is_known.any():
            zeros = np.zeros((1, length), dtype=np.uint8)
            llr = np.where(is_known, np.where(code.circuit.apply(zeros), -np.inf, np.inf), 0)
            checks &= (
                log_posteriors(code.circuit, Evidence(llr, is_llr=True), zeros)[0, :, 1] > -np.inf
            )
        return checks

    @cached_property
    def checks_after(self) -> Ints:
        """F for the prefixes that each information input drops."""
        frozen = self._sums_after_forks(self.checks[None].astype(float))[0].astype(int)
        return np.asarray(frozen + crc_width(self._code.crc, self._code.circuit))

    def log_odds_of_path(self, likelihoods: Floats, inputs: Symbols) -> Floats:
        """The log of the odds against the `inputs` that SC took, before the CRC is looked at.

        The prefixes that SC drops at input i have e^against times the likelihood of the one that
        it keeps. Each later input multiplies these odds by 1 + e^against, as the answer gets only
        its share there, and a check divides them by q.
        """
        against = _against(likelihoods, inputs)
        is_possible = np.asarray((against < np.inf).all(axis=1))
        against = np.where(is_possible[:, None], against, 0)
        growth = np.maximum(against, 0) + _log1p_exp(-np.abs(against)) - self._log_q * self.checks
        terms = against[:, self._code.info] + self._sums_after_forks(growth)
        return np.where(is_possible, _log_total(terms), np.inf)

    def of_path(self, log_odds: Floats, passed: Mask) -> Floats:
        """The chance that each of SC's answers is wrong."""
        return _chances(log_odds + self._log_crc_share, passed)

    def of_list(
        self,
        dropped: Floats,
        metrics: Floats,
        passed: Mask,
        chosen: Ints,
        min_sum_likelihoods: Floats | None = None,
    ) -> Floats:
        """The same for the `chosen` path of a list, from what each fork `dropped`, in logs.

        Min-sum charges a path nothing for the likeliest symbol, where sum-product charges the log
        of its share. The chosen path's likelihoods put that back, for all paths alike.
        """
        shares = self._log_shares
        if min_sum_likelihoods is not None:
            shares = shares + self._sums_after_forks(_log_total_over_best(min_sum_likelihoods))
        unlisted = _log_total(dropped + shares) + self._log_crc_share
        frames = np.arange(len(metrics))
        is_rival = passed & (np.arange(metrics.shape[1]) != chosen[:, None])
        rivals = log_sum(np.column_stack([np.where(is_rival, metrics, -np.inf), unlisted]))
        is_codeword = passed[frames, chosen]
        return _chances(rivals - np.where(is_codeword, metrics[frames, chosen], 0), is_codeword)

    def rests_on_bounds(self, found: Followed, metrics: Floats) -> Mask:
        """Whether paths that underflowed may sway the estimate for answers with these metrics."""
        shares = self._log_shares.astype(found.dropped.dtype)
        largest = (found.dropped + shares).max(axis=1, initial=-np.inf)
        bound = np.maximum(
            (found.dropped_bounds + shares).max(axis=1, initial=-np.inf),
            found.metrics.max(axis=1, where=np.isinf(found.ties) & found.passed, initial=-np.inf),
        )
        return np.asarray(
            (bound > metrics + _LOG_NEGLIGIBLE) & (bound > largest + _LOG_SMALL_SHARE)
        )

    @cached_property
    def _log_shares(self) -> Floats:
        """For each fork, the log of the share of a dropped prefix's words that pass the checks."""
        return self._sums_after_forks(-self._log_q * self.checks[None])

    def _sums_after_forks(self, values: Floats) -> Floats:
        """For each information input, the sum of the values of all later inputs."""
        sums = np.zeros((len(values), values.shape[1] + 1))
        np.cumsum(values[:, ::-1], axis=1, out=sums[:, 1:])
        return sums[:, values.shape[1] - 1 - self._code.info]


def chances_from(log_odds: Floats) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.asarray(1 / (1 + np.exp(-log_odds)))


def _chances(log_odds: Floats, is_codeword: Mask) -> Floats:
    return np.where(is_codeword, chances_from(log_odds), 1.0)


def _against(likelihoods: Floats, inputs: Symbols) -> Floats:
    """The log of the odds against each input's symbol."""
    if likelihoods.ndim == 2:
        return likelihoods * (2.0 * inputs - 1)
    is_taken = np.arange(likelihoods.shape[2]) == inputs[..., None]
    taken = likelihoods[is_taken].reshape(inputs.shape)
    return np.asarray(log_sum(np.where(is_taken, -np.inf, likelihoods)) - taken)


def _log_total_over_best(likelihoods: Floats) -> Floats:
    if likelihoods.ndim == 2:
        return _log1p_exp(-np.abs(likelihoods))
    return np.asarray(-likelihoods.max(axis=2))


def _log1p_exp(logs: Floats) -> Floats:
    return np.asarray(np.log(1 + _exp(logs)))


def _log_total(logs: Floats) -> Floats:
    if not logs.size:
        return np.full(len(logs), -np.inf)
    peak = logs.max(axis=1)
    return np.asarray(peak + np.log(_exp(logs - log_peak(logs)).sum(axis=1)))


def _exp(logs: Floats) -> Floats:
    """Of logs up to 0, in float32, which is several times faster and precise enough."""
    return np.asarray(np.exp(np.maximum(logs, -80, dtype=float).astype(np.float32)))
