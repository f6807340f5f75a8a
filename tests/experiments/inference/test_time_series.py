"""The filter, the autocorrelation, and the comparison of data with single runs."""

import numpy as np
import pytest

from slapp.experiments.inference import time_series
from slapp.experiments.inference.simulated_moments import Minimum, margin_for_data


def autoregressions(random, shape, persistence=0.8):
    values = random.normal(size=shape)
    values[..., 0] /= np.sqrt(1 - persistence**2)
    for at in range(1, shape[-1]):
        values[..., at] += persistence * values[..., at - 1]
    return values


@pytest.mark.parametrize("smoothing", [6.25, 1600, 129600])
@pytest.mark.parametrize(("length", "gaps"), [(3, []), (4, []), (90, []), (90, [0, 7, 8, 40, 89])])
def test_the_hp_trend_solves_the_filters_least_squares_problem(smoothing, length, gaps):
    values = 1000 + np.random.default_rng(length).normal(size=length).cumsum()
    values[gaps] = np.nan
    present, identity = ~np.isnan(values), np.eye(length)
    design = np.vstack([identity[present], np.sqrt(smoothing) * np.diff(identity, 2, axis=0)])
    trend = np.linalg.lstsq(design, np.r_[values[present], np.zeros(length - 2)], rcond=None)[0]
    found = time_series.hp_cycle(values, smoothing)
    assert found == pytest.approx(values - trend, abs=1e-7, nan_ok=True)


def test_a_straight_line_has_no_cycle_and_a_constant_no_autocorrelation():
    assert not time_series.hp_cycle(0.1 * np.arange(50) + 3, 1600).any()
    assert np.isnan(time_series.autocorrelation(np.full(7, 0.1)))


def test_the_autocorrelation_keeps_the_distances_across_a_gap():
    assert time_series.autocorrelation(np.arange(1.0, 6)) == pytest.approx(4 / 10)
    assert time_series.autocorrelation(np.arange(1.0, 6), 2) == pytest.approx(-1 / 10)
    assert time_series.autocorrelation(np.array([1, 2, np.nan, 4, 5])) == pytest.approx(4 / 10)
    assert np.isnan(time_series.autocorrelation(np.array([1, np.nan, 2, np.nan, 4])))


@pytest.mark.parametrize(("runs", "draw"), [(20, "normal"), (39, "lognormal"), (79, "lognormal")])
def test_the_band_holds_a_further_run_95_times_in_100(runs, draw):
    values = getattr(np.random.default_rng(runs), draw)(size=(runs + 1, 5000))
    low, high = time_series.single_run_band(values[1:])
    assert np.mean((low <= values[0]) & (values[0] <= high)) == pytest.approx(0.95, abs=0.01)


def test_the_test_of_a_path_rejects_5_in_100_of_the_models_own_paths_and_most_others():
    paths = autoregressions(np.random.default_rng(1), (1000, 40, 30))
    for shift, low, high in (0, 0.03, 0.07), (4, 0.9, 1):
        p = np.array([time_series.path_p_value(runs[0] + shift, runs[1:]) for runs in paths])
        assert low <= np.mean(p <= 0.05) <= high


def test_a_standard_error_allows_for_autocorrelation():
    paths = autoregressions(np.random.default_rng(1), (60, 400))
    errors = [time_series.standard_error(path, np.mean) for path in paths]
    assert np.mean(errors) == pytest.approx(1 / (1 - 0.8) / np.sqrt(400), rel=0.25)


def test_cycles_that_move_together_count_as_one_observation():
    """A level is fitted to a path of 50 cycles, all of which have the same error."""
    errors = np.random.default_rng(1).normal(size=(2000, 1))
    found = Minimum(np.zeros(1), np.zeros(1), np.full((50, 1), 10.0))
    margin = margin_for_data(found, np.tile(errors, 50), np.full(50, True))
    assert margin == pytest.approx([1.96 / 10], rel=0.05)
