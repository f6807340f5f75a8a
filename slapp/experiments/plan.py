"""An experiment with every treatment checked and every default filled in."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

from ..engine.silencing import silenced
from ..engine.state.recorder import columns_named
from ..inputs.line_ends import LineEnds, with_lf
from ..inputs.names import key
from ..inputs.problems import InputError, Problems
from ..inputs.schedule.policy import Policy
from ..model.errors import ModelError
from ..model.parameters import Setting, as_given, as_text, named
from ..model.series import Series
from ..project.importer import digest
from ..project.loading import Project
from ..results.labels import Labels
from ..running.driver import Driver, settings_from
from .design.treatments import BASELINE, SCENARIO, Treatment, project_of

DEFAULT_RUNS = 30
MOST_COMPARED = 20
MOST_RUNS = 10**7
MOST_VALUES = 10**8  # of one run: its cycles times its series


@dataclass
class PlannedTreatment:
    """One treatment, ready to run."""

    name: str
    project: Project
    parameters: dict[str, Any]
    changed: list[str]
    """The parameters that the treatment or the command sets."""
    runs: int
    cycles: int
    against: Sequence[str] = ()
    project_file: str | None = None
    """Where the workers on this machine find the pickled project, so that no job carries it."""

    @property
    def policies(self) -> list[str]:
        """The names of its active policies, apart from those that a scenario switches on."""
        return [policy.name for policy in self.project.policies if not policy.from_settings]

    @property
    def parameters_in_use(self) -> dict[str, Any]:
        """All but those that only inactive policies declare."""
        idle = {
            key(name) for policy in self.project.declared_policies for name in policy.parameters
        }
        idle -= {key(name) for policy in self.project.policies for name in policy.parameters}
        return {name: value for name, value in self.parameters.items() if key(name) not in idle}

    def record(self, line_ends: LineEnds = with_lf) -> dict[str, Any]:
        """All that decides this treatment's runs, but the seed."""
        optional = {
            "policies": {
                policy.name: {
                    "files": digest(policy.files(), line_ends),
                    "position": policy.position,
                }
                for policy in self.project.declared_policies
            },
            "formulas": {record.name: record.formula.text for record in self.project.records},
        }
        return {
            "name": self.name,
            "scenario": self.project.scenarios,
            "cycles": self.cycles,
            "parameters": self.parameters,
            "code": digest(self.project.code, line_ends),
            "inputs": {
                name: digest({name: source}, line_ends)
                for name, source in self.project.data().items()
                if source.suffix != ".toml"  # what these say is in the parameters
            },
        } | {name: value for name, value in optional.items() if value}

    def at(self, values: Mapping[str, Any]) -> PlannedTreatment:
        """The same treatment with these further values."""
        return replace(
            self, parameters={**self.parameters, **values}, changed=[*self.changed, *values]
        )

    def payload(self, details: object = None) -> bytes:
        """What a worker needs, the project's files included. See `worker.DetailsWanted`."""
        project = self.project_file or pickle.dumps(self.project)
        return pickle.dumps(((project, self.parameters), self.cycles, details))


@dataclass
class Plan:
    name: str | None
    treatments: list[PlannedTreatment]
    varied: list[str]
    """The parameters that differ by treatment, and `scenario` if that does."""
    series: dict[str, Series]
    """The series that a trial cycle recorded."""
    seed: int
    counting: set[str] = field(default_factory=set)
    """The series that count by key, so that a key which a run never had stands for 0."""
    only_checks: bool = False
    """Whether no cycle may be run, not even a trial."""
    labels: Labels = field(default_factory=Labels)
    """Those of the trial cycles. `Findings.labels` also has the columns that came later."""

    @property
    def project(self) -> Project:
        return self.treatments[0].project

    @property
    def projects(self) -> list[Project]:
        """The distinct projects of the treatments."""
        return list({id(t.project): t.project for t in self.treatments}.values())

    @property
    def longest(self) -> int:
        return max(t.cycles for t in self.treatments)

    @cached_property
    def main_pairs(self) -> list[tuple[int, int]]:
        """The comparisons that come first, each as the positions of a control and a treatment."""
        position = {t.name: at for at, t in enumerate(self.treatments)}
        named = [(position[name], at) for at, t in enumerate(self.treatments) for name in t.against]
        return named or [(0, at) for at in range(1, len(self.treatments))]

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """All that are tested: every pair, unless pairs are named or there would be too many."""
        if len(self.treatments) > MOST_COMPARED or any(t.against for t in self.treatments):
            return self.main_pairs
        return list(combinations(range(len(self.treatments)), 2))

    def pair_name(self, a: int, b: int) -> str:
        """The treatment's name, with its control's if there are several controls."""
        several = any(control != a for control, _ in self.main_pairs)
        return self.treatments[b].name + (f" against {self.treatments[a].name}" if several else "")

    @property
    def policies(self) -> list[Policy]:
        """Those that are active in some treatment."""
        return list({p.source: p for project in self.projects for p in project.policies}.values())

    @cached_property
    def combinations(self) -> list[tuple[int, int, list[int]]]:
        """Where policies are tried together and each alone: the control, that one, and those."""
        found = []
        for at, joint in enumerate(self.treatments):
            if len(joint.policies) > 1:
                alike = {
                    tuple(t.policies): index
                    for index, t in reversed([*enumerate(self.treatments)])
                    if (t.project.scenarios, t.cycles) == (joint.project.scenarios, joint.cycles)
                    and t.parameters_in_use.items() <= joint.parameters.items()
                }
                wanted = [(), *((name,) for name in joint.policies)]
                if all(names in alike for names in wanted):
                    found.append((alike[()], at, [alike[names] for names in wanted[1:]]))
        return found

    def set_up(
        self, treatment: PlannedTreatment, problems: Problems, replication: int = 1
    ) -> Driver:
        """One of a treatment's runs, before its first cycle."""
        settings, seed = settings_from(treatment.parameters), self.seed_of(replication)
        return Driver(treatment.project, settings, seed, treatment.cycles, problems)

    def try_in_place_of(self, old: Project, new: Project, problems: Problems) -> None:
        """Make a trial with another project in place of one of the plan's, to learn its series."""
        treatment = next(t for t in self.treatments if t.project is old)
        driver = self.set_up(replace(treatment, project=new), problems)
        if not self.only_checks:
            _first_cycle(self, driver)

    def replace_project(self, old: Project, new: Project) -> None:
        for treatment in self.treatments:
            if treatment.project is old:
                treatment.project = new

    def counts(self, column: str) -> bool:
        """Whether this column is 0, and not missing, where a run that is still going lacks it."""
        if series := self.series.get(column):
            return series.name in self.counting
        return any(column.startswith(f"{name}_") for name in self.counting)

    def seed_of(self, replication: int) -> int:
        """The same in every treatment. Experiments with neighbouring seeds share no runs."""
        first = int.from_bytes(hashlib.sha256(str(self.seed).encode()).digest()) % 10**9
        return first + replication

    def values_of(self, treatment: PlannedTreatment) -> list[str]:
        scenario, in_use = " + ".join(treatment.project.scenarios), treatment.parameters_in_use
        return [
            scenario if name == SCENARIO else as_text(in_use.get(name, "")) for name in self.varied
        ]

    def command_for(self, treatment: PlannedTreatment, seed: object, project: str) -> list[object]:
        """The words of the `slapp run` command that repeats one run."""
        words: list[object] = ["slapp", "run", project]
        for scenario in treatment.project.scenarios:
            words += ["--scenario", scenario]
        words += policy_flags(treatment.project, with_inactive=True)
        for name in treatment.changed:
            words += ["--set", f"{name}={as_text(treatment.parameters[name])}"]
        return [*words, "--cycles", treatment.cycles, "--seed", seed]


def policy_flags(project: Project, with_inactive: bool = False) -> list[str]:
    """The words of a command that switch the project's policies on.

    A run can also fail in the declarations or the `both` rows of a policy that is not active.
    """
    available = {policy.source for policy in project.available_policies()}
    named = [("--policy", policy) for policy in project.policies if not policy.from_settings]
    if with_inactive:
        named += [("--inactive-policy", p) for p in project.declared_policies if p.position is None]
    return [
        word
        for option, policy in named
        for word in (option, policy.name if policy.source in available else policy.source.shown)
    ]


def plan_for_checking(project: Project) -> Plan:
    """A plan against which the sheets can be checked without running the model."""
    treatment = PlannedTreatment(BASELINE, project, {}, [], 1, 1)
    return Plan(None, [treatment], [], {}, 0, only_checks=True)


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
    projects: dict[object, Project] = {}
    for treatment in treatments:
        with problems.gathered():
            if (version := (treatment.scenarios, treatment.policies)) not in projects:
                projects[version] = project_of(treatment, base, treatments)
            project = projects[version]
            given = [*settings, *treatment.settings]
            usual = as_given(project.parameters(given)) if ranged else {}
            tried = [*given, *(Setting(name, usual.get(name)) for name in ranged)]
            found, asked = Problems(), cycles or treatment.cycles
            try:
                length = _trial_run(plan, project, tried, asked, found)
            finally:
                problems.warnings.update(found.warnings)
            kind = project.definition.parameters
            changed = list(dict.fromkeys(named(kind, setting.name).name for setting in given))
            count = runs or treatment.runs or DEFAULT_RUNS
            parameters = as_given(project.parameters(given))
            details = parameters, changed, count, length, treatment.against
            plan.treatments.append(PlannedTreatment(treatment.name, project, *details))
            plan.varied += [named(kind, setting.name).name for setting in treatment.settings]
    for setting in settings:
        if all(key(setting.name) in (key(s.name) for s in t.settings) for t in treatments):
            message = f"every treatment has its own {setting.name}, so this would have no effect."
            problems.error(setting.place, message)
    problems.stop_on_errors()
    scenarios = [SCENARIO] if len({t.scenarios for t in treatments}) > 1 else []
    plan.varied = list(dict.fromkeys(scenarios + plan.varied))
    _warn_of_duplicates(plan.treatments, problems)
    return plan


def _trial_run(
    plan: Plan,
    project: Project,
    settings: list[Setting],
    cycles: int | None,
    problems: Problems,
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
    if not any(project is known for known in plan.projects):
        with suppress(ModelError):
            _first_cycle(plan, driver)
        for row in (action.row for action in driver.run.aesop.script.actions):
            if row.action and not row.action.target and row.action.tree.calls("snapshot"):
                message = "an experiment keeps series, not snapshots. slapp run writes them."
                problems.warn(row.method.place, message)
    plan.labels = plan.labels | driver.labels if plan.treatments else driver.labels
    return driver.cycles


def _first_cycle(plan: Plan, driver: Driver) -> None:
    try:
        with silenced():
            driver.run.state.snapshots.receiver = None
            driver.run.advance_to(1)
    finally:
        plan.series |= driver.run.recorder.columns
        plan.counting |= driver.run.recorder.counting


def _warn_of_duplicates(treatments: list[PlannedTreatment], problems: Problems) -> None:
    seen: dict[str, PlannedTreatment] = {}
    files: dict[int, object] = {}
    for treatment in treatments:
        if id(treatment.project) not in files:
            record = treatment.record()
            files[id(treatment.project)] = [
                *map(record.get, ("code", "inputs", "policies")),
                sorted(treatment.project.listed_files.fingerprints().values()),
            ]
        whole = files[id(treatment.project)], treatment.parameters, treatment.cycles
        duplicate = seen.setdefault(repr(whole), treatment)
        if duplicate is not treatment:
            message = f'the treatments "{duplicate.name}" and "{treatment.name}" are the same.'
            if duplicate.project.scenarios != treatment.project.scenarios:
                message += " A value that is given for the run overrides a scenario's."
            problems.warn(None, message)


def check_size(plan: Plan) -> None:
    """Refuse an experiment whose results would not fit into memory, before any run is made."""
    if (runs := max(t.runs for t in plan.treatments)) > MOST_RUNS:
        raise InputError(f"{runs:,} runs are too many. A treatment can have {MOST_RUNS:,}.")
    if plan.longest > (most := MOST_VALUES // max(1, len(plan.series))):
        raise InputError(
            f"{plan.longest:,} cycles are too many: an experiment holds the mean of every series "
            f"in every cycle, even if the runs stop earlier. Give --cycles of at most {most:,}."
        )


def check_report_choices(plan: Plan, series: Sequence[str], at: Sequence[int]) -> None:
    """Refuse a mistyped series or cycle before any run is made, not after all of them."""
    if plan.series:
        columns_named(plan.series, series)
    for cycle in at:
        if not 1 <= cycle <= plan.longest:
            raise InputError(f"there is no cycle {cycle} to report: the runs have {plan.longest}.")


def warn_of_unrecorded_series(plan: Plan, problems: Problems) -> None:
    """No error, since a family of series may gain a column in a later cycle."""
    options = plan.project.options
    for name in options.series if plan.series else ():
        try:
            columns_named(plan.series, [name])
        except InputError as error:
            problems.warn(options.places["series"], f"in [report], {error}")


def warn_of_unreached_cycles(plan: Plan, problems: Problems) -> None:
    options, longest = plan.project.options, plan.longest
    if late := [cycle for cycle in options.at if cycle > longest]:
        message = f"[report] names cycle {late[0]}, but the runs have only {longest}."
        problems.warn(options.places["at"], message)
