"""Plain shapes that every output format can draw. Wires are 1 apart, and y grows downwards."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

Point = tuple[float, float]

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, INK, WHITE = "#56B4E9", "#CC79A7", "#1A1A1A", "#FFFFFF"
GREY, FAINT, BAND = "#6E6E6E", "#D4D4D4", "#F3F3F3"
YELLOW = "#F0E442"
SERIES = (BLUE, RED, GREEN, PINK, ORANGE, SKY, INK, GREY)
MARKERS = "osD^vP*X"

STROKE = 0.06
# The width of a character over its height, on the generous side.
CHARACTER = 0.64
_WIDTHS = {
    **dict.fromkeys("ijl ,.:;'I", 0.31),
    **dict.fromkeys("frt()-", 0.41),
    **dict.fromkeys("_csz", 0.55),
    **dict.fromkeys("wCDGHNOQU=+\N{MULTIPLICATION SIGN}", 0.82),
    **dict.fromkeys("mMW…%@", 1.0),
}
# Those that look like no Latin letter, with their names in TeX.
GREEK_CAPITALS = {
    "Γ": "Gamma",
    "Δ": "Delta",
    "Θ": "Theta",
    "Λ": "Lambda",
    "Ξ": "Xi",
    "Π": "Pi",
    "Σ": "Sigma",
    "Φ": "Phi",
    "Ψ": "Psi",
    "Ω": "Omega",
}
TIMES = "\N{MULTIPLICATION SIGN}"
# The height of text over the width of a picture that gives 6.5 points in a column of 3.4 inches.
LEGIBLE = 6.5 / (3.4 * 72)


@dataclass(frozen=True)
class Polyline:
    """A line through `points`; with a `fill`, a polygon."""

    points: Sequence[Point]
    color: str
    fill: str | None = None
    width: float = STROKE
    dashed: bool = False


@dataclass(frozen=True)
class Disc:
    center: Point
    radius: float
    color: str
    fill: str
    width: float = STROKE


@dataclass(frozen=True)
class Label:
    at: Point
    text: str
    size: float
    color: str = INK
    align: str = "center"


Shape = Polyline | Disc | Label
# Draws an entry of a legend around a point.
Sample = Callable[[Point], list[Shape]]


@dataclass
class Scene:
    """Named groups of shapes, the later on top.

    `inches` is the size of 1 that suits it, and `letters` the height of its labels. `key` has the
    entries of the legend that it needs.
    """

    left: float
    right: float
    top: float
    bottom: float
    inches: float = 1.0
    letters: float = 0.5
    parts: list[tuple[str, list[Shape]]] = field(default_factory=list)
    key: dict[str, Sample] = field(default_factory=dict)

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def add(self, name: str, *shapes: Shape) -> None:
        self.parts.append((name, list(shapes)))

    def place(self, other: "Scene", corner: Point, prefix: str = "") -> None:
        """Take in another scene with its top left at `corner`, and grow to hold it."""
        by = corner[0] - other.left, corner[1] - other.top
        for name, shapes in other.parts:
            self.add(prefix + name, *(moved(shape, by) for shape in shapes))
        self.key |= other.key
        self.right = max(self.right, corner[0] + other.width)
        self.bottom = max(self.bottom, corner[1] + other.height)

    def length_of(self, text: str) -> float:
        """About the width of a label, in the wide font that matplotlib has by default."""
        return self.letters * sum(_WIDTHS.get(letter, CHARACTER) for letter in text)


def box(center: Point, width: float, height: float, color: str, fill: str) -> Polyline:
    (x, y), corners = center, [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    return Polyline([(x + i * width / 2, y + j * height / 2) for i, j in corners], color, fill)


def shortened(text: str, length: int) -> str:
    """On one line, and cut to `length` characters."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= length else text[: length - 1] + "…"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def paled(color: str, share: float) -> str:
    """That share of a colour, on white."""
    return "#" + bytes(round(255 - share * (255 - v)) for v in bytes.fromhex(color[1:])).hex()


def moved(shape: Shape, by: Point, zoom: float = 1) -> Shape:
    """Enlarged around the origin, and then shifted."""
    shape = _mapped(shape, lambda x, y: (zoom * x + by[0], zoom * y + by[1]))
    if zoom == 1:
        return shape
    if isinstance(shape, Label):
        return replace(shape, size=zoom * shape.size)
    shape = replace(shape, width=zoom * shape.width)
    return replace(shape, radius=zoom * shape.radius) if isinstance(shape, Disc) else shape


def reflect(scene: Scene, axis: float) -> None:
    """Swap left and right. Text stays readable, so it should be centred."""
    scene.parts = [
        (name, [_mapped(shape, lambda x, y: (2 * axis - x, y)) for shape in shapes])
        for name, shapes in scene.parts
    ]


def _mapped(shape: Shape, move: Callable[[float, float], Point]) -> Shape:
    if isinstance(shape, Polyline):
        return replace(shape, points=[move(*point) for point in shape.points])
    if isinstance(shape, Disc):
        return replace(shape, center=move(*shape.center))
    return replace(shape, at=move(*shape.at))
