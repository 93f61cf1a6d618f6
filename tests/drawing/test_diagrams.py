import io
import math
import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

import tnpolar as tp
from tests import brute, zoo

NAMES = ["polar-1", "convolutional-16", "periodic-8", "breadth-3", "Toffoli periodic", "free"]
some_circuits = pytest.mark.parametrize("circuit", [zoo.CIRCUITS[n] for n in NAMES], ids=NAMES)


def network(circuit):
    return tp.decoder_network(circuit, np.ones(circuit.length), [1] * (circuit.length // 2))


def parts(figure, kind):
    return [c for c in figure.axes[0].collections if re.fullmatch(rf"{kind}-\d+", c.get_gid())]


def centers(part):
    return [
        tuple(path.get_extents().get_points().mean(axis=0).round(2)) for path in part.get_paths()
    ]


@some_circuits
def test_the_picture_holds_what_the_network_holds(circuit):
    for shown in (network(circuit), tp.simplify(network(circuit))):
        figure = shown.draw()
        for kind in ("gate", "shift", "known", "uniform", "probe", "channel"):
            assert len(parts(figure, kind)) == shown.count(kind)
        assert len(parts(figure, "edge")) == shown.to_networkx().number_of_edges() + 1
        drawn = len(parts(figure, r"(ghost-\w+|gate|shift)"))
        assert drawn == circuit.gate_count
    assert not parts(shown.draw(ghosts=False), r"ghost-\w+")


@pytest.mark.parametrize("mirror", [False, True])
def test_reading_the_cnots_off_the_picture_gives_the_circuit(mirror):
    circuit = tp.convolutional_polar(16, "periodic")
    marks = [centers(part) for part in parts(circuit.draw(mirror=mirror), "gate")]
    pairs = [(mark[-4][0], mark[-1][0]) for mark in sorted(marks, key=lambda mark: mark[-1][1])]
    gates = [(tp.CNOT, [round(15 - x if mirror else x) for x in pair]) for pair in pairs]
    np.testing.assert_array_equal(
        tp.Circuit(16, gates).generator_matrix(), brute.encode(circuit, np.eye(16))
    )


@some_circuits
def test_no_glyphs_overlap_or_leave_the_picture(circuit):
    figure = tp.simplify(network(circuit)).draw()
    glyphs = parts(figure, r"(ghost-\w+|gate|shift|known|uniform|probe|channel)")
    boxes = [(n, path.get_extents()) for n, part in enumerate(glyphs) for path in part.get_paths()]
    assert not any(m != n and a.overlaps(b) for (m, a), (n, b) in combinations(boxes, 2))
    figure.draw_without_rendering()
    for text in figure.axes[0].texts:
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())


def test_the_text_diagram():
    lines = tp.polar(4).to_text().splitlines()
    assert [line[3:13] for line in lines[2:5]] == ["⊕──●  ⊕──●", "⊕──┼──●  │", "│  ⊕──┼──●"]


def test_the_tree_shows_the_cost_of_each_step():
    small = tp.simplify(network(tp.convolutional_polar(8)))
    schedule = tp.plan(small)
    figure = schedule.draw()
    assert len(parts(figure, "step")) == small.count() - 1
    assert (
        sum(int(t.get_text()) for t in figure.axes[0].texts if t.get_text().isdigit())
        == schedule.cost
    )
    colors = {
        tuple(edge.get_edgecolor()[0]) for edge in parts(small.draw(schedule=schedule), "edge")
    }
    assert len(colors) > 10


def captions(circuit):
    texts = " ".join(text.get_text() for text in tp.plan_sweep(circuit).draw().axes[0].texts)
    found = re.findall(r"(\d+) x (\d+) products", texts.replace(",", ""))
    return [(int(count), int(products)) for count, products in found]


def test_the_polar_sweep_takes_four_products_for_each_gate():
    assert captions(tp.polar(8)) == [(12, 4)]


@pytest.mark.parametrize("name", ["convolutional-8", "ternary", "chain", "Fredkin", "placed"])
def test_the_steps_that_are_drawn_add_up_to_the_summary(name):
    circuit = zoo.CIRCUITS[name]
    assert sum(map(math.prod, captions(circuit))) == tp.summarize(circuit).operations


def test_a_name_stays_text_in_every_format():
    gate = tp.Gate.from_table(zoo.TOFFOLI.table, name=r"$\bad_{<&")
    circuit = tp.Circuit(3, [(gate, (2, 0, 1))])
    for kind in ("svg", "pdf", "png"):
        circuit.draw().savefig(io.BytesIO(), format=kind)
    assert r"\$\textbackslash{}bad\_\{\textless{}\&" in circuit.to_tikz()
    assert gate.name in circuit.to_text()


def test_tikz_holds_the_same_parts():
    small = tp.simplify(network(tp.convolutional_polar(8)))
    counts = Counter(re.findall(r"^% (\w+)-\d+$", small.to_tikz(), re.MULTILINE))
    assert (counts["gate"], counts["channel"]) == (small.count("gate"), 8)


@pytest.mark.parametrize(
    ("make", "phrase"),
    [
        (lambda: tp.polar(2**20), "524,288 x 2 wires"),
        (lambda: tp.simplify(network(tp.polar(512))), "511 of 2,304 gates"),
        (lambda: zoo.chain(500), "499"),
        (lambda: tp.TensorNetwork([tp.Tensor(1, [])] * 99), "99"),
    ],
)
def test_large_subjects_fall_back_to_an_overview(make, phrase):
    subject = make()
    assert phrase in subject.to_text()
    assert any(phrase in text.get_text() for text in subject.draw().axes[0].texts)


def test_everything_draws_into_a_given_axes_and_shows_itself_in_a_notebook():
    circuit, empty = zoo.toffoli(3), tp.TensorNetwork([])
    small, large = tp.simplify(network(circuit)), tp.simplify(network(tp.polar(256)))
    schedules = map(tp.plan, [small, large, empty])
    for subject in [
        circuit,
        tp.Code(circuit, [7]),
        small,
        empty,
        *schedules,
        tp.plan_sweep(circuit),
    ]:
        figure = Figure()
        assert subject.draw(ax=figure.add_subplot()) is figure
        assert subject._repr_png_().startswith(b"\x89PNG")
        assert len(repr(subject)) < 100
