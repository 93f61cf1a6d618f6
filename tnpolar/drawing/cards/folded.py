"""Folded pictures of one subject, or of two that are compared, as scenes and as text."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Mask
from tnpolar.codes.blocks import gates_of
from tnpolar.codes.nesting import nesting_of
from tnpolar.drawing import glyphs
from tnpolar.drawing.cards.cones import ConePlace, network_key
from tnpolar.drawing.cards.levels import inputs_tier, level_tiers
from tnpolar.drawing.cards.stack import Tier, stacks
from tnpolar.drawing.cards.text import folded_lines, input_lines
from tnpolar.drawing.folding.blocks import (
    FoldedBlock,
    Folder,
    heads_for,
    tiers_of,
    with_differences,
)
from tnpolar.drawing.folding.fold import Costs, Floor, costs_of, floors_of
from tnpolar.drawing.legend import add_title
from tnpolar.drawing.shapes import Scene, counted
from tnpolar.drawing.subjects import (
    Blank,
    Wired,
    circuit_of,
    is_network,
    leaves_in,
    message_mask,
    name_of,
    remarks_on,
)
from tnpolar.network.network import TensorNetwork, outline_of
from tnpolar.network.paths import Path, cost_and_size
from tnpolar.sweep.timeline import OPEN


class _Folded(NamedTuple):
    """`is_message` is for a code, and `differs` marks the inputs that its rival uses otherwise."""

    title: list[str]
    floors: list[Floor]
    setting: ConePlace
    is_message: Mask | None
    differs: Mask | None


def folded_scenes(
    subjects: Sequence[Wired], mirror: bool, ghosts: bool, path: Path | None
) -> list[Scene]:
    """The `path` is a schedule of the only subject."""
    folds, costs, first = _folded(subjects, mirror, ghosts), Costs(), subjects[0]
    if path is not None and isinstance(first, TensorNetwork):
        costs = costs_of(
            first, path, nesting_of(circuit_of(first)), folds[0].floors[0].forms[0].block
        )
        total = cost_and_size(outline_of(first), path)[0]
        folds[0].title.append(f"{total:,} multiply-adds, by block")
    columns = []
    for _, floors, setting, is_message, differs in folds:
        tiers = list(level_tiers(floors, setting, costs))
        if is_message is not None:
            tiers.insert(0, inputs_tier(is_message, differs, floors[0].forms[0], mirror))
        elif any(fold.is_message is not None for fold in folds):
            tiers.insert(0, Tier([]))
        columns.append(tiers)
    scenes = stacks(*columns)
    for scene, fold in zip(scenes, folds, strict=True):
        add_title(scene, *fold.title)
        scene.key = (network_key() if fold.setting.is_network else {}) | scene.key
    return scenes


def folded_texts(subjects: Sequence[Wired], mirror: bool, key: dict[str, str]) -> list[list[str]]:
    return [
        [
            *title,
            *([] if is_message is None else input_lines(is_message, differs, mirror, key)),
            *folded_lines(floors, setting, key),
        ]
        for title, floors, setting, is_message, differs in _folded(subjects, mirror, False)
    ]


def top_block(subject: Wired) -> FoldedBlock:
    nesting = nesting_of(circuit_of(subject))
    if isinstance(subject, TensorNetwork):
        return Folder().read(subject, nesting)
    heads = np.full((1, nesting.top.size), OPEN, dtype=np.uint8)
    if isinstance(subject, Blank):
        heads = heads_for(nesting.top.size, [subject.bit])
    simplified = isinstance(subject, Blank) and subject.is_simplified
    return Folder().derive(nesting.top, heads, simplified=simplified)[0]


def _folded(subjects: Sequence[Wired], mirror: bool, ghosts: bool) -> list[_Folded]:
    tops, masks = list(map(top_block, subjects)), list(map(message_mask, subjects))
    differs = None
    if len(subjects) == 2:
        tops, (ours, theirs) = with_differences(*tops), masks
        if ours is not None and theirs is not None and len(ours) == len(theirs):
            differs = ours != theirs
    tags = glyphs.tags_of(gate for top in tops for gate in gates_of(top.wiring))
    setting = ConePlace(tags, is_network(subjects[0]), True, True, ghosts, mirror)
    settings = [setting._replace(leaves=leaves_in(each)) for each in subjects]
    return [
        _Folded(_title(subject, top, mirror), floors_of(top), setting, mask, differs)
        for subject, top, mask, setting in zip(subjects, tops, masks, settings, strict=True)
    ]


def _title(subject: Wired, top: FoldedBlock, mirror: bool) -> list[str]:
    circuit, tiers = circuit_of(subject), tiers_of(top)
    line = counted(circuit.gate_count, "gate")
    if is_network(subject):
        left = sum(copies * block.count("gate") for tier in tiers for block, copies in tier.items())
        probed = np.flatnonzero(top.heads == OPEN)
        probed = np.sort(circuit.length - probed) if mirror else probed
        inputs = " to ".join(f"{bit:,}" for bit in dict.fromkeys([*probed[:1], *probed[-1:]]))
        line = (
            f"input{'s' * (len(probed) > 1)} {inputs}: " * bool(inputs)
            + f"{left:,} of {line} remain"
        )
    marked = sum(copies * len(block.marks) for tier in tiers for block, copies in tier.items())
    return [
        name_of(subject),
        line + f"; {marked:,} differ{'s' * (marked == 1)}" * bool(marked),
        *remarks_on(subject),
    ]
