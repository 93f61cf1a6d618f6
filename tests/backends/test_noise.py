"""The compiled Gaussian noise: NumPy's own random bits, and the tails of the normal law."""

import numpy as np
import pytest
from scipy import stats

from tnpolar.backends.compiled import NOISE_PIECE, gaussian_llrs, gaussian_pieces
from tnpolar.backends.llvm.noise import far_samples


def standard_samples(count, rng):
    """At sigma = 2, an LLR is the noise plus 1/2."""
    return gaussian_llrs(np.zeros(count, np.uint8), 2, rng).astype(float) - 0.5


class Prepared:
    """A generator that hands out these words of 32 bits."""

    bit_generator = None

    def __init__(self, *words):
        self._draws = np.concatenate(words).astype(np.uint32).view(np.uint64)

    def integers(self, *_, **__):
        return self._draws


@pytest.mark.usefixtures("_each_processor")
@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.Philox])
def test_it_is_box_and_mullers_transform_of_the_generators_bits(kind):
    """Released results files and designs rest on these very frames."""
    ours, theirs = (np.random.Generator(kind(5)) for _ in range(2))
    bits = np.random.default_rng(0).integers(2, size=NOISE_PIECE + 1001, dtype=np.uint8)
    noise = []
    for pairs in (NOISE_PIECE // 2, 501):
        words = theirs.integers(2**64, size=pairs, dtype=np.uint64).view(np.uint32)
        radius = np.sqrt(-2 * np.log((words[:pairs] + 0.5) / 2**32))
        angle = 2 * np.pi * (words[pairs:] / 2**32)
        noise += [radius * np.cos(angle), radius * np.sin(angle)]
    expected = (1 + 0.8 * np.concatenate(noise)[:-1]) * (1.0 - 2.0 * bits) * 2 / 0.8**2
    np.testing.assert_allclose(gaussian_llrs(bits, 0.8, ours), expected, atol=1e-4)
    assert ours.random() == theirs.random()


def test_the_pieces_are_the_same_llrs():
    bits = np.random.default_rng(0).integers(2, size=320_000, dtype=np.uint8)
    packed = np.pad(np.packbits(bits, bitorder="little"), (0, 8))
    pieces = gaussian_pieces(packed, len(bits), 0.7).filled(np.random.default_rng(1))
    whole = gaussian_llrs(bits, 0.7, np.random.default_rng(1))
    np.testing.assert_array_equal(np.concatenate([piece.copy() for piece in pieces]), whole)


def test_a_billion_samples_have_the_tails_of_the_normal_law():
    rng, pieces = np.random.default_rng(0), gaussian_pieces(np.zeros(2**21 + 8, np.uint8), 2**24, 2)
    far = []
    for _ in range(64):
        for piece in pieces.filled(rng):
            far.append(piece[abs(piece - 0.5) > 4] - 0.5)
    edges = np.array([4, 4.25, 4.5, 4.75, 5, 5.25, 5.5, np.inf])
    expected = -np.diff(stats.norm.sf(edges)) * 2**30
    for side in (1, -1):
        counts = np.histogram(side * np.concatenate(far), edges)[0]
        assert stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), len(counts)) > 0.001


@pytest.mark.parametrize("leading", [0, 1, 700])
def test_a_radius_past_the_reach_of_32_bits_keeps_its_law(leading):
    """Given its first bits, u = exp(-radius^2 / 2) must be uniform in what they leave open."""
    angles = np.random.default_rng(0).integers(2**32, size=2000)
    pairs = standard_samples(4000, Prepared(np.full(2000, leading), angles)).reshape(2, -1)
    rest = np.exp(-(pairs**2).sum(axis=0) / 2) * 2**32 - leading
    assert stats.kstest(rest, "uniform").pvalue > 0.001
    turned = np.angle((pairs[0] + 1j * pairs[1]) * np.exp(-2j * np.pi * angles / 2**32))
    assert abs(turned).max() < 1e-6


def test_a_far_sample_flips_with_its_own_bit():
    rng = np.random.default_rng(0)
    words, bits = (np.full(101, 5), rng.integers(2**32, size=101)), rng.integers(2, size=202)
    for_zeros = gaussian_llrs(0 * bits, 2, Prepared(*words))
    found = gaussian_llrs(bits, 2, Prepared(*words))
    np.testing.assert_array_equal(found, for_zeros * (1 - 2 * bits))


def test_the_generator_keeps_the_half_draw_that_it_holds():
    ours, theirs = (np.random.default_rng(1) for _ in range(2))
    for rng in (ours, theirs):
        rng.integers(2**32, dtype=np.uint32)
    standard_samples(10, ours)
    theirs.integers(2**64, size=5, dtype=np.uint64)
    np.testing.assert_array_equal(*(rng.integers(2**32, 2**33, 3) for rng in (ours, theirs)))


def test_the_tail_goes_on_where_32_bits_would_end_it():
    """Those end at 6.76 sigma. A pair is beyond 7.5 with the chance e^-28.125."""
    rng = np.random.default_rng(0)
    radii = [np.hypot(*far_samples(np.array([0, turns]), rng)) for turns in range(8000)]
    beyond = int((np.array(radii) > 7.5).sum())
    assert stats.binomtest(beyond, 8000, np.exp(-28.125) * 2**32).pvalue > 0.001
