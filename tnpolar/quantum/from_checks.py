"""`CSSCode.from_checks`: an encoder for a code that comes as its stabilizers.

Any basis of the bit strings that contains a basis of the X stabilizers, and one of the words that
pass `hz`, is the matrix of an encoder. The order of its rows is the order in which SC decides, and
there are two good ones:

- Syndromes first, then the logical qubits, and then the stabilizers. SC then knows the whole
  syndrome when it decides a logical qubit, and sums over all stabilizers. That is the best decoder,
  but it is only narrow enough for a short code or one with local checks, such as a surface code.
- The order that the polar circuit gives them, or the user's circuit. That is as narrow as the
  circuit, at any length, but may need a large list.
"""

import numpy as np

from tnpolar.base.arrays import Ints, Symbols
from tnpolar.base.limits import MAX_MATRIX
from tnpolar.codes.circuit import Circuit, renamed
from tnpolar.codes.field import BITS
from tnpolar.codes.matrices import checks_of, independent_rows
from tnpolar.codes.matrix_files import BinaryMatrix, binary_matrix
from tnpolar.codes.trees import as_pairs, as_tree, restricted
from tnpolar.construction.embedding.choice import Embedding, checked_circuit
from tnpolar.construction.embedding.from_matrix import embedding_of
from tnpolar.quantum.code import FROM_CHECKS, CSSCode, sides_of, with_checks
from tnpolar.sweep.planners import draft_of

# The syndromes may come first in a code of up to so many qubits, if a pass then takes up to so many
# products. The surface code of distance 13 is within both.
_MOST_QUBITS, _MOST_PRODUCTS = 200, 2**20
_NAME = "matrix"


@FROM_CHECKS.provide
def _from_checks(
    hx: BinaryMatrix, hz: BinaryMatrix, circuit: Circuit | None, reorder: bool, name: str | None
) -> CSSCode:
    x_checks, z_checks = _matrices(hx, hz)
    _require_commuting(x_checks, z_checks)
    length = x_checks.shape[1]
    circuit = checked_circuit(circuit, length)
    stabilizers, words = x_checks[independent_rows(x_checks)], checks_of(z_checks, BITS)
    code = None
    if circuit is None and length <= _MOST_QUBITS:
        code = _with_syndromes_first(stabilizers, words, z_checks[independent_rows(z_checks)])
    if code is None:
        found = embedding_of([words, stabilizers], [z_checks, x_checks], circuit, reorder=reorder)
        code = _in_order_of(found, stabilizers, words)
    if name is not None:
        code = CSSCode(renamed(code.circuit, name), code.zero, code.plus)
    return with_checks(code, x_checks, z_checks)


def _matrices(hx: BinaryMatrix, hz: BinaryMatrix) -> tuple[Symbols, Symbols]:
    """One of them may be an empty list, as in a repetition code."""
    given = {"hx": hx, "hz": hz}
    read = {
        name: binary_matrix(each, name, MAX_MATRIX)
        for name, each in given.items()
        if not (isinstance(each, list | tuple) and not each)
    }
    lengths = [each.shape[1] for each in read.values()]
    if not lengths:
        raise ValueError("hx and hz are both empty, so they do not tell the number of qubits")
    if lengths[0] != lengths[-1]:
        raise ValueError(
            f"hx has {lengths[0]:,} columns and hz has {lengths[1]:,}, but each needs one for "
            "every qubit"
        )
    no_rows = np.zeros((0, lengths[0]), dtype=np.uint8)
    return read.get("hx", no_rows), read.get("hz", no_rows)


def _require_commuting(hx: Symbols, hz: Symbols) -> None:
    if (is_odd := BITS.product(hx, hz.T)).any():
        first, second = np.argwhere(is_odd)[0]
        raise ValueError(
            f"row {first} of hx and row {second} of hz do not commute, as they share an odd number "
            f"of qubits ({np.count_nonzero(hx[first] & hz[second])}); rows count from 0"
        )


def _with_syndromes_first(stabilizers: Symbols, words: Symbols, hz: Symbols) -> CSSCode | None:
    """The rows of `hz` are independent. It is None if the decoder would be too slow."""
    count, length = hz.shape
    both = np.vstack([stabilizers, words])
    logicals = both[independent_rows(both)[len(stabilizers) :]]
    # Each of these errors violates one check alone, so that the sums stay as local as the checks.
    pure_errors = BITS.right_inverse(hz).T
    circuit = Circuit.from_matrix(np.vstack([pure_errors, logicals, stabilizers]), name=_NAME)
    code = CSSCode(circuit, range(count), range(length - len(stabilizers), length))
    products = (draft_of(side.code.circuit).operations for side in sides_of(code))
    return code if all(each <= _MOST_PRODUCTS for each in products) else None


def _in_order_of(embedding: Embedding, stabilizers: Symbols, words: Symbols) -> CSSCode:
    """The code on that circuit itself if it can be; else on a matrix that SC decodes as cheaply."""
    length, circuit = words.shape[1], embedding.circuit
    everything = np.eye(length, dtype=np.uint8)
    spaces = [_by_first_input(embedding, each) for each in (everything, words, stabilizers)]
    inputs, free, plus = (np.array(list(each), dtype=int) for each in spaces)
    zero = np.setdiff1d(inputs, free)
    is_in_place = np.array_equal(embedding.sent, np.arange(circuit.length))
    if (
        is_in_place
        and _uses_only(embedding, words, free)
        and _uses_only(embedding, stabilizers, plus)
    ):
        return CSSCode(circuit, zero, plus)
    rows = spaces[0] | spaces[1] | spaces[2]  # At each input, a word of the smallest space.
    pairs = as_pairs(draft_of(circuit).tree_of_leaves, circuit.length)
    tree = as_tree(restricted(pairs, embedding.sent.tolist()))
    encoder = Circuit.from_matrix(list(rows.values()), name=_NAME).with_tree(tree)
    return CSSCode(encoder, inputs.searchsorted(zero), inputs.searchsorted(plus))


def _by_first_input(embedding: Embedding, rows: Symbols) -> dict[int, Symbols]:
    """A basis of the sums of some independent rows. Each has its first 1 at another input."""
    pivots, reduced = BITS.eliminate(np.hstack([embedding.inputs(rows), rows]))
    return dict(zip(pivots, reduced[:, embedding.circuit.length :], strict=True))


def _uses_only(embedding: Embedding, rows: Symbols, inputs: Ints) -> bool:
    return not np.delete(embedding.inputs(rows), inputs, axis=1).any()
