"""What the figures hold, read back from matplotlib."""

import warnings

import numpy as np
import pytest

from slapp import Histogram, ModelError, Network, Simulation
from slapp.plotting.figures import figure_of, save_figure


def lines_of(figure):
    return [line.get_ydata().tolist() for axes in figure.axes for line in axes.lines]


def test_the_price_has_a_panel_of_its_own_and_no_scale_factor():
    run = Simulation("oligopoly", "v3", seed=1).step(5)
    prices = run.series.price.tolist()
    (panel,) = [a for a in run.plot().axes if any(list(x.get_ydata()) == prices for x in a.lines)]
    assert len(panel.lines) == 1
    assert list(panel.lines[0].get_xdata()) == [1, 2, 3, 4, 5]


def test_a_version_with_no_price_has_no_empty_panel():
    figure = Simulation("oligopoly", "v0", seed=1).step(5).plot()
    assert len(lines_of(figure)) == 5
    assert all(axes.lines for axes in figure.axes)


def test_an_abandoned_path_stays_as_a_faint_line(shop):
    run = Simulation(shop(), seed=1).step(6)
    old = run.series.savings.tolist()
    faint, present = run.back(3).set("wage", 9).step(2).plot("savings").axes[0].lines
    assert list(faint.get_ydata()) == old
    assert list(present.get_ydata()) == run.series.savings.tolist()
    assert faint.get_alpha() < 0.5


def test_a_histogram_counts_every_value():
    picture = Histogram("Ages", {"all": [1, 1, 2, 7]}, bins=[0, 5, 10])
    assert figure_of(picture, 1).axes[0].patches[0].get_data().values.tolist() == [3, 1]


def test_a_network_that_is_too_large_says_that_a_sample_is_drawn():
    network, numbers = Network("Crowd"), np.arange(100_000)
    network.add_nodes("people", numbers, numbers % 300, numbers // 300)
    axes = figure_of(network, 1).axes[0]
    assert len(axes.lines[0].get_xdata()) == 20_000
    assert axes.get_legend().texts[0].get_text() == "people (100,000; 1 in 5 drawn)"


def test_a_link_to_no_node_is_an_error():
    network = Network("Jobs")
    network.add_nodes("people", [1, 2], 0, [0, 1])
    network.add_links("jobs", [1], [3])
    with pytest.raises(ModelError, match="ends at no node"):
        figure_of(network, 1)


def test_captions_lie_within_the_picture_and_dollars_are_no_formula(tmp_path):
    network = Network("From $1 to $\\nonsense", captions={"far $x^$": (500, -300)})
    network.add_nodes("people", [1, 2], [0, 1], [0, 1])
    with warnings.catch_warnings(action="error"):
        save_figure(network, 1, tmp_path / "network.png")
    axes = figure_of(network, 1).axes[0]
    assert axes.get_xlim()[1] > 500
    assert axes.get_ylim()[0] < -300


def test_rounding_errors_do_not_set_the_scale_of_a_constant_series(tmp_path):
    (model := tmp_path / "flat.txt").write_text("record | money = 1000 + cycle * 1e-10\n")
    low, high = Simulation(model, cycles=3).run().plot().axes[0].get_ylim()
    assert low < 990 < 1010 < high


@pytest.mark.parametrize("directed", [True, False])
def test_only_a_directed_link_has_an_arrowhead_which_points_to_its_target(directed):
    network = Network("Loans", directed)
    network.add_nodes("banks", [1, 2], [0, 30], [0, 40])
    network.add_links("loans", [2, 1], [1, 1])  # a link to oneself has no direction
    _, *arrows = figure_of(network, 1).axes[0].collections
    found = [[*arrow.X, *arrow.Y, *arrow.U, *arrow.V] for arrow in arrows]
    assert found == [pytest.approx([9, 12, -0.6, -0.8])] * directed
