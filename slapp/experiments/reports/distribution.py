"""Who gains and who loses, as tables, as a bar chart and as the rows of CSV files."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...plotting.svg import Curve, Panel, plot
from ..agent_measures import EVERYONE
from ..distribution import DistributionResult, WinnerShares
from ..findings import Findings
from .figures import MOST_DRAWN
from .tables import Table, change_cells, percent_of, table
from .wording import note_of, short, verdict_of

GROUP_COLUMNS = (
    *("outcome", "treatment", "group", "agents", "control_mean", "difference", "percent"),
    *("ci_low", "ci_high", "against", "pairs", "note", "verdict", "p_paired_holm", "p_sign_holm"),
)
WINNER_COLUMNS = ("outcome", "treatment", *WinnerShares._fields[2:], "against", "note")


def _by_treatment(
    findings: Findings, caption: str, header: list[str], rows: list[tuple[int, int, list[str]]]
) -> Table:
    """With a first column for the treatment, if there are several."""
    plan, words = findings.plan, header.count("Verdict")
    if len(plan.main_pairs) == 1:
        return table(caption, header, [row for *_, row in rows], range(1, len(header) - words))
    named = [[plan.pair_name(a, b), *row] for a, b, row in rows]
    return table(caption, ["Treatment", *header], named, range(2, len(header) + 1 - words))


def group_table(findings: Findings, found: DistributionResult) -> Table:
    header = ["Group", "Agents", "Control", "Change", "Per cent", "95% interval", "Verdict"]
    rows = [
        (a, b, [group, short(agents), *change_cells(paired, level), verdict_of(paired)])
        for a, b, group, agents, level, paired in found.effects
    ]
    return _by_treatment(findings, f"{found.outcome.name}: mean change by group", header, rows)


def winners_table(findings: Findings, found: DistributionResult) -> Table:
    header = ["Group", "Agents", "Gain", "Lose", "Unchanged", "Unclear"]
    rows = [
        (a, b, [group, f"{agents:,}", *(f"{share:.1%}" for share in shares)])
        for a, b, group, agents, *shares in found.winners
    ]
    caption = f"{found.outcome.name}: shares whose value rises or falls, on average over the seeds"
    return _by_treatment(findings, caption, header, rows)


def tables_of(findings: Findings, found: DistributionResult) -> list[Table]:
    return [group_table(findings, found), winners_table(findings, found)]


def bar_chart(findings: Findings, found: DistributionResult) -> bytes | None:
    panels = []
    for pair in findings.plan.main_pairs[:MOST_DRAWN]:
        if effects := [effect for effect in found.effects if effect[:2] == pair]:
            change, low, high = np.array([effect.paired[1:4] for effect in effects], float).T
            bars = Curve(np.arange(len(effects)), change, low, high, False, True, bars=True)
            groups = [effect.group for effect in effects]
            panels.append(Panel(findings.plan.pair_name(*pair), {"": bars}, "Group", 0, groups))
    return plot(panels, f"Change in {found.outcome.value}") if panels else None


def group_rows(findings: Findings) -> Iterator[Sequence[object]]:
    names = [treatment.name for treatment in findings.plan.treatments]
    for found in findings.distributions:
        for a, b, group, agents, level, paired in found.effects:
            change, low, high = paired[1:4]
            figures = agents, level, change, percent_of(change, level), low, high
            yield (
                found.outcome.name,
                names[b],
                group,
                *figures,
                names[a],
                paired.pairs,
                note_of(paired),
                verdict_of(paired),
                paired.p_paired_holm,
                paired.p_sign_holm,
            )


def winner_rows(findings: Findings) -> Iterator[Sequence[object]]:
    names = [treatment.name for treatment in findings.plan.treatments]
    for found in findings.distributions:
        for a, b, *figures in found.winners:
            yield found.outcome.name, names[b], *figures, names[a], ""
        for (a, b), reason in found.without_winners.items():
            yield found.outcome.name, names[b], EVERYONE, *[None] * 5, names[a], reason
