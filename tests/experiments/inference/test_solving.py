"""Roots and maxima of curves whose answers are known, over many seeded samples."""

import numpy as np
import pytest

from slapp.experiments.inference import curve, optimum, roots
from slapp.experiments.inference.optimum import find_maximum
from slapp.experiments.inference.roots import find_roots

NOISES = {
    "common to all values": {"common": 0.1},
    "in the slope": {"slope": 0.3},
    "independent": {"independent": 0.2},
}


def solve(finder, function, seed=0, common=0, slope=0, independent=0, levels=10**6, runs=None):
    """Each seed has a level and a slope of its own, and each run may have further noise."""
    made = {} if runs is None else runs

    def simulate(positions, seeds):
        level, tilt = np.random.default_rng([seed, seeds[0]]).normal(size=(len(seeds), 2)).T
        rows = []
        for x in positions:
            made.update(dict.fromkeys((x, number) for number in seeds))
            noise = np.random.default_rng([seed, seeds[0], round(x * 1e9)]).normal(size=len(seeds))
            rows.append(function(x) + common * level + slope * x * tilt + independent * noise)
        return np.array(rows)

    return finder(simulate, lambda position: round(position * levels) / levels, 20)


def coverage(finder, shape, samples, **noise):
    """The share of samples whose interval holds the true position, and the mean number of runs."""
    covered, runs = 0, 0
    for seed, truth in enumerate(np.random.default_rng(0).uniform(0.2, 0.8, samples)):
        made = {}
        found = solve(finder, lambda x, truth=truth: shape(x - truth), seed, runs=made, **noise)
        covered += any(s.low is not None and s.low <= truth <= s.high for s in found)
        runs += len(made)
    return covered / samples, runs / samples


@pytest.mark.slow
def test_the_interval_of_a_root_covers_on_normal_data():
    found = [coverage(find_roots, lambda x: x, 200, **noise) for noise in NOISES.values()]
    covered, runs = np.mean(found, axis=0)
    assert (covered >= 0.93, runs < 250) == (True, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape",
    [lambda x: -4 * x * x, lambda x: min(x, -4 * x), lambda x: x if x <= 0 else -0.5],
    ids=["parabola", "kink", "cliff"],
)
def test_the_interval_of_a_maximum_covers_whatever_the_shape(shape):
    found = [coverage(find_maximum, shape, 10, **noise) for noise in NOISES.values()]
    covered, runs = np.mean(found, axis=0)
    assert (covered >= 0.93, runs < 300) == (True, True)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: x**3 - 0.3**3,
        lambda x: np.exp(-9 * x) - np.exp(-2.7),
        lambda x: max(x, 9 * x - 2.4) - 0.3,
    ],
)
def test_without_noise_a_root_is_exact(function):
    (found,) = solve(find_roots, function)
    assert (found[:3], found.notes) == (pytest.approx([0.3] * 3, abs=3e-6), ())


@pytest.mark.parametrize("common", [0, 5])
@pytest.mark.parametrize(
    "function", [lambda x: x * np.exp(-x / 0.3), lambda x: min(x, 1.5 - 4 * x)]
)
def test_noise_that_is_common_to_all_values_does_not_hide_a_maximum(function, common):
    (found,) = solve(find_maximum, function, common=common)
    assert (found[:3], found.notes) == (pytest.approx([0.3] * 3, abs=2e-4), ())


def test_no_root_is_said():
    assert solve(find_roots, lambda x: x + 1, common=0.1) == [(None, None, None, (roots.NO_ROOT,))]


def test_each_of_several_roots_is_given():
    found = solve(find_roots, lambda x: (x - 0.2) * (x - 0.55) * (x - 0.9), common=0.001)
    assert [s.estimate for s in found] == pytest.approx([0.2, 0.55, 0.9], abs=0.01)
    assert all(roots.SEVERAL_ROOTS in s.notes for s in found)


@pytest.mark.parametrize("root", [0.04, 0.6])
def test_a_neutral_value_at_the_bound_comes_after_the_real_root(root):
    real, neutral = solve(find_roots, lambda x: x * (x - root), slope=0.002)
    assert (real.estimate, neutral.estimate) == (pytest.approx(root, abs=0.002), 0)
    assert curve.AT_A_BOUND in neutral.notes


def test_a_jump_across_zero_is_not_called_a_root():
    (found,) = solve(find_roots, lambda x: 1 if x > 0.3 else -0.2, common=0.05)
    assert (found.low <= 0.3 <= found.high, found.notes) == (True, (roots.JUMP,))


@pytest.mark.parametrize("finder", [find_roots, find_maximum])
def test_a_flat_curve_gets_no_estimate(finder):
    assert solve(finder, lambda x: 0) == [(None, 0, 1, (curve.TOO_FLAT,))]
    found = [solve(finder, lambda x: 0, seed, independent=1)[0] for seed in range(30)]
    assert np.mean([curve.TOO_FLAT in s.notes for s in found]) >= 0.9


@pytest.mark.parametrize(("slope", "bound"), [(1, 1), (-1, 0)])
def test_a_maximum_at_a_bound_is_said(slope, bound):
    (found,) = solve(find_maximum, lambda x: slope * x, independent=0.01)
    assert found.estimate == pytest.approx(bound, abs=0.01)
    assert found.notes == (curve.AT_A_BOUND if found.estimate == bound else curve.MAYBE_AT_A_BOUND,)
    assert solve(find_maximum, lambda x: slope * x)[0][::3] == (bound, (curve.AT_A_BOUND,))


def test_the_higher_of_two_peaks_wins_though_it_is_narrow():
    def peaks(x):
        return np.exp(-(((x - 0.25) / 0.15) ** 2)) + 1.2 * np.exp(-(((x - 0.8) / 0.07) ** 2))

    (found,) = solve(find_maximum, peaks)
    assert (found.estimate, found.notes) == (pytest.approx(0.8, abs=1e-3), (optimum.SEVERAL_PEAKS,))


def test_only_the_values_that_a_parameter_can_take_are_tried():
    made = {}
    (root,) = solve(find_roots, lambda x: x - 0.33, levels=10, runs=made)
    (best,) = solve(find_maximum, lambda x: -abs(x - 0.68), levels=10, runs=made)
    assert ((root.low, root.high), best.low < 0.7 < best.high) == ((0.3, 0.4), True)
    assert all(round(x * 10) / 10 == x for x, _ in made)


def test_values_without_results_are_avoided_and_mentioned():
    def fails(x):
        return np.nan if x > 0.6 else x - 0.55

    (root,) = solve(find_roots, fails)
    (best,) = solve(find_maximum, fails)
    assert (root.estimate, best.estimate) == pytest.approx((0.55, 0.6), abs=1e-3)
    assert curve.BESIDE_FAILURES in best.notes
    assert solve(find_roots, lambda x: np.nan) == solve(find_maximum, lambda x: np.nan) == []
