"""What sharing work between the inputs and compiling it are worth, and what each tree costs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from tnpolar.base import checks
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.progress import progress_bar
from tnpolar.base.table import Table
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.circuit import Circuit, as_circuit, require_affine
from tnpolar.codes.code import Code
from tnpolar.codes.trees import Tree, as_tree
from tnpolar.comparison.cases import random_frame
from tnpolar.comparison.schedules import named_planners
from tnpolar.comparison.scoring import OVER_MEMORY, TOO_LARGE
from tnpolar.decoding.exact_sweep import log_posteriors
from tnpolar.decoding.sc import SCDecoder
from tnpolar.network.build import decoder_network
from tnpolar.network.simplify import simplify
from tnpolar.planning.exact import TooLargeError
from tnpolar.planning.schedule import Planner, plan
from tnpolar.sweep.linear.tree_search import natural_trees
from tnpolar.sweep.steering import steered
from tnpolar.sweep.step import TooWideError
from tnpolar.sweep.summary import summarize
from tnpolar.sweep.sweep import plan_sweep

MAX_SEPARATE = 1024
# Beside planners, the N contractions are left out once they would take more than a few seconds.
_QUICK_SEPARATE = 128
# The products of a sweep that takes a few seconds in NumPy, or on a compiled batch.
_MAX_TIMED = 2 * 10**7
_BATCH, _TURNS = 256, 5
_TOO_WIDE = "too wide to run"

_Figures = dict[str, Any]


def compare_sweeps(
    circuit: Circuit,
    *,
    seed: int = 0,
    progress: bool = False,
    trees: str | Iterable[str] | Mapping[str, Tree] = (),
    planners: Iterable[Planner] | Mapping[str, Planner] = (),
) -> Table:
    """Compare ways to decode a whole frame, by their cost and their time.

    One frame's N posteriors by N contractions, by the shared sweep, and by the compiled sweep.

    Each of `trees` adds a row for the shared sweep of a linear circuit along that tree. They are
    "all", or some of "even-odd", "halves", "strides", "wide strides", "chain" and "reversed chain";
    or a dict of your own, as for `with_tree`.

    Each of `planners` adds a row for the compiled sweep along the tree that it chooses, as in
    `plan_sweep`. The table then has the columns "planner" and "frames_per_second", and beyond
    N = 128 it leaves out the N contractions.

    A sweep's "cost" is its products. The times leave out building, planning and compiling. The
    compiled sweep's is per frame of a batch with little noise, and with no input frozen.

    Args:
        circuit: The encoding circuit.
        seed: It fixes the random choices.
        progress: Whether to show a progress bar.
        trees: Further trees to run the sweep along.
        planners: What `plan` takes; "all" is every named one that is installed. A dict gives their
            names.

    Returns:
        A row for each method, tree and planner.

    >>> [row["cost"] for row in tp.compare_sweeps(tp.polar(8), trees=["even-odd"])][1:]
    [48, 48, 48]
    >>> row = tp.compare_sweeps(tp.polar(8), planners=["bottom-up"])[-1]
    >>> row["planner"], row["cost"]
    ('bottom-up', 48)
    """
    length, named = as_circuit(circuit).length, named_planners(planners)
    if named:
        require_affine(circuit, "a planner's tree")
    else:
        checks.integer(length, "the length for N contractions", 1, MAX_SEPARATE)
    others = {name: circuit.with_tree(tree) for name, tree in _trees(trees, length).items()}
    plan_sweep(circuit)  # Refuses one that is too wide, before the long work.
    rows = []
    if length <= _QUICK_SEPARATE or not named:
        rows.append(_separate(circuit, seed, progress))
    compiled = _CompiledRows(circuit, seed)
    rows += [_shared(circuit, seed, math.inf), compiled.row(circuit)]
    rows += [_shared(each, seed, _MAX_TIMED) | {"tree": name} for name, each in others.items()]
    with progress_bar(len(named), "planners", progress and bool(named)) as bar:
        for name, planner in named.items():
            rows.append(compiled.of_planner(name, planner))
            bar.update()
    compiled.measure()

    columns = ["method", "cost", "seconds", "tree", "width"]
    if named:
        columns = ["method", "planner", "cost", "seconds", "frames_per_second", "tree", "width"]
        for row in rows:
            row["frames_per_second"] = 1 / row["seconds"] if "seconds" in row else None
    blank = {"code": circuit.name, "length": length} | dict.fromkeys(columns) | {"status": "ok"}
    return Table([blank | row for row in rows])


def _separate(circuit: Circuit, seed: int, progress: bool) -> _Figures:
    logs, inputs = random_frame(circuit, seed)
    cost, width, seconds = 0, 0.0, 0.0
    with progress_bar(circuit.length, "inputs", progress) as bar:
        for bit in range(circuit.length):
            small = simplify(decoder_network(circuit, known=inputs[:bit], log_likelihoods=logs))
            schedule = plan(small)
            cost += schedule.cost
            seconds += _seconds(small.posterior, schedule)
            width = max(width, schedule.width)
            bar.update()
    return {"method": "separate contractions", "cost": cost, "seconds": seconds, "width": width}


def _costs(circuit: Circuit) -> _Figures:
    found = summarize(circuit)
    return {
        "cost": found.operations,
        "tree": found.tree,
        "width": found.width * math.log2(circuit.q),
    }


def _shared(circuit: Circuit, seed: int, most_products: float) -> _Figures:
    logs, inputs = random_frame(circuit, seed)
    row: _Figures = {"method": "shared sweep", "status": _TOO_WIDE}
    with suppress(TooWideError):
        row |= _costs(circuit)
        if row["cost"] <= most_products:
            frame = Evidence(logs[None], is_llr=False), inputs[None].astype(np.uint8)
            times = [_seconds(log_posteriors, circuit, *frame) for _ in range(3)]
            row |= {"seconds": min(times), "status": "ok"}
    return row


class _CompiledRows:
    """The decoders are timed last, and in turns, so that a busy machine slows them all alike."""

    def __init__(self, circuit: Circuit, seed: int) -> None:
        self._circuit, self._seed = circuit, seed
        self._decoders: list[tuple[_Figures, SCDecoder]] = []

    def row(self, circuit: Circuit, most_products: float = math.inf) -> _Figures:
        row: _Figures = {"method": "compiled sweep"} | _costs(circuit)
        if row["cost"] > most_products:
            row["status"] = _TOO_WIDE
        else:
            self._decoders.append((row, SCDecoder(Code(circuit, frozen=[]))))
        return row

    def of_planner(self, name: str, planner: Planner) -> _Figures:
        row: _Figures = {"method": "compiled sweep"}
        try:
            row = self.row(
                plan_sweep(steered(self._circuit, planner, self._seed)).circuit, _MAX_TIMED
            )
        except TooWideError as error:
            row["status"] = error.cause.replace("the circuit is too wide to decode", _TOO_WIDE)
        except TooLargeError:
            row["status"] = TOO_LARGE
        except OverMemoryError:
            row["status"] = OVER_MEMORY
        row["planner"] = name
        return row

    def measure(self) -> None:
        """With much noise, a code that has no frozen input would time the precision fallback."""
        circuit, rng = self._circuit, np.random.default_rng(self._seed)
        words = circuit.apply(rng.integers(circuit.q, size=(_BATCH, circuit.length)))
        logs = (words[..., None] == np.arange(circuit.q)) * rng.uniform(10, 14, (*words.shape, 1))
        logs = logs.astype(np.float32)
        soft = {"llr": logs[..., 0] - logs[..., 1]} if circuit.q == 2 else {"log_likelihoods": logs}
        for _ in range(_TURNS):
            for row, decoder in self._decoders:
                seconds = _seconds(decoder.decode, **soft) / _BATCH
                row["seconds"] = min(seconds, row.get("seconds", math.inf))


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


def _seconds(call: Callable[..., object], *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - began
