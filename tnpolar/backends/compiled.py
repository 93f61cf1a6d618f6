"""What the other layers get from the compiler. It is slow to load, so that waits for a use."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.threads import BUILDING
from tnpolar.channels.constellations import Modulation
from tnpolar.program.blueprint import Blueprint
from tnpolar.program.replay import Forks

if TYPE_CHECKING:
    from tnpolar.backends.llvm.encoder import StripEncoder as StripEncoder
    from tnpolar.backends.llvm.executable import Executable as Executable
    from tnpolar.backends.llvm.lists.executable import ListExecutable as ListExecutable
    from tnpolar.backends.llvm.modulation import ModulatedPieces as ModulatedPieces
    from tnpolar.backends.llvm.noise import GaussianPieces as GaussianPieces
    from tnpolar.backends.llvm.replay.executable import ReplayExecutable as ReplayExecutable
    from tnpolar.backends.llvm.sc.executable import SCExecutable as SCExecutable
    from tnpolar.backends.llvm.sc.recording import GenieExecutable as GenieExecutable
    from tnpolar.backends.llvm.sc.recording import TraceExecutable as TraceExecutable

# SC gives each frame a risk: 0, or this, or infinity if it held NaN or needed more range.
NEAR_TIE = 1.0
# Gaussian noise is drawn so many samples at a time. The frames of a seed depend on it.
NOISE_PIECE = 2**17


class TooManyKernelsError(Exception):
    """Code for single frames needs each step unrolled, and that would take too long to compile."""


class Footprint(NamedTuple):
    """A thread needs at least so many `bytes` to decode, and takes so many `frames` at once."""

    bytes: int
    frames: int


class Followed(NamedTuple):
    """What a compiled list finds.

    As (frame, path, ...): each path's message and CRC, its metric, its near-ties, and whether it
    passes. A path that underflowed has infinitely many near-ties. For each frame: the best metric
    of a path that underflow may have lost for good, whether it may have lost any even for a while,
    and whether the frame is out of range.

    If the list notes it, `dropped` (frame, fork) is the log of the total probability that each fork
    dropped, and `dropped_bounds` is the best metric among them that is only an upper bound. Unless
    it notes its `forks`, there are none.
    """

    payloads: Symbols
    metrics: Floats
    ties: Floats
    passed: Mask
    lost: Floats
    has_lost: Mask
    unsafe: Mask
    forks: Forks
    dropped: Floats
    dropped_bounds: Floats


def compile_sc(
    blueprint: Blueprint, scale: float, *, alone: bool = False, has_flips: bool = False
) -> SCExecutable:
    """For batches, or for frames that come `alone`."""
    with BUILDING:
        from tnpolar.backends.llvm.sc.executable import SCExecutable

        return SCExecutable(blueprint, scale=scale, alone=alone, has_flips=has_flips)


def compile_list(
    blueprint: Blueprint,
    size: int,
    scale: float,
    *,
    notes_dropped: bool = False,
    notes_forks: bool = False,
) -> ListExecutable:
    with BUILDING:
        from tnpolar.backends.llvm.lists.executable import ListExecutable

        return ListExecutable(
            blueprint, size, scale=scale, notes_dropped=notes_dropped, notes_forks=notes_forks
        )


def compile_replay(blueprint: Blueprint, size: int, checks: Ints, wanted: Mask) -> ReplayExecutable:
    with BUILDING:
        from tnpolar.backends.llvm.replay.executable import ReplayExecutable

        return ReplayExecutable(blueprint, size, checks, wanted)


def compile_genie(blueprint: Blueprint, scale: float = 0, rate: float = 0) -> GenieExecutable:
    """Floats become integers as in a decoder with this `scale`, for a code of this `rate`."""
    with BUILDING:
        from tnpolar.backends.llvm.sc.recording import GenieExecutable

        return GenieExecutable(blueprint, scale=scale, rate=rate)


def compile_trace(blueprint: Blueprint, checks: Mask, scale: float) -> TraceExecutable:
    with BUILDING:
        from tnpolar.backends.llvm.sc.recording import TraceExecutable

        return TraceExecutable(blueprint, checks, scale=scale)


def erasure_solver(generator: Symbols) -> Callable[[Symbols], tuple[Symbols, Mask]]:
    """From frames of 0, 1 and 2 (erased) to a message that fits, and whether others do too."""
    with BUILDING:
        from tnpolar.backends.llvm import elimination

    return partial(elimination.solve, elimination.packed_equations(generator), len(generator))


def matrix_encoder(generator: Symbols, offset: Symbols) -> StripEncoder:
    """From rows m of bits to m @ generator + offset, modulo 2."""
    with BUILDING:
        from tnpolar.backends.llvm.encoder import StripEncoder

    return StripEncoder(generator, offset)


def gaussian_llrs(codewords: Symbols, sigma: float, rng: np.random.Generator) -> Floats:
    """The float32 LLRs of BPSK in Gaussian noise."""
    with BUILDING:
        from tnpolar.backends.llvm import noise

    return noise.gaussian_llrs(codewords, sigma, rng)


def gaussian_pieces(packed: Symbols, count: int, sigma: float) -> GaussianPieces:
    """The same LLRs for so many packed bits, piece by piece in one small array."""
    with BUILDING:
        from tnpolar.backends.llvm.noise import GaussianPieces, llr_moments

    return GaussianPieces(packed, count, *llr_moments(sigma))


def demapped(words: Symbols, modulation: Modulation, noise: np.random.Generator | Floats) -> Floats:
    """The float32 log-factors or LLRs of a constellation in Gaussian noise, drawn or given."""
    with BUILDING:
        from tnpolar.backends.llvm import modulation as compiled

    return compiled.demapped(words, modulation, noise)


def modulated_pieces(
    packed: Symbols, frames: int, together: int, modulation: Modulation
) -> ModulatedPieces:
    """The same for packed frames, a few `together` at a time in one small array."""
    with BUILDING:
        from tnpolar.backends.llvm.modulation import ModulatedPieces

    return ModulatedPieces(packed, frames, together, modulation)


def wrong_bit_counter(sent: Symbols, decoded: Symbols, dimension: int) -> Callable[[], Ints]:
    """A call that counts each frame's wrong message bits. Those that were `sent` are packed."""
    with BUILDING:
        from tnpolar.backends.llvm import counting

    return counting.wrong_bit_counter(sent, decoded, dimension)
