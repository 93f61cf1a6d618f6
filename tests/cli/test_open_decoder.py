"""Error probabilities, the doubt, a user's own decoder and the diagnosis on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp

pytestmark = pytest.mark.usefixtures("_quick_compiling")
SCRIPT = """
import tnpolar as tp
class Signs(tp.Decoder):
    def decode(self, llr):
        return llr.sum(axis=1, keepdims=True) < 0
"""


@pytest.fixture(autouse=True)
def _files(_own_folder):
    tp.Code(tp.polar(2), [1]).save("c.json")
    Path("in.txt").write_text("1 -3\n20 30\n")
    Path("bits.txt").write_text("1 1\n0 1\n")
    Path("mine.py").write_text(SCRIPT)
    np.save("integers.npy", np.array([[4, -12]], np.int8))


@pytest.mark.parametrize("decoder", ["sc", "list:2", "adaptive:2 --doubt 0.01"])
def test_decode_writes_each_frames_error_probability(run, decoder):
    expected = 1 / (1 + np.exp([2, 50]))
    assert run(f"decode c.json in.txt --decoder {decoder} --error-probability p.npy") == "1\n0\n"
    np.testing.assert_allclose(np.load("p.npy"), expected, rtol=1e-4)
    printed = run(f"decode c.json in.txt --decoder {decoder} -o m.txt --error-probability -")
    np.testing.assert_allclose(list(map(float, printed.splitlines())), expected, rtol=1e-4)


def test_hard_symbols_and_integers_need_their_channel_or_their_scale(run):
    run("decode c.json bits.txt --channel bsc:0.1 --error-probability p.csv")
    np.testing.assert_allclose(np.loadtxt("p.csv"), [1 / 82, 0.5], rtol=1e-4)
    run("decode c.json integers.npy --precision int8 --llr-scale 4 --error-probability p.json")
    assert json.loads(Path("p.json").read_text()) == [pytest.approx(1 / (1 + np.exp(2)), 1e-4)]


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("bits.txt --hard", "--channel bsc"),
        ("in.txt --decoder ml", "no error probability"),
        ("in.txt --decoder mine.py:Signs", "no error probability"),
        ("integers.npy --precision int8", "--llr-scale"),
        ("in.txt -o p.txt", "same place"),
        ("in.txt --doubt 0.1", "adaptive:SIZE"),
        ("in.txt --decoder mine.py:Signs --rule min-sum", "own settings"),
    ],
)
def test_no_false_error_probability_is_written(refuse, arguments, phrase):
    assert phrase in refuse(f"decode c.json {arguments} --error-probability p.txt")
    assert not Path("p.txt").exists()


def test_the_doubt_and_an_own_decoder_are_simulated(run):
    decoders = "--decoder sc adaptive:2 --decoder mine.py:Signs --doubt 0.2"
    run(f"simulate c.json --channel bsc:0.1 {decoders} --max-frames 500 -o runs.csv")
    rows = list(tp.read_results("runs.csv"))
    names = ["SC sum-product", "Signs()", "adaptive list 2 sum-product doubt 0.2"]
    assert sorted(row["decoder"] for row in rows) == names
    assert len({row["frame_errors"] for row in rows}) == 1
    assert run("decode c.json in.txt --decoder mine.py:Signs") == "1\n0\n"


def test_the_report_says_whether_it_is_the_code_or_the_decoder(run):
    """Any decoder of a repetition code is maximum likelihood."""
    report = "report c.json --channel bsc:0.1 --max-frames 500"
    assert "The errors are mostly the code's" in run(f"{report} --decoder adaptive:2")
    printed = json.loads(run(f"{report} --decoder mine.py:Signs --json"))
    assert printed["diagnosis"]["ml_errors"] == printed["codes"][0]["frame_errors"] > 0
