"""What sharing work between the inputs, compiling it, and each rewrite rule are worth."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tnpolar.base import checks
from tnpolar.base.progress import progress_bar
from tnpolar.base.table import Table
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.code import Code
from tnpolar.comparison.schedules import random_frame
from tnpolar.decoding.exact import bit_llrs
from tnpolar.decoding.sc import SCDecoder
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.rewrite import Rule
from tnpolar.network.rules import RULES
from tnpolar.network.simplify import rule_name, simplify
from tnpolar.planning.schedule import plan
from tnpolar.sweep.sweep import plan_sweep

MAX_SEPARATE = 1024


def compare_sweeps(circuit: Circuit, *, seed: int = 0, progress: bool = False) -> Table:
    """One frame's N posteriors by N contractions, by the shared sweep, and by the compiled sweep.

    The times leave out building, planning and compiling. The compiled sweep's is per frame of
    a batch, with no input frozen.

    >>> from tnpolar import polar
    >>> [row["cost"] for row in compare_sweeps(polar(8))][1:]
    [48, 48]
    """
    length = checks.integer(
        as_circuit(circuit).length, "the length for N contractions", 1, MAX_SEPARATE
    )
    operations, (logs, inputs) = plan_sweep(circuit).operations, random_frame(circuit, seed)
    cost, seconds = 0, 0.0
    with progress_bar(length, "inputs", progress) as bar:
        for bit in range(length):
            small = simplify(decoder_network(circuit, known=inputs[:bit], log_likelihoods=logs))
            schedule = plan(small)
            cost, seconds = cost + schedule.cost, seconds + _seconds(small.posterior, schedule)
            bar.update()
    decoder, batch = SCDecoder(Code(circuit, frozen=[])), np.repeat(logs[None], 256, axis=0)
    soft = {"llr": batch[..., 0] - batch[..., 1]} if circuit.q == 2 else {"log_likelihoods": batch}
    shared = min(_seconds(bit_llrs, circuit, inputs=inputs, log_likelihoods=logs) for _ in range(3))
    compiled = min(_seconds(decoder.decode, **soft) for _ in range(3)) / len(batch)
    rows = [
        ("separate contractions", cost, seconds),
        ("shared sweep", operations, shared),
        ("compiled sweep", operations, compiled),
    ]
    head = {"code": circuit.name, "length": length}
    return Table(
        [head | dict(zip(("method", "cost", "seconds"), row, strict=True)) for row in rows]
    )


def compare_rules(circuit: Circuit, bit: int | None = None, rules: Iterable[Rule] = RULES) -> Table:
    """The network of one input, and its bottom-up schedule, with each rule left out in turn.

    >>> from tnpolar import polar
    >>> [(row["left_out"], row["gates"]) for row in compare_rules(polar(8), 3)][:3]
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
