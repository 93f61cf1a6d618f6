"""Saturating integers: exact until a sum reaches the end of their range, and harmless beyond."""

import itertools
import pickle

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.decoding.test_lists import noisy, plain_list, some_code

PRECISIONS = pytest.mark.parametrize("precision", ["int8", "int16"])
EACH_PROCESSOR = pytest.mark.usefixtures("_each_processor")


def small_integers(code, frames):
    """They tie often, and their sizes add up to under 128."""
    return np.random.default_rng(0).integers(-6, 7, (frames, code.length), dtype=np.int8)


def check_sc(code, precision, frames=70):
    llr = small_integers(code, frames)
    expected = [brute.decide(code, logs, "min-sum")[0] for logs in brute.as_logs(llr)]
    assert tp.SCDecoder(code, "min-sum", precision=precision).decode(llr).tolist() == expected


def saturating_sc(llr, is_frozen, largest):
    """The textbook's polar decoder, whose sums saturate: the inputs and the codeword."""
    if len(is_frozen) == 1:
        bits = (llr < 0) & ~is_frozen[0]
        return bits, bits
    (left, right), half = np.hsplit(llr, 2), len(is_frozen) // 2
    weaker = np.sign(left) * np.sign(right) * np.minimum(abs(left), abs(right))
    first, upper = saturating_sc(weaker, is_frozen[:half], largest)
    total = (np.where(upper, -left, left) + right).clip(-largest, largest)
    second, lower = saturating_sc(total, is_frozen[half:], largest)
    return np.hstack([first, second]), np.hstack([upper ^ lower, lower])


@PRECISIONS
@EACH_PROCESSOR
@pytest.mark.parametrize("name", ["polar-16", "convolutional-16"])
def test_sc_is_exact_at_every_vector_width(name, precision):
    check_sc(some_code(zoo.CIRCUITS[name]), precision)


@pytest.mark.parametrize("name", ["polar-1", "mixed", "affine", "depth-4", "chain", "matrix"])
def test_sc_is_exact_on_every_kind_of_circuit(name):
    check_sc(some_code(zoo.CIRCUITS[name]), "int8", 20)


def test_runs_that_are_decided_at_once_break_ties_as_plain_sc_does():
    for mask in itertools.product([False, True], repeat=8):
        check_sc(tp.Code(tp.polar(8), np.array(mask)), "int8", 12)


@PRECISIONS
@EACH_PROCESSOR
@pytest.mark.parametrize(("name", "size"), [("polar-8", 2), ("periodic-8", 11), ("polar-8", 20)])
def test_lists_are_exact_at_every_vector_width(name, size, precision):
    code, rng = tp.Code(zoo.CIRCUITS[name], range(2, 8)), np.random.default_rng(0)
    powers = rng.permuted(np.tile([1, 2, 4, 8, 16, 32, 11, 21], (40, 1)), axis=1)
    llr = (powers * rng.choice([-1, 1], powers.shape)).astype(np.int8)
    found = tp.ListDecoder(code, size, "min-sum", precision=precision).decode_list(llr)
    for logs, messages, metrics in zip(brute.as_logs(llr), *found[:2], strict=True):
        assert metrics.tolist() == [metric for metric, _ in plain_list(code, logs, size, "min-sum")]
        assert metrics.tolist() == logs[np.arange(8), code.encode(messages)].sum(axis=1).tolist()
        assert len(np.unique(messages, axis=0)) == size


@PRECISIONS
@EACH_PROCESSOR
def test_saturated_sums_are_those_of_the_textbook(precision):
    code, limits = tp.design(tp.polar(256), 128, method="5g"), np.iinfo(precision)
    messages, llr = noisy(code, tp.AWGN(0.8), 200)
    llr = (llr * limits.max / 8).clip(limits.min, limits.max).astype(precision)
    frozen, level = np.isin(np.arange(256), code.frozen), llr.astype(int).clip(-limits.max)
    decoded = tp.SCDecoder(code, "min-sum", precision=precision).decode(llr)
    np.testing.assert_array_equal(
        decoded, saturating_sc(level, frozen, limits.max)[0][:, code.info]
    )
    assert 0 < (decoded != messages).any(axis=1).mean() < 0.3


@pytest.mark.parametrize("width", range(4, 17))
@pytest.mark.usefixtures("_quick_compiling")
def test_each_width_clips_and_saturates_as_in_the_textbook(width):
    code, largest = tp.design(tp.polar(32), 16, method="5g"), 2 ** (width - 1) - 1
    kind, scale = np.int8 if width <= 8 else np.int16, 2.0 ** (width - 3)
    llr = noisy(code, tp.AWGN(0.9), 200)[1].astype(np.float32)
    rounded = np.rint(llr * scale).clip(np.iinfo(kind).min, np.iinfo(kind).max)
    frozen = np.isin(np.arange(32), code.frozen)
    expected = saturating_sc(rounded.clip(-largest, largest), frozen, largest)[0][:, code.info]
    decoder = tp.SCDecoder(code, "min-sum", precision=f"int{width}", llr_scale=scale)
    for values in (llr, rounded.astype(kind)):
        np.testing.assert_array_equal(decoder.decode(values), expected)
    np.testing.assert_array_equal(decoder.program.run(rounded.astype(kind)), expected)


@pytest.mark.parametrize(("precision", "gain"), [("int4", 2), ("int8", 30)])
@pytest.mark.usefixtures("_quick_compiling")
def test_shortcuts_decide_as_the_saturating_steps_do_whatever_the_batch(precision, gain):
    code = tp.design(zoo.scattered_swaps(128), 64, tp.AWGN(0.8))
    llr = (gain * noisy(code, tp.AWGN(0.8), 300)[1]).clip(-128, 127).astype(np.int8)
    decoder = tp.SCDecoder(code, "min-sum", precision=precision)
    np.testing.assert_array_equal(decoder.decode(llr), decoder.program.run(llr))
    np.testing.assert_array_equal(decoder.decode(llr[::-1])[::-1], decoder.decode(llr))


@pytest.mark.usefixtures("_quick_compiling")
def test_at_a_low_rate_the_narrowest_integers_keep_their_mean_though_many_round_to_0():
    code = tp.design(tp.polar(256), 16, method="5g")
    llr = noisy(code, tp.AWGN(2.5), 50)[1].astype(np.float32)
    mean = (4 + 24 / 16) * 32**-0.5
    rounded = np.rint(llr * mean / abs(llr).mean(axis=1, keepdims=True)).astype(np.int8)
    assert (rounded == 0).mean() > 0.25
    decoder = tp.SCDecoder(code, "min-sum", precision="int4")
    np.testing.assert_array_equal(decoder.decode(llr), decoder.decode(rounded))
    np.testing.assert_array_equal(decoder.program.run(llr), decoder.decode(rounded))


@PRECISIONS
@EACH_PROCESSOR
@pytest.mark.usefixtures("_quick_compiling")
def test_a_codeword_decodes_at_any_amplitude(precision):
    code, limits = tp.design(tp.convolutional_polar(64), 40, tp.BEC(0.2)), np.iinfo(precision)
    messages = np.random.default_rng(0).integers(2, size=(9, 40))
    bits, options = code.encode(messages), {"rule": "min-sum", "precision": precision}
    extremes = np.where(bits, limits.min, limits.max).astype(precision)
    floats = [size * (1.0 - 2.0 * bits) for size in (1e-20, 1e-3, 1, 1e30, 1e308, np.inf)]
    for decoder in (tp.SCDecoder(code, **options), tp.ListDecoder(code, 4, **options)):
        for llr in (extremes, *floats, floats[2].astype(int), floats[2].astype(np.float16)):
            np.testing.assert_array_equal(decoder.decode(llr), messages)


@pytest.mark.parametrize(("precision", "mean"), [("int8", 16), ("int16", 512)])
@pytest.mark.parametrize("llr_scale", [None, 1.5])
def test_floats_are_scaled_and_rounded_by_the_stated_rule(llr_scale, precision, mean):
    code = tp.design(tp.polar(64), 32, method="5g")
    llr, largest = noisy(code, tp.AWGN(1.0), 100)[1].astype(np.float32), np.iinfo(precision).max
    llr[:, :3] = np.sign(llr[:, :3]) * [np.inf, 1e9, 0]
    scale = llr_scale or mean * 64 / abs(llr[:, 2:]).sum(axis=1, keepdims=True)
    rounded = np.rint(llr * scale).clip(-largest, largest).astype(precision)
    decoder = tp.ListDecoder(code, 2, "min-sum", precision=precision, llr_scale=llr_scale)
    found, expected = decoder.decode_list(llr), decoder.decode_list(rounded)
    is_clear = ~(abs(np.modf(abs(llr * scale))[0] - 0.5) < 5e-4).any(axis=1)
    np.testing.assert_array_equal(found.messages[is_clear], expected.messages[is_clear])
    assert is_clear.mean() > 0.8
    np.testing.assert_allclose(found.metrics, expected.metrics / scale, rtol=3e-3)


@PRECISIONS
@pytest.mark.parametrize("size", [1e3, 1e6, 1e30, np.inf])
def test_known_bits_leave_room_for_the_others(size, precision):
    code = tp.design(tp.polar(256), 128, method="5g")
    messages, llr = noisy(code, tp.AWGN(0.9), 2000)
    llr[:, -60:] = size * (1.0 - 2.0 * code.encode(messages)[:, -60:])
    decoders = [tp.SCDecoder(code, "min-sum", precision=each) for each in ("float", precision)]
    exact, found = ((decoder.decode(llr) != messages).any(axis=1).sum() for decoder in decoders)
    assert 50 < found <= 1.15 * exact


@pytest.mark.parametrize("family", ["polar", "convolutional"])
def test_integers_add_few_errors(family):
    code, channel = tp.design(zoo.FAMILIES[family](256), 128, tp.BEC(0.35)), tp.AWGN(0.8)
    decoders = [tp.SCDecoder(code, "min-sum", precision=p) for p in ("float", "int16", "int8")]
    exact, fine, coarse = (tp.simulate(d, channel, 30_000, 30_000).frame_errors for d in decoders)
    assert exact > 1000
    assert fine <= 1.01 * exact
    assert coarse <= 1.1 * exact


def test_a_precision_is_kept_in_pickles_and_in_results():
    code = tp.design(tp.polar(32), 10, method="5g", crc=tp.CRC("CRC6"))
    decoders = [
        tp.SCDecoder(code, "min-sum"),
        tp.SCDecoder(code, "min-sum", precision="int8"),
        tp.ListDecoder(code, 4, "min-sum", adaptive=True, precision="int16", llr_scale=100),
    ]
    for decoder in decoders:
        tp.simulate(pickle.loads(pickle.dumps(decoder)), tp.AWGN(0.9), 100, save="runs.csv")
    assert [point["decoder"] for point in tp.read_results("runs.csv")] == [
        "SC min-sum",
        "SC min-sum int8",
        "adaptive list 4 min-sum int16 x100",
    ]
    assert [decoder.precision for decoder in decoders] == ["float", "int8", "int16"]


@pytest.mark.parametrize("kind", [tp.SCDecoder, tp.ListDecoder])
@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("polar-4", {"precision": "int3"}, "precision must be one of"),
        ("polar-4", {"precision": "int8", "rule": "sum-product"}, "min-sum"),
        ("polar-4", {"llr_scale": 2}, "give a precision"),
        ("polar-4", {"precision": "int8", "llr_scale": 0}, "llr_scale"),
        ("Toffoli", {"precision": "int8"}, "binary circuit of linear gates"),
        ("ternary", {"precision": "int16"}, "binary circuit of linear gates"),
        ("polar-4", {"precision": "int8"}, "NaN"),
        ("polar-4", {"precision": "int16", "llr_scale": 3}, "NaN"),
    ],
)
def test_bad_input_names_its_cause(kind, name, options, cause):
    code = tp.Code(zoo.CIRCUITS[name], [3])
    with pytest.raises(ValueError, match=cause):
        kind(code, **{"rule": "min-sum"} | options).decode([[1, 1, 1, 1], [1, np.nan, 1, 1]])


@pytest.mark.parametrize(("precision", "gain"), [("int8", 1), ("int16", 600)])
def test_integer_copies_are_summed_without_saturating(precision, gain):
    code, rng = tp.nr_code(12, 8192), np.random.default_rng(0)
    messages = rng.integers(2, size=(1000, 12))
    samples = np.rint(gain * tp.AWGN.from_ebn0(4, code.rate).transmit(code.encode(messages), rng))
    samples = samples.clip(-32767, 32767)
    in_floats = tp.SCDecoder(code, "min-sum").decode(samples)
    found = tp.SCDecoder(code, "min-sum", precision=precision).decode(samples.astype(precision))
    errors = [(each != messages).any(axis=1).sum() for each in (found, in_floats)]
    assert errors[0] <= 1.2 * errors[1]


def test_small_copies_stay_exact_and_large_ones_keep_the_units_of_their_metrics():
    code = tp.Code(tp.polar(2), [1], sent=[0, 1] * 8)
    llr = np.array([[1, 2] * 8, [100, 50] * 8], dtype=np.int8)
    found = tp.ListDecoder(code, 2, "min-sum", precision="int8").decode_list(llr)
    assert found.metrics[0].tolist() == [0, -24]
    assert found.metrics[1] == pytest.approx([0, -1200], rel=0.05)
