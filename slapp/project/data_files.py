"""The files of a project that its code may read, which are kept with results and sent to workers.

A model can ask for a table only under some seeds, or read a file through a compiled library. So the
files that it has been seen to open come first, and the rest of its folder follows, up to a size.
"""

from __future__ import annotations

import hashlib
import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..engine.state.opened_files import OpenedFiles
from ..inputs.names import key
from ..inputs.problems import InputError
from ..inputs.project_files import REPRODUCE, Files, stem_key
from ..inputs.sheets.workbook import SUFFIXES
from ..inputs.source import Source
from ..results.files import LOCK

MOST_BYTES_NEEDED = 100 * 10**6
MOST_OTHER_BYTES = 10 * 10**6
MOST_FILES = 1000
MOST_FOLDERS = 200
DESCRIPTION = "description.md"
"""The author's text for `slapp describe`. Like the README, it is not part of the model."""

_NO_DATA = ("schedule", "experiments", REPRODUCE, "parameters", "readme", "license")
_NO_DATA_FOLDERS = ("runs", "scenarios", "policies", REPRODUCE)
_GENERATED = {"run.json", "experiment.json", "pyvenv.cfg", LOCK}


class _File(NamedTuple):
    """Files sort by size, so that a limit leaves out as few as it can."""

    size: int
    depth: int
    name: str
    path: Path


def _files_under(root: Path) -> Iterator[Path]:
    """List a folder's files, from the top level down.

    Hidden files, lock files, code and stored results are left out.
    """
    folders = deque([root])
    for _ in range(MOST_FOLDERS):
        with suppress(OSError, IndexError):
            folder = folders.popleft()
            names = sorted(os.listdir(folder))  # noqa: PTH208
            for name in names if folder == root or _GENERATED.isdisjoint(names) else ():
                if name.startswith((".", "~$", "__pycache__")) or name.endswith(".py"):
                    continue
                if not (path := folder / name).is_dir():
                    yield path
                elif key(name) not in _NO_DATA_FOLDERS and not path.is_symlink():
                    folders.append(path)


def _file(depth: int, name: str, path: Path) -> list[_File]:
    with suppress(OSError):
        if path.is_file():
            return [_File(path.stat().st_size, depth, name, path.absolute())]
    return []


class DataFiles:
    """The data files of a model with Python code. Folders and files are read only once."""

    def __init__(self, files: Files, opened: OpenedFiles) -> None:
        self._files, self._opened = files, opened
        self._sources: dict[_File, Source] = {}
        self._roots = {
            depth: file.absolute().parent
            for depth, layer in enumerate(files.layers)
            for name, file in layer.items()
            if isinstance(file, Path) and name.endswith(".py") and "/" not in name
        }
        self._tables: list[_File] = []
        self._others: list[_File] = []
        taken = {*_NO_DATA, *(stem_key(name) for layer in files.as_read() for name in layer)}
        for depth, layer in enumerate(files.layers):
            paths = {name: file for name, file in layer.items() if isinstance(file, Path)}
            skipped = {path.absolute() for name, path in paths.items() if stem_key(name) in taken}
            for name, path in paths.items():
                if path.suffix.lower() in SUFFIXES and path.absolute() not in skipped:
                    self._tables += _file(depth, name, path)
                    skipped.add(path.absolute())
            root = self._roots.get(depth)
            for path in islice(_files_under(root), MOST_FILES) if root else ():
                name = path.relative_to(self._roots[depth]).as_posix()
                is_text = key(name.partition(".")[0]) in ("readme", "license")
                if not (path in skipped or is_text or name.casefold().startswith(DESCRIPTION)):
                    self._others += _file(depth, name, path)
        self._listed = {file.path: file for file in self._tables + self._others}

    def _read_by_model(self) -> Iterator[_File]:
        for path in list(self._opened.read):
            inside = [depth for depth, root in self._roots.items() if path.is_relative_to(root)]
            if inside and path not in self._listed:
                name = path.relative_to(self._roots[inside[-1]]).as_posix()
                self._listed |= {file.path: file for file in _file(inside[-1], name, path)}
            if path in self._listed:
                yield self._listed[path]

    def _chosen(self, all_tables: bool) -> list[_File]:
        tables, chosen = sorted(self._tables), dict[_File, None]()
        needed = sorted(self._read_by_model()) + (tables if all_tables else [])
        others = [f for f in tables + sorted(self._others) if f.path not in self._opened.written]
        for files, room in (needed, MOST_BYTES_NEEDED), (others, MOST_OTHER_BYTES):
            for file in files:
                if file not in chosen and file.size <= room:
                    chosen[file], room = None, room - file.size
        return list(chosen)

    def by_layer(self, all_tables: bool) -> list[dict[str, Source]]:
        """The files within the limits. With `all_tables`, an unread table counts as needed."""
        found: list[dict[str, Source]] = [{} for _ in self._files.layers]
        for file in self._chosen(all_tables):
            with suppress(InputError):  # it has gone, or another program holds it
                if file not in self._sources:
                    self._sources[file] = Source.read(file.path, file.name)
                found[file.depth][file.name] = self._sources[file]
        return found

    def fingerprints(self) -> dict[Path, str]:
        """Identify each file by its content, or beyond the size limits by its size and date."""
        self.by_layer(all_tables=True)
        found = {}
        for file in self._tables + self._others:
            with suppress(OSError):
                if source := self._sources.get(file):
                    found[file.path] = hashlib.sha256(source.data).hexdigest()
                else:
                    found[file.path] = f"{file.size} bytes, {file.path.stat().st_mtime_ns}"
        return found


def recorded_name(path: Path, folder: Path) -> str:
    """A file's name in a record: relative to the project's folder, which may be moved."""
    folder = folder.absolute()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
