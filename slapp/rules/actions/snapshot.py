"""`snapshot`: the action that writes members' values to the run's folder."""

from functools import partial

from ...engine.schema.selection import Selection, Values
from ...engine.schema.types import ValueType
from ...engine.state.snapshots import Snapshot
from ...inputs.names import key
from ..checker import Checker
from ..conversion import labelled
from ..names import field_of
from ..syntax.tree import Form, Node
from ..typed_tree import Command
from . import action


@action("snapshot(NAME, ...)")
def _snapshot(checker: Checker, call: Node) -> Command:
    """Writes these fields, or formulas, to the run's folder, with a line for each member."""
    columns = {}
    for node in call.parts:
        value = checker.without_draws("a snapshot cannot draw random numbers").expression(node)
        text = checker.formula.text_of(node)
        if not value.type.is_scalar:
            raise checker.fault(node, f"a point is two numbers. Write {text}.x, {text}.y")
        ref = field_of(checker, checker.types, node) if node.form is Form.NAME else None
        if key(name := ref.name if ref else text) not in ("cycle", "number"):
            columns[name] = labelled(value)
        elif ref and ref.first.stored != "number":
            raise checker.fault(node, f"a snapshot has a column {name} already.")
    types = {name: value.type for name, value in columns.items()}
    return Command(partial(_write, checker.set, types), tuple(columns.values()))


def _write(set_name: str, types: dict[str, ValueType], who: Selection, *columns: Values) -> None:
    state, table = who.state, {}
    for (name, value_type), values in zip(types.items(), columns, strict=True):
        values = value_type.to_table(state, who.broadcast(values))
        table[name] = values.astype(float) if value_type.is_link else values
    state.snapshots.take(Snapshot(set_name, state.world.cycle, who.numbers(), table))
