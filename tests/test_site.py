"""The site that `make docs` builds, as a reader uses it."""

import subprocess
import sys
from pathlib import Path

from tests.browser import SCREENS, Visit

ROOT = Path(__file__).parents[1]
SITE = Path("out/site")
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
SEARCHES = {
    "custom code": "Define a custom code",
    "custom gate": "Define a custom code",
    "custom channel": "Choose a channel",
    "visualize decoder network": "Visualise a simplified decoder network",
    "benchmark contraction schedules": "Benchmark contraction schedules",
}


def build_site(source):
    command = [sys.executable, "-m", "sphinx", "-q", "-W", "-c", ROOT / "docs", source, SITE]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_site_can_be_read_and_searched_on_each_screen(browser):
    """It is one test, as the site takes long to build."""
    result = build_site(ROOT)
    assert result.returncode == 0, result.stderr
    check_the_reference()
    for screen in SCREENS:
        visit = Visit(browser, screen)
        check_the_widths(visit)
        check_the_way_to_a_notebook(visit)
        check_the_search(visit)
        visit.page.close()
        assert not visit.trouble


def check_the_reference():
    reference = (SITE / "docs/reference.html").read_text(encoding="utf-8")
    assert 'id="tnpolar.quantum.Decoder.decode"' in reference
    assert ">tnpolar.codes." not in reference
    assert "_SupportsArray" not in reference  # It is a part of ArrayLike.


def check_the_widths(visit):
    page = visit.open(SITE / "index.html")
    assert page.locator("article p").first.bounding_box()["width"] > 350
    for name in "docs/planners", "docs/reference", "docs/gallery", "notebooks/5-schedules":
        visit.open(SITE / f"{name}.html")
        assert visit.fits_the_width(), name
    table = page.locator(".output.text_html").first
    assert table.bounding_box()["width"] <= visit.width
    assert table.get_attribute("tabindex") == "0"  # So that the keyboard can scroll it.


def check_the_way_to_a_notebook(visit):
    page = visit.open(SITE / "index.html")
    if visit.is_touch:
        visit.press(".nav-overlay-icon")
    visit.press(".sidebar-tree a[href='docs/gallery.html']")
    page.wait_for_url("**/gallery.html")
    widths = page.eval_on_selector_all(".thumbnail img", "all => all.map((e) => e.naturalWidth)")
    assert len(widths) == len(NOTEBOOKS)
    assert all(widths)
    visit.press(".thumbnail")
    page.wait_for_url("**/1-tour.html")
    with page.expect_download() as download:
        visit.press("a.notebook")
    assert download.value.path().read_bytes() == NOTEBOOKS[0].read_bytes()


def check_the_search(visit):
    for words, title in SEARCHES.items():
        page = visit.open(SITE / "search.html", f"?q={words}")
        page.wait_for_selector("text=Search finished")
        found = page.locator(".search li > a").all_inner_texts()
        assert any(title in each for each in found[:5]), (words, found)


def test_a_dead_link_or_a_missing_picture_fails_the_build():
    Path("source").mkdir()
    Path("source/README.md").write_text(
        "# Title\n\n[a](nowhere.md) [b](README.md#no-heading) ![c](no-picture.png)\n"
    )
    result = build_site("source")
    assert result.returncode
    for dead in "nowhere.md", "no-heading", "no-picture.png":
        assert dead in result.stderr


def test_so_does_one_in_raw_html_which_sphinx_does_not_see():
    Path("source").mkdir()
    Path("source/README.md").write_text(
        '# Title\n\n<p><a href="gone.html">a</a> <a href="#lost">b</a> <img src="blank.png">'
        '<a href="data:image/png;base64,AAAA">c</a> <a href="#title">alive</a></p>\n'
    )
    result = build_site("source")
    assert result.returncode
    for dead in "gone.html", "#lost", "blank.png", "data:image":
        assert dead in result.stderr
    assert "#title" not in result.stderr
