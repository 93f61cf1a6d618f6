"""Where the tables and the partial sums lie in the arrays of a decoder in C.

A set's wire w of block b is at w * blocks + b of that set's partial sums. The leaves are an array
of their own, which all the paths of a list share.
"""

from collections.abc import Sequence
from itertools import accumulate

from tnpolar.backends.c.steps import form_of
from tnpolar.program.operations import Contract, Shortcut
from tnpolar.program.routine import Routine

# In a shorter array, GCC warns that the vector instructions of a loop might pass its end.
SHORTEST_ARRAY = 128


class ArrayLayout:
    """The places in one path's arrays. All the routines of a decoder share them.

    `entries`, `sums` and `readings` are the arrays' sizes. They hold the tables, the partial sums,
    and the weights that the next decision is made from.
    """

    def __init__(self, routines: Sequence[Routine], wires: int) -> None:
        self.sets = sets = routines[0].tables
        widest = [1] * len(sets)
        self.readings = 2
        for routine in routines:
            for contract in routine.of_kind(Contract):
                if not form_of(routine, contract).are_llrs[-1]:
                    widest[contract.table] = max(widest[contract.table], contract.step.entries)
            for shortcut in routine.of_kind(Shortcut):
                self.readings = max(self.readings, sets[shortcut.table].blocks, SHORTEST_ARRAY)

        self.first_entry = [0] * len(sets)
        self.entries = leaves = 0
        for number, each in reversed(list(enumerate(sets))):  # The largest first, to stay aligned.
            if each.children:
                self.first_entry[number] = self.entries
                self.entries += widest[number] * each.blocks
            else:
                self.first_entry[number] = leaves
                leaves += each.blocks

        sizes = [
            each.blocks * max(routine.tables[number].wires for routine in routines)
            for number, each in enumerate(sets)
        ]
        *self._first_sum, sums = accumulate(sizes, initial=0)
        # The encoder borrows them, for up to two copies of the whole circuit's `wires`.
        self.sums = max(sums, 2 * wires, SHORTEST_ARRAY)

    def sum(self, table: int, wire: int, block: int = 0) -> int:
        return self._first_sum[table] + int(wire) * self.sets[table].blocks + int(block)
