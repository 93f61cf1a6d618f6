"""The explorers show the right networks and tables. `test_pages.py` is about using them."""

import re
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp
from tests import zoo

pytestmark = pytest.mark.parametrize("visit", ["laptop"], indirect=True)


@pytest.fixture
def explorer(visit):
    def open_page(circuit, **options):
        tp.explore(circuit, "page.html", **options)
        return visit.open("page.html")

    return open_page


def simplified(circuit, wire):
    return tp.simplify(tp.decoder_network(circuit, np.ones(circuit.length), [0] * wire))


@pytest.mark.parametrize(
    "circuit", [tp.convolutional_polar(64), zoo.toffoli(4, "periodic")], ids=repr
)
def test_the_sliders_show_each_inputs_network(explorer, circuit):
    page = explorer(circuit)
    for wire in (0, 7, circuit.length - 1):
        page.fill("#input", str(wire))
        small = simplified(circuit, wire)
        for kind in ("gate", "shift", "known", "uniform", "probe", "channel"):
            assert page.locator(f"[data-kind={kind}]").count() == small.count(kind)
        assert page.locator(".edge").count() == small.to_networkx().number_of_edges() + 1
    page.fill("#step", "0")
    assert page.locator("[data-kind=gate]").count() == circuit.gate_count


def test_the_keyboard_steps_through_rewrites_and_contraction(explorer):
    circuit = tp.polar(8)
    page = explorer(circuit)
    for key in ["Home", "ArrowDown", "ArrowRight"]:
        page.keyboard.press(key)
    assert page.input_value("#input") == "5"
    assert "CNOT on wires 0, 1 is removed. All its inputs are known" in page.inner_text("#status")
    assert page.locator(".ghost").count() == 1
    page.keyboard.press("s")
    assert "7 of 12 gates remain" in page.inner_text("#status")
    page.keyboard.press("End")
    total = tp.plan(simplified(circuit, 5)).cost
    assert page.inner_text("#status").endswith(f"The total cost is {total} multiply-adds.")
    page.keyboard.press("n")
    assert "Indices" in page.inner_text("#detail")


def test_hovering_gives_indices_and_cost_and_a_name_stays_text(explorer):
    name = "</script><i>$x"
    gate = tp.Gate.from_table(zoo.TOFFOLI.table, name=name)
    page = explorer(tp.Circuit(3, [(gate, (0, 1, 2))], name=name))
    page.click("#raw")
    page.hover("[data-kind=gate]")
    assert page.inner_text("#detail").startswith(f"The {name} on wires 0, 1, 2")
    assert "64 entries. Indices: 0, 1, 2, 3, 4, 5." in page.inner_text("#detail")
    assert "multiply-adds" in page.inner_text("#detail")
    assert page.locator("i").count() == 0


def copies(page):
    return page.eval_on_selector_all(".card", "cards => cards.map((card) => +card.dataset.copies)")


def test_the_folded_explorer_shows_each_inputs_cones(explorer):
    circuit = tp.convolutional_polar(1024)
    page = explorer(circuit)
    assert Path("page.html").stat().st_size < 5e6
    for field, wire in [("#input", 0), ("#number", 600), ("#input", 1023)]:
        page.fill(field, str(wire))
        small = simplified(circuit, wire)
        assert f"{small.count('gate'):,} of 9,217 gates remain" in page.inner_text("#status")
        assert sum(copies(page)) == 1023
    places = []
    for wire in (100, 900):
        page.fill("#input", str(wire))
        places.append(page.locator(".card").first.bounding_box()["x"])
    assert places[0] + 100 < places[1]


def test_the_polar_tables_are_reused_as_in_the_textbook(explorer):
    # An f step's products also serve the g step. So level l is new once in 2^(l + 1) inputs.
    page = explorer(tp.polar(1024))
    for wire, new in [(0, 10), (1, 0), (600, 3), (512, 9)]:
        page.fill("#input", str(wire))
        assert page.locator(".tables.new").count() == new
        assert page.locator(".tables.reused").count() == 10 - new
    assert "from input 0" in page.locator(".tables").last.inner_text()


@pytest.mark.parametrize("name", ["convolutional-16", "breadth-3", "wide Toffoli", "chain"])
def test_the_products_of_all_inputs_add_up_to_the_sweeps(explorer, name):
    circuit = zoo.CIRCUITS[name]
    page, total = explorer(circuit, layout="folded"), 0
    page.keyboard.press("Home")
    for _ in range(circuit.length):
        total += sum(
            page.eval_on_selector_all(".new", "all => all.map((e) => +e.dataset.products)")
        )
        page.keyboard.press("ArrowRight")
    assert total == tp.summarize(circuit).operations


def test_a_folded_block_opens_and_stays_open(explorer):
    page = explorer(tp.polar(1024))
    page.fill("#input", "600")
    page.click("[data-copies='8']")
    assert page.locator("#block .wire").all_text_contents() == ["592", "600"]
    page.click("#next")
    assert "wires 1, 9, 17, …, 1017" in page.inner_text("#detail")
    page.fill("#input", "610")
    assert page.locator("#block .wire").all_text_contents() == ["609", "617"]
    page.keyboard.press("Escape")
    assert page.inner_text("#block-name") == "Level 2, block 1"
    assert "wires 1, 5, 9" in page.inner_text("#detail")
    page.click("#close")
    assert page.is_hidden("#block")


def test_each_block_of_a_circuit_whose_branches_differ_opens(explorer):
    level = tp.convolutional_polar(4).levels[0]
    page = explorer(level.into(tp.Circuit(4, []), tp.polar(4)), layout="folded")
    found = []
    for chip, blocks in [(1, 2), (2, 2)]:
        page.click(f"#chip-{chip}")
        for _ in range(blocks):
            found.append(page.inner_text("#detail").split(":")[0].removeprefix("It has the wires "))
            page.click("#next")
    assert found == ["0, 2, 4, 6", "1, 3, 5, 7", "1, 5", "3, 7"]


@pytest.mark.parametrize("circuit", [tp.polar(1), tp.polar(2), zoo.toffoli(3, "open")], ids=repr)
def test_each_step_of_each_input_has_a_sentence(explorer, circuit):
    page = explorer(circuit)
    sentences = page.evaluate(
        """data.inputs.flatMap((_, input) => [...Array(lastStep(input) + 1)].map((_, step) => {
            show(input, step);
            const details = [...everything().values()].map((tensor) => tensorWords(state, tensor));
            return [byId("status").textContent, ...details].join(" ");
        }))"""
    )
    assert sum("The total cost is" in each for each in sentences) == circuit.length
    assert not [each for each in sentences if re.search("undefined|NaN|_|(ite|ion) 0", each)]


def test_a_ghost_says_which_rewrite_removed_it_and_why(explorer):
    page = explorer(tp.polar(4))
    page.fill("#input", "0")
    page.hover(".ghost")
    assert "wires 2, 3 was removed by rewrite 1. All its inputs are summed" in page.inner_text(
        "#detail"
    )


def test_a_folded_circuit_with_no_sweep_says_so_and_a_name_stays_text(explorer):
    name = "</script><i>$x"
    gate = tp.Gate.from_table(zoo.TOFFOLI.table, name=name)
    page = explorer(tp.Circuit(99, [(gate, range(n, n + 3)) for n in range(97)], name=name))
    assert "no sweep" in page.inner_text("#status")
    assert name in page.inner_text("#legend")
    assert page.locator("#legend i, header i").count() == 0
