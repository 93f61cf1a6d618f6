"""`encode` and `decode`, and the other commands on codes of any length."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CODE = tp.Code(tp.polar(4), [1, 3])
COMMAND = [sys.executable, "-m", "tnpolar"]


@pytest.fixture(autouse=True)
def _saved(_own_folder):
    CODE.save("code.json")


@pytest.mark.parametrize(
    "text",
    [
        b"1 0\n0 1\n",
        b"10\n01",
        b"\xef\xbb\xbf# messages\r\n1,0\r\n\r\n0,1 % second\r\n",
        b"1.0000e+00;0.0000e+00;\n0;1;\n",
        b"1\n0\n0\n1\n",
        "1\t0\n0\t1\n".encode("utf-16"),
    ],
)
def test_messages_are_read_as_people_write_them(run, text):
    Path("in.txt").write_bytes(text)
    assert run("encode code.json in.txt") == "1 1 0 0\n1 1 1 1\n"


def test_arrays_keep_their_shape_through_5g(run):
    messages = np.random.default_rng(0).integers(2, size=(2, 3, 20))
    np.save("messages.npy", messages)
    run("encode nr:20,100 messages.npy -o words.npy")
    np.save("llr.npy", (5 - 10 * np.load("words.npy").astype(int)).astype(np.int8))
    for arguments in ("llr.npy --decoder list:4 --precision int8", "words.npy --hard"):
        run(f"decode nr:20,100 {arguments} -o out.npy")
        np.testing.assert_array_equal(np.load("out.npy"), messages)


def test_a_larger_alphabet_takes_log_likelihoods(run):
    tp.Code(tp.polar(2, q=3), [1]).save("ternary.json")
    Path("in.txt").write_text("-9 -9 0 -9 -9 0\n")
    assert run("decode ternary.json in.txt") == "2\n"


def test_a_pipe_answers_each_line_and_carries_arrays():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "decode", "code.json"], text=True, **pipes) as process:
        for llr, message in [("-1 -2 3 inf", "1 0"), ("-1 -1 -1 -1", "0 1")]:
            print(llr, file=process.stdin, flush=True)
            assert process.stdout.readline() == f"{message}\n"
    np.save(given := io.BytesIO(), [[1, 1]])
    made = subprocess.check_output(
        [*COMMAND, "encode", "code.json", "--npy"], input=given.getvalue()
    )
    assert np.load(io.BytesIO(made)).tolist() == [[0, 0, 1, 1]]


@pytest.mark.parametrize(
    ("command", "content", "cause"),
    [
        ("encode code.json", b"1 0\n1 0 1\n", "line 2, has 3 values"),
        ("encode code.json", b"1 2\n", "the message"),
        ("encode code.json", b"1\n0\n1\n", "ends after 1"),
        ("encode code.json", b"", "ends after 0"),
        ("encode polar", b"1\n", "tnpolar design"),
        ("decode code.json", b"a b c d\n", "line 1"),
        ("decode code.json", b"1,5 2,5\n", "decimal marks"),
        ("decode code.json", b"#DIV/0!,1,2,3\n1,2,3,4\n", "line 1"),
        ("decode code.json", b"1 nan 1 2\n", "NaN"),
        ("decode code.json", b"1 1 0 0\n", "--hard"),
        ("decode code.json", b"\x93NUMPY\x01\x00", "no whole .npy"),
    ],
)
def test_bad_frames_leave_the_output_as_it_was(refuse, command, content, cause):
    Path("in").write_bytes(content)
    Path("out.txt").write_text("old")
    assert cause in refuse(f"{command} in -o out.txt")
    assert Path("out.txt").read_text() == "old"


def test_a_pac_code_is_designed_exported_and_reported(run):
    run("design polar -n 32 -k 16 --method distance --taps 1011 -o pac.json --alist pac.alist")
    code = tp.load("pac.json")
    lines = [list(map(int, line.split())) for line in Path("pac.alist").read_text().splitlines()]
    checks = code.parity_check_matrix()
    assert (code.taps, lines[0], lines[3]) == ((1, 0, 1, 1), [32, 16], checks.sum(axis=1).tolist())
    for listed, row in zip(lines[4:], [*checks.T, *checks], strict=True):
        assert [n - 1 for n in listed if n] == np.flatnonzero(row).tolist()
    sheet = json.loads(run("report pac.json --json --max-frames 200"))["codes"][0]
    assert (sheet["name"], sheet["distance"], sheet["distance_is_exact"]) == ("PAC polar", 8, True)
    assert "convolution 1011" in run("draw pac.json")
    run("simulate pac.json --max-frames 200 --approximation --union-bound --plot curves.svg")
    assert all(
        name in Path("curves.svg").read_text("utf-8") for name in ("normal app", "union bound")
    )


def test_any_length_is_reported_beside_codes_of_that_length(run, refuse):
    sheets = json.loads(run("report nr:20,48 --json --max-frames 200 --html"))["codes"]
    assert [(each["length"], each["dimension"]) for each in sheets] == [(48, 20)] * 3
    assert "(24, 12)" in run("design convolutional -n 32 --sent-length 24 -o short.json")
    assert "8 of the outputs not sent" in run("draw short.json --layout folded")
    (point,) = json.loads(
        run("simulate polar -n 16 --sent-length 20 -k 5 --channel bec:0.5 --json")
    )
    assert (point["length"], point["dimension"]) == (20, 5)
    assert "use report or simulate" in refuse("analyze short.json")
