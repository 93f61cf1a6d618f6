"""`Code.from_parity_check` and `Code.from_generator`: any binary linear code on a circuit."""

import numpy as np

from tnpolar.base.arrays import Symbols
from tnpolar.base.warning import warn
from tnpolar.codes.circuit import Circuit, renamed
from tnpolar.codes.code import FROM_MATRIX, Code, with_framing
from tnpolar.codes.field import BITS
from tnpolar.codes.framing import changing_basis
from tnpolar.codes.matrices import checks_of, independent_rows
from tnpolar.codes.matrix_files import BinaryMatrix, binary_matrix
from tnpolar.construction.embedding.choice import MAX_LENGTH, Chooser, Embedding, checked_circuit
from tnpolar.decoding.lists import MAX_LIST_SIZE

# A code that needs a larger list than this gets a warning.
USUAL_LISTS = 256


@FROM_MATRIX.provide
def _from_matrix(
    matrix: BinaryMatrix,
    is_generator: bool,
    circuit: Circuit | None,
    reorder: bool,
    name: str | None,
) -> Code:
    what = "the generator matrix" if is_generator else "the parity-check matrix"
    rows = binary_matrix(matrix, what, MAX_LENGTH)
    circuit = checked_circuit(circuit, rows.shape[1])
    if is_generator:
        _require_independent(rows)
    dual = checks_of(rows, BITS)
    generator = rows if is_generator else dual
    if not len(generator) and len(rows) > rows.shape[1]:
        warn(
            f"only the word 0 passes these {len(rows):,} checks on {rows.shape[1]:,} positions; "
            "if each row stands for a position, transpose the matrix"
        )
    embedding = embedding_of([generator], [rows, dual], circuit, reorder=reorder)
    return _code_on(embedding, generator, name, keeps_basis=is_generator)


def embedding_of(
    generators: list[Symbols], matrices: list[Symbols], circuit: Circuit | None, *, reorder: bool
) -> Embedding:
    """What a `Chooser` picks. It warns if the code then needs a very large list."""
    chooser = Chooser(generators)
    embedding = chooser.best(circuit, matrices) if reorder else chooser.as_given(circuit)
    if (size := chooser.list_size(embedding)) > USUAL_LISTS:
        warn(f"this code {list_advice(size)}")
    return embedding


def list_advice(size: int) -> str:
    """What to expect of a code that is estimated to need such a list."""
    count = f"{size:,}" if size <= MAX_LIST_SIZE else f"2^{size.bit_length() - 1}"
    advice = f"needs a list of about {count} to come near maximum likelihood (a rough estimate)"
    if size <= MAX_LIST_SIZE:
        return advice
    return (
        f"{advice}, and a list has at most {MAX_LIST_SIZE:,} paths, so it will decode badly; if it "
        "is an LDPC code, use a decoder with belief propagation"
    )


def _require_independent(generator: Symbols) -> None:
    redundant = np.setdiff1d(np.arange(len(generator)), independent_rows(generator))
    if redundant.size:
        raise ValueError(
            f"row {redundant[0]} of the generator matrix is 0 or a sum of earlier rows, so two "
            f"messages would share a word; leave out such rows, of which there are {redundant.size}"
        )


def _code_on(
    embedding: Embedding, generator: Symbols, name: str | None, *, keeps_basis: bool
) -> Code:
    """In reduced echelon form, the column of a frozen input lists the inputs whose sum it is."""
    inputs = embedding.inputs(generator)
    pivots, reduced = BITS.eliminate(inputs)
    info = np.array(pivots, dtype=int)
    frozen = np.delete(np.arange(embedding.circuit.length), info)
    dynamic = {int(each): info[reduced[:, each] == 1] for each in frozen}
    circuit = embedding.circuit if name is None else renamed(embedding.circuit, name)
    code = Code(circuit, info, dynamic=dynamic, sent=embedding.sent)
    return with_framing(code, changing_basis(inputs[:, info])) if keeps_basis else code
