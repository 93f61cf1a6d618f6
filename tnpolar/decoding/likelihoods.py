"""Each input's likelihoods given the inputs before it, from the compiled genie."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.compiled import compile_genie
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.logs import is_coarse, log_normalize
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.circuit import Circuit, is_xor_circuit
from tnpolar.codes.code import Code
from tnpolar.decoding.exact_sweep import depths, log_posteriors
from tnpolar.decoding.per_input import has_no_sweep
from tnpolar.decoding.soft_values import as_llrs, as_slice, checked, unchecked, with_true_scale
from tnpolar.program import formats
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Blueprint, Policy
from tnpolar.program.formats import NumberFormat

if TYPE_CHECKING:
    from tnpolar.backends.compiled import GenieExecutable

# Logs in digits add a million values of this size exactly.
_LARGEST_IN_DIGITS = 2.0**105


def shape_for(circuit: Circuit, frames: int) -> tuple[int, ...]:
    """A bit has one LLR. Any other symbol has the log-probability of each of its values."""
    return (frames, circuit.length) if circuit.q == 2 else (frames, circuit.length, circuit.q)


class InputLikelihoods:
    """Finds each input's likelihoods by a decoder's rule, in its integers or in floats of `bits`.

    A frame that is out of that range is redone in float64. If its word goes against a huge soft
    value, which would swallow the small ones, it is redone in logs cut into digits.
    The code's `rate` sets the size of integers.
    """

    def __init__(
        self,
        circuit: Circuit,
        arithmetic: Arithmetic,
        leaves: LeafShape,
        *,
        bits: int,
        rate: float = 0,
    ) -> None:
        self._rate = rate
        self._circuit, self._arithmetic, self._leaves = circuit, arithmetic, leaves
        self._sums = arithmetic.rule == "sum-product"
        self._first = formats.INTEGER_FORMATS.get(arithmetic.precision) or self._floats(bits)
        self._has_sweep = not has_no_sweep(circuit, leaves)
        self._genies: dict[NumberFormat, GenieExecutable | None] = {}
        # A linear code looks the same from every word. Seen from 0, it needs no partial sums.
        self._from_zero = leaves.is_plain and is_xor_circuit(circuit)
        self._word_of_zero = circuit.apply(np.zeros(circuit.length, dtype=np.uint8))

    def of(self, evidence: Evidence, frames: Ints, inputs: Symbols) -> Floats:
        """Those of some frames, which have a row of `inputs` each, in the shape of `shape_for`."""
        soft = unchecked(evidence, as_slice(frames), self._first)
        soft = with_true_scale(soft, self._arithmetic.llr_scale)
        if (recorded := self._recorded(self._first, soft, inputs)) is None:
            return self._in_numpy(checked(evidence, frames), inputs)
        found, is_unsafe = recorded
        if is_unsafe.any():
            found[is_unsafe] = self._redone(checked(evidence, frames[is_unsafe]), inputs[is_unsafe])
        return found

    def _redone(self, soft: Floats, inputs: Symbols) -> Floats:
        found = np.empty(shape_for(self._circuit, len(soft)))
        is_deep = is_coarse(
            depths(self._circuit, self._as_evidence(soft).logs(), inputs, self._leaves)
        )
        sizes = np.abs(soft, where=np.isfinite(soft), out=np.zeros_like(soft))
        fits_digits = sizes.reshape(len(soft), -1).max(axis=1) < _LARGEST_IN_DIGITS
        for rows, numbers in [
            (~is_deep, self._floats(64)),
            (is_deep & fits_digits, formats.in_digits(formats.MANY_DIGITS, sums=self._sums)),
            (is_deep & ~fits_digits, None),
        ]:
            if rows.any():
                recorded = numbers and self._recorded(numbers, soft[rows], inputs[rows])
                found[rows] = recorded[0] if recorded else self._in_numpy(soft[rows], inputs[rows])
        return found

    def _recorded(
        self, numbers: NumberFormat, soft: NDArray[Any], inputs: Symbols
    ) -> tuple[Floats, Mask] | None:
        """The likelihoods and the frames that are out of range, if this format can be compiled."""
        if (genie := self._genie(numbers)) is None:
            return None
        if not self._from_zero:
            found, is_unsafe = genie.record(soft, inputs)
            return found if found.ndim == 2 else log_normalize(found), is_unsafe
        if soft.dtype.kind == "i":  # The most negative integer has no negative.
            soft = soft.clip(min=-numbers.largest)
        relative = np.multiply(
            soft, _signs(self._circuit.apply(inputs) ^ self._word_of_zero), order="C"
        )
        found, is_unsafe = genie.record(relative, np.zeros(inputs.shape, np.uint8))
        found *= _signs(inputs)
        return found, is_unsafe

    def _genie(self, numbers: NumberFormat) -> GenieExecutable | None:
        with BUILDING:
            if numbers not in self._genies:
                info = [] if self._from_zero else range(self._circuit.length)
                blueprint = Blueprint(
                    Code(self._circuit, info), Policy.GENIE, numbers, self._leaves
                )
                genie = None
                with suppress(OverMemoryError):
                    if self._has_sweep:
                        genie = compile_genie(
                            blueprint, self._arithmetic.llr_scale or 0, self._rate
                        )
                self._genies[numbers] = genie
        return self._genies[numbers]

    def _floats(self, bits: int) -> NumberFormat:
        return formats.extended(bits) if self._sums else formats.min_sum_logs(bits)

    def _as_evidence(self, soft: Floats) -> Evidence:
        return Evidence(soft, is_llr=soft.ndim == 2, leaves=self._leaves)

    def _in_numpy(self, soft: Floats, inputs: Symbols) -> Floats:
        evidence = self._as_evidence(soft)
        return as_llrs(log_posteriors(self._circuit, evidence, inputs, best_only=not self._sums))


def _signs(bits: Symbols) -> NDArray[np.int8]:
    return 1 - 2 * bits.view(np.int8)
