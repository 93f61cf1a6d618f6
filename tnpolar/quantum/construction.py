"""Choosing which inputs start in |0>, which in |+>, and which are data.

SC must find the X error on every input but those in |0>, and the Z error on all but those in |+>.
So each input has a weakness for either kind. It is frozen against the worse of the two, and the
inputs whose worse one is least are the data.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from tnpolar.analysis.bit_channels import EXACT_BUDGET, bit_channels
from tnpolar.analysis.distances import MAX_LENGTH, partial_distances
from tnpolar.analysis.erasure import outcomes
from tnpolar.analysis.genie import default_frames
from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed
from tnpolar.channels.channel import Channel
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.construction.design import matching_erasure
from tnpolar.construction.sampled_order import Ranking, sampled_weakness
from tnpolar.construction.trials import ENOUGH_ERRORS, first_frames, winner
from tnpolar.decoding.lists import MAX_LIST_SIZE
from tnpolar.quantum.code import CSSCode
from tnpolar.quantum.decoder import Decoder
from tnpolar.quantum.dual import dual_of, require_cnots
from tnpolar.quantum.joint import JointChannel
from tnpolar.quantum.joint_circuit import QUBITS, joint_circuit
from tnpolar.quantum.noise import Pauli, are_correlated, as_pauli, averaged, chances_of, classical
from tnpolar.simulation.simulate import simulate
from tnpolar.sweep.planners import plan_of

METHODS = ("auto", "reliability", "distance", "gong-renes")
# The powers of the partial distance that a weakness is divided by. The last outweighs it.
_POWERS = (0, 1, 2, 4, 8, 16, 1e7)
# Gong and Renes take the first base. A smaller one leans towards Reed-Muller codes.
_BASES = (2**0.25, 1.15, 1.1)
_PATHS = 64
_LEAST_NOISE = 1e-9


def design(
    circuit: Circuit,
    k: int,
    channel: Pauli | None = None,
    method: str = "auto",
    *,
    list_size: int = 1,
    seed: Seed = 0,
    progress: bool = False,
    joint: bool = False,
) -> CSSCode:
    """Design a CSS code of k logical qubits for some Pauli noise.

    "reliability" ranks the inputs as SC sees them. "distance" ranks by partial distance first.
    "gong-renes" is the order of polarization weights, for a length that is a power of two, and
    needs no channel. "auto" tries these and blends of them, with a decoder of that `list_size`.
    A `joint` decoder sees the inputs otherwise than two passes do, so it needs its own design.

    Args:
        circuit: The encoding circuit.
        k: The number of logical qubits.
        channel: The channel.
        method: How the inputs are ranked.
        list_size: The list that will decode the code.
        seed: It fixes the random choices.
        progress: Whether to show a progress bar.
        joint: Whether a joint decoder will decode the code.

    Returns:
        The code.

    >>> tp.quantum.design(tp.polar(16), 2, method="gong-renes").data.tolist()
    [6, 9]
    """
    require_cnots(as_circuit(circuit))
    checks.one_of(method, "method", METHODS)
    length, rng = circuit.length, checks.generator(seed)
    k, size = (
        checks.integer(k, "k", 0, length),
        checks.integer(list_size, "list_size", 1, MAX_LIST_SIZE),
    )
    if method == "gong-renes":
        if length & (length - 1):
            raise ValueError(
                f"the method 'gong-renes' needs a length that is a power of two, not {length}"
            )
        return _by_weight(circuit, k, _BASES[0], (length - k + 1) // 2)
    if method == "auto":
        checks.integer(
            length, "the length of a design by trials (else give a method)", 1, MAX_LENGTH
        )
    noise = as_pauli(channel, length)
    orders = _views(averaged(noise))
    powers = {"auto": _POWERS, "reliability": _POWERS[:1], "distance": _POWERS[-1:]}[method]
    if joint := joint and are_correlated(noise):  # Else it decodes in two passes.
        weaknesses = [_joint_log_weakness(circuit, k, noise, rng, progress)]
    else:
        weaknesses = [_log_weakness_in_passes(circuit, views, rng) for views in orders]
    ranked = [_ranked(circuit, k, logs, powers) for logs in weaknesses]
    codes: list[CSSCode] = [
        min(pair, key=lambda each: each[1])[0] for pair in zip(*ranked, strict=True)
    ]
    if method != "auto" or not k:
        return codes[0]
    if not length & (length - 1):
        counts = {(length - k + 1) // 2, len(codes[0].zero)}
        codes += [
            _by_weight(circuit, k, base, zeros) for base in _BASES for zeros in sorted(counts)
        ]

    def floor(code: CSSCode) -> float:
        x, z, _ = code.distances(paths=_PATHS)
        of_x, of_z = orders[0]
        return float(of_x.bhattacharyya**x + of_z.bhattacharyya**z)

    def trial(code: CSSCode, frames: int, seed: int) -> tuple[int, int]:
        decoder = Decoder(code, noise, size, joint=joint)
        tally = simulate(decoder, noise, frames, ENOUGH_ERRORS, seed)
        return tally.frame_errors, tally.frames

    plan = plan_of(joint_circuit(circuit), QUBITS) if joint else plan_of(circuit)
    frames = first_frames((2 if joint else 4) * size * plan.operations)
    return winner(
        {code: floor(code) for code in dict.fromkeys(codes)}, trial, frames, rng, progress
    )


def _views(noise: Pauli) -> list[list[Channel]]:
    """The channels that the X and the Z part see, for each order of the passes that is worth a
    design. The likelier part is first in the first.
    """
    is_biased = noise.x != noise.z and are_correlated(noise)
    orders: list[list[Channel]] = [
        [classical(chances, noise.erasure) for chances in chances_of(noise, z_first=z_first)]
        for z_first in ([noise.z > noise.x, noise.z < noise.x] if is_biased else [False])
    ]
    if any(view.bhattacharyya for view in orders[0]):
        return orders
    return _views(Pauli.depolarizing(_LEAST_NOISE))  # With no noise, all inputs would tie.


def _ranked(
    circuit: Circuit, k: int, logs: Floats, powers: tuple[float, ...]
) -> Iterator[tuple[CSSCode, float]]:
    """For each power a code, and the log of the total weakness of the inputs that SC must find.

    `logs` has a row of weaknesses for the circuit's inputs, and one for its dual's.
    """
    circuits, ones = (circuit, dual_of(circuit)), np.ones(circuit.length, dtype=int)
    reach = (
        np.log([partial_distances(each, ones, ones < 0) for each in circuits]) if any(powers) else 0
    )
    for power in powers:
        of_x, of_z = logs - power * reach
        of_z = of_z[::-1]
        rest = np.lexsort((np.minimum(of_x, of_z), np.maximum(of_x, of_z)))[k:]
        is_zero = (of_x > of_z) | (of_x == of_z) & (2 * np.arange(circuit.length) < circuit.length)
        code = CSSCode(circuit, rest[is_zero[rest]], rest[~is_zero[rest]])
        unfrozen = np.r_[np.delete(logs[0], code.zero), np.delete(logs[1][::-1], code.plus)]
        yield code, float(np.logaddexp.reduce(unfrozen))


def _joint_log_weakness(
    circuit: Circuit, k: int, noise: Pauli, rng: np.random.Generator, progress: bool
) -> Floats:
    """Sampled, as no erasure channel stands for what X and Z tell of each other."""
    joint = joint_circuit(circuit)
    wanted, channel = Ranking(joint, circuit.length + k, None), JointChannel(circuit, noise)
    frames = default_frames(joint)
    (sampled,) = sampled_weakness([wanted], channel, frames, rng, progress, lambda: None)
    # The square of that weakness is about the Bhattacharyya parameter.
    return np.asarray(2 * np.log(sampled.clip(min=1e-150)).reshape(-1, 2).T)


def _log_weakness_in_passes(
    circuit: Circuit, views: Sequence[Channel], rng: np.random.Generator
) -> Floats:
    pairs = zip((circuit, dual_of(circuit)), views, strict=True)
    return np.array([_log_weakness(*pair, rng) for pair in pairs])


def _log_weakness(circuit: Circuit, channel: Channel, rng: np.random.Generator) -> Floats:
    """Exact for the erasure channel of the same capacity, which resolves the rarest errors."""
    if not channel.bhattacharyya:
        return np.full(circuit.length, -np.inf)
    with suppress(NoExactAnalysisError):
        return outcomes(circuit, matching_erasure(channel), log=True, budget=EXACT_BUDGET)[1]
    sampled = bit_channels(circuit, channel, seed=rng).bhattacharyya
    return np.asarray(np.log(sampled.clip(min=1e-300)))


def _by_weight(circuit: Circuit, k: int, base: float, zeros: int) -> CSSCode:
    """Bit j of an input's number weighs base^j. The lightest inputs start in |0>."""
    places = np.arange(round(math.log2(circuit.length)))
    order = np.argsort(
        (np.arange(circuit.length)[:, None] >> places & 1) @ base**places, kind="stable"
    )
    return CSSCode(circuit, order[:zeros], order[zeros + k :])
