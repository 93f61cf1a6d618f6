import io

import numpy as np
from matplotlib.figure import Figure

import tnpolar as tp
from tnpolar.analysis.assessment import assess
from tnpolar.drawing.plots.analysis_plots import comparable_bounds

ERASURES = [0.9375, 0.4375, 0.5625, 0.0625]


def test_the_bitmap_is_the_generator_matrix():
    drawn = tp.plot.generator_matrix(tp.polar(2)).axes[0].images[0].get_array()
    mirrored = tp.plot.generator_matrix(tp.polar(2), mirror=True).axes[0].images[0].get_array()
    assert drawn.tolist() == mirrored.T.tolist() == [[1, 0], [1, 1]]


def test_curves_that_share_an_axes_hold_their_data_and_names():
    ax = tp.plot.polarization(ERASURES, label="$a").axes[0]
    tp.plot.polarization(ERASURES, ax, sort=True, label="_b").savefig(io.BytesIO())
    assert [list(line.get_ydata()) for line in ax.lines] == [ERASURES, sorted(ERASURES)]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert len(ax.get_legend().get_texts()) == 2


def test_the_bound_and_the_fit_are_drawn_where_they_lie():
    assert list(tp.plot.bounds(ERASURES).axes[0].lines[0].get_ydata()) == [0.0625, 0.5, 1, 1]
    fit = tp.plot.exponent([4, 16], [2.0**-6, 2.0**-12]).axes[0]
    np.testing.assert_allclose([line.get_ydata() for line in fit.lines], [[6, 12]] * 2)


def test_the_front_marks_a_known_code():
    front = tp.search(16, 0.5, tp.BEC(0.2), trials=5)
    ax = tp.plot.front(front, marked=front[:1]).axes[0]
    np.testing.assert_allclose(10 ** ax.lines[0].get_ydata(), [each.bound for each in front])
    assert [text.get_text() for text in ax.texts] == [front[0].circuit.name]


def curve(levels, length=64):
    code = tp.design(tp.polar(length), length // 2, method="5g")
    return tp.simulate_curves(code, {"ebn0": levels}, max_frames=2000)


def legend_of(figure):
    (legend,) = [*figure.subfigs[0].legends] if figure.subfigs else [figure.axes[0].get_legend()]
    return [text.get_text() for text in legend.get_texts()]


def test_a_capacity_limit_is_drawn_if_it_is_near_named_if_it_is_far_and_can_be_left_out():
    # For BPSK at rate 1/2, the limit is Eb/N0 = 0.187 dB.
    near, far = curve([1, 2, 3]), curve([3, 3.5, 4])
    figure = tp.plot.waterfall(near)
    assert legend_of(figure) == ["polar (64, 32), SC sum-product", "capacity limit"]
    assert figure.axes[0].get_xlim()[0] < 0.187
    figure = tp.plot.waterfall(far)
    assert legend_of(figure)[1] == "capacity limit: 0.19 dB, off the plot"
    assert figure.axes[0].get_xlim()[0] > 2.9
    figure = tp.plot.waterfall(near, capacity=False)
    assert len(legend_of(figure)) == 1
    assert figure.axes[0].get_xlim()[0] > 0.8


def test_the_normal_approximation_reaches_each_measured_fer():
    table = curve([2, 2.5, 3], length=256)
    ax = tp.plot.waterfall(table, approximation=True).axes[0]
    (limit,) = [line for line in ax.lines if line.get_gid() == "approximation"]
    assert np.nanmax(limit.get_ydata()) >= max(row["fer"] for row in table)


def test_a_long_legend_stands_below_its_plot():
    ax = None
    for number in range(6):
        figure = tp.plot.polarization([0.1, 0.9], ax, label=f"curve {number}")
        ax = figure.axes[0]
    figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert 0 <= legend.y0 < legend.y1 <= ax.xaxis.label.get_window_extent().y0 + 2


def test_compared_bounds_end_above_the_limit_of_a_sample():
    channel = tp.AWGN.from_ebn0(2.0, rate=0.5)
    circuits = tp.polar(128), tp.convolutional_polar(128)
    assessed = [(each.name, assess(each, channel, 2000, 0, False)) for each in circuits]
    ax = Figure().add_subplot()
    assert comparable_bounds(assessed, ax, 64)
    # With no error in n frames, nothing below about 3 / n can be claimed.
    assert ax.get_ylim()[0] > 3 / 2000


def test_two_constellations_of_one_size_get_numbers_and_no_hashes():
    channels = [tp.QAM(0.5, points=[-3, -1, 3, last]) for last in (1, 2)]
    table = tp.simulate_curves(tp.Code(tp.polar(4), [2, 3]), channels, max_frames=50)
    labels = [ax.get_xlabel() for ax in tp.plot.waterfall(table).axes]
    assert labels == ["Eb/N0 (dB), 4 points #1", "Eb/N0 (dB), 4 points #2"]
