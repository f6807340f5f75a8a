"""Simulations in threads give the same numbers as each does alone."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from slapp import Simulation
from slapp.engine.silencing import silenced
from tests.running.test_runs_apart import model, project

PAUSE = "time.sleep(0.0005)"  # lets another thread in
MODELS = {
    "global": model("import time\nN = 0", act=f"global N; {PAUSE}; N += 1", series="N"),
    "class": model("import time", act=f"{PAUSE}; Firm.n += 1", series="Firm.n", firm="n = 0"),
    "generators": model(
        "import time, random", act=f"{PAUSE}; print(1)", series="random.random() + np.random.rand()"
    ),
}


@pytest.mark.parametrize("code", MODELS.values(), ids=MODELS)
def test_setting_up_stepping_going_back_and_looking_in_threads(code):
    folder, stdout = project(code), sys.stdout

    def job(seed):
        run = Simulation(folder, seed=seed).step(3 + seed).back(2).fork().step(2)
        return run.series["x"].tolist(), run.agents().to_dict()

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(job, range(4)))
    assert together == list(map(job, range(4)))
    assert sys.stdout is stdout


def test_a_silenced_thread_does_not_silence_another(capsys):
    with silenced(), ThreadPoolExecutor(1) as pool:
        print("hidden")
        pool.submit(print, "shown").result()
    assert capsys.readouterr().out == "shown\n"


def test_the_callers_error_state_of_numpy_neither_changes_a_run_nor_is_changed():
    folder = project(model(series="np.exp(np.float64(-1000))"))
    with np.errstate(under="raise", divide="ignore"):
        assert Simulation(folder).step().series["x"].tolist() == [0]
        assert np.geterr()["divide"] == "ignore"
