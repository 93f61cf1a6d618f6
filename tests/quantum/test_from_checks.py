"""CSS codes that come as their stabilizers."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import stim

import tnpolar as tp
from tests import textbook
from tnpolar.quantum import CSSCode, Decoder, Pauli

pytestmark = pytest.mark.usefixtures("_quick_compiling")
HAMMING = textbook.bch(3, 1)
CHECKS = {
    "Steane": (HAMMING, HAMMING),
    "surface": textbook.surface_code(3),
    "toric": textbook.toric_code(3),
    "Reed-Muller": (textbook.reed_muller(1, 4)[1:, 1:], textbook.reed_muller(2, 4)[1:, 1:]),
}
PARAMETERS = {
    "Steane": (7, 1, 3, 3),
    "surface": (9, 1, 3, 3),
    "toric": (18, 2, 3, 3),
    "Reed-Muller": (15, 1, 7, 3),
}


def is_failure(code, x, z):
    return (x @ code.lz.T % 2 | z @ code.lx.T % 2).any(axis=1)


@pytest.mark.parametrize("name", CHECKS)
def test_the_code_has_the_users_rows_and_its_known_parameters(name):
    hx, hz = CHECKS[name]
    code = CSSCode.from_checks(hx, hz)
    assert (code.length, code.dimension, *code.distances()[:2]) == PARAMETERS[name]
    code.save("code.json")
    x, z = np.random.default_rng(0).integers(2, size=(2, 3, 5, code.length))
    for each in (code, tp.load("code.json"), pickle.loads(pickle.dumps(code))):
        assert (each, each.hx.tolist(), each.hz.tolist()) == (code, hx.tolist(), hz.tolist())
        np.testing.assert_array_equal(each.syndromes(x, z)[0], x @ hz.T % 2)
        np.testing.assert_array_equal(each.syndromes(x, z)[1], z @ hx.T % 2)


@pytest.mark.parametrize(
    ("name", "circuit", "options"),
    [
        ("Steane", None, {"list_size": 16, "classes": True}),
        ("Steane", tp.polar(8), {"list_size": 16, "classes": True}),
        ("surface", None, {"list_size": 32, "classes": True}),
        ("surface", None, {"joint": True}),
        ("surface", None, {}),
        ("surface", tp.polar(16), {"list_size": 32, "classes": True, "rule": "min-sum"}),
        ("toric", None, {}),
    ],
)
def test_every_error_of_weight_one_is_corrected(name, circuit, options):
    hx, hz = CHECKS[name]
    code = CSSCode.from_checks(hx, hz, circuit=circuit, reorder=False)
    x, z = (np.kron(part, np.eye(code.length, dtype=int)).T for part in ([1, 1, 0], [0, 1, 1]))
    decoder = Decoder(code, Pauli.depolarizing(0.01), **options)
    fix_x, fix_z = decoder.decode(x @ hz.T % 2, z @ hx.T % 2)
    assert not ((x ^ fix_x) @ hz.T % 2).any()
    assert not ((z ^ fix_z) @ hx.T % 2).any()
    assert not is_failure(code, x ^ fix_x, z ^ fix_z).any()


def test_sc_alone_finds_the_likeliest_class_of_a_surface_code():
    hx, hz = CHECKS["surface"]
    code, chances = CSSCode.from_checks(hx, hz), np.linspace(0.05, 0.3, 9)
    errors = textbook.bits_of(np.arange(2**9), 9).T
    syndromes, classes = errors @ hz.T % 2 @ 2 ** np.arange(4), errors @ code.lz[0] % 2
    totals = np.zeros((16, 2))
    np.add.at(totals, (syndromes, classes), np.where(errors, chances, 1 - chances).prod(axis=1))
    decoder = Decoder(code, Pauli(x=chances))
    found, _ = decoder.decode(textbook.bits_of(np.arange(16), 4).T, np.zeros(4))
    np.testing.assert_array_equal(found @ code.lz[0] % 2, totals.argmax(axis=1))


def test_a_quantum_reed_muller_code_stays_on_the_polar_circuit():
    checks = textbook.reed_muller(1, 4)
    code = CSSCode.from_checks(checks, checks, circuit=tp.polar(16), reorder=False)
    assert (code.circuit, code.zero.tolist()) == (tp.polar(16), [0, 1, 2, 4, 8])


def test_one_kind_of_check_may_be_missing_and_the_code_simulates():
    code = CSSCode.from_checks([], ["110", "011", "101"], name="repetition")
    noise = Pauli(x=0.2)
    low, high = tp.simulate(Decoder(code, noise), noise, max_errors=500).fer_interval()
    assert low - 0.01 < 3 * 0.2**2 * 0.8 + 0.2**3 < high + 0.01


@pytest.mark.parametrize(
    "code",
    [
        CSSCode.from_checks(*CHECKS["surface"]),
        CSSCode(tp.convolutional_polar(16), [0, 1], [14, 15]),
    ],
)
def test_stim_gets_the_encoder_in_layers(code):
    circuit, simulator, busy = code.to_stim(), stim.TableauSimulator(), []
    for instruction in circuit:
        busy = [] if instruction.name == "TICK" else busy + instruction.targets_copy()
        assert len(set(busy)) == len(busy)
    simulator.do(circuit)
    nothing = np.zeros(code.length, dtype=bool)
    pairs = [(row, nothing) for row in code.hx > 0] + [(nothing, row) for row in code.hz > 0]
    for xs, zs in pairs:
        assert simulator.peek_observable_expectation(stim.PauliString.from_numpy(xs=xs, zs=zs)) == 1


def test_a_polar_encoder_has_a_layer_for_each_level():
    assert CSSCode(tp.polar(64), [0], [63]).to_stim().num_ticks == 1 + 6


def test_wrong_checks_and_syndromes_are_refused():
    with pytest.raises(ValueError, match="row 1 of hx and row 0 of hz do not commute"):
        CSSCode.from_checks(["1100", "0110"], ["1100"])
    with pytest.raises(ValueError, match="4 columns and hz has 3"):
        CSSCode.from_checks(["1100"], ["110"])
    code = CSSCode.from_checks([], ["110", "011", "101"])
    with pytest.raises(ValueError, match="row 2 of hz is a sum of earlier rows"):
        Decoder(code, Pauli(x=0.1)).decode([1, 0, 0], [])


@pytest.mark.parametrize(
    ("rows", "cause"), [(["100"], "no stabilizer"), (["110"], "1 independent"), (["11"], "3 bits")]
)
def test_a_file_whose_rows_do_not_fit_its_encoder_is_refused(rows, cause):
    CSSCode.from_checks([], ["110", "011"]).save("code.json")
    Path("code.json").write_text(
        json.dumps(json.loads(Path("code.json").read_text()) | {"hz": rows})
    )
    with pytest.raises(ValueError, match=cause):
        tp.load("code.json")
