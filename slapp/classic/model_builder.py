"""Builds a classic project's model: its world, agents and sets, in SLAPP3's order."""

from collections import defaultdict
from dataclasses import replace

from ..inputs.problems import InputError, Problems
from ..inputs.schedule.records import WORLD
from ..inputs.source import Source
from ..model.errors import ModelError
from . import lists, schedule
from .project_code import ProjectCode
from .rows import BLAND, Line
from .swarms import ModelSwarm, ObserverSwarm


class ModelBuilder:
    """Builds the model of a classic project from its files.

    Each file is read as late as in SLAPP3, since the project's hooks may write it.
    """

    def __init__(self, code: ProjectCode, observer: ObserverSwarm) -> None:
        self.code, self.folder, self.log = code, code.folder, code.log
        self.problems = Problems()
        classes = lists.classes(self.folder, self.problems)
        try:
            self.log.show(self.problems)
        except InputError as error:  # SLAPP3 documents status 1 for this
            raise ModelError(str(error)) from None
        sets = [word.text for word in lists.words(self.folder, "agOperatingSets")]
        self.model = ModelSwarm(observer, classes, sets)
        observer.modelSwarm = code.common.modelAddress = self.model
        self.verbose = getattr(code.common, "verbose", False)
        self.converted = schedule.convert_workbook(self.folder, self.problems)
        self.log.show(self.problems)
        if self.converted is not None:
            text = "".join(f"{line}\n" for line in self.converted)
            lists.rewrite(self.folder, schedule.TEXT, text, self.problems)
        self.schedule_text = self.folder.source(schedule.TEXT)

    def schedule_lines(self) -> list[Line]:
        """The workbook's lines, which know their cells, unless a hook has since written others."""
        if self.converted is not None and self.folder.source(schedule.TEXT) == self.schedule_text:
            return self.converted
        lines = schedule.read_text(self.folder, self.problems)
        self.log.show(self.problems)
        return lines

    def populate(self) -> None:
        model = self.model
        if self.code.world:
            model.worldState = self.code.hook(WORLD, WORLD)()
        for number in range(model.nAgents):
            self.code.hook("mActions", "createTheAgent")(model, "x", number, agType=BLAND)
        expanded = {agent_type: self._expanded(agent_type) for agent_type in model.types}
        for agent_type, source in expanded.items():
            if source := source or lists.plain_list(self.folder, agent_type, self.problems):
                self._create(agent_type, source)
        for name in model.operatingSets:
            if source := lists.plain_list(self.folder, name, self.problems):
                self._enrol(name, source)
        if model.operatingSets:
            for agent in model.agentList:
                agent.setContainers()
        for agent in model.agentList:
            agent.setAgentList(model.agentList)
        self.log.show(self.problems)

    def _expanded(self, agent_type: str) -> Source | None:
        if (source := self.folder.source(f"{agent_type}.txtx")) is None:
            return None
        templates = lists.templates(source, self.problems)
        self.log.show(self.problems)
        text = "".join(line for template in templates for line in template.lines())
        lists.rewrite(self.folder, f"{agent_type}.txt", text, self.problems)
        return replace(source, shown=source.shown.removesuffix("x"), data=text.encode())

    def _create(self, agent_type: str, source: Source) -> None:
        name = self.model.classes[agent_type]
        extra = () if name == lists.PLAIN_CLASS else (name,)
        hook = "createTheAgent_Class" if extra else "createTheAgent"
        for number, text, self.code.caller.place in lists.entries(source):
            if self.verbose:
                print(f"creating {agent_type}: agent # {number}")
            self.code.hook("mActions", hook)(self.model, text, number, agent_type, *extra)
        self.code.caller.place = None

    def _enrol(self, name: str, source: Source) -> None:
        by_number = defaultdict(list)
        for agent in self.model.agentList:
            by_number[agent.number].append(agent)
        for entry in lists.entries(source):
            for agent in by_number[entry.number]:
                agent.setAnOperatingSet(name)
            if not by_number[entry.number]:
                self.log.count(
                    f"the set {name} lists a number that no agent has",
                    f"{entry.number} is skipped.",
                    entry.place,
                )
