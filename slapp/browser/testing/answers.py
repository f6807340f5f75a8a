"""An experiment's findings as the page shows them: small tables, with the ends of intervals."""

import math
from typing import Any

from ...experiments.distribution import DistributionResult
from ...experiments.effects import directions
from ...experiments.findings import Findings
from ...experiments.inference.paired import Paired
from ...experiments.reports import distribution, tables, wording
from ..schedule.policy_edits import summary_of

MOST_ROWS = 120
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
    return [
        _estimate(comparison.paired, cells)
        | {
            "name": headline.outcome.name,
            "meaning": headline.meaning,
            "treatment": treatment if several else "",
            "verdict": "" if provisional else wording.verdict(comparison),
            "found": not provisional and bool(directions(comparison.paired)[0]),
        }
        for headline, comparison, treatment, cells in tables.overview_rows(findings)[:MOST_ROWS]
    ]


def _groups(findings: Findings, found: DistributionResult) -> dict[str, Any]:
    plan, winners = findings.plan, distribution.winners_table(findings, found)
    groups = list(dict.fromkeys(effect.group for effect in found.effects))
    is_ranked, labels = found.outcome.group.startswith("tile(") and bool(groups), {}
    if is_ranked and groups[1:]:
        labels = {groups[0]: f"{groups[0]} (lowest)", groups[-1]: f"{groups[-1]} (highest)"}
    rows = [
        _estimate(paired, tables.change_cells(paired, level))
        | {
            "name": labels.get(group, group),
            "treatment": plan.pair_name(a, b) if len(plan.main_pairs) > 1 else "",
            "agents": wording.short(agents),
        }
        for a, b, group, agents, level, paired in found.effects[:MOST_ROWS]
    ]
    shares = [list(winners.header), *([entry.text for entry in row] for row in winners.rows)]
    return {
        "name": found.outcome.name,
        "meaning": found.meaning,
        "rows": rows,
        "winners": shares[:MOST_ROWS] if winners.rows else [],
        "notes": [*([ONE_GROUP] if is_ranked and not labels else []), *found.notes],
    }


def answer_of(findings: Findings) -> dict[str, Any]:
    first = findings.headlines[:1]
    return {
        "policies": [
            {"name": policy.name, "summary": summary_of(policy), "lines": policy.lines()}
            for policy in findings.plan.policies
        ],
        "runs": max(treatment.runs for treatment in findings.plan.treatments),
        "rows": effects_table(findings),
        "subject": first[0].title if first else "",
        "sentences": [str(line) for h in first for line in wording.statements(findings, h)],
        "caveats": tables.caveats(findings),
        "groups": [_groups(findings, found) for found in findings.distributions],
        "can_confirm": wording.can_be_confirmed(findings),
        "confirmed": findings.confirmed,
    }
