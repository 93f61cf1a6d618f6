"""`decode_soft` and `run_soft`, against sums over all words."""

import pickle
import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, brute_soft, zoo
from tests.decoding.test_trace import CRC, SMALL, decoder_of
from tnpolar.backends.llvm.replay import executable
from tnpolar.base import limits
from tnpolar.decoding import soft
from tnpolar.decoding.stages import Stages

pytestmark = pytest.mark.usefixtures("_quick_compiling")
EIGHT, INFO = tp.polar(8), [2, 3, 5, 6, 7]
# What makes each code, with or without a CRC.
MAKERS = {
    "frozen values": partial(tp.Code, EIGHT, INFO, frozen_values=[1, 0, 1]),
    "dynamic": partial(tp.Code, EIGHT, [1, 3, 6, 7], dynamic={4: [1], 5: [1, 3]}),
    "PAC": partial(tp.pac_code, EIGHT, INFO, [1, 1, 0, 1], frozen_values=[1, 0, 1]),
    "systematic": partial(tp.Code, EIGHT, INFO, systematic=True, frozen_values=[0, 1, 1]),
    "punctured": partial(tp.Code, EIGHT, INFO, sent=range(2, 8)),
    "shortened": partial(tp.Code, EIGHT, [1, 2, 3, 5], frozen_values={6: 1}, sent=range(6)),
    "repeated": partial(tp.Code, EIGHT, INFO, sent=[7, 0, 1, 2, 3, 4, 5, 6, 0, 3, 3]),
}


def noisy(code, frames, seed=0):
    """The signs of random codewords, and their LLRs."""
    rng = np.random.default_rng(seed)
    signs = 1 - 2.0 * code.encode(rng.integers(2, size=(frames, code.dimension)))
    return signs, rng.normal(1.5 * signs, 2)


def check_list(code, size, llr, without_crc=None, *, interpreted=True, exactly=False):
    decoder = decoder_of(code, size)
    outputs = [decoder.decode_soft(llr), *([decoder.program.run_soft(llr)] if interpreted else [])]
    np.testing.assert_array_equal(outputs[0].messages, decoder.decode(llr))
    compared = 0
    for frame, own in enumerate(llr):
        expected = brute_soft.of_list(code, own, size or 1, (), without_crc, exactly=exactly)
        extrinsic, chance, margin = expected
        compared += margin > 1e-3
        for found in outputs if margin > 1e-3 else ():
            np.testing.assert_allclose(found.extrinsic[frame], extrinsic, rtol=1e-9, atol=1e-4)
            np.testing.assert_array_equal(found.posterior[frame], own + found.extrinsic[frame])
            assert found.error_probability[frame] == pytest.approx(chance, rel=1e-3, abs=1e-30)
    assert compared
    return outputs[0]


@pytest.mark.parametrize("size", [None, 3])
@pytest.mark.parametrize("crc", [None, CRC], ids=["plain", "CRC"])
@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_each_kind_of_code_agrees_with_brute_force(make, crc, size):
    code = make(crc=crc)
    llr = noisy(code, 6)[1]
    found, run = check_list(code, size, llr, make()), decoder_of(code, size).trace(llr)
    np.testing.assert_array_equal(found.crc_passed, run.crc_passed)
    np.testing.assert_allclose(found.error_probability, run.error_probability, rtol=1e-3)


@settings(max_examples=6)
@given(zoo.random_circuits(["affine"]) | zoo.irregular_circuits(), st.sampled_from([None, 2, 4]))
def test_random_circuits_agree_with_brute_force(circuit, size):
    assume(circuit.q == 2)
    code = zoo.random_code(circuit, np.random.default_rng(0))
    check_list(code, size, noisy(code, 3)[1])


@pytest.mark.parametrize("size", [None, 1, 4])
def test_a_convolutional_code_agrees_with_brute_force(size):
    code = tp.Code(tp.convolutional_polar(16), [6, 7, *range(9, 16)])
    check_list(code, size, noisy(code, 2)[1])


@pytest.mark.usefixtures("_each_processor")
def test_each_kind_of_processor_with_more_paths_than_it_takes_at_once():
    code = tp.Code(EIGHT, range(2, 8))
    for size in (None, 19):
        check_list(code, size, noisy(code, 5)[1], interpreted=False)


@pytest.mark.parametrize("size", [None, 4])
def test_a_long_code_gets_the_same_from_the_interpreter(size):
    """Its likelihoods are past the range of float32, and at the larger scale past float64."""
    code = tp.design(tp.polar(256), 128, method="5g")
    (signs, llr), decoder = noisy(code, 2), decoder_of(code, size)
    llr[1] += 800 * signs[1]
    found, expected = decoder.decode_soft(llr), decoder.program.run_soft(llr)
    np.testing.assert_allclose(found.extrinsic, expected.extrinsic, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("name", ["PAC", "systematic", "repeated"])
def test_a_full_list_is_bitwise_map_even_beside_certain_bits(name):
    code = MAKERS[name](crc=CRC)
    (signs, llr), decoder = noisy(code, 12), tp.ListDecoder(code, 32)
    kinds = np.random.default_rng(0).integers(4, size=llr[4:].shape)
    llr[4:] = np.choose(kinds, [llr[4:], 0, np.inf * signs[4:], np.inf * signs[4:]])
    expected = [brute_soft.bitwise_map(code, own) for own in llr]
    for found in (decoder.decode_soft(llr), decoder.program.run_soft(llr)):
        np.testing.assert_allclose(found.extrinsic, expected, atol=1e-4)


@pytest.mark.parametrize("size", [None, 16])
def test_llrs_of_every_size_side_by_side(size):
    rng, llr = np.random.default_rng(0), noisy(SMALL, 10)[1]
    llr[:2] *= 1e-3
    llr[2:4] *= 300
    llr[4:8] *= 10.0 ** rng.uniform(-3, 30, (4, 8))
    llr[8:] = 2.0**100 * np.sign(llr[8:]) * (rng.random((2, 8)) < 0.5)
    check_list(SMALL, size, llr, interpreted=False, exactly=True)


def test_a_short_list_ranks_even_the_paths_that_float32_cannot_hold():
    code = tp.Code(tp.convolutional_polar(8), [1, 2, 3, 5, 6, 7])
    check_list(code, 4, 40 * noisy(code, 40)[1], interpreted=False)


@pytest.mark.parametrize("size", [0.0, 60.0, np.inf], ids=["integers", "flips", "erasures"])
def test_ties_are_broken_as_by_decode(size):
    code = tp.Code(tp.polar(16), range(5, 16), crc=CRC)
    (signs, llr), decoder = noisy(code, 300), tp.ListDecoder(code, 4)
    if size == np.inf:
        llr = np.where(llr * signs > 1, size * signs, 0)
    else:
        llr = size * np.sign(llr) if size else 30 * np.rint(llr)
    np.testing.assert_array_equal(decoder.decode_soft(llr).messages, decoder.decode(llr))


@pytest.mark.parametrize("huge", [50, 1e30, np.inf])
def test_an_extrinsic_llr_does_not_depend_on_its_own_huge_llr(huge):
    code = tp.Code(tp.polar(2), [1], sent=[0, 1, 0])  # Three copies of one bit.
    decoder = tp.SCDecoder(code)  # It drops only a whole codeword, so it is exact here.
    for decode in (decoder.decode_soft, decoder.program.run_soft):
        extrinsic = decode([[huge, 0.25, -1.0], [0.5, huge, -1.0]]).extrinsic
        np.testing.assert_allclose(extrinsic.diagonal(), [-0.75, -0.5], atol=1e-5)


@pytest.mark.parametrize("size", [None, 2])
def test_contradictory_evidence_teaches_nothing_and_is_sure_to_be_wrong(size):
    decoder = decoder_of(tp.Code(tp.polar(2), [1], sent=[0, 1, 0]), size)
    llr = np.array([[np.inf, -np.inf, 1], [np.inf, 1, -np.inf], [1, 2, 3]])
    for found in (decoder.decode_soft(llr), decoder.program.run_soft(llr)):
        np.testing.assert_allclose(found.extrinsic, [[0] * 3, [0] * 3, [5, 4, 3]], atol=1e-5)
        np.testing.assert_array_equal(found.posterior[:2], llr[:2])
        assert found.error_probability[:2].tolist() == [1, 1]


@pytest.mark.parametrize("size", [None, 16])
def test_no_llrs_give_nan(size):
    values = [0, 1e-3, -1, 1e30, -1e30, np.inf, -np.inf, 1e308, -1e308]
    llr, decoder = np.random.default_rng(0).choice(values, (200, 8)), decoder_of(SMALL, size)
    for given_llr in (llr, llr.clip(-3e38, 3e38).astype(np.float32)):
        found = decoder.decode_soft(given_llr)
        assert not np.isnan([found.posterior, found.extrinsic]).any()
        assert ((found.error_probability >= 0) & (found.error_probability <= 1)).all()


@pytest.mark.parametrize(
    "options", [{"rule": "min-sum"}, {"rule": "min-sum", "precision": "int8", "llr_scale": 4}]
)
def test_any_arithmetic_gets_the_exact_rule_on_its_own_paths(options):
    integers = np.rint(4 * noisy(SMALL, 5)[1]).astype(np.int8)
    decoder, llr = tp.ListDecoder(SMALL, 16, **options), integers / 4
    found = decoder.decode_soft(integers if "precision" in options else llr)
    expected = [brute_soft.bitwise_map(SMALL, own) for own in llr]
    np.testing.assert_allclose(found.posterior, llr + expected, atol=1e-4)


def test_an_adaptive_list_gives_that_of_the_size_at_which_a_frame_stopped():
    code = MAKERS["frozen values"](crc=CRC)
    llr, decoder = noisy(code, 40)[1], tp.ListDecoder(code, 2, adaptive=True)
    first, second = (decoder_of(code, size).decode_soft(llr) for size in (None, 2))
    assert 0 < first.crc_passed.sum() < 40
    expected = np.where(first.crc_passed[:, None], first.posterior, second.posterior)
    for found in (decoder.decode_soft(llr), decoder.program.run_soft(llr)):
        np.testing.assert_allclose(found.posterior, expected, atol=1e-4)


def test_frozen_values_flips_and_likelihoods_are_taken_as_by_decode():
    make, flip = partial(tp.Code, EIGHT, INFO, sent=[0, *range(8)]), np.arange(8) == 3
    llr, values = noisy(make(), 2)[1], [[1, 0, 1], [0, 1, 0]]
    found = tp.SCDecoder(make()).decode_soft(
        log_likelihoods=brute.as_logs(llr) + 7, frozen_values=values, flip=flip
    )
    for frame, own in enumerate(values):
        extrinsic, chance, _ = brute_soft.of_list(make(frozen_values=own), llr[frame], 1, [3])
        np.testing.assert_allclose(found.posterior[frame], llr[frame] + extrinsic, atol=1e-4)
        assert found.error_probability[frame] == pytest.approx(chance, rel=1e-3)


@pytest.mark.parametrize("size", [None, 3])
@pytest.mark.parametrize("info", [[], [0]], ids=["no message", "no check"])
def test_a_single_wire(info, size):
    found = decoder_of(tp.Code(tp.polar(1), info), size).decode_soft([-2.0])
    assert found.extrinsic.tolist() == [0 if info else np.inf]
    assert found.error_probability == pytest.approx(len(info) / (1 + np.exp(2)), rel=1e-5)


def test_any_batch_and_any_array(monkeypatch):
    for name, value in [("_VALUES_AT_ONCE", 1), ("_VALUES_IN_CACHE", 1), ("_LEAST_FRAMES", 7)]:
        monkeypatch.setattr(soft, name, value)
    llr, decoder = np.rint(noisy(SMALL, 150)[1]).reshape(3, 50, 8), tp.SCDecoder(SMALL)
    llr.flags.writeable, expected = False, decoder.program.run_soft(llr)
    arrays = [llr, llr.tolist(), np.asfortranarray(llr), llr.repeat(2, axis=2)[..., ::2]]
    arrays += [llr.astype(kind) for kind in (np.int8, np.float16, np.float32, np.longdouble)]
    for array in arrays:
        found = tp.SCDecoder(SMALL, threads=2).decode_soft(array)
        is_single = getattr(array, "dtype", None) == np.float32
        assert found.posterior.dtype == found.extrinsic.dtype == ("f4" if is_single else "f8")
        np.testing.assert_allclose(found.posterior, expected.posterior, atol=1e-4)
    assert pickle.loads(pickle.dumps(found)).error_probability.shape == (3, 50)
    assert decoder.decode_soft(llr[0, 0]).posterior.shape == (8,)
    assert decoder.decode_soft(llr[:, :0]).extrinsic.shape == (3, 0, 8)


@pytest.mark.parametrize("size", [None, 4])
def test_working_memory_does_not_grow_with_the_batch(size, monkeypatch):
    decoder, extra = decoder_of(SMALL, size), []
    monkeypatch.setattr(decoder, "_part_size", 512)
    for frames in (1, 1024, 16384):
        llr = np.tile(noisy(SMALL, 1)[1], (frames, 1))
        tracemalloc.start()
        found = decoder.decode_soft(llr)
        extra.append(
            tracemalloc.get_traced_memory()[1] - sum(a.nbytes for a in vars(found).values())
        )
        tracemalloc.stop()
    assert extra[2] < 1.5 * extra[1]


def test_short_memory_takes_one_frame_at_a_time_and_then_refuses(monkeypatch):
    llr, code = noisy(SMALL, 3)[1], tp.Code(tp.convolutional_polar(64), range(32, 64))
    monkeypatch.setattr(executable, "MEMORY_LIMIT", 0)
    check_list(SMALL, None, llr, interpreted=False)
    check_list(SMALL, 2, llr, interpreted=False)
    decoder = tp.ListDecoder(code, 64, adaptive=True)
    monkeypatch.setattr(limits, "MEMORY_LIMIT", 2**20)
    monkeypatch.setattr(Stages, "answers", None)
    with pytest.raises(ValueError, match=r"reverse pass needs \S+ MiB.*use a smaller list"):
        decoder.decode_soft(np.ones(64))


def test_what_has_no_soft_output_is_refused():
    ternary, nonlinear = (tp.Code(zoo.CIRCUITS[name], [3]) for name in ("ternary", "free"))
    for code in (ternary, nonlinear):
        with pytest.raises(ValueError, match="binary circuit of linear gates"):
            tp.SCDecoder(code).decode_soft(log_likelihoods=np.zeros((code.length, code.circuit.q)))
    decoder = tp.SCDecoder(SMALL)
    for decode in (decoder.decode_soft, decoder.program.run_soft):
        with pytest.raises(ValueError, match="memoryless channel"):
            decode(log_transitions=np.zeros((8, 2, 2, 2)))
        with pytest.raises(ValueError, match="NaN"):
            decode([np.nan] + [1] * 7)
    with pytest.raises(ValueError, match="llr_scale"):
        tp.SCDecoder(SMALL, "min-sum", precision="int8").decode_soft(np.ones(8, np.int8))


def test_the_listing_has_the_chain_rule():
    lines = tp.SCDecoder(tp.Code(tp.polar(2), [0])).program.to_text(soft=True).splitlines()
    assert "  contract T0(x, y) = T1[0](x+y) T1[1](y)" in lines
    assert "  count    Q += 2^-1 P(1), dP(1) = 2^-1" in lines
    assert "  reverse  dT1[1](y) += dT0(x, y) T1[0](x+y)  as at input 0" in lines
