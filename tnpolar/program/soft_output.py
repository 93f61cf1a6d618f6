"""`SoftOutput`: what a decoder believes about each bit that was sent."""

from dataclasses import dataclass

from tnpolar.base.arrays import Floats, Mask, Symbols


@dataclass(frozen=True, eq=False, repr=False)
class SoftOutput:
    """The result of `decode_soft`: the messages, and an LLR for each bit that was sent.

    The LLRs are estimates. They are exact if a list holds every codeword.

    They are float32 if the given LLRs are, and else float64. If the decoder finds that no codeword
    is possible, the frame's extrinsic LLRs are 0 and its error probability is 1.

    Attributes:
        messages: What `decode` gives: (..., dimension).
        posterior: The LLR of each bit that was sent, given the whole frame: (..., length).
        extrinsic: What the other bits say of each: the posterior less the given LLR.
        error_probability: An estimate of the chance that each frame's message is wrong.
        crc_passed: A flag for each frame. Without a CRC every frame passes.

    >>> soft = tp.SCDecoder(tp.Code(tp.polar(2), info=[1])).decode_soft([1.0, -3.0])
    >>> soft.posterior.round(3).tolist(), soft.extrinsic.round(3).tolist()
    ([-2.0, -2.0], [-3.0, 1.0])
    """

    messages: Symbols
    posterior: Floats
    extrinsic: Floats
    error_probability: Floats
    crc_passed: Mask

    def __repr__(self) -> str:
        *batch, length = self.posterior.shape
        dimension = self.messages.shape[-1]
        return f"SoftOutput(batch={tuple(batch)}, length={length}, dimension={dimension})"
