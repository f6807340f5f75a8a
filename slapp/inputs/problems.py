"""Errors and warnings about a user's files, and the places (cell or line) that they refer to."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

MOST_SHOWN = 200


class SlappError(Exception):
    """The base class of every error that SLAPP raises, such as `InputError` and `ModelError`.

    Examples
    --------
    >>> try:
    ...     slapp.Simulation("oligopoly", "v0", cycles=-1)
    ... except slapp.SlappError as error:
    ...     print(error)
    the number of cycles cannot be -1.
    """


def column_letters(column: int) -> str:
    """The spreadsheet's name for a column counted from 0."""
    letters = ""
    while column >= 0:
        column, digit = divmod(column, 26)
        letters = chr(ord("A") + digit) + letters
        column -= 1
    return letters


class Place(NamedTuple):
    """A file, sheet, cell or line. Rows count from 1, columns from 0; a line has no column."""

    file: str
    sheet: str | None = None
    row: int | None = None
    column: int | None = None

    @property
    def address(self) -> str:
        """The place within its file, as a spreadsheet writes it: `schedule!B4`, or `line 4`."""
        if self.row is None:
            return self.file
        if self.column is None:
            return f"line {self.row}"
        cell = f"{column_letters(self.column)}{self.row}"
        return cell if self.sheet is None else f"{self.sheet}!{cell}"

    def __str__(self) -> str:
        parts = [self.file]
        if self.sheet is not None:
            parts.append(f'sheet "{self.sheet}"')
        if self.row is not None:
            within = self._replace(sheet=None).address
            parts.append(within if self.column is None else f"cell {within}")
        return ", ".join(parts)


class Problem(NamedTuple):
    """A cause and its remedy, with the place that it concerns."""

    place: Place | None
    message: str

    def __str__(self) -> str:
        return self.message if self.place is None else f"{self.place}: {self.message}"


class InputError(SlappError):
    """The error that is raised when a file, an option or a value cannot be used.

    Raise it during a model's set-up to refuse bad data or parameters.

    Parameters
    ----------
    message : str or iterable of Problem
        The cause and the remedy, or several problems that each have their own place.
    place : Place, optional
        The file, cell or line that a single message is about.

    Attributes
    ----------
    problems : list of Problem
        Every problem that was found, each with a ``place`` (or None) and a ``message``.

    Examples
    --------
    >>> error = slapp.InputError("the shares must add up to 1.")
    >>> [problem.message for problem in error.problems]
    ['the shares must add up to 1.']
    """

    def __init__(self, message: str | Iterable[Problem], place: Place | None = None) -> None:
        self.problems = [Problem(place, message)] if isinstance(message, str) else list(message)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_SHOWN:,} more problems.")
        return "\n".join(lines)


def unreadable(error: SyntaxError, file: str) -> InputError:
    """Report a syntax error in a user's Python file."""
    message = f"Python cannot read this ({error.msg}):\n    {(error.text or '').strip()}"
    return InputError(message, Place(file, None, error.lineno))


class Problems:
    """Collects errors and warnings without duplicates, so that a user sees them all together."""

    def __init__(self) -> None:
        self.errors: dict[Problem, None] = {}
        self.warnings: dict[Problem, None] = {}

    def error(self, place: Place | None, message: str) -> None:
        self.errors[Problem(place, message)] = None

    def warn(self, place: Place | None, message: str) -> None:
        self.warnings[Problem(place, message)] = None

    @contextmanager
    def gathered(self) -> Iterator[None]:
        """Record an `InputError` raised in the block, and continue after the block."""
        try:
            yield
        except InputError as error:
            self.errors.update(dict.fromkeys(error.problems))

    def stop_on_errors(self) -> None:
        if self.errors:
            raise InputError(sorted(self.errors, key=_reading_order))


def _reading_order(problem: Problem) -> tuple[str, str, int, int]:
    place = problem.place or Place("")
    return place.file, place.sheet or "", place.row or 0, place.column or 0


@cache
def warn_once(module: str, text: str) -> None:
    """Log a warning only once for each model `module`, instead of in every cycle."""
    logging.getLogger("slapp").warning("Warning: %s", text)
