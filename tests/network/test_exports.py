import cotengra
import numpy as np
import opt_einsum
import pytest

import tnpolar as tp
from tests import brute

CIRCUIT, KNOWN = tp.convolutional_polar(16), [0, 1, 1, 0, 1, 0]
LLR = np.random.default_rng(0).normal(size=16)
SMALL = tp.simplify(tp.decoder_network(CIRCUIT, LLR, KNOWN))


@pytest.mark.parametrize(
    "contract",
    [
        lambda operands: opt_einsum.contract(*operands),
        lambda operands: opt_einsum.contract(*operands, optimize=tp.BottomUp()),
        lambda operands: cotengra.einsum(*operands, optimize=tp.BottomUp()),
        lambda operands: tp.plan(SMALL).to_cotengra().contract(operands[:-1:2]),
        lambda operands: SMALL.to_quimb().contract(output_inds=["u6"], optimize=tp.BottomUp()).data,
    ],
)
def test_other_libraries_get_the_value_of_brute_force(contract):
    weights = brute.word_weights(CIRCUIT, brute.as_logs(LLR))[tuple(KNOWN)]
    np.testing.assert_allclose(contract(SMALL.to_einsum()), np.exp(brute.next_weights(weights)))


def test_the_planner_is_as_good_from_within_cotengra():
    tree = tp.plan(SMALL).to_cotengra()
    theirs = cotengra.array_contract_tree(
        tree.inputs, tree.output, tree.size_dict, optimize=tp.BottomUp()
    )
    assert theirs.contraction_cost() <= 1.02 * tree.contraction_cost()


def test_frames_of_a_batch_keep_their_own_scales():
    llr = LLR * np.array([[0.1], [1], [2000]])
    found = tp.simplify(tp.decoder_network(CIRCUIT, llr, KNOWN))
    rows = [
        brute.next_weights(brute.word_weights(CIRCUIT, f)[tuple(KNOWN)]) for f in brute.as_logs(llr)
    ]
    np.testing.assert_allclose(found.log_value(tp.plan(SMALL)), rows)
    with pytest.raises(ValueError, match="one frame"):
        found.to_einsum()


def likelihoods(offset):
    """Of two frames, with the log of each one's sum over all words."""
    logs = np.random.default_rng(0).normal(offset, 2, (2, 8, 2))
    return logs, np.logaddexp.reduce(logs, axis=2).sum(axis=1)


def test_the_value_keeps_the_scale_of_the_likelihoods():
    logs, totals = likelihoods(-1000)
    network = tp.decoder_network(tp.polar(8), log_likelihoods=logs, probes=0)
    rebuilt = tp.TensorNetwork(network.tensors, log_scale=network.log_scale)
    for each in (network, tp.simplify(network), rebuilt):
        np.testing.assert_allclose(each.log_value(), totals)


def test_the_value_keeps_the_scale_of_a_channel_with_memory():
    logs = tp.GilbertElliott(0.1, 0.3, 0.02, 0.4).log_transitions([0, 1, 1, 0])
    network = tp.decoder_network(tp.polar(4), log_transitions=logs, probes=0)
    # The channel is symmetric, so the likelihoods of all words sum to 1.
    assert network.log_value() == pytest.approx(0, abs=1e-12)


def test_exports_keep_the_scale_or_hand_it_over():
    (logs, _), (total, _) = likelihoods(-3)
    near, far = (
        tp.decoder_network(tp.polar(8), log_likelihoods=each, probes=0)
        for each in (logs, logs - 1000)
    )
    assert np.log(opt_einsum.contract(*near.to_einsum())) == pytest.approx(total)
    assert np.log(near.to_quimb().contract(all)) == pytest.approx(total)
    with pytest.warns(UserWarning, match="log_scale"):
        far.to_einsum()
    unscaled = np.log(opt_einsum.contract(*far.to_einsum(scaled=False)))
    assert unscaled + far.log_scale == pytest.approx(total - 8000)
    assert tp.as_network(far.to_quimb()).log_value() == pytest.approx(total - 8000)


def test_an_export_that_loses_a_weight_says_so():
    with pytest.warns(UserWarning, match="lose them"):
        tp.decoder_network(tp.polar(2), [800.0, 1.0]).to_einsum()


@pytest.mark.parametrize("equation", ["ab,bc->a", "ab,ab->a", "ab,ac,a->ab", "ab,c->"])
def test_quimb_leaves_just_the_output_open(equation):
    rng, sizes = np.random.default_rng(0), {"a": 2, "b": 3, "c": 4}
    terms, output = equation.split("->")
    arrays = [rng.random([sizes[name] for name in term]) for term in terms.split(",")]
    found = tp.as_network(equation, arrays).to_quimb().contract(all)
    found = found.transpose(*output).data if output else found
    np.testing.assert_allclose(found, np.einsum(equation, *arrays))
