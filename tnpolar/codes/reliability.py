"""Reads reliability orders: plain lists of indices, and AFF3CT's .pc files."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Ints
from tnpolar.base.files import FilePath, read_text
from tnpolar.base.limits import require_length

_COMMENT = re.compile(r"#|%|//|^\W*sep=")
_WORD = re.compile(r"""[^\s,;|\[\](){}"'\ufeff\u200b]+""")
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?")


class _Word(NamedTuple):
    text: str
    line: int

    @property
    def is_number(self) -> bool:
        return _NUMBER.fullmatch(self.text) is not None


def read_reliability(
    path: FilePath, *, first_index: int = 0, most_reliable_first: bool | None = None
) -> Ints:
    """The inputs that a file ranks, least reliable first and counted from 0.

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
    # Only comments and headings can hold anything but ASCII, so their code page does not matter.
    lines = read_text(path, legacy=True).split("\n")
    words = [
        _Word(text, number)
        for number, line in enumerate(lines, 1)
        for text in _WORD.findall(_COMMENT.split(line)[0])
    ]
    try:
        words = _below_headings(words)
        aff3ct = len(words) > 2 and not words[1].is_number
        order = _permutation(_aff3ct_indices(words) if aff3ct else _by_rank(words), first_index)
        if most_reliable_first is None:
            most_reliable_first = aff3ct
            _check_direction(order[::-1] if aff3ct else order, aff3ct)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return order[::-1].copy() if most_reliable_first else order


def _below_headings(words: list[_Word]) -> list[_Word]:
    """Drop the title and header lines: those at the top that do not start with a number."""
    line = 0
    for position, word in enumerate(words):
        if word.line != line and word.is_number:
            return words[position:]
        line = word.line
    raise ValueError("no line starts with an index; expected a list such as 0 1 2 4 3 5 6 7")


def _aff3ct_indices(words: list[_Word]) -> list[_Word]:
    length, noise, indices = _index(words[0]), words[2], words[3:]
    if len(indices) == length + 1 > 1 and indices[0].line == noise.line != indices[1].line:
        indices = indices[1:]  # The noise value has a decimal comma.
    if not (noise.is_number or noise.text == "*"):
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
    if not word.is_number or not float(word.text).is_integer() or abs(float(word.text)) > 1e15:
        raise ValueError(
            f"line {word.line}: {word.text[:40]!r} is not an index; list whole numbers, "
            "and start a comment with #"
        )
    return int(float(word.text))


def _permutation(words: list[_Word], first: int) -> Ints:
    require_length(len(words))
    indices = [_index(word) for word in words]
    last = first + len(indices) - 1
    if sorted(indices) == list(range(1 - first, 1 - first + len(indices))):
        raise ValueError(
            f"the indices run from {1 - first} to {max(indices)}, so the list is {1 - first}-based "
            f"or incomplete; if it is {1 - first}-based, pass first_index={1 - first}"
        )
    seen: dict[int, int] = {}
    for index, word in zip(indices, words, strict=True):
        if index in seen:
            raise ValueError(
                f"line {word.line}: index {index} repeats (first on line {seen[index]}); "
                "list each index once, with no count and no column of ranks"
            )
        if not first <= index <= last:
            raise ValueError(
                f"line {word.line}: index {index} is out of range {first}..{last} for a list of "
                f"{len(indices)}; is an index missing?"
            )
        seen[index] = word.line
    return np.array(indices, dtype=np.int64) - first


def _check_direction(order: Ints, aff3ct: bool) -> None:
    """Under SC decoding early inputs are the weak ones, so a true order rises with the index."""
    length = len(order)
    falls = length >= 16 and np.corrcoef(order, np.arange(length))[0, 1] < -0.7
    if falls or (length > 1 and order[0] == length - 1 and order[-1] == 0):
        raise ValueError(
            "the order looks reversed: it ranks the last inputs as the least reliable; pass "
            f"most_reliable_first={not aff3ct} if it is reversed, or {aff3ct} if it is meant"
        )
