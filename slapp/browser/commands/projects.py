"""Commands that open models and saved runs. The page can only name those that it was offered."""

from dataclasses import replace
from pathlib import Path

from ...editing import blank_model
from ...inputs.problems import InputError
from ...inputs.project_files import scenario_names
from ...inputs.project_lookup import bundled, examples
from ...inputs.source import shown_path
from ...results import files
from .. import gallery
from ..controller import Controller, Reply, command
from ..files.locations import copy_project, name_of
from ..files.memory import Memory
from ..options import OpenOptions
from ..saved_runs import SavedRun, listed_runs
from ..schedule.policy_edits import file_name

NOT_OFFERED = "That is not on the list."


def _options(page: Controller, project: Path, scenarios: list[str]) -> OpenOptions:
    """The flags that decide a run apply to the first model that is opened."""
    flags = page.options
    if page.bench:
        flags = OpenOptions(out=flags.out, plots=flags.plots, first_seed=flags.seed)
    return replace(flags, project=str(project), scenarios=scenarios)


@command
def projects(page: Controller) -> Reply:
    page.remember()
    return {"projects": gallery.entries()}


@command
def choose(page: Controller, project: str, scenario: str | None = None, copy: bool = False) -> None:
    path = gallery.available_projects().get(project)
    if path is None or (scenario and scenario not in scenario_names(path)):
        raise InputError(NOT_OFFERED)
    scenarios, bench = [scenario] if scenario else [], page.bench
    if copy:
        if bench and page.last_copy == (path, bench.folder) and not bench.history.done:
            return  # a second click
        page.last_copy = path, copy_project(path)
        path = page.last_copy[1]
    elif (
        bench
        and not bench.read_only
        and (bench.folder, [*bench.options.scenarios]) == (path, scenarios)
    ):
        return
    page.open(_options(page, path, scenarios))
    if copy:
        page.notices.tell(f"This is your own copy, in the folder {shown_path(path)}.")


@command
def new_model(page: Controller, name: str) -> None:
    taken = [*(path.name for path in Path.cwd().iterdir()), *bundled(), *examples(), "runs"]
    folder = Path(file_name(name, taken, "model"))
    with files.reporting(folder):
        folder.mkdir()
        (folder / "schedule.xlsx").write_bytes(blank_model())
    page.open(_options(page, folder.resolve(), []))
    page.notices.tell(f"Your model is saved as {folder / 'schedule.xlsx'}, after every edit.")


@command
def open_run(page: Controller, folder: str) -> None:
    if folder not in [run["folder"] for run in listed_runs(page.opened)]:
        raise InputError(NOT_OFFERED)
    page.open(_options(page, Path(folder), []))


@command
def open_project_of_run(page: Controller) -> None:
    """Leave a saved run for its project, where the user last was in it."""
    if not isinstance(bench := page.opened, SavedRun):
        raise InputError("This is not a saved run.")
    if bench.folder not in gallery.available_projects().values():
        raise InputError(
            f"{shown_path(bench.folder)} is not in the gallery. To open it, give its name to "
            "slapp open."
        )
    page.open(_options(page, bench.folder, Memory.of(name_of(bench.folder)).scenarios))
