import itertools
import math
from collections import Counter
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo
from tests.decoding.test_dynamic import codes

REED_MULLER = [n for n in range(128) if n.bit_count() >= 4]


def spectrum(code):
    words = code.encode(list(itertools.product([0, 1], repeat=code.dimension)))
    return dict(Counter((words[1:] ^ words[0]).sum(axis=1).tolist()))


def check(code, paths=None):
    counts, found = spectrum(code), tp.low_weights(code, paths=paths)
    assert found.least_distance <= min(counts) <= found.distance
    assert all(count <= counts[weight] for weight, count in found.counts.items())
    if found.exact:
        assert found.counts == {w: n for w, n in counts.items() if w <= max(found.counts)}
    return found


@settings(max_examples=60)
@given(codes(), st.sampled_from([None, 2, 5]))
def test_small_codes_match_brute_force(code, paths):
    assert check(code, paths).exact or paths
    assert tp.low_weights(code, up_to=code.length).counts == spectrum(code)


@pytest.mark.parametrize(
    "circuit",
    [
        tp.convolutional_polar(64, "periodic"),
        tp.depth_breadth(81, 2, 3),
        zoo.scattered_swaps(64),
        zoo.chain(40),
    ],
    ids=repr,
)
def test_longer_codes_with_a_crc_match_brute_force(circuit):
    code = tp.design(circuit, 12, tp.BEC(0.5), crc=tp.CRC("CRC6"), systematic=True)
    assert check(code).exact
    assert not check(code, paths=4).exact


@pytest.mark.parametrize(
    ("make", "counts"),
    [
        (lambda: tp.design(tp.polar(128), 64, method="5g"), {8: 304, 12: 768}),
        (lambda: tp.design(tp.polar(1024), 512, method="5g"), {16: 36_032}),
        (lambda: tp.design(tp.polar(128), 64, method="distance"), {16: 94_488}),
        (lambda: tp.pac_code(tp.polar(128), REED_MULLER), {16: 3120}),
    ],
)
def test_published_counts(make, counts):
    found = tp.low_weights(make(), up_to=max(counts))
    assert (found.distance, found.exact) == (min(counts), True)
    assert {weight: found.counts[weight] for weight in counts} == counts


def test_the_union_bound_of_a_repetition_code_is_its_error_rate():
    found = tp.low_weights(tp.Code(tp.polar(4), [3]))
    assert found.union_bound(tp.BSC(0.1)) == pytest.approx(0.1**4 + 4 * 0.1**3 * 0.9 + 3 * 0.09**2)
    assert found.union_bound(tp.AWGN(1.0)) == pytest.approx(math.erfc(2 / math.sqrt(2)) / 2)


@pytest.mark.parametrize(
    "matrix",
    [
        [[0.99, 0.01], [0.01, 0.99]],
        [[0.6, 0, 0.4], [0, 0.6, 0.4]],
        [[1, 0], [0.3, 0.7]],
        [[0.7, 0.2, 0.07, 0.03], [0.03, 0.07, 0.2, 0.7]],
        [[0.8, 0.15, 0.05], [0.1, 0.3, 0.6]],
    ],
)
@pytest.mark.parametrize("length", [1, 4, 8])
def test_the_union_bound_of_any_matrix_is_that_of_enumeration(matrix, length):
    """Two words that differ everywhere, averaged over which of their bits are 0."""
    rows = np.array(matrix)
    chances = np.array([np.r_[rows[0], rows[1]], np.r_[rows[1], rows[0]]]) / 2
    halves = [reduce(np.kron, [row] * min(length, 4)) for row in chances]
    zero, one = halves if length < 8 else (np.kron(half, half) for half in halves)
    found = tp.low_weights(tp.Code(tp.polar(length), [length - 1])).union_bound(tp.DMC(matrix))
    assert found == pytest.approx(np.minimum(zero, one).sum() / 2, rel=1e-3)


def test_a_channel_has_the_same_figures_under_any_name():
    class Erasing(tp.Channel):
        transmit, log_likelihoods = tp.BEC(0.4).transmit, tp.BEC(0.4).log_likelihoods

    erasures = tp.DMC(tp.BEC(0.4).matrix[:, [2, 0, 1]])
    assert tp.normal_approximation(erasures, 128, 64) == pytest.approx(1.046e-2, rel=1e-3)
    assert tp.normal_approximation(Erasing(), 128, 64) == pytest.approx(1.046e-2, rel=0.05)
    reed_muller = tp.design(tp.polar(32), 16, method="distance")
    tie = math.comb(8, 4) * (0.01 * 0.99) ** 4 / 2
    beyond = sum(math.comb(8, n) * 0.01**n * 0.99 ** (8 - n) for n in range(5, 9))
    lightest = replace(tp.low_weights(reed_muller), counts={8: 620})
    assert lightest.union_bound(tp.DMC(tp.BSC(0.01).matrix)) == pytest.approx(620 * (tie + beyond))
    decoder = tp.ErasureDecoder(tp.Code(tp.polar(2), [1]))
    low, high = tp.simulate(decoder, erasures).fer_interval(0.999)
    assert low < 0.4**2 / 2 < high


def test_a_subclass_that_sends_in_its_own_way_has_its_own_figures():
    class Erasing(tp.AWGN):
        transmit, log_likelihoods = tp.BEC(0.4).transmit, tp.BEC(0.4).log_likelihoods

    assert tp.normal_approximation(Erasing(1), 128, 64) == pytest.approx(1.046e-2, rel=0.05)
    found = tp.low_weights(tp.Code(tp.polar(4), [3])).union_bound(Erasing(1))
    assert found == pytest.approx(0.4**4 / 2, rel=0.02)


def test_the_method_distance_takes_the_inputs_of_the_largest_partial_distance():
    circuit = zoo.CIRCUITS["affine"]
    weights = (brute.codebook(circuit) ^ brute.codebook(circuit)[0]).sum(axis=1)
    partial = np.array([weights[2 ** (7 - n) : 2 ** (8 - n)].min() for n in range(8)])
    for k in range(1, 8):
        assert (
            sorted(partial[tp.design(circuit, k, method="distance").info]) == sorted(partial)[-k:]
        )


@pytest.mark.parametrize(("length", "db", "expected"), [(1024, 1.5, 7.9e-6), (128, 2.5, 9.0e-4)])
def test_the_normal_approximation_has_its_published_values(length, db, expected):
    found = tp.normal_approximation(tp.AWGN.from_ebn0(db, 0.5), length, length // 2)
    assert found == pytest.approx(expected, rel=0.02)


def test_the_normal_approximation_on_discrete_channels():
    # With 100 uses, the erasures have a mean of 40 and a variance of 24.
    expected = math.erfc(10 / math.sqrt(48)) / 2
    for channel in (tp.BEC(0.4), tp.QaryErasure(0.4, 5)):
        assert tp.normal_approximation(channel, 100, 50) == pytest.approx(expected)
    assert [tp.normal_approximation(tp.BSC(p), 8, 8) for p in (0, 0.5)] == [0, 1]


@pytest.mark.parametrize(
    ("code", "cause"),
    [(tp.Code(zoo.toffoli(3), [7]), "linear gates"), (tp.Code(tp.polar(4), []), "one word")],
)
def test_a_code_with_no_distance_is_refused(code, cause):
    with pytest.raises(ValueError, match=cause):
        tp.low_weights(code)
