"""A project with its scenarios: reads its files and resolves them into a blueprint for runs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.modelling.parameters import Parameters, Setting, build, value_of
from ..engine.resolving.batches import check_members, make_batch
from ..engine.resolving.binding import Binder
from ..engine.resolving.blueprint import Blueprint
from ..engine.resolving.definition import Definition
from ..engine.resolving.script import Script
from ..engine.resolving.vocabulary import Vocabulary
from ..engine.state.roster import Batch
from ..engine.state.sets import Sets
from ..inputs import agent_list
from ..inputs.agent_list import AgentLine, check_numbers, read_agent_list
from ..inputs.code.importer import digest, import_model
from ..inputs.code.unseeded import warn_of_unseeded_draws
from ..inputs.folder import SETTINGS, Files, Layer, find_scenario, folder_layer, stem_key
from ..inputs.names import hint, key
from ..inputs.options import Options, read_options
from ..inputs.problems import InputError, Place, Problems
from ..inputs.projects import is_project, locate
from ..inputs.schedule.reader import read_schedule
from ..inputs.schedule.records import ALL, BLAND, DEFAULT_CYCLES, FOREVER, Lookup, Schedule, Word
from ..inputs.sheets import workbook
from ..inputs.sheets.table import Table
from ..inputs.source import Source, shown_path, without_collection
from ..inputs.words import read_words

Scenarios = str | Path | Sequence[str | Path] | None

_WORD_FILES = {
    "observerActions": "modelStep visualizePlot clock",
    "modelActions": "reset read_script",
    "agTypeFile": "the names of the agent types",
}


class Cast(NamedTuple):
    binder: Binder
    batches: list[Batch]
    enrolled: dict[str, NDArray[np.int64]]


class Project:
    """Files are read once, on first need. A `Project` can be sent to another process."""

    def __init__(self, folder: Path, scenarios: Sequence[str], layers: Iterable[Layer]) -> None:
        self.folder, self.scenarios, self.files = folder, list(scenarios), Files(layers)
        self.name = folder.name
        self.chosen: list[str] = []  # the scenarios less the default one
        self.place = Place(shown_path(folder))
        self._tables: dict[object, Table] = {}

    @classmethod
    def open(
        cls, project: str | Path, scenarios: Scenarios = None, schedule: str | Path | None = None
    ) -> Project:
        folder = locate(project)
        given = [scenarios] if isinstance(scenarios, str | Path) else scenarios or []
        chosen = [find_scenario(folder, str(scenario)) for scenario in given]
        base, layers = folder_layer(folder), [folder_layer(path) for path in chosen]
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
    def around(cls, file: Path) -> Project | None:
        """The project in whose folder, or in one of whose scenarios, a file lies."""
        folder = file.resolve().parent
        if is_project(folder):
            return cls.open(folder)
        if key(folder.parent.name) == "scenarios" and is_project(folder.parent.parent):
            return cls.open(folder.parent.parent, folder.name)
        return None

    def __reduce__(self) -> tuple[type[Project], tuple[object, ...]]:
        return Project, (Path(self.name), self.scenarios, self.files.as_read())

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
    def definition(self) -> Definition:
        return Definition(import_model(self.code), self.code["model.py"].place)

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
        schedule: Schedule | None = None
        with problems.gathered():
            schedule = read_schedule(self.schedule_source(), problems)
        words = {stem: self._words(stem, problems) for stem in ("observerActions", "modelActions")}
        parameters = self._usable_parameters(settings, problems)
        binder, batches, enrolled = self.cast(parameters, problems)
        vocabulary = Vocabulary()
        for stem, bind in zip(
            words, (vocabulary.bind_observer, vocabulary.bind_model), strict=True
        ):
            if (own := words[stem]) is not None:
                bind(own, self._word_file(stem).place, binder, problems)
        script = binder.script(schedule, parameters, problems) if schedule else Script([])
        warn_of_unseeded_draws(self.code.values(), problems)
        problems.stop_on_errors()
        return Blueprint(binder, parameters, batches, enrolled, script, vocabulary, self.table)

    def usual_cycles(self, blueprint: Blueprint) -> int:
        """The project's own number of cycles, or else the schedule's."""
        last = blueprint.script.last_cycle(partial(value_of, blueprint.parameters))
        return self.options.cycles or (last if 0 < last < FOREVER else DEFAULT_CYCLES)

    def cast(self, parameters: Parameters, problems: Problems) -> Cast:
        """The sets and their first members."""
        read_by_lists: set[str] = set()

        def lookup(name: Word) -> object:
            read_by_lists.add(key(name.text))
            return value_of(parameters, name)

        sets = self._sets(self._words("agTypeFile", problems), problems)
        lines = {type: self._list(type, lookup, problems) for type in sets.classes}
        try:
            check_numbers([line for own in lines.values() for line in own], problems)
        except InputError as error:
            raise InputError([*problems.errors, *error.problems]) from None
        batches = [make_batch(type, sets.classes[type], lines[type], problems) for type in lines]
        present = {ALL: [batch.type for batch in batches if len(batch.numbers)]}
        enrolled = {}
        for name in sets.operating:
            everyone = np.concatenate([np.empty(0, np.int64), *(b.numbers for b in batches)])
            enrolled[name] = check_members(self._list(name, lookup, problems), everyone, problems)
            present[name] = [b.type for b in batches if np.isin(b.numbers, enrolled[name]).any()]
        return Cast(Binder(self.definition, sets, present, read_by_lists), batches, enrolled)

    def _usable_parameters(self, settings: Iterable[Setting], problems: Problems) -> Parameters:
        """The parameters; if a value is bad, the defaults, so that the other files are checked."""
        with problems.gathered():
            return self.parameters(settings)
        with problems.gathered():
            return build(self.definition.parameters, [])
        raise InputError(problems.errors)

    def _word_file(self, stem: str) -> Source:
        source = self.files.find(stem, (".txt",))
        if source is None:
            raise InputError(f"{stem}.txt is missing. It holds: {_WORD_FILES[stem]}", self.place)
        return source

    def _words(self, stem: str, problems: Problems) -> list[Word] | None:
        with problems.gathered():
            if stem in _WORD_FILES or self.files.find(stem, (".txt",)):
                return read_words(self._word_file(stem))
        return None

    def _sets(self, types: list[Word] | None, problems: Problems) -> Sets:
        own = Problems()
        pairs, operating = self._words("agClassFile", own), self._words("agOperatingSets", own)
        sets = self.definition.sets(types or [], pairs or [], operating or [], own)
        if BLAND not in sets.classes and (source := self.files.find(BLAND, agent_list.SUFFIXES)):
            own.error(
                source.place, "these agents have no class. Give bland one in agClassFile.txt."
            )
        if own.errors or types is None:  # every row would then be reported as well, misleadingly
            raise InputError([*problems.errors, *own.errors])
        return sets

    def _list(self, name: str, lookup: Lookup, problems: Problems) -> list[AgentLine]:
        with problems.gathered():
            if source := self.files.find(name, agent_list.SUFFIXES):
                return read_agent_list(source, lookup, problems)
        return []

    def table(self, stem: str, columns: Mapping[str, type]) -> Table:
        wanted = (key(stem), *columns.items())
        if wanted not in self._tables:
            source = self.files.find(stem, workbook.SUFFIXES)
            if source is None:
                raise InputError(
                    f'the model reads a table "{stem}", and there is no {stem}.csv or {stem}.xlsx. '
                    + hint(stem, self.files.stems(workbook.SUFFIXES[:-1])),
                    self.place,
                )
            sheets = workbook.read_workbook(source)
            sheet = next((sheet for sheet in sheets if key(sheet.name) == key(stem)), sheets[0])
            self._tables[wanted] = Table(sheet, columns)
        return self._tables[wanted]

    def lookup(self, settings: Iterable[Setting] = ()) -> Lookup:
        return partial(value_of, self.parameters(settings))


def schedule_layer(source: Source) -> Layer:
    """A layer in which this file, whatever its name, is the schedule."""
    name = "schedule" + (source.suffix if source.suffix in workbook.SUFFIXES else ".txt")
    return {name: replace(source, name=name)}
