"""Recognises a classic folder. This is the only classic module that a native run loads."""

import os
import re
from pathlib import Path
from typing import NamedTuple, Self

from ..inputs.problems import InputError, Place, Problem
from ..inputs.source import Source, shown_path

MODULES = ("commonVar", "Agent", "mActions", "oActions", "penPosition", "parameters")
WORD_LISTS = ("agTypeFile", "modelActions", "observerActions")
MANUAL = "docs/classic-projects.md"

_CLASSIC_FILES = {"commonVar.py", "mActions.py", "oActions.py", "penPosition.py"}
_IMPORTS_SLAPP = re.compile(r"^\s*(import|from) slapp\b", re.MULTILINE)


def is_classic(folder: Path) -> bool:
    """A `model.py` that imports slapp makes a folder native, whatever else still lies there."""
    try:
        names = [path.name for path in folder.iterdir()]
        if _CLASSIC_FILES.isdisjoint(names):
            return False
        models = (Source.read(folder / name) for name in names if name.casefold() == "model.py")
        return not any(_IMPORTS_SLAPP.search(model.text()) for model in models)
    except (OSError, ValueError, InputError):
        return False


class ClassicFolder(NamedTuple):
    """A classic project. A run works in `home`, and `address` leads from there to `path`."""

    path: Path
    home: Path
    address: str

    @classmethod
    def find(cls, project: str | Path, verbatim: bool = False) -> Self | None:
        """The classic folder of that name. `verbatim` is for the path in a `project.txt`."""
        typed = os.path.expanduser(project)  # noqa: PTH111 (a Path would tidy the text)
        if not (typed and is_classic(Path(typed))):
            return None
        path = Path(typed).resolve() if ".." in Path(typed).parts else Path(typed).absolute()
        if verbatim:
            return cls(path, Path.cwd(), typed)
        return cls(path, path.parent, f"./{path.name}")

    @property
    def place(self) -> Place:
        return Place(shown_path(self.path))

    def source(self, name: str) -> Source | None:
        return Source.read(self.path / name) if (self.path / name).is_file() else None

    def require_files(self) -> None:
        names = [f"{stem}.py" for stem in MODULES] + [f"{stem}.txt" for stem in WORD_LISTS]
        if missing := [name for name in names if not (self.path / name).is_file()]:
            raise InputError(
                Problem(self.place, f"{name} is missing. Every classic project has one.")
                for name in missing
            )

    def refusal(self, reasons: dict[str, str]) -> InputError:
        """The error for commands or options that cannot apply, each with its reason."""
        lines = [f"{what} cannot apply to it: {why}." for what, why in reasons.items()]
        advice = f"{MANUAL} says how to turn it into a native project."
        return InputError(
            "\n".join(["this is a classic SLAPP3 project.", *lines, advice]), self.place
        )
