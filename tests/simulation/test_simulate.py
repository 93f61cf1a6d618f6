from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

import tnpolar as tp
from tests import brute, zoo
from tnpolar.channels.kinds import capacity_limit
from tnpolar.simulation import curves, workers

CODE = tp.design(tp.convolutional_polar(64), 32, tp.BEC(0.3))


@pytest.mark.parametrize("family", zoo.FAMILIES)
def test_sampled_erasures_lie_within_the_exact_bounds(family):
    circuit, channel = zoo.FAMILIES[family](256), tp.BEC(0.35)
    bounds = tp.fer_bounds(
        tp.erasure_probabilities(circuit, 0.35) / 2
    )  # Half the guesses are right.
    low, high = tp.simulate(
        tp.SCDecoder(tp.design(circuit, 128, channel)), channel, 10**5, 2000
    ).fer_interval()
    assert bounds.lower[128] < high
    assert low < bounds.upper[128]


@pytest.mark.parametrize("channel", [tp.BEC(1.0), tp.BSC(0.5), tp.AWGN(1e6)], ids=repr)
@pytest.mark.parametrize("k", [0, 1, 3])
def test_a_useless_channel_is_right_only_by_chance(channel, k):
    tally = tp.simulate(tp.SCDecoder(tp.Code(tp.polar(8), range(8 - k, 8))), channel, 20_000, 1e6)
    assert tally.fer == pytest.approx(1 - 2.0**-k, abs=0.012)
    assert tally.ber == pytest.approx(0.5 * (k > 0), abs=0.012)


def test_uncoded_bpsk_has_the_error_rate_of_theory():
    """Q(sqrt(2 Eb/N0)) is 0.0125 at 4 dB."""
    (row,) = tp.simulate_curves(tp.Code(tp.polar(1), [0]), {"ebn0": 4}, max_errors=3000)
    assert row["fer_low"] < 0.0125 < row["fer_high"]


def test_a_point_stops_exactly_at_its_limit_whatever_the_workers():
    run = partial(tp.simulate, tp.SCDecoder(CODE), tp.AWGN(0.7))
    assert run(max_errors=321).frame_errors == 321
    assert run(max_frames=4321, max_errors=10**6).frames == 4321
    assert run(max_errors=321) == run(max_errors=321, workers=3) != run(max_errors=321, seed=1)


@pytest.mark.parametrize(("errors", "frames"), [(0, 50), (7, 1000), (50, 50)])
def test_the_interval_is_the_exact_one(errors, frames):
    expected = binomtest(errors, frames).proportion_ci(0.9, "exact")
    np.testing.assert_allclose(tp.Tally(frames, errors, 0, 1).fer_interval(0.9), expected)


def test_curves_say_how_they_were_designed_and_count_message_bits():
    run = partial(
        tp.simulate_curves,
        tp.polar(32),
        {"ebn0": [1, 3]},
        rate=0.25,
        crc=tp.CRC("CRC6"),
        max_frames=10,
    )
    redone, fixed = run(save="both.csv"), run(design_level=1, save="both.csv")
    assert [row["design"] for row in [*redone, *fixed]] == ["redone (auto)"] * 2 + ["fixed"] * 2
    assert fixed[0]["esn0_db"] == pytest.approx(1 + 10 * np.log10(8 / 32))
    assert len(tp.read_results("both.csv")) == 4


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"channels": {"bec": [0.1, 2]}}, "between 0 and 1"),
        ({"channels": {"snr": [1]}}, "'ebn0'"),
        ({"channels": [1, 2]}, "must map"),
        ({"codes": [CODE, tp.polar(4, q=3)]}, "carries bits"),
        ({"codes": [CODE, tp.depth_breadth(4096, 20)]}, "too wide"),
        ({"codes": [CODE, zoo.toffoli(3)], "method": "erasure"}, "nonlinear"),
        ({"decoders": [tp.SCDecoder, partial(tp.ListDecoder, doubt=0.1)]}, "adaptive=True"),
        ({"decoders": tp.SCDecoder(CODE)}, "functions of a code"),
        ({"max_errors": 0}, "at least 1"),
        ({"workers": 0}, "between 1 and"),
        ({"client": "here"}, "Client"),
    ],
)
def test_a_bad_setting_fails_before_any_work(change, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        tp.simulate_curves(
            **{"codes": CODE, "channels": {"bec": [0.3]}, "save": "runs.csv"} | change
        )
    assert not Path("runs.csv").exists()


@pytest.mark.parametrize(("kind", "limit"), [("ebn0", 0.187), ("bec", 0.5), ("bsc", 0.110)])
def test_the_capacity_limits_at_rate_one_half(kind, limit):
    assert capacity_limit(kind, 0.5, 2) == pytest.approx(limit, abs=1e-3)


def test_the_waterfall_draws_intervals_bounds_the_limit_and_an_overlay():
    tp.simulate_curves(CODE, {"ebn0": [2, 3, 12]}, max_frames=2000, save="runs.csv")
    rows = tp.read_results("runs.csv", brute.DATA / "aff3ct.txt")
    (ax,) = tp.plot.waterfall(rows).axes
    ours, theirs = (line for line in ax.lines if line.get_gid() == "series")
    assert ours.get_xydata().tolist() == [[2, rows[0]["fer"]], [3, rows[1]["fer"]]]
    assert theirs.get_xydata().tolist() == [[2, 0.1]]
    bounds = [line.get_ydata()[0] for line in ax.lines if line.get_gid() == "bound"]
    np.testing.assert_allclose(bounds, 1 - 0.025 ** (1 / np.array([2000, 50_000])))
    assert len(ax.collections) == 3
    assert ax.lines[-1].get_xdata()[0] == pytest.approx(0.187, abs=1e-3)


def test_the_memory_check_counts_the_workers_before_any_design(monkeypatch):
    """Eight frames of these transitions take 8 * 256 * 2 * 32 * 32 * 8 bytes, which is 32 MiB."""
    monkeypatch.setattr(workers, "memory_at_hand", lambda: 2**27)
    monkeypatch.setattr(curves, "design", lambda *given, **named: pytest.fail("it was designed"))
    with pytest.raises(ValueError, match=r"each of 4 workers needs .* use [123] at most"):
        tp.simulate_curves(tp.polar(256), {"isi:1,.5,.3,.2,.1,.1": [4]}, workers=4)


def test_one_frame_takes_the_transitions_of_one_frame():
    shapes = []

    class Watched(tp.ISI):
        def log_transitions(self, received):
            shapes.append(received.shape)
            return super().log_transitions(received)

    tp.simulate(tp.SCDecoder(tp.Code(tp.polar(8), [7])), Watched([1, 0.5], 1), max_frames=1)
    assert shapes == [(1, 8)]
