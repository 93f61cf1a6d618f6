"""A design for a list of 32 at (128, 64) and 2.5 dB, beside an earlier commit: time and errors.

Each design runs in a new process, with nothing cached.
"""

import tempfile
from pathlib import Path
from statistics import median

import tnpolar as tp
from benchmarks.speed import CHANNEL
from benchmarks.tools import header, row
from benchmarks.turns import builds
from benchmarks.waiting import RESTART, measured

_DESIGN = "tp.design(tp.{}(128), 64, tp.AWGN({}), list_size=32).save({!r})"
_TURNS = 3


def main(commit):
    header("circuit", "seconds", f"speed over {commit}", "FER", f"FER at {commit}")
    with builds(commit) as pair, tempfile.TemporaryDirectory() as folder:
        paths = [str(Path(folder, name)) for name in ("ours.json", "theirs.json")]
        for family in ("polar", "convolutional_polar"):
            runs = [
                [
                    measured(build.folder, RESTART, _DESIGN.format(family, CHANNEL.sigma, path))[0]
                    for build, path in zip(pair, paths, strict=True)
                ]
                for _ in range(_TURNS)
            ]
            decoders = [tp.ListDecoder(tp.load(path), 32, "min-sum") for path in paths]
            rates = [tp.simulate(each, CHANNEL, max_errors=200, seed=1).fer for each in decoders]
            seconds = median(ours for ours, _ in runs)
            row(family, seconds, median(theirs / ours for ours, theirs in runs), *rates)
