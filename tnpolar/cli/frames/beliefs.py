"""What `decode` can write beside the messages: error probabilities and soft output."""

import os
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from itertools import combinations

from tnpolar.cli.frames.writing import Write, kind_asked_for, writing_to
from tnpolar.decoding.decoder import Decoder
from tnpolar.decoding.soft import require_soft_output
from tnpolar.decoding.swept import decodes_by_its_sweep

SOFT = ("posterior", "extrinsic")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--error-probability",
        metavar="FILE",
        help="also write the chance that each frame is wrong, in any format of --output",
    )
    for name in SOFT:
        parser.add_argument(
            f"--{name}",
            metavar="FILE",
            help=f"also write each bit's {name} LLR; with -, in place of the messages on a pipe",
        )


def targets_of(options: Namespace) -> dict[str, str]:
    """Where each result goes. Soft output that takes standard output leaves the messages out."""
    given = {name: getattr(options, name) for name in ("error_probability", *SOFT)}
    targets = {"messages": options.output} | {name: file for name, file in given.items() if file}
    if options.output == "-" and any(targets.get(name) == "-" for name in SOFT):
        del targets["messages"]
    return targets


def require_beliefs(decoder: Decoder, options: Namespace) -> None:
    """Refuse what the options ask for and the decoder cannot give."""
    targets = targets_of(options)
    if targets.keys() == {"messages"}:
        return
    is_soft = any(name in targets for name in SOFT)
    what = "soft output" if is_soft else "error probability"
    if not decodes_by_its_sweep(decoder):
        raise ValueError(f"the decoder {options.decoder} gives no {what}; use sc or list:SIZE")
    if is_soft:
        require_soft_output(decoder.code)
    if options.hard:
        raise ValueError(
            f"hard symbols do not say how reliable they are, so they give no {what}; "
            "name their channel instead of --hard, as in --channel bsc:0.02"
        )
    for first, second in combinations(targets, 2):
        if os.path.realpath(targets[first]) == os.path.realpath(targets[second]):
            raise ValueError(f"{_flag(second)} and {_flag(first)} name the same place; change one")
    if "messages" not in targets and options.flag_failed:
        raise ValueError("--flag-failed marks the messages; name their file with --output")
    if "messages" not in targets and "int" in (options.raw_output or ""):
        raise ValueError(f"LLRs do not fit {options.raw_output}; pass --raw-output float32")


def open_writers(options: Namespace, stack: ExitStack) -> dict[str, Write]:
    """What takes the messages' place also takes their format."""
    targets, writers = targets_of(options), {}
    for name, target in targets.items():
        is_own_output = name == "messages" or (target == "-" and "messages" not in targets)
        kind = kind_asked_for(options) if is_own_output else None
        writer = writing_to(target, name, kind, has_rows=name != "error_probability")
        writers[name] = stack.enter_context(writer)
    return writers


def _flag(name: str) -> str:
    return "--output" if name == "messages" else "--" + name.replace("_", "-")
