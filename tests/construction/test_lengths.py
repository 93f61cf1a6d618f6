"""Codes of any length, for lists, and of 5G."""

import math

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tnpolar.channels.leaves import PLAIN
from tnpolar.construction.for_lists import _trial
from tnpolar.construction.nr import nr_order

CHANNEL = tp.AWGN(0.7)


@pytest.mark.parametrize("name", ["periodic-16", "affine", "matrix", "breadth-3"])
@pytest.mark.parametrize(
    "pattern", ["auto", "shorten", "shorten blocks", "puncture", "puncture blocks"]
)
def test_every_length_and_dimension_is_reached(name, pattern):
    circuit, rng = zoo.CIRCUITS[name], np.random.default_rng(0)
    for length, k in [(1, 1), (5, 5), (6, 2), (circuit.length + 3, 4), (50, circuit.length)]:
        code = tp.design(circuit, k, CHANNEL, length=length, pattern=pattern, frames=256)
        assert (code.length, code.dimension, code.rate) == (length, k, k / length)
        assert len(code.parity_check_matrix()) == length - k
        if pattern.startswith("shorten"):
            whole = tp.Code(circuit, code.info, dynamic=code.dynamic).encode(
                rng.integers(2, size=(40, k))
            )
            assert not np.delete(whole ^ whole[0], code.sent, axis=1).any()


def test_the_shortened_polar_code_has_aff3cts_error_rate():
    channel = tp.AWGN.from_ebn0(3, 96 / 160)
    code = tp.design(
        tp.polar(256), 96, channel, crc=tp.CRC("CRC24A"), length=160, pattern="shorten"
    )
    assert (code.sent.tolist(), code.dynamic) == (list(range(160)), {})
    low, high = tp.simulate(tp.ListDecoder(code, 32, "min-sum"), channel).fer_interval(0.999)
    assert low < 9.1e-2 < high


def test_the_pac_code_has_its_published_error_rate():
    code = tp.pac_code(tp.polar(128), [n for n in range(128) if n.bit_count() >= 4])
    tally = tp.simulate(
        tp.ListDecoder(code, 32, "min-sum"), tp.AWGN.from_ebn0(2.5, 0.5), max_errors=60
    )
    low, high = tally.fer_interval(0.999)
    assert low < 4.2e-3 < high


def test_a_design_for_a_list_beats_that_for_sc():
    channel = tp.AWGN.from_ebn0(3.0, 0.5)
    plain, listed = (tp.design(tp.polar(64), 32, channel, list_size=size) for size in (1, 8))
    tallies = [tp.simulate(tp.ListDecoder(code, 8, "min-sum"), channel) for code in (plain, listed)]
    assert tallies[1].fer_interval()[1] < tallies[0].fer_interval()[0]


def test_a_short_list_screens_out_few_of_a_long_lists_errors():
    code, channel = tp.design(tp.polar(64), 32, method="5g"), tp.AWGN.from_ebn0(1.0, 0.5)
    short, long = (tp.ListDecoder(code, size, "min-sum", precision="int16") for size in (2, 8))
    screened, plain = (_trial(each, channel, PLAIN, 1024, 0)[0] for each in ([short, long], [long]))
    assert 0.9 * plain < screened <= plain


def test_curves_are_designed_for_a_length_and_resume():
    def run():
        circuit, channels = tp.convolutional_polar(32), {"ebn0": [1, 4]}
        return tp.simulate_curves(circuit, channels, length=24, max_frames=200, save="runs.csv")

    table = run()
    assert {(row["length"], row["dimension"]) for row in table} == {(24, 12)}
    assert table[0]["esn0_db"] == pytest.approx(1 + 10 * math.log10(0.5), abs=1e-5)
    assert table[0]["curve"] == table[1]["curve"]
    assert [row["frames"] for row in run()] == [
        row["frames"] for row in tp.read_results("runs.csv")
    ]


def by_the_standard(message, e):
    """TS 38.212 step by step, in its own letters."""
    c = [*message, *tp.CRC("CRC6" if len(message) < 20 else "CRC11").checksum(message)]
    k, up = len(c), math.ceil(math.log2(e))
    n1 = up - 1 if e <= 9 / 8 * 2 ** (up - 1) and k / e < 9 / 16 else up
    n = 2 ** max(min(n1, math.ceil(math.log2(8 * k)), 10), 5)
    p = [0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19]
    p += [12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30, 31]
    j = [p[32 * i // n] * n // 32 + i % (n // 32) for i in range(n)]
    punctures, frozen = e < n and k / e <= 7 / 16, set(j[e:])
    if punctures:
        first = 3 * n / 4 - e / 2 if e >= 3 * n / 4 else 9 * n / 16 - e / 4
        frozen = {*j[: n - e], *range(math.ceil(first))}
    pc = 3 * (k <= 25)
    q = [i for i in nr_order(n).tolist() if i not in frozen][-k - pc :]
    wm = int(pc > 0 and e - k + 3 > 192)
    checks = q[: pc - wm] + [min(reversed(q[pc:]), key=int.bit_count)] * wm
    u, y = [0] * n, [0] * 5
    for i in range(n):
        y = [*y[1:], y[0]]
        if i in checks:
            u[i] = y[0]
        elif i in q:
            u[i] = c.pop(0)
            y[0] ^= u[i]
    d = brute.encode(tp.polar(n), u)
    bits = iter([d[j[i + n - e if punctures else i % n]] for i in range(e)])
    t = next(t for t in range(999) if t * (t + 1) // 2 >= e)
    v = [[next(bits, None) for _ in range(t - row)] for row in range(t)]
    return [row[col] for col in range(t) for row in v[: t - col] if row[col] is not None]


@pytest.mark.parametrize(
    ("k", "length"),
    [
        (12, 21),
        (14, 60),
        (14, 220),
        (19, 400),
        (20, 31),
        (29, 127),
        (30, 45),
        (32, 70),
        (22, 150),
        (60, 170),
        (40, 300),
        (359, 3000),
        (1012, 1087),
    ],
)
def test_the_5g_code_follows_the_standard_and_decodes(k, length):
    code, messages = tp.nr_code(k, length), np.random.default_rng(k).integers(2, size=(3, k))
    words = code.encode(messages)
    assert words.tolist() == [by_the_standard(message.tolist(), length) for message in messages]
    np.testing.assert_array_equal(tp.SCDecoder(code, "min-sum").decode(1 - 2.0 * words), messages)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tp.nr_code(11, 100), "block code"),
        (lambda: tp.nr_code(20, 30), "at least 31"),
        (lambda: tp.design(tp.polar(16), 9, CHANNEL, length=8), "at a length of 8"),
        (lambda: tp.design(tp.polar(16), 17, CHANNEL, length=40), "between 0 and 16"),
        (lambda: tp.design(tp.polar(16), 4, CHANNEL, length=0), "length"),
        (lambda: tp.design(tp.polar(16), 4, method="5g", length=12), "nr_code"),
        (lambda: tp.design(zoo.toffoli(4), 4, CHANNEL, length=12), "linear gates"),
        (lambda: tp.design(tp.polar(2**14), 4, CHANNEL, list_size=8), "8192"),
    ],
)
def test_what_cannot_be_reached_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
