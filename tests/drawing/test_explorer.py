import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import tnpolar as tp
from tests import zoo


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if found is None:
        assert not os.environ.get("TNPOLAR_REQUIRE_CHROMIUM")
        pytest.skip("Chromium is not installed, so the explorer cannot be driven")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, chromium_sandbox=os.geteuid() != 0)


@pytest.fixture
def explorer(browser):
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url.startswith("file:") or trouble.append(request))

    def open_page(circuit, **options):
        tp.explore(circuit, "page.html", **options)
        page.goto(Path("page.html").resolve().as_uri())
        return page

    yield open_page
    page.close()
    assert not trouble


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
    assert "all_known at the CNOT on wires 0, 1" in page.inner_text("#status")
    assert page.locator(".ghost").count() == 1
    page.keyboard.press("s")
    assert "7 of 12 gates remain" in page.inner_text("#status")
    page.keyboard.press("End")
    assert f"{tp.plan(simplified(circuit, 5)).cost} multiply-adds so far" in page.inner_text(
        "#status"
    )
    page.keyboard.press("n")
    assert "Indices" in page.inner_text("#detail")


def test_hovering_gives_indices_and_cost_and_a_name_stays_text(explorer):
    name = "</script><i>$x"
    gate = tp.Gate.from_table(zoo.TOFFOLI.table, name=name)
    page = explorer(tp.Circuit(3, [(gate, (0, 1, 2))], name=name))
    page.click("#raw")
    page.hover("[data-kind=gate]")
    assert page.inner_text("#detail").startswith(f"{name} (gate)")
    assert "Indices 0, 1, 2, 3, 4, 5: 64 entries" in page.inner_text("#detail")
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
    page.mouse.move(0, 0)
    assert copies(page) == [1, 1, 1, 4, 8, 16, 32, 64]
    assert page.locator(".opened .wire").all_text_contents() == ["592", "600"]
    page.click("#next")
    assert "wires 1, 9, 17, …, 1017" in page.inner_text("#detail")
    page.fill("#input", "610")
    assert page.locator(".opened .wire").all_text_contents() == ["609", "617"]
    page.keyboard.press("Escape")
    assert "level 2 with wires 1, 5, 9" in page.inner_text("#detail")
    page.click("#close")
    assert copies(page) == [2**level for level in range(10)]


def test_a_folded_circuit_with_no_sweep_says_so_and_a_name_stays_text(explorer):
    name = "</script><i>$x"
    gate = tp.Gate.from_table(zoo.TOFFOLI.table, name=name)
    page = explorer(tp.Circuit(99, [(gate, range(n, n + 3)) for n in range(97)], name=name))
    assert "no sweep" in page.inner_text("#status")
    assert name in page.inner_text("#legend")
    assert page.locator("aside i").count() == 0
