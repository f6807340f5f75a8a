"""The schedule as records: containers of cycles, and the rows that they hold."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby, repeat
from typing import NamedTuple

from ..names import key, quoted
from ..numbers import shortest, to_whole
from ..problems import InputError, Place

WORLD = "WorldState"
ALL = "all"
BLAND = "bland"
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
    """A number in a cell, or (as a `str`) the name of the parameter that stands in for one."""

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

    def whole(self, lookup: Lookup, least: int, what: str) -> int:
        number = self.number(lookup)
        try:
            whole = to_whole(number)
        except ValueError as error:
            raise self.fault(number, f"{what} must be a whole number: {error}") from None
        if whole < least:
            raise self.fault(number, f"{what} must be {least} or more, not {whole}.")
        return whole

    def share(self, lookup: Lookup) -> float:
        """The amount as a probability (0 to 1) or as an exact count (a negative whole number)."""
        number = self.number(lookup)
        if number > 1:
            count = f", or -{shortest(number)} for so many agents" if number % 1 == 0 else ""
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


class Row(NamedTuple):
    """One action. `word` is what a WorldState row has in column B when that is no number."""

    target: Word
    method: Word
    amount: Amount | None = None
    word: Word | None = None

    @property
    def for_world(self) -> bool:
        return key(self.target.text) == key(WORLD)

    def __str__(self) -> str:
        middle = [self.word.text] if self.word else [str(self.amount)] if self.amount else []
        return " ".join([self.target.text, *middle, self.method.text])


class Container(NamedTuple):
    """A `#` row. A `last` of None is `end`."""

    place: Place
    first: Amount
    last: Amount | None
    every: Amount | None = None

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


class Block(NamedTuple):
    """Rows that follow one another in one container."""

    container: Container
    rows: list[Row]


@dataclass(frozen=True)
class Schedule:
    """The blocks in reading order, with macros inlined. `titles` are the rows above them."""

    place: Place
    blocks: list[Block]
    titles: list[Row]

    def last_cycle(self, lookup: Lookup) -> int | None:
        """The last cycle that a container covers; None if one goes on until `end`."""
        ranges = [block.container.cycles(lookup) for block in self.blocks]
        if any(cycles.stop > FOREVER for cycles in ranges):
            return None
        return max((cycles.stop - 1 for cycles in ranges if cycles), default=0)

    def expansion(self, lookup: Lookup, last: int = FOREVER) -> Iterator[str]:
        """The lines of SLAPP's `schedule.txt`, up to cycle `last`."""
        turns = heapq.merge(
            *(
                zip(block.container.cycles(lookup), repeat(index))
                for index, block in enumerate(self.blocks)
                if block.rows
            )
        )
        for cycle, due in groupby(turns, lambda turn: turn[0]):
            if cycle > last:
                return
            yield f"# {cycle}"
            for _, index in due:
                yield from map(str, self.blocks[index].rows)


def no_parameters(name: Word) -> object:
    """The `Lookup` of a file that is read apart from any project."""
    raise InputError(
        f"${name.text} stands for a parameter, and this file is read without its project. "
        f"Name the project, or give a value with --set {name.text}=VALUE.",
        name.place,
    )
