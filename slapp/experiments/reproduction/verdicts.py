"""Estimates each target from the runs, and gives its verdict by one rule."""

import math
from typing import NamedTuple

import numpy as np

from ..design.outcomes import EVER
from ..inference.events import share_interval
from ..inference.paired import (
    CONSTANT,
    SIGNIFICANCE,
    TIE,
    USUAL_TOLERANCE,
    Floats,
    Paired,
    compare,
    t_quantile,
)
from ..inference.ratios import fieller
from ..summary_statistics import MOST_UNEQUAL, mann_whitney, mean_of
from .measurements import Measurements
from .targets import (
    CORRELATION,
    HIGHER,
    LOWER,
    NOT_SIGNIFICANT,
    RANK_SUM,
    RATIO,
    RELATIVE,
    SIGNIFICANT,
    Bounds,
    Published,
    Target,
)

REPRODUCED, NOT_REPRODUCED, NOT_COMPARABLE = VERDICTS = (
    *("reproduced", "not reproduced"),
    "not comparable",
)
FEWEST_RUNS = 6
"""With fewer, not even a result that is the same in every run is significant by the sign test."""
TOO_FEW = f"A verdict needs at least {FEWEST_RUNS} runs."
NO_VALUE = "The runs give no value."
_UNDECIDED = "The runs are too few or too noisy to decide."
_MANY_RUNS = 10**9


class Simulated(NamedTuple):
    """A mean with its 95% interval, from `runs` of the `planned` ones. What is unknown is None."""

    runs: int = 0
    planned: int = 0
    value: float | None = None
    low: float | None = None
    high: float | None = None
    sd: float | None = None
    random: bool = True
    p: float | None = None
    direction: int = 0
    """The sign of the difference, as the test sees it."""
    base: float = 1.0
    """What a relative tolerance for "not significant" is a share of."""


class Judgement(NamedTuple):
    """`accepted` is the range in which the simulated value counts as the published one."""

    target: Target
    simulated: Simulated
    accepted: Bounds | None
    verdict: str
    reason: str


def judge(target: Target, data: Measurements) -> Judgement:
    simulated, notes = Simulated(), [target.record.text("note", "")]
    if not target.measure:
        return Judgement(target, simulated, None, NOT_COMPARABLE, notes[0])
    measures = [target.measure, *filter(None, [target.against])]
    random = data.is_random(measures)
    if target.compare == CORRELATION:
        first, second = (data.paths(measure, data.window(measure)) for measure in measures)
        simulated = estimate_mean(np.array([*map(_correlation, first, second)]), random)
    elif target.against:
        first, second = map(data.values, measures)
        simulated = estimate_comparison(target, first, second, random)
    else:
        is_event = target.measure.outcome.statistic == EVER
        simulated = estimate_mean(data.values(target.measure), random, is_event)
    if 0 < simulated.runs < simulated.planned:
        notes.append(f"Only {simulated.runs:,} of {simulated.planned:,} runs give a value.")
    if partial := max(map(data.incomplete, measures)):
        notes.append(f"In {partial:,} of the runs, some cycles of the window have no value.")
    accepted = accepted_range(target.published, simulated.base)
    verdict, reason = verdict_of(target.published, simulated)
    return Judgement(target, simulated, accepted, verdict, " ".join(filter(None, [reason, *notes])))


def _correlation(first: Floats, second: Floats) -> float:
    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    if len(first) < 3 or not (np.ptp(first) and np.ptp(second)):
        return math.nan
    return float(np.corrcoef(first, second)[0, 1])


def _are_events(values: Floats) -> bool:
    return set(values[~np.isnan(values)].tolist()) == {0, 1}


def estimate_mean(values: Floats, random: bool = True, is_event: bool = False) -> Simulated:
    """The mean of one value for each run, in which NaN marks a run without one."""
    runs, mean, low, high = mean_of(values)
    if not random:
        low = high = mean
    elif runs and (is_event or _are_events(values)):
        low, high = share_interval(int(np.nansum(values)), runs)
    sd = float(np.nanstd(values, ddof=1)) if runs > 1 else None
    return Simulated(runs, len(values), mean, low, high, sd, random)


def estimate_comparison(target: Target, values: Floats, against: Floats, random: bool) -> Simulated:
    """Compare seed by seed. "Not significant" is tested on the paper's number of runs."""
    planned = min(len(values), len(against))
    complete = ~np.isnan(values[:planned] + against[:planned])
    values, against = values[:planned][complete], against[:planned][complete]
    if not len(values):
        return Simulated(0, planned)
    is_event = _are_events(np.concatenate([values, against])) or bool(
        target.measure and target.measure.outcome.statistic == EVER
    )

    def paired(runs: int | None) -> Paired:
        return compare(against[:runs, None], values[:runs, None], None, [is_event], random)[0]

    found, level = paired(None), float(against.mean())
    tested = target.published.runs if target.published.finding == NOT_SIGNIFICANT else None
    p, lead = paired(tested).p_paired, found.paired_difference or 0.0
    if target.test == RANK_SUM and random:
        higher, p = mann_whitney(against[:tested], values[:tested])
        lead = higher - 0.5
    if target.compare == RELATIVE:
        found, level = fieller(values - against, against * np.sign(level), random), 1.0
    elif target.compare == RATIO:
        found = fieller(values, against, random)
    value, low, high = found[1:4]
    if found.method == CONSTANT:
        low = high = value
    sd, direction = found.sd, int(np.sign(lead))
    return Simulated(len(values), planned, value, low, high, sd, random, p, direction, abs(level))


def margin_of_error(published: Published) -> float:
    """Half the width of the published value's own 95% interval."""
    runs = published.runs if published.runs and published.runs > 1 else _MANY_RUNS
    return float(t_quantile(runs)) * (published.se or 0.0)


def accepted_range(published: Published, base: float = 1.0) -> Bounds | None:
    """The values that agree with the paper. None for the finding of a significant difference.

    Two batches of the paper's size differ by less than √2 margins of error 95% of the time.
    """
    if published.value is None and published.finding != NOT_SIGNIFICANT:
        return published.bounds
    centre, share = published.value or 0.0, published.relative_tolerance
    if share is None:
        share = USUAL_TOLERANCE if published.se is None else 0.0
    tolerance = published.tolerance
    if tolerance is None:
        tolerance = share * (base if published.value is None else abs(centre))
    reach = math.sqrt(2) * margin_of_error(published) + published.rounded_to / 2 + tolerance
    return Bounds(centre - reach, centre + reach)


def _side(value: float, bounds: Bounds) -> int:
    """-1 below the bounds, 1 above them and 0 within. Floating-point error counts as no gap."""
    for side, end in (-1, bounds.low), (1, bounds.high):
        is_at_end = math.isclose(value, end, rel_tol=TIE)
        if bounds.strict if is_at_end else side * (value - end) > 0:
            return side
    return 0


def verdict_of(published: Published, simulated: Simulated) -> tuple[str, str]:
    """The verdict, with the reason for any but "reproduced"."""
    if simulated.value is None:
        return NOT_COMPARABLE, NO_VALUE
    if not published.text:
        return NOT_COMPARABLE, "The paper gives no value."
    if simulated.planned - simulated.runs > MOST_UNEQUAL * simulated.planned:
        return NOT_COMPARABLE, "The runs that give a value are not a fair sample."
    if simulated.random and simulated.runs < FEWEST_RUNS:
        return NOT_COMPARABLE, TOO_FEW
    is_significant = simulated.p is not None and simulated.p < SIGNIFICANCE
    has_enough = not simulated.random or simulated.runs >= (published.runs or 0)
    if published.finding in (HIGHER, LOWER, SIGNIFICANT):
        wanted = {HIGHER: 1, LOWER: -1}.get(published.finding, simulated.direction)
        if is_significant and simulated.direction == wanted:
            return REPRODUCED, ""
        if is_significant:
            return NOT_REPRODUCED, "The difference is significant, but has the other sign."
        if simulated.low == simulated.high == 0:
            return NOT_REPRODUCED, "There is no difference in any run."
        if published.runs and has_enough:
            return (
                NOT_REPRODUCED,
                "With at least the paper's number of runs, it is not significant.",
            )
        return NOT_COMPARABLE, _UNDECIDED
    if published.finding and is_significant:
        return NOT_REPRODUCED, "The difference is significant."
    accepted = accepted_range(published, simulated.base)
    if accepted is None or simulated.low is None or simulated.high is None:
        return NOT_COMPARABLE, _UNDECIDED
    if _side(simulated.low, accepted) > 0 or _side(simulated.high, accepted) < 0:
        return NOT_REPRODUCED, "The interval lies outside the accepted range."
    if published.finding and not has_enough:
        return NOT_COMPARABLE, f"The paper's test had {published.runs:,} runs."
    margin = margin_of_error(published)
    ends = (
        min(simulated.low + margin, simulated.value),
        max(simulated.high - margin, simulated.value),
    )
    if not any(_side(end, accepted) for end in ends):
        return REPRODUCED, ""
    return NOT_COMPARABLE, _UNDECIDED
