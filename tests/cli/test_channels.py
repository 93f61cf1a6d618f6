"""The channels that the command line can name."""

import json
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp
from tnpolar.cli import channel_specs

pytestmark = pytest.mark.usefixtures("_quick_compiling")
BURSTS = tp.GilbertElliott(0.05, 0.2, 0.01, 0.4)
MATRIX = tp.DMC([[0.9, 0.1], [0.2, 0.8]])


@pytest.mark.parametrize(
    ("spec", "channel"),
    [
        ("rayleigh:0", tp.Rayleigh.from_ebn0(0, 0.5)),
        ("isi:3,-4:0", tp.ISI.from_ebn0([3, -4], 0, 0.5)),
        ("gilbert:0.05,0.2,0.01,0.4", BURSTS),
        ("Gilbert:0.05,0.2,0.01:0.4", BURSTS),
        ("matrix:0.9,0.1/0.2,0.8", MATRIX),
        ("matrix:.9 .1; 2e-1 .8", MATRIX),
        ("matrix:Rows.txt", MATRIX),
        ("matrix:law.npy", tp.FiniteStateChannel(BURSTS.law)),
    ],
)
def test_a_form_names_its_channel(spec, channel):
    Path("Rows.txt").write_text("# P(y | x)\r\n0.9;0.1\r\n\r\n0.2\t0.8", encoding="utf-16")
    np.save("law.npy", BURSTS.law)
    assert channel_specs.resolve(spec, 0.5, 2) == channel


@pytest.mark.parametrize(
    "text",
    [
        "0.66667 0.16667 0.16667\n0.16667 0.16667 0.66667",
        "0.6667,0.1667,0.1667\n0.1667,0.1667,0.6667",
        "66.67 16.67 16.67\n16.67 16.67 66.67",
        "66.67%,16.67%,16.67%\n16.67%,16.67%,66.67% % rounded",
        "[0.6667 0.1667 0.1667;0.1667 0.1667 0.6667]",
        "[[0.6667, 0.1667, 0.1667],\n [0.1667, 0.1667, 0.6667]]",
        "sep=;\n0,6667;0,1667;0,1667\n0,1667;0,1667;0,6667",
        ",good,erased,bad\nzero,0.6667,0.1667,0.1667\none,0.1667,0.1667,0.6667",
        "0,1,2\n0.6667,0.1667,0.1667\n0.1667,0.1667,0.6667",
    ],
)
def test_a_matrix_is_read_as_people_write_it(text):
    Path("matrix.txt").write_text(text)
    found = channel_specs.resolve("matrix:matrix.txt", 0.5, 2).matrix
    np.testing.assert_allclose(found, np.array([[4, 1, 1], [1, 1, 4]]) / 6, atol=1e-4)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("isi:1,-1", "is no channel"),
        ("isi:1,x:2", "isi:TAPS"),
        ("isi:1,1,1,1,1,1,1:2", "over the limit"),
        ("gilbert:0.1,0.2", "is no channel"),
        ("matrix:0.9,0.2/0.1,0.8", "sums to 1.1"),
        ("matrix:1,0/1", "rows of one length"),
        ("matrix:1,0,0/0,1,0/0,0,1", "has 3 inputs"),
        ("matrix:missing.txt", "missing.txt"),
    ],
)
def test_a_bad_channel_is_one_line(refuse, spec, cause):
    assert cause in refuse(f"design polar -n 8 --channel {spec}")


@pytest.mark.parametrize("spec", ["gilbert:0.05,0.2,0.01,0.2", "matrix:0.98,0.02/0.1,0.9"])
def test_a_channel_is_reported_and_analyzed(run, spec):
    common = f"polar -n 8 --channel {spec} --json"
    sheet = json.loads(run(f"report {common} --max-frames 200 --html"))["codes"][0]
    is_bursty = spec.startswith("gilbert")
    assert sheet["sweep"]["operations"] == 48 * (8 if is_bursty else 1)
    assert (sheet["normal_approximation"] is None) == is_bursty
    assert ("Error rates" in Path("report.html").read_text(encoding="utf-8")) == is_bursty
    found = json.loads(run(f"analyze {common}"))
    assert np.mean(found["inputs"]["capacities"]) == pytest.approx(found["capacity"], abs=0.02)


def test_frames_pass_through_a_channel_with_memory(run):
    tp.Code(tp.polar(8), [3, 5, 6, 7]).save("code.json")
    Path("messages.txt").write_text("0010\n1011\n")
    run("encode code.json messages.txt --block-order -o sent.npy")
    assert np.load("sent.npy")[0].tolist() == [1, 1, 1, 1, 0, 0, 0, 0]
    np.savetxt("received.txt", tp.ISI([1, -1], 0.1).transmit(np.load("sent.npy"), rng=0))
    assert run("decode code.json received.txt --channel isi:1,-1:15") == "0 0 1 0\n1 0 1 1\n"


def test_the_chain_is_drawn_and_benchmarked(run, refuse):
    assert "▽──▽──▽──▽" in run("draw polar -n 4 --states 2")
    for more in ("-n 8 --layout wires", "-n 256", "-n 16 --view schedule"):
        run(f"draw {more} --states 3 -o chain.tex")
        assert "tikzpicture" in Path("chain.tex").read_text()
    (row,) = json.loads(
        run("schedules polar -n 16 --states 2 --bits 9 --planners bottom-up --json")
    )
    assert row["status"] == "ok"
    assert row["deviation"] < 1e-9
    assert "--states" in refuse("draw --view circuit --states 2")
