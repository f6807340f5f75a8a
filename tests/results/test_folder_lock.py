"""A folder of results belongs to one run or experiment at a time."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Barrier

import pytest

import slapp
from slapp import InputError
from slapp.experiments.batch import Request
from slapp.experiments.experiment import Experiment
from slapp.inputs.problems import Problems
from slapp.project.loading import Project
from slapp.results import run_folder
from slapp.results.folder_lock import locked

HOLDS = """
import pathlib
from slapp.results.folder_lock import locked
with locked(pathlib.Path("out")):
    print(flush=True)
    input()
"""


def test_of_runs_that_start_together_one_gets_a_named_folder_and_each_gets_a_new_one():
    start = Barrier(6)

    def claim(folder):
        start.wait()
        with suppress(InputError):
            return run_folder.claim(folder, "p", [])

    with ThreadPoolExecutor(6) as pool:
        for attempt in range(10):
            assert len([*filter(None, pool.map(claim, [f"o{attempt}"] * 6))]) == 1
        assert len(set(filter(None, pool.map(claim, [None] * 6)))) == 6


@pytest.mark.slow
def test_a_folder_in_use_is_refused_and_a_killed_process_frees_it(shop):
    options = {"runs": 1, "cycles": 1, "jobs": 1, "out": "out"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDS], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="is writing to this folder"):
            slapp.experiment(shop(), **options)
        with pytest.raises(InputError, match="is writing to this folder"):
            slapp.Simulation(shop()).save("out")
        holder.kill()
    assert len(slapp.experiment(shop(), **options)) == 1
    assert not Path("out/.lock").exists()


@pytest.mark.slow
def test_an_experiment_holds_its_folder_to_the_end_and_a_rival_planned_earlier_is_refused(shop):
    first, second = (
        Experiment(Project.open(shop()), Request(runs=1, cycles=n, out=Path("e")), Problems())
        for n in (1, 2)
    )
    first.make_runs()
    with pytest.raises(InputError, match="is writing"), locked(Path("e")):
        pass
    first.write_results(Problems())
    with pytest.raises(InputError, match="has just written"):
        second.make_runs()
    assert len(slapp.load_experiment("e").runs) == 1
