"""`pair`: the action that matches members in random twos."""

from functools import partial

import numpy as np

from ...engine.schema.field_ref import FieldRef
from ...engine.schema.selection import Selection, storage_of
from ...model.columns import NOBODY
from ..checker import Checker
from ..name_errors import unknown_name
from ..names import as_links, field_of
from ..syntax.tree import Node
from ..typed_tree import Command
from ..validation import store
from . import action
from .assignment import refuse_closed


@action("pair(LINK)", draws=True)
def _pair(checker: Checker, call: Node) -> Command:
    """Links the members in random pairs. With an odd number, one of them gets nobody."""
    (node,), types = call.parts, checker.types
    checker.name(node, "a link")
    if (ref := field_of(checker, types, node)) is None:
        raise unknown_name(checker, types, node, writing=True)
    refuse_closed(checker, ref.first, node)
    storages, link = {storage_of(checker.symbols.sets, name) for name in types}, ref.type
    if storages != {link.storage} or ref.first.width is not None or {*link.types}.isdisjoint(types):
        raise checker.fault(
            node,
            f"pair needs a link from {checker.set} to {checker.set}, and {ref.name} is {link}. "
            f"Declare one: field | {types[0]}.partner = link({types[0]})",
        )
    return Command(partial(_match, ref), targets=(ref,))


def _match(ref: FieldRef, selection: Selection) -> None:
    rows, order = as_links(ref.type, selection), selection.random.permutation(selection.size)
    half, partners = selection.size // 2, np.empty(selection.size, np.intp)
    first, second = order[:half], order[half : 2 * half]
    partners[order[2 * half :]] = NOBODY
    whole = selection.segments[0].whole
    partners[first], partners[second] = (second, first) if whole else (rows[second], rows[first])
    store(ref, selection, partners)
