"""Changes to files and choices as steps that can be taken back."""

from pathlib import Path
from typing import NamedTuple

from ...editing import save
from ...inputs.problems import InputError, Place
from ...inputs.source import Source, shown_path
from ...results import files
from .memory import Choices

MOST_STEPS = 200

Content = bytes | None
"""None means a file that does not exist."""


class Step(NamedTuple):
    """`files` has each file's content before and after. `label` completes "Undo ..."."""

    label: str
    files: dict[Path, tuple[Content, Content]]
    choices: tuple[Choices, Choices]

    def reversed(self) -> "Step":
        contents = {path: (after, before) for path, (before, after) in self.files.items()}
        return Step(self.label, dict(reversed(contents.items())), self.choices[::-1])

    def write(self) -> None:
        """Nothing is written if any of the files is no longer as the step expects."""
        for path, (before, _) in self.files.items():
            if content_of(path) != before:
                message = "this file has changed on disk, so it is left as it is."
                raise InputError(message, Place(shown_path(path)))
        for path, (before, after) in self.files.items():
            _write(path, before, after)


def content_of(path: Path) -> Content:
    return Source.read(path).data if path.exists() else None


def _write(path: Path, before: Content, after: Content) -> None:
    with files.reporting(path):
        if after is None:
            path.unlink()
        elif before is None:
            path.parent.mkdir(parents=True, exist_ok=True)
            with files.replacing(path) as draft:
                draft.write_bytes(after)
        else:
            save(Source(path.name, shown_path(path), before, path), after)


class UndoHistory:
    def __init__(self) -> None:
        self.done: list[Step] = []
        self.undone: list[Step] = []

    def add(self, step: Step) -> None:
        self.done, self.undone = [*self.done, step][-MOST_STEPS:], []

    def shown(self) -> dict[str, str | None]:
        return {
            "undo": self.done[-1].label if self.done else None,
            "redo": self.undone[-1].label if self.undone else None,
        }
