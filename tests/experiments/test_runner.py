"""What Windows needs of the local workers, tried with its ways imitated."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from slapp.experiments import runner
from tests.signals import is_running
from tests.support import wait_until

# The standard library's children have a sentinel of their parent, as loky's have on Windows.
ORPHAN = """
import multiprocessing, os, pathlib, time
from slapp.experiments.runner import serve

def work(coordinator):
    os.getppid = lambda: coordinator
    serve(coordinator)
    pathlib.Path("worker").write_text(str(os.getpid()))
    time.sleep(30)

multiprocessing.get_context("fork").Process(target=work, args=(os.getpid(),)).start()
while not os.path.exists("worker"):
    time.sleep(0.02)
os._exit(0)
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no fork")
def test_a_worker_ends_with_its_coordinator_though_getppid_never_changes():
    subprocess.run([sys.executable, "-c", ORPHAN], check=True, timeout=100)
    wait_until(lambda: Path("worker").read_text())
    wait_until(lambda: not is_running(Path("worker").read_text()), seconds=15)


def test_no_wait_is_long_enough_to_hold_ctrl_c(shop, command, monkeypatch):
    timeouts, wait = [], runner.wait

    def noting(futures, timeout=None, *more, **keywords):
        timeouts.append(timeout)
        return wait(futures, timeout, *more, **keywords)

    monkeypatch.setattr(runner, "wait", noting)
    assert command("experiment", shop(), "--runs", 1, "--cycles", 1).status == 0
    assert max(timeouts) <= 1
