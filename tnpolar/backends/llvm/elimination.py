"""Gaussian elimination over GF(2) on packed rows, for decoding erasures."""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir

from tnpolar.backends.llvm.arguments import bound
from tnpolar.backends.llvm.builder import target
from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT64, POINTER, Value
from tnpolar.backends.llvm.loading import single_function
from tnpolar.backends.llvm.stopping import stoppable
from tnpolar.base.arrays import Mask, Symbols

# A row is a whole number of these many words, so that it is XORed by vectors.
_BLOCK = 4
_SOLVE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5, *[ctypes.c_int64] * 4, ctypes.c_void_p)


def packed_equations(generator: Symbols) -> Symbols:
    """For each output, the message bits that it sums, with a spare last bit for its value."""
    spare = 1 + -(len(generator) + 1) % (64 * _BLOCK)
    return np.packbits(np.pad(generator.T, [(0, 0), (0, spare)]), axis=1, bitorder="little").copy()


def solve(equations: Symbols, unknowns: int, received: Symbols) -> tuple[Symbols, Mask]:
    """For frames of 0, 1 and 2 (erased): a solution, and whether there are others."""
    (length, size), frames = equations.shape, len(received)
    solutions, ranks = np.zeros((frames, size), np.uint8), np.zeros(frames, np.int64)
    basis = np.zeros((unknowns + 1, size), dtype=np.uint8)
    solver = _SOLVE(single_function(target.host(), _write_solver).address)
    arrays = equations, np.ascontiguousarray(received), basis, solutions, ranks
    run = bound(solver, *arrays, frames, length, unknowns, size // 8)
    work = frames * length * unknowns * size
    stoppable(run, is_long=work > 2**34)
    return np.unpackbits(solutions, axis=1, count=unknowns, bitorder="little"), ranks < unknowns


def _write_solver(module: Any, name: str, host: target.Target) -> None:
    function = Function(module, name, ir.VoidType(), [POINTER] * 5 + [INT64] * 4 + [POINTER])
    equations, received, basis, solutions, ranks = (
        Memory(p, INT64) for p in function.arguments[:5]
    )
    frames, length, unknowns, words, stop = function.arguments[5:]
    for frame in function.loop(frames):
        # Basis row i, if it is filled, has i as its lowest bit. The last row is for work.
        for pivot in function.loop(unknowns):
            basis[pivot * words + (pivot >> 6)] = 0
        for output in function.loop(length):
            with function.when(function.is_raised(stop)):
                function.builder.ret_void()
            value = received.viewed(BYTE)[frame * length + output].to(INT64)
            with function.when((value < 2) & (ranks[frame] < unknowns)):
                row = basis.at(unknowns * words)
                for word in function.loop(words):
                    row[word] = equations[output * words + word]
                row[words - 1] = row[words - 1] | value << 63
                _insert(function, basis, row, unknowns, words, ranks.at(frame))
        _substitute(function, basis, solutions.at(frame * words), unknowns, words)
    target.clear_upper_halves(function, host)
    function.builder.ret_void()


def _insert(
    function: Function, basis: Memory, row: Memory, unknowns: Value, words: Value, rank: Memory
) -> None:
    wide, pending = ir.VectorType(INT64, _BLOCK), function.variable(function.integer(1))
    for word in function.loop(words):
        with function.repeat() as leave_unless:
            bit = row[word].emit("cttz", ir.IntType(1)(0))
            leave_unless((pending[0] > 0) & (bit < 64) & (word * 64 + bit < unknowns))
            other = basis.at((word * 64 + bit) * words)
            with function.when((other[word] >> bit & 1) < 1):
                for position in function.loop(words):
                    other[position] = row[position]
                pending[0], rank[0] = 0, rank[0] + 1
            for start in function.loop(words, word & -_BLOCK, _BLOCK):
                block = row.at(start).viewed(wide)
                block[0] = block[0] ^ other.at(start).viewed(wide)[0]


def _substitute(
    function: Function, basis: Memory, solution: Memory, unknowns: Value, words: Value
) -> None:
    """An unknown that has no row is 0. With the spare bit set, each row's parity must be even."""
    solution[words - 1] = -(2**63)
    for back in function.loop(unknowns):
        pivot = unknowns - 1 - back
        row, word, bit = basis.at(pivot * words), pivot >> 6, pivot & 63
        parity = function.variable(function.integer(0))
        for position in function.loop(words, word):
            parity[0] = parity[0] ^ (row[position] & solution[position])
        solution[word] = solution[word] | (parity[0].emit("ctpop") & row[word] >> bit & 1) << bit
