"""What the report of a calibration says and shows."""

import numpy as np

from ...model.parameters import as_text
from ...plotting.palette import COLORS
from ...plotting.svg import Curve, Panel, plot
from ..inference import profiles, simulated_moments
from ..plan import policy_flags
from ..studies.calibration import AT_A_BOUND, CONFIRM, NOT_PINNED, PROBE, Calibration
from ..studies.fit import LARGE_MISS, Fit
from .study_content import StudyContent, StudyFigure, StudySection, against_parameters, definitions
from .tables import Entry, Table, table
from .wording import decimals_for, listed, number, part_of, short

MOST_DRAWN = 12


def _method(study: Calibration) -> list[str]:
    with_data = [outcome.data for outcome in study.outcomes if outcome.data]
    used = {
        "A miss is the outcome minus its target, divided by the tolerance. The search minimises "
        "the sum of the squared mean misses, as in the method of simulated moments (McFadden "
        "1989).": True,
        f"It has {simulated_moments.WAVES} rounds (waves). Each spreads runs over the current "
        "ranges, fits a quadratic function to every miss, and narrows the ranges around the best "
        "point.": study.numeric,
        "Each combination of the categories is fitted separately, and the results are compared on "
        "fresh seeds. A category is not pinned down unless its other values clearly raise the "
        f"squared misses by more than {profiles.LEAST_RISE}.": study.combinations > 1,
        f"The fit is from {study.fresh_seeds} fresh seeds, which the search never saw.": True,
        "The estimates' intervals are rough: they may cover less than 95%. They depend on the "
        "tolerances and the quadratics' slopes.": study.numeric,
        "Each parameter is moved by a quarter of its range in both directions, and the others are "
        "fitted again. It is not pinned down unless the squared misses then clearly rise by more "
        f"than {profiles.LEAST_RISE}.": study.numeric,
        "A miss of a target that is a number is large if its whole 95% interval is beyond "
        f"{LARGE_MISS} tolerances.": len(with_data) < len(study.outcomes),
        "Each row of the data is a cycle. The data and each run get the same window, gaps, "
        "transform and statistic. In a path, each cycle is a target. An estimate's interval is at "
        "least as wide as the estimate would vary if a single run were the data.": with_data,
        "The data is a single realisation, so it is judged against the spread of single runs, and "
        "not against the interval of their mean. A statistic is judged by the interval that holds "
        "95% of the runs. A path is judged by the rank of its distance from the mean path among "
        "those of the runs (a Monte Carlo test at 5%). These tests take the estimates as exact, "
        "although they were fitted to the same data.": with_data,
        "Where the sheet gives no tolerance, that of a mean, sum, standard deviation or "
        "autocorrelation is its standard error, estimated from overlapping blocks of a quarter of "
        "the data. Any other is the standard deviation of the data. For a path it is at least the "
        "long-run standard deviation around a linear trend, so that persistent deviations do not "
        "count as independent evidence in each cycle.": any(
            not data.has_tolerance for data in with_data
        ),
        "The transform hp gives the cyclical component by the filter of Hodrick and Prescott "
        "(1997).": any(outcome.transform.filters for outcome in study.outcomes),
        "The search finds one best point. It does not show whether a distant point fits equally "
        "well.": (study.numeric),
    }
    return [text for text, applies in used.items() if applies]


def _estimates_in_words(study: Calibration) -> list[str]:
    sentences = []
    for span, row in zip(study.ranges, study.estimates, strict=True):
        if span.choices:
            text = f"{row.parameter} fits best as {as_text(row.estimate)}."
            if row.alternatives:
                text += " The targets do not pin it down: the fit is about as good with "
                text += f"{listed(list(row.alternatives))}."
            sentences.append(text)
            continue
        size = min(span.high - span.low, abs(row.estimate) or span.high)
        decimals = 0 if isinstance(row.estimate, int) else decimals_for([size])
        value, low, high = (number(figure, decimals) for figure in row[3:6])
        text = f"{row.parameter} is about {value} (roughly {low} to {high})."
        if AT_A_BOUND in row.note:
            text += " That is the end of its range, so a better value may lie outside."
        if NOT_PINNED in row.note:
            text += " The targets do not pin it down: values far from this fit about as well."
        sentences.append(text)
    return sentences


def _numbers_in_words(fits: list[Fit], planned: int) -> list[str]:
    """For the targets that are typed as numbers."""
    misses = [np.inf if fit.miss is None else abs(fit.miss) for fit in fits]
    worst, fewest = fits[int(np.argmax(misses))], min(fit.runs for fit in fits)
    seeds = f"On {part_of(fewest, planned) or planned} fresh seeds"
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
        if abs(worst.miss) > LARGE_MISS and not worst.is_large:
            sentences.append(f"Chance could cause such a miss in a mean of {fewest} runs.")
        elif abs(worst.miss) > LARGE_MISS and worst.inside:
            sentences.append("But this target lies within the spread of single runs.")
    return sentences


def _data_in_words(fit: Fit, planned: int) -> str:
    if fit.miss is None:
        return f"{fit.outcome}: no run on the fresh seeds has a value."
    basis = f" This is based on {part} runs." if (part := part_of(fit.runs, planned)) else ""
    if fit.target is None:
        text = "the mean run misses the data by "
        text += f"{short(fit.miss * fit.tolerance)} (root mean square)."
    else:
        text = f"the data has {short(fit.target)}, and the runs have {short(fit.mean)} on average."
    if fit.inside is None:
        text += (
            " All the runs give the same result, so there is no spread to compare the data with."
        )
    elif fit.p is None:
        text += f" That is {'inside' if fit.inside else 'outside'} the spread of single runs "
        text += f"({short(fit.run_low)} to {short(fit.run_high)})."
    else:
        further = round(fit.p * (fit.runs + 1)) - 1
        verdict = "is unlike the runs" if fit.is_unlike_runs else "could be one of the runs"
        text += (
            f" The data lies inside the 95% band of single runs in {fit.inside:.0%} of the cycles. "
            f"As a whole it {verdict}: {further} of the {fit.runs} are as far from the mean path "
            f"(p = {fit.p:.3f})."
        )
    return f"{fit.outcome}: {text}{basis}"


def _fit_in_words(study: Calibration) -> list[str]:
    numbers, planned = [fit for fit in study.fits if not fit.band], study.fresh_seeds
    sentences = _numbers_in_words(numbers, planned) if numbers else []
    return sentences + [_data_in_words(fit, planned) for fit in study.fits if fit.band]


def _between(low: float | None, high: float | None) -> str:
    return "" if low is None else f"{short(low)} to {short(high)}"


def _estimates_table(study: Calibration) -> Table:
    rows = [
        [
            row.parameter,
            as_text(row.estimate) if span.choices else short(row.estimate),
            _between(row.ci_low, row.ci_high),
            row.note,
        ]
        for span, row in zip(study.ranges, study.estimates, strict=True)
    ]
    return table("The estimates", ["Parameter", "Estimate", "Rough interval", "Note"], rows, (1, 2))


def _fit_table(study: Calibration) -> Table:
    rows: list[list[str | Entry]] = []
    for fit in study.fits:
        is_path, spread = fit.target is None, _between(fit.run_low, fit.run_high)
        if is_path and fit.inside is not None:
            spread = f"{fit.inside:.0%} inside"
        notes = ["a large miss"] if fit.is_large else []
        rows.append(
            [
                fit.outcome,
                "path" if is_path else short(fit.target),
                short(fit.tolerance),
                "" if is_path else short(fit.mean),
                _between(fit.ci_low, fit.ci_high),
                spread,
                str(fit.runs),
                Entry(number(fit.miss, 2, "" if is_path else "+"), below=notes),
            ]
        )
    header = ["Outcome", "Target", "Tolerance", "Mean", "95% interval", "Single runs"]
    header += ["Runs", "Miss"]
    caption = "The fit on fresh seeds, with the 95% intervals of the mean and of single runs"
    if any(fit.target is None for fit in study.fits):
        caption += ". The miss of a path is a root mean square"
    return table(caption, header, rows, range(1, 8))


def _data_figures(study: Calibration) -> list[StudyFigure]:
    """The data against the runs, once for all the outcomes that compare the same two series."""
    figures: dict[object, StudyFigure] = {}
    for outcome, fit in zip(study.outcomes, study.fits, strict=True):
        compared = outcome.series, outcome.data_name, outcome.transform, outcome.first, outcome.last
        identity = (*compared, outcome.under and outcome.under.name)
        if not (band := fit.band) or identity in figures or len(figures) == MOST_DRAWN:
            continue
        cycles = np.array(band.cycles)
        curves = {
            "data": Curve(cycles, band.data, shade="#1c1c1c"),
            "mean of the runs": Curve(cycles, band.mean, band.low, band.high, shade=COLORS[0]),
            "one run": Curve(cycles, band.first_run, shade=COLORS[1]),
        }
        labels = study.plan.labels
        axis = labels.axis(outcome.series)
        if outcome.transform.steps:  # which may change the unit
            axis = f"{labels[outcome.series].label}: {outcome.transform}"
        after = f", both after {outcome.transform}" if outcome.transform.steps else ""
        series = outcome.formula or labels.named(outcome.series)
        title = f"The model's {series} against {outcome.data_name}{after}"
        title += f", under {outcome.under.name}" if outcome.under else ""
        svg = plot([Panel("", curves, labels.time_axis, whole=True)], axis)
        caption = f"{title}. In each cycle, the shaded band holds 95% of single runs."
        figures[identity] = StudyFigure(f"data {outcome.name}", svg, caption)
    return list(figures.values())


def _misses_figure(study: Calibration) -> list[StudyFigure]:
    """For the outcomes that have a single target."""
    if not (fits := [fit for fit in study.fits if fit.target is not None]):
        return []
    ends = [(f.run_low, f.run_high) if f.band else (f.ci_low, f.ci_high) for f in fits]
    figures = [(f.mean, *end, f.target, f.tolerance) for f, end in zip(fits, ends, strict=True)]
    *means, targets, tolerances = np.array(figures, float).T
    misses = Curve(np.arange(len(fits)), *(means - targets) / tolerances)
    curves = {"": misses._replace(line=False, dots=True)}
    svg = plot([Panel("", curves, "", 0, [fit.outcome for fit in fits])], "Miss, in tolerances")
    caption = "Mean miss of each target, with its 95% interval."
    if any(fit.band for fit in fits):
        caption += " For a target from data, that is the interval of single runs."
    return [StudyFigure("fit", svg, caption)]


def _search_figure(study: Calibration) -> StudyFigure:
    waves = [point for point in study.points if point.stage not in (CONFIRM, PROBE)]
    points = waves or study.points
    with np.errstate(all="ignore"):
        losses = np.log10((study.misses(points) ** 2).sum(axis=1))
    svg = against_parameters(study, points, losses, "log10 of the squared misses")
    return StudyFigure("search", svg, "A dot for each run of the search. Lower is better.")


def content(study: Calibration) -> StudyContent:
    project = study.plan.project
    use = "The folder calibrated beside this page holds these values. Give it to any command as "
    use += "--scenario" + (f", after {' and '.join(project.chosen)}" if project.chosen else "")
    if flags := policy_flags(project):
        use += f", together with {' '.join(flags)}"
    findings = [
        ("The values that fit best", _estimates_in_words(study)),
        ("How well they fit", _fit_in_words(study)),
    ]
    tables = {"fit": _fit_table(study), "definitions": definitions(study)}
    sections = [
        StudySection("The estimates", (), {"estimates": _estimates_table(study)}, f"{use}."),
        StudySection("The fit on fresh seeds", _misses_figure(study), tables),
        StudySection("The search", [_search_figure(study)]),
    ]
    if figures := _data_figures(study):
        sections.insert(0, StudySection("The data and the model", figures))
    return StudyContent(findings, sections, _method(study))
