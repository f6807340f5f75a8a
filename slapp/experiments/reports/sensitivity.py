"""What the report of a sensitivity analysis says and shows."""

import math

import numpy as np

from ...plotting.palette import COLORS
from ...plotting.svg import Bar, bars
from ...results.labels import capitalized
from ..inference.paired import Floats
from ..inference.sobol import NoShares, Shares
from ..studies.sensitivity import SAMPLE, Sensitivity
from ..studies.study import Study
from .study_content import StudyContent, StudyFigure, StudySection, against_parameters
from .tables import Table, table
from .wording import listed, part_of

LEAST_NAMED = 0.02
MOST_NAMED = 4
_GREY = COLORS[6]
_WHY_NO_SHARES = {
    NoShares.TOO_FEW: "Too few runs gave it a value.",
    NoShares.CONSTANT: "It is the same in every run.",
    NoShares.DEPENDENT: "Its variance cannot be split between the parameters.",
}

METHOD = (
    "The parameters are spread evenly over their ranges, as scrambled Sobol points. Each run "
    "has its own seed.",
    "Each share is a part of the variance of a single run's outcome. \"Alone\" is a parameter's "
    'first-order effect, and "total" adds its interactions with other parameters, so totals may '
    "add up to more than 100%.",
    "The shares concern the mean over seeds. A parameter that only changes how much the "
    "outcome varies between seeds has a share of 0, and its effect counts as chance.",
    "Chance is measured by repeating an eighth of the points with other seeds.",
    "The shares are the indices of Sobol (2001), read from a sparse fit of orthonormal "
    "polynomials (Blatman and Sudret 2010). Their 95% intervals come from a wild bootstrap. "
    "Variance that is due neither to the fit nor to chance is reported as unexplained.",
    "The shares hold for these ranges: a wider range gives a parameter a larger share.",
)


def _shares_in_words(study: Sensitivity, found: Shares | NoShares, values: Floats) -> str:
    runs = len(values := values[np.isfinite(values)])
    basis = f"From {part_of(runs, study.runs) or f'{runs:,}'} runs."
    if runs < study.runs:
        basis = f"{basis[:-1]}, so this describes only the part of the ranges that gave it a value."
    if isinstance(found, NoShares):
        return f"{_WHY_NO_SHARES[found]} {basis}"
    order = np.argsort(-found.total[:, 0], kind="stable")
    named = [at for at in order[:MOST_NAMED] if found.total[at, 0] >= LEAST_NAMED]
    small = [at for at in order if found.total[at, 0] < LEAST_NAMED]
    each = [
        "{} for {:.0%} ({:.0%} to {:.0%})".format(study.ranges[at].name, *found.total[at])
        for at in named
    ]
    text = (
        f"Of its variance, {listed(each).replace(' for ', ' accounts for ', 1)}. "
        if named
        else "No parameter explains much of its mean. "
    )
    text += f"Chance accounts for {found.chance:.0%}, and {found.unexplained:.0%} is unexplained. "
    if found.total[:, 0].sum() > found.explained + LEAST_NAMED:
        text += "The shares overlap, as parameters also act together. "
    squares = np.sort((values - values.mean()) ** 2)
    if squares[-(few := math.ceil(runs / 100)) :].sum() > squares.sum() / 2:
        text += f"The shares are rough: just {few} of the runs account for most of the variance. "
    if small:
        names = [study.ranges[at].name for at in small]
        which = f"{len(small)} parameters" if len(small) > MOST_NAMED else listed(names)
        most = math.ceil(100 * found.total[small, 2].max())
        each_one = " each" if len(small) > 1 else ""
        text += f"Its mean depends little on {which} (at most {max(most, 1)}%{each_one}). "
    if noisy := [study.ranges[at].name for at in found.scale_noise]:
        text += (
            f"How much it varies between seeds depends on {listed(noisy)}. The shares concern "
            "the mean, so they count that as chance. "
        )
    return text + basis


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


def _shares_table(study: Sensitivity, name: str, found: Shares) -> Table:
    rows = []
    for at in np.argsort(-found.total[:, 0], kind="stable"):
        shares = found.alone[at], found.total[at]
        cells = ((f"{share:.1%}", f"{low:.1%} to {high:.1%}") for share, low, high in shares)
        rows.append([study.ranges[at].name, *(text for pair in cells for text in pair)])
    rows.append(["chance", "", "", f"{found.chance:.1%}", ""])
    rows.append(["unexplained", "", "", f"{found.unexplained:.1%}", ""])
    header = ["Parameter", "Alone", "95% interval", "Total", "95% interval"]
    return table(f"Shares of the variance of {name}", header, rows, range(1, 5))


def content(study: Sensitivity) -> StudyContent:
    findings, sections, stored = [], [], {}
    points = [point for point in study.points if point.stage == SAMPLE]
    for (outcome, values), found in zip(study.outcomes_at(SAMPLE), study.shares, strict=True):
        name, meaning = outcome.name, study.meaning(outcome)
        heading = f"{name} ({meaning})"
        stored[heading] = f"{name} ({study.meaning(outcome, labelled=False)})"
        findings.append((heading, [_shares_in_words(study, found, values)]))
        svg = against_parameters(study, points, values, outcome.axis(study.plan.labels))
        figures = [StudyFigure(f"runs {name}", svg, f"A dot for each run's value of {name}.")]
        tables = {}
        if isinstance(found, Shares):
            caption = "Total shares with their 95% intervals. The dark part is the share alone."
            figures.insert(0, StudyFigure(f"shares {name}", _ranked(study, found), caption))
            tables[f"shares {name}"] = _shares_table(study, name, found)
        title = outcome.label(study.plan.labels)
        sections.append(StudySection(title, figures, tables, f"{capitalized(meaning)}."))
    return StudyContent(findings, sections, METHOD, stored_headings=stored)
