import io
import math
import re
from collections import Counter
from itertools import combinations, product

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
@pytest.mark.parametrize("layout", ["wires", "blocks"])
def test_the_picture_holds_what_the_network_holds(circuit, layout):
    for shown in (network(circuit), tp.simplify(network(circuit))):
        figure = shown.draw(layout=layout)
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


@pytest.mark.parametrize("name", ["periodic-16", "breadth-3", "mixed", "chain", "polar-1"])
def test_the_block_order_is_that_of_the_digits_reversed(name):
    circuit = zoo.CIRCUITS[name]
    branches = [level.branches for level in circuit.levels or ()] or [circuit.length]
    expected = [
        sum(digit * math.prod(branches[:place]) for place, digit in enumerate(digits))
        for digits in product(*map(range, branches))
    ]
    assert circuit.block_order.tolist() == expected


@pytest.mark.parametrize("mirror", [False, True])
def test_in_blocks_the_gates_are_short_and_the_wires_end_in_block_order(mirror):
    circuit = tp.convolutional_polar(32)
    figure = circuit.draw(mirror=mirror)
    courses = np.array([part.get_paths()[0].vertices for part in parts(figure, "edge")])
    order = np.argsort(courses[:, -1, 0])
    assert (order[::-1] if mirror else order).tolist() == circuit.block_order.tolist()
    gates = []
    for mark in sorted(map(centers, parts(figure, "gate")), key=lambda mark: mark[-1][1]):
        places = [np.interp(mark[-1][1], *course.T[::-1]) for course in courses]
        assert abs(mark[-4][0] - mark[-1][0]) == 1
        gates.append((tp.CNOT, [places.index(mark[-4][0]), places.index(mark[-1][0])]))
    np.testing.assert_array_equal(
        tp.Circuit(32, gates).generator_matrix(), brute.encode(circuit, np.eye(32))
    )


def test_an_edge_crosses_over_where_a_swap_was_cancelled():
    circuit = tp.Circuit(3, [(tp.SWAP, (0, 1)), (tp.SWAP, (1, 2))])
    figure = tp.simplify(tp.decoder_network(circuit, bit=0)).draw()
    courses = [part.get_paths()[0].vertices[:, 0].tolist() for part in parts(figure, "edge")]
    assert [0, 0, 1, 1, 2, 2] in courses


@some_circuits
@pytest.mark.parametrize("layout", ["wires", "blocks"])
def test_no_glyphs_overlap_or_leave_the_picture(circuit, layout):
    figure = tp.simplify(network(circuit)).draw(layout=layout)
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
    found = re.findall(r"(\d+) \u00d7 (\d+) products", texts.replace(",", ""))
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
