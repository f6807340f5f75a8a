"""Shares of variance that are small, or that rest on only a part of the ranges."""

import numpy as np
import pytest

from slapp.experiments.inference import sobol


def shares(function, seed, runs=128, dimensions=4):
    points, random = sobol.sobol_points(dimensions, runs, seed), np.random.default_rng([seed, 1])
    with np.errstate(invalid="ignore"):
        first, again = (
            function(*x.T, random.normal(size=len(x))) for x in (points, points[: runs // 8])
        )
    return sobol.shares_of(points, [None] * dimensions, first, again, seed)


@pytest.mark.slow
def test_small_shares_are_within_two_points_and_their_intervals_cover():
    """Two straight effects and a U-shaped one of 4% each, and a parameter with none."""

    def outcome(a, b, c, d, noise):
        u_shape = np.sqrt(5) * (6 * c * c - 6 * c + 1)
        return 0.2 * (np.sqrt(12) * (a + b) + u_shape) + np.sqrt(0.88) * noise

    right = np.array([0.04, 0.04, 0.04, 0])
    found = np.array([shares(outcome, seed).total for seed in range(150)])
    assert found[:, :, 0].mean(axis=0) == pytest.approx(right, abs=0.02)
    assert ((found[:, :, 1] <= right) & (right <= found[:, :, 2])).mean() >= 0.93
    assert found[:, :, 2].min() > 0


@pytest.mark.parametrize("edge", [0.2, 0.5, 0.7])
def test_shares_describe_the_part_of_a_range_that_has_results(edge):
    """A number that is uniform from 0 to w has the variance w^2 / 12."""
    found = shares(lambda a, b, _: np.where(a < edge, 2 * a + b, np.nan), 1, 256, 2)
    right = 4 * edge**2 / (4 * edge**2 + 1)
    assert found.total[:, 0] == pytest.approx([right, 1 - right], abs=0.02)


def test_a_region_with_results_that_is_no_box_gives_no_shares():
    found = shares(lambda a, b, _: np.where(a + b < 1, a + b, np.nan), 1, 128, 2)
    assert found is sobol.NoShares.DEPENDENT


def test_runs_that_fail_at_random_leave_the_shares_as_they_are():
    for seed in range(20):
        found = shares(lambda a, b, luck: np.where(luck > 1.3, np.nan, 2 * a + b), seed, 128, 2)
        assert found.total[:, 0] == pytest.approx([0.8, 0.2], abs=0.05)


def test_a_parameter_that_scales_the_noise_is_named():
    found = shares(lambda a, b, c, d, noise: a + b * noise, 1, 256)
    assert (found.scale_noise, found.total[1, 0] < 0.02) == ([1], True)
    assert shares(lambda a, b, c, d, noise: a + noise, 1, 256).scale_noise == []
