"""Reads reliability orders, as plain lists or AFF3CT's .pc files; and lists or masks of inputs."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Ints
from tnpolar.base.files import FilePath, parsing
from tnpolar.base.limits import require_length
from tnpolar.base.numbers import cells_of, number_of, without_comment

_BRACKETS = re.compile(r"[\[\](){}']")
_AFF3CT_CHANNELS = ("awgn", "bec", "bsc", "rayleigh")
_AS_FROZEN_SET = (
    "give a frozen set to tnpolar design with --frozen, or in Python to Code(circuit, frozen=...)"
)


class _Word(NamedTuple):
    text: str
    line: int
    number: float | None


def read_reliability(
    path: FilePath, *, first_index: int = 0, most_reliable_first: bool | None = None
) -> Ints:
    """Read a reliability order from a file: the inputs, least reliable first, counted from 0.

    A plain list holds each index once, least reliable first, alone or in rows of a rank and an
    index. An AFF3CT file holds N, a channel word, a noise value or "*", and then N indices, most
    reliable first. A file that seems to count from 1, or to run the other way, is refused until
    `first_index` or `most_reliable_first` says how to read it.

    Args:
        path: The file.
        first_index: 0 or 1: what the file counts from.
        most_reliable_first: Whether the file starts with the best input.

    Returns:
        The inputs' numbers.

    >>> _ = Path("order.pc").write_text("4\\nawgn\\n0.5\\n3 2 1 0\\n")
    >>> tp.read_reliability("order.pc").tolist()
    [0, 1, 2, 3]
    """
    checks.integer(first_index, "first_index", 0, 1)
    with parsing(path, "save it as text") as text:
        try:
            return _order(_words(text), first_index, most_reliable_first)
        except ValueError:
            # Whole numbers can have decimal commas too, as a spreadsheet's 3,00 has.
            if not re.search(r"\d,0", text):
                raise
            with suppress(ValueError):
                return _order(_words(text, decimal_commas=True), first_index, most_reliable_first)
            raise


def read_inputs(path: FilePath, length: int, first_index: int = 0) -> Ints:
    """The inputs that a file lists, or that it marks with 1 in a mask of 0 and 1."""
    checks.integer(first_index, "first_index", 0, 1)
    with parsing(path, "save it as text") as text:
        words = _mask_by_digits(_below_headings(_words(text)))
        indices = list(map(_index, words))
        if len(indices) == length and set(indices) <= {0, 1}:
            return np.flatnonzero(indices)
        if len(indices) > 2 and set(indices) <= {0, 1}:
            raise ValueError(f"it is a mask of {len(indices)} inputs, but the circuit has {length}")
        for index, word in zip(indices, words, strict=True):
            if not first_index <= index < first_index + length:
                remedy = "; if the list counts from 1, pass first_index=1"
                raise ValueError(
                    f"line {word.line}: index {index} is out of range for {length} inputs"
                    + (remedy if index == length else "")
                )
        _require_distinct(indices, words)
    return np.array(indices, dtype=np.int64) - first_index


def _words(text: str, *, decimal_commas: bool = False) -> list[_Word]:
    words = []
    for number, line in enumerate(text.split("\n"), 1):
        plain = _BRACKETS.sub(" ", without_comment(line))
        for cell in filter(
            None, cells_of(plain, commas_separate=not decimal_commas, may_be_one=True)
        ):
            value = number_of(cell)
            is_finite = value is not None and (math.isfinite(value) or cell.isdecimal())
            words.append(_Word(cell, number, value if is_finite else None))
    return words


def _order(words: list[_Word], first_index: int, most_reliable_first: bool | None) -> Ints:
    body = _below_headings(words)
    if len(body) > 2 and body[1].number is None:
        indices, aff3ct = _aff3ct_indices(body), True
    elif (after_noise := _after_channel_and_noise(words)) is not None:
        indices, aff3ct = after_noise, True
    else:
        indices, aff3ct = _by_rank(_without_length(body, most_reliable_first)), False
    order = _permutation(indices, first_index)
    if most_reliable_first is None:
        most_reliable_first = aff3ct
        _check_direction(order[::-1] if aff3ct else order, aff3ct)
    return order[::-1].copy() if most_reliable_first else order


def _after_channel_and_noise(words: list[_Word]) -> list[_Word] | None:
    """The indices of an AFF3CT file that lacks its first line, the length; or None."""
    if len(words) < 3 or words[0].text.lower() not in _AFF3CT_CHANNELS:
        return None
    if _is_order(words[1:]):  # A plain list, with the channel as its title.
        return None
    return [word for word in words[2:] if word.line != words[1].line]


def _without_length(words: list[_Word], most_reliable_first: bool | None) -> list[_Word]:
    """A plain list may stand under its length.

    Then it looks like an order of one more input, which starts with the last input. In a column
    whose best input is first, that is just what it is.
    """
    first, *rest = words
    if len(rest) < 2 or first.number != len(rest) or first.line == rest[0].line:
        return words
    is_column = len({word.line for word in rest}) == len(rest)
    is_falling = most_reliable_first or rest[-1].number == 0
    return words if is_column and is_falling and _is_order(words) else rest


def _mask_by_digits(words: list[_Word]) -> list[_Word]:
    """A mask needs no separators."""
    if len(words) > 1 or len(words[0].text) < 4 or words[0].text.strip("01"):
        return words
    return [_Word(digit, words[0].line, float(digit)) for digit in words[0].text]


def _is_order(words: list[_Word]) -> bool:
    numbers = {word.number for word in words}
    return numbers in (set(range(len(words))), set(range(1, len(words) + 1)))


def _below_headings(words: list[_Word]) -> list[_Word]:
    """Drop the title and header lines: those at the top that do not start with a number."""
    line = 0
    for position, word in enumerate(words):
        if word.line != line and word.number is not None:
            return words[position:]
        line = word.line
    raise ValueError("no line starts with an index; expected a list such as 0 1 2 4 3 5 6 7")


def _aff3ct_indices(words: list[_Word]) -> list[_Word]:
    length, noise, indices = _index(words[0]), words[2], words[3:]
    if len(indices) == length + 1 > 1 and indices[0].line == noise.line != indices[1].line:
        indices = indices[1:]  # The noise value has a decimal comma.
    if noise.number is None and noise.text != "*":
        raise ValueError(f"line {noise.line}: expected a noise value or *, not {noise.text!r}")
    if len(indices) != length:
        raise ValueError(
            f"the word {words[1].text!r} on line {words[1].line} makes this an AFF3CT file with "
            f"N = {length}, but {len(indices)} indices follow the header"
        )
    return indices


def _by_rank(words: list[_Word]) -> list[_Word]:
    """The indices of a table whose rows are a rank and an index. Any other list stays as it is.

    A list holds no number twice, and such a table nearly all, so neither is taken for the other.
    """
    left, right = words[::2], words[1::2]
    rows = [word.line for word in left]
    if rows != [word.line for word in right] or len(set(rows)) < len(rows) or len(rows) < 2:
        return words
    for ranks, indices in [(left, right), (right, left)]:
        numbers = [_index(word) for word in ranks]
        if numbers in ([*range(len(rows))], [*range(1, len(rows) + 1)]):
            if len({_index(word) for word in words}) == len(words):
                return words
            if ranks is right:
                raise ValueError(
                    "its second column counts up, so the rows may be index and rank, or rank and "
                    "index; put the ranks first, in increasing order, or keep only the indices"
                )
            return indices
    return words


def _index(word: _Word) -> int:
    if word.number is None or not word.number.is_integer() or abs(word.number) > 1e15:
        remedy = "list whole numbers, and start a comment with #"
        if word.number is not None and word.line <= 2:
            remedy += "; an AFF3CT file has a line for N and one for the channel above its noise"
        raise ValueError(f"line {word.line}: {word.text[:40]!r} is not an index; {remedy}")
    return int(word.number)


def _permutation(words: list[_Word], first: int) -> Ints:
    require_length(len(words))
    if not words:
        raise ValueError("no indices follow the header")
    words = _mask_by_digits(words)
    indices = [_index(word) for word in words]
    last = first + len(indices) - 1
    if sorted(indices) == list(range(1 - first, 1 - first + len(indices))):
        raise ValueError(
            f"the indices run from {1 - first} to {max(indices)}, so the list is {1 - first}-based "
            f"or incomplete; if it is {1 - first}-based, pass first_index={1 - first}"
        )
    if len(indices) > 2 and set(indices) <= {0, 1}:
        raise ValueError(
            f"it is a mask of 0 and 1, so it is a frozen set, and no order; {_AS_FROZEN_SET}"
        )
    _require_distinct(indices, words)
    for index, word in zip(indices, words, strict=True):
        if not first <= index <= last:
            raise ValueError(
                f"line {word.line}: index {index} is out of range {first}..{last} for an order of "
                f"{len(indices)}, so an index is missing, or this is a frozen set; {_AS_FROZEN_SET}"
            )
    return np.array(indices, dtype=np.int64) - first


def _require_distinct(indices: list[int], words: list[_Word]) -> None:
    seen: dict[int, int] = {}
    for index, word in zip(indices, words, strict=True):
        if index in seen:
            raise ValueError(
                f"line {word.line}: index {index} repeats (first on line {seen[index]}); "
                "list each index once"
            )
        seen[index] = word.line


def _check_direction(order: Ints, aff3ct: bool) -> None:
    """Under SC decoding early inputs are the weak ones, so a true order rises with the index."""
    length = len(order)
    falls = length >= 16 and np.corrcoef(order, np.arange(length))[0, 1] < -0.7
    if falls or (length > 1 and order[0] == length - 1 and order[-1] == 0):
        raise ValueError(
            "the order looks reversed: it ranks the last inputs as the least reliable; pass "
            f"most_reliable_first={not aff3ct} if it is reversed, or most_reliable_first={aff3ct} "
            "if it is meant"
        )
