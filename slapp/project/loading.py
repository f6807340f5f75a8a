"""A project with its scenarios: reads its files and resolves them into a blueprint for runs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..diagnostics.unseeded_draws import draws_elsewhere, warn_of_unseeded_draws
from ..engine.actions.action import Action
from ..engine.binding.binder import Binder
from ..engine.binding.blueprint import Blueprint
from ..engine.binding.declarations import with_declarations
from ..engine.binding.initial_agents import check_members, make_batch
from ..engine.binding.model_definition import ModelDefinition
from ..engine.binding.script import Script
from ..engine.binding.script_builder import script_of
from ..engine.binding.vocabulary import Vocabulary
from ..engine.state.agent_registry import AgentBatch
from ..engine.state.module_state import InitialModuleState
from ..engine.state.sets import Sets
from ..inputs.agent_list import AgentLine, check_numbers, find_agent_list, read_agent_list
from ..inputs.names import key
from ..inputs.parameters_file import Options, read_options
from ..inputs.problems import InputError, Place, Problems
from ..inputs.project_files import SETTINGS, Files, Layer, find_scenario, folder_layer, stem_key
from ..inputs.project_lookup import base_layer, has_model, locate, schedule_layer
from ..inputs.schedule.reader import read_schedule
from ..inputs.schedule.records import ALL, BLAND, DEFAULT_CYCLES, FOREVER, Lookup, Schedule, Word
from ..inputs.sheets import workbook
from ..inputs.source import Source, shown_path, without_collection
from ..inputs.word_lists import find_word_list, read_words
from ..model.parameters import Parameters, Setting, build, value_of
from .data_files import files_elsewhere, find_data_files
from .importer import digest, import_model, modules_of
from .tables import Tables

Scenarios = str | Path | Sequence[str | Path] | None

_USUAL_WORDS = {
    "observerActions": "modelStep visualizePlot clock",
    "modelActions": "reset read_script",
}


class InitialAgents(NamedTuple):
    binder: Binder
    batches: list[AgentBatch]
    enrolled: dict[str, NDArray[np.int64]]


class Project:
    """Files are read once, on first need. A `Project` can be sent to another process."""

    def __init__(
        self, folder: Path | str, scenarios: Sequence[str], layers: Iterable[Layer]
    ) -> None:
        folder = Path(folder)
        self.home: Path | None = None  # where its code finds its own files, if not in `folder`
        self.folder, self.scenarios, self.files = folder, list(scenarios), Files(layers)
        self.name = folder.stem if folder.is_file() else folder.name
        self.chosen: list[str] = []  # the scenarios less the default one
        self.place = Place(shown_path(folder))
        self._data_files: list[dict[str, Source]] = []
        self._words_tried: frozenset[str] = frozenset()
        self.tables = Tables(self.files, self.place)

    @classmethod
    def open(
        cls, project: str | Path, scenarios: Scenarios = None, schedule: str | Path | None = None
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
        return opened

    def with_scenarios(self, scenarios: Sequence[str]) -> Project:
        return Project.open(self.folder, [*self.chosen, *scenarios])

    @classmethod
    def around(cls, file: Path, schedule: Path | None = None) -> Project | None:
        """The project in whose folder, or in one of whose scenarios, a file lies."""
        folder = file.resolve().parent
        if key(folder.parent.name) == "scenarios" and has_model(folder.parent.parent):
            return cls.open(folder.parent.parent, folder.name, schedule)
        return cls.open(folder, None, schedule) if has_model(folder) else None

    def __reduce__(self) -> tuple[type[Project], tuple[object, ...]]:
        return Project, (self.name, self.scenarios, self.layers_in_use())  # no path of this system

    def data_files(self, values: Iterable[object] = ()) -> list[dict[str, Source]]:
        """The other files that the code may read, by layer. `values` are the parameters'."""
        words = frozenset(value for value in values if isinstance(value, str))
        if not (self._data_files and words <= self._words_tried):
            self._words_tried |= words
            self._data_files = find_data_files(self.files, self.code, self._words_tried)
        return self._data_files

    def other_files(self, values: Iterable[object]) -> dict[str, Source]:
        """Those, and the files outside the project that its code names."""
        inside = {name: file for layer in self.data_files(values) for name, file in layer.items()}
        return inside | files_elsewhere(self.code, self._words_tried)

    def layers_in_use(self) -> list[dict[str, Source]]:
        return [a | b for a, b in zip(self.data_files(), self.files.as_read(), strict=True)]

    def __deepcopy__(self, memo: object) -> Project:
        return self

    @property
    def title(self) -> str:
        return " ".join([self.name, *(Path(scenario).name for scenario in self.scenarios)])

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
        return ModelDefinition(module, self.code["model.py"].place, origin)

    @cached_property
    def _schedule(self) -> tuple[Schedule | None, Problems]:
        problems = Problems()
        lists = (self._words(stem, Problems()) for stem in ("agTypeFile", "agOperatingSets"))
        model_sets = [word.text for words in lists for word in words or ()]
        with problems.gathered():
            return read_schedule(self.schedule_source(), problems, model_sets), problems
        return None, problems

    def schedule(self, problems: Problems) -> Schedule | None:
        """The schedule less its faulty rows; None if it cannot be read at all."""
        schedule, found = self._schedule
        problems.errors |= found.errors
        problems.warnings |= found.warnings
        return schedule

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
        """The declared defaults, under the files' values, under `settings`."""
        from_files = [Setting(*entry) for entry in self.options.values]
        return build(self.definition.parameters, [*from_files, *settings])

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
        return found

    @without_collection()
    def blueprint(self, settings: Iterable[Setting], problems: Problems) -> Blueprint:
        """Check everything that can be checked without running the model's code."""
        schedule = self.schedule(problems)
        words = {stem: self._words(stem, problems) for stem in ("observerActions", "modelActions")}
        parameters = self._usable_parameters(settings, problems)
        initial_agents = self.initial_agents(parameters, problems)
        binder, vocabulary = initial_agents.binder, Vocabulary()
        binds = (vocabulary.bind_observer, vocabulary.bind_model)
        for stem, bind in zip(words, binds, strict=True):
            if (listed := words[stem]) is not None:
                bind(listed, self._word_file(stem).place, binder, problems)
        script = script_of(binder, schedule, parameters, problems) if schedule else Script([])
        if problems.errors and self.folder.is_file() and has_model(home := self.folder.parent):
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
        tables = self.tables.typed, self.tables.untyped
        return Blueprint(binder, parameters, batches, enrolled, script, words, *tables)

    def usual_cycles(self, blueprint: Blueprint) -> int:
        """The project's own number of cycles, or else the schedule's."""
        last = blueprint.script.last_cycle(partial(value_of, blueprint.parameters))
        return self.options.cycles or (last if 0 < last < FOREVER else DEFAULT_CYCLES)

    def initial_agents(self, parameters: Parameters, problems: Problems) -> InitialAgents:
        """The sets and their first members."""
        read_by_lists: set[str] = set()

        def lookup(name: Word) -> object:
            read_by_lists.add(key(name.text))
            return value_of(parameters, name)

        sets = self._sets(self._words("agTypeFile", problems), problems)
        lines = {name: self._list(name, lookup, problems) for name in sets.classes}
        try:
            check_numbers([line for listed in lines.values() for line in listed], problems)
        except InputError as error:
            raise InputError([*problems.errors, *error.problems]) from None
        batches = [make_batch(name, sets.classes[name], lines[name], problems) for name in lines]
        present = {ALL: [batch.type for batch in batches if len(batch.numbers)]}
        enrolled = {}
        for name in sets.operating:
            everyone = np.concatenate([np.empty(0, np.int64), *(b.numbers for b in batches)])
            enrolled[name] = check_members(self._list(name, lookup, problems), everyone, problems)
            present[name] = [b.type for b in batches if np.isin(b.numbers, enrolled[name]).any()]
        binder = Binder(self.model, sets, present, read_by_lists)
        if schedule := self.schedule(Problems()):
            binder = binder.declaring(schedule, problems)
        return InitialAgents(binder, batches, enrolled)

    def _usable_parameters(self, settings: Iterable[Setting], problems: Problems) -> Parameters:
        """The parameters; if a value is bad, the defaults, so that the other files are checked."""
        with problems.gathered():
            return self.parameters(settings)
        with problems.gathered():
            return build(self.definition.parameters, [])
        raise InputError(problems.errors)

    def _word_file(self, stem: str) -> Source:
        """A list that the project lacks has the usual words, or none."""
        if source := find_word_list(self.files, stem):
            return source
        if stem == "agTypeFile" and self.model.agent_classes:
            message = "agTypeFile.txt is missing. It holds: the names of the agent types"
            raise InputError(message, self.place)
        return Source(f"{stem}.txt", f"{stem}.txt", _USUAL_WORDS.get(stem, "").encode())

    def _words(self, stem: str, problems: Problems) -> list[Word] | None:
        with problems.gathered():
            return read_words(self._word_file(stem), problems)
        return None

    def _sets(self, types: list[Word] | None, problems: Problems) -> Sets:
        found = Problems()
        pairs, operating = self._words("agClassFile", found), self._words("agOperatingSets", found)
        sets = self.model.sets(types or [], pairs or [], operating or [], found)
        if BLAND not in sets.classes and (source := self._list_file(BLAND)):
            message = "these agents have no class. Give bland one in agClassFile.txt."
            found.error(source.place, message)
        if found.errors or types is None:  # every row would then be reported as well, misleadingly
            raise InputError([*problems.errors, *found.errors])
        return sets

    def _list_file(self, name: str) -> Source | None:
        return find_agent_list(self.files, name, self.schedule(Problems()))

    def _list(self, name: str, lookup: Lookup, problems: Problems) -> list[AgentLine]:
        with problems.gathered():
            if source := self._list_file(name):
                return read_agent_list(source, lookup, problems)
        return []

    def notice_new_files(self) -> None:
        """A schedule that is reloaded may read a table that was saved after the run began."""
        self.files.add_new_files(base_layer(self.folder))

    def lookup(self, settings: Iterable[Setting] = ()) -> Lookup:
        return partial(value_of, self.parameters(settings))
