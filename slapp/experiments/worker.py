"""One run of an experiment, in a worker process here or on a cluster."""

import atexit
import csv
import io
import json
import os
import pickle
import shutil
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..engine.binding.blueprint import Blueprint
from ..engine.run import Run
from ..inputs.problems import Problems, SlappError
from ..inputs.source import Source
from ..model.errors import ModelError
from ..project.loading import Project
from ..results.run_folder import Change, keep
from ..running.driver import Driver, settings_from
from ..running.history import History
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
_MOST_KEPT, _MOST_AGENTS_KEPT = 64, 2_000_000
_kept: dict[tuple[bytes, str], Blueprint] = {}
_TURNS = threading.Lock()  # a model's variables and the shared generators serve one run at a time


@lru_cache(maxsize=64)
def _project(pickled: bytes) -> Project:
    project: Project = pickle.loads(pickled)
    sent = {
        name: file
        for layer in project.files.layers
        for name, file in layer.items()
        if isinstance(file, Source)
    }
    looks_beside = any(b"__file__" in source.data for source in project.code.values())
    if looks_beside and not all(map(_is_here, sent.values())):
        project.home = Path(tempfile.mkdtemp(prefix="slapp-"))
        atexit.register(shutil.rmtree, project.home, ignore_errors=True)
        keep(project.home, sent)
    return project


def _is_here(source: Source) -> bool:
    try:
        return Path(source.shown).read_bytes() == source.data
    except OSError:
        return False


def _blueprint(project: bytes, parameters: dict[str, Any]) -> Blueprint:
    """The treatments take turns, so all are kept, as far as their agents leave room."""
    name = project, repr(parameters)
    if name not in _kept:
        blueprint = _project(project).blueprint(settings_from(parameters), Problems())
        agents = sum(len(batch.numbers) for batch in blueprint.batches)
        while _kept and (len(_kept) >= _MOST_KEPT or len(_kept) * agents > _MOST_AGENTS_KEPT):
            _kept.popitem()  # the newest: in a round, the oldest is needed soonest
        _kept[name] = blueprint
    return _kept[name]


def _cycles(run: Run, blueprint: Blueprint, last: int, changes: Sequence[Change]) -> Iterator[int]:
    """Step a run, making each change where it was first made."""
    history = History(blueprint, run.state.streams.seed)
    while changes and run.cycles_done < min(last, changes[-1].cycle + 1) and not run.observer.ended:
        history.retrace(run, changes, run.cycles_done + 1)
        yield run.cycles_done
    yield from run.steps(last)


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


def _driven(driver: Driver) -> Iterator[int]:
    while not driver.at_end:
        driver.step(1)
        yield driver.cycle


def _run(payload: bytes, seed: int) -> tuple[Run, dict[str, Any] | None]:
    """The finished run, and its details if any are wanted."""
    (pickled, parameters), cycles, changes, wanted = pickle.loads(payload)
    project, blueprint, driver = _project(pickled), _blueprint(pickled, parameters), None
    if wanted and wanted.rule_report and project.policies and not changes:
        driver = _reporting_driver(project, parameters, wanted.given, seed, cycles)
    run, meters = driver.run if driver else Run(blueprint, seed), []
    if wanted and wanted.distributions:
        from .agent_measures import GroupMeter  # which loads the code for rules

        meters = [GroupMeter(run, row) for row in wanted.distributions]
    for cycle in _driven(driver) if driver else _cycles(run, blueprint, cycles, changes):
        for meter in meters:
            meter.cycle_ended(cycle)
    details: dict[str, Any] = {"random": _has_drawn(run, blueprint)}
    if meters:
        details["distributions"] = {meter.row.question: meter.result() for meter in meters}
    if driver:
        details["rules"] = as_details(driver.rule_report(), project)
    return run, details if wanted else None


def make_run(payload: bytes, seed: int) -> str | Failure:
    """The run's series as CSV text, and then any details as JSON."""
    try:
        with _TURNS:
            run, details = _run(payload, seed)
    except ModelError as error:
        return Failure(error.cycle, error.place.address if error.place else "", str(error))
    except SlappError as error:
        return Failure(0, "", str(error))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["cycle", *run.recorder.columns])
    writer.writerows((n, *row) for n, row in enumerate(run.recorder.table(run.cycles_done), 1))
    return text.getvalue() + (DETAILS_FOLLOW + json.dumps(details) if details else "")


def make_run_quietly(payload: bytes, seed: int) -> str | Failure:
    with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):  # noqa: PTH123
        return make_run(payload, seed)
