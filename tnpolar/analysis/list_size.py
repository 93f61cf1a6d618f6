"""About how large a list a binary linear code needs, to come near maximum likelihood.

A list loses the sent word when too many other prefixes are likelier. So follow those rivals along
the inputs, as Coşkun and Pfister follow the entropy of the true prefix. An information input adds a
rival for each prefix, and a frozen input is a check that about half of the rivals fail. Each rival
counts with the square root of its odds against the true prefix, as in Bhattacharyya's bound, so
that the sum is about the number that are likelier. The list must hold them where that sum peaks.

For example, a code whose frozen inputs all come last must carry the doubt of all its information
inputs at once. That is what an LDPC code or a random one looks like on the polar circuit.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.approximation import normal_approximation
from tnpolar.analysis.distances import MAX_LENGTH
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Mask
from tnpolar.channels.gaussian import AWGN
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code, constant_outputs, require_xor, sent_outputs
from tnpolar.decoding.decoder import as_code
from tnpolar.decoding.exact_sweep import ExactSweep

# The noise is where the best code of the size has about this FER.
_BEST_FER = 0.01
# Eb/N0 in dB, from the least noise down. The normal approximation is not monotonic far out.
_LEVELS = np.arange(10, 0.9, -0.25)
# The LLRs that are drawn in all, and the least and the most frames.
_SAMPLED, _FEWEST_FRAMES, _MOST_FRAMES = 2**16, 16, 2048
# Take the peak that this share of the frames stay under. The list is a power of it, which is fitted
# to the lists that `benchmarks/matrices.py` measures for its first set of codes.
_SHARE_OF_FRAMES, _SLOPE, _MORE_BITS = 0.9, 0.9, 0.6
_FEWEST_RIVALS = -10.0  # As a log.


def estimate_list_size(code: Code) -> int:
    """Estimate the list size with which a code comes near maximum likelihood.

    The estimate is for Gaussian noise at which the best code of this size would lose 1 % of the
    frames. That list then loses about 2 % of the frames more than maximum likelihood does. With
    less noise, a smaller list is enough. It is mostly right within a factor of 3, and it ignores a
    CRC.

    Args:
        code: A binary linear code.

    Returns:
        A power of two. It may be far over what `ListDecoder` takes.

    >>> tp.estimate_list_size(tp.Code(tp.polar(8), [7]))
    1
    """
    require_xor(as_code(code).circuit, "an estimate of the list size")
    block = code.blocks[-1]
    checks.integer(block.circuit.length, "the circuit's length for this estimate", 1, MAX_LENGTH)
    copies = np.bincount(sent_outputs(block), minlength=block.circuit.length)
    channel = working_channel(block.length, block.dimension)
    sample = GenieSample.of(block.circuit, copies, constant_outputs(block) & (copies == 0), channel)
    return sample.list_size(block.info)


def working_channel(length: int, k: int) -> AWGN:
    """The noise at which a code of this size is worth a look."""
    channels = [AWGN.from_ebn0(level, rate=max(1, min(k, length)) / length) for level in _LEVELS]
    is_noisy = (normal_approximation(each, length, min(k, length)) > _BEST_FER for each in channels)
    return next((c for c, noisy in zip(channels, is_noisy, strict=True) if noisy), channels[-1])


def input_llrs(circuit: Circuit, llr: Floats) -> Floats:
    """Those (frame, input) given the true earlier inputs, if all inputs are 0."""
    zeros = np.zeros(llr.shape, dtype=np.uint8)
    signed = np.where(circuit.apply(zeros[0]), -llr, llr)
    logs = np.stack([np.minimum(signed, 0), np.minimum(-signed, 0)], axis=-1)
    weights = ExactSweep(circuit).run(logs, zeros)
    return np.asarray(weights[..., 0] - weights[..., 1])


class GenieSample(NamedTuple):
    """The inputs' LLRs in some noisy frames. They serve every code on the same outputs."""

    llrs: Floats

    @classmethod
    def of(cls, circuit: Circuit, copies: Ints, is_known: Mask, channel: AWGN) -> GenieSample:
        """Each output is sent so many times, or is known without that."""
        frames = int(np.clip(_SAMPLED // circuit.length, _FEWEST_FRAMES, _MOST_FRAMES))
        noise = np.random.default_rng(0).normal(size=(frames, circuit.length))
        means = 2 * copies / channel.sigma**2
        return cls(
            input_llrs(circuit, np.where(is_known, np.inf, means + noise * (2 * means) ** 0.5))
        )

    def sc_errors(self, info: Ints) -> float:
        """The mean number of information inputs that SC gets wrong, given the true earlier ones."""
        with np.errstate(over="ignore"):
            return float((1 / (1 + np.exp(abs(self.llrs[:, info])))).sum(axis=1).mean())

    def list_size(self, info: Ints) -> int:
        rivals = self._log_rivals(info)
        # Rivals that are left at the end mislead maximum likelihood too, so no list helps there.
        peaks = rivals[:, info].max(axis=1, initial=_FEWEST_RIVALS) - np.logaddexp(0, rivals[:, -1])
        bits = _SLOPE * np.quantile(peaks, _SHARE_OF_FRAMES) / math.log(2) + _MORE_BITS
        return 1 << round(float(np.clip(bits, 0, len(info))))

    def _log_rivals(self, info: Ints) -> Floats:
        """The log of their sum (frame, input), once that input is decided."""
        is_info = np.isin(np.arange(self.llrs.shape[1]), info)
        # An input that is certain follows from known outputs, and checks nothing.
        is_check = ~is_info & (self.llrs < np.inf)
        # The true prefix keeps only a share of its likelihood, so each rival grows beside it.
        growth = np.cumsum(np.logaddexp(0, -self.llrs / 2) - math.log(2) * is_check, axis=1)
        new = np.where(is_info, -self.llrs / 2, -np.inf)
        return np.asarray(growth + np.logaddexp.accumulate(new - growth, axis=1))
