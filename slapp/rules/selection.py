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
from ..engine.schema.segments import PLAIN, Members, Part
from ..engine.schema.types import Values
from ..inputs.schedule.records import WORLD
from ..model.population import Declared
from ..model.world import World
from .actions.dispatch import deed_of
from .checker import Compiler
from .functions.draws import check_probability
from .registry import DRAWS
from .scope import Context, Work, lenient_arithmetic
from .syntax.tree import Form, Formula
from .validation import whole

Plan = Callable[[World[Any]], int]
"""Does a row, and gives how many acted. For a container, it gives whether the condition holds."""


class Choice(NamedTuple):
    """Whom a row chose. The rows in `parts` hold while the roster has had no further upheaval."""

    cycle: int
    upheavals: int
    parts: list[Part]
    size: int
    numbers: list[NDArray[np.int64]]  # of each part's whole home, which is never changed in place

    @classmethod
    def of(cls, members: Members) -> Choice:
        world = members.world
        homes = world._roster.populations
        numbers = [p.rows if p.home is PLAIN else homes[p.home].number for p in members.parts]
        return cls(world.cycle, world._roster.upheavals, members.parts, members.size, numbers)

    def members(self, world: World[Any]) -> Members:
        fixed = all(getattr(part.home, "_of_cells", False) for part in self.parts)
        if self.upheavals == world._roster.upheavals or fixed:
            return Members(world, self.parts, self.size)
        pairs = zip(self.parts, self.numbers, strict=True)
        numbers = [own if part.home is PLAIN else own[part.rows] for part, own in pairs]
        return Members.numbered(world, np.concatenate(numbers))


def _condition(context: Context, formula: Formula, set: str) -> Work:
    tree = formula.tree
    scope = Compiler(context, formula, set)
    if tree.form is Form.SET:
        raise scope.fault(tree, "one where is enough: join conditions with and.")
    work = scope.condition(tree)

    def holds(members: Members) -> Values:
        values = members.spread(work(members)) if members.size else np.empty(0, bool)
        held = rulebook_of(members.world).held
        held[formula] = held.get(formula) or bool(values.any())
        return values

    return holds


def container_plan(context: Context, condition: Formula) -> Plan:
    holds = _condition(context, condition, WORLD)
    names = [node.text for node in condition.tree.walk() if node.form is not Form.NUMBER]
    stream = " ".join(["rule #", *names]).casefold()

    def plan(world: World[Any]) -> int:
        world._streams.name = stream
        with lenient_arithmetic():
            return int(holds(Members.of(world, WORLD))[0])

    return plan


def _own_shares(work: Work, members: Members) -> Values:
    """Each member's probability, or one negative count."""
    shares = work(members)
    first = float(np.ravel(shares)[0])
    if first < 0 and np.all(shares == first):
        return float(whole("a count of members", members, np.float64(first)))
    check_probability(members, shares)
    return members.spread(shares) if np.ndim(shares) else first


def _send(call: Action, members: Members) -> int:
    world = members.world
    if not isinstance(call, SetCall):
        return call._do(world)
    agents = [
        agent for part in members.parts if part.home is PLAIN for agent in part.objects(world)
    ]
    homes = world._roster.populations
    return call.send(
        world, agents, [(homes[p.home], p.rows) for p in members.parts if p.home in homes]
    )


def _watch_if_the_models(context: Context, rule: Rule) -> None:
    """Only a field that the model's code uses can be overwritten by it."""
    rulebook = rulebook_of(context.catalogue.world)
    if rule.deed and (reach := context.written.get(rule.deed)):
        field = reach.first
        declared = field in rulebook.declared.fields.values()
        moves = field.kind.is_cell or field.kind.is_point
        if not (declared or moves or isinstance(field, ParameterField) or "then" in field.note):
            rulebook.watch.targets[rule] = reach


def _draws(formula: Formula | None) -> bool:
    return formula is not None and any(node.calls(*DRAWS, "pair") for node in formula.tree.walk())


def rule_plan(context: Context, rule: Rule) -> Plan:
    """Every cell's faults are reported, not only the first cell's."""
    row, call, problems = rule.row, rule.call, context.problems
    holds = share = deed = None
    with problems.gathered():
        holds = _condition(context, row.condition, rule.set) if row.condition else None
    with problems.gathered():
        share = Compiler(context, row.share, rule.set).number(row.share.tree) if row.share else None
    if rule.deed:
        scope = Compiler(context, rule.deed, rule.set)
        scope.refuse_plane(rule.set, rule.deed.target or rule.deed.tree)
        if rule.deed.tree.calls("snapshot"):
            scope = replace(scope, no_draws="a snapshot cannot draw")
        deed = deed_of(scope, bool(row.condition or rule.leader))
        _watch_if_the_models(context, rule)
    amount = None if call and rule.set == WORLD else row.amount  # there it is the method's value

    draws_to_choose = _draws(row.condition) or bool(row.share and (deed or _draws(row.share)))
    draws_to_act = _draws(rule.deed)

    def choose(world: World[Any]) -> Members:
        choices = rulebook_of(world).choices
        if rule.leader is None:
            members = Members.of(world, rule.set)
        elif (choice := choices.get(rule.leader)) and choice.cycle == world.cycle:
            members = choice.members(world)
        else:  # the leader was cancelled
            members = Members(world)
        if isinstance(call, SetCall):
            members = Members(world, [p for p in members.parts if not issubclass(p.home, Declared)])
        chance = amount.share(world._lookup) if amount else 1
        if members.size and chance != 0 and (draws_to_choose or (chance != 1 and not call)):
            rulebook_of(world).take_stream(world, rule.stream + " who")
        else:  # its draws decide nothing
            world._streams.name = "idle"
        if holds:
            members = members.where(holds(members))
        if share and members.size:
            chance = _own_shares(share, members)
        if call:  # as a row with no formula would
            world._streams.name = rule.stream
        if np.ndim(chance) or chance != 1:
            members = members.taken(draw(members.size, chance, world.random))
        if rule.followed:
            choices[rule] = Choice.of(members)
        world._streams.name = rule.stream
        if draws_to_act and members.size:
            rulebook_of(world).take_stream(world, rule.stream)
        return members

    def plan(world: World[Any]) -> int:
        with lenient_arithmetic():
            members = choose(world)
            if deed and members.size and (watch := rulebook_of(world).watch).muted is not rule:
                watch.note(world, rule)
                deed(members)
        return _send(call, members) if call and members.size else members.size

    return plan
