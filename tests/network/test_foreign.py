"""Networks come from other libraries and go to them with their shapes whole."""

import json
from pathlib import Path

import cotengra
import numpy as np
import opt_einsum
import pytest
import quimb.tensor as qtn

import tnpolar as tp
from tests import brute

SHAPES = [(2, 3), (3, 4), (4, 5)]
SIZES = dict(zip("abcd", range(2, 6), strict=True))
OMEINSUM = {
    "einsum": {"ixs": [[1, 2], [2, 3], [3, 4]], "iy": [1, 4]},
    "size": {"1": 2, "2": 3, "3": 4, "4": 5},
}
COTENGRA = {
    "inputs": [["a", "b"], ["b", "c"], ["c", "d"]],
    "output": ["a", "d"],
    "size_dict": SIZES,
}
WRITTEN = {"label-type": "Int64", "inputs": OMEINSUM["einsum"]["ixs"], "output": [1, 4], "tree": {}}


def in_file(document, encoding="utf-8"):
    Path("net.json").write_text(json.dumps(document), encoding)
    return "net.json"


@pytest.mark.parametrize(
    "make",
    [
        lambda: tp.as_network("ab,bc,cd->ad", SIZES),
        lambda: tp.as_network(" ab, bc, cd ", SHAPES),
        lambda: tp.as_network(("ab,bc,cd->ad", [-np.ones(shape) for shape in SHAPES])),
        lambda: tp.as_network((["ab", "bc", "cd"], "ad", SIZES)),
        lambda: tp.as_network(in_file(OMEINSUM, "utf-16")),
        lambda: tp.as_network(in_file(json.loads(json.dumps(OMEINSUM), parse_int=float))),
        lambda: tp.as_network((["ab", "bc", "cd"], "ad", SHAPES, SIZES)),
        lambda: tp.as_network(in_file(COTENGRA)),
        lambda: tp.as_network(in_file(WRITTEN), dict(enumerate(range(2, 6), 1))),
        lambda: tp.as_network(in_file({"einsum": OMEINSUM["einsum"]}), SHAPES),
        lambda: tp.as_network(brute.DATA / "network_v1.json"),
        lambda: tp.as_network(
            qtn.TensorNetwork(
                [
                    qtn.rand_tensor(s, i, dtype=complex)
                    for s, i in zip(SHAPES, ["ab", "bc", "cd"], strict=True)
                ]
            )
        ),
    ],
)
def test_every_form_gives_the_same_network(make):
    network = make()
    assert network.to_equation() == ("ab,bc,cd->ad", SHAPES)
    first, second, third = (tensor.data for tensor in network.tensors)
    with pytest.warns(UserWarning, match="random weights"):
        logs = network.log_value(tp.plan(network))
    np.testing.assert_allclose(np.exp(logs), first @ second @ third)
    assert tp.plan(network).cost == 2 * 3 * 4 + 2 * 4 * 5


def test_a_trace_a_scalar_and_a_huge_tensor_are_taken():
    assert tp.as_network("aab,,b->").to_equation() == ("ab,,b->", [(2, 2), (), (2,)])
    (row,) = tp.compare_schedules("abc,abc->", ["bottom-up"], sizes=10**6)
    assert (row["cost"], row["status"]) == (10**18, "over the memory limit")


def test_ours_are_exported_as_others_read_them():
    small = tp.simplify(
        tp.decoder_network(tp.convolutional_polar(32), np.linspace(-1, 3, 32), bit=19)
    )
    equation, shapes = small.to_equation()
    weights = opt_einsum.contract(equation, *small.to_einsum()[:-1:2])
    np.testing.assert_allclose(weights / weights.sum(), small.posterior())
    small.save_shape("ours.json")
    document = json.loads(Path("ours.json").read_text())
    sizes = {int(index): size for index, size in document["size"].items()}
    assert sorted(sizes) == list(range(1, len(sizes) + 1))
    schedule, einsum = tp.plan(small), document["einsum"]
    tree = cotengra.ContractionTree.from_path(
        einsum["ixs"], einsum["iy"], sizes, ssa_path=schedule.path
    )
    assert (schedule.cost, schedule.writes) == (tree.contraction_cost(), tree.total_write())
    assert tp.as_network("ours.json").to_equation() == (equation, shapes)


@pytest.mark.parametrize(
    ("source", "sizes", "cause"),
    [
        ("ab,b...->a", None, "it has '.'"),
        ("a->b->c", None, "it has '-'"),
        ("", None, "empty"),
        ("ab,bc->ad", None, "output index 'd'"),
        ("ab,bc->aa", None, "listed once"),
        ("ab,bc", {"a": 2, "b": 2}, "'c' has no size"),
        ("ab,bc", [(2, 3), (4, 5)], "both the sizes 3 and 4"),
        ("ab,bc", [(2, 3)], "2 tensors, but 1 shapes"),
        ("ab,bc", [(2, 3), (3,)], "tensor 1 has 2 indices"),
        ("ab,bc", 0, "size of 'a'"),
        (tp.TensorNetwork([]), 2, "sizes are for an einsum"),
        (tp.polar(4), None, "decoder_network"),
    ],
)
def test_a_bad_einsum_names_its_fault(source, sizes, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        tp.as_network(source, sizes)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ([], "needs the keys"),
        ({"einsum": OMEINSUM["einsum"]}, "needs the keys"),
        (OMEINSUM | {"size": {"1": 2}}, "'2' has no size"),
        (OMEINSUM | {"size": dict.fromkeys("1234", 2.5)}, "size of '1'"),
        (OMEINSUM | {"einsum": {"ixs": [[1], None], "iy": []}}, "must be a list"),
        (OMEINSUM | {"einsum": {"ixs": [[1]], "iy": [7]}}, "output index '7'"),
        (OMEINSUM | {"format": "tnpolar-network", "version": 2}, "upgrade"),
    ],
)
def test_a_bad_file_is_named(document, cause):
    with pytest.raises(ValueError, match=rf"^net\.json.*{cause}"):
        tp.as_network(in_file(document))


def test_arrays_of_weights_are_kept_with_their_scale():
    rng = np.random.default_rng(0)
    arrays = [rng.random((2, 3, 3)), rng.random((2, 4))]
    expected = np.einsum("abb,ac->c", *arrays)
    theirs = qtn.TensorNetwork(map(qtn.Tensor, arrays, ["abb", "ac"]))
    theirs.exponent = 400
    np.testing.assert_allclose(tp.as_network(theirs).posterior(), expected / expected.sum())
    np.testing.assert_allclose(
        tp.as_network(theirs).log_value(), np.log(expected) + 400 * np.log(10)
    )
    np.testing.assert_allclose(tp.as_network("abb,ac->c", arrays).log_value(), np.log(expected))


@pytest.mark.parametrize("use", ["posterior", "log_value", "to_einsum", "to_quimb"])
def test_random_weights_never_leave_in_silence(use):
    with pytest.warns(UserWarning, match="only its shape was given"):
        getattr(tp.simplify(tp.as_network("ab,b->a")), use)()


def test_cotengras_random_networks_are_compared():
    given = cotengra.utils.rand_equation(6, 3, seed=0)
    tree = cotengra.array_contract_tree(given[0], given[1], given[3], optimize="greedy")
    (row,) = tp.compare_schedules(given, [tree.get_path()])
    assert (row["status"], row["cost"]) == ("ok", tree.contraction_cost())


def test_a_file_with_no_sizes_takes_them_in_a_comparison():
    (row,) = tp.compare_schedules(in_file(WRITTEN), ["exact"], sizes=3)
    assert row["cost"] == 2 * 3**3
    with pytest.raises(ValueError, match="its own sizes"):
        tp.as_network(in_file(COTENGRA), 3)


def test_the_equation_of_a_long_code_can_be_saved_and_read_back():
    network = tp.TensorNetwork([tp.Tensor([1, 1], [index]) for index in range(66_000)])
    Path("equation.txt").write_text(network.to_equation()[0], encoding="utf-8")
    (equation,) = Path("equation.txt").read_text(encoding="utf-8").split()
    assert len(set(equation)) == 66_000 + len(",->")
