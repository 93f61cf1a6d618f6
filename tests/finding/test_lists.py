"""What the search knows of lists: its stand-in, the removal of words, and its trials."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

import tnpolar as tp
from tests import brute
from tnpolar.decoding.swept import settings_of
from tnpolar.finding import wrong_paths
from tnpolar.finding.costs import mean_paths
from tnpolar.finding.list_model import ListModel
from tnpolar.finding.list_trials import weighted_errors
from tnpolar.finding.word_removal import best_sum
from tnpolar.finding.wrong_paths import ListSetting, improved_inputs, list_errors, rivals

SETTING = ListSetting(size=4, least_errors=1e-4)


def drawn(seed, length=12):
    """Qualities, and an information set of half the inputs."""
    rng = np.random.default_rng(seed)
    return rng.random((2, length)) ** [[1], [4]], rng.permutation(length) < length // 2


def with_changed(is_info, *places):
    return is_info ^ np.isin(np.arange(len(is_info)), places)


@pytest.mark.parametrize("seed", range(3))
def test_the_rivals_are_those_of_the_recursion_input_by_input(seed):
    (bhattacharyya, _), is_info = drawn(seed)
    present = born = 0
    for x, carries_information in zip(wrong_paths._FORKING * bhattacharyya, is_info, strict=True):
        if carries_information:
            born += x * (1 + present)
            present += x * (1 + present)
        else:
            present *= (1 + x) / (1 + wrong_paths._FORKING)
    assert rivals(bhattacharyya, is_info).born == pytest.approx(born)


@pytest.mark.parametrize("seed", range(3))
def test_the_errors_after_each_change_of_role_are_those_of_the_changed_set(seed):
    qualities, is_info = drawn(seed)
    expected = [list_errors(qualities, with_changed(is_info, n), SETTING)[0] for n in range(12)]
    np.testing.assert_allclose(list_errors(qualities, is_info, SETTING)[1], expected)


@pytest.mark.parametrize("seed", range(3))
def test_no_swap_improves_an_improved_information_set(seed):
    qualities, start = drawn(seed)
    is_info = improved_inputs(qualities, start, SETTING, tries=12)
    swaps = product(np.flatnonzero(is_info), np.flatnonzero(~is_info))
    others = [list_errors(qualities, with_changed(is_info, *swap), SETTING)[0] for swap in swaps]
    assert is_info.sum() == 6
    assert list_errors(qualities, is_info, SETTING)[0] <= min(others) * (1 + 1e-6)


@pytest.mark.usefixtures("_quick_compiling")
@pytest.mark.parametrize("frozen", [9, 12])
def test_a_chosen_sum_leaves_as_few_low_weight_words_as_the_best_of_all_sums(frozen):
    circuit, info = tp.polar(16), np.array([3, 5, 6, 7, 11, 13, 14, 15])
    messages = np.array(list(product((0, 1), repeat=8)))[1:]

    def harm(weights):
        return 0.01**weights

    def total_harm(terms):
        inputs = np.zeros((len(messages), 16), dtype=int)
        inputs[:, info] = messages
        inputs[:, frozen] = inputs[:, terms].sum(axis=1) % 2
        return harm(brute.encode(circuit, inputs).sum(axis=1)).sum()

    earlier = info[info < frozen]
    options = [earlier[list(mask)] for mask in product((False, True), repeat=len(earlier))]
    chosen = best_sum(tp.Code(circuit, info), frozen, harm, 1024, np.random.default_rng(0))
    assert total_harm(chosen) == pytest.approx(min(map(total_harm, options)))
    assert total_harm(chosen) < total_harm(options[0])


@pytest.mark.parametrize(
    ("channel", "exact"),
    [(tp.AWGN(0.9), norm.sf(8**0.5 / 0.9)), (tp.BEC(0.5), 0.5**8 / 2)],
    ids=repr,
)
def test_weighted_errors_give_the_exact_fer_of_a_repetition_code(channel, exact, monkeypatch):
    monkeypatch.setattr("tnpolar.finding.list_trials._SAMPLE_SIDE", 256)
    decoder = tp.SCDecoder(tp.Code(tp.polar(8), [7]))
    errors = weighted_errors(decoder, channel, 2**15, seed=0)
    assert errors.weighted / errors.frames == pytest.approx(exact, rel=0.15)
    assert errors.seen > 5 * exact * errors.frames


def test_the_harm_of_a_weight_is_its_pairwise_error_and_is_computed_once(monkeypatch):
    model = ListModel.of(16, 8, 4, tp.BEC(0.5), tp.BEC(0.25))
    expected = np.outer(model.shares, np.ones(3)) * np.array([[0.5], [0.25]]) ** [4, 2, 4] / 2
    np.testing.assert_allclose(model.harms(np.array([4, 2, 4])), expected)
    monkeypatch.setattr("tnpolar.finding.list_model.pairwise_errors", None)
    np.testing.assert_allclose(model.harms(np.array([2])), expected[:, [1]])


def test_an_adaptive_list_costs_about_sc_on_clean_frames_and_all_its_stages_on_hopeless_ones():
    code = tp.Code(tp.polar(2), [1])
    plain, adaptive = (settings_of(tp.ListDecoder(code, 32, adaptive=a)) for a in (False, True))
    assert mean_paths(plain, 1e-9) == mean_paths(plain, 1e9) == 32
    assert 0.5 < mean_paths(adaptive, 1e-9) < 1
    assert 4 + 32 < mean_paths(adaptive, 1e9) < 1 + 4 + 32
