"""Choosing the information set."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from tnpolar.analysis.bit_channels import EXACT_BUDGET
from tnpolar.analysis.distances import MAX_LENGTH as MAX_WEIGHED_LENGTH
from tnpolar.analysis.distances import partial_distances
from tnpolar.analysis.erasure import outcomes
from tnpolar.analysis.evolution import RAREST_ERROR, evolve
from tnpolar.analysis.genie import default_frames
from tnpolar.analysis.knowledge import NoExactAnalysisError, require_linear
from tnpolar.analysis.zero_word import log_departures
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Seed
from tnpolar.base.limits import MAX_LENGTH
from tnpolar.channels.channel import Channel, as_channel, symbol_error
from tnpolar.channels.discrete import QaryErasure
from tnpolar.channels.memory import has_like_outputs, states_of
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.code import Code, crc_width, require_xor
from tnpolar.codes.crc import CRC
from tnpolar.codes.families import polar
from tnpolar.codes.systematic import require_systematic
from tnpolar.construction.bit_order import with_best_bit_order
from tnpolar.construction.for_lists import best_for_list
from tnpolar.construction.lengths import PATTERNS, Matching, matchings
from tnpolar.construction.nr import nr_order
from tnpolar.construction.sampled_order import Ranking, sampled_weakness, total_error
from tnpolar.decoding.lists import MAX_LIST_SIZE

METHODS = ("auto", "erasure", "zero-word", "monte-carlo", "5g", "distance")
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
    length: int | None = None,
    pattern: str = "auto",
    list_size: int = 1,
) -> Code:
    """Design a code: put k message symbols on the inputs that are most reliable on `channel`.

    The method "monte-carlo" samples `frames` frames, and suits every code and channel. "erasure"
    ranks exactly, on the erasure channel of the same capacity. "auto" takes "erasure" where that is
    exact for the channel, and otherwise "monte-carlo". "zero-word" is the rule of arXiv:1704.00715.
    "5g" is the standard's order for polar codes, and needs no channel. The same arguments give the
    same code. A `crc` takes further inputs, beside the k.

    On `QAM`, the design shares the rate among the bits of a symbol. It also tries another order of
    those bits, so take `block_order` from the code, and not from the circuit. The codewords stay
    the same.

    Three options need a binary linear circuit. The method "distance" ranks by partial distance,
    which gives Reed-Muller codes, and breaks ties on the channel if there is one. A `length`
    shortens, punctures or repeats the code, by the best `pattern` or by one of "shorten",
    "puncture", "shorten blocks" and "puncture blocks". A `list_size` weighs distance against
    reliability, and may add dynamic frozen inputs.

    Args:
        circuit: The encoding circuit.
        k: The number of message symbols.
        channel: The channel to design for. The methods "5g" and "distance" need none.
        method: How the inputs are ranked.
        crc: A check that is appended to the message.
        systematic: Whether the message stands in the codeword.
        frames: The size of the sample; by default a few thousand.
        seed: It fixes the random choices.
        progress: Whether to show a progress bar.
        length: The number of symbols to send; by default, the circuit's length.
        pattern: How that length is reached.
        list_size: The list that will decode the code.

    Returns:
        The code.

    >>> tp.design(tp.polar(8), 4, tp.BEC(0.5)).info.tolist()
    [3, 5, 6, 7]
    """
    size = as_circuit(circuit).length
    sent = size if length is None else checks.integer(length, "length", 1, MAX_LENGTH)
    spare = min(size, sent) - crc_width(crc, circuit)
    if spare < 0:
        raise ValueError(f"{crc!r} is longer than the code's {min(size, sent)} inputs")
    name = (
        "k"
        + f", at a length of {sent}," * (sent < size)
        + f", which {crc!r} must join," * bool(crc)
    )
    count, rng = (
        checks.integer(k, name.replace(",,", ","), 0, spare) + crc_width(crc, circuit),
        checks.generator(seed),
    )
    require_method(circuit, method, sent, list_size)
    checks.one_of(pattern, "pattern", PATTERNS)
    if systematic:
        require_systematic(circuit)
    if channel is not None or method not in ("5g", "distance"):
        channel = as_channel(channel, circuit.q) if method != "5g" else None
    if frames is None:
        frames = default_frames(circuit, 1 if channel is None else states_of(channel))
    frames = checks.integer(frames, "frames", 1)
    if channel is not None and method in ("auto", "monte-carlo") and sent == size:
        circuit = with_best_bit_order(circuit, count, channel, frames, rng)
    matching = Matching(np.arange(size), False, {})
    weakness: Floats = np.zeros(size)
    if method == "5g":
        weakness = -np.argsort(nr_order(size)).astype(float)
    elif channel is not None and (sent != size or list_size > 1):
        found = matchings(circuit, sent, pattern) if sent != size else [matching]
        cases = [
            Ranking(circuit, count + len(each.constraints), each.pattern(size)) for each in found
        ]
        sampled = sampled_weakness(cases, channel, frames, rng, progress, lambda: None)
        matching, weakness = _best_matching(circuit, found, sampled, count)
    elif channel is not None:
        computed = partial(_computed_weakness, circuit, channel)
        sample = partial(
            sampled_weakness,
            [Ranking(circuit, count, None)],
            channel,
            frames,
            rng,
            progress,
            computed,
        )
        weakness = _weakness(circuit, channel, method, lambda: sample()[0])

    def build(info: Ints, sums: dict[int, Ints]) -> Code:
        live = np.union1d(info, list(sums))
        sums = sums | {bit: each[np.isin(each, live)] for bit, each in matching.constraints.items()}
        return Code(circuit, info, crc=crc, systematic=systematic, dynamic=sums, sent=matching.sent)

    if list_size > 1 and channel is not None:
        distances = _distances(circuit, matching)
        return best_for_list(build, weakness, distances, count, channel, list_size, rng, progress)
    firsts = [-_distances(circuit, matching)] if method == "distance" else []
    # Of inputs that tie, the later is taken: it is decided with more known.
    return build(np.lexsort((-np.arange(size), weakness, *firsts))[:count], {})


def _distances(circuit: Circuit, matching: Matching) -> Floats:
    sent, is_known = matching.pattern(circuit.length)
    return partial_distances(circuit, np.bincount(sent, minlength=circuit.length), is_known)


def _best_matching(
    circuit: Circuit, found: list[Matching], sampled: list[Floats], count: int
) -> tuple[Matching, Floats]:
    """An input that shortening freezes, or that puncturing leaves unseen, is infinitely weak."""
    for matching, weakness in zip(found, sampled, strict=True):
        weakness[list(matching.constraints)] = weakness[_distances(circuit, matching) == 0] = np.inf
    totals = [total_error(weakness, count) for weakness in sampled]
    return found[int(np.argmin(totals))], sampled[int(np.argmin(totals))]


def require_method(
    circuit: Circuit, method: str, length: int | None = None, list_size: int = 1
) -> None:
    """Refuse at once a method that does not suit the circuit."""
    checks.one_of(method, "method", METHODS)
    is_matched = length not in (None, circuit.length)
    if checks.integer(list_size, "list_size", 1, MAX_LIST_SIZE) > 1 or is_matched:
        what = "a design for another length" if is_matched else "a design for a list"
        require_xor(circuit, what)
        checks.integer(circuit.length, f"the circuit's length in {what}", 1, MAX_WEIGHED_LENGTH)
        if method not in ("auto", "monte-carlo"):
            hint = ", or use nr_code" * (method == "5g")
            raise ValueError(f"{what} is sampled, so leave out the method {method!r}{hint}")
    if method == "distance":
        require_xor(circuit, "the method 'distance'")
    elif method == "5g":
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
    if method in ("auto", "distance") and isinstance(channel, QaryErasure):
        with suppress(NoExactAnalysisError):
            return _erasure_weakness(circuit, channel, EXACT_BUDGET)
    return sample()


def _computed_weakness(circuit: Circuit, channel: Channel) -> Floats | None:
    """For a channel too clean to sample: density evolution, or else the erasure channel's order.

    On one so clean that no code fails, that order would only ruin the code for other channels.
    """
    if not has_like_outputs(channel) or circuit.length * channel.bhattacharyya < RAREST_ERROR:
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
