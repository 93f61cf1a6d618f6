"""A channel on the command line: a kind with its noise levels, or a matrix."""

import math
import re
import warnings

from tnpolar.channels.channel import Channel, as_channel
from tnpolar.channels.constellations import name_of
from tnpolar.channels.kinds import KINDS, make_channel, parsed
from tnpolar.channels.qam import QAM
from tnpolar.cli import matrices

FORMS = (
    "ebn0:DB (or awgn:DB), esn0:DB, sigma:S, bec:P, bsc:P, erasure:P, symmetric:P, rayleigh:DB, "
    "qam:ORDER:DB, bicm:ORDER:DB (bit by bit), qam-esn0:ORDER:DB, bicm-esn0:ORDER:DB, "
    "isi:TAPS:DB, gilbert:TO_BAD,TO_GOOD,P_GOOD,P_BAD, matrix:ROW/ROW or matrix:FILE"
)
MAX_LEVELS = 1000


def usual(q: int) -> str:
    return "ebn0:2" if q == 2 else "symmetric:0.08"


def resolve(spec: str, rate: float, q: int) -> Channel:
    if isinstance(found := family(spec), Channel):
        return as_channel(found, q)
    ((kind, values),) = found.items()
    if len(values) != 1:
        raise ValueError(f"{spec!r} gives {len(values)} noise levels, and this command takes one")
    return make_channel(kind, values[0], rate, q)


def family(spec: str) -> dict[str, list[float]] | Channel:
    """KIND:A,B,C lists noise levels, and KIND:FIRST:LAST:BY counts them off. A matrix has none."""
    kind, _, text = spec.lower().partition(":")
    if kind == "matrix" and text:
        return matrices.channel_of(spec.partition(":")[2])
    if kind in KINDS and (names := KINDS[kind].numbers):
        count = names.count(",")
        numbers = re.match(rf"(?:[^,:]*,){{{count}}}[^,:]*" if count else "[^:]*", text)
        given = numbers[0] if numbers else text
        kind, text = f"{kind}:{given}", text[len(given) + 1 :]
    if kind.partition(":")[0] not in KINDS or not (values := levels(spec, kind, text)):
        raise ValueError(f"there is no channel {spec!r}; write one of {FORMS}")
    return {kind: values}


def levels(spec: str, kind: str, text: str) -> list[float]:
    """Those of the `text` after the kind; none if it is no list of numbers."""
    try:
        values = list(map(float, text.split(":" if ":" in text else ",")))
    except ValueError:
        return []
    return _counted_off(spec, kind, values) if ":" in text else values


def label(spec: str, channel: Channel) -> str:
    found = family(spec)
    if isinstance(found, Channel) or not (ratio := parsed(next(iter(found)))[0].ratio):
        return repr(channel)
    if isinstance(channel, QAM):
        name = name_of(channel.points) + ", demapped bit by bit," * (not channel.joint)
        return f"{name} at {ratio} = {spec.rpartition(':')[2]} dB"
    taps = f" with the taps {spec.split(':')[1]}" * (spec.count(":") > 1)
    return f"{type(channel).__name__}{taps} at {ratio} = {spec.rpartition(':')[2]} dB"


def _counted_off(spec: str, kind: str, values: list[float]) -> list[float]:
    steps = (values[1] - values[0]) / values[2] if len(values) == 3 and values[2] else math.nan
    if not 0 <= steps < MAX_LEVELS:
        raise ValueError(
            f"{spec!r} must be KIND:FIRST:LAST:BY, with the spacing last, unlike in MATLAB, "
            f"for 1 to {MAX_LEVELS} noise levels"
        )
    first, last, step = values
    is_hit = steps >= 1 and abs(steps - round(steps)) < 1e-9
    if not is_hit and last and (step - first) / last >= math.floor(steps) + 1:
        warnings.warn(
            f"{spec} is FIRST:LAST:BY, and gives {math.floor(steps) + 1} noise level(s); if it is "
            f"in MATLAB's order, write {kind}:{first:g}:{step:g}:{last:g}",
            stacklevel=1,
        )
    return [round(values[0] + n * values[2], 10) for n in range(math.floor(steps + 1e-9) + 1)]
