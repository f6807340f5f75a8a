"""`results.xlsx`: the tables of an experiment, formatted for reading."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from openpyxl.styles import Font
from openpyxl.worksheet.worksheet import Worksheet

from ..results import sheets
from ..results.files import versions
from .findings import METHOD, SIGNIFICANCE, Findings
from .statistics import known

MOST_TRAJECTORY_ROWS = 20_000

_MEANS = (
    "Series",
    "Treatment",
    "Cycle",
    "Runs",
    "Mean",
    "Standard deviation",
    "95% low",
    "95% high",
)
_TESTS = (
    *("Series", "Cycle", "Treatment A", "Treatment B", "Runs A", "Runs B", "Mean A", "Mean B"),
    *("B less A", "Relative", "P(B above A)", "p", "Holm p"),
)
_P_FORMAT = '[<0.0001]"<0.0001";0.0000'


def write_results_book(findings: Findings, path: Path) -> None:
    book, plan = sheets.new_workbook(), findings.plan
    formats = {name: "#,##0" + f"{0:.{findings.decimals(name)}f}"[1:] for name in findings.series}
    means = sorted(findings.means, key=lambda mean: findings.series.index(mean.series))
    sheet = sheets.add_table(
        book, "Means", _MEANS, ((m.series, m.treatment, *m[2:]) for m in means)
    )
    for row, mean in enumerate(means, 2):
        _format(sheet, row, 5, [formats[mean.series]] * 4)
    sheet.auto_filter.ref = sheet.dimensions
    if findings.tests:
        sheet = sheets.add_table(book, "Tests", _TESTS, findings.tests)
        for row, test in enumerate(findings.tests, 2):
            sizes = [*[formats[test.series]] * 3, "+0.0%;-0.0%;0.0%", "0.00"]
            _format(sheet, row, 7, [*sizes, _P_FORMAT, _P_FORMAT])
            if test.p_holm is not None and test.p_holm < SIGNIFICANCE:
                sheet.cell(row, len(_TESTS)).font = Font(name="Calibri", bold=True)
        sheet.auto_filter.ref = sheet.dimensions
    sheet = sheets.add_table(
        book, "Mean by cycle", ["Treatment", "Cycle", *findings.series], _trajectories(findings)
    )
    for row in range(2, sheet.max_row + 1):
        _format(sheet, row, 3, list(formats.values()))
    sheets.add_table(
        book,
        "Treatments",
        ["Treatment", "Scenario", "Runs finished", "Cycles", *plan.arms[0].parameters],
        (
            [arm.name, " + ".join(arm.project.scenarios), len(sample.values), arm.cycles]
            + [arm.parameters.get(name) for name in plan.arms[0].parameters]
            for arm, sample in zip(plan.arms, findings.collection.samples, strict=True)
        ),
    )
    if findings.failed:
        header = [name.capitalize() for name in findings.failed[0]]
        sheets.add_table(
            book, "Failed runs", header, (list(run.values()) for run in findings.failed)
        )
    made = ", ".join(f"{name} {version}" for name, version in versions().items())
    notes = [
        f"{findings.title}, seed {plan.seed}. Made with {made}.",
        *(f"Warning: {warning}" for warning in findings.warnings),
        *METHOD,
        f"A Holm p below {SIGNIFICANCE} is in bold. Every single run is in runs.csv.",
    ]
    sheets.add_table(book, "Notes", ["Notes"], ([note] for note in notes))
    sheets.save(book, path)


def _format(sheet: Worksheet, row: int, first: int, formats: list[str]) -> None:
    for column, number_format in enumerate(formats, first):
        sheet.cell(row, column).number_format = number_format


def _trajectories(findings: Findings) -> Iterator[list[object]]:
    """Every cycle, or evenly spaced ones where that would make the workbook unwieldy."""
    collection, arms = findings.collection, findings.plan.arms
    columns = [collection.columns.index(name) for name in findings.series]
    step = sum(arm.cycles for arm in arms) // MOST_TRAJECTORY_ROWS + 1
    for arm, sample in zip(arms, collection.samples, strict=True):
        for cycle, row in islice(
            enumerate(sample.moments.mean[:, columns], 1), step - 1, None, step
        ):
            yield [arm.name, cycle, *map(known, row)]
