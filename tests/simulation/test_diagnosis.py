"""`diagnose`, against maximum likelihood over all codewords."""

import numpy as np
import pytest

import tnpolar as tp
from tests import zoo
from tests.decoding.test_memory import chain_weights

pytestmark = pytest.mark.usefixtures("_quick_compiling")
# Its first input is weak, so SC is far from maximum likelihood.
CODE = tp.Code(tp.polar(8), [1, 5, 7])


class Noting(tp.SCDecoder):
    def decode(self, **soft):
        self.soft, self.decoded = soft, super().decode(**soft)
        return self.decoded


def log_likelihoods(code, soft, frame, words):
    if "log_transitions" in soft:
        return chain_weights(words[:, code.block_order], soft["log_transitions"][frame])
    if "llr" in soft:
        return -(words @ soft["llr"][frame].astype(float))
    return soft["log_likelihoods"][frame, np.arange(code.length), words].sum(axis=1)


@pytest.mark.parametrize(
    ("code", "channel"),
    [
        (CODE, tp.AWGN(1.1)),
        (CODE, tp.BSC(0.15)),
        (CODE, tp.GilbertElliott(0.2, 0.2, 0.05, 0.3)),
        (tp.Code(tp.polar(8), [1, 5, 7], sent=[0, 1, 2, 3, 4, 5, 6, 6, 0]), tp.AWGN(1.1)),
        (tp.Code(tp.polar(4, q=3), [1, 3]), tp.QarySymmetric(0.25, 3)),
    ],
    ids=repr,
)
def test_the_counts_are_those_of_brute_force(code, channel, monkeypatch):
    sent, encode = [], tp.Code.encode
    monkeypatch.setattr(tp.Code, "encode", lambda *given: sent.append(given[1]) or encode(*given))
    decoder, q = Noting(code), code.circuit.q
    sent.clear()
    found = tp.diagnose(decoder, channel, 400, 400)
    words = encode(code, np.indices((q,) * code.dimension).reshape(code.dimension, -1).T)
    places, first = q ** np.arange(code.dimension)[::-1], np.zeros(code.circuit.length, int)
    own, beaten, tied = 0, 0, 0
    for frame, (message, decoded) in enumerate(zip(sent[0], decoder.decoded, strict=False)):
        if (message != decoded).any():
            weights = log_likelihoods(code, decoder.soft, frame, words)
            lead = np.delete(weights, message @ places).max() - weights[message @ places]
            own += weights[decoded @ places] >= weights[message @ places] - 1e-9
            beaten, tied = beaten + (lead > 1e-9), tied + (abs(lead) <= 1e-9)
            first[code.info[(message != decoded).argmax()]] += 1
    assert found.first_errors.tolist() == first.tolist()
    assert found.ml_errors == own > 0
    assert beaten <= found.code_errors <= beaten + tied
    assert found.code_errors + found.decoder_errors == found.frame_errors


def test_it_sends_the_frames_of_simulate():
    decoder, channel = tp.SCDecoder(CODE), tp.AWGN(0.6)
    for limits in [(20_000, 30), (5000, 10**6)]:
        found, tally = (
            tp.diagnose(decoder, channel, *limits, 3),
            tp.simulate(decoder, channel, *limits, 3),
        )
        assert found + tp.Tally(0, 0, 0, 3) == tally


def test_it_blames_the_code_only_for_what_maximum_likelihood_gets_wrong():
    class Zeros(tp.Decoder):
        def decode(self, llr):
            return np.zeros((len(llr), 3))

    lazy = tp.diagnose(Zeros(CODE), tp.AWGN(0.3))
    assert str(lazy).startswith("The errors are mostly the decoder's: of 100 wrong frames, 0 had")
    assert (lazy.decoder_errors, lazy.list_size) == (100, 32)
    best = tp.diagnose(tp.ListDecoder(CODE, 8), tp.AWGN(1.0))
    assert str(best).startswith("The errors are mostly the code's")
    assert (best.ml_errors, best.list_size) == (100, None)


def test_it_does_not_blame_either_without_evidence():
    code = tp.Code(tp.polar(8), [0, 1, 2])
    same = tp.diagnose(tp.SCDecoder(code), tp.AWGN(0.7), list_size=1)
    assert same.decoder_errors == 0
    assert str(same).startswith("This run cannot tell")
    assert str(same).endswith("stayed undecided.")
    assert str(tp.diagnose(tp.SCDecoder(CODE), tp.AWGN(1.0), max_errors=2)).startswith("This run")
    assert "nothing to blame" in str(tp.diagnose(tp.SCDecoder(CODE), tp.BSC(0.0), 50))
    free = tp.SCDecoder(tp.Code(zoo.CIRCUITS["free"], [0, 1]))
    assert "no larger list could be tried" in str(tp.diagnose(free, tp.AWGN(0.8), 300))


def test_an_own_decoder_is_diagnosed_where_no_list_can_run():
    class Zeros(tp.Decoder):
        def decode(self, log_transitions):
            return np.zeros((len(log_transitions), 2))

    bursts = tp.GilbertElliott(0.1, 0.2, 0, 0.01)
    found = tp.diagnose(Zeros(tp.Code(zoo.chain(10), [8, 9])), bursts, 20)
    assert str(found).endswith("as no larger list could be tried.")


def test_a_quantum_decoder_is_refused_by_its_kind():
    code, noise = tp.quantum.CSSCode(tp.polar(4), [0], [3]), tp.quantum.Pauli(x=0.1)
    with pytest.raises(TypeError, match="not a quantum decoder"):
        tp.diagnose(tp.quantum.Decoder(code, noise), noise)


def test_a_systematic_path_that_fails_its_crc_keeps_its_first_wrong_input():
    """A random message makes no difference on this channel, so both codes fail alike."""
    shares = []
    for systematic in (False, True):
        code = tp.Code(tp.polar(8), [1, 4, 5, 6, 7], crc=tp.CRC(0b111), systematic=systematic)
        found = tp.diagnose(tp.SCDecoder(code), tp.AWGN(0.7), 20_000, 10**6)
        shares.append(found.first_errors[1] / found.frames)
    assert shares[1] == pytest.approx(shares[0], rel=0.1)


def test_the_plot_has_a_bar_for_each_first_error():
    found = tp.diagnose(tp.SCDecoder(CODE), tp.AWGN(1.1))
    (ax,) = found.draw().axes
    heights = np.zeros(8)
    for bar in ax.patches:
        heights[round(bar.get_center()[0])] += bar.get_height()
    assert heights.tolist() == found.first_errors.tolist()
    assert str(found).startswith(ax.get_title())
