"""Makes an experiment's runs without its report, which is computed from the stored runs alone."""

from contextlib import closing
from itertools import count
from pathlib import Path
from typing import NamedTuple

from slapp.experiments.batch import Request
from slapp.experiments.experiment import Experiment
from slapp.inputs.problems import Problems
from slapp.project.loading import Project

_NUMBERS = count()


class Made(NamedTuple):
    stored: dict
    cached: int
    forked: int
    note: str


def files_in(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def made(project, *policies, kind=Experiment, **options):
    options = {"runs": 3, "cycles": 6, "seed": 1, "jobs": 1} | options
    request = Request(policies=policies, out=Path(f"out-{next(_NUMBERS)}"), **options)
    opened = Project.open(project, policies=() if kind is Experiment else policies)
    with closing(kind(opened, request, Problems())) as experiment:
        experiment.make_runs()
    dispatcher = experiment.dispatcher
    counts = (dispatcher.controls.used, dispatcher.forked) if dispatcher else (0, 0)
    stored = files_in(request.out) | {"failed": experiment.failed}
    return Made(stored, *counts, experiment.cache_note("REMEDY"))


def checked(project, *policies, **options):
    """With reuse, once it is known that plain runs give the same files."""
    result = made(project, *policies, **options)
    assert result.stored == made(project, *policies, **options, reuse=False).stored
    return result


def write_policy(project, name, text):
    folder = Path(project, "policies")
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.txt").write_text(text.replace("; ", "\n"))
