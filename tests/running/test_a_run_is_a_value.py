"""Inputs and seed decide a run, and nothing else does."""

import gc
import os
import tracemalloc
from pathlib import Path

import pytest

from slapp import Simulation, load_run
from tests.support import run_process, write_project

BOTH = "# 1 end; firms produce; workers earn"


def series_of(project, seed=1, cycles=5):
    return Simulation(project, seed=seed).step(cycles).series


def test_a_seed_repeats_a_run_and_any_other_integer_gives_another(shop):
    project = shop()
    assert series_of(project).equals(series_of(project))
    finals = {series_of(project, seed).output.iloc[-1] for seed in (0, 1, -1, 2**64 + 1, 10**30)}
    assert len(finals) == 5


@pytest.mark.slow
def test_the_hash_seed_changes_nothing(shop):
    code = """
    def produce(self):
        for rank, firm in enumerate(set(self.world.agents())):
            firm.output = rank * firm.size * self.random.random()

    Firm.produce = produce
    """
    project = shop(None, code)
    for seed in "12":
        env = {**os.environ, "PYTHONHASHSEED": seed}
        assert (
            run_process("run", project, "--seed", 4, "--no-plot", "--out", seed, env=env).returncode
            == 0
        )
    assert Path("1/series.csv").read_bytes() == Path("2/series.csv").read_bytes()


LOOKING = """
class Watched(Shop):
    @slapp.series
    def poll(self):
        return self.random.random() + self.pick("firms").random.random()

    @slapp.view
    def sample(self):
        return slapp.Histogram("Sample", {"workers": self.random.choice(self.workers.money, 5)})
"""


def test_plots_pauses_and_one_more_series_change_nothing(shop, command):
    plain = series_of(shop())
    project = shop(None, LOOKING)
    command(
        "run",
        project,
        "--seed",
        1,
        "--cycles",
        5,
        "--pause",
        "--out",
        "o",
        stdin="\nrow\nplot sample\nshow all\n\n",
    )

    watched = load_run("o").series
    assert Path("o/sample.png").exists()
    assert watched[plain.columns].equals(plain)
    assert watched.equals(series_of(project))


def test_a_row_that_starts_later_leaves_earlier_cycles_and_other_actions_unchanged(shop):
    before = series_of(shop(BOTH), cycles=60)
    after = series_of(shop(f"# 50 end; workers 0.5 earn; firms -1 greet; {BOTH}"), cycles=60)
    assert after.loc[:49].equals(before.loc[:49])
    assert after.output.equals(before.output)
    assert after.savings[50] != before.savings[50]


def test_an_action_repeated_within_a_cycle_goes_on_drawing_from_its_stream(shop):
    twice = series_of(shop("# 1; workers earn; workers earn"), cycles=1)
    assert twice.savings[1] == series_of(shop("# 1 2; workers earn"), cycles=2).savings[2]


def test_two_projects_with_files_of_the_same_name_live_side_by_side(tmp_path):
    code = """
    import rules
    from .rules import BONUS

    Firm.produce = lambda self: setattr(self, "output", rules.BONUS + BONUS)
    """
    runs = [
        Simulation(write_project(tmp_path / name, None, code, rules_py=f"BONUS = {bonus}"))
        for name, bonus in (("a", 1), ("b", 10))
    ]
    assert [run.step().series.output[1] for run in runs] == [6, 60]
    (tmp_path / "a" / "rules.py").write_text("BONUS = 2")
    assert Simulation(tmp_path / "a").step().series.output[1] == 12
    assert runs[0].step().series.output[2] == 6


def test_reading_a_project_writes_nothing_into_it(shop, command):
    project = shop(None, "import rules", rules_py="")
    before = sorted(project.rglob("*"))
    assert command("run", project).status == 0
    assert sorted(project.rglob("*")) == before


@pytest.mark.slow
def test_a_thousand_runs_in_one_process_keep_memory_flat_and_equal_a_fresh_process(shop):
    project = shop("# 1 end; firms produce; workers greet")
    for seed in range(900):
        Simulation(project, seed=seed).step(2)
    tracemalloc.start()
    sizes = []
    for seed in range(900, 1000):
        last = Simulation(project, seed=seed).step(2)
        if seed in (909, 999):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 100_000
    run_process("run", project, "--seed", 999, "--cycles", 2, "--no-plot", "--out", "fresh")
    saved = last.save("here", figures=False)
    assert (saved / "series.csv").read_bytes() == Path("fresh/series.csv").read_bytes()


CHAIN = """
class Chained(Shop):
    def setup(self):
        firms = self.agents("firms")
        for firm, following in zip(firms, firms[1:] + firms[:1]):
            firm.next = {"firm": [following]}
        for firm in firms[REMOVED]:
            firm.remove()
"""


@pytest.mark.parametrize("removed", ["0:0", "1:"])
def test_a_fork_of_ten_thousand_chained_agents_is_whole_and_independent(shop, removed):
    run = Simulation(
        shop(None, CHAIN.replace("REMOVED", removed), firms_txtx="1001@11000 1"), seed=1
    ).step()
    twin = run.fork()
    firm = twin.world.agent(1001)
    for _ in range(10_000):
        assert firm.world is twin.world
        firm = firm.next["firm"][0]
    assert firm is twin.world.agent(1001) is not run.world.agent(1001)
    twin.step(2)
    assert (run.cycle, run.world.workers.money.sum()) == (1, run.series.savings[1])
    assert run.step(2).series.equals(twin.series)


def test_drawing_from_an_unseeded_source_gets_a_warning(shop, command):
    answer = command("check", shop(None, "import random"))
    assert "do not follow the run's seed" in answer.err
