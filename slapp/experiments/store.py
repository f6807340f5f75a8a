"""The folder of an experiment: `experiment.json`, and each finished run in a file of its own."""

from __future__ import annotations

import zlib
from pathlib import Path
from typing import Any

from ..inputs.problems import InputError, Place, Problems
from ..inputs.sheets.workbook import SUFFIXES
from ..inputs.source import Source, shown_path
from ..results import files
from ..results.loading import EXPERIMENT_RECORD as RECORD
from ..results.run_folder import keep
from .plan import Plan, kept_name

FINISHED, PROJECT, CHANGES = "finished", "project", "changes"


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

    def continue_from(self, earlier: dict[str, Any]) -> None:
        """Refuse to mix runs that differ in anything but their number. No run is dropped."""
        if difference := self._difference(earlier):
            raise self.mixing(difference)
        for arm, before in zip(self.plan.arms, earlier["treatments"], strict=True):
            arm.runs = max(arm.runs, before["runs"])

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
                return (
                    "the command has changed"
                    if part == "kind"
                    else f"the {part.replace('_', ' ')} have changed"
                )
        if earlier["seed"] != self.plan.seed:
            return f"the seed has changed from {earlier['seed']}"
        if [t["name"] for t in earlier["treatments"]] != [arm.name for arm in self.plan.arms]:
            return "the treatments have changed"
        for before, arm in zip(earlier["treatments"], self.plan.arms, strict=True):
            now = arm.record()
            if before["code"] != now["code"]:
                return "the model's code has changed"
            if before.get("changes") != now.get("changes"):
                return "what is changed on the way has changed"
            if before["cycles"] != now["cycles"]:
                return f"the number of cycles has changed from {before['cycles']}"
            for part, noun in (
                ("parameters", "parameter"),
                ("inputs", "file"),
                ("other_files", "file"),
            ):
                if part not in before:  # which the first experiments of this format lack
                    continue
                for name in {**before[part], **now[part]}:
                    if before[part].get(name) != now[part].get(name):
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
            "varied": plan.varied,
            "treatments": [{**arm.record(), "runs": arm.runs} for arm in plan.arms],
            "failed": failed,
        }
        files.write_json(self.folder / RECORD, content)
        with files.reporting(self.folder):
            (self.folder / FINISHED).mkdir(exist_ok=True)
        self._keep_project()

    def _keep_project(self) -> None:
        """The code and the data that the runs use, as a project that can be run again."""
        home, made = self.folder / PROJECT, (c.what for arm in self.plan.arms for c in arm.changes)
        keep(self.folder / CHANGES, {kept_name(s): s for s in made if isinstance(s, Source)})
        for project in {id(arm.project): arm.project for arm in self.plan.arms}.values():
            names = [Path(scenario).name for scenario in project.scenarios]
            folders = [home, *(home / "scenarios" / name for name in names)]
            for folder, layer in zip(folders, project.layers_in_use(), strict=True):
                keep(folder, layer)
            if sheets := project.files.apart("experiments", SUFFIXES, Problems()):
                keep(home, {sheets.name: sheets})
            for name in filter(None, [*names, project.options.scenario]):
                with files.reporting(home):
                    (home / "scenarios" / Path(name).name).mkdir(parents=True, exist_ok=True)

    def _path(self, arm: int, replication: int | str) -> Path:
        return self.folder / FINISHED / f"{arm + 1}-{replication}.txt"

    def save(self, arm: int, replication: int | str, series: str) -> None:
        """The first line is a checksum, so that a file cut short counts as missing."""
        data = series.encode()
        with files.replacing(self._path(arm, replication)) as draft:
            draft.write_bytes(b"%08x\n%s" % (zlib.crc32(data), data))

    def load(self, arm: int, replication: int | str) -> str | None:
        """A finished run's series as CSV text."""
        try:
            checksum, _, data = self._path(arm, replication).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return None
        return data.decode() if checksum == b"%08x" % zlib.crc32(data) else None
