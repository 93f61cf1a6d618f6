"""Whether a decoder demaps the outputs of a symbol jointly, and what it says where it cannot.

It can whenever the sweep has a tree with the symbols as its leaves. Else each output gets its own
marginal likelihoods, as in bit-interleaved coded modulation, and the user is warned.
"""

from collections.abc import Callable

from tnpolar.base.warning import warn
from tnpolar.channels.channel import Channel, legs_of
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.channels.memory import leaves_of
from tnpolar.channels.qam import gains_jointly
from tnpolar.codes.blocks import has_blocks_of
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code, sends_all
from tnpolar.decoding.per_input import needs_networks
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.sweep.planners import fitting_circuit, plan_of
from tnpolar.sweep.step import TooWideError

# A shorter code is quick along any tree.
_NOTABLE_LENGTH = 256
RATE_MATCHED = "the code shortens, punctures or repeats its outputs"


def sweep_obstacle(code: Code, arithmetic: Arithmetic, leaves: LeafShape) -> str | None:
    """Why SC or a list cannot demap the code's symbols jointly, if that is so."""
    if arithmetic.precision != "float":
        return f"a decoder in {arithmetic.precision} takes LLRs"
    return code_obstacle(code, leaves)


def code_obstacle(code: Code, leaves: LeafShape) -> str | None:
    """The same, in floats."""
    return circuit_obstacle(code.circuit, leaves) if sends_all(code) else RATE_MATCHED


def circuit_obstacle(circuit: Circuit, leaves: LeafShape) -> str | None:
    """The same, if each output is sent once."""
    if needs_networks(circuit):  # A network takes any tensor.
        return None
    try:
        plan_of(circuit, leaves)
    except TooWideError as error:
        return str(error)
    return None


def _cuts_across_blocks(circuit: Circuit, legs: int) -> bool:
    """Whether joint demapping takes a tree that is notably slower than the circuit's own."""
    is_long = circuit.levels is not None and circuit.length >= _NOTABLE_LENGTH
    return is_long and not has_blocks_of(circuit, legs)


def as_demapped(
    given: Evidence, code: Code, obstacle_to: Callable[[LeafShape], str | None]
) -> Evidence:
    """Factors stay as they are, unless the decoder needs the likelihoods of single outputs.

    Factors that are products lose nothing that way, and then need no warning and no other tree.
    """
    circuit, leaves = code.circuit, given.leaves
    if has_blocks_of(circuit, leaves.legs) and obstacle_to(leaves) is None:
        return given
    if given.has_product_factors(circuit.q):
        return given.output_by_output(code, circuit.q)
    if obstacle := obstacle_to(leaves):
        warn_of_obstacle(obstacle)
        return given.output_by_output(code, circuit.q)
    if _cuts_across_blocks(circuit, leaves.legs):
        _warn_of_slow_tree(circuit, leaves)
    return given


def announced(circuit: Circuit, channel: Channel, obstacle: str | None) -> LeafShape:
    """The leaves that a channel with several legs gets, after any warning that is due."""
    if obstacle is not None and gains_jointly(channel):
        warn_of_obstacle(obstacle)
    if obstacle is None and _cuts_across_blocks(circuit, legs_of(channel)):
        _warn_of_slow_tree(circuit, leaves_of(channel))
    return leaves_of(channel) if obstacle is None else PLAIN


def warn_of_obstacle(obstacle: str) -> None:
    warn(
        f"each bit is demapped alone, and not jointly, as {obstacle}; a QAM with joint=False does "
        "that without this warning"
    )


def _warn_of_slow_tree(circuit: Circuit, leaves: LeafShape) -> None:
    factor = plan_of(circuit, leaves).operations / plan_of(circuit).operations
    warn(
        f"a symbol's {leaves.legs} outputs are not a subtree of this circuit, so joint demapping "
        f"takes another tree, which is exact but has {factor:.1f} times the products; "
        f"{fitting_circuit(circuit.length, leaves.legs)}, and a QAM with joint=False demaps each "
        "bit alone"
    )
