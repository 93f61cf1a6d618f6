"""Two builds of tnpolar as two live processes that take turns on one core.

Run one after the other, the same build can differ from itself by half. In turns of 50 ms of
processor time, the median ratio is mostly within 3 %.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np

ROOT = Path(__file__).parents[1]
RELEASE = "d86bcfd"
TURNS = 15
# It reads a line of Python that defines `call`, and then times a turn for each empty line.
# The line "result" asks for a hash of what the call returns.
_SERVER = """
import hashlib, os, sys, time
import numpy as np, tnpolar as tp
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
names = {"np": np, "tp": tp}
for line in sys.stdin:
    if line.strip() == "result":
        result = names["call"]()
        decisions = np.array(getattr(result, "bit_errors", result))
        print(hashlib.sha256(decisions.tobytes()).hexdigest(), flush=True)
        continue
    if line.strip():
        exec(eval(line), names)
    began, calls = time.process_time(), 0
    while time.process_time() < began + 0.05:
        names["call"]()
        calls += 1
    print((time.process_time() - began) / calls, flush=True)
"""

_COLD = """
import time, tnpolar as tp
tp.SCDecoder(tp.Code(tp.polar(1), [0]))
began = time.perf_counter()
{}
print(time.perf_counter() - began)
"""


def cold_seconds(statement, folder=ROOT):
    """In a new process, so that nothing is cached."""
    command = [sys.executable, "-c", _COLD.format(statement)]
    return min(float(subprocess.check_output(command, cwd=folder)) for _ in range(3))


class Build:
    def __init__(self, folder):
        self.folder = folder
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            cwd=folder,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def turn(self, setup=None):
        """The seconds of a call. `setup` is a program that defines a new `call`."""
        print("" if setup is None else repr(setup), file=self._process.stdin, flush=True)
        return float(self._process.stdout.readline())

    def decode(self, code, soft, decoder="tp.SCDecoder(code)", call="decoder.decode(**soft)"):
        """From now on its call decodes these soft values."""
        with tempfile.TemporaryDirectory() as folder:
            saved, arrays = str(Path(folder, "code.json")), str(Path(folder, "soft.npz"))
            code.save(saved)
            np.savez(arrays, **soft)
            self.turn(
                f"code, soft = tp.load({saved!r}), dict(np.load({arrays!r}))\n"
                f"decoder = {decoder}\ncall = lambda: {call}"
            )

    def result(self):
        print("result", file=self._process.stdin, flush=True)
        return self._process.stdout.readline()

    def close(self):
        self._process.communicate()


@contextmanager
def builds(commit=RELEASE):
    """The working tree's build, and that of an earlier commit."""
    archive = subprocess.check_output(["git", "archive", commit, "tnpolar"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        pair = Build(ROOT), Build(folder)
        try:
            yield pair
        finally:
            for build in pair:
                build.close()


def speed_up(first, second):
    """The seconds of the first build's call, and how many times as fast it is as the second's."""
    times = [(first.turn(), second.turn()) for _ in range(TURNS)]
    return median(ours for ours, _ in times), median(theirs / ours for ours, theirs in times)


def decide_alike(first, second):
    return "same" if first.result() == second.result() else "different"
