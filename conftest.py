"""Every test and example runs in an empty folder of its own, and property tests are seeded."""

import gc
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import tnpolar as tp

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# The tests keep many objects alive, and scanning those for cycles would take a tenth of the time.
gc.set_threshold(100_000, 20, 20)


def pytest_addoption(parser):
    about = "run every test on optimized machine code, as users get it; this takes longer"
    parser.addoption("--optimized", action="store_true", help=about)


def pytest_configure(config):
    """The tests never touch the user's cache. Their workers and child processes share this one."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="tnpolar-cache-", ignore_cleanup_errors=True)
        os.environ["TNPOLAR_CACHE"] = folder.name
        config.add_cleanup(folder.cleanup)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch, doctest_namespace):
    monkeypatch.chdir(tmp_path)
    doctest_namespace.update(np=np, tp=tp, Path=Path)
