import ast
import doctest
import inspect
import os
import re
import subprocess
import sys
import typing
from importlib import metadata
from pathlib import Path

import pytest

import tnpolar as tp
from tests.released.interface import examples, public_names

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


NAMES = {name: value for name, value in public_names().items() if callable(value)}


def methods_of(value):
    members = inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else []
    own = [each for name, each in members if name[0] != "_"]
    return [each for each in own if (getattr(each, "__module__", "") or "").startswith("tnpolar")]


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_has_an_example_that_needs_only_the_package(name):
    lines = doctest.DocTestParser().get_examples(NAMES[name].__doc__)
    assert lines
    nodes = list(ast.walk(ast.parse("".join(line.source for line in lines))))
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    hidden = set(vars(inspect.getmodule(NAMES[name]))) - {"np", "Path"}
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    assert (used - stored) & hidden == set()


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"Graph", "HasPath"}))
def test_help_lists_each_argument_and_shows_no_private_path(name):
    for each in [NAMES[name], *methods_of(NAMES[name])]:
        signature, text = inspect.signature(each), inspect.getdoc(each)
        for argument in set(signature.parameters) - {"self", "settings"}:
            assert argument[0] == "_" or f"\n    {argument}: " in text, (each, argument)
        assert "tnpolar." not in re.sub("<class .*?>", "", str(signature))
    if (
        inspect.isfunction(NAMES[name])
        and inspect.signature(NAMES[name]).return_annotation != "None"
    ):
        assert "Returns:" in NAMES[name].__doc__


@pytest.mark.parametrize("name", NAMES)
def test_a_type_in_a_public_signature_is_public(name):
    def classes(hint):
        inner = hint if isinstance(hint, list) else typing.get_args(hint)
        return [hint] * inspect.isclass(hint) + [each for part in inner for each in classes(part)]

    for each in [NAMES[name]] * inspect.isfunction(NAMES[name]) + methods_of(NAMES[name]):
        for hint in typing.get_type_hints(
            each, localns={"Axes": object, "Figure": object}
        ).values():
            ours = [kind for kind in classes(hint) if kind.__module__.startswith("tnpolar")]
            assert set(ours) <= set(NAMES.values()), each


def test_reprs_are_short():
    long = tp.load(ROOT / "benchmarks/found/better.json").circuit.levels[0]
    for value in [*examples(), long, *long.rows]:
        assert len(repr(value)) < 150, type(value)
        assert " at 0x" not in repr(value)


def test_the_version_is_that_of_the_package():
    assert tp.__version__ == metadata.version("tnpolar")
