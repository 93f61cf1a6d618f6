"""Arrays and numbers as people have them."""

import ml_dtypes
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import tnpolar as tp

CODE = tp.Code(tp.polar(8), [3, 5, 6, 7])
MESSAGES = np.array([[1, 0, 1, 1], [0, 1, 1, 0]])
BITS = CODE.encode(MESSAGES)
READERS = pytest.mark.parametrize(
    "read",
    [
        lambda llr: tp.SCDecoder(CODE).decode(llr),
        lambda llr: tp.ListDecoder(CODE, 2).decode_list(llr).metrics,
        lambda llr: tp.ErasureDecoder(CODE).decode(llr),
        lambda llr: tp.bit_llrs(CODE.circuit, llr, [0] * 8),
        lambda llr: tp.decoder_network(CODE.circuit, llr, [0] * 3).posterior(),
        tp.AWGN(1).llr,
        tp.AWGN(1).log_likelihoods,
    ],
)


@READERS
@pytest.mark.parametrize("soft", [1 - 2 * BITS, BITS.astype(bool), BITS.astype(np.uint32)])
def test_soft_values_with_no_sign_are_refused(read, soft):
    with pytest.raises(TypeError, match="needs a sign"):
        read(soft)


def test_the_advice_for_hard_bits_works_as_typed():
    with pytest.raises(TypeError) as caught:
        tp.SCDecoder(CODE).decode(BITS)
    llr = eval(str(caught.value).rpartition(" use ")[2], {"bits": BITS})
    np.testing.assert_array_equal(tp.SCDecoder(CODE).decode(llr), MESSAGES)


@READERS
@pytest.mark.parametrize("form", [lambda masked: masked, list])
def test_masked_entries_are_erasures(read, form):
    hidden = np.eye(2, 8, dtype=bool)
    masked = np.ma.array(np.where(hidden, -999, 1.0 - 2.0 * BITS), mask=hidden)
    np.testing.assert_array_equal(read(form(masked)), read(np.where(hidden, 0, 1.0 - 2.0 * BITS)))


def test_masks_on_other_arrays():
    assert tp.BEC(0.1).llr(np.ma.masked_equal([0, -999], -999)).tolist() == [np.inf, 0]
    logs = np.ma.masked_equal([[-999, -5.0], [-1.0, 0.0]], -999)
    assert tp.SCDecoder(tp.Code(tp.polar(2), [1])).decode(log_likelihoods=logs).tolist() == [1]
    with pytest.raises(ValueError, match="masked"):
        CODE.encode(np.ma.masked_equal([0, 1, 1, 0], 1))


@READERS
@pytest.mark.parametrize(
    "form",
    [
        lambda llr: llr.astype(ml_dtypes.bfloat16),
        lambda llr: pd.DataFrame(llr, dtype="Float64"),
        lambda llr: pd.DataFrame(llr).convert_dtypes(),
    ],
)
def test_other_types_of_real_numbers(read, form):
    np.testing.assert_array_equal(read(form(1.0 - 2.0 * BITS)), read(1.0 - 2.0 * BITS))


@pytest.mark.parametrize("kind", [np.uint8, np.int8, np.array])
@pytest.mark.parametrize(
    "make",
    [
        lambda n: tp.Gate.linear([[1, 0], [1, 1]], q=n(16)),
        lambda n: tp.Gate.from_function(lambda a, b: (b, a), n(2), n(16)),
        lambda n: tp.depth_breadth(n(64), n(2), n(4), q=n(4)),
        lambda n: tp.design(tp.polar(n(16), q=n(16)), n(8), tp.QaryErasure(0.3, n(16)), seed=n(1)),
        lambda n: tp.branching_mera([tp.Level([tp.Row(tp.CNOT, n(1))], n(16))] * 2).gate_count,
        lambda n: tp.AWGN.from_ebn0(n(2), n(1)),
        lambda n: tp.CRC(n(7), width=n(8)),
        lambda n: tp.simulate(tp.ListDecoder(CODE, n(64)), tp.BSC(0.1), n(100), n(100), n(1), n(2)),
        lambda n: tp.Tally(n(100), n(100), n(100), n(8)).fer_interval(),
        lambda n: tp.Tally(n(100), n(9), n(9), n(8)).ber,
        lambda n: tp.compare_rules(tp.polar(8), n(3)).rows,
        lambda n: tp.search(n(16), np.array(0.5), tp.BEC(np.array(0.3)), trials=n(20)),
        lambda n: len(tp.paper_study([n(2)], n(8), method="erasure")),
    ],
)
def test_numpys_numbers_count_as_pythons(make, kind):
    assert make(kind) == make(int)


@pytest.mark.parametrize(
    ("number", "meant", "width"),
    [(0x1021, "CRC16", 12), (0x04C11DB7, "CRC32", 26), (0x864CFB, "CRC24A", 23)],
)
def test_a_polynomial_without_its_leading_term_gets_a_warning(number, meant, width):
    with pytest.warns(UserWarning, match=f"{width} bits.*{meant}"):
        crc = tp.CRC(number)
    assert crc == tp.CRC(number, width=width)
    tp.Code(tp.polar(32), frozen=[], crc=crc).save("code.json")
    assert tp.load("code.json").crc == crc


def test_indices_counted_from_1_get_that_hint():
    with pytest.raises(ValueError, match="counted from 0"):
        tp.Code(tp.polar(8), info=[4, 6, 7, 8])


@pytest.mark.parametrize("sparse", [scipy.sparse.csr_matrix, scipy.sparse.coo_array])
def test_a_sparse_matrix_goes_wherever_a_matrix_does(sparse):
    matrix = [[1, 0], [1, 1]]
    assert tp.Gate.linear(sparse(matrix)) == tp.CNOT
    assert tp.Circuit.from_matrix(sparse(matrix)).apply(sparse(np.eye(2))).tolist() == matrix
    assert tp.DMC(sparse(np.eye(2))) == tp.DMC(np.eye(2))
    with pytest.raises(ValueError, match="as a dense array"):
        tp.Circuit.from_matrix(sparse((2**20, 2**20)))
