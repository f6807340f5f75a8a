"""Decides how much of a run an edit cannot have affected, so that only the rest is run again."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from ..engine.actions.action import Action
from ..engine.actions.rule import Rule
from ..engine.binding.script import Section
from ..engine.copying import copy_of
from ..engine.state.opened_files import fingerprint
from ..inputs.problems import Problems, SlappError
from ..inputs.schedule.records import Container
from ..inputs.sheets.cells import Sheet
from ..model.parameters import as_given
from ..rules.syntax.tree import Form
from ..running.driver import Driver


def _set_up(driver: Driver) -> object:
    """All that decides a run, apart from the rows of its schedule and its policies."""
    project, blueprint = driver.project, driver.history.blueprint
    schedule, parameters = blueprint.script.schedule, as_given(blueprint.parameters)
    assert schedule
    edited = [project.schedule_source(), *(policy.source for policy in project.declared_policies)]
    files = project.data()
    for layer in project.data_files():
        files |= layer
    nodes = [node for formula in schedule.formulas for node in formula.tree.walk()]
    return (
        driver.seed,
        project.code_digest,
        {name: s.data for name, s in files.items() if s not in edited and s.suffix != ".toml"},
        repr(parameters),
        list(map(str, schedule.declarations)),
        {name: _values(sheet) for name, sheet in schedule.tables.items()},
        list(blueprint.binder.sets.names),
        [str(row) for row in schedule.rows if row.fills],  # these decide how types are stored
        [node.text for node in nodes if node.form is Form.WORD],  # these number the categories
    )


def _values(sheet: Sheet) -> object:
    return [{column: cell.content for column, cell in cells.items()} for cells in sheet.rows()]


def _rows(actions: Iterable[Action]) -> object:
    return [(action.row.cells(), action.stream, action.policy) for action in actions]


def _cycles(container: Container) -> object:
    condition = container.condition
    amounts = map(str, (container.first, container.last, container.every))
    return *amounts, condition and (condition.text, condition.stream_prefix)


def _script(driver: Driver) -> object:
    return [
        (_cycles(part.container), _rows(part.actions), part.resumed, part.opening, part.alternative)
        for part in driver.history.blueprint.script.parts
    ]


def _plain_rows(driver: Driver, cycle: int) -> object:
    """The cycle's rows, or None if one is a rule or a policy's, whose figures a run keeps."""
    actions: list[Action] = []
    script = driver.history.blueprint.script
    if any(part.alternative for part in script.parts if not part.container.fixed):
        return None
    for item in script.candidates(cycle):
        if isinstance(item, Section | Rule) or item.policy:
            return None
        actions.append(item)
    return _rows(actions)


def _has_lag(driver: Driver) -> bool:
    """A run keeps earlier values for `lag` even in cycles in which the formula is not used."""
    schedule = driver.history.blueprint.script.schedule
    formulas = schedule.formulas if schedule else ()
    return any(node.calls("lag") for formula in formulas for node in formula.tree.walk())


class Reuse:
    """Compares the runs before and after one edit. Each run's set-up is looked at only once."""

    def __init__(self) -> None:
        self._set_up = cache(_set_up)

    def _is_reusable(self, old: Driver, new: Driver) -> bool:
        """Whether they start alike, and no file that the old one has opened can have changed."""
        opened = old.project.model.origin.opened
        return (
            not opened.incomplete
            and all(fingerprint(path) == known for path, known in opened.read.items())
            and self._set_up(old) == self._set_up(new)
        )

    def is_same_run(self, old: Driver, new: Driver) -> bool:
        return _script(old) == _script(new) and self._is_reusable(old, new)

    def unaffected_cycles(self, old: Driver, new: Driver, most: int) -> int:
        """How many cycles, from the first, run the same rows from the same set-up in both."""
        if not self._is_reusable(old, new) or _has_lag(old) or _has_lag(new):
            return 0
        for cycle in range(1, most + 1):
            try:
                if (rows := _plain_rows(old, cycle)) is None or rows != _plain_rows(new, cycle):
                    return cycle - 1
            except SlappError:  # a place depends on a parameter
                return cycle - 1
        return most

    def resume(self, new: Driver, old: Driver, cycle: int) -> None:
        """Let `new` go on from the last state of `old`, up to `cycle`, that it would reach too."""
        most = min(cycle, new.cycles, old.cycle)
        last = most and self.unaffected_cycles(old, new, most)
        states = [*old.history.checkpoints, *([] if old.broken or old.run.ticks else [old.run])]
        if usable := [run for run in states if 0 < run.cycles_done <= last]:
            schedule = new.history.blueprint.script.schedule
            assert schedule
            with suppress(SlappError):  # then it runs from the set-up
                run = copy_of(usable[-1])
                run.reload(schedule, Problems())
                new.continue_from(run)
