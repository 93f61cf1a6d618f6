import json
import shutil
import subprocess
import sys
import time
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import tnpolar as tp
from tests import brute
from tests.released import later_samples
from tnpolar.cli.main import main
from tnpolar.codes.loading import from_document
from tnpolar.finding import list_design, points
from tnpolar.finding.list_model import ListModel
from tnpolar.finding.points import Search

ROOT = Path(__file__).parents[2]
CHANNEL = tp.BEC(0.25)
find = partial(tp.find_codes, 32, 16, CHANNEL, budget=[0.7, 1.0], rounds=2, max_errors=300)


@cache
def undisturbed():
    return find()


def failures(code):
    """The union bound on an erased information input. SC guesses half of those right."""
    return tp.erasure_probabilities(code.circuit, CHANNEL.p)[code.info].sum()


def test_the_front_keeps_to_the_budgets_and_can_be_saved():
    front = undisturbed()
    for cheap, dear in pairwise(front):
        assert cheap.cost < dear.cost
        assert cheap.tally.fer > dear.tally.fer
    assert front[0].cost <= 0.7
    assert front[-1].cost <= 1
    for found in front:
        found.code.save("found.json")
        assert tp.load("found.json") == found.code
        assert found.tally.frame_errors == 300
        assert found.tally.fer_interval()[0] < failures(found.code) / 2
    marks = tp.plot.front(front).axes[0].lines[0].get_xydata()
    assert marks.tolist() == [[found.cost, found.tally.fer] for found in front]


def test_a_subclass_that_sends_as_its_base_resumes_the_folder_of_an_earlier_release():
    """That release gave both the same hash."""

    class Sampled(tp.BEC):
        @property
        def _symbol_error(self):
            return super()._symbol_error

    shutil.copytree(brute.DATA / "releases/d86bcfd/search", "search")
    (saved,) = json.loads(Path("search/search.json").read_text())["points"]
    (found,) = later_samples._search(Sampled(0.25), save="search", max_frames=1)
    assert found.code.info.tolist() == saved["code"]["info"]


def test_rounds_improve_on_the_start_by_brute_force():
    start = tp.polar(16)
    (found,) = tp.find_codes(16, 8, CHANNEL, budget=[1.5], start=start, rounds=3)
    before, after = (brute.erasure_probabilities(c, 0.25) for c in (start, found.code.circuit))
    assert after[found.code.info].sum() < 0.95 * np.sort(before)[:8].sum()


def test_a_list_gets_a_code_for_it_at_any_smooth_length():
    decoder, channel = partial(tp.ListDecoder, list_size=4), tp.AWGN(0.8)
    (found,) = tp.find_codes(12, 5, channel, decoder, budget=[1], rounds=1, seed=3)
    assert (found.code.length, found.code.dimension) == (12, 5)
    assert found.tally == tp.simulate(decoder(found.code), channel, max_errors=200, seed=3)


def test_processes_and_a_cluster_find_the_same():
    assert find(workers=2) == undisturbed()
    with Client(
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        n_workers=1,
        threads_per_worker=2,
        dashboard_address="127.0.0.1:0",
    ) as own:
        assert find(client=own) == undisturbed()


def test_an_interrupted_search_resumes_and_does_nothing_twice(monkeypatch):
    expected, advanced, calls = undisturbed(), Search.advanced, []

    def counted(search, point):
        calls.append(point)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return advanced(search, point)

    monkeypatch.setattr(Search, "advanced", counted)
    with pytest.raises(KeyboardInterrupt):
        find(save="run")
    assert find(save="run") == find(save="run") == expected
    assert len(calls) == 1 + 2 * (1 + 2 + 1)


def test_two_searches_in_one_folder_keep_both_entries(monkeypatch):
    advanced = Search.advanced

    def with_another_meanwhile(search, point):
        monkeypatch.setattr(Search, "advanced", advanced)
        find(budget=[0.7], save="run")
        return advanced(search, point)

    monkeypatch.setattr(Search, "advanced", with_another_meanwhile)
    find(budget=[1.0], save="run")
    saved = json.loads(Path("run/search.json").read_text())["points"]
    assert [(each["budget"], bool(each["code"])) for each in saved] == [(0.7, True), (1, True)]


find_for_list = partial(
    tp.find_codes, 16, 8, tp.AWGN(0.8), partial(tp.ListDecoder, list_size=2), budget=[1], rounds=1
)


@pytest.mark.usefixtures("_quick_compiling")
def test_the_design_for_a_list_resumes_and_its_best_code_so_far_loads(monkeypatch):
    best_sum, calls, stop_at = list_design.best_sum, [], None

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        return best_sum(*arguments)

    monkeypatch.setattr(list_design, "best_sum", counted)
    expected, steps = find_for_list(), len(calls)
    monkeypatch.setattr(points, "_SECONDS_BETWEEN_SAVES", 0)
    stop_at = 2 * steps
    with pytest.raises(KeyboardInterrupt):
        find_for_list(save="run")
    assert tp.load("run/best-so-far-1.json").dimension == 8
    assert find_for_list(save="run") == expected
    assert len(calls) == 2 * steps + 1


@pytest.mark.usefixtures("_quick_compiling")
@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_design_that_is_half_done_resumes(version, monkeypatch):
    """It keeps its circuit. The steps of version 1 were of another design, which starts anew."""
    Path("run").mkdir()
    shutil.copy(ROOT / f"tests/data/search_design_v{version}.json", "run/search.json")
    (saved,) = json.loads(Path("run/search.json").read_text())["points"]
    if version == 2:
        monkeypatch.setattr(ListModel, "sampled_qualities", None)
    (found,) = find_for_list(save="run")
    assert (found.code.circuit, found.code.dimension) == (from_document(saved["best"]), 8)


def test_more_rounds_and_budgets_go_on_from_fewer():
    find(budget=[1.0], rounds=1, save="run")
    assert find(save="run") == undisturbed()


def test_a_search_of_version_1_resumes():
    Path("run").mkdir()
    shutil.copy(ROOT / "tests/data/search_v1.json", "run/search.json")
    saved = json.loads(Path("run/search.json").read_text())["points"][0]
    (found,) = tp.find_codes(16, 8, CHANNEL, budget=[1], rounds=1, save="run")
    assert found.code.info.tolist() == saved["code"]["info"]
    (later,) = tp.find_codes(16, 8, CHANNEL, budget=[1], rounds=2, save="run")
    assert failures(later.code) / 2 <= saved["bound"] * (1 + 1e-9)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"seed": 0', '"seed": 1', "its seed is 1, not 0"),
        ('"version": 1, "settings"', '"version": 3, "settings"', "a later tnpolar"),
        ('"price"', '"prize"', "lacks the key 'price'"),
        ("}]}\n", "", "cannot resume"),
    ],
)
def test_the_file_of_another_search_is_refused_and_kept(old, new, cause):
    text = (ROOT / "tests/data/search_v1.json").read_text().replace(old, new)
    Path("run").mkdir()
    Path("run/search.json").write_text(text)
    with pytest.raises(ValueError, match=cause):
        tp.find_codes(16, 8, CHANNEL, save="run")
    assert Path("run/search.json").read_text() == text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"length": 22}, "factor 11"),
        ({"length": 2**14}, "8,?192"),
        ({"dimension": 16}, "dimension"),
        ({"channel": tp.QaryErasure(0.1, 3)}, "q"),
        ({"budget": 0.01}, "raise the budget"),
        ({"budget": 50_000}, "a multiple of the cost"),
        ({"budget": []}, "number of budgets"),
        ({"floor_channel": tp.BEC(0.3)}, "less noise"),
        ({"floor_channel": 4.0}, "[Cc]hannel"),
        ({"floor_channel": tp.GilbertElliott(0.1, 0.2, 0, 0.01)}, "GilbertElliott"),
        ({"decoder": tp.ErasureDecoder}, "SC and list"),
        ({"decoder": "sc"}, "function of a code"),
        ({"start": tp.polar(8)}, "length 8"),
        ({"start": tp.convolutional_polar(16, "periodic")}, "wraps"),
        ({"start": tp.Circuit(16, [])}, "branching MERA"),
        ({"start": tp.depth_breadth(64, 5), "length": 64}, "width"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        tp.find_codes(**{"length": 16, "dimension": 8, "channel": CHANNEL} | change)


def test_the_command_saves_the_same_codes(capsys):
    words = "find -n 32 --channel bec:0.25 --budget 0.7,1 --rounds 2 --max-errors 300 --workers 1"
    assert main([*words.split(), "-o", "run", "--plot", "front.png", "--json", "--quiet"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [tp.load(row["file"]) for row in rows] == [found.code for found in undisturbed()]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_no_process_outlives_a_killed_search():
    def is_running(pid):
        stat = Path(f"/proc/{pid}/stat")
        return stat.exists() and stat.read_text().rpartition(")")[2].split()[0] != "Z"

    words = "-m tnpolar find -n 32 --channel bec:0.25 --rounds 9999 --workers 2 -o run --quiet"
    deadline = time.monotonic() + 100
    with subprocess.Popen([sys.executable, *words.split()], stderr=subprocess.DEVNULL) as search:
        while not Path("run/search.json").exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        tasks = Path(f"/proc/{search.pid}/task").glob("*/children")
        children = [pid for task in tasks for pid in task.read_text().split()]
        search.kill()
    assert len(children) >= 2
    while any(map(is_running, children)):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_second_channel_gets_an_estimate_and_is_part_of_the_saved_search(capsys):
    words = "find -n 16 --channel bec:0.25 --budget 1, --rounds 1 --workers 1 -o run --json --quiet"
    assert main([*words.split(), "--floor-channel", "bec:0.1"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    code = tp.load(row["file"])
    # SC fails in half the frames, or more, in which an information input is erased.
    erased = brute.erasure_probabilities(code.circuit, 0.1)[code.info]
    assert erased.max() / 2 < row["floor_fer_high"]
    assert row["floor_fer_low"] < erased.sum() / 2
    assert main(words.split()) == 2
    assert "its --floor-channel is" in capsys.readouterr().err
