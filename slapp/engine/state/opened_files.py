"""Notes the files that a model's code opens, by means of Python's audit events."""

from __future__ import annotations

import hashlib
import os
import site
import stat
import sys
import sysconfig
import time
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from types import FrameType
from typing import Any

from ...inputs.line_ends import ALL_LINE_ENDS, is_text
from ...model.tracebacks import PACKAGE_PREFIX

MISSING, CHANGING = "missing", "changed during a run"
_SECONDS_TO_SETTLE = 3  # some disks keep the time of a change only to two seconds
_PROGRAMS = ("subprocess.Popen", "os.system")
_EVENTS = {"open", "os.rename", "os.listdir", "os.scandir", "sqlite3.connect", *_PROGRAMS}
_NOT_FOR_THE_MODEL = ("slapp", "importlib", "_frozen_importlib", "numba", "linecache", "zipimport")
_noting: list[OpenedFiles] = []


def fingerprint(path: Path) -> str:
    """A hash of a file's content, which is read again only if the file may have changed."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            return MISSING
        is_recent = abs(time.time() - max(status.st_mtime, status.st_ctime)) < _SECONDS_TO_SETTLE
        version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return (_hash.__wrapped__ if is_recent else _hash)(path, version)
    except (OSError, ValueError):
        return MISSING


def differs_only_in_line_ends(path: Path, known: str) -> bool:
    """Whether a text file would have the known fingerprint with other line ends."""
    with suppress(OSError):
        if is_text(path.name, b"") and is_text(path.name, data := path.read_bytes()):
            return any(hashlib.sha256(ends(data)).hexdigest() == known for ends in ALL_LINE_ENDS)
    return False


@lru_cache(maxsize=4096)
def _hash(path: Path, version: object) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class OpenedFiles:
    """`read` has the fingerprints of the files that the model has read and never written.

    `incomplete` means that the model also has input for which no fingerprint can vouch: the list
    of a folder, a database, another program, or a file that it both reads and writes.
    """

    def __init__(self) -> None:
        self.read: dict[Path, str] = {}
        self.written: set[Path] = set()
        self.incomplete = False

    def __enter__(self) -> None:
        """Until the block ends, note what the model opens. The caller must hold `MODEL_LOCK`."""
        _install_hook()
        _noting.append(self)

    def __exit__(self, *error: object) -> None:
        _noting.pop()

    def update(self, other: OpenedFiles) -> None:
        self.read |= other.read
        self.written |= other.written
        self.incomplete |= other.incomplete

    def changed(self) -> list[Path]:
        """The files that are no longer as they were read."""
        return [path for path, known in self.read.items() if fingerprint(path) != known]

    def _note(self, event: str, arguments: tuple[Any, ...], model_folder: Path) -> None:
        if event in _PROGRAMS:
            self.incomplete = True
            return
        name = arguments[1 if event == "os.rename" else 0]
        if isinstance(name, int) or name == ":memory:":
            return
        path = Path(os.path.abspath(os.fsdecode(name or ".")))  # noqa: PTH100  (links stay)
        if not path.is_relative_to(model_folder) and any(map(path.is_relative_to, _system())):
            return
        flags = arguments[2] if event == "open" else 0
        if event == "os.rename" or flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            self.incomplete |= self.read.pop(path, MISSING) != MISSING
            self.written.add(path)
        elif event != "open" or flags & os.O_RDWR:
            self.incomplete = True
        elif path not in self.written:
            now = fingerprint(path)
            self.read[path] = now if self.read.get(path, now) == now else CHANGING


@cache
def _system() -> list[Path]:
    """The folders of Python's libraries and of the system's devices, which hold no user's data."""
    libraries = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    return [*map(Path, [*libraries, site.getusersitepackages(), "/dev", "/proc", "/sys"])]


@cache
def _install_hook() -> None:
    _system()
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS and (noting := _noting[-1:]):
        frame: FrameType | None = sys._getframe().f_back
        while frame:
            package = str(frame.f_globals.get("__name__")).partition(".")[0]
            if package in _NOT_FOR_THE_MODEL:
                return
            if package.startswith(PACKAGE_PREFIX):
                with suppress(TypeError, ValueError, OSError):  # which the call itself will raise
                    folder = Path(frame.f_globals.get("__file__", "")).absolute().parent
                    noting[0]._note(event, arguments, folder)
                return
            frame = frame.f_back
