"""The folder in which the control's runs are kept between experiments.

An entry is compressed JSON with a checksum, so it holds no code. It is written under another name
and then renamed, so a reader sees all of it or nothing. Any fault only makes an entry missing.
"""

import hashlib
import json
import os
import re
import shutil
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...inputs.problems import WriteError
from ...model.kernel_cache import cache_folder
from ...results import files

MOST_BYTES = 200 * 10**6
_LEAST_BYTES = 16_000  # each file counts as so many, which limits their number too
_SHARE_BETWEEN_TRIMS = 0.05
_OUR_FILE = re.compile(r"(\.\d+-\d+-)?[0-9a-f]{32}-[0-9a-f]{32}\.run")  # or a draft of one


class Entry(NamedTuple):
    """A run as a worker has sent it, with the batch that made it and the files that it rests on."""

    result: str
    batch: str
    read: dict[str, str]
    folders: list[str]
    """The project's folder and the working folder, on which the paths of those files depend."""


class RunCache:
    def __init__(self) -> None:
        self.folder = Path(os.environ.get("SLAPP_RUN_CACHE") or cache_folder() / "runs").absolute()
        self._room, self._is_writable = 0.0, True

    def _path(self, control: str, run: str) -> Path:
        return self.folder / f"{control}-{run}.run"

    def load(self, control: str, run: str) -> Entry | None:
        path = self._path(control, run)
        try:
            checksum, _, data = path.read_bytes().partition(b"\n")
            if checksum != _checksum(path, data):
                return None
            entry = Entry(*json.loads(zlib.decompress(data)))
        except (OSError, ValueError, TypeError, zlib.error):
            return None
        with suppress(OSError):
            os.utime(path)  # so that it is among the last to be deleted
        return entry

    def save(self, control: str, run: str, entry: Entry) -> None:
        if not self._is_writable:
            return
        path, data = self._path(control, run), zlib.compress(json.dumps(entry).encode(), 1)
        content = b"%s\n%s" % (_checksum(path, data), data)
        if (size := max(len(content), _LEAST_BYTES)) > MOST_BYTES * _SHARE_BETWEEN_TRIMS:
            return
        with suppress(OSError, WriteError):
            if size > self._room:
                self._make_room()
            if self._is_writable:
                self._room -= size
                with files.replacing(path) as draft:
                    draft.write_bytes(content)

    def forget(self, control: str) -> None:
        """Delete all the runs of this control."""
        for path in self._files():
            if path.name.startswith(control):
                with suppress(OSError):
                    path.unlink()

    def _files(self) -> list[Path]:
        try:
            return [path for path in self.folder.iterdir() if _OUR_FILE.fullmatch(path.name)]
        except OSError:
            return []

    def _make_room(self) -> None:
        """Delete the entries that were used longest ago. A disk that is nearly full gets none."""
        self.folder.mkdir(parents=True, exist_ok=True)
        found = []
        for path in self._files():
            with suppress(OSError):  # another process has deleted it
                status = path.stat()
                found.append((status.st_mtime, max(status.st_size, _LEAST_BYTES), path))
        self._room = taken = MOST_BYTES * _SHARE_BETWEEN_TRIMS
        for _, size, path in sorted(found, reverse=True):
            if (taken := taken + size) > MOST_BYTES:
                with suppress(OSError):
                    path.unlink()
        self._is_writable = shutil.disk_usage(self.folder).free > MOST_BYTES


def _checksum(path: Path, data: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + data).hexdigest().encode()
