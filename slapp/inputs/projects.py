"""Where projects are: bundled with SLAPP, or in folders of the user's."""

from collections.abc import Callable
from pathlib import Path

from .names import find, hint, quoted
from .problems import InputError, Place
from .source import shown_path


def is_project(folder: Path) -> bool:
    try:
        return any(path.name.casefold() == "model.py" for path in folder.iterdir())
    except OSError:
        return False


def projects_in(folder: Path, test: Callable[[Path], bool] = is_project) -> dict[str, Path]:
    try:
        return {path.name: path for path in sorted(folder.iterdir()) if test(path)}
    except OSError:
        return {}


def bundled() -> dict[str, Path]:
    """A wheel carries the projects inside the package; a clone has them beside it."""
    package = Path(__file__).resolve().parents[1]
    return projects_in(package / "projects") or projects_in(package.parent / "projects")


def locate(project: str | Path) -> Path:
    """The folder of a project. One in the working folder hides a bundled one of its name."""
    folder, shipped = Path(project).expanduser(), bundled()
    if str(project) and is_project(folder):
        return folder.resolve()
    if str(project) and (folder / "commonVar.py").is_file():
        raise InputError(
            "this is a classic SLAPP3 project, which only the launcher and slapp run can run.",
            Place(shown_path(folder)),
        )
    if name := find(str(project), shipped):
        return shipped[name]
    if str(project) and folder.is_dir():
        raise InputError(
            "this folder has no model.py, so it is no project. slapp new writes one.",
            Place(shown_path(folder)),
        )
    names = [*projects_in(Path.cwd()), *shipped]
    raise InputError(f"there is no project {quoted(str(project))}. {hint(str(project), names)}")
