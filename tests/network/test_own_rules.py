"""A user's rules: on batches, in logs, and with their value checked."""

import numpy as np
import pytest

import tnpolar as tp
from tests import brute

HUGE = [800.0, -790.0, 805.0, 795.0]


def absorb_known(tensor, graph):
    for axis, index in enumerate(tensor.indices):
        other = graph.neighbor(tensor, index)
        if other is not None and other.kind == "known":
            rest = [name for name in tensor.indices if name != index]
            product = tp.Tensor(np.tensordot(tensor.data, other.data, (axis, 0)), rest)
            return tp.Rewrite(removed=[tensor, other], added=[product])
    return None


def on_channels(make):
    def rule(tensor, graph):
        return tp.Rewrite([tensor], [make(tensor)]) if tensor.kind == "channel" else None

    return rule


@pytest.mark.parametrize("frames", [2, 3])
@pytest.mark.parametrize("first", [[], tp.RULES], ids=["alone", "after ours"])
def test_a_rule_for_one_frame_works_on_a_batch(frames, first):
    circuit, rng = tp.convolutional_polar(8), np.random.default_rng(0)
    logs, known = rng.normal(size=(frames, 8, 2)), rng.integers(2, size=(frames, 5))
    network = tp.decoder_network(circuit, known=known, log_likelihoods=logs)
    small = tp.simplify(network, [*first, absorb_known], check=True)
    expected = [
        brute.next_weights(brute.word_weights(circuit, frame)[tuple(inputs)])
        for frame, inputs in zip(logs, known, strict=True)
    ]
    assert small.count("known") == 0
    np.testing.assert_allclose(small.log_value(), expected)


def test_a_rule_works_on_an_empty_batch():
    network = tp.decoder_network(tp.polar(2), np.zeros((0, 2)), known=[1])
    assert tp.simplify(network, [absorb_known]).posterior().shape == (0, 2)


def test_a_rule_that_suits_only_some_frames_changes_nothing():
    def drop_blank(tensor, graph):
        is_blank = tensor.kind == "channel" and (tensor.data == 1).all()
        return tp.Rewrite([tensor], [tp.Tensor([1, 1], tensor.indices)]) if is_blank else None

    network = tp.decoder_network(tp.polar(2), [[0.0, 0.0], [0.0, 3.0]])
    assert tp.simplify(network, [drop_blank]).count("channel") == 1


def test_a_copy_through_data_is_refused_where_one_in_logs_keeps_the_posterior():
    network = tp.decoder_network(tp.polar(4), HUGE, known=[0, 0, 0])
    with pytest.raises(ValueError, match=r"loses weights.*log_data"):
        tp.simplify(network, [on_channels(lambda t: tp.Tensor(t.data, t.indices))])
    in_logs = on_channels(lambda t: tp.Tensor.from_logs(t.log_data, t.indices))
    np.testing.assert_allclose(tp.simplify(network, [in_logs], check=True).posterior(), [1, 0])


def test_a_product_that_underflows_is_refused_too():
    def merge(tensor, graph):
        if (other := graph.neighbor(tensor, "a")) is None:
            return None
        return tp.Rewrite([tensor, other], [tp.Tensor(tensor.data @ other.data, [])])

    pair = [tp.Tensor([1e-200, 0], "a"), tp.Tensor([1e-200, 1], "a")]
    with pytest.raises(ValueError, match="loses weights"):
        tp.simplify(tp.TensorNetwork(pair), [merge])


def test_a_rule_that_changes_the_value_is_named_on_request():
    network = tp.decoder_network(tp.polar(4), [1.0, -2.0, 0.5, 3.0])
    doubling = on_channels(lambda t: tp.Tensor(2 * t.data, t.indices))
    changed = tp.simplify(network, [doubling])
    np.testing.assert_allclose(changed.log_value(), network.log_value() + np.log(16))
    with pytest.raises(ValueError, match="'rule' changes the network's value"):
        tp.simplify(network, [doubling], check=True)


@pytest.mark.parametrize("bit", range(8))
def test_our_own_rules_pass_the_check(bit):
    network = tp.decoder_network(tp.convolutional_polar(8), np.arange(8) - 3.5, [1] * bit)
    np.testing.assert_allclose(tp.simplify(network, check=True).log_value(), network.log_value())


def test_a_gate_that_is_too_large_for_a_network_is_named():
    circuit = tp.Circuit.from_matrix(np.tril(np.ones((24, 24), int)))
    for bit in (12, 22, 23):
        with pytest.raises(ValueError, match=r"Gate\('G'.*bit_llrs") as caught:
            tp.simplify(tp.decoder_network(circuit, bit=bit)).posterior()
        assert "simplify" not in str(caught.value)
