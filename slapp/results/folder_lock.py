"""Gives a folder of results to one process at a time.

The lock is the operating system's, so it ends with its process, however that process ends.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..inputs.problems import InputError, Place
from ..inputs.source import shown_path
from . import files

_TAKEN = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)

if sys.platform == "win32":
    import msvcrt

    def _lock(file: BinaryIO) -> None:
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

    def _release(file: BinaryIO, path: Path) -> None:
        with file, suppress(OSError):
            msvcrt.locking(file.fileno(), msvcrt.LK_UNLCK, 1)
        with suppress(OSError):  # Windows refuses if another process has opened the file since
            path.unlink()

else:
    import fcntl

    def _lock(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(file: BinaryIO, path: Path) -> None:
        with file, suppress(OSError):
            path.unlink()


def _acquire(path: Path) -> BinaryIO | None:
    """The locked file, or None if another process or thread has it."""
    while True:
        file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "r+b", buffering=0)
        try:
            _lock(file)
        except OSError as error:
            if error.errno not in _TAKEN:  # some network drives have no locks
                return file
            file.close()
            return None
        with suppress(FileNotFoundError):  # the last holder may just have deleted this file
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder if there is none, and hold it. It is refused if it is in use."""
    with files.reporting(folder):
        folder.mkdir(parents=True, exist_ok=True)
        file = _acquire(folder / files.LOCK)
    if file is None:
        raise InputError(
            "another run or experiment is writing to this folder. "
            "Wait until it has ended, or choose another folder with --out.",
            Place(shown_path(folder)),
        )
    try:
        yield
    finally:
        _release(file, folder / files.LOCK)
