"""A binary matrix in the forms that people, Windows and spreadsheets give it."""

import io
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tnpolar.codes.matrix_files import binary_matrix

MATRIX = [[1, 1, 0, 1, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 1]]
PLAIN = "1 1 0 1 0\n0 1 1 0 0\n0 0 1 1 1\n"
ALIST = "5 3\n2 3\n1 2 2 2 1\n3 2 3\n1 0\n1 2\n2 3\n1 3\n3 0\n1 2 4\n2 3 0\n3 4 5\n"
MARKET = "%%MatrixMarket matrix coordinate pattern general\n% H\n3 5 8\n"
MARKET += "1 1\n1 2\n1 4\n2 2\n2 3\n3 3\n3 4\n3 5\n"


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


FILES = {
    "plain.txt": PLAIN,
    "words.txt": PLAIN.replace(" ", ""),
    "groups.txt": "110 10\n011 00\n001 11\n",
    "sizes and words.txt": "3 5\n" + PLAIN.replace(" ", ""),
    "sizes.txt": "3 5\n" + PLAIN,
    "comments.txt": "# My code\n\n" + PLAIN.replace("\n", "  \n\n"),
    "numpy.txt": saved(lambda file: np.savetxt(file, MATRIX)),
    "printed.txt": str(np.array(MATRIX)),
    "python.txt": str(MATRIX),
    "matlab.m": "H = [1 1 0 1 0; 0 1 1 0 0; 0 0 1 1 1];",
    "excel.csv": "\ufeff" + PLAIN.replace(" ", ",").replace("\n", "\r\n"),
    "german.csv": PLAIN.replace("1", "1,0").replace(" ", ";"),
    "header.csv": "a,b,c,d,e\n" + PLAIN.replace(" ", ","),
    "pandas.csv": ",0,1,2,3,4\n0,1,1,0,1,0\n1,0,1,1,0,0\n2,0,0,1,1,1\n",
    "no index.csv": "0,1,2,3,4\n" + PLAIN.replace(" ", ","),
    "booleans.csv": PLAIN.replace("1", "TRUE").replace("0", "FALSE").replace(" ", ","),
    "unicode.txt": PLAIN.replace(" ", "\t").encode("utf-16"),
    "code.alist": ALIST,
    "alist.txt": ALIST.replace(" 0", "").replace("\n", "\r\n"),
    "excel.alist": "5,3,,,\n2,3,,,\n" + ALIST[8:].replace(" ", ","),
    "code.mtx": MARKET,
    "scipy.mtx": saved(lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_array(MATRIX))),
    "code.npy": saved(lambda file: np.save(file, np.array(MATRIX, dtype=bool))),
    "sparse.npz": saved(lambda file: scipy.sparse.save_npz(file, scipy.sparse.csr_array(MATRIX))),
    "code.mat": saved(lambda file: scipy.io.savemat(file, {"H": MATRIX})),
    "sparse.mat": saved(
        lambda file: scipy.io.savemat(file, {"H": scipy.sparse.csc_array(np.array(MATRIX, float))})
    ),
}


def read(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return binary_matrix(name, "H", 100).tolist()


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_file_gives_the_matrix(name):
    assert read(name, FILES[name]) == MATRIX


@pytest.mark.parametrize(
    "matrix",
    [
        scipy.sparse.csr_matrix(MATRIX),
        scipy.sparse.coo_array(MATRIX),
        np.asfortranarray(MATRIX, dtype=float),
        ["11010", "01100", "00111"],
    ],
)
def test_each_kind_of_array_gives_the_matrix(matrix):
    assert binary_matrix(matrix, "H", 100).tolist() == MATRIX


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.txt", "", "no numbers"),
        ("ragged.txt", PLAIN[:-3], "line 3"),
        ("blank.csv", "1,1,,\n,1,1,\n,,1,1\n", "write each 0 out"),
        ("blank.tsv", "1\t\t1\t\n\t1\t\t1\n", "write each 0 out"),
        ("lost zeros.csv", "11010\n1100\n111\n", "line 2"),
        ("sizes.txt", "4 5\n" + PLAIN, "sizes 4 and 5"),
        ("cut.alist", ALIST[:-6], "no whole alist"),
        ("odd.alist", ALIST.replace("1 2 4", "1 2 5"), "do not agree"),
        ("far.alist", ALIST.replace("1 2 4", "1 2 9"), "column 9"),
        ("huge.alist", "64800 32400\n8 7\n1\n", "over the limit"),
        ("cut.mtx", MARKET[:-4], "8 lines"),
        ("base graph.txt", "0 -1 12\n5 3 -1\n", "only 0 and 1"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(name, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(name, content)
