"""Predict a code's errors from its bit channels, with bounds on the frame error rate.

Example: tnpolar analyze polar --length 256 --channel bec:0.3
"""

from argparse import ArgumentParser, Namespace

import numpy as np

from tnpolar.analysis.assessment import assess
from tnpolar.channels.channel import legs_of
from tnpolar.channels.memory import MemoryChannel, has_like_outputs
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, print_table
from tnpolar.codes.code import sends_all


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_setting(parser)
    parser.add_argument(
        "--frames",
        type=shared.count,
        help="sample this many frames (default: exact analysis if possible, or a few thousand "
        "frames)",
    )


def run(options: Namespace) -> None:
    setting = shared.Setting.of(options)
    circuit, channel = setting.circuit, setting.channel
    if setting.length != circuit.length or (setting.code and not sends_all(setting.code)):
        raise ValueError(
            "analyze is for a code that sends each output once; use report or simulate for this one"
        )
    found = assess(circuit, channel, options.frames, options.seed, not options.quiet)
    info = setting.code.info if setting.code else found.best(setting.k)
    (lower, upper, is_resolved), bounds = found.bounds_of(info), found.bounds
    low, high = found.channels.error_interval
    overlap = channel.bhattacharyya if has_like_outputs(channel) else None
    if options.json:
        print_json(
            {
                "name": circuit.name,
                "length": circuit.length,
                "dimension": setting.k,
                "channel": setting.channel_label,
                "capacity": channel.capacity,
                "bhattacharyya": overlap,
                "frames": found.channels.frames,
                "unpolarized_fraction": found.unpolarized,
                "fer_lower": lower,
                "fer_upper": upper,
                "resolved": is_resolved,
                "inputs": {
                    "errors": found.channels.errors.tolist(),
                    "errors_low": low.tolist(),
                    "errors_high": high.tolist(),
                    "resolved": found.channels.resolved.tolist(),
                    "capacities": found.channels.capacities.tolist(),
                    "bhattacharyya": found.channels.bhattacharyya.tolist(),
                },
                "bounds": {name: bound.tolist() for name, bound in bounds._asdict().items()}
                | {"resolved": found.resolved.tolist()},
            }
        )
        return
    print(f"{circuit.name} ({circuit.length}, {setting.k}) on {setting.channel_label}")
    if isinstance(channel, MemoryChannel):
        print(
            "The channel's information rate is {:.4f} ± {:.4f} bits.".format(
                *channel.information_rate()
            )
        )
    elif (legs := legs_of(channel)) > 1:
        print(
            f"The channel has capacity {legs * channel.capacity:.4f} bits for each symbol, "
            f"which is {channel.capacity:.4f} for each output."
        )
    else:
        print(
            f"The channel has capacity {channel.capacity:.4f} bits, "
            f"and Bhattacharyya parameter Z = {overlap:.4f}."
        )
    print(found.method)
    print(f"{found.unpolarized:.1%} of the inputs are unpolarized (0.01 < Z < 0.99).")
    print(f"{lower:.6g} <= FER <= {upper:.6g}")
    if not is_resolved:
        print("Unresolved: the sample shows no more than this, and the FER may be far lower.")
    sizes = np.unique(np.rint(np.arange(1, 16) * circuit.length / 16).astype(int)).tolist()
    notes = np.where(found.resolved, "", "unresolved").tolist()
    rows = [
        [k, k / circuit.length, *(float(bound[k]) for bound in bounds), notes[k]] for k in sizes
    ]
    print()
    print_table([["best k", "rate", "FER at least", "FER at most", ""], *rows], text_columns=())
