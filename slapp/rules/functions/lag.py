"""`lag`: the value that a name had in an earlier cycle."""

import numpy as np

from ...engine.schema.types import NUMBER
from ...inputs.schedule.records import WORLD
from ..checker import Checker
from ..lags import LENGTH
from ..names import reference
from ..registry import register
from ..syntax.tree import Node
from ..typed_tree import Constant, TypedExpr


@register("lag(NAME, [cycles])", "any")
def _lag(checker: Checker, call: Node) -> TypedExpr:
    """A field, a value of the world or a series at the end of the last cycle, or an earlier one."""
    length: TypedExpr = Constant(NUMBER, np.float64(1))
    for node in call.parts[1:]:
        length = (
            checker.within(WORLD)
            .without_draws("the length of a lag cannot draw random numbers")
            .number(node)
        )
        if node.number is not None and not (node.number >= 1 and node.number.is_integer()):
            raise checker.fault(node, f"{LENGTH}.")
    return reference(checker, call.parts[0], length)
