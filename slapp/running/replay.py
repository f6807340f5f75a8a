"""Repeats a saved run, with the inputs that it kept and the changes that it recorded."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..engine.state.opened_files import differs_only_in_line_ends, fingerprint
from ..inputs.problems import InputError, Place, Problems
from ..inputs.project_files import SETTINGS, Layer, find_scenario, folder_layer
from ..inputs.project_lookup import bundled, has_model, locate
from ..inputs.source import shown_path
from ..model.errors import ModelError
from ..project.importer import digest, has_digest
from ..project.loading import Project
from ..results import files, run_folder
from ..results.loading import EXPERIMENT_RECORD
from ..results.run_folder import RunRecord
from .driver import Driver, settings_from
from .replay_comparison import SavedSeries, Verdict


class Replay(NamedTuple):
    """`notes` say what has changed since the run was made."""

    driver: Driver
    verdict: Verdict
    notes: list[str]


def replay(folder: Path, project: str | None = None, saved_code: bool = False) -> Replay:
    """The code that the folder holds is run only if `saved_code` asks for it."""
    if (folder / EXPERIMENT_RECORD).is_file():
        raise InputError(
            "this folder holds an experiment. To repeat one of its runs, give that run's seed "
            "from runs.csv to slapp run.",
            Place(shown_path(folder)),
        )
    record, stored = run_folder.read(folder)
    if project and saved_code:
        raise InputError("--project and --saved-code both say which code to run. Give one.")
    if saved_code and record.code != digest({}):
        homes = [_saved_code(folder)]
    else:
        homes = _homes(record, locate(project) if project else _home(record, folder))
    opened = _reopen(folder, record, homes)
    is_whole = record.status not in run_folder.UNFINISHED
    saved = SavedSeries(folder / run_folder.SERIES, is_whole)
    cycles = record.cycles if is_whole else len(saved.rows)
    notes = [
        f"The run was made with {name} {version}; this is {files.versions().get(name)}."
        for name, version in record.versions.items()
        if version != files.versions().get(name)
    ]
    try:
        settings = settings_from(record.parameters)
        driver = Driver(opened, settings, record.seed, record.planned_cycles, Problems())
        driver.history.changes = stored
        driver.history.retrace(driver.run, stored, cycles)
    except (InputError, ModelError) as error:
        kind = InputError if isinstance(error, InputError) else ModelError
        notes += _note_changed_files(folder, opened, record, differs=True)
        raise kind("\n".join([*notes, str(error)])) from None
    verdict = saved.against(driver.run.recorder, driver.cycle)
    notes += _note_changed_files(folder, opened, record, differs=not verdict.holds)
    return Replay(driver, verdict, notes)


def _home(record: RunRecord, folder: Path) -> Path:
    """The project's folder. The run may have been moved, or made with another installation."""
    if record.code == digest({}):  # a model with no code is all in the run's own inputs
        return Path(record.folder).with_name(record.project)
    near = [base / record.project for base in (Path.cwd(), *folder.resolve().parents)]
    for candidate in [Path(record.folder), *near, bundled().get(record.project)]:
        if candidate and has_model(candidate):
            return candidate
    message = f"the run's project is no longer in {record.folder}. Say where it is with --project."
    if has_model(folder / run_folder.CODE):
        message += " Or, if you trust it, run the code that was saved, with --saved-code."
    raise InputError(message)


def _homes(record: RunRecord, home: Path) -> list[Path]:
    homes = [home]
    for scenario in record.scenario if record.code != digest({}) else ():
        with Problems().gathered():  # one that has gone matters only if it held code
            homes.append(find_scenario(home, scenario))
    return homes


def _reopen(folder: Path, record: RunRecord, homes: list[Path]) -> Project:
    """The code in these folders with the run's own data. Its parameters are all in `run.json`."""
    code: Layer = {
        name: file
        for layer in map(folder_layer, homes if record.code != digest({}) else [])
        for name, file in layer.items()
        if name.lower().endswith(".py")
    }
    kept = folder_layer(folder / run_folder.INPUTS)
    data = {name: file for name, file in kept.items() if not _is_settings_or_code(name)}
    policies = [policy.read(folder) for policy in record.policies]
    opened = Project(homes[0], record.scenario, [code, data], policies)
    opened.name = record.project
    return opened


def _is_settings_or_code(name: str) -> bool:
    return name.lower().endswith(".py") or (name.lower().startswith(SETTINGS) and ".toml" in name)


def _saved_code(folder: Path) -> Path:
    if not has_model(folder / run_folder.CODE):
        raise InputError("this run was saved without its code.", Place(shown_path(folder)))
    return folder / run_folder.CODE


def _note_changed_files(
    folder: Path, opened: Project, record: RunRecord, differs: bool
) -> Iterator[str]:
    """A kept file that the run was not seen to read is mentioned only if the replay differs."""
    kept = folder / run_folder.CODE
    advice = " --saved-code runs the copy in the run's folder." if has_model(kept) else ""
    if not has_digest(opened.code, record.code):
        yield f"The model's code has changed since the run was made.{advice}"
        return
    saved = [path for path in sorted(kept.rglob("*")) if path.is_file() and path.suffix != ".py"]
    copies = {path.relative_to(kept).as_posix(): fingerprint(path) for path in saved}
    others = copies if differs or record.opened_files is None else {}
    for name, before in {**(record.opened_files or {}), **others}.items():
        path = opened.folder / name
        if fingerprint(path) != before and (differs or not differs_only_in_line_ends(path, before)):
            remedy = advice if name in copies else ""
            yield f"The model's file {name} has changed since the run was made.{remedy}"
            return
