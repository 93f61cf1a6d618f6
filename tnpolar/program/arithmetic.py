"""The rule and the precision that a decoder computes in."""

from typing import Any, NamedTuple

from tnpolar.base import checks
from tnpolar.codes.circuit import Circuit, is_xor_circuit
from tnpolar.program.formats import INTEGER_FORMATS

DECODING_RULES = ("sum-product", "min-sum")
PRECISIONS = ("float", *INTEGER_FORMATS)


class Arithmetic(NamedTuple):
    rule: str
    precision: str
    llr_scale: float | None

    @classmethod
    def of(
        cls, circuit: Circuit, rule: str, precision: str, llr_scale: float | None
    ) -> "Arithmetic":
        checks.one_of(rule, "rule", DECODING_RULES)
        checks.one_of(precision, "precision", PRECISIONS)
        if precision != "float" and rule != "min-sum":
            raise ValueError(
                f"precision {precision} is for the rule min-sum; ask for that rule too"
            )
        if precision != "float" and not is_xor_circuit(circuit):
            raise ValueError(
                f"precision {precision} needs a binary circuit of linear gates, which "
                f"{circuit.name!r} is not; leave the precision out"
            )
        if llr_scale is None:
            return cls(rule, precision, None)
        if precision == "float":
            raise ValueError(
                "llr_scale turns floats into integers; give a precision from int4 to int16"
            )
        return cls(rule, precision, checks.real(llr_scale, "llr_scale", 1e-30, 1e30))

    def __str__(self) -> str:
        scale = "" if self.llr_scale is None else f" x{self.llr_scale:.9g}"
        return self.rule if self.precision == "float" else f"{self.rule} {self.precision}{scale}"

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that give it, less the defaults of those after the rule."""
        return {
            name: value for name, value in self._asdict().items() if value not in ("float", None)
        }
