"""`SweepNetwork`: what a sweep contracts for one input, with its schedule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from tnpolar.base.arrays import Symbols
from tnpolar.base.hooks import Hook
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.circuit import Circuit
from tnpolar.network.network import TensorNetwork
from tnpolar.network.paths import Path
from tnpolar.network.tensor import Tensor
from tnpolar.planning.schedule import Schedule, plan

TENSORS = Hook[Callable[[Circuit, Evidence, Symbols], tuple[list[Tensor], Path]]](
    "tnpolar.program.network"
)


@hides_private_arguments("Sweep.to_network")
@dataclass(frozen=True, eq=False, repr=False)
class SweepNetwork(TensorNetwork):
    """The network that a decoder contracts for one input: the result of `Sweep.to_network`.

    It is a tree of "step" tensors over the channel's tensors. Each edge is a table of the sweep.

    `posterior` and `log_value` follow its `schedule`, unless they are given another.

    Attributes:
        tensors: The tensors.
        output: The index of the input that is decided.
        rewrites: What `simplify` did to get here.
        log_scale: The natural log of a factor on the whole value; one, or one for each frame.

    >>> network = tp.plan_sweep(tp.polar(4)).to_network([2.0, -1.0, 0.5, 3.0], known=[1])
    >>> network, network.schedule.planner
    (TensorNetwork(4 channel, 3 step), 'sweep')
    """

    _path: Path = field(kw_only=True)

    @cached_property
    def schedule(self) -> Schedule:
        """The decoder's own order: from the channel up, each step takes in its children.

        If a rule of your own has rewritten the network, that no longer fits, and one is planned.
        """
        return plan(self) if self.rewrites else replace(plan(self, self._path), planner="sweep")

    def _usual_path(self) -> Path:
        return super()._usual_path() if self.rewrites else self._path


def network_of_input(circuit: Circuit, evidence: Evidence, known: Symbols) -> SweepNetwork:
    tensors, path = TENSORS()(circuit, evidence, known)
    batch = evidence.batch_shape
    scale = evidence.log_scales().reshape(batch)
    output = [f"u{known.shape[1]}"]
    return SweepNetwork(tensors, output, log_scale=scale, _batch_shape=batch, _path=path)
