"""The LLRs of BPSK in Gaussian noise, by Box and Muller's transform in float32.

A radius takes 32 random bits, so it ends at 6.8 sigma: that leaves out a mass of 1e-10. The
bits are those of the caller's generator. NumPy's usual one, PCG64, is a slow chain of products,
which is run here as two.
"""

import ctypes
import sys
from typing import Any

import numpy as np
from llvmlite import ir

from tnpolar.backends.llvm.builder import target
from tnpolar.backends.llvm.builder.elementary import log, sine_and_cosine
from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, POINTER, REALS, Value, like
from tnpolar.backends.llvm.loading import single_function
from tnpolar.base.arrays import Floats, Symbols, chunks

# The first half of so many samples are cosines, and the others their sines.
_SAMPLES_AT_ONCE = 2**17
_MULTIPLIER, _CHAINS = 0x2360ED051FC65DA44385DF649FCCF645, 2


def gaussian_llrs(codewords: Symbols, sigma: float, rng: np.random.Generator) -> Floats:
    sigma = min(max(sigma, 1e-15), 1e15)  # Beyond this, float32 sees no difference.
    bits = np.ascontiguousarray(codewords).reshape(-1)
    if len(bits) % 2:
        bits = np.append(bits, bits[-1])
    llr = np.empty(len(bits), dtype=np.float32)
    draws = np.empty(min(len(bits), _SAMPLES_AT_ONCE) // 2 + _CHAINS, dtype=np.uint64)
    kinds = *[ctypes.c_void_p] * 4, *[ctypes.c_int64] * 2, *[ctypes.c_float] * 2
    run = ctypes.CFUNCTYPE(None, *kinds)(single_function(target.host(), _write).address)
    is_ours = type(rng.bit_generator) is np.random.PCG64
    chains = _chains(rng.bit_generator, len(bits) // 2) if is_ours else bits[:0]
    own, drawn, sent, found = (array.ctypes.data for array in (chains, draws, bits, llr))
    for part in chunks(len(bits), 1, _SAMPLES_AT_ONCE):
        pairs = (part.stop - part.start) // 2
        if not is_ours:
            draws[:pairs] = rng.integers(2**64, size=pairs, dtype=np.uint64)
        places = own, drawn, sent + part.start, found + 4 * part.start
        run(*places, pairs * is_ours, pairs, 2 / sigma, 2 / sigma**2)
    return llr[: codewords.size].reshape(codewords.shape)


def _chains(generator: Any, count: int) -> Symbols:
    """The next states, and what a step over all of them adds. The generator skips `count` draws."""
    before = generator.state
    states, added = [before["state"]["state"]], 0
    for _ in range(_CHAINS):
        states.append((states[-1] * _MULTIPLIER + before["state"]["inc"]) % 2**128)
        added = (added * _MULTIPLIER + before["state"]["inc"]) % 2**128
    # Advancing forgets half a draw that is kept for smaller numbers.
    generator.state = before | {"state": generator.advance(count).state["state"]}
    words = b"".join(number.to_bytes(16, sys.byteorder) for number in [*states[1:], added])
    return np.frombuffer(bytearray(words), dtype=np.uint8)


def _draw(function: Function, chains: Memory, draws: Memory, count: Value) -> None:
    for first in function.loop(count, 0, _CHAINS):
        for number, state in enumerate(map(chains.at, range(_CHAINS))):
            high = (state[0] >> 64).to(INT64)
            mixed, turn = high ^ state[0].to(INT64), high >> 58
            draws[first + number] = mixed >> turn | mixed << (-turn & 63)
            state[0] = state[0] * pow(_MULTIPLIER, _CHAINS, 2**128) + chains[_CHAINS]


def _write(module: Any, name: str, host: target.Target) -> None:
    real = REALS[32]
    function = Function(module, name, ir.VoidType(), [*[POINTER] * 4, INT64, INT64, real, real])
    function.raw.attributes.add("nounwind")
    chains, draws, bits, llrs = map(
        Memory, function.arguments, (ir.IntType(128), INT32, BYTE, real)
    )
    count, pairs, deviation, mean = function.arguments[4:]
    _draw(function, chains, draws.viewed(INT64), count)
    for pair, size in function.in_runs(pairs, 2 * host.lanes(32)):
        draw = draws.wide(size)[pair]
        share = (draw.emit("uitofp", like(draw.type, real)) + 0.5) * 2.0**-32
        radius = abs(log(share) * 2).call("sqrt") * deviation.spread(size)
        sine, cosine = sine_and_cosine(draws.wide(size)[pair + pairs].converted(real) * 2.0**-31)
        for place, wave in [(pair, cosine), (pair + pairs, sine)]:
            # The noise is symmetric, so it may flip with the signal.
            llr = (wave * radius + mean.spread(size)).as_integer()
            flipped = llr ^ bits.wide(size)[place].to(INT32) << 31
            llrs.wide(size)[place] = flipped.bits_as(wave.type)
    target.clear_upper_halves(function, host)
    function.builder.ret_void()
