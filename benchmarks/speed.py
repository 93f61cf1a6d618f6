"""Decoder speed at (1024, 512) and 2.5 dB, beside an earlier commit."""

import tnpolar as tp
from benchmarks.tools import frames, header, rounded, row
from benchmarks.turns import builds, speed_up

CHANNEL = tp.AWGN.from_ebn0(2.5, rate=0.5)


def main(commit):
    header("code", "decoder", "frames/s", f"over {commit}")
    with builds(commit) as pair:
        for circuit, method in [(tp.polar(1024), "5g"), (tp.convolutional_polar(1024), "auto")]:
            for size, count in [(1, 2048), (8, 128)]:
                crc = tp.CRC("CRC16") if size > 1 else None
                code = tp.design(circuit, 512, CHANNEL, method=method, crc=crc)
                for rule in ("min-sum", "sum-product"):
                    made = f"tp.ListDecoder(code, {size}, " if crc else "tp.SCDecoder(code, "
                    for build in pair:
                        build.decode(code, frames(code, CHANNEL, count)[1], f"{made}{rule!r})")
                    time, gain = speed_up(*pair)
                    name = f"list {size}" if crc else "SC"
                    row(circuit.name, f"{name} {rule}", rounded(count / time), gain)
