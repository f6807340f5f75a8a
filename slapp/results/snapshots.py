"""`snapshots/SET.csv`: members' fields, written as they are taken and never held in memory."""

from __future__ import annotations

import csv
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.state.snapshots import Snapshot
from . import files

FOLDER = "snapshots"
_ROWS_AT_ONCE = 20_000


class SnapshotFiles:
    """They lie in a temporary folder until `keep_in` gives them a run's."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._headers: dict[str, list[str]] = {}

    def keep_in(self, run_folder: Path) -> None:
        self.copy_to(run_folder)
        self._folder = run_folder / FOLDER

    def _path(self, set_name: str) -> Path:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="slapp-"))
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        return self._folder / f"{set_name}.csv"

    def add(self, snapshot: Snapshot) -> None:
        path, known = self._path(snapshot.set), self._headers.get(snapshot.set)
        columns = {"cycle": np.array([snapshot.cycle]), "number": snapshot.numbers}
        columns |= snapshot.columns
        header = list(dict.fromkeys([*(known or ()), *columns]))
        with files.reporting(path):
            path.parent.mkdir(exist_ok=True)
        if header != known:
            self._rewrite(snapshot.set, header, _rows(path) if known else ())
        count = len(snapshot.numbers)
        arrays = [np.broadcast_to(columns.get(name, np.nan), count) for name in header]
        with files.reporting(path), path.open("a", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            for start in range(0, count, _ROWS_AT_ONCE):
                texts = (_cells(array[start : start + _ROWS_AT_ONCE]) for array in arrays)
                writer.writerows(zip(*texts, strict=True))

    def _rewrite(self, set_name: str, header: list[str], rows: Iterable[list[str]]) -> None:
        padded = (row + [""] * (len(header) - len(row)) for row in rows)
        files.write_csv(self._path(set_name), [str(files.inert(name)) for name in header], padded)
        self._headers[set_name] = header

    def forget_after(self, cycle: int) -> None:
        """Drop the rows of later cycles: the run has gone back."""
        for set_name, header in self._headers.items():
            rows = _rows(self._path(set_name))
            self._rewrite(set_name, header, (row for row in rows if int(row[0]) <= cycle))

    def copy_to(self, run_folder: Path) -> None:
        for set_name in self._headers if self._folder != run_folder / FOLDER else ():
            target = run_folder / FOLDER / f"{set_name}.csv"
            with files.replacing(target) as draft:
                target.parent.mkdir(exist_ok=True)
                shutil.copyfile(self._path(set_name), draft)

    def fork(self) -> SnapshotFiles:
        copy = SnapshotFiles()
        for set_name, header in self._headers.items():
            copy._rewrite(set_name, header, _rows(self._path(set_name)))
        return copy


def _rows(path: Path) -> Iterator[list[str]]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        next(rows, None)
        yield from rows


def _cells(values: NDArray[Any]) -> list[Any]:
    """A true/false value is 1 or 0, a whole number has no point, and a missing value is empty."""
    if values.dtype == object:
        return [files.inert(word) for word in values.tolist()]
    if values.dtype.kind != "f":
        return list(values.astype(np.int64).tolist())
    cells = values.astype(object)
    whole = (values == np.floor(values)) & (np.abs(values) < 2**53)
    cells[whole] = values[whole].astype(np.int64)
    cells[np.isnan(values)] = None
    return list(cells.tolist())
