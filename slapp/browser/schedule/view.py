"""What the page is told about the schedule: its lines, and what happened in each."""

from collections import Counter
from contextlib import suppress
from functools import cached_property
from typing import Any

from ...editing import why_read_only
from ...inputs.problems import MOST_SHOWN, Problem, SlappError
from ..files.document import MODEL, Document
from ..files.locations import is_bundled
from ..live_run import LiveRun
from ..workbench import Workbench
from .layout import ACTION, MOST_LINES, Line, is_table, location_of, merged, sheet_lines
from .places import Places

NOT_YET = "Has not acted so far."


class ScheduleView:
    """Made again whenever the files, the policies that are on, or the run's rows have changed."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, documents = bench, bench.files.documents
        self.places = Places(bench.reference) if bench.reference else None
        self.sets: tuple[str, ...] = ()
        with suppress(SlappError):  # the run reports it
            self.sets = bench.files.project.set_names()
        active = [documents[name] for name in bench.active if name in documents]
        self.lines = merged(documents.get(MODEL), active, self.places, self.sets)
        self._names = {document.source.shown: name for name, document in documents.items()}

    def shown(self) -> dict[str, Any]:
        bench = self.bench
        files = {name: self._file(document) for name, document in bench.files.documents.items()}
        return {
            "lines": [line.shown() for line in self.lines],
            "cut": len(self.lines) >= MOST_LINES,
            "files": files,
            "active": bench.active,
            "places": list(self.places.choices.items()) if self.places else [],
        }

    def _file(self, document: Document) -> dict[str, Any]:
        sheets = [
            {
                "name": sheet.name,
                "table": is_table(document, sheet),
                "cut": sheet.cut,
                "lines": [line.shown() for line in sheet_lines(document, sheet, self.sets)],
            }
            for sheet in document.sheets
        ]
        return {
            "path": document.source.shown,
            "revision": document.revision,
            "bundled": is_bundled(document.path),
            "locked": self.bench.read_only or _lock(document),
            "sheets": sheets,
        }

    def key_of(self, problem: Problem) -> str | None:
        """The key of the line that a problem concerns, if it is in a file that the page shows."""
        place = problem.place
        if place and place.row and place.file in self._names:
            return f"{self._names[place.file]}|{place.sheet or ''}|{place.row}"
        return None

    def problems(self, problems: list[Problem], level: str) -> list[dict[str, Any]]:
        found = []
        for problem in problems[:MOST_SHOWN]:
            line, place = self.key_of(problem), problem.place
            where = f"{self._names[place.file] or 'Model'}, " if place and line else ""
            where += place.address.rpartition("!")[2] if place and line else ""
            found.append(
                {
                    "level": level,
                    "text": problem.message if line or level == "failure" else str(problem),
                    "where": where,
                    "line": line,
                    "column": place.column if place else None,
                }
            )
        return found

    def effects(self, run: LiveRun) -> dict[str, dict[str, Any]]:
        """What each rule has done so far, by the key of its line."""
        found = {}
        for line in run.driver.rule_report().lines if run.driver.begun else ():
            if name := self.key_of(Problem(line.action.row.target.place, "")):
                sentence = line.sentence.partition(line.cell.rpartition("!")[2] + " ")[2]
                is_early = not (line.cycles or run.driver.at_end)
                text = NOT_YET if is_early else sentence[:1].upper() + sentence[1:]
                found[name] = {"text": text, "acted": bool(line.cycles)}
        return found

    @cached_property
    def _calls(self) -> dict[object, list[int]]:
        """For each row, the positions of its lines: a macro's rows have several."""
        found: dict[object, list[int]] = {}
        for at, line in enumerate(self.lines):
            if line.kind == ACTION:
                found.setdefault(line.location, []).append(at)
        return found

    def _is_due(self, line: Line, run: LiveRun, cycle: int) -> bool:
        """Whether the container of one of the model's lines covers the cycle."""
        if self.places and line.rows_above and line.rows_above <= len(self.places.rows):
            with suppress(SlappError):
                container = self.places.anchors.rows[line.rows_above - 1].container
                return cycle in container.cycles(run.driver.run.state.parameter)
        return True

    def acted(self, run: LiveRun) -> dict[str, Any]:
        """By line, how many agents acted in the last cycle; and the line that ran last."""
        counts, seen, last = {}, Counter[object](), None
        for acted, is_inner in ((a, a is not top) for top in run.acted for a in top.rows):
            cycle, action = acted.cycle, acted.action
            calls = self._calls.get(location := location_of(action.row.target.place), [])
            if len(calls) > 1:
                calls = [at for at in calls if self._is_due(self.lines[at], run, cycle)] or calls
            if calls:
                counts[at := calls[seen[location] % len(calls)]] = acted.agents
                last = last if is_inner else at
                seen[location] += 1
        return {"counts": counts, "last": last if run.driver.run.ticks else None}


def _lock(document: Document) -> str | None:
    """A bundled file may be write-protected, but an edit goes to a copy of it."""
    return None if is_bundled(document.path) else why_read_only(document.source)
