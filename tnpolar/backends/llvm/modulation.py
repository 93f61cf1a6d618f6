"""Points of a constellation in Gaussian noise, and their log-factors or LLRs, in float32.

Distances are in units of sigma * sqrt(2), so that a point's log-likelihood is minus the square of
its distance from the sample.
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir

from tnpolar.backends.llvm.arguments import bound
from tnpolar.backends.llvm.builder import target
from tnpolar.backends.llvm.builder.elementary import exp, log
from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, POINTER, REALS, Value
from tnpolar.backends.llvm.loading import single_function
from tnpolar.backends.llvm.noise import SPARE_BYTES, GaussianPieces
from tnpolar.base.arrays import Floats, Symbols, all_words, chunks, word_numbers
from tnpolar.base.buffers import aligned_empty
from tnpolar.channels.constellations import Modulation, Points, axis_of, is_square_qam

_DEVIATION = math.sqrt(0.5)
# Beyond this, float32 sees no noise, and squares would overflow.
_FARTHEST = 1e15
# A smaller sum of likelihoods may have lost terms to underflow. Its largest term stands for it,
# which changes an LLR of over 69 by a few units at most.
_LEAST_SUM = 1e-30
_KERNEL = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6, *[ctypes.c_int64] * 3)


def demapped(words: Symbols, modulation: Modulation, noise: np.random.Generator | Floats) -> Floats:
    """The soft values of rows of bits, which are in the order of time and fill whole symbols.

    The `noise` is drawn, or is given as standard normal numbers (frame, part, symbol).
    """
    packed, frames = np.packbits(words, axis=1, bitorder="little"), len(words)
    packed = np.append(packed, np.zeros(SPARE_BYTES, np.uint8))
    if isinstance(noise, np.random.Generator):
        return next(ModulatedPieces(packed, frames, frames, modulation).filled(noise))
    scaled = np.multiply(noise, _DEVIATION, dtype=np.float32, order="C").reshape(-1)
    ((soft, demap),) = _demapping(packed, scaled, frames, modulation)
    demap()
    return soft


class ModulatedPieces:
    """Sends the `frames` that an array holds at the time, and demaps `together` of them at once.

    Each frame of `packed` starts a new byte, with its first bit lowest, and spare bytes follow the
    last. Each piece of `soft` is written over the one before.
    """

    def __init__(self, packed: Symbols, frames: int, together: int, modulation: Modulation) -> None:
        count = 2 * frames * modulation.symbols
        zeros = np.zeros(count // 8 + 1 + SPARE_BYTES, np.uint8)
        self._noise = GaussianPieces(zeros, count, 0, _DEVIATION, keeps_all=True)
        self._pieces = list(_demapping(packed, self._noise.values, together, modulation))
        self.soft = [soft for soft, _ in self._pieces]

    def filled(self, rng: np.random.Generator) -> Iterator[Floats]:
        """Each piece of `soft` in turn, with new noise."""
        for _ in self._noise.filled(rng):
            pass
        for soft, demap in self._pieces:
            demap()
            yield soft


def _demapping(
    packed: Symbols, noise: Floats, together: int, modulation: Modulation
) -> Iterator[tuple[Floats, Callable[[], object]]]:
    """For each few frames: their soft values, and the call that fills those in.

    It adds the points to the `noise`, which so becomes the samples.
    """
    points, sigma, length, places = modulation
    legs, symbols, host = modulation.legs, modulation.symbols, target.host()
    write_llrs = _write_llrs_by_axis if is_square_qam(points) else _write_llrs
    write = _write_factors if places is None else write_llrs
    kernel = _KERNEL(single_function(host, write).address)
    room = aligned_empty(4 * (2 * len(points) * host.lanes(32) + legs * symbols))
    order = np.zeros(1, np.int32) if places is None else places.astype(np.int32)
    shared = _table_of(points, sigma), order, room
    soft = aligned_empty(4 * together * math.prod(modulation.shape)).view(np.float32)
    soft = soft.reshape(together, *modulation.shape)
    for part in chunks(len(noise) // (2 * symbols), 1, together):
        frames, word_bytes = part.stop - part.start, -(-symbols * legs // 8)
        own = packed[word_bytes * part.start :], noise[2 * symbols * part.start :], soft
        yield soft[:frames], bound(kernel, *shared, *own, legs, length, frames)


def _table_of(points: Points, sigma: float) -> Floats:
    """The points' two parts, the same by their packed labels, and the levels of a square's axis."""
    scale = min(_DEVIATION / sigma, _FARTHEST / abs(points).max())
    # A packed label has its first bit lowest, and so is read backwards.
    packed = points[word_numbers(all_words(2, len(points).bit_length() - 1)[:, ::-1], 2)]
    parts = [points.real, points.imag, packed.real, packed.imag, axis_of(points)]
    return np.asarray(np.concatenate(parts) * scale, np.float32)


class _Kernel(Function):
    """What both kernels share. A frame's noise has its real parts first."""

    def __init__(self, module: Any, name: str) -> None:
        super().__init__(module, name, ir.VoidType(), [POINTER] * 6 + [INT64] * 3)
        self.raw.attributes.add("nounwind")
        kinds = REALS[32], INT32, REALS[32], BYTE, REALS[32], REALS[32]
        arrays = map(Memory, self.arguments, kinds)
        self.points, self.places, self.room, self.words, self.noise, self.soft = arrays
        self.legs, self.length, self.frames = self.arguments[6:]
        self.order = self.integer(1) << self.legs
        self.symbols = (self.length + self.legs - 1) // self.legs

    def each_frame(self) -> Iterator[tuple[Value, Memory, Memory]]:
        """A loop that yields a frame's number, and the real and imaginary parts of its samples."""
        row_bytes = self.symbols * self.legs + 7 >> 3
        for frame in self.loop(self.frames):
            real = self.noise.at(frame * self.symbols * 2)
            imaginary, word = real.at(self.symbols), self.words.at(frame * row_bytes)
            for symbol in self.loop(self.symbols):
                first = symbol * self.legs
                label = word.at(first >> 3).viewed(INT64)[0] >> (first & 7) & self.order - 1
                real[symbol] = real[symbol] + self.points[self.order * 2 + label]
                imaginary[symbol] = imaginary[symbol] + self.points[self.order * 3 + label]
            yield frame, real, imaginary

    def finish(self, host: target.Target) -> None:
        target.clear_upper_halves(self, host)
        self.builder.ret_void()


_Demapper = Callable[[_Kernel, Value, Value], Iterator[tuple[Value, Value]]]


def _log_likelihood(across: Value, up: Value) -> Value:
    return -(across * across + up * up)


def _write_factors(module: Any, name: str, host: target.Target) -> None:
    """The points lie in the lanes."""
    kernel = _Kernel(module, name)
    for frame, real, imaginary in kernel.each_frame():
        factors = kernel.soft.at(frame * kernel.symbols * kernel.order)
        for label, size in kernel.in_runs(kernel.order, host.lanes(32)):
            parts = kernel.points.wide(size)
            x, y = parts[label], parts[kernel.order + label]
            for symbol in kernel.loop(kernel.symbols):
                gaps = real[symbol].spread(size) - x, imaginary[symbol].spread(size) - y
                factors.wide(size)[symbol * kernel.order + label] = _log_likelihood(*gaps)
    kernel.finish(host)


def _write_llrs(module: Any, name: str, host: target.Target) -> None:
    _add_llrs(_Kernel(module, name), host, _of_points)


def _write_llrs_by_axis(module: Any, name: str, host: target.Target) -> None:
    _add_llrs(_Kernel(module, name), host, _of_axes)


def _add_llrs(kernel: _Kernel, host: target.Target, llrs_of: _Demapper) -> None:
    """The symbols lie in the lanes. Their LLRs wait in the room, with a row for each leg."""
    rows = kernel.room.at(kernel.order * (2 * host.lanes(32)))
    for frame, real, imaginary in kernel.each_frame():
        for symbol, size in kernel.in_runs(kernel.symbols, host.lanes(32)):
            for leg, llr in llrs_of(kernel, real.wide(size)[symbol], imaginary.wide(size)[symbol]):
                rows.wide(size)[leg * kernel.symbols + symbol] = llr
        found = kernel.soft.at(frame * kernel.length)
        for leg in kernel.loop(kernel.legs):
            for symbol in kernel.loop((kernel.length - leg + kernel.legs - 1) // kernel.legs):
                place = kernel.places[symbol * kernel.legs + leg].to(INT64)
                found[place] = rows[leg * kernel.symbols + symbol]
    kernel.finish(host)


def _of_points(kernel: _Kernel, real: Value, imaginary: Value) -> Iterator[tuple[Value, Value]]:
    """A loop over the legs, with each one's LLR."""
    logs, size = kernel.room.viewed(real.type), real.type.count
    for label in kernel.loop(kernel.order):
        x, y = (kernel.points[kernel.order * part + label].spread(size) for part in range(2))
        logs[label] = _log_likelihood(real - x, imaginary - y)
    yield from _marginal_llrs(kernel, logs, kernel.legs)


def _of_axes(kernel: _Kernel, *parts: Value) -> Iterator[tuple[Value, Value]]:
    """The same for square QAM, whose even bits need only the real part, and odd ones the other."""
    legs, levels = kernel.legs >> 1, kernel.points.at(kernel.order * 4)
    for axis, part in enumerate(parts):
        logs = kernel.room.viewed(part.type)
        for label in kernel.loop(kernel.integer(1) << legs):
            gap = part - levels[label].spread(part.type.count)
            logs[label] = -(gap * gap)
        for leg, llr in _marginal_llrs(kernel, logs, legs):
            yield leg * 2 + axis, llr


def _marginal_llrs(kernel: _Kernel, logs: Memory, legs: Value) -> Iterator[tuple[Value, Value]]:
    """From the log-likelihood of each label, which it overwrites.

    The first leg compares the two halves of the labels. Their sum is then a table for the other
    legs. The largest log of each sum is carried along, for the sums that underflow.
    """
    order, zero = kernel.integer(1) << legs, logs[0].constant(0)
    weights, peak = logs.at(order), kernel.variable(zero - math.inf)
    for label in kernel.loop(order):
        peak[0] = logs[label].max(peak[0])
    for label in kernel.loop(order):
        weights[label] = exp(logs[label] - peak[0])
    for leg in kernel.loop(legs):
        half = order >> leg + 1
        sums = [kernel.variable(zero) for _ in range(2)]
        peaks = [kernel.variable(zero - math.inf) for _ in range(2)]
        for label in kernel.loop(half):
            terms = [(weights[each], logs[each]) for each in (label, label + half)]
            for total, largest, (weight, own) in zip(sums, peaks, terms, strict=True):
                total[0], largest[0] = total[0] + weight, own.max(largest[0])
            weights[label] = terms[0][0] + terms[1][0]
            logs[label] = terms[0][1].max(terms[1][1])
        (of_0, of_1), largest_terms = (total[0] for total in sums), peaks[0][0] - peaks[1][0]
        yield leg, (of_0.min(of_1) > _LEAST_SUM).select(log(of_0 / of_1), largest_terms)
