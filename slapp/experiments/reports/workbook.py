"""`results.xlsx`: the tables of an experiment, formatted for reading."""

from collections.abc import Iterator, Sequence
from itertools import islice
from operator import attrgetter
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.worksheet.worksheet import Worksheet

from ...inputs.problems import column_letters
from ...results import workbooks
from ...results.files import versions
from ..effects import directions
from ..findings import Findings
from ..inference.paired import known
from ..summary_statistics import Comparison
from .distribution import tables_of
from .methods import methods_used, references
from .tables import Entry, Table, between_treatments, definitions, overview, policy_rows
from .wording import decimals_for, note_of, statements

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
_PAIRED = (
    *("Pairs", "Mean change", "Mean low", "Mean high", "Typical change", "Typical low"),
    *("Typical high", "Holm p of mean", "Holm p of typical", "Runs needed", "Note"),
)
_LABELS = ("Label", "Unit")
"""These columns come last, because programs may find the others by their positions."""
_P_FORMAT = '[<0.0001]"<0.0001";0.0000'


def write_results_book(findings: Findings, path: Path) -> None:
    book, plan = workbooks.new_workbook(), findings.plan
    formats = {name: _digits(findings.decimals(name)) for name in findings.series}
    labels = findings.labels
    of_series = {name: labels[name][:2] for name in findings.series}
    of_outcomes = {
        h.outcome.name: (h.outcome.label(labels), h.outcome.unit(labels))
        for h in findings.headlines
    }
    told = [
        (h.title(), str(text), *of_outcomes[h.outcome.name])
        for h in findings.headlines
        for text in statements(findings, h)
    ]
    sheet = workbooks.add_table(book, "Findings", ["Outcome", "Finding", *_LABELS], told)
    _wrap(sheet, 40, 100, 25, 25)
    _add_shown(book, "Outcomes", [overview(findings), between_treatments(findings)])
    _add_shown(book, "Groups", [t for d in findings.distributions for t in tables_of(findings, d)])
    _add_shown(book, "Policies", [policy_rows(policy) for policy in plan.policies])
    if effects := [h for headline in findings.headlines for h in headline.comparisons]:
        sizes = {
            h.outcome.name: _digits(
                decimals_for((c.level or c.paired[1] for c in h.comparisons), 4)
            )
            for h in findings.headlines
        }
        _add_tests(book, "Effects", ("Outcome", *_TESTS[2:]), effects, sizes, of_outcomes)
    means = sorted(findings.means, key=lambda mean: findings.series.index(mean.series))
    rows = ((m.series, m.treatment, *m[2:], *of_series[m.series]) for m in means)
    sheet = workbooks.add_table(book, "Means", [*_MEANS, *_LABELS], rows)
    for row, mean in enumerate(means, 2):
        _format(sheet, row, 5, [formats[mean.series]] * 4)
    sheet.auto_filter.ref = sheet.dimensions
    if findings.tests:
        _add_tests(book, "Tests", _TESTS, findings.tests, formats, of_series)
    sheet = workbooks.add_table(
        book, "Mean by cycle", ["Treatment", "Cycle", *findings.series], _trajectories(findings)
    )
    for row in range(2, sheet.max_row + 1):
        _format(sheet, row, 3, list(formats.values()))
    workbooks.add_table(
        book,
        "Treatments",
        ["Treatment", "Scenario", "Runs finished", "Cycles", *plan.treatments[0].parameters],
        (
            [
                treatment.name,
                " + ".join(treatment.project.scenarios),
                sample.finished,
                treatment.cycles,
            ]
            + [treatment.parameters.get(name) for name in plan.treatments[0].parameters]
            for treatment, sample in zip(plan.treatments, findings.collection.samples, strict=True)
        ),
    )
    if findings.failed:
        header = [name.capitalize() for name in findings.failed[0]]
        workbooks.add_table(
            book, "Failed runs", header, (list(run.values()) for run in findings.failed)
        )
    about = ([name, *of_series[name], findings.declared[name].description] for name in of_series)
    workbooks.add_table(book, "Series", ["Series", *_LABELS, "Description"], about)
    meanings = ([entry.text for entry in row] for row in definitions(findings).rows)
    workbooks.add_table(book, "Definitions", ["Outcome", "Definition"], meanings)
    made = ", ".join(f"{name} {version}" for name, version in versions().items())
    notes = [
        f"{findings.title}, seed {plan.seed}. Made with {made}.",
        *(f"Warning: {warning}" for warning in findings.warnings),
        *(method := methods_used(findings)),
        *references(method),
        "Every single run is in runs.csv, and tests.csv has further columns.",
    ]
    _wrap(workbooks.add_table(book, "Notes", ["Notes"], ([note] for note in notes)), 120)
    workbooks.save(book, path)


def _wrap(sheet: Worksheet, *widths: int) -> None:
    """Give the columns these widths, and each row the height that its text then needs."""
    for column, width in enumerate(widths):
        sheet.column_dimensions[column_letters(column)].width = width
    for number, row in enumerate(sheet.iter_rows(min_row=2), 2):
        for cell in row:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        lines = (
            len(str(cell.value)) // (width - 5) for cell, width in zip(row, widths, strict=True)
        )
        sheet.row_dimensions[number].height = min(400, 15 * (1 + max(lines)))


def _add_shown(book: Workbook, name: str, tables: list[Table]) -> None:
    """A sheet with tables as the report shows them, one below the other."""
    if not (tables := [table for table in tables if table.rows]):
        return
    sheet, row, widths = workbooks.new_sheet(book, name), 1, dict[int, int]()
    for table in tables:
        workbooks.put(sheet, row, 0, table.caption).font = Font(name="Calibri", bold=True)
        for line in [table.header, *(list(map(_one_line, cells)) for cells in table.rows)]:
            row += 1
            for column, text in enumerate(line):
                cell = workbooks.put(sheet, row, column, text or None)
                widths[column] = max(widths.get(column, 0), len(text))
                cell.alignment = Alignment(
                    horizontal="right" if column in table.numeric else "left", indent=1
                )
                if line is table.header:
                    cell.fill, cell.font = workbooks.DARK, workbooks.ON_DARK
        row += 2
    for column, width in widths.items():
        sheet.column_dimensions[column_letters(column)].width = min(width + 4, 100)


def _one_line(entry: Entry) -> str:
    return " ".join([entry.text, *(f"({line})" for line in entry.below)])


def _digits(decimals: int) -> str:
    return "#,##0" + f"{0:.{min(decimals, 20)}f}"[1:]


def _add_tests(
    book: Workbook,
    name: str,
    header: Sequence[str],
    tests: list[Comparison],
    formats: dict[str, str],
    labels: dict[str, tuple[str, str]],
) -> None:
    """A header with no cycle leaves the cycle out."""
    skipped = len(_TESTS) - len(header)
    last = attrgetter("p_paired_holm", "p_sign_holm", "runs_needed")
    rows = (
        [t.series, *t[1 + skipped :], *p[:7], *last(p), note_of(p) or None, *labels[t.series]]
        for t, p, *_ in tests
    )
    sheet = workbooks.add_table(book, name, [*header, *_PAIRED, *_LABELS], rows)
    bold = Font(name="Calibri", bold=True)
    for row, (test, paired, *_) in enumerate(tests, 2):
        size = formats[test.series]
        unpaired = [*[size] * 3, "+0.0%;-0.0%;0.0%", "0.00", _P_FORMAT, _P_FORMAT]
        _format(sheet, row, 7 - skipped, [*unpaired, "0", *[size] * 6, _P_FORMAT, _P_FORMAT])
        for column, found in zip((2, 5), directions(paired), strict=True):
            if found:
                sheet.cell(row, len(header) + column).font = bold
    sheet.auto_filter.ref = sheet.dimensions


def _format(sheet: Worksheet, row: int, first: int, formats: list[str]) -> None:
    for column, number_format in enumerate(formats, first):
        sheet.cell(row, column).number_format = number_format


def _trajectories(findings: Findings) -> Iterator[list[object]]:
    """Every cycle, or evenly spaced ones where that would make the workbook unwieldy."""
    collection, treatments = findings.collection, findings.plan.treatments
    columns = [collection.columns.index(name) for name in findings.series]
    step = sum(t.cycles for t in treatments) // MOST_TRAJECTORY_ROWS + 1
    for treatment, sample in zip(treatments, collection.samples, strict=True):
        for cycle, row in islice(
            enumerate(sample.moments.mean[:, columns], 1), step - 1, None, step
        ):
            yield [treatment.name, cycle, *map(known, row)]
