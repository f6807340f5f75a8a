"""Decides which runs the cache may supply, and checks it by running one seed again."""

import json
import uuid
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ...engine.state.opened_files import fingerprint
from ...inputs.problems import SlappError
from ..data_in_use import DataInUse
from ..design.distribution import Distribution
from ..plan import Plan
from ..runner import Job
from ..worker import DETAILS_FOLLOW, Failure, is_same_run, without_files_report
from .cache_keys import ControlKey, control_key, digest_of, environment_digest
from .fork_groups import PlannedRun
from .run_cache import Entry, RunCache


class CachedControls:
    """Of the runs that one earlier batch has kept for a control, the first is always made again.

    The others are held back until that one has come out the same.
    """

    def __init__(
        self,
        plan: Plan,
        controls: Collection[int],
        distributions: Sequence[Distribution],
        data: DataInUse,
    ) -> None:
        self._plan, self._data, self._cache = plan, data, RunCache()
        self._keys: dict[int, ControlKey] = {}
        environment = environment_digest() if controls else ""
        for index in controls:
            with suppress(SlappError):  # its runs will report why they cannot be set up
                control, seed = plan.treatments[index], plan.seed_of(1)
                self._keys[index] = control_key(control, distributions, seed, environment)
        self._batch = uuid.uuid4().hex
        self._folders = [str(Path(plan.project.folder).absolute()), str(Path.cwd())]
        self._seen: set[tuple[int, str]] = set()  # each control with each batch that made runs
        self._checks: dict[Job, str] = {}
        self._held: list[tuple[Job, str]] = []
        self._to_keep: dict[Job, PlannedRun] = {}
        self.used, self.has_kept, self.has_differed = 0, False, False

    def _names(self, run: PlannedRun) -> tuple[str, str]:
        """In the cache: for a result that quotes no file or cell, and for one that does."""
        key = self._keys[run.job.treatment]
        name = digest_of(run.job.seed, run.measures, run.reports_rules)
        return name, digest_of(name, key.places)

    def _entry(self, run: PlannedRun) -> Entry | None:
        control, folder = self._keys[run.job.treatment].numbers, self._plan.project.folder
        for entry in filter(None, (self._cache.load(control, name) for name in self._names(run))):
            is_unchanged = (fingerprint(folder / name) == was for name, was in entry.read.items())
            if not entry.read or (entry.folders == self._folders and all(is_unchanged)):
                return entry
        return None

    def supplies(self, run: PlannedRun) -> bool:
        """If so, the job comes from `released` or from `withdrawn` later."""
        job = run.job
        control = self._plan.treatments[job.treatment]
        if job.treatment not in self._keys or run.parameters != control.parameters:
            return False
        self._to_keep[job] = run
        if self.has_differed or not (entry := self._entry(run)):
            return False
        if (job.treatment, entry.batch) in self._seen:
            self._held.append((job, entry.result))
            return True
        self._seen.add((job.treatment, entry.batch))
        self._checks[job] = entry.result
        return False

    def is_check(self, job: Job) -> bool:
        return job in self._checks

    def made(self, job: Job, result: str | Failure) -> None:
        """Check the cache against a run, or keep the run. Its files must be in `data` by now."""
        run, data = self._to_keep.pop(job, None), self._data
        if job in self._checks:
            if is_same_run(self._checks.pop(job), result):
                return
            self.has_differed = True
            self._cache.forget(self._keys[job.treatment].numbers)
        if run and isinstance(result, str) and not (data.incomplete or data.written):
            details = json.loads(without_files_report(result).partition(DETAILS_FOLLOW)[2] or "{}")
            name = self._names(run)["warnings" in details or "rules" in details]
            entry = Entry(result, self._batch, data.read, self._folders)
            self._cache.save(self._keys[job.treatment].numbers, name, entry)
            self.has_kept = True

    def released(self) -> Iterator[tuple[Job, str]]:
        """The runs from the cache, once no check is outstanding."""
        if not (self._checks or self.has_differed):
            held, self._held = self._held, []
            for job, result in held:
                del self._to_keep[job]
                self.used += 1
                yield job, result

    def withdrawn(self) -> list[Job]:
        """The jobs that were held back for a check that has failed."""
        held, self._held = self._held, []
        return [job for job, _ in held]
