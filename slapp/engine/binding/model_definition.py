"""What a `model.py` declares: its world, parameters, agent classes, methods, series and views."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Iterable
from functools import reduce
from itertools import chain
from types import ModuleType
from typing import Any

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import InputError, Place, Problems
from ...inputs.schedule.records import ALL, BLAND, WORLD, Declaration, Word
from ...model.agent import Agent
from ...model.class_fields import Method, cache, fields_of, hints_of, model_classes, model_members
from ...model.columns import Link
from ...model.parameters import Parameters, declared
from ...model.population import Population, columns_of
from ...model.series import Series, summary
from ...model.world import World
from ..state.module_state import InitialModuleState
from ..state.sets import Sets, Shared

_TAKEN: dict[type, tuple[str, ...]] = {
    Agent: ("number", "type", "alive", "random", "remove", "become", "join", "leave", "belongs"),
    Population: (
        *("number", "random", "rows", "rows_of", "indexer", "among", "belongs"),
        *("add", "remove", "become", "join", "leave"),
    ),
    World: (
        *("cycle", "random", "table", "count", "agents", "agent", "pick", "create"),
        *("add_row", "cancel_row"),
    ),
}


@cache
def methods_of(kind: type) -> dict[str, Method]:
    """The methods that a file may name, by the key of their names."""
    return {key(name): method for name, method in _public_methods(kind).items()}


def _public_methods(kind: type) -> dict[str, Method]:
    return {
        name: member
        for name, member in model_members(kind).items()
        if inspect.isfunction(member)
        and not name.startswith("_")
        and name != "setup"
        and not (hasattr(member, "slapp_series") or hasattr(member, "slapp_view"))
    }


@cache
def accepts(method: Method, arguments: int) -> bool:
    """Whether a method can be called with so many arguments besides `self`."""
    try:
        inspect.signature(method).bind(*[None] * (arguments + 1))
    except TypeError:
        return False
    return True


def methods_for(sets: Sets, type: str) -> dict[str, Method]:
    """The methods of a type's class, less those that are `only` for other types."""
    return {
        name: method
        for name, method in methods_of(sets.classes[type]).items()
        if key(type) in map(key, getattr(method, "slapp_only", [type]))
    }


def arguments_for(kind: type) -> int:
    """A population's methods take the chosen rows."""
    return int(issubclass(kind, Population))


def place_of(method: Method) -> Place:
    code = inspect.unwrap(method).__code__
    return Place(code.co_filename, None, code.co_firstlineno)


def listed_fields(kind: type) -> dict[str, type]:
    """What a line of this class's agent list holds after the number."""
    if issubclass(kind, Population):
        return {name: item.kind for name, item in columns_of(kind).items() if item.default is None}
    return fields_of(kind).listed


class ModelDefinition(Shared):
    """The declarations of one model module."""

    def __init__(self, module: ModuleType, place: Place, origin: InitialModuleState) -> None:
        self.place, self.origin = place, origin
        self.description = summary(module)
        visible = list(vars(module).values())
        for value in list(visible):  # `import firms` shows the classes in firms.py too
            if isinstance(value, ModuleType) and value.__package__ == module.__package__:
                visible += vars(value).values()
        self._classes = [
            kind
            for kind in dict.fromkeys(v for v in visible if isinstance(v, type))
            if model_classes(kind)
        ]
        self.world: type[World[Any]] = self._single(World)
        self.parameters: type[Parameters] = self._single(Parameters)
        self.agent_classes = self._subclasses(Agent) + self._subclasses(Population)
        members = model_members(self.world)
        self.series: list[Series] = [
            member.slapp_series for member in members.values() if hasattr(member, "slapp_series")
        ]
        self.views: dict[str, Method] = {
            name: member for name, member in members.items() if hasattr(member, "slapp_view")
        }
        named = (fields_of(kind).positions.values() for kind in self.agent_classes)
        self.model_spaces = list(dict.fromkeys(chain(_spaces_of(self.world), *named)))
        self.spaces: list[str] = []  # those, and the ones that schedules have declared
        for name in self.model_spaces:
            self.add_space(name)
        self.model_parameters, self.model_series = self.parameters, self.series
        self.added: dict[str, Declaration] = {}  # the parameters that schedules have declared
        problems = Problems()
        with problems.gathered():
            declared(self.parameters)
        for kind in [self.world, *self.agent_classes]:
            self._check_class(kind, problems)
        problems.stop_on_errors()

    def add_space(self, name: str) -> None:
        """Each space has a map, unless the model has a view of that name."""

        def usual_map(world: World[Any]) -> Any:
            from ...space import maps

            return maps.usual_map(
                world._registry.space_manager.occupancy(world._registry.sets.named(name))
            )

        if not find(name, self.spaces):
            usual_map.__doc__ = f"The map of {name}."
            view = f"map_{name}" if self.spaces else "map"
            self.views = {**self.views, view: self.views.get(view, usual_map)}
            self.spaces = [*self.spaces, name]

    def _subclasses(self, base: type) -> list[Any]:
        return [kind for kind in self._classes if issubclass(kind, base) and kind is not base]

    def _single(self, base: type) -> Any:
        """The one subclass of `base` from which no other derives."""
        leaves = _leaves(self._subclasses(base))
        if len(leaves) > 1:
            names = " and ".join(kind.__name__ for kind in leaves)
            raise InputError(f"a model has one {base.__name__} class, not {names}.", self.place)
        return leaves[0] if leaves else base

    def _check_class(self, kind: type, problems: Problems) -> None:
        members, name = model_members(kind), kind.__name__
        if "__init__" in members:
            problems.error(
                self.place,
                f"{name} has an __init__. Declare its fields in the class, and do the rest in "
                "a method called setup.",
            )
        base = next(base for base in _TAKEN if issubclass(kind, base))
        for taken in _TAKEN[base]:
            if taken in members or taken in hints_of(kind):
                message = f'{name} defines "{taken}", which every {base.__name__} has. Rename it.'
                problems.error(self.place, message)
        if len(set(spaces := fields_of(kind).positions.values())) < len(spaces):
            message = (
                f"{name} has two positions in one space. Keep any other place in a plain field."
            )
            problems.error(self.place, message)
        seen: dict[str, str] = {}
        for own, method in _public_methods(kind).items():
            if (other := seen.setdefault(key(own), own)) != own:
                message = f'the methods "{other}" and "{own}" match the same name. Rename one.'
                problems.error(place_of(method), message)
            if inspect.isgeneratorfunction(method) or inspect.iscoroutinefunction(method):
                message = f'"{own}" has yield or async, so a row would not run it. Start it with _.'
                problems.error(place_of(method), message)
        for own, member in members.items() if base is not World else ():
            if hasattr(member, "slapp_series") or hasattr(member, "slapp_view"):
                message = f'"{own}" is a series or a view, so it belongs in the World class.'
                problems.error(place_of(member), message)

    def sets(
        self, types: list[Word], pairs: list[Word], operating: list[Word], problems: Problems
    ) -> Sets:
        """The sets that agTypeFile, agClassFile and agOperatingSets name, less faulty ones."""
        seen = {key(name): name for name in (ALL, WORLD, "macro")}
        for word in [*types, *operating]:
            if key(word.text) in seen or (key(word.text) == BLAND and word in operating):
                problems.error(word.place, f"the name {quoted(word.text)} is already taken.")
            elif not word.text[0].isalpha():
                problems.error(word.place, f"{quoted(word.text)} must start with a letter.")
            seen[key(word.text)] = word.text
        types = [word._replace(text=BLAND) if key(word.text) == BLAND else word for word in types]
        chosen = _paired(pairs, [BLAND, *(word.text for word in types)], problems)
        classes: dict[str, type] = {}
        for word in types:
            with problems.gathered():
                classes[word.text] = self._class_for(word, chosen.get(key(word.text)))
        with problems.gathered() if BLAND in chosen else Problems().gathered():
            classes[BLAND] = self._class_for(Word(BLAND, self.place), chosen.get(BLAND))
        sets = Sets(classes, [word.text for word in operating])
        if not problems.errors:
            self._check_references(sets, problems)
        return sets

    def _class_for(self, type: Word, chosen: Word | None) -> type:
        by_key = {key(kind.__name__): kind for kind in self.agent_classes}
        names = [kind.__name__ for kind in self.agent_classes]
        if chosen:
            name = chosen.text.rpartition(".")[2]
            if key(name) not in by_key:
                message = f"model.py has no agent class {quoted(name)}. {hint(name, names)}"
                raise InputError(message, chosen.place)
            return by_key[key(name)]  # type: ignore[no-any-return]
        plural = key(type.text)
        for name in (plural, plural[:-1], plural[:-2], plural[:-3] + "y"):
            if name in by_key and (name == plural or plural.endswith("s")):
                return by_key[name]  # type: ignore[no-any-return]
        if len(self.agent_classes) == 1:
            return self.agent_classes[0]  # type: ignore[no-any-return]
        raise InputError(
            f"model.py has no class for the type {quoted(type.text)}. Name a class after the type, "
            f"or pair the two in agClassFile.txt. {hint(type.text, names)}",
            type.place,
        )

    def _check_references(self, sets: Sets, problems: Problems) -> None:
        """The types that links and `only` name must exist."""
        held = [name for name, kind in sets.classes.items() if issubclass(kind, Population)]
        for kind in dict.fromkeys(sets.classes.values()):
            for name, column in columns_of(kind).items():
                if isinstance(column, Link) and column.to and key(column.to) not in map(key, held):
                    problems.error(
                        self.place,
                        f'the link "{name}" of {kind.__name__} goes to "{column.to}", which is no '
                        f"type held in a Population. {hint(column.to, held)}",
                    )
            for method in methods_of(kind).values():
                for name in getattr(method, "slapp_only", ()):
                    with problems.gathered():
                        sets.named(name, place_of(method))


def _spaces_of(world: type) -> list[str]:
    """The names that the world's class gives a `Grid` or a `Plane`, or annotates as one."""
    found = []
    for owner in model_classes(world):
        module = sys.modules.get(owner.__module__)
        for name, value in [*inspect.get_annotations(owner).items(), *vars(owner).items()]:
            if isinstance(value, str) and name in inspect.get_annotations(owner):
                words = value.strip("'\"").split(".")
                ours = words[-1] in ("Grid", "Plane", "Space")
                value = ours and reduce(lambda at, word: getattr(at, word, None), words, module)
            found += [name] if getattr(value, "slapp_space", None) is True else []
    return found


def _leaves(classes: list[type]) -> list[type]:
    return [a for a in classes if not any(b is not a and issubclass(b, a) for b in classes)]


def _paired(words: list[Word], types: Iterable[str], problems: Problems) -> dict[str, Word]:
    """The class that agClassFile gives to each type, by the type's key."""
    if len(words) % 2:
        message = f"{quoted(words[-1].text)} has no partner. This file holds pairs: type, class."
        problems.error(words[-1].place, message)
    known, chosen = list(types), {}
    for type, name in zip(words[::2], words[1::2], strict=False):
        if key(type.text) not in map(key, known):
            message = f"there is no type {quoted(type.text)}. {hint(type.text, known)}"
            problems.error(type.place, message)
        elif key(type.text) in chosen:
            problems.error(type.place, f"{quoted(type.text)} has two classes. Delete one.")
        chosen[key(type.text)] = name
    return chosen
