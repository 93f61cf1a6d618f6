"""Finds the codes of benchmarks/found again. An interrupted search resumes from build/found."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import tnpolar as tp
from benchmarks.tools import header, row

FOUND = Path(__file__).with_name("found")


class Setting(NamedTuple):
    """`files` has the name under which the code of a budget is kept."""

    length: int
    list_size: int
    ebn0: float
    budgets: list
    rounds: int
    files: dict

    def decoder(self, code):
        return tp.ListDecoder(code, self.list_size) if self.list_size > 1 else tp.SCDecoder(code)


SETTINGS = {
    "sc_1024": Setting(1024, 1, 2.0, [0.45, 0.57, 0.8, 1.0], 24, {0.57: "cheaper", 1.0: "better"}),
    "list_128": Setting(128, 32, 2.5, [1.4, 2.5], 8, {2.5: "list_128"}),
    "list_1024": Setting(1024, 32, 1.5, [2.6], 12, {2.6: "list_1024"}),
}


def main(names=SETTINGS):
    FOUND.mkdir(exist_ok=True)
    header("search", "code", "cost", "FER")
    for name in names:
        setting = SETTINGS[name]
        search = partial(
            tp.find_codes, setting.length, setting.length // 2, workers=2, progress=True
        )
        front = search(
            tp.AWGN.from_ebn0(setting.ebn0, rate=0.5),
            setting.decoder,
            budget=setting.budgets,
            rounds=setting.rounds,
            max_frames=50_000,
            save=Path("build", "found", name),
        )
        for budget, file in setting.files.items():
            [each for each in front if each.cost <= budget][-1].code.save(FOUND / f"{file}.json")
        for each in front:
            row(name, each.code.circuit.name, each.cost, each.tally.fer)
