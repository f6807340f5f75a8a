"""A real Dask scheduler and its workers on loopback, in a folder that has no project."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from tests.experiments.test_batches import same_results
from tests.experiments.town import town
from tests.support import wait_until, write_workbook

pytestmark = pytest.mark.slow

# On the cluster, every run signs a file. The first to find "trap" waits to be killed.
TRAP = """
import os, pathlib, time
import rules

def note(self):
    if self.cycle == 2 and pathlib.Path("on the cluster").exists():
        pathlib.Path(f"worker {os.getpid()}").touch()
        try:
            os.rename("trap", f"caught {os.getpid()}")
        except OSError:
            return time.sleep(0.1)
        time.sleep(300)

Shop.note = note
Shop.setup = lambda self: setattr(self, "price", self.table("prices", price=float)["price"][0])
"""

# Whatever Dask defaults to, nothing here may leave the machine.
LOOPBACK_ONLY = """
import runpy, sys

def guard(event, arguments):
    if event == "socket.connect" and arguments[1][0] not in ("127.0.0.1", "::1"):
        raise OSError("only loopback")

sys.addaudithook(guard)
runpy.run_module(sys.argv.pop(1), run_name="__main__")
"""
NO_PDF = "from slapp.experiments.reports import paper; paper._as_pdf = lambda svg: b''"
CLIENT = [sys.executable, "-c", NO_PDF + LOOPBACK_ONLY, "slapp"]
IMPATIENT = "import dask; dask.config.set({'distributed.scheduler.allowed-failures': 0})"


@pytest.fixture
def cluster(tmp_path, request):
    home = tmp_path / "far away"
    home.mkdir()
    (home / "on the cluster").touch()
    with ExitStack() as stack:

        def start(*words, first=""):
            command = [
                sys.executable,
                "-c",
                first + LOOPBACK_ONLY,
                *words,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        start("distributed.cli.dask_scheduler", "--port", "0", first=getattr(request, "param", ""))
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", ".")

        def worker(first=""):
            return start("distributed.cli.dask_worker", *options, first=first)

        file = home / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], home, worker


def test_a_cluster_gives_the_same_results_even_when_it_loses_a_worker(shop, command, cluster):
    address, home, start_worker = cluster
    start_worker()
    start_worker()
    shop("# 1 end; firms produce; WorldState note", TRAP, rules_py="", prices_csv="price\n2")
    arguments = [
        "experiment",
        "shop",
        "--vary",
        "wage=1,2",
        "--runs",
        "6",
        "--cycles",
        "3",
        "--seed",
        "1",
    ]
    (home / "trap").touch()
    with subprocess.Popen([*CLIENT, *arguments, "--cluster", address, "--out", "there"]) as process:
        wait_until(lambda: process.poll() is not None or len(list(home.glob("worker *"))) == 2)
        (caught,) = home.glob("caught *")  # on Windows, Popen has only the id of Python's launcher
        psutil.Process(int(caught.name.split()[1])).kill()
        assert process.wait(200) == 0
    command(*arguments, "--out", "here")
    assert same_results("here", "there")

    sheets = {"box": [["parameter", "low", "high"], ["wage", 1, 2]]}
    write_workbook(
        "shop/experiments.xlsx", outcomes=[["outcome", "series"], ["y", "output"]], **sheets
    )
    arguments = ["sensitivity", "shop", "box", "--runs", "16", "--cycles", "1", "--seed", "1"]
    subprocess.run([*CLIENT, *arguments, "--cluster", address, "--out", "far"], check=True)
    command(*arguments, "--jobs", 1, "--out", "near")
    assert Path("far/samples.csv").read_bytes() == Path("near/samples.csv").read_bytes()

    arguments = ["solve", "shop", "--for", "wage=1:2", "--zero", "y", "--runs", "2", *arguments[5:]]
    subprocess.run([*CLIENT, *arguments, "--cluster", address, "--out", "solved far"], check=True)
    command(*arguments, "--jobs", 1, "--out", "solved")
    assert Path("solved far/samples.csv").read_bytes() == Path("solved/samples.csv").read_bytes()


@pytest.mark.parametrize("cluster", [IMPATIENT], indirect=True, ids=["impatient"])
def test_only_the_run_that_kills_is_failed_and_each_late_worker_is_checked(shop, cluster):
    address, _, start_worker = cluster
    code = (
        "import os\nShop.note = lambda s: s.cycle == 2 and s.parameters.wage == 1 and os._exit(1)"
    )
    shop("# 1 end; workers earn; WorldState note", code)
    arguments = [*CLIENT, "experiment", "shop", "--vary", "wage=1,2,3", "--runs", "1"]
    arguments += ["--cycles", "2", "--cluster", address, "--out", "o"]

    def served_by(first):
        with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
            process.stderr.readline()  # the check at the start is over
            worker = start_worker(first)

            def ended():
                nonlocal worker
                worker = worker if worker.poll() is None else start_worker(first)
                return process.poll() is not None

            wait_until(ended)
            worker.kill()
            return process.returncode, process.stderr.read()

    status, said = served_by("import platform; platform.python_version = lambda: '3.99.0'")
    record = json.loads(Path("o/experiment.json").read_text())
    assert (status, [run["treatment"] for run in record["failed"]]) == (1, ["wage=1"])
    assert record["workers"] == [record["versions"] | {"python": "3.99.0"}]
    assert "has python 3.99.0" in said
    status, said = served_by("import sys; sys.modules['slapp'] = None")
    assert status == 2
    assert "needs slapp-aesop" in said
    assert json.loads(Path("o/experiment.json").read_text())["workers"] == record["workers"]


def test_policies_formulas_and_groups_give_the_same_results_on_a_cluster(command, cluster):
    address, _, start_worker = cluster
    start_worker()
    project = town([["spent", "2 * cost"]], distribution=[["who", "people", "net", "half"]])
    arguments = ["experiment", project, "--policy", "tax", "--runs", "4", "--seed", "1"]
    with_reuse = os.environ | {"SLAPP_NO_REUSE": "", "SLAPP_RUN_CACHE": "cache"}
    there = [*CLIENT, *arguments, "--cluster", address, "--out", "there"]
    subprocess.run(there, check=True, env=with_reuse)
    assert not Path("cache").exists()
    command(*arguments, "--jobs", 1, "--out", "here")
    for name in "runs", "effects", "distribution", "winners", "rules":
        assert Path(f"there/{name}.csv").read_bytes() == Path(f"here/{name}.csv").read_bytes()


def test_no_scheduler_at_the_address(shop, command):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        answer = command("experiment", shop(), "--cluster", f"127.0.0.1:{ours.getsockname()[1]}")
    assert answer.status == 2
    assert "no Dask scheduler answers" in answer.err
    assert not Path("runs").exists()


def test_without_the_extra(shop, command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    answer = command("experiment", shop(), "--cluster", "127.0.0.1:1")
    assert answer.status == 2
    assert "extra cluster" in answer.err
