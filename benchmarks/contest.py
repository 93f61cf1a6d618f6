"""The found codes beside the best in use: errors against time, and their gates.

Each point has 200 frame errors or more, on a seed that no search has seen. An interrupted run
resumes from build/catalogue. benchmarks/rivals has the ABS+ circuits of Li, Ye and Hu
(github.com/gudngli/ABS-Polar, Apache-2.0), designed at 2 dB.
"""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

import tnpolar as tp
from benchmarks.catalogue import FIRST_SETTINGS, SEED, WORK, convolutional, kept
from benchmarks.tools import header, row
from tests import zoo
from tnpolar.drawing.shapes import INK
from tnpolar.finding.sketch import sketch_of

RIVALS = Path(__file__).with_name("rivals")
# The catalogue's codes in each contest. The first one gives the size, the decoder and the noise.
CONTESTS = [
    ["better", "cheaper", "sc_1024_512"],
    ["list_128", "list32_128_64"],
    ["list_1024", "list32_1024_512"],
]
MAPPED = ["cheaper", "sc_1024_512", "list32_128_64", "list32_1024_512"]


def entrants(setting):
    """Each circuit is designed for the decoder. Times are relative to the first code."""
    length, k, size = setting.length, setting.dimension, setting.list_size
    channel = setting.channel(setting.ebn0)
    design = partial(tp.design, k=k, channel=channel, frames=2**15, list_size=size)
    kernel = zoo.level((zoo.published_kernel(32), 0), branches=32)
    circuits = {
        "polar": tp.polar(length),
        "ABS+": tp.load(RIVALS / f"abs_plus_{length}.json"),
        "K32": tp.branching_mera([kernel] * 2 if length == 1024 else [*tp.polar(4).levels, kernel]),
    }
    codes = {"convolutional": convolutional(setting)}
    for label, circuit in circuits.items():
        codes[label] = kept(f"{label}_{setting.name}", partial(design, circuit))
    profile = tp.design(tp.polar(length), k, method="distance" if length == 128 else "5g")
    return codes | {"5G": tp.nr_code(k, length), "PAC": tp.pac_code(profile.circuit, profile.info)}


def contest(names):
    setting = FIRST_SETTINGS[names[0]]
    codes = entrants(setting) | {name: f"catalogue:{name}" for name in names}
    table = tp.compare_codes(
        codes,
        {"ebn0": setting.ebn0},
        setting.decoder,
        max_errors=200 if setting.list_size > 1 else 1000,
        seed=SEED,
        workers=2,
        save=WORK / "runs.csv",
    )
    decoder = f"list {setting.list_size}" if setting.list_size > 1 else "SC"
    return f"({setting.length}, {setting.dimension}), {decoder}, {setting.ebn0} dB", table


def gate_map(ax, name):
    """For each wire of each level, how many gates it passes. The top strip has the inputs."""
    code = tp.load(f"catalogue:{name}")
    colours = ["white", "#e3eef6", "#8fc1e3", "#0072b2", INK]
    sketch, counts = sketch_of(code.circuit), []
    for depth, draft in enumerate(sketch):
        scale, own = code.length // draft.size, np.zeros(draft.size)
        for piece in draft.pieces:
            own[piece.start : piece.stop] += 1
        counts.append(own.repeat(scale))
        odd = [(p.start + p.stop) / 2 * scale for p in draft.pieces if p.gate != tp.CNOT]
        ax.plot(odd, [depth] * len(odd), ".", color="#e69f00", ms=4, mec="none")
    shown = {"aspect": "auto", "interpolation": "none", "cmap": ListedColormap(colours)}
    extent = 0, code.length, len(sketch) - 0.5, -0.5
    image = ax.imshow(counts, extent=extent, vmin=-0.5, vmax=4.5, **shown)
    ax.bar(code.info, 0.7, 1, -1.5, align="edge", color="#009e73", lw=0)
    ax.set_yticks([-1.15, *range(len(sketch))], ["message", *(d.size for d in sketch)], size=7)
    ax.set(ylim=(len(sketch) - 0.5, -1.6), title=name, ylabel="wires in a block")
    return image


def main():
    WORK.mkdir(parents=True, exist_ok=True)
    figure = Figure((8, 10), layout="constrained")
    for ax, names in zip(figure.subplots(len(CONTESTS)), CONTESTS, strict=True):
        title, table = contest(names)
        columns = "fer", "fer_low", "fer_high", "frame_errors", "gap_db", "time"
        header(title, *columns)
        for each in table:
            row(each["code"], *(each[name] for name in columns))
        tp.plot.codes(table, ax)
        ax.set(title=title, xlabel="decoding time, relative to the convolutional code")
        ax.legend(fontsize=9, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig("docs/images/contest.png", dpi=100)
    figure = Figure((10, 8.5), layout="constrained")
    axes = figure.subplots(len(MAPPED))
    images = list(map(gate_map, axes, MAPPED))
    axes[-1].set_xlabel("input")
    bar = figure.colorbar(images[0], ax=axes, shrink=0.3, label="gates on a wire")
    bar.set_ticks(range(5), labels=[0, 1, 2, 3, "4 or more"])
    figure.savefig("docs/images/found.png", dpi=100)
