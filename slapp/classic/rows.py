"""The lines of a classic `schedule.txt`, and what they mean in SLAPP3."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..inputs.names import hint, quoted
from ..inputs.problems import InputError, Place, Problems
from ..inputs.schedule.records import WORLD
from ..inputs.source import Source
from .lists import filled_lines
from .warning_log import CHANGED

ALL, BLAND = "all", "bland"

_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
_WORLD_WORDS = ("computationalUse", "specialUse")


def number_in(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None


class Line(NamedTuple):
    """A row as its words, which is how `elimTasks` and `methodProbs` see it."""

    words: tuple[str, ...]
    place: Place

    def __str__(self) -> str:
        return " ".join(self.words)

    @property
    def target(self) -> str:
        return self.words[0]

    def cycle(self) -> int:
        """The cycle that a `#` line waits for."""
        number = number_in(self.words[1]) if self.words[1:] else None
        if number is None or not abs(number) < float("inf"):
            raise InputError("a # row names a cycle, such as: # 4", self.place)
        return int(number)

    def action(self) -> tuple[float | None, str]:
        """The number, if there is one, and the method. Any words after the method do not count."""
        number = number_in(self.words[1]) if self.words[1:] else None
        if len(self.words) < (2 if number is None else 3):
            raise InputError(
                f"the row {quoted(str(self))} names no method. A row reads: set, method; "
                "or set, number, method.",
                self.place,
            )
        return number, self.words[1 if number is None else 2]

    def world_action(self, world_exists: bool) -> tuple[float | None, str]:
        if not world_exists:
            raise InputError(f"this row needs a {WORLD}.py that can be imported.", self.place)
        if len(self.words) > 2:
            number = number_in(self.words[1])
            if number is not None or self.words[1] in _WORLD_WORDS:
                return number, self.words[2]
        raise InputError(
            f"{WORLD} is followed by computationalUse, specialUse or a number, and then a method. "
            f"This row reads {quoted(str(self))}.",
            self.place,
        )


def line_of(words: list[str], place: Place, problems: Problems) -> Line:
    if len(words) > 2 and _DECIMAL_COMMA.fullmatch(words[1]):
        typed, words[1] = words[1], words[1].replace(",", ".")
        problems.warn(
            place, f"{typed} is read as {words[1]}. SLAPP3 reads it as a method's name, {CHANGED}"
        )
    return Line(tuple(words), place)


def read_lines(source: Source, problems: Problems) -> list[Line]:
    """A hand-written `schedule.txt`: neither sorted nor expanded."""
    lines = [line_of(text.split(), place, problems) for text, place in filled_lines(source)]
    for line in lines:
        if line.target == "#" and line.words[2:] and number_in(line.words[2]) is not None:
            problems.warn(
                line.place, "a classic schedule.txt has no ranges: only the first cycle counts."
            )
    return lines


def method_probabilities(lines: Iterable[Line]) -> dict[str, list[float]]:
    """What a project finds in `common.methodProbs`."""
    found: dict[str, list[float]] = {}
    for words in dict.fromkeys(line.words for line in lines):
        if len(words) == 3 and "." in words[1] and (number := number_in(words[1])) is not None:
            values = found.setdefault(words[2], [])
            if number >= 0 and number not in values:
                values.append(number)
    return found


class Targets:
    """The names that the first word of a row may be."""

    def __init__(self, types: Iterable[str], sets: Collection[str]) -> None:
        self.types, self.sets = [BLAND, *types], sets
        self.names = dict.fromkeys([ALL, *self.types, *sets, WORLD])

    def unknown(self, target: str) -> tuple[str, str]:
        """The headline and the detail of the warning for an unknown name."""
        headline = f"{quoted(target)} is not a type or a set, so its row is skipped"
        return headline, hint(target, self.names)

    def runs_twice_warning(self, target: str) -> tuple[str, str] | None:
        """The warning for a set that SLAPP3 confuses with a type, if this is one."""
        if target in self.sets:
            for name in (ALL, *self.types):
                if target.startswith(name):
                    return (
                        f"a row for the set {quoted(target)} runs once",
                        f"SLAPP3 runs it twice, since the name starts with {name}, {CHANGED}",
                    )
        return None
