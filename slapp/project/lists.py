"""Reads a project's word lists and agent lists into its sets and their first members."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.binding.binder import Binder
from ..engine.binding.initial_agents import check_members, make_batch
from ..engine.binding.model_definition import ModelDefinition
from ..engine.state.agent_registry import AgentBatch
from ..engine.state.sets import Sets
from ..inputs.agent_list import AgentLine, check_numbers, find_agent_list, read_agent_list
from ..inputs.names import key
from ..inputs.problems import InputError, Place, Problems
from ..inputs.project_files import Files
from ..inputs.schedule.records import ALL, BLAND, Lookup, Schedule, Word
from ..inputs.source import Source
from ..inputs.word_lists import find_word_list, read_words
from ..model.parameters import Parameters, value_of

_USUAL_WORDS = {
    "observerActions": "modelStep visualizePlot clock",
    "modelActions": "reset read_script",
}


class InitialAgents(NamedTuple):
    binder: Binder
    batches: list[AgentBatch]
    enrolled: dict[str, NDArray[np.int64]]


def listed_sets(files: Files) -> list[str]:
    """The names of the types and operating sets in the word lists. Faults are reported later."""
    names = []
    for stem in ("agTypeFile", "agOperatingSets"):
        with Problems().gathered():
            if source := find_word_list(files, stem):
                names += [word.text for word in read_words(source, Problems())]
    return names


class ProjectLists:
    """`schedule` is the model's, which tells the data tables from the agent lists."""

    def __init__(
        self, files: Files, place: Place, model: ModelDefinition, schedule: Schedule | None
    ) -> None:
        self.files, self.place, self.model, self.schedule = files, place, model, schedule

    def initial_agents(self, parameters: Parameters, problems: Problems) -> InitialAgents:
        """The model's sets and their first members."""
        read_by_lists: set[str] = set()

        def lookup(name: Word) -> object:
            read_by_lists.add(key(name.text))
            return value_of(parameters, name)

        sets = self._sets(self.words("agTypeFile", problems), problems)
        types = [name for name in sets.classes if name not in sets.networks]
        lines = {name: self._list(name, lookup, problems) for name in types}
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
        return InitialAgents(Binder(self.model, sets, present, read_by_lists), batches, enrolled)

    def word_file(self, stem: str) -> Source:
        """A list that the project lacks has the usual words, or none."""
        if source := find_word_list(self.files, stem):
            return source
        if stem == "agTypeFile" and self.model.agent_classes:
            message = "agTypeFile.txt is missing. It holds: the names of the agent types"
            raise InputError(message, self.place)
        words, declared = _USUAL_WORDS.get(stem, ""), self.schedule and self.schedule.declarations
        if self.model.networks or any(item.what == "network" for item in declared or ()):
            words = words.replace("visualizePlot", "visualizePlot visualizeNet")
        return Source(f"{stem}.txt", f"{stem}.txt", words.encode())

    def words(self, stem: str, problems: Problems) -> list[Word] | None:
        with problems.gathered():
            return read_words(self.word_file(stem), problems)
        return None

    def _sets(self, types: list[Word] | None, problems: Problems) -> Sets:
        found = Problems()
        pairs, operating = self.words("agClassFile", found), self.words("agOperatingSets", found)
        sets = self.model.sets(types or [], pairs or [], operating or [], found)
        if BLAND not in sets.classes and (source := self._list_file(BLAND)):
            message = "these agents have no class. Give bland one in agClassFile.txt."
            found.error(source.place, message)
        if found.errors or types is None:  # every row would then be reported as well, misleadingly
            raise InputError([*problems.errors, *found.errors])
        return sets

    def _list_file(self, name: str) -> Source | None:
        return find_agent_list(self.files, name, self.schedule)

    def _list(self, name: str, lookup: Lookup, problems: Problems) -> list[AgentLine]:
        with problems.gathered():
            if source := self._list_file(name):
                return read_agent_list(source, lookup, problems)
        return []
