import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.backends.build import llrs_in_numpy

RULES = pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
SMALL = tp.Code(tp.convolutional_polar(8), [3, 5, 6, 7])


def expected_messages(code, llr, rule="sum-product"):
    logs = brute.as_logs(np.asarray(llr, dtype=float))
    return [brute.decide(code, frame, rule)[0] for frame in logs]


@pytest.mark.parametrize("family", ["polar", "convolutional"])
def test_bit_llrs_meet_the_reference_at_length_256(family):
    stored = brute.reference("bit_llrs_n256.json")
    case = {key.removeprefix(f"{family}."): value for key, value in stored.items()}
    circuit = zoo.FAMILIES[family](256)
    assert circuit.apply(case["inputs"]).tolist() == case["codeword"]
    found = tp.bit_llrs(circuit, case["channel_llrs"], case["inputs"])
    np.testing.assert_allclose(found, case["bit_llrs"], rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize(
    "circuit",
    [
        tp.polar(512),
        tp.convolutional_polar(512, "periodic"),
        tp.depth_breadth(81, 2, 3),
        zoo.toffoli(6),
    ],
    ids=repr,
)
@pytest.mark.parametrize("scale", [1, 30, 3000])
def test_each_decision_of_a_long_code_follows_the_exact_llr(circuit, scale):
    rng = np.random.default_rng(0)
    code = tp.Code(circuit, rng.random(circuit.length) < 0.5)
    llr, inputs = rng.normal(1, 2, (20, circuit.length)) * scale, np.zeros((20, circuit.length))
    inputs[:, code.info] = tp.SCDecoder(code).decode(llr)
    agreement = (llrs_in_numpy(circuit, llr, inputs) * (1 - 2 * inputs))[:, code.info]
    assert agreement.min() > -1e-4


@pytest.mark.parametrize("family", ["polar", "convolutional"])
@pytest.mark.parametrize("size", [30, 100, 1e5])
def test_over_confident_input_loses_no_frame_that_the_exact_sweep_decodes(family, size):
    rng, channel = np.random.default_rng(0), tp.BSC(0.04)
    code = tp.design(zoo.FAMILIES[family](1024), 512, tp.BEC(0.33))
    inputs = np.zeros((48, 1024), dtype=np.uint8)
    inputs[:, code.info] = rng.integers(2, size=(48, 512))
    llr = size * (1.0 - 2 * channel.transmit(code.circuit.apply(inputs), rng))
    agreement = tp.bit_llrs(code.circuit, llr, inputs) * (1.0 - 2 * inputs)
    decodable = agreement[:, code.info].min(axis=1) > 1e-3
    assert decodable.sum() > 40
    decoded = tp.SCDecoder(code).decode(llr)
    np.testing.assert_array_equal(decoded[decodable], inputs[decodable][:, code.info])


@RULES
@pytest.mark.parametrize("name", ["convolutional-8", "Fredkin", "chain"])
@pytest.mark.parametrize("values", [[0], [-np.inf, 0, np.inf], [-2, 2], [-100, 100]])
@pytest.mark.usefixtures("_quick_compiling")
def test_ties_and_certainties_are_decided_as_by_brute_force(name, values, rule):
    circuit = zoo.CIRCUITS[name]
    code = tp.Code(circuit, frozen=[0, 1, 4])
    llr = np.random.default_rng(0).choice(values, (40, circuit.length))
    assert tp.SCDecoder(code, rule).decode(llr).tolist() == expected_messages(code, llr, rule)


@RULES
@pytest.mark.parametrize("size", [np.float64(1e308), np.float32(3e38), np.int8(100), np.inf])
@pytest.mark.usefixtures("_quick_compiling")
def test_huge_llrs_decode(size, rule):
    code = tp.design(tp.convolutional_polar(64), 16, tp.BEC(0.4))
    messages = np.random.default_rng(0).integers(2, size=(64, 16))
    signs = 1 - 2 * code.encode(messages).astype(np.int8)
    signs *= 1 - 2 * np.eye(64, dtype=np.int8) * np.isfinite(size)
    np.testing.assert_array_equal(tp.SCDecoder(code, rule).decode(signs * size), messages)
    assert not np.isnan(tp.bit_llrs(code.circuit, signs * size, np.ones(64))).any()


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda llr: np.repeat(llr, 2, axis=1)[:, ::2],
        lambda llr: np.broadcast_to(llr, llr.shape),
        *(lambda llr, t=t: llr.astype(t) for t in ["i1", "i8", "f2", "f4", ">f4", np.longdouble]),
    ],
)
def test_the_form_of_the_array_does_not_matter(form):
    llr = np.random.default_rng(0).integers(-4, 5, (21, 8)).astype(float)
    given = form(llr.copy())
    decoded = tp.SCDecoder(SMALL).decode(given)
    assert decoded.dtype == np.uint8
    assert decoded.tolist() == expected_messages(SMALL, llr)
    np.testing.assert_array_equal(given, llr)


@pytest.mark.parametrize("batch", [(), (0,), (1,), (17,), (2, 0), (3, 5)])
@pytest.mark.parametrize("k", [0, 1, 4])
@pytest.mark.parametrize("circuit", [tp.convolutional_polar(4), zoo.chain(4)], ids=repr)
def test_any_batch_shape_and_dimension(circuit, k, batch):
    code = tp.Code(circuit, range(4 - k, 4))
    messages = np.random.default_rng(0).integers(2, size=(*batch, k))
    llr = 5 - 10.0 * code.encode(messages)
    assert np.array_equal(tp.SCDecoder(code).decode(llr), messages)
    assert tp.bit_llrs(circuit, llr, [0] * 4).shape == (*batch, 4)


def test_threads_sharing_and_pickling_change_nothing():
    llr = np.random.default_rng(0).normal(size=(6, 50, 8))
    expected = np.reshape(expected_messages(SMALL, llr.reshape(-1, 8)), (6, 50, 4))
    decoder = pickle.loads(pickle.dumps(tp.SCDecoder(SMALL, threads=3)))
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(decoder.decode, llr)), expected)


@RULES
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("k", [0, 20])
def test_nan_is_refused_wherever_it_is(rule, dtype, k):
    llr = np.ones((40, 27), dtype=dtype)
    decoder = tp.SCDecoder(tp.Code(tp.depth_breadth(27, 1, 3), range(k)), rule)
    for place in [(0, 0), (39, 26)]:
        with pytest.raises(ValueError, match="NaN"):
            decoder.decode(np.where((place == np.indices(llr.shape).T).all(axis=2).T, np.nan, llr))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tp.SCDecoder(SMALL).decode([1.0] * 7), "wrong length"),
        (lambda: tp.SCDecoder(SMALL).decode(["1"] * 8), "real numbers"),
        (lambda: tp.SCDecoder(SMALL).decode(), "exactly one"),
        (lambda: tp.SCDecoder(SMALL, "max"), "'min-sum'"),
        (lambda: tp.SCDecoder(SMALL, threads=0), "at least 1"),
        (lambda: tp.SCDecoder(tp.polar(8)), "design"),
        (lambda: tp.SCDecoder(tp.Code(tp.polar(2, q=3), [1])).decode([1, 1]), "log_likelihoods="),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()
