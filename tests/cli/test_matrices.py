"""Codes that come as matrices or from the 5G standard, on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp
from tests import textbook
from tnpolar.construction.embedding import orders

pytestmark = pytest.mark.usefixtures("_quick_compiling")
HAMMING = textbook.bch(3, 1)


@pytest.fixture(autouse=True)
def _files(_own_folder, monkeypatch):
    monkeypatch.setattr(orders, "_MOST_STEPS", 10)
    np.savetxt("hamming.csv", HAMMING, fmt="%d", delimiter=",")


def test_convert_saves_the_code_and_tells_its_list(run):
    printed = run("convert parity-check:hamming.csv --circuit convolutional -o code.json")
    assert "hamming (7, 4)" in printed
    assert "needs a list of about" in printed
    code = tp.load("code.json")
    assert code.circuit == tp.convolutional_polar(8)
    assert not (code.generator_matrix() @ HAMMING.T % 2).any()
    code.save_alist("code.alist")
    assert json.loads(run("convert code.alist --keep-order --json"))["dimension"] == 4


def test_a_generator_encodes_as_its_matrix(run):
    Path("message.txt").write_text("101\n")
    printed = run("encode generator:hamming.csv message.txt")
    assert list(map(int, printed.split())) == (HAMMING[0] ^ HAMMING[2]).tolist()


def test_a_css_code_comes_from_one_file_or_two(run):
    for spec in ("css:hamming.csv", "css:hamming.csv,hamming.csv"):
        printed = run(f"quantum {spec} --channel x:0.1 --max-frames 10")
        assert "[[7, 1]]: X distance 3, Z distance 3" in printed


def test_a_5g_code_takes_its_link_and_rnti(run):
    run("convert nr:57,432,downlink,0x4601 -o code.json")
    assert tp.load("code.json") == tp.nr_code(57, 432, link="downlink", rnti=0x4601)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate hamming.csv", "parity-check:hamming.csv or generator:hamming.csv"),
        ("convert generator:", "must name its file"),
        ("convert parity-check:hamming.csv --circuit polar --length 4", "leave out --circuit"),
        ("convert polar", "tnpolar design"),
        ("design parity-check:hamming.csv", "tnpolar convert"),
        ("simulate css:hamming.csv", "tnpolar quantum"),
    ],
)
def test_a_wrong_use_names_the_right_one(refuse, command, cause):
    assert cause in refuse(command)
