"""Soft output by enumeration, for binary linear codes."""

from decimal import Decimal, localcontext

import numpy as np

from tests import brute
from tnpolar.codes.code import with_all_sent


def total(logs):
    """The log of a sum of weights, which may be decimals."""
    peak = logs.max(initial=-np.inf)
    if peak == -np.inf:
        return peak if logs.dtype == float else Decimal("-inf")
    rest = np.log(np.exp((logs - peak).astype(float)).sum())
    return peak + (rest if logs.dtype == float else Decimal(rest))


def extrinsic_llrs(words, log_shares, logs):
    """Each bit's LLR from the other bits of some words, which count with these shares."""
    terms, found = logs[np.arange(len(logs)), words], []
    for bit in range(len(logs)):
        others = np.delete(terms, bit, axis=1).sum(axis=1) + log_shares
        zero, one = (total(others[words[:, bit] == value]) for value in (0, 1))
        found.append(np.nan if zero == one == -np.inf else float(zero - one))
    return np.array(found)


def bitwise_map(code, llr):
    """The exact extrinsic LLRs, which are NaN where the other bits fit no codeword."""
    messages = np.arange(2**code.dimension)[:, None] >> np.arange(code.dimension) & 1
    with localcontext(prec=120):
        return extrinsic_llrs(code.encode(messages), 0, _in_decimals(brute.as_logs(llr)))


def of_list(code, llr, size, flips=(), without_crc=None, *, exactly=False):
    """The extrinsic LLRs and the error probability of a sum-product list, and its closest call.

    A dropped prefix counts with the share of its words that are codewords, which a CRC halves for
    each of its bits. A word that contradicts a shortened output does not exist.
    """
    words, logs = brute.codebook(code.circuit), brute.as_logs(np.asarray(llr, float))
    in_code, is_codeword = (_marks(each) for each in (without_crc or code, code))
    is_known = (words[in_code] == words[in_code][0]).all(axis=0)
    is_known[code.sent] = False
    exists = (words == words[in_code][0])[:, is_known].all(axis=1)
    crc_share = 0.5 ** (len(code.info) - code.dimension)

    with localcontext(prec=120):
        logs = _in_decimals(logs) if exactly else logs
        weights = logs[np.arange(code.length), words[:, code.sent]].sum(axis=1)
        paths, shares, margin = [slice(0, len(words))], np.zeros(len(words)), np.inf

        def weight_of(prefix):
            return total(weights[prefix][exists[prefix]])

        for wire in range(code.circuit.length):
            halves = [half for path in paths for half in _halves(path) if in_code[half].any()]
            ranked = sorted(halves, key=weight_of, reverse=True)
            if len(ranked) > size:
                last, first = map(weight_of, ranked[size - 1 : size + 1])
                margin = min(margin, 0 if last == first else float(last - first))
            if wire in flips:
                ranked.reverse()
            paths = ranked[:size]
            for prefix in ranked[size:]:
                shares[prefix] = crc_share * in_code[prefix].sum() / exists[prefix].sum()
        listed = [path.start for path in paths if is_codeword[path.start]]
        shares[listed] = 1
        counted = np.flatnonzero(shares * exists)
        log_shares = np.log(shares[counted])
        log_shares = _in_decimals(log_shares) if exactly else log_shares
        extrinsic = extrinsic_llrs(words[counted][:, code.sent], log_shares, logs)
        terms = weights[counted] + log_shares
        if not listed or weights[listed[0]] == -np.inf:
            return extrinsic, 1.0, margin
        return extrinsic, np.exp(float(total(terms[counted != listed[0]]) - total(terms))), margin


def _marks(code):
    """Which rows of the codebook are codewords."""
    inputs = brute.input_words(with_all_sent(code), np.empty((2,) * code.circuit.length))
    return np.isin(range(2**code.circuit.length), inputs @ 2 ** np.arange(inputs.shape[1])[::-1])


def _halves(words):
    middle = (words.start + words.stop) // 2
    return slice(words.start, middle), slice(middle, words.stop)


def _in_decimals(logs):
    return np.vectorize(Decimal, otypes=[object])(logs)
