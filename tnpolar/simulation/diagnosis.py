"""Whether the errors at one point are the code's or the decoder's.

If another codeword is at least as likely as the one that was sent, even maximum likelihood cannot
be sure of the frame, so the code is to blame. If a larger list gets the frame right, the decoder
is. Where neither is seen, the frame stays undecided: a likelier word may exist that nobody found.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.pictures import views
from tnpolar.base.progress import progress_bar
from tnpolar.channels.chains import log_totals
from tnpolar.channels.channel import Channel
from tnpolar.channels.evidence import Evidence, SoftArguments, with_symbols
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.code import Code, has_plain_payload, message_inputs
from tnpolar.decoding.decoder import Decoder, footprint_of
from tnpolar.decoding.lists import MAX_LIST_SIZE, ListDecoder
from tnpolar.decoding.per_input import has_no_sweep
from tnpolar.decoding.swept import SweepDecoder, decodes_by_its_sweep, swept_code
from tnpolar.simulation.batches import Outcome, batch_generator
from tnpolar.simulation.experiment import DecodedPart, counted_in_rows, transmission_of
from tnpolar.simulation.tally import Tally
from tnpolar.sweep.planners import draft_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The rows of `Diagnosis.first_errors_by_cause`.
_CODE, _DECODER, _UNDECIDED = range(3)
# The larger list, unless the user names one: so many times the decoder's own, and at least so long.
_GROWTH, _LEAST_LIST = 8, 32
# It is cut down to so many products for a frame, which take a fraction of a second.
_MOST_PRODUCTS = 2**28
# Both are to blame if each is sure to have this share of the errors.
_NOTABLE_SHARE = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diagnosis(Tally):
    """The result of `diagnose`: whether the code or the decoder causes the errors. Print it to see.

    Attributes:
        frames: The frames that were sent.
        frame_errors: Those that were wrong.
        bit_errors: The wrong message symbols.
        dimension: The message symbols of a frame.
        decoding_seconds: The time in the decoder.
        ml_errors: The wrong frames in which the decoder's own word is at least as likely as the
            sent one. It is a lower bound on the errors and ties of maximum likelihood.
        list_size: The larger list that was tried on the other wrong frames, or None.
        first_errors_by_cause: `first_errors` in three rows: the frames of `code_errors`, those of
            `decoder_errors`, and the undecided ones.

    >>> found = tp.diagnose(tp.SCDecoder(tp.Code(tp.polar(2), [1])), tp.BSC(0.3), max_errors=20)
    >>> found.code_errors, found.decoder_errors, found.first_errors.tolist()
    (20, 0, [0, 20])
    """

    ml_errors: int
    list_size: int | None
    first_errors_by_cause: Ints

    def __repr__(self) -> str:
        names = "frames", "frame_errors", "ml_errors", "code_errors", "decoder_errors"
        return f"Diagnosis({', '.join(f'{name}={getattr(self, name)}' for name in names)})"

    def __str__(self) -> str:
        if not self.frame_errors:
            return f"None of the {self.frames:,} frames was wrong, so there is nothing to blame."
        counts = [f"{self.code_errors:,} had another codeword at least as likely as the sent one"]
        rest = self.frame_errors - self.code_errors
        if self.list_size is not None:
            counts.append(f"{self.decoder_errors:,} came right with a list of {self.list_size}")
        if rest > self.decoder_errors:
            cause = "" if self.list_size else ", as no larger list could be tried"
            counts.append(f"{rest - self.decoder_errors:,} stayed undecided{cause}")
        listed = ", ".join(counts[:-1]) + ", and " * (len(counts) > 1) + counts[-1]
        frames = "frame" if self.frame_errors == 1 else "frames"
        return f"{answer_of(self)}: of {self.frame_errors:,} wrong {frames}, {listed}."

    @property
    def first_errors(self) -> Ints:
        """For each input of the circuit, the frames whose first wrong input it is."""
        return np.asarray(self.first_errors_by_cause.sum(axis=0))

    @property
    def code_errors(self) -> int:
        """The frames in which either decoder found a word at least as likely as the sent one."""
        return int(self.first_errors_by_cause[_CODE].sum())

    @property
    def decoder_errors(self) -> int:
        """The wrong frames that are no `code_errors`, and that the larger list got right."""
        return int(self.first_errors_by_cause[_DECODER].sum())

    def draw(self, ax: Axes | None = None) -> Figure:
        """Plot the input at which each wrong frame went wrong first, coloured by its cause.

        Args:
            ax: The matplotlib axes to draw in; by default, new ones.

        Returns:
            A matplotlib figure.
        """
        return views().draw(self, ax)


def answer_of(found: Diagnosis) -> str:
    """It claims only what holds at 95 % confidence."""
    code, decoder = (
        Tally(found.frame_errors, count, 0, 0).fer_interval()[0]
        for count in (found.code_errors, found.decoder_errors)
    )
    if max(code, decoder) > 0.5:
        return f"The errors are mostly the {'code' if code > decoder else 'decoder'}'s"
    if min(code, decoder) > _NOTABLE_SHARE:
        return "Both the code and the decoder cause errors"
    return "This run cannot tell whether it is the code or the decoder"


def diagnose(
    decoder: Decoder,
    channel: Channel,
    max_frames: int = 10**6,
    max_errors: int = 100,
    seed: int = 0,
    *,
    list_size: int | None = None,
    progress: bool = False,
) -> Diagnosis:
    """Find out whether the code or the decoder is to blame for the errors on a channel.

    It sends the frames that `simulate` sends with this seed. Each wrong one is checked for a
    codeword that is at least as likely as the sent one, and is then decoded by a larger list.

    Args:
        decoder: Any decoder of a classical code, your own included.
        channel: The channel.
        max_frames: The most frames.
        max_errors: The frame errors at which it stops.
        seed: It fixes the random choices.
        list_size: The larger list. By default it is 8 times the decoder's own and at least 32, or
            less for a code that is slow to decode.
        progress: Whether to show a progress bar.

    Returns:
        The counts, and the input at which each wrong frame went wrong first.

    >>> code = tp.Code(tp.polar(8), info=[3, 5, 6, 7])
    >>> print(tp.diagnose(tp.ErasureDecoder(code), tp.BEC(0.5)))  # doctest: +ELLIPSIS
    The errors are mostly the code's: of 100 wrong frames, 100 had another codeword at least as ...
    """
    transmission = transmission_of(decoder, channel)
    max_frames = checks.whole(max_frames, "max_frames", 1)
    max_errors = checks.whole(max_errors, "max_errors", 1)
    seed, size = checks.integer(seed, "seed"), transmission.batch_size
    if list_size is not None:
        list_size = checks.integer(list_size, "list_size", 1, MAX_LIST_SIZE)
    inquiry = _Inquiry(decoder, transmission.leaves, list_size)
    with progress_bar(max_frames, "frames", progress, "diagnosis") as bar:
        for first in range(0, max_frames, size):
            counted = slice(0, min(size, max_frames - first))
            for part in transmission.decoded_parts(batch_generator(seed, first), counted):
                inquiry.add(part, max_errors)
                bar.update(inquiry.tally.frames - bar.n)
                if inquiry.tally.frame_errors >= max_errors:
                    return inquiry.result()
    return inquiry.result()


class _Inquiry:
    """The counts so far."""

    def __init__(self, decoder: Decoder, leaves: LeafShape, list_size: int | None) -> None:
        self._decoder, self._code, self._leaves = decoder, decoder.code, leaves
        self.tally = Tally(0, 0, 0, self._code.dimension)
        self._ml_errors = 0
        self._first_errors = np.zeros((3, self._code.circuit.length), dtype=int)
        self._tried: int | None = None
        if list_size is not None:  # A list that cannot be made is then refused at once.
            self._larger = self._list_of(list_size)

    def add(self, part: DecodedPart, max_errors: int) -> None:
        """Count its frames, up to the one with the last error that is wanted."""
        outcome = Outcome.of(0, counted_in_rows(part.decoded != part.sent), part.seconds)
        outcome = outcome.up_to_error(max_errors - self.tally.frame_errors)
        self.tally += outcome.tally(self._code.dimension)
        wrong = outcome.wrong_frames
        if wrong.size:
            soft = {part.name: part.values[wrong]}
            sent, decoded = part.sent[wrong], part.decoded[wrong]
            is_wrong = self._inputs(soft, decoded) != message_inputs(self._code, sent)
            causes = self._causes(soft, sent, decoded)
            np.add.at(self._first_errors, (causes, is_wrong.argmax(axis=1)), 1)

    def result(self) -> Diagnosis:
        return Diagnosis(
            **vars(self.tally),
            ml_errors=self._ml_errors,
            list_size=self._tried,
            first_errors_by_cause=self._first_errors,
        )

    def _inputs(self, soft: dict[str, Floats], decoded: Symbols) -> Symbols:
        """Unless a CRC comes last, a message does not tell the inputs of a path that fails it."""
        code, decoder = self._code, self._decoder
        is_hidden = code.crc is not None and (code.systematic or not has_plain_payload(code))
        if is_hidden and decodes_by_its_sweep(decoder):
            return decoder.trace(**soft).inputs
        return message_inputs(code, decoded)

    def _causes(self, soft: dict[str, Floats], sent: Symbols, decoded: Symbols) -> Ints:
        is_beaten = _is_as_likely(self._code, soft, decoded, sent)
        self._ml_errors += int(is_beaten.sum())
        causes = np.where(is_beaten, _CODE, _UNDECIDED)
        if not is_beaten.all() and (larger := self._larger) is not None:
            self._tried = larger.list_size
            soft, sent = {name: each[~is_beaten] for name, each in soft.items()}, sent[~is_beaten]
            again = larger.decode(**soft)
            others = np.where(_is_as_likely(self._code, soft, again, sent), _CODE, _UNDECIDED)
            causes[~is_beaten] = np.where((again == sent).all(axis=1), _DECODER, others)
        return causes

    @cached_property
    def _larger(self) -> ListDecoder | None:
        """The usual larger list, or the largest that time and memory allow, or None."""
        decoder, circuit = self._decoder, self._swept_code.circuit
        own = decoder.list_size if isinstance(decoder, ListDecoder) else 1
        with suppress(ValueError):  # A user's decoder may serve a circuit that has no sweep.
            if has_no_sweep(circuit, self._leaves):
                return None
            products = draft_of(circuit, self._leaves).operations
            size = min(max(_LEAST_LIST, _GROWTH * own), MAX_LIST_SIZE)
            while size > own:
                with suppress(OverMemoryError):
                    if size * products <= _MOST_PRODUCTS:
                        return self._list_of(size)
                size //= 2
        return None

    def _list_of(self, size: int) -> ListDecoder:
        """It is exact, so that what min-sum or integers lose counts against the decoder."""
        larger = ListDecoder(self._swept_code, size, threads=self._decoder.threads)
        footprint_of(larger, self._leaves)  # This compiles it for the channel, or refuses.
        return larger

    @property
    def _swept_code(self) -> Code:
        decoder = self._decoder
        return swept_code(decoder) if isinstance(decoder, SweepDecoder) else decoder.code


def _is_as_likely(code: Code, soft: dict[str, Floats], messages: Symbols, sent: Symbols) -> Mask:
    """Whether the codeword of each message is at least as likely as that of the sent one."""
    evidence = Evidence.of(SoftArguments(**soft), code, code.circuit.q)
    both = np.stack([code.encode(messages), code.encode(sent)])
    words = np.moveaxis(evidence.leaves.words(both, code, code.circuit.q), 0, -1)
    terms = with_symbols(evidence.logs(), words)
    if evidence.states > 1:
        found, own = log_totals(terms[:, :, 0]), log_totals(terms[:, :, 1])
        return np.asarray(found >= own - 1e-10 * abs(own))
    found, own = terms.sum(axis=1, where=words[..., :1] != words[..., 1:]).T
    # LLRs are rounded to float32, so words that tie exactly may differ by that much.
    return np.asarray(found >= own - 1e-6 * abs(own))
