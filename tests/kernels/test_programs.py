import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.conftest import PROCESSORS
from tnpolar.kernels import tape
from tnpolar.kernels.algebras.integers import FixedPoint, Saturating
from tnpolar.kernels.algebras.logs import LogSum, MinSum
from tnpolar.kernels.algebras.probabilities import SumProduct
from tnpolar.kernels.lists.program import ListProgram
from tnpolar.kernels.llvm import target
from tnpolar.kernels.sc.program import Genie, Program


def check(program, code, rule):
    llr = np.random.default_rng(0).normal(0, 4, (37, code.length))
    messages = np.empty((37, code.dimension), dtype=np.uint8)
    risks = program.decide(llr, messages)
    assert risks is None or np.isfinite(risks).all()
    assert messages.tolist() == [brute.decide(code, logs, rule)[0] for logs in brute.as_logs(llr)]


@pytest.mark.usefixtures("_each_processor")
@pytest.mark.parametrize("alone", [False, True], ids=["frames in lanes", "blocks in lanes"])
@pytest.mark.parametrize("algebra", [SumProduct(32), MinSum(32), FixedPoint(32)], ids=repr)
def test_every_vector_width_decides_alike(algebra, alone):
    code = tp.Code(tp.convolutional_polar(16), range(5, 16), frozen_values=[0, 1, 1, 0, 1])
    check(
        Program(code, algebra, alone=alone), code, "sum-product" if algebra.underflow else "min-sum"
    )


@pytest.mark.parametrize("name", ["mixed", "depth-3", "Toffoli periodic", "matrix"])
@pytest.mark.parametrize(
    "algebra", [SumProduct(64), LogSum(32), MinSum(64), FixedPoint(32)], ids=repr
)
@pytest.mark.parametrize("budget", [0, 10**6], ids=["one for all", "one each"])
@pytest.mark.usefixtures("_quick_compiling")
def test_the_wider_algebras_decide_alike_in_looped_kernels(name, algebra, budget, monkeypatch):
    monkeypatch.setattr(tape, "_LARGEST_UNROLLED", 0)
    circuit = zoo.CIRCUITS[name]
    code = tp.Code(circuit, range(3, circuit.length), frozen_values=[1, 0, 1])
    rule = "sum-product" if isinstance(algebra, SumProduct | LogSum) else "min-sum"
    check(Program(code, algebra, budget=budget), code, rule)


@pytest.mark.parametrize(("bits", "largest", "rtol"), [(32, 80, 1e-6), (64, 700, 1e-14)])
def test_the_vector_exponential_is_as_good_as_numpys(bits, largest, rtol):
    llr = np.linspace(0, largest, 1001, dtype=f"float{bits}")[:, None]
    program = Genie(tp.Code(tp.polar(1), [0]), SumProduct(bits))
    weights = program.record(llr, np.zeros((1001, 1), dtype=np.uint8))
    np.testing.assert_allclose(
        weights[..., 1] / weights[..., 0], np.exp(-llr.astype(float)), rtol=rtol
    )


@pytest.mark.skipif(not target.is_x86(), reason="LLVM compiles for this processor's family")
@pytest.mark.parametrize("algebra", [SumProduct(32), Saturating(8), Saturating(16)], ids=repr)
def test_kernels_compile_for_512_bits_on_any_processor(algebra, monkeypatch):
    monkeypatch.setattr(target, "host", lambda: PROCESSORS["512 bits"])
    code = tp.Code(tp.polar(16), range(3, 16), crc=tp.CRC("CRC6"))
    programs = [Program(code, algebra), ListProgram(code, algebra, 8)]
    assert [program.spec.lanes for program in programs] == [512 // algebra.bits] * 2


def test_the_rounded_sum_of_logs_keeps_its_stated_error():
    llr = np.column_stack([np.linspace(0, 40, 4001), np.full(4001, 50)]).astype(np.float32)
    found = ListProgram(tp.Code(tp.polar(2), [1]), LogSum(32), 1).follow(llr)
    np.testing.assert_allclose(found.metrics[:, 0], -np.logaddexp(0, -llr[:, 0]), atol=4e-5)


def test_the_callers_denormals_work_again_afterwards():
    tp.SCDecoder(tp.Code(tp.polar(2), [1])).decode([1.0, 1.0])
    assert np.float32(1e-38) / np.float32(100) > 0
