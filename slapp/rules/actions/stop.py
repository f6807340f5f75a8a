"""`stop`: the action that ends a run."""

from ...engine.schema.selection import Selection
from ...inputs.schedule.records import WORLD
from ..checker import Checker
from ..syntax.tree import Node
from ..typed_tree import Command
from . import action


@action("stop", for_world=True)
def _stop(checker: Checker, call: Node) -> Command:
    """In a WorldState row: this cycle is the last."""
    if checker.set != WORLD:
        raise checker.fault(call, f"stop is for the world: {WORLD} where CONDITION | stop")
    return Command(_end_run)


def _end_run(selection: Selection) -> None:
    selection.state.end_requested = True
