"""Choosing the information set."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import resources

import numpy as np

from tnpolar.analysis.bit_channels import EXACT_BUDGET
from tnpolar.analysis.erasure import outcomes
from tnpolar.analysis.evolution import RAREST_ERROR, evolve
from tnpolar.analysis.genie import default_frames
from tnpolar.analysis.knowledge import NoExactAnalysisError, require_linear
from tnpolar.analysis.zero_word import log_departures
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed
from tnpolar.channels.channel import Channel, as_channel, symbol_error
from tnpolar.channels.discrete import QaryErasure
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.code import Code, crc_width
from tnpolar.codes.crc import CRC
from tnpolar.codes.families import polar
from tnpolar.codes.systematic import require_systematic
from tnpolar.construction.sampled_order import sampled_weakness

METHODS = ("auto", "erasure", "zero-word", "monte-carlo", "5g")
# A perfect or a useless channel would make all inputs tie.
_LEAST_NOISE = 1e-9


def design(
    circuit: Circuit,
    k: int,
    channel: Channel | None = None,
    method: str = "auto",
    *,
    crc: CRC | None = None,
    systematic: bool = False,
    frames: int | None = None,
    seed: Seed = 0,
    progress: bool = False,
) -> Code:
    """The code whose k message symbols are on the inputs that `channel` serves best.

    "erasure" ranks exactly, on the erasure channel of the same capacity. "monte-carlo" samples
    `frames` frames, and suits every code and channel. "zero-word" is the paper's rule. "5g" is
    the standard's order for polar codes, and needs no channel. "auto" is "erasure" where that is
    exact for the channel, and "monte-carlo" elsewhere. The same arguments give the same code.
    A `crc` takes further inputs, beside the k.

    >>> from tnpolar import BEC
    >>> design(polar(8), 4, BEC(0.5)).info.tolist()
    [3, 5, 6, 7]
    """
    spare = as_circuit(circuit).length - crc_width(crc, circuit)
    if spare < 0:
        raise ValueError(f"{crc!r} is longer than the circuit's {circuit.length} inputs")
    k = checks.integer(k, "k" if crc is None else f"k, which {crc!r} must join,", 0, spare)
    count, rng = k + crc_width(crc, circuit), checks.generator(seed)
    require_method(circuit, method)
    if systematic:
        require_systematic(circuit)
    frames = default_frames(circuit) if frames is None else checks.integer(frames, "frames", 1)
    if method == "5g":
        weakness = _nr_weakness(circuit.length)
    else:
        channel = as_channel(channel, circuit.q)
        computed = partial(_computed_weakness, circuit, channel)
        sample = partial(sampled_weakness, circuit, count, channel, frames, rng, progress, computed)
        weakness = _weakness(circuit, channel, method, sample)
    # Of inputs that tie, the later is taken: it is decided with more known.
    info = np.lexsort((-np.arange(circuit.length), weakness))[:count]
    return Code(circuit, info, crc=crc, systematic=systematic)


def require_method(circuit: Circuit, method: str) -> None:
    """Refuse at once a method that does not suit the circuit."""
    checks.one_of(method, "method", METHODS)
    if method == "5g":
        _require_nr_circuit(circuit)
    elif method == "erasure":
        require_linear(circuit)


def _weakness(
    circuit: Circuit, channel: Channel, method: str, sample: Callable[[], Floats]
) -> Floats:
    if method == "erasure":
        return _erasure_weakness(circuit, channel, math.inf)
    if method == "zero-word":
        p = min(max(symbol_error(channel), _LEAST_NOISE), 1 - 1 / circuit.q - _LEAST_NOISE)
        return log_departures(circuit, p, circuit.apply(np.zeros(circuit.length)))
    if method == "auto" and isinstance(channel, QaryErasure):
        with suppress(NoExactAnalysisError):
            return _erasure_weakness(circuit, channel, EXACT_BUDGET)
    return sample()


def _computed_weakness(circuit: Circuit, channel: Channel) -> Floats | None:
    """For a channel too clean to sample: density evolution, or else the erasure channel's order.

    On one so clean that no code fails, that order would only ruin the code for other channels.
    """
    if circuit.length * channel.bhattacharyya < RAREST_ERROR:
        return None
    try:
        erasures = _erasure_weakness(circuit, channel, EXACT_BUDGET)
    except NoExactAnalysisError:
        return None
    if (proven := evolve(circuit, channel)) is None:
        return erasures
    order = np.lexsort((-np.arange(circuit.length), erasures, proven[0].clip(min=RAREST_ERROR)))
    return np.argsort(order).astype(float)


def matching_erasure(channel: Channel) -> float:
    """The erasure probability with the channel's capacity.

    Matching the Bhattacharyya parameter instead designs for far more noise than there is.
    """
    p = (
        channel.p
        if isinstance(channel, QaryErasure)
        else 1 - channel.capacity / math.log2(channel.q)
    )
    return min(max(p, _LEAST_NOISE), 1 - _LEAST_NOISE)


def _erasure_weakness(circuit: Circuit, channel: Channel, budget: float) -> Floats:
    known, erased = outcomes(circuit, matching_erasure(channel), log=True, budget=budget)
    return erased - known


def _require_nr_circuit(circuit: Circuit) -> None:
    length = circuit.length
    if length > 1024 or length & (length - 1) or circuit != polar(length):
        raise ValueError(
            f"the 5G order is for binary polar codes of length up to 1024, not for {circuit!r}; "
            "leave method out"
        )


def _nr_weakness(length: int) -> Floats:
    text = resources.files(__package__).joinpath("nr_sequence.txt").read_text(encoding="ascii")
    sequence = np.array(text.partition("\n")[2].split(), dtype=int)
    return -np.argsort(sequence[sequence < length]).astype(float)
