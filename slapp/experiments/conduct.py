"""An experiment from start to end: plan it, make the missing runs, write the results."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.modelling.parameters import Setting
from ..inputs.problems import InputError, Problems
from ..project.loading import Project, Scenarios
from ..results import files
from ..running.driver import log_warnings, seed_from_clock, settings_from
from . import design, runner
from .arguments import address, by_name, several, text, whole
from .cluster import Versions, connect, run_on_cluster
from .findings import Findings, analyse, write_summary, write_tests
from .plan import (
    check_report_choices,
    make_plan,
    warn_of_unreached_cycles,
    warn_of_unrecorded_series,
)
from .runner import Job
from .store import Store, earlier_record
from .worker import Failure, make_run_quietly

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("slapp")

MOST_PARCEL_BYTES_KEPT = 32 * 2**20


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


class Experiment:
    """Checked on creation. Nothing is written before `make_runs`."""

    def __init__(self, project: Project, request: Request, problems: Problems) -> None:
        self.request = request
        for option in ("runs", "cycles", "jobs"):
            if (count := getattr(request, option)) is not None and count < 1:
                raise InputError(f"{option} must be 1 or more, not {count}.")
        if request.cluster and request.jobs:
            raise InputError(
                "--jobs cannot be used with --cluster: the cluster has its own workers."
            )
        earlier = earlier_record(request.out)
        seed = request.seed
        if seed is None:
            seed = earlier["seed"] if earlier else seed_from_clock()
        listed = design.from_sheet(project, request.name, problems) if request.name else []
        design.check_reported_series(project, problems)
        treatments = design.crossed(listed, request.vary)
        self.plan = make_plan(
            project,
            request.name,
            treatments,
            request.settings,
            request.runs,
            request.cycles,
            seed,
            problems,
        )
        check_report_choices(self.plan, request.series, request.at)
        if not request.series:
            warn_of_unrecorded_series(self.plan, problems)
        if not (request.at or request.cycles):
            warn_of_unreached_cycles(self.plan, problems)
        self.store = Store(request.out or Path(), self.plan)
        self.failed: list[dict[str, Any]] = []
        self._recorded = bool(earlier)
        self._unlike: dict[str, str] = {}  # versions that differ from ours, each with a worker
        if earlier:
            self.store.continue_from(earlier)
            self.store.workers = list(earlier.get("workers", []))
            self._compare_versions(earlier["versions"])
        self.total = sum(arm.runs for arm in self.plan.arms)
        self.finished = self.total - sum(1 for _ in self._missing()) if earlier else 0

    def _compare_versions(self, earlier: Mapping[str, str]) -> None:
        """After an upgrade, go on only if a finished run comes out as it did."""
        if earlier != files.versions():
            for index, arm in enumerate(self.plan.arms):
                before = self.store.load(index, 1)
                if before and before != make_run_quietly(arm.parcel(), self.plan.seed_of(1)):
                    raise self.store.mixing("SLAPP, Python or numpy has changed its results")

    def _missing(self) -> Iterator[tuple[int, int]]:
        """By replication, so that an experiment which is stopped has runs of every treatment."""
        arms, replication = list(enumerate(self.plan.arms)), 1
        while arms := [(index, arm) for index, arm in arms if arm.runs >= replication]:
            for index, _ in arms:
                if self.store.load(index, replication) is None:
                    yield index, replication
            replication += 1

    def _jobs(self) -> Iterator[Job]:
        kept, room = dict[int, bytes](), MOST_PARCEL_BYTES_KEPT
        for index, replication in self._missing():
            parcel = kept.get(index) or self.plan.arms[index].parcel()
            if index not in kept and room > 0:
                kept[index], room = parcel, room - len(parcel)
            yield Job(index, replication, self.plan.seed_of(replication), parcel)

    def _record_running(self) -> None:
        """Once the folder has a record, a locked one holds up no run. The last write reports it."""
        with suppress(files.WriteError) if self._recorded else nullcontext():
            self.store.write_record("running", [])
        self._recorded = True

    def _meet(self, worker: str, versions: Versions) -> None:
        ours = files.versions()
        if others := [name for name in versions if versions[name] != ours.get(name)]:
            both = (f"{name} {versions[name]} (here {ours.get(name)})" for name in others)
            self._unlike.setdefault(" and ".join(both), worker)
        if versions not in self.store.workers:
            self.store.workers.append(versions)
            self._record_running()

    def make_runs(
        self,
        started: Callable[[], None] = lambda: None,
        progress: Callable[[int], None] = lambda done: None,
    ) -> None:
        request, failures = self.request, dict[tuple[int, int], Failure]()
        with ExitStack() as stack:
            if request.cluster:
                client = stack.enter_context(closing(connect(request.cluster)))
                results = run_on_cluster(self._jobs(), client, self._meet)
            else:
                workers = min(request.jobs or runner.cores(), max(1, self.total - self.finished))
                results = runner.run_locally(self._jobs(), workers)
            if request.out is None:
                self.store.folder = files.fresh_folder(
                    self.plan.project.name, request.name or "experiment"
                )
            self._record_running()
            started()
            for job, result in stack.enter_context(closing(results)):
                if isinstance(result, Failure):
                    failures[job.arm, job.replication] = result
                else:
                    self.store.save(job.arm, job.replication, result)
                    self.finished += 1
                progress(self.finished + len(failures))
        self.failed = [
            {"treatment": self.plan.arms[arm].name, "seed": self.plan.seed_of(replication)}
            | {"cycle": failure.cycle, "cell": failure.cell, "error": failure.message}
            for (arm, replication), failure in sorted(failures.items())
        ]

    def write_results(self, problems: Problems) -> Findings:
        """A file that cannot be written goes to `problems`, and the others are still written."""
        from .report import write_report
        from .results_book import write_results_book

        findings = analyse(self.store, self.request.series, self.request.at, self.failed, problems)
        for versions, worker in self._unlike.items():
            problems.warn(
                None,
                f"the worker {worker} has {versions}, so a seed may give other numbers there. "
                "Install the same versions on every machine.",
            )
        for warning in findings.warnings:
            problems.warn(None, warning)
        for name, write in {
            "summary.csv": write_summary,
            "tests.csv": write_tests,
            "results.xlsx": write_results_book,
            "report.html": write_report,
        }.items():
            with problems.gathered():
                write(findings, self.store.folder / name)
        status = "running" if problems.errors else "failed" if self.failed else "finished"
        with problems.gathered():
            self.store.write_record(status, self.failed)
        return findings


def experiment(
    project: str | Path,
    name: str | None = None,
    *,
    scenario: Scenarios = None,
    parameters: Mapping[str, object] | None = None,
    vary: Mapping[str, object] | None = None,
    runs: int | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    series: str | Sequence[str] | None = (),
    at: int | Sequence[int] | None = (),
) -> pd.DataFrame:
    """What `slapp experiment` does. Returns `runs.csv`: a row for each treatment, seed and cycle.

    The frame's `attrs` hold the results' `folder` and the `failed` runs, which are also logged.
    """
    from ..results.saved import SavedExperiment

    varied = by_name("vary", vary, '{"income": [2, 3]}')
    request = Request(
        name=None if name is None else text("name", name),
        settings=settings_from(by_name("parameters", parameters, '{"income": 2}')),
        vary=[(key, several(values)) for key, values in varied.items()],
        runs=None if runs is None else whole("runs", runs),
        cycles=None if cycles is None else whole("cycles", cycles),
        seed=None if seed is None else whole("seed", seed),
        jobs=None if jobs is None else whole("jobs", jobs),
        cluster=None if cluster is None else address(cluster),
        out=None if out is None else Path(text("out", out, "a folder")).expanduser(),
        series=[] if series is None else [text("series", one) for one in several(series)],
        at=[] if at is None else [whole("at", cycle) for cycle in several(at)],
    )
    scenarios = [] if scenario is None else [text("scenario", one) for one in several(scenario)]
    opened = Project.open(text("project", project, "a name or a folder"), scenarios)
    problems, afterwards = Problems(), Problems()
    conducted = Experiment(opened, request, problems)
    log_warnings(problems)
    conducted.make_runs()
    conducted.write_results(afterwards)
    log_warnings(afterwards)
    for run in conducted.failed:
        log.warning(
            "Run of %s with seed %d left out. %s", run["treatment"], run["seed"], run["error"]
        )
    afterwards.stop_on_errors()
    frame = SavedExperiment(conducted.store.folder).runs
    frame.attrs.update(folder=str(conducted.store.folder), failed=conducted.failed)
    return frame
