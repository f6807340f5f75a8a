"""An experiment's tables, in a form that the terminal, the page and LaTeX can all show."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ...inputs.schedule.policy import Policy
from ...results.labels import Labels, as_title
from ..design.outcomes import Outcome
from ..effects import Headline, directions, event_counts
from ..findings import Findings
from ..inference.events import share_interval
from ..inference.paired import CONSTANT, EVENTS, EXACT, Paired
from ..summary_statistics import Comparison, Mean, mean_of
from .wording import (
    MOST_TOLD,
    decimals_of_interval,
    is_event,
    listed,
    main_comparisons,
    number,
    other_pairs,
    p_value,
    part_of,
    short,
    verdict,
)

MOST_OTHER_PAIRS = 3
"""Up to this number of pairs without the control are shown below the overview."""


class Entry(NamedTuple):
    """One cell. It is bold if it is a finding, and may have lines of small print below it."""

    text: str
    bold: bool = False
    below: Sequence[str] = ()


class Table(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: list[list[Entry]]
    numeric: Collection[int]
    """The positions of the columns that are aligned to the right."""


def table(
    caption: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str | Entry]],
    numeric: Collection[int],
) -> Table:
    entries = [[Entry(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    return Table(caption, header, entries, numeric)


def outcome_entry(outcome: Outcome, labels: Labels) -> Entry:
    """An outcome's name, with its label and unit in small print if these add anything."""
    label, unit = outcome.label(labels), outcome.unit(labels)
    about = ", ".join(filter(None, [label if label != as_title(outcome.name) else "", unit]))
    return Entry(outcome.name, below=[about] if about else ())


def percent_of(change: float | None, level: float | None) -> float | None:
    return 100 * change / level + 0.0 if change is not None and level else None


def change_cells(paired: Paired, level: float | None) -> list[str]:
    """The control's mean, the change, the change in per cent, and its interval."""
    change, low, high = paired[1:4]
    decimals = decimals_of_interval(change, low, high)
    interval = f"{number(low, decimals, '+')} to {number(high, decimals, '+')}"
    if low is None or paired.method == EXACT:
        words = {CONSTANT: "same in all runs", EXACT: "exact"}
        interval = "unbounded" if "unbounded" in paired.note else words.get(paired.method, "-")
    percent = percent_of(change, level) if level and level > 0 else None
    return [
        "" if level is None else short(level),
        number(change, decimals, "+" if change else ""),
        "" if not percent else number(percent, 1 if abs(percent) >= 0.1 else 3, "+") + "%",
        interval,
    ]


def _effect_cells(comparison: Comparison) -> list[str]:
    paired = comparison.paired
    if paired.method != EVENTS:
        return change_cells(paired, comparison.level)
    first, second = event_counts(comparison)
    change, low, high = (number(100 * (share or 0), 0, "+") for share in paired[1:4])
    return [
        f"{first:,} of {paired.pairs:,}",
        f"to {second:,} of {paired.pairs:,}",
        f"{change} points",
        f"{low} to {high} points",
    ]


class OverviewRow(NamedTuple):
    headline: Headline
    comparison: Comparison
    treatment: str
    """Its name, with its control's if there are several controls."""
    cells: list[str]
    """See `change_cells`."""


def overview_rows(findings: Findings) -> list[OverviewRow]:
    several = len({a for a, _ in findings.plan.main_pairs}) > 1
    return [
        OverviewRow(
            headline,
            c,
            c.test.treatment_b + (f" against {c.test.treatment_a}" if several else ""),
            _effect_cells(c),
        )
        for headline in findings.headlines
        for c in main_comparisons(findings, headline)
    ]


def rows_between_treatments(findings: Findings) -> list[OverviewRow]:
    """The rows for pairs such as policy B against policy A, unless there are many such pairs."""
    if len(pairs := other_pairs(findings)) > MOST_OTHER_PAIRS:
        return []
    return [
        OverviewRow(h, c, f"{c.test.treatment_b} against {c.test.treatment_a}", _effect_cells(c))
        for h in findings.headlines
        for c in h.comparisons
        if c.test[2:4] in pairs
    ]


def _changes(findings: Findings, rows: list[OverviewRow], against: str, baseline: str) -> Table:
    """`against` ends the caption. `baseline` is the heading of the mean that is compared with."""
    header = ["Outcome", "Treatment", baseline, "Change", "Per cent", "95% interval", "Verdict"]
    lines: list[list[str | Entry]] = []
    for headline, comparison, treatment, (level, change, *rest) in rows:
        name = outcome_entry(headline.outcome, findings.labels)
        bold = Entry(change, bool(directions(comparison.paired)[0]))
        lines.append([name, treatment, level, bold, *rest, verdict(comparison)])
    if len({row.treatment for row in rows}) != 1:
        return table(f"Mean change {against}", header, lines, range(2, 6))
    test = rows[0].comparison.test
    caption = f'Mean change with "{test.treatment_b}" in place of "{test.treatment_a}"'
    without = [[line[0], *line[2:]] for line in lines]
    return table(caption, [header[0], *header[2:]], without, range(1, 5))


def between_treatments(findings: Findings) -> Table:
    rows = rows_between_treatments(findings)
    return _changes(findings, rows, "between the other treatments", "Baseline")


def overview(findings: Findings) -> Table:
    """The table with which every report opens."""
    plan = findings.plan
    if len(plan.treatments) == 1:
        return _levels(findings)
    first, *others = {plan.treatments[a].name for a, _ in plan.main_pairs}
    against = "against each control" if others else f'against "{first}"'
    return _changes(findings, overview_rows(findings), against, "Control")


def _levels(findings: Findings) -> Table:
    rows: list[list[str | Entry]] = []
    for headline in (h for h in findings.headlines if not h.outcome.comparison):
        runs, mean, low, high = mean_of(headline.values[0])
        if is_event(headline) and runs:
            low, high = share_interval(round(runs * (mean or 0)), runs)
        decimals = decimals_of_interval(mean, low, high)
        interval = "-" if low == high else f"{number(low, decimals)} to {number(high, decimals)}"
        name = outcome_entry(headline.outcome, findings.labels)
        rows.append([name, number(mean, decimals), interval, f"{runs:,}"])
    return table(
        "Mean over the runs", ["Outcome", "Mean", "95% interval", "Runs"], rows, range(1, 4)
    )


def definitions(findings: Findings) -> Table:
    rows = [[h.outcome.name, h.meaning(findings.labels)] for h in findings.headlines]
    return table("What each outcome measures", ["Outcome", "Definition"], rows, ())


def _between(low: float | None, high: float | None) -> list[str]:
    return [] if low is None or low == high else [f"{short(low)} to {short(high)}"]


def details(findings: Findings, headline: Headline) -> Table:
    """Every comparison of one outcome, with both tests."""
    rows: list[list[str | Entry]] = []
    for test, p, *_ in headline.comparisons:
        mean, typical = directions(p)
        median = [*_between(p.median_low, p.median_high), f"Holm p {p_value(p.p_sign_holm)}"]
        average = [*_between(p.ci_low, p.ci_high), f"Holm p {p_value(p.p_paired_holm)}"]
        size = [f"to find {short(p.tolerance)}"] if p.runs_needed else []
        rows.append(
            [
                *(test.treatment_b, test.treatment_a, f"{p.pairs:,}"),
                "-" if p.pairs_higher is None else f"{p.pairs_higher:,}, {p.pairs_lower:,}",
                Entry(
                    short(p.median_difference),
                    bool(typical),
                    median if p.p_sign is not None else (),
                ),
                Entry(short(p.paired_difference), bool(mean), average),
                Entry(number(p.runs_needed, 0), False, size),
            ]
        )
    header = ["Treatment", "Against", "Pairs", "Higher, lower", "Median change", "Mean change"]
    caption = f"Changes in {headline.title(findings.labels)}"
    return table(caption, [*header, "Runs needed"], rows, range(2, 7))


def treatments(findings: Findings) -> Table:
    plan = findings.plan
    rows = [
        [t.name, *plan.values_of(t), part_of(s.finished, t.runs) or f"{t.runs:,}", f"{t.cycles:,}"]
        for t, s in zip(plan.treatments, findings.collection.samples, strict=True)
    ]
    header = ["Treatment", *plan.varied, "Runs", "Cycles"]
    return table("The treatments", header, rows, range(len(header) - 2, len(header)))


def policy_rows(policy: Policy) -> Table:
    lines = policy.lines()
    width = max(map(len, lines), default=1)
    rows = [[*line, *[""] * (width - len(line))] for line in lines]
    caption = f"The policy {policy.name}" + (
        f": {policy.description}" if policy.description else ""
    )
    return table(caption, [chr(ord("A") + at) for at in range(width)], rows, ())


def series_means(findings: Findings, series: str) -> Table:
    decimals, at = findings.decimals(series), findings.collection.at

    def entry(mean: Mean | None, made: int) -> Entry:
        if not (mean and mean.runs):
            return Entry("-")
        interval = f"{number(mean.ci_low, decimals)} to {number(mean.ci_high, decimals)}"
        below = [interval] if mean.sd else []
        below += [f"from {part_of(mean.runs, made)} runs"] if mean.runs < made else []
        return Entry(f"{number(mean.mean, decimals)} ({number(mean.sd, decimals)})", False, below)

    rows: list[list[str | Entry]] = [
        [t.name, *(entry(mean, t.runs) for mean in means)]
        for t, means in zip(
            findings.plan.treatments, findings.means_table(series).values(), strict=True
        )
    ]
    name = findings.labels.axis(series)
    caption = f"{name}: mean (standard deviation), with its 95% confidence interval"
    header = ["Treatment", *(f"{findings.labels.time_axis} {cycle}" for cycle in at)]
    return table(caption, header, rows, range(1, len(header)))


def series_tests(findings: Findings, series: str) -> Table:
    decimals, at = findings.decimals(series), findings.collection.at

    def entry(comparison: Comparison | None) -> Entry:
        if not (comparison and comparison.paired.pairs):
            return Entry("-")
        test, p = comparison[:2]
        change, low, high, median = (number(value, decimals, "+") for value in p[1:5])
        below = [f"{low} to {high}"] if p.ci_low != p.ci_high else []
        below += [f"median {median}, {p.pairs:,} pairs"]
        below += [f"p {p_value(test.p)}, Holm {p_value(test.p_holm)}"]
        return Entry(change, bool(directions(p)[0]), below)

    rows: list[list[str | Entry]] = [
        [b, a, *map(entry, tests)] for (a, b), tests in findings.tests_table(series).items()
    ]
    caption = (
        f"{findings.labels.axis(series)}: mean change with its 95% interval, the median, and the "
        "rank-sum test"
    )
    header = ["Treatment", "Against", *(f"{findings.labels.time_axis} {cycle}" for cycle in at)]
    return table(caption, header, rows, range(2, len(header)))


def caveats(findings: Findings) -> list[str]:
    """What qualifies a row of the overview, each after its outcome and treatment."""
    if len(findings.plan.treatments) == 1:
        return [f"{h.outcome.name}: {h.note}" for h in findings.headlines[1:] if h.note]
    labels: dict[tuple[str, str], list[str]] = {}
    rows, told = overview_rows(findings), min(MOST_TOLD, len(findings.plan.main_pairs))
    for position, (headline, comparison, treatment, _) in enumerate(rows):
        in_a_sentence = headline is findings.headlines[0] and position < told
        if comparison.paired.note and not in_a_sentence:
            where = f' with "{treatment}"' if len(findings.plan.main_pairs) > 1 else ""
            labels.setdefault((where, comparison.paired.note), []).append(headline.outcome.name)
    for headline, (test, paired, *_), *_ in (between := rows_between_treatments(findings)):
        if paired.note:
            where = f' with "{test.treatment_b}" against "{test.treatment_a}"'
            labels.setdefault((where, paired.note), []).append(headline.outcome.name)
    notes = [f"{listed(names)}{where}: {note}" for (where, note), names in labels.items()]
    shown = (row.comparison.paired for row in [*rows, *between])
    results = (paired for paired in shown if not any(directions(paired)))
    if any(p.p_paired is not None and (p.ci_low or 0) * (p.ci_high or 0) > 0 for p in results):
        notes.append(
            "An interval that excludes 0 can still be chance. Each interval is calculated "
            "separately, but a verdict allows for how many tests are made."
        )
    return notes
