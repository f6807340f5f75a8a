"""What every command of many runs does: check the request, keep a folder, and have runs made."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

from ..inputs.problems import InputError, Problems
from ..model.parameters import Setting
from ..results import files
from ..running.driver import seed_from_clock
from . import runner
from .cluster import Versions, connect, run_on_cluster
from .design.treatments import Treatment
from .plan import Plan
from .runner import Job, Results
from .store import Store, earlier_record
from .worker import Failure, make_run_quietly

Progress = Callable[[int], None]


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


class Batch:
    """Checked on creation. Nothing is written before `make_runs`."""

    label = "experiment"
    plan: Plan
    store: Store
    total: int
    finished: int

    def __init__(self, request: Request) -> None:
        self.request = request
        for option in ("runs", "cycles", "jobs"):
            if (count := getattr(request, option)) is not None and count < 1:
                raise InputError(f"{option} must be 1 or more, not {count}.")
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
        self.cancel = Event()  # another thread may set it, to end the runs on this machine

    def _open_store(self, plan: Plan, study: dict[str, Any] | None = None) -> None:
        self.plan, self.store = plan, Store(self.request.out or Path(), plan, study)
        if self.earlier:
            self.store.continue_from(self.earlier)
            self.store.workers = list(self.earlier.get("workers", []))

    def _refuse_changed_results(
        self, samples: Callable[[], Iterator[tuple[str | None, Job]]]
    ) -> None:
        """After an upgrade, go on only if finished runs come out as they did."""
        if self.earlier and self.earlier["versions"] != files.versions():
            for before, job in samples():
                if before and before != make_run_quietly(job.payload, job.seed):
                    raise self.store.mixing("SLAPP, Python or numpy has changed its results")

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
            if request.out is None:
                self.store.folder = files.fresh_folder(self.plan.project.name, *self._labels())
            self._record_running()
            started()
            self._work(progress)

    def _labels(self) -> list[str]:
        return [self.request.name or self.label]

    def _work(self, progress: Progress) -> None:
        raise NotImplementedError

    def _results(self, jobs: Iterator[Job]) -> closing[Results]:
        if self._client:
            return closing(run_on_cluster(jobs, self._client, self._note_versions))
        return closing(self._workers.run(jobs))

    def _note_failure(self, index: int, seed: int, failure: Failure) -> None:
        self.failed.append(
            {"treatment": self.plan.treatments[index].name, "seed": seed}
            | {"cycle": failure.cycle, "cell": failure.cell, "error": failure.message}
        )

    def command_for(self, failure: Mapping[str, Any], project: str) -> list[object]:
        """The words of the `slapp run` command that repeats a failed run."""
        treatment = next(t for t in self.plan.treatments if t.name == failure["treatment"])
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
