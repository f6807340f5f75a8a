"""Reads a classic folder's lists of actions, classes and agents. Names must match exactly."""

import io
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType
from typing import Any, NamedTuple

from ..inputs.agent_list import MOST_AGENTS, split_values
from ..inputs.names import quoted
from ..inputs.problems import InputError, Place, Problems
from ..inputs.schedule.records import Word
from ..inputs.source import Source
from .folder import ClassicFolder

PLAIN_CLASS = "Agent"


def filled_lines(source: Source) -> Iterator[tuple[str, Place]]:
    """The lines that are not blank, each with its line end."""
    for number, text in enumerate(io.StringIO(source.text()), 1):
        if not text.isspace():
            yield text, Place(source.shown, None, number)


def words(folder: ClassicFolder, stem: str) -> list[Word]:
    """Read the words of a list file.

    Only white space separates, because a project's own word may hold a comma.
    """
    source = folder.source(f"{stem}.txt")
    lines = filled_lines(source) if source else ()
    return [Word(word, place) for text, place in lines for word in text.split()]


def observer_words(folder: ClassicFolder, problems: Problems) -> list[Word]:
    listed = words(folder, "observerActions")
    place = Place(f"{folder.place}/observerActions.txt")
    if not listed:
        problems.error(place, "there are no words. A usual list is: modelStep clock")
    elif not any(word.text in ("clock", "end") for word in listed):
        problems.warn(place, "without the word clock or end, only the project can stop the run.")
    return listed


def classes(folder: ClassicFolder, problems: Problems) -> dict[str, str]:
    """The class of each type, in the order of the types."""
    types, listed = words(folder, "agTypeFile"), words(folder, "agClassFile")
    pairs = {kind.text: name.text for kind, name in zip(listed[::2], listed[1::2], strict=False)}
    declared = folder.source("agClassFile.txt")
    found: dict[str, str] = {}
    for name, place in types:
        if name in found:
            problems.error(place, f"the type {quoted(name)} is listed twice. Delete one.")
        elif declared and name not in pairs:
            problems.error(
                declared.place,
                f"the type {quoted(name)} has no class. Add the line: {name} {PLAIN_CLASS}",
            )
        found[name] = pairs.get(name, PLAIN_CLASS)
    for name, place in listed[::2]:
        if name not in found:
            problems.warn(place, f"{quoted(name)} is not in agTypeFile.txt, so it has no agents.")
    return found


class ListEntry(NamedTuple):
    """A line of a type's or a set's list."""

    number: int
    text: str
    place: Place


def entries(source: Source) -> Iterator[ListEntry]:
    for text, place in filled_lines(source):
        yield ListEntry(_number(text.split(None, 1)[0], place), text, place)


def _number(word: str, place: Place) -> int:
    try:
        return int(word)
    except ValueError:
        raise InputError(
            f"{quoted(word)} is not a whole number. A line starts with the agent's number; "
            "in a .txtx file it may start with a range, such as 1@100.",
            place,
        ) from None


def plain_list(folder: ClassicFolder, name: str, problems: Problems) -> Source | None:
    """Find the optional file `NAME.txt`, and warn of a file with almost that name."""
    source = folder.source(f"{name}.txt")
    if source is None:
        for path in sorted(folder.path.iterdir()):
            if path.name.casefold() in (f"{name}.txt".casefold(), f"{name}.txtx".casefold()):
                problems.warn(
                    Place(f"{folder.place}/{path.name}"),
                    f"this file is not read: the agents of {name} come from {name}.txt.",
                )
    return source


class Template(NamedTuple):
    """A line of a `.txtx` file. Its formulas are full Python, as in SLAPP3."""

    place: Place
    numbers: range
    values: list[tuple[str, CodeType | None]]

    def lines(self) -> Iterator[str]:
        """The lines exactly as SLAPP3 expands them, since `createTheAgent` gets their text."""
        for n in self.numbers:
            values = (self._value(text, code, n) if code else text for text, code in self.values)
            yield "  ".join([str(n), *values, "\n"])

    def _value(self, text: str, code: CodeType, n: int) -> str:
        scope: dict[str, Any] = {"n": n, "v": 0}
        try:
            exec(code, scope)
        except Exception as error:
            raise InputError(
                f"the formula {quoted(text)} fails for n = {n} ({type(error).__name__}: {error}).",
                self.place,
            ) from None
        return str(scope["v"])


def templates(source: Source, problems: Problems) -> list[Template]:
    found = []
    for text, place in filled_lines(source):
        with problems.gathered():
            found.append(_template(text, place, problems))
    return found


def _template(text: str, place: Place, problems: Problems) -> Template:
    head, *values = (word.replace("&", "") for word in split_values(text, place))
    ends = [_number(end, place) for end in head.split("@", 1)]
    if ends[-1] < ends[0]:
        problems.warn(place, f"the range {quoted(head)} runs backward, so it gives no agents.")
    if ends[-1] - ends[0] >= MOST_AGENTS:
        raise InputError(f"the range is above the limit of {MOST_AGENTS:,} agents.", place)
    compiled = [(value, _formula(value, place) if "=" in value else None) for value in values]
    return Template(place, range(ends[0], ends[-1] + 1), compiled)


def _formula(text: str, place: Place) -> CodeType:
    if "v" not in text:
        raise InputError(
            f"the formula {quoted(text)} never assigns v. Write, for example, v=10*n.", place
        )
    lines = text.strip().split("#")
    with suppress(SyntaxError):
        return compile("\n".join(lines), "<formula>", "exec")
    try:
        return compile("\n".join(map(str.strip, lines)), "<formula>", "exec")
    except SyntaxError as error:
        message = f"the formula {quoted(text)} cannot be read ({error.msg})."
        raise InputError(message, place) from None


def rewrite(folder: ClassicFolder, name: str, text: str, problems: Problems) -> None:
    """Bring a converted file up to date, since a project's own code may read it."""
    path = folder.path / name
    with suppress(InputError):
        old = Source.read(path).text()
        if list(map(str.split, old.splitlines())) == list(map(str.split, text.splitlines())):
            return
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        problems.warn(
            Place(f"{folder.place}/{name}"),
            f"this file is out of date and cannot be written ({error.strerror}). "
            "That matters only if the project's own code reads it.",
        )
