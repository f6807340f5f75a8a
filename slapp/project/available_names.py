"""What may be typed into a project's schedule, found by setting a run up."""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from dataclasses import replace
from typing import NamedTuple

from ..engine.actions.action import Action
from ..engine.binding.binder import Binder
from ..engine.binding.blueprint import Blueprint
from ..engine.binding.script import Script
from ..engine.binding.vocabulary import Vocabulary
from ..engine.run import Run
from ..inputs.problems import Problems, SlappError
from ..rules.query import NameEntry, glossary
from .loading import InitialAgents, Project


class AvailableNames(NamedTuple):
    """`run` has been set up with the schedule's declarations, or else without, or else not."""

    cast: InitialAgents
    entries: list[NameEntry]
    run: Run | None

    @property
    def binder(self) -> Binder:
        return self.cast.binder


def available_names(project: Project, problems: Problems) -> AvailableNames:
    """Works while the schedule is faulty, which is when it is most needed."""
    parameters = project.parameters()
    cast = project.cast(parameters, problems)
    bare = Blueprint(
        cast.binder,
        parameters,
        cast.batches,
        cast.enrolled,
        Script([]),
        Vocabulary(),
        project.tables.typed,
        project.tables.untyped,
    )
    schedule = project.schedule(Problems())
    scripts = [Script[Action]([], schedule), bare.script] if schedule else [bare.script]
    for script in scripts:
        try:
            with redirect_stdout(io.StringIO()):
                run = Run(replace(bare, script=script), 0)
                return AvailableNames(cast, run.asked(glossary), run)
        except SlappError as error:
            problems.error(None, str(error))
    return AvailableNames(cast, [], None)
