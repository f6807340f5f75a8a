"""An agent as a plain Python object."""

from __future__ import annotations

from copy import deepcopy
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

if TYPE_CHECKING:
    from numpy.random import Generator

    from .world import World

W = TypeVar("W", bound="World[Any]")

_UNFILLED = "agents still to be filled"


class Agent(Generic[W]):
    """Subclass this. A schedule row calls a method once for each chosen agent, in random order.

    Declare fields with annotations. A `float`, `int`, `bool` or `str` with no default is read
    from the agent list, in the order of declaration.
    """

    number: int
    type: str
    alive: bool
    world: W

    @property
    def random(self) -> Generator:
        """The random numbers of the action that is running."""
        state = self.world._slapp
        return state.streams[state.stream]

    def setup(self) -> None:
        """Called once: for a listed agent after the world's `setup`, else when it is created."""

    def remove(self) -> None:
        """Leave the model. References to this agent stay valid, with `alive` false."""
        self.world._slapp.registry.remove(self)

    def become(self, type: str, /, **fields: object) -> None:
        """Change type, and class with it. The agent keeps its number, fields and sets."""
        self.world._slapp.registry.retype(self, type, fields)

    def join(self, operating_set: str) -> None:
        self.world._slapp.registry.enrol(self, operating_set, True)

    def leave(self, operating_set: str) -> None:
        self.world._slapp.registry.enrol(self, operating_set, False)

    def belongs(self, set: str) -> bool:
        """Whether the agent is of this type, or in this operating set."""
        return self.world._slapp.registry.holds(self, set)

    def __repr__(self) -> str:
        return f"<{self.type} {self.number}{'' if self.alive else ', removed'}>"

    def __hash__(self) -> int:
        # Not the address, so that a set of agents has the same order in every run.
        return self.number

    def __deepcopy__(self, memo: dict[Any, Any]) -> Self:
        # Agents met on the way are queued, not entered: a chain of any length needs no recursion.
        twin = memo[id(self)] = object.__new__(self.__class__)
        twin.number = self.number
        outermost = _UNFILLED not in memo
        queue = memo.setdefault(_UNFILLED, [])
        queue.append((self, twin))
        if outermost:
            while queue:
                original, copy = queue.pop()
                for name, value in vars(original).items():
                    setattr(copy, name, deepcopy(value, memo))
            del memo[_UNFILLED]
        return twin
