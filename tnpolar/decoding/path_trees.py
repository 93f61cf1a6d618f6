"""From what a decoder did to the terms of Q, which `confidence.py` explains."""

import numpy as np

from tnpolar.base.arrays import Ints, Mask, Symbols
from tnpolar.codes.code import Code, decided_payloads, passes_crc, payload_outputs
from tnpolar.program.replay import Forks, PathTree


def tree_of_path(code: Code, payloads: Symbols) -> PathTree:
    """That of SC, which decided on these messages with their CRC."""
    frames, passed = len(payloads), passes_crc(code, payloads)[:, None]
    no_forks = Forks(np.zeros((frames, 0, 1), np.uint16), np.zeros((frames, 0, 1), np.uint8))
    dropped, answer = np.zeros((frames, 0, 1, 2), bool), np.ones((frames, 1), bool)
    return PathTree(no_forks, dropped, passed, answer, payload_outputs(code, payloads))


def tree_of_list(
    code: Code, forks: Forks, is_possible: Mask, passed: Mask, chosen: Ints
) -> PathTree:
    """The paths (frame, path) at the end may be possible, and may have `passed` the CRC.

    Some of the `forks` are changed.
    """
    frames, _, size = forks.parents.shape
    dropped, exists = _not_kept(forks), np.ones((frames, size), dtype=bool)
    exists[:, 1:] = False
    for fork in range(min(forks.parents.shape[1], (size - 1).bit_length())):
        exists = _fill(forks.parents[:, fork], forks.symbols[:, fork], dropped[:, fork], exists)
    codewords = exists & (passed if code.crc else True)
    if code.crc and (some := np.flatnonzero(~is_possible.all(axis=1))).size:
        decisions = _decisions(Forks(forks.parents[some], forks.symbols[some]))
        codewords[some] = exists[some] & passes_crc(code, decided_payloads(code, decisions))
    answer = np.arange(size) == chosen[:, None]
    return PathTree(forks, dropped, codewords, answer, np.zeros((frames, 0), dtype=np.uint8))


def _not_kept(forks: Forks) -> Mask:
    """The extensions (frame, fork, path, symbol) that no path took."""
    frames, count, size = forks.parents.shape
    extensions = np.arange(0, 2 * frames * count * size, 2 * size).repeat(size)
    extensions += (2 * forks.parents + forks.symbols).reshape(-1)
    marks = np.ones(2 * extensions.size, dtype=bool)
    marks[extensions] = False
    return marks.reshape(frames, count, size, 2)


def _fill(parents: Ints, symbols: Symbols, dropped: Mask, exists: Mask) -> Mask:
    """For one of the first forks, at which the list has empty places. Returns those now taken.

    A decoder leaves a place empty rather than give it to an impossible extension. But that may be
    impossible only by one certain output, and then counts for its extrinsic LLR. So it gets one.
    """
    dropped &= exists[..., None]
    is_empty = ~np.take_along_axis(exists, parents, axis=1)
    candidates = dropped.reshape(len(dropped), -1)
    if candidates.any() and is_empty.any():
        # In each frame, the first empty place gets the first candidate, and so on.
        count = np.minimum(is_empty.sum(axis=1), candidates.sum(axis=1))[:, None]
        frames, places = np.nonzero(is_empty & (is_empty.cumsum(axis=1) <= count))
        _, extensions = np.nonzero(candidates & (candidates.cumsum(axis=1) <= count))
        parent, symbol = np.divmod(extensions, 2)
        parents[frames, places], symbols[frames, places] = parent, symbol
        dropped[frames, parent, symbol] = is_empty[frames, places] = False
    return ~is_empty


def _decisions(forks: Forks) -> Symbols:
    """Each path's symbols (frame, path, fork), traced back from the end."""
    frames, count, size = forks.parents.shape
    decisions, rows = np.empty((frames, size, count), dtype=np.uint8), np.arange(frames)[:, None]
    paths = np.broadcast_to(np.arange(size), (frames, size))
    for fork in reversed(range(count)):
        decisions[..., fork] = forks.symbols[rows, fork, paths]
        paths = forks.parents[rows, fork, paths]
    return decisions
