"""One run of an experiment, in a worker process here or on a cluster."""

import atexit
import csv
import io
import json
import pickle
import shutil
import tempfile
import threading
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..engine.binding.blueprint import Blueprint
from ..engine.run import Run
from ..engine.silencing import silenced
from ..inputs.problems import Problems, SlappError, WriteError
from ..inputs.source import Source
from ..model.errors import ModelError
from ..project.data_files import recorded_name
from ..project.importer import opened_on_import
from ..project.loading import Project
from ..results.run_folder import keep
from ..running.driver import Driver, settings_from
from .rule_reports import as_details

if TYPE_CHECKING:
    from .design.distribution import Distribution


class Failure(NamedTuple):
    """Why a run has no result. `cycle` is 0 for the set-up, and None where it is not known."""

    cycle: int | None
    cell: str
    message: str


class DetailsWanted(NamedTuple):
    """What a run reports besides its series. With any of these, it says whether it has drawn."""

    distributions: "Sequence[Distribution]" = ()
    rule_report: bool = False
    given: Sequence[str] = ()
    """For the rule report, the parameters that the treatment or the command sets."""


DETAILS_FOLLOW = "\n\0"
FILES_FOLLOW = "\n\1"
_MOST_KEPT, _MOST_AGENTS_KEPT = 64, 2_000_000
_kept: dict[tuple[bytes | str, str], Blueprint] = {}
TURNS = threading.Lock()  # a model's variables and the shared generators serve one run at a time


@lru_cache(maxsize=64)
def _project(pickled: bytes | str) -> Project:
    """A file's name stands for a project on this machine, whose own files are read in place."""
    is_local = isinstance(pickled, str)
    data = Path(pickled).read_bytes() if isinstance(pickled, str) else pickled
    project: Project = pickle.loads(data)
    sent = {
        name: file
        for layer in project.files.layers
        for name, file in layer.items()
        if isinstance(file, Source)
    }
    looks_beside = any(b"__file__" in source.data for source in project.code.values())
    if looks_beside and not is_local and not all(map(_is_here, sent.values())):
        project.home = Path(tempfile.mkdtemp(prefix="slapp-"))
        atexit.register(shutil.rmtree, project.home, ignore_errors=True)
        keep(project.home, sent)
    return project


def _is_here(source: Source) -> bool:
    try:
        return Path(source.shown).read_bytes() == source.data
    except OSError:
        return False


def _blueprint(project: bytes | str, parameters: dict[str, Any]) -> Blueprint:
    """The treatments take turns, so all are kept, as far as their agents leave room."""
    name = project, repr(parameters)
    if name not in _kept:
        blueprint = _project(project).blueprint(settings_from(parameters), Problems())
        agents = sum(len(batch.numbers) for batch in blueprint.batches)
        while _kept and (len(_kept) >= _MOST_KEPT or len(_kept) * agents > _MOST_AGENTS_KEPT):
            _kept.popitem()  # the newest: in a round, the oldest is needed soonest
        _kept[name] = blueprint
    return _kept[name]


def _has_drawn(run: Run, blueprint: Blueprint) -> bool:
    """If a run draws no random number with one seed, it is the same with every seed."""
    return bool(run.state.streams) or blueprint.binder.definition.origin.draws_elsewhere


def _reporting_driver(
    project: Project, parameters: dict[str, Any], given: Sequence[str], seed: int, cycles: int
) -> Driver:
    """Sets the run up as `slapp run` would, which follows what the rules do."""
    settings = settings_from({name: parameters[name] for name in given})
    driver = Driver(project, settings, seed, cycles, Problems())
    driver.run.state.snapshots.receiver = None
    return driver


class MeasuredRun:
    """A run that has just been set up, with what measures its details."""

    def __init__(self, task: tuple[Any, ...], seed: int) -> None:
        (pickled, parameters), self.cycles, wanted = task
        self.project, self._blueprint = _project(pickled), _blueprint(pickled, parameters)
        self._has_details, self._driver, self._meters = bool(wanted), None, []
        if wanted and wanted.rule_report and self.project.policies:
            given = wanted.given
            self._driver = _reporting_driver(self.project, parameters, given, seed, self.cycles)
        self.run = self._driver.run if self._driver else Run(self._blueprint, seed)
        if wanted and wanted.distributions:
            from .agent_measures import GroupMeter  # which loads the code for rules

            self._meters = [GroupMeter(self.run, row) for row in wanted.distributions]

    def advance_to(self, last: int) -> None:
        run = self.run
        while run.cycles_done < last and not run.observer.ended:
            if self._driver:
                self._driver.step(1)
            else:
                run.advance()
            for meter in self._meters:
                meter.cycle_ended(run.cycles_done)

    def _details(self) -> dict[str, Any]:
        details: dict[str, Any] = {}
        if self._has_details:
            details["random"] = _has_drawn(self.run, self._blueprint)
        if self._meters:
            details["distributions"] = {m.row.question: m.result() for m in self._meters}
        if self._driver:
            details["rules"] = as_details(self._driver.rule_report(), self.project)
        if warnings := self.run.state.warnings:
            details["warnings"] = {str(cause): str(shown) for cause, shown in warnings.items()}
        return details

    def result(self) -> str:
        """The series as CSV text, and then any details and `files_report` as JSON."""
        details, opened, recorder = self._details(), files_report(self.project), self.run.recorder
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["cycle", *recorder.columns])
        writer.writerows((n, *row) for n, row in enumerate(recorder.table(self.run.cycles_done), 1))
        text.write(DETAILS_FOLLOW + json.dumps(details) if details else "")
        return text.getvalue() + (FILES_FOLLOW + json.dumps(opened) if opened else "")


def files_report(project: Project) -> dict[str, Any] | None:
    """The files that the model has opened since the last report, named from its own folder."""
    if not project.code:
        return None
    opened = project.model.origin.opened
    home = project.home or Path(project.code["model.py"].shown).parent
    report = {
        "read": {recorded_name(path, home): found for path, found in opened.read.items()},
        "written": [recorded_name(path, home) for path in opened.written],
        "incomplete": opened.incomplete,
        "tables": [
            (depth, name)
            for depth, layer in enumerate(project.files.as_read())
            for name in layer
            if name not in project.code
        ],
    }
    opened.read, opened.written = dict(opened_on_import(project.code, project.home).read), set()
    return report


def make_run(payload: bytes, seed: int) -> str | Failure:
    """See `MeasuredRun.result`. A payload may also be a `Fork`, which makes several runs."""
    if callable(task := pickle.loads(payload)):
        return str(task(seed))
    try:
        with TURNS:
            measured = MeasuredRun(task, seed)
            measured.advance_to(measured.cycles)
            return measured.result()
    except WriteError:  # no fault of this run, and the next would meet it too
        raise
    except ModelError as error:
        return Failure(error.cycle, error.place.address if error.place else "", str(error))
    except SlappError as error:
        return Failure(0, "", str(error))


def without_files_report(result: str) -> str:
    """The report depends on which runs the worker has made before."""
    return result.partition(FILES_FOLLOW)[0]


def is_same_run(result: str, other: str | Failure) -> bool:
    return isinstance(other, str) and without_files_report(result) == without_files_report(other)


def series_of(result: str | Failure) -> str | None:
    """The CSV text in what `make_run` gives."""
    if isinstance(result, Failure):
        return None
    return without_files_report(result).partition(DETAILS_FOLLOW)[0]


def make_run_quietly(payload: bytes, seed: int) -> str | Failure:
    with silenced():
        return make_run(payload, seed)
