"""Warnings for errors that SLAPP3 tolerates. Each cause is shown once, and counted at the end."""

import sys
import traceback
from collections import Counter
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TextIO

from ..inputs.problems import Place, Problem, Problems
from ..inputs.source import shown_path
from ..model.errors import MOST_FRAMES
from .removed_apis import advice_on

Printer = Callable[[object], None]
"""Shows a line on standard error."""

CHANGED = "so the results differ from SLAPP3's."
"""How every warning about a corrected SLAPP3 bug ends."""

_PACKAGE = Path(__file__).parents[1]


def model_frames(error: BaseException, folder: Path) -> list[traceback.FrameSummary]:
    """The traceback's frames in the project, or if there are none, those outside SLAPP."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = [f for f in frames if not Path(f.filename).is_relative_to(_PACKAGE)]
    outside = [frame for frame in outside if not frame.filename.startswith("<frozen")]
    return [f for f in outside if Path(f.filename).is_relative_to(folder)] or outside


def cause(error: BaseException, folder: Path) -> str:
    """Describe an exception, below the project's lines that led to it."""
    lines = []
    for frame in model_frames(error, folder)[-MOST_FRAMES:]:
        lines.append(f"  {shown_path(Path(frame.filename))}, line {frame.lineno}, in {frame.name}")
        lines += [f"    {frame.line}"] if frame.line else []
    lines.append(f"{type(error).__name__}: {error}")
    if type(error).__name__ == "TclError" and "display" in str(error):
        lines.append("This project draws in a window. With no screen, start it with xvfb-run.")
    if advice := advice_on(error):
        lines.append(advice)
    return "\n".join(lines)


class WarningLog:
    def __init__(self, folder: Path, note: Printer) -> None:
        self.folder, self.note = folder, note
        self.counts: Counter[Hashable] = Counter()
        self.headlines: dict[Hashable, str] = {}

    def warn(self, place: Place | None, message: str) -> None:
        """A warning that is not counted."""
        self.note(f"Warning: {Problem(place, message)}")

    def show(self, problems: Problems) -> None:
        """Show the warnings that reading has given so far, and stop on its errors."""
        for warning in problems.warnings:
            self.warn(*warning)
        problems.warnings.clear()
        problems.stop_on_errors()

    def count(self, headline: str, detail: str, place: Place | None = None) -> None:
        """Count a warning that may recur, and show it the first time."""
        self.counts[headline] += 1
        if headline not in self.headlines:
            self.headlines[headline] = headline
            self.warn(place, f"{headline}. {detail}")

    def ignored_exception(
        self, error: BaseException, method: str, detail: Callable[[], str]
    ) -> None:
        """Count an exception after which the run continues, separately for each failing line."""
        steps = traceback.walk_tb(error.__traceback__)
        kind = (method, type(error), *((frame.f_code, line) for frame, line in steps))
        _end_line()
        self.counts[kind] += 1
        if kind not in self.headlines:
            self.headlines[kind] = f"{method} failed ({type(error).__name__}: {error})"
            self.warn(None, f"{method} failed {detail()}\n{cause(error, self.folder)}")

    def print_summary(self) -> None:
        if self.counts:
            self.note("Warnings of this run, and how often each applied:")
        for kind, count in self.counts.items():
            self.note(f"  {count:,} time{'s' if count > 1 else ''}: {self.headlines[kind]}")


class _LineTracker:
    """Standard output, remembering whether its last line is unfinished."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self.unfinished = stream, True

    def write(self, text: str) -> int:
        if text:
            self.unfinished = text[-1] != "\n"
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _end_line() -> None:
    """End a line that a failed method left open. Tracking slows `print`, so it starts only now."""
    if not isinstance(sys.stdout, _LineTracker):
        sys.stdout = _LineTracker(sys.stdout)
    if sys.stdout.unfinished:
        print()
