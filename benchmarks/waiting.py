"""What users wait for, beside an earlier commit: the first frame, the analyses, and a search.

Each case runs in a new process, so that nothing is cached. The two builds take turns.
"""

import os
import subprocess
import sys
from statistics import median

from benchmarks.tools import header, row
from benchmarks.turns import builds

_PROCESS = """
import resource, time
began = time.process_time()
import numpy as np, tnpolar as tp
{setup}
{timed}
print(time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
# It needs no design: the inputs with the most ones in their number.
_CODE = (
    "code = tp.Code(tp.{family}({length}), "
    "np.argsort(np.bitwise_count(np.arange({length})), kind='stable')[{length} // 2 :])"
)
_FIRST_FRAME = "tp.{decoder}.decode(np.full(code.length, 8.0))"
RESTART = "\nbegan = time.process_time()"
_REED_MULLER = "tp.design(tp.polar(128), 64, method='distance')"


def cases():
    """A name, a setup, what is timed, and how often."""
    for length, turns in [(2**10, 7), (2**20, 3)]:
        for family in ("polar", "convolutional_polar"):
            for decoder in ("SCDecoder(code)", "ListDecoder(code, 2, 'min-sum')"):
                setup = _CODE.format(family=family, length=length)
                name = f"first frame: {family}({length}), {decoder.partition('(')[0]}"
                yield name, setup, _FIRST_FRAME.format(decoder=decoder), turns
    for family in ("polar", "convolutional_polar"):
        timed = f"tp.erasure_probabilities(tp.{family}(65536), 0.5)"
        yield f"erasure_probabilities: {family}(65536)", RESTART, timed, 7
    for name, code in {
        "Reed-Muller (128, 64)": _REED_MULLER,
        "PAC (128, 64)": f"tp.pac_code(tp.polar(128), {_REED_MULLER}.info)",
        "polar (1024, 512)": "tp.design(tp.polar(1024), 512, method='5g')",
    }.items():
        yield f"low_weights: {name}", f"code = {code}{RESTART}", "tp.low_weights(code)", 7
    search = "tp.find_codes(1024, 512, tp.BEC(0.35), budget=[1], rounds=1, max_frames=1)"
    yield "find_codes: one round at N = 1024", RESTART, search, 3


def measured(folder, setup, timed, **variables):
    """Processor seconds, and the peak memory in MiB. `variables` go to the environment."""
    command = [sys.executable, "-c", _PROCESS.format(setup=setup, timed=timed)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "TNPOLAR_CACHE": ""} | variables
    return list(map(float, subprocess.check_output(command, cwd=folder, env=environment).split()))


def main(commit):
    header("case", "seconds", f"relative to {commit}", "MiB", f"relative to {commit}")
    with builds(commit) as pair:
        for name, setup, timed, turns in cases():
            runs = [[measured(build.folder, setup, timed) for build in pair] for _ in range(turns)]
            figures = []
            for column in range(2):
                figures.append(median(ours[column] for ours, _ in runs))
                figures.append(median(ours[column] / theirs[column] for ours, theirs in runs))
            row(name, *figures)
