"""Decoder speed at (1024, 512) and 2.5 dB, as multiples of komm's SC decoder in the same run."""

import ctypes
from functools import partial
from statistics import median

import komm
import numpy as np
from llvmlite import ir
from tnpolar.kernels.liveness import live_work

import tnpolar as tp
from benchmarks.tools import at_least, at_most, frames, header, ratio, row, seconds
from tnpolar.kernels.llvm import target
from tnpolar.kernels.llvm.ir import POINTER, REALS, Function, Memory

CHANNEL = tp.AWGN.from_ebn0(2.5, rate=0.5)
FRAMES = 10_000
ROUNDS = 5
TARGETS = {
    ("polar", "SC min-sum"): 200,
    ("polar", "SC sum-product"): 80,
    ("convolutional", "SC min-sum"): 50,
    ("convolutional", "SC sum-product"): 35,
    ("polar", "list 8 min-sum"): 2.2,
    ("polar", "list 8 sum-product"): 1,
    ("convolutional", "list 8 min-sum"): 0.8,
    ("convolutional", "list 8 sum-product"): 0.35,
}


def codes(crc=None):
    return [
        tp.design(tp.polar(1024), 512, method="5g", crc=crc),
        tp.design(tp.convolutional_polar(1024), 512, CHANNEL, crc=crc),
    ]


def main():
    polar, convolutional = codes()
    messages, soft = frames(polar, CHANNEL, FRAMES)
    yardstick = komm.SCDecoder(komm.PolarCode(10, polar.frozen), output_type="hard")
    cases = {("polar", "komm SC"): (yardstick.decode, soft["llr"], messages, None)}
    if sionna := sionna_decoder(polar):
        cases["polar", "Sionna SC"] = sionna, soft["llr"], messages, None
    for code in [polar, convolutional, *codes(tp.CRC("CRC16"))]:
        sent, received = frames(code, CHANNEL, FRAMES // 10 if code.crc else FRAMES)
        for rule in ("min-sum", "sum-product"):
            decoder = tp.ListDecoder(code, 8, rule) if code.crc else tp.SCDecoder(code, rule)
            work = None if code.crc else live_operations(code)
            cases[code.circuit.name, decoder._label] = decoder.decode, received["llr"], sent, work
    # Each round times every decoder, so that a drift in the machine's speed cancels.
    rates = {name: [] for name in cases}
    for _ in range(ROUNDS):
        for name, (decode, llr, _, _) in cases.items():
            rates[name].append(len(llr) / seconds(partial(decode, llr), 3))
    peak = peak_rate()
    print(
        f"{target.host().cpu}, {target.host().vector_bits} bits: {peak / 1e9:.1f} G multiply-adds/s"
    )
    header("code", "decoder", "FER", "frames/s", "over komm", "target", "share of peak")
    for name, (decode, llr, sent, work) in cases.items():
        rate, multiple = (
            median(rates[name]),
            median(np.divide(rates[name], rates["polar", "komm SC"])),
        )
        fer = float((decode(llr) != sent).any(axis=1).mean())
        goal = at_least(multiple, TARGETS[name]) if name in TARGETS else None
        row(
            *name,
            fer,
            float(f"{rate:.3g}"),
            float(multiple),
            goal,
            work and f"{work * rate / peak:.0%}",
        )
    others(convolutional, polar, yardstick)


def others(convolutional, polar, yardstick):
    header("figure", "measured", "target")
    llr = frames(convolutional, CHANNEL, 4 * FRAMES)[1]["llr"]
    gain = ratio(*(partial(tp.SCDecoder(convolutional, threads=n).decode, llr) for n in (1, 2)), 15)
    row("two threads over one", gain, at_least(gain, 1.7))
    frame = frames(polar, CHANNEL, 1)[1]["llr"][0]
    gain = (
        seconds(partial(yardstick.decode, frame))
        / seconds(repeated(tp.SCDecoder(polar), frame))
        * 100
    )
    row("one frame alone, speed-up over komm", gain, at_least(gain, 50))
    for code in codes(tp.CRC("CRC16")):
        llr = frames(code, CHANNEL, 500)[1]["llr"]
        small, large = (
            seconds(partial(tp.ListDecoder(code, size).decode, llr)) for size in (8, 32)
        )
        row(
            f"{code.circuit.name}: time at list size 32 over 8",
            large / small,
            at_most(large / small, 5),
        )


def repeated(decoder, frame):
    return lambda: [decoder.decode(frame) for _ in range(100)]


def live_operations(code):
    """The multiply-adds of the steps that the frozen set leaves."""
    sweep = tp.plan_sweep(code.circuit)
    live = live_work(sweep, code.info, code.info, 0)
    return sum(
        stage.scale.blocks * int(epochs[use.members].sum()) * use.shape.terms[0, ..., 1:].size
        for stage, epochs in zip(sweep._stages, live.epochs, strict=True)
        for use in stage.steps
    )


def peak_rate():
    """Float32 multiply-adds per second in independent chains that never leave the registers."""
    lanes, chains, count = target.host().vector_bits // 32, 12, 10**7
    module = ir.Module()
    function = Function(module, "peak", ir.VoidType(), [POINTER])
    function.raw.attributes.add("nounwind")
    data = Memory(function.arguments[0], ir.VectorType(REALS[32], lanes))
    factor, sums = data[chains], [function.variable(data[n]) for n in range(chains)]
    for _ in function.loop(count):
        for total in sums:
            total[0] = total[0] * factor + factor
    for number, total in enumerate(sums):
        data[number] = total[0]
    function.builder.ret_void()
    engine, values = target.build(module, target.host()), np.full((chains + 1, lanes), 0.5, "f4")
    run = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(engine.get_function_address("peak"))
    return lanes * chains * count / seconds(lambda: run(values.ctypes.data))


def sionna_decoder(code):
    try:
        import torch
        from sionna.phy.fec.polar import PolarSCDecoder
    except ImportError:
        return None
    torch.set_num_threads(1)
    decoder = PolarSCDecoder(np.array(code.frozen), code.length)
    # Its LLRs have the opposite sign.
    return lambda llr: decoder(torch.from_numpy(-llr)).numpy()
