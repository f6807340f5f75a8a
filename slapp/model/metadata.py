"""Metadata that tells the writers of rules what a field means, and how rules may change it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict, TypeVar, Unpack

from .class_fields import model_classes, model_members

C = TypeVar("C", bound=type)
F = TypeVar("F", bound=Callable[..., Any])

Names: TypeAlias = Sequence[str] | Mapping[int, str]
"""The label of each code. In a sequence, the codes count from 0."""

_METADATA, _CLOSED = "__slapp_metadata__", "__slapp_closed__"


class Metadata(TypedDict, total=False):
    """The keywords of `Column`, `Link` and `value`. They bind rules, and never a model's code."""

    about: str
    """What the field means."""
    closed: str
    """Rules may read it and not write it. The sentence says what to use instead."""
    ge: float
    gt: float
    le: float
    lt: float
    """The bounds of what a rule may write, as for a parameter."""
    words: Names | Callable[[Any], Names]
    """The words for its codes, or a function of the set-up world that gives them."""
    parts: Sequence[str] | Callable[[Any], Sequence[str]]
    """Likewise, the names of its several values."""
    then: str
    """The method to call after a rule has changed it, so that derived fields follow."""
    after: str | tuple[str, ...]
    """A rule that writes it should be below the last row that calls this method."""
    before: str | tuple[str, ...]
    """A rule that writes it should be above the first row that calls this method.

    For either key, a tuple lists alternatives, and names that the schedule lacks are ignored. If
    `before` comes earlier in the schedule than `after`, the window wraps round the cycle's end.
    Where several sets have a method of one name, `"households.account"` means that set's rows.
    Either key may be given alone. On a closed field, `after` says from where its value is complete.
    """
    anywhere: bool
    """The model carries the value over until it is used, so a rule may write it at any place."""
    total: bool
    """Whether a value of the world is a sum over agents, and not one that applies to each."""
    since: str
    """The version that added it. A schedule's own declaration of the same name replaces it."""


def checked(metadata: Metadata) -> Metadata:
    for unknown in metadata.keys() - Metadata.__annotations__.keys():
        raise TypeError(f'"{unknown}" is none of {", ".join(Metadata.__annotations__)}')
    return metadata


class _Value:
    """Stores a field's metadata on the class, and replaces itself with the plain default value."""

    def __init__(self, default: object, metadata: Metadata) -> None:
        self.default, self.metadata = default, metadata

    def __set_name__(self, owner: type, name: str) -> None:
        setattr(owner, _METADATA, {**vars(owner).get(_METADATA, {}), name: self.metadata})
        if self.default is ...:
            delattr(owner, name)
        else:
            setattr(owner, name, self.default)


def value(default: object = ..., /, **metadata: Unpack[Metadata]) -> Any:
    """Declare a field of a plain agent or of the world, with metadata for the writers of rules.

    The metadata restricts only rules, and never the model's own code.

    Parameters
    ----------
    default : object, optional
        The initial value. Without one, an agent's field is read from the agent list.
    **metadata
        Any of the following keywords. `Column`, `Link`, `Position` and `noted` take the same ones.

        - ``about`` says what the field means, for ``slapp describe PROJECT NAME`` and the workbook.
        - ``closed`` makes the field read-only for rules. It is a sentence on what to use instead.
        - ``ge``, ``gt``, ``le`` and ``lt`` are the bounds of what a rule may write.
        - ``words`` gives a label for each code, as a list (from 0), a dict, or a function of the
          world that returns one of these.
        - ``parts`` names the values of a field that has several, as a list or a function.
        - ``then`` names the method to call after a rule has changed the field.
        - ``after`` and ``before`` name the methods between whose schedule rows a rule that writes
          the field should be. Either may be given alone, and a tuple lists alternatives.
        - ``anywhere`` says that the model carries the value over until it is used, so that a
          rule may write it at any place.
        - ``total`` says whether a value of the world is a sum over agents. A row for agents that
          reads a total by its bare name gets a warning.
        - ``since`` is the version that added the field. A schedule's own declaration of the same
          name replaces it.

    Returns
    -------
    object
        A placeholder, which the default replaces when the class is created.

    Examples
    --------
    >>> class Baker(slapp.Agent):
    ...     stock: int = slapp.value(0, about="Loaves on the shelves", ge=0)
    >>> Baker.stock
    0
    """
    return _Value(default, checked(metadata))


def noted(**metadata: Unpack[Metadata]) -> Callable[[F], F]:
    """Give a property the metadata that `value` gives a field. Put it under ``@property``.

    Parameters
    ----------
    **metadata
        The keywords of `value`. The usual ones are ``words`` for labels, ``parts`` for the names of
        several values, and ``closed`` for a sentence on what a rule should write instead.

    Returns
    -------
    callable
        A decorator, which marks the method and returns it.

    Examples
    --------
    >>> class Person(slapp.Agent):
    ...     age: int = 70
    ...
    ...     @property
    ...     @slapp.noted(words=["working age", "retired"], closed="Set the age instead.")
    ...     def stage(self):
    ...         return int(self.age >= 65)
    >>> Person().stage
    1
    """

    def mark(method: F) -> F:
        method.slapp_metadata = checked(metadata)  # type: ignore[attr-defined]
        return method

    return mark


def metadata_of(cls: type) -> dict[str, Metadata]:
    """What a class says about its attributes, columns and properties, by their names."""
    found: dict[str, Metadata] = {}
    for name, member in model_members(cls).items():
        if isinstance(member, property):
            found[name] = getattr(member.fget, "slapp_metadata", Metadata())
        elif hasattr(type(member), "slapp_column"):
            found[name] = member.metadata
    return found | _inherited(cls, _METADATA)


def added_later(cls: type) -> list[str]:
    """The fields that give way to a schedule's own names, since it may be older than they are."""
    return [name for name, metadata in metadata_of(cls).items() if "since" in metadata]


def closed(*, remove: str = "", become: str = "", create: str = "") -> Callable[[C], C]:
    """Forbid rules to remove, retype or create the agents of a class.

    Each argument is a sentence that tells the writer of the rule what to use instead. An action
    with no sentence stays allowed. The model's own code is not restricted.

    Parameters
    ----------
    remove : str, optional
        Forbids the action ``remove``.
    become : str, optional
        Forbids the action ``become``.
    create : str, optional
        Forbids the action ``create``.

    Returns
    -------
    callable
        A decorator, which marks the class and returns it.

    Examples
    --------
    >>> @slapp.closed(remove="Use the method die, which passes the money on.")
    ... class People(slapp.Population):
    ...     money = slapp.Column(float, 0.0)
    """

    def mark(cls: C) -> C:
        sentences = {"remove": remove, "become": become, "create": create}
        setattr(cls, _CLOSED, {action: text for action, text in sentences.items() if text})
        return cls

    return mark


def closed_actions(cls: type) -> dict[str, str]:
    return _inherited(cls, _CLOSED)


def _inherited(cls: type, attribute: str) -> dict[str, Any]:
    return {
        name: entry
        for owner in model_classes(cls)
        for name, entry in vars(owner).get(attribute, {}).items()
    }
