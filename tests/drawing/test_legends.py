"""A legend shows what is drawn, in a reader's words; and nothing is drawn over anything else."""

import re

import pytest

import tnpolar as tp
from tests import zoo
from tnpolar.drawing.glyphs import tags_of
from tnpolar.drawing.shapes import Label, Polyline
from tnpolar.drawing.views import scene_of

ADD = tp.Gate.linear([[1, 0], [1, 1]], q=3, name="Add")
MUL = tp.Gate.linear([[2]], q=3, name="Mul")
NAMED = tp.Level([tp.Row(ADD, offset=1), tp.Row(MUL), tp.Row(ADD)])


def texts(scene, is_legend):
    return {
        shape.text
        for name, shapes in scene.parts
        for shape in shapes
        if isinstance(shape, Label) and name.startswith("legend") == is_legend
    }


def simplified(circuit, bit):
    return tp.simplify(tp.decoder_network(circuit, bit=bit))


@pytest.mark.parametrize("layout", ["wires", "blocks", "folded"])
def test_rules_have_names_in_words(layout):
    legend = texts(scene_of(simplified(zoo.toffoli(4, "periodic"), 9), layout=layout), True)
    assert {"removed: all inputs known", "summed over"} <= legend
    assert not [name for name in legend if "_" in name]


def test_a_gate_that_a_search_made_is_named_by_what_it_does():
    found = tp.Gate.linear([[1, 1], [1, 0]], name="G32")  # Its rows are 3 and 2.
    own = tp.Gate.linear([[0, 1], [1, 1]], name="G32")
    circuit = tp.Circuit(2, [(found, (0, 1))])
    assert "(a,b) → (a+b,a)" in texts(scene_of(circuit), True)
    assert "(a,b) → (a+b,a)" in circuit.to_text()
    assert "G32" in texts(scene_of(tp.Circuit(2, [(own, (0, 1))])), False)
    scene = scene_of(tp.load("catalogue:sc_256_128"))
    shown = texts(scene, True) | texts(scene, False)
    assert not [text for text in shown if re.search(r"\bG[0-9a-f]{2,}\b", text)]


@pytest.mark.parametrize("layout", ["wires", "blocks", "folded"])
def test_each_box_of_a_legend_is_in_the_picture(layout):
    scene = scene_of(tp.branching_mera([NAMED] * 3), layout=layout)
    boxes = {text for text in texts(scene, True) if len(text) <= 2}
    assert "Add" in texts(scene, False)
    assert "A" not in boxes
    assert boxes <= texts(scene, False)


def test_gates_with_one_name_get_different_letters():
    gates = [tp.Gate.linear(matrix) for matrix in ([[1, 1], [1, 0]], [[0, 1], [1, 1]])]
    scene = scene_of(tp.Circuit(2, [(gate, (0, 1)) for gate in gates]))
    assert "gate" not in texts(scene, False)
    assert len({text for text in texts(scene, True) if text.startswith("gate")}) == 2


def test_each_gate_of_the_most_varied_found_code_has_a_letter_of_its_own():
    gates = {gate for gate, _ in tp.load("catalogue:sc_1024_256").circuit.gates}
    gates -= {tp.CNOT, tp.SWAP}
    assert len(set(tags_of(gates).values())) == len(gates) > 26


def test_no_box_lies_on_a_strip():
    scene = scene_of(simplified(tp.branching_mera([NAMED] * 10), 600))

    def extents(kind):
        for name, shapes in scene.parts:
            for shape in shapes if re.fullmatch(rf"(\w+-)?\d+-({kind})(-\d+)?", name) else ():
                if isinstance(shape, Polyline) and shape.fill:
                    xs, ys = zip(*shape.points, strict=True)
                    yield min(xs), max(xs), min(ys), max(ys)

    strips, boxes = list(extents("gap")), list(extents("ghost|gate"))
    assert len(strips) > 10 < len(boxes)
    for left, right, top, bottom in boxes:
        assert not any(
            left + 1e-6 < end and start + 1e-6 < right and top < low and high < bottom
            for start, end, high, low in strips
        )


def test_a_list_of_gates_is_as_tall_as_the_same_circuit_from_levels():
    def depth_first(wires):
        if len(wires) < 2:
            return []
        row = [(tp.CNOT, pair) for pair in zip(wires[::2], wires[1::2], strict=True)]
        return row + depth_first(wires[::2]) + depth_first(wires[1::2])

    listed = tp.Circuit(32, depth_first(range(32)))
    heights = [scene_of(each, layout="blocks").height for each in (listed, tp.polar(32))]
    assert heights[0] == pytest.approx(heights[1])
