"""What the report of a calibration says and shows."""

import numpy as np

from ...plotting.svg import Curve, Panel, plot
from ..inference import profiles, simulated_moments
from ..plan import policy_flags
from ..studies.calibration import AT_A_BOUND, FRESH_SEEDS, LARGE_MISS, NOT_PINNED, Calibration
from .study_content import StudyContent, StudyFigure, StudySection, against_parameters, definitions
from .tables import Entry, Table, table
from .wording import decimals_for, number, part_of, short

METHOD = (
    "A miss is the outcome less its target, in tolerances. The search minimises the sum of the "
    "squared mean misses, as in the method of simulated moments (McFadden 1989).",
    f"It goes in {simulated_moments.WAVES} waves. Each spreads runs over a box, fits a "
    "quadratic to every miss, and shrinks the box around the best point.",
    f"The fit is from {FRESH_SEEDS} fresh seeds, which the search never saw.",
    "The estimates' intervals are rough: they cover less than 95%. They rest on the "
    "tolerances and the quadratics' slopes.",
    "Each parameter is moved by a quarter of its range in both directions, and the others are "
    "fitted again. It is not pinned down unless the squared misses then clearly rise by more "
    f"than {profiles.LEAST_RISE}.",
    f"A miss is large if its whole 95% interval is beyond {LARGE_MISS} tolerances.",
    "The search finds one best point. It does not tell if another, far away, fits as well.",
)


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
        if abs(worst.miss) > LARGE_MISS and not worst.is_large:
            sentences.append(f"Chance could cause such a miss in a mean of {fewest} runs.")
    return sentences


def _estimates_table(study: Calibration) -> Table:
    rows = [
        [
            row.parameter,
            short(row.estimate),
            f"{short(row.ci_low)} to {short(row.ci_high)}",
            row.note,
        ]
        for row in study.estimates
    ]
    return table("The estimates", ["Parameter", "Estimate", "Rough interval", "Note"], rows, (1, 2))


def _fit_table(study: Calibration) -> Table:
    rows: list[list[str | Entry]] = [
        [
            fit.outcome,
            *map(short, (fit.target, fit.tolerance, fit.mean)),
            f"{short(fit.ci_low)} to {short(fit.ci_high)}",
            str(runs),
            Entry(number(fit.miss, 2, "+"), below=["a large miss"] if fit.is_large else ()),
        ]
        for fit, runs in zip(study.fits, study.confirmed, strict=True)
    ]
    header = ["Outcome", "Target", "Tolerance", "Mean", "95% interval", "Runs", "Miss"]
    return table("The fit on fresh seeds", header, rows, range(1, 7))


def _figures(study: Calibration) -> tuple[StudyFigure, StudyFigure]:
    """The fit, and the search."""
    fits = [(fit.mean, fit.ci_low, fit.ci_high, fit.target, fit.tolerance) for fit in study.fits]
    *means, targets, tolerances = np.array(fits, float).T
    misses = Curve(np.arange(len(fits)), *(means - targets) / tolerances)
    curves = {"": misses._replace(line=False, dots=True)}
    fit = plot([Panel("", curves, "", 0, [f.outcome for f in study.fits])], "Miss, in tolerances")
    points = study.points[: study.runs]
    with np.errstate(all="ignore"):
        squares = ((np.array([point.outcomes for point in points]) - targets) / tolerances) ** 2
        losses = np.log10(squares.sum(axis=1))
    search = against_parameters(study, points, losses, "log10 of the squared misses")
    return (
        StudyFigure("fit", fit, "Mean miss of each target, with its 95% interval."),
        StudyFigure("search", search, "A dot for each run of the waves. Lower is better."),
    )


def content(study: Calibration) -> StudyContent:
    project, (fit, search) = study.plan.project, _figures(study)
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
        StudySection("The fit on fresh seeds", [fit], tables),
        StudySection("The search", [search]),
    ]
    return StudyContent(findings, sections, METHOD)
