"""Channel tensors with several legs, against enumeration."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CASES = {
    "one output, padded": (tp.polar(1), 4),
    "polar, whole blocks": (tp.polar(8), 4),
    "one symbol": (tp.convolutional_polar(8), 8),
    "across blocks, padded": (tp.convolutional_polar(8, "periodic"), 3),
    "a given tree": (tp.polar(8).with_tree((((0, 1), (2, 3)), ((4, 5), (6, 7)))), 2),
    "a matrix": (zoo.LINEAR["matrix"], 4),
    "GF(3)": (tp.polar(4, q=3), 3),
    "nonlinear": (zoo.toffoli(3), 4),
}


def random_factors(circuit, legs, rng, *batch):
    return rng.normal(0, 2, (*batch, -(-circuit.length // legs), circuit.q**legs))


def as_llrs(logs):
    return logs[..., 0] - logs[..., 1] if logs.shape[-1] == 2 else logs


def likeliest(code, factors):
    """The message of maximum likelihood, for a code of up to 6 bits."""
    messages = np.indices((2,) * code.dimension).reshape(code.dimension, -1).T
    legs = factors.shape[1].bit_length() - 1
    words = code.encode(messages)[:, code.block_order]
    words = np.pad(words, [(0, 0), (0, -code.length % legs)]).reshape(len(words), -1, legs)
    labels = words @ 2 ** np.arange(legs)[::-1]
    return messages[factors[np.arange(len(factors)), labels].sum(axis=1).argmax()]


@pytest.mark.parametrize(("circuit", "legs"), CASES.values(), ids=CASES)
def test_llrs_networks_and_decisions_are_those_of_brute_force(circuit, legs):
    rng = np.random.default_rng(0)
    factors, bit = random_factors(circuit, legs, rng), circuit.length // 2
    inputs = rng.integers(circuit.q, size=circuit.length)
    weights = brute.factor_weights(circuit, factors)
    expected = brute.posteriors_in(weights, inputs)
    found = tp.bit_llrs(circuit, inputs=inputs, log_factors=factors)
    np.testing.assert_allclose(found, as_llrs(expected), atol=1e-9)

    raw = tp.decoder_network(circuit, known=inputs[:bit], log_factors=factors)
    swept = tp.plan_sweep(circuit).to_network(known=inputs[:bit], log_factors=factors)
    for network in (raw, tp.simplify(raw), swept):
        np.testing.assert_allclose(network.posterior(), np.exp(expected[bit]), atol=1e-9)
    total = tp.decoder_network(circuit, probes=0, log_factors=factors).log_value()
    assert total == pytest.approx(np.logaddexp.reduce(weights, axis=None))

    code = tp.Code(circuit, frozen=range(bit), frozen_values=inputs[:bit])
    decoder = tp.SCDecoder(code)
    decided, chance, _ = brute.soft_list(code, weights, 1)
    run = decoder.trace(log_factors=factors)
    assert run.inputs.tolist() == list(decided)
    assert run.error_probability == pytest.approx(chance, rel=1e-3, abs=1e-6)
    for decode in (decoder.decode, decoder.program.run):
        assert decode(log_factors=factors).tolist() == list(decided[bit:])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(zoo.random_circuits(), st.integers(2, 4), st.integers(0, 99))
def test_a_random_circuit_has_the_llrs_of_brute_force(circuit, legs, seed):
    rng = np.random.default_rng(seed)
    factors = random_factors(circuit, legs, rng)
    inputs = rng.integers(circuit.q, size=circuit.length)
    expected = brute.posteriors_in(brute.factor_weights(circuit, factors), inputs)
    network = tp.decoder_network(circuit, known=inputs[:-1], log_factors=factors)
    np.testing.assert_allclose(tp.simplify(network).posterior(), np.exp(expected[-1]), atol=1e-9)
    found = tp.bit_llrs(circuit, inputs=inputs, log_factors=factors)
    np.testing.assert_allclose(found, as_llrs(expected), atol=1e-8)


@pytest.mark.parametrize("legs", [4, 6])
@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
def test_a_full_list_is_maximum_likelihood_for_a_systematic_pac_code_with_a_crc(legs, rule):
    code = tp.pac_code(
        tp.polar(16), range(10, 16), frozen_values={2: 1}, crc=tp.CRC(0b111), systematic=True
    )
    factors = random_factors(code.circuit, legs, np.random.default_rng(1), 20)
    found = tp.ListDecoder(code, 64, rule).decode(log_factors=factors)
    assert found.tolist() == [likeliest(code, each).tolist() for each in factors]


def test_each_frame_may_have_its_own_frozen_values():
    rng, code = np.random.default_rng(2), tp.Code(tp.convolutional_polar(8), [3, 5, 6, 7])
    factors, values = random_factors(code.circuit, 3, rng, 10), rng.integers(2, size=(10, 4))
    found = tp.ListDecoder(code, 16).decode(log_factors=factors, frozen_values=values)
    cosets = [tp.Code(code.circuit, code.info, frozen_values=each) for each in values]
    assert found.tolist() == [
        likeliest(*each).tolist() for each in zip(cosets, factors, strict=True)
    ]


@pytest.mark.parametrize("scale", [1e-4, 1e3, 1e300, np.inf])
def test_a_clean_frame_decodes_at_any_scale(scale):
    code, channel = tp.Code(tp.polar(64), range(1, 64)), tp.QAM(1e-3, order=16)
    messages = np.random.default_rng(3).integers(2, size=(5, 63))
    samples = channel.transmit(code.encode(messages)[:, code.block_order], rng=0)
    factors = channel.log_factors(samples)
    factors = np.where(factors == factors.max(axis=-1, keepdims=True), 0, -scale)
    for decoder in (tp.SCDecoder(code), tp.ListDecoder(code, 2)):
        np.testing.assert_array_equal(decoder.decode(log_factors=factors), messages)


def test_any_batch_and_any_layout_give_the_same_messages():
    decoder = tp.SCDecoder(tp.Code(tp.polar(8), [3, 5, 6, 7]), threads=2)
    whole = np.random.default_rng(4).integers(-50, 50, size=(3, 7, 2, 16))
    expected = [[decoder.decode(log_factors=each) for each in rows] for rows in whole / 1.0]
    for factors in (whole, whole.tolist(), np.asfortranarray(whole, np.float16)):
        np.testing.assert_array_equal(decoder.decode(log_factors=factors), expected)
    assert decoder.decode(log_factors=whole[:0]).shape == (0, 7, 4)
    twin = pickle.loads(pickle.dumps(decoder))
    np.testing.assert_array_equal(twin.decode(log_factors=whole), expected)


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        (np.zeros((2, 15)), "power of 2"),
        (np.zeros(16), "power of 2"),
        (np.zeros((3, 16)), "3 symbols of 4 outputs each, but 8 outputs take 2"),
        (np.zeros((1, 2048)), "over the limit of 1,024"),
        (np.full((2, 16), np.nan), "log_factors holds NaN"),
        (np.full((2, 16), -np.inf), "-inf for every"),
    ],
)
def test_wrong_factors_are_refused(factors, cause):
    with pytest.raises(ValueError, match=cause):
        tp.SCDecoder(tp.Code(tp.polar(8), [3, 5, 6, 7])).decode(log_factors=factors)


class Signs(tp.Decoder):
    def decode(self, llr):
        return (llr < 0)[:, : self.code.dimension]


@pytest.mark.parametrize(
    ("decoder", "cause"),
    [
        (lambda: tp.SCDecoder(tp.nr_code(20, 54)), "shortens, punctures or repeats"),
        (lambda: tp.SCDecoder(tp.Code(tp.polar(8), [7]), "min-sum", precision="int8"), "in int8"),
        (lambda: tp.SCDecoder(tp.Code(zoo.toffoli(3), [6, 7])), "as at the length 6"),
    ],
)
def test_where_joint_demapping_cannot_be_had_each_bit_is_alone_with_a_warning(decoder, cause):
    decoder, channel = decoder(), tp.QAM(0.3, order=64)
    samples = channel.transmit(np.zeros((40, decoder.code.length)), rng=0)
    expected = decoder.decode(channel.llr(samples)[:, np.argsort(decoder.code.block_order)])
    with pytest.warns(UserWarning, match=f"each bit is demapped alone.*{cause}") as caught:
        found = decoder.decode(log_factors=channel.log_factors(samples))
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(found, expected)
    alone = tp.QAM(0.3, order=64, joint=False).log_factors(samples)
    np.testing.assert_array_equal(decoder.decode(log_factors=alone), expected)


def test_a_decoder_that_takes_only_llrs_is_simulated_bit_by_bit():
    decoder = Signs(tp.Code(tp.Circuit(8, []), frozen=[]))
    with pytest.warns(UserWarning, match=r"Signs\.decode takes no log_factors"):
        warned = tp.simulate(decoder, tp.QAM(0.15), 2000, 2000)
    assert (
        warned.bit_errors == tp.simulate(decoder, tp.QAM(0.15, joint=False), 2000, 2000).bit_errors
    )


def test_symbols_that_cut_across_the_blocks_of_a_long_code_name_a_length_that_fits():
    code, channel = tp.Code(tp.polar(256), [255]), tp.QAM(0.1, order=64)
    factors = channel.log_factors(channel.transmit(np.ones(256), rng=0))
    with pytest.warns(UserWarning, match="exact but has .* times the products.*length 192"):
        assert tp.SCDecoder(code).decode(log_factors=factors).tolist() == [1]


def test_soft_output_takes_factors_only_if_they_are_products():
    decoder, channel = tp.SCDecoder(tp.Code(tp.polar(8), [3, 5, 6, 7])), tp.QAM(0.4, joint=False)
    samples = channel.transmit(np.zeros((3, 8)), rng=0)
    expected = decoder.decode_soft(channel.llr(samples)[:, np.argsort(decoder.code.block_order)])
    found = decoder.decode_soft(log_factors=channel.log_factors(samples))
    np.testing.assert_allclose(found.posterior, expected.posterior, atol=1e-4)
    with pytest.raises(ValueError, match="joint=False"):
        decoder.decode_soft(log_factors=tp.QAM(0.4).log_factors(samples))


def test_a_picture_joins_the_legs_of_each_factor():
    network = tp.decoder_network(tp.polar(8), bit=3, legs=3)
    assert "▽══▽══▽  ▽══▽══▽  ▽══▽" in network.to_text()
    for layout in ("blocks", "wires", "folded"):
        assert "3 legs" in network.to_tikz(layout=layout)
    assert network.count("channel") == 3
