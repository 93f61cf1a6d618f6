"""Options in any place, files of orders and frozen sets, and what reaches standard error."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp
from tnpolar.base.progress import progress_bar
from tnpolar.cli.commands import analyze
from tnpolar.cli.main import COMMANDS, main
from tnpolar.cli.parsing import CommandLine

pytestmark = pytest.mark.usefixtures("_quick_compiling")


@pytest.mark.parametrize(
    ("mixed", "plain"),
    [
        ("decode c.json --decoder list:4 in.txt", "decode c.json in.txt --decoder list:4"),
        ("--hard decode c.json -o x in.txt", "decode c.json in.txt --hard -o x"),
        ("merge a.csv -o c.csv b.csv", "merge a.csv b.csv -o c.csv"),
        ("simulate -n 8 16 polar --seed 1 a.json", "simulate polar a.json -n 8 16 --seed 1"),
        (
            "simulate --channel bec:.1 bsc:.1 a.json --decoder sc ml nr:20,48",
            "simulate a.json nr:20,48 --channel bec:.1 bsc:.1 --decoder sc ml",
        ),
        ("schedules --planners exact p.json polar", "schedules polar --planners exact p.json"),
        ("schedules --sizes a=3 ab,b->a", "schedules ab,b->a --sizes a=3"),
    ],
)
def test_options_go_anywhere(mixed, plain):
    first, second = (vars(CommandLine(COMMANDS).parse(line.split())) for line in (mixed, plain))
    assert first | {"end_of_list": None} == second | {"end_of_list": None}


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("1 1 1 0 1 0 0 0", "--frozen"),
        ("11101000", "--frozen"),
        ("0 1 2 4", "--frozen"),
        ("frozen\n1\n2\n3\n5\n", "--first-index 1 --frozen"),
        ("0,0,0,1,0,1,1,1", "--info"),
        ("[3, 5, 6, 7]", "--info"),
    ],
)
def test_a_frozen_set_is_named_and_can_be_used(run, refuse, text, option):
    Path("set.txt").write_text(text)
    assert "frozen set" in refuse("design polar -n 8 --order set.txt")
    assert json.loads(run(f"design polar -n 8 {option} set.txt --json"))["info"] == [3, 5, 6, 7]
    assert "gives k = 4" in refuse(f"design polar -n 8 -k 3 {option} set.txt")


@pytest.mark.parametrize(
    ("text", "advice"),
    [("1 2 3 5 4 6 7 8", "--first-index 1"), ("7 6 5 3 4 2 1 0", "--most-reliable-first")],
)
def test_advice_is_in_the_command_lines_words_and_works(run, refuse, text, advice):
    Path("first_index.txt").write_text(text)
    command = "design polar -n 8 --json --order first_index.txt"
    error = refuse(command)
    assert f"pass {advice}" in error
    assert "first_index.txt" in error
    assert "=" not in error
    assert json.loads(run(f"{command} {advice}"))["info"] == [3, 5, 6, 7]


def test_a_saved_code_is_never_designed_anew_without_a_word(capsys):
    tp.Code(tp.polar(8), [3, 5, 6, 7]).save("c.json")
    for option, warns in [("", False), ("-k 4", False), ("-k 3", True), ("--systematic", True)]:
        assert main(f"simulate c.json --channel bec:0.3 --max-frames 9 {option}".split()) == 0
        assert ("designed anew" in capsys.readouterr().err) == warns


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_progress_bar_needs_a_terminal(monkeypatch, is_terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return is_terminal

    monkeypatch.setattr(sys, "stderr", Stream())
    with progress_bar(2, "frames", shown=True) as bar:
        bar.update()
    assert ("frames" in sys.stderr.getvalue()) == is_terminal


def test_running_out_of_memory_is_one_line(refuse, monkeypatch):
    monkeypatch.setattr(analyze, "run", lambda options: np.empty(2**60, np.uint8))
    assert "out of memory" in refuse("analyze")


def test_an_error_that_quotes_a_long_input_stays_short(refuse):
    error = refuse(f"design --channel bec:{'9,' * 5000}x")
    assert len(error) < 1000
    assert "write one of ebn0:DB" in error


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_prints_its_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: tnpolar {command}")
