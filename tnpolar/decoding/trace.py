"""`Trace`: what a decoder decided, and how sure it is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tnpolar.base.arrays import Floats, Mask, Symbols
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.decoding.soft_values import scale_missing


@hides_private_arguments("decoder.trace(llr)")
@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The result of `trace`: what a decoder decided in each frame, and how sure it is.

    For a list decoder, it describes the path that `decode` returns.

    Attributes:
        messages: What `decode` gives: (..., dimension).
        inputs: The circuit's inputs, frozen ones included: (..., circuit.length).
        crc_passed: A flag for each frame. Without a CRC every frame passes.

    >>> run = tp.SCDecoder(tp.Code(tp.polar(2), info=[1])).trace([1.0, -3.0])
    >>> run.inputs.tolist(), run.llrs.round(2).tolist(), float(run.error_probability.round(3))
    ([0, 1], [-0.89, -2.0], 0.119)
    """

    messages: Symbols
    inputs: Symbols
    crc_passed: Mask
    # None if the scale of the LLRs is unknown.
    _error_probability: Floats | None
    _find_llrs: Callable[[], Floats]

    def __repr__(self) -> str:
        *batch, length = self.inputs.shape
        return f"Trace(batch={tuple(batch)}, inputs={length}, dimension={self.messages.shape[-1]})"

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the LLRs, and not the decoder that finds them."""
        arrays = self.messages, self.inputs, self.crc_passed, self._error_probability
        return Trace, (*arrays, self.llrs.copy)

    @property
    def error_probability(self) -> Floats:
        """An estimate of the chance that each frame's answer is wrong. It supposes true LLRs."""
        if self._error_probability is None:
            raise ValueError(scale_missing("an error probability"))
        return self._error_probability

    @cached_property
    def llrs(self) -> Floats:
        """Each input's LLR given those before it, by the decoder's rule: (..., circuit.length).

        For q > 2 there is one more axis, with each symbol's log-probability. They take a second
        pass over the frames, which runs when they are first read.
        """
        return self._find_llrs()
