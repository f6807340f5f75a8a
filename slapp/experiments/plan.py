"""An experiment with every treatment checked and every default filled in."""

from __future__ import annotations

import hashlib
import io
import pickle
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ..engine.state.recorder import columns_named
from ..inputs.names import key
from ..inputs.problems import InputError, Problems
from ..inputs.source import Source
from ..model.errors import ModelError
from ..model.parameters import Setting, as_given, as_text, named
from ..model.series import Series
from ..project.importer import digest
from ..project.loading import Project
from ..results.run_folder import Change
from ..running.driver import Driver
from ..running.history import apply
from .design.treatments import SCENARIO, Treatment, project_of

DEFAULT_RUNS = 30


def _noted(change: Change) -> str:
    """A schedule is named as in the experiment's folder `changes`."""
    if isinstance(source := change.what, Source):
        return f"{change.meaning}: {kept_name(source)}"
    return change.meaning


def kept_name(schedule: Source) -> str:
    return hashlib.sha256(schedule.data).hexdigest()[:12] + schedule.suffix


@dataclass
class Arm:
    """One treatment, ready to run."""

    name: str
    project: Project
    parameters: dict[str, Any]
    changed: list[str]
    """The parameters that the treatment or the command sets."""
    runs: int
    cycles: int
    changes: Sequence[Change] = ()

    def record(self) -> dict[str, Any]:
        """All that decides this treatment's runs, but the seed."""
        return {
            "name": self.name,
            "scenario": self.project.scenarios,
            "cycles": self.cycles,
            "parameters": self.parameters,
            "code": self.project.code_digest,
            "inputs": {
                name: digest({name: source})
                for name, source in self.project.data().items()
                if source.suffix != ".toml"  # what these say is in the parameters
            },
            "other_files": {
                name: digest({name: source})
                for name, source in self.project.other_files(self.parameters.values()).items()
            },
        } | ({"changes": list(map(_noted, self.changes))} if self.changes else {})

    def at(self, values: Mapping[str, Any]) -> Arm:
        """The same treatment with these further values."""
        return replace(
            self, parameters={**self.parameters, **values}, changed=[*self.changed, *values]
        )

    def payload(self) -> bytes:
        """What a worker needs, the project's files included."""
        return pickle.dumps(
            (pickle.dumps(self.project), self.parameters, self.cycles, self.changes)
        )


@dataclass
class Plan:
    name: str | None
    arms: list[Arm]
    varied: list[str]
    """The parameters that differ by treatment, and `scenario` if that does."""
    series: dict[str, Series]
    """The series that a trial cycle recorded."""
    seed: int
    counting: set[str] = field(default_factory=set)
    """The series that count by key, so that a key which a run never had stands for 0."""

    @property
    def project(self) -> Project:
        return self.arms[0].project

    def counts(self, column: str) -> bool:
        """Whether this column is 0, and not missing, where a run that is still going lacks it."""
        own = self.series.get(column)
        if own:
            return own.name in self.counting
        return any(column.startswith(f"{name}_") for name in self.counting)

    def seed_of(self, replication: int) -> int:
        """The same in every treatment. Experiments with neighbouring seeds share no runs."""
        first = int.from_bytes(hashlib.sha256(str(self.seed).encode()).digest()) % 10**9
        return first + replication

    def values_of(self, arm: Arm) -> list[str]:
        scenario = " + ".join(arm.project.scenarios)
        return [
            scenario if name == SCENARIO else as_text(arm.parameters.get(name, ""))
            for name in self.varied
        ]

    def command_for(self, arm: Arm, seed: object, project: str) -> list[object]:
        """The words of the `slapp run` command that repeats one run."""
        words: list[object] = ["slapp", "run", project]
        words += [word for scenario in arm.project.scenarios for word in ("--scenario", scenario)]
        for name in arm.changed:
            words += ["--set", f"{name}={as_text(arm.parameters[name])}"]
        return [*words, "--cycles", arm.cycles, "--seed", seed]


def make_plan(
    base: Project,
    name: str | None,
    treatments: Sequence[Treatment],
    settings: Sequence[Setting],
    runs: int | None,
    cycles: int | None,
    seed: int,
    problems: Problems,
    ranged: Sequence[str] = (),
) -> Plan:
    """`ranged` are the parameters that will take other values in each run."""
    plan = Plan(name, [], [], {}, seed)
    projects: dict[tuple[str, ...], Project] = {}
    for treatment in treatments:
        with problems.gathered():
            if treatment.scenarios not in projects:
                projects[treatment.scenarios] = project_of(treatment, base)
            project, own = projects[treatment.scenarios], Problems()
            given = [*settings, *treatment.settings]
            usual = as_given(project.parameters(given)) if ranged else {}
            tried = [*given, *(Setting(own, usual.get(own)) for own in ranged)]
            try:
                length = _try_out(
                    plan, project, tried, cycles or treatment.cycles, own, treatment.changes
                )
            finally:
                problems.warnings.update(own.warnings)
            kind = project.definition.parameters
            changed = list(dict.fromkeys(named(kind, setting.name).name for setting in given))
            count = runs or treatment.runs or DEFAULT_RUNS
            parameters = as_given(project.parameters(given))
            project.companions(parameters.values())
            plan.arms.append(
                Arm(treatment.name, project, parameters, changed, count, length, treatment.changes)
            )
            plan.varied += [named(kind, setting.name).name for setting in treatment.settings]
    for setting in settings:
        if all(key(setting.name) in (key(s.name) for s in t.settings) for t in treatments):
            message = f"every treatment has its own {setting.name}, so this would have no effect."
            problems.error(setting.place, message)
    problems.stop_on_errors()
    plan.varied = list(dict.fromkeys([SCENARIO] * (len(projects) > 1) + plan.varied))
    _warn_of_twins(plan.arms, problems)
    return plan


def _try_out(
    plan: Plan,
    project: Project,
    settings: list[Setting],
    cycles: int | None,
    problems: Problems,
    changes: Sequence[Change],
) -> int:
    """Set a run up, which reads all its files. Gives its number of cycles.

    The first run of each project also makes one cycle, to learn the series' names and to compile
    any kernels before the workers start. A model that fails here is listed with its runs.
    """
    try:
        driver = Driver(project, settings, plan.seed_of(1), cycles, problems)
    except ModelError:
        blueprint = project.blueprint(settings, problems)
        return cycles or project.usual_cycles(blueprint)
    if changes or not any(arm.project is project for arm in plan.arms):
        with suppress(ModelError), redirect_stdout(io.StringIO()):
            driver.run.snapshot_sink.receiver = None
            for change in changes:
                with Problems().gathered():  # it may need what earlier cycles bring
                    apply(change, driver.run, Problems())
            driver.run.advance_to(1)
        plan.series |= driver.run.recorder.columns
        plan.counting |= driver.run.recorder.counting
        for row in (action.row for action in driver.run.aesop.script.actions):
            if row.action and not row.action.target and row.action.tree.calls("snapshot"):
                message = "an experiment keeps series, not snapshots. slapp run writes them."
                problems.warn(row.method.place, message)
    return driver.cycles


def _warn_of_twins(arms: list[Arm], problems: Problems) -> None:
    seen: dict[str, Arm] = {}
    files: dict[int, object] = {}
    for arm in arms:
        if id(arm.project) not in files:
            record = arm.record()
            files[id(arm.project)] = [record[part] for part in ("code", "inputs", "other_files")]
        whole = files[id(arm.project)], arm.parameters, arm.cycles, list(map(_noted, arm.changes))
        twin = seen.setdefault(repr(whole), arm)
        if twin is not arm:
            cause = " A value that is given for the run overrides a scenario's." * (
                twin.project is not arm.project
            )
            problems.warn(
                None, f'the treatments "{twin.name}" and "{arm.name}" are the same.{cause}'
            )


def check_report_choices(plan: Plan, series: Sequence[str], at: Sequence[int]) -> None:
    """Refuse a mistyped series or cycle before any run is made, not after all of them."""
    if plan.series:
        columns_named(plan.series, series)
    longest = max(arm.cycles for arm in plan.arms)
    for cycle in at:
        if not 1 <= cycle <= longest:
            raise InputError(f"there is no cycle {cycle} to report: the runs have {longest}.")


def warn_of_unrecorded_series(plan: Plan, problems: Problems) -> None:
    """No error, since a family of series may gain a column in a later cycle."""
    options = plan.project.options
    for name in options.series if plan.series else ():
        try:
            columns_named(plan.series, [name])
        except InputError as error:
            problems.warn(options.places["series"], f"in [report], {error}")


def warn_of_unreached_cycles(plan: Plan, problems: Problems) -> None:
    options, longest = plan.project.options, max(arm.cycles for arm in plan.arms)
    if late := [cycle for cycle in options.at if cycle > longest]:
        message = f"[report] names cycle {late[0]}, but the runs have only {longest}."
        problems.warn(options.places["at"], message)
