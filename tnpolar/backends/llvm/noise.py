"""The LLRs of BPSK in Gaussian noise, by Box and Muller's transform in float32.

Two samples are the cosine and the sine of a random angle, times the radius sqrt(-2 log u) for a
uniform u. The angle and u take 32 bits each from the caller's generator. That alone would end the
noise at 6.8 sigma, and make it coarse before. So the rare u whose first 22 bits are 0, which give
5.5 sigma or more, get as many further bits as they need. The tails are then exact.
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from tnpolar.backends.compiled import NOISE_PIECE
from tnpolar.backends.llvm import pcg
from tnpolar.backends.llvm.arguments import bound
from tnpolar.backends.llvm.builder import target
from tnpolar.backends.llvm.builder.elementary import log, sine_and_cosine
from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, POINTER, REALS, Value, like
from tnpolar.backends.llvm.loading import single_function
from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.base.buffers import aligned_empty

# A u whose 32 bits are all 0 but for so many low ones is too coarse.
_COARSE_BITS = 10
# The sampler reads a whole word of packed bits, wherever it starts.
SPARE_BYTES = 8
_SAMPLER = ctypes.CFUNCTYPE(
    ctypes.c_int64, *[ctypes.c_void_p] * 4, *[ctypes.c_float] * 2, *[ctypes.c_int64] * 2
)


def gaussian_llrs(codewords: Symbols, sigma: float, rng: np.random.Generator) -> Floats:
    packed = np.packbits(np.asarray(codewords, np.uint8), bitorder="little")
    packed = np.append(packed, np.zeros(SPARE_BYTES, np.uint8))
    count = codewords.size + codewords.size % 2
    pieces = GaussianPieces(packed, count, *llr_moments(sigma), keeps_all=True)
    for _ in pieces.filled(rng):
        pass
    return pieces.values[: codewords.size].reshape(codewords.shape)


def llr_moments(sigma: float) -> tuple[float, float]:
    """The mean and the deviation of the LLR of a 0."""
    sigma = min(max(sigma, 1e-15), 1e15)  # Beyond this, float32 sees no difference.
    return 2 / sigma**2, 2 / sigma


class _NoisyPiece(NamedTuple):
    """Packed bits, and the place for their LLRs: first the pairs' cosines, and then their sines."""

    packed: Symbols
    llr: Floats
    sample: Callable[[int], int]


class GaussianPieces:
    """Sends the first `count` bits that an array holds at the time, `NOISE_PIECE` of them at once.

    The count is even. The bits are `packed` with a byte's first bit lowest, and spare bytes follow.
    A 0 gives a normal number with this `mean` and `deviation`, and a 1 gives minus that. Unless it
    `keeps_all` in `values`, each piece of `soft` is written over the last.
    """

    def __init__(
        self, packed: Symbols, count: int, mean: float, deviation: float, *, keeps_all: bool = False
    ) -> None:
        assert len(packed) >= count // 8 + SPARE_BYTES
        self._deviation, self._mean = deviation, mean
        self._pairs, largest = count // 2, min(count, NOISE_PIECE)
        self._generator = np.empty(pcg.WORDS, np.uint64)
        self._far = np.empty((largest // 2, 4), np.uint32)
        size = count if keeps_all else largest
        # The random words lie there first, and their last leap may run over.
        self.values = aligned_empty(4 * size + 8 * pcg.DRAWS_AT_ONCE).view(np.float32)[:size]
        sampler = _SAMPLER(single_function(target.host(), _write_sampler).address)
        self._pieces = []
        for first in range(0, count, NOISE_PIECE):
            sent = packed[first // 8 :]
            found = self.values[first % size :][: min(largest, count - first)]
            arrays = self._generator, self._far, sent, found
            sample = bound(sampler, *arrays, self._deviation, self._mean, len(found) // 2)
            self._pieces.append(_NoisyPiece(sent, found, sample))
        self.soft = [piece.llr for piece in self._pieces]

    def filled(self, rng: np.random.Generator) -> Iterator[Floats]:
        """Each piece of `soft` in turn, with new noise."""
        is_pcg = type(rng.bit_generator) is np.random.PCG64
        if is_pcg:
            self._generator[:] = pcg.taken_from(rng.bit_generator, self._pairs)
        for piece in self._pieces:
            pairs = len(piece.llr) // 2
            if not is_pcg:
                piece.llr.view(np.uint64)[:] = rng.integers(2**64, size=pairs, dtype=np.uint64)
            for row in range(piece.sample(pairs if is_pcg else 0)):
                self._refine(piece, self._far[row])
            yield piece.llr

    def _refine(self, piece: _NoisyPiece, far: Ints) -> None:
        """The further bits have a generator of their own, so the caller's goes on as it would."""
        both = far[0] + np.array([0, len(piece.llr) // 2])
        samples = far_samples(far[1:3], np.random.default_rng(far))
        signs = 1.0 - 2.0 * (piece.packed[both // 8] >> both % 8 & 1)
        piece.llr[both] = (samples * self._deviation + self._mean) * signs


def far_samples(drawn: Ints, rng: np.random.Generator) -> Floats:
    """Two standard normal samples, from the 32 bits of a small u and those of an angle.

    u is (its bits + v) / 2^32 for a uniform v, so -log v is exponential. What that has beyond 1 is
    exponential again, and is drawn anew. So it has no upper end, as a single draw would.
    """
    leading, turns = drawn.tolist()
    log_rest = 0.0
    while (draw := rng.standard_exponential()) > 1:
        log_rest -= 1
    log_rest -= draw
    log_sum = math.log(leading + math.exp(log_rest)) if leading else log_rest
    radius, angle = math.sqrt(2 * (32 * math.log(2) - log_sum)), 2 * math.pi * turns / 2**32
    return np.array([radius * math.cos(angle), radius * math.sin(angle)])


def _write_sampler(module: Any, name: str, host: target.Target) -> None:
    """It makes `count` draws, and turns so many `pairs` of words into LLRs in their place.

    It returns how many pairs are `far`. Each has a row: its number, its two words, and a third
    word. The whole row seeds its further bits.
    """
    real = REALS[32]
    function = Function(module, name, INT64, [*[POINTER] * 4, real, real, INT64, INT64])
    function.raw.attributes.add("nounwind")
    generator, far, bits, words = map(Memory, function.arguments, (INT64, INT32, BYTE, INT32))
    deviation, mean, pairs, count = function.arguments[4:]
    pcg.draw(function, generator, words, count)
    far_count, spare_word = function.variable(function.integer(0)), words[0]
    for pair, size in function.in_runs(pairs, 2 * host.lanes(32)):
        draw = words.wide(size)[pair]
        with function.when(_is_coarse(draw).any()):
            for each in function.loop(pair + size, pair):
                row = each.to(INT32), words[each], words[each + pairs], spare_word
                for column, value in enumerate(row):
                    far[far_count[0] * len(row) + column] = value
                far_count[0] = far_count[0] + _is_coarse(words[each]).to(INT64)
        share = draw.emit("uitofp", like(draw.type, real)) * 2.0**-32 + 2.0**-33
        radius = log(share, factor=-2).call("sqrt") * deviation.spread(size)
        sine, cosine = sine_and_cosine(words.wide(size)[pair + pairs])
        for place, wave in [(pair, cosine), (pair + pairs, sine)]:
            # The noise is symmetric, so it may flip with the signal.
            llr = (wave * radius + mean.spread(size)).as_integer()
            words.wide(size)[place] = _are_ones(bits, place, size).select(llr ^ -(2**31), llr)
    target.clear_upper_halves(function, host)
    function.builder.ret(far_count[0].raw)


def _are_ones(packed: Memory, first: Value, count: int) -> Value:
    """A mask of up to 57 of the packed bits."""
    word = packed.at(first >> 3).viewed(INT64)[0] >> (first & 7)
    return word.to(ir.IntType(count)).bits_as(ir.VectorType(ir.IntType(1), count))


def _is_coarse(draw: Value) -> Value:
    return (draw >> _COARSE_BITS).compare("==", 0)
