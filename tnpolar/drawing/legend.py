"""What goes around a picture: its title, its legend, and a second picture."""

import textwrap
from collections.abc import Iterable, Mapping

from tnpolar.drawing.markup import svg
from tnpolar.drawing.shapes import CHARACTER, GREY, INK, Label, Sample, Scene, moved, shortened

_LINE = 1.35


def add_title(scene: Scene, name: str, *lines: str) -> None:
    """Above the scene, broken to its width. A name is cut short rather than broken."""
    size = scene.letters
    room = max(24, int((scene.width - size) / (0.85 * CHARACTER * size)))
    texts = [shortened(name, room), *(part for line in lines for part in textwrap.wrap(line, room))]
    scene.top -= (len(texts) * _LINE + 0.7) * size
    for number, text in enumerate(texts):
        at = scene.left + 0.3 * size, scene.top + (number + 0.8) * _LINE * size
        scene.add(f"title-{number}", Label(at, text, size, GREY if number else INK, "left"))
        scene.right = max(scene.right, at[0] + scene.length_of(text))


def abreast(scenes: list[Scene]) -> Scene:
    """Side by side, with their inputs at one height and one legend."""
    if len(scenes) == 1:
        return scenes[0]
    inches, letters = min(each.inches for each in scenes), max(each.letters for each in scenes)
    both = Scene(0, 0, min(each.top for each in scenes), 0, inches, letters)
    for side, scene in zip(("left", "right"), scenes, strict=True):
        both.place(scene, (both.right + letters * (side == "right"), scene.top), f"{side}-")
    return both


def _in_reading_order(names: Iterable[str]) -> list[str]:
    """The tensors and wires, then the rules, and last the gates that have only a formula."""
    return sorted(names, key=lambda name: (name.startswith("("), name.startswith("removed")))


def legend_in_svg(key: Mapping[str, Sample]) -> list[tuple[str, str]]:
    """Each entry's name and sample, for a page that sets the legend itself."""
    return [(name, svg(key[name]((0, 0)))) for name in _in_reading_order(key)]


def with_legend(scene: Scene) -> Scene:
    size = scene.letters
    zoom, start = max(1, size / 0.7), scene.left + 0.3 * size
    x, y = start, scene.bottom + size
    for number, name in enumerate(_in_reading_order(scene.key)):
        sample = scene.key[name]
        text = shortened(name, 60)
        width = 1.3 * zoom + scene.length_of(text) + 0.8 * size
        if x > start and x + width > max(scene.right, scene.left + 34 * size):
            x, y = start, y + max(0.9, 1.5 * size)
        scene.add(
            f"legend-{number}",
            *(moved(shape, (x + 0.55 * zoom, y), zoom) for shape in sample((0, 0))),
            Label((x + 1.3 * zoom, y), text, size, align="left"),
        )
        x += width
        scene.right, scene.bottom = max(scene.right, x), y + max(0.6, size)
    return scene
