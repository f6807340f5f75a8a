"""The statistics against answers that are known, over many seeded samples."""

import numpy as np
import pytest
from scipy import stats

from slapp.experiments.inference import paired, simulated_moments, sobol
from slapp.experiments.inference.multiple_testing import as_one_family


def test_the_paired_figures_are_scipys():
    random = np.random.default_rng(1)
    a = random.normal(100, 10, (25, 1))
    b = a + random.normal(1, 2, a.shape)
    a[3], b[7], b[9] = np.nan, np.inf, a[9] * (1 + 1e-14)
    (found,) = paired.compare(a, b, [0.5])
    whole = np.isfinite(a + b)
    a, gaps = a[whole], np.round((b - a)[whole], 11)
    t = stats.ttest_1samp(gaps, 0)
    sign = stats.binomtest(int((gaps > 0).sum()), int((gaps != 0).sum()))
    middle = stats.quantile_test(gaps).confidence_interval()
    assert found[:7] == pytest.approx(
        (23, gaps.mean(), *t.confidence_interval(), np.median(gaps), *middle)
    )
    assert found[7:12] == pytest.approx(
        ((gaps > 0).sum(), (gaps < 0).sum(), gaps.mean() / a.std(ddof=1), t.pvalue, sign.pvalue)
    )


@pytest.mark.parametrize(
    ("gaps", "p"), [([0, 0, 0], 1), ([2, 2, 2], 0.25), ([2], None), ([], None)]
)
def test_pairs_without_spread_or_too_few(gaps, p):
    a = np.full((len(gaps), 1), 5.0)
    (found,) = paired.compare(a, a + np.reshape(gaps, a.shape))
    assert (found.pairs, found.p_paired, found.median_low, found.note) == (len(gaps), p, None, "")


def test_with_no_effect_few_families_have_any_finding():
    random, findings = np.random.default_rng(2), 0
    for _ in range(1000):
        family = as_one_family(paired.compare(*random.normal(size=(2, 30, 56))))
        findings += any(min(own.p_paired_holm, own.p_sign_holm) < 0.05 for own in family)
    assert findings <= 60


def test_the_means_interval_covers_normal_differences():
    gaps = np.random.default_rng(3).normal(2, 3, (30, 2000))
    covered = [own.ci_low < 2 < own.ci_high for own in paired.compare(np.ones_like(gaps), 1 + gaps)]
    assert 0.93 <= np.mean(covered) <= 0.97


def test_the_medians_interval_covers_in_spite_of_outliers_which_are_pointed_out():
    random = np.random.default_rng(4)
    gaps = random.normal(2, 1, (60, 2000))
    gaps[:3] += random.choice([-1, 1], (3, 2000)) * random.exponential(500, (3, 2000))
    found = paired.compare(np.ones_like(gaps), 1 + gaps)
    assert np.mean([own.median_low <= 2 <= own.median_high for own in found]) >= 0.93
    assert np.mean([paired.RARE in own.note for own in found]) > 0.5


def ishigami(units):
    x = np.pi * (2 * units - 1)
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def shares_for(function, seed, sd=0.0, dimensions=4, runs=512):
    points, random = sobol.sobol_points(dimensions, runs, seed), np.random.default_rng(seed + 1000)
    first, again = (
        function(own) + random.normal(0, sd, len(own)) for own in (points, points[: runs // 8])
    )
    return sobol.shares_of(points, [None] * dimensions, first, again, seed)


def test_ishigamis_totals_without_noise_are_the_known_ones_and_scipys():
    found = shares_for(ishigami, 1)
    assert found.total[:, 0] == pytest.approx([0.558, 0.442, 0.244, 0], abs=0.01)
    theirs = stats.sobol_indices(
        func=lambda x: ishigami(x.T), n=2**14, dists=[stats.uniform()] * 4, random_state=1
    )
    assert found.total[:, 0] == pytest.approx(theirs.total_order, abs=0.01)
    assert found.alone[:, 0] == pytest.approx(theirs.first_order, abs=0.01)
    assert found.chance == 0 and found.unexplained < 0.001


def test_with_noise_chance_is_kept_apart_and_the_intervals_cover():
    right, covered = np.array([0.433, 0.343, 0.189, 0]), []
    for seed in range(40):
        found = shares_for(ishigami, seed, sd=2)
        assert found.total[:, 0] == pytest.approx(right, abs=0.06)
        assert found.chance + found.unexplained == pytest.approx(0.224, abs=0.06)
        covered += list((found.total[:, 1] <= right) & (right <= found.total[:, 2]))
    assert np.mean(covered) >= 0.88


def test_a_cliff_shows_as_unexplained_and_pure_chance_as_chance():
    cliff = shares_for(lambda x: 1.0 * (x[:, :3].sum(axis=1) > 2), 5)
    noise = shares_for(lambda x: 0 * x[:, 0], 5, sd=1)
    assert cliff.unexplained > 0.1 and cliff.chance == 0
    assert noise.explained < 0.05 and noise.unexplained < 3 * noise.chance_error


def test_with_few_repeats_chance_is_seldom_taken_for_a_bad_fit_but_a_cliff_still_is():
    def doubted(function, sd):
        found = [shares_for(function, seed, sd, runs=64) for seed in range(60)]
        return np.mean([own.unexplained > max(0.1, own.chance_margin) for own in found])

    assert doubted(lambda x: x[:, 0], sd=0.2) <= 0.1
    assert doubted(lambda x: 1.0 * (x[:, :3].sum(axis=1) > 2), sd=0.05) >= 0.9


def test_a_parameter_of_few_whole_values_gets_its_true_share():
    """A fair coin has the variance 1/4, and a uniform number 1/12."""
    points = sobol.sobol_points(2, 256, 6)
    coin = np.round(points[:, 0])
    design = np.column_stack([coin, points[:, 1]]), [np.array([0.0, 1.0]), None]
    outcome = coin + points[:, 1]
    assert sobol.shares_of(*design, outcome, outcome[:32], 1).total[:, 0] == pytest.approx(
        [0.75, 0.25]
    )


@pytest.mark.slow
def test_waves_find_five_parameters_from_ten_targets_beside_a_cliff():
    errors = []
    for seed in range(12):
        random = np.random.default_rng(seed)
        truth = random.uniform(0.2, 0.7, 5)
        slopes, bends = random.normal(0, 6, (5, 10)), random.normal(0, 2, (5, 10))

        def batch(wave, places, random=random, truth=truth, slopes=slopes, bends=bends):
            misses = (places - truth) @ slopes + np.sin(places @ bends) - np.sin(truth @ bends)
            collapse = 40 * (places[:, :2].sum(axis=1, keepdims=True) > 1.6)
            return places, misses + collapse + random.normal(size=misses.shape)

        errors.append(
            np.sqrt(np.mean((simulated_moments.search(batch, 5, 400, seed).position - truth) ** 2))
        )
    assert np.median(errors) <= 0.03
