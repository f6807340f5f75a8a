"""The rule for verdicts, on values worked by hand and on samples whose truth is known."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from slapp.experiments.reproduction.targets import Bounds, Published, Target
from slapp.experiments.reproduction.verdicts import (
    NOT_COMPARABLE,
    NOT_REPRODUCED,
    REPRODUCED,
    Simulated,
    accepted_range,
    estimate_comparison,
    estimate_mean,
    verdict_of,
)


def number(value, **more):
    return Published(str(value), value, **more)


def finding(word, **more):
    return Published(word, finding=word, **more)


def interval(low, high, runs=50):
    return Simulated(runs, runs, (low + high) / 2, low, high)


def compared(published, values, against, compare="difference", test="paired"):
    target = Target("", "", None, published, None, compare=compare, test=test)
    return estimate_comparison(target, np.array(values, float), np.array(against, float), True)


@pytest.mark.parametrize(
    ("published", "reach"),
    [
        (number(100), 5),
        (number(-100), 5),
        (number(100, se=1), 2**0.5 * 1.960),
        (number(100, se=1, runs=10), 2**0.5 * 2.262),
        (number(100, se=1, rounded_to=10, tolerance=2), 2**0.5 * 1.960 + 5 + 2),
        (number(100, relative_tolerance=0.1), 10),
        (number(100, tolerance=0, rounded_to=1), 0.5),
    ],
)
def test_the_accepted_range_adds_error_rounding_and_tolerance(published, reach):
    expected = published.value - reach, published.value + reach
    assert accepted_range(published)[:2] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("published", "simulated", "verdict"),
    [
        (number(100), interval(96, 104), REPRODUCED),
        (number(100), interval(94, 104), NOT_COMPARABLE),
        (number(100), interval(0, 200), NOT_COMPARABLE),
        (number(100), interval(105.1, 200), NOT_REPRODUCED),
        (number(100, se=1), interval(100.5, 104.5), REPRODUCED),
        (number(100, se=1), interval(102.5, 103.5), NOT_COMPARABLE),
        (number(100, se=1), interval(95, 105), NOT_COMPARABLE),
        (number(100, se=1), interval(103, 104), NOT_REPRODUCED),
        (number(100), interval(100, 100, runs=5), NOT_COMPARABLE),
        (number(100), interval(200, 200, runs=5), NOT_COMPARABLE),
        (number(100), interval(100, 100, runs=1)._replace(random=False), REPRODUCED),
        (number(100), interval(99, 101)._replace(planned=60), NOT_COMPARABLE),
        (number(0.3, tolerance=0), interval(0.1 + 0.2, 0.1 + 0.2), REPRODUCED),
        (Published("> 2", bounds=Bounds(2, np.inf, True)), interval(2, 2), NOT_REPRODUCED),
        (Published(">= 2", bounds=Bounds(2, np.inf)), interval(2, 2), REPRODUCED),
        (Published(), interval(1, 2), NOT_COMPARABLE),
    ],
)
def test_a_verdict_follows_from_the_interval(published, simulated, verdict):
    assert verdict_of(published, simulated)[0] == verdict


@pytest.mark.parametrize(
    ("shift", "sd", "runs", "verdict", "at_least", "at_most"),
    [
        (0, 10, 50, REPRODUCED, 0.92, 0.98),
        (0, 10, 50, NOT_REPRODUCED, 0, 0.005),
        (10, 10, 50, REPRODUCED, 0, 0.005),
        (0, 100, 50, REPRODUCED, 0, 0),
        (0, 10, 2, REPRODUCED, 0, 0),
    ],
)
def test_how_often_a_model_earns_a_verdict(shift, sd, runs, verdict, at_least, at_most):
    random, counts = np.random.default_rng(0), Counter()
    for _ in range(600):
        paper = random.normal(100, 10, 50)
        published = number(paper.mean(), se=paper.std(ddof=1) / 50**0.5, runs=50)
        counts[verdict_of(published, estimate_mean(random.normal(100 + shift, sd, runs)))[0]] += 1
    assert at_least <= counts[verdict] / 600 <= at_most


def test_an_event_that_was_never_seen_is_not_known_to_be_impossible():
    found = estimate_mean(np.zeros(10), is_event=True)
    assert found.high == pytest.approx(1 - 0.025**0.1)
    assert verdict_of(number(0, tolerance=0.01), found)[0] == NOT_COMPARABLE


BASE, NOISE = np.linspace(90, 110, 20), np.tile([1.0, -1.0], 10)


@pytest.mark.parametrize(
    ("published", "change", "verdict"),
    [
        (finding("higher"), 5 + NOISE, REPRODUCED),
        (finding("lower"), 5 + NOISE, NOT_REPRODUCED),
        (finding("significant"), -5 + NOISE, REPRODUCED),
        (finding("higher"), NOISE, NOT_COMPARABLE),
        (finding("higher", runs=50), NOISE, NOT_COMPARABLE),
        (finding("higher", runs=20), NOISE, NOT_REPRODUCED),
        (finding("higher"), 0 * NOISE, NOT_REPRODUCED),
        (finding("not significant"), NOISE, REPRODUCED),
        (finding("not significant"), 30 * NOISE, NOT_COMPARABLE),
        (finding("not significant", se=7, runs=20), 30 * NOISE, REPRODUCED),
        (finding("not significant", runs=50), NOISE, NOT_COMPARABLE),
        (finding("not significant"), 0.6 + NOISE, NOT_REPRODUCED),
        (finding("not significant", runs=6), 0.6 + NOISE, REPRODUCED),
    ],
)
def test_a_published_test_is_repeated(published, change, verdict):
    assert verdict_of(published, compared(published, BASE + change, BASE))[0] == verdict


def test_the_rank_sum_test_does_not_use_the_pairs():
    values = BASE + 1 + NOISE / 10
    found = compared(finding("higher"), values, BASE, test="rank-sum")
    assert found.p == pytest.approx(mannwhitneyu(values, BASE).pvalue)
    assert compared(finding("higher"), values, BASE).p < 0.001 < 0.05 < found.p


def test_a_rise_from_a_negative_level_is_a_positive_relative_change():
    assert compared(number(0.1), -0.9 * BASE, -BASE, "relative change").value == pytest.approx(0.1)
