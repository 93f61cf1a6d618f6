"""The noise of splitting is that of the channels themselves, whatever is done to it."""

import numpy as np
import pytest
from scipy import stats

import tnpolar as tp
from tnpolar.quantum.splitting import PauliNoise
from tnpolar.simulation.splitting import noise

SHAPE = (5000, 8)
MODELS = [
    noise.AdditiveNoise(tp.AWGN(0.8)),
    noise.FadingNoise(tp.Rayleigh(0.6)),
    noise.SymmetricNoise(tp.BSC(0.2)),
    noise.SymmetricNoise(tp.QarySymmetric(0.3, 5)),
    noise.ErasureNoise(tp.BEC(0.3)),
    PauliNoise(tp.quantum.Pauli(0.05, 0.1, 0.2, erasure=0.1)),
]
BINARY = [model for model in MODELS if getattr(model.channel, "q", 2) == 2]


def assert_like_its_channel(model, drawn):
    """By the channel's own sampler. A test of two samples that are alike fails once in 10,000."""
    channel, zeros = model.channel, np.zeros(SHAPE, dtype=np.uint8)
    if isinstance(model, PauliNoise):
        x, z, erased = channel.sample(SHAPE, rng=1)
        ours, theirs = drawn, x + 2 * z + 4 * erased
    elif isinstance(model, noise.SymbolNoise):
        ours, theirs = model.received(zeros, drawn), channel.transmit(zeros, rng=1)
    else:
        ours, theirs = model.llrs(drawn), channel.llr(channel.transmit(zeros, rng=1))
    assert stats.ks_2samp(ours.ravel(), theirs.ravel(), method="asymp").pvalue > 1e-4


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_drawn_moved_and_carried_noise_is_the_channels(model):
    rng, quieter = np.random.default_rng(0), model.at(0.6 * model.level)
    assert quieter.level == pytest.approx(0.6 * model.level)
    drawn = model.draw(SHAPE, rng)
    assert_like_its_channel(model, drawn)
    moved = model.moved(drawn, 0.5, rng)
    assert (moved != drawn).any()
    assert_like_its_channel(model, moved)
    carried = model.carried_to(quieter, moved, rng)
    assert_like_its_channel(quieter, carried)
    assert_like_its_channel(model, quieter.carried_to(model, carried, rng))


@pytest.mark.parametrize("model", BINARY, ids=repr)
def test_ambiguous_noise_weighs_back_to_plain_noise(model):
    """The chance that a bit's LLR is not positive, once counted and once from the weights."""
    rng = np.random.default_rng(0)
    plain = model.llrs(model.draw((40_000, 1), rng))
    for column, bound in enumerate(model.bhattacharyya(1)):
        marked = np.zeros(plain.shape, dtype=bool)
        marked[:, column] = True
        llrs = model.llrs(model.draw_ambiguous(marked, rng))[:, column]
        weighed = bound * np.mean(np.exp(llrs / 2) * (llrs <= 0))
        assert weighed == pytest.approx(np.mean(plain[:, column] <= 0), rel=0.05)
