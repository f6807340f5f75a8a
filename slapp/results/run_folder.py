"""The folder of one run: `series.csv`, `run.json`, `inputs/` and `code/`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from ..engine.state.recorder import Value
from ..inputs.problems import InputError, Place
from ..inputs.schedule.policy import Policy, ReloadedSchedule
from ..inputs.source import Source, shown_path
from ..model.parameters import Setting, as_text
from . import files
from .folder_lock import locked

RECORD, SERIES, INPUTS, RELOADED = "run.json", "series.csv", "inputs", "reloaded"
CODE, RULES = "code", "rules.csv"
UNFINISHED = ("running", "incomplete")
"""With such a status, only `series.csv` tells how many cycles the folder holds."""


class Change(NamedTuple):
    """A new value or a new schedule, made after `cycle` cycles and `tick` more words and rows."""

    cycle: int
    tick: int
    what: Setting | Source

    def __str__(self) -> str:
        if isinstance(self.what, Setting):
            return f"set {self.what.name} {as_text(self.what.value)}"
        return "reload"

    @property
    def meaning(self) -> str:
        what = str(self).removeprefix("set ") if isinstance(self.what, Setting) else "new schedule"
        return f"{what} from cycle {self.cycle + 1}"


class StoredPolicy(BaseModel):
    """A policy as `run.json` has it. Its file and its tables are paths within the run's folder."""

    name: str
    file: str
    tables: list[str] = []
    position: int | None = None
    from_settings: bool = False

    def read(self, folder: Path) -> Policy:
        source, *tables = (Source.read(folder / path) for path in (self.file, *self.tables))
        return Policy(source, tuple(tables), self.position, self.from_settings)


def stored_policies(policies: Iterable[Policy], folder: str = INPUTS) -> list[StoredPolicy]:
    stored = []
    for policy in policies:
        file, *tables = (f"{folder}/{path}" for path in policy.files())
        stored.append(
            StoredPolicy(
                name=policy.name,
                file=file,
                tables=tables,
                position=policy.position,
                from_settings=policy.from_settings,
            )
        )
    return stored


class StoredChange(BaseModel):
    """A `Change` as `run.json` has it: a value, or the name of a schedule's file."""

    cycle: int
    tick: int
    parameter: str | None = None
    value: Any = None
    schedule: str | None = None
    policies: list[StoredPolicy] = []

    def read(self, folder: Path) -> Setting | Source:
        if not self.schedule:
            return Setting(self.parameter or "", self.value)
        source = Source.read(folder / self.schedule)
        if policies := tuple(policy.read(folder) for policy in self.policies):
            return ReloadedSchedule(source.name, source.shown, source.data, source.path, policies)
        return source


class RunRecord(BaseModel):
    """The content of `run.json`.

    `cycles` counts the finished cycles, `parameters` has the values at the start of the run, and
    `code` is a hash of the model's code.
    """

    project: str
    folder: str
    scenario: list[str]
    seed: int
    cycles: int
    planned_cycles: int
    parameters: dict[str, Any]
    status: str
    error: str | None = None
    code: str
    versions: dict[str, str] = {}
    changes: list[StoredChange] = []
    policies: list[StoredPolicy] = []
    opened_files: dict[str, str] | None = None
    time_unit: str = "cycle"
    series: dict[str, dict[str, str]] = {}


def claim(folder: str | Path | None, project: str, scenarios: Sequence[str]) -> Path:
    """A folder for one run alone: the given one, or a new one under `runs/`.

    An empty `series.csv` marks it as taken.
    """
    if folder is None:
        folder = files.fresh_folder(project, *scenarios[-2:])
    path = Path(folder).expanduser()
    files.refuse_existing(path)
    with locked(path), files.reporting(path):
        files.refuse_existing(path)
        (path / SERIES).touch(exist_ok=False)
    return path


def write(
    folder: Path,
    record: RunRecord,
    changes: Iterable[Change],
    names: Iterable[str],
    rows: Iterable[Sequence[Value]],
    inputs: Mapping[str, Source],
) -> None:
    numbered = ((cycle, *row) for cycle, row in enumerate(rows, 1))
    files.write_csv(folder / SERIES, ["cycle", *names], numbered)
    kept, stored = dict(inputs), []
    for number, (cycle, tick, what) in enumerate(changes, 1):
        if isinstance(what, Setting):
            stored.append(
                StoredChange(cycle=cycle, tick=tick, parameter=what.name, value=what.value)
            )
        else:
            name = f"{RELOADED}/{number}-schedule{what.suffix}"
            kept[name] = what
            stored.append(StoredChange(cycle=cycle, tick=tick, schedule=f"{INPUTS}/{name}"))
            if isinstance(what, ReloadedSchedule):
                home = f"{RELOADED}/{number}"
                for policy in what.policies:
                    kept |= {f"{home}/{path}": file for path, file in policy.files().items()}
                stored[-1].policies = stored_policies(what.policies, f"{INPUTS}/{home}")
    keep(folder / INPUTS, kept)
    content = record.model_dump() | {"versions": files.versions()}
    content["changes"] = [change.model_dump(exclude_unset=True) for change in stored]
    files.write_json(folder / RECORD, content)


def mark_incomplete(folder: Path, other: Path) -> None:
    """Record that the run has ended, and that its results had to be saved in another folder."""
    error = f"A file of this folder could not be written. The whole run is in {other.absolute()}"
    record = files.read_json(folder / RECORD)
    files.write_json(folder / RECORD, record | {"status": "incomplete", "error": error})


def keep(folder: Path, sources: Mapping[str, Source]) -> None:
    """Copy those files that are not there yet."""
    for name, source in sources.items():
        if not (path := folder / name).exists():
            with files.replacing(path) as draft:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(source.data)


def read(folder: Path) -> tuple[RunRecord, list[Change]]:
    try:
        record = RunRecord.model_validate(files.read_json(folder / RECORD))
    except ValidationError as error:
        fault = error.errors()[0]
        message = f"this file is damaged ({fault['loc'][0]}: {fault['msg']})."
        raise InputError(message, Place(shown_path(folder / RECORD))) from None
    changes = [Change(change.cycle, change.tick, change.read(folder)) for change in record.changes]
    return record, changes
