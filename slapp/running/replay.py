"""Repeats a saved run, with the inputs that it kept and the changes that it recorded."""

from __future__ import annotations

import csv
import io
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from ..engine.modelling.failure import ModelError
from ..inputs.code.importer import digest
from ..inputs.folder import SETTINGS, Layer, find_scenario, folder_layer
from ..inputs.problems import InputError, Place, Problems
from ..inputs.projects import bundled, has_model, locate
from ..inputs.source import Source, shown_path
from ..project.loading import Project
from ..results import files, run_folder
from ..results.run_folder import RunRecord
from ..results.saved import EXPERIMENT_RECORD
from .driver import Driver, settings_from


class Replay(NamedTuple):
    """`difference` is None when every value matches. `notes` say what has changed since."""

    driver: Driver
    difference: str | None
    notes: list[str]


def replay(folder: Path, project: str | None = None) -> Replay:
    if (folder / EXPERIMENT_RECORD).is_file():
        raise InputError(
            "this folder holds an experiment. To repeat one of its runs, give that run's seed "
            "from runs.csv to slapp run.",
            Place(shown_path(folder)),
        )
    record, stored = run_folder.read(folder)
    opened = _reopen(folder, record, locate(project) if project else _home(record, folder))
    notes = [
        f"The run was made with {name} {version}; this is {files.versions().get(name)}."
        for name, version in record.versions.items()
        if version != files.versions().get(name)
    ]
    if opened.code_digest != record.code:
        notes.append("The model's code has changed since the run was made.")
    try:
        settings = settings_from(record.parameters)
        driver = Driver(opened, settings, record.seed, record.planned_cycles, Problems())
        history = driver.history
        history.changes = stored
        history.retrace(driver.run, history.changes, record.cycles)
    except (InputError, ModelError) as error:
        kind = InputError if isinstance(error, InputError) else ModelError
        raise kind("\n".join([*notes, str(error)])) from None
    return Replay(driver, _difference(folder / run_folder.SERIES, driver), notes)


def _home(record: RunRecord, folder: Path) -> Path:
    """The project's folder. The run may have been moved, or made with another installation."""
    if record.code == digest({}):  # a model with no code is all in the run's own inputs
        return Path(record.folder).with_name(record.project)
    near = [base / record.project for base in (Path.cwd(), *folder.resolve().parents)]
    for candidate in [Path(record.folder), *near, bundled().get(record.project)]:
        if candidate and has_model(candidate):
            return candidate
    raise InputError(
        f"the run's project is no longer in {record.folder}. Say where it is with --project."
    )


def _reopen(folder: Path, record: RunRecord, home: Path) -> Project:
    """Today's code with the run's own data files. Its parameters are all in `run.json`."""
    homes = [home] if record.code != digest({}) and home.is_dir() else []
    for scenario in record.scenario if homes else ():
        with Problems().gathered():  # one that has gone matters only if it held code
            homes.append(find_scenario(home, scenario))
    code: Layer = {
        name: file
        for layer in map(folder_layer, homes)
        for name, file in layer.items()
        if name.lower().endswith(".py")
    }
    kept = folder_layer(folder / run_folder.INPUTS)
    data = {name: file for name, file in kept.items() if not _is_settings_or_code(name)}
    return Project(home, record.scenario, [code, data])


def _is_settings_or_code(name: str) -> bool:
    return name.lower().endswith(".py") or (name.lower().startswith(SETTINGS) and ".toml" in name)


def _difference(path: Path, driver: Driver) -> str | None:
    header, *saved = [*csv.reader(io.StringIO(Source.read(path).text()))] or [[]]
    recorder = driver.run.recorder
    if len(saved) != driver.cycle:
        return f"{path.name} has {len(saved)} cycles, and the replay has {driver.cycle}."
    for cycle, (old, values) in enumerate(zip(saved, recorder.table(), strict=False), 1):
        new = dict(zip(["cycle", *recorder.columns], [cycle, *values], strict=True))
        for name, text in zip_longest(header, old, fillvalue=""):
            now = "" if new.get(name) is None else str(new[name])
            if now != text:
                before, now = text or "missing", now or "missing"
                return f"In cycle {cycle}, {name} was {before} and is now {now}."
    return None
