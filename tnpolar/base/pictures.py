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

    def draw(self, ax: "Axes | None" = None) -> "Figure":
        """A matplotlib figure: the one that holds `ax`, or a new one."""
        return views().draw(self, ax)

    def _repr_png_(self) -> bytes:
        return views().image(self.draw(), "png")


class Diagram(Pictured):
    """Is drawn as a circuit diagram. `mirror` gives the paper's order: input j there is N - j."""

    def draw(self, ax: "Axes | None" = None, *, mirror: bool = False) -> "Figure":
        """A matplotlib figure: the one that holds `ax`, or a new one."""
        return views().draw(self, ax, mirror=mirror)

    def to_text(self, *, mirror: bool = False) -> str:
        """The diagram for a terminal."""
        return views().to_text(self, mirror=mirror)

    def to_tikz(self, *, mirror: bool = False) -> str:
        """The diagram as a `tikzpicture`, which needs no TikZ library."""
        return views().to_tikz(self, mirror=mirror)
