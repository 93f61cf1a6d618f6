"""Machine code against the interpreter, on codes that are too long for brute force."""

from functools import partial

import numpy as np
import pytest

import tnpolar as tp
from tests import zoo
from tnpolar.backends.llvm import executable
from tnpolar.program.program import parts_of
from tnpolar.program.routine import content_of

pytestmark = pytest.mark.usefixtures("_quick_compiling")
INFO = tp.design(tp.polar(64), 32, tp.BEC(0.4)).info
CODES = {
    "5G": tp.nr_code(20, 54),
    "PAC": tp.pac_code(tp.polar(64), INFO),
    "systematic": tp.design(tp.convolutional_polar(64), 32, tp.BEC(0.4), systematic=True),
}
DECODERS = {
    "SC": tp.SCDecoder,
    "min-sum list": partial(tp.ListDecoder, list_size=4, rule="min-sum"),
    "int8 SC": partial(tp.SCDecoder, rule="min-sum", precision="int8"),
    "int8 list": partial(
        tp.ListDecoder, list_size=4, rule="min-sum", precision="int8", llr_scale=20
    ),
}


def noisy(code, count=60):
    rng = np.random.default_rng(0)
    signs = 1 - 2.0 * code.encode(rng.integers(2, size=(count, code.dimension)))
    return 2.5 * signs + rng.normal(0, 2.4, signs.shape)


@pytest.mark.parametrize("make", DECODERS.values(), ids=DECODERS)
@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_they_give_the_same_messages(code, make):
    decoder, llr = make(code), noisy(code)
    np.testing.assert_array_equal(decoder.program.run(llr), decoder.decode(llr))


@pytest.mark.parametrize("name", ["int8 SC", "int8 list"])
@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_integers_saturate_and_tie_alike(code, name):
    decoder, llr = DECODERS[name](code), noisy(code)
    known = np.where(np.arange(code.length) % 3, llr, 1e6 * llr)
    for values in (
        np.rint(llr / 2).astype(np.int8),
        (40 * llr).clip(-128, 127).astype(np.int8),
        known,
    ):
        np.testing.assert_array_equal(decoder.program.run(values), decoder.decode(values))


def test_under_scaled_llrs_are_left_to_min_sum_alike():
    circuit = tp.branching_mera([zoo.level((zoo.KERNEL_3, 0), branches=3)] * 4)
    decoder = tp.SCDecoder(tp.design(circuit, 40, tp.BEC(0.4)))
    llr = noisy(decoder.code) * 1e-3
    assert (decoder.program.run(llr) == decoder.decode(llr)).all(axis=1).mean() > 0.9


def test_an_adaptive_list_grows_alike():
    decoder = tp.ListDecoder(CODES["5G"], 4, "min-sum", adaptive=True)
    llr = noisy(decoder.code)
    np.testing.assert_array_equal(decoder.program.run(llr), decoder.decode(llr))


@pytest.mark.parametrize("circuit", [zoo.toffoli(5), tp.convolutional_polar(32, q=3)], ids=repr)
def test_so_they_do_on_other_circuits(circuit):
    rng = np.random.default_rng(0)
    code = tp.Code(circuit, range(20, 32), frozen_values=rng.integers(circuit.q, size=20))
    logs = rng.normal(0, 2, (30, 32, circuit.q))
    decoder = tp.ListDecoder(code, 3)
    np.testing.assert_array_equal(
        decoder.program.run(log_likelihoods=logs), decoder.decode(log_likelihoods=logs)
    )


@pytest.mark.parametrize("make", DECODERS.values(), ids=DECODERS)
def test_a_decoders_program_is_what_was_compiled(make, monkeypatch):
    compiled, lay_out = [], executable.lay_out
    monkeypatch.setattr(
        executable, "lay_out", lambda *given: compiled.append(given[0]) or lay_out(*given)
    )
    _, routine = parts_of(make(CODES["5G"]).program)
    assert list(map(content_of, compiled)) == [content_of(routine)]
