"""The found codes beside the best in use: waterfalls, errors against time, and their gates.

Each point has 200 frame errors or more, on a seed that no search has seen. An interrupted run
resumes from build/contest. benchmarks/rivals has the ABS+ circuits of Li, Ye and Hu
(github.com/gudngli/ABS-Polar, Apache-2.0), designed at 2 dB.
"""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullLocator

import tnpolar as tp
from benchmarks.find import FOUND, SETTINGS
from benchmarks.tools import frames, header, ratio, row
from tests import zoo
from tnpolar.construction.design import thorough_list_design
from tnpolar.drawing.canvas import finish, next_style
from tnpolar.drawing.shapes import INK
from tnpolar.finding.sketch import sketch_of

WORK, SEED = Path("build", "contest"), 1704
LEVELS = {
    "sc_1024": [1.0, 1.5, 2.0, 2.5],
    "list_128": [1.5, 2.0, 2.5],
    "list_1024": [1.0, 1.25, 1.5],
}
CRCS = {128: [tp.CRC("CRC6")], 1024: [tp.CRC("CRC6"), tp.CRC(0x107), tp.CRC("CRC11")]}


def kept(name, make):
    """A design for a list takes minutes."""
    if not (path := WORK / f"{name}.json").exists():
        make().save(path)
    return tp.load(path)


def entrants(name, setting):
    """The paper's code gets the search's own design, and any CRC that is better."""
    length, size, k = setting.length, setting.list_size, setting.length // 2
    channel, paper = tp.AWGN.from_ebn0(setting.ebn0, 0.5), tp.convolutional_polar(length)
    design = partial(tp.design, k=k, channel=channel, frames=2**15)
    kernel = zoo.level((zoo.published_kernel(32), 0), branches=32)
    circuits = {
        "polar": tp.polar(length),
        "ABS+": tp.load(FOUND.with_name("rivals") / f"abs_plus_{length}.json"),
        "K32": tp.branching_mera([kernel] * 2 if length == 1024 else [*tp.polar(4).levels, kernel]),
    }
    codes = {
        label: kept(f"{name}-{label}", partial(design, circuit, list_size=size))
        for label, circuit in circuits.items()
    }
    profile = tp.design(tp.polar(length), k, method="distance" if length == 128 else "5g")
    codes |= {"5G": tp.nr_code(k, length), "PAC": tp.pac_code(profile.circuit, profile.info)}
    papers = [design(paper)]
    if size > 1:
        thorough = partial(thorough_list_design, paper, k, channel, size, np.random.default_rng(0))
        papers = [kept(f"{name}-paper", thorough), *(design(paper, crc=c) for c in CRCS[length])]
    run = partial(tp.simulate, max_errors=200, seed=SEED + 1, workers=2, save=WORK / "choice.csv")
    codes["convolutional"] = min(papers, key=lambda code: run(setting.decoder(code), channel).fer)
    return codes | {file: tp.load(FOUND / f"{file}.json") for file in setting.files.values()}


def contest(name, setting, waterfall, times):
    codes, channel = entrants(name, setting), tp.AWGN.from_ebn0(setting.ebn0, 0.5)
    count, rows = 2**21 // setting.length // setting.list_size * 2, []
    calls = {
        label: partial(setting.decoder(code).decode, **frames(code, channel, count)[1])
        for label, code in codes.items()
    }
    title = f"({setting.length}, {setting.length // 2}), "
    title += f"list {setting.list_size}" if setting.list_size > 1 else "SC"
    header(f"{title}, {setting.ebn0} dB", "FER", "95 % interval", "frame errors", "time")
    for label, code in codes.items():
        run = partial(tp.simulate_curves, code, decoders=setting.decoder, seed=SEED, workers=2)
        errors = 200 if setting.list_size > 1 else 1000
        own = run({"ebn0": LEVELS[name]}, max_errors=errors, save=WORK / "runs.csv")
        rows += [each | {"code": label, "decoder": title} for each in own]
        (point,) = [each for each in own if each["ebn0_db"] == setting.ebn0]
        time = ratio(calls[label], calls["convolutional"], 21)
        ends = point["fer_low"], point["fer_high"]
        interval = "{:.2g} to {:.2g}".format(*ends)
        row(label, f"{point['fer']:.3g}", interval, point["frame_errors"], f"{time:.2f}")
        style = next_style(times, label)
        times.plot(time, point["fer"], ls="none", **style)
        times.vlines(time, *ends, color=style["color"], lw=1)
    tp.plot.waterfall(rows, waterfall, approximation=True)
    floor = min(each["fer_low"] for each in rows) / 10
    waterfall.set(
        title=title, ylim=(floor, 1), xlim=(LEVELS[name][0] - 0.1, LEVELS[name][-1] + 0.1)
    )
    waterfall.get_legend().remove()
    finish(times, False, xscale="log", yscale="log", title=f"at {setting.ebn0} dB", ylabel="FER")
    times.set_xlabel("decoding time, over the convolutional code's")
    times.xaxis.set(
        major_locator=LogLocator(subs=(1, 1.5, 2, 3, 4, 5, 6, 8)), minor_locator=NullLocator()
    )
    times.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    lines, labels = waterfall.get_legend_handles_labels()
    shown = [(line, text.partition(" (")[0]) for line, text in zip(lines, labels, strict=True)]
    shown = [each for each in shown if each[1] != "capacity limit"]
    times.legend(*zip(*shown, strict=True), fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))


def gate_map(ax, name):
    """For each wire of each level, how many gates it passes. The top strip has the inputs."""
    code, colours = tp.load(FOUND / f"{name}.json"), ["white", "#e3eef6", "#8fc1e3", "#0072b2", INK]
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
    ax.set(ylim=(len(sketch) - 0.5, -1.6), title=f"{name}.json", ylabel="wires in a block")
    return image


def main():
    WORK.mkdir(parents=True, exist_ok=True)
    figure = Figure((10, 10.5), layout="constrained")
    for axes, (name, setting) in zip(figure.subplots(3, 2), SETTINGS.items(), strict=True):
        contest(name, setting, *axes)
    figure.savefig("docs/images/contest.png", dpi=100)
    figure, names = Figure((10, 8.5), layout="constrained"), []
    names += [file for setting in SETTINGS.values() for file in setting.files.values()]
    axes = figure.subplots(len(names))
    images = list(map(gate_map, axes, names))
    axes[-1].set_xlabel("input")
    bar = figure.colorbar(images[0], ax=axes, shrink=0.3, label="gates on a wire")
    bar.set_ticks(range(5), labels=[0, 1, 2, 3, "4 or more"])
    figure.savefig("docs/images/found.png", dpi=100)
