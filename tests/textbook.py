"""Well-known codes as the matrices that textbooks give. Nothing here uses the package."""

from itertools import combinations, product

import numpy as np

PRIMITIVE = {3: 0b1011, 4: 0b10011, 5: 0b100101, 6: 0b1000011, 7: 0b10001001, 10: 0b10000001001}


def bits_of(numbers, width):
    """A column for each number."""
    return (np.asarray(numbers) >> np.arange(width)[:, None] & 1).astype(np.uint8)


def field_powers(m):
    powers = [1]
    for _ in range(2**m - 2):
        doubled = 2 * powers[-1]
        powers.append(doubled ^ PRIMITIVE[m] if doubled >> m else doubled)
    return np.array(powers)


def bch(m, errors):
    """H in cyclic order: position i has the powers a^i, a^3i, ..."""
    powers, places = field_powers(m), np.arange(2**m - 1)
    return np.vstack(
        [bits_of(powers[z * places % len(places)], m) for z in range(1, 2 * errors, 2)]
    )


def extended(checks):
    """With a last position for the parity of all."""
    return np.vstack([np.pad(checks, [(0, 0), (0, 1)]), np.ones(checks.shape[1] + 1, np.uint8)])


def extended_bch_in_binary_order(m, errors):
    return extended(bch(m, errors))[:, np.argsort(np.r_[field_powers(m), 0])]


def cyclic(polynomial, length):
    """G, whose rows are the shifts of a polynomial's coefficients."""
    first = np.pad(polynomial, (0, length - len(polynomial))).astype(np.uint8)
    return np.array([np.roll(first, shift) for shift in range(length - len(polynomial) + 1)])


def with_parity(generator):
    return np.c_[generator, generator.sum(axis=1) % 2].astype(np.uint8)


def golay_in_cyclic_order():
    """The extended code is its own dual, so this is both G and H."""
    return with_parity(cyclic([1, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 1], 23))


def golay_in_turyns_order():
    """The words |a + x|b + x|a + b + x|, with a, b and x from two extended Hamming codes."""
    first, second = with_parity(cyclic([1, 1, 0, 1], 7)), with_parity(cyclic([1, 0, 1, 1], 7))
    return np.vstack([np.kron([[1, 0, 1], [0, 1, 1]], first), np.kron([[1, 1, 1]], second)])


def reed_muller(order, m):
    """G, whose rows are the monomials up to that degree."""
    variables = bits_of(np.arange(2**m), m)
    monomials = [each for degree in range(order + 1) for each in combinations(range(m), degree)]
    return np.array([variables[list(each)].prod(axis=0) for each in monomials], dtype=np.uint8)


def gallager(length, rng):
    """H of a regular LDPC code, with 3 ones in each column and 6 in each row."""
    band = np.kron(np.eye(length // 6, dtype=np.uint8), np.ones(6, dtype=np.uint8))
    return np.vstack([band[:, rng.permutation(length)] for _ in range(3)])


def surface_code(distance):
    """hx and hz of the rotated code, whose qubits are numbered row by row."""
    checks = [], []
    for top, left in product(range(-1, distance), repeat=2):
        face = np.zeros((distance + 2, distance + 2), dtype=np.uint8)
        face[top + 1 : top + 3, left + 1 : left + 3] = 1
        row, kind = face[1:-1, 1:-1].ravel(), (top + left) % 2
        is_on_its_border = (top, left)[kind] in (-1, distance - 1)
        if row.sum() == 4 or (row.sum() == 2 and is_on_its_border):
            checks[kind].append(row)
    return np.array(checks[0]), np.array(checks[1])


def toric_code(size):
    """hx and hz. Each has one redundant row."""
    identity = np.eye(size, dtype=np.uint8)
    ring = identity ^ np.roll(identity, 1, axis=1)
    hx = np.hstack([np.kron(ring, identity), np.kron(identity, ring.T)])
    return hx, np.hstack([np.kron(identity, ring), np.kron(ring.T, identity)])


def likeliest_by_trellis(checks, llr):
    """The likeliest word of each frame, by Viterbi's algorithm over the syndromes of a small H."""
    columns = checks.T.astype(int) @ 2 ** np.arange(len(checks))
    states = np.arange(2 ** len(checks))
    costs, took_one = np.full((len(states), len(llr)), np.inf, np.float32), []
    costs[0] = 0
    for column, own in zip(columns, llr.T.astype(np.float32), strict=True):
        with_one = costs[states ^ column] + own
        took_one.append(with_one < costs)
        costs = np.minimum(costs, with_one)
    words, state = np.zeros(llr.shape, dtype=np.uint8), np.zeros(len(llr), dtype=int)
    for place in reversed(range(len(columns))):
        words[:, place] = took_one[place][state, np.arange(len(llr))]
        state ^= columns[place] * words[:, place]
    return words
