"""The lines of the schedule on the page: the model's, with the policies' in their places."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any, NamedTuple

from ...inputs.names import find, key
from ...inputs.problems import Place
from ...inputs.schedule import rule_rows
from ...inputs.schedule.loop_rows import loop_cells
from ...inputs.schedule.policy_reader import EXPERIMENT_SHEETS, keyword_cells, split_policy_title
from ...inputs.schedule.reader import DEEPEST_MACRO, split_title
from ...inputs.schedule.records import END, STREAM
from ...inputs.schedule.rows import calls_macro, opens_container
from ...inputs.sheets.cells import Cells
from ...inputs.sheets.layout import row_number
from ..files.document import MODEL, NOTE, Document, SheetRows, Texts, texts_of
from .places import FIRST, LAST, Places, Position

MOST_LINES = 2000
MOST_EMPTY_ROWS = 3
ACTION, CONTAINER, PLACE, DECLARATION = "action", "container", "place", "declaration"
MACRO, TITLE, COMMENT, EMPTY, DATA = "macro", "title", "comment", "empty", "data"


@dataclass
class Line:
    """One row of a file. A macro's rows have one line for each call, with the call's `macro`."""

    document: Document
    sheet: str
    row: int
    kind: str
    texts: Texts = field(default_factory=dict)
    macro: str = ""
    depth: int = 0
    """How many macros and blocks it is in."""
    loop: str = ""
    """`repeat`, `each` or `end`, for a row that opens or closes a block."""
    rows_above: int | None = None
    """For a row of the model: how many of the model's rows have run once it has."""
    follows: int | None = None
    """For a `same` row that is not just below its leader: the number of the leader's row."""

    @property
    def key(self) -> str:
        return f"{self.document.name}|{self.sheet}|{self.row}"

    @property
    def location(self) -> tuple[str, str, int | None]:
        return self.document.source.shown, self.sheet, self.row

    def shown(self) -> dict[str, Any]:
        line = {"file": self.document.name, "sheet": self.sheet, "row": self.row, "kind": self.kind}
        details = {"macro": self.macro, "depth": self.depth, "gap": self.rows_above}
        details |= {"loop": self.loop, "follows": self.follows}
        return line | {"cells": self.texts} | {name: v for name, v in details.items() if v}


def location_of(place: Place) -> tuple[str, str, int | None]:
    return place.file, place.sheet or "", place.row


def _kind(cells: Cells, is_policy: bool, sets: Collection[str]) -> str:
    if 0 not in cells:
        return COMMENT
    if rule_rows.declares(cells, sets):
        return DECLARATION
    if is_policy and (words := keyword_cells(cells, sets)):
        return DECLARATION if key(words[0].text) == STREAM else PLACE
    return CONTAINER if opens_container(cells) else MACRO if calls_macro(cells) else ACTION


def is_table(document: Document, sheet: SheetRows) -> bool:
    """Whether this is a sheet of data, and neither the main sheet nor a macro."""
    if sheet is document.main:
        return False
    rows = (cells for other in document.sheets for cells in other.rows.values())
    called = {key(_macro_name(cells)) for cells in rows if calls_macro(cells)}
    return key(sheet.name) not in called or key(sheet.name) in EXPERIMENT_SHEETS


def _macro_name(cells: Cells) -> str:
    return cells[0].text.partition(" ")[2] or (cells[1].text if 1 in cells else "")


def sheet_lines(document: Document, sheet: SheetRows, sets: Collection[str]) -> list[Line]:
    """A sheet's rows in their order, with a few of the empty ones between them."""
    rows, is_policy, titles = sheet.rows, document.name != MODEL, set[int]()
    if sheet is document.main:
        every = iter(rows.values())
        above = split_policy_title(every, sets)[0] if is_policy else split_title(every)[0]
        titles = {row_number(c) for c in above if 0 in c and not rule_rows.declares(c, sets)}
    lines, previous, has_data = [], 0, is_table(document, sheet)
    for number, cells in rows.items():
        empty = range(previous + 1, min(number, previous + 1 + MOST_EMPTY_ROWS))
        lines += [Line(document, sheet.name, row, DATA if has_data else EMPTY) for row in empty]
        kind = DATA if has_data else TITLE if number in titles else _kind(cells, is_policy, sets)
        lines.append(Line(document, sheet.name, previous := number, kind, texts_of(cells)))
        if kind == ACTION and loop_cells(cells, sets):
            lines[-1].loop = key(cells[0].text.replace("|", " ").split()[0])
    depth = 0
    for line in lines:
        depth = 0 if line.kind in (CONTAINER, PLACE) else max(0, depth - (line.loop == END))
        line.depth, depth = depth, depth + _opens(line)
    return lines


def _opens(line: Line) -> bool:
    return line.loop not in ("", END)


def inlined(
    document: Document, sets: Collection[str], stack: Sequence[SheetRows] = (), depth: int = 0
) -> Iterator[Line]:
    """The main sheet's lines, with each macro's below its call."""
    stack = stack or [document.main]
    by_name = {sheet.name: sheet for sheet in document.sheets}
    for line in sheet_lines(document, stack[-1], sets) if document.sheets else ():
        if len(stack) > 1:
            line.macro, line.depth = stack[-1].name, line.depth + depth
        if len(stack) == 1 or line.kind != EMPTY:
            yield line
        if line.kind == MACRO and len(stack) <= DEEPEST_MACRO:
            name = find(_macro_name(stack[-1].rows[line.row]), by_name)
            if name and all(name != sheet.name for sheet in stack):
                yield from inlined(document, sets, [*stack, by_name[name]], line.depth + 1)


class Segment(NamedTuple):
    """Lines of a policy that run at one place. With no `place`, they are its heading."""

    place: tuple[str, str] | None
    lines: list[Line]


def segments_of(lines: list[Line]) -> list[Segment]:
    """Split at each place row. The `#` rows and comments just above one go with it."""
    segments = [Segment(None, [])]
    for line in (line for line in lines if line.kind != EMPTY):
        if line.kind == PLACE or (line.kind in (ACTION, MACRO) and len(segments) == 1):
            words = " ".join(text for column, text in line.texts.items() if column < NOTE - 1)
            word, name, *_ = [*words.split(), ""] if line.kind == PLACE else (LAST, "")
            moved: list[Line] = []
            while (above := segments[-1].lines) and above[-1].kind in (CONTAINER, COMMENT):
                moved.insert(0, above.pop())
            while moved and moved[0].kind == COMMENT and len(segments) == 1:
                segments[0].lines.append(moved.pop(0))
            name = name if key(word) in ("after", "before") else ""
            segments.append(Segment((key(word), name), moved))
        segments[-1].lines.append(line)
    return segments


def _limited(lines: Iterator[Line]) -> list[Line]:
    return list(islice(lines, MOST_LINES))


def merged(
    model: Document | None,
    policies: Sequence[Document],
    places: Places | None,
    sets: Collection[str],
) -> list[Line]:
    """The policies' headings, and then the model's lines with the policies' rows among them."""
    lines = _limited(inlined(model, sets)) if model else []
    actions = [at for at, line in enumerate(lines) if line.kind == ACTION]
    if places and len(actions) > len(places.rows):  # a macro may start with a sentence
        known = {location_of(row.target.place) for row in places.rows}
        same = [at for at in actions if lines[at].location in known]
        actions = same if len(same) == len(places.rows) else actions
    for count, at in enumerate(actions, 1):
        lines[at].rows_above = count
    headings: list[Line] = []
    in_turns = set(map(location_of, places.in_turn if places else ()))
    inserted: list[tuple[int, int, list[Line]]] = []
    for policy in policies:
        heading, *others = segments_of(_limited(inlined(policy, sets)))
        headings += heading.lines
        for place, rows in others:
            assert place
            in_turn = any(line.location in in_turns for line in rows)
            found = places.position(*place, in_turn=in_turn) if places else None
            index, rank = _index_of(found, lines, actions)
            depth = sum(_opens(line) - (line.loop == END) for line in lines[:index])
            for line in rows:
                line.depth += max(0, depth)
            inserted.append((index, rank, rows))
    for index, _, rows in sorted(inserted, key=lambda entry: entry[:2])[::-1]:
        lines[index:index] = rows
    _mark_distant_leaders(lines, places.leaders if places else {})
    return headings + lines


def _mark_distant_leaders(lines: list[Line], leaders: Mapping[Place, Place]) -> None:
    """The rows of a policy or a macro may come between a `same` row and its leader."""
    leader_at = {location_of(same): location_of(leader) for same, leader in leaders.items()}
    for above, line in pairwise(line for line in lines if line.kind == ACTION):
        if (leader := leader_at.get(line.location)) and leader != above.location:
            line.follows = leader[2]


def _index_of(position: Position | None, lines: list[Line], actions: list[int]) -> tuple[int, int]:
    """Where in the model's lines a policy's rows go, and their rank among others that go there."""
    if position is None or position.word == LAST or position.rows_above > len(actions):
        return len(lines), 3
    if position.word == FIRST:
        return next((at for at, line in enumerate(lines) if line.kind == CONTAINER), 0), 0
    if position.word == "after":
        return (actions[position.rows_above - 1] + 1 if position.rows_above else 0), 1
    return (actions[position.rows_above] if position.rows_above < len(actions) else len(lines)), 2
