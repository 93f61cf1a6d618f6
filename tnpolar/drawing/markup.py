"""Shapes as TikZ and as SVG."""

import unicodedata
from collections.abc import Iterable
from html import escape

from tnpolar.drawing.shapes import GREEK_CAPITALS, TIMES, Disc, Label, Point, Polyline, Scene, Shape

_TEX = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {letter: rf"$\{name}$" for letter, name in GREEK_CAPITALS.items()}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "…": r"\dots{}",
        TIMES: r"$\times$",
        "→": r"$\to$",
        "⊗": r"$\otimes$",
        "⊕": r"$\oplus$",
    }
)
_TEX_ANCHORS = {"center": "center", "left": "west", "right": "east"}
_SVG_ANCHORS = {"center": "middle", "left": "start", "right": "end"}


def tikz(scene: Scene) -> str:
    unit, colors = 72 * scene.inches, {}

    def color(code: str) -> str:
        colors[code] = f"tn{code[1:].upper()}"
        return colors[code]

    def point(at: Point) -> str:
        return f"({at[0]:.2f},{at[1]:.2f})"

    def command(shape: Shape) -> str:
        if isinstance(shape, Label):
            # Scaling the document's own font works where it has no such size.
            style = f"anchor={_TEX_ANCHORS[shape.align]}, scale={shape.size * unit / 10:.2f}"
            text = "".join(map(_in_tex, shape.text))
            return rf"\node[{style}, text={color(shape.color)}] at {point(shape.at)} {{{text}}};"
        style = f"draw={color(shape.color)}, line width={shape.width * unit:.2f}pt"
        style += f", fill={color(shape.fill)}" if shape.fill else ""
        if isinstance(shape, Disc):
            return rf"\path[{style}] {point(shape.center)} circle ({shape.radius * unit:.2f}pt);"
        corners = [*map(point, shape.points), *["cycle"] * bool(shape.fill)]
        return rf"\path[{style}{', densely dashed' * shape.dashed}] {' -- '.join(corners)};"

    body = []
    for name, shapes in scene.parts:
        body += ["% " + " ".join(name.split()), *map(command, shapes)]
    options = rf"x={unit:.2f}pt, y=-{unit:.2f}pt, inner sep=0pt, font=\sffamily"
    header = [
        rf"\definecolor{{{name}}}{{HTML}}{{{name[2:]}}}" for name in dict.fromkeys(colors.values())
    ]
    return "\n".join([rf"\begin{{tikzpicture}}[{options}]", *header, *body, "\\end{tikzpicture}\n"])


def _in_tex(character: str) -> str:
    """pdflatex stops at a character that it lacks, so most that are not ASCII get a stand-in."""
    if ord(character) in _TEX or character.isascii():
        return character.translate(_TEX)
    name = unicodedata.name(character, "")
    if name.startswith("GREEK SMALL LETTER") and len(name.split()) == 4 and "OMICRON" not in name:
        letter = name.split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{letter}$" if ord(character) <= ord("ω") else "?"
    base = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return base.translate(_TEX) or "?"


def svg(shapes: Iterable[Shape]) -> str:
    return "".join(map(_element, shapes))


def _element(shape: Shape) -> str:
    if isinstance(shape, Label):
        # Browsers round tiny font sizes up, so the text is set large and scaled down.
        place = f"translate({shape.at[0]:.2f} {shape.at[1]:.2f}) scale({shape.size / 20:.4f})"
        style = f'fill="{shape.color}" text-anchor="{_SVG_ANCHORS[shape.align]}"'
        return (
            f'<text transform="{place}" font-size="20" dy="7" {style}>{escape(shape.text)}</text>'
        )
    style = f'stroke="{shape.color}" stroke-width="{shape.width:.3g}" fill="{shape.fill or "none"}"'
    if isinstance(shape, Polyline):
        points = " ".join(f"{x:.2f},{y:.2f}" for x, y in shape.points)
        style += ' stroke-dasharray=".12 .09"' * shape.dashed
        return f'<{"polygon" if shape.fill else "polyline"} points="{points}" {style}/>'
    x, y = shape.center
    return f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{shape.radius:.3g}" {style}/>'
