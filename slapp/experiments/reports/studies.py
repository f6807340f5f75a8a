"""A sensitivity analysis or a calibration: in words, as a page and as a workbook."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ...plotting.palette import COLORS, as_title
from ...plotting.svg import Bar, Curve, Panel, bars, plot
from ...results import workbooks
from ..inference import simulated_moments
from ..inference.paired import Floats
from ..inference.sobol import FEWEST_RUNS, Shares
from ..studies.calibration import AT_A_BOUND, FRESH_SEEDS, LARGE_MISS, NOT_PINNED, Calibration
from ..studies.sensitivity import SAMPLE, Sensitivity
from ..studies.study import Point, Study
from .page import write_page
from .wording import decimals_for, listed, number, part_of

LEAST_NAMED = 0.02
MOST_NAMED = 4
_GREY = COLORS[6]

METHODS = {
    "sensitivity": (
        "The parameters are spread evenly over their ranges, as scrambled Sobol points. Each run "
        "has a seed of its own.",
        "A share is of the variance of one run's outcome. Alone is what a parameter does by "
        "itself, and total adds what it does with others, so totals may add up to more than 100%.",
        "Chance is measured by repeating an eighth of the points with other seeds.",
        "The shares come from a sparse fit of orthonormal polynomials, and their 95% intervals "
        "from a wild bootstrap. What the fit misses beyond chance is unexplained.",
        "The shares hold for these ranges: a wider range gives a parameter a larger share.",
    ),
    "calibration": (
        "A miss is the outcome less its target, in tolerances. The search makes the sum of the "
        "squared mean misses least.",
        f"It goes in {simulated_moments.WAVES} waves. Each spreads runs over a box, fits a "
        "quadratic to every miss, and shrinks the box around the best place.",
        f"The fit is from {FRESH_SEEDS} fresh seeds, which the search never saw.",
        "The estimates' intervals are rough: they cover less than 95%. They rest on the "
        "tolerances and the quadratics' slopes.",
        "Parameters are not pinned down if a quarter of their ranges, in the direction where the "
        "targets say least, hardly worsens the fit.",
        "The search finds one best place. It does not tell if another, far away, fits as well.",
    ),
}


def _shares_in_words(study: Sensitivity, found: Shares | None, values: Floats) -> str:
    runs = len(values := values[np.isfinite(values)])
    basis = f"From {part_of(runs, study.runs) or f'{runs:,}'} runs."
    if found is None:
        return (
            f"It is the same in every run. {basis}"
            if runs >= FEWEST_RUNS
            else f"Too few runs gave it a value. {basis}"
        )
    order = np.argsort(-found.total[:, 0], kind="stable")
    named = [at for at in order[:MOST_NAMED] if found.total[at, 0] >= LEAST_NAMED]
    small = [study.ranges[at].name for at in order if found.total[at, 0] < LEAST_NAMED]
    each = [
        "{} for {:.0%} ({:.0%} to {:.0%})".format(study.ranges[at].name, *found.total[at])
        for at in named
    ]
    text = (
        f"Of its variance, {listed(each).replace(' for ', ' accounts for ', 1)}. "
        if named
        else "No parameter matters much. "
    )
    text += f"Chance accounts for {found.chance:.0%}, and {found.unexplained:.0%} is unexplained. "
    if found.total[:, 0].sum() > found.explained + LEAST_NAMED:
        text += "The shares overlap, as parameters also act together. "
    squares = np.sort((values - values.mean()) ** 2)
    if squares[-(few := math.ceil(runs / 100)) :].sum() > squares.sum() / 2:
        text += f"Take them as rough: just {few} of the runs hold most of the variance. "
    if named and small:
        which = f"{len(small)} other parameters" if len(small) > MOST_NAMED else listed(small)
        text += f"Little depends on {which}. "
    return text + basis


def _estimates_in_words(study: Calibration) -> list[str]:
    sentences = []
    for row in study.estimates:
        size = min(row.high - row.low, abs(row.estimate) or row.high)
        decimals = 0 if isinstance(row.estimate, int) else decimals_for([size])
        value, low, high = (number(figure, decimals) for figure in row[3:6])
        text = f"{row.parameter} is about {value} (roughly {low} to {high})."
        if AT_A_BOUND in row.note:
            text += " That is the end of its range, so a better value may lie outside."
        if NOT_PINNED in row.note:
            text += " The targets do not pin it down: values far from this fit about as well."
        sentences.append(text)
    return sentences


def _fit_in_words(study: Calibration) -> list[str]:
    misses = [np.inf if fit.miss is None else abs(fit.miss) for fit in study.fits]
    worst, fewest = study.fits[int(np.argmax(misses))], min(study.confirmed)
    seeds = f"On {part_of(fewest, FRESH_SEEDS) or FRESH_SEEDS} fresh seeds"
    met = sum(miss <= 1 for miss in misses)
    sentences = [
        f"{seeds}, the model is within one tolerance of {met} of the {len(misses)} targets."
    ]
    if worst.miss is not None:
        decimals = decimals_for([worst.mean, worst.target], 4)
        sentences.append(
            f"The largest miss is in {worst.outcome}: {number(worst.mean, decimals)} against "
            f"{number(worst.target, decimals)}, which is {abs(worst.miss):.1f} tolerances."
        )
    return sentences


def findings_of(study: Study) -> list[tuple[str, list[str]]]:
    """Headings with their sentences."""
    if isinstance(study, Calibration):
        return [
            ("The values that fit best", _estimates_in_words(study)),
            ("How well they fit", _fit_in_words(study)),
        ]
    assert isinstance(study, Sensitivity)
    return [
        (
            f"{outcome.name} ({study.meaning(outcome)})",
            [_shares_in_words(study, found, values)],
        )
        for (outcome, values), found in zip(study.outcomes_at(SAMPLE), study.shares, strict=True)
    ]


def where_runs_fail(study: Study) -> str:
    """The parameter whose failed runs lie in the narrowest part of its range."""
    failed = [point for point in study.points if point.failed]
    if not failed:
        return ""
    at = int(np.ptp(study.positions_of(failed), axis=0).argmin())
    values = [point.values[at] for point in failed]
    decimals = decimals_for([study.ranges[at].high - study.ranges[at].low])
    low, high = (number(edge(values), decimals) for edge in (min, max))
    return (
        f"{len(failed):,} of {len(study.points):,} runs failed and are left out. All of them have "
        f"{study.ranges[at].name} from {low} to {high}."
    )


def _against_parameters(
    study: Study, points: list[Point], heights: object, label: str, rule: float | None = None
) -> bytes:
    values, panels = np.array([point.values for point in points], float), []
    for at, span in enumerate(study.ranges):
        x = np.log10(values[:, at]) if span.log else values[:, at]
        name = f"log10 of {span.name}" if span.log else span.name
        traces = {"": Curve(x, heights, line=False)}
        panels.append(Panel("", traces, name, rule, whole=span.whole and not span.log))
    return plot(panels, label)


def _ranked(study: Study, found: Shares) -> bytes:
    order = np.argsort(-found.total[:, 0], kind="stable")
    rows = [
        Bar(study.ranges[at].name, found.total[at, 0], found.alone[at, 0], *found.total[at, 1:])
        for at in order
    ]
    return bars(
        [
            *rows,
            Bar("chance", found.chance, found.chance, shade=_GREY),
            Bar("unexplained", found.unexplained, shade=_GREY),
        ]
    )


def _plots(study: Study) -> dict[str, object]:
    plots: dict[str, object] = {"failing": None}
    if any(point.failed for point in study.points):
        heights = [point.failed + (at % 10 - 4.5) / 50 for at, point in enumerate(study.points)]
        plots["failing"] = _against_parameters(
            study, study.points, heights, "Finished (0) or failed (1)"
        )
    if isinstance(study, Sensitivity):
        points = [point for point in study.points if point.stage == SAMPLE]
        plots["outcomes"] = [
            (
                outcome,
                found and _ranked(study, found),
                _against_parameters(study, points, values, as_title(outcome.name)),
            )
            for (outcome, values), found in zip(
                study.outcomes_at(SAMPLE), study.shares, strict=True
            )
        ]
    elif isinstance(study, Calibration):
        fits = np.array(
            [(fit.mean, fit.ci_low, fit.ci_high, fit.target, fit.tolerance) for fit in study.fits],
            float,
        ).T
        mean, low, high = (fits[:3] - fits[3]) / fits[4]
        misses = Curve(np.arange(len(study.fits)), mean, low, high, line=False, dots=True)
        plots["misses"] = plot(
            [Panel("", {"": misses}, "", 0, [fit.outcome for fit in study.fits])],
            "Miss, in tolerances",
        )
        points = study.points[: study.runs]
        with np.errstate(all="ignore"):
            losses = (
                ((np.array([point.outcomes for point in points]) - fits[3]) / fits[4]) ** 2
            ).sum(axis=1)
            plots["search"] = _against_parameters(
                study, points, np.log10(losses), "log10 of the squared misses"
            )
    return plots


def write_study_report(study: Study, path: Path) -> None:
    write_page(
        f"{study.label}.html",
        path,
        study.failed,
        title=study.title,
        warnings=study.warnings,
        method=METHODS[study.label],
        plan=study.plan,
        study=study,
        findings=findings_of(study),
        where=where_runs_fail(study),
        large_miss=LARGE_MISS,
        **_plots(study),
    )


def write_study_book(study: Study, path: Path) -> None:
    book = workbooks.new_workbook()
    sentences = [(heading, text) for heading, texts in findings_of(study) for text in texts]
    workbooks.add_table(book, "Findings", ["About", "Finding"], sentences)
    for name, (header, rows) in study.tables().items():
        workbooks.add_table(book, name.capitalize(), header, rows[: workbooks.MOST_ROWS])
    if study.failed:
        failed = [
            [str(value) if isinstance(value, dict) else value for value in run.values()]
            for run in study.failed
        ]
        workbooks.add_table(
            book, "Failed runs", [name.capitalize() for name in study.failed[0]], failed
        )
    notes = [
        f"{study.title}, seed {study.seed}.",
        *(f"Warning: {text}" for text in study.warnings),
        *METHODS[study.label],
    ]
    workbooks.add_table(book, "Notes", ["Notes"], ([note] for note in notes))
    workbooks.save(book, path)
