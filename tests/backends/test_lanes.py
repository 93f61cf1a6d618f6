"""Codes over larger alphabets and nonlinear codes, with another frame in each SIMD lane."""

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.backends import build
from tnpolar.backends.llvm import bytecode, executable
from tnpolar.channels.leaves import PLAIN
from tnpolar.program import formats

pytestmark = pytest.mark.usefixtures("_quick_compiling")


def of_random_gates(q, arity, branches, levels):
    gate = zoo.random_gate(q, arity, "table", np.random.default_rng(0))
    return tp.branching_mera([zoo.level((gate, 0), branches=branches)] * levels)


CIRCUITS = {
    "GF(3)": tp.convolutional_polar(8, q=3),
    "GF(5)": tp.convolutional_polar(4, "periodic", q=5),
    "GF(7)": tp.convolutional_polar(4, q=7),
    "GF(8)": tp.convolutional_polar(4, q=8),
    "GF(9)": tp.convolutional_polar(4, q=9),
    "GF(131)": tp.polar(2, q=131),
    "mod 6": zoo.OTHER["mod 6"],
    "ternary tables": of_random_gates(3, 2, 2, 3),
    "Toffoli": zoo.OTHER["Toffoli periodic"],
    "a table of 8 bits": tp.branching_mera(
        [zoo.level((zoo.random_gate(2, 8, "table", np.random.default_rng(0)), 0))]
        + [zoo.level((tp.CNOT, 0))] * 2
    ),
}


def code_and_logs(circuit, frames=21):
    rng = np.random.default_rng(0)
    code = tp.Code(circuit, frozen=[1], frozen_values=[circuit.q - 1])
    return code, rng.normal(0, 2, (frames, circuit.length, circuit.q))


def check_sc(code, logs):
    decoder = tp.SCDecoder(code)
    expected = [brute.decide(code, frame)[0] for frame in logs]
    assert decoder.decode(log_likelihoods=logs).tolist() == expected
    return decoder._footprint(PLAIN).frames


@pytest.mark.parametrize("circuit", CIRCUITS.values(), ids=CIRCUITS)
def test_each_lane_decides_as_brute_force_does(circuit):
    assert check_sc(*code_and_logs(circuit)) >= 8


@pytest.mark.parametrize("name", ["GF(3)", "GF(9)", "ternary tables", "Toffoli"])
@pytest.mark.parametrize("size", [2, 20])
def test_so_does_each_path_of_a_list(name, size):
    code, logs = code_and_logs(CIRCUITS[name], frames=3)
    found = tp.ListDecoder(code, size).decode_list(log_likelihoods=logs).messages
    assert found.tolist() == [brute.exact_list(code, each, size, "sum-product")[0] for each in logs]


@pytest.mark.usefixtures("_each_processor")
@pytest.mark.parametrize("name", ["GF(3)", "Toffoli"])
def test_on_any_processor(name):
    check_sc(*code_and_logs(CIRCUITS[name]))


def test_a_step_that_loops_takes_each_lanes_own_variant(monkeypatch):
    monkeypatch.setattr(bytecode, "_UNROLLED_CHOICES", 0)
    check_sc(*code_and_logs(CIRCUITS["Toffoli"]))


@pytest.mark.parametrize("name", ["GF(3)", "GF(7)", "Toffoli"])
def test_large_tables_get_one_lane(name, monkeypatch):
    monkeypatch.setattr(executable, "_MOST_BLENDED_BYTES", 0)
    assert check_sc(*code_and_logs(CIRCUITS[name])) == 1


@pytest.mark.parametrize("name", ["GF(3)", "Toffoli"])
def test_so_do_frames_that_keep_coming_alone(name):
    code, logs = code_and_logs(CIRCUITS[name], frames=40)
    decoder = tp.SCDecoder(code)
    found = [decoder.decode(log_likelihoods=frame).tolist() for frame in logs]
    assert found == [brute.decide(code, frame)[0] for frame in logs]
    assert decoder._memoryless._for_few.spec.lanes == 1


def test_log_likelihoods_of_any_offset_and_certain_symbols_need_no_wider_format():
    code, logs = code_and_logs(CIRCUITS["GF(3)"])
    logs[:, 0] = [-np.inf, 0, -np.inf]
    given = logs + np.random.default_rng(1).normal(0, 1e4, (*logs.shape[:2], 1))
    given[:, 0] = [5, np.inf, -5]
    found = np.empty((len(logs), code.dimension), np.uint8)
    assert build.sc(code, formats.PROBABILITIES_32).decide(given, found) is None
    assert found.tolist() == [brute.decide(code, frame)[0] for frame in logs]
