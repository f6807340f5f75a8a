"""Experiments started from the page. They run in the background, beside the displayed run."""

from __future__ import annotations

import threading
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..inputs.problems import InputError, Problems, SlappError
from ..inputs.source import shown_path
from ..project.loading import Project
from ..results.run_folder import Change
from ..running.driver import Driver
from ..running.history import only_in
from .session import BrowserSession

if TYPE_CHECKING:
    from ..experiments.batch import Request


def baselines(driver: Driver) -> list[tuple[str, list[Change]]]:
    """The histories that the run can be compared with: earlier ones, then no change at all."""
    present, found = driver.history.changes, list[list[Change]]()
    for changes in [*(path.changes for path in reversed(driver.old_paths)), []]:
        if changes != present and changes not in found:
            found.append(changes)
    return [
        (only_in(past, present) or ("the old path" if past else "no change"), past)
        for past in found
    ]


def sheet_names(project: Project) -> list[str]:
    from ..experiments.design.treatments import TREATMENTS, kind_of, sheets_of

    with Problems().gathered():  # errors are reported when an experiment is started
        sheets = sheets_of(project, Problems())
        return [sheet.name for sheet in sheets if kind_of(sheet) == TREATMENTS]
    return []


def of_sheet(
    session: BrowserSession, name: str, runs: int | None, series: list[str]
) -> BackgroundExperiment:
    """Start the experiment that a sheet defines, using the saved files."""
    from ..experiments.batch import Request

    settings, cycles = session.options.settings, session.options.cycles
    request = Request(name, settings, runs=runs, cycles=cycles, seed=session.seed, series=series)
    return BackgroundExperiment(session.options.open(), request)


def of_changes(
    session: BrowserSession, against: int, runs: int | None, series: list[str]
) -> BackgroundExperiment:
    """Compare the run's changes with a baseline over many seeds, each at its original cycle."""
    from ..experiments.batch import Request
    from ..experiments.design.treatments import Treatment

    driver = session.running
    if not 0 <= against < len(others := baselines(driver)):
        raise InputError("Nothing has been changed yet. Set a parameter, or edit the schedule.")
    (old_name, old), new = others[against], driver.history.changes
    if (late := min(c.cycle for c in [*old, *new] if (c in old) != (c in new))) >= driver.cycles:
        raise InputError(f"The change comes after cycle {late}, the last. Go back, or restart.")
    new_name = only_in(new, old) or "the present path"
    names = ("the old path", "the present path") if old_name == new_name else (old_name, new_name)
    both = [
        Treatment(name, changes=tuple(changes))
        for name, changes in zip(names, (old, new), strict=True)
    ]
    request = Request(
        settings=session.settings,
        runs=runs,
        cycles=driver.cycles,
        seed=session.seed,
        series=series,
        treatments=both,
        outcomes_from=session.options.open(),
    )
    return BackgroundExperiment(driver.project, request, list(new))


class BackgroundExperiment:
    """An experiment, checked on creation. After that, the model runs only in other processes."""

    def __init__(
        self, project: Project, request: Request, path: list[Change] | None = None
    ) -> None:
        from ..experiments.experiment import Experiment

        self._problems, self._path = Problems(), path
        self._experiment = experiment = Experiment(project, request, self._problems)
        self.state: dict[str, Any] = {"phase": "running", "done": 0, "total": experiment.total}
        self.report: Path | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def shown(self, session: BrowserSession) -> dict[str, Any]:
        """The experiment's state, and whether the run has been changed since it started."""
        present = session.driver.history.changes if session.driver else None
        return self.state | {"outdated": self._path not in (None, present)}

    def cancel(self) -> None:
        """Cancel the experiment, and wait until all workers have ended."""
        self._experiment.cancel.set()
        self._thread.join()

    def _update(self, **changes: object) -> None:
        self.state = self.state | changes

    def _run(self) -> None:
        from ..experiments.reports.wording import statements
        from ..experiments.runner import Cancelled

        experiment, problems = self._experiment, self._problems
        try:
            with closing(experiment):
                experiment.make_runs(progress=lambda done: self._update(done=done))
                findings = experiment.write_results(problems)
            problems.stop_on_errors()
        except Cancelled:
            self._update(phase="cancelled")
        except Exception as error:
            self._update(phase="failed", error=str(error))
            if not isinstance(error, SlappError):
                raise
        else:
            self.report, failed = experiment.store.folder / "report.html", experiment.failed
            first = [
                f"{len(failed):,} runs failed. The first: {run['error']}" for run in failed[:1]
            ]
            self._update(
                phase="done",
                folder=shown_path(experiment.store.folder),
                answers=[(row.title, statements(findings, row)) for row in findings.headlines],
                warnings=[*first, *map(str, problems.warnings)],
            )
