"""The choice of a layout, legibility, two subjects side by side, and TikZ that compiles."""

import io
import os
import re
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import tnpolar as tp
from tests import zoo


def simplified(circuit):
    return tp.simplify(tp.decoder_network(circuit, bit=circuit.length * 3 // 5))


def dense(length):
    rng = np.random.default_rng(0)
    return tp.Circuit(length, [(tp.CNOT, rng.permutation(length)[:2]) for _ in range(3 * length)])


SUBJECTS = {
    "wires": lambda: simplified(tp.convolutional_polar(16)),
    "blocks": lambda: simplified(tp.convolutional_polar(64)),
    "names": lambda: simplified(tp.depth_breadth(27, breadth=3)),
    "ports": lambda: zoo.toffoli(4),
    "network": lambda: simplified(tp.convolutional_polar(512, "periodic")),
    "raw": lambda: tp.decoder_network(tp.depth_breadth(243, breadth=3), bit=100),
    "nonlinear": lambda: simplified(zoo.toffoli(8)),
    "kernel": lambda: simplified(zoo.squared(zoo.published_kernel(32))),
    "irregular": lambda: zoo.scattered_swaps(1024),
    "dense": lambda: dense(300),
    "code": lambda: tp.design(tp.polar(4096), 2048, tp.BEC(0.4)),
    "schedule": lambda: tp.plan(simplified(tp.convolutional_polar(128)), "opt_einsum:greedy"),
    "steps": lambda: tp.plan_sweep(tp.convolutional_polar(256)),
    "loose": lambda: tp.TensorNetwork([tp.Tensor([1, 1], [n]) for n in range(99)]),
}


@pytest.mark.parametrize("name", SUBJECTS)
def test_the_usual_picture_is_legible_in_one_column(name):
    figure = SUBJECTS[name]().draw()
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=figure.dpi)
    is_dark = imread(io.BytesIO(file.getvalue()))[..., :3].max(axis=2) < 0.3
    assert is_dark.mean() < 0.15
    assert is_dark.mean(axis=1).max() < 0.8
    # The value within a known symbol, and the e of a uniform one, only repeat the legend.
    labels = [text for text in figure.axes[0].texts if text.get_text() not in ("", "e", "0", "A")]
    assert min(text.get_size() for text in labels) * 3.4 / figure.get_figwidth() > 5.9
    boxes = [text.get_window_extent().padded(-1.5) for text in labels]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("circuit", "layout"),
    [
        (tp.convolutional_polar(16), "wires"),
        (tp.depth_breadth(27, breadth=3), "blocks"),
        (tp.convolutional_polar(64), "blocks"),
        (zoo.toffoli(6), "folded"),
        (tp.polar(128), "folded"),
        (dense(64), "folded"),
    ],
    ids=repr,
)
def test_every_format_makes_the_same_choice(circuit, layout):
    for subject in (circuit, simplified(circuit)):
        assert subject.to_text() == subject.to_text(layout=layout)
        assert subject.to_tikz() == subject.to_tikz(layout=layout)


@pytest.mark.parametrize(
    ("call", "error", "phrase"),
    [
        (lambda: tp.polar(8).draw(layout="tree"), ValueError, "'wires', 'blocks', 'folded'"),
        (lambda: tp.polar(8).to_text(layout=""), ValueError, "must be one of"),
        (lambda: tp.polar(256).to_tikz(layout="wires"), ValueError, "128 wires.*'folded'"),
        (lambda: tp.polar(2**20).draw(layout="blocks"), ValueError, "256 wires.*'folded'"),
        (lambda: tp.plan_sweep(tp.polar(512)).draw(layout="wires"), ValueError, "limit is 450"),
        (lambda: tp.polar(4).draw(beside="polar"), TypeError, "a circuit or a code"),
        (lambda: simplified(tp.polar(4)).draw(beside=tp.polar(4)), TypeError, "a network"),
        (lambda: tp.TensorNetwork([]).draw(beside=tp.TensorNetwork([])), ValueError, "come from"),
        (lambda: tp.explore(tp.polar(8192), "page.html"), ValueError, "4,096 wires"),
    ],
)
def test_what_cannot_be_drawn_is_refused(call, error, phrase):
    with pytest.raises(error, match=phrase):
        call()


def marks(first, second, layout):
    tikz = first.to_tikz(beside=second, layout=layout)
    return [len(re.findall(rf"% {side}-(\d+-)?differs", tikz)) for side in ("left", "right")]


@pytest.mark.parametrize("layout", ["wires", "blocks", "folded"])
def test_what_differs_is_marked(layout):
    paper = tp.convolutional_polar(16)
    less = tp.Circuit(16, paper.gates[:20] + paper.gates[21:])
    assert marks(paper, paper, layout) == [0, 0]
    assert marks(paper, less, layout) == [1, 0]
    assert "* differs" in paper.to_text(beside=less, layout=layout)
    first, second = (tp.CNOT, (0, 1)), (tp.CNOT, (1, 2))
    assert marks(tp.Circuit(3, [first, second]), tp.Circuit(3, [second, first]), layout) == [2, 2]
    codes = tp.Code(paper, [7, 15]), tp.Code(paper, [14, 15])
    assert marks(*codes, layout) == ([1, 1] if layout == "folded" else [2, 2])


def test_a_folded_comparison_counts_the_gates_that_differ():
    # The convolutional circuit is the polar one with a row of m/2 - 1 more gates in each block.
    more = sum(2**level * (512 // 2**level - 1) for level in range(10))
    assert f"; {more:,} differ" in tp.polar(1024).to_text(beside=tp.convolutional_polar(1024))


def test_the_tikz_compiles():
    if not shutil.which("pdflatex"):
        assert not os.environ.get("TNPOLAR_REQUIRE_PDFLATEX")
        pytest.skip("pdflatex is not installed")
    gate = tp.Gate.from_table(zoo.TOFFOLI.table, name="$\\bad_{<&%é")
    named = tp.branching_mera([zoo.level((gate, 1))] * 7, name="K ⊗ K, λ 符 #1")
    small = simplified(tp.convolutional_polar(128))
    pictures = [
        *(SUBJECTS[name]().to_tikz() for name in ("wires", "blocks", "irregular", "code", "loose")),
        simplified(named).to_tikz(beside=small, mirror=True),
        small.to_tikz(schedule=tp.plan(small)),
    ]
    head = r"\documentclass{article}\usepackage{tikz}\begin{document}"
    Path("all.tex").write_text(head + r"\newpage".join(pictures) + r"\end{document}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    assert result.returncode == 0, result.stdout[-2000:]
