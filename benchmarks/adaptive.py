"""An adaptive list with no CRC beside the full list, in speed and in errors on the same frames."""

from functools import partial

import tnpolar as tp
from benchmarks.confidence import AT
from benchmarks.tools import frames, header, ratio, row

TIMED_FRAMES = 2048


def main():
    pac = tp.pac_code(tp.polar(128), [i for i in range(128) if i.bit_count() >= 4])
    header("code", "list", "Eb/N0", "speed-up", "frames", "errors, adaptive", "errors, full list")
    for name, code, size, points in [
        ("list_1024", tp.load("catalogue:list_1024"), 32, {1.25: 20_000, 1.5: 100_000, 2: 0}),
        ("list_128", tp.load("catalogue:list_128"), 32, {3: 500_000}),
        ("PAC (128, 64)", pac, 256, {2.5: 60_000, 3: 250_000}),
        ("polar (4096, 2048)", tp.design(tp.polar(4096), 2048, AT(1.8)), 8, {1.8: 50_000}),
    ]:
        decoders = tp.ListDecoder(code, size, adaptive=True), tp.ListDecoder(code, size)
        for ebn0, count in points.items():
            llr = frames(code, AT(ebn0), TIMED_FRAMES)[1]["llr"]
            adaptive, full = (partial(each.decode, llr) for each in decoders)
            adaptive()
            speed_up = round(ratio(full, adaptive, 3))
            errors = [
                tp.simulate(each, AT(ebn0), count, count, workers=2).frame_errors if count else None
                for each in decoders
            ]
            row(name, size, ebn0, speed_up, count or None, *errors)
