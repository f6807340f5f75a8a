"""The answers that tests have left in their folders."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...inputs.source import Source
from ...project.importer import digest, has_digest
from ...project.loading import Project
from ..workbench import Workbench

ANSWER = "answer.json"
REPORT = "report.html"
_DOWNLOADS = (
    "results.xlsx",
    "*.csv",
    "figures/outcomes.*",
    "figures/distribution*",
    "tables/outcomes.tex",
)


def _model_files(project: Project) -> dict[str, Source]:
    return {"schedule": project.schedule_source(), **project.code}


def model_digest(project: Project) -> str:
    return digest(_model_files(project))


def policy_digests(bench: Workbench, names: Iterable[str]) -> dict[str, str]:
    """Only the rows count, so that a new comment does not outdate an answer."""
    policies = bench.files.policies
    return {name: repr(policies[name].lines()) for name in names if name in policies}


def downloads(folder: Path) -> dict[str, Path]:
    """The files of an experiment that the page offers, by their paths within its folder."""
    paths = (path for pattern in _DOWNLOADS for path in sorted(folder.glob(pattern)))
    return {path.relative_to(folder).as_posix(): path for path in paths if path.is_file()}


def read_answer(folder: str) -> dict[str, Any] | None:
    with suppress(OSError, ValueError):
        return dict(json.loads((Path(folder) / ANSWER).read_bytes()))
    return None


def _what_has_changed(bench: Workbench, answer: dict[str, Any]) -> str:
    now, question = policy_digests(bench, answer["digests"]), answer["question"]
    for name, before in answer["digests"].items():
        if name not in now:
            return f"{name} has been renamed or deleted since this answer."
        if now[name] != before:
            return f"{name} has been edited since. This answer is for its earlier rows."
    if answer["scenarios"] != bench.scenarios:
        return "This answer is for another scenario."
    if bench.reference and not has_digest(_model_files(bench.reference.project), answer["model"]):
        return "The model has been edited since this answer."
    if answer["typed"] != bench.choices.values and not question["sheet"]:
        return "The starting values have been changed since this answer."
    return ""


def shown_answers(bench: Workbench) -> list[dict[str, Any]]:
    """The newest first."""
    shown = []
    for folder in reversed(bench.memory.answers):
        if answer := read_answer(folder):
            with suppress(KeyError):
                changed, offered = _what_has_changed(bench, answer), [*downloads(Path(folder))]
                answer["question"]["seed"] = str(answer["question"]["seed"])
                shown.append(answer | {"folder": folder, "outdated": changed, "downloads": offered})
    return shown
