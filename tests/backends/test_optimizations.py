"""The fast decoder against plain ones: shortcuts, fixed point and pruning change no decision."""

import itertools

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.backends import build
from tnpolar.program import formats
from tnpolar.program.fast_nodes import fast_nodes
from tnpolar.program.operations import FastNodeKind
from tnpolar.sweep.planners import plan_of

pytestmark = pytest.mark.usefixtures("_quick_compiling")
RULES = pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
SKEWED = zoo.level((tp.Gate.linear([[0, 1], [1, 1]], constant=[1, 0]), 0))
KERNELS = tp.branching_mera([SKEWED, zoo.level((zoo.KERNEL_3, 0), branches=3), *[SKEWED] * 4])


def patched(boundary):
    """The polar circuit with a few more gates in each level, some across a block's end."""
    rng, levels = np.random.default_rng(1), []
    for size in 2 ** np.arange(7, 0, -1):
        picks = [np.flatnonzero(rng.random(size // 2 - 1) < 0.12) * 2 for _ in range(2)]
        last = [size - 1] * int(boundary == "periodic" and size == 32)
        rows = [tp.Row(tp.SWAP, at=picks[0]), tp.Row(tp.CNOT, at=[*picks[1] + 1, *last])]
        levels.append(tp.Level([*rows, tp.Row(tp.CNOT)], boundary=boundary))
    return tp.branching_mera(levels, name=f"patched, {boundary}")


def hard_frames(code, rng, count):
    """Noisy, over-confident, erased and coarsely rounded frames, `count` of each."""
    signs = 1 - 2.0 * code.encode(rng.integers(2, size=(count, code.dimension)))
    noisy, draws = 3 * signs + rng.normal(0, 2.4, signs.shape), rng.random(signs.shape)
    flipped = np.where(draws < 0.04, -signs, signs)
    erased = np.where(draws < 0.3, 0, signs * np.inf)
    return np.concatenate([noisy, 30 * flipped, 1e6 * flipped, erased, np.round(noisy / 3)])


@RULES
@pytest.mark.parametrize("family", ["polar", "convolutional"])
def test_every_frozen_set_at_length_8_matches_brute_force(family, rule):
    circuit, rng = zoo.FAMILIES[family](8), np.random.default_rng(0)
    for mask in itertools.product([False, True], repeat=8):
        code = tp.Code(circuit, np.array(mask), frozen_values=rng.integers(2, size=8 - sum(mask)))
        llr = hard_frames(code, rng, 2)
        for frame, decoded in zip(
            brute.as_logs(llr), tp.SCDecoder(code, rule).decode(llr), strict=True
        ):
            expected, margin = brute.decide(code, frame, rule)
            assert decoded.tolist() == expected or 1e-9 < margin < 1e-4


@RULES
@pytest.mark.parametrize(
    "circuit",
    [tp.polar(128), tp.convolutional_polar(64), KERNELS, patched("open"), patched("periodic")],
    ids=repr,
)
def test_random_frozen_sets_match_the_unoptimized_sweep(circuit, rule):
    rng = np.random.default_rng(0)
    erasures = tp.erasure_probabilities(circuit, 0.4)
    for rate in (0.2, 0.45, 0.6):
        weakness = erasures * rng.exponential(size=circuit.length) ** 3
        info = weakness < np.quantile(weakness, rate)
        code = tp.Code(circuit, info, frozen_values=rng.integers(2, size=(~info).sum()))
        llr = hard_frames(code, rng, 20)
        expected = np.empty((len(llr), code.dimension), dtype=np.uint8)
        plain = build.sc(code, formats.in_digits(1, sums=rule == "sum-product"), budget=0)
        plain.decide(llr, expected)
        differing = (tp.SCDecoder(code, rule).decode(llr) != expected).any(axis=1)
        inputs = np.zeros(llr.shape)
        inputs[:, code.info], inputs[:, code.frozen] = expected, code.frozen_values
        llrs = build.llrs_in_numpy(circuit, llr[differing], inputs[differing])
        assert (abs(llrs)[:, code.info].min(axis=1) <= 1e-4).all()
        assert rule == "sum-product" or not differing.any()


@pytest.mark.parametrize(
    ("circuit", "kinds"),
    [(tp.polar(64), set(FastNodeKind)), (tp.convolutional_polar(64), set())],
)
def test_runs_are_found_where_the_levels_allow_them(circuit, kinds):
    code = tp.Code(circuit, [15, *range(17, 64)])
    assert {runs.kind for runs in fast_nodes(code, plan_of(circuit), formats.FIXED_POINT)} == kinds


def test_a_placed_gate_ends_only_the_runs_that_it_touches():
    top = tp.Level([tp.Row(tp.SWAP, at=[5]), tp.Row(tp.CNOT)])
    code = tp.Code(tp.branching_mera([top, *tp.polar(8).levels]), frozen=[])
    found = fast_nodes(code, plan_of(code.circuit), formats.PROBABILITIES_32)
    assert [(runs.node.blocks, runs.times.tolist()) for runs in found] == [(8, [8]), (4, [0])]


@pytest.mark.parametrize("scale", [1e-30, 1e-6, 1, 200, 1e6, 1e35])
def test_min_sum_does_not_depend_on_the_scale(scale):
    code = tp.Code(tp.convolutional_polar(16), range(6, 16))
    llr = np.random.default_rng(0).normal(size=(40, 16))
    expected = [brute.decide(code, frame, "min-sum")[0] for frame in brute.as_logs(llr)]
    assert tp.SCDecoder(code, "min-sum").decode(llr * scale).tolist() == expected


def test_ordinary_frames_of_a_long_code_need_no_more_range():
    code = tp.design(tp.convolutional_polar(2**14), 2**13, tp.BEC(0.3))
    channel, rng = tp.AWGN.from_ebn0(2.5, 0.5), np.random.default_rng(0)
    messages = rng.integers(2, size=(32, code.dimension), dtype=np.uint8)
    llr = channel.llr(channel.transmit(code.encode(messages), rng)).astype(np.float32)
    decided = np.empty_like(messages)
    assert build.sc(code, formats.PROBABILITIES_32).decide(llr, decided) is None
    np.testing.assert_array_equal(decided, messages)
