import itertools
from dataclasses import replace
from types import SimpleNamespace

import pytest

import tnpolar as tp
from tnpolar.comparison.data_sheet import DataSheet
from tnpolar.comparison.rivals import rivals_of
from tnpolar.comparison.verdict import comparison, conclusion, verdict
from tnpolar.simulation import timing
from tnpolar.sweep.summary import Summary


def sheet(errors, products, length=64, frames=100_000):
    sweep = products and Summary("", length, 0, 1, 0, products, 0)
    sizes, counts = (length, length // 2, 0, 0, 0, {}), (frames, errors, errors / frames)
    return DataSheet("", *sizes, sweep, "SC", *counts, (0, 1), 0, 10**9 // (products or 1000))


@pytest.mark.parametrize(
    ("ours", "phrases"),
    [
        (
            sheet(100, 500),
            ["better in both", "0.25 times the frame errors", "0.5 times the products"],
        ),
        (sheet(100, 5000), ["trades cost for fewer errors", "about 5 times the time"]),
        (sheet(1600, 500), ["trades errors for a lower cost", "4 times the frame errors"]),
        (sheet(1600, 1050), ["it is worse."]),
        (sheet(380, 1000), ["no difference", "380 in 100,000 and 400 in 100,000, cannot be told"]),
        # With no error in n frames, the bound is ln(80) / n; and 400 errors are at least 357.
        (sheet(0, 1000), ["it is better.", "at most 0.012 times"]),
        (sheet(0, 1000, frames=100), ["cannot be told apart"]),
        (
            sheet(400, 1000, length=32),
            ["nearest size, (64, 32)", "2 times the products", "each output"],
        ),
        (sheet(400, None), ["Decoding takes about 1.0 times the time."]),
    ],
)
def test_a_difference_is_claimed_only_where_the_counts_show_it(ours, phrases):
    found = comparison(ours, sheet(400, 1000), "the polar code")
    assert [phrase for phrase in phrases if phrase not in found] == []


@pytest.mark.parametrize(("speed", "outcome"), [(10**6, "no difference"), (10**5, "it costs more")])
def test_the_verdict_follows_the_time_and_not_the_products(speed, outcome):
    ours = replace(sheet(400, 5000), frames_per_second=speed)
    assert outcome in comparison(ours, sheet(400, 1000), "the polar code")


def test_decoders_are_warmed_and_take_turns_while_the_machine_slows_down(monkeypatch):
    """On a made-up clock, where a first call is slow and all calls get slower."""
    clock, code = SimpleNamespace(now=0.0), tp.Code(tp.polar(2), [1])

    def decoder(seconds):
        costs = itertools.chain([50 * seconds], itertools.repeat(seconds))

        class Slowing(tp.Decoder):
            def decode(self, llr):
                clock.now += next(costs) * (1 + clock.now)
                return llr[:, 1:] < 0

        return Slowing(code)

    monkeypatch.setattr(timing, "time", SimpleNamespace(process_time=lambda: clock.now))
    monkeypatch.setattr(timing, "_MOST_ROUNDS", 40)
    quick, slow = timing.frames_per_second([decoder(0.001), decoder(0.003)], [tp.BEC(0.1)] * 2, 0)
    assert quick / slow == pytest.approx(3, rel=0.05)


def test_a_code_is_not_compared_with_itself_or_with_a_peer_that_is_missing():
    ours = sheet(1, 1)
    first, second = verdict(ours, [("convolutional", None), ("polar", ours)])
    assert first == "This is the polar code of its size."
    assert "convolutional code cannot be decoded" in second


def test_a_peer_that_is_too_wide_is_left_out():
    code = tp.Code(tp.polar(8, q=64), [6, 7])
    peers = rivals_of(tp.SCDecoder(code), tp.QaryErasure(0.3, 64), tp.SCDecoder, 0)
    assert peers == {"polar": code, "convolutional": None}


def test_the_conclusion_ranks_the_code_only_where_the_counts_show_it():
    peers = [("polar", sheet(900, 10)), ("other", sheet(105, 10)), ("found", sheet(9, 10))]
    assert conclusion(sheet(100, 10), peers, tp.BEC(0.3)).errors.startswith(
        "This code makes fewer errors than the polar code, but more errors than the found code. "
        "This run cannot tell this code's errors from those of the other code."
    )


def test_with_no_error_the_gap_to_the_limit_is_bounded():
    # The normal approximation for (128, 64) has a FER of 9e-4 at 2.5 dB.
    clean = replace(sheet(0, 10, length=128), dimension=64, fer_interval=(0, 9e-4))
    gap = conclusion(clean, [], tp.AWGN.from_ebn0(3.5, rate=0.5)).gap
    assert gap.startswith("At most 1.00 dB.")
