"""Resolves rows and words to methods, once, before the first cycle."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.records import (
    ALL,
    BLAND,
    DECLARATIONS,
    EACH,
    REPEAT,
    SAME,
    WORLD,
    Row,
    Schedule,
    Word,
)
from ...model.class_fields import Method
from ...model.parameters import declared
from ...model.population import Population
from ..actions.action import Action
from ..actions.calls import ParameterChange, PopulationCall, SetCall, WorldCall
from ..state.sets import Sets, Shared
from .declarations import check_labels, read_by_counts, with_declarations, with_declared_sets
from .model_definition import ModelDefinition, accepts, arguments_for, methods_for, methods_of

_CUSTOMARY = ("specialuse", "computationaluse")


class Binder(Shared):
    """Resolves the names in a row to a set and a method.

    `present` says which types each set holds at the start: those must have a row's method.
    `read_by_lists` are the keys of the parameters that agent lists name.
    """

    def __init__(
        self,
        definition: ModelDefinition,
        sets: Sets,
        present: Mapping[str, list[str]],
        read_by_lists: Collection[str],
    ) -> None:
        self.definition, self.sets, self.present = definition, sets, present
        self.read_by_lists = read_by_lists
        model_types = [agent_type for agent_type in sets.classes if agent_type not in sets.declared]
        self.methods = {agent_type: methods_for(sets, agent_type) for agent_type in model_types}

    def with_present(self, present: Mapping[str, list[str]]) -> Binder:
        return Binder(self.definition, self.sets, present, self.read_by_lists)

    def declaring(self, schedule: Schedule, problems: Problems) -> Binder:
        """Return a binder that also knows this schedule's parameters, series and sets."""
        definition = with_declarations(self.definition, schedule.declarations, problems)
        check_labels(definition, schedule, problems)
        sets = with_declared_sets(self.sets, definition, schedule, problems)
        counts = {*self.read_by_lists, *read_by_counts(schedule.declarations)}
        return Binder(definition, sets, self.present, counts)

    def call(self, row: Row) -> Action:
        """The action of a row that names a method or a parameter."""
        return self._for_world(row) if row.for_world else self._for_set(row)

    def set_of(self, row: Row) -> str:
        name, place = row.target
        if key(name) in DECLARATIONS and not find(name, self.sets.names):
            form = DECLARATIONS[key(name)]
            raise InputError(f"to declare something, column B must read {form}.", place)
        return self.sets.named(
            name, place, also=(WORLD, "macro", SAME, REPEAT, EACH, *DECLARATIONS)
        )

    def _names_for(self, set_name: str) -> list[str]:
        return [method.__name__ for method in self.offered(set_name)]

    def model_has(self, set_name: str, name: str) -> bool:
        """Whether the model has a method or a parameter of this name for this set."""
        if set_name == WORLD:
            return key(name) in {
                *methods_of(self.definition.world),
                *declared(self.definition.parameters),
            }
        types = [
            agent_type
            for agent_type in self.methods
            if agent_type == set_name or set_name not in self.sets.classes
        ]
        return any(key(name) in self.methods[agent_type] for agent_type in types)

    def offered(self, set_name: str) -> list[Method]:
        """The methods that a row can send to this set, or to WorldState."""
        if set_name == WORLD:
            methods = methods_of(self.definition.world).values()
            return [method for method in methods if accepts(method, 0) or accepts(method, 1)]
        if set_name in self.sets.declared and set_name in self.sets.classes:
            return []
        by_type = [self._sendable(agent_type) for agent_type in self._required(set_name)]
        if not by_type and set_name != BLAND:
            by_type = [
                {k: m for agent_type in self.methods for k, m in self._sendable(agent_type).items()}
            ]
        return [
            m for k, m in (by_type or [{}])[0].items() if all(k in methods for methods in by_type)
        ]

    def _sendable(self, agent_type: str) -> dict[str, Method]:
        arguments = arguments_for(self.sets.classes[agent_type])
        return {
            k: method
            for k, method in self.methods[agent_type].items()
            if accepts(method, arguments)
        }

    def _required(self, set_name: str) -> list[str]:
        present = [
            agent_type
            for agent_type in self.present.get(set_name, [])
            if agent_type in self.methods
        ]
        return [set_name] if set_name in self.sets.classes else present

    def _for_set(self, row: Row) -> Action:
        set_name = self.set_of(row)
        name, place = row.method
        if name.startswith("_"):
            raise InputError("a name that starts with _ cannot be called from a file.", place)
        types = [
            agent_type
            for agent_type in self.methods
            if agent_type == set_name or set_name not in self.sets.classes
        ]
        functions = {
            agent_type: m for agent_type in types if (m := self.methods[agent_type].get(key(name)))
        }
        lacking = [
            agent_type for agent_type in self._required(set_name) if agent_type not in functions
        ]
        if lacking or not functions:
            who = lacking[0] if lacking else set_name
            among = f" (who are in {set_name})" if who != set_name else ""
            takers = [
                agent_type for agent_type, methods in self.methods.items() if key(name) in methods
            ]
            if takers:
                advice = f"It is for {' and '.join(takers)}."
            elif key(name) in methods_of(self.definition.world):
                advice = f"It is for {WORLD}."
            else:
                advice = hint(name, self._names_for(who) or ["remove", "NAME = formula"])
            raise InputError(f"{who}{among} have no method {quoted(name)}. {advice}", place)
        for agent_type, function in functions.items():
            self._check_signature(agent_type, function, row.method)
        return self._call(row, set_name, functions)

    def _call(
        self, row: Row, set_name: str, functions: dict[str, Method], shuffled: bool = True
    ) -> SetCall:
        if (cls := self.sets.classes.get(set_name)) and issubclass(cls, Population):
            return PopulationCall(row, set_name, functions[set_name], cls)
        return SetCall(row, set_name, functions, shuffled)

    def _check_signature(self, agent_type: str, function: Method, word: Word) -> None:
        arguments = arguments_for(self.sets.classes[agent_type])
        if not accepts(function, arguments):
            form = f"{function.__name__}({'self, who' if arguments else 'self'})"
            message = f"a row can call only a method of the form {form}; this one is not."
            raise InputError(message, word.place)

    def _for_world(self, row: Row) -> Action:
        parameters = declared(self.definition.parameters)
        if (
            row.word
            and key(row.word.text) in parameters
            and not self.model_has(WORLD, row.method.text)
        ):
            row = row._replace(word=row.method, method=row.word)  # the name, and then the value
        name, place = row.method
        function = None if name[0] == "_" else methods_of(self.definition.world).get(key(name))
        parameter = parameters.get(key(name))
        if function and parameter:
            message = f"{quoted(name)} is both a method and a parameter. Rename one in model.py."
            raise InputError(message, place)
        if function:
            if row.word and not row.word.text[0].isalpha():
                message = f"the method {quoted(name)} of {WORLD} takes at most one number."
                raise InputError(message, row.word.place)
            if not accepts(function, 1 if row.amount else 0):
                need = "takes no value" if accepts(function, 0) else "needs one number in column B"
                raise InputError(f"the method {quoted(name)} of {WORLD} {need}.", place)
            return WorldCall(row, function)
        if parameter and (row.amount or (row.word and key(row.word.text) not in _CUSTOMARY)):
            return ParameterChange(row, parameter.name)
        if parameter:
            raise InputError(f"to set {parameter.name}, put its new value in column B.", place)
        advice = hint(name, self._names_for(WORLD) + [item.name for item in parameters.values()])
        raise InputError(f"{WORLD} has no method or parameter {quoted(name)}. {advice}", place)

    def to_everyone(self, word: Word, name: str, shuffled: bool) -> list[Action]:
        """Calls of a method on the world and on every type that has it."""
        actions: list[Action] = []
        method = Word(name, word.place)
        if key(name) in methods_of(self.definition.world):
            actions.append(self._for_world(Row(Word(WORLD, word.place), method)))
        functions = {
            agent_type: m
            for agent_type, methods in self.methods.items()
            if (m := methods.get(key(name)))
        }
        for agent_type, function in functions.items():
            self._check_signature(agent_type, function, word)
        agents = [name for name in self.methods if name not in self.sets.networks]
        everyone = bool(agents) and all(agent_type in functions for agent_type in agents)
        for set_name in (
            [ALL, *(n for n in functions if n not in agents)] if everyone else functions
        ):
            actions.append(
                self._call(Row(Word(set_name, word.place), method), set_name, functions, shuffled)
            )
        return actions

    def added_word(self, word: Word, usual: Iterable[str], problems: Problems) -> list[Action]:
        """A word that the project adds is a method of its world."""
        methods = {k: m for k, m in methods_of(self.definition.world).items() if accepts(m, 0)}
        if word.text[0] != "_" and key(word.text) in methods:
            return [WorldCall(Row(Word(WORLD, word.place), word), methods[key(word.text)])]
        advice = hint(word.text, [*usual, *(method.__name__ for method in methods.values())])
        problems.error(word.place, f"there is no word {quoted(word.text)}. {advice}")
        return []
