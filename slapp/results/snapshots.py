"""`snapshots/SET.csv`: members' fields, written cycle by cycle."""

from __future__ import annotations

import csv
import io
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.state.snapshots import Snapshot
from ..inputs.problems import DiskFull
from . import files

FOLDER = "snapshots"
_ROWS_AT_ONCE = 20_000
_MOST_BYTES_IN_MEMORY = 2**22


class _Part(NamedTuple):
    """The lines of one snapshot, with the header that its set had by then."""

    set: str
    header: list[str]
    lines: IO[bytes]


class SnapshotFiles:
    """The snapshot files of one run. They are in a temporary folder until `keep_in` is called.

    The lines of a cycle are added only when it ends, so a run that fails or is killed leaves only
    whole cycles. If another program such as Excel locks one of the files, they all move back to a
    temporary folder, and `copy_to` copies them from there when the run is saved.
    """

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._headers: dict[str, list[str]] = {}
        self._waiting: list[_Part] = []
        self._cycle = 0  # of the waiting lines
        weakref.finalize(self, _discard, self._waiting)

    def keep_in(self, run_folder: Path) -> None:
        self.copy_to(run_folder)
        self._folder = run_folder / FOLDER

    def _path(self, set_name: str) -> Path:
        if self._folder is None:
            self._folder = self._temporary_folder()
        return self._folder / files.file_name(set_name, ".csv")

    def _temporary_folder(self) -> Path:
        with files.reporting(Path(tempfile.gettempdir())):
            folder = Path(tempfile.mkdtemp(prefix="slapp-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return folder

    def _here_or_elsewhere(self, write: Callable[[], None]) -> None:
        try:
            write()
        except DiskFull:
            raise
        except files.WriteError:
            elsewhere = self._temporary_folder()
            self.copy_to(elsewhere)
            self._folder = elsewhere / FOLDER
            write()

    def _new_part(self, set_name: str, header: list[str]) -> IO[bytes]:
        lines = tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115
        self._waiting.append(_Part(set_name, header, lines))
        return lines

    def _latest_headers(self) -> dict[str, list[str]]:
        return self._headers | {part.set: part.header for part in self._waiting}

    def add(self, snapshot: Snapshot) -> None:
        self.finish(snapshot.cycle - 1)
        self._cycle, count = snapshot.cycle, len(snapshot.numbers)
        columns = {"cycle": np.array([snapshot.cycle]), "number": snapshot.numbers}
        columns |= snapshot.columns
        header = list(dict.fromkeys([*self._latest_headers().get(snapshot.set, ()), *columns]))
        arrays = [np.broadcast_to(columns.get(name, np.nan), count) for name in header]
        with files.reporting(Path(tempfile.gettempdir())):
            lines = self._new_part(snapshot.set, header)
            for start in range(0, count, _ROWS_AT_ONCE):
                texts = (_cells(array[start : start + _ROWS_AT_ONCE]) for array in arrays)
                lines.write(_encoded(zip(*texts, strict=True)))
            lines.flush()

    def finish(self, cycle: int) -> None:
        """This cycle has ended: add its lines to the files of all sets, or to none."""
        if self._waiting and self._cycle <= cycle:
            self._here_or_elsewhere(self._append_waiting)

    def _append_waiting(self) -> None:
        for set_name, header in self._latest_headers().items():
            if header != (known := self._headers.get(set_name)):
                self._rewrite(set_name, header, _rows(self._path(set_name)) if known else ())
        for part in self._waiting:
            if not files.is_ascii(part.lines):
                files.add_byte_order_mark(self._path(part.set))
        with ExitStack() as stack:
            for set_name, header, lines in self._waiting:
                file = stack.enter_context(files.appending(self._path(set_name)))
                lines.seek(0)
                if padding := [""] * (len(self._headers[set_name]) - len(header)):
                    rows = csv.reader(line.decode() for line in lines)
                    file.writelines(_encoded([row + padding]) for row in rows)
                else:
                    shutil.copyfileobj(lines, file)
                file.flush()
        _discard(self._waiting)

    def _rewrite(self, set_name: str, header: list[str], rows: Iterable[list[str]]) -> None:
        path = self._path(set_name)
        with files.reporting(path):
            path.parent.mkdir(exist_ok=True)
        files.write_csv(path, header, (row + [""] * (len(header) - len(row)) for row in rows))
        self._headers[set_name] = header

    def forget_after(self, cycle: int) -> None:
        """Drop the rows of later cycles: the run has gone back."""
        self.finish(cycle)
        _discard(self._waiting)
        self._here_or_elsewhere(lambda: self._keep_until(cycle))

    def _keep_until(self, cycle: int) -> None:
        for set_name, header in self._headers.items():
            rows = _rows(self._path(set_name))
            self._rewrite(set_name, header, (row for row in rows if int(row[0]) <= cycle))

    def copy_to(self, run_folder: Path) -> None:
        for set_name in self._headers if self._folder != run_folder / FOLDER else ():
            target = run_folder / FOLDER / self._path(set_name).name
            with files.replacing(target) as draft:
                target.parent.mkdir(exist_ok=True)
                shutil.copyfile(self._path(set_name), draft)

    def fork(self) -> SnapshotFiles:
        copy = SnapshotFiles()
        for set_name, header in self._headers.items():
            copy._rewrite(set_name, header, _rows(self._path(set_name)))
        copy._cycle = self._cycle
        for set_name, header, lines in self._waiting:
            lines.seek(0)
            with files.reporting(Path(tempfile.gettempdir())):
                shutil.copyfileobj(lines, copy._new_part(set_name, header))
        return copy


def _discard(parts: list[_Part]) -> None:
    while parts:
        with suppress(OSError):  # the disk is full, which has already been reported
            parts.pop().lines.close()


def _encoded(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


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
