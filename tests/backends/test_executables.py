from dataclasses import replace

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.backends import build
from tests.conftest import PROCESSORS
from tnpolar.backends.llvm import bytecode
from tnpolar.backends.llvm.builder import target
from tnpolar.program import formats


def check(program, code, rule):
    llr = np.random.default_rng(0).normal(0, 4, (37, code.length))
    messages = np.empty((37, code.dimension), dtype=np.uint8)
    risks = program.decide(llr, messages)
    assert risks is None or np.isfinite(risks).all()
    assert messages.tolist() == [brute.decide(code, logs, rule)[0] for logs in brute.as_logs(llr)]


@pytest.mark.usefixtures("_each_processor")
@pytest.mark.parametrize("alone", [False, True], ids=["frames in lanes", "blocks in lanes"])
@pytest.mark.parametrize(
    "numbers",
    [formats.PROBABILITIES_32, formats.MIN_SUM_LOGS, formats.FIXED_POINT],
    ids=build.name_of,
)
def test_every_vector_width_decides_alike(numbers, alone):
    code = tp.Code(tp.convolutional_polar(16), range(5, 16), frozen_values=[0, 1, 1, 0, 1])
    check(
        build.sc(code, numbers, alone=alone),
        code,
        "sum-product" if numbers.underflow else "min-sum",
    )


@pytest.mark.parametrize("name", ["mixed", "depth-3", "Toffoli periodic", "matrix"])
@pytest.mark.parametrize(
    "numbers",
    [formats.PROBABILITIES_64, formats.LOG_SUMS, formats.min_sum_logs(64), formats.FIXED_POINT],
    ids=build.name_of,
)
@pytest.mark.parametrize("budget", [0, 10**6], ids=["one for all", "one each"])
@pytest.mark.usefixtures("_quick_compiling")
def test_the_wider_formats_decide_alike_in_looped_kernels(name, numbers, budget, monkeypatch):
    monkeypatch.setattr(bytecode, "_LARGEST_UNROLLED", 0)
    circuit = zoo.CIRCUITS[name]
    code = tp.Code(circuit, range(3, circuit.length), frozen_values=[1, 0, 1])
    rule = "sum-product" if numbers.sums else "min-sum"
    check(build.sc(code, numbers, budget=budget), code, rule)


@pytest.mark.parametrize(("bits", "largest", "rtol"), [(32, 80, 1e-6), (64, 700, 1e-14)])
def test_the_vector_exponential_is_as_good_as_numpys(bits, largest, rtol):
    llr = np.linspace(0, largest, 1001, dtype=f"float{bits}")[:, None]
    program = build.genie(tp.Code(tp.polar(1), [0]), replace(formats.PROBABILITIES_32, bits=bits))
    weights = program.record(llr, np.zeros((1001, 1), dtype=np.uint8))[0]
    np.testing.assert_allclose(
        weights[..., 1] / weights[..., 0], np.exp(-llr.astype(float)), rtol=rtol
    )


@pytest.mark.skipif(not target.is_x86(), reason="LLVM compiles for this processor's family")
@pytest.mark.parametrize(
    "numbers", [formats.PROBABILITIES_32, formats.INT8, formats.saturating(16)], ids=build.name_of
)
def test_kernels_compile_for_512_bits_on_any_processor(numbers, monkeypatch):
    monkeypatch.setattr(target, "host", lambda: PROCESSORS["512 bits"])
    code = tp.Code(tp.polar(16), range(3, 16), crc=tp.CRC("CRC6"))
    programs = [build.sc(code, numbers), build.lists(code, numbers, 8)]
    assert [program.spec.lanes for program in programs] == [512 // numbers.bits] * 2


def test_the_rounded_sum_of_logs_keeps_its_stated_error():
    llr = np.column_stack([np.linspace(0, 40, 4001), np.full(4001, 50)]).astype(np.float32)
    found = build.lists(tp.Code(tp.polar(2), [1]), formats.LOG_SUMS, 1).follow(llr)
    np.testing.assert_allclose(found.metrics[:, 0], -np.logaddexp(0, -llr[:, 0]), atol=4e-5)


def test_the_callers_denormals_work_again_afterwards():
    tp.SCDecoder(tp.Code(tp.polar(2), [1])).decode([1.0, 1.0])
    assert np.float32(1e-38) / np.float32(100) > 0
