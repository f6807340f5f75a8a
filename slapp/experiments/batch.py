"""What every command of many runs does: check the request, keep a folder, and have runs made."""

import json
import pickle
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from threading import Event
from typing import Any

from ..inputs.problems import InputError, Place, Problems
from ..inputs.source import shown_path
from ..model.parameters import Setting
from ..results import files
from ..results.folder_lock import locked
from ..running.driver import log, seed_from_clock
from . import runner
from .cluster import Versions, connect, run_on_cluster
from .design.distribution import Distribution
from .design.treatments import Treatment
from .plan import MOST_RUNS, Plan
from .reuse.cached_controls import CachedControls
from .reuse.dispatch import Dispatcher, is_turned_off
from .runner import Job, Results
from .store import Store, earlier_record
from .worker import FILES_FOLLOW, Failure, make_run_quietly, series_of

Progress = Callable[[int], None]
Samples = Callable[[], Iterator[tuple[str | None, Job]]]
"""Gives some stored runs, each with the job that makes it again."""


@dataclass(frozen=True)
class Request:
    """What a user asks for, by the command or from Python."""

    name: str | None = None
    settings: Sequence[Setting] = ()
    vary: Sequence[tuple[str, Sequence[object]]] = ()
    runs: int | None = None
    cycles: int | None = None
    seed: int | None = None
    jobs: int | None = None
    cluster: str | None = None
    out: Path | None = None
    series: Sequence[str] = ()
    at: Sequence[int] = ()
    treatments: Sequence[Treatment] = ()
    """In place of a sheet's."""
    policies: Sequence[str] = ()
    """An experiment has a treatment for each, and a control."""
    outcomes: Sequence[str] = ()
    """Each reads NAME = FORMULA."""
    confirm: bool = False
    reuse: bool = True
    """Whether runs may come from the cache, or be forks of other runs."""


class Batch:
    """Checked on creation. Nothing is written before `make_runs`."""

    label = "experiment"
    plan: Plan
    store: Store
    total: int
    finished: int
    distributions: Sequence[Distribution] = ()
    controls: Collection[int] = ()
    """The positions of the treatments whose runs are kept in the cache."""

    def __init__(self, request: Request) -> None:
        self.request = request
        for option in ("runs", "cycles", "jobs"):
            if (count := getattr(request, option)) is not None and count < 1:
                raise InputError(f"{option} must be 1 or more, not {count}.")
        if (request.runs or 0) > MOST_RUNS:
            raise InputError(f"runs must be at most {MOST_RUNS:,}, not {request.runs:,}.")
        if request.cluster and request.jobs:
            raise InputError(
                "--jobs cannot be used with --cluster: the cluster has its own workers."
            )
        self.earlier = earlier = earlier_record(request.out)
        usual_seed = earlier["seed"] if earlier else seed_from_clock()
        self.seed: int = usual_seed if request.seed is None else request.seed
        self.failed: list[dict[str, Any]] = []
        self._recorded = bool(earlier)
        self._other_versions: dict[str, str] = {}  # each with a worker that has them
        self._client: Any = None
        self.dispatcher: Dispatcher | None = None
        self._samples: Samples = lambda: iter(())
        self._lock, self._is_running = ExitStack(), False
        self.cancel = Event()  # another thread may set it, to end the runs on this machine

    def _open_store(self, plan: Plan, study: dict[str, Any] | None = None) -> None:
        self.plan, self.store = plan, Store(self.request.out or Path(), plan, study)
        if self.earlier:
            self.store.continue_from(self.earlier)
            self.store.workers = list(self.earlier.get("workers", []))
            self.store.unconfirmed = {part: self.earlier.get(part) for part in ("versions", "data")}
        self._refuse_changed_file(self.store.data.add_trial_runs())
        if self.request.reuse and not is_turned_off():
            kept = () if self.request.cluster else self.controls  # other machines may differ
            controls = CachedControls(plan, kept, self.distributions, self.store.data)
            self.dispatcher = Dispatcher(plan, self.distributions, controls)

    def cache_note(self, remedy: str) -> str:
        """A line for the user if the cache was used. `remedy` says how to turn it off."""
        return self.dispatcher.note(remedy) if self.dispatcher else ""

    def _refuse_changed_results(self, samples: Samples) -> None:
        """After an upgrade or a change of files, go on only if finished runs come out as before."""
        self._samples, store = samples, self.store
        upgraded = store.unconfirmed.get("versions", files.versions()) != files.versions()
        for before, job in samples() if upgraded or store.data.doubt else ():
            if before and before != (again := series_of(make_run_quietly(job.payload, job.seed))):
                if upgraded:
                    cause = "SLAPP, Python or numpy has changed its results"
                    raise store.mixing(" or ".join(filter(None, [cause, store.data.doubt])))
                if again == series_of(make_run_quietly(job.payload, job.seed)):
                    raise store.mixing(
                        f"a finished run now gives other results: {store.data.doubt}"
                    )
                log.warning(
                    "Warning: %s since the experiment was made. That cannot be checked, because "
                    "the model gives other results each time for one seed.",
                    store.data.doubt,
                )
                break
        if store.data.doubt:
            store.data.settle_doubt()
        if store.unconfirmed:
            store.unconfirmed = {}
            if self._is_running:
                self._record_running()

    def _refuse_changed_file(self, name: str | None) -> None:
        if name:
            raise InputError(
                f"the file {name} has changed since earlier runs read it, and results from "
                "different data must not be mixed. Put the file back as it was, or start again in "
                "another folder."
            )

    def _record_running(self) -> None:
        """Once the folder has a record, a locked one holds up no run. The last write reports it."""
        with suppress(files.WriteError) if self._recorded else nullcontext():
            self.store.write_record("running", [])
        self._recorded = True

    def _note_versions(self, worker: str, versions: Versions) -> None:
        ours = files.versions()
        if others := [name for name in versions if versions[name] != ours.get(name)]:
            both = (f"{name} {versions[name]} (here {ours.get(name)})" for name in others)
            self._other_versions.setdefault(" and ".join(both), worker)
        if versions not in self.store.workers:
            self.store.workers.append(versions)
            self._record_running()

    def make_runs(
        self, started: Callable[[], None] = lambda: None, progress: Progress = lambda done: None
    ) -> None:
        request = self.request
        with ExitStack() as stack:
            if request.cluster:
                self._client = stack.enter_context(closing(connect(request.cluster)))
            count = min(request.jobs or runner.cores(), max(1, self.total - self.finished))
            self._workers = stack.enter_context(closing(runner.Workers(count, self.cancel)))
            try:
                self._take_folder()
                self._record_running()
                if not request.cluster:
                    stack.enter_context(self._projects_on_disk())
                started()
                self._work(progress)
            except BaseException:
                self.close()
                raise

    def _take_folder(self) -> None:
        """It is held until the results are written, or until `close`."""
        out = self.request.out
        self.store.folder = out or files.fresh_folder(self.plan.project.name, *self._labels())
        self._lock.enter_context(locked(self.store.folder))
        if earlier_record(self.store.folder) != self.earlier:
            raise InputError(
                "another experiment has just written to this folder. Choose another folder with "
                "--out, or repeat the command to go on with that experiment.",
                Place(shown_path(self.store.folder)),
            )
        self._is_running = True

    def close(self) -> None:
        """Let other processes use the folder."""
        self._is_running = False
        self._lock.close()

    @contextmanager
    def _projects_on_disk(self) -> Iterator[None]:
        with files.reporting(Path(gettempdir())):
            folder = TemporaryDirectory(prefix="slapp-", ignore_cleanup_errors=True)
        try:
            for treatment in self.plan.treatments:
                path = Path(folder.name, str(id(treatment.project)))
                if not path.exists():
                    with files.reporting(path):
                        path.write_bytes(pickle.dumps(treatment.project))
                treatment.project_file = str(path)
            yield
        finally:
            for treatment in self.plan.treatments:
                treatment.project_file = None
            folder.cleanup()

    def _labels(self) -> list[str]:
        return [self.request.name or self.label]

    def _work(self, progress: Progress) -> None:
        raise NotImplementedError

    def _results(self, jobs: Iterator[Job], count: int) -> closing[Results]:
        """Of so many jobs. Those on one seed can share work only if they follow one another."""
        if not self.dispatcher:
            return closing(self._checked(self._send(jobs)))
        workers = sum(self._client.nthreads().values()) if self._client else self._workers.count
        return closing(
            self._checked(self.dispatcher.results(jobs, count, workers or 1, self._send))
        )

    def _send(self, jobs: Iterator[Job]) -> Results:
        if self._client:
            return run_on_cluster(jobs, self._client, self._note_versions)
        return self._workers.run(jobs)

    def _checked(self, results: Results) -> Results:
        """Pass a run on only once the files that it has read are checked and in the record."""
        data = self.store.data
        with closing(results):
            for job, result in results:
                if isinstance(result, str) and FILES_FOLLOW in result:
                    result, _, report = result.partition(FILES_FOLLOW)
                    known = len(data.read), data.incomplete
                    project = self.plan.treatments[job.treatment].project
                    self._refuse_changed_file(data.add_report(project, json.loads(report)))
                    if data.doubt:
                        self._refuse_changed_results(self._samples)
                    if known != (len(data.read), data.incomplete):
                        self._record_running()
                yield job, result

    def _note_failure(self, index: int, seed: int, failure: Failure) -> None:
        self.failed.append(
            {"treatment": self.plan.treatments[index].name, "seed": seed}
            | {"cycle": failure.cycle, "cell": failure.cell, "error": failure.message}
        )

    def command_for(self, failure: Mapping[str, Any], project: str) -> list[object] | None:
        """The words of the `slapp run` command that repeats a failed run.

        There is none if it failed in the formula of an outcome, which only an experiment has.
        """
        treatment = next(t for t in self.plan.treatments if t.name == failure["treatment"])
        places = [record.formula.place for record in treatment.project.records]
        places += [cell.place for row in self.distributions for cell in row.record.cells.values()]
        if any(re.search(rf"{re.escape(str(at))}(:|$)", failure["error"], re.M) for at in places):
            return None
        failed = treatment.at(failure.get("parameters", {}))
        return self.plan.command_for(failed, failure["seed"], project)

    def _conclude(self, writers: Mapping[str, Callable[[Path], None]], problems: Problems) -> None:
        """A file that cannot be written goes to `problems`, and the others are still written."""
        for versions, worker in self._other_versions.items():
            problems.warn(
                None,
                f"the worker {worker} has {versions}, so a seed may give other numbers there. "
                "Install the same versions on every machine.",
            )
        for name, write in writers.items():
            with problems.gathered():
                write(self.store.folder / name)
        status = "running" if problems.errors else "failed" if self.failed else "finished"
        with problems.gathered():
            self.store.write_record(status, self.failed)
        self.close()
