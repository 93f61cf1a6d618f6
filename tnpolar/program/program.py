"""`Program`: a whole decoder as plain data."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Symbols
from tnpolar.base.files import FilePath
from tnpolar.base.hooks import Hook
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.channels.evidence import SoftArguments
from tnpolar.codes.code import Code
from tnpolar.program import files, listing
from tnpolar.program.routine import Routine, content_of
from tnpolar.program.settings import Settings
from tnpolar.program.soft_output import SoftOutput


class _Runner(Protocol):
    """A decoder that interprets a program."""

    @property
    def decode(self) -> Callable[..., Symbols]: ...

    @property
    def decode_soft(self) -> Callable[..., SoftOutput]: ...

    def reversed_routine(self, size: int) -> Routine: ...


RUNNER = Hook[Callable[["Program"], _Runner]]("tnpolar.decoding.interpreted")


@hides_private_arguments("decoder.program")
@dataclass(frozen=True, eq=False, repr=False)
class Program:
    """The operations of an SC or list decoder, in the order in which they run.

    `print(program)` lists them. Programs can be compared, hashed, pickled and saved, and one that
    is loaded decodes by itself.

    Attributes:
        code: The code that it decodes.

    >>> program = tp.SCDecoder(tp.Code(tp.polar(4), info=[2, 3])).program
    >>> program.save("decoder.json")
    >>> tp.load("decoder.json").run([-2.0, 1.5, 0.5, 3.0]).tolist()
    [1, 0]
    """

    code: Code
    _settings: Settings
    _routine: Routine

    def __repr__(self) -> str:
        return f"Program({self.code!r}, {str(self._settings)!r})"

    def __str__(self) -> str:
        return listing.whole_or_brief(self.code, self._settings, self._routine)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Program)
            and (self.code, self._settings) == (other.code, other._settings)
            and content_of(self._routine) == content_of(other._routine)
        )

    def __hash__(self) -> int:
        return hash((self.code, self._settings))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (
            json.dumps(files.document_of(self.code, self._settings, self._routine)),
        )

    @property
    def policy(self) -> str:
        """How it decides: "SC" or "list"."""
        return self._settings.policy.value

    @property
    def list_size(self) -> int:
        """The most paths that it keeps, which is 1 for SC."""
        return self._settings.list_size

    @property
    def rule(self) -> str:
        """Its semiring: "sum-product" or "min-sum"."""
        return self._settings.arithmetic.rule

    @property
    def precision(self) -> str:
        """The numbers that it computes in: "float", or "int4" to "int16"."""
        return self._settings.arithmetic.precision

    def run(
        self,
        llr: ArrayLike | None = None,
        *,
        log_likelihoods: ArrayLike | None = None,
        log_transitions: ArrayLike | None = None,
        log_factors: ArrayLike | None = None,
        frozen_values: ArrayLike | None = None,
        flip: ArrayLike | None = None,
    ) -> Symbols:
        """Decode with the NumPy interpreter, to the same messages as `decode`. It is far slower.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            log_likelihoods: Instead of `llr`: (..., length, q).
            log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
                states). Time runs in `block_order`.
            log_factors: Instead of `llr`, for symbols that carry several outputs: (..., symbols,
                entries), as from `QAM.log_factors`. They follow `block_order`.
            frozen_values: Each frame's own frozen symbols (..., frozen), in a linear code.
            flip: For SC: booleans (..., circuit.length) that mark inputs to decide the other way.

        Returns:
            Messages (..., dimension).
        """
        return RUNNER()(self).decode(
            llr,
            log_likelihoods=log_likelihoods,
            log_transitions=log_transitions,
            log_factors=log_factors,
            frozen_values=frozen_values,
            flip=flip,
        )

    def run_soft(
        self,
        llr: ArrayLike | None = None,
        *,
        log_likelihoods: ArrayLike | None = None,
        log_transitions: ArrayLike | None = None,
        log_factors: ArrayLike | None = None,
        frozen_values: ArrayLike | None = None,
        flip: ArrayLike | None = None,
    ) -> SoftOutput:
        """Compute the soft output of `decode_soft` with the NumPy interpreter.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            log_likelihoods: Instead of `llr`: (..., length, 2).
            log_transitions: Refused, unless the channel has a single state.
            log_factors: Refused, unless each output is demapped alone, as with `joint=False`.
            frozen_values: Each frame's own frozen symbols (..., frozen).
            flip: For SC: booleans (..., circuit.length) that mark inputs to decide the other way.

        Returns:
            The messages, the posterior and extrinsic LLRs, and the error probabilities.
        """
        soft = SoftArguments(llr, log_likelihoods, log_transitions, log_factors)
        return RUNNER()(self).decode_soft(soft, frozen_values, flip)

    def to_text(self, start: int = 0, stop: int | None = None, *, soft: bool = False) -> str:
        """List the operations of some inputs, however long that listing is.

        Args:
            start: The first input.
            stop: The input after the last; by default, the listing goes to the end.
            soft: Whether to list the second pass of `decode_soft`, which has the derivatives.

        Returns:
            Lines of text.
        """
        length = self._routine.length
        first = checks.integer(start, "start", 0, length - 1)
        end = length if stop is None else checks.integer(stop, "stop", first + 1, length)
        routine = RUNNER()(self).reversed_routine(self.list_size) if soft else self._routine
        return listing.of_inputs(self.code, self._settings, routine, first, end)

    def save(self, path: FilePath) -> None:
        """Write the program as JSON, for `load`.

        Args:
            path: The file.
        """
        files.save(path, self.code, self._settings, self._routine)


def parts_of(program: Program) -> tuple[Settings, Routine]:
    return program._settings, program._routine  # noqa: SLF001


def program_from(document: Any) -> Program:
    return Program(*files.parts_from(document))


def _unpickled(text: str) -> Program:
    """Pickles name this function, so it stays here. They hold the JSON, which has a version."""
    return program_from(json.loads(text))
