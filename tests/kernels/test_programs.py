import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tnpolar.kernels import tape
from tnpolar.kernels.algebras.integers import FixedPoint
from tnpolar.kernels.algebras.logs import LogSum, MinSum
from tnpolar.kernels.algebras.probabilities import SumProduct
from tnpolar.kernels.llvm import target
from tnpolar.kernels.sc.program import Genie, Program

HOST = target.host()
TARGETS = {
    "baseline": target.Target("", ""),
    "256 bits": target.Target("", "+avx,+avx2"),
    "512 bits": target.Target("", "+avx,+avx2,+avx512f"),
}


def check(program, code, rule):
    llr = np.random.default_rng(0).normal(0, 4, (37, code.length))
    messages = np.empty((37, code.dimension), dtype=np.uint8)
    risks = program.decide(llr, messages)
    assert risks is None or np.isfinite(risks).all()
    assert messages.tolist() == [brute.decide(code, logs, rule)[0] for logs in brute.as_logs(llr)]


@pytest.mark.parametrize("cpu", TARGETS.values(), ids=TARGETS)
@pytest.mark.parametrize("algebra", [SumProduct(32), MinSum(32), FixedPoint(32)], ids=repr)
def test_every_vector_width_decides_alike(cpu, algebra, monkeypatch):
    if not set(filter(None, cpu.features.split(","))) <= set(HOST.features.split(",")):
        pytest.skip("this processor lacks the instructions")
    monkeypatch.setattr(target, "host", lambda: cpu)
    code = tp.Code(tp.convolutional_polar(16), range(5, 16), frozen_values=[0, 1, 1, 0, 1])
    check(Program(code, algebra), code, "sum-product" if algebra.underflow else "min-sum")


@pytest.mark.parametrize("name", ["mixed", "depth-3", "Toffoli periodic", "matrix"])
@pytest.mark.parametrize(
    "algebra", [SumProduct(64), LogSum(32), MinSum(64), FixedPoint(32)], ids=repr
)
@pytest.mark.parametrize("budget", [0, 10**6], ids=["one for all", "one each"])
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


def test_the_callers_denormals_work_again_afterwards():
    tp.SCDecoder(tp.Code(tp.polar(2), [1])).decode([1.0, 1.0])
    assert np.float32(1e-38) / np.float32(100) > 0
