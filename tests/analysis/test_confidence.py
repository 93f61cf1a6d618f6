"""A figure claims no more than is known."""

import json
import math

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tnpolar.analysis.evolution import evolve
from tnpolar.cli.main import main

SKEWED = zoo.level((tp.Gate.linear([[0, 1], [1, 1]], constant=[1, 0]), 0))


def analyzed(arguments, capsys):
    assert main(["analyze", *arguments.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_bounds_hold_the_error_rate_of_a_repetition_code(capsys):
    found = analyzed("polar -n 64 -k 1 --channel ebn0:12", capsys)
    assert found["fer_lower"] <= math.erfc(10**0.6) / 2 <= found["fer_upper"] < 1.1e-8
    assert found["resolved"]


def test_the_bounds_hold_a_simulated_error_rate_of_2e_6(capsys):
    found = analyzed("polar -n 256 --channel ebn0:5", capsys)
    assert found["fer_lower"] <= 2e-6 <= found["fer_upper"] < 4e-6


def test_what_the_sample_cannot_resolve_is_called_so(capsys):
    """No code does better than its k = 1 word would with all N outputs."""
    arguments, least = "convolutional -n 64 -k 1 --channel ebn0:12", math.erfc(10**0.6) / 2
    found = analyzed(arguments, capsys)
    assert (
        min(found["fer_upper"], found["bounds"]["upper"][1], *found["inputs"]["errors_high"])
        > least
    )
    assert not found["resolved"]
    assert main(["analyze", *arguments.split()]) == 0
    assert "Unresolved" in capsys.readouterr().out
    channels = tp.bit_channels(tp.convolutional_polar(64), tp.AWGN.from_ebn0(12, 1 / 64))
    assert "unresolved" in repr(channels)
    solid, dotted = tp.plot.bounds(channels).axes[0].lines
    assert np.isnan(solid.get_ydata()[0])
    assert dotted.get_ydata()[0] == tp.fer_bounds(channels).upper[1] > least


def exact_errors(circuit, channel):
    """Each input's error probability on a binary-output channel, over all words and outputs."""
    words, received = brute.codebook(circuit), brute.codebook(tp.Circuit(circuit.length, []))
    joint = channel.matrix[words[:, None], received].prod(axis=2) / len(words)
    halves = (joint.reshape(2**i, 2, -1, len(received)).sum(axis=2) for i in range(circuit.length))
    return np.array([each.min(axis=1).sum() for each in halves])


@pytest.mark.parametrize(
    "channel", [tp.BSC(0.002), tp.BSC(0.9), tp.DMC([[1, 0], [0.1, 0.9]])], ids=repr
)
@pytest.mark.parametrize(
    "circuit",
    [
        tp.polar(8),
        tp.convolutional_polar(8),
        tp.branching_mera([SKEWED, zoo.level(), SKEWED]),
        zoo.toffoli(3),
    ],
    ids=repr,
)
def test_the_intervals_hold_the_errors_of_brute_force(circuit, channel):
    expected, found = exact_errors(circuit, channel), tp.bit_channels(circuit, channel, frames=2000)
    low, high = found.error_interval
    assert ((low <= expected * 1.001) & (expected <= high * 1.001 + 1e-15)).all()
    if proven := evolve(circuit, channel):
        np.testing.assert_allclose(proven[0], expected, rtol=0.02, atol=1e-15)


@pytest.mark.parametrize(("ebn0", "most"), [(5, 6e-10), (6, 3e-15)])
def test_the_default_design_for_a_clean_channel_rests_on_no_noise(ebn0, most):
    circuit, channel = tp.polar(1024), tp.AWGN.from_ebn0(ebn0, 0.5)
    code = tp.design(circuit, 512, channel)
    assert code == tp.design(circuit, 512, channel, seed=1)
    assert evolve(circuit, channel)[0][code.info].sum() < most
    paper = tp.convolutional_polar(1024)
    assert tp.design(paper, 512, channel) == tp.design(paper, 512, channel, "erasure")
