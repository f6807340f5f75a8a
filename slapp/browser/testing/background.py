"""A test that runs in the background, beside the displayed run."""

import json
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ...experiments.batch import Request
from ...experiments.experiment import Experiment
from ...experiments.findings import analyse
from ...experiments.runner import Cancelled
from ...inputs.problems import Problems, SlappError
from ...project.loading import Project
from ...results import files
from .answers import answer_of, effects_table
from .stored_answers import ANSWER

FEWEST_SEEDS = 3
"""A provisional interval needs so many."""
SECONDS_BETWEEN_ESTIMATES = 0.5
WORK_PER_ESTIMATE = 8
"""Between two provisional estimates, the runs get at least so many times as long as one took."""


class BackgroundTest:
    """Checked on creation. After that, the model runs only in other processes.

    `heading` is what the answer says beside its findings. `finished` gets its folder.
    """

    def __init__(
        self,
        project: Project,
        request: Request,
        heading: dict[str, Any],
        finished: Callable[[Path], None],
    ) -> None:
        self._problems, self._heading, self._finished = Problems(), heading, finished
        self._experiment = experiment = Experiment(project, request, self._problems)
        self._next_estimate = 0.0
        self.state: dict[str, Any] = {
            "phase": "running",
            "title": heading["title"],
            "confirming": request.confirm,
            "done": experiment.finished,
            "total": experiment.total,
            "rows": [],
        }
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return bool(self.state["phase"] == "running")

    def cancel(self) -> None:
        """Cancel the test, and wait until all workers have ended."""
        self._experiment.cancel.set()
        self._thread.join()

    def _update(self, **changes: object) -> None:
        self.state = self.state | changes

    def _progress(self, done: int) -> None:
        experiment, request, start = self._experiment, self._experiment.request, time.monotonic()
        self._update(done=done)
        seeds = done // len(experiment.plan.treatments)
        is_due = start >= self._next_estimate and seeds >= FEWEST_SEEDS and done < experiment.total
        if is_due and not request.confirm:
            used = time.thread_time()
            with suppress(SlappError):
                asked = request.series, request.at, experiment.outcomes
                findings = analyse(experiment.store, *asked, [], Problems())
                self._update(rows=effects_table(findings, provisional=True), seeds=seeds)
            used = time.thread_time() - used if self._next_estimate else 0  # the first loads code
            rest = max(SECONDS_BETWEEN_ESTIMATES, WORK_PER_ESTIMATE * used)
            self._next_estimate = time.monotonic() + rest

    def _run(self) -> None:
        experiment, problems = self._experiment, self._problems
        try:
            with closing(experiment):
                experiment.make_runs(progress=self._progress)
                findings = experiment.write_results(problems)
            problems.stop_on_errors()
            failed, folder = experiment.failed, experiment.store.folder
            first = f"The first failure:\n{failed[0]['error']}" if failed else ""
            if len(failed) >= experiment.total:
                raise SlappError(f"Every run failed, so there is no answer. {first}")
            count = f"{len(failed):,} of {experiment.total:,} runs failed, and are left out."
            noted = {note.casefold() for found in findings.distributions for note in found.notes}
            warnings = [str(p) for p in problems.warnings if p.message.casefold() not in noted]
            if experiment.earlier:  # its first warnings name the user's files, not the kept ones
                warnings = self._heading["warnings"]
            answer = self._heading | answer_of(findings)
            answer |= {"time": time.time(), "warnings": list(dict.fromkeys(warnings))}
            answer["failure"] = first and f"{count} {first}"
            answer["cache"] = experiment.cache_note("set the variable SLAPP_NO_REUSE=1")
            with files.replacing(folder / ANSWER) as draft:
                draft.write_text(json.dumps(answer), encoding="utf-8")
        except Cancelled:
            self._update(phase="cancelled")
        except Exception as error:
            self._update(phase="failed", error=str(error))
            if not isinstance(error, SlappError):
                raise
        else:
            self._finished(folder)
            self._update(phase="done")
