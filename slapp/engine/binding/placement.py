"""Puts the rows of policies in their places among the rows of the model's schedule."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.records import (
    EACH,
    END,
    IT,
    WORLD,
    Block,
    Container,
    Placement,
    Row,
    Schedule,
    Word,
    no_parameters,
)
from ...model.metadata import Metadata, metadata_of
from ...rules.syntax.tree import Form, Node
from ..actions.action import Action
from ..actions.calls import ParameterChange
from ..actions.rule import Rule
from .binder import Binder
from .script import Alternative, Section

_ORDER_IN_A_GAP = ("first", "after", "before", "last")


class ModelRow(NamedTuple):
    """One occurrence of a row of the model: its block, and its position in that block."""

    block: int
    position: int
    container: Container
    action: Action | None
    """None if the row is faulty."""


class Gap(NamedTuple):
    """A point between two rows of the model, in an order that can be sorted."""

    block: int
    position: int
    rank: int


def written_name(action: Action) -> Node | None:
    """The part of a rule that names the field or parameter which it writes."""
    if not (isinstance(action, Rule) and (formula := action.action)):
        return None
    if target := formula.target:
        return target.parts[0] if target.form is Form.INDEX else target
    return formula.tree.parts[0] if formula.tree.calls("pair") else None


class Anchors:
    """Finds the rows of the model that a place row names."""

    def __init__(self, binder: Binder, schedule: Schedule, actions: Mapping[int, Action]) -> None:
        self.binder, self.macro_calls, self._actions = binder, schedule.macro_calls, actions
        self.blocks = [block for block in schedule.blocks if not block.policy]
        self.rows = [
            ModelRow(index, position, block.container, actions.get(id(row)))
            for index, block in enumerate(self.blocks)
            for position, row in enumerate(block.rows)
        ]

    @cached_property
    def metadata(self) -> dict[str, dict[str, Metadata]]:
        """The metadata of the fields of each type and of the world."""
        classes = {**self.binder.sets.classes, WORLD: self.binder.definition.world}
        return {name: metadata_of(cls) for name, cls in classes.items()}

    def names(self) -> list[str]:
        """What may follow `after` and `before`: methods, macros and fields."""
        actions = [row.action for row in self.rows if row.action]
        names = [action.call.method for action in actions if action.call]
        names += [END for action in actions if action.row.loop]
        names += [call.name for call in self.macro_calls if call.rows]
        names += [node.text for action in actions if (node := written_name(action))]
        fields = (name for of_type in self.metadata.values() for name in of_type)
        names += [
            name
            for name in fields
            if any(self._declared(None, name, word) for word in ("after", "before"))
        ]
        return list({key(name): name for name in names}.values())

    def loops_around(self, block: Block) -> list[Action | None]:
        """The model's rows that open the blocks into which a policy's rows go."""
        assert block.placement
        found = []
        for gap, _ in self.gaps(block.placement, Problems(), self.needs_turn(block)):
            rows = self.blocks[gap.block].rows if 0 <= gap.block < len(self.blocks) else []
            found.append([self._actions.get(id(rows[at])) for at in _open_at(rows, gap.position)])
        return max(found, key=len)

    def needs_turn(self, block: Block) -> bool:
        """Whether a policy's rows need the current member of one of the model's `each` blocks."""
        for position, row in enumerate(block.rows):
            is_it = key(row.target.text) == IT and not find(IT, self.binder.sets.names)
            around = (block.rows[at].loop for at in _open_at(block.rows, position))
            has_turn = any(loop and loop.word == EACH for loop in around)
            if (is_it or (row.loop and row.loop.relation)) and not has_turn:
                return True
        return False

    def warn_of_stale_values(self, block: Block, problems: Problems) -> None:
        """What an `it` row sets is out of date, after the block, for those who had no turn."""
        if not (block.placement and (name := block.placement.name)) or self.needs_turn(block):
            return
        anchors = (row.action for row in self._rows_for(block.placement.word, name)[1])
        for anchor in (a for a in anchors if isinstance(a, Rule) and a.for_it and len(a.turns) > 1):
            node = written_name(anchor)
            if not (
                node and node.form is Form.NAME and anchor.action and anchor.action.sign == "="
            ):
                continue
            for row in (row for row in block.rows if key(row.target.text) == key(anchor.set)):
                if row.action and any(part.is_name(node.text) for part in row.action.tree.walk()):
                    problems.warn(
                        row.target.place,
                        f"the model sets {node.text} in the turns of an each block, and this row "
                        f"runs outside that block, for all the {anchor.set}. For those who had no "
                        f"turn, it reads an earlier value. To act in each turn, write {IT} in "
                        "column A.",
                    )

    def _outside_turns(self, gap: Gap, word: str) -> Gap:
        """A row for a whole set would otherwise run once for every member of the `each`."""
        rows = self.blocks[gap.block].rows
        for at in _open_at(rows, gap.position):
            if (loop := rows[at].loop) and loop.word == EACH:
                later = range(gap.position, len(rows) + 1)
                end = next(position for position in later if at not in _open_at(rows, position))
                return gap._replace(position=end if word == "after" else at)
        return gap

    def gaps(
        self, placement: Placement, problems: Problems, in_turn: bool = False
    ) -> list[tuple[Gap, Container | None]]:
        """Where the rows may go, the preferred gap first, each with the container of its row.

        They go inside an `each` block of the model only if they are to run `in_turn`.
        """
        if placement.name is None:
            block = -1 if placement.word == "first" else len(self.blocks)
            return [(Gap(block, 0, _ORDER_IN_A_GAP.index(placement.word)), None)]
        word, rows = self._rows_for(placement.word, placement.name)
        rows = sorted(rows, key=lambda row: row[:2], reverse=word == "after")
        by_container: dict[object, ModelRow] = {}
        for row in rows:
            if not (by_container and _is_within(row.container, rows[0].container)):
                by_container.setdefault(row.container.place, row)
        if len({row.container.place for row in rows if row.container.condition}) > 1:
            problems.warn(
                placement.name.place,
                f"the model has {placement.name.text} in several containers with conditions. The "
                f"rows below go {word} the {'last' if word == 'after' else 'first'} of these, even "
                "in a cycle in which another one runs. If that is not meant, name another row.",
            )
        rank = _ORDER_IN_A_GAP.index(word)
        gaps: list[tuple[Gap, Container | None]] = [
            (Gap(row.block, row.position + (word == "after"), rank), row.container)
            for row in by_container.values()
        ]
        if not in_turn:
            gaps = [(self._outside_turns(gap, word), container) for gap, container in gaps]
        if len({self._nesting(gap) for gap, _ in gaps}) > 1:
            raise InputError(
                f"the model has {placement.name.text} in several containers, inside different "
                "blocks, so the place is unclear. Name another row.",
                placement.name.place,
            )
        return gaps

    def _nesting(self, gap: Gap) -> tuple[str, ...]:
        rows = self.blocks[gap.block].rows
        return tuple(key(rows[at].target.text) for at in _open_at(rows, gap.position))

    def _rows_for(self, word: str, name: Word) -> tuple[str, list[ModelRow]]:
        """The rows that a name stands for, and on which side of them the policy's rows go."""
        if rows := self._calling(None, name.text) + self._in_macro(name.text):
            return word, rows
        owner, _, text = (part.strip() for part in name.text.rpartition("."))
        if key(owner) == key(WORLD):
            owner = WORLD
        elif owner:
            owner = self.binder.sets.named(owner, name.place, also=[WORLD])
        if rows := self._calling(owner, text):
            return word, rows
        if rows := self._writing(owner, text) + self._declared(owner, text, "after"):
            return word, rows
        if rows := self._declared(owner, text, "before"):
            return "before", rows
        if owner and find(text, self.names()):
            advice = f"It appears in rows for another set: leave out {owner}."
        elif any(find(text, fields) for fields in self.metadata.values()):
            advice = "The model does not say which method sets this field, so name the method."
        else:
            advice = hint(text, self.names())
        among = f" for {owner}" if owner else ""
        raise InputError(
            f"no row of the model's schedule{among} calls or writes {quoted(text)}. {advice}",
            name.place,
        )

    def _for_set(self, owner: str | None, rows: list[ModelRow]) -> list[ModelRow]:
        """Those for this set, or else those for a mixed set, which may hold its members."""
        if not owner:
            return rows
        sets = [(row, row.action.set) for row in rows if row.action]
        types = self.binder.sets.classes
        mixed = [row for row, name in sets if owner in types and name not in (*types, WORLD)]
        return [row for row, name in sets if name == owner] or mixed

    def _calling(self, owner: str | None, name: str) -> list[ModelRow]:
        def calls(action: Action) -> bool:
            return key(action.method) == key(name) and not isinstance(action.call, ParameterChange)

        return self._for_set(owner, [row for row in self.rows if row.action and calls(row.action)])

    def _in_macro(self, name: str) -> list[ModelRow]:
        calls = (call for call in self.macro_calls if key(call.name) == key(name))
        return [self.rows[index] for call in calls for index in call.rows]

    def _writing(self, owner: str | None, name: str) -> list[ModelRow]:
        rows, of_world = list[ModelRow](), list[ModelRow]()
        for row in self.rows:
            if row.action and isinstance(row.action.call, ParameterChange):
                rows += [row] if key(row.action.method) == key(name) else []
            elif row.action and (node := written_name(row.action)) and key(node.text) == key(name):
                names_world = node.form is Form.FOLLOW and node.parts[0].is_name(WORLD)
                (of_world if names_world else rows).append(row)
        if owner == WORLD:
            return self._for_set(owner, rows) + of_world
        return self._for_set(owner, rows + of_world)

    def _declared(self, owner: str | None, name: str, entry: str) -> list[ModelRow]:
        """The rows that call the methods which a field's `after=` or `before=` names."""
        rows = []
        for holder, fields in self.metadata.items():
            if (owner == holder or owner not in self.metadata) and (field := find(name, fields)):
                methods = dict(fields[field]).get(entry, ())
                for method in methods if isinstance(methods, tuple | list) else [methods]:
                    of_set, _, method = str(method).rpartition(".")
                    rows += self._calling(find(of_set, self.metadata) or of_set, method)
        return rows


def _open_at(rows: Sequence[Row], position: int) -> list[int]:
    """The positions of the rows whose blocks are open just above this position."""
    opened: list[int] = []
    for at, row in enumerate(rows[:position]):
        if row.loop:
            opened = opened[:-1] if row.loop.word == END else [*opened, at]
    return opened


def _is_within(inner: Container, outer: Container) -> bool:
    """Whether `outer` is sure to cover every cycle that `inner` covers."""
    if not outer.fixed:
        return False
    wide = outer.cycles(no_parameters)
    if not inner.fixed:
        return wide.start == wide.step == 1 and outer.last is None
    narrow = inner.cycles(no_parameters)
    return all(cycle in wide for cycle in (*narrow[:2], *narrow[-1:]))


def sections_of(
    anchors: Anchors, schedule: Schedule, actions: Mapping[int, Action], problems: Problems
) -> list[Section[Action]]:
    """The model's sections, split where policies have rows, and those rows in between."""
    openings, choices = count(), count()
    placed: list[tuple[Gap, Section[Action]]] = []
    gaps_of: dict[Action, list[tuple[Gap, Container | None]]] = {}
    for block, opening in _policy_blocks(schedule, actions, openings):
        assert block.placement
        with problems.gathered():
            gaps = anchors.gaps(block.placement, problems, anchors.needs_turn(block))
            anchors.warn_of_stale_values(block, problems)
            bound = [actions[id(row)] for row in block.rows if id(row) in actions]
            gaps_of |= dict.fromkeys(bound, gaps)
            containers, choice = tuple(at for _, at in gaps if at), next(choices)
            for number, (gap, _) in enumerate(gaps):
                alternative = Alternative(choice, number, containers) if len(gaps) > 1 else None
                section = Section(block.container, bound, False, block.policy, opening, alternative)
                placed.append((gap, section))
    _refuse_same_before_leader(gaps_of, problems)
    by_block: dict[int, list[tuple[int, Section[Action]]]] = {}
    for gap, section in sorted(placed, key=lambda pair: pair[0]):
        by_block.setdefault(gap.block, []).append((gap.position, section))
    sections = [section for _, section in by_block.get(-1, ())]
    for index, block in enumerate(anchors.blocks):
        sections += _split(block, by_block.get(index, ()), actions, next(openings))
    return sections + [section for _, section in by_block.get(len(anchors.blocks), ())]


def _policy_blocks(
    schedule: Schedule, actions: Mapping[int, Action], openings: Iterator[int]
) -> Iterator[tuple[Block, int]]:
    """The blocks that are needed, each with a number for the `#` row that opened it.

    Where a `#` row has `both` rows, its other blocks stay in the control, without their rows. Its
    condition is then judged at the same point in every treatment.
    """
    blocks = [block for block in schedule.blocks if block.policy]
    in_use = {id(b.container) for b in blocks if any(id(row) in actions for row in b.rows)}
    opened: dict[int, int] = {}
    for block in blocks:
        if not block.resumed:
            opened[id(block.container)] = next(openings)
        is_bound = any(id(row) in actions for row in block.rows)
        is_judged = block.container.condition or not block.container.fixed
        if is_bound or (block.rows and is_judged and id(block.container) in in_use):
            yield block, opened[id(block.container)]


def _split(
    block: Block,
    inserted: Sequence[tuple[int, Section[Action]]],
    actions: Mapping[int, Action],
    opening: int,
) -> Iterator[Section[Action]]:
    """The pieces share an `opening`, so the container is judged once, where it was before."""

    def piece(start: int, stop: int) -> Section[Action]:
        bound = [actions[id(row)] for row in block.rows[start:stop] if id(row) in actions]
        return Section(block.container, bound, block.resumed, None, opening if inserted else None)

    start = None
    for position, section in inserted:
        if position != start:
            yield piece(start or 0, position)
        yield section
        start = position
    if start != len(block.rows):
        yield piece(start or 0, len(block.rows))


def _refuse_same_before_leader(
    gaps_of: Mapping[Action, Iterable[tuple[Gap, Container | None]]], problems: Problems
) -> None:
    for action, gaps in gaps_of.items():
        if isinstance(action, Rule) and action.leader and action.leader in gaps_of:
            pairs = [(a, b) for a in gaps_of[action.leader] for b in gaps]
            in_one_container = [(a, b) for a, b in pairs if a[1] is b[1]]
            if any(b[0] < a[0] for a, b in in_one_container or pairs[:1]):
                problems.error(
                    action.row.target.place,
                    "same means the agents that the row above selected, but the place rows make "
                    "this row run before that one. Name the set instead.",
                )
