"""The worklist driver that applies rewrite rules until none applies."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from tnpolar.base import checks
from tnpolar.base.collector import collector_paused
from tnpolar.network.network import TensorNetwork, origin_of
from tnpolar.network.own_rules import in_each_frame, require_same_value
from tnpolar.network.rewrite import Rewrite, Rewriter, Rule
from tnpolar.network.rules import RULES
from tnpolar.network.tensor import Tensor

_REWRITES_PER_INDEX = 20


@collector_paused()
def simplify(
    network: TensorNetwork, rules: Iterable[Rule] = RULES, *, check: bool = False
) -> TensorNetwork:
    """Simplify a network by rewrite rules, to a smaller one of the same value.

    The result's `rewrites` say what each rule removed.

    A rule of your own sees one frame of a batch at a time. If it loses a weight by underflow, that
    is an error.

    Args:
        network: The network.
        rules: The rewrite rules.
        check: Whether to verify that each rewrite keeps the network's value, as a test of a rule.

    Returns:
        The simplified network.

    >>> small = tp.simplify(tp.decoder_network(tp.polar(8), [1.0] * 8, known=[0, 1, 0]))
    >>> small.count("gate"), sorted({rewrite.rule for rewrite in small.rewrites})
    (7, ['all_known', 'all_uniform'])
    """
    checks.instance(network, "network", TensorNetwork, "make one with decoder_network")
    work = Rewriter(network.tensors, network.output)
    named = [(rule, rule_name(rule)) for rule in rules]
    limit = _REWRITES_PER_INDEX * (len(work.holders) + len(work.ranks))
    record: list[Rewrite] = []
    # In the circuit's order a gate's inputs are settled when its turn comes, so one visit serves.
    tickets = count()
    first_visits, queued = list(reversed(work.ranks)), set(work.ranks)
    queue: list[tuple[int, int, Tensor]] = []
    while queue or first_visits:
        due = first_visits and (not queue or work.ranks.get(first_visits[-1], -1) <= queue[0][0])
        tensor = first_visits.pop() if due else heapq.heappop(queue)[2]
        queued.discard(tensor)
        for rule, name in named if tensor in work.ranks else ():
            is_own = rule not in RULES
            found = (
                in_each_frame(rule, name, tensor, work.graph)
                if is_own
                else rule(tensor, work.graph)
            )
            if found is None:
                continue
            if len(record) > limit:
                raise ValueError(f"the rule {name!r} never stops; a rule must shrink the network")
            record.append(
                Rewrite(tuple(found.removed), tuple(found.added), tuple(found.joined), rule=name)
            )
            if is_own or check:
                require_same_value(record[-1], work, is_thorough=check)
            for near in [*work.apply(record[-1]), tensor]:
                if near not in queued and near in work.ranks:
                    queued.add(near)
                    heapq.heappush(queue, (work.ranks[near], next(tickets), near))
            break
    return replace(
        network,
        tensors=sorted(work.ranks, key=work.ranks.__getitem__),
        rewrites=network.rewrites + tuple(record),
        _unsimplified=origin_of(network).raw,
    )


def rule_name(rule: Rule) -> str:
    if not callable(rule):
        raise TypeError(f"a rule must be a function of (tensor, graph), not {rule!r}")
    return getattr(rule, "__name__", type(rule).__name__)
