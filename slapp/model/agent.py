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
    """The base class of an agent that is a plain Python object.

    Write a subclass for each kind of agent. A schedule row calls a method once for each chosen
    agent, in random order. Declare fields with annotations. A `float`, `int`, `bool` or `str` field
    with no default is read from the agent list, in the order of declaration. A mutable default,
    such as a list, is copied for each agent. Define `setup` in place of ``__init__``.

    Attributes
    ----------
    number : int
        The agent's number, which no other agent of the run has.
    type : str
        The name of the agent's type, such as "workers".
    alive : bool
        False once the agent has been removed.
    world : World
        The world of the run. SLAPP sets these four attributes, and a model only reads them.

    Examples
    --------
    >>> class Worker(slapp.Agent):
    ...     money: float  # has no default, so it is read from workers.txt
    ...     employed: bool = True
    ...
    ...     def earn(self):
    ...         self.money += self.world.parameters.wage

    In the starter project, which the command ``slapp new bakery`` makes:

    >>> baker = slapp.Simulation("bakery").world.agent(1)
    >>> baker.number, baker.type, baker.alive, baker.capacity
    (1, 'bakers', True, 40)
    """

    number: int
    type: str
    alive: bool
    world: W

    @property
    def random(self) -> Generator:
        """The numpy random generator of the action that is running."""
        state = self.world._slapp
        return state.streams[state.stream]

    def setup(self) -> None:
        """Prepare the agent. Override this method if your agents need it.

        SLAPP calls it once. For an agent from an agent list, that is after the world's `setup`. For
        any other agent, it is when the agent is created.
        """

    def remove(self) -> None:
        """Remove the agent from the model and from all its sets.

        References to the agent stay valid, and its `alive` is false from now on.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> world = slapp.Simulation("bakery").world
        >>> baker = world.agent(1)
        >>> baker.remove()
        >>> baker.alive, world.count("bakers")
        (False, 4)
        """
        self.world._slapp.registry.remove(self)

    def become(self, type: str, /, **fields: object) -> None:
        """Change the agent's type, and its class with it.

        The agent stays the same object, and keeps its number, its fields and its operating sets.

        Parameters
        ----------
        type : str
            The new type, whose agents must be plain agents too.
        **fields
            Values for fields of the new class. A field that has no default needs one, unless the
            agent has that field already.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> agent = slapp.Simulation("bakery").world.agent(101)
        >>> agent.become("bakers", price=1.5, capacity=20)
        >>> agent
        <bakers 101>
        """
        self.world._slapp.registry.retype(self, type, fields)

    def join(self, operating_set: str) -> None:
        """Add the agent to an operating set. This has no effect on a member or a removed agent.

        Parameters
        ----------
        operating_set : str
            The name of the operating set.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> household = slapp.Simulation("bakery").world.agent(101)
        >>> household.join("pensioners")
        >>> household.belongs("pensioners")
        True
        """
        self.world._slapp.registry.enrol(self, operating_set, True)

    def leave(self, operating_set: str) -> None:
        """Take the agent out of an operating set. This has no effect if it is not a member.

        Parameters
        ----------
        operating_set : str
            The name of the operating set.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> pensioner = slapp.Simulation("bakery").world.agent(200)
        >>> pensioner.leave("pensioners")
        >>> pensioner.belongs("pensioners")
        False
        """
        self.world._slapp.registry.enrol(self, operating_set, False)

    def belongs(self, set: str) -> bool:
        """Test whether the agent is of a type, or in an operating set.

        Parameters
        ----------
        set : str
            The name of a type or of an operating set.

        Returns
        -------
        bool
            Whether the agent is a member. A removed agent belongs to no set.

        Examples
        --------
        In the starter project, which the command ``slapp new bakery`` makes:

        >>> agent = slapp.Simulation("bakery").world.agent(200)
        >>> agent.belongs("households"), agent.belongs("pensioners"), agent.belongs("bakers")
        (True, True, False)
        """
        return self.world._slapp.registry.holds(self, set)

    def __repr__(self) -> str:
        return f"<{self.type} {self.number}{'' if self.alive else ', removed'}>"

    def __hash__(self) -> int:
        # The number replaces the memory address, so that sets have the same order in every run.
        return self.number

    def __deepcopy__(self, memo: dict[Any, Any]) -> Self:
        # Other agents that this one refers to are queued, so that a long chain needs no recursion.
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
