"""Nothing passes from one run to another, and no number changes on the way."""

import random
from pathlib import Path

import numpy as np
import pytest

import slapp
from slapp import ModelError, Simulation, SlappError
from slapp.engine import floating_point
from tests.support import read_csv, write_project

HEAD = "import slapp, numpy as np\n"


def project(model, schedule="# 1 end; firms act", **files):
    files = {"agTypeFile_txt": "firms", "firms_txt": "1\n2\n3\n", "workers_txtx": None} | files
    return write_project(Path("p"), schedule, model_py=HEAD + model, **files)


def model(before="", world="", act="pass", series="0", firm=""):
    return f"""{before}
class World(slapp.World):
    {world}
    @slapp.series
    def x(self): return {series}
class Firm(slapp.Agent):
    {firm}
    def act(self):
        {act}
"""


KEEPERS = {
    "list": model("LOG = []", act="LOG.append(1)", series="len(LOG)"),
    "global": model("N = 0", act="global N; N += 1", series="N"),
    "class": model(act="Firm.made += 1", series="Firm.made", firm="made = 0"),
    "default": model(
        "def note(more, log=[]):\n    log += more\n    return len(log)",
        act="note([1])",
        series="note([])",
    ),
    "deque": model(
        "from collections import deque",
        firm="seen = deque()",
        act="self.seen += [1] * 3",
        series="len(self.agent(1).seen)",
    ),
    "object": model(
        "class Book:\n    n = 0",
        firm="book = Book()",
        act="self.book.n += 3",
        series="self.agent(1).book.n",
    ),
    "in a tuple": model(
        firm="pair = ([], [])",
        act="self.pair[0].extend('abc')",
        series="len(self.agent(1).pair[0])",
    ),
}


@pytest.mark.parametrize("code", KEEPERS.values(), ids=KEEPERS)
def test_state_outside_the_world_is_each_runs_own(code):
    folder = project(code)
    first, second = Simulation(folder).step(), Simulation(folder).step(2)
    twin = first.fork().step(2)
    first.step().back(2).step(3)
    assert [run.series["x"].tolist() for run in (first, second, twin)] == [
        [3, 6, 9],
        [3, 6],
        [3, 6, 9],
    ]


def test_the_runs_of_an_experiment_do_not_add_up():
    runs = slapp.experiment(project(KEEPERS["list"]), runs=3, cycles=1, jobs=1)
    assert runs["x"].tolist() == [3, 3, 3]


def test_a_default_that_names_a_constant_of_the_module_is_still_that_constant():
    before = "class State: pass\nIDLE, NONE = State(), object()"
    code = model(
        before,
        firm="state, other = IDLE, NONE",
        series="(self.agent(1).state is IDLE) + (self.agent(1).other is NONE)",
    )
    assert Simulation(project(code)).step().fork().step().series["x"].tolist() == [2, 2]


@pytest.mark.parametrize(
    ("before", "draw"),
    [
        ("import networkx as nx", "sum(a * b for a, b in nx.gnm_random_graph(50, 50).edges)"),
        ("from scipy import stats", "stats.norm.rvs()"),
        ("import pandas as pd", "pd.Series(range(10**4)).sample(5).sum()"),
        ("from numpy.random import normal", "normal()"),
    ],
)
def test_a_librarys_draws_follow_the_seed_and_leave_the_callers_generators(before, draw):
    folder = project(model(before, series=draw))
    own = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    a, b, c = (Simulation(folder, seed=seed).step(3) for seed in (1, 1, 2))
    assert b.back(2).fork().step(2).series.equals(a.series) and not a.series.equals(c.series)
    assert a.series["x"].nunique() == 3
    assert own == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


@pytest.mark.parametrize(
    "field",
    [
        "tax: float = 20\n    @field_validator('tax')\n    @classmethod\n"
        "    def share(cls, v): return v / 100",
        "tax: Annotated[float, AfterValidator(lambda v: v / 100)] = 20",
    ],
)
def test_a_validator_converts_a_value_once(command, field):
    before = "from typing import Annotated\nfrom pydantic import AfterValidator, field_validator\n"
    before += f"class Parameters(slapp.Parameters):\n    wage: float = 1\n    {field}"
    folder = project(model(before, series="self.parameters.tax"), "# 1 end; WorldState 2 wage")
    run = Simulation(folder, seed=1).step().set("tax", 50).step().back(1).set("tax", 30).step(2)
    assert run.series["x"].tolist() == [0.2, 0.3, 0.3]
    assert "matches" in command("replay", run.save("out", figures=False)).out
    runs = slapp.experiment(folder, vary={"tax": [10, 40]}, runs=1, cycles=2, jobs=1)
    assert runs["x"].tolist() == [0.1, 0.1, 0.4, 0.4]


def held(act, setup="pass"):
    return f"""
class Firms(slapp.Population):
    cash = slapp.Column(int, default=10)
    def setup(self, who): {setup}
    def act(self, who):
        {act}
"""


@pytest.mark.parametrize(
    ("setup", "act", "warning"),
    [
        ("self.skill = np.ones(len(self))", "self.remove(who[:1])", "Declare it as a Column"),
        ("self.names = ['a'] * len(self)", "self.add(1, 'firms')", "Declare it as a Column"),
        ("pass", "self.cahs = self.cash + 1", 'Did you mean "cash"'),
    ],
)
def test_a_value_for_each_member_that_is_no_column_is_warned_of(caplog, setup, act, warning):
    Simulation(project(held(act, setup))).step()
    assert warning in caplog.text


def test_a_counters_absent_key_is_0_and_a_dicts_is_missing():
    series = "{'c': Counter('ab'[self.cycle - 1]), 'd': {'ab'[self.cycle - 1]: 1}}"
    counted = Simulation(
        project(model("from collections import Counter", series="Counter('ab'[self.cycle - 1])"))
    )
    assert counted.step(2).series.to_dict("list") == {"x_a": [1, 0], "x_b": [0, 1]}
    plain = Simulation(project(model(series=series.partition("'d': ")[2][:-1])))
    assert plain.step(2).series.isna().to_numpy().tolist() == [[False, True], [True, False]]


@pytest.mark.parametrize(
    "series", ["{1: 5, '1': 6}", "{'a': {'b': 1}, 'a_b': 2}", "{'a': 1, 'A': 2}"]
)
def test_keys_of_a_series_that_give_one_name_are_refused(series):
    with pytest.raises(ModelError, match='name "x_'):
        Simulation(project(model(series=series))).step()


def test_the_models_code_can_end_the_run(command):
    folder = project(
        model(act="self.world.cycle == 3 and self.world.end_run()", series="self.cycle")
    )
    assert command("run", folder, "--no-plot", "--out", "out").status == 0
    assert (len(read_csv("out/series.csv")), slapp.load_run("out").record["status"]) == (
        3,
        "finished",
    )


def test_a_world_that_cannot_be_copied_still_goes_back_and_says_why_it_cannot_fork(command):
    folder = project(
        model(world="def setup(self): self.kept = (n for n in 'ab')", series="self.cycle")
    )
    answer = command(
        "run", folder, "--pause", "--no-plot", "--cycles", 4, stdin="run 3\nback 2\nrun\n"
    )
    assert "4 cycles saved" in answer.out
    with pytest.raises(SlappError, match="cannot be copied"):
        Simulation(folder).fork()


@pytest.mark.slow
def test_a_long_chain_of_objects_is_copied():
    before = "class Node:\n    def __init__(self, after): self.after = after"
    world = "def setup(self):\n        self.head = None\n"
    world += "        for _ in range(20_000): self.head = Node(self.head)"
    run = Simulation(project(model(before, world)))
    assert run.fork().world.head.after is not run.world.head.after


def test_where_products_raise_false_flags_only_those_are_passed_over(monkeypatch):
    monkeypatch.setattr(floating_point, "_FALSE_FLAGS", True)
    huge = np.full((2, 2), 1e200)
    with floating_point.strict_arithmetic():
        assert np.isinf(huge @ huge).all()
        with pytest.raises(FloatingPointError, match="overflow encountered in multiply"):
            huge * huge
