"""The places at which a policy's rows can run among the model's rows."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ...engine.actions.action import Action
from ...engine.actions.loop import End
from ...engine.actions.rule import Rule
from ...engine.binding.placement import Anchors, written_name
from ...inputs.names import find
from ...inputs.problems import InputError, Place, Problems
from ...inputs.schedule.records import END, WORLD, Placement, Row, Word
from ...rules.syntax.parser import parse_action
from ...rules.syntax.tree import Form
from ...running.driver import Driver

FIRST, LAST = "first", "last"
_WORDS = (FIRST, "after", "before", LAST)  # by a gap's rank
_TYPED = Place("the new row")


class Position(NamedTuple):
    """A gap in the model's rows, with macros written out, and the side that a place row takes."""

    rows_above: int
    word: str


class Places:
    def __init__(self, driver: Driver) -> None:
        binder, script = driver.run.aesop.binder, driver.run.aesop.script
        assert script.schedule
        by_place = {a.row.target.place: a for a in script.actions if not a.policy}
        blocks = [block for block in script.schedule.blocks if not block.policy]
        self.rows: list[Row] = [row for block in blocks for row in block.rows]
        actions = {id(row): by_place[row.target.place] for row in self.rows}
        self.anchors = Anchors(binder, script.schedule, actions)
        self.in_turn = [
            block.placement.place
            for block in script.schedule.blocks
            if block.placement and self.anchors.needs_turn(block)
        ]
        """The policies' place rows whose rows run inside an `each` block of the model."""
        self.leaders = {
            action.row.target.place: action.leader.row.target.place
            for action in script.actions
            if isinstance(action, Rule) and action.leader
        }
        """The place of each `same` row, with that of the row whose selection it takes over."""
        self._starts = [0]
        for block in blocks:
            self._starts.append(self._starts[-1] + len(block.rows))

    def position(self, word: str, name: str = "", *, in_turn: bool = False) -> Position | None:
        """Where the rows below this place row run. None if it names nothing.

        Only rows that run `in_turn`, such as those for `it`, go inside an `each` block.
        """
        placement = Placement(_TYPED, word, Word(name, _TYPED) if name else None)
        if bool(name) == (word in (FIRST, LAST)):
            return None
        with suppress(InputError):
            gap = self.anchors.gaps(placement, Problems(), in_turn)[0][0]
            return Position(self._starts[max(0, gap.block)] + gap.position, _WORDS[gap.rank])
        return None

    def _name_for(self, word: str, action: Action | None, rows_above: int) -> str | None:
        """A place row that puts rows into this gap, by naming the row on one side of it."""
        node = action and written_name(action)
        name = END if isinstance(action, End) else node and node.text
        if action and (name := action.call.method if action.call else name):
            for text in (name, f"{action.set}.{name}"):
                if (found := self.position(word, text)) and found.rows_above == rows_above:
                    return f"{word} {text}"
        return None

    @cached_property
    def choices(self) -> dict[int, str]:
        """A place row for each gap that one can name, by the number of rows above the gap."""
        actions, found = [row.action for row in self.anchors.rows], {0: FIRST}
        ends = {call.rows.stop: call.name for call in self.anchors.macro_calls if call.rows}
        for at in range(1, len(actions)):
            name = self._name_for("after", actions[at - 1], at)
            if at in ends and (end := self.position("after", ends[at])) and end.rows_above == at:
                name = f"after {ends[at]}"
            if name := name or self._name_for("before", actions[at], at):
                found[at] = name
        return found | {max(1, len(actions)): LAST}

    def declared(self, set_name: str, field: str) -> str | None:
        """The place row that the model recommends for a rule that writes this field."""
        metadata = self.anchors.metadata
        owner = find(set_name, metadata)
        for holder in [owner, WORLD] if owner else metadata:
            if name := find(field, metadata[holder]):
                for word in (w for w in ("after", "before") if w in metadata[holder][name]):
                    exact = self.position(word, f"{holder}.{name}")
                    if exact:
                        is_plain = self.position(word, name) == exact
                        return f"{word} {name}" if is_plain else f"{word} {holder}.{name}"
                return None
        return None

    def proposal(self, who: str, what: str) -> str | None:
        """The recommended place for a rule, as typed in columns A and B."""
        with suppress(InputError):
            target = parse_action(what, _TYPED).target
            node = target.parts[0] if target and target.form is Form.INDEX else target
            if node and node.form is Form.FOLLOW:
                return self.declared(WORLD if node.parts[0].is_name(WORLD) else "", node.text)
            if node:
                return self.declared((who.split() or [""])[0], node.text)
        return None
