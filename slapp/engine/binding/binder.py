"""Resolves rows and words to methods, once, before the first cycle."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.records import ALL, BLAND, DECLARATIONS, SAME, WORLD, Row, Schedule, Word
from ...model.class_fields import Method
from ...model.parameters import declared
from ...model.population import Population
from ..actions.action import Action
from ..actions.calls import ParameterChange, PopulationCall, SetCall, WorldCall
from ..state.sets import Sets, Shared
from .declarations import read_by_counts, with_declarations, with_declared_sets
from .model_definition import ModelDefinition, accepts, arguments_for, methods_for, methods_of

_CUSTOMARY = ("specialuse", "computationaluse")


class Binder(Shared):
    """`present` says which types each set holds at the start: those must have a row's method.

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
        own = [type for type in sets.classes if type not in sets.declared]
        self.methods = {type: methods_for(sets, type) for type in own}

    def with_present(self, present: Mapping[str, list[str]]) -> Binder:
        return Binder(self.definition, self.sets, present, self.read_by_lists)

    def declaring(self, schedule: Schedule, problems: Problems) -> Binder:
        """With the parameters, series and sets that this schedule adds."""
        definition = with_declarations(self.definition, schedule.declarations, problems)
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
        return self.sets.named(name, place, also=(WORLD, "macro", SAME, *DECLARATIONS))

    def _names_for(self, set: str) -> list[str]:
        return [method.__name__ for method in self.offered(set)]

    def model_has(self, set: str, name: str) -> bool:
        """Whether the model has a method or a parameter of this name for this set."""
        if set == WORLD:
            return key(name) in {
                *methods_of(self.definition.world),
                *declared(self.definition.parameters),
            }
        types = [type for type in self.methods if type == set or set not in self.sets.classes]
        return any(key(name) in self.methods[type] for type in types)

    def offered(self, set: str) -> list[Method]:
        """The methods that a row can send to this set, or to WorldState."""
        if set == WORLD:
            methods = methods_of(self.definition.world).values()
            return [method for method in methods if accepts(method, 0) or accepts(method, 1)]
        if set in self.sets.declared and set in self.sets.classes:
            return []
        by_type = [self._sendable(type) for type in self._required(set)]
        if not by_type and set != BLAND:
            by_type = [{k: m for type in self.methods for k, m in self._sendable(type).items()}]
        return [m for k, m in (by_type or [{}])[0].items() if all(k in own for own in by_type)]

    def _sendable(self, type: str) -> dict[str, Method]:
        arguments = arguments_for(self.sets.classes[type])
        return {k: method for k, method in self.methods[type].items() if accepts(method, arguments)}

    def _required(self, set: str) -> list[str]:
        present = [type for type in self.present.get(set, []) if type in self.methods]
        return [set] if set in self.sets.classes else present

    def _for_set(self, row: Row) -> Action:
        set = self.set_of(row)
        name, place = row.method
        if name.startswith("_"):
            raise InputError("a name that starts with _ cannot be called from a file.", place)
        types = [type for type in self.methods if type == set or set not in self.sets.classes]
        functions = {type: m for type in types if (m := self.methods[type].get(key(name)))}
        lacking = [type for type in self._required(set) if type not in functions]
        if lacking or not functions:
            who = lacking[0] if lacking else set
            among = f" (who are in {set})" if who != set else ""
            takers = [type for type, own in self.methods.items() if key(name) in own]
            if takers:
                advice = f"It is for {' and '.join(takers)}."
            elif key(name) in methods_of(self.definition.world):
                advice = f"It is for {WORLD}."
            else:
                advice = hint(name, self._names_for(who) or ["remove", "NAME = formula"])
            raise InputError(f"{who}{among} have no method {quoted(name)}. {advice}", place)
        for type, function in functions.items():
            self._check_signature(type, function, row.method)
        return self._call(row, set, functions)

    def _call(
        self, row: Row, set: str, functions: dict[str, Method], shuffled: bool = True
    ) -> SetCall:
        if (kind := self.sets.classes.get(set)) and issubclass(kind, Population):
            return PopulationCall(row, set, functions[set], kind)
        return SetCall(row, set, functions, shuffled)

    def _check_signature(self, type: str, function: Method, word: Word) -> None:
        arguments = arguments_for(self.sets.classes[type])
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
        functions = {type: m for type, own in self.methods.items() if (m := own.get(key(name)))}
        for type, function in functions.items():
            self._check_signature(type, function, word)
        everyone = len(functions) == len(self.methods)
        for set in [ALL] if everyone and functions else functions:
            actions.append(self._call(Row(Word(set, word.place), method), set, functions, shuffled))
        return actions

    def added_word(self, word: Word, usual: Iterable[str], problems: Problems) -> list[Action]:
        """A word that the project adds is a method of its world."""
        methods = {k: m for k, m in methods_of(self.definition.world).items() if accepts(m, 0)}
        if word.text[0] != "_" and key(word.text) in methods:
            return [WorldCall(Row(Word(WORLD, word.place), word), methods[key(word.text)])]
        advice = hint(word.text, [*usual, *(method.__name__ for method in methods.values())])
        problems.error(word.place, f"there is no word {quoted(word.text)}. {advice}")
        return []
