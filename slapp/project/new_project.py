"""A project of one's own: the starter project, or a copy of another."""

import shutil
from pathlib import Path

from ..inputs.problems import InputError, Place, Problems
from ..inputs.project_lookup import examples, locate, policy_home
from ..inputs.schedule.policy import FOLDER as POLICIES
from ..inputs.sheets.workbook import SUFFIXES
from ..inputs.source import Source, shown_path
from ..results import files
from .convert_schedule import WRITTEN, check_target, convert

STARTER = Path(__file__).with_name("starter")


def new_project(folder: Path, origin: str | None = None, problems: Problems | None = None) -> None:
    problems = problems or Problems()
    source = locate(origin) if origin else STARTER
    files.refuse_existing(folder)
    if folder.resolve().is_relative_to(source.resolve()):
        raise InputError("a project cannot be copied into itself.", Place(shown_path(folder)))
    suffix = folder.suffix.lower()
    names_a_file = suffix in (*SUFFIXES, *WRITTEN) and not folder.is_dir()
    if names_a_file and not source.is_file():
        raise InputError(
            f"{origin or 'the starter project'} has several files, so its copy is a folder. "
            f"Give a name that does not end in {suffix}.",
            Place(shown_path(folder)),
        )
    with files.reporting(folder):
        if names_a_file and suffix != source.suffix.lower():
            check_target(folder)
            folder.parent.mkdir(parents=True, exist_ok=True)
            convert(Source.read(source), folder, None, problems)
        elif source.is_file():
            _copy_workbook(source, folder)
        else:
            _copy(source, folder)
        if source in examples().values():
            _copy_policies(source, folder.parent if names_a_file else folder, problems)


def _copy_workbook(source: Path, target: Path) -> None:
    """Under the name given, or as the schedule of a new folder."""
    if target.suffix.lower() != source.suffix.lower():
        target = target / f"schedule{source.suffix}"
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _copy_policies(example: Path, home: Path, problems: Problems) -> None:
    """Put an example's policies where its copy finds them, and overwrite none of the user's."""
    for source in sorted((policy_home(example) / POLICIES).glob("[!~.]*")):
        target = home / POLICIES / source.name
        if not target.exists():
            _copy_workbook(source, target)
        elif target.read_bytes() != source.read_bytes():
            problems.warn(
                Place(shown_path(target)),
                "this file exists already, so the example's policy of that name was not copied. "
                "To get it, copy the example into another folder.",
            )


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
