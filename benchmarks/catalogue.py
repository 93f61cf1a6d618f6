"""Measures the catalogue's codes, writes its index, and draws the waterfalls of the manual.

No search has seen the seed. It takes about four hours of one core, and an interrupted run resumes
from build/catalogue. A code that the package lacks is first taken from what `python -m benchmarks
find` has left; one that it has is never replaced.
"""

import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import tnpolar as tp
from benchmarks import find
from benchmarks.tools import header, row
from tnpolar.analysis.approximation import gap_in_decibels
from tnpolar.base.files import write_text
from tnpolar.drawing.shapes import INK
from tnpolar.finding.catalogue import FOLDER, FORMAT, INDEX, VERSION
from tnpolar.simulation.timing import frames_per_second

WORK, SEED = Path("build", "catalogue"), 1704
FIRST_FOUND = Path(__file__).with_name("found")


class Listed(NamedTuple):
    """`source` is the file that a search has left, and `levels` are those of its waterfall."""

    name: str
    setting: find.Setting
    source: Path
    levels: tuple = ()

    def code(self):
        if not (path := FOLDER / f"{self.name}.json").exists():
            code = tp.load(self.source)
            circuit = tp.branching_mera(code.circuit.levels, name=self.name)
            tp.Code(circuit, code.info, dynamic=code.dynamic).save(path)
        return tp.load(path)


def steps(first, last, by):
    return tuple(np.arange(first, last + by / 2, by).tolist())


WATERFALLS = {
    "list32_128_64": steps(1.5, 5, 0.5),
    "list32_256_128": steps(1.25, 4.25, 0.25),
    "list32_512_256": steps(1, 3.25, 0.25),
    "list32_1024_512": steps(1, 2.5, 0.25),
    "list32_2048_1024": steps(1, 2.25, 0.25),
    "list_1024": steps(1, 2.5, 0.25),
    "sc_128_64": steps(1.5, 6, 0.5),
    "sc_256_128": steps(1.25, 5, 0.25),
    "sc_512_256": steps(1, 4.75, 0.25),
    "sc_1024_512": steps(1, 4.25, 0.25),
    "sc_2048_1024": steps(1, 4, 0.25),
}
FIRST_SETTINGS = {
    "better": find.Setting(1024, 512, 1, 2.0, 3.25, 1.0, 24),
    "cheaper": find.Setting(1024, 512, 1, 2.0, 3.25, 0.57, 24),
    "list_128": find.Setting(128, 64, 32, 2.5, 4.0, 2.5, 8),
    "list_1024": find.Setting(1024, 512, 32, 1.5, 2.5, 2.6, 12),
}
_IN_ORDER = sorted(find.SETTINGS, key=lambda s: (s.length, s.dimension, s.list_size))
_SOURCES = [(each.name, each, find.WORK) for each in _IN_ORDER]
_SOURCES += [(name, each, FIRST_FOUND) for name, each in FIRST_SETTINGS.items()]
LISTED = [
    Listed(name, setting, folder / f"{name}.json", WATERFALLS.get(name, ()))
    for name, setting, folder in _SOURCES
]

_SUBCODES = "polar subcode of You, Wu, Liu, Deng and Zhang"
_ABS_PLUS = "ABS+ code of Li, Ye and Hu"
# With a list of 32, by Eb/N0. docs/catalogue.md names the sources.
PUBLISHED = {
    128: (_SUBCODES, {2.5: 2.2e-3, 4: 2.1e-6}),
    256: (_SUBCODES, {2.5: 4.0e-4, 3.25: 2.3e-6}),
    512: (_ABS_PLUS, {2: 5e-4}),
    1024: (_SUBCODES, {1.5: 5.5e-3, 2: 1.1e-4, 2.5: 8.5e-7}),
    2048: (_ABS_PLUS, {1.5: 9e-4, 2: 9e-7}),
}


def kept(name, make):
    """A design for a list takes minutes."""
    if not (path := WORK / f"{name}.json").exists():
        make().save(path)
    return tp.load(path)


def convolutional(setting):
    """It is designed as `tnpolar compare` designs it."""
    circuit, size = tp.convolutional_polar(setting.length), setting.list_size
    channel = setting.channel(setting.ebn0)
    design = partial(tp.design, circuit, setting.dimension, channel, list_size=size)
    return kept(f"convolutional_{setting.name}_{setting.ebn0:g}", design)


def remembered(name, measure):
    """A result that JSON can hold is measured once."""
    if not (path := WORK / f"{name}.json").exists():
        write_text(path, json.dumps(measure()))
    return json.loads(path.read_text())


def counted(code, setting, levels):
    """An adaptive list has the errors of the plain one, and counts them several times as fast."""
    decoder = setting.decoder
    if setting.list_size > 1:
        decoder = partial(tp.ListDecoder, list_size=setting.list_size, adaptive=True, doubt=1e-6)
    limits = {"max_errors": 400, "max_frames": 2**32 // setting.length, "save": WORK / "runs.csv"}
    return tp.simulate_curves(code, {"ebn0": levels}, decoder, seed=SEED, **limits).rows


def estimated(code, setting, levels):
    """The work is limited, so a list on a long code gets a wide interval."""
    decodings = max(500_000, 8 * 10**9 // (setting.length * setting.list_size))
    goal = {"estimate": True, "relative_error": 0.3, "max_decodings": decodings}
    return tp.simulate_curves(code, {"ebn0": levels}, setting.decoder, seed=SEED, **goal).rows


def waterfall(listed):
    """It is counted down to the noise level that the code is for, and estimated from there on."""
    code, setting = listed.code(), listed.setting
    levels = sorted({*listed.levels, setting.ebn0, setting.floor_ebn0})
    cut = levels.index(setting.ebn0) + 1
    rare = remembered(f"rare_{listed.name}", partial(estimated, code, setting, levels[cut:]))
    same_curve = {name: rare[0][name] for name in ("curve", "decoder")}
    return [each | same_curve for each in counted(code, setting, levels[:cut])] + rare


def distance(listed):
    found = tp.low_weights(listed.code())
    return {
        "distance": found.distance,
        "distance_is_exact": found.exact,
        "lightest_words": found.counts[found.distance],
    }


def figures(listed):
    """All but the time, which needs a quiet machine."""
    return remembered(f"figures_{listed.name}", partial(measured_figures, listed))


def measured_figures(listed):
    setting = listed.setting
    points = {each["ebn0_db"]: each for each in waterfall(listed)}
    entry = {"name": listed.name, "length": setting.length, "dimension": setting.dimension}
    entry |= {"list_size": setting.list_size, **distance(listed)}
    for prefix, level in (("", setting.ebn0), ("floor_", setting.floor_ebn0)):
        entry[f"{prefix}ebn0_db"] = level
        entry |= {prefix + name: points[level][name] for name in ("fer", "fer_low", "fer_high")}
    size = setting.length, setting.dimension
    entry["gap_db"] = gap_in_decibels(setting.channel(setting.ebn0), *size, entry["fer"])
    (usual,) = counted(convolutional(setting), setting, [setting.ebn0])
    return entry | {"convolutional_fer": usual["fer"]}


def relative_time(listed):
    setting = listed.setting
    decoders = [setting.decoder(code) for code in (convolutional(setting), listed.code())]
    usual, own = frames_per_second(decoders, [setting.channel(setting.ebn0)] * 2, SEED)
    return usual / own


def write_index(entries):
    def rounded(value):
        return float(f"{value:.3g}") if isinstance(value, float) else value

    lines = (json.dumps({name: rounded(value) for name, value in each.items()}) for each in entries)
    head = f'{{"format": "{FORMAT}", "version": {VERSION}, "codes": [\n'
    write_text(INDEX, head + ",\n".join(lines) + "\n]}\n")


def draw_waterfalls(path):
    figure = Figure((10, 11), layout="constrained")
    *panels, spare = figure.subplots(3, 2).ravel()
    for ax, (length, (authors, points)) in zip(panels, PUBLISHED.items(), strict=True):
        drawn = [each for each in LISTED if each.levels and each.setting.length == length]
        drawn.sort(key=lambda each: (each.name in FIRST_SETTINGS, each.setting.list_size == 1))
        tp.plot.waterfall(
            [row for each in drawn for row in waterfall(each)], ax, approximation=True
        )
        ax.plot(*zip(*points.items(), strict=True), "*", ms=11, color=INK, label=authors)
        lowest = min(each.levels[0] for each in drawn)
        ax.set(title=f"({length}, {length // 2})", ylim=(5e-10, 1), xlim=(lowest - 0.1, None))
        entries = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
        named = {label.partition(" (")[0]: entries[label] for label in entries if " (" in label}
        ax.legend(named.values(), named, fontsize=9, loc="upper right")
    shared = {label: entries[label] for label in entries if label.startswith(("hollow", "normal"))}
    shared["published, with a list of 32"] = entries[authors]
    spare.legend(shared.values(), shared, loc="center", frameon=False)
    spare.set_axis_off()
    figure.savefig(path, dpi=100)


def main():
    WORK.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(2) as pool:
        entries = list(pool.map(figures, LISTED))
    for listed, entry in zip(LISTED, entries, strict=True):
        entry["time"] = relative_time(listed)
    write_index(entries)
    draw_waterfalls("docs/images/catalogue.png")
    header(*entries[0])
    for entry in entries:
        row(*entry.values())
