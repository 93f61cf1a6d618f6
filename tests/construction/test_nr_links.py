"""The 5G downlink, the broadcast channel, and two code blocks on the uplink.

The vectors are random messages, encoded in Octave by Maunder's polar-3gpp-matlab.
"""

import csv
import pickle

import numpy as np
import pytest

import tnpolar as tp
from tests import brute

with (brute.DATA / "nr_links.csv").open(newline="") as file:
    VECTORS = list(csv.DictReader(file))

pytestmark = pytest.mark.usefixtures("_quick_compiling")


@pytest.mark.parametrize("row", VECTORS, ids=lambda row: f"{row['link']}-{row['k']}")
def test_each_vector_is_encoded_and_decoded_also_after_saving(row):
    message, sent = (np.array(list(row[name]), dtype=int) for name in ("message", "sent"))
    code = tp.nr_code(int(row["k"]), int(row["length"]), link=row["link"], rnti=int(row["rnti"]))
    code.save("code.json")
    assert tp.load("code.json") == code == pickle.loads(pickle.dumps(code))
    np.testing.assert_array_equal(tp.load("code.json").encode(message), sent)
    llr = 4 * (1 - 2.0 * sent)
    llr[::53] *= -0.25
    run = tp.ListDecoder(code, 4, "min-sum").trace(llr)
    np.testing.assert_array_equal(run.messages, message)
    assert run.crc_passed


def test_another_receivers_message_fails_the_crc():
    mine, other = (tp.nr_code(40, 108, link="downlink", rnti=rnti) for rnti in (1, 2))
    llr = 5 * (1 - 2.0 * other.encode(np.arange(40) % 2))
    assert not tp.SCDecoder(mine).trace(llr).crc_passed
    assert tp.SCDecoder(other).trace(llr).crc_passed


def test_each_of_two_blocks_has_its_own_list():
    code, rng = tp.nr_code(361, 1089), np.random.default_rng(0)
    channel = tp.AWGN.from_ebn0(0.5, rate=code.rate)
    llr = channel.llr(channel.transmit(code.encode(rng.integers(2, size=(40, 361))), rng))
    halves = zip(code.blocks, (llr[:, :544], llr[:, 544:1088]), strict=True)
    apart = [tp.ListDecoder(block, 4, "min-sum").decode(own) for block, own in halves]
    np.testing.assert_array_equal(tp.ListDecoder(code, 4, "min-sum").decode(llr), np.hstack(apart))


@pytest.mark.parametrize("code", [tp.nr_code(9, 108, link="downlink"), tp.nr_code(361, 1089)])
def test_each_link_simulates(code):
    decoder = tp.ListDecoder(code, 4, "min-sum")
    noisy, clean = (tp.AWGN.from_ebn0(level, rate=code.rate) for level in (-6, 12))
    assert tp.simulate(decoder, noisy, max_frames=64).fer > 0.5
    assert tp.simulate(decoder, clean, max_frames=64).fer == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tp.nr_code(141, 400, link="downlink"), "140"),
        (lambda: tp.nr_code(40, 60, link="downlink"), "at least 64"),
        (lambda: tp.nr_code(40, 108, link="downlink", rnti=2**16), "rnti"),
        (lambda: tp.nr_code(40, 108, rnti=1), "only the downlink"),
        (lambda: tp.nr_code(40, 108, link="sidelink"), "broadcast"),
        (lambda: tp.nr_code(24, 864, link="broadcast"), "32 bits in 864"),
        (lambda: tp.nr_code(1707, 4000), "1706"),
        (lambda: tp.nr_code(1013, 1030), "two blocks"),
        (lambda: tp.SCDecoder(tp.nr_code(400, 1200)).program, "blocks"),
    ],
)
def test_what_the_standard_lacks_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
