"""Joint decoding of X and Z errors, against enumeration of all errors."""

import pickle

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tnpolar.quantum import CSSCode, Decoder, Pauli, design, simulate_curves
from tnpolar.quantum.joint import QubitFactors
from tnpolar.quantum.joint_circuit import joint_circuit

UNEVEN = Pauli(np.linspace(0.02, 0.2, 6), 0.08, np.linspace(0.15, 0, 6))
THREE_BRANCHES = tp.branching_mera(
    [
        zoo.level((tp.CNOT, 1), (tp.CNOT, 0), branches=3, boundary="periodic"),
        zoo.level((tp.CNOT, 0)),
    ]
)
DENSE = tp.Circuit.from_matrix(zoo.random_matrix(10, 2, np.random.default_rng(0)))
CASES = {
    "convolutional": (
        CSSCode(tp.convolutional_polar(8), zero=[0, 1, 3], plus=[4, 6, 7]),
        Pauli.depolarizing(0.2),
    ),
    "three branches, uneven noise": (CSSCode(THREE_BRANCHES, zero=[0, 3], plus=[2, 5]), UNEVEN),
    "a dense matrix, biased noise": (
        CSSCode(DENSE, zero=[0, 2, 3, 7, 9], plus=[1, 5, 6, 8]),
        Pauli(0.02, 0.05, 0.2),
    ),
}


def all_words(length):
    return np.indices((2,) * length).reshape(length, -1).T


def chances_of(noise, erased, x, z):
    """Of each pair of a row of x and a row of z."""
    of_x, of_y, of_z = np.broadcast_arrays(noise.x, noise.y, noise.z, erased)[:3]
    table = np.where(erased, 0.25, [[1 - of_x - of_y - of_z, of_z], [of_x, of_y]])
    return table[x[:, None], z[None], np.arange(len(erased))].prod(axis=-1)


def shares_of_the_best(code, noise, syndromes, erased, found):
    """The found error's chance over that of the likeliest, and the same for its class."""
    words, errors, classes, own = all_words(code.length), [], [], []
    sides = zip((code.hz, code.hx), (code.lz, code.lx), syndromes, found, strict=True)
    for checks, logicals, syndrome, part in sides:
        errors.append(words[(words @ checks.T % 2 == syndrome).all(axis=1)])
        classes.append(errors[-1] @ logicals.T % 2 @ 2 ** np.arange(code.dimension))
        own.append(errors[-1].tolist().index(part.tolist()))
    chances = chances_of(noise, erased, *errors)
    labels = classes[0][:, None] * 2**code.dimension + classes[1]
    totals = np.bincount(labels.ravel(), chances.ravel())
    return chances[*own] / chances.max(), totals[labels[*own]] / totals.max()


@pytest.mark.usefixtures("_quick_compiling")
@pytest.mark.parametrize(("code", "noise"), CASES.values(), ids=CASES)
def test_a_full_list_is_the_best_possible_decoder(code, noise):
    rng, size = np.random.default_rng(0), 2 ** (code.length + code.dimension)
    syndromes = [rng.integers(2, size=(30, len(each))) for each in (code.zero, code.plus)]
    erased, worst_in_two_passes = rng.random((30, code.length)) < 0.15, 1
    for joint, classes in [(True, False), (True, True), (False, True)]:
        decoder = Decoder(code, noise, size if joint else 64, classes=classes, joint=joint)
        found = decoder.decode(*syndromes, erased=erased)
        for shot, mask in enumerate(erased):
            own = ([each[shot] for each in pair] for pair in (syndromes, found))
            share = shares_of_the_best(code, noise, next(own), mask, next(own))[classes]
            if joint:
                assert share == pytest.approx(1, abs=1e-4)
            else:
                worst_in_two_passes = min(worst_in_two_passes, share)
    assert worst_in_two_passes < 0.99


@pytest.mark.usefixtures("_quick_compiling")
@pytest.mark.parametrize(
    "circuit",
    [
        THREE_BRANCHES,
        tp.Circuit.from_matrix(zoo.random_matrix(6, 2, np.random.default_rng(1))),
        THREE_BRANCHES.with_tree((((0, 5), 2), (1, (3, 4)))),
    ],
    ids=["levels", "matrix", "given tree"],
)
def test_x_inputs_forwards_and_z_inputs_backwards_have_the_llrs_of_brute_force(circuit):
    """An X error is u G. A Z error has the inputs z G^T, as its checks are the rows of G."""
    words, generator = all_words(6), brute.encode(circuit, np.eye(6, dtype=int))
    z_errors = words[np.argsort(words @ generator.T % 2 @ 2 ** np.arange(6))]
    erased = np.arange(6) == 4
    noise = Pauli(UNEVEN.x, UNEVEN.y, np.add(UNEVEN.z, 0.01))
    weights = np.log(chances_of(noise, erased, words @ generator % 2, z_errors))
    weights = weights.reshape((2,) * 12).transpose(np.arange(12).reshape(2, 6).T.ravel())
    inputs, none = np.random.default_rng(2).integers(2, size=12), np.zeros((1, 6), np.uint8)
    factors = QubitFactors(circuit, noise).of(none, none, erased[None])[0]
    expected = brute.posteriors_in(weights, inputs)
    found = tp.bit_llrs(joint_circuit(circuit), inputs=inputs, log_factors=factors)
    np.testing.assert_allclose(found, expected[:, 0] - expected[:, 1], atol=1e-5)


@pytest.mark.parametrize(("size", "published"), [(1, 0.14), (16, 0.030)])
def test_the_rates_of_an_independent_decoder_over_gf4(size, published):
    """Those figures are from about 1,000 shots."""
    code, noise = design(tp.polar(256), 2, method="gong-renes"), Pauli.depolarizing(0.13)
    decoder = pickle.loads(pickle.dumps(Decoder(code, noise, size, threads=2, joint=True)))
    assert tp.simulate(decoder, noise, max_errors=200).fer == pytest.approx(published, rel=0.3)


def test_a_joint_design_beats_the_design_for_two_passes_under_joint_decoding():
    noise = Pauli.depolarizing(0.07)
    codes = [design(tp.polar(256), 64, noise, "reliability", joint=each) for each in (True, False)]
    own, other = (tp.simulate(Decoder(c, noise, joint=True), noise, 4000, 4000) for c in codes)
    assert own.fer_interval()[1] < other.fer_interval()[0]


@pytest.mark.usefixtures("_quick_compiling")
class TestSmallCodes:
    CODE = CSSCode(tp.polar(4), zero=[0], plus=[3])

    def test_where_x_tells_nothing_of_z_each_part_keeps_a_list_of_its_own(self):
        code, noise = design(tp.polar(64), 2, method="gong-renes"), Pauli(erasure=0.4)
        joint, apart = (Decoder(code, noise, 4, joint=each) for each in (True, False))
        assert (
            tp.simulate(joint, noise, 500).bit_errors == tp.simulate(apart, noise, 500).bit_errors
        )

    @pytest.mark.parametrize("joint", [True, False])
    def test_errors_on_the_one_noisy_qubit_are_all_corrected(self, joint):
        for qubit in range(4):
            noise = Pauli.depolarizing(0.6 * (np.arange(4) == qubit))
            assert not tp.simulate(Decoder(self.CODE, noise, 8, joint=joint), noise, 200).fer

    def test_each_qubit_is_sampled_with_its_own_chances(self):
        x, z, erased = Pauli(x=[1, 0, 0], y=[0, 1, 0], erasure=[0, 0, 1]).sample((50, 3), rng=0)
        assert x[:, :2].all()
        assert (z[:, :2] == [0, 1]).all()
        assert (erased == [False, False, True]).all()

    def test_runs_with_other_chances_or_decoders_have_other_keys(self):
        channels = [Pauli.depolarizing(p) for p in ([0.1, 0, 0, 0], [0, 0, 0, 0.1], 0.025)]
        decoders = [Decoder, lambda code, noise: Decoder(code, noise, joint=True)]
        table = simulate_curves(self.CODE, channels, decoders, max_frames=10, save="runs.csv")
        assert len(tp.read_results("runs.csv")) == 6
        assert table[1]["decoder"] == "SC sum-product, joint"
        assert table[0]["channel"] == "Pauli depolarizing, uneven"

    def test_chances_for_other_qubits_are_refused(self):
        with pytest.raises(ValueError, match="chances for 6 qubits, but there are 4"):
            Decoder(self.CODE, UNEVEN, joint=True)
        with pytest.raises(ValueError, match=r"different numbers of qubits, \[2, 3\]"):
            Pauli(x=[0.1] * 2, z=[0.1] * 3)
        with pytest.raises(ValueError, match=r"sum 1\.2"):
            Pauli(x=[0.1, 0.6], z=0.6)
        uneven = Pauli(x=[0.1, 0, 0, 0])
        with pytest.raises(ValueError, match="count the errors"):
            tp.estimate_fer(Decoder(self.CODE, uneven), uneven)

    def test_a_circuit_that_is_too_wide_is_refused_with_its_width(self):
        code = CSSCode(tp.depth_breadth(256, depth=5), zero=[0], plus=[255])
        width = 2 * tp.summarize(code.circuit).width
        with pytest.raises(
            ValueError, match=f"X and Z together.*width is {width}.*leave out joint"
        ):
            Decoder(code, Pauli.depolarizing(0.1), joint=True)
