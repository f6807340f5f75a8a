"""Resolves rows and words to methods, once, before the first cycle."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import partial
from typing import cast

from ...inputs.formulas.functions import BARE_DEEDS
from ...inputs.formulas.parsing import parse
from ...inputs.formulas.tree import Form, Formula, Node
from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.records import (
    ALL,
    BLAND,
    DECLARATIONS,
    SAME,
    WORLD,
    Lookup,
    Row,
    Schedule,
    Word,
)
from ..actions.action import Action
from ..actions.calls import ParameterChange, PopulationCall, SetCall, WorldCall
from ..actions.rule import Rule
from ..modelling.fields import Method
from ..modelling.parameters import Parameters, changed_in_run, declared, value_of
from ..modelling.population import Population
from ..state.sets import Sets, Shared
from .declarations import read_by_counts, with_declarations, with_declared_sets
from .definition import Definition, accepts, arguments_for, methods_for, methods_of
from .same import leaders_in
from .script import Part, Script

_CUSTOMARY = ("specialuse", "computationaluse")


class Binder(Shared):
    """`present` says which types each set holds at the start: those must have a row's method.

    `read_by_lists` are the keys of the parameters that agent lists name.
    """

    def __init__(
        self,
        definition: Definition,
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
        sets = with_declared_sets(self.sets, schedule, problems)
        counts = {*self.read_by_lists, *read_by_counts(schedule.declarations)}
        return Binder(definition, sets, self.present, counts)

    def call(self, row: Row) -> Action:
        """The action of a row that names a method or a parameter."""
        return self._for_world(row) if row.for_world else self._for_set(row)

    def action(self, row: Row, leader: Rule | None = None, followed: bool = False) -> Action:
        """`leader` is for a `same` row. `followed` says that such a row takes over this choice."""
        set = self._set_after(leader) if leader else None
        if set is None:
            set = WORLD if row.for_world else self._set_of(row)
        deed = row.deed or self._bare_deed(row, set)
        if not (deed or leader or followed or row.has_formula):
            return self.call(row)
        if deed and row.word:
            row = row._replace(word=None, share=parse(row.word.text, row.word.place))
        if row.share and not deed and set == WORLD:
            raise InputError("here column B is the method's value: a number.", row.share.place)
        plain = Row(row.target._replace(text=set), row.method, row.amount, row.word)
        if row.share and not deed and key(row.share.text) in map(key, self._names_for(set)):
            message = "a row has one method; comments go in column E."
            raise InputError(
                f"{quoted(row.share.text)} is no probability: {message}", row.share.place
            )
        rule = Rule(row, set, deed, None if deed else self.call(plain), leader)
        rule.followed = followed
        return rule

    def _set_of(self, row: Row) -> str:
        name, place = row.target
        if key(name) in DECLARATIONS and not find(name, self.sets.names):
            form = DECLARATIONS[key(name)]
            raise InputError(f"to declare something, column B must read {form}.", place)
        return self.sets.named(name, place, also=(WORLD, "macro", SAME, *DECLARATIONS))

    def _set_after(self, leader: Rule) -> str:
        """The set that a row's members are in when it has run."""
        deed = leader.deed
        if deed and not deed.target and deed.tree.calls("become"):
            return find(deed.tree.parts[0].text, self.sets.classes) or leader.set
        return leader.set

    def _names_for(self, set: str) -> list[str]:
        return [method.__name__ for method in self.offered(set)]

    def _bare_deed(self, row: Row, set: str) -> Formula | None:
        """`remove` and `stop` give way to a model's own method or parameter."""
        text, place = row.method
        if (name := key(text)) not in BARE_DEEDS:
            return None
        own: list[Collection[str]]
        if set == WORLD:
            own = [methods_of(self.definition.world), declared(self.definition.parameters)]
        else:
            own = [
                m for type, m in self.methods.items() if type == set or set not in self.sets.classes
            ]
        if any(name in names for names in own):
            return None
        return Formula(text, place, Node(Form.NAME, name, (), 0, len(text), 0))

    def script(self, schedule: Schedule, start: Parameters, problems: Problems) -> Script[Action]:
        """Resolve every row, and try every number with the parameters as they are now."""
        lookup, parameters = partial(value_of, start), start
        actions: dict[int, Action] = {}  # by the row's identity: a macro's rows recur
        leaders = {} if find(SAME, self.sets.names) else leaders_in(schedule, problems)
        followed = {id(row) for row in leaders.values()}
        for container, rows, _ in schedule.blocks:
            for amount in filter(None, (container.first, container.last, container.every)):
                with problems.gathered():
                    amount.number(lookup)
            with problems.gathered():
                container.cycles(lookup)
            for row in (row for row in rows if id(row) not in actions):
                leader = actions.get(id(leaders.get(id(row))))
                if id(row) in leaders and not isinstance(leader, Rule):
                    continue  # its leader's fault has been reported
                with problems.gathered():
                    if row.amount and not (row.for_world or leader):
                        row.amount.share(lookup)
                with problems.gathered():
                    action = self.action(row, cast(Rule | None, leader), id(row) in followed)
                    actions[id(row)] = action
                    if isinstance(call := action.call, ParameterChange):
                        changed = changed_in_run(
                            parameters, call.setting(lookup), self.read_by_lists
                        )
                        parameters = changed if call is action else parameters
                    else:
                        _try_amount(action, lookup)
        for row in schedule.titles:
            if row.for_world or find(row.target.text, self.sets.names):
                problems.warn(
                    row.target.place,
                    "this row stands above the first # row, so it is a title and never runs.",
                )
        return Script(
            [
                Part(container, [actions[id(row)] for row in rows if id(row) in actions], resumed)
                for container, rows, resumed in schedule.blocks
            ],
            schedule,
        )

    def try_numbers(self, script: Script[Action], parameters: Parameters) -> None:
        """Refuse parameters with which a `$name` in the schedule would make no sense."""
        lookup = partial(value_of, parameters)
        for part in script.parts:
            part.container.cycles(lookup)
        for action in script.actions:
            if not isinstance(action.call, ParameterChange):
                _try_amount(action, lookup)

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
        set = self._set_of(row)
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
        name, place = row.method
        parameters = declared(self.definition.parameters)
        function = None if name[0] == "_" else methods_of(self.definition.world).get(key(name))
        parameter = parameters.get(key(name))
        if function and parameter:
            message = f"{quoted(name)} is both a method and a parameter. Rename one in model.py."
            raise InputError(message, place)
        if function:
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


def _try_amount(action: Action, lookup: Lookup) -> None:
    """Column B is a value where the row calls the world, and a share everywhere else."""
    if amount := action.row.amount:
        (amount.number if action.call and action.set == WORLD else amount.share)(lookup)
