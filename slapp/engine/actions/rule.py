"""A row with a formula, or one whose choice a `same` row takes over."""

from __future__ import annotations

from ...inputs.names import key
from ...inputs.schedule.records import Row
from ...rules.syntax.tree import Formula
from ..state.run_state import RunState
from .action import Action
from .calls import ParameterChange


class Rule(Action):
    """A row that the rule language evaluates.

    Its formulas are checked once a world has been set up, and kept in that world's rulebook. It has
    either an `action` or a `call`. `leader` is the row whose choice it starts from.
    """

    by_agent = False
    """Whether its draws are tied to the agents, as they always are inside an `each`."""
    for_it = False
    """Whether it is for the member whose turn it is: an `it` row, or a `same` row below one."""

    def __init__(
        self,
        row: Row,
        set_name: str,
        action: Formula | None,
        call: Action | None,
        leader: Rule | None,
        followed: bool,
    ) -> None:
        super().__init__(row, set_name, call.method if call else row.method.text)
        self.action, self._call, self.leader = action, call, leader
        self.followed = followed
        if isinstance(call, ParameterChange):
            call.reported_as = self
        if call:
            self.stream = call.stream
        elif action:
            self.stream = f"rule {key(set_name)} {_written(action)}"

    @property
    def has_formula(self) -> bool:
        """Whether the row needs the rule language in its own right.

        False for a plain call that is a rule only for a `same` row, or to draw by agent.
        """
        return bool(self.action or self.leader or self.for_it or self.row.has_formula)

    @property
    def call(self) -> Action | None:
        return self._call

    def perform(self, state: RunState) -> int:
        assert state.rulebook
        return state.rulebook.rules[self].run(state, state.rulebook)


def _written(action: Formula) -> str:
    """Names what an action writes, and nothing that an edit of its constants would change."""
    nodes = action.target.walk() if action.target else [action.tree, *action.tree.parts[:1]]
    return " ".join(key(node.text) for node in nodes if key(node.text) != "worldstate")
