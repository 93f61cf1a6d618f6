import pytest

import tnpolar as tp
from tests import zoo


@pytest.mark.parametrize(("family", "width"), [("polar", 1), ("convolutional", 3), ("periodic", 3)])
@pytest.mark.parametrize("levels", [4, 7, 12])
def test_the_papers_lemmas_on_width_and_steps(family, width, levels):
    sweep = tp.plan_sweep(zoo.FAMILIES[family](2**levels))
    assert sweep.width == width
    assert sweep.step_count <= 2**levels * levels


@pytest.mark.parametrize(
    ("breadth", "length", "widths"),
    [(2, 256, [1, 3, 5, 7]), (3, 243, [1, 3, 4, 6]), (4, 1024, [1, 3, 4, 5])],
)
def test_the_widths_of_arxiv_1805_09306(breadth, length, widths):
    circuits = [tp.depth_breadth(length, depth, breadth) for depth in (1, 2, 3, 4)]
    assert [tp.plan_sweep(circuit).width for circuit in circuits] == widths


@pytest.mark.parametrize("boundary", ["open", "periodic"])
@pytest.mark.parametrize("gate", [zoo.TOFFOLI, zoo.FREDKIN, zoo.REVERSED, zoo.KERNEL_3])
def test_the_window_does_not_grow_with_the_length(gate, boundary):
    level = zoo.level((gate, 1), (tp.CNOT, 0), boundary=boundary)
    short, long = (tp.summarize(tp.branching_mera([level] * n)) for n in (9, 15))
    assert long.width == short.width


@pytest.mark.parametrize("name", ["polar-16", "depth-3", "mixed", "ternary", "Toffoli periodic"])
def test_the_summary_foretells_the_steps_that_are_built(name):
    sweep = tp.plan_sweep(zoo.CIRCUITS[name])
    uses = [
        (stage.scale.blocks * len(u.members), u.shape)
        for stage in sweep._stages
        for u in stage.steps
    ]
    products = [count * step.terms[0, ..., 1:].size for count, step in uses]
    summary = tp.summarize(sweep.circuit)
    assert (summary.step_count, summary.operations) == (sum(n for n, _ in uses), sum(products))


def test_a_circuit_that_is_too_wide_is_summarized_and_refused():
    circuit = tp.depth_breadth(4096, depth=20)
    assert "width 39" in str(tp.summarize(circuit))
    with pytest.raises(ValueError, match=r"too wide.*width is 39.*fewer rows"):
        tp.SCDecoder(tp.Code(circuit, [0]))


def test_too_many_variants_are_refused():
    with pytest.raises(ValueError, match=r"too wide.*smaller alphabet"):
        tp.plan_sweep(tp.convolutional_polar(64, q=32))


def test_a_free_circuit_is_pointed_to_the_network():
    with pytest.raises(ValueError, match="SCDecoder"):
        tp.plan_sweep(zoo.chain(4))


def test_a_level_with_very_many_branches_is_summarized():
    summary = tp.summarize(tp.branching_mera([zoo.level(branches=2**17)]))
    assert summary.operations.bit_length() - 1 == 2**17 + 17  # (b - 1) (2^b + 2^(b-1) + ...)
