"""The files of an exported decoder. The C that all decoders share is in `templates`."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import tnpolar
from tnpolar.backends.c.additions import END, encoding
from tnpolar.backends.c.layout import SHORTEST_ARRAY, ArrayLayout
from tnpolar.backends.c.schedule import SHORT_UPDATES, InstructionTable
from tnpolar.base.arrays import Ints, Symbols
from tnpolar.codes.code import (
    Code,
    as_sent,
    constant_outputs,
    framing_of,
    frozen_word,
    sent_outputs,
    systematic_form_of,
    title_of,
)
from tnpolar.codes.framing import rows_of_bits
from tnpolar.program.formats import INTEGER_FORMATS
from tnpolar.program.operations import Load
from tnpolar.program.routine import Routine
from tnpolar.program.settings import Settings

# The decoder moves its memory up to a multiple of this, and no member takes more padding.
_ALIGNMENT = 64
# The first line of every file says this.
SIGNATURE = "written by tnpolar"


class ListStage(NamedTuple):
    """A list of some size, or SC if that is 0, with a routine for each block of the code."""

    size: int
    routines: Sequence[Routine]


class SourceFiles:
    """A decoder tries its `stages` in turn, until the CRC holds. Its files are named by `stem`."""

    def __init__(
        self, stem: str, code: Code, settings: Settings, stages: Sequence[ListStage]
    ) -> None:
        arithmetic = settings.arithmetic
        routines = [routine for stage in stages for routine in stage.routines]
        layout = ArrayLayout(routines, code.circuit.length)
        schedule = InstructionTable(layout)
        starts: dict[Routine, int] = {}
        for stage in stages:
            for block, routine in zip(code.blocks, stage.routines, strict=True):
                if routine not in starts:
                    starts[routine] = schedule.add(routine, _order(block), is_list=stage.size > 0)
        integers = INTEGER_FORMATS.get(arithmetic.precision)
        channel = _channel_tables(code, stages[0].routines[0], layout)
        self._values: dict[str, Any] = {
            "signature": f"{SIGNATURE} {tnpolar.__version__}",
            "name": identifier(stem),
            "header": f"{stem}.h" if re.fullmatch(r"[\w .+-]+", stem) else None,
            "title": _as_comment(title_of(code)),
            "code": code,
            "framing": framing_of(code),
            "settings": settings,
            "sums": arithmetic.rule == "sum-product",
            "integers": integers,
            "llr_type": f"int{integers.bits}_t" if integers else "float",
            "rate": code.dimension / code.circuit.length,
            # Whether sums of integer copies are scaled down if they crowd the range.
            "crowds": integers and channel["copies"] is not None and not arithmetic.llr_scale,
            "alignment": _ALIGNMENT,
            "shortest_array": SHORTEST_ARRAY,
            "largest_float": f"1e{38 - math.ceil(math.log10(code.length + code.circuit.length))}f",
            "stages": [(stage.size, [starts[each] for each in stage.routines]) for stage in stages],
            "has_list": stages[-1].size > 0,
            "is_absolute": stages[-1].routines[0].is_absolute,
            "layout": layout,
            "schedule": schedule,
            "short_updates": SHORT_UPDATES,
            "additions": [*schedule.additions, *encoding(code), END],
            **channel,
            **_message_tables(code),
        }
        self._values["work_size"] = self._work_size(code, settings, layout)

    def header(self) -> str:
        return self._filled("header.h")

    def decoder(self) -> str:
        return self._filled("decoder.c")

    def test(self, messages: Symbols, llr: NDArray[Any], decoded: Symbols) -> str:
        codewords = self._values["code"].encode(messages)
        return self._filled(
            "test.c", messages=messages, codewords=codewords, llr=llr, decoded=decoded
        )

    def _filled(self, template: str, **more: Any) -> str:
        return str(_templates().get_template(f"{template}.jinja").render(self._values | more))

    def _work_size(self, code: Code, settings: Settings, layout: ArrayLayout) -> int:
        """A bound on the bytes of the struct `memory`, on any machine. The C checks it."""
        integers, length = self._values["integers"], code.circuit.length
        weight = integers.bits // 8 if integers else 16 if self._values["sums"] else 4
        path = layout.sums + weight * (1 + layout.entries + layout.readings)
        if self._values["has_list"]:
            path += 2 * len(layout.first_entry) + _ALIGNMENT
        totals = 8 * length if self._values["copies"] is not None else 0
        shared = weight * length + totals + len(code.info) * 9 // 8 + 2 * SHORTEST_ARRAY
        return int(settings.list_size * path + shared + 2 * _ALIGNMENT)


def identifier(stem: str) -> str:
    """Such as `code_5g_uplink` for "5g-uplink". C reserves names that begin with an underscore."""
    unaccented = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    name = "_".join(re.findall("[A-Za-z0-9]+", unaccented))
    return name if name[:1].isalpha() else f"code_{name}".rstrip("_")


def _as_comment(text: str) -> str:
    """A space parts the characters that would begin or end a comment, or make a trigraph."""
    printable = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", printable)


def _order(code: Code) -> Ints:
    """The places of the payload that hold each block's message, and then its CRC."""
    order = framing_of(code).order
    return np.argsort(order) if order else np.arange(len(code.info))


def _channel_tables(code: Code, routine: Routine, layout: ArrayLayout) -> dict[str, Any]:
    """Between the bits that are sent and the leaves. None stands for a table that is not needed."""
    leaves, count = np.empty(routine.length, dtype=int), len(code.blocks)
    for load in routine.of_kind(Load):
        leaves[load.outputs] = layout.first_entry[load.table] + np.arange(len(load.outputs))
    leaves = (leaves[:, None] + routine.length * np.arange(count)).reshape(-1)  # Block by block.
    sent, outputs = sent_outputs(code), np.arange(code.circuit.length)
    copies = np.bincount(leaves[sent], minlength=len(leaves))
    known = leaves[constant_outputs(code) & ~np.isin(outputs, sent)]
    zero_word = as_sent(code, frozen_word(code))
    return {
        "sent": len(sent),
        "output_of": None if np.array_equal(sent, outputs) else sent,
        "leaf_of": None if np.array_equal(leaves[sent], outputs) else leaves[sent],
        "copies": copies if copies.max() > 1 else None,
        "known_leaves": known if known.size else None,
        "zero_word": zero_word if zero_word.any() else None,
    }


def _message_tables(code: Code) -> dict[str, Any]:
    """Between the message and the information inputs."""
    framing, form, order = framing_of(code), systematic_form_of(code), _order(code)
    tables: dict[str, Any] = {"input_of": code.info[order], "payload_offset": None, "matrices": {}}
    if framing.basis:
        tables["matrices"]["basis"] = rows_of_bits(framing.basis, code.dimension)
        tables["matrices"]["inverse_basis"] = framing.inverse
    if form is not None and order.size:
        tables["matrices"]["systematic"] = form.inverse[np.ix_(order, order)]
        tables["payload_offset"] = form.offset[order] if form.offset.any() else None
    return tables


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("tnpolar.backends.c"),
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
        keep_trailing_newline=True,
    )
    templates.filters.update(unsigned=_unsigned, listed=_listed, packed=_packed, llrs=_llrs)
    return templates


def _unsigned(largest: int) -> str:
    return next(f"uint{bits}_t" for bits in (8, 16, 32) if largest < 2**bits)


def _listed(values: Iterable[Any]) -> str:
    """Indented lines. C has no empty arrays, so there is at least a 0."""
    text = ", ".join(map(str, values)) or "0"
    return "\n".join(f"    {line}" for line in re.findall(r"(\S.{0,94})(?: |$)", text))


def _packed(matrix: Symbols) -> list[str]:
    """Each row as words of 32 bits, with its first bit lowest."""
    padded = np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % 32)])
    words = np.packbits(padded, axis=1, bitorder="little").reshape(-1).view("<u4")
    return [f"{word:#x}" for word in words.tolist()]


def _llrs(values: NDArray[Any]) -> list[str]:
    return [f"{each!s}f" if values.dtype.kind == "f" else str(each) for each in values.reshape(-1)]
