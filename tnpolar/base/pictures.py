"""How a value shows itself, with what `drawing` registers here.

That layer is loaded only when a picture is asked for, so that matplotlib loads no sooner.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Views(NamedTuple):
    draw: Callable[..., "Figure"]
    image: Callable[..., bytes]
    to_text: Callable[..., str]
    to_tikz: Callable[..., str]


_registered: list[Views] = []
register = _registered.append


def views() -> Views:
    import_module("tnpolar.drawing.views")
    return _registered[-1]


class Pictured:
    """Has a `draw` method, and shows that picture in a notebook."""

    def draw(self, ax: "Axes | None" = None, *, layout: str | None = None) -> "Figure":
        """A matplotlib figure: the one that holds `ax`, or a new one.

        With `layout="folded"`, the parts of a tree that have the same shape are drawn once.
        """
        return views().draw(self, ax, layout=layout)

    def _repr_png_(self) -> bytes:
        return views().image(self.draw(), "png")


class Diagram(Pictured):
    """Is drawn as a circuit diagram."""

    def draw(
        self,
        ax: "Axes | None" = None,
        *,
        mirror: bool = False,
        layout: str | None = None,
        beside: "Diagram | None" = None,
    ) -> "Figure":
        """A matplotlib figure: the one that holds `ax`, or a new one.

        The `layout` is "wires", "blocks" or "folded"; by default, the first that is legible.
        `mirror` gives the paper's order: input j there is N - j. What is given as `beside` stands
        on the right, and what differs between the two is marked.
        """
        return views().draw(self, ax, mirror=mirror, layout=layout, beside=beside)

    def to_text(
        self, *, mirror: bool = False, layout: str | None = None, beside: "Diagram | None" = None
    ) -> str:
        """What `draw` shows, for a terminal."""
        return views().to_text(self, mirror=mirror, layout=layout, beside=beside)

    def to_tikz(
        self, *, mirror: bool = False, layout: str | None = None, beside: "Diagram | None" = None
    ) -> str:
        """What `draw` shows, as a `tikzpicture` that needs no TikZ library."""
        return views().to_tikz(self, mirror=mirror, layout=layout, beside=beside)
