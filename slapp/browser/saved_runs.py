"""Saves the page's run, lists the saved runs of a project, and shows one of them."""

from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from ..inputs.problems import InputError, Problem, Problems, SlappError
from ..inputs.source import shown_path
from ..results import files, run_folder
from ..running.driver import Driver, settings_from
from ..running.figures import save
from ..running.replay import replay
from .files.locations import work_folder
from .files.memory import Choices, Memory
from .files.open_files import OpenFiles
from .live_run import LiveRun
from .workbench import Workbench

MOST_LISTED = 50


def save_run(bench: Workbench) -> Path:
    """Save the run in a new folder: the one that was asked for, or a numbered one beside it."""
    run, folder = bench.running, bench.options.out
    if folder and folder.exists() and any(folder.iterdir()):
        numbered = (folder.with_name(f"{folder.name}-{number}") for number in count(2))
        folder = next(path for path in numbered if not path.exists())
    saved = save(run.driver, folder, bench.options.plots, run.failure and run.failure.message)
    bench.memory.saved_runs.append(shown_path(saved))
    return saved


def listed_runs(bench: Workbench) -> list[dict[str, Any]]:
    """The project's runs that the page or the command line has saved, the newest first."""
    remembered = {Path(folder) / run_folder.RECORD for folder in bench.memory.saved_runs}
    records = [p for p in {*remembered, *Path("runs").glob(f"*/{run_folder.RECORD}")} if p.exists()]
    found = []
    for path in sorted(records, key=lambda path: -path.stat().st_mtime_ns):
        with suppress(InputError, ValueError):
            record = run_folder.RunRecord.model_validate(files.read_json(path))
            if path in remembered or Path(record.folder) == bench.folder:
                policies = [p.name for p in record.policies if p.position is not None]
                found.append(
                    {
                        "folder": shown_path(path.parent),
                        "seed": str(record.seed),
                        "cycles": record.cycles,
                        "policies": policies,
                        "time": path.stat().st_mtime,
                    }
                )
        if len(found) == MOST_LISTED:
            break
    return found


class SavedRun(Workbench):
    """A run's folder, replayed from the inputs that it kept."""

    read_only = "This is a saved run, so it cannot be changed."

    def _open(self) -> None:
        self.run_folder = Path(self.options.project or "").expanduser()
        self.record, self._changes = run_folder.read(self.run_folder)
        record = self.record
        self.folder = Path(record.folder)
        names = (Path(scenario).name for scenario in record.scenario)
        self.scenarios = [name for name in names if name != work_folder(self.folder).name]
        self.memory = Memory(project=shown_path(self.run_folder))
        self.choices = Choices(seed=record.seed)
        self._replayed = replay(self.run_folder)
        project = self._replayed.driver.project
        self.files = OpenFiles(project, [])
        named = tuple(policy.name for policy in project.policies if not policy.from_settings)
        self.choices = self.choices.changed(cycles=record.planned_cycles, policies=named)
        self.player.cycle = self._replayed.driver.cycle

    @property
    def title(self) -> str:
        return f"A run of {self.record.project}"

    def set_up(self) -> None:
        self.is_outdated = False
        driver, verdict, notes = self._replayed
        settings = settings_from(self.record.parameters)
        with suppress(SlappError):  # a run that keeps the figures of its rules, if it can be made
            driver = Driver(driver.project, settings, driver.seed, driver.cycles, Problems(), True)
        self.run, self.reference = LiveRun(driver, self.trace, self._changes), driver
        if not self._changes:
            self.run.add_control(settings)
        notes = [*notes, *([] if verdict.holds or not self.record.cycles else [verdict.text])]
        notes += [f"This run was changed while it ran: {c.meaning}." for c in self._changes]
        self.warnings = [Problem(None, text) for text in notes]

    def check_files(self, at_once: bool = False) -> None:
        """Its files do not change."""

    def remember(self) -> None:
        """There is nothing to remember."""
