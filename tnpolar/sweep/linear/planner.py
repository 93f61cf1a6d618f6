"""From a linear circuit to its plan, block by block from the inputs down.

If the channel's tensors have several legs, the blocks stop parting at the outputs of one tensor.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.base.limits import MAX_MATRIX, MAX_STEP_TERMS
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes import blocks
from tnpolar.codes.blocks import Block
from tnpolar.codes.circuit import Circuit, block_places, given_pairs, require_affine
from tnpolar.codes.trees import Pairs, as_pairs, mean_depth, restricted
from tnpolar.sweep.linear.elimination import Basis
from tnpolar.sweep.linear.folding import ShortModel, basis_key, model_of, solve_folded
from tnpolar.sweep.linear.joins import LinearJoin
from tnpolar.sweep.linear.probing import matrix_of, probed_width
from tnpolar.sweep.linear.solution import SolvedBlock
from tnpolar.sweep.linear.sparse import Rows, Sparse, rows_over
from tnpolar.sweep.linear.tree_search import best_tree, natural_trees
from tnpolar.sweep.plan import Node, Plan, Port
from tnpolar.sweep.timeline import Timeline, product_exponents, renewals

# Branches that are planned apart double at each level. Past this many wires in all, or this many
# parts at one depth, they step together whatever that costs, so that planning stays linear.
_MOST_WIRES_APART, _MOST_PARTS = 2**18, 512
_FIRST_MODEL = 8
# A larger matrix is first probed on this many outputs, as planning a dense one takes a minute.
_FINISHED_MATRIX, _PROBED_OUTPUTS = 1024, 128


@dataclass
class GivenUpError(Exception):
    """A block of a long circuit has this width, and a step of too many products."""

    width: int
    products: int


@dataclass(eq=False)
class _Part:
    """Blocks that have the same gates and the same virtual wires, with the outputs of each."""

    block: Block
    model: ShortModel
    node: Node
    outputs: list[Ints] = field(default_factory=list)


def linear_plan(circuit: Circuit, in_order: bool = False, legs: int = 1) -> Plan:
    """A long circuit that is too wide is given up early. A short one is finished."""
    rows, length = rows_over(require_affine(circuit, "elimination")), circuit.length
    root = Node(Basis.of_inputs(length).timeline, 1)
    places = block_places(circuit) if legs > 1 else np.arange(length)
    if length > _FINISHED_MATRIX and matrix_of(circuit) is not None:
        _probe_matrix(circuit)
    name, block = _blocks(circuit, rows, in_order, legs)
    model = ShortModel(Basis.of_inputs(min(length, _FIRST_MODEL)), 1, 1)
    parts, nodes, names = [_Part(block, model, root, [np.arange(length)[None]])], [], [name]
    levels, is_whole = [], name == "levels"
    while parts:
        is_whole &= len(parts) == 1 and bool(parts[0].block.branches)
        if is_whole:
            levels.append(parts[0].node)
        below: dict[object, _Part] = {}
        wires = sum(part.block.size for part in parts)
        together = len(parts) >= _MOST_PARTS or (len(parts) > 1 and wires > _MOST_WIRES_APART)
        for part in parts:
            if part.block.branches:
                made, tree = _expand(part, rows, below, together)
                nodes += made
                names.append(tree)
            else:
                nodes += _leaf(part, rows, places, legs)
        parts = list(below.values())
    name = "; ".join(dict.fromkeys(filter(None, names)))
    return Plan(circuit.q, nodes, True, name, levels, LeafShape(legs=legs))


def _leaf(part: _Part, rows: Rows, places: Ints, legs: int) -> list[Node]:
    """The nodes of blocks that each have one tensor of the channel, whose legs are at `places`.

    The tensor is a table over outputs. Unless those are the block's virtual wires, as one output
    is, a step with a single factor leads from them to the virtual wires. Legs past the end of the
    circuit get no sum, so that step reads them at 0.
    """
    node, size = part.node, part.block.size
    times = places[np.concatenate(part.outputs)]  # (block, output)
    tensors = times[:, 0] // legs
    in_time = np.argsort(times[0]).tolist()  # The outputs of a block, in the order of the legs.
    sums = part.model.at(size).after(part.block.gates(size), rows, in_time).sums
    is_root = size == len(places)
    if sums.key == Sparse.identity(legs).key and not is_root:
        node.outputs = tensors
        return [node]
    leaf = Node(Timeline.always_open(legs, len(places)), node.blocks, outputs=tensors)
    node.join = LinearJoin(rows.field, (Port(leaf, 0),), (replace(sums, shape=(legs, size)),))
    return [node, leaf]


def _expand(
    part: _Part, rows: Rows, below: dict[object, _Part], together: bool
) -> tuple[list[Node], str]:
    """The nodes of a part's tree, and that tree's name. Its branches are added to `below`."""
    block, outputs = part.block, np.concatenate(part.outputs)
    short, stretch = solve_folded(block, part.model, rows, together)
    if outputs.size > MAX_MATRIX:
        products = rows.field.q ** _largest_exponent(short)
        if products > MAX_STEP_TERMS:
            raise GivenUpError(max(line.width for line in short.timelines.values()), products)
    solution = short if stretch is None else stretch.solution(short)
    ports, wires = {}, block.wires(block.size)
    for group, basis in zip(solution.choices.groups, short.bases, strict=True):
        branch, model = block.branches[group[0]], model_of(block, basis, stretch)
        fresh = _Part(branch, model, Node(solution.timelines[group[0]], 0))
        child = below.setdefault((branch, model.period, basis_key(basis)), fresh)
        for number in group:
            ports[number] = Port(child.node, child.node.blocks)
            child.node.blocks += len(outputs)
            child.outputs.append(outputs[:, wires[number]])
    nodes, pairs = [], solution.choices.pairs
    for vertex, pair in enumerate(pairs, len(block.branches)):
        is_root = vertex == 2 * len(pairs)
        nodes.append(part.node if is_root else Node(solution.timelines[vertex], len(outputs)))
        links = tuple(solution.links[child] for child in pair)
        nodes[-1].join = LinearJoin(rows.field, tuple(ports[child] for child in pair), links)
        ports[vertex] = Port(nodes[-1], 0)
    return nodes[::-1], solution.choices.name


def _largest_exponent(solution: SolvedBlock) -> int:
    pairs, times = solution.choices.pairs, solution.timelines
    children = [[times[child] for child in pair] for pair in pairs]
    return max(
        max(product_exponents(times[vertex], below, renewals(below)))
        for vertex, below in enumerate(children, len(pairs) + 1)
    )


def _probe_matrix(circuit: Circuit) -> None:
    """Give up if each tree that would be tried has a small vertex that is far too wide."""
    given = given_pairs(circuit)
    trees = [given] if given else natural_trees(circuit.length).values()
    widths = [probed_width(circuit, pairs, _PROBED_OUTPUTS) for pairs in trees]
    if circuit.q ** min(widths) > MAX_STEP_TERMS**2:
        raise GivenUpError(min(widths), circuit.q ** min(widths))


def _blocks(circuit: Circuit, rows: Rows, in_order: bool, legs: int) -> tuple[str, Block]:
    pairs = given_pairs(circuit)
    if circuit.length <= legs:
        return "levels", Block(circuit.length, placed=circuit.gates)
    if pairs is None and blocks.has_blocks_of(circuit, legs):
        return "levels", blocks.of_levels(circuit, in_order, legs)
    if legs > 1:
        order = circuit.block_order.tolist()
        symbols = [order[first : first + legs] for first in range(0, len(order), legs)]
        name, pairs = _tree_of_symbols(circuit, rows, symbols)
        return name, blocks.along(circuit.gates, pairs, symbols)
    name, pairs = ("given", pairs) if pairs is not None else _free_tree(circuit, rows)
    return name, blocks.along(circuit.gates, pairs)


def _tree_of_symbols(circuit: Circuit, rows: Rows, symbols: list[list[int]]) -> tuple[str, Pairs]:
    """Each symbol goes where the circuit's usual tree has its middle output.

    In a branching MERA, a vertex is then a block but for a few outputs at either end. Each of those
    may widen its window by one wire. Any other circuit also tries the natural trees.
    """
    usual = given_pairs(circuit) or as_pairs(linear_plan(circuit).tree_of_leaves, circuit.length)
    trees = {"symbols": restricted(usual, [wires[len(wires) // 2] for wires in symbols])}
    if blocks.parts_in_pairs(circuit) or circuit.length > MAX_MATRIX:
        return trees.popitem()
    basis = Basis.of_inputs(circuit.length).after(circuit.gates, rows)
    return best_tree(basis, symbols, rows, trees | natural_trees(len(symbols)), gain=0.2)


def _free_tree(circuit: Circuit, rows: Rows) -> tuple[str, Pairs]:
    length, trees = circuit.length, {}
    wired = blocks.tree_of_gates(circuit.gates, length)
    if circuit.gate_count > 1 and mean_depth(wired) <= 8 + 4 * np.log2(length):
        trees["gates"] = wired
    if length > MAX_MATRIX:  # Comparing trees takes the whole matrix.
        return next(iter(trees.items()), None) or ("halves", natural_trees(length)["halves"])
    basis = Basis.of_inputs(length).after(circuit.gates, rows)
    parts = [[wire] for wire in range(length)]
    gain = 0.2 if trees else 0.02
    return best_tree(
        basis, parts, rows, trees | natural_trees(length), gain, may_be_greedy=circuit.q == 2
    )
