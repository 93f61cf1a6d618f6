import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import tnpolar as tp
from tnpolar.cli.main import main
from tnpolar.comparison import codes as comparison
from tnpolar.simulation import timing

REPEATED = tp.Code(tp.polar(8), [7])
HAMMING = tp.Code(tp.polar(8), [3, 5, 6, 7])
AT_2_DB = {"ebn0": 2.0}


def test_each_code_gets_the_counts_of_simulate_at_its_own_rate():
    HAMMING.save("hamming.json")
    table = tp.compare_codes([REPEATED, Path("hamming.json")], AT_2_DB, seed=3)
    for code, row in zip((REPEATED, HAMMING), table, strict=True):
        tally = tp.simulate(tp.SCDecoder(code), tp.AWGN.from_ebn0(2.0, code.rate), seed=3)
        assert (row["frames"], row["fer"]) == (tally.frames, tally.fer)
        assert (row["fer_low"], row["fer_high"]) == tally.fer_interval()
    # A repetition code has no coding gain.
    assert table[0]["fer_low"] < norm.sf(np.sqrt(2 * 10**0.2)) < table[0]["fer_high"]


@pytest.mark.parametrize("kind", [tp.AWGN, tp.Rayleigh])
def test_the_normal_approximation_has_the_same_fer_with_the_gap_less(kind):
    (row,) = tp.compare_codes([HAMMING], kind.from_ebn0(4.0, 0.5))
    weaker = kind.from_ebn0(4.0 - row["gap_db"], 0.5)
    assert tp.normal_approximation(weaker, 8, 4) == pytest.approx(row["fer"], rel=1e-3)


@pytest.mark.parametrize("channel", [tp.BEC(0.3), tp.AWGN(0.01), tp.ISI([1, -0.5], 0.8)], ids=repr)
@pytest.mark.usefixtures("_quick_compiling")
def test_there_is_no_gap_without_decibels_or_errors_and_the_table_still_plots(channel):
    table = tp.compare_codes(HAMMING, channel, max_frames=200)
    assert table[0]["gap_db"] is None
    (ax,) = tp.plot.codes(table).axes
    assert ax.get_ylim()[0] < table[0]["fer_high"] < ax.get_ylim()[1]


def test_time_is_for_each_sent_symbol_and_is_plotted_against_the_errors(monkeypatch):
    monkeypatch.setattr(comparison, "frames_per_second", lambda *_: [1000.0, 250.0, 500.0])
    longer = tp.Code(tp.polar(16), [15])
    entrants = {"$a$": HAMMING, "b": tp.ErasureDecoder(HAMMING), "c": longer}
    table = tp.compare_codes(entrants, tp.BEC(0.8), max_errors=20)
    assert [(row["code"], row["time"]) for row in table] == [("$a$", 1), ("b", 4), ("c", 1)]
    assert table[0]["decoder"] != table[1]["decoder"]
    marks = [line.get_xydata().tolist() for line in tp.plot.codes(table).axes[0].lines]
    assert marks == [[[row["time"], row["fer"]]] for row in table]


def test_an_adaptive_list_is_timed_on_enough_frames_to_meet_the_rare_slow_ones(monkeypatch):
    sizes = []
    monkeypatch.setattr(timing, "messages_from", lambda _, name, frames: sizes.append(len(frames)))
    timing.frames_per_second([tp.ListDecoder(HAMMING, 1024, adaptive=True)], [tp.AWGN(0.8)], 0)
    assert sizes[0] < 100 < 5000 < sizes[-1]


def test_rare_errors_are_estimated_and_saved():
    compare = partial(tp.compare_codes, estimate=True, relative_error=0.5, save="runs.csv")
    (row,) = compare([REPEATED], {"bec": 0.2})
    assert row["estimated"]
    assert row["fer_low"] < 0.2**8 / 2 < row["fer_high"]
    assert [each["fer"] for each in tp.read_results("runs.csv")] == [pytest.approx(row["fer"])]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"codes": []}, "nothing to compare"),
        ({"codes": [tp.polar(8)]}, "design gives"),
        ({"codes": [HAMMING, 3]}, "each of codes"),
        ({"codes": ["catalogue:none"]}, "has no code 'none'"),
        ({"channel": {"ebn0": [1, 2]}}, "one noise level"),
        ({"channel": {"snr": 1}}, "kind of channel"),
        ({"channel": 0.1}, "[Cc]hannel"),
        ({"channel": tp.QaryErasure(0.1, 3)}, "q"),
        ({"decoder": tp.SCDecoder(HAMMING)}, "function of a code"),
        ({"relative_error": 0.1}, "estimate=True"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        tp.compare_codes(**{"codes": [HAMMING], "channel": tp.BEC(0.1)} | change)


def test_another_table_is_not_plotted():
    with pytest.raises(ValueError, match="compare_codes"):
        tp.plot.codes(tp.Table([{"code": "polar", "fer": 0.1}]))


def test_the_command_designs_a_family_at_the_size_of_the_given_code(capsys):
    tp.Code(tp.polar(8), [4, 5, 7]).save("mine.json")
    words = "compare polar mine.json --channel bec:0.3 --decoder sc ml --plot codes.png --quiet"
    assert main([*words.split(), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [(row["length"], row["dimension"]) for row in rows] == [(8, 3)] * 4
    best = tp.SCDecoder(tp.Code(tp.polar(8), [5, 6, 7]))
    assert rows[0]["fer"] == tp.simulate(best, tp.BEC(0.3)).fer
    assert Path("codes.png").stat().st_size
