"""The schedule as records: containers of cycles, and the rows that they hold."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, repeat
from typing import TYPE_CHECKING, NamedTuple

from ...rules.syntax.tree import Form, Formula
from ..names import key, quoted
from ..numbers import shortest, to_whole
from ..problems import InputError, Place
from ..sheets.cells import Sheet

if TYPE_CHECKING:
    from ..sheets.data_table import DataTable
    from .policy import Policy

WORLD = "WorldState"
ALL = "all"
BLAND = "bland"
SAME = "same"
COMMENTS = 3
"""The first column that holds comments."""
LABELS = {"label": "SERIES = text", "unit": "SERIES = text, or cycle = text"}
"""The declarations that only say what plots and reports call a series, or a cycle."""
DECLARATIONS = {
    "parameter": "NAME = VALUE",
    "field": "TYPE.NAME = formula, or WorldState.NAME = formula",
    "formula": "TYPE.NAME = formula, or NAME(a, b) = formula",
    "record": "NAME = formula",
    "agents": "TYPE = NUMBER, or TYPE = rows(TABLE)",
    "space": "NAME = grid(WIDTH, HEIGHT)",
    "table": 'NAME = read("FILE")',
    "network": "NAME = ties(TYPE, TYPE), or another form: complete, rows, random, small_world or "
    "scale_free",
    "random": "by agent, or in order",
    **LABELS,
}
"""The words in column A that declare something, each with the form of its column B."""
TAKEN_WORDS = ("parameter", "field", "record", "agents", "space")
"""A schedule cannot give a set one of these names. Its set wins over any other declaring word."""
PLACE_WORDS = ("after", "before", "first", "last")
"""The words in column A that say where the following rows of a policy run."""
REPEAT, EACH, END, IT = "repeat", "each", "end", "it"
BY_AGENT, IN_ORDER = "by agent", "in order"
BOTH = "both"
STREAM = "stream"
AS_IN_SCHEDULE = "schedule"
"""In a `stream` row: the policy draws as its rows would if they stood in the model's schedule."""
_NAMING = (Form.NAME, Form.PARAMETER, Form.FOLLOW)
FOREVER = 2**62
DEFAULT_CYCLES = 100
"""The length of a run when neither the project nor its schedule gives one."""


class Word(NamedTuple):
    """A name as it was typed, and where."""

    text: str
    place: Place


Lookup = Callable[[Word], object]
"""Gives the current value of the parameter that a `$name` stands for."""


class Amount(NamedTuple):
    """A number in a cell, or (as a `str`) the name of the parameter that supplies one."""

    value: float | str
    place: Place

    def number(self, lookup: Lookup) -> float:
        if not isinstance(self.value, str):
            return self.value
        value = lookup(Word(self.value, self.place))
        if not isinstance(value, int | float):
            raise InputError(f"{self} is {quoted(str(value))}, not a number.", self.place)
        return value

    def fault(self, number: float, message: str) -> InputError:
        """An error about this amount, which is now `number`."""
        origin = f"{self} is {shortest(number)}, but " if isinstance(self.value, str) else ""
        return InputError(origin + message, self.place)

    def _snapped(self, lookup: Lookup) -> float:
        """Return the number, rounded if it differs from a whole number only by a rounding error."""
        number = self.number(lookup)
        return rounded if number % 1 and (rounded := float(f"{number:.15g}")) % 1 == 0 else number

    def whole(self, lookup: Lookup, least: int, what: str) -> int:
        number = self._snapped(lookup)
        try:
            whole = to_whole(number)
        except ValueError as error:
            raise self.fault(number, f"{what} must be a whole number: {error}") from None
        if whole < least:
            raise self.fault(number, f"{what} must be {least} or more, not {whole}.")
        return whole

    def share(self, lookup: Lookup) -> float:
        """The amount as a probability (0 to 1) or as an exact count (a negative whole number)."""
        number = self._snapped(lookup)
        if number > 1:
            count = f", or -{shortest(number)} for that many agents" if number % 1 == 0 else ""
            raise self.fault(
                number,
                f"a probability cannot be above 1. Write {shortest(number)}% for per cent{count}.",
            )
        if not number >= 0 and number % 1:
            raise self.fault(
                number,
                f"a negative number is an exact count of agents, and {shortest(number)} is not "
                "a whole number. For a probability, leave out the minus.",
            )
        return number

    def __str__(self) -> str:
        return f"${self.value}" if isinstance(self.value, str) else shortest(self.value)


class LoopCells(NamedTuple):
    """What a `repeat`, `each` or `end` row holds, besides the selection of an `each`."""

    word: str
    typed: tuple[str, ...]
    passes: Formula | None = None
    until: Formula | None = None
    by: Formula | None = None
    order: Formula | None = None
    neighbours: Formula | None = None  # the set, with only its `via` or `near`

    @property
    def formulas(self) -> list[Formula]:
        return [*filter(None, (self.passes, self.until, self.by, self.order, self.neighbours))]

    @property
    def relation(self) -> Formula | None:
        """The `by`, `via` or `near` that links the members to that of the enclosing `each`."""
        return self.by or self.neighbours


class Row(NamedTuple):
    """One action. `word` is what a WorldState row has in column B when that is not a number.

    A rule has formulas: a `condition` in column A, a `share` in column B, an `action` for a method.
    """

    target: Word
    method: Word
    amount: Amount | None = None
    word: Word | None = None
    condition: Formula | None = None
    share: Formula | None = None
    action: Formula | None = None
    loop: LoopCells | None = None

    @property
    def for_world(self) -> bool:
        return key(self.target.text) == key(WORLD)

    @property
    def has_formula(self) -> bool:
        return bool(self.condition or self.share or self.action or self.loop)

    @property
    def fills(self) -> str | None:
        """The set to which this row gives new members, as it is typed."""
        call = self.action.tree if self.action and not self.action.target else None
        return call.parts[0].text if call and call.calls("create", "become", "join") else None

    @property
    def who(self) -> str:
        """Column A."""
        if self.loop:
            return self.loop.typed[0]
        return self.condition.text if self.condition else self.target.text

    def cells(self) -> list[str]:
        """The texts of its two or three cells. A row that opens or ends a block may have one."""
        if self.loop:
            return list(self.loop.typed)
        text = self.word or self.share
        middle = [text.text] if text else [str(self.amount)] if self.amount else []
        return [self.who, *middle, self.method.text]

    def __str__(self) -> str:
        return (" | " if self.has_formula else " ").join(self.cells())


class Declaration(NamedTuple):
    """`what` is a key of `DECLARATIONS`. `owner` is a field's type, or WorldState."""

    what: str
    owner: str | None
    name: str
    formula: Formula
    about: str
    policy: str | None = None

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.what, key(self.owner or ""), key(self.name)

    @property
    def is_function(self) -> bool:
        return self.what == "formula" and not self.owner

    @property
    def mirrors(self) -> bool:
        """Whether this `record` row records a world value or a parameter under its own name."""
        tree = self.formula.tree
        return self.what == "record" and tree.form in _NAMING and key(tree.text) == key(self.name)

    @property
    def makes_set(self) -> bool:
        return self.what in ("agents", "space", "network")

    def fault(self, message: str) -> InputError:
        """An error about the declared name."""
        return self.formula.fault(self.formula.target or self.formula.tree, message)

    def __str__(self) -> str:
        return f"{self.what} | {self.formula.text}"


class Container(NamedTuple):
    """A `#` row. A `last` of None is `end`."""

    place: Place
    first: Amount
    last: Amount | None
    every: Amount | None = None
    condition: Formula | None = None

    @property
    def fixed(self) -> bool:
        """Whether its cycles depend on no parameter."""
        amounts = (self.first, self.last, self.every)
        return not any(amount and isinstance(amount.value, str) for amount in amounts)

    def cycles(self, lookup: Lookup) -> range:
        step = self.every.whole(lookup, 0, "the period after every") if self.every else 1
        if step == 0:
            return range(0)
        first = self.first.whole(lookup, 1, "a cycle")
        last = self.last.whole(lookup, 1, "a cycle") if self.last else FOREVER
        if self.last and last < first:
            raise InputError(
                f"the range runs backward, from cycle {first} to {last}. "
                "Put the earlier cycle first.",
                self.last.place,
            )
        return range(first, last + 1, step)


class Placement(NamedTuple):
    """A place row of a policy. `word` is one of `PLACE_WORDS`."""

    place: Place
    word: str
    name: Word | None = None
    both: bool = False


class Block(NamedTuple):
    """Rows that follow one another in one container, and in a policy also at one place.

    A block is `resumed` if its container was opened earlier: above a macro or a place row.
    """

    container: Container
    rows: list[Row]
    resumed: bool = False
    placement: Placement | None = None
    policy: str | None = None

    @property
    def in_control(self) -> bool:
        """Whether it is below a place row with `both`."""
        return bool(self.placement and self.placement.both)


class MacroRows(NamedTuple):
    """One call of a macro, and the positions of its rows among those of all blocks."""

    name: str
    rows: range


@dataclass(frozen=True)
class Schedule:
    """The blocks in reading order, with macros inlined. `titles` are the rows above them.

    The blocks of the `policies`, active or not, come after the model's. A `Script` has the order
    in which they run.
    """

    place: Place
    blocks: list[Block]
    titles: list[Row]
    declarations: list[Declaration] = field(default_factory=list)
    tables: dict[str, Sheet] = field(default_factory=dict)
    """The workbook's sheets that formulas read as data, by the keys of their names."""
    macro_calls: list[MacroRows] = field(default_factory=list)
    policies: tuple[Policy, ...] = ()
    labels: list[Declaration] = field(default_factory=list)
    """The `label` and `unit` rows. They are not among `declarations`, as they change no run."""
    _read_tables: dict[str, DataTable] = field(default_factory=dict)

    def with_records(self, records: tuple[Declaration, ...]) -> Schedule:
        """With declarations that no file has, such as an experiment's formulas."""
        if not records:
            return self
        return replace(self, declarations=[*self.declarations, *records])

    @cached_property
    def rows(self) -> list[Row]:
        """The distinct rows. A macro's rows are listed once, however often the macro is called."""
        return list({id(row): row for block in self.blocks for row in block.rows}.values())

    @property
    def made_sets(self) -> list[str]:
        """The names of the sets that it declares or fills, as they are typed."""
        declared = [item.name for item in self.declarations if item.makes_set]
        return [*declared, *filter(None, (row.fills for row in self.rows))]

    @cached_property
    def formulas(self) -> list[Formula]:
        found = [
            *(item.formula for item in self.declarations),
            *(block.container.condition for block in self.blocks),
            *(formula for row in self.rows for formula in (row.condition, row.share, row.action)),
            *(formula for row in self.rows if row.loop for formula in row.loop.formulas),
        ]
        return list(dict.fromkeys(filter(None, found)))

    @cached_property
    def table_names(self) -> set[str]:
        """The keys of the names of the data tables that the formulas read."""
        nodes = (node for formula in self.formulas for node in formula.tree.walk())
        readers = (node for node in nodes if node.calls("lookup", "interpolate", "rows"))
        return {key(node.parts[0].text) for node in readers}

    def draws_by_agent(self, policy: str | None) -> bool:
        """Whether the rules of this policy, or else the model's, have draws tied to the agents."""
        content = next((p.content for p in self.policies if p.name == policy), None)
        for item in content.schedule.declarations if content else self.declarations:
            if item.what == "random":
                return item.name == BY_AGENT
        if content and content.stream and key(content.stream.text) == AS_IN_SCHEDULE:
            return self.draws_by_agent(None)
        return content is not None

    @cached_property
    def names(self) -> set[str]:
        """The keys of all the names and texts in its formulas, of which some may be columns."""
        trees = (tree for f in self.formulas for tree in (f.target, f.tree) if tree)
        return {key(node.text.replace(" ", "_")) for tree in trees for node in tree.walk()}

    @cached_property
    def declared_tables(self) -> dict[str, Declaration]:
        """The `table` rows, by the keys of their names."""
        return {key(item.name): item for item in self.declarations if item.what == "table"}

    def table(self, name: str) -> DataTable | None:
        """The table on a sheet of its own workbook, or of a policy's."""
        from ..sheets.data_table import DataTable

        if key(name) in self.tables and key(name) not in self._read_tables:
            self._read_tables[key(name)] = DataTable(self.tables[key(name)])
        return self._read_tables.get(key(name))

    def last_cycle(self, lookup: Lookup) -> int | None:
        """The last cycle that a container covers; None if one goes on until `end`."""
        ranges = [block.container.cycles(lookup) for block in self.blocks if not block.policy]
        if any(cycles.stop > FOREVER for cycles in ranges):
            return None
        return max((cycles.stop - 1 for cycles in ranges if cycles), default=0)

    def expansion(
        self, lookup: Lookup, last: int = FOREVER, line_of: Callable[[Row], str] = str
    ) -> Iterator[str]:
        """The lines of SLAPP's `schedule.txt`, up to cycle `last`."""
        yield from map(str, [*self.declarations, *self.labels])
        occurrences = heapq.merge(
            *(
                zip(block.container.cycles(lookup), repeat(index))
                for index, block in enumerate(self.blocks)
                if block.rows
            )
        )
        for cycle, due in groupby(occurrences, lambda pair: pair[0]):
            if cycle > last:
                return
            heading = None
            for _, index in due:
                block = self.blocks[index]
                condition = block.container.condition
                line = f"{condition.text} | {cycle}" if condition else f"# {cycle}"
                if condition or line != heading:
                    yield (heading := line)
                yield from map(line_of, block.rows)


def no_parameters(name: Word) -> object:
    """The `Lookup` of a file that is read apart from any project."""
    raise InputError(
        f"${name.text} refers to a parameter, and this file is read without its project. Name the "
        f"project, or give a value with --set {name.text}=VALUE.",
        name.place,
    )
