"""Codes on QAM: designs, error rates, results files and plots."""

import math
import shutil
from functools import partial

import numpy as np
import pytest
from scipy.special import ndtr

import tnpolar as tp
from tests import brute
from tnpolar.analysis.sampling import received
from tnpolar.channels.memory import leaves_of
from tnpolar.simulation.experiment import experiment_of, random_symbols


@pytest.mark.parametrize(("joint", "published"), [(True, 0.016), (False, 0.023)])
def test_the_polar_code_on_16_qam_has_the_rate_of_an_independent_decoder(joint, published):
    """Those figures are from 6,000 frames each, so they are good to about a fifth."""
    channel = tp.QAM.from_ebn0(4.5, 0.5, order=16, joint=joint)
    code = tp.design(tp.polar(1024), 512, channel)
    tally = tp.simulate(tp.SCDecoder(code), channel, max_errors=800)
    assert tally.fer == pytest.approx(published, rel=0.2)


@pytest.mark.usefixtures("_quick_compiling")
class TestShortCodes:
    def test_a_design_may_change_the_order_of_a_symbols_bits_but_no_word(self):
        circuit = tp.polar(64)
        code = tp.design(circuit, 32, tp.QAM.from_ebn0(6, 0.5))
        assert code.block_order[:4].tolist() == [0, 16, 32, 48]
        np.testing.assert_array_equal(code.circuit.generator_matrix(), circuit.generator_matrix())
        code.save("code.json")
        assert tp.load("code.json").block_order.tolist() == code.block_order.tolist()

    @pytest.mark.parametrize("joint", [True, False])
    @pytest.mark.parametrize(("order", "sigma"), [(16, 0.3), (64, 0.2), (16, 0.01)])
    def test_streamed_batches_have_the_counts_of_the_plain_way(self, order, sigma, joint):
        code = tp.design(tp.polar(32), 15, method="5g", crc=tp.CRC("CRC6"))
        decoder, channel = tp.SCDecoder(code), tp.QAM(sigma, order, joint=joint)
        experiment = experiment_of(decoder, channel)
        assert experiment._streamed is not None
        frames, rng = experiment.batch_size, np.random.default_rng([3, 0])
        messages = random_symbols(rng, 2, (frames, code.dimension))
        evidence = received(channel, code.encode(messages), rng, code, leaves_of(channel))
        wrong = decoder.decode(**{evidence.name: evidence.values}) != messages
        assert tp.simulate(decoder, channel, frames, frames + 1, seed=3).bit_errors == wrong.sum()

    def test_a_shortened_code_is_designed_and_decoded_bit_by_bit(self):
        channel = tp.QAM.from_ebn0(12, 0.5, order=64, joint=False)
        code = tp.design(tp.polar(64), 25, channel, length=50, list_size=2, frames=500)
        assert tp.simulate(tp.ListDecoder(code, 2), channel, 2000).fer < 0.01
        with pytest.warns(UserWarning, match="shortens, punctures or repeats"):
            tp.design(tp.polar(64), 25, tp.QAM(0.2), length=50, frames=100)

    @pytest.mark.parametrize("joint", [True, False])
    def test_a_rare_error_rate_is_estimated_with_a_doubt(self, joint):
        channel, code = tp.QAM.from_esn0(23, joint=joint), tp.Code(tp.Circuit(8, []), frozen=[])
        with pytest.warns(UserWarning, match="on QAM, so a floor may have been missed"):
            found = tp.estimate_fer(tp.SCDecoder(code), channel, relative_error=0.3)
        exact = 4 * 1.5 * ndtr(-1 / math.sqrt(10) / channel.sigma)
        assert exact < 1e-9
        assert found.fer == pytest.approx(exact, rel=0.5)

    def test_a_full_list_has_only_the_errors_of_maximum_likelihood(self):
        decoder = tp.ListDecoder(tp.Code(tp.polar(8), [3, 5, 6, 7]), 16)
        found = tp.diagnose(decoder, tp.QAM(0.3, order=64), max_errors=50)
        assert found.ml_errors == found.frame_errors == 50

    def test_curves_resume_and_share_a_panel_with_the_limits(self):
        kinds = {"qam:16": [3, 6, 9], "bicm:16": [3, 6, 9]}
        tp.simulate_curves(tp.polar(32), kinds, max_frames=100, save="runs.csv")
        tp.simulate_curves(tp.polar(32), kinds, max_frames=200, max_errors=999, save="runs.csv")
        table = tp.read_results("runs.csv")
        assert [(row["channel"], row["frames"]) for row in table] == [("16-QAM", 200)] * 6
        assert [(row["ebn0_db"], row["esn0_db"]) for row in table[:1]] == [(3, 6.0103)]
        assert {row["decoder"] for row in table} == {"SC sum-product", "SC sum-product, bit by bit"}
        assert len({row["curve"] for row in table}) == 2
        (ax,) = tp.plot.waterfall(table, x="esn0", approximation=True).axes
        lines = {line.get_label(): line for line in ax.lines}
        assert lines["capacity limit"].get_xdata()[0] == pytest.approx(5.12, abs=0.01)
        assert "normal approximation" in lines

    def test_stored_runs_on_qam_and_of_the_joint_quantum_decoder_resume(self):
        shutil.copy(brute.DATA / "results_legs_v1.csv", "runs.csv")
        circle = tp.QAM(0.3, points=np.exp(2j * np.pi * np.arange(8) / 8))
        channels = [tp.QAM(0.3), tp.QAM(0.3, joint=False), circle]
        options = {"max_frames": 200, "max_errors": 999, "save": "runs.csv"}
        tp.simulate_curves(tp.Code(tp.polar(8), [3, 5, 6, 7]), channels, **options)
        noise = tp.quantum.Pauli.depolarizing([0.1, 0.1, 0.2, 0.2])
        code = tp.quantum.CSSCode(tp.polar(4), [0], [3])
        tp.quantum.simulate_curves(code, noise, partial(tp.quantum.Decoder, joint=True), **options)
        assert [row["frames"] for row in tp.read_results("runs.csv")] == [200] * 4

    def test_other_points_and_subclasses_get_their_own_keys(self):
        class Turned(tp.QAM):
            def transmit(self, codewords, rng):
                return super().transmit(codewords, rng) * np.exp(0.2j)

        class InPairs(tp.AWGN):
            def log_factors(self, received):
                logs = self.log_likelihoods(received)
                return (logs[:, ::2, :, None] + logs[:, 1::2, None]).reshape(len(logs), -1, 4)

        natural = tp.QAM(0.2, points=np.sort_complex(tp.QAM(1).points))
        channels = [tp.QAM(0.2), tp.QAM(0.2, joint=False), natural, Turned(0.2), tp.QAM(0.2, 64)]
        channels += [tp.AWGN(0.2), InPairs(0.2)]
        tp.simulate_curves(tp.Code(tp.polar(8), [6, 7]), channels, max_frames=10, save="runs.csv")
        assert len(table := tp.read_results("runs.csv")) == 7
        assert len({row["channel"] for row in table}) == 6
