"""Where on a circuit a code's positions suit SC, and a search for such an order.

Run the circuit backwards on every codeword, with zeros on the outputs that are not sent. The
inputs at which some word has its first 1 carry the information. Every other input follows from
earlier ones, and so is frozen. Another order of the outputs gives other information inputs, and
the cost of an order is the total weakness of those.
"""

from collections.abc import Sequence
from itertools import combinations, permutations

import numpy as np

from tnpolar.analysis.list_size import input_llrs
from tnpolar.base.arrays import Floats, Ints, Symbols, chunks
from tnpolar.base.threads import check_stop
from tnpolar.channels.gaussian import AWGN
from tnpolar.codes.circuit import Circuit, outputs_of

# The search may handle so many bits of generator matrices, which takes up to about half a second.
_BUDGET = 2**25
# Trying few moves in a step lets a walk leave a local optimum. These did best on the Golay code.
_TRIED, _MOST_WALKS, _FEWEST_STEPS, _MOST_STEPS = 24, 8, 8, 300
# Single outputs are exchanged only in a short circuit.
_LONGEST_WITH_SWAPS = 128
# A received 0 counts this much more than its Bhattacharyya parameter says, so that the weakest
# inputs still differ.
_CERTAINTY = 2
_BITS_AT_ONCE = 2**23
# The roles of an output.
SENT, SHORTENED, PUNCTURED = range(3)


class Orders:
    """An order is an array `sent`, which has the output for each position of the code.

    There may be several `generators`, each with independent rows. Their costs add up. With a
    `punctured` output, that one holds the parity of each word, and is not sent.
    """

    def __init__(
        self,
        circuit: Circuit,
        generators: Sequence[Symbols],
        channel: AWGN,
        punctured: int | None = None,
    ) -> None:
        self.circuit, self._generators, self._channel = circuit, generators, channel
        self._punctured = [] if punctured is None else [punctured]
        self._weaknesses: dict[bytes, Floats] = {}
        self._information: dict[bytes, list[Ints]] = {}

    def roles(self, sent: Ints) -> Ints:
        """That of each output."""
        roles = np.full(self.circuit.length, SHORTENED)
        roles[sent], roles[self._punctured] = SENT, PUNCTURED
        return roles

    def inputs(self, words: Symbols, orders: Ints) -> Symbols:
        """The inputs (order, word, input) that make these words, in each of some orders."""
        length, parities = words.shape[1], np.bitwise_xor.reduce(words, axis=1)
        padded = np.column_stack([words, np.zeros_like(parities), parities])
        positions = np.full((len(orders), self.circuit.length), length)
        positions[:, self._punctured] = length + 1
        np.put_along_axis(positions, orders, np.arange(length), axis=1)
        return outputs_of(self.circuit, padded[:, positions].swapaxes(0, 1), backwards=True)

    def information_inputs(self, sent: Ints) -> list[Ints]:
        """Those of each generator."""
        if (key := sent.tobytes()) not in self._information:
            inputs = (self.inputs(each, sent[None]) for each in self._generators)
            self._information[key] = [np.sort(first_ones(each)[0]) for each in inputs]
        return self._information[key]

    def cost(self, sent: Ints) -> float:
        return float(self._weakness(sent)[np.concatenate(self.information_inputs(sent))].sum())

    def _costs(self, orders: Ints) -> Floats:
        """Those of many orders that all send the same outputs."""
        weakness, found = self._weakness(orders[0]), np.zeros(len(orders))
        for generator in self._generators:
            for part in chunks(len(orders), len(generator) * self.circuit.length, _BITS_AT_ONCE):
                check_stop()
                information = first_ones(self.inputs(generator, orders[part]))
                found[part] += weakness[information].sum(axis=1)
        return found

    def improved(self, sent: Ints) -> Ints:
        """The best order that some walks from this one meet. They keep the outputs that are sent.

        At each step a walk tries a few random moves, and takes the best, even if that is a loss.
        """
        moves, rng = _moves(self.roles(sent)), np.random.default_rng(0)
        affordable = _BUDGET // max(1, sum(map(len, self._generators)) * self.circuit.length)
        walks = int(np.clip(affordable // (_MOST_STEPS * _TRIED), 1, _MOST_WALKS))
        steps = min(_MOST_STEPS, 2 * len(moves), affordable // (walks * _TRIED))
        if steps < _FEWEST_STEPS and steps < 2 * len(moves):  # A long code's walk gets nowhere.
            return sent
        best, least = sent, self.cost(sent)
        orders, each = np.tile(sent, (walks, 1)), np.arange(walks)
        for _ in range(steps):
            tried = moves[rng.integers(len(moves), size=(walks, _TRIED, 1)), orders[:, None]]
            costs = self._costs(tried.reshape(-1, len(sent))).reshape(walks, _TRIED)
            orders = tried[each, costs.argmin(axis=1)]
            if costs.min() < least * (1 - 1e-9):
                best, least = orders[costs.min(axis=1).argmin()], costs.min()
        return best

    def _weakness(self, sent: Ints) -> Floats:
        """About each input's Bhattacharyya parameter: its odds of a 1 if every output seems 0."""
        roles = self.roles(sent)
        if (key := roles.tobytes()) not in self._weaknesses:
            llr = np.choose(roles, [-_CERTAINTY * np.log(self._channel.bhattacharyya), np.inf, 0])
            with np.errstate(under="ignore"):
                self._weaknesses[key] = np.exp(-input_llrs(self.circuit, llr[None])[0])
        return self._weaknesses[key]


def first_ones(matrices: Symbols) -> Ints:
    """For each matrix of independent rows, the places at which sums of its rows can begin.

    That is Gaussian elimination on all the matrices at once, with 64 entries in each word.
    """
    padded = np.pad(matrices, [(0, 0), (0, 0), (0, -matrices.shape[2] % 64)])
    rows = np.ascontiguousarray(np.packbits(padded, axis=2, bitorder="little")).view("<u8")
    each, places = np.arange(len(rows)), np.empty(rows.shape[:2], dtype=int)
    for number in range(rows.shape[1]):
        pivot, rest = rows[:, number], rows[:, number + 1 :]
        word = (pivot != 0).argmax(axis=1)
        lowest = pivot[each, word] & -pivot[each, word]
        places[:, number] = 64 * word + np.bitwise_count(lowest - 1)
        has_it = rest[each, :, word] & lowest[:, None] != 0
        rest ^= has_it[..., None] * pivot[:, None]
    return places


def _moves(roles: Ints) -> Ints:
    """Permutations of the outputs that keep their roles.

    Some change two bits of each output's number. Those keep a code's algebra, and move all its
    checks at once. The others exchange two outputs.
    """
    length = len(roles)
    outputs, moves = np.arange(length), []
    bits = range(length.bit_length() - 1) if length.bit_count() == 1 else range(0)
    for source, target in permutations(bits, 2):
        moves.append(outputs ^ (outputs >> source & 1) << target)
        if source < target:
            differ = (outputs >> source ^ outputs >> target) & 1
            moves.append(outputs ^ differ << source ^ differ << target)
    moves = [move for move in moves if (roles[move] == roles).all()]
    for pair in combinations(outputs[roles == SENT] if length <= _LONGEST_WITH_SWAPS else (), 2):
        moves.append(outputs.copy())
        moves[-1][list(pair)] = pair[::-1]
    return np.array(moves, dtype=int).reshape(-1, length)
