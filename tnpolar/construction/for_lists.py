"""A design for a list decoder, which gains from distance as SC does from reliability.

Candidates rank the inputs by their reliability times a power of their partial distance. Dynamic
frozen inputs then take light words out, as in the randomized polar subcodes of Trifonov and
Trofimiuk. All candidates are decoded on the same noise.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from tnpolar.analysis.distances import low_weights
from tnpolar.analysis.sampling import encoder_of, received
from tnpolar.base.arrays import Floats, Ints, chunks
from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import BEC
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.channels.memory import has_like_outputs, leaves_of
from tnpolar.codes.code import Code
from tnpolar.construction.trials import ENOUGH_ERRORS, first_frames, winner
from tnpolar.decoding.demapping import code_obstacle
from tnpolar.decoding.lists import ListDecoder
from tnpolar.sweep.planners import plan_of

# From an information set and the sums of its dynamic frozen inputs.
Build = Callable[[Ints, dict[int, Ints]], Code]

# The powers of the partial distance, and the numbers of checks as shares of log2 N.
_POWERS, _CHECKS = (0, 1, 2, 4, 8), (0, 1)
# The best frozen inputs are tied to some of the information inputs just before them.
_TIED, _REACH = 64, 12
_PATHS = 2**11
# A long list gets only the frames that a short one decodes wrongly. That misses a few in a hundred
# of its errors, in which it finds a likelier word than the one that was sent. The counts are less
# sure than that anyway.
_SCREENING_SIZE, _LEAST_SCREENED = 2, 8


def best_for_list(
    build: Build,
    weakness: Floats,
    distances: Floats,
    count: int,
    channel: Channel,
    size: int,
    rng: np.random.Generator,
    progress: bool,
) -> Code:
    """An input whose `weakness` is infinite is never used."""
    codes = list(dict.fromkeys(_candidates(build, weakness, distances, count, rng)))
    if len(codes) == 1 or not codes[0].dimension:
        return codes[0]
    leaves = leaves_of(channel)
    if leaves.legs > 1 and code_obstacle(codes[0], leaves):
        leaves = PLAIN
    products = plan_of(codes[0].circuit, leaves).operations
    frames = first_frames(size * products)
    # Where errors are too rare to be seen, the lightest words tell.
    like = channel if has_like_outputs(channel) else BEC(1 - channel.capacity)
    rule, precision = ("min-sum", "int16") if leaves.is_plain else ("sum-product", "float")
    decoder_of = cache(partial(ListDecoder, rule=rule, precision=precision))
    sizes = [_SCREENING_SIZE, size] if size >= _LEAST_SCREENED else [size]

    def trial(code: Code, frames: int, seed: int) -> tuple[int, int]:
        return _trial([decoder_of(code, each) for each in sizes], channel, leaves, frames, seed)

    floors = {code: low_weights(code, paths=_PATHS).union_bound(like) for code in codes}
    return winner(floors, trial, frames, rng, progress)


def _candidates(
    build: Build,
    weakness: Floats,
    distances: Floats,
    count: int,
    rng: np.random.Generator,
) -> Iterator[Code]:
    size, usable = len(weakness), int(np.isfinite(weakness).sum())
    with np.errstate(divide="ignore"):
        logs, reach = np.log(weakness.clip(min=1e-300)), np.log(distances.clip(max=size**2))
    is_useless = ~np.isfinite(logs) | (distances == 0)
    for power in _POWERS:
        scores = np.where(is_useless, np.inf, logs - power * np.where(is_useless, 0, reach))
        order = np.lexsort((-np.arange(size), logs, scores))[:usable]
        plain = build(order[:count], {})
        yield from [plain] * (not power)
        most = 0 if plain.crc else usable - count
        for checks in sorted({min(most, round(share * math.log2(size))) for share in _CHECKS}):
            taken = np.sort(order[: count + checks])
            # The last of the lightest inputs check all that came before.
            checking = taken[np.lexsort((-taken, distances[taken]))][:checks]
            info, rest = np.setdiff1d(taken, checking), order[count + checks :][:_TIED]
            sums = {int(bit): info[info < bit] for bit in checking}
            sums |= {int(bit): info[info < bit][-_REACH:] for bit in rest}
            yield build(
                info, {bit: each[rng.random(len(each)) < 0.5] for bit, each in sums.items()}
            )


def _trial(
    decoders: Sequence[ListDecoder], channel: Channel, leaves: LeafShape, frames: int, seed: int
) -> tuple[int, int]:
    """The frames that all the decoders get wrong, and all frames. Each takes what the last left."""
    code, rng, errors = decoders[0].code, np.random.default_rng(seed), 0
    encode = encoder_of(code)
    for part in chunks(frames, leaves.entries(2) // (2 * leaves.legs), 1024):
        messages = rng.integers(2, size=(part.stop - part.start, code.dimension), dtype=np.uint8)
        evidence = received(channel, encode(messages), rng, code, leaves)
        values = evidence.values
        for decoder in decoders:
            is_wrong = (decoder.decode(**{evidence.name: values}) != messages).any(axis=1)
            messages, values = messages[is_wrong], values[is_wrong]
        errors += len(messages)
        if errors >= ENOUGH_ERRORS:
            break
    return errors, part.stop
