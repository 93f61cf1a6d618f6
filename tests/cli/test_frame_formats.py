"""Frames in every format that `encode` and `decode` read and write, and what is no frames."""

import io
import json
import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import tnpolar as tp
from tests import brute
from tnpolar.cli.main import main

CODE = tp.Code(tp.polar(16), [7, 9, 10, 11, 12, 13, 14, 15])
COMMAND = [sys.executable, "-m", "tnpolar"]
MESSAGES = np.random.default_rng(0).integers(2, size=(16, 8))
INPUTS = np.zeros((16, 16), dtype=int)
INPUTS[:, CODE.info] = MESSAGES
WORDS = brute.encode(CODE.circuit, INPUTS)
LLR = (1 - 2 * WORDS) * np.arange(1.25, 5.25, 0.25)

pytestmark = pytest.mark.usefixtures("_quick_compiling")


@pytest.fixture(autouse=True)
def _saved(_own_folder):
    CODE.save("c.json")


def text(rows, separator=" ", mark="."):
    cells = [[str(value).replace(".", mark) for value in row] for row in np.array(rows).tolist()]
    return "".join(separator.join(row) + "\n" for row in cells)


def written(save, *arrays, **named):
    file = io.BytesIO()
    for array in arrays:
        save(file, array)
    if named:
        save(file, **named)
    return file.getvalue()


def outcome(capsys, command, content):
    Path("in").write_bytes(content.encode() if isinstance(content, str) else content)
    status = main([*command.split(), "in"])
    return status, *capsys.readouterr()


FORMS = {
    "semicolons": text(LLR, ";", ","),
    "tabs": text(LLR, "\t", ","),
    "spaces": text(LLR, " ", ","),
    "declared separator": "sep=;\r\n" + text(LLR, ";", ","),
    "quoted": pd.DataFrame(LLR).to_csv(decimal=",", header=False, index=False),
    "column": text(LLR.reshape(-1, 1), mark=","),
    "pandas with its index": pd.DataFrame(LLR).to_csv(),
    "pandas with a named index": pd.DataFrame(LLR).to_csv(index_label="frame"),
    "pandas series": pd.Series(LLR.ravel()).to_csv(),
    "named columns": "My frames\n\n" + pd.DataFrame(LLR).add_prefix("y").to_csv(index=False),
    "bracketed names": ",".join(f"y[{n}]" for n in range(16)) + "\n" + text(LLR, ","),
    "R's write.table": pd.DataFrame(LLR, range(1, 17))
    .add_prefix("V")
    .to_csv(sep=" ", index_label=False, quoting=2),
    "JSON": json.dumps(LLR.tolist()),
    "indented JSON": json.dumps({"llr": LLR.reshape(2, 8, 16).tolist()}, indent=2),
    "JSON lines": "\n".join(map(json.dumps, LLR.tolist())),
    "NumPy's print": str(LLR),
    "wrapped lists": "\n".join(map(str, LLR)),
    "MATLAB": f"llr = [{text(LLR)[:-1].replace(chr(10), ';')}];",
    "arrays in a stream": written(np.save, LLR[0], LLR[1:4], LLR[4:].reshape(3, 4, 16)),
    "flat array": written(np.save, LLR.ravel()),
    "array of columns": written(np.save, *LLR[:, :, None]),
    "Fortran order": written(np.save, np.asfortranarray(LLR.astype(">f4"))),
    "npz": written(np.savez_compressed, llr=LLR),
    "mat": written(savemat, {"llr": LLR, "snr": 3.0, "note": "text"}),
    "mat with a vector": written(savemat, {"llr": LLR.ravel()}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_messages_and_no_warning(capsys, form):
    assert outcome(capsys, "decode c.json", FORMS[form]) == (0, text(MESSAGES), "")


def test_the_header_of_pandas_is_skipped_and_named(capsys):
    for command, given, made in [("decode", LLR, MESSAGES), ("encode", MESSAGES, WORDS)]:
        content = "A title\n" + "".join(
            pd.DataFrame(half).to_csv(index=False) for half in np.split(given, 2)
        )
        status, printed, warning = outcome(capsys, f"{command} c.json", content)
        assert (status, printed) == (0, text(made))
        assert "line 2" in warning
        assert "header" in warning


@pytest.mark.parametrize("kind", ["float32", "int8"])
def test_raw_values_go_in_and_out(run, kind):
    LLR.astype(kind).tofile("llr.bin")
    run(f"decode c.json llr.bin --raw-input {kind} --raw-output uint8 -o messages.bin")
    assert Path("messages.bin").read_bytes() == bytes(MESSAGES.ravel().tolist())
    run(f"encode c.json messages.bin --raw-input uint8 --raw-output {kind} -o words.bin")
    np.testing.assert_array_equal(np.fromfile("words.bin", kind), WORDS.ravel())


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("x.csv", lambda path: np.loadtxt(path, delimiter=",")),
        ("x.tsv", lambda path: np.loadtxt(path, delimiter="\t")),
        ("x.json", lambda path: json.loads(Path(path).read_text())),
        ("x.npz", lambda path: np.load(io.BytesIO(Path(path).read_bytes()))["codewords"]),
        ("x.mat", lambda path: loadmat(path)["codewords"]),
    ],
)
def test_the_outputs_name_chooses_its_format(run, name, read):
    np.save("messages.npy", MESSAGES)
    run(f"encode c.json messages.npy -o {name}")
    np.testing.assert_array_equal(read(name), WORDS)
    assert run(f"decode c.json {name} --hard") == text(MESSAGES)


def test_one_of_several_arrays_is_chosen_by_name(run, refuse):
    np.savez("both.npz", sent=MESSAGES, llr=LLR)
    savemat("both.mat", {"sent": MESSAGES, "llr": LLR})
    for name in ("both.npz", "both.mat"):
        assert "--variable NAME" in refuse(f"decode c.json {name}")
        assert run(f"decode c.json {name} --variable llr") == text(MESSAGES)


MAT = written(savemat, {"llr": LLR})
ERRORS = {
    "words with no separator": ("decode", text(WORDS, ""), "--hard"),
    "the same, on a channel": ("decode --channel ebn0:3", text(WORDS, ""), "--hard"),
    "half a frame": ("decode", "-1,5;2,25;-3,5;1,75;2,5;-4,5;1,5;3,5", "has 8 values"),
    "short words": ("encode", "0110101\n" * 3, "line 1, has 7 values"),
    "one short word": ("encode", "01101010\n0110101\n", "line 2, has 7 values"),
    "a count": ("encode", "16\n" + text(MESSAGES), "line 1, has 2 values"),
    "a count of one digit": ("encode", "3\n" + text(MESSAGES[:3]), "line 1, has 1 value,"),
    "a count over a column": ("decode", "256\n" + text(LLR.reshape(-1, 1)), "line 1 is a count"),
    "mixed marks": ("decode", text(LLR[:1], ";") + text(LLR[1:], ";", ","), "decimal marks"),
    "a missing value": ("decode", "NA" + text(LLR, ",")[4:], "line 1"),
    "two lists": ("decode", json.dumps({"a": LLR.tolist(), "b": LLR.tolist()}), "one list"),
    "a cut list": ("decode", json.dumps(LLR.tolist())[:200], "cut off"),
    "raw floats": ("decode", LLR.astype("f4").tobytes(), "binary file"),
    "raw bytes": ("decode", (100 * np.sign(LLR)).astype("i1").tobytes(), "--raw-input"),
    "a part of a raw frame": ("decode --raw-input int8", bytes(17), "17 bytes"),
    "bytes after an array": ("decode", written(np.save, LLR) + b"1 2", "other bytes"),
    "a transposed array": ("decode", written(np.save, LLR[:3].T), "transpose"),
    "a huge header": ("decode", written(np.save, LLR).replace(b"(16, ", b"(16, 10**9, "), ".npy"),
    # A type of data that does not exist, on which SciPy's reader crashes.
    "a damaged .mat": ("decode", MAT[:176] + b"\x09\x77" + MAT[178:], ".mat file"),
    "a workbook": ("decode", b"PK\x03\x04" + bytes(60), ".npz"),
    "no check to flag": ("decode --flag-failed", text(LLR), "CRC"),
}


@pytest.mark.parametrize("case", ERRORS)
def test_what_is_no_frames_is_named(capsys, case):
    command, content, cause = ERRORS[case]
    status, _, error = outcome(capsys, f"{command} c.json -o out.txt", content)
    assert (status, error.count("\n")) == (2, 1)
    assert cause in error
    assert not Path("out.txt").exists()


@pytest.mark.parametrize(
    ("options", "content", "warning"),
    [
        ("--channel ebn0:3", text(WORDS), "--hard"),
        ("--decoder ml", text(WORDS), "--hard"),
        ("", text(200 - 180 * WORDS), "no value is negative"),
        ("", written(np.save, 0.1 + 0.8 * WORDS), "no value is negative"),
    ],
    ids=["channel", "ml", "soft bytes", "probabilities"],
)
def test_values_with_no_sign_get_a_warning(capsys, options, content, warning):
    status, _, printed = outcome(capsys, f"decode c.json {options}", content)
    assert (status, printed.count(warning)) == (0, 1)


@pytest.mark.parametrize("decoder", ["sc", "list:2", "adaptive:2"])
def test_frames_that_fail_their_crc_are_counted_and_flagged(capsys, decoder):
    code = tp.Code(tp.polar(64), range(32, 64), crc=tp.CRC("CRC24C"))
    code.save("crc.json")
    llr = 4.0 - 8 * code.encode(MESSAGES[:5])
    llr[[1, 3]] = np.random.default_rng(0).normal(size=(2, 64))
    command = f"decode crc.json --decoder {decoder} --flag-failed"
    status, printed, warning = outcome(capsys, command, text(llr))
    rows = np.loadtxt(io.StringIO(printed))
    assert (status, rows[:, -1].tolist()) == (0, [0, 1, 0, 1, 0])
    np.testing.assert_array_equal(rows[::2, :-1], MESSAGES[:5:2])
    assert "2 of 5 frames failed" in warning


def test_a_frame_that_is_all_erased_is_counted(capsys):
    status, _, warning = outcome(capsys, "decode c.json --decoder ml", text([LLR[0], 0 * LLR[0]]))
    assert (status, warning.count("\n")) == (0, 1)
    assert "1 of 2 frames failed" in warning


def test_a_stream_that_has_shown_llrs_may_go_on_with_zeros_and_ones():
    tp.Code(tp.polar(8), [3, 5, 6, 7]).save("short.json")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "decode", "short.json"], **pipes) as process:
        for llr, message in [("-1 " * 8, "0 0 0 1"), ("1 0 1 1 1 1 1 1", "0 0 0 0")]:
            print(llr, file=process.stdin, flush=True)
            assert process.stdout.readline() == f"{message}\n"
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("command", "unbuffered"),
    [("encode c.json in.npy", "1"), ("encode c.json in.npy --npy", ""), ("decode --help", "1")],
)
def test_output_that_does_not_fit_on_the_disk_is_an_error(command, unbuffered):
    np.save("in.npy", MESSAGES.repeat(100, axis=0))
    with Path("out").open("wb") as file:
        done = subprocess.run(
            [*COMMAND, *command.split()],
            stdout=file,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300)),
        )
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith(b"tnpolar: error")
