"""The data files on which an experiment's runs rest, so that runs from different data never mix.

A file that a run has read must stay as it is. A change to any other file of the project may be
harmless, as to a note, or not, as to a database. That is decided by making finished runs again.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..engine.state.opened_files import (
    CHANGING,
    MISSING,
    OpenedFiles,
    differs_only_in_line_ends,
    fingerprint,
)
from ..inputs.source import Source
from ..project.data_files import recorded_name
from ..project.importer import has_digest
from ..project.loading import Project
from .plan import Plan


class DataInUse:
    """Files have the names that `recorded_name` gives."""

    def __init__(self, plan: Plan) -> None:
        self._projects = [project for project in plan.projects if project.code]
        self._folder = plan.project.folder
        self.read: dict[str, str] = {}
        self.written: set[str] = set()
        self.incomplete = False  # as in `OpenedFiles`
        self._in_project = {
            self._name(path): found
            for project in self._projects
            for path, found in project.listed_files.fingerprints().items()
        }
        self.doubt: str | None = None
        """What may have changed the results since the stored runs were made."""
        self._may_doubt = False
        self._tables: set[tuple[Project, int, str]] = set()  # those that workers have reported

    def _name(self, path: Path) -> str:
        return recorded_name(path, self._folder)

    def record(self) -> dict[str, Any]:
        inside = sorted(name for name in self.written if not Path(name).is_absolute())
        return {
            "read": dict(sorted(self.read.items())),
            "written": inside,
            "incomplete": self.incomplete,
            "in_project": self._in_project,
        }

    def continue_from(self, earlier: Mapping[str, Any]) -> str | None:
        """Take over an earlier record. Gives the name of a file that was read and has changed."""
        if not self._projects:
            return None
        before = earlier.get("data") or {}
        self.written, self.incomplete = (
            set(before.get("written", ())),
            bool(before.get("incomplete")),
        )
        self.read, self._may_doubt = dict(before.get("read", {})), True
        for name, known in self.read.items():
            if (now := fingerprint(self._folder / name)) == MISSING != known:
                self.doubt = (
                    f"the file {name} no longer exists"  # or has only moved with its project
                )
            elif now != known:
                if not differs_only_in_line_ends(self._folder / name, known):
                    return name
                self.read[name] = now  # the model's own code may tell the line ends apart
                self.doubt = f"the line ends of the file {name} have changed"
        in_project = before.get("in_project", {})
        for name in sorted((in_project.keys() | self._in_project.keys()) - self.written):
            if in_project.get(name) != self._in_project.get(name):
                self.doubt = self.doubt or f"the data, such as the file {name}, may have changed"
        if self.incomplete:
            self.doubt = self.doubt or "the data that the model reads may have changed"
        return next(self._changed_since_version_1_1(earlier), None)

    def _changed_since_version_1_1(self, earlier: Mapping[str, Any]) -> Iterator[str]:
        """That version recorded the files whose names stood in the code."""
        written = {path for p in self._projects for path in p.model.origin.opened.written}
        layers = (layer for project in self._projects for layer in project.files.layers)
        homes = {
            file.parent for layer in layers for file in layer.values() if isinstance(file, Path)
        }
        for treatment in earlier["treatments"]:
            for name, known in treatment.get("other_files", {}).items():
                paths = {(home / name).absolute() for home in (*homes, Path())}
                found = (Source.read(path) for path in paths if path.is_file())
                if written.isdisjoint(paths) and not any(
                    has_digest({name: s}, known) for s in found
                ):
                    yield name

    def add_trial_runs(self) -> str | None:
        """Like `add`, for the runs that were made in this process to check the experiment."""
        changed = [self.add(project.model.origin.opened) for project in self._projects]
        return next(filter(None, changed), None)

    def add_report(self, project: Project, report: Mapping[str, Any]) -> str | None:
        """Like `add`, for what a worker has sent. See `worker.files_report`."""
        model, opened = project.code["model.py"].path, OpenedFiles()
        home = model.parent if model else self._folder
        opened.read = {home / name: found for name, found in report["read"].items()}
        opened.written = {home / name for name in report["written"]}
        opened.incomplete = report["incomplete"]
        tables = {(project, depth, name) for depth, name in report["tables"]} - self._tables
        self._tables |= tables
        layers = project.data_files() if tables else []
        for table in filter(None, (layers[depth].get(name) for _, depth, name in tables)):
            if table.path:
                opened.read.setdefault(table.path, hashlib.sha256(table.data).hexdigest())
        if not (changed := self.add(opened)):
            project.model.origin.opened.update(opened)  # so that the files are kept
        return changed

    def add(self, opened: OpenedFiles) -> str | None:
        """Note what a run has opened. Gives the name of a file that other runs read otherwise."""
        self.incomplete |= opened.incomplete
        for name in map(self._name, opened.written):
            self.written.add(name)
            self.incomplete |= self.read.pop(name, MISSING) != MISSING
        for path, found in opened.read.items():
            if (name := self._name(path)) in self.written:
                self.incomplete = True
            elif found == CHANGING or self.read.get(name, found) != found:
                return name
            elif name not in self.read:
                self.read[name] = found
                is_vouched_for = name in self._in_project
                if self._may_doubt and not is_vouched_for:
                    self.doubt = (
                        self.doubt or f"the data, such as the file {name}, may have changed"
                    )
        return None

    def settle_doubt(self) -> None:
        """The stored runs have been found to come out as they did."""
        self.doubt, self._may_doubt = None, False
