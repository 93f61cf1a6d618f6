import os
import shutil
from dataclasses import replace

import pytest

from tests.browser import SCREENS, Visit
from tnpolar.backends.llvm import loading
from tnpolar.backends.llvm.builder import target
from tnpolar.simulation import timing


class Doubled(target.Target):
    """The lanes of 512 bits on this processor, which LLVM cuts into its own vectors."""

    vector_bits = 512


HOST = target.host()
# Compiling takes much of the tests' time, and many of them need the same kernels.
loading._KEPT_ENGINES = 512
PROCESSORS = {
    "baseline": target.Target("", ""),
    "256 bits": target.Target("", "+ssse3,+avx,+avx2"),
    "512 bits": target.Target("", "+ssse3,+avx,+avx2,+avx512f,+avx512bw"),
    "512 bits in halves": Doubled("", "+ssse3,+avx,+avx2"),
}


@pytest.fixture(autouse=True)
def _brief_timing(monkeypatch):
    """No test depends on a report's times, so they are taken in the fewest turns."""
    monkeypatch.setattr(timing, "_MOST_ROUNDS", 3)


@pytest.fixture(params=PROCESSORS.values(), ids=PROCESSORS)
def _each_processor(request, monkeypatch):
    if not set(filter(None, request.param.features.split(","))) <= set(HOST.features.split(",")):
        pytest.skip("this processor lacks the instructions")
    monkeypatch.setattr(target, "host", lambda: request.param)


@pytest.fixture
def _quick_compiling(monkeypatch, request):
    """For tests that make many decoders and give each a few frames. `--optimized` turns it off."""
    if target.host() == HOST and not request.config.getoption("optimized"):
        monkeypatch.setattr(target, "host", lambda: replace(HOST, optimizes=False))


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = "chromium", "chromium-browser", "google-chrome"
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        assert not os.environ.get("TNPOLAR_REQUIRE_CHROMIUM")
        pytest.skip("Chromium is not installed, so no page can be opened")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, chromium_sandbox=os.geteuid() != 0)


@pytest.fixture(params=SCREENS)
def visit(browser, request):
    """A tab on each screen. Parametrize it indirectly to have just one."""
    tab = Visit(browser, request.param)
    yield tab
    tab.page.close()
    assert not tab.trouble
