"""What a rule can do. Every module here is imported, and registers its own actions."""

from collections.abc import Callable

from ...inputs.schedule.records import WORLD
from ..checker import Checker
from ..registry import ACTION, F, function_of, register
from ..syntax.tree import Node
from ..typed_tree import TypedAction


def action(
    signature: str, description: str = "", *, for_world: bool = False, draws: bool = False
) -> Callable[[F], F]:
    """Register a function that checks a call and returns a `TypedAction`.

    Unless it is `for_world` too, the action is refused in a WorldState row.
    """

    def check(checker: Checker, call: Node) -> TypedAction:
        entry = function_of(call.text)
        if checker.set == WORLD and not for_world:
            advice = (
                " For a value of the world, use a record row." if call.calls("snapshot") else ""
            )
            message = f"{entry.name} is for the members of a set, not for {WORLD}.{advice}"
            raise checker.fault(call, message)
        assert entry.implementation
        checked: TypedAction = entry.implementation(checker, call)
        checked.function = entry
        return checked

    return register(signature, ACTION, description, check=check, draws=draws)
