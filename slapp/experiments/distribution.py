"""Who gains and who loses: effects by group, and the shares of winners and losers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..inputs.problems import Problems
from .agent_measures import EVERYONE, unpacked
from .collection import Collection, Moments
from .design.distribution import GROUPED_IN, Distribution
from .design.outcome_series import in_order
from .inference.multiple_testing import as_one_family, clear_changes
from .inference.paired import Floats, Paired, compare, differences
from .store import Store
from .summary_statistics import Measures, matched, with_caveats

_NO_SHARES = "There are no shares of winners and losers, because "
DIFFERENT_STARTS = (
    f"{_NO_SHARES}the agents are not the same at the start in every seed. An agent cannot then be "
    "followed from one seed to the next, and a single pair of runs mistakes chance for a loss."
)
DIFFERENT_GROUPS = (
    f"{_NO_SHARES}the members or their groups are not the same in every run. Groups that are "
    "formed at the set-up (grouped in 0) may be the same."
)
TOO_FEW = f"{_NO_SHARES}too few pairs of complete runs can be compared."


class GroupEffect(NamedTuple):
    """`agents` is the group's mean size, and `level` its mean value in the control.

    The tests of all the groups and treatments of one distribution are adjusted together.
    """

    control: int
    treatment: int
    group: str
    agents: float | None
    level: float | None
    paired: Paired


class WinnerShares(NamedTuple):
    """Of a group's agents, or of their weights. The four shares add up to 1."""

    control: int
    treatment: int
    group: str
    agents: int
    winners: float
    losers: float
    unchanged: float
    unclear: float


class DistributionResult(NamedTuple):
    outcome: Distribution
    effects: list[GroupEffect]
    winners: list[WinnerShares]
    without_winners: dict[tuple[int, int], str]
    """By pair of treatments, why there are no shares."""
    notes: list[str]

    @property
    def meaning(self) -> str:
        row = self.outcome
        when = f"at the end of cycle {row.grouped_in}" if row.grouped_in else "at the set-up"
        text = f"Each agent's mean of {row.value} in cycles {row.first} to {row.last}"
        text += f", for {row.agents}"
        text += f", grouped by {row.group} {when}" if row.group else f" {when}"
        return f"{text}, weighted by {row.weight}." if row.weight else f"{text}."


class _Summaries(NamedTuple):
    """What a treatment's runs measured, by replication and without the single agents' values."""

    runs: int
    by_run: dict[int, dict[str, Any]]

    def column(self, groups: Sequence[str], figure: str) -> Floats:
        values = np.full((self.runs, len(groups)), np.nan)
        for replication, run in self.by_run.items():
            values[replication - 1] = [run[figure].get(group) for group in groups]
        return values

    def cycles(self) -> np.ndarray:
        """For each run, how many cycles of the window it reached."""
        reached = (self.by_run.get(n + 1, {}).get("cycles", 0) for n in range(self.runs))
        return np.fromiter(reached, np.uint32)[:, None]


def _measured(store: Store, index: int, replication: int, row: Distribution) -> dict[str, Any]:
    return dict(store.details(index, replication).get("distributions", {}).get(row.question, {}))


def analyse_distribution(
    store: Store, collection: Collection, row: Distribution, problems: Problems
) -> DistributionResult:
    plan, summaries = store.plan, []
    for index, sample in enumerate(collection.samples):
        summaries.append(summary := _Summaries(len(sample.fingerprints), {}))
        for replication in (np.flatnonzero(sample.fingerprints) + 1).tolist():
            if run := _measured(store, index, replication, row):
                summary.by_run[replication] = run | {"agents": "agents" in run}
    labels = (label for s in summaries for run in s.by_run.values() for label in run["sizes"])
    groups = in_order(sorted(set(labels)))
    result = DistributionResult(row, [], [], {}, [])
    if not groups:
        problems.warn(row.record.place("agents"), "no run had such agents, in the cycle given.")
        return result
    if row.group and len(groups) == 1:
        message = (
            f"all the agents are in the group {groups[0]}. If this formula has its values only "
            f'once the run is under way, name a later cycle in the column "{GROUPED_IN}".'
        )
        problems.warn(row.record.place("group"), message)
    sides = [
        Measures(t.name, s.column(groups, "means"), sample, s.cycles())
        for t, s, sample in zip(plan.treatments, summaries, collection.samples, strict=True)
    ]
    for a, b in plan.main_pairs:
        (first, second), notes, doubtful, random = matched([sides[a], sides[b]])
        sizes = summaries[a].column(groups, "sizes")[: len(first)]
        for at, paired in enumerate(compare(first, second, random=random)):
            complete = ~np.isnan(first[:, at])
            size, level = (
                float(x[complete, at].mean()) if paired.pairs else None for x in (sizes, first)
            )
            paired = with_caveats(paired, notes[at], doubtful[at])
            result.effects.append(GroupEffect(a, b, groups[at], size, level, paired))
            if paired.note:
                result.notes.append(f'Group {groups[at]} with "{sides[b].name}": {paired.note}')
        pairs = {
            n: (summaries[a].by_run[n], run)
            for n, run in summaries[b].by_run.items()
            if n in summaries[a].by_run
        }
        _note_unlike_members(result, list(pairs.values()), sides[a].name, sides[b].name, problems)
        if reason := _why_no_winners(list(pairs.values()), random):
            result.without_winners[a, b] = reason
        else:
            result.winners.extend(_winners(store, row, a, b, list(pairs), random))
    family = as_one_family([effect.paired for effect in result.effects])
    result.effects[:] = [e._replace(paired=p) for e, p in zip(result.effects, family, strict=True)]
    result.notes.extend(dict.fromkeys(result.without_winners.values()))
    return result


def _note_unlike_members(
    result: DistributionResult,
    pairs: list[tuple[dict[str, Any], dict[str, Any]]],
    control: str,
    treatment: str,
    problems: Problems,
) -> None:
    if unlike := sum(a["members"] != b["members"] for a, b in pairs):
        message = (
            f"in {unlike:,} of {len(pairs):,} seeds the members, groups or weights differ between "
            f'"{control}" and "{treatment}", so a change in a group is partly a change in who '
            "belongs to it. Form the groups in a cycle before the treatment acts."
        )
        problems.warn(result.outcome.record.place(GROUPED_IN), message)
        result.notes.append(f"I{message[1:]}")
    elif unlike := sum(a["valued"] != b["valued"] for a, b in pairs):
        result.notes.append(
            f"In {unlike:,} of {len(pairs):,} seeds, some agents have a value in the window with "
            f'only one of "{control}" and "{treatment}". The means are of those who have one.'
        )


def _why_no_winners(pairs: list[tuple[dict[str, Any], dict[str, Any]]], random: bool) -> str:
    runs = [run for pair in pairs for run in pair]
    if len(pairs) < (2 if random else 1) or any(a["cycles"] != b["cycles"] for a, b in pairs):
        return TOO_FEW
    if not all(run["agents"] for run in runs) or any(
        len({pair[side]["start"] for pair in pairs}) > 1 for side in (0, 1)
    ):
        return DIFFERENT_STARTS
    return DIFFERENT_GROUPS if len({run["members"] for run in runs}) > 1 else ""


def _winners(
    store: Store, row: Distribution, a: int, b: int, replications: list[int], random: bool
) -> list[WinnerShares]:
    """Only one pair of runs is in memory at a time."""
    agents = _measured(store, a, replications[0], row)["agents"]
    codes, weights = unpacked(agents["groups"]), unpacked(agents["weights"])
    changes = Moments(codes.shape)
    for replication in replications:
        both = (_measured(store, index, replication, row)["agents"]["values"] for index in (a, b))
        changes.add(differences(*map(unpacked, both)))
    mean, sd = changes.mean, np.nan_to_num(changes.sd)
    clear = clear_changes(mean, sd, changes.count) if random else np.abs(mean) > 0
    unchanged = (mean == 0) & (sd == 0)
    kinds = clear & (mean > 0), clear & (mean < 0), unchanged, ~(clear | unchanged)
    members = {label: codes == code for code, label in enumerate(agents["labels"])}
    chosen = [(label, members[label]) for label in in_order(sorted(members))]
    chosen += [(EVERYONE, codes >= 0)] if row.group else []
    return [
        WinnerShares(
            a,
            b,
            label,
            int(who.sum()),
            *(float(weights[who & kind].sum() / total) for kind in kinds),
        )
        for label, who in chosen
        if (total := weights[who].sum())
    ]
