from pathlib import Path

import pytest

import tnpolar as tp

pytestmark = pytest.mark.usefixtures("_quick_compiling")
PLANNER = """
def mine(inputs, output, size_dict):
    return [(0, 1)] * (len(inputs) - 1)
"""


def test_a_program_is_listed_saved_and_listed_again(run, refuse):
    listing = run("program polar --decoder list:2 --channel bec:0.5")
    assert "message = u3, u5, u6, u7" in listing
    run("program polar --decoder list:2 --channel bec:0.5 -o program.json")
    assert tp.load("program.json").list_size == 2
    assert run("program program.json") == listing
    assert "input 4" not in run("program program.json --inputs 5 7")
    assert "--rule cannot" in refuse("program program.json --rule min-sum")
    assert "holds a program" in refuse("analyze program.json")
    assert "no program" in refuse("program polar --decoder ml")


def test_a_users_planner_reaches_the_decoder(run, refuse):
    Path("planner.py").write_text(PLANNER)
    assert "frames_per_second" in run(
        "schedules polar -n 8 --compare sweeps --planners planner.py:mine"
    )
    run("program polar --planner planner.py:mine -o program.json")
    assert tp.load("program.json").code.circuit.tree is not None
    assert "--planner" in refuse("program polar --decoder ml --planner bottom-up")
