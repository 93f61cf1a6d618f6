"""Soft output from `tnpolar decode`. Each bit of a repetition code learns the other's LLR."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp
from tnpolar.cli.main import main

pytestmark = pytest.mark.usefixtures("_quick_compiling")
LLR = np.array([[1, -3], [2.5, np.inf]])


@pytest.fixture(autouse=True)
def _files(_own_folder):
    tp.Code(tp.polar(2), [1]).save("c.json")
    tp.Code(tp.polar(2, q=3), [1]).save("ternary.json")
    Path("in.txt").write_text("1 -3\n2.5 inf\n")
    Path("bits.txt").write_text("1 1\n0 1\n")


@pytest.mark.parametrize("decoder", ["sc", "list:2", "adaptive:2"])
def test_files_beside_the_messages(run, decoder):
    files = "--posterior p.json --extrinsic e.csv --error-probability w.npy"
    assert run(f"decode c.json in.txt --decoder {decoder} {files}") == "1\n0\n"
    posterior = json.loads(Path("p.json").read_text(), parse_constant=pytest.fail)
    np.testing.assert_allclose(posterior, [[-2, -2], [np.inf] * 2], atol=1e-5)
    np.testing.assert_allclose(np.loadtxt("e.csv", delimiter=","), LLR[:, ::-1], atol=1e-5)
    np.testing.assert_allclose(np.load("w.npy"), [1 / (1 + np.exp(2)), 0], atol=1e-5)


def test_on_a_pipe_it_takes_the_place_of_the_messages_and_can_be_read_again(run):
    Path("swapped.txt").write_text(run("decode c.json in.txt --extrinsic -"))
    again = run("decode c.json swapped.txt --extrinsic - -o m.txt")
    np.testing.assert_allclose(np.loadtxt(io.StringIO(again)), LLR, atol=1e-4)
    assert Path("m.txt").read_text() == "1\n0\n"


def test_raw_values_and_arrays_on_a_pipe(monkeypatch, capsysbinary):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(LLR.astype("<f4").tobytes())))
    raw = "--raw-input float32 --raw-output float32"
    assert main(f"decode c.json --extrinsic - {raw}".split()) == 0
    found = np.frombuffer(capsysbinary.readouterr().out, "<f4")
    np.testing.assert_allclose(found, LLR[:, ::-1].ravel(), atol=1e-5)
    np.save("batch.npy", np.tile(LLR, (3, 1, 1)))
    assert main(["decode", "c.json", "batch.npy", "--posterior", "-", "--npy"]) == 0
    assert np.load(io.BytesIO(capsysbinary.readouterr().out)).shape == (3, 2, 2)


def test_hard_symbols_take_their_channel(run):
    printed = run("decode c.json bits.txt --channel bsc:0.1 --posterior -")
    expected = [[-np.log(81)] * 2, [0, 0]]
    np.testing.assert_allclose(np.loadtxt(io.StringIO(printed)), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("c.json bits.txt --hard", "--channel bsc"),
        ("c.json in.txt --decoder ml", "no soft output"),
        ("ternary.json in.txt", "binary circuit"),
        ("c.json in.txt --extrinsic p.txt", "same place"),
        ("c.json in.txt --extrinsic - --error-probability -", "same place"),
        ("c.json in.txt --extrinsic - --raw-output int8", "float32"),
    ],
)
def test_what_cannot_be_written_is_refused(refuse, arguments, phrase):
    assert phrase in refuse(f"decode {arguments} --posterior p.txt")
    assert not Path("p.txt").exists()
