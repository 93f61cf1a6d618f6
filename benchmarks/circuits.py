"""SC with sum-product at rate 1/2 on many kinds of circuit, beside an earlier commit."""

import tnpolar as tp
from benchmarks.tools import frames, header, rounded, row
from benchmarks.turns import builds, cold_seconds, decide_alike, speed_up
from tests import zoo

CHANNEL = tp.AWGN.from_ebn0(2.5, rate=0.5)
PAPER = tp.convolutional_polar(1024)
BUILD = "tp.SCDecoder(tp.Code(tp.convolutional_polar({0}), range({0} // 2, {0})))"


def setting(circuit):
    # The Toffoli code fails at rate 1/2, and a frame that fails is often redone with more range.
    share = 8 if circuit.name == "Toffoli" else 2
    channel = CHANNEL if circuit.q == 2 else tp.QarySymmetric(0.06, circuit.q)
    code = tp.design(circuit, circuit.length // share, channel, frames=4096)
    count = min(2048, max(64, 2**27 // tp.summarize(circuit).operations // 64 * 64))
    return code, frames(code, channel, count)[1], count


def main(commit):
    gates = PAPER.gates
    named = {
        "K32 ⊗ K32": zoo.squared(zoo.published_kernel(32)),
        "convolutional, freely wired, less one gate": tp.Circuit(1024, gates[:99] + gates[100:]),
    }
    circuits = [
        *(tp.polar(1024), PAPER, tp.depth_breadth(1024, 3)),
        *(tp.depth_breadth(729, 2, 3), tp.depth_breadth(1024, 2, 4)),
        *(tp.convolutional_polar(1024, q=q) for q in (3, 4)),
        zoo.toffoli(10),
    ]
    with builds(commit) as (ours, theirs):
        header("circuit", "N", "q", "width", "products", "frames/s", f"over {commit}", "decisions")
        for name, circuit in [*((each.name, each) for each in circuits), *named.items()]:
            code, soft, count = setting(circuit)
            ours.decode(code, soft)
            theirs.decode(code, soft)
            (time, gain), cost = speed_up(ours, theirs), tp.summarize(circuit)
            sizes = circuit.length, circuit.q, cost.width, cost.operations
            row(name, *sizes, rounded(count / time), gain, decide_alike(ours, theirs))
        header("N", "seconds to plan and compile the convolutional code", f"at {commit}")
        for length in (1024, 8192, 65_536):
            row(
                length,
                *(cold_seconds(BUILD.format(length), build.folder) for build in (ours, theirs)),
            )
