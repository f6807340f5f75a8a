"""The rows of a block as a tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ...engine.actions.action import Action
from ...engine.actions.loop import End, Loop
from ..selection import TypedRule
from .changes import ChangeFinder


class Nest:
    """One block with its rows. `body` has an action for each row, and a `Nest` for each block."""

    def __init__(self, loop: Loop, rows: Iterator[Action], rules: Mapping[Action, TypedRule]):
        self.loop, self.typed, self.rules = loop, rules[loop], rules
        self.body: list[Action | Nest] = []
        while not isinstance(row := next(rows), End):
            self.body.append(Nest(row, rows, rules) if isinstance(row, Loop) else row)
        self.changes = ChangeFinder(map(rules.get, self.actions()))

    def actions(self) -> Iterator[Action]:
        """Yield the block's own row and all the rows in it, except the `end` rows."""
        yield self.loop
        for item in self.body:
            yield from item.actions() if isinstance(item, Nest) else (item,)
