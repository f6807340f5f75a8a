"""What every kind of row has in common."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...inputs.names import key
from ...inputs.schedule.records import Row
from ...model.errors import AgentFailed, explain
from ..state.run_state import RunState
from ..state.sets import Shared

if TYPE_CHECKING:
    from .loop import Loop


class Action(Shared):
    """A row of the schedule that is ready to run.

    `set` and `method` are the declared spellings. Together they name the random stream.
    """

    policy: str | None = None
    """The name of the policy that has this row. None for a row of the model."""
    in_control = False
    """Whether it is a policy's `both` row, which runs in the control too."""
    loops: tuple[Loop, ...] = ()
    """The rows that open the blocks around it, from the outermost."""

    def __init__(self, row: Row, set_name: str, method: str) -> None:
        self.row, self.set, self.method = row, set_name, method
        self.stream = f"{key(set_name)} {key(method)}"

    @property
    def call(self) -> Action | None:
        """The part of this action that calls the model's code or sets a parameter, if any."""
        return self

    @property
    def turns(self) -> list[Loop]:
        """The `each` rows around it, from the innermost."""
        return [loop for loop in reversed(self.loops) if loop.takes_turns]

    @property
    def turn(self) -> Loop | None:
        return next(iter(self.turns), None)

    def run(self, state: RunState) -> int:
        """Do the row, and return how many agents acted."""
        state.stream = self.stream
        try:
            count = self.perform(state)
            if state.registry.unsettled:
                state.registry.settle()
        except (Exception, SystemExit) as error:
            doing, place = f'running "{self.row}"', self.row.method.place
            cause = error.error if isinstance(error, AgentFailed) else error
            raise explain(error, state.world.cycle, doing, place) from cause
        return count

    def perform(self, state: RunState) -> int:
        raise NotImplementedError
