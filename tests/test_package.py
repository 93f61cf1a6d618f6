import ast
import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tnpolar as tp

ROOT = Path(__file__).parents[1]
LAYERS = [
    "base",
    "codes",
    "channels",
    "network",
    "planning",
    "sweep",
    "kernels",
    "decoding",
    "analysis",
    "construction",
    "simulation",
    "finding",
    "comparison",
    "quantum",
    "drawing",
    "cli",
]


def python(program, **environment):
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for path in (ROOT / "tnpolar" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("tnpolar"):
                assert node.module.split(".")[1] in allowed, path


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in (ROOT / "tnpolar").glob("*/__init__.py")} == set(LAYERS)


def test_only_the_module_of_a_class_reads_its_private_names():
    for path in (ROOT / "tnpolar").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        for line in re.findall(r"^(?!.*llvm).*noqa: SLF001", text, re.MULTILINE):
            for name in re.findall(r"\.(_\w+)", line):
                assert re.search(rf"^    (def )?{name}\b", text, re.MULTILINE), (path, name)


def test_importing_loads_no_heavy_library():
    loaded = python("import sys, tnpolar; print(*sys.modules)").split()
    assert not {"matplotlib", "cotengra", "llvmlite", "scipy"} & set(loaded)


def test_results_do_not_depend_on_the_hash_seed():
    program = """
import tnpolar as tp
circuit = tp.convolutional_polar(32)
small = tp.simplify(tp.decoder_network(circuit, [1.0] * 32, [0] * 11, probes=2))
for planner in ["bottom-up", "opt_einsum:greedy", "cotengra:greedy", "cotengra:hyper"]:
    print(tp.plan(small, planner).path)
print(tp.design(circuit, 16, tp.AWGN(0.8)).info, tp.search(16, 0.5, tp.BEC(0.3), trials=10))
"""
    assert python(program, PYTHONHASHSEED="1") == python(program, PYTHONHASHSEED="2")


@pytest.mark.parametrize("name", [name for name in tp.__all__ if callable(getattr(tp, name))])
def test_public_names_have_an_example(name):
    assert doctest.DocTestParser().get_examples(getattr(tp, name).__doc__)
