"""The folder of one run: `series.csv`, `run.json`, `inputs/` and `code/`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from ..engine.state.recorder import Value
from ..inputs.problems import InputError, Place
from ..inputs.source import Source, shown_path
from ..model.parameters import Setting, as_text
from . import files

RECORD, SERIES, INPUTS, RELOADED = "run.json", "series.csv", "inputs", "reloaded"
CODE = "code"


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


class StoredChange(BaseModel):
    """A `Change` as `run.json` has it: a value, or the name of a schedule's file."""

    cycle: int
    tick: int
    parameter: str | None = None
    value: Any = None
    schedule: str | None = None


class RunRecord(BaseModel):
    """`cycles` were finished. `parameters` are those of the start. `code` is the code's digest."""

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


def claim(folder: str | Path | None, project: str, scenarios: Sequence[str]) -> Path:
    """An empty folder for a run: the given one, or a new one under `runs/`."""
    if folder is None:
        return files.fresh_folder(project, *scenarios[-2:])
    path = Path(folder).expanduser()
    files.refuse_existing(path)
    with files.reporting(path):
        path.mkdir(parents=True, exist_ok=True)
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
    keep(folder / INPUTS, kept)
    content = record.model_dump() | {"versions": files.versions()}
    content["changes"] = [change.model_dump(exclude_unset=True) for change in stored]
    files.write_json(folder / RECORD, content)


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
    changes = [
        Change(
            change.cycle,
            change.tick,
            Source.read(folder / change.schedule)
            if change.schedule
            else Setting(change.parameter or "", change.value),
        )
        for change in record.changes
    ]
    return record, changes
