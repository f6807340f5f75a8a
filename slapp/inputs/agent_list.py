"""Agent lists: `.txt` files with one agent per line, and `.txtx` files with ranges and formulas.

A sheet can hold the same content as a `.txtx` file, with one cell for each value.
"""

import io
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, repeat
from typing import NamedTuple

from .list_formula import ListFormula, Value
from .names import key, quoted
from .numbers import is_number, shortest, to_number, to_whole
from .problems import MOST_SHOWN, InputError, Place, Problems
from .project_files import Files, names_file
from .schedule.records import Lookup, Schedule, Word
from .sheets.cells import Cells
from .sheets.layout import unmerged
from .sheets.non_data_rows import REMARKS, warn_of_suspect_data
from .sheets.workbook import SHEET_SUFFIXES, sheet_called
from .sheets.xml_scan import MOST_COLUMNS
from .source import Source, tidy

SUFFIXES = (".txtx", ".txt")
MOST_AGENTS = 50_000_000

_VALUE = re.compile(r"(?:&[^&]*&|[^\s&])+")
_RANGE_SIGN = re.compile(r"^(\S+?) ?@ ?")
_NUMBER_HEADINGS = ("number", "n", "no", "nr", "num", "id", "#", "agent", "agentnumber", "agentid")
_TOP_ROWS = 20


class AgentLine(NamedTuple):
    """The agents of one line. They share its values, but a formula is computed per agent."""

    place: Place
    numbers: range
    values: tuple[Value | ListFormula, ...]
    headings: tuple[str, ...] = ()
    """The column headings of the values, if the list is a sheet."""

    def try_formulas(self) -> None:
        """Raise now if a formula fails for any number."""
        for value in self.values:
            if isinstance(value, ListFormula):
                deque(value.values(self.numbers), maxlen=0)

    def expansion(self) -> Iterator[str]:
        columns = [
            map(str, value.values(self.numbers))
            if isinstance(value, ListFormula)
            else repeat(_plain(value))
            for value in self.values
        ]
        return map(" ".join, zip(map(str, self.numbers), *columns, strict=False))


def _plain(value: Value) -> str:
    """Format a value, normalising a number that has a decimal comma or a percent sign."""
    if isinstance(value, str) and (not value.isascii() or "," in value or "%" in value):
        with suppress(ValueError):
            return shortest(to_number(value))
    return str(value)


def read_agent_list(source: Source, lookup: Lookup, problems: Problems) -> list[AgentLine]:
    """Read the lines of an agent list, and report invalid lines to `problems`."""
    problems.warnings.update(source.encoding_warnings())
    if source.suffix in SHEET_SUFFIXES:
        return _read_sheet(source, lookup, problems)
    extended = source.suffix == ".txtx"
    lines: list[AgentLine] = []
    titles: list[Place] = []
    faults = total = 0
    for number, raw in enumerate(io.StringIO(source.text()), 1):
        if not (text := tidy(raw)):
            continue
        place = Place(source.shown, None, number)
        if not lines and not faults and _is_title(text):
            titles.append(place)
            continue
        try:
            lines.append(_extended(text, place, lookup) if extended else _simple(text, place))
        except InputError as error:
            problems.errors.update(dict.fromkeys(error.problems))
            if (faults := faults + 1) > MOST_SHOWN:
                break
        else:
            total += len(lines[-1].numbers)
            _check_total(total, place)
    for place in titles[:MOST_SHOWN]:
        if lines:
            problems.warn(place, "this line starts with no number, so it is read as a title.")
        elif not faults:
            problems.error(place, "a line must start with the agent's number.")
    return lines


def _is_number_heading(text: str) -> bool:
    """Whether this is a heading for the agents' numbers."""
    return key(text.replace(" ", "").rstrip(".")) in _NUMBER_HEADINGS


def _read_sheet(source: Source, lookup: Lookup, problems: Problems) -> list[AgentLine]:
    sheet = sheet_called(source, source.name.rpartition(".")[0], problems)
    rows = list(unmerged(sheet, sheet.rows(), range(MOST_COLUMNS), across=True))
    header: Cells = {}
    while rows and not header and _is_title(" ".join(cell.text for cell in rows[0].values())):
        first = next(iter((cells := rows.pop(0)).values()))
        if _is_number_heading(first.text):
            header = cells
        else:
            problems.warn(first.place, "this row starts with no number, so it is read as a title.")
    if remarks := {column for column, cell in header.items() if key(cell.text) in REMARKS}:
        kept = ({at: row[at] for at in row if at not in remarks} for row in [header, *rows])
        header, *rows = filter(None, kept)
    headings = tuple(cell.text for cell in header.values())[1:]
    lines = []
    for cells in rows:
        with problems.gathered():
            lines.append(_of_cells(cells, remarks, lookup)._replace(headings=headings))
        if len(problems.errors) > MOST_SHOWN:
            break
    if rows:
        warn_of_suspect_data(sheet, header or rows[0], rows, header or rows[0], problems)
    return lines


def _of_cells(cells: Cells, remarks: set[int], lookup: Lookup) -> AgentLine:
    first, *rest = cells.values()
    for cell in cells.values():
        if cell.fault:
            raise InputError(cell.fault, cell.place)
    if gap := min(set(range(min(cells), max(cells))) - cells.keys() - remarks, default=None):
        raise InputError("this cell is empty. Give it a value.", first.place._replace(column=gap))
    line = _extended(first.text, first.place, lookup)
    if rest and line.values:
        raise InputError("this cell should hold just the agent's number.", first.place)
    values = [
        _value(cell.content, cell.place, lookup) if isinstance(cell.content, str) else cell.content
        for cell in rest
    ]
    plain = (int(v) if isinstance(v, float) and v.is_integer() else v for v in values)
    return line._replace(values=(*line.values, *plain))


def _is_title(text: str) -> bool:
    """Whether a line above the first agent is a title, and not an agent with a mistyped number."""
    first, *rest = text.split()
    mistyped = any(sign.isdigit() or sign in "@$" for sign in first)
    return not mistyped and not (rest and (is_number(rest[0]) or "=" in text))


def _number(text: str, place: Place) -> int:
    try:
        return to_whole(text)
    except ValueError as error:
        advice = "A line starts with the agent's number, and spaces separate its values."
        if "@" in text:
            advice = "A range needs a file whose name ends in .txtx."
        raise InputError(f"{error} {advice}", place) from None


def _simple(text: str, place: Place) -> AgentLine:
    first, *values = text.split()
    number = _number(first, place)
    return AgentLine(place, range(number, number + 1), tuple(values))


def _named(word: str, place: Place, lookup: Lookup) -> Value:
    if not (word.startswith("$") and word[1:].isidentifier()):
        return word
    found = lookup(Word(word[1:], place))
    return found if isinstance(found, int | float) else str(found)


def _value(word: str, place: Place, lookup: Lookup) -> Value | ListFormula:
    if "=" in word or "&" in word:
        return ListFormula(word.replace("&", " "), place, lookup)
    return _named(word, place, lookup)


def split_values(text: str, place: Place) -> list[str]:
    """Split a `.txtx` line at its spaces, except within a formula between two `&`."""
    if text.count("&") % 2:
        raise InputError("a formula opens with & but never closes. Add the second &.", place)
    return _VALUE.findall(text)


def _extended(text: str, place: Place, lookup: Lookup) -> AgentLine:
    head, *words = split_values(_RANGE_SIGN.sub(r"\1@", text), place)
    ends = [_number(str(_named(end, place, lookup)), place) for end in head.split("@", 1)]
    first, last = ends[0], ends[-1]
    if last < first - ("$" in head):  # a parameter may leave a range empty
        raise InputError(
            f"the range {quoted(head)} runs backward, from {first} to {last}. "
            "Put the smaller number first.",
            place,
        )
    values = [_value(word, place, lookup) for word in words]
    return AgentLine(place, range(first, last + 1), tuple(values))


def _check_total(total: int, place: Place) -> None:
    if total > MOST_AGENTS:
        raise InputError(
            f"this line brings the number of agents to {total:,}, above the limit of "
            f"{MOST_AGENTS // 10**6} million.",
            place,
        )


def check_numbers(lines: Iterable[AgentLine], problems: Problems) -> None:
    """Report duplicate agent numbers, and a total that is above the limit."""
    furthest: AgentLine | None = None
    total = 0
    for line in sorted((line for line in lines if line.numbers), key=lambda x: x.numbers.start):
        total += len(line.numbers)
        _check_total(total, line.place)
        if furthest and line.numbers.start < furthest.numbers.stop:
            problems.error(
                line.place,
                f"duplicate agent number {line.numbers.start}: it is also in {furthest.place}. "
                "Give each agent of a project its own number.",
            )
        if furthest is None or line.numbers.stop > furthest.numbers.stop:
            furthest = line


def find_agent_list(files: Files, name: str, schedule: Schedule | None) -> Source | None:
    """Find a set's agent list. A sheet with the set's name might be a data table instead."""

    def is_list(source: Source) -> bool:
        if source.suffix in SUFFIXES:
            return True
        if schedule and key(name) in schedule.table_names:
            return False
        code = files.code().values()
        if any(names_file(module, source.name) for module in code):
            return False
        any_table = any(re.search(r"""\.table\(\s*[^\s"']""", module.text()) for module in code)
        return _starts_as_list(source, name, may_have_header=not any_table)

    return files.find(name, (*SUFFIXES, *SHEET_SUFFIXES), is_list)


def _starts_as_list(source: Source, name: str, may_have_header: bool) -> bool:
    """Whether it starts with an agent's number, or with a heading for such numbers."""
    with suppress(InputError):
        for cells in islice(sheet_called(source, name).rows(), _TOP_ROWS):
            first = next(iter(cells.values())).text
            if is_number(first.split()[0]) or re.match(r"[$0-9]\w* ?@", first):
                return True
            if len(cells) > 1 or _is_number_heading(first):
                return may_have_header and _is_number_heading(first)
    return False
