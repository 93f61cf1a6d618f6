"""The search's front at N = 1024 and rate 1/2, confirmed by sampling. It takes some minutes."""

import tnpolar as tp
from benchmarks.tools import header, row
from tnpolar.construction.search import landmarks

ERASURES, GAUSSIAN = tp.BEC(0.36), tp.AWGN.from_ebn0(2.0, rate=0.5)


def sampled(circuit, channel):
    tally = tp.simulate(tp.SCDecoder(tp.design(circuit, 512, channel)), channel, max_errors=400)
    return f"{tally.fer:.2g}"


def main():
    front, known = (
        tp.search(1024, 0.5, ERASURES, max_width=5, trials=600),
        landmarks(1024, 0.5, ERASURES),
    )
    tp.plot.front(front, marked=known).savefig("docs/images/front.png", dpi=110)
    names = {each.circuit: f" (**{each.circuit.name}**)" for each in known}
    header("products", "width", "bound", "FER, erasures", "FER, 2 dB", "levels")
    for each in front:
        rates = [sampled(each.circuit, channel) for channel in (ERASURES, GAUSSIAN)]
        row(
            each.operations,
            each.width,
            each.bound,
            *rates,
            f"`{each.circuit.name}`{names.get(each.circuit, '')}",
        )
