import csv
import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import tnpolar as tp
from tests import brute, zoo
from tnpolar.analysis.knowledge import transitions_of
from tnpolar.sweep.gates.planner import gate_plan

PAPERS_CODES = pytest.mark.parametrize("family", ["polar", "convolutional"])


@pytest.mark.parametrize("circuit", zoo.LINEAR.values(), ids=zoo.LINEAR)
def test_erasure_probabilities_match_enumeration(circuit):
    expected = brute.erasure_probabilities(circuit, 0.3)
    np.testing.assert_allclose(tp.erasure_probabilities(circuit, 0.3), expected)
    np.testing.assert_allclose(np.exp(tp.erasure_probabilities(circuit, 0.3, log=True)), expected)


@settings(max_examples=30)
@given(zoo.random_circuits(kinds=("affine",)) | zoo.irregular_circuits())
def test_random_linear_circuits_match_enumeration(circuit):
    expected = brute.erasure_probabilities(circuit, 0.4)
    np.testing.assert_allclose(tp.erasure_probabilities(circuit, 0.4), expected)


@PAPERS_CODES
def test_logs_meet_the_reference_at_length_1024(family):
    found = tp.erasure_probabilities(zoo.FAMILIES[family](1024), 0.5, log=True)
    expected = brute.reference("log_erasure_n1024_p0.5.json")[family]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_logs_stay_accurate_at_both_ends():
    """The first polar input needs every output, and the last needs any one."""
    logs = tp.erasure_probabilities(tp.polar(512), 0.01, log=True)
    assert logs[-1] == pytest.approx(512 * np.log(0.01), rel=1e-12)
    assert tp.erasure_probabilities(tp.polar(512), 0.5, log=True)[0] == pytest.approx(
        -(0.5**512), rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    "circuit", [tp.convolutional_polar(65_536), tp.depth_breadth(1024, 3)], ids=repr
)
def test_capacity_is_conserved_in_long_and_deep_codes(circuit):
    logs = tp.erasure_probabilities(circuit, 0.4, log=True)
    assert np.isfinite(logs).all()
    assert np.exp(logs).mean() == pytest.approx(0.4, rel=1e-9)


@pytest.mark.parametrize("p", [0, 1])
def test_perfect_and_useless_channels(p):
    circuit = tp.convolutional_polar(32)
    assert tp.erasure_probabilities(circuit, p).tolist() == [p] * 32
    assert np.exp(tp.erasure_probabilities(circuit, p, log=True)).tolist() == [p] * 32


@pytest.mark.parametrize(("side", "start"), [("left", 30), ("right", 31)])
def test_the_papers_tables_are_derived(side, start):
    """The paper lists each state's known sums of x1, x2, x3, which are our window reversed."""
    known = [
        "",
        "1",
        "2",
        "3",
        "12",
        "13",
        "23",
        "123",
        "1 2",
        "1 3",
        "2 3",
        "1 23",
        "2 13",
        "3 12",
        "12 23",
        "1 2 3",
    ]
    words = [dict(zip("321", bits, strict=True)) for bits in itertools.product((0, 1), repeat=3)]
    states = np.array(
        [
            [all(sum(map(word.get, s)) % 2 == 0 for s in sums.split()) for word in words]
            for sums in known
        ]
    )
    # The gates' own wires are the paper's, where elimination may pick other sums of them.
    stage = gate_plan(tp.convolutional_polar(256), pairwise=False).nodes[2].join.stage
    epoch = stage.timeline.windows(stage.starts, stage.starts)[:, 0].tolist().index(start)
    step = next(use.step for use in stage.steps if epoch in use.members)
    update = transitions_of(step, [states, states])
    numbers = [1 + states.tolist().index(state) for state in update.states.tolist()]
    table = np.zeros((16, 16), dtype=int)
    table[update.sources[::-1]] = np.repeat(numbers, np.diff(update.starts, append=256))
    assert table.tolist() == brute.reference("knowledge_state_tables.json")[side]


@pytest.mark.parametrize(
    ("circuit", "cause"),
    [
        (zoo.toffoli(3), "nonlinear"),
        (tp.depth_breadth(1024, 4, 4), "memory limit"),
    ],
)
def test_other_circuits_are_pointed_to_sampling(circuit, cause):
    with pytest.raises(ValueError, match=f"{cause}.*monte-carlo"):
        tp.erasure_probabilities(circuit, 0.5)


@pytest.mark.parametrize("name", ["convolutional-16", "affine", "ternary", "chain"])
def test_zero_word_probabilities_match_enumeration(name):
    circuit = zoo.CIRCUITS[name]
    logs = np.log([[0.75] + [0.25 / (circuit.q - 1)] * (circuit.q - 1)] * circuit.length)
    expected = np.exp(brute.log_posteriors(circuit, logs, [0] * circuit.length))[:, 1:].sum(axis=1)
    np.testing.assert_allclose(tp.zero_word_probabilities(circuit, 0.25), expected)


def test_figure_5a_of_arxiv_1805_09306():
    lines = (brute.DATA / "depth_breadth.csv").read_text().splitlines()[1:]
    assert len(lines) > 10
    for breadth, depth, length, value in csv.reader(lines):
        circuit = tp.depth_breadth(int(length), int(depth), int(breadth))
        best = np.sort(tp.zero_word_probabilities(circuit, 0.25))[: round(circuit.length / 3)]
        assert best.sum() == pytest.approx(float(value), rel=1e-3, abs=0)
