"""Makes policies, and works out the edits that add a rule or a parameter's new value to one."""

import re
from collections.abc import Collection
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from ...editing import DeleteRows, Edit
from ...engine.binding.placement import Anchors
from ...inputs.names import find, key, quoted
from ...inputs.problems import InputError
from ...inputs.schedule.policy import Policy
from ...inputs.schedule.records import DECLARATIONS, SAME, WORLD
from ...results.files import is_device_name
from ..files.document import NOTE, Document, Texts, new_rows
from .layout import ACTION, CONTAINER, DECLARATION, EMPTY, PLACE, TITLE, Line, sheet_lines
from .places import FIRST, LAST

_RESERVED = ("control", "schedule", "readme")
_LONGEST_NAME = 40
MOST_IN_SUMMARY = 2
_SETTING = "From this cycle on, the parameter in column C has the value in column B."


def file_name(typed: str, taken: Collection[str], what: str = "policy") -> str:
    """A name that is safe for a file on any system, and that a command can take."""
    name = "_".join(typed.split())
    if not re.fullmatch(rf"[^\W_][\w-]{{0,{_LONGEST_NAME - 1}}}", name):
        raise InputError(
            f"Give the {what} a name of up to {_LONGEST_NAME} letters, digits and underscores."
        )
    if find(name, [*taken, *_RESERVED]) or is_device_name(name):
        raise InputError(f"The name {quoted(name)} is taken. Choose another.")
    return name


def free_name(stem: str, taken: Collection[str]) -> str:
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if not find(name, taken))


def empty_policy(title: str, anchors: Anchors | None) -> bytes:
    """A workbook with a title, and with drop-down lists for those who open it in a spreadsheet."""
    from ...project.convert_schedule import methods_by_set  # these load openpyxl, which is slow
    from ...results.schedule_workbook import Page, PolicyAids, write_schedule_book

    offered = methods_by_set(anchors.binder) if anchors else {}
    aids = PolicyAids(anchors.names(), []) if anchors else None
    with TemporaryDirectory() as folder:
        path = Path(folder, "policy.xlsx")
        write_schedule_book(path, [Page("policy", [[title or None]], titles=1)], offered, (), aids)
        return path.read_bytes()


def _lines(document: Document, sets: Collection[str]) -> list[Line]:
    return [line for line in sheet_lines(document, document.main, sets) if line.kind != EMPTY]


def _words(line: Line) -> list[str]:
    return " ".join(text for column, text in line.texts.items() if column < NOTE).split()


def add_row(
    document: Document, sets: Collection[str], texts: Texts, cycles: tuple[str, str], place: str
) -> list[Edit]:
    """A declaration joins the others at the top. A rule goes last, below its `#` and place rows."""
    lines, sheet = _lines(document, sets), document.main.name
    if key(texts.get(0, "")) in DECLARATIONS and key(texts[0]) not in sets:
        above = [line.row for line in lines if line.kind in (TITLE, DECLARATION)]
        return new_rows(sheet, max(above, default=1 - (1 in document.main.rows)) + 1, [texts])
    containers = [["#", "1", "end"], *(_words(line) for line in lines if line.kind == CONTAINER)]
    places = [[LAST], *(_words(line) for line in lines if line.kind == PLACE)]
    wanted = [["#", *cycles], place.split()]
    is_first = not any(line.kind == ACTION for line in lines)
    needed = [
        dict(enumerate(words))
        for words, given in zip(wanted, (containers, places), strict=True)
        if list(map(key, words)) != list(map(key, given[-1])) or (is_first and len(given) == 1)
    ]
    needed = [] if key(texts.get(0, "")) == SAME else needed
    return new_rows(sheet, lines[-1].row + 1 if lines else 2, [*needed, texts])


def parameter_changes(policy: Policy) -> list[tuple[str, str, str]] | None:
    """If the policy only sets parameters, each in one cycle: their names, values and cycles."""
    changes, cycle = [], ""
    for line in policy.lines():
        if len(line) == 2 and line[0] == "#" and line[1].isdecimal():
            cycle = line[1]
        elif len(line) == 3 and line[0] == WORLD and cycle and key(line[1]) != "specialuse":
            changes.append((line[2], line[1], cycle))
        elif line != [FIRST]:
            return None
    return changes if [FIRST] in policy.lines() else None


def summary_of(policy: Policy) -> str:
    """What the policy does: the values that it sets, or its title, or else its first rules."""
    if changes := parameter_changes(policy):
        return ", ".join(f"{name} {value} from cycle {cycle}" for name, value, cycle in changes)
    if policy.description:
        return policy.description
    schedule = policy.content.schedule
    rules = [
        f"{row.who}: {' '.join(row.cells()[1:])}"
        + (f", from cycle {block.container.first}" if block.container.first.value != 1 else "")
        for block in schedule.blocks
        for row in block.rows
    ]
    return "; ".join([*rules[:MOST_IN_SUMMARY], *(["and more"] if rules[MOST_IN_SUMMARY:] else [])])


def set_parameter(
    document: Document, sets: Collection[str], name: str, value: str | None, cycle: int
) -> list[Edit]:
    """Write the value into the row for this parameter and cycle. None deletes that row."""
    lines, sheet, opened = _lines(document, sets), document.main.name, None
    for at, line in enumerate(lines):
        opened = _words(line) if line.kind == CONTAINER else opened
        if opened == ["#", str(cycle)] and key(line.texts.get(2, "")) == key(name):
            if value is not None:
                return document.row_edits(sheet, line.row, {1: value})
            is_last = at + 1 == len(lines) or lines[at + 1].kind != ACTION
            is_alone = lines[at - 1].kind == CONTAINER and is_last
            rows = [line.row, *([lines[at - 1].row] if is_alone else [])]
            if sum(other.kind == ACTION for other in lines) == 1:
                rows += [other.row for other in lines if other.kind == PLACE]
            return [DeleteRows(sheet or None, row) for row in sorted(rows, reverse=True)]
    if value is None:
        return []
    rows_to_add: list[Texts] = [] if any(line.kind == PLACE for line in lines) else [{0: FIRST}]
    rows_to_add += [{0: "#", 1: str(cycle)}, {0: WORLD, 1: value, 2: name, NOTE: _SETTING}]
    return new_rows(sheet, lines[-1].row + 1 if lines else 2, rows_to_add)


def redeclare(document: Document, name: str, value: str) -> list[Edit]:
    """Write a new value into the `parameter` row of this name."""
    edits: list[Edit] = []
    for sheet in document.sheets:
        for row in sheet.rows:
            texts = document.texts(sheet.name, row)
            declared = texts.get(1, "").partition("=")[0].strip()
            if key(texts.get(0, "")) == "parameter" and key(declared) == key(name):
                edits += document.row_edits(sheet.name, row, {1: f"{declared} = {value}"})
    return edits
