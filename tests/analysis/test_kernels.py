import numpy as np
import pytest
from hypothesis import given, settings

import tnpolar as tp
from tests import brute, zoo


@pytest.mark.parametrize(
    ("kernel", "rate", "exponent"),
    [
        (tp.CNOT, 0.5, 3.627),
        (zoo.published_kernel(16), 0.51828, 3.45),
        (zoo.published_kernel(32), 0.52194, 3.42),
        (tp.convolutional_polar(16), 0.50914, 3.47),
        (tp.convolutional_polar(32), 0.52194, 3.38),
        (tp.SWAP, 0, np.inf),
    ],
    ids=repr,
)
def test_the_published_figures(kernel, rate, exponent):
    figures = tp.analyze_kernel(kernel)
    assert figures.polarization_rate == pytest.approx(rate, abs=1e-5)
    assert figures.scaling_exponent == pytest.approx(exponent, abs=0.01)


@settings(max_examples=20)
@given(zoo.irregular_circuits())
def test_partial_distances_match_enumeration(circuit):
    words, q = brute.codebook(circuit), circuit.q
    weights = (words != words[0]).sum(axis=1)
    expected = [weights[q**later : q ** (later + 1)].min() for later in range(circuit.length)]
    assert tp.analyze_kernel(circuit).partial_distances == tuple(expected[::-1])


def test_a_nonlinear_gate_is_refused():
    with pytest.raises(ValueError, match=r"Toffoli.*nonlinear"):
        tp.analyze_kernel(zoo.TOFFOLI)
