"""Finds the jobs on one seed that can be made as forks of one run."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ...project.loading import Project
from ..design.distribution import Distribution
from ..runner import Job
from ..worker import DetailsWanted
from .policy_effects import PolicyEffects


class PlannedRun(NamedTuple):
    """A job, with what its payload holds."""

    job: Job
    project: Project
    parameters: dict[str, Any]
    cycles: int
    wanted: DetailsWanted | None

    @property
    def reports_rules(self) -> bool:
        return bool(self.wanted and self.wanted.rule_report and self.project.policies)

    @property
    def measures(self) -> list[tuple[str, bool]] | None:
        """What it reports besides its series and its rules."""
        if not self.wanted:
            return None
        return [(row.question, row.follows_agents) for row in self.wanted.distributions]


class Group(NamedTuple):
    """Runs that are the same for so many `cycles`. The first has all the policies of the others."""

    runs: list[PlannedRun]
    cycles: int


class ForkGroups:
    def __init__(self, distributions: Sequence[Distribution]) -> None:
        self._distributions = distributions
        self._effects: dict[Project, PolicyEffects] = {}
        self._inputs: dict[Project, object] = {}

    def among(self, runs: Iterable[PlannedRun], largest: int) -> Iterator[Group]:
        """Every run once. One that shares nothing is a group of its own."""
        alike: dict[object, list[PlannedRun]] = {}
        for run in runs:
            if run.reports_rules:  # its rules are watched from the first cycle
                yield Group([run], 0)
            else:
                kind = self._inputs_of(run.project), run.cycles, repr(run.measures)
                alike.setdefault(kind, []).append(run)
        for waiting in alike.values():
            yield from self._split(waiting, largest)

    def _split(self, runs: list[PlannedRun], largest: int) -> Iterator[Group]:
        waiting = {run.job: run for run in runs}
        for first in sorted(runs, key=lambda run: -len(run.project.policies)):
            if first.job in waiting and (group := self._led_by(first, waiting.values(), largest)):
                for run in group.runs:
                    del waiting[run.job]
                yield group
        yield from (Group([run], 0) for run in waiting.values())

    def _led_by(self, first: PlannedRun, runs: Iterable[PlannedRun], largest: int) -> Group | None:
        effects = self._effects_in(first.project)
        if not (effects.blocks and (cycles := effects.cycles_before(first.parameters))):
            return None
        members, parameters = [first], effects.other_parameters(first.parameters)
        policies = {policy.name for policy in first.project.policies}
        for run in runs:
            if len(members) >= largest:
                break
            if (
                run is not first
                and policies.issuperset(policy.name for policy in run.project.policies)
                and effects.other_parameters(run.parameters) == parameters
                and (before := self._effects_in(run.project).cycles_before(run.parameters))
            ):
                members.append(run)
                cycles = min(cycles, before)
        return Group(members, min(cycles, first.cycles)) if members[1:] else None

    def _effects_in(self, project: Project) -> PolicyEffects:
        if project not in self._effects:
            named = [policy.name for policy in project.policies if not policy.from_settings]
            self._effects[project] = PolicyEffects(project, named, self._distributions)
        return self._effects[project]

    def _inputs_of(self, project: Project) -> object:
        """The same for two projects that differ only in which policies are named."""
        if project not in self._inputs:
            policies = project.declared_policies
            self._inputs[project] = (
                tuple(project.scenarios),
                project.schedule_source(),
                project.code_digest,
                tuple((p.source, p.tables, p.from_settings) for p in policies),
                tuple(map(str, project.records)),
            )
        return self._inputs[project]
