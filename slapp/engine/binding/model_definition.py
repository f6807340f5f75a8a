"""What a `model.py` declares: its world, parameters, agent classes, methods, series and views."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Iterable
from functools import reduce
from itertools import chain
from types import ModuleType
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from ...space.occupancy import Occupancy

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
def methods_of(cls: type) -> dict[str, Method]:
    """The methods that a file may name, by the key of their names."""
    return {key(name): method for name, method in _public_methods(cls).items()}


def _public_methods(cls: type) -> dict[str, Method]:
    return {
        name: member
        for name, member in model_members(cls).items()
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


def methods_for(sets: Sets, agent_type: str) -> dict[str, Method]:
    """The methods of a type's class, less those that are `only` for other types."""
    return {
        name: method
        for name, method in methods_of(sets.classes[agent_type]).items()
        if key(agent_type) in map(key, getattr(method, "slapp_only", [agent_type]))
    }


def arguments_for(cls: type) -> int:
    """A population's methods take the chosen rows."""
    return int(issubclass(cls, Population))


def place_of(method: Method) -> Place:
    code = inspect.unwrap(method).__code__
    return Place(code.co_filename, None, code.co_firstlineno)


def listed_fields(cls: type) -> dict[str, type]:
    """What a line of this class's agent list holds after the number."""
    if issubclass(cls, Population):
        return {name: item.kind for name, item in columns_of(cls).items() if item.default is None}
    return fields_of(cls).listed


class ModelDefinition(Shared):
    """The declarations of one model module."""

    def __init__(self, module: ModuleType, place: Place, origin: InitialModuleState) -> None:
        self.place, self.origin = place, origin
        self.description, self.documentation = summary(module), module.__doc__ or ""
        visible = list(vars(module).values())
        for value in list(visible):  # `import firms` shows the classes in firms.py too
            if isinstance(value, ModuleType) and value.__package__ == module.__package__:
                visible += vars(value).values()
        self._classes = [
            cls
            for cls in dict.fromkeys(v for v in visible if isinstance(v, type))
            if model_classes(cls)
        ]
        self.world: type[World[Any]] = self._single(World)
        self.parameters: type[Parameters] = self._single(Parameters)
        populations = self._subclasses(Population)
        self.agent_classes = self._subclasses(Agent) + [c for c in populations if c._holds_agents]
        self.networks = _networks_of(self.world, [c for c in populations if c._holds_ties])
        members = model_members(self.world)
        self.series: list[Series] = [
            member.slapp_series for member in members.values() if hasattr(member, "slapp_series")
        ]
        self.views: dict[str, Method] = {
            name: member for name, member in members.items() if hasattr(member, "slapp_view")
        }
        named = (fields_of(cls).positions.values() for cls in self.agent_classes)
        self.model_spaces = list(dict.fromkeys(chain(_spaces_of(self.world), *named)))
        self.spaces: list[str] = []  # those, and the ones that schedules have declared
        for name in self.model_spaces:
            self.add_space(name)
        for name in self.networks:
            self.add_network_view(name)
        self.model_parameters, self.model_series = self.parameters, self.series
        self.added: dict[str, Declaration] = {}  # the parameters that schedules have declared
        problems = Problems()
        with problems.gathered():
            declared(self.parameters)
        for cls in [self.world, *self.agent_classes, *self.networks.values()]:
            self._check_class(cls, problems)
        problems.stop_on_errors()

    def add_space(self, name: str) -> None:
        """Add the map of a space, unless the model has a view of that name."""

        def usual_map(world: World[Any]) -> Any:
            from ...space.maps import default_map

            return default_map(open_space(world, world._slapp.registry.sets.named(name)))

        if not find(name, self.spaces):
            usual_map.__doc__ = f"The map of {name}."
            view = f"map_{name}" if self.spaces else "map"
            self.views = {**self.views, view: self.views.get(view, usual_map)}
            self.spaces = [*self.spaces, name]

    def add_network_view(self, name: str) -> None:
        """Add the picture of a network, unless the model has a view of that name."""

        def picture(world: World[Any]) -> Any:
            from ...networks.pictures import TiesPicture

            return TiesPicture(world._slapp, name)

        if not find(name, self.views):
            picture.__doc__ = f"The network {name}."
            self.views = {**self.views, name: picture}

    def _subclasses(self, base: type) -> list[Any]:
        return [cls for cls in self._classes if issubclass(cls, base) and cls is not base]

    def _single(self, base: type) -> Any:
        """The one subclass of `base` from which no other derives."""
        leaves = _leaves(self._subclasses(base))
        if len(leaves) > 1:
            names = " and ".join(cls.__name__ for cls in leaves)
            raise InputError(f"a model has one {base.__name__} class, not {names}.", self.place)
        return leaves[0] if leaves else base

    def _check_class(self, cls: type, problems: Problems) -> None:
        members, name = model_members(cls), cls.__name__
        if "__init__" in members:
            problems.error(
                self.place,
                f"{name} has an __init__. Declare its fields in the class, and do the rest in "
                "a method called setup.",
            )
        base = next(base for base in _TAKEN if issubclass(cls, base))
        for taken in _TAKEN[base]:
            if taken in members or taken in hints_of(cls):
                message = f'{name} defines "{taken}", which every {base.__name__} has. Rename it.'
                problems.error(self.place, message)
        if len(set(spaces := fields_of(cls).positions.values())) < len(spaces):
            message = (
                f"{name} has two positions in one space. Keep any other place in a plain field."
            )
            problems.error(self.place, message)
        seen: dict[str, str] = {}
        for attribute, method in _public_methods(cls).items():
            if (other := seen.setdefault(key(attribute), attribute)) != attribute:
                message = (
                    f'the methods "{other}" and "{attribute}" match the same name. Rename one.'
                )
                problems.error(place_of(method), message)
            if inspect.isgeneratorfunction(method) or inspect.iscoroutinefunction(method):
                message = (
                    f'"{attribute}" has yield or async, so a row would not run it. Start it with _.'
                )
                problems.error(place_of(method), message)
        for attribute, member in members.items() if base is not World else ():
            if hasattr(member, "slapp_series") or hasattr(member, "slapp_view"):
                message = f'"{attribute}" is a series or a view, so it belongs in the World class.'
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
        for name, cls in () if problems.errors else self.networks.items():
            if fault := _fault_of_network(name, cls, sets):
                problems.error(self.place, fault)
        sets = Sets(classes | self.networks, sets.operating)
        if not problems.errors:
            self._check_references(sets, problems)
        return sets

    def _class_for(self, agent_type: Word, chosen: Word | None) -> type:
        by_key = {key(cls.__name__): cls for cls in self.agent_classes}
        names = [cls.__name__ for cls in self.agent_classes]
        if chosen:
            name = chosen.text.rpartition(".")[2]
            if key(name) not in by_key:
                message = f"model.py has no agent class {quoted(name)}. {hint(name, names)}"
                raise InputError(message, chosen.place)
            return by_key[key(name)]  # type: ignore[no-any-return]
        plural = key(agent_type.text)
        for name in (plural, plural[:-1], plural[:-2], plural[:-3] + "y"):
            if name in by_key and (name == plural or plural.endswith("s")):
                return by_key[name]  # type: ignore[no-any-return]
        if len(self.agent_classes) == 1:
            return self.agent_classes[0]  # type: ignore[no-any-return]
        raise InputError(
            f"model.py has no class for the type {quoted(agent_type.text)}. Name a class after "
            f"the type, or pair the two in agClassFile.txt. {hint(agent_type.text, names)}",
            agent_type.place,
        )

    def _check_references(self, sets: Sets, problems: Problems) -> None:
        """The types that links and `only` name must exist."""
        held = [name for name, cls in sets.classes.items() if issubclass(cls, Population)]
        for cls in dict.fromkeys(sets.classes.values()):
            for name, column in columns_of(cls).items():
                if isinstance(column, Link) and column.to and key(column.to) not in map(key, held):
                    problems.error(
                        self.place,
                        f'the link "{name}" of {cls.__name__} goes to "{column.to}", which is not '
                        f"a type held in a Population. {hint(column.to, held)}",
                    )
            for method in methods_of(cls).values():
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


def _networks_of(world: type, classes: list[type]) -> dict[str, type]:
    """Each is named by the world's attribute that is annotated with it, or else by its class."""
    named = {hint.rpartition(".")[2]: name for name, hint in hints_of(world).items()}
    leaves = _leaves(classes)
    return {
        named.get(cls.__name__, cls.__name__.lower()): cls
        for cls in classes
        if cls in leaves or cls.__name__ in named
    }


def _fault_of_network(name: str, cls: Any, sets: Sets) -> str | None:
    between = getattr(cls, "between", None)
    if find(name, [*sets.names, WORLD]):
        return f"{name} is both a network and a set. Rename one."
    if not (isinstance(between, tuple | list) and [*map(type, between)] == [str, str]):
        return f'{cls.__name__} must name the types of its ends, as in between = ("banks", "firms")'
    for end in (end for end in between if not find(end, sets.classes)):
        return f"there is no type {quoted(end)} for {cls.__name__}. {hint(end, sets.classes)}"
    if not cls.directed and key(between[0]) != key(between[1]):
        return f"{cls.__name__} is between two types, so it is directed. Delete directed = False."
    return None


def _leaves(classes: list[type]) -> list[type]:
    return [a for a in classes if not any(b is not a and issubclass(b, a) for b in classes)]


def _paired(words: list[Word], types: Iterable[str], problems: Problems) -> dict[str, Word]:
    """The class that agClassFile gives to each type, by the type's key."""
    if len(words) % 2:
        message = f"{quoted(words[-1].text)} has no partner. This file holds pairs: type, class."
        problems.error(words[-1].place, message)
    known, chosen = list(types), {}
    for agent_type, name in zip(words[::2], words[1::2], strict=False):
        if key(agent_type.text) not in map(key, known):
            message = f"there is no type {quoted(agent_type.text)}. {hint(agent_type.text, known)}"
            problems.error(agent_type.place, message)
        elif key(agent_type.text) in chosen:
            problems.error(
                agent_type.place, f"{quoted(agent_type.text)} has two classes. Delete one."
            )
        chosen[key(agent_type.text)] = name
    return chosen


def open_space(world: World[Any], name: str) -> Occupancy:
    """The space of this name, with its listed agents in place. Only now is its code loaded."""
    from ...space.cells import spaces_of

    return spaces_of(world).occupancy(name)
