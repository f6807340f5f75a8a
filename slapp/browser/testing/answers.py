"""An experiment's findings as the page shows them: small tables, with the ends of intervals."""

import math
import re
from typing import Any

from ...experiments.distribution import DistributionResult
from ...experiments.effects import directions
from ...experiments.findings import Findings
from ...experiments.inference.paired import Paired
from ...experiments.reports import distribution, tables, wording
from ..schedule.policy_edits import summary_of

MOST_ROWS = 120
_TILE = re.compile(r"tile\([^,]+, (\w+), (\d+)\)")
ONE_GROUP = (
    "There is only one group, because all these agents had the same value when they were grouped. "
    "Let the policy start later and group them just before it, or group them by something else."
)


def _estimate(paired: Paired, cells: list[str]) -> dict[str, Any]:
    """`cells` are those of the report's own table, so that the two never differ."""
    ends = [x if x is not None and math.isfinite(x) else None for x in paired[1:4]]
    return dict(zip(("control", "change", "percent", "interval"), cells, strict=True)) | {
        "ends": ends
    }


def effects_table(findings: Findings, provisional: bool = False) -> list[dict[str, Any]]:
    """A provisional table has no verdicts: looking again and again would find too much."""
    if len(findings.plan.treatments) == 1:
        return [
            {"name": name.text, "control": mean.text, "interval": interval.text, "ends": [None] * 3}
            for name, mean, interval, _ in tables.overview(findings).rows
        ]
    several = len(findings.plan.main_pairs) > 1
    return _effects(findings, tables.overview_rows(findings), several, provisional)


def _effects(
    findings: Findings, rows: list[tables.OverviewRow], several: bool, provisional: bool = False
) -> list[dict[str, Any]]:
    return [
        _estimate(comparison.paired, cells)
        | {
            "name": headline.outcome.name,
            "meaning": headline.meaning(findings.labels),
            "treatment": treatment if several else "",
            "verdict": "" if provisional else wording.verdict(comparison),
            "found": not provisional and bool(directions(comparison.paired)[0]),
        }
        for headline, comparison, treatment, cells in rows[:MOST_ROWS]
    ]


def _group_labels(found: DistributionResult) -> dict[str, str]:
    labels = {effect.group: effect.group for effect in found.effects}
    if _TILE.fullmatch(found.outcome.group) and len(labels) > 1:
        lowest, *_, highest = labels
        labels |= {lowest: f"{lowest} (lowest)", highest: f"{highest} (highest)"}
    return labels


def _groups(findings: Findings, found: DistributionResult) -> dict[str, Any]:
    plan, labels = findings.plan, _group_labels(found)
    effects = sorted(found.effects, key=lambda effect: list(labels).index(effect.group))
    rows = []
    for effect in effects:
        name, paired = plan.pair_name(effect.control, effect.treatment), effect.paired
        details = {
            "name": labels[effect.group],
            "meaning": f"{wording.number(effect.agents, 0)} agents",
            "treatment": name if len(plan.main_pairs) > 1 else "",
            "verdict": wording.verdict_of(paired),
            "found": bool(directions(paired)[0]),
        }
        rows.append(_estimate(paired, tables.change_cells(paired, effect.level)) | details)
    winners, meaning = distribution.winners_table(findings, found), found.meaning
    shares = [list(winners.header), *([entry.text for entry in row] for row in winners.rows)]
    no_shares = list(dict.fromkeys(found.without_winners.values()))
    notes = [note for note in found.notes if note not in no_shares]
    if ranked := _TILE.fullmatch(found.outcome.group):
        meaning = meaning.replace(f"by {ranked[0]}", f"into {ranked[2]} by their {ranked[1]}")
        notes = [ONE_GROUP, *notes] if len(labels) == 1 else notes
    return {
        "name": found.outcome.name,
        "meaning": meaning,
        "rows": rows[:MOST_ROWS],
        "winners": shares[:MOST_ROWS] if winners.rows else [],
        "no_shares": no_shares,
        "notes": notes,
    }


def answer_of(findings: Findings) -> dict[str, Any]:
    first = findings.headlines[:1]
    starts = filter(None, (findings.start_of(*pair) for pair in findings.plan.main_pairs))
    return {
        "policies": [
            {"name": policy.name, "summary": summary_of(policy), "lines": policy.lines()}
            for policy in findings.plan.policies
        ],
        "runs": max(treatment.runs for treatment in findings.plan.treatments),
        "start": min(starts, default=1),
        "rows": effects_table(findings),
        "between": _effects(findings, tables.rows_between_treatments(findings), several=True),
        "subject": first[0].title(findings.labels) if first else "",
        "sentences": [str(line) for h in first for line in wording.statements(findings, h)],
        "caveats": tables.caveats(findings),
        "groups": [_groups(findings, found) for found in findings.distributions],
        "can_confirm": wording.can_be_confirmed(findings),
        "confirmed": findings.confirmed,
    }
