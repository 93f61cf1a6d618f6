"""Exported C: its speed beside the library's, its size, and what each bit of an integer buys.

It needs gcc. The figures for the Cortex-M4 need arm-none-eabi-gcc.
"""

import ctypes
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import tnpolar as tp
from benchmarks.speed import CHANNEL, code_of
from benchmarks.tools import frames, header, ratio, rounded, row, seconds
from benchmarks.turns import ROOT

FAMILIES = "polar", "convolutional"
DECODERS = {
    "SC min-sum": (1, "min-sum", "float"),
    "SC int8": (1, "min-sum", "int8"),
    "SC sum-product": (1, "sum-product", "float"),
    "list 8 min-sum": (8, "min-sum", "float"),
    "list 8 int8": (8, "min-sum", "int8"),
    "list 8 sum-product": (8, "sum-product", "float"),
}
CORTEX_M4 = "-mcpu=cortex-m4", "-mthumb", "-O2", "-fstack-usage"


def decoder_of(family, name, systematic=False):
    size, rule, precision = DECODERS[name]
    code = code_of(family, size > 1, systematic)
    if size == 1:
        return tp.SCDecoder(code, rule, precision=precision)
    return tp.ListDecoder(code, size, rule, precision=precision)


def compiled_call(decoder, llr, folder):
    """A call that decodes these frames in C, and the array that gets the messages."""
    source = Path(tempfile.mkdtemp(dir=folder), "mine.c")
    decoder.export(source)
    options = "-O3", "-march=native", "-shared", "-fPIC"
    subprocess.run(["gcc", *options, source, "-o", source.with_suffix(".so"), "-lm"], check=True)
    library = ctypes.CDLL(source.with_suffix(".so"))
    work = np.empty(library.mine_work_size(), np.uint8)
    messages = np.empty((len(llr), decoder.code.dimension), np.uint8)
    count = ctypes.c_size_t(len(llr))
    return lambda: library.mine_decode(llr.ctypes, messages.ctypes, count, work.ctypes), messages


def speed(family, name, folder):
    decoder = decoder_of(family, name)
    count = 512 // (8 if decoder.rule == "sum-product" else 1) // decoder.program.list_size
    llr = frames(decoder.code, CHANNEL, count)[1]["llr"]
    if decoder.precision == "int8":
        llr = np.rint(2 * llr).clip(-31, 31).astype(np.int8)
    in_c, messages = compiled_call(decoder, llr, folder)

    def in_python():
        return [decoder.decode(frame) for frame in llr]

    expected, gain = in_python(), ratio(in_python, in_c, 15)
    row(family, name, rounded(len(llr) / seconds(in_c)), gain, (messages != expected).any(1).sum())


def source_size(name, decoder, folder):
    source = Path(folder, "mine.c")
    decoder.export(source)
    command = ["gcc", "-O2", "-c", source, "-o", source.with_suffix(".o")]
    time = seconds(lambda: subprocess.run(command, check=True), 1)
    row(name, rounded(source.stat().st_size / 1000), time)


def on_cortex_m4(family, name, systematic, folder):
    """The stack is that of all functions together, as none calls itself."""
    source = Path(folder, "mine.c")
    decoder_of(family, name, systematic).export(source)
    subprocess.run(["arm-none-eabi-gcc", *CORTEX_M4, "-c", source], cwd=folder, check=True)
    sizes = subprocess.check_output(["arm-none-eabi-size", "mine.o"], cwd=folder, text=True)
    usage = Path(folder, "mine.su").read_text().splitlines()
    stack = sum(int(line.split("\t")[1]) for line in usage)
    work = int(re.search(r"WORK_SIZE (\d+)", source.with_suffix(".h").read_text())[1])
    flash = int(sizes.splitlines()[1].split()[3])
    row(family + ", systematic" * systematic, name, flash / 1000, work / 1000, stack / 1000)


def errors_by_width(family, precisions):
    """All decoders get the same 100,000 frames."""
    code = code_of(family, False)
    channel = tp.AWGN.from_ebn0(2.0, rate=0.5)
    decoders = [tp.SCDecoder(code, "min-sum", precision=each) for each in ("float", *precisions)]
    exact, *errors = (tp.simulate(d, channel, 100_000, 100_000).frame_errors for d in decoders)
    row(family, exact / 100_000, *(count / exact for count in errors))


def main():
    with tempfile.TemporaryDirectory() as folder:
        header("code", "decoder", "frames/s in C", "over one frame a call", "frames that differ")
        for family in FAMILIES:
            for name in DECODERS:
                speed(family, name, folder)

        header("code", "kB of source", "seconds of gcc -O2")
        for family in FAMILIES:
            source_size(family, decoder_of(family, "SC min-sum"), folder)
        better = tp.load(ROOT / "benchmarks/found/better.json")
        source_size("better", tp.SCDecoder(better, "min-sum"), folder)
        source_size("better, sum-product", tp.SCDecoder(better), folder)
        source_size(
            "better, list 8 int8", tp.ListDecoder(better, 8, "min-sum", precision="int8"), folder
        )
        widest = tp.load("catalogue:list32_1024_512")
        source_size("list32_1024_512, list 32", tp.ListDecoder(widest, 32, "min-sum"), folder)

        if shutil.which("arm-none-eabi-gcc"):
            header("code", "decoder", "kB of code and tables", "kB of work memory", "kB of stack")
            on_cortex_m4("polar", "SC int8", False, folder)
            on_cortex_m4("polar", "SC int8", True, folder)
            on_cortex_m4("polar", "list 8 int8", False, folder)
            on_cortex_m4("convolutional", "SC int8", False, folder)

    precisions = [f"int{width}" for width in (4, 5, 6, 7, 8, 10, 12, 16)]
    header("code", "FER in floats", *precisions)
    for family in FAMILIES:
        errors_by_width(family, precisions)
