"""A project of one's own: the starter project, or a copy of another."""

import shutil
from pathlib import Path

from ..inputs.problems import InputError, Place
from ..inputs.project_lookup import locate
from ..inputs.source import shown_path
from ..results import files

STARTER = Path(__file__).with_name("starter")


def new_project(folder: Path, origin: str | None = None) -> None:
    source = locate(origin) if origin else STARTER
    files.refuse_existing(folder)
    if folder.resolve().is_relative_to(source.resolve()):
        raise InputError("a project cannot be copied into itself.", Place(shown_path(folder)))
    with files.reporting(folder):
        if source.is_file():
            _copy_workbook(source, folder)
        else:
            _copy(source, folder)


def _copy_workbook(source: Path, target: Path) -> None:
    """Under the name given, or as the schedule of a new folder."""
    if target.suffix.lower() != source.suffix.lower():
        target = target / f"schedule{source.suffix}"
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _copy(source: Path, target: Path) -> None:
    """Contents only, so that the copy of a read-only installation can be edited."""
    target.mkdir(parents=True, exist_ok=True)
    for path in source.iterdir():
        if path.name.startswith((".", "~$")) or path.name in ("__pycache__", "runs"):
            continue
        if path.is_dir():
            _copy(path, target / path.name)
        else:
            shutil.copyfile(path, target / path.name)
