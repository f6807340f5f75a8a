"""The folder of an experiment: `experiment.json`, and each finished run in a file of its own."""

import json
import zlib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..inputs.line_ends import ALL_LINE_ENDS
from ..inputs.names import quoted
from ..inputs.problems import InputError, Place, Problems
from ..inputs.sheets.workbook import SUFFIXES
from ..inputs.source import shown_path
from ..results import files
from ..results.loading import EXPERIMENT_RECORD as RECORD
from ..results.run_folder import keep
from .data_in_use import DataInUse
from .plan import Plan
from .worker import DETAILS_FOLLOW

FINISHED, DETAILS, PROJECT = "finished", "details", "project"


def earlier_record(folder: Path | None) -> dict[str, Any] | None:
    """The record of the experiment that this folder holds. Any other content is refused."""
    if folder is None:
        return None
    if (folder / RECORD).is_file():
        record = files.read_json(folder / RECORD)
        if not {"seed", "treatments", "versions"} <= record.keys():
            raise InputError("this file is damaged.", Place(shown_path(folder / RECORD)))
        return record
    if not (folder.is_dir() and all(path.name.startswith(".") for path in folder.iterdir())):
        files.refuse_existing(folder)
    return None


class Store:
    def __init__(self, folder: Path, plan: Plan, study: dict[str, Any] | None = None) -> None:
        """`study` describes a sensitivity analysis or a calibration."""
        self.folder, self.plan, self.study = folder, plan, study
        self.workers: list[dict[str, str]] = []  # the versions that a cluster's workers had
        self.data = DataInUse(plan)
        self.unconfirmed: dict[str, Any] = {}  # the earlier record's parts that stay until checked
        self.confirms = False  # whether every run has a second one on a fresh seed

    def continue_from(self, earlier: dict[str, Any]) -> None:
        """Refuse to mix runs that differ in anything but their number. No run is dropped."""
        if difference := self._difference(earlier):
            raise self.mixing(difference)
        if changed := self.data.continue_from(earlier):
            raise self.mixing(f"the file {changed} has changed")
        for treatment, before in zip(self.plan.treatments, earlier["treatments"], strict=True):
            treatment.runs = max(treatment.runs, before["runs"])

    def mixing(self, difference: str) -> InputError:
        return InputError(
            f"this folder holds an experiment, and {difference} since it was made. "
            "Their results must not be mixed: choose another folder with --out.",
            Place(shown_path(self.folder)),
        )

    def _difference(self, earlier: dict[str, Any]) -> str | None:
        before, now = earlier.get("study") or {}, self.study or {}
        for part in sorted((before.keys() | now.keys()) - {"runs"}):
            if before.get(part) != now.get(part):
                what = "command has" if part == "kind" else f"{part.replace('_', ' ')} have"
                return f"the {what} changed"
        if earlier["seed"] != self.plan.seed:
            return f"the seed has changed from {earlier['seed']}"
        if [t["name"] for t in earlier["treatments"]] != [t.name for t in self.plan.treatments]:
            return "the treatments have changed"
        for before, treatment in zip(earlier["treatments"], self.plan.treatments, strict=True):
            now, *_ = forms = [treatment.record(line_ends) for line_ends in ALL_LINE_ENDS]
            if all(before["code"] != form["code"] for form in forms):
                return "the model's code has changed"
            if before.get("changes"):  # only the page of version 1.1 stored these
                return "its runs had changes that were made in the page"
            for name in _changed("policies", before, forms):
                return f"the policy {name} has changed"
            for name, formula in now.get("formulas", {}).items():
                if before.get("formulas", {}).get(name) != formula:
                    return f"the formula {quoted(formula)}, which runs must record, has been added"
            if before["cycles"] != now["cycles"]:
                return f"the number of cycles has changed from {before['cycles']}"
            for part in filter(before.__contains__, ("parameters", "inputs")):
                noun = "parameter" if part == "parameters" else "file"
                for name in _changed(part, before, forms):
                    return f"the {noun} {name} has changed"
        return None

    def write_record(self, status: str, failed: list[dict[str, Any]]) -> None:
        plan = self.plan
        with files.reporting(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
        content = {
            "project": plan.project.name,
            "folder": str(plan.project.folder),
            "experiment": plan.name,
            "seed": plan.seed,
            "first_run_seed": plan.seed_of(1),
            "status": status,
            "versions": files.versions(),
            **({"workers": self.workers} if self.workers else {}),
            **({"study": self.study} if self.study else {}),
            **({"confirmation": True} if self.confirms else {}),
            "varied": plan.varied,
            "treatments": [{**t.record(), "runs": t.runs} for t in plan.treatments],
            "failed": failed,
            "data": self.data.record(),
        } | self.unconfirmed
        files.write_json(self.folder / RECORD, content)
        with files.reporting(self.folder):
            (self.folder / FINISHED).mkdir(exist_ok=True)
        if not self.unconfirmed:
            self._keep_project()

    def _keep_project(self) -> None:
        """The code and the data that the runs use, as a project that can be run again."""
        home = self.folder / PROJECT
        for project in self.plan.projects:
            names = [Path(scenario).name for scenario in project.scenarios]
            folders = [home, *(home / "scenarios" / name for name in names)]
            for folder, layer in zip(folders, project.layers_in_use(), strict=True):
                keep(folder, layer)
            if sheets := project.files.apart("experiments", SUFFIXES, Problems()):
                keep(home, {sheets.name: sheets})
            for name in filter(None, [*names, project.options.scenario]):
                with files.reporting(home):
                    (home / "scenarios" / Path(name).name).mkdir(parents=True, exist_ok=True)

    def _path(self, index: int, replication: int | str, folder: str = FINISHED) -> Path:
        return self.folder / folder / f"{index + 1}-{replication}.txt"

    def save(self, index: int, replication: int | str, result: str) -> None:
        """Keep what a worker has sent. The series come last, since they mark the run as done."""
        series, _, details = result.partition(DETAILS_FOLLOW)
        if details:
            _write_checked(self._path(index, replication, DETAILS), details)
        _write_checked(self._path(index, replication), series)

    def load(self, index: int, replication: int | str) -> str | None:
        """A finished run's series as CSV text."""
        return _read_checked(self._path(index, replication))

    def details(self, index: int, replication: int | str) -> dict[str, Any]:
        """What else was kept of a run, if anything. See `worker.DetailsWanted`."""
        return dict(json.loads(_read_checked(self._path(index, replication, DETAILS)) or "{}"))

    def rule_warnings(self, runs: Iterable[tuple[int, int | str]]) -> list[str]:
        """The warnings of these runs: each once, as the first run gave it."""
        first: dict[str, tuple[int, str]] = {}
        counts: Counter[str] = Counter()
        for index, replication in runs:
            for cause, text in self.details(index, replication).get("warnings", {}).items():
                first.setdefault(cause, (index, text))
                counts[cause] += 1
        warnings = []
        for cause, (index, text) in first.items():
            how_often = "1 run" if counts[cause] == 1 else f"{counts[cause]:,} runs"
            name = self.plan.treatments[index].name
            warnings.append(
                f'{text} This happened in {how_often}, first in the treatment "{name}".'
            )
        return warnings


def _changed(part: str, before: dict[str, Any], forms: list[dict[str, Any]]) -> list[str]:
    """The entries of a treatment's stored record that match no form of its present record."""
    old, new = before.get(part, {}), [form.get(part, {}) for form in forms]
    return [name for name in old | new[0] if all(old.get(name) != now.get(name) for now in new)]


def _write_checked(path: Path, text: str) -> None:
    """The first line is a checksum, so that a file cut short counts as missing."""
    data = text.encode()
    with files.replacing(path) as draft:
        path.parent.mkdir(exist_ok=True)
        draft.write_bytes(b"%08x\n%s" % (zlib.crc32(data), data))


def _read_checked(path: Path) -> str | None:
    try:
        checksum, _, data = path.read_bytes().partition(b"\n")
    except FileNotFoundError:
        return None
    return data.decode() if checksum == b"%08x" % zlib.crc32(data) else None
