"""Soft values of any scale decode as in exact arithmetic, but for near-ties."""

from collections import Counter
from decimal import localcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo
from tests.backends import build
from tnpolar.backends.llvm import executable
from tnpolar.base import limits
from tnpolar.program import formats

pytestmark = pytest.mark.usefixtures("_quick_compiling")
RULES = pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
NEAR_TIE = 1e-4


def mixed_logs(code, rng, frames):
    """Each frame has its own range of magnitudes within 1e-3 to 1e30, and its share of errors."""
    shape, q = (frames, code.length, code.circuit.q), code.circuit.q
    low, high = np.sort(rng.choice([-3, -3, -1, 1, 2, 6, 30, 30], (2, frames, 1, 1)), axis=0)
    exponents = rng.uniform(low, high, shape)
    at_the_ends = np.where(rng.random(shape) < 0.5, low, high)
    exponents = np.where(rng.random((frames, 1, 1)) < 0.5, exponents, at_the_ends)
    received = code.encode(rng.integers(q, size=(frames, code.dimension)))
    is_wrong = rng.random(received.shape) < rng.choice([0, 0.1, 0.4], (frames, 1))
    received = np.where(is_wrong, rng.integers(q, size=received.shape), received)
    sizes = 10.0**exponents * rng.uniform(1, 2, shape)
    return np.where(received[..., None] == np.arange(q), 0, -sizes)


def check_decoders(circuit, rule, seed, frames=10):
    rng = np.random.default_rng(seed)
    code = tp.Code(circuit, frozen=[]) if seed % 3 == 0 else zoo.random_code(circuit, rng)
    logs = mixed_logs(code, rng, frames)
    found = {1: tp.SCDecoder(code, rule).decode(log_likelihoods=logs)[:, None]}
    if circuit != zoo.OTHER["free"]:
        lists = tp.ListDecoder(code, 3, rule)
        found[3] = lists.decode_list(log_likelihoods=logs).messages
        chosen = lists.decode(log_likelihoods=logs)
    for size, paths in found.items():
        for number, frame in enumerate(logs):
            expected, margin = brute.exact_list(code, frame, size, rule)
            if margin > NEAR_TIE:
                assert paths[number, : len(expected)].tolist() == expected
                assert size == 1 or chosen[number].tolist() == expected[0]


@RULES
@settings(max_examples=6)
@given(circuit=zoo.random_circuits() | zoo.irregular_circuits(), seed=st.integers(0, 999))
def test_random_circuits_at_mixed_scales(rule, circuit, seed):
    check_decoders(circuit, rule, seed)


@RULES
@pytest.mark.parametrize("name", ["polar-8", "convolutional-8", "free"])
def test_many_frames_at_mixed_scales(name, rule):
    for seed in range(6):
        check_decoders(zoo.CIRCUITS[name], rule, seed, frames=40)


@pytest.mark.parametrize("name", ["convolutional-8", "free"])
def test_bit_llrs_and_networks_keep_small_values_beside_huge_ones(name):
    circuit, rng = zoo.CIRCUITS[name], np.random.default_rng(0)
    logs = mixed_logs(tp.Code(circuit, frozen=[]), rng, 30)
    inputs = rng.integers(2, size=(30, circuit.length))
    expected = np.empty(inputs.shape)
    for frame, wire in np.ndindex(inputs.shape):
        weights = brute.exact_weights(circuit, logs[frame])[tuple(inputs[frame, :wire])]
        zero, one = (brute.exact_total(half, "sum-product") for half in weights.reshape(2, -1))
        with localcontext(prec=120):
            expected[frame, wire] = zero - one
    found = tp.bit_llrs(circuit, inputs=inputs, log_likelihoods=logs)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-8)
    posterior = tp.decoder_network(circuit, known=inputs[:, :4], log_likelihoods=logs).posterior()
    np.testing.assert_allclose(posterior[:, 0], (1 + np.tanh(expected[:, 4] / 2)) / 2, atol=1e-8)


@RULES
@pytest.mark.parametrize("k", [768, 1024])
@pytest.mark.parametrize("family", ["polar", "convolutional"])
def test_a_noiseless_codeword_decodes_at_any_amplitude(family, k, rule):
    code = tp.design(zoo.FAMILIES[family](1024), k, tp.BEC(0.2))
    messages = np.random.default_rng(0).integers(2, size=(8, k))
    amplitudes = np.array([1e-3, 0.01, 0.1, 0.5, 1, 2, 4, 1e30])[:, None]
    llr = amplitudes * (1.0 - 2.0 * code.encode(messages))
    for decoder in (tp.SCDecoder(code, rule), tp.ListDecoder(code, 4, rule)):
        np.testing.assert_array_equal(decoder.decode(llr), messages)
    np.testing.assert_array_equal(decoder.decode_list(llr).messages[:, 0], messages)


@pytest.mark.parametrize("info", [[510], [127, 255], range(256, 1024)], ids=len)
def test_rounding_that_all_blocks_share_sways_no_decision(info):
    code, rng = tp.Code(tp.convolutional_polar(1024), info), np.random.default_rng(0)
    messages = rng.integers(2, size=(48, code.dimension))
    llr = np.geomspace(1e-3, 1, 48)[:, None] * (1.0 - 2.0 * code.encode(messages))
    for decoder in (tp.SCDecoder(code), tp.ListDecoder(code, 4)):
        np.testing.assert_array_equal(decoder.decode(llr), messages)


@pytest.mark.parametrize("circuit", [zoo.chain(24), tp.convolutional_polar(32, q=3)], ids=repr)
def test_an_under_scaled_codeword_decodes_in_any_kind_of_circuit(circuit):
    code, q = tp.Code(circuit, frozen=[]), circuit.q
    messages = np.random.default_rng(0).integers(q, size=(4, code.length))
    logs = 1e-3 * (code.encode(messages)[..., None] == np.arange(q))
    np.testing.assert_array_equal(tp.SCDecoder(code).decode(log_likelihoods=logs), messages)


@pytest.mark.parametrize("scale", [1e-3, 0.1, 1])
def test_received_samples_decode_as_well_as_by_the_tanh_rule(scale):
    code, rng = tp.design(tp.polar(1024), 768, method="5g"), np.random.default_rng(0)
    messages = rng.integers(2, size=(300, 768))
    llr = scale * tp.AWGN.from_ebn0(4.0, 0.75).transmit(code.encode(messages), rng)
    textbook = brute.tanh_rule(llr, np.isin(np.arange(1024), code.frozen))[0][:, code.info]
    ours, theirs = (
        (d != messages).any(axis=1).sum() for d in (tp.SCDecoder(code).decode(llr), textbook)
    )
    assert ours <= theirs
    assert ours < 100


def test_a_path_that_underflowed_pushes_out_no_true_one():
    code = tp.design(tp.polar(32), 16, method="5g", crc=tp.CRC("CRC6"))
    rng, channel = np.random.default_rng(0), tp.AWGN.from_ebn0(3.0, 0.5)
    messages = rng.integers(2, size=(2000, 16))
    llr = (16 * channel.llr(channel.transmit(code.encode(messages), rng))).clip(-127, 127)
    decoder, llr = tp.ListDecoder(code, 8), llr.astype(np.int8)
    found = decoder.decode_list(llr)
    first = np.arange(2000), found.crc_passed.argmax(axis=1)
    decoded = decoder.decode(llr)
    errors = [(each != messages).any(axis=1).sum() for each in (decoded, found.messages[first])]
    assert errors[0] == errors[1] < 100


@pytest.mark.parametrize("length", [1024, 16_384, 65_536])
@pytest.mark.parametrize("small", [0.03, 1e-4])
def test_min_sum_keeps_many_small_llrs_beside_large_ones(length, small):
    """The input is a repetition code over the first half, once the second half is known."""
    code = tp.Code(tp.polar(length), [length // 2 - 1])
    llr = np.repeat([-small, 500], length // 2)
    assert tp.SCDecoder(code, "min-sum").decode(llr).tolist() == [1]


@RULES
def test_a_decoder_that_barely_fits_decodes_any_input(rule, monkeypatch):
    code = tp.design(tp.polar(64), 6, tp.BEC(0.5))
    for module in (limits, executable):
        monkeypatch.setattr(module, "MEMORY_LIMIT", 100_000)
    decoder, llr = tp.ListDecoder(code, 64, rule), np.random.default_rng(0).normal(0, 1e3, (20, 64))
    with pytest.raises(ValueError, match="memory limit"):
        tp.ListDecoder(code, 256, rule)
    messages = np.indices((2,) * 6).reshape(6, -1).T
    likeliest = (llr @ code.encode(messages).T).argmin(axis=1)
    np.testing.assert_array_equal(decoder.decode(llr), messages[likeliest])


@pytest.fixture
def formats_run(monkeypatch):
    """How many frames each number format has been given."""
    counts, run = Counter(), executable.Executable.run

    def counting(self, soft, *others):
        counts[self.numbers] += len(soft)
        return run(self, soft, *others)

    monkeypatch.setattr(executable.Executable, "run", counting)
    return counts


def noisy_frames(code, ebn0, count):
    rng, channel = np.random.default_rng(0), tp.AWGN.from_ebn0(ebn0, code.rate)
    messages = rng.integers(2, size=(count, code.dimension))
    return messages, channel.llr(channel.transmit(code.encode(messages), rng))


@pytest.mark.parametrize("scale", [10, 100, 10_000])
def test_large_llrs_decode_exactly_and_mostly_in_rough_sums(scale, formats_run):
    code = tp.design(tp.convolutional_polar(256), 128, tp.BEC(0.35))
    decoder, llr = tp.SCDecoder(code), scale * noisy_frames(code, 1.5, 400)[1]
    np.testing.assert_array_equal(decoder.decode(llr), decoder.program.run(llr))
    assert formats_run[formats.ROUGH_LOG_SUMS] > 300
    assert formats_run.total() < 600


@pytest.mark.parametrize("circuit", [tp.polar(256), tp.convolutional_polar(256)], ids=repr)
def test_rough_sums_move_a_small_llr_by_under_half_of_what_is_allowed_for(circuit):
    rng, shape = np.random.default_rng(0), (8, 256)
    gaussian, flipped = 3.6 + 2.7 * rng.normal(size=shape), rng.random(shape) < 0.11
    llr = np.vstack([gaussian, 3 * gaussian, np.where(flipped, -8, 8), np.where(flipped, 9, 0.9)])
    inputs, allowed = np.zeros(llr.shape, np.uint8), np.sqrt(256) / 8
    genie = build.genie(tp.Code(circuit, frozen=[]), formats.ROUGH_LOG_SUMS)
    found, exact = genie.record(llr, inputs)[0], build.llrs_in_numpy(circuit, llr, inputs)
    assert abs(found - exact)[abs(exact) < 3 * allowed].max() < allowed / 2


def test_a_list_takes_small_llrs_in_tandem_and_errs_no_more_than_the_interpreter(formats_run):
    code = tp.design(tp.convolutional_polar(256), 128, tp.BEC(0.35), crc=tp.CRC("CRC11"))
    decoder, (messages, llr) = tp.ListDecoder(code, 4), noisy_frames(code, 2.5, 200)
    found, exact = decoder.decode(llr / 50), decoder.program.run(llr / 50)
    assert (found != messages).any(axis=1).sum() <= (exact != messages).any(axis=1).sum()
    assert formats_run[formats.TANDEM] > 150
    assert not any(numbers.is_in_digits for numbers in formats_run)


def test_such_a_list_gives_its_paths_in_order_and_says_how_sure_it_is():
    code = tp.design(tp.polar(256), 128, tp.BEC(0.35))
    decoder, llr = tp.ListDecoder(code, 4), noisy_frames(code, 2.5, 40)[1] / 50
    paths, trace, answers = decoder.decode_list(llr), decoder.trace(llr), decoder.decode(llr)
    likelihoods = -(code.encode(paths.messages) * llr[:, None]).sum(axis=2)
    assert np.diff(likelihoods).max() < 1e-5
    np.testing.assert_array_equal(paths.messages[:, 0], answers)
    np.testing.assert_array_equal(trace.messages, answers)
    np.testing.assert_array_equal(decoder.decode_soft(llr).messages, answers)
    assert trace.error_probability.min() > 0.99  # Such LLRs say almost nothing.
