"""A formula as a tree."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple, Self

from ...inputs.names import key
from ...inputs.problems import InputError, Place

_AROUND = 45  # characters shown on either side of a fault


class Form(Enum):
    """What a node is. The remarks say what its `text` and its `parts` hold."""

    NUMBER = auto()  # the number, as Python writes it
    WORD = auto()  # the word, without its quotes
    NAME = auto()
    PARAMETER = auto()  # the name, without its $
    FOLLOW = auto()  # the name after the dot; the link before it
    INDEX = auto()  # the field and the position
    CALL = auto()  # the function's name, or and, or, not; the arguments
    NEGATIVE = auto()
    ARITHMETIC = auto()  # the signs between spaces, to be applied from the left; the operands
    COMPARISON = auto()  # likewise
    SET = auto()  # a set's name; its NEAR or VIA, WEIGHTED, WHERE and BY, where it has them
    NEAR = auto()
    VIA = auto()  # the network's name is its one part
    NOT_VIA = auto()
    WEIGHTED = auto()
    WHERE = auto()
    BY = auto()
    NAMED = auto()  # an argument NAME = formula: the name; the formula


class Node(NamedTuple):
    form: Form
    text: str
    parts: tuple[Node, ...]
    start: int
    end: int
    levels: int

    def walk(self) -> Iterator[Node]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def clause(self, form: Form) -> Node | None:
        """The formula after a set's `near`, `weighted`, `where` or `by`."""
        return next((part.parts[0] for part in self.parts if part.form is form), None)

    @property
    def beyond_where(self) -> Node | None:
        """The first clause of a set that is not its `where`."""
        clauses = self.parts if self.form is Form.SET else ()
        return next((part for part in clauses if part.form is not Form.WHERE), None)

    @property
    def first_name(self) -> Node:
        """The name with which a set or a named argument starts."""
        return self._replace(form=Form.NAME, end=self.start + len(self.text))

    @property
    def last_name(self) -> Node:
        """The name after the dot."""
        return self._replace(start=self.end - len(self.text))

    @property
    def number(self) -> float | None:
        """The value of a number that is written out, with its sign."""
        if self.form is Form.NEGATIVE and self.parts[0].form is Form.NUMBER:
            return -float(self.parts[0].text)
        return float(self.text) if self.form is Form.NUMBER else None

    def calls(self, *functions: str) -> bool:
        return self.form is Form.CALL and key(self.text) in functions

    def is_name(self, name: str) -> bool:
        return self.form is Form.NAME and key(self.text) == key(name)


class Formula:
    """A cell's text and its tree. An assignment has a `target` and a `sign` too.

    Two formulas are equal only if they are the same object, and every copy of a run shares them.
    """

    stream_prefix = ""
    """For the condition of a policy's container: what the name of its random stream starts with."""

    def __init__(
        self, text: str, place: Place | None, tree: Node, target: Node | None = None, sign: str = ""
    ) -> None:
        self.text, self.place, self.tree, self.target, self.sign = text, place, tree, target, sign

    def text_of(self, node: Node) -> str:
        return self.text[node.start : node.end]

    def fault(self, node: Node, message: str) -> InputError:
        return pointing(message, self.text, self.place, node.start, node.end)

    def __deepcopy__(self, memo: dict[Any, Any]) -> Self:
        return self


def pointing(message: str, text: str, place: Place | None, start: int, end: int) -> InputError:
    """An error that shows the formula, with a mark under the characters from `start` to `end`."""
    end = max(start + 1, min(end, start + _AROUND))
    before, after = text[:start], text[start : end + _AROUND]
    if len(before) > _AROUND:
        before = "..." + before[-_AROUND:]
    line = before + after + ("..." if len(text) > end + _AROUND else "")
    shown = "".join(sign if sign.isprintable() else "?" for sign in line)
    return InputError(
        f"{message}\n    {shown}\n    {' ' * len(before)}{'^' * (end - start)}", place
    )
