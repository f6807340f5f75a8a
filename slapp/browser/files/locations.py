"""Where a project's files are, and where the page may write for it."""

import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path

from ...inputs.problems import InputError
from ...inputs.project_files import find_scenario, folder_layer
from ...inputs.project_lookup import bundled, examples, locate
from ...inputs.schedule.policy import FOLDER as POLICIES
from ...inputs.source import shown_path
from ...project.loading import Project
from ...results import files


@cache
def _bundled_homes() -> frozenset[Path]:
    return frozenset([*bundled().values(), *examples().values()])


def is_bundled(path: Path) -> bool:
    return not _bundled_homes().isdisjoint([path, *path.parents])


def name_of(project: Path) -> str:
    """What a command would call the project: its path, unless its name finds it."""
    with suppress(InputError):
        if is_bundled(project) and locate(project.stem) == project:
            return project.stem
    return shown_path(project)


def work_folder(project: Path) -> Path:
    """Where new policies and outcomes go.

    That is the project's folder if the user has one. A bundled model and a lone workbook get a
    folder that is laid over them as a scenario.
    """
    if is_bundled(project):
        return Path.cwd() / f"{project.stem}_work"
    return project.with_name(f"{project.stem}_work") if project.is_file() else project


def open_with_work(project: Path, scenarios: Sequence[str], schedule: Path | None) -> Project:
    opened, work = Project.open(project, scenarios, schedule), work_folder(project)
    if work == project or not work.is_dir() or str(work) in opened.scenarios:
        return opened
    return Project.open(project, [*opened.scenarios, str(work)], schedule)


def folders_of(project: Path, scenarios: Iterable[str]) -> list[Path]:
    """The folders from which the project may read."""
    homes = [project.parent if project.is_file() else project, work_folder(project)]
    for scenario in scenarios:
        with suppress(InputError, OSError):
            homes.append(find_scenario(project, scenario))
    return list(dict.fromkeys([*homes, *(home / POLICIES for home in homes)]))


def listing(folders: Iterable[Path]) -> list[Path]:
    found: list[Path] = []
    for folder in folders:
        with suppress(InputError):
            found += [path for path in folder_layer(folder).values() if isinstance(path, Path)]
    return found


def copy_project(project: Path) -> Path:
    """Copy it to a new folder in the working folder, with the user's policies and outcomes."""
    from ...project.new_project import new_project  # which loads the workbook writer

    stem = f"my_{project.stem}"
    names = (Path(f"{stem}_{n}" if n > 1 else stem) for n in count(1))
    new_project(folder := next(name for name in names if not name.exists()), str(project))
    if (work := work_folder(project)) != project and work.is_dir():
        with files.reporting(folder):
            shutil.copytree(work, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return folder.resolve()
