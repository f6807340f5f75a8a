"""The trace: one line for each schedule row that ran."""

from __future__ import annotations

import csv
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..engine.aesop import Acted
from . import files


class TraceLine(NamedTuple):
    """A row that has run, as it was typed, and how many agents acted."""

    cycle: int
    cell: str
    set: str
    method: str
    agents: int

    @classmethod
    def of(cls, acted: Acted) -> TraceLine:
        row, policy = acted.action.row, acted.action.policy
        cell = f"{policy}: {row.target.place.address}" if policy else row.target.place.address
        return cls(acted.cycle, cell, row.who, row.method.text, acted.agents)


class Trace:
    def __init__(self, path: Path) -> None:
        files.refuse_existing(path)
        self.path = path
        with files.reporting(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a" if path.exists() else "x", encoding="utf-8", newline="")
            self._writer = csv.writer(self._file, lineterminator="\n")
            self._writer.writerow(TraceLine._fields)
            self._file.flush()  # so that another run finds the file taken
        self._starts: list[tuple[int, int]] = []  # where each cycle's lines begin

    def add(self, acted: Acted) -> None:
        cycle = acted.cycle
        with files.reporting(self.path):
            if self._file.seekable() and (not self._starts or self._starts[-1][0] != cycle):
                self._starts.append((cycle, self._file.tell()))
            self._writer.writerows(files.inert_row(TraceLine.of(row)) for row in acted.rows)

    def forget_after(self, cycle: int) -> None:
        """Drop the lines of later cycles: the run has gone back."""
        while self._starts and self._starts[-1][0] > cycle:
            self._file.seek(self._starts.pop()[1])
            self._file.truncate()

    def close(self) -> None:
        with files.reporting(self.path):
            self._file.close()
        if self.path.is_file() and not self.path.is_symlink():  # and not /dev/stdout, say
            with suppress(OSError, files.WriteError):  # the lines themselves are safe
                files.mark_unless_ascii(self.path)
