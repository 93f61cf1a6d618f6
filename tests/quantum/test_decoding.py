"""Corrections against enumeration, and logical error rates against published ones."""

import itertools
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import stim

import tnpolar as tp
from tests import brute, zoo
from tnpolar.cli.main import main
from tnpolar.quantum import CSSCode, Decoder, Pauli, design, simulate_curves

CODES = [
    CSSCode(tp.convolutional_polar(8), zero=[0, 1, 3], plus=[4, 6, 7]),
    CSSCode(zoo.LINEAR["matrix"], zero=[0, 2, 3, 7], plus=[1, 5, 8]),
]
NOISE = Pauli(0.11, 0.07, 0.05)


def best_chances(checks, logicals, syndrome, flips, found):
    """Of the errors with a syndrome: the found one's chance over the best, and its class's."""
    words = np.array(list(itertools.product(range(2), repeat=len(flips))))
    words = words[(words @ checks.T % 2 == syndrome).all(axis=1)]
    chances = np.where(words, flips, 1 - flips).prod(axis=1)
    classes = words @ logicals.T % 2 @ 2 ** np.arange(len(logicals))
    (own,), totals = np.flatnonzero((words == found).all(axis=1)), np.bincount(classes, chances)
    return chances[own] / chances.max(), totals[classes[own]] / totals.max()


@pytest.mark.usefixtures("_quick_compiling")
@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
@pytest.mark.parametrize("code", CODES, ids=repr)
def test_a_full_list_finds_the_likeliest_error_or_class(code, rule):
    rng, differing = np.random.default_rng(0), 0
    syndromes = (
        rng.integers(2, size=(60, len(code.zero))),
        rng.integers(2, size=(60, len(code.plus))),
    )
    erased = rng.random((60, code.length)) < 0.15
    for classes in (False, True):
        found = Decoder(code, NOISE, 64, rule, classes=classes).decode(*syndromes, erased=erased)
        for of_x, of_z, mask, x, z in zip(*syndromes, erased, *found, strict=True):
            flips = np.where(mask, 0.5, [[0.18] * len(x), np.where(x, 0.07 / 0.18, 0.05 / 0.82)])
            shares = [
                best_chances(code.hz, code.lz, of_x, flips[0], x),
                best_chances(code.hx, code.lx, of_z, flips[1], z),
            ]
            assert [share[classes] for share in shares] == pytest.approx([1, 1], abs=1e-4)
            differing += min(share[not classes] for share in shares) < 0.999
    assert differing


def test_the_logical_error_rate_is_that_of_enumeration():
    """[[4, 2, 2]] corrects one erasure. A guess is right 1/4 of the time for 2, and else 1/16."""
    code, channel = CSSCode(tp.polar(4), [0], [3]), Pauli(erasure=0.5)
    tally = tp.simulate(Decoder(code, channel, 8), channel, 20_000, 20_000)
    low, high = tally.fer_interval(0.999)
    assert low < 6 / 16 * 3 / 4 + 5 / 16 * 15 / 16 < high


def test_a_correction_that_differs_by_a_stabilizer_succeeds():
    """X on every qubit is a stabilizer of [[4, 2, 2]], and the decoder expects no error."""
    decoder = Decoder(CSSCode(tp.polar(4), [0], [3]), Pauli.depolarizing(0.1))
    assert tp.simulate(decoder, Pauli(y=1), max_frames=100).frame_errors == 0


@pytest.mark.parametrize(
    ("length", "size", "classes", "published"),
    [
        (256, 1, False, 0.150),
        (1024, 1, False, 0.104),
        (256, 128, False, 0.066),
        (256, 128, True, 0.058),
    ],
)
def test_the_rates_of_gong_and_renes(length, size, classes, published):
    code, channel = design(tp.polar(length), 2, method="gong-renes"), Pauli(x=0.08)
    tally = tp.simulate(
        Decoder(code, channel, size, "min-sum", classes=classes), channel, max_errors=150
    )
    low, high = tally.fer_interval(0.99)
    assert low < published < high


@pytest.mark.parametrize(("method", "most"), [("reliability", 0.04), ("gong-renes", 0.3)])
def test_noise_and_its_mirror_have_the_same_error_rate(method, most):
    """With X always first, the rates are 0.033 and 0.127; and 0.49 and 0.25."""
    for noise in (Pauli(0.03, 0.01, 0.0005), Pauli(0.0005, 0.01, 0.03)):
        code = design(tp.polar(256), 96, noise, method)
        assert tp.simulate(Decoder(code, noise), noise, max_errors=500).fer < most


def test_a_code_that_was_made_for_the_rarer_kind_first_keeps_that_order():
    """The first pass sees Y as X errors, so this code has no stabilizer to find Z errors first."""
    noise = Pauli(y=0.03, z=1e-5)
    code = design(tp.polar(64), 20, Pauli(x=0.03), "reliability")
    assert not len(code.plus)
    alone = tp.simulate(Decoder(code, Pauli(x=0.03)), Pauli(x=0.03), 5000, 5000)
    assert tp.simulate(Decoder(code, noise), noise, 5000, 5000).fer < alone.fer + 0.02


@pytest.mark.parametrize("noise", [Pauli(x=0.02, y=0.02), Pauli(x=0.06, z=0.06)])
def test_the_second_pass_is_never_certain_from_the_first(noise):
    code = design(tp.polar(256), 2, method="gong-renes")
    nearly = Pauli(*(max(chance, 1e-9) for chance in (noise.x, noise.y, noise.z)))
    own, softer = (
        tp.simulate(Decoder(code, each), noise, 20_000, 20_000) for each in (noise, nearly)
    )
    assert own.frame_errors <= softer.frame_errors + 3


def test_the_second_pass_corrects_what_the_first_has_ruled_out():
    """An X stabilizer has no syndrome, so the Z errors on its qubits seem impossible."""
    code = CSSCode(tp.polar(16), zero=[0, 1, 2, 4, 8], plus=[7, 11, 13, 14, 15])
    errors = np.eye(16, dtype=int)
    found = Decoder(code, Pauli(x=0.02, y=0.02)).decode(*code.syndromes(0 * errors, errors))
    np.testing.assert_array_equal(found[1], errors)


def test_a_design_for_no_noise_keeps_its_distance():
    assert design(tp.polar(64), 2, Pauli(), "distance").distances()[:2] == (8, 8)


def test_a_run_whose_decisions_have_changed_does_not_add_to_its_old_rows():
    shutil.copy(brute.DATA / "quantum_x_first_v1.csv", "runs.csv")
    code = CSSCode(tp.polar(16), zero=[0, 1, 2, 4, 8], plus=[7, 11, 13, 14, 15])
    simulate_curves(
        code, [Pauli(0.001, 0.01, 0.03), Pauli(x=0.02, y=0.02)], max_frames=200, save="runs.csv"
    )
    table = tp.read_results("runs.csv")
    assert [row["frames"] for row in table] == [100, 100, 200, 200]
    assert not {row["curve"] for row in table[:2]} & {row["curve"] for row in table[2:]}
    assert tp.plot.waterfall(table).axes


def test_the_second_pass_gains_from_the_first():
    """With Y errors alone it has nothing left to find."""
    code, channel = design(tp.polar(64), 2, method="gong-renes"), Pauli(y=0.06)
    x, z, _ = channel.sample((500, 64), rng=0)
    found_x, found_z = Decoder(code, channel).decode(*code.syndromes(x, z))
    is_right = (found_x == x).all(axis=1)
    assert 100 < is_right.sum() < 500
    np.testing.assert_array_equal(found_z[is_right], z[is_right])
    for syndrome, rows, found in zip(
        code.syndromes(x, z), (code.hz, code.hx), (found_x, found_z), strict=True
    ):
        np.testing.assert_array_equal(found @ rows.T % 2, syndrome)


@pytest.mark.parametrize("zero", [[], [0, 1], [0, 1, 2, 3]], ids=len)
def test_any_batch_shape_and_any_number_of_stabilizers(zero):
    code = CSSCode(tp.polar(4), zero)
    decoder = pickle.loads(pickle.dumps(Decoder(code, NOISE, 2, threads=2, classes=True)))
    for batch in [(), (0,), (3, 7)]:
        x, z = decoder.decode(np.ones((*batch, len(zero)), dtype=bool), [])
        assert x.shape == z.shape == (*batch, 4)
        assert (x @ code.hz.T % 2 == 1).all()


def test_the_sampled_errors_have_their_chances():
    x, z, erased = Pauli(0.1, 0.2, 0.3, erasure=0.25).sample(10**5, rng=0)
    shares = np.bincount(4 * erased + 2 * x + z) / 10**5
    np.testing.assert_allclose(shares, [0.3, 0.225, 0.075, 0.15, *[1 / 16] * 4], atol=0.005)


def test_curves_resume_on_any_workers_and_are_drawn():
    channels = [Pauli.depolarizing(0.05), Pauli.depolarizing(0.1), Pauli(erasure=0.2)]
    whole = simulate_curves(CODES[0], channels, max_frames=9000, max_errors=9000, workers=2)
    for frames in (5000, 9000):
        simulate_curves(CODES[0], channels, max_frames=frames, max_errors=9000, save="runs.csv")
    saved = tp.read_results("runs.csv")
    assert [row["frame_errors"] for row in saved] == [row["frame_errors"] for row in whole]
    assert [(ax.get_xlabel(), ax.get_ylabel()) for ax in tp.plot.waterfall(saved).axes] == [
        (f"physical error rate, {name}", "logical error rate")
        for name in ("depolarizing", "erasure")
    ]


def test_the_command_designs_saves_and_measures(capsys):
    common = "--channel x:0.08 --max-frames 500 --quiet"
    assert (
        main(
            [
                "quantum",
                "polar",
                "-n",
                "16",
                "-k",
                "6",
                "--method",
                "distance",
                "--channel",
                "depolarizing:0.1",
                "--save",
                "q.json",
                "--stim",
                "q.stim",
                "--plot",
                "q.png",
            ]
        )
        == 0
    )
    assert "polar [[16, 6]]: X distance 4, Z distance 4" in capsys.readouterr().out
    assert stim.Circuit(Path("q.stim").read_text()) == tp.load("q.json").to_stim()
    assert main(f"quantum q.json {common} --json".split()) == 0
    (row,) = json.loads(capsys.readouterr().out)
    tally = tp.simulate(Decoder(tp.load("q.json"), Pauli(x=0.08)), Pauli(x=0.08), 500)
    assert (row["frames"], row["dimension"]) == (tally.frames, 6)
    assert main(["draw", "q.json"]) == 0
    for command in (
        "report q.json",
        "quantum --channel bsc:0.1",
        "quantum --classes",
        "quantum --save a",
    ):
        assert main(command.split()) == 2
    assert "is for tnpolar quantum" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda d: d.decode([0, 0], [0, 0, 0]), r"hz_syndrome has the wrong length.*\(..., 3\)"),
        (lambda d: d.decode([0, 0, 0], [0, 0, 2]), "hx_syndrome holds 2"),
        (lambda d: d.decode(np.zeros((2, 3)), np.zeros((5, 3))), "batch shapes do not match"),
        (lambda d: d.decode([0] * 3, [0] * 3, erased=[1, 2]), "the mask erased"),
        (lambda d: Decoder(d.code, Pauli(erasure=0.1)).decode([0] * 3, [0] * 3), "pass erased="),
        (lambda d: Decoder(d.code, NOISE, classes=True), "list_size"),
        (lambda d: Decoder(tp.Code(tp.polar(4), [3]), NOISE), "must be a CSSCode"),
        (lambda d: tp.simulate(d, tp.BSC(0.1)), "must be a Pauli"),
        (lambda d: tp.SCDecoder(d.code), "must be a Code"),
        (lambda d: tp.simulate_curves(d.code, {"bsc": 0.1}), "quantum.simulate_curves"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make(Decoder(CODES[0], NOISE))
