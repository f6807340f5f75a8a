"""Each interval against its promise, in seeded simulations or by enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from slapp.experiments.design.comparison_formulas import read_comparison
from slapp.experiments.effects import evaluate_comparison
from slapp.experiments.inference import paired
from slapp.experiments.inference.bands import simultaneous_level
from slapp.experiments.inference.events import difference_interval, share_interval
from slapp.experiments.inference.multiple_testing import as_one_family, clear_changes
from slapp.experiments.inference.ratios import UNBOUNDED, UNDEFINED, fieller


def covers(result, truth):
    return result.ci_low is None or result.ci_low <= truth <= result.ci_high


@pytest.mark.parametrize("noise", [0.5, 4])
def test_fiellers_interval_covers_even_where_the_denominator_is_weak(noise):
    random, results = np.random.default_rng(1), []
    for _ in range(1500):
        jobs = random.normal(2, noise, 30)
        results.append(fieller(100 + 20 * (jobs - 2) + random.normal(0, 30, 30), jobs))
    assert np.mean([covers(result, 50) for result in results]) >= 0.93
    assert any(result.note == UNBOUNDED for result in results) == (noise == 4)


def test_at_fiellers_limits_students_test_is_just_significant():
    top, bottom = np.random.default_rng(2).normal([[5], [-3]], 2, (2, 12))
    result = fieller(top, bottom)
    for limit in result.ci_low, result.ci_high:
        assert stats.ttest_1samp(top - limit * bottom, 0).pvalue == pytest.approx(0.05)
    assert result.ci_low < top.mean() / bottom.mean() < result.ci_high
    assert fieller(top, 0 * bottom).note == UNDEFINED


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ("percent(a)", 10),
        ("percent(a) / percent(b)", -2),
        ("percent(a) - 2 * percent(b)", 20),
        ("change(a) + 3 * change(b) - 1", 3),
        ("(change(a) - change(b)) / percent(a)", 1.2),
    ],
)
def test_a_comparisons_interval_covers(formula, truth):
    random, covered, comparison = np.random.default_rng(3), [], read_comparison(formula, None)
    for _ in range(1200):
        common, *noise = random.normal(size=(5, 30))
        data = {
            "a": (10 + 2 * common + 2 * noise[0], 100 + 25 * common + 10 * noise[1]),
            "b": (-2 - common + noise[2], 40 + 8 * noise[3]),
        }
        covered.append(covers(evaluate_comparison(comparison, data, True), truth))
    assert 0.93 <= np.mean(covered) <= 0.97


def test_a_shares_interval_is_scipys_exact_one():
    for events in 0, 1, 17, 30:
        expected = stats.binomtest(events, 30).proportion_ci()
        assert share_interval(events, 30) == pytest.approx(tuple(expected))


def test_the_interval_of_a_change_in_a_probability_covers_and_agrees_with_mcnemar():
    pairs = 20
    counts = np.array(
        [(b, c, pairs - b - c) for b, c in product(range(21), repeat=2) if b + c <= 20]
    )
    low, high = np.array([difference_interval(b, c, pairs) for b, c, _ in counts.tolist()]).T
    for up, down in (0, 0), (0.02, 0), (0.1, 0.1), (0.3, 0.05), (0.1, 0.6), (0.95, 0.01):
        chances = stats.multinomial.pmf(counts, pairs, [up, down, 1 - up - down])
        assert chances[(low <= up - down) & (up - down <= high)].sum() >= 0.95
    p = 2 * stats.binom.cdf(counts[:, :2].min(axis=1), counts[:, :2].sum(axis=1), 0.5)
    assert ((low > 0) | (high < 0)).tolist() == (p < 0.05).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("seeds", "memory"), [(30, 0), (30, 0.95), (10, 0.7), (5, 0.7)])
def test_the_band_holds_the_whole_path(seeds, memory):
    random, held, pointwise = np.random.default_rng(4), [], []
    lags = np.subtract.outer(np.arange(40), np.arange(40))
    smoothing = np.where(lags >= 0, memory ** np.abs(lags), 0).T
    for _ in range(1500):
        paths = random.normal(size=(seeds, 40)) @ smoothing
        t = np.abs(paths.mean(axis=0) / paths.std(axis=0, ddof=1)).max() * np.sqrt(seeds)
        held.append(t <= paired.t_quantile(seeds, simultaneous_level(paths)))
        pointwise.append(t <= paired.t_quantile(seeds))
    assert 0.93 <= np.mean(held) <= (0.98 if seeds >= 30 else 1)
    assert np.mean(pointwise) < 0.75


def test_the_band_widens_for_skewed_changes():
    random, held = np.random.default_rng(10), []
    for _ in range(400):
        paths = (random.lognormal(size=(30, 20)) - np.exp(0.5)).cumsum(axis=1)
        t = np.abs(paths.mean(axis=0) / paths.std(axis=0, ddof=1)).max() * np.sqrt(30)
        held.append(t <= paired.t_quantile(30, simultaneous_level(paths)))
    assert np.mean(held) >= 0.9


def test_the_band_allows_for_missing_values_and_skips_cycles_without_change():
    random, held = np.random.default_rng(5), []
    for _ in range(600):
        paths = random.normal(size=(30, 20))
        paths[:, :5] = 0
        paths[np.arange(30)[:, None] >= 64 - 3 * np.arange(20)] = np.nan
        level, changed = simultaneous_level(paths), paths[:, 5:]
        count = np.isfinite(changed).sum(axis=0)
        t = np.nanmean(changed, axis=0) / np.nanstd(changed, axis=0, ddof=1) * np.sqrt(count)
        held.append((np.abs(t) <= paired.t_quantile(count, level)).all())
    assert np.mean(held) >= 0.93
    assert simultaneous_level(np.zeros((30, 5))) == 0.05


def test_few_agents_are_called_losers_where_there_are_none():
    changes = np.random.default_rng(6).normal(np.repeat([0, 1], 5000), 1, (30, 10_000))
    mean, sd, count = changes.mean(axis=0), changes.std(axis=0, ddof=1), np.full(10_000, 30)
    clear = clear_changes(mean, sd, count)
    expected = stats.false_discovery_control(stats.ttest_1samp(changes, 0).pvalue) <= 0.05
    assert clear.tolist() == expected.tolist()
    assert (changes[0] < 0).mean() > 0.3  # what a single pair of runs would show
    assert (clear & (mean < 0)).mean() < 0.01


@pytest.mark.parametrize("tolerance", [0.02, 0.5, 3])
def test_the_runs_needed_are_the_fewest_with_a_power_of_four_fifths_after_holm(tolerance):
    a = np.full((20, 4), 100.0)
    b = a + np.random.default_rng(7).normal(0, 2, a.shape)
    found = as_one_family(paired.compare(a, b, [tolerance] * 4))[0]

    def power(n):
        return stats.nct.sf(stats.t.isf(0.05 / 16, n - 1), n - 1, n**0.5 * tolerance / found.sd)

    assert power(found.runs_needed) >= 0.8 > power(found.runs_needed - 2)


def test_equal_changes_have_an_interval_only_if_the_model_draws_nothing():
    a, b = np.zeros((3, 1)), np.full((3, 1), 0.1 + 0.2)
    (random,), (exact,) = paired.compare(a, b), paired.compare(a, b, random=False)
    assert (random.ci_low, random.ci_high, random.p_paired) == (None, None, 0.25)
    assert (exact.ci_low, exact.ci_high) == pytest.approx((0.3, 0.3))


@pytest.mark.parametrize("collapses", [1, 3, 12])
def test_the_note_on_rare_changes_counts_them_however_many_there_are(collapses):
    changes = np.random.default_rng(8).normal(-300, 50, (100, 1))
    changes[:collapses] += 9000
    (found,) = paired.compare(np.ones_like(changes), 1 + changes)
    assert f"{collapses} above it and 0 below it, of 100" in found.note


@pytest.mark.parametrize("pairs", [8, 30])
def test_normal_changes_seldom_get_that_note(pairs):
    changes = np.random.default_rng(9).normal(size=(pairs, 1000))
    assert np.mean([bool(found.note) for found in paired.compare(0 * changes, changes)]) < 0.03
