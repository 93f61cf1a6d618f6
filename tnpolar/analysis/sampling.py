"""Sending codewords through a channel, for whatever counts or averages over frames."""

import numpy as np

from tnpolar.base.arrays import Symbols
from tnpolar.base.threads import BUILDING
from tnpolar.channels.channel import Channel
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.gaussian import AWGN


def received(channel: Channel, codewords: Symbols, rng: np.random.Generator) -> Evidence:
    """What a receiver learns. LLRs are in float32."""
    if isinstance(channel, AWGN):
        with BUILDING:
            from tnpolar.kernels.noise import gaussian_llrs  # Loads LLVM.

        return Evidence(gaussian_llrs(codewords, channel.sigma, rng), is_llr=True)
    outputs = channel.transmit(codewords, rng)
    if channel.q == 2:
        return Evidence(channel.llr(outputs).astype(np.float32), is_llr=True)
    return Evidence(channel.log_likelihoods(outputs), is_llr=False)
