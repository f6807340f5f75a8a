"""`join` and `leave`: the actions that change an operating set."""

from functools import partial

from ...engine.schema.selection import PLAIN, Selection
from ...inputs.names import find, hint
from ..checker import Checker
from ..syntax.tree import Node
from ..typed_tree import Command
from . import action


@action("join(SET)", "Adds the members to an operating set.")
@action("leave(SET)", "Takes the members out of an operating set.")
def _join_or_leave(checker: Checker, call: Node) -> Command:
    (node,), sets = call.parts, checker.symbols.sets
    name = checker.name(node, "an operating set")
    if checker.set in sets.spaces:
        raise checker.fault(call, "cells cannot join sets. Mark them with a true/false layer.")
    if checker.set in sets.networks:
        raise checker.fault(call, "ties cannot join sets. Mark them with a true/false field.")
    if (found := find(name, sets.operating)) is None:
        raise checker.fault(
            node,
            f'there is no operating set "{name}". {hint(name, sets.operating)} A new one is '
            "created when one row joins it and another uses it.",
        )
    return Command(partial(enrol, found, call.calls("join")))


def enrol(operating_set: str, member: bool, selection: Selection) -> None:
    registry = selection.state.registry
    for segment in selection.segments:
        if segment.storage is PLAIN:
            for agent in segment.objects(selection.state):
                registry.enrol(agent, operating_set, member)
        else:
            registry.populations[segment.storage]._enrol(segment.rows, operating_set, member)
