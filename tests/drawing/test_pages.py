"""The explorers and the report, used by touch on a phone and by keyboard on a small laptop."""

import base64
import re
from pathlib import Path

import pytest

import tnpolar as tp
from tnpolar.cli.main import main


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    for length in 16, 64, 1024:
        tp.explore(tp.convolutional_polar(length), folder / f"{length}.html")
    return folder


def test_the_small_explorer_explains_itself_and_has_buttons(visit, pages):
    page = visit.open(pages / "16.html")
    assert visit.fits_the_width()
    for part in "#introduction", "#picture", "#status", "#next-step", "#input":
        assert visit.shows(part), part
    visit.press("#raw")
    assert "whole network that decides input 11" in page.inner_text("#status")
    visit.press("#next-step")
    assert page.inner_text("#status").startswith("Rewrite 1 of 20")
    visit.press("#previous-input")
    assert page.input_value("#input") == "10"
    legend = page.inner_text("#legend")
    assert "removed: all inputs known" in legend
    assert "wires summed in the newest result" in legend
    assert "_" not in legend


@pytest.mark.parametrize("visit", ["laptop"], indirect=True)
def test_the_keyboard_reaches_the_end_of_the_help(visit, pages):
    page = visit.open(pages / "16.html")
    visit.tab_to("#guide")
    page.keyboard.press("PageDown")
    assert visit.shows("#keys li:last-child")


def test_a_button_stays_under_the_finger_while_the_sentences_change(visit, pages):
    page = visit.open(pages / "16.html", "#input=11&step=17")
    place = page.locator("#next-step").bounding_box()
    for _ in range(6):
        visit.press("#next-step")
        assert page.locator("#next-step").bounding_box() == place
    assert page.input_value("#step") == "23"


@pytest.mark.parametrize("visit", ["phone"], indirect=True)
def test_a_tap_near_a_tensor_describes_it(visit, pages):
    page = visit.open(pages / "16.html")
    box = page.locator("[data-kind=probe]").bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] - 8)
    assert page.inner_text("#detail").startswith("The input to decide on wire 11")
    assert visit.shows("#detail")


def test_a_wide_picture_follows_the_step_and_its_foot_can_be_reached(visit, pages):
    page = visit.open(pages / "64.html", "#input=40&step=0")
    assert visit.fits_the_width()
    page.keyboard.press("z")
    for key in ["ArrowRight", "s", "ArrowRight", "End"]:
        page.keyboard.press(key)
        assert visit.shows(".halo"), key
    if visit.is_touch:
        page.keyboard.press("z")
    page.focus("#step")
    page.keyboard.press("PageDown")
    page.keyboard.press("PageDown")
    foot = page.locator("#picture").bounding_box()
    assert foot["y"] + foot["height"] <= page.evaluate("visibleHeight()")
    assert visit.shows("#next-step")


@pytest.mark.parametrize("visit", ["laptop"], indirect=True)
@pytest.mark.parametrize(
    ("length", "start", "keys", "end"),
    [
        (16, "input=11&step=4", ["ArrowRight"], "input=11&step=5"),
        (16, "input=11&step=4", ["Home", "ArrowUp"], "input=12&step=0"),
        (1024, "input=600", ["ArrowRight", "ArrowUp"], "input=665"),
        (1024, "input=600", ["End", "d", "d", "n"], "input=1023&level=1&block=1"),
    ],
)
def test_the_keys_do_the_same_wherever_the_focus_is(visit, pages, length, start, keys, end):
    for focused in "body", "#input", "#step" if length == 16 else "#number", "#next-input":
        visit.page.goto("about:blank")
        page = visit.open(pages / f"{length}.html", f"#{start}")
        page.focus(focused)
        for key in keys:
            page.keyboard.press(key)
        assert page.url.endswith(f"#{end}"), focused


@pytest.mark.parametrize("visit", ["laptop"], indirect=True)
@pytest.mark.parametrize(("length", "keys"), [(16, "ArrowDown End n"), (1024, "ArrowLeft d d p")])
def test_a_reload_keeps_the_place_and_a_wrong_url_does_no_harm(visit, pages, length, keys):
    page = visit.open(pages / f"{length}.html")
    for key in keys.split():
        page.keyboard.press(key)
    before = page.inner_text("#status"), page.inner_text("#detail")
    page.reload()
    assert (page.inner_text("#status"), page.inner_text("#detail")) == before
    visit.open(pages / f"{length}.html", "#input=99999&step=-1&tensor=x&level=77&block=<b>")
    page.wait_for_function(f"() => byId('input').value === '{length - 1}'")


def test_an_opened_block_hides_no_level_and_the_pointer_does_not_change_it(visit, pages):
    # Level l is new once in 2^(l + 1) inputs, and 601 - 1 is a multiple of 8 but not of 16.
    page = visit.open(pages / "1024.html", "#input=601")
    assert visit.fits_the_width()
    visit.press("#chip-7")
    visit.press("#next")
    assert page.inner_text("#block-name") == "Level 7, block 1"
    assert visit.shows("#block")
    assert page.locator(".level").count() == 10
    assert page.locator("#strip .recomputed").all_inner_texts() == ["0", "1", "2"]
    assert "recomputes levels 0 to 2, because" in page.inner_text("#status")
    assert "reuses levels 3 to 9" in page.inner_text("#status")
    seen = ["#strip", "#status"] if visit.is_touch else ["#strip", "#level-0", "#level-9"]
    assert all(map(visit.shows, seen))
    page.fill("#block-number", "127")
    page.hover("#card-6-0")
    assert "wires 127, 255, 383, …, 1023" in page.inner_text("#detail")
    visit.press("#card-2-0")
    assert page.inner_text("#block-name") == "Level 2, block 0"
    if not visit.is_touch:
        assert page.evaluate("document.activeElement.id") == "card-2-0"


def test_play_runs_to_the_last_input_and_stops(visit, pages):
    page = visit.open(pages / "1024.html", "#input=1022")
    visit.press("#play")
    page.wait_for_url("**#input=1023")
    page.wait_for_selector("#play:text-is('Play')")
    visit.press("#play")
    page.wait_for_function("() => byId('input').valueAsNumber < 1000")
    visit.press("#play")
    assert page.inner_text("#play") == "Play"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    assert main(["report", "-n", "32", "--max-frames", "2000", "--html", str(path)]) == 0
    return path


def test_the_report_opens_with_its_conclusion_and_is_legible(visit, report):
    page = visit.open(report)
    assert visit.fits_the_width()
    assert visit.shows("#verdict")
    assert page.locator("dt").all_inner_texts() == ["Verdict", "Cost", "Gap to the limit"]
    assert re.search(r"About \d\.\d\d dB", page.inner_text("#verdict"))
    # A plot's labels have at least 8 points, which should stay 9 pixels on the screen.
    sources = re.findall(r"base64,(.*?)\"", Path(report).read_text(encoding="utf-8"))
    points = float(re.search(r'width="([\d.]+)pt"', base64.b64decode(sources[0]).decode())[1])
    assert 8 * page.locator("img").first.bounding_box()["width"] / points >= 9
    if not visit.is_touch:
        visit.tab_to("#figures")
