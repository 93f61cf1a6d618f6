import ast
import dataclasses
import doctest
import inspect
import os
import pydoc
import re
import subprocess
import sys
import typing
from collections import Counter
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
    "program",
    "backends",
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


def sources(but=None):
    for path in (ROOT / "tnpolar").rglob("*.py"):
        if but is None or not path.is_relative_to(ROOT / "tnpolar" / but):
            yield path.relative_to(ROOT / "tnpolar").as_posix(), path.read_text(encoding="utf-8")


def test_only_the_llvm_back_end_knows_of_llvm_lanes_and_addresses():
    """One module loads it, by its name. A Dask cluster has an address of another kind."""
    loading = re.compile(r"^ +from tnpolar\.backends\.llvm\S* import .*$", re.MULTILINE)
    for name, text in sources(but="backends/llvm"):
        text = loading.sub("", text) if name == "backends/compiled.py" else text
        found = re.findall(r"(?i)llvm|\bsimd|\blanes?\b|_lanes?\b|address", text)
        assert found == (["ADDRESS"] if name == "cli/running.py" else []), name


def test_back_ends_take_their_order_from_the_program_and_never_from_the_plan():
    for name, text in sources():
        if name.startswith("backends/"):
            assert not re.search(r"tnpolar\.sweep\.(plan|planners|linear)\b", text), name
        if name.startswith(("analysis/", "decoding/", "finding/")):
            assert ".refreshes(" not in text, name


def test_a_class_name_has_one_meaning():
    names = Counter(
        name for _, text in sources() for name in re.findall(r"^class (\w+)", text, re.MULTILINE)
    )
    assert [name for name, count in names.items() if count > 1] == ["Decoder"]  # Both are public.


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
    own = [each for name, each in members if name[0] != "_" and callable(each)]
    return [each for each in own if (getattr(each, "__module__", "") or "").startswith("tnpolar")]


def has_example_of_its_own(value):
    """One that needs only the package, and none of the names of the module that holds it."""
    lines = doctest.DocTestParser().get_examples(value.__doc__)
    nodes = list(ast.walk(ast.parse("".join(line.source for line in lines))))
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    hidden = set(vars(inspect.getmodule(value))) - {"np", "Path"}
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    return bool(lines) and not (used - stored) & hidden


def test_each_public_name_has_an_example_that_needs_only_the_package():
    assert [name for name, value in NAMES.items() if not has_example_of_its_own(value)] == []


def faults_of_help(value):
    for each in [value, *methods_of(value)]:
        signature, text = inspect.signature(each), inspect.getdoc(each)
        for argument in set(signature.parameters) - {"self", "settings"}:
            if f"\n    {argument}: " not in text:
                yield f"{each.__qualname__} does not explain {argument}"
        if "tnpolar." in re.sub("<class .*?>", "", str(signature)):
            yield f"{each.__qualname__} shows a private path"
    gives_result = (
        inspect.isfunction(value) and inspect.signature(value).return_annotation != "None"
    )
    if gives_result and "Returns:" not in value.__doc__:
        yield f"{value.__name__} does not explain its result"
    if re.search(r"[(,] ?_[a-z_]+: |`settings`", pydoc.render_doc(value, renderer=pydoc.plaintext)):
        yield f"help({value.__name__}) shows what is private"


def test_help_explains_each_argument_and_shows_nothing_private():
    names = sorted(set(NAMES) - {"Graph", "HasPath"})
    assert [fault for name in names for fault in faults_of_help(NAMES[name])] == []


def test_a_class_that_a_user_cannot_construct_says_what_makes_it():
    with pytest.raises(TypeError, match=r"Gate\.linear"):
        tp.Gate(2, 2, "mine")
    assert dataclasses.replace(tp.CNOT, name="mine") == tp.CNOT


def test_each_type_in_a_public_signature_is_public():
    def classes(hint):
        inner = hint if isinstance(hint, list) else typing.get_args(hint)
        return [hint] * inspect.isclass(hint) + [each for part in inner for each in classes(part)]

    functions = [value for value in NAMES.values() if inspect.isfunction(value)]
    functions += [method for value in NAMES.values() for method in methods_of(value)]
    private = [
        (function.__qualname__, kind)
        for function in functions
        for hint in typing.get_type_hints(
            function, localns={"Axes": object, "Figure": object, "Circuit": tp.Circuit}
        ).values()
        for kind in classes(hint)
        if kind.__module__.startswith("tnpolar") and kind not in NAMES.values()
    ]
    assert private == []


def test_reprs_are_short():
    long = tp.load(ROOT / "benchmarks/found/better.json").circuit.levels[0]
    for value in [*examples(), long, *long.rows]:
        assert len(repr(value)) < 150, type(value)
        assert " at 0x" not in repr(value)


def test_the_version_is_that_of_the_package():
    assert tp.__version__ == metadata.version("tnpolar")
