"""Decoding on channels with memory, against sums over all words and all paths of states."""

import itertools
import math
import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo
from tnpolar.analysis.genie import Genie
from tnpolar.channels.evidence import Evidence

pytestmark = pytest.mark.usefixtures("_quick_compiling")
RULES = pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
ADD = {"sum-product": np.logaddexp, "min-sum": np.maximum}
BURSTS = tp.GilbertElliott(0.05, 0.2, 0.01, 0.4)
CIRCUITS = {
    name: circuit
    for name, circuit in zoo.CIRCUITS.items()
    if circuit.levels is not None and circuit.q**circuit.length <= 2**13
} | {
    "breadth 4": tp.branching_mera(
        [zoo.level((tp.CNOT, 1), (zoo.KERNEL_3, 0), branches=4), *tp.polar(2).levels]
    ),
    "kernel": tp.branching_mera(
        [zoo.level((tp.Gate.linear(tp.convolutional_polar(8).generator_matrix()), 0), branches=8)]
    ),
}


def outputs_in_time(circuit):
    """Output d0 + b0 d1 + ... is sent at the time d0 N / b0 + d1 N / (b0 b1) + ..."""
    branches = [level.branches for level in circuit.levels]
    strides = [math.prod(branches[:level]) for level in range(len(branches))]
    return [int(np.dot(digits, strides)) for digits in itertools.product(*map(range, branches))]


def chain_weights(words, logs, add=np.logaddexp):
    """Of each word, whose symbols are in the order of time."""
    weights = np.zeros((len(words), logs.shape[-1]))
    for symbols, link in zip(words.T, logs, strict=True):
        weights = add.reduce(weights[:, :, None] + link[symbols], axis=1)
    return add.reduce(weights, axis=1)


def input_weights(circuit, logs, add=np.logaddexp):
    words = brute.codebook(circuit)[:, outputs_in_time(circuit)]
    return chain_weights(words, logs, add).reshape((circuit.q,) * circuit.length)


def posteriors(circuit, logs, inputs):
    weights = input_weights(circuit, logs)
    rows = np.array([brute.next_weights(weights[tuple(inputs[:n])]) for n in range(len(inputs))])
    return rows - np.logaddexp.reduce(rows, axis=1, keepdims=True)


def survivors(code, logs, size, rule):
    """The messages of a plain list decoder, and its closest call."""
    weights, paths, margin = input_weights(code.circuit, logs, ADD[rule]), [()], np.inf
    frozen = dict(zip(code.frozen.tolist(), code.frozen_values.tolist(), strict=True))
    for wire in range(code.length):
        symbols = [frozen[wire]] if wire in frozen else range(code.circuit.q)
        longer = [(*path, symbol) for path in paths for symbol in symbols]
        totals = {path: ADD[rule].reduce(weights[(*path, ...)].reshape(-1)) for path in longer}
        ranked = sorted(longer, key=totals.get, reverse=True)
        gaps = [totals[a] - totals[b] for a, b in itertools.pairwise(ranked[: size + 1])]
        paths, margin = ranked[:size], min([margin, *gaps])
    return [[path[wire] for wire in code.info] for path in paths], margin


def random_logs(circuit, states, rng, frames):
    return rng.normal(0, 2, (frames, circuit.length, circuit.q, states, states))


def check_llrs(circuit, states, rng):
    logs, inputs = (
        random_logs(circuit, states, rng, 1)[0],
        rng.integers(circuit.q, size=circuit.length),
    )
    expected = posteriors(circuit, logs, inputs)
    found = tp.bit_llrs(circuit, inputs=inputs, log_transitions=logs)
    np.testing.assert_allclose(found, expected @ [1, -1] if circuit.q == 2 else expected, atol=1e-9)
    bit = circuit.length // 2
    small = tp.simplify(tp.decoder_network(circuit, known=inputs[:bit], log_transitions=logs))
    np.testing.assert_allclose(small.posterior(), np.exp(expected[bit]), atol=1e-9)


def check_decoders(code, logs, rule, sizes=(1, 3)):
    compared = 0
    for size in sizes:
        if size == 1:
            found = tp.SCDecoder(code, rule).decode(log_transitions=logs)[:, None]
        else:
            found = tp.ListDecoder(code, size, rule).decode_list(log_transitions=logs).messages
        for frame, paths in zip(logs, found, strict=True):
            expected, margin = survivors(code, frame.astype(float), size, rule)
            compared += margin > 1e-4
            assert margin <= 1e-4 or paths[: len(expected)].tolist() == expected
    assert 2 * compared >= len(logs)


def test_the_chain_is_the_sum_over_all_paths_of_states():
    circuit, rng = tp.convolutional_polar(4), np.random.default_rng(0)
    logs = random_logs(circuit, 3, rng, 1)[0]
    paths = np.array(list(itertools.product(range(3), repeat=5)))
    totals = [
        np.exp(logs[range(4), word[[0, 2, 1, 3]], paths[:, :-1], paths[:, 1:]].sum(axis=1)).sum()
        for word in brute.codebook(circuit)
    ]
    np.testing.assert_allclose(np.exp(input_weights(circuit, logs)).reshape(-1), totals)
    llr = tp.bit_llrs(circuit, inputs=[1, 0, 1, 0], log_transitions=logs)
    assert llr[1] == pytest.approx(np.log(sum(totals[8:12]) / sum(totals[12:])))


@pytest.mark.parametrize("name", CIRCUITS)
def test_llrs_and_networks_equal_brute_force(name):
    for states in (1, 2, 3):
        check_llrs(CIRCUITS[name], states, np.random.default_rng(states))


@settings(max_examples=15)
@given(circuit=zoo.random_circuits(), seed=st.integers(0, 999))
def test_llrs_of_random_circuits(circuit, seed):
    check_llrs(circuit, 2, np.random.default_rng(seed))


@RULES
@pytest.mark.parametrize(
    ("name", "states"),
    [
        *[("polar-1", 2), ("polar-8", 2), ("convolutional-8", 3), ("affine", 2), ("kernel", 2)],
        *[("polar-4", 8), ("GF(4)", 2), ("wide Toffoli", 2), ("given tree", 1), ("mod 6", 2)],
    ],
)
def test_decoders_equal_brute_force(name, states, rule):
    circuit, rng = CIRCUITS[name], np.random.default_rng(1)
    frozen = np.flatnonzero(np.arange(circuit.length) % 3 == 1)
    code = tp.Code(circuit, frozen=frozen, frozen_values=rng.integers(circuit.q, size=len(frozen)))
    check_decoders(code, random_logs(circuit, states, rng, 11), rule)


@pytest.mark.usefixtures("_each_processor")
def test_every_vector_width():
    code, rng = tp.Code(tp.polar(8), [3, 5, 6, 7]), np.random.default_rng(0)
    check_decoders(code, random_logs(code.circuit, 2, rng, 19).astype(np.float32), "sum-product")


@RULES
def test_any_scale_any_offset_and_impossible_transitions(rule):
    code, rng = tp.Code(tp.polar(8), [3, 5, 6, 7]), np.random.default_rng(0)
    logs = (
        random_logs(code.circuit, 2, rng, 20)
        * np.repeat([0.1, 30, 1e3, 1e7], 5)[:, None, None, None, None]
    )
    logs[::2, :, :, 1, 0] = -np.inf
    check_decoders(code, logs + rng.normal(0, 1e6, (20, 8, 1, 1, 1)), rule, (1, 12))


def test_huge_logs_leave_the_small_ones_of_bit_llrs():
    circuit, rng = tp.polar(4), np.random.default_rng(0)
    logs, inputs = random_logs(circuit, 2, rng, 1)[0], [0, 0, 0, 0]
    logs[0, 0] = logs[1, 1] = -9  # Once three inputs are known, each word pays for one of these.
    logs -= logs.max(axis=(1, 2, 3), keepdims=True)
    logs[0, 0] = logs[1, 1] = 0
    expected = posteriors(circuit, logs, inputs)[3] @ [1, -1]
    logs[0, 0], logs[1, 1] = -1e30, -1e30
    found = tp.bit_llrs(circuit, inputs=inputs, log_transitions=logs)[3]
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("sent", [None, [7, 3, 3, 5, 0, 4, 3, 1, 7], [0, 1, 2, 3, 4, 5]], ids=str)
def test_a_full_list_is_maximum_likelihood_as_a_code_is_sent(sent):
    rng = np.random.default_rng(0)
    code = tp.Code(tp.polar(8), [2, 3, 5], dynamic={4: [2]}, frozen_values={7: 1}, sent=sent)
    times = np.argsort(outputs_in_time(code.circuit))[code.sent]
    assert code.block_order.tolist() == sorted(range(code.length), key=times.__getitem__)
    messages = np.array(list(itertools.product(range(2), repeat=3)))
    logs, values = rng.normal(0, 2, (9, code.length, 2, 2, 2)), rng.integers(2, size=(9, 5))
    found = tp.ListDecoder(code, 8).decode_list(log_transitions=logs, frozen_values=values)
    for frame, own, paths, metrics in zip(logs, values, *found[:2], strict=True):
        weights = chain_weights(
            code.encode(messages, frozen_values=own)[:, code.block_order], frame
        )
        assert paths.tolist() == messages[np.argsort(-weights)].tolist()
        np.testing.assert_allclose(
            metrics - metrics[0], -np.sort(weights.max() - weights), atol=1e-4
        )


@pytest.mark.parametrize("make", [tp.SCDecoder, partial(tp.ListDecoder, list_size=2)])
def test_min_sum_takes_the_best_path_of_states_through_an_outputs_copies(make):
    code = tp.Code(tp.polar(2), [1], sent=[0, 0, 0, 1, 1, 1])
    logs = np.random.default_rng(0).normal(size=(300, 6, 2, 2, 2))
    paths = np.array(list(itertools.product(range(2), repeat=7)))
    best = [logs[:, range(6), bit, paths[:, :-1], paths[:, 1:]].sum(2).max(1) for bit in (0, 1)]
    found = make(code, rule="min-sum").decode(log_transitions=logs)
    np.testing.assert_array_equal(found[:, 0], best[1] > best[0])


def test_the_genie_of_a_design_has_the_exact_odds():
    circuit, rng = tp.convolutional_polar(8), np.random.default_rng(0)
    logs, inputs = random_logs(circuit, 2, rng, 3), rng.integers(2, size=(3, 8), dtype=np.uint8)
    weights = Genie(circuit, tp.ISI([1, 0.5], 1.0))._weights(
        Evidence.in_time(logs, circuit, 2), inputs
    )
    for frame, word, found in zip(logs, inputs, weights, strict=True):
        expected = np.exp(posteriors(circuit, frame, word))
        np.testing.assert_allclose(found / found.sum(axis=1, keepdims=True), expected)


def test_states_that_change_nothing_give_the_memoryless_result():
    code, rng = tp.design(tp.convolutional_polar(256), 128, tp.BEC(0.3)), np.random.default_rng(0)
    channel, order = tp.AWGN(0.85), code.circuit.block_order
    inputs = rng.integers(2, size=(40, 128))
    logs = channel.log_likelihoods(channel.transmit(code.encode(inputs), rng))
    decoder = tp.SCDecoder(code)
    expected = decoder.decode(log_likelihoods=logs)
    assert 0 < (expected != inputs).any(axis=1).sum() < 20
    for moves in ([[1.0]], [[0.9, 0.1], [0.4, 0.6]]):
        found = decoder.decode(log_transitions=logs[:, order, :, None, None] + np.log(moves))
        np.testing.assert_array_equal(found, expected)


def test_batches_types_threads_and_pickles():
    code = tp.Code(tp.polar(16), range(4, 16), crc=tp.CRC("CRC6"), systematic=True)
    channel, rng = tp.ISI([1, -1], 0.2), np.random.default_rng(0)
    messages = rng.integers(2, size=(3, 70, 6))
    logs = channel.log_transitions(
        channel.transmit(code.encode(messages)[..., code.block_order], 1)
    )
    kept = logs.copy()
    for decoder in (tp.SCDecoder(code, threads=2), tp.ListDecoder(code, 4, adaptive=True)):
        twin = pickle.loads(pickle.dumps(decoder))
        for part in (np.s_[:], np.s_[0, 0], np.s_[:0], np.s_[::2, ::-3]):
            np.testing.assert_array_equal(twin.decode(log_transitions=logs[part]), messages[part])
        for form in (
            np.asfortranarray(logs),
            logs.astype(np.float16),
            logs.clip(-99).astype(np.int8),
        ):
            np.testing.assert_array_equal(decoder.decode(log_transitions=form), messages)
    np.testing.assert_array_equal(logs, kept)


def test_the_cost_is_the_cube_of_the_states():
    circuit = tp.convolutional_polar(256)
    plain = tp.summarize(circuit).operations
    assert [tp.summarize(circuit, states=n).operations for n in (2, 5)] == [8 * plain, 125 * plain]


@pytest.mark.parametrize("family", [tp.polar, tp.convolutional_polar])
def test_bottom_up_follows_the_chain_at_any_length(family):
    costs = []
    for length in (64, 256):
        small = tp.simplify(tp.decoder_network(family(length), bit=5 * length // 8 + 1, states=2))
        schedule = tp.plan(small)
        assert schedule.width <= 7
        costs.append(schedule.cost)
    assert costs[1] < 5 * costs[0]


CODE, LOGS = tp.Code(tp.polar(4), [3]), np.zeros((4, 2, 2, 2))


def decode(logs, code=CODE, **options):
    return tp.SCDecoder(code, **options).decode(log_transitions=logs)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: decode(np.zeros((4, 2, 33, 33))), "33 states are over the limit of 32"),
        (lambda: decode(np.zeros((4, 2, 2, 3))), r"shape \(..., 4, 2, states, states\)"),
        (lambda: decode(np.zeros((4, 2))), "shape"),
        (lambda: decode(LOGS * np.nan), "log_transitions holds NaN"),
        (lambda: decode(LOGS - np.inf), "at least one must be possible"),
        (lambda: decode(LOGS, rule="min-sum", precision="int8"), "leave out the precision"),
        (lambda: decode(LOGS, tp.Code(zoo.chain(4), [3])), "freely wired"),
        (lambda: tp.SCDecoder(CODE).decode(np.ones(4), log_transitions=LOGS), "exactly one"),
        (lambda: tp.ErasureDecoder(CODE).decode(log_transitions=LOGS), "needs a BEC"),
        (lambda: tp.simulate(tp.ErasureDecoder(CODE), BURSTS), "needs a BEC"),
        (lambda: tp.design(tp.depth_breadth(256, 4), 9, tp.ISI([1] * 6, 1)), "with 32 states"),
        (
            lambda: tp.simulate(tp.SCDecoder(tp.Code(tp.polar(2**15), [5])), tp.ISI([1] * 6, 1)),
            "fewer states",
        ),
        (lambda: tp.design(tp.polar(8), 4, BURSTS, "zero-word"), "has memory"),
        (lambda: tp.find_codes(16, 8, BURSTS), "memoryless"),
        (lambda: tp.normal_approximation(BURSTS, 128, 64), "has memory"),
        (lambda: tp.low_weights(CODE).union_bound(BURSTS), "has memory"),
        (lambda: tp.decoder_network(tp.polar(4), np.ones(4), states=2), "leave states out"),
    ],
)
def test_what_is_not_supported_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
