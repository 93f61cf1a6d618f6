import itertools

import numpy as np
import pytest

import tnpolar as tp
from tnpolar.analysis.lightest_words import lightest_codewords, lightest_sc_errors

CODES = {
    "convolutional": tp.Code(tp.convolutional_polar(16), [7, 10, 11, 13, 14, 15]),
    "CRC": tp.Code(tp.polar(16), range(5, 16), crc=tp.CRC("CRC6")),
    "dynamic": tp.Code(tp.polar(16), [3, 7, 11, 13, 14, 15], dynamic={12: [3], 9: [3, 7]}),
    "frozen ones": tp.Code(tp.polar(8), [3, 5, 6, 7], frozen_values=[1, 0, 1, 1]),
    "systematic": tp.Code(tp.polar(8), [3, 5, 6, 7], systematic=True),
    "repeated": tp.Code(tp.polar(8), [3, 5, 6, 7], sent=[7, 1, 2, 3, 4, 5, 6, 7, 7, 1]),
}


def all_rows(count):
    return np.array(list(itertools.product([0, 1], repeat=count)), dtype=np.uint8)


def check(found, words, count):
    """They are the lightest of all `words`, and none below `lost` is left out."""
    every, kept = ({tuple(word) for word in rows if word.any()} for rows in (words, found.words))
    assert kept <= every
    assert found.words.sum(axis=1).tolist() == sorted(map(sum, every))[:count]
    assert all(sum(word) >= found.lost for word in every - kept)


@pytest.mark.parametrize("count", [5, 1000])
@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_the_codewords_are_the_lightest_by_enumeration(code, count):
    words = code.encode(all_rows(code.dimension))
    *_, found = lightest_codewords(code, count)
    assert found.has_the_lightest
    check(found, words ^ words[0], count)


@pytest.mark.parametrize("count", [5, 200])
def test_sc_errors_start_on_the_message_and_ignore_later_frozen_inputs(count):
    code = CODES["convolutional"]
    inputs = np.pad(all_rows(9), [(0, 0), (7, 0)])
    inputs = inputs[np.isin(inputs.argmax(axis=1), code.info)]
    check(lightest_sc_errors(code, count), code.circuit.apply(inputs), count)


def test_all_words_up_to_a_weight():
    """Reed-Muller (16, 11) has 140 words of weight 4."""
    code = tp.Code(tp.polar(16), frozen=[0, 1, 2, 4, 8])
    *_, found = lightest_codewords(code, 1000, heaviest=4)
    assert (len(np.unique(found.words, axis=0)), found.words.sum(), found.lost) == (140, 560, 5)


def test_a_marked_input_is_in_every_word():
    code, marked = tp.Code(tp.polar(8), [3, 5, 6, 7]), np.array([5])
    messages = all_rows(4)
    *_, found = lightest_codewords(code, 100, marked)
    check(found, code.encode(messages[messages[:, 1] > 0]), 100)
