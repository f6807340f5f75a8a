"""Text for the terminal: results to standard output; progress and warnings to standard error."""

from __future__ import annotations

import math
import os
import shlex
import sys
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Self

from ..inputs.problems import MOST_SHOWN

if TYPE_CHECKING:
    from rich.progress import Progress

SECONDS_BEFORE_BAR = 1.0
SECONDS_BETWEEN_LINES = 10.0


def note(text: object) -> None:
    sys.stdout.flush()
    print(text, file=sys.stderr, flush=True)


def warn(warnings: Iterable[object]) -> None:
    listed = list(warnings)
    for warning in listed[:MOST_SHOWN]:
        note(f"Warning: {warning}")
    if len(listed) > MOST_SHOWN:
        note(f"... and {len(listed) - MOST_SHOWN:,} more warnings.")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def command_line(words: Iterable[object]) -> str:
    """Quote words as a command line for this system's shell."""
    texts = [str(word) for word in words]
    if os.name != "nt":
        return shlex.join(texts)
    plain = [all(c.isalnum() or c in "-_=./\\:" for c in text) and text for text in texts]
    return " ".join(
        t if p else '"' + t.replace('"', '""') + '"' for t, p in zip(texts, plain, strict=True)
    )


def command_to_type(words: Iterable[object]) -> str:
    """A `slapp` command line, with a hint on what to type instead of `slapp` in a clone."""
    starter = os.environ.get("SLAPP_STARTED_BY")
    hint = f'\nHere, type "{starter}" in place of the word slapp.' if starter else ""
    return command_line(words) + hint


def shown(value: object) -> str:
    """Format a value for a table: six significant digits, and a dash for a missing value."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def cell_len(text: str) -> int:
    """The width of text in a terminal. rich is slow to import, so ASCII text avoids it."""
    if text.isascii():
        return len(text)
    from rich import cells

    return cells.cell_len(text)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], prose: bool = False
) -> None:
    """Print a table without truncating anything. With `prose`, the last column wraps."""
    import shutil
    import textwrap

    values = [list(row) for row in rows]
    texts = [list(header), *([shown(value) for value in row] for row in values)]
    columns = range(len(header))
    widths = [max(cell_len(line[i]) for line in texts) for i in columns]
    numeric = [any(type(row[i]) in (int, float) for row in values) for i in columns]
    indent = sum(width + 2 for width in widths[:-1])
    room = max(30, shutil.get_terminal_size((200, 24)).columns - indent - 1)
    if prose:
        widths[-1] = min(widths[-1], room)
    texts.insert(1, ["-" * width for width in widths])
    for line in texts:
        gaps = [" " * (widths[i] - cell_len(line[i])) for i in columns]
        cells = [gaps[i] + line[i] if numeric[i] else line[i] + gaps[i] for i in columns]
        if prose:
            cells[-1] = ("\n" + " " * indent).join(textwrap.wrap(line[-1], room))
        print("  ".join(cells).rstrip())


class ProgressBar:
    """A progress bar that appears after a delay. Without a terminal it prints occasional lines."""

    def __init__(self, unit: str, total: int) -> None:
        self.unit, self.total = unit, total
        self._terminal = sys.stderr.isatty()
        wait = SECONDS_BEFORE_BAR if self._terminal else SECONDS_BETWEEN_LINES
        self._due = time.monotonic() + wait
        self._bar: Progress | None = None

    def update(self, done: int) -> None:
        if time.monotonic() < self._due:
            return
        self.total = max(self.total, done)  # a search may take more runs than it expected
        if not self._terminal:
            note(f"{done:,} of {self.total:,} {self.unit}")
            self._due = time.monotonic() + SECONDS_BETWEEN_LINES
            return
        if self._bar is None:
            self._bar = self._start(done)
        self._bar.update(self._bar.task_ids[0], completed=done, total=self.total, refresh=True)
        self._due = time.monotonic() + 0.1

    def _start(self, done: int) -> Progress:
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TextColumn(self.unit),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )
        bar.add_task("", total=self.total, completed=done)
        bar.start()
        return bar

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()
