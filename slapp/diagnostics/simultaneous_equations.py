"""Finds values of the world that depend on one another, and that no `repeat` solves for."""

from graphlib import CycleError, TopologicalSorter

from ..engine.actions.action import Action
from ..engine.run import Run
from ..engine.schema.fields import Field
from ..inputs.problems import Problems
from ..inputs.schedule.records import WORLD


def warn_of_simultaneous_equations(run: Run, problems: Problems) -> None:
    """A row such as `capital += investment` accumulates a stock, so it is not such an equation."""
    if not (rulebook := run.state.rulebook):
        return
    declared = set(run.state.declared_fields.values())
    by_container: dict[object, dict[Field, tuple[Action, list[Field]]]] = {}
    for part in run.aesop.script.parts:
        equations = by_container.setdefault(part.container.place, {})
        for action in (a for a in part.actions if a.set == WORLD and not a.loops):
            typed = rulebook.rules.get(action)
            if not (typed and (assignment := typed.assignment) and assignment.target.of_world):
                continue
            field, reads = assignment.target.ref.first, [r.first for r in assignment.value.reads]
            is_equation = not (assignment.sign or field in reads or typed.condition)
            if field in declared and is_equation:
                equations.setdefault(field, (action, reads))
    for equations in by_container.values():
        try:
            TopologicalSorter({field: reads for field, (_, reads) in equations.items()}).prepare()
        except CycleError as error:
            _warn(equations, error.args[1][:0:-1], problems)


def _warn(
    equations: dict[Field, tuple[Action, list[Field]]], circle: list[Field], problems: Problems
) -> None:
    """Each field of the `circle` reads the next one, and the last reads the first."""
    at = circle.index(next(field for field in equations if field in circle))
    first, *others = (field.name for field in circle[at:] + circle[:at])
    problems.warn(
        equations[circle[at]][0].row.method.place,
        f"{first} depends on {', which depends on '.join([*others, first])}. Each row runs once, "
        f"so this one uses the {others[0]} of the previous cycle. If these are simultaneous "
        "equations, put a row with repeat until steady above them and a row with end below them. "
        f"If the previous value is meant, write lag({others[0]}).",
    )
