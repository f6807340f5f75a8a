"""What every kind of row has in common."""

from __future__ import annotations

from typing import Any

from ...inputs.names import key
from ...inputs.schedule.records import Row
from ...model.errors import AgentFailed, explain
from ...model.world import World
from ..state.sets import Shared


class Action(Shared):
    """`set` and `method` are the declared spellings. Together they name the random stream."""

    policy: str | None = None
    """The name of the policy that has this row. None for a row of the model."""
    in_control = False
    """Whether it is a policy's `both` row, which runs in the control too."""

    def __init__(self, row: Row, set_name: str, method: str) -> None:
        self.row, self.set, self.method = row, set_name, method
        self.stream = f"{key(set_name)} {key(method)}"

    @property
    def call(self) -> Action | None:
        """The part of this action that calls the model's code or sets a parameter, if any."""
        return self

    def run(self, world: World[Any]) -> int:
        """Do the row, and return how many agents acted."""
        world._streams.name = self.stream
        try:
            count = self._do(world)
            if world._registry.unsettled:
                world._registry.settle()
        except AgentFailed as failed:
            raise self._explain(
                failed.error, world, f", at agent {failed.number}"
            ) from failed.error
        except (Exception, SystemExit) as error:
            raise self._explain(error, world, "") from error
        return count

    def _explain(self, error: BaseException, world: World[Any], agent: str) -> Exception:
        return explain(error, world.cycle, f'running "{self.row}"{agent}', self.row.method.place)

    def _do(self, world: World[Any]) -> int:
        raise NotImplementedError
