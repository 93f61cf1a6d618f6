"""From loading a found code to its first decoded frame, beside an earlier commit.

Each turn is a new process with an empty cache, then a second one, and then the earlier commit.
Python has its own bytecode cached for both, as it has once a package is installed.
"""

import tempfile
from statistics import median

from benchmarks.tools import header, row
from benchmarks.turns import ROOT, builds
from benchmarks.waiting import RESTART, measured

_FIRST_FRAME = "code = tp.load({!r})\ntp.{}.decode(np.full(code.length, 4.0))"
_CASES = [
    ("better", "SCDecoder(code)"),
    ("list_1024", "SCDecoder(code)"),
    ("list_1024", "ListDecoder(code, 32)"),
]
_TURNS = 7


def main(commit):
    relative = f"relative to {commit}"
    header("code", "decoder", "s, empty cache", relative, "s, second process", relative)
    with builds(commit) as (ours, theirs), tempfile.TemporaryDirectory() as bytecode:
        python = {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}

        def turn(timed):
            with tempfile.TemporaryDirectory() as cache:
                return [
                    measured(build.folder, RESTART, timed, TNPOLAR_CACHE=cache, **python)[0]
                    for build in (ours, ours, theirs)
                ]

        for name, decoder in _CASES:
            timed = _FIRST_FRAME.format(str(ROOT / f"benchmarks/found/{name}.json"), decoder)
            runs = [turn(timed) for _ in range(1 + _TURNS)][1:]  # The first leaves the bytecode.
            figures = []
            for column in range(2):
                figures.append(median(run[column] for run in runs))
                figures.append(median(run[column] / run[2] for run in runs))
            row(name, decoder, *figures)
