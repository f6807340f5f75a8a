"""The CSV files of an experiment, apart from `runs.csv`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import repeat
from pathlib import Path

import numpy as np

from ...diagnostics.rule_report import COLUMNS as RULE_COLUMNS
from ...results import files
from ..effects import is_confirmed
from ..findings import Findings
from ..inference.paired import COLUMNS, Floats, Paired
from ..summary_statistics import Test
from . import distribution
from .tables import overview_rows, percent_of
from .wording import note_of, verdict

Rows = Iterator[Sequence[object]]

_OUTCOMES = (
    *("outcome", "treatment", "against", "pairs", "control_mean", "difference", "percent"),
    *("ci_low", "ci_high", "verdict", "definition", "note"),
)
_RESPONSES = (
    *("treatment", "series", "cycle", "difference", "percent", "ci_low", "ci_high"),
    *("band_low", "band_high", "against", "pairs"),
)
_CONFIRMATION = (
    *("outcome", "treatment_a", "treatment_b", "first_difference", "pairs", "paired_difference"),
    *("ci_low", "ci_high", "median_difference", "p_paired_holm", "p_sign_holm", "confirmed"),
)


def _fields(paired: Paired) -> Sequence[object]:
    return paired._replace(note=note_of(paired))[: len(COLUMNS)]


def outcome_rows(findings: Findings) -> Rows:
    for headline, comparison, *_ in overview_rows(findings):
        test, paired, level = comparison[:3]
        yield (
            *(test.series, test.treatment_b, test.treatment_a, paired.pairs, level),
            *(paired.paired_difference, percent_of(paired.paired_difference, level)),
            *(
                paired.ci_low,
                paired.ci_high,
                verdict(comparison),
                headline.meaning(),
                note_of(paired),
            ),
        )


def _plain(values: Floats) -> list[float | None]:
    return list(np.where(np.isnan(values), None, values).tolist())  # type: ignore[call-overload]


def _response_rows(findings: Findings) -> Rows:
    names = [treatment.name for treatment in findings.plan.treatments]
    for r in findings.responses:
        edges = (r.difference + side * half for half in (r.margin, r.band) for side in (-1, 1))
        yield from zip(
            *(repeat(names[r.treatment]), repeat(r.series), range(1, len(r.pairs) + 1)),
            *map(_plain, (r.difference, r.percent, *edges)),
            *(repeat(names[r.control]), r.pairs.tolist()),
            strict=False,
        )


def _confirmation_rows(findings: Findings) -> Rows:
    for c in (c for headline in findings.headlines for c in headline.comparisons):
        if fresh := c.confirmation:
            yield (
                *(c.test.series, *c.test[2:4], c.paired.paired_difference, *fresh[:5]),
                *(fresh.p_paired_holm, fresh.p_sign_holm, "yes" if is_confirmed(c) else "no"),
            )


def _rule_rows(findings: Findings) -> Rows:
    for index, rules in findings.rules.items():
        yield from ([findings.plan.treatments[index].name, *row] for row in rules.rows)


def csv_writers(findings: Findings) -> dict[str, Callable[[Path], None]]:
    """By the names of the files that this experiment has, the main one first."""
    effects = (c for headline in findings.headlines for c in headline.comparisons)
    content: dict[str, tuple[Sequence[str], object]] = {}
    if len(findings.plan.treatments) > 1:
        content["outcomes"] = _OUTCOMES, outcome_rows(findings)
    content["effects"] = (
        ["outcome", *Test._fields[2:], *COLUMNS],
        ((c.test.series, *c.test[2:], *_fields(c.paired)) for c in effects),
    )
    if findings.confirmed:
        content["confirmation"] = _CONFIRMATION, _confirmation_rows(findings)
    if findings.distributions:
        content["distribution"] = distribution.GROUP_COLUMNS, distribution.group_rows(findings)
        content["winners"] = distribution.WINNER_COLUMNS, distribution.winner_rows(findings)
    if findings.responses:
        content["responses"] = _RESPONSES, _response_rows(findings)
    if findings.rules:
        content["rules"] = ["treatment", *RULE_COLUMNS], _rule_rows(findings)
    content["summary"] = findings.summary()
    content["tests"] = (
        [*Test._fields, *COLUMNS],
        ((*c.test, *_fields(c.paired)) for c in findings.tests),
    )
    return {
        f"{name}.csv": partial(files.write_csv, header=header, rows=rows)  # type: ignore[arg-type]
        for name, (header, rows) in content.items()
    }
