"""Finds the catalogue's codes again, and tells whether each is the code that the package has.

It takes about two hours of one core. An interrupted run resumes from build/found, where each code
is also saved as NAME.json. The four codes of benchmarks/found came from an earlier search:
`python -m benchmarks find` at the commit that docs/catalogue.md names finds those.
"""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import tnpolar as tp
from benchmarks.tools import header, row
from tnpolar.finding.catalogue import name_for

WORK = Path("build", "found")


class Setting(NamedTuple):
    """`ebn0` is the noise level that the search is for, and `floor_ebn0` the second one."""

    length: int
    dimension: int
    list_size: int
    ebn0: float
    floor_ebn0: float
    budget: float
    rounds: int
    seed: int = 0

    @property
    def name(self):
        return name_for(self.length, self.dimension, self.list_size)

    def decoder(self, code):
        return tp.ListDecoder(code, self.list_size) if self.list_size > 1 else tp.SCDecoder(code)

    def channel(self, ebn0):
        return tp.AWGN.from_ebn0(ebn0, self.dimension / self.length)


SETTINGS = [
    Setting(1024, 512, 32, 1.5, 2.5, 2.7, 16),
    Setting(128, 64, 32, 2.5, 4.0, 2.7, 16),
    Setting(256, 128, 32, 2.5, 4.0, 2.7, 12),
    Setting(512, 256, 32, 2.0, 2.75, 2.7, 16),
    Setting(2048, 1024, 32, 1.5, 2.0, 2.7, 12),
    Setting(256, 64, 32, 2.0, 3.0, 2.7, 8),
    Setting(256, 192, 32, 3.5, 4.5, 2.7, 8),
    Setting(1024, 256, 32, 1.0, 1.75, 2.7, 8),
    Setting(1024, 768, 32, 2.75, 3.5, 2.7, 8),
    Setting(1024, 512, 1, 2.25, 3.25, 2.0, 16),
    Setting(128, 64, 1, 4.0, 5.5, 2.0, 16),
    Setting(256, 128, 1, 3.25, 4.5, 2.0, 16),
    Setting(512, 256, 1, 2.75, 3.75, 2.0, 16),
    Setting(2048, 1024, 1, 2.0, 2.75, 2.0, 16),
    Setting(256, 64, 1, 3.0, 4.5, 2.0, 16),
    Setting(256, 192, 1, 4.25, 5.5, 2.0, 16),
    Setting(1024, 256, 1, 1.75, 2.75, 2.0, 16),
    Setting(1024, 768, 1, 3.25, 4.0, 2.0, 16),
]


def found_again(setting):
    """The search's own simulation is kept short: `python -m benchmarks catalogue` measures."""
    (found,) = tp.find_codes(
        setting.length,
        setting.dimension,
        setting.channel(setting.ebn0),
        setting.decoder,
        budget=[setting.budget],
        floor_channel=setting.channel(setting.floor_ebn0),
        rounds=setting.rounds,
        max_frames=1000,
        seed=setting.seed,
        save=WORK / setting.name,
    )
    found.code.save(WORK / f"{setting.name}.json")
    return found


def main():
    header("code", "cost", "is the catalogue's")
    with ProcessPoolExecutor(2) as pool:
        for setting, found in zip(SETTINGS, pool.map(found_again, SETTINGS), strict=True):
            row(setting.name, found.cost, found.code == tp.load(f"catalogue:{setting.name}"))
