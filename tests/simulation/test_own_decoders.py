"""A decoder of the user's own, which has nothing but `decode`."""

import pickle
import subprocess
import sys
import threading
import time
from functools import partial

import numpy as np
import pytest

import tnpolar as tp

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CODE, CHANNEL = tp.Code(tp.polar(4), [3]), tp.BSC(0.2)


class Majority(tp.Decoder):
    def decode(self, received):
        return received.sum(axis=-1, keepdims=True) < 0


class Biased(tp.Decoder):
    def __init__(self, code, bias):
        self.code, self.bias = code, bias

    def decode(self, llr):
        return llr.sum(axis=-1, keepdims=True) < self.bias


def test_it_has_the_error_rate_of_its_rule():
    """Three or four flips are wrong, and so are half of the ties."""
    low, high = tp.simulate(Majority(CODE), CHANNEL, max_errors=2000).fer_interval(0.999)
    assert low < 0.2**4 + 4 * 0.2**3 * 0.8 + 3 * 0.2**2 * 0.8**2 < high


def test_curves_resume_and_each_parameter_has_its_own():
    makers = [Majority, partial(Biased, bias=3.0), partial(Biased, bias=9.0)]
    run = partial(tp.simulate_curves, CODE, {"bsc": [0.1, 0.2]}, makers, max_errors=10**6)
    run(max_frames=100, save="runs.csv")
    resumed, whole = run(max_frames=300, save="runs.csv"), run(max_frames=300)
    assert [row["frame_errors"] for row in resumed] == [row["frame_errors"] for row in whole]
    saved = [(row["decoder"], row["frames"]) for row in tp.read_results("runs.csv")]
    names = ["Majority()", "Biased(bias=3.0)", "Biased(bias=9.0)"]
    assert sorted(saved) == sorted([(name, 300) for name in names] * 2)


def test_one_that_holds_a_decoder_of_ours_resumes_in_another_process():
    script = """
import sys
import tnpolar as tp
class Mine(tp.Decoder):
    def __init__(self, code):
        super().__init__(code)
        self.inner = tp.SCDecoder(code)
    def decode(self, llr):
        return self.inner.decode(llr)
decoder = Mine(tp.Code(tp.polar(4), [3]))
for frames in sys.argv[1:]:
    tp.simulate(decoder, tp.BSC(0.2), int(frames), 10**6, save="runs.csv")
"""
    for frames in (["100", "200"], ["300"]):
        subprocess.run([sys.executable, "-c", script, *frames], check=True)
    assert [row["frames"] for row in tp.read_results("runs.csv")] == [300]


class Scratch(Majority):
    """It is not safe for two threads at once."""

    def decode(self, llr):
        self.held = llr
        time.sleep(0.002)
        return super().decode(self.held)


def test_workers_do_not_share_its_working_arrays():
    locked = Majority(CODE)
    locked.lock = threading.Lock()
    expected = tp.simulate(Majority(CODE), CHANNEL, 40_000, 10**6)
    for decoder in (Scratch(CODE), locked):
        assert tp.simulate(decoder, CHANNEL, 40_000, 10**6, workers=3) == expected


def test_it_can_be_pickled_and_keeps_its_code():
    again = pickle.loads(pickle.dumps(Biased(CODE, 2.0)))
    assert (again.code, again.bias, again.threads) == (CODE, 2.0, 1)
    with pytest.raises(AttributeError, match="keeps its code"):
        again.code = tp.Code(tp.polar(4), [2])


@pytest.mark.parametrize(
    ("result", "error", "phrase"),
    [
        (lambda llr: None, TypeError, "returned None"),
        (lambda llr: (llr, llr), TypeError, "returned a tuple"),
        (lambda llr: llr < 0, ValueError, r"shape \(10, 4\).*\(10, 1\)"),
        (lambda llr: llr[:, 0] < 0, ValueError, r"shape \(10,\)"),
        (lambda llr: llr[:1, :1] < 0, ValueError, r"shape \(1, 1\)"),
        (lambda llr: llr[:, :1], ValueError, "outside the alphabet"),
        (lambda llr: np.full((10, 1), np.nan), ValueError, "outside the alphabet"),
        (lambda llr: [["0"]] * 10, TypeError, "returned"),
    ],
)
def test_a_wrong_result_is_named(result, error, phrase):
    class Wrong(tp.Decoder):
        def decode(self, llr):
            return result(llr)

    with pytest.raises(error, match=rf"Wrong\.decode.*{phrase}|{phrase}.*Wrong"):
        tp.simulate(Wrong(CODE), CHANNEL, 10)


def test_other_soft_values_need_their_own_argument():
    class Symbols(tp.Decoder):
        def decode(self, log_likelihoods):
            return log_likelihoods.sum(axis=1).argmax(axis=1)[:, None]

    ternary, channel = tp.Code(tp.polar(1, q=3), [0]), tp.QarySymmetric(0.0, 3)
    assert tp.simulate(Symbols(ternary), channel, 50).fer == 0
    with pytest.raises(TypeError, match="argument named log_likelihoods"):
        tp.simulate(Majority(ternary), channel)
    with pytest.raises(TypeError, match="argument named log_transitions"):
        tp.simulate(Majority(CODE), tp.GilbertElliott(0.1, 0.2, 0, 0.5))


def test_a_subclass_is_told_what_it_lacks():
    class Empty(tp.Decoder):
        pass

    class Codeless(Majority):
        def __init__(self):
            pass

    with pytest.raises(TypeError, match=r"define decode\(self, llr\)"):
        Empty(CODE)
    with pytest.raises(TypeError, match=r"call super\(\).__init__\(code\)"):
        tp.simulate(Codeless(), CHANNEL)
