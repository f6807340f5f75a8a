"""The names that the formulas of one schedule can use, while they are checked."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..engine.actions.rule import Rule
from ..engine.schema.schema import Schema
from ..engine.state.run_state import RunState
from ..inputs.names import find, key
from ..inputs.problems import Problems
from ..inputs.schedule.policy import TableFinder
from ..inputs.schedule.records import ALL, WORLD

if TYPE_CHECKING:
    from ..inputs.sheets.data_table import DataTable
    from .series import Record


class Symbols(Schema):
    """The schema of fields, with the sets, series and tables. Warnings go to `problems`."""

    def __init__(self, state: RunState, read_table: TableFinder, problems: Problems) -> None:
        super().__init__(state)
        self.problems, self.series = problems, list(state.recorder.declared)
        self._schedule, self._read_table = state.aesop.script.schedule, read_table
        self.declarations = self._schedule.declarations if self._schedule else []
        self.names = self._schedule.names if self._schedule else set()
        self.tables: dict[str, DataTable] = {}  # those that have been asked for
        self.records: dict[str, Record | None] = {}  # None while it is being checked
        self.declared_later: set[str] = set()  # types and spaces whose rows are still to come
        self._joined_from: dict[str | None, list[str]] = {}
        for rule in state.aesop.script.actions:
            if isinstance(rule, Rule) and rule.action and rule.action.tree.calls("join"):
                name = find(rule.action.tree.parts[0].text, self.sets.operating)
                self._joined_from.setdefault(name, []).append(rule.set)

    def table(self, name: str) -> DataTable:
        table = self.tables[key(name)] = self._read_table(name, self._schedule)
        table.prefetch(self.names)
        return table

    def draws_by_agent(self, policy: str | None) -> bool:
        return bool(self._schedule and self._schedule.draws_by_agent(policy))

    def types_of(self, set_name: str) -> tuple[str, ...]:
        """The types that a set is known to hold, now or by a rule; failing those, all."""
        if set_name == WORLD:
            return ()
        if set_name in self.sets.classes:
            return (set_name,)
        sources, found = [set_name], list[str]()
        for name in sources:
            sources += [
                source for source in self._joined_from.get(name, ()) if source not in sources
            ]
            found += [name, *self.state.registry.types_in(name)]
        known = tuple(name for name in self.sets.classes if name in found)
        agents = tuple(name for name in self.sets.classes if name not in self.sets.not_agents)
        return known if known and ALL not in found else agents

    def is_mirrored(self, name: str) -> bool:
        """Whether a record has the value or the parameter of this name as its whole formula."""
        return any(item.mirrors and key(item.name) == key(name) for item in self.declarations)
