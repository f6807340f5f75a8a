"""What may be typed into a project's schedule, found by setting a run up."""

from dataclasses import replace
from typing import NamedTuple

from ..engine.actions.action import Action
from ..engine.binding.binder import Binder
from ..engine.binding.script import Script
from ..engine.binding.vocabulary import Vocabulary
from ..engine.run import Run
from ..engine.silencing import silenced
from ..inputs.problems import Problems, SlappError
from ..rules.query import NameEntry, glossary
from .lists import InitialAgents
from .loading import Project


class AvailableNames(NamedTuple):
    """The names that a schedule may use.

    `run` is set up with the schedule's declarations if possible, and otherwise without them. It is
    None if the set-up fails both ways.
    """

    initial_agents: InitialAgents
    entries: list[NameEntry]
    run: Run | None

    @property
    def binder(self) -> Binder:
        return self.initial_agents.binder


def available_names(project: Project, problems: Problems) -> AvailableNames:
    """Find the names. This works even while the schedule has errors, when they are needed most."""
    parameters = project.parameters()
    initial_agents = project.initial_agents(parameters, problems)
    bare = project.assemble(initial_agents, parameters, Script([]), Vocabulary())
    schedule = project.schedule(Problems())
    scripts = [Script[Action]([], schedule), bare.script] if schedule else [bare.script]
    for script in scripts:
        try:
            with silenced():
                run = Run(replace(bare, script=script), 0)
                return AvailableNames(initial_agents, glossary(run), run)
        except SlappError as error:
            problems.error(None, str(error))
    return AvailableNames(initial_agents, [], None)
