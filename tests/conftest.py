import gc
import io
import logging
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from slapp.cli import main
from tests import forked_workers
from tests.support import write_project

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["SLAPP_NO_REUSE"] = "1"  # the tests of reuse turn it on, each with a cache of its own


def pytest_configure():
    """The test processes use all the cores already, so more threads would only wait for them."""
    for name in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ.setdefault(name, "1")


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="module")
def short_garbage_collections():
    """Libraries and models stay imported to the end, so later collections need not look at them."""
    yield
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def in_an_empty_folder_with_no_screen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)


@pytest.fixture(autouse=True)
def shortcuts(request, monkeypatch):
    """Saves two slow steps that most tests do not look at. A test opts out by its marks."""
    if forked_workers.IS_POSSIBLE and not request.node.get_closest_marker("spawns_workers"):
        monkeypatch.setattr("loky.ProcessPoolExecutor", forked_workers.pool)
    if not request.node.get_closest_marker("draws_pdf"):
        stand_in = b"Mark the test draws_pdf."
        monkeypatch.setattr("slapp.experiments.reports.paper._as_pdf", lambda svg: stand_in)


@pytest.fixture
def runs_here(monkeypatch):
    """Experiments make their runs in this process, which has loaded the models' kernels already."""
    from slapp.experiments.runner import Workers
    from slapp.experiments.worker import make_run_quietly

    def run(workers, jobs):
        return ((job, make_run_quietly(job.payload, job.seed)) for job in jobs)

    monkeypatch.setattr(Workers, "run", run)


@pytest.fixture
def empty_pictures(monkeypatch):
    """Figures are made, but saved as empty files."""

    def save(figure, target, **options):
        if isinstance(target, str | Path):
            Path(target).touch()

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save)


@pytest.fixture
def shop(tmp_path):
    """Writes the small project of `support.py`, with any file replaced, and gives its folder."""
    return lambda *arguments, **files: write_project(tmp_path / "shop", *arguments, **files)


class Answer(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs `slapp ARGUMENTS` in this process."""

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(stdin))
        handler = logging.StreamHandler(sys.stderr)  # pytest takes the place of the default one
        logging.getLogger("slapp").addHandler(handler)
        try:
            with pytest.raises(SystemExit) as stopped:
                main([str(argument) for argument in arguments])
        finally:
            logging.getLogger("slapp").removeHandler(handler)
        return Answer(stopped.value.code, *capsys.readouterr())

    return run
