"""Where projects are: bundled with SLAPP, or in folders of the user's."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from .names import find, hint, key, quoted
from .problems import InputError, Place
from .project_files import REPRODUCE, SETTINGS, Layer, folder_layer, stem_key
from .sheets.workbook import SUFFIXES
from .source import Source, shown_path

_CLASSIC = "commonVar.py"
_FOR_A_MODEL = ("agtypefile", "agclassfile", "bland", "schedule")
_FOR_A_PROJECT = (
    *(SETTINGS, "experiments", REPRODUCE),
    *("agoperatingsets", "observeractions", "modelactions"),
)


def _has(folder: Path, test: Callable[[Path], bool]) -> bool:
    try:
        return any(map(test, folder.iterdir()))
    except OSError:
        return False


def has_model(folder: Path) -> bool:
    return _has(folder, lambda path: path.name.casefold() == "model.py")


def is_schedule(path: Path) -> bool:
    """Whether this is the schedule of the folder in which it lies."""
    return key(path.stem) == "schedule" and path.suffix.lower() in SUFFIXES


def is_project(folder: Path) -> bool:
    """A folder with a model or with a schedule, unless it is a classic project."""
    return has_model(folder) or (_has(folder, is_schedule) and not (folder / _CLASSIC).is_file())


def projects_in(folder: Path, test: Callable[[Path], bool] = is_project) -> dict[str, Path]:
    try:
        return {path.name: path for path in sorted(folder.iterdir()) if test(path)}
    except OSError:
        return {}


def bundled() -> dict[str, Path]:
    """A wheel carries the projects inside the package; a clone has them beside it."""
    package = Path(__file__).resolve().parents[1]
    return projects_in(package / "projects") or projects_in(package.parent / "projects")


def examples() -> dict[str, Path]:
    """The bundled models that are one workbook each."""
    package = Path(__file__).resolve().parents[1]
    books = [*package.glob("examples/[!~]*.xlsx")] or [*package.parent.glob("examples/[!~]*.xlsx")]
    return {path.stem: path for path in sorted(books)}


def policy_home(project: Path) -> Path:
    """The folder that holds a project's `policies`. The examples do not share theirs."""
    if project in examples().values():
        return project.with_name(f"{project.stem}_files")
    return project.parent if project.is_file() else project


def locate(project: str | Path) -> Path:
    """Find a project's folder, or the schedule file of a model that has no folder.

    A model in the working folder takes precedence over a bundled model of the same name.
    """
    folder, shipped = Path(project).expanduser(), bundled()
    if folder.is_file() and folder.suffix.lower() in SUFFIXES:
        whole = is_schedule(folder) and has_model(folder.parent)
        return folder.parent.resolve() if whole else folder.parent.resolve() / folder.name
    if str(project) and has_model(folder):
        return folder.resolve()
    if str(project) and (folder / _CLASSIC).is_file():
        raise InputError(
            "this is a classic SLAPP3 project, which only the launcher and slapp run can run.",
            Place(shown_path(folder)),
        )
    if name := find(str(project), shipped):
        return shipped[name]
    if str(project) and is_project(folder):
        return folder.resolve()
    if name := find(str(project), examples()):
        return examples()[name]
    if str(project) and folder.is_dir():
        raise InputError(
            "this folder has no model.py and no schedule, so it is not a project. To create one, "
            "use slapp new.",
            Place(shown_path(folder)),
        )
    files = [*projects_in(Path.cwd(), lambda path: path.suffix == folder.suffix != "")]
    names = files or [*projects_in(Path.cwd()), *shipped, *examples()]
    raise InputError(f"there is no project {quoted(str(project))}. {hint(str(project), names)}")


def schedule_layer(source: Source) -> Layer:
    """A layer in which this file, whatever its name, is the schedule."""
    name = "schedule" + (source.suffix if source.suffix in SUFFIXES else ".txt")
    return {name: replace(source, name=name)}


def base_layer(project: Path) -> Layer:
    """Return the project's own files.

    A model that is one schedule file gets the data files beside it, except those of other projects.
    """
    if not project.is_file():
        return folder_layer(project)
    others: tuple[str, ...] = _FOR_A_MODEL
    if is_project(project.parent) and key(project.stem) != "schedule":
        others += _FOR_A_PROJECT
    beside = {
        name: file
        for name, file in folder_layer(project.parent).items()
        if not name.endswith(".py") and stem_key(name) not in others and file != project
    }
    return {**beside, **schedule_layer(Source.read(project))}
