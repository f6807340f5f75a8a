"""A rule from its first cell to its last: who acts, and then what they do."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.actions.action import Action
from ..engine.actions.calls import SetCall, draw
from ..engine.actions.rule import Rule
from ..engine.schema.fields import ParameterField, rulebook_of
from ..engine.schema.segments import PLAIN, Segment, Selection
from ..engine.schema.types import Values
from ..inputs.schedule.records import WORLD
from ..model.population import Declared
from ..model.world import World
from .actions.dispatch import check_action
from .checker import Checker
from .functions.draws import check_probability
from .registry import DRAWS
from .scope import Context, Evaluator, lenient_arithmetic
from .syntax.tree import Form, Formula
from .validation import whole

Plan = Callable[[World[Any]], int]
"""Does a row, and gives how many acted. For a container, it gives whether the condition holds."""


class Choice(NamedTuple):
    """Whom a row chose. The rows in `parts` hold while the roster has had no further upheaval."""

    cycle: int
    version: int
    parts: list[Segment]
    size: int
    numbers: list[NDArray[np.int64]]  # of each part's whole home, which is never changed in place

    @classmethod
    def of(cls, selection: Selection) -> Choice:
        world = selection.world
        storages = world._registry.populations
        numbers = [
            p.rows if p.storage is PLAIN else storages[p.storage].number for p in selection.parts
        ]
        return cls(world.cycle, world._registry.version, selection.parts, selection.size, numbers)

    def selection(self, world: World[Any]) -> Selection:
        fixed = all(getattr(part.storage, "_of_cells", False) for part in self.parts)
        if self.version == world._registry.version or fixed:
            return Selection(world, self.parts, self.size)
        pairs = zip(self.parts, self.numbers, strict=True)
        numbers = [own if part.storage is PLAIN else own[part.rows] for part, own in pairs]
        return Selection.numbered(world, np.concatenate(numbers))


def _condition(context: Context, formula: Formula, set: str) -> Evaluator:
    tree = formula.tree
    scope = Checker(context, formula, set)
    if tree.form is Form.SET:
        raise scope.fault(tree, "one where is enough: join conditions with and.")
    work = scope.condition(tree)

    def holds(selection: Selection) -> Values:
        values = selection.spread(work(selection)) if selection.size else np.empty(0, bool)
        held = rulebook_of(selection.world).held
        held[formula] = held.get(formula) or bool(values.any())
        return values

    return holds


def container_plan(context: Context, condition: Formula) -> Plan:
    holds = _condition(context, condition, WORLD)
    names = [node.text for node in condition.tree.walk() if node.form is not Form.NUMBER]
    stream = condition.stream_prefix + " ".join(["rule #", *names]).casefold()

    def plan(world: World[Any]) -> int:
        world._streams.name = stream
        with lenient_arithmetic():
            return int(holds(Selection.of(world, WORLD))[0])

    return plan


def _own_shares(work: Evaluator, selection: Selection) -> Values:
    """Each member's probability, or one negative count."""
    shares = work(selection)
    first = float(np.ravel(shares)[0])
    if first < 0 and np.all(shares == first):
        return float(whole("a count of members", selection, np.float64(first)))
    check_probability(selection, shares)
    return selection.spread(shares) if np.ndim(shares) else first


def _send(call: Action, selection: Selection) -> int:
    world = selection.world
    if not isinstance(call, SetCall):
        return call._do(world)
    agents = [
        agent for part in selection.parts if part.storage is PLAIN for agent in part.objects(world)
    ]
    storages = world._registry.populations
    return call.send(
        world,
        agents,
        [(storages[p.storage], p.rows) for p in selection.parts if p.storage in storages],
    )


def _watch_if_the_models(context: Context, rule: Rule) -> None:
    """Only a field that the model's code uses can be overwritten by it."""
    rulebook = rulebook_of(context.symbols.world)
    if rule.action and (ref := context.written.get(rule.action)):
        field = ref.first
        declared = field in rulebook.declared.fields.values()
        moves = field.kind.is_cell or field.kind.is_point
        if not (declared or moves or isinstance(field, ParameterField) or "then" in field.metadata):
            rulebook.watch.targets[rule] = ref


def _draws(formula: Formula | None) -> bool:
    return formula is not None and any(node.calls(*DRAWS, "pair") for node in formula.tree.walk())


def rule_plan(context: Context, rule: Rule) -> Plan:
    """Every cell's faults are reported, not only the first cell's."""
    row, call, problems = rule.row, rule.call, context.problems
    holds = share = action = None
    with problems.gathered():
        holds = _condition(context, row.condition, rule.set) if row.condition else None
    with problems.gathered():
        share = Checker(context, row.share, rule.set).number(row.share.tree) if row.share else None
    if rule.action:
        scope = Checker(context, rule.action, rule.set)
        scope.refuse_plane(rule.set, rule.action.target or rule.action.tree)
        if rule.action.tree.calls("snapshot"):
            scope = replace(scope, no_draws="a snapshot cannot draw")
        action = check_action(scope, bool(row.condition or rule.leader))
        _watch_if_the_models(context, rule)
    amount = None if call and rule.set == WORLD else row.amount  # there it is the method's value

    draws_to_choose = _draws(row.condition) or bool(row.share and (action or _draws(row.share)))
    draws_to_act = _draws(rule.action)

    def choose(world: World[Any]) -> Selection:
        choices = rulebook_of(world).choices
        if rule.leader is None:
            selection = Selection.of(world, rule.set)
        elif (choice := choices.get(rule.leader)) and choice.cycle == world.cycle:
            selection = choice.selection(world)
        else:  # the leader was cancelled
            selection = Selection(world)
        if isinstance(call, SetCall):
            selection = Selection(
                world, [p for p in selection.parts if not issubclass(p.storage, Declared)]
            )
        chance = amount.share(world._lookup) if amount else 1
        if selection.size and chance != 0 and (draws_to_choose or (chance != 1 and not call)):
            rulebook_of(world).take_stream(world, rule.stream + " who")
        else:  # its draws decide nothing
            world._streams.name = "idle"
        if holds:
            selection = selection.where(holds(selection))
        if share and selection.size:
            chance = _own_shares(share, selection)
        if call:  # as a row with no formula would
            world._streams.name = rule.stream
        if np.ndim(chance) or chance != 1:
            selection = selection.taken(draw(selection.size, chance, world.random))
        if rule.followed:
            choices[rule] = Choice.of(selection)
        world._streams.name = rule.stream
        if draws_to_act and selection.size:
            rulebook_of(world).take_stream(world, rule.stream)
        return selection

    def plan(world: World[Any]) -> int:
        with lenient_arithmetic():
            selection = choose(world)
            if action and selection.size and (watch := rulebook_of(world).watch).muted is not rule:
                watch.metadata(world, rule)
                action(selection)
        return _send(call, selection) if call and selection.size else selection.size

    return plan
