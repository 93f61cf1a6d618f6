"""The user stays in control: Ctrl-C, forks, restricted processes, and refusals before long work."""

import ctypes
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from importlib import import_module

import numpy as np
import pytest

import tnpolar as tp
from tests.backends import build
from tnpolar.backends.llvm import elimination, executable, stopping
from tnpolar.backends.llvm.builder import pipeline, target
from tnpolar.program import formats

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it uses calls of Linux")


def python(text):
    command = [sys.executable, "-c", "import numpy as np, tnpolar as tp\n" + text]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, check=False)


@pytest.fixture
def _hearing_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_hearing_ctrl_c")
@pytest.mark.parametrize(
    "decoder",
    [
        tp.SCDecoder,
        partial(tp.SCDecoder, threads=2),
        partial(tp.ListDecoder, list_size=4),
        tp.ErasureDecoder,
    ],
)
def test_ctrl_c_reaches_machine_code_and_the_decoder_survives(decoder, monkeypatch):
    """The signal comes as a call starts. The call must see its flag raised, and do no more."""
    decoder, llr = decoder(tp.Code(tp.polar(16), range(8, 16))), np.full((64, 16), -9.0)
    expected, once, flags = decoder.decode(llr), threading.Lock(), []

    def interrupted(run, is_long):
        def late(flag):
            if once.acquire(blocking=False):
                time.sleep(0.2)
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            while not ctypes.c_uint8.from_address(flag).value:
                time.sleep(0.01)
            flags.append(run(flag))

        stopping.stoppable(late, is_long=True)

    with monkeypatch.context() as patch:
        for module in (executable, elimination):
            patch.setattr(module, "stoppable", interrupted)
        with pytest.raises(KeyboardInterrupt):
            decoder.decode(llr)
    assert flags
    np.testing.assert_array_equal(decoder.decode(llr), expected)


def test_machine_code_does_nothing_once_its_flag_is_raised(monkeypatch):
    code, llr = tp.Code(tp.polar(16), [15]), np.full((9, 16), -9.0)
    raised, decided = ctypes.c_uint8(1), np.zeros((9, 1), dtype=np.uint8)
    for module in (executable, elimination):
        monkeypatch.setattr(module, "stoppable", lambda run, is_long: run(ctypes.addressof(raised)))
    build.sc(code, formats.MIN_SUM_LOGS).decide(llr, decided)
    equations = elimination.packed_equations(code.encode([[1]]))
    assert not decided.any()
    assert not elimination.solve(equations, 1, np.ones((9, 16), dtype=np.uint8))[0].any()


@linux_only
def test_forbidden_executable_memory_is_an_os_error():
    done = python("""
import ctypes
if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):
    raise SystemExit(77)
tp.SCDecoder(tp.Code(tp.polar(4), [3])).decode([1.0] * 4)
""")
    if done.returncode == 77:
        pytest.skip("this kernel lacks PR_SET_MDWE")
    assert done.returncode == 1
    assert "may not make memory executable" in done.stderr.splitlines()[-1]


@linux_only
def test_a_child_that_is_forked_while_another_thread_compiles_decodes():
    done = python("""
import os, signal, threading, time
build = lambda: [tp.SCDecoder(tp.Code(tp.depth_breadth(64, d), [63])) for d in (2, 3)]
threading.Thread(target=build).start()
for _ in range(4):
    time.sleep(0.2)
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(int(tp.SCDecoder(tp.Code(tp.polar(4), [3])).decode([-1.0] * 4)[0]) + 4)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
""")
    assert done.stdout.split() == ["5"] * 4, done.stderr


def test_every_pass_manager_is_freed(monkeypatch):
    from llvmlite import ir
    from llvmlite.binding.newpassmanagers import NewPassManager

    freed, free = [], NewPassManager._dispose
    monkeypatch.setattr(NewPassManager, "_dispose", lambda self: freed.append(free(self)))
    pipeline.object_file_of(ir.Module(), ir.Module(), target.host())
    assert len(freed) == 2


def test_hopeless_work_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(import_module("tnpolar.construction.design"), "sampled_weakness", None)
    with pytest.raises(ValueError, match="up to 8192"):
        tp.design(tp.polar(65_536), 100, tp.AWGN(1), systematic=True)
    search, tried = import_module("tnpolar.finding.regular"), []
    monkeypatch.setattr(search, "summarize", lambda c: tried.append(c) or tp.summarize(c))
    with pytest.raises(ValueError, match="raise the budget"):
        tp.search(4096, 0.5, tp.BEC(0.3), max_operations=10)
    assert len(tried) < 25
