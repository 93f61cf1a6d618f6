"""A linear step as a formula, and the chain rule through it."""

from collections.abc import Sequence
from typing import NamedTuple

from tnpolar.sweep.linear.joins import LinearStep
from tnpolar.sweep.timeline import KNOWN, OPEN


class Formula(NamedTuple):
    """The `result` is a product of `factors`, totalled over the variables that are `summed`."""

    result: str
    summed: Sequence[str]
    factors: list[str]

    def forward(self, total: str) -> str:
        """Such as "T1[b](x) = sum over s of T2[b](x+s) T2[b+2](s)"."""
        over = f"{total} over {', '.join(self.summed)} of " if self.summed else ""
        return f"{self.result} = {over}{' '.join(self.factors)}"

    def backward(self) -> list[str]:
        """One for each factor, such as "dT2[b](x+s) += dT1[b](x) T2[b+2](s)"."""
        lines = []
        for number, factor in enumerate(self.factors):
            others = self.factors[:number] + self.factors[number + 1 :]
            lines.append(" ".join([f"d{factor} += d{self.result}", *others]))
        return lines


def formula_of(step: LinearStep, result: str, tables: list[str], known: list[str]) -> Formula:
    """From the names of the tables and of the partial sums. An empty name stands for 0."""
    entries, summed = _names("xyz", len(step.spanning)), _names("st", len(step.summed))
    selecting = iter(known)
    variables = [*known[len(known) - len(step.moved) :], *entries, *summed]
    # The order in which a sum is written: the table's own wires first, and the known ones last.
    order = [*range(len(step.moved), len(variables)), *range(len(step.moved))]
    columns = iter(step.matrix.T.tolist())
    factors = []
    for table, view in zip(tables, step.views, strict=True):
        arguments = []
        for state in view.states or [OPEN] * view.width(step.q):
            if state == OPEN:
                weights = next(columns)
                terms = [
                    times(weights[n], variables[n]) for n in order if weights[n] and variables[n]
                ]
                arguments.append("+".join(terms) or "0")
            else:
                arguments.append((next(selecting) or "0") if state == KNOWN else "*")
        factors.append(f"{table}({', '.join(arguments)})")
    return Formula(f"{result}({', '.join(entries)})", summed, factors)


def times(factor: int, name: str) -> str:
    return name if factor == 1 else f"{factor}*{name}"


def _names(letters: str, count: int) -> Sequence[str]:
    return letters[:count] if count <= len(letters) else [f"{letters[0]}{n}" for n in range(count)]
