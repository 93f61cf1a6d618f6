"""A list that grows for the frames that are in doubt."""

import pickle

import numpy as np
import pytest

import tnpolar as tp
from tests import brute
from tests.decoding.test_memory import random_logs

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CHANNEL = tp.AWGN(0.85)
INFO = [i for i in range(64) if i.bit_count() >= 3]
PAC = tp.pac_code(tp.polar(64), INFO)


def noisy(code, frames, channel=CHANNEL):
    rng = np.random.default_rng(0)
    messages = rng.integers(2, size=(frames, code.dimension))
    return messages, channel.llr(channel.transmit(code.encode(messages), rng))


def test_a_frame_keeps_the_first_answer_that_is_sure_enough():
    code = tp.Code(tp.polar(8), [1, 2, 3, 5, 7])
    llr, stages = noisy(code, 60, tp.AWGN(1.0))[1], []
    run = tp.ListDecoder(code, 16, adaptive=True, doubt=0.2).trace(llr)
    for frame, logs in enumerate(brute.as_logs(llr)):
        for size in (1, 2, 16):
            inputs, chance, _ = brute.soft_list(code, brute.word_weights(code.circuit, logs), size)
            if chance <= 0.2:
                break
        stages.append(size)
        assert tuple(run.inputs[frame]) == inputs
        assert run.error_probability[frame] == pytest.approx(chance, rel=1e-3)
    assert set(stages) == {1, 2, 16}


@pytest.mark.parametrize("options", [{}, {"rule": "min-sum", "precision": "int8"}], ids=str)
def test_it_has_the_errors_of_the_full_list_and_the_interpreter_grows_alike(options):
    messages, llr = noisy(PAC, 1500, tp.AWGN(0.66))
    adaptive = tp.ListDecoder(PAC, 16, adaptive=True, threads=2, **options)
    decoders = adaptive, tp.ListDecoder(PAC, 16, **options), tp.SCDecoder(PAC, **options)
    own, full, plain = ((each.decode(llr) != messages).any(axis=1).sum() for each in decoders)
    assert own <= full + 1
    assert 4 * full < plain
    np.testing.assert_array_equal(adaptive.program.run(llr[:60]), adaptive.decode(llr[:60]))


@pytest.mark.parametrize("crc", [None, tp.CRC("CRC6")])
def test_the_doubt_runs_from_the_full_list_to_sc(crc):
    code = tp.Code(tp.polar(64), INFO, crc=crc)
    llr = noisy(code, 300)[1]
    for doubt, same in [(0, tp.ListDecoder(code, 4)), (1, tp.SCDecoder(code))]:
        adaptive = tp.ListDecoder(code, 4, adaptive=True, doubt=doubt)
        np.testing.assert_array_equal(adaptive.decode(llr), same.decode(llr))


def test_with_a_crc_and_no_doubt_it_stops_at_the_first_path_that_passes():
    code = tp.Code(tp.polar(64), INFO, crc=tp.CRC(0b111))
    llr, adaptive = noisy(code, 300)[1], tp.ListDecoder(code, 4, adaptive=True)
    first, run = tp.SCDecoder(code).trace(llr), adaptive.trace(llr)
    assert (first.error_probability[first.crc_passed] > 0.5).any()
    np.testing.assert_array_equal(run.messages[first.crc_passed], first.messages[first.crc_passed])
    np.testing.assert_array_equal(run.messages, adaptive.decode(llr))


@pytest.mark.parametrize(("q", "states", "size"), [(3, 1, 9), (2, 2, 4), (2, 1, 5)])
def test_it_finds_the_likeliest_word_of_any_kind_of_code(q, states, size):
    code = tp.Code(tp.polar(4, q=q), [1, 2])
    logs = random_logs(code.circuit, states, np.random.default_rng(0), 20)
    adaptive = tp.ListDecoder(code, size, adaptive=True)
    expected = tp.ListDecoder(code, size).decode_list(log_transitions=logs).messages[:, 0]
    np.testing.assert_array_equal(adaptive.decode(log_transitions=logs), expected)
    np.testing.assert_array_equal(adaptive.program.run(log_transitions=logs), expected)


def test_integers_of_unknown_scale_are_refused():
    decoder = tp.ListDecoder(PAC, 16, "min-sum", adaptive=True, precision="int8")
    for decode in (decoder.decode, decoder.program.run):
        with pytest.raises(ValueError, match="llr_scale"):
            decode(np.ones(64, np.int8))


def test_the_doubt_is_part_of_a_runs_key_and_of_a_pickle():
    for doubt in (None, 1e-4, 0.5):
        decoder = pickle.loads(pickle.dumps(tp.ListDecoder(PAC, 4, adaptive=True, doubt=doubt)))
        tp.simulate(decoder, CHANNEL, 50, save="runs.csv")
    assert [row["decoder"] for row in tp.read_results("runs.csv")] == [
        "adaptive list 4 sum-product doubt 0.0001",
        "adaptive list 4 sum-product doubt 0.5",
    ]
