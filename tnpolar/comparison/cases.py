"""The networks that planners are compared on: those of circuits, and any others."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Symbols
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.leaves import LeafShape, padded, products
from tnpolar.channels.memory import checked_leaves
from tnpolar.codes.circuit import Circuit
from tnpolar.decoding.exact_sweep import log_posteriors
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.foreign import as_network, is_file, is_network, takes_sizes
from tnpolar.network.network import TensorNetwork, origin_of
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import Probe
from tnpolar.sweep.planners import draft_of, has_plan

NETWORKS = ("simplified", "raw")


class Case(NamedTuple):
    """`number` is its source's place among those given, and `labels` begin its rows.

    `exact` gives the posterior by another method, if there is one.
    """

    number: int
    labels: dict[str, Any]
    network: Callable[[], TensorNetwork]
    exact: Callable[[], Floats] | None = None


def cases_of(
    given: Any,
    bits: Iterable[int] | None,
    kinds: Sequence[str],
    sizes: Any,
    seed: int,
    states: int,
    legs: int,
) -> list[Case]:
    """Every source is checked here, but a circuit's networks are built only when they are used."""
    kinds, wanted = (
        [kinds] if isinstance(kinds, str) else list(kinds),
        None if bits is None else list(bits),
    )
    for kind in kinds:
        checks.one_of(kind, "each of networks", NETWORKS)
    if circuit_in(given) is not None or is_network(given):
        given = [given]
    names = list(map(str, given)) if isinstance(given, Mapping) else []
    sources = checks.instances(given.values() if names else given, "circuits", object)
    cases: list[Case] = []
    for number, source in enumerate(sources):
        if (circuit := circuit_in(source)) is not None:
            leaves = checked_leaves(states, legs, circuit.q)
            found = list(_of_circuit(number, circuit, _bits(circuit, wanted), kinds, seed, leaves))
        else:
            network = as_network(source, sizes if takes_sizes(source) else None)
            found = [_of_network(number, source, network)]
        cases += [
            c._replace(labels=c.labels | {"code": names[number]}) if names else c for c in found
        ]
    return cases


def circuit_in(source: object) -> Circuit | None:
    """A circuit itself, or that of a classical or a quantum code."""
    found = getattr(source, "circuit", source)
    return found if isinstance(found, Circuit) else None


def file_name(case: Case, *more: str) -> str:
    labels = [label for label in (*case.labels.values(), *more) if label is not None]
    parts = (re.sub(r"\W+", "-", str(label), flags=re.ASCII)[:40] for label in labels)
    return f"{case.number}_{'_'.join(parts)}.json"


def random_frame(circuit: Circuit, seed: int) -> tuple[Floats, Symbols]:
    """Log-likelihoods as from a channel of middling quality, and the inputs that were sent."""
    rng = np.random.default_rng(seed)
    inputs = rng.integers(circuit.q, size=circuit.length, dtype=np.uint8)
    sent = circuit.apply(inputs)[:, None] == np.arange(circuit.q)
    return 2.0 * sent + rng.normal(0, np.sqrt(2), sent.shape), inputs


def _bits(circuit: Circuit, wanted: list[int] | None) -> list[int]:
    length = circuit.length
    if wanted is None:
        return sorted({length // 5, typical_input(length), 7 * length // 8})
    return [checks.integer(bit, f"a bit of {circuit!r}", 0, length - 1) for bit in wanted]


def _of_circuit(
    number: int, circuit: Circuit, bits: list[int], kinds: list[str], seed: int, leaves: LeafShape
) -> Iterator[Case]:
    logs, inputs = random_frame(circuit, seed)
    evidence = Evidence(logs, False)
    if leaves.legs > 1:
        factors = products(padded(logs[circuit.block_order].T, leaves.legs).T, leaves.legs)
        factors += np.random.default_rng(seed).normal(size=factors.shape)
        evidence = Evidence.of_factors(factors, circuit, circuit.q)
    if (states := leaves.states) > 1:
        draft_of(circuit, leaves)  # Refuses free wiring.
        moves = np.random.default_rng(seed).normal(size=(*logs.shape, states, states))
        evidence = Evidence.in_time(
            logs[circuit.block_order, :, None, None] + moves, circuit, circuit.q
        )
    soft: dict[str, Any] = {evidence.name: evidence.values}
    posteriors = cache(lambda: log_posteriors(circuit, evidence, inputs[None])[0])

    def network(bit: int, kind: str) -> TensorNetwork:
        raw = decoder_network(circuit, known=inputs[:bit], **soft)
        return raw if kind == "raw" else simplify(raw)

    def exact(bit: int) -> Floats:
        return np.exp(posteriors()[bit]) if has_plan(circuit) else network(bit, "").posterior()

    for bit in bits:
        for kind in kinds:
            labels = {"code": circuit.name, "length": circuit.length, "bit": bit, "network": kind}
            yield Case(number, labels, partial(network, bit, kind), partial(exact, bit))


def _of_network(number: int, source: Any, network: TensorNetwork) -> Case:
    circuit, raw = origin_of(network)
    labels: dict[str, Any] = {
        "code": f"network {number}",
        "length": None,
        "bit": None,
        "network": "given",
    }
    if circuit is not None:
        bit = next((each.wire for each in raw.tensors if isinstance(each, Probe)), None)
        kind = "raw" if raw is network else "simplified"
        labels = {"code": circuit.name, "length": circuit.length, "bit": bit, "network": kind}
    elif is_file(source):
        labels["code"] = os.path.basename(source)
    elif isinstance(source, str | tuple | list):
        text = source if isinstance(source, str) else source[0]
        labels["code"] = text if isinstance(text, str) and len(text) <= 40 else labels["code"]
    return Case(number, labels, lambda: network)
