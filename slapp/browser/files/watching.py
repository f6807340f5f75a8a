"""Notices when other programs change a project's files."""

from collections.abc import Iterable
from pathlib import Path

Stamps = dict[Path, tuple[int, int, int] | None]


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def stamps_of(paths: Iterable[Path]) -> Stamps:
    return {path: _stamp(path) for path in paths}


class Watcher:
    """Of the files that are not in use, only the arrival and the departure count."""

    def __init__(self) -> None:
        self._known: tuple[set[Path], Stamps] = set(), {}
        self._seen: object = None

    def accept(self, listed: Stamps, in_use: Iterable[Path]) -> None:
        """`listed` was taken before the files were read, so that no later change is missed."""
        stamps = {path: listed[path] if path in listed else _stamp(path) for path in in_use}
        self._known = self._seen = set(listed), stamps

    def has_changed(self, listing: Iterable[Path]) -> bool:
        """A change must last over two checks, as a save may remove a file for a moment."""
        before, self._seen = self._seen, (set(listing), stamps_of(self._known[1]))
        return before == self._seen != self._known

    def differs(self) -> bool:
        """Whether a file in use has changed at all."""
        return stamps_of(self._known[1]) != self._known[1]
