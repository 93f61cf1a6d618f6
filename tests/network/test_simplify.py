import numpy as np
import pytest

import tnpolar as tp
from tests import zoo


def network(circuit, wire):
    rng = np.random.default_rng(wire)
    return tp.decoder_network(circuit, rng.normal(size=circuit.length), rng.integers(2, size=wire))


@pytest.mark.parametrize(
    ("family", "length", "least", "most"),
    [
        ("polar", 16, 15, 15),
        ("convolutional", 16, 15, 33),
        ("periodic", 16, 15, 41),
        ("polar", 64, 63, 63),
        ("convolutional", 256, 255, 633),
    ],
)
def test_the_papers_lemmas_on_the_gates_that_remain(family, length, least, most):
    circuit = zoo.FAMILIES[family](length)
    counts = [tp.simplify(network(circuit, wire)).count("gate") for wire in range(length)]
    assert (min(counts), max(counts)) == (least, most)
    assert max(counts) < 5 * length


@pytest.mark.parametrize(
    ("gate", "wires", "wire", "rule", "gates", "shifts"),
    [
        (tp.CNOT, (0, 1), 2, "all_known", 0, 0),
        (tp.CNOT, (1, 2), 0, "all_uniform", 0, 0),
        (tp.CNOT, (1, 0), 1, "partly_known", 0, 1),
        (tp.CNOT, (1, 0), 0, "partly_uniform", 0, 0),
        (zoo.TOFFOLI, (2, 1, 0), 2, "partly_known", 0, 1),
        (zoo.TOFFOLI, (1, 0, 2), 0, "partly_uniform", 0, 0),
        (zoo.FREDKIN, (1, 2, 0), 1, "partly_known", 1, 0),
    ],
)
def test_each_identity_is_found_from_the_table(gate, wires, wire, rule, gates, shifts):
    raw = network(tp.Circuit(3, [(gate, wires)]), wire)
    small = tp.simplify(raw)
    assert [rewrite.rule for rewrite in small.rewrites] == [rule]
    assert (small.count("gate"), small.count("shift")) == (gates, shifts)
    np.testing.assert_allclose(small.log_value(), raw.log_value())


def test_the_record_accounts_for_every_tensor():
    raw = network(zoo.toffoli(4, "periodic"), 6)
    before = raw.tensors
    small = tp.simplify(raw)
    assert small.count() == raw.count() + sum(len(r.added) - len(r.removed) for r in small.rewrites)
    assert raw.tensors == before
    assert tp.simplify(small).tensors == small.tensors


@pytest.mark.parametrize("left_out", range(len(tp.RULES)))
def test_any_subset_of_the_rules_keeps_the_value(left_out):
    raw = network(zoo.toffoli(3, "periodic"), 5)
    small = tp.simplify(raw, tp.RULES[:left_out] + tp.RULES[left_out + 1 :])
    np.testing.assert_allclose(small.log_value(), raw.log_value())


def test_a_users_rule_runs_beside_the_others():
    def absorb_known(tensor, graph):
        for axis, index in enumerate(tensor.indices):
            other = graph.neighbor(tensor, index)
            if other is not None and other.kind == "known":
                rest = [name for name in tensor.indices if name != index]
                data = np.tensordot(tensor.data, other.data, (axis, 0))
                return tp.Rewrite([tensor, other], [tp.Tensor(data, rest)])
        return None

    raw = network(tp.convolutional_polar(16), 11)
    small = tp.simplify(raw, [*tp.RULES, absorb_known])
    assert small.count("known") == 0
    np.testing.assert_allclose(small.log_value(), raw.log_value())


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda tensor, graph: tp.Rewrite([tensor], [tensor]), "never stops"),
        (lambda tensor, graph: tp.Rewrite([]), "must remove"),
        (lambda tensor, graph: True, "Rewrite or None"),
        ("all_known", "must be a function"),
    ],
)
def test_a_faulty_rule_is_named(rule, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        tp.simplify(network(tp.polar(4), 1), [rule])


def test_a_bit_alone_gives_the_network_with_blank_evidence():
    circuit, llr = tp.convolutional_polar(8, q=2), np.linspace(-1, 2, 8)
    np.testing.assert_allclose(tp.decoder_network(circuit, bit=5, probes=2).posterior(), 0.25)
    assert tp.decoder_network(tp.polar(4, q=3), bit=3).count("known") == 3
    logs = tp.decoder_network(circuit, llr, bit=5).log_value()
    assert logs[0] - logs[1] == pytest.approx(tp.bit_llrs(circuit, llr, [0] * 8)[5])
    for options, phrase in [
        ({"bit": 8}, "between 0 and 7"),
        ({"bit": 2, "known": [1]}, "follows 2"),
    ]:
        with pytest.raises(ValueError, match=phrase):
            tp.decoder_network(circuit, **options)
