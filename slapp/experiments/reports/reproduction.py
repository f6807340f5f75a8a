"""The report, the workbook and the other files of `slapp reproduce`."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from ...inputs.problems import Problems
from ...model.parameters import as_text
from ...results import files, workbooks
from ..reproduction.batch import Reproduction
from ..reproduction.targets import HIGHER, LOWER, RELATIVE, Target
from ..reproduction.verdicts import (
    FEWEST_RUNS,
    NOT_COMPARABLE,
    REPRODUCED,
    TOO_FEW,
    VERDICTS,
    Judgement,
    margin_of_error,
)
from .methods import references
from .page import write_page
from .paper import Exhibits
from .reproduction_figures import figures_of
from .study_content import StudyContent, StudySection
from .tables import Entry, Table, table
from .wording import decimals_of_interval, number, p_value, short

COLUMNS = ("item", "what", "published", "simulated", "ci_low", "ci_high", "verdict")
_DETAILS = ("accepted_low", "accepted_high", "runs", "sd", "p", "reason")
_MOST_COLUMNS = 5
_NO_NUMBERS = "a figure with no claims"

METHOD = (
    "A published number has an accepted range: the number, plus or minus the sum of three parts. "
    "The first is √2 times its own 95% margin of error, within which a second batch of the "
    "paper's size would fall 95% of the time. The second is half the unit to which it is rounded. "
    "The third is the declared tolerance, which is 5% by default if no standard error is known, "
    "and 0 if one is. A published range is used unchanged.",
    "A value is reproduced if the simulated mean lies in the accepted range, and its 95% interval "
    "leaves that range by no more than the published margin of error. It is not reproduced if the "
    "whole interval lies outside the range. Otherwise it is not comparable. So a wider interval "
    "never helps a value to be reproduced.",
    "A published difference (higher, lower or significant) is reproduced if the declared test "
    "finds it at the 5% level. It is not reproduced if the test finds the opposite sign, or finds "
    "nothing with at least the paper's number of runs. A difference that the paper calls not "
    "significant is not reproduced if the test finds one with the paper's number of runs. "
    "Otherwise it is judged as a published 0, and it needs the paper's number of runs to be "
    "reproduced.",
    f"There is no verdict on fewer than {FEWEST_RUNS} runs, unless the model draws no random "
    "numbers, or if over a tenth of the runs give no value. Each value is judged by itself, with "
    "no adjustment for their number. Even for an identical model, up to about 1 value in 20 is "
    "not reproduced or not comparable by chance.",
    "Means have the t interval (Student 1908), and events that of Clopper and Pearson (1934). "
    "Run k has the same seed in every treatment, so differences are taken within pairs of runs. "
    "Ratios and relative changes have the interval of Fieller (1954). The test is the paired one, "
    "or where it is declared, the rank-sum test of Wilcoxon (1945).",
)


def _in_percent(target: Target) -> bool:
    return target.compare == RELATIVE or "%" in target.published.text


def _figures(target: Target, *values: float | None) -> list[str]:
    """Numbers with equally many decimals, in per cent if the published one is."""
    in_percent = _in_percent(target)
    shown = [None if v is None or math.isinf(v) else v * (100 if in_percent else 1) for v in values]
    decimals = decimals_of_interval(*[*shown, None, None][:3])
    return [number(v, decimals) + ("%" if in_percent and v is not None else "") for v in shown]


def _published(target: Target) -> str:
    published = target.published
    if published.value is None or "%" in published.text:
        return published.text or "-"
    if target.compare == RELATIVE:
        return f"{short(100 * published.value)}%"
    if 0 < published.rounded_to < 1:
        return number(published.value, len(f"{published.rounded_to:.12f}".rstrip("0")) - 2)
    return f"{published.value:,.6g}" if abs(published.value) < 1e5 else short(published.value)


def _simulated(found: Judgement) -> tuple[str, str]:
    """The value and its interval."""
    value, low, high = _figures(found.target, *found.simulated[2:5])
    return value, "-" if found.simulated.low is None else f"{low} to {high}"


def _p(found: Judgement) -> str:
    text = p_value(found.simulated.p)
    return f"p {text[0]} {text[1:]}" if text[0] == "<" else f"p = {text}"


def _accepted(found: Judgement) -> str:
    if found.accepted is None or found.target.published.bounds:
        return found.target.published.text or "-"
    return " to ".join(_figures(found.target, None, *found.accepted[:2])[1:])


def _published_entry(target: Target) -> Entry:
    published, below = target.published, []
    if published.se is not None:
        spread = published.se if published.sd is None else published.sd
        text = f"{short(100 * spread)}%" if _in_percent(target) else short(spread)
        below.append(f"({'se' if published.sd is None else 'sd'} {text})")
    if published.p:
        below.append(f"p {published.p}" if published.p[0] in "<>" else f"p = {published.p}")
    return Entry(_published(target), below=below)


def _simulated_entry(found: Judgement) -> Entry:
    value, interval = _simulated(found)
    below = [f"[{interval}]"] if found.simulated.low != found.simulated.high else []
    if found.target.published.sd is not None and found.simulated.sd is not None:
        below.insert(0, f"(sd {_figures(found.target, found.simulated.sd)[0]})")
    if found.target.published.finding and found.simulated.p is not None:
        below.insert(0, _p(found))
    return Entry(value, found.verdict == REPRODUCED, [*below, found.verdict])


def _paper_tables(item: str, judgements: Sequence[Judgement]) -> Iterator[tuple[str, Table]]:
    """A table for each panel, by its title. One that is too wide for a page comes in parts."""
    cells = {found.target.cell: found for found in judgements if found.target.cell}
    for panel in dict.fromkeys(cell[0] for cell in cells):
        names, columns = ([*dict.fromkeys(c[at] for c in cells if c[0] == panel)] for at in (1, 2))
        width = math.ceil(len(columns) / math.ceil(len(columns) / _MOST_COLUMNS))
        for part, start in enumerate(range(0, len(columns), width), 1):
            shown, rows = columns[start : start + width], list[list[str | Entry]]()
            for name in names:
                if any(row := [cells.get((panel, name, column)) for column in shown]):
                    published = (_published_entry(f.target) if f else "" for f in row)
                    rows.append([name, "published", *published])
                    rows.append(["", "simulated", *(_simulated_entry(f) if f else "" for f in row)])
            title = ", ".join(
                filter(None, [item, panel, "" if shown == columns else f"part {part}"])
            )
            caption = f"{title}. Square brackets hold 95% intervals. Reproduced values are bold."
            yield title, table(caption, ["", "", *shown], rows, range(2, 2 + len(shown)))


def _details(caption: str, heading: str, judgements: Sequence[Judgement]) -> Table:
    rows = []
    for found in judgements:
        value, interval = _simulated(found)
        tested = (
            [_p(found)] if found.target.published.finding and found.simulated.p is not None else []
        )
        rows.append(
            [
                Entry(found.target.what),
                _published_entry(found.target),
                Entry(_accepted(found)),
                Entry(value, below=tested),
                Entry(interval),
                Entry(found.verdict, found.verdict == REPRODUCED),
                Entry(found.reason),
            ]
        )
    header = [heading, "Published", "Accepted", "Simulated", "95% interval", "Verdict", "Note"]
    return Table(caption, header, rows, (1, 2, 3, 4))


def _by_item(done: Reproduction) -> dict[str, list[Judgement]]:
    found: dict[str, list[Judgement]] = {item: [] for item in done.declared.items}
    for judgement in done.judgements:
        found[judgement.target.item].append(judgement)
    return found


def _closeness(judgements: Sequence[Judgement]) -> str:
    """The relative errors of a table's numbers, and how many of its differences have their sign.

    The largest error says nothing if a published number cannot be told from 0.
    """
    errors, signs, parts, is_near_zero = [], [], [], False
    for target, simulated, *_ in (f for f in judgements if f.simulated.value is not None):
        if value := target.published.value:
            errors.append(abs((simulated.value or 0) / value - 1))
            is_near_zero |= abs(value) < margin_of_error(target.published)
        elif wanted := {HIGHER: 1, LOWER: -1}.get(target.published.finding):
            signs.append(wanted == simulated.direction)
    if errors:
        largest = "" if is_near_zero or len(errors) == 1 else f", largest {max(errors):.1%}"
        parts.append(f"median error {median(errors):.1%}{largest}")
    if signs:
        parts.append(f"{sum(signs)} of {len(signs)} signs agree")
    return "; ".join(parts)


def summary_tables(done: Reproduction) -> list[Table]:
    """The verdicts on the paper's tables, counted by table, and the verdict on each claim."""
    counted, claims = [], []
    for item, judgements in _by_item(done).items():
        if cells := [found for found in judgements if found.target.cell]:
            counts = Counter(found.verdict for found in cells)
            counted.append([item, *(str(counts[word]) for word in VERDICTS), _closeness(cells)])
        for found in (found for found in judgements if not found.target.cell):
            value, interval = _simulated(found)
            value += f" ({interval})" if found.simulated.low != found.simulated.high else ""
            claims.append([item, found.target.what, _published(found.target), value, found.verdict])
    header = ["Item", "Claim", "Published", "Simulated (95% interval)", "Verdict"]
    return [
        table(
            "The values in each table",
            ["Item", *(word.capitalize() for word in VERDICTS), "Closeness"],
            counted,
            (1, 2, 3),
        ),
        table("The claims", header, claims, ()),
    ]


def findings(done: Reproduction) -> list[str]:
    """The sentences with which the report opens."""
    sentences = []
    for noun, is_claim in ("values in tables", False), ("claims", True):
        counts = Counter(f.verdict for f in done.judgements if is_claim == (not f.target.cell))
        if counts:
            told = ", ".join(f"{counts[word]:,} {word}" for word in VERDICTS)
            sentences.append(f"{noun.capitalize()}: {told}.")
    if any(found.reason.startswith(TOO_FEW) for found in done.judgements):
        sentences.append(f"{TOO_FEW} Ask for more with --runs.")
    if changes := [
        *(f"the scenario {name}" for name in done.project.chosen),
        *(f"{setting.name} = {as_text(setting.value)}" for setting in done.request.settings),
    ]:
        sentences.append(f"The command changed the declared treatments: {', '.join(changes)}.")
    return sentences or ["The project declares figures, but no published values or claims."]


def _section(
    done: Reproduction, item: str, judgements: list[Judgement], problems: Problems
) -> StudySection:
    tables = dict(_paper_tables(item, judgements))
    cells = [found for found in judgements if found.target.cell]
    if told := [found for found in cells if found.reason not in ("", TOO_FEW)]:
        tables[f"{item} notes"] = _details(f"{item}: the values that need a note.", "Value", told)
    if claims := [found for found in judgements if not found.target.cell]:
        tables[f"{item} claims"] = _details(f"{item}: the claims.", "Claim", claims)
    figures = list(figures_of(done, item, problems))
    return StudySection(item, figures, tables, done.declared.captions.get(item, ""))


def _treatments(done: Reproduction) -> Table:
    rows = []
    for t in done.plan.treatments:
        settings = [f"scenario {name}" for name in t.project.scenarios]
        settings += [f"policy {name}" for name in t.policies]
        settings += [f"{name} = {as_text(t.parameters[name])}" for name in t.changed]
        rows.append([t.name, f"{t.runs:,}", f"{t.cycles:,}", ", ".join(settings)])
    return table("The treatments", ["Treatment", "Runs", "Cycles", "Settings"], rows, (1, 2))


def write_report(done: Reproduction, problems: Problems, path: Path) -> None:
    summaries = dict(
        zip(("summary of tables", "summary of claims"), summary_tables(done), strict=True)
    )
    sections = [
        StudySection("Summary", tables=summaries),
        *(_section(done, item, found, problems) for item, found in _by_item(done).items()),
        StudySection("The runs", tables={"treatments": _treatments(done)}),
    ]
    opening = [("Verdicts", findings(done)), *done.declared.notes.items()]
    exhibits = Exhibits()
    try:
        write_page(
            "study.html",
            path,
            done.failed,
            title=f"{done.plan.project.name}: published and simulated results",
            warnings=list(map(str, problems.warnings)),
            method=METHOD,
            references=references(list(METHOD)),
            plan=done.plan,
            content=StudyContent(opening, sections, METHOD),
            exhibits=exhibits,
        )
    finally:
        exhibits.write(path.parent, problems)


def _rows(done: Reproduction) -> Iterator[list[object]]:
    """The fields of `COLUMNS` and `_DETAILS`. A figure with nothing to compare has a row too."""
    for item, judgements in _by_item(done).items():
        if not judgements:
            yield [item, _NO_NUMBERS, None, None, None, None, NOT_COMPARABLE]
        for target, simulated, accepted, verdict, reason in judgements:
            published = (
                target.published.text if target.published.value is None else target.published.value
            )
            ends = (
                [end if math.isfinite(end) else None for end in accepted[:2]]
                if accepted
                else [None] * 2
            )
            yield [
                *(item, target.what, published, *simulated[2:5], verdict),
                *(*ends, simulated.runs, simulated.sd, simulated.p, reason),
            ]


def write_comparison(done: Reproduction, path: Path) -> None:
    files.write_csv(path, COLUMNS, (row[: len(COLUMNS)] for row in _rows(done)))


def write_book(done: Reproduction, path: Path) -> None:
    book = workbooks.new_workbook()
    workbooks.add_table(book, "Comparison", [*COLUMNS, *_DETAILS], _rows(done))
    if done.failed:
        header = [name.capitalize() for name in done.failed[0]]
        workbooks.add_table(book, "Failed runs", header, ([*run.values()] for run in done.failed))
    notes = [f"{done.plan.project.name}, seed {done.seed}.", *findings(done), *METHOD]
    workbooks.add_table(book, "Notes", ["Notes"], ([note] for note in notes))
    workbooks.save(book, path)


def write_summary(done: Reproduction, path: Path) -> None:
    """The summary as Markdown, for a project's README."""

    def line(cells: Sequence[str]) -> str:
        escaped = (
            re.sub(r"[\\`*\[\]|&~]|<(?![ =0-9])|(?<!\w)_", r"\\\g<0>", cell) for cell in cells
        )
        return f"| {' | '.join(escaped)} |"

    parts = []
    for found in (found for found in summary_tables(done) if found.rows):
        rows = [
            found.header,
            ["---"] * len(found.header),
            *([e.text for e in r] for r in found.rows),
        ]
        parts.append("\n".join(map(line, rows)) + "\n")
    with files.replacing(path) as draft:
        draft.write_text("\n".join(parts), encoding="utf-8", errors="replace")
