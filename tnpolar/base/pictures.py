"""How a value shows itself, with what `drawing` provides.

That layer is loaded only when a picture is asked for, so that matplotlib loads no sooner.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from tnpolar.base.hooks import Hook

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Views(NamedTuple):
    draw: Callable[..., Figure]
    image: Callable[..., bytes]
    to_text: Callable[..., str]
    to_tikz: Callable[..., str]


views = Hook[Views]("tnpolar.drawing.views")


class Pictured:
    """Has a `draw` method, and shows that picture in a notebook."""

    def draw(self, ax: Axes | None = None, *, layout: str | None = None) -> Figure:
        """Draw the tree or the steps as a matplotlib figure: the one that holds `ax`, or a new one.

        With `layout="folded"`, the parts of a tree that have the same shape are drawn once.

        Args:
            ax: The matplotlib axes to draw in; by default, new ones.
            layout: "folded", or "wires" for the whole tree.

        Returns:
            A matplotlib figure.
        """
        return views().draw(self, ax, layout=layout)

    def _repr_png_(self) -> bytes:
        return views().image(self.draw(), "png")


class Diagram(Pictured):
    """The base class of all that is drawn as a circuit diagram: circuits, codes and networks.

    >>> isinstance(tp.polar(4), tp.Diagram)
    True
    """

    def draw(
        self,
        ax: Axes | None = None,
        *,
        mirror: bool = False,
        layout: str | None = None,
        beside: Diagram | None = None,
    ) -> Figure:
        """Draw the diagram as a matplotlib figure: the one that holds `ax`, or a new one.

        Args:
            ax: The matplotlib axes to draw in; by default, new ones.
            mirror: Whether to use the paper's order, in which input j is N - j.
            layout: "wires", "blocks" or "folded"; by default, the first that is legible.
            beside: What to show on the right, with the differences marked.

        Returns:
            A matplotlib figure.
        """
        return views().draw(self, ax, mirror=mirror, layout=layout, beside=beside)

    def to_text(
        self, *, mirror: bool = False, layout: str | None = None, beside: Diagram | None = None
    ) -> str:
        """Draw the diagram in characters, for a terminal.

        Args:
            mirror: Whether to use the paper's order, in which input j is N - j.
            layout: "wires", "blocks" or "folded"; by default, the first that is legible.
            beside: What to show on the right, with the differences marked.

        Returns:
            Lines of text.
        """
        return views().to_text(self, mirror=mirror, layout=layout, beside=beside)

    def to_tikz(
        self, *, mirror: bool = False, layout: str | None = None, beside: Diagram | None = None
    ) -> str:
        """Draw the diagram as a `tikzpicture` for LaTeX. It needs no TikZ library.

        Args:
            mirror: Whether to use the paper's order, in which input j is N - j.
            layout: "wires", "blocks" or "folded"; by default, the first that is legible.
            beside: What to show on the right, with the differences marked.

        Returns:
            LaTeX source.
        """
        return views().to_tikz(self, mirror=mirror, layout=layout, beside=beside)
