"""A study's `report.html` and `results.xlsx`, with the parts that all studies have."""

from pathlib import Path

import numpy as np

from ...inputs.problems import Problems
from ...model.parameters import as_text
from ...results import workbooks
from ..studies.calibration import Calibration
from ..studies.sensitivity import Sensitivity
from ..studies.solving import Solve
from ..studies.study import Study
from . import calibration, sensitivity, solution
from .methods import references
from .page import write_page
from .paper import Exhibits
from .study_content import StudyContent, StudyFigure, StudySection, against_parameters, definitions
from .tables import Table, policy_rows, table
from .wording import decimals_for, number


def content_of(study: Study) -> StudyContent:
    if isinstance(study, Calibration):
        content = calibration.content(study)
    elif isinstance(study, Solve):
        content = solution.content(study)
    else:
        assert isinstance(study, Sensitivity)
        content = sensitivity.content(study)
    if gaps := _missing_cycles(study):
        content.findings.append(("Runs that lack cycles", gaps))
    if study.failed:
        content.findings.append(("Failed runs", [_where_runs_fail(study)]))
        points = [point for point in study.points if point.values]
        heights = [point.failed + (at % 10 - 4.5) / 50 for at, point in enumerate(points)]
        svg = against_parameters(study, points, heights, "Finished (0) or failed (1)")
        figure = StudyFigure("failed runs", svg, "Which runs failed, against each parameter.")
        content.sections.append(StudySection("Where runs fail", [figure]))
    content.sections.append(StudySection("The ranges", tables={"ranges": _ranges(study)}))
    return content


def _missing_cycles(study: Study) -> list[str]:
    counts = np.sum([[not c.complete for c in point.coverage] for point in study.points], axis=0)
    return [
        f"{outcome.name}: {count:,} of {len(study.points):,} runs lack cycles of its window."
        for outcome, count in zip(study.outcomes, counts, strict=True)
        if count
    ]


def _where_runs_fail(study: Study) -> str:
    """Names the parameter whose failed runs lie in the narrowest part of its range."""
    failed = [point for point in study.points if point.failed]
    text = f"{len(failed):,} of {len(study.points):,} runs failed and are left out."
    if controls := sum(not point.values for point in failed):
        return f"{text} Of these, {controls:,} belong to the control."
    widths = np.ptp(study.positions_of(failed), axis=0)
    for at, span in enumerate(study.ranges):
        if span.choices:
            widths[at] = len({point.values[at] for point in failed}) / len(span.choices)
    at = int(widths.argmin())
    span, values = study.ranges[at], [point.values[at] for point in failed]
    if span.choices:
        names = " or ".join(str(span.shown(value)) for value in sorted(set(values)))
        return f"{text} All of them have {span.name} = {names}."
    decimals = decimals_for([study.ranges[at].high - study.ranges[at].low])
    low, high = (number(edge(values), decimals) for edge in (min, max))
    return f"{text} All of them have {study.ranges[at].name} from {low} to {high}."


def _ranges(study: Study) -> Table:
    rows = []
    for span in study.ranges:
        scale = ("log" if span.log else "linear") + (", whole numbers" if span.whole else "")
        if span.choices:
            rows.append([span.name, "", "", " or ".join(map(as_text, span.choices))])
        else:
            rows.append([span.name, as_text(span.low), as_text(span.high), scale])
    return table(
        "The values that were allowed", ["Parameter", "Low", "High", "Scale"], rows, (1, 2)
    )


def write_study_report(study: Study, problems: Problems, path: Path) -> None:
    content, exhibits = content_of(study), Exhibits()
    for policy in study.plan.policies:
        exhibits.table(policy_rows(policy), "policy", policy.name)
    try:
        write_page(
            "study.html",
            path,
            study.failed,
            title=study.title,
            warnings=study.warnings,
            method=content.method,
            references=references(list(content.method)),
            plan=study.plan,
            content=content,
            exhibits=exhibits,
        )
    finally:
        exhibits.write(path.parent, problems)


def write_study_book(study: Study, path: Path) -> None:
    book, content = workbooks.new_workbook(), content_of(study)
    sentences = [
        (content.stored_headings.get(heading, heading), text)
        for heading, texts in content.findings
        for text in texts
    ]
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
    meanings = ([entry.text for entry in row] for row in definitions(study).rows)
    workbooks.add_table(book, "Definitions", ["Outcome", "Definition"], meanings)
    notes = [
        f"{study.title}, seed {study.seed}.",
        *(f"Warning: {text}" for text in study.warnings),
        *content.method,
    ]
    workbooks.add_table(book, "Notes", ["Notes"], ([note] for note in notes))
    workbooks.save(book, path)
