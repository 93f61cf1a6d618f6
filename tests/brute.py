"""Answers by enumeration. They use a circuit's description, and none of the package's machinery."""

import itertools
import json
from decimal import Decimal, localcontext
from functools import cache
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"


def reference(name):
    return json.loads((DATA / name).read_text())


def wiring(circuit):
    """(gate, wires) pairs, by recursion over the branches."""

    def descend(wires, levels):
        if not levels:
            return
        for row in levels[0].rows:
            arity, size = row.gate.arity, len(wires)
            for start in range(row.offset, size, arity) if row.at is None else row.at:
                wraps = levels[0].boundary == "periodic" and arity <= size
                if start + arity <= size or wraps:
                    yield row.gate, (wires + wires)[start : start + arity]
        for branch in range(levels[0].branches):
            yield from descend(wires[branch :: levels[0].branches], levels[1:])

    if circuit.levels is None:
        return [(gate, list(wires)) for gate, wires in circuit.gates]
    return list(descend(list(range(circuit.length)), circuit.levels))


def encode(circuit, inputs):
    words = np.array(inputs, dtype=int)
    for gate, wires in wiring(circuit):
        words[..., wires] = gate.table[words[..., wires] @ circuit.q ** np.arange(gate.arity)[::-1]]
    return words


@cache
def codebook(circuit):
    """The outputs of all inputs, the first input changing slowest."""
    return encode(circuit, list(itertools.product(range(circuit.q), repeat=circuit.length)))


def word_weights(circuit, logs):
    """The log-likelihood of every input word, with an axis for each input."""
    weights = logs[np.arange(circuit.length), codebook(circuit)].sum(axis=1)
    return weights.reshape((circuit.q,) * circuit.length)


def factor_weights(circuit, factors):
    """The same, if each row of `factors` is on some neighbours in block order, padded with 0."""
    legs = round(np.log(factors.shape[1]) / np.log(circuit.q))
    words = codebook(circuit)[:, circuit.block_order]
    words = np.pad(words, [(0, 0), (0, -circuit.length % legs)]).reshape(len(words), -1, legs)
    weights = factors[np.arange(len(factors)), words @ circuit.q ** np.arange(legs)[::-1]]
    return weights.sum(axis=1).reshape((circuit.q,) * circuit.length)


def as_logs(llr):
    return np.stack([np.minimum(llr, 0), np.minimum(np.negative(llr), 0)], axis=-1)


def next_weights(weights, add=np.logaddexp):
    return add.reduce(weights.reshape(len(weights), -1), axis=1)


def log_posteriors(circuit, logs, inputs):
    return posteriors_in(word_weights(circuit, logs), inputs)


def posteriors_in(weights, inputs):
    rows = []
    for symbol in inputs:
        row = next_weights(weights)
        rows.append(row - np.logaddexp.reduce(row))
        weights = weights[symbol]
    return np.array(rows)


def decide(code, logs, rule="sum-product"):
    """The message that successive cancellation gives, and the margin of its closest decision."""
    weights, message, margin = word_weights(code.circuit, logs), [], np.inf
    frozen = dict(zip(code.frozen.tolist(), code.frozen_values.tolist(), strict=True))
    for wire in range(code.length):
        if wire not in frozen:
            row = next_weights(weights, np.logaddexp if rule == "sum-product" else np.maximum)
            message.append(int(np.argmax(row >= row.max() - 1e-9)))
            if np.isfinite(row.max()):
                margin = min(margin, row.max() - np.sort(row)[-2])
        weights = weights[frozen[wire] if wire in frozen else message[-1]]
    return message, margin


def erasure_probabilities(circuit, p):
    """Input i is lost if a word that first differs from word 0 at i looks the same."""
    length, words = circuit.length, codebook(circuit)
    differing = (words != words[0]) @ 2 ** np.arange(length)
    patterns = np.arange(2**length)
    erased = np.bitwise_count(patterns).astype(int)
    chances, result = p**erased * (1 - p) ** (length - erased), []
    for wire in range(length):
        lost = np.zeros(2**length, dtype=bool)
        lost[differing[circuit.q ** (length - 1 - wire) : circuit.q ** (length - wire)]] = True
        for bit in range(length):
            lost |= lost[patterns & ~(1 << bit)]
        result.append(chances[lost].sum())
    return np.array(result)


def exact_weights(circuit, logs):
    """`word_weights` in decimals, so that no soft value is rounded off beside a huge one."""
    with localcontext(prec=120):
        return word_weights(circuit, np.vectorize(Decimal, otypes=[object])(logs))


def exact_total(weights, rule):
    with localcontext(prec=120):
        peak = weights.max()
        if rule == "min-sum":
            return peak
        return peak + Decimal(np.log(np.exp((weights - peak).astype(float)).sum()))


def exact_list(code, logs, size, rule):
    """The information inputs of the paths that survive, likeliest first, and the closest call."""
    weights, paths, margin = exact_weights(code.circuit, logs), [()], np.inf
    frozen = dict(zip(code.frozen.tolist(), code.frozen_values.tolist(), strict=True))
    for wire in range(code.length):
        symbols = [frozen[wire]] if wire in frozen else range(code.circuit.q)
        longer = [(*path, symbol) for path in paths for symbol in symbols]
        totals = {path: exact_total(weights[(*path, ...)].reshape(-1), rule) for path in longer}
        ranked = sorted(longer, key=totals.get, reverse=True)
        with localcontext(prec=120):
            gaps = [float(totals[a] - totals[b]) for a, b in itertools.pairwise(ranked)]
        margin = min([margin, *gaps[0 if wire == code.length - 1 else size - 1 : size]])
        paths = ranked[:size]
    return [[path[wire] for wire in code.info] for path in paths], margin


def tanh_rule(llr, is_frozen):
    """Textbook SC for the polar code in float64: the inputs and the codeword of each frame."""
    if len(is_frozen) == 1:
        bits = (llr < 0) & ~is_frozen[0]
        return bits, bits
    half = len(is_frozen) // 2
    a, b = llr[:, :half], llr[:, half:]
    product = (np.tanh(a / 2) * np.tanh(b / 2)).clip(-1 + 1e-16, 1 - 1e-16)
    first, left = tanh_rule(2 * np.arctanh(product), is_frozen[:half])
    second, right = tanh_rule(b + np.where(left, -a, a), is_frozen[half:])
    return np.hstack([first, second]), np.hstack([left ^ right, right])


def rank_profile(rows, add, multiply):
    """The rank of the last 0, 1, 2, ... rows, over the field with these tables."""
    basis, found = {}, [0]
    for row in rows[::-1]:
        for pivot, other in basis.items():
            factor = next(
                a for a in range(len(add)) if not add[row[pivot], multiply[a, other[pivot]]]
            )
            row = add[row, multiply[factor, other]]
        if row.any():
            basis[row.nonzero()[0][0]] = row
        found.append(len(basis))
    return found


def field_tables(q):
    """Sums and products in GF(4), or modulo a prime."""
    symbols = np.arange(q)
    if q == 4:
        return symbols[:, None] ^ symbols, np.array([[0] * 4, symbols, [0, 2, 3, 1], [0, 3, 1, 2]])
    return (symbols[:, None] + symbols) % q, symbols[:, None] * symbols % q


def least_products(generator, tree, q=2):
    """The least products of SC for a matrix along a tree, from ranks of its last rows."""
    length = len(generator)

    def ranks(columns):
        return np.array(rank_profile(generator[:, sorted(columns)], *field_tables(q))[::-1])

    def visit(tree):
        """The outputs, how many dimensions the later inputs have on them alone, and the cost."""
        parts = [visit(part) for part in tree] if isinstance(tree, tuple) else []
        outputs = parts[0][0] | parts[1][0] if parts else {tree}
        alone = np.arange(length)[::-1] - ranks(set(range(length)) - outputs)[1:]
        if not parts:
            return outputs, alone, 0
        hidden = parts[0][1] + parts[1][1]
        words = q ** (ranks(outputs)[:-1] - hidden)
        own = words[np.diff(hidden, prepend=-1) != 0].sum()
        return outputs, alone, own + parts[0][2] + parts[1][2]

    return visit(tree)[2]


def input_words(code, weights):
    """The inputs of every codeword, found by looking each one up among all the circuit's words."""
    q, words = code.circuit.q, codebook(code.circuit)
    messages = list(itertools.product(range(q), repeat=code.dimension))
    places = q ** np.arange(code.length)
    numbers = np.argsort(words @ places)[code.encode(messages) @ places]
    return np.array(np.unravel_index(numbers, weights.shape)).T


def soft_list(code, weights, size, flips=(), without_crc=None):
    """The inputs of a sum-product list's answer, its error probability, and the closest call.

    `weights` has an axis for each input. A dropped prefix counts with 1/q for each frozen input
    after it, and for each bit of the CRC. SC takes the second best symbol at the inputs `flips`.
    """
    q, allowed = code.circuit.q, input_words(without_crc or code, weights)
    checks = code.circuit.length - code.dimension
    paths, rivals, margin = [()], [], np.inf

    def total(prefix):
        return np.logaddexp.reduce(weights[prefix], axis=None)

    for wire in range(code.circuit.length):
        checks -= wire in code.frozen
        prefixes = set(map(tuple, allowed[:, : wire + 1].tolist()))
        longer = [(*path, symbol) for path in paths for symbol in range(q)]
        ranked = sorted((each for each in longer if each in prefixes), key=total, reverse=True)
        gaps = [total(a) - total(b) for a, b in itertools.pairwise(ranked)]
        margin = min([margin, *gaps[size - 1 : size + (wire in flips)]])
        if wire in flips:
            ranked[:2] = ranked[1::-1]
        paths = ranked[:size]
        rivals += [total(each) - checks * np.log(q) for each in ranked[size:]]
    codewords = set(map(tuple, input_words(code, weights).tolist()))
    best, *others = [path for path in paths if path in codewords] or paths
    if others:
        margin = min(margin, total(best) - total(others[0]))
    if best not in codewords:
        return best, 1.0, margin
    against = np.logaddexp.reduce([-np.inf, *rivals, *map(total, others)])
    return best, np.exp(against - np.logaddexp(against, total(best))), margin
