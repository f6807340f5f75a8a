"""Which parameters the targets identify, on misses whose answer is known."""

import numpy as np
import pytest

from slapp.experiments.inference import profiles


def profile(misses, centre, seed=0, common=0.0, independent=0.0):
    random, made = np.random.default_rng(seed), {}
    shape = 20, len(misses(*centre))
    shared = random.normal(0, common, shape)

    def run(positions, count):
        for position in positions:
            noise = shared + random.normal(0, independent, shape)
            made.setdefault(position.tobytes(), np.array(misses(*position)) + noise)
        return [profiles.Trial(p, made[p.tobytes()][:count]) for p in positions]

    (start,) = run([np.array(centre)], 20)
    flat, better = profiles.profile(run, start, np.full(len(centre), profiles.STEP))
    return flat.any(axis=1).tolist(), better


NOISES = [{}, {"common": 3}, {"independent": 1}, {"independent": 3}]


def share_right(misses, centre, answer, noise):
    return np.mean([profile(misses, centre, seed, **noise)[0] == answer for seed in range(20)])


@pytest.mark.parametrize("noise", NOISES)
def test_every_parameter_that_no_target_reads_is_found(noise):
    def misses(a, b, c, d):
        return [size * (a - 0.4) for size in (40, 30, 20, 10)]

    assert share_right(misses, [0.4, 0.5, 0.9, 0.0], [False, True, True, True], noise) >= 0.9


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("steepness", [30, 1000])
def test_a_curved_ridge_is_followed(noise, steepness):
    def misses(a, b, c):
        ridge = steepness * (a * b - 0.2)
        return [ridge, 2 * ridge + 40 * (c - 0.5), 40 * (c - 0.5)]

    assert share_right(misses, [0.5, 0.4, 0.5], [True, True, False], noise) >= 0.9


def test_two_ridges_at_once_are_both_found():
    def misses(a, b, c, d):
        return [80 * (a * a + b * b - 0.5), 80 * (c - d * d - 0.25)] * 2

    assert profile(misses, [0.5] * 4)[0] == [True] * 4


@pytest.mark.parametrize("noise", NOISES)
def test_identified_parameters_are_not_marked_though_they_are_correlated(noise):
    def misses(a, b):
        return [60 * (a + b - 1), 60 * (a + 0.2 * b - 0.6)]

    assert share_right(misses, [0.5, 0.5], [False, False], noise) >= 0.9


def test_a_clearly_better_position_is_returned_and_a_lucky_one_is_not():
    _, better = profile(lambda a: [20 * (a - 0.75)], [0.5])
    assert better.position == pytest.approx([0.75])
    lucky = [profile(lambda a, b: [0, 0], [0.5, 0.5], s, independent=5)[1] for s in range(40)]
    assert sum(trial is not None for trial in lucky) <= 2


def test_positions_without_results_do_not_count_as_fitting():
    assert profile(lambda a: [np.nan if a > 0.6 else 40 * (a - 0.5)], [0.5]) == ([False], None)
