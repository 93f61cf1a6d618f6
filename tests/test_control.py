"""The user stays in control: Ctrl-C, forks, restricted processes, and refusals before long work."""

import subprocess
import sys
from importlib import import_module

import pytest

import tnpolar as tp

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it uses calls of Linux")


def python(program):
    command = [sys.executable, "-c", "import numpy as np, tnpolar as tp\n" + program]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, check=False)


@pytest.mark.parametrize(
    "decoder",
    [
        "tp.SCDecoder(tp.Code(tp.depth_breadth(1024, 4), frozen=[]), threads=2)",
        "tp.ListDecoder(tp.Code(tp.convolutional_polar(1024), frozen=[]), 1024)",
        "tp.ErasureDecoder(tp.Code(tp.polar(4096), frozen=[]))",
    ],
)
def test_ctrl_c_reaches_machine_code_and_the_decoder_survives(decoder):
    """The signal is sent once the call is under way, and the call must then see its flag raised."""
    done = python(f"""
import ctypes, signal, threading
from tnpolar.base import threads
signal.signal(signal.SIGINT, signal.default_int_handler)
decoder, seen, once = {decoder}, [], threading.Lock()
llr = np.full((2048, decoder.code.length), 9.0)
decoder.decode(llr[0])
stop = threads.check_stop
threads.check_stop = lambda: (seen.append(int(threads._flag()[0])), stop())
def interrupt(frame, event, argument):
    if frame.f_code.co_name == "stoppable" and once.acquire(False):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
threading.setprofile(interrupt)
try:
    decoder.decode(llr)
except KeyboardInterrupt:
    print(seen[-1], decoder.decode(llr[0]).any())
""")
    assert done.stdout.split() == ["1", "False"], done.stderr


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

    from tnpolar.kernels import target

    freed, free = [], NewPassManager._dispose
    monkeypatch.setattr(NewPassManager, "_dispose", lambda self: freed.append(free(self)))
    target.build(ir.Module(), target.host())
    assert len(freed) == 1


def test_hopeless_work_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(import_module("tnpolar.analysis.design"), "sampled_weakness", None)
    with pytest.raises(ValueError, match="up to 8192"):
        tp.design(tp.polar(65_536), 100, tp.AWGN(1), systematic=True)
    search, tried = import_module("tnpolar.analysis.search"), []
    monkeypatch.setattr(search, "summarize", lambda c: tried.append(c) or tp.summarize(c))
    with pytest.raises(ValueError, match="raise the budget"):
        tp.search(4096, 0.5, tp.BEC(0.3), max_operations=10)
    assert len(tried) < 25
