"""How long folded pictures take, and how large and how quick the explorer is."""

import io
import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

from playwright.sync_api import sync_playwright

import tnpolar as tp
from benchmarks.tools import header, row, seconds

# The slowest of some moves of the slider, each up to the end of the next paint.
MOVES = """async (last) => {
  let slowest = 0;
  for (let n = 0; n < 100; n++) {
    const slider = document.getElementById("input"), began = performance.now();
    slider.value = n * 37 % last;
    slider.dispatchEvent(new Event("input"));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    slowest = Math.max(slowest, performance.now() - began);
  }
  return slowest;
}"""


def simplified(circuit):
    return tp.simplify(tp.decoder_network(circuit, bit=circuit.length * 3 // 5))


def photograph_the_explorer(browser, folder):
    """For the manual."""
    path = Path(folder, "small.html")
    tp.explore(tp.convolutional_polar(16), path)
    page = browser.new_page(offline=True, viewport={"width": 1200, "height": 600})
    page.goto(f"{path.as_uri()}#input=11&step=50")
    page.screenshot(path="docs/images/explorer.png")


def main():
    header(
        "N", "s to build and simplify", "s to draw", "s to write the explorer", "MB", "ms a move"
    )
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), chromium_sandbox=os.geteuid() != 0
        )
        photograph_the_explorer(browser, folder)
        for length in (1024, 4096):
            circuit, path = tp.convolutional_polar(length), Path(folder, f"{length}.html")
            small, page = simplified(circuit), browser.new_page(offline=True)
            calls = [
                partial(simplified, circuit),
                lambda small=small: small.draw().savefig(io.BytesIO(), format="pdf"),
                partial(tp.explore, circuit, path),
            ]
            times = [round(seconds(call, 2), 1) for call in calls]
            page.goto(path.as_uri())
            row(
                length,
                *times,
                round(path.stat().st_size / 1e6, 1),
                round(page.evaluate(MOVES, length)),
            )
