"""Estimates in curves, in results files, in plots and on the command line."""

import json
import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import tnpolar as tp
from tests import brute
from tests.exact_rates import repetition
from tnpolar.cli.main import main
from tnpolar.simulation.splitting import run

CODE, FILE, RARE = repetition().code, Path("runs.csv"), tp.BEC(0.25)
curves = partial(tp.simulate_curves, estimate=True, relative_error=0.5)
estimate = partial(tp.estimate_fer, repetition(), RARE, 0.5, save=FILE)


@pytest.fixture
def runs(monkeypatch):
    """The runs of splitting that a test has started."""
    started, start = [], run.Splitting.run
    monkeypatch.setattr(run.Splitting, "run", lambda *given: started.append(1) or start(*given))
    return started


def estimates(*paths):
    return [row for row in tp.read_results(*paths) if row["estimated"]]


def test_one_run_serves_all_the_rare_points_of_a_code(runs):
    levels = [0.1, 0.2, 0.3, 0.7, 0.9]
    table = curves(CODE, {"bec": levels}, save=FILE)
    assert [row["noise"] for row in table] == levels
    assert [row["estimated"] for row in table] == [True, True, True, False, False]
    assert [row["fer"] for row in table] == pytest.approx([p**8 / 2 for p in levels], rel=0.6)
    assert len({row["curve"] for row in table}) == len(runs) == 1
    again = curves(CODE, {"bec": levels}, save=FILE)
    assert [row["fer"] for row in again] == [row["fer"] for row in table]
    assert (len(tp.read_results(FILE)), len(runs)) == (5, 1)


def test_a_code_that_is_designed_anew_gets_a_run_for_each_point(runs):
    table = curves(tp.polar(8), {"bec": [0.2, 0.3]}, rate=1 / 8)
    assert [row["fer"] for row in table] == pytest.approx([0.2**8 / 2, 0.3**8 / 2], rel=0.5)
    assert len(runs) == 2


@pytest.mark.parametrize("levels", [[0.9, 0.8, 0.6, 0.5, 0.4], [0.4, 0.5, 0.6, 0.8, 0.9]])
def test_each_counted_curve_ends_with_its_first_point_below_a_rate(levels):
    """The rates are p^8 / 2 for the one code, and over 0.3 for the other."""
    weak = tp.Code(tp.polar(8), range(8))
    table = tp.simulate_curves([CODE, weak], {"bec": levels}, min_fer=0.03)
    assert [row["noise"] for row in table] == [p for p in levels if p >= 0.6] + levels
    assert table[0] | {"frames_per_second": 0} in [
        row | {"frames_per_second": 0} for row in tp.simulate_curves(CODE, {"bec": [0.6, 0.9]})
    ]


def test_an_estimated_curve_ends_there_too():
    table = curves(CODE, {"bec": [1e-4, 0.01, 0.1, 0.3]}, min_fer=1e-7, save=FILE)
    assert [row["noise"] for row in table] == [0.1, 0.3]
    assert len(estimates(FILE)) == 2


def test_a_quantum_curve():
    """With no X stabilizers this is the repetition code, for X errors."""
    code = tp.quantum.CSSCode(tp.polar(8), zero=range(7))
    channels = [tp.quantum.Pauli(x=p) for p in (0.02, 0.03, 0.3)]
    table = tp.quantum.simulate_curves(code, channels, estimate=True, min_fer=1e-3, save=FILE)
    exact = [stats.binom.sf(4, 8, p) + stats.binom.pmf(4, 8, p) / 2 for p in (0.03, 0.3)]
    assert [row["fer"] for row in table] == pytest.approx(exact, rel=0.3)
    assert [row["estimated"] for row in tp.read_results(FILE)] == [False, True]


def test_limits_that_would_be_ignored_are_refused():
    with pytest.raises(ValueError, match="pass estimate=True too"):
        tp.simulate_curves(CODE, {"bec": [0.1]}, relative_error=0.1)
    with pytest.raises(ValueError, match="use max_decodings and relative_error"):
        curves(CODE, {"bec": [0.1]}, max_frames=1000)
    with pytest.raises(ValueError, match="cannot vary the noise of ISI"):
        curves(CODE, {"bec": [0.9], "isi:1,0.5": [3]}, save=FILE)
    assert not FILE.exists()


def test_an_estimate_is_never_added_to_the_counts_of_its_point():
    count = partial(tp.simulate, repetition(), RARE, save=FILE)
    count(1000)
    found = estimate()
    assert count(3000) == tp.simulate(repetition(), RARE, 3000)
    counted, saved = tp.read_results(FILE)
    assert (counted["frames"], counted["estimated"], saved["frames"]) == (3000, False, None)
    assert (saved["fer"], saved["fer_low"], saved["fer_high"]) == (found.fer, *found.interval)
    table = pd.read_csv(FILE)
    assert (table["frames"].sum(), table["version"].tolist()) == (3000, [1, 2, 1])


def test_a_saved_estimate_serves_if_it_is_precise_enough(runs):
    first = estimate()
    assert (estimate(), len(runs)) == (first, 1)
    other = estimate(seed=1)
    closer = tp.estimate_fer(repetition(), RARE, first.relative_error / 1.01, save=FILE)
    assert other != first != closer
    assert [row["fer"] for row in estimates(FILE)] == [closer.fer]


def test_ctrl_c_saves_the_repeats_so_far(monkeypatch):
    def interrupt(splitting, _):
        if len(splitting.repeats) == 4:
            raise KeyboardInterrupt

    monkeypatch.setattr(run.Splitting, "_show", interrupt)
    with pytest.raises(KeyboardInterrupt):
        estimate()
    (row,) = estimates(FILE)
    assert row["fer"] == pytest.approx(0.25**8 / 2, rel=0.5)
    assert row["doubts"]


def in_r_style(text):
    header, *rows = text.splitlines()
    lines = [",".join(f'"{name}"' for name in header.split(","))]
    return "\n".join(lines + [f'"{number}",{row}' for number, row in enumerate(rows)]) + "\n"


FORMS = {
    "as released": lambda text: text.encode(),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "comments, no last end": lambda text: f"# é\n{text}\n# more\n{text}".strip().encode("cp1252"),
    "joined": lambda text: (text.strip() + text).encode(),
    "a cut-off line": lambda text: (text + text.splitlines()[1][:50]).encode(),
    "R": lambda text: in_r_style(text).encode(),
    "rearranged": lambda text: (
        (pd.read_csv(pd.io.common.StringIO(text)).iloc[:, ::-1].assign(repeats=""))
        .to_csv(sep=";", index=False)
        .encode()
    ),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_released_file_takes_an_estimate_and_keeps_its_counts(form):
    FILE.write_bytes(form((brute.DATA / "releases/d86bcfd/results.csv").read_text("utf-8")))
    before, found = tp.read_results(FILE), estimate(max_decodings=8000)
    *after, added = tp.read_results(FILE)
    assert (after, added["fer"]) == (before.rows, found.fer)


def test_the_sample_of_version_2_opens_also_from_a_spreadsheet():
    sample = brute.DATA / "results_v2.csv"
    rows = tp.read_results(sample)
    assert [(row["noise"], row["estimated"]) for row in rows] == [
        (0.9, False),
        (0.25, True),
        (0.02, True),
    ]
    assert rows[1]["fer_low"] < 0.25**8 / 2 < rows[1]["fer_high"]
    assert rows[2]["doubts"].startswith("no low-weight words")
    table = pd.read_csv(sample)
    rates = ["estimate", "estimate_low", "estimate_high"]
    table[rates] = table[rates].map(lambda rate: f"{rate:.2E}".replace(".", ","), "ignore")
    table.to_csv(FILE, sep=";", na_rep="NA")
    assert [row["fer"] for row in tp.read_results(FILE)] == pytest.approx(
        [row["fer"] for row in rows], rel=0.005
    )
    shutil.copy(sample, FILE)
    assert estimate().fer == rows[1]["fer"]
    assert FILE.read_bytes() == sample.read_bytes()


def test_an_estimate_that_is_cut_off_is_left_out_and_one_that_is_spoilt_is_refused():
    whole = (brute.DATA / "results_v2.csv").read_text("utf-8")
    for size in range(whole.rindex("\n2,") + 1, len(whole) - 1):
        FILE.write_text(whole[:size], "utf-8")
        assert len(estimates(FILE)) == 1
    pd.read_csv(brute.DATA / "results_v2.csv").round(4).to_csv(FILE)
    with pytest.raises(ValueError, match="line 3: its estimate does not lie in its interval"):
        tp.read_results(FILE)


def test_merging_keeps_each_estimate_once():
    sample = brute.DATA / "results_v2.csv"
    shutil.copy(brute.DATA / "results_v1.csv", FILE)
    tp.merge_results([sample, sample], FILE)
    tp.merge_results(sample, FILE)
    assert estimates(FILE) == estimates(sample)
    assert (pd.read_csv(FILE)["version"] == 2).sum() == 2


def test_estimates_are_drawn_hollow_on_the_curve_of_their_counts():
    rows = tp.read_results(brute.DATA / "results_v2.csv")
    fer, ber = tp.plot.waterfall(rows[:2], quantity="both").axes
    line, hollow = (next(a for a in fer.lines if a.get_gid() == g) for g in ("series", "estimate"))
    assert (list(line.get_xdata()), line.get_markevery()) == ([0.25, 0.9], [1])
    assert (list(hollow.get_xdata()), hollow.get_markerfacecolor()) == ([0.25], "white")
    assert [list(each.get_xdata()) for each in ber.lines if each.get_gid()] == [[0.9]]
    assert not fer.texts
    assert [text.get_text() for text in tp.plot.waterfall(rows[2:]).axes[0].texts] == ["?"]


def test_the_command_line(capsys):
    CODE.save("code.json")
    command = ["simulate", "code.json", "--channel", "bec:0.01,0.1,0.9", "--min-fer", "1e-6"]
    assert (
        main(
            [
                *command,
                "--estimate",
                "--relative-error",
                "1",
                "--json",
                "-o",
                str(FILE),
                "--plot",
                "a.png",
            ]
        )
        == 0
    )
    rare, common = json.loads(capsys.readouterr().out)
    assert rare["fer"] == pytest.approx(0.1**8 / 2, rel=0.3)
    assert (rare["estimated"], common["estimated"]) == (True, False)
    assert main(["plot", str(FILE)]) == 0
    assert "estimated" in capsys.readouterr().out
    assert main([*command, "--max-seconds", "5"]) == 2
    assert "pass --estimate too" in capsys.readouterr().err
    quantum = "quantum polar -n 8 -k 1 --channel x:0.3 --estimate --relative-error 0.1 --json"
    assert main(quantum.split()) == 0
    assert json.loads(capsys.readouterr().out)[0]["frame_errors"] > (1.96 / 0.1) ** 2
