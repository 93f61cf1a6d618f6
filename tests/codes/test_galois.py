"""Arrays of the package galois, which numbers some fields' elements in another way."""

import re

import galois
import numpy as np
import pytest

import tnpolar as tp


def field(q, **options):
    """In plain Python, and its prime field too, as compiling either takes seconds."""
    galois.GF(galois.factors(q)[0][0], compile="python-calculate")
    known = {"primitive_element": "x", "verify": False} if options else {}
    return galois.GF(q, compile="python-calculate", **known, **options)


@pytest.mark.parametrize("q", [9, 25, 64])
def test_another_modulus_is_refused_with_a_way_out_that_gives_the_same_products(q):
    matrix = [[1, 0], [q - 2, 1]]
    code, messages = tp.Code(tp.Circuit.from_matrix(matrix, q=q), [0, 1]), np.c_[range(q), range(q)]
    theirs = re.escape(str(field(q).irreducible_poly))
    for call in (
        lambda: tp.Gate.linear(field(q)(matrix), q),
        lambda: code.encode(field(q)(messages)),
    ):
        with pytest.raises(ValueError, match=f"modulus {theirs}, but tnpolar's is") as caught:
            call()
    ours = field(q, irreducible_poly=re.search("irreducible_poly='(.*)'", str(caught.value))[1])
    expected = ours(messages[:, :1]) * ours(matrix[0]) + ours(messages[:, 1:]) * ours(matrix[1])
    np.testing.assert_array_equal(code.encode(ours(messages)), expected.view(np.ndarray))


def test_a_circuit_that_only_adds_takes_any_modulus():
    words = field(9)(np.indices((9, 9)).reshape(2, -1).T)
    found = tp.polar(2, q=9).apply(words)
    np.testing.assert_array_equal(found[:, 0], (words[:, 0] + words[:, 1]).view(np.ndarray))
