"""The quick ways of `simulate` give the frames and the counts of the plain way."""

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tnpolar.analysis.sampling import encoder_of, received
from tnpolar.channels.memory import leaves_of
from tnpolar.simulation.experiment import experiment_of, random_symbols

pytestmark = pytest.mark.usefixtures("_quick_compiling")
POLAR = tp.design(tp.polar(128), 61, method="5g")
CODES = {
    "polar": POLAR,
    "CRC, systematic": tp.Code(POLAR.circuit, POLAR.info, crc=tp.CRC("CRC6"), systematic=True),
    "PAC with frozen ones": tp.pac_code(POLAR.circuit, POLAR.info, frozen_values={3: 1}),
    "one byte": tp.Code(tp.polar(8), [3, 5, 6, 7]),
    "two pieces": tp.design(tp.polar(2048), 1001, tp.BEC(0.4), crc=tp.CRC("CRC6")),
}


def plain_counts(decoder, channel, frames, first):
    """The batch from the frame `first` on, as release d86bcfd ran it with the seed 3."""
    code, rng = decoder.code, np.random.default_rng([3, first])
    drawn = rng.integers(256, size=(frames, -(-code.dimension // 8)), dtype=np.uint8)
    messages = np.unpackbits(drawn, axis=1, count=code.dimension)
    evidence = received(channel, code.encode(messages), rng, code, leaves_of(channel))
    wrong = decoder.decode(**{evidence.name: evidence.values}) != messages
    return np.array([frames, wrong.any(axis=1).sum(), wrong.sum()])


@pytest.mark.parametrize(
    ("name", "settings", "sigma"),
    [
        *((name, {"rule": "min-sum"}, 0.8) for name in CODES),
        ("polar", {"rule": "min-sum", "precision": "int8"}, 0.8),
        *(("polar", {}, sigma) for sigma in (0.1, 0.8, 30)),  # Most frames need a wider format.
    ],
)
def test_streamed_batches_have_the_same_counts(name, settings, sigma):
    decoder, channel = tp.SCDecoder(CODES[name], **settings), tp.AWGN(sigma)
    experiment = experiment_of(decoder, channel)
    assert experiment._streamed is not None
    size = experiment.batch_size
    tally = tp.simulate(decoder, channel, 2 * size, 10**9, seed=3)
    expected = sum(plain_counts(decoder, channel, size, first) for first in (0, size))
    assert [tally.frames, tally.frame_errors, tally.bit_errors] == expected.tolist()


def test_a_users_own_encoder_is_never_passed_by():
    class Silent(tp.Code):
        def encode(self, messages):
            return 0 * super().encode(messages)

    tp.simulate(tp.SCDecoder(POLAR), tp.AWGN(0.1), 4096)
    decoder = tp.SCDecoder(Silent(POLAR.circuit, POLAR.info))
    assert tp.simulate(decoder, tp.AWGN(0.1), 4096, 10**9).fer == 1


@pytest.mark.parametrize(
    "circuit", [zoo.CIRCUITS["affine"], tp.depth_breadth(3**7, breadth=3)], ids=repr
)
@pytest.mark.parametrize("dimension", [1, 7])
def test_the_generator_matrix_encodes_as_the_gates_do(circuit, dimension):
    code = tp.Code(circuit, range(circuit.length - dimension, circuit.length))
    messages = random_symbols(np.random.default_rng(0), 2, (5, dimension))
    inputs = np.pad(messages, [(0, 0), (circuit.length - dimension, 0)])
    np.testing.assert_array_equal(encoder_of(code)(messages), brute.encode(circuit, inputs))
