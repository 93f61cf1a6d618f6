"""A network that comes from no circuit, folded: each kind and shape of tensor once."""

import math
from collections import Counter

from tnpolar.drawing.cards.stack import LETTERS, Card, Tier, card_scene, stacks
from tnpolar.drawing.cards.trees import leaf
from tnpolar.drawing.shapes import GREY, INK, TIMES, Label, Polyline, Scene, counted, shortened
from tnpolar.network.network import TensorNetwork

_MAX_CLASSES = 24
_MAX_LEGS = 10


def loose_lines(network: TensorNetwork) -> list[str]:
    classes, note = _classes(network)
    return [*(f"{TIMES}{n:,} {shortened(kind, 40)} {shape}" for (kind, shape), n in classes), note]


def loose_scene(network: TensorNetwork) -> Scene:
    """Each leg has its size."""
    (classes, note), cards = _classes(network), []
    for (kind, shape), count in classes:
        body = card_scene(-2.7, 2.7, -2.3, 2.4)
        for number, size in enumerate(legs := shape[:_MAX_LEGS]):
            x, y = (turn(2 * math.pi * number / len(legs)) for turn in (math.sin, math.cos))
            leg = Polyline([(0, 0), (1.1 * x, 1.1 * y)], INK)
            body.add("leg", leg, Label((1.85 * x, 1.7 * y), str(size), LETTERS, GREY))
        body.add(kind, *leaf(kind, (0, 0)))
        remark = shortened(kind, 12) + f", {len(shape)} legs" * (len(shape) > _MAX_LEGS)
        cards.append(Card((kind, shape), body, f"{TIMES}{count:,}", remark, (), count > 1))
    return stacks([Tier(cards, (), note)])[0]


def _classes(network: TensorNetwork) -> tuple[list[tuple[tuple[str, tuple[int, ...]], int]], str]:
    counts = Counter((tensor.kind, tensor.shape) for tensor in network.tensors).most_common()
    others = sum(count for _, count in counts[_MAX_CLASSES:])
    return counts[:_MAX_CLASSES], f"and {counted(others, 'other tensor')}" if others else ""
