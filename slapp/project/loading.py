"""A project with its scenarios: reads its files and resolves them into a blueprint for runs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from ..diagnostics.unseeded_draws import draws_elsewhere, warn_of_unseeded_draws
from ..engine.actions.action import Action
from ..engine.binding.blueprint import Blueprint
from ..engine.binding.declarations import with_declarations
from ..engine.binding.model_definition import ModelDefinition
from ..engine.binding.script import Script
from ..engine.binding.script_builder import script_of
from ..engine.binding.vocabulary import Vocabulary
from ..engine.state.module_state import InitialModuleState
from ..inputs.names import key
from ..inputs.parameters_file import Options, read_options
from ..inputs.problems import InputError, Place, Problems
from ..inputs.project_files import SETTINGS, Files, Layer, find_scenario, folder_layer, stem_key
from ..inputs.project_lookup import base_layer, has_model, locate, policy_home, schedule_layer
from ..inputs.schedule.policy import Policy, active_among, set_names, with_policies
from ..inputs.schedule.reader import read_schedule
from ..inputs.schedule.records import DEFAULT_CYCLES, FOREVER, Declaration, Lookup, Schedule
from ..inputs.sheets import workbook
from ..inputs.source import Source, shown_path, without_collection
from ..model.parameters import Parameters, Setting, build, value_of
from .data_files import DataFiles
from .importer import digest, import_model, modules_of, opened_on_import
from .lists import InitialAgents, ProjectLists, listed_sets
from .policy_files import (
    PolicyFinder,
    PolicyName,
    PolicyNames,
    as_list,
    combined,
    home_of_policy,
    is_whole_schedule,
    looks_like_policy,
    policy_for_schedule,
)
from .tables import Tables

if TYPE_CHECKING:
    from ..inputs.sheets.data_table import DataTable

Scenarios = str | Path | Sequence[str | Path] | None


class Project:
    """Files are read once, on first need. A `Project` can be sent to another process."""

    def __init__(
        self,
        folder: Path | str,
        scenarios: Sequence[str],
        layers: Iterable[Layer],
        declared_policies: Sequence[Policy] = (),
    ) -> None:
        folder = Path(folder)
        self.declared_policies = list(declared_policies)
        self._named_policies: tuple[list[PolicyName], list[PolicyName]] = [], []
        self.homes: list[Path] = []  # the folders of the layers, where they may have policies
        self.home: Path | None = None  # where its code finds its own files, if not in `folder`
        self.folder, self.scenarios, self.files = folder, list(scenarios), Files(layers)
        self.name = folder.stem if folder.is_file() else folder.name
        self.chosen: list[str] = []  # the scenarios less the default one
        self.place = Place(shown_path(folder))
        self.tables = Tables(self.files, self.place)
        self.records: tuple[Declaration, ...] = ()  # see `with_records`

    @classmethod
    def open(
        cls,
        project: str | Path,
        scenarios: Scenarios = None,
        schedule: str | Path | None = None,
        policies: PolicyNames = (),
    ) -> Project:
        folder = locate(project)
        given = [scenarios] if isinstance(scenarios, str | Path) else scenarios or []
        chosen = [find_scenario(folder, str(scenario)) for scenario in given]
        base, layers = base_layer(folder), [folder_layer(path) for path in chosen]
        if default := read_options(Files([base]).settings(), Problems()).scenario:
            path = find_scenario(folder, default)
            needed = {stem_key(name) for name in folder_layer(path)} - {SETTINGS}
            if not chosen or needed - {stem_key(name) for layer in layers for name in layer}:
                chosen, layers = [path, *chosen], [folder_layer(path), *layers]
        if schedule is not None:
            layers.append(schedule_layer(Source.read(Path(schedule).expanduser())))
        names = [path.name if path.parent.parent == folder else str(path) for path in chosen]
        opened = cls(folder, names, [base, *layers])
        opened.chosen = [str(scenario) for scenario in given]
        opened.homes = [policy_home(folder), *chosen]
        return opened.with_policies(policies)

    def with_records(self, records: Sequence[Declaration]) -> Project:
        """The same project with these `record` declarations after those of its schedule."""
        extended = copy(self)
        extended.records = tuple(records)
        vars(extended).pop("definition", None)
        return extended

    def with_scenarios(self, scenarios: Sequence[str]) -> Project:
        opened = Project.open(self.folder, [*self.chosen, *scenarios])
        return opened.with_policies(*self._named_policies)

    def with_policies(self, active: PolicyNames, declared: PolicyNames = ()) -> Project:
        """The project in which `active` run, with the declarations and `both` rows of `declared`.

        They replace the policies that were named before. Those of `parameters.toml` stay on.
        """
        named = as_list(active), as_list(declared)
        listed = read_options(Files(self.files.layers).settings(), Problems()).policies
        standing = [policy for policy in self.declared_policies if policy.from_settings]
        running: list[Policy] = []
        others: list[Policy] = []
        if listed or any(named):
            finder = self._policy_finder()
            if not standing:
                found = (policy for name, place in listed for policy in finder.find(name, place))
                standing = [*{p.source: replace(p, from_settings=True) for p in found}.values()]
            running, others = ([p for name in names for p in finder.find(name)] for names in named)
        running = [*standing, *(policy for policy in running if not policy.from_settings)]
        others = [replace(policy, from_settings=False) for policy in others]
        project = copy(self)
        project.declared_policies = combined(running, [*standing, *others])
        project._named_policies = named
        for cached in ("_schedule", "definition"):
            vars(project).pop(cached, None)
        return project

    def __copy__(self) -> Project:
        project = Project.__new__(Project)
        vars(project).update(vars(self))
        return project

    @property
    def policies(self) -> list[Policy]:
        """The active policies, in the order in which they were named."""
        return active_among(self.declared_policies)

    def available_policies(self) -> list[Policy]:
        """Those in the `policies` folders of the project and of the scenarios in use."""
        return self._policy_finder().available()

    def _policy_finder(self) -> PolicyFinder:
        return PolicyFinder(self.homes, self.set_names())

    def set_names(self) -> tuple[str, ...]:
        """The keys of the names of the model's sets, found without running its code."""
        return set_names(self._model_schedule[0], listed_sets(self.files))

    @classmethod
    def around(cls, file: Path, schedule: Path | None = None) -> Project | None:
        """The project in whose folder, or in one of whose scenarios, a file lies."""
        folder = file.resolve().parent
        if key(folder.parent.name) == "scenarios" and has_model(folder.parent.parent):
            return cls.open(folder.parent.parent, folder.name, schedule)
        return cls.open(folder, None, schedule) if has_model(folder) else None

    @classmethod
    def of_policy(cls, file: Path, source: Source | None = None) -> Project | None:
        """The project in whose `policies` folder a file lies, unless it is a whole schedule.

        `source` is the content of a file that is still to be written.
        """
        if not ((home := home_of_policy(file)) and (source or file.is_file())):
            return None
        project = cls.open(*home)
        is_whole = is_whole_schedule(source or Source.read(file), project._model_schedule[0])
        return None if is_whole else project

    def __reduce__(self) -> tuple[type[Project], tuple[object, ...], dict[str, object]]:
        layers = self.layers_read()  # no path of this system
        arguments = self.name, self.scenarios, layers, self.declared_policies
        return Project, arguments, {"records": self.records}

    @cached_property
    def listed_files(self) -> DataFiles:
        return DataFiles(self.files if self.code else Files([]), self.model.origin.opened)

    def data_files(self, all_tables: bool = True) -> list[dict[str, Source]]:
        """The other files that the code may read, by layer."""
        return self.listed_files.by_layer(all_tables) or [{} for _ in self.files.layers]

    def layers_in_use(self) -> list[dict[str, Source]]:
        """The files that runs need, by layer. A policy from elsewhere goes into the first."""
        layers = self.layers_read()
        for policy in self.declared_policies:
            home = policy.source.path and policy.source.path.parent.parent
            layers[self.homes.index(home) if home in self.homes else 0] |= policy.files()
        return layers

    def layers_read(self) -> list[dict[str, Source]]:
        return [a | b for a, b in zip(self.data_files(), self.files.as_read(), strict=True)]

    def __deepcopy__(self, memo: object) -> Project:
        return self

    @property
    def title(self) -> str:
        title = " ".join([self.name, *(Path(scenario).name for scenario in self.scenarios)])
        named = "+".join(policy.name for policy in self.policies if not policy.from_settings)
        return f"{title} with {named}" if named else title

    @cached_property
    def code(self) -> dict[str, Source]:
        return self.files.code()

    @property
    def code_digest(self) -> str:
        return digest(self.code)

    @cached_property
    def model(self) -> ModelDefinition:
        """What the project's code declares, if it has any."""
        if not self.code:
            return ModelDefinition(ModuleType("model"), self.place, InitialModuleState([], False))
        module = import_model(self.code, self.home)
        origin = InitialModuleState(modules_of(self.code, self.home), draws_elsewhere(self.code))
        origin.opened.update(opened_on_import(self.code, self.home))
        return ModelDefinition(module, self.code["model.py"].place, origin)

    @cached_property
    def _model_schedule(self) -> tuple[Schedule | None, Problems]:
        problems = Problems()
        with problems.gathered():
            return read_schedule(
                self.schedule_source(), problems, listed_sets(self.files)
            ), problems
        return None, problems

    @cached_property
    def _schedule(self) -> tuple[Schedule | None, Problems]:
        (schedule, found), problems = self._model_schedule, Problems()
        problems.errors, problems.warnings = dict(found.errors), dict(found.warnings)
        if schedule:
            schedule = with_policies(
                schedule,
                listed_sets(self.files),
                self.declared_policies,
                problems,
                self.tables.untyped,
            )
        return schedule, problems

    def schedule(self, problems: Problems) -> Schedule | None:
        """The schedule with its policies, less faulty rows; None if it cannot be read at all."""
        schedule, found = self._schedule
        problems.errors |= found.errors
        problems.warnings |= found.warnings
        return schedule and schedule.with_records(self.records)

    @cached_property
    def definition(self) -> ModelDefinition:
        """The model, with the parameters and the series that the schedule declares."""
        schedule = self.schedule(Problems())
        return with_declarations(self.model, schedule.declarations if schedule else [], Problems())

    @cached_property
    def options(self) -> Options:
        problems = Problems()
        options = read_options(self.files.settings(), problems)
        problems.stop_on_errors()
        return options

    def parameters(self, settings: Iterable[Setting] = ()) -> Parameters:
        """Return the parameters. `settings` override the files, which override the defaults."""
        from_files = [Setting(*entry) for entry in self.options.values]
        return build(self.definition.parameters, [*from_files, *settings])

    def table(self, name: str) -> DataTable:
        """The data table that a rule would read under this name."""
        return self.tables.untyped(name, self.schedule(Problems()))

    def schedule_source(self) -> Source:
        source = self.files.find("schedule", workbook.SUFFIXES)
        if source is None:
            raise InputError(
                "there is no schedule.xlsx (nor .xlsm, .xls, .ods, .csv or .txt). "
                "From Numbers, export the schedule to Excel.",
                self.place,
            )
        return source

    def data(self) -> dict[str, Source]:
        """The data files that have been read. A scenario's `parameters.toml` gets a number."""
        found: dict[str, Source] = {}
        for depth, layer in enumerate(self.files.as_read()):
            for name, source in layer.items():
                if not name.lower().endswith(".py"):
                    stacked = depth and stem_key(name) == SETTINGS
                    found[f"{SETTINGS}-{depth}.toml" if stacked else name] = source
        for policy in self.declared_policies:
            found |= policy.files()
        return found

    @without_collection()
    def blueprint(self, settings: Iterable[Setting], problems: Problems) -> Blueprint:
        """Check everything that can be checked without running the model's code."""
        schedule = self.schedule(problems)
        lists = self._lists()
        words = {stem: lists.words(stem, problems) for stem in ("observerActions", "modelActions")}
        parameters = self._usable_parameters(settings, problems)
        initial_agents = self.initial_agents(parameters, problems)
        binder, vocabulary = initial_agents.binder, Vocabulary()
        binds = (vocabulary.bind_observer, vocabulary.bind_model)
        for stem, bind in zip(words, binds, strict=True):
            if (listed := words[stem]) is not None:
                bind(listed, lists.word_file(stem).place, binder, problems)
        script = script_of(binder, schedule, parameters, problems) if schedule else Script([])
        sets = binder.sets.model_names
        if problems.errors and schedule and looks_like_policy(file := self.schedule_source(), sets):
            problems.error(file.place, policy_for_schedule(file))
        elif problems.errors and self.folder.is_file() and has_model(home := self.folder.parent):
            advice = f"To run it with the model beside it, name {shown_path(home)} and --schedule."
            problems.error(self.place, f"this is read as a whole model. {advice}")
        warn_of_unseeded_draws(self.code.values(), problems)
        problems.stop_on_errors()
        return self.assemble(initial_agents, parameters, script, vocabulary)

    def assemble(
        self,
        agents: InitialAgents,
        parameters: Parameters,
        script: Script[Action],
        words: Vocabulary,
    ) -> Blueprint:
        binder, batches, enrolled = agents
        tables = partial(self.tables.typed, schedule=script.schedule), self.tables.untyped
        return Blueprint(binder, parameters, batches, enrolled, script, words, *tables)

    def usual_cycles(self, blueprint: Blueprint) -> int:
        """The project's own number of cycles, or else the schedule's."""
        last = blueprint.script.last_cycle(partial(value_of, blueprint.parameters))
        return self.options.cycles or (last if 0 < last < FOREVER else DEFAULT_CYCLES)

    def initial_agents(self, parameters: Parameters, problems: Problems) -> InitialAgents:
        """The sets and their first members."""
        agents = self._lists().initial_agents(parameters, problems)
        if schedule := self.schedule(Problems()):
            return agents._replace(binder=agents.binder.declaring(schedule, problems))
        return agents

    def _lists(self) -> ProjectLists:
        return ProjectLists(self.files, self.place, self.model, self._model_schedule[0])

    def _usable_parameters(self, settings: Iterable[Setting], problems: Problems) -> Parameters:
        """The parameters; if a value is bad, the defaults, so that the other files are checked."""
        with problems.gathered():
            return self.parameters(settings)
        with problems.gathered():
            return build(self.definition.parameters, [])
        raise InputError(problems.errors)

    def notice_new_files(self) -> None:
        """A schedule that is reloaded may read a table that was saved after the run began."""
        self.files.add_new_files(base_layer(self.folder))

    def lookup(self, settings: Iterable[Setting] = ()) -> Lookup:
        return partial(value_of, self.parameters(settings))
