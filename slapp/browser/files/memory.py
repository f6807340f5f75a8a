"""What the page remembers of each project, so that it is all there after a restart."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from ...results import files

FOLDER = Path(".slapp")
"""In the working folder, like `runs`."""


class Choices(BaseModel):
    """With the files, these decide a run. `policies` are the names of those that are on."""

    model_config = ConfigDict(frozen=True)

    seed: int
    cycles: int | None = None
    values: dict[str, Any] = {}
    policies: tuple[str, ...] = ()

    def changed(self, **changes: object) -> "Choices":
        return self.model_copy(update=changes)


class Visit(BaseModel):
    """Where the user was in one scenario, and the flags of the command that opened it."""

    choices: Choices
    cycle: int = 0
    flags: list[str] = []


class Memory(BaseModel):
    """`project` is a bundled project's name, or a path. Folders are as `shown_path` gives them."""

    project: str
    visits: dict[str, Visit] = {}
    scenarios: list[str] = []
    """Those of the last visit."""
    policy_files: list[str] = []
    """The policies that were named by their paths."""
    answers: list[str] = []
    saved_runs: list[str] = []
    earlier_seeds: list[int] = []
    plotted: dict[str, bool] = {}
    """The series that the user has shown or hidden."""
    sketch: list[list[float]] = []
    """A few points of the first series, for the gallery."""

    @property
    def path(self) -> Path:
        name = re.sub(r"\W+", "_", Path(self.project).stem)[:40]
        digest = hashlib.sha256(self.project.encode(errors="replace")).hexdigest()[:8]
        return FOLDER / f"{name}-{digest}.json"

    @classmethod
    def of(cls, project: str) -> "Memory":
        """A file that is missing or damaged gives an empty memory."""
        empty = cls(project=project)
        with suppress(OSError, ValueError):
            return cls.model_validate_json(empty.path.read_bytes())
        return empty

    def write(self) -> None:
        with files.reporting(FOLDER):
            FOLDER.mkdir(exist_ok=True)
        with files.replacing(self.path) as draft:
            draft.write_text(self.model_dump_json(), encoding="utf-8")


def all_memories() -> Iterator[Memory]:
    """The most recent first."""
    for path in sorted(FOLDER.glob("*.json"), key=lambda path: -path.stat().st_mtime_ns):
        with suppress(OSError, ValueError):
            yield Memory.model_validate_json(path.read_bytes())
