"""The rows that open and close a block. `rules/loops/` runs the block."""

from __future__ import annotations

from ...inputs.names import key
from ...inputs.schedule.records import EACH, END, WORLD, Row
from .action import Action
from .rule import Rule


class Loop(Rule):
    """A `repeat` row, or an `each` row, which selects its members as any rule does."""

    def __init__(self, row: Row, set_name: str) -> None:
        super().__init__(row, set_name, None, None, None, followed=False)
        assert row.loop
        self.cells, self.method = row.loop, ""
        self.takes_turns = row.loop.word == EACH
        self.stream = f"{row.loop.word} {key(set_name)}"


class End(Action):
    """Marks the end of a block among the rows of a cycle."""

    def __init__(self, row: Row) -> None:
        super().__init__(row, WORLD, END)

    @property
    def call(self) -> Action | None:
        return None
