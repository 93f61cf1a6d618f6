"""Codes whose frame error rate has a formula, for the tests and the benchmark of rare errors."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize, stats

import tnpolar as tp


@cache
def repetition(length=8):
    return tp.SCDecoder(tp.Code(tp.polar(length), [length - 1]))


@cache
def parity_check():
    """Min-sum SC is maximum likelihood for this code."""
    return tp.SCDecoder(tp.Code(tp.polar(16), frozen=[0]), "min-sum")


@cache
def hamming():
    """The perfect (7, 4) code, with a list that holds all its words."""
    return tp.ListDecoder(tp.Code(tp.polar(8), [3, 5, 6, 7], sent=range(7)), 16)


def repetition_on_flips(p):
    """A tie is decided wrongly for one of the two messages."""
    return stats.binom.sf(4, 8, p) + stats.binom.pmf(4, 8, p) / 2


def repetition_on_fading(sigma):
    """Maximal-ratio combining of 8 branches, as in Proakis's Digital Communications."""
    root = np.sqrt(1 + 2 * sigma**2)
    return stats.binom.sf(7, 15, sigma**2 / (root * (root + 1)))


def parity_check_on_noise(sigma):
    """Wagner's rule mends one wrong bit, if that is the least reliable one."""
    one = stats.norm(1, sigma)

    def not_the_least(size):
        return one.pdf(-size) * (one.sf(0) ** 15 - one.sf(size) ** 15)

    unmended = integrate.quad(not_the_least, 0, 2, points=[0.1, 0.5, 1], epsabs=0, epsrel=1e-5)[0]
    return stats.binom.sf(1, 16, one.cdf(0)) + 16 * unmended


def parity_check_on_erasures(p):
    """All erased bits but one are guessed."""
    erased = np.arange(2, 17)
    return stats.binom.pmf(erased, 16, p) @ (1 - 2.0 ** (1 - erased))


class Case(NamedTuple):
    decoder: Callable
    channel: Callable
    fer: Callable
    levels: tuple[float, float]

    def channel_with(self, fer):
        """The channel on which the code has this FER."""

        def excess(log_level):
            return np.log(self.fer(np.exp(log_level)) / fer)

        return self.channel(float(np.exp(optimize.brentq(excess, *np.log(self.levels)))))


CASES = {
    "repetition, Gaussian": Case(
        repetition, tp.AWGN, lambda s: stats.norm.sf(8**0.5 / s), (0.2, 9)
    ),
    "repetition, fading": Case(repetition, tp.Rayleigh, repetition_on_fading, (0.01, 9)),
    "repetition, BSC": Case(repetition, tp.BSC, repetition_on_flips, (1e-9, 0.4)),
    "parity check, Gaussian": Case(parity_check, tp.AWGN, parity_check_on_noise, (0.18, 1)),
    "parity check, BEC": Case(parity_check, tp.BEC, parity_check_on_erasures, (1e-12, 0.4)),
    "Hamming, BSC": Case(hamming, tp.BSC, lambda p: stats.binom.sf(1, 7, p), (1e-12, 0.4)),
}
