"""`series.csv` while the run goes on, so that a run that is killed keeps its finished cycles."""

import csv
import os
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from ..engine.state.recorder import Recorder
from . import files


class Journal:
    """Adds a line for each cycle, and writes the file again when its columns or its past change."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file: TextIO | None = None
        self._columns = self._cycles = 0

    def keep_up(self, recorder: Recorder, cycles: int) -> None:
        follows = cycles == self._cycles + 1 and len(recorder.columns) == self._columns
        if self._file and follows:
            writer = csv.writer(self._file, lineterminator="\n")
            with files.reporting(self.path):
                size = os.fstat(self._file.fileno()).st_size
                try:
                    writer.writerow((cycles, *recorder.rows[cycles - 1]))
                    self._file.flush()
                except OSError:  # half a line would be read as another number
                    self.close()
                    with suppress(OSError):
                        os.truncate(self.path, size)
                    raise
        else:
            self.close()
            with files.reporting(self.path):  # fails at once while Excel has the file open
                self.path.open("a").close()
            numbered = ((cycle, *row) for cycle, row in enumerate(recorder.table(cycles), 1))
            files.write_csv(self.path, ["cycle", *recorder.columns], numbered)
            with files.reporting(self.path):
                self._file = self.path.open("a", encoding="utf-8", newline="")
        self._columns, self._cycles = len(recorder.columns), cycles

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            with suppress(OSError):  # the disk is full, which has already been reported
                file.close()
