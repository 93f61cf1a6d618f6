"""Calling a `decode` that a user wrote: it gets what it can take, and its result is checked."""

import copy
import inspect
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Symbols
from tnpolar.base.subclasses import our_class, overridden
from tnpolar.channels.channel import Channel
from tnpolar.channels.evidence import Evidence, SoftArguments
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.channels.memory import leaves_of
from tnpolar.decoding.decoder import Decoder, obstacle_of
from tnpolar.decoding.demapping import warn_of_obstacle
from tnpolar.decoding.soft_values import checked


def has_own_decode(decoder: Decoder) -> bool:
    return "decode" in overridden(decoder)


def messages_from(decoder: Decoder, name: str, values: NDArray[Any]) -> Symbols:
    """What any decoder makes of a row of soft values for each frame. `name` says what they are."""
    if not has_own_decode(decoder):
        return decoder.decode(**{name: values})
    code = decoder.code
    if not _takes(decoder, name):
        evidence = Evidence.of(SoftArguments(**{name: values}), code, code.circuit.q)
        if evidence.leaves.legs > 1:
            if not evidence.has_product_factors(code.circuit.q):
                warn_of_obstacle(_takes_no_factors(decoder))
            evidence = evidence.output_by_output(code, code.circuit.q)
        name = require_argument(decoder, evidence.states)
        values = values if evidence.is_llr else checked(evidence, slice(None))
    result = decoder.decode(**{name: values}) if _takes(decoder, name) else decoder.decode(values)
    return _checked_result(decoder, result, len(values))


def require_argument(decoder: Decoder, states: int) -> str:
    """The name of the plainest soft values of such a channel, once `decode` is known to take them.

    LLRs go to its first argument, whatever that is called.
    """
    q, method = decoder.code.circuit.q, f"{type(decoder).__name__}.decode"
    name = "log_transitions" if states > 1 else "log_likelihoods" if q > 2 else "llr"
    if name == "llr" and not (_takes(decoder, name) or _binds(decoder, None)):
        raise TypeError(f"{method} must take the LLRs alone, as in decode(self, llr)")
    if name != "llr" and not _takes(decoder, name):
        cause = "a channel with memory" if states > 1 else f"a code with q = {q}"
        raise TypeError(f"{cause} has no LLRs, so {method} must take an argument named {name}")
    return name


def joint_obstacle(decoder: Decoder, leaves: LeafShape) -> str | None:
    """Why any decoder, a user's own too, cannot demap jointly, if that is so."""
    if has_own_decode(decoder) and not _takes(decoder, "log_factors"):
        return _takes_no_factors(decoder)
    return obstacle_of(decoder, leaves)


def leaves_for(decoder: Decoder, channel: Channel) -> LeafShape:
    """The shape in which any decoder gets the likelihoods of a channel."""
    leaves = leaves_of(channel)
    return PLAIN if leaves.legs > 1 and joint_obstacle(decoder, leaves) else leaves


def for_another_thread(decoder: Decoder) -> Decoder:
    """A user's own decoder may keep working arrays, so each thread gets a copy if it can."""
    if our_class(decoder) is not Decoder:
        return decoder
    try:
        return copy.deepcopy(decoder, {id(decoder.code): decoder.code})
    except Exception:  # It may hold a lock or a file, and refuse in any way.
        return decoder


def _takes_no_factors(decoder: Decoder) -> str:
    return f"{type(decoder).__name__}.decode takes no log_factors"


def _takes(decoder: Decoder, name: str) -> bool:
    return _binds(decoder, **{name: None})


def _binds(decoder: Decoder, /, *given: None, **named: None) -> bool:
    try:
        inspect.signature(decoder.decode).bind(*given, **named)
    except TypeError:
        return False
    return True


def _checked_result(decoder: Decoder, result: Any, frames: int) -> Symbols:
    code, method = decoder.code, f"{type(decoder).__name__}.decode"
    shape = frames, code.dimension
    wanted = f"for {frames:,} frames it must return their messages, of the shape {shape}"
    if not (isinstance(result, list) or hasattr(result, "__array__")):
        kind = "None" if result is None else f"a {type(result).__name__}"
        raise TypeError(f"{method} returned {kind}; {wanted}")
    messages = checks.numeric(result, f"what {method} returned")
    if messages.shape != shape:
        raise ValueError(f"{method} returned the shape {messages.shape}; {wanted}")
    # A copy, as the decoder may use its array again.
    return np.array(checks.symbols(messages, f"what {method} returned", code.circuit.q))
