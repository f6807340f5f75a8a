"""What `slapp solve` is asked: a parameter with its range, a goal and a target."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...inputs.names import find, hint, quoted
from ...inputs.problems import InputError, Place, Problems
from ...project.loading import Project
from ..batch import Request
from ..design.outcomes import Outcome, read_outcomes, typed_outcome
from ..effects import combination_by_seed
from ..inference.paired import Floats
from ..inference.ratios import is_clear_of_zero

ZERO, MAXIMISE, MINIMISE = "zero", "maximise", "minimise"


class Question(NamedTuple):
    """`ends` are the low and high values as they were given, and then any scale."""

    parameter: str
    ends: Sequence[object]
    goal: str
    target: str

    @classmethod
    def asked(cls, parameter: str, ends: Sequence[object], **goals: str | None) -> Question:
        """`goals` has a target, or None, for each spelling of each goal."""
        given = [(goal, target.strip()) for goal, target in goals.items() if target is not None]
        if len(given) != 1 or not given[0][1]:
            raise InputError(
                "name an outcome with exactly one of --zero, --maximise and --minimise, as in "
                "--zero balance."
            )
        return cls(parameter, ends, given[0][0].replace("ize", "ise"), given[0][1])

    @property
    def place(self) -> Place:
        return Place(f"--{self.goal}")

    def outcomes(
        self, project: Project, request: Request, problems: Problems
    ) -> tuple[str, list[Outcome]]:
        """The target's name and all the outcomes. A target that names none is a formula."""
        listed = read_outcomes(project, problems, request.outcomes)
        listed = [outcome for outcome in listed if not outcome.only_for_calibration]
        names = [outcome.name for outcome in listed]
        if name := find(self.target, names):
            return name, [o._replace(required=o.required or o.name == name) for o in listed]
        name = self.target if self.target.replace(" ", "_").isidentifier() else "target"
        while find(name, names):
            name += "_"
        return name, [typed_outcome(name, self.target, self.place, project, problems), *listed]

    def check(
        self, name: str, listed: Sequence[Outcome], found: Sequence[Outcome], problems: Problems
    ) -> str:
        """Return the target's name among the outcomes that the runs measure, or refuse it."""
        unknown = [problem for problem in problems.errors if problem.place == self.place]
        measured = [outcome.name for outcome in found]
        if exact := find(name, measured):  # also one group of a family, though it is not a formula
            problems.errors = {p: None for p in problems.errors if p not in unknown}
            return exact
        if unknown and name == self.target:
            known = [*measured, *(outcome.name for outcome in listed[1:])]
            message = f"there is no outcome, series or world field {quoted(name)}."
            raise InputError(f"{message} {hint(name, list(dict.fromkeys(known)))}", self.place)
        problems.stop_on_errors()
        groups = [other for other in measured if other.startswith(f"{name}_")]
        advice = (
            f"It has a value for each group. Name one, such as {quoted(groups[0])}."
            if groups
            else ""
        )
        raise InputError(f"{quoted(name)} is not a single number. {advice}", self.place)

    def by_seed(self, target: Outcome, terms: dict[str, tuple[Floats, Floats]]) -> Floats:
        """A number for each seed, whose mean is to be made 0, highest or lowest.

        `terms` has each outcome's changes and its values in the control. A ratio is 0 where its
        numerator is. For an optimum it is made linear by the delta method.
        """
        if not target.comparison:
            return terms[target.name][0]
        with np.errstate(all="ignore"):
            top, bottom = (combination_by_seed(side, terms) for side in target.comparison)
        if self.goal == ZERO or not target.comparison.is_ratio:
            return top
        if not is_clear_of_zero(bottom):
            return np.full(len(top), np.nan)
        ratio = top.mean() / bottom.mean()
        return np.asarray(ratio + (top - ratio * bottom) / bottom.mean())
