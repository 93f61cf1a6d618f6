"""A decoder that gets one frame after another changes its program, and no decision."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tnpolar as tp
from tests import zoo
from tests.backends.test_optimizations import KERNELS, hard_frames

CRC = tp.CRC("CRC6")


@pytest.mark.parametrize(
    ("circuit", "encoding", "options"),
    [
        (tp.polar(512), {}, {}),
        (tp.polar(512), {"systematic": True}, {"rule": "min-sum"}),
        (tp.polar(512), {"crc": CRC}, {"rule": "min-sum", "precision": "int8"}),
        (tp.polar(4096), {}, {"rule": "min-sum"}),
        (tp.convolutional_polar(64), {"crc": CRC}, {}),
        (tp.convolutional_polar(64), {}, {"rule": "min-sum", "precision": "int16"}),
        (KERNELS, {}, {"rule": "min-sum"}),
        (zoo.CIRCUITS["depth-4"], {}, {}),
        (zoo.CIRCUITS["Toffoli"], {}, {}),
    ],
    ids=str,
)
def test_frames_one_by_one_decode_as_in_a_batch(circuit, encoding, options):
    code = tp.design(circuit, circuit.length // 3, tp.BEC(0.4), **encoding)
    llr, decoder = hard_frames(code, np.random.default_rng(0), 10), tp.SCDecoder(code, **options)
    expected = decoder.decode(llr)
    with ThreadPoolExecutor(2) as pool:
        for rows in (llr, llr, llr[:, None], np.asfortranarray(llr), llr.reshape(25, 2, -1)):
            found = np.array(list(pool.map(decoder.decode, rows)))
            np.testing.assert_array_equal(found, expected.reshape(*rows.shape[:-1], -1))
    with pytest.raises(ValueError, match="NaN"):
        decoder.decode(np.where(np.arange(circuit.length) == 5, np.nan, llr[0]))
    with pytest.raises(TypeError, match="sign"):
        decoder.decode(np.ones(circuit.length, dtype=np.uint8))
