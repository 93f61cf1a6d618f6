"""Reading a stored table in NumPy, for the word whose known symbols are all 0."""

from collections.abc import Callable
from typing import Any, TypeVar

from numpy.typing import NDArray

from tnpolar.sweep.step import View
from tnpolar.sweep.timeline import KNOWN, OPEN, UNIFORM

_Array = TypeVar("_Array", bound=NDArray[Any])


def viewed(tables: _Array, view: View, q: int, total: Callable[[_Array], _Array]) -> _Array:
    """The last axis holds the entries, and may be padded. `total` sums along the last axis."""
    whole: Any = tables[..., : view.stored]
    if view.states:
        batch = tables.shape[:-1]
        sizes = [*[q] * len(view.states), view.stored // q ** len(view.states)]
        order = [
            len(batch) + n
            for kind in (KNOWN, OPEN, UNIFORM)
            for n, state in enumerate([*view.states, OPEN])
            if state == kind
        ]
        whole = whole.reshape(*batch, *sizes).transpose(*range(len(batch)), *order)
        whole = whole[(slice(None),) * len(batch) + (0,) * view.states.count(KNOWN)]
        whole = whole.reshape(*batch, view.entries, q ** view.states.count(UNIFORM))
        whole = total(whole) if UNIFORM in view.states else whole[..., 0]
    seen: _Array = whole
    return seen
