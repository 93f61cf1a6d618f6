"""A folded picture says what the whole network, circuit or tree would."""

import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import zoo
from tnpolar.drawing.cards.folded import top_block
from tnpolar.drawing.folding.blocks import copies_of, tiers_of
from tnpolar.drawing.folding.excerpt import Gap, excerpt_of
from tnpolar.drawing.folding.trees import pieces_of, schedule_tree, tips_of
from tnpolar.drawing.subjects import Blank
from tnpolar.drawing.views import scene_of, to_text

PAPER = tp.convolutional_polar(1024)


def texts(subject, **options):
    parts = scene_of(subject, **options).parts
    return [(name, s.text) for name, shapes in parts for s in shapes if hasattr(s, "text")]


def unfolded(top):
    """Every gate that is left, with its kind and its wires in the circuit."""
    return Counter(
        (block.fates[code].kind, rank.gate, tuple(wires[own].tolist()))
        for _, block, wires in copies_of(top, np.arange(top.wiring.size))
        for number, code in enumerate(block.codes)
        for rank, own in [block.wiring.gate(number)]
        if block.fates[code].kind
    )


def held(network):
    gates = [each for each in network.tensors if each.kind in ("gate", "shift")]
    return Counter((each.kind, each.gate, each.site.wires) for each in gates)


@settings(max_examples=80)
@given(st.one_of(zoo.random_circuits(), zoo.irregular_circuits()), st.data())
def test_the_blocks_unfold_to_the_network(circuit, data):
    bit = data.draw(st.integers(0, circuit.length - 1))
    raw = tp.decoder_network(circuit, bit=bit)
    small, partly = tp.simplify(raw), tp.simplify(raw, tp.RULES[1::2])
    for network in (raw, small, partly):
        assert unfolded(top_block(network)) == held(network)
    assert small.to_text(layout="folded") == to_text(Blank(circuit, bit), layout="folded")
    for mirror in (False, True):
        assert scene_of(small, layout="folded", mirror=mirror).width < 40


@pytest.mark.parametrize(
    "circuit",
    [PAPER, zoo.toffoli(8, "periodic"), zoo.scattered_swaps(256), zoo.chain(200)],
    ids=repr,
)
def test_an_idle_gap_hides_no_gate_and_every_other_gate_is_where_it_stands(circuit):
    small = tp.simplify(tp.decoder_network(circuit, bit=circuit.length * 3 // 5))
    top = top_block(small)
    assert unfolded(top) == held(small)
    for block in (block for tier in tiers_of(top) for block in tier):
        cone, edges = excerpt_of(block)
        gaps = np.repeat([column.gap for column in cone.columns], np.diff(edges))
        left = [
            block.wiring.gate(n)[1] for n, code in enumerate(block.codes) if block.fates[code].kind
        ]
        assert not any(Gap.IDLE in gaps[wires] for wires in left)
        visible = [[wire for wire in wires if gaps[wire] is None] for wires in left]
        drawn = [[edges[port.column] for port in gate.ports] for gate in cone.gates if gate.kind]
        assert drawn == [wires for wires in visible if wires]


@pytest.mark.parametrize("bit", [0, 600, 40_000, 65_535])
def test_the_polar_network_is_one_gate_for_each_level(bit):
    lines = to_text(Blank(tp.polar(2**16), bit)).splitlines()
    copies = [line.strip()[1:].replace(",", "") for line in lines if "\u00d7" in line]
    assert copies == [str(2**level) for level in range(16)]
    assert sum(line.count("⊕") for line in lines[:-1]) == 16
    assert "65,535 of 524,288 gates remain" in lines[1]


def test_a_gap_counts_its_wires():
    card = tp.simplify(tp.decoder_network(tp.polar(1024), bit=600)).to_text().splitlines()[4:7]
    assert [line.split() for line in card] == [list("■?ee"), ["⊕──●"], ["600", "│", "│", "422"]]


def test_free_wiring_folds_into_the_levels_that_it_hides():
    order = PAPER.block_order.argsort()
    free = tp.Circuit(1024, PAPER.gates, name=PAPER.name)
    assert free.to_text() == PAPER.to_text()
    renumbered = tp.Circuit(1024, [(gate, order[list(wires)]) for gate, wires in PAPER.gates])
    assert [sum(tier.values()) for tier in tiers_of(top_block(renumbered))] == [
        2**n for n in range(10)
    ]


def test_one_gate_that_breaks_the_pattern_is_shown():
    rows = [tp.Row(tp.SWAP, at=[301]), tp.Row(tp.CNOT)]
    circuit = tp.branching_mera([tp.Level(rows), *tp.polar(512).levels])
    cone, edges = excerpt_of(top_block(circuit))
    assert [edges[gate.first] for gate in cone.gates if gate.gate == tp.SWAP] == [301]
    assert {column.gap for column in cone.columns} == {None, Gap.REPEATING}


def test_gates_that_have_no_room_are_counted():
    circuit = zoo.scattered_swaps(1024)
    count = len(circuit.levels[0].rows[0].at)
    assert f"{count} SWAP, across the block:" in [text for _, text in texts(circuit)]
    assert f"{count} SWAP in all" in circuit.to_text()


def test_a_tensor_of_a_users_rule_is_shown():
    def merge(tensor, graph):
        if tensor.kind == "gate" and tensor.site.level == 1:
            return tp.Rewrite([tensor], [tp.Tensor(tensor.data, tensor.indices)])
        return None

    small = tp.simplify(tp.simplify(tp.decoder_network(tp.polar(128), bit=70)), [merge])
    kinds = Counter(kind for kind, _, _ in unfolded(top_block(small)))
    assert (kinds["tensor"], kinds["gate"]) == (2, 125)
    assert "◆" in small.to_text()
    assert "tensor" in [text for _, text in texts(small, schedule=tp.plan(small))]


@pytest.mark.parametrize("planner", ["bottom-up", "opt_einsum:greedy", "cotengra:greedy"])
def test_the_pieces_of_a_schedule_add_up_to_it(planner):
    small = tp.simplify(tp.decoder_network(tp.convolutional_polar(256), bit=150))
    schedule = tp.plan(small, planner)
    pieces = pieces_of(schedule_tree(schedule))
    heads, cost, tensors = {twig.vertex for twig, _ in pieces}, 0, 0

    def steps(twig):
        return twig.vertex.cost + sum(map(steps, twig.twigs)) if twig.twigs else 0

    for twig, copies in pieces:
        rest = [tip for tip in tips_of(twig) if tip not in heads]
        cost += copies * (steps(twig) + sum(tip.total for tip in rest))
        tensors += copies * sum(tip.leaves for tip in rest)
    assert (cost, tensors) == (schedule.cost, small.count())
    assert len(pieces) <= (10 if planner == "bottom-up" else 48)


def number(text):
    return int(re.search(r"[\d,]+", text)[0].replace(",", ""))


def test_the_cards_of_a_network_add_up_to_its_schedule():
    small = tp.simplify(tp.decoder_network(tp.convolutional_polar(256), bit=150))
    schedule = tp.plan(small)
    cards = [text for name, text in texts(small, schedule=schedule) if name.startswith("card")]
    assert np.dot(*np.reshape(list(map(number, cards)), (-1, 2)).T) == schedule.cost


@pytest.mark.parametrize("name", ["convolutional-16", "breadth-3", "chain", "wide Toffoli"])
def test_the_tree_of_a_sweep_adds_up_to_its_products(name):
    sweep = tp.plan_sweep(zoo.CIRCUITS[name])
    whole = [text for part, text in texts(sweep, layout="wires") if part.startswith("step")]
    assert sum(map(int, whole)) == sweep.operations
    folded = texts(sweep, layout="folded")
    copies = {p[5:]: number(t) for p, t in folded if p.startswith("card") and "\u00d7" in t}
    steps = [(p.split("-")[0], int(t)) for p, t in folded if re.match(r"\d+-(step|rest)", p)]
    assert sum(copies[card] * cost for card, cost in steps) == sweep.operations
