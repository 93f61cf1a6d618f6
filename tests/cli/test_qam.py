"""QAM and joint quantum decoding on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import tnpolar as tp
from tnpolar.cli.main import main

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CODE = tp.Code(tp.polar(16), [7, 9, 10, 11, 12, 13, 14, 15])
MESSAGES = np.random.default_rng(0).integers(2, size=(5, 8))


@pytest.mark.parametrize("channel", ["qam:64:25", "bicm-esn0:64:30"])
def test_samples_are_decoded_from_complex_arrays_and_from_their_parts(run, channel):
    CODE.save("c.json")
    np.savetxt("messages.txt", MESSAGES, fmt="%d")
    run("encode c.json messages.txt --block-order -o bits.npy")
    samples = tp.QAM(0.01, order=64).transmit(np.load("bits.npy"), rng=0)
    np.save("complex.npy", samples)
    np.save("flat.npy", samples.reshape(-1))
    savemat("complex.mat", {"y": samples})
    np.savetxt("numpy.txt", samples)
    np.savetxt("column.txt", samples.reshape(-1))
    rows = (",".join(f"{each:.5f}".replace("j", "i") for each in row) for row in samples)
    Path("matlab.csv").write_text("\n".join(rows))
    np.savetxt("parts.txt", samples.view(float))
    samples.astype(np.complex64).tofile("raw.bin")
    for source in (
        "complex.npy",
        "flat.npy",
        "complex.mat",
        "parts.txt",
        "numpy.txt",
        "column.txt",
        "matlab.csv",
        "raw.bin --raw-input float32",
    ):
        run(f"decode c.json {source} --channel {channel} -o found.npy")
        np.testing.assert_array_equal(np.load("found.npy"), MESSAGES)


def test_samples_of_another_length_and_unknown_orders_are_refused(refuse):
    CODE.save("c.json")
    np.save("short.npy", np.ones((2, 3), complex))
    assert "a frame has 4 values" in refuse("decode c.json short.npy --channel qam:16:5")
    assert "order must be one of 4, 16" in refuse("simulate c.json --channel qam:32:5")
    assert "qam:ORDER" in refuse("simulate c.json --channel qam:5")


def test_a_warning_and_a_refusal_advise_in_the_command_lines_words(refuse, capsys):
    assert main(["simulate", "nr:20,54", "--channel", "qam:16:5", "--max-frames", "10"]) == 0
    assert "the channel bicm:ORDER:DB does that" in capsys.readouterr().err
    tp.quantum.CSSCode(tp.depth_breadth(256, depth=5), [0], [255]).save("wide.json")
    assert "leave out --joint" in refuse("quantum wide.json --joint")


def test_a_code_is_analyzed_reported_and_drawn_on_qam(run):
    found = json.loads(run("analyze polar --length 16 --channel qam-esn0:16:10 --json"))
    assert 4 * found["capacity"] == pytest.approx(3.1639, abs=1e-4)
    printed = run("report polar --length 16 --channel qam:16:6 --max-frames 300 --html")
    assert "16-QAM at Eb/N0 = 6 dB" in printed
    assert "16-QAM" in Path("report.html").read_text()
    assert "▽══▽══▽══▽" in run("draw polar --length 8 --legs 4")
    assert "ok" in run("schedules polar --length 8 --legs 4 --planners bottom-up").split()


def test_the_quantum_command_decodes_jointly(run):
    command = "quantum polar --length 16 --method reliability --joint --max-frames 100 -o runs.csv"
    run(f"{command} --channel depolarizing:0.1")
    assert tp.read_results("runs.csv")[0]["decoder"] == "SC sum-product, joint"
