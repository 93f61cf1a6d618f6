"""The step of a cone of any gates, found by trying every word on its wires."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tnpolar.base.arrays import Ints, Symbols, all_words, classify_rows, word_numbers
from tnpolar.base.limits import MAX_STEP_TERMS, format_count, require_memory
from tnpolar.codes.gate import action_of
from tnpolar.sweep.gates.cones import Cone
from tnpolar.sweep.gates.rules import through_gate
from tnpolar.sweep.step import OWN, WAY_OUT, Step, TooWideError, View
from tnpolar.sweep.timeline import KNOWN, OPEN, UNIFORM


@dataclass(frozen=True)
class TableStep(Step):
    """Its terms and its choice are listed, as the bytes of int32 arrays."""

    shape: tuple[int, ...]
    listed: bytes
    variants: bytes = b""

    @classmethod
    def of(
        cls, q: int, terms: Ints, views: tuple[View, ...], choice: Ints | None = None
    ) -> "TableStep":
        """`choice` has an axis for each source."""
        listed = terms.astype(np.int32).tobytes()
        if choice is None or choice.size == 1:
            return cls(q, views, (), terms.shape, listed)
        return cls(
            q, views, (OWN,) * choice.ndim, terms.shape, listed, choice.astype(np.int32).tobytes()
        )

    @property
    def entries(self) -> int:
        return self.shape[1]

    @property
    def count(self) -> int:
        return self.shape[2]

    @property
    def terms(self) -> Ints:
        return np.frombuffer(self.listed, dtype=np.int32).reshape(self.shape)

    @property
    def choice(self) -> Ints | None:
        return np.frombuffer(self.variants, dtype=np.int32) if self.variants else None


@lru_cache(maxsize=512)
def derive_step(
    cone: Cone, states: tuple[int, ...], q: int, branches: int
) -> tuple[TableStep, tuple[int, ...]]:
    """The step of a cone whose inputs have these states, and the inputs that are its sources."""
    released = _uniform_outputs(cone, states)
    sources = [wire for wire in cone.read_inputs(released) if states[wire] == KNOWN]
    count, width = len(sources), len(cone.targets) // branches
    summed = states.count(UNIFORM) - len(_left_uniform(cone, states, released) - set(cone.targets))
    _require_terms(q ** (count + states.count(OPEN) + summed))
    words = all_words(q, count)
    outputs = _enumerate(cone, states, released, dict(zip(sources, words.T, strict=True)), q)
    by_branch = outputs.reshape(*outputs.shape[:3], width, branches).swapaxes(3, 4)
    terms = _sorted(word_numbers(by_branch, q).astype(np.int32))
    terms, choice, used = _as_variants(terms, q, count)
    step = TableStep.of(q, terms, (View(q**width, q**width),) * branches, choice)
    return step, tuple(sources[number] for number in used)


def _require_terms(count: int) -> None:
    if count > MAX_STEP_TERMS:
        raise TooWideError(
            f"the circuit is too wide to decode: a step needs a table of {format_count(count)} "
            f"products, over the limit of {format_count(MAX_STEP_TERMS)}",
            WAY_OUT,
        )


def _uniform_outputs(cone: Cone, states: tuple[int, ...]) -> list[list[bool]]:
    opens = (np.array(states) == UNIFORM).astype(np.int64)
    released = []
    for gate, wires in cone.gates:
        times = list(opens[list(wires)])
        opens[list(wires)] = through_gate(gate, times, times)[0]
        released.append((opens[list(wires)] > 0).tolist())
    return released


def _left_uniform(cone: Cone, states: tuple[int, ...], released: list[list[bool]]) -> set[int]:
    uniform = {wire: state == UNIFORM for wire, state in enumerate(states)}
    for (_, wires), freed in zip(cone.gates, released, strict=True):
        uniform.update(zip(wires, freed, strict=True))
    return {wire for wire, free in uniform.items() if free}


def _enumerate(
    cone: Cone,
    states: tuple[int, ...],
    released: list[list[bool]],
    sources: dict[int, Symbols],
    q: int,
) -> Symbols:
    """The targets' symbols as (variant, entry, term, target).

    A uniform wire is summed over only where a gate needs it. An output that is uniform again is
    then pinned to 0, which leaves one of the terms that differ in nothing else.
    """
    window = [wire for wire, state in enumerate(states) if state == OPEN]
    variants = max(map(len, sources.values()), default=1)
    values = np.zeros((variants, q ** len(window), 1, cone.size), dtype=np.uint8)
    values[..., window] = all_words(q, len(window))[:, None]
    for wire, symbols in sources.items():
        values[..., wire] = symbols[:, None, None]
    uniform = {wire for wire, state in enumerate(states) if state == UNIFORM}
    for (gate, wires), freed in zip(cone.gates, released, strict=True):
        if all(freed):
            continue
        values = _spread(values, [wire for wire in wires if wire in uniform], q)
        values[..., wires] = np.stack(
            action_of(gate).apply([values[..., w] for w in wires]), axis=-1
        )
        pinned = [wire for wire, free in zip(wires, freed, strict=True) if free]
        values = values[~values[..., pinned].any(axis=-1)].reshape(*values.shape[:2], -1, cone.size)
        uniform = uniform.difference(wires).union(pinned)
    return _spread(values, [wire for wire in cone.targets if wire in uniform], q)[..., cone.targets]


def _spread(values: Symbols, wires: list[int], q: int) -> Symbols:
    """Each term once for every word on `wires`."""
    require_memory(4 * values.size * q ** len(wires), "planning a step of this circuit", WAY_OUT)
    spread = np.repeat(values[:, :, :, None], q ** len(wires), axis=3)
    spread[..., wires] = all_words(q, len(wires))
    return spread.reshape(*values.shape[:2], -1, values.shape[3])


def _sorted(terms: Ints) -> Ints:
    order = np.lexsort(tuple(np.moveaxis(terms, 3, 0)[::-1]), axis=-1)
    return np.take_along_axis(terms, order[..., None], axis=2)


def _as_variants(terms: Ints, q: int, count: int) -> tuple[Ints, Ints, list[int]]:
    numbers: dict[bytes, int] = {}
    listed = [numbers.setdefault(variant.tobytes(), len(numbers)) for variant in terms]
    choice = np.array(listed, dtype=np.int32).reshape((q,) * count)
    used = [axis for axis in range(count) if np.diff(choice, axis=axis).any()]
    choice = choice[tuple(slice(None) if axis in used else 0 for axis in range(count))]
    firsts = classify_rows(np.array(listed)[:, None])[0]
    return terms[firsts], np.asarray(choice), used
