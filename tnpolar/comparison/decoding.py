"""What sharing work between the inputs, compiling it, and each rewrite rule are worth."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from tnpolar.base import checks
from tnpolar.base.progress import progress_bar
from tnpolar.base.table import Table
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.code import Code
from tnpolar.codes.trees import Tree, as_tree
from tnpolar.comparison.cases import random_frame
from tnpolar.decoding.exact import bit_llrs
from tnpolar.decoding.sc import SCDecoder
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.rewrite import Rule
from tnpolar.network.rules import RULES
from tnpolar.network.simplify import rule_name, simplify
from tnpolar.planning.schedule import plan
from tnpolar.sweep.linear.tree_search import natural_trees
from tnpolar.sweep.step import TooWideError
from tnpolar.sweep.summary import summarize
from tnpolar.sweep.sweep import plan_sweep

MAX_SEPARATE = 1024
# The products of a sweep that takes a few seconds in NumPy.
_MAX_TIMED = 2 * 10**7


def compare_sweeps(
    circuit: Circuit,
    *,
    seed: int = 0,
    progress: bool = False,
    trees: str | Iterable[str] | Mapping[str, Tree] = (),
) -> Table:
    """One frame's N posteriors by N contractions, by the shared sweep, and by the compiled sweep.

    Each of `trees` adds a row for the shared sweep of a linear circuit along that tree. They are
    "all", or some of "even-odd", "halves", "strides", "wide strides", "chain" and "reversed chain";
    or a dict of your own, as for `with_tree`.

    The times leave out building, planning and compiling. The compiled sweep's is per frame of
    a batch, with no input frozen.

    Args:
        circuit: The encoding circuit.
        seed: It fixes the random choices.
        progress: Whether to show a progress bar.
        trees: Further trees to run the sweep along.

    Returns:
        A row for each method and tree.

    >>> [row["cost"] for row in tp.compare_sweeps(tp.polar(8), trees=["even-odd"])][1:]
    [48, 48, 48]
    """
    length = checks.integer(
        as_circuit(circuit).length, "the length for N contractions", 1, MAX_SEPARATE
    )
    others = {name: circuit.with_tree(tree) for name, tree in _trees(trees, length).items()}
    plan_sweep(circuit)  # Refuses one that is too wide, before the long work.
    logs, inputs = random_frame(circuit, seed)
    cost, width, seconds = 0, 0.0, 0.0
    with progress_bar(length, "inputs", progress) as bar:
        for bit in range(length):
            small = simplify(decoder_network(circuit, known=inputs[:bit], log_likelihoods=logs))
            schedule = plan(small)
            cost, seconds = cost + schedule.cost, seconds + _seconds(small.posterior, schedule)
            width = max(width, schedule.width)
            bar.update()

    def shared(each: Circuit) -> dict[str, Any]:
        row: dict[str, Any] = {"method": "shared sweep", "status": "too wide to run"}
        with suppress(TooWideError):
            found = summarize(each)
            row |= {"cost": found.operations, "tree": found.tree}
            row["width"] = found.width * math.log2(circuit.q)
            if found.operations <= _MAX_TIMED or each is circuit:
                run = partial(_seconds, bit_llrs, each, inputs=inputs, log_likelihoods=logs)
                row |= {"seconds": min(run() for _ in range(3)), "status": "ok"}
        return row

    decoder, batch = SCDecoder(Code(circuit, frozen=[])), np.repeat(logs[None], 256, axis=0)
    soft = {"llr": batch[..., 0] - batch[..., 1]} if circuit.q == 2 else {"log_likelihoods": batch}
    compiled = min(_seconds(decoder.decode, **soft) for _ in range(3)) / len(batch)
    rows = [
        {"method": "separate contractions", "cost": cost, "seconds": seconds, "width": width},
        own := shared(circuit),
        own | {"method": "compiled sweep", "seconds": compiled},
        *(shared(each) | {"tree": name} for name, each in others.items()),
    ]
    blank = dict.fromkeys(("method", "cost", "seconds", "tree", "width")) | {"status": "ok"}
    return Table([{"code": circuit.name, "length": length} | blank | row for row in rows])


def _trees(trees: str | Iterable[str] | Mapping[str, Tree], length: int) -> dict[str, Tree]:
    if isinstance(trees, Mapping):
        return {str(name): tree for name, tree in trees.items()}
    names = checks.instances(
        [trees] if isinstance(trees, str) else trees, "trees", str, "name each tree in a dict"
    )
    natural = natural_trees(length) if names else {}
    if names == ("all",):  # Each that differs from the earlier ones.
        names = tuple(
            next(n for n in natural if natural[n] == p) for p in dict.fromkeys(natural.values())
        )
    for name in names:
        checks.one_of(name, f"a tree of {length} outputs", natural)
    return {name: as_tree(natural[name]) for name in names}


def compare_rules(circuit: Circuit, bit: int | None = None, rules: Iterable[Rule] = RULES) -> Table:
    """The network of one input, and its bottom-up schedule, with each rule left out in turn.

    Args:
        circuit: The encoding circuit.
        bit: The input; by default a typical one.
        rules: The rewrite rules.

    Returns:
        A row for each rule that is left out.

    >>> [(row["left_out"], row["gates"]) for row in tp.compare_rules(tp.polar(8), 3)][:3]
    [('none', 7), ('all_known', 8), ('all_uniform', 11)]
    """
    bit = typical_input(as_circuit(circuit).length) if bit is None else bit
    raw, listed, rows = decoder_network(circuit, bit=bit), list(rules), []
    without = [(rule_name(rule), listed[:n] + listed[n + 1 :]) for n, rule in enumerate(listed)]
    for name, kept in [("none", listed), *without, ("all", [])]:
        small = simplify(raw, kept)
        schedule = plan(small)
        row = {"code": circuit.name, "length": circuit.length, "bit": bit, "left_out": name}
        sizes = {"gates": small.count("gate"), "tensors": small.count()}
        rows.append(row | sizes | {"cost": schedule.cost, "width": schedule.width})
    return Table(rows)


def _seconds(call: Callable[..., object], *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - began
