import random
from functools import partial

import pytest

from slapp.engine.state.recorder import Recorder
from slapp.experiments.runner import DIED, Workers
from slapp.experiments.studies.question import Question
from slapp.experiments.studies.solving import Solve
from slapp.experiments.worker import make_run_quietly
from slapp.model.parameters import Setting
from tests.experiments.reuse.batches import checked, files_in, made, write_policy
from tests.experiments.town import town

TRIALS = 4
MODEL_ROWS = (
    "people | 0.3 | income = 0.5 * income + 0.5 * lag(income) + uniform(0, 2); "
    "people | 0.05 | remove; WorldState | create(people, 1)"
)
DECLARED = (
    "parameter | share{0} = 0.25; parameter | start{0} = 4; "
    "field | people.paid{0} = uniform(0, 1); record | all_paid{0} = sum(people by half, paid{0})"
)
CONTAINERS = (
    "# | 3 | end",
    "# | $start{0} | end",
    "# | 5",
    "# | $start{0} | end | every 2",
    "# where jobs > 100 | 4 | end",
)
PLACES = ("first", "last", "after | net", "before | net")
ROWS = (
    "people | $share{0} | net += normal(0, 1)",
    "people | income += $share{0} * if(cycle > 2, lag(net, 2), 0)",
    "people where net > 4 | paid{0} += 1; same | income *= 1 - $share{0}",
    "WorldState | bonus += 1",
    "WorldState | create(people, 2)",
    "people | 0.2 | remove",
    "repeat | 2; people | income += uniform(0, $share{0}); end",
    "each people; it | net += uniform(0, 1); end",
    'people | -1 | half = "lower"',
    "people where lag(paid{0}) / (number - 3) > 0 | net += 1",
    "people | 0.02 | net = 1 / 0",
)
VARIED = [], [("sharea", [0.1, 0.6])], [("starta", [3, 5])], [("bonus", [0, 1])]
BOTH_ROWS = "after | net | both; people | 0.5 | paid{0} += lag(income, 1) > 3"


def random_policy(draw, suffix):
    parts = [DECLARED]
    parts += [BOTH_ROWS] if draw.random() < 0.5 else []
    for _ in range(draw.randint(1, 2)):
        parts += [draw.choice(CONTAINERS), draw.choice(PLACES), *draw.sample(ROWS, 2)]
        parts += [BOTH_ROWS] if draw.random() < 0.3 else []
    return "; ".join(parts).format(suffix)


def measured_town():
    return town(
        [["income", "mean(people, income)"]],
        MODEL_ROWS,
        distribution=[["who gains", "people", "net", "half", 2, 3, 6]],
    )


@pytest.mark.slow
def test_random_policies_give_the_files_of_plain_runs():
    project, draw, results = measured_town(), random.Random(1), []
    for trial in range(TRIALS):
        for name in "ab":
            write_policy(project, name, random_policy(draw, name))
        policies = draw.choice([["a"], ["a", "b"], ["a", "b", "b+a"]])
        vary = draw.choice(VARIED)
        options = {"vary": vary if len(policies) == 1 else [], "seed": trial}
        results.append(checked(project, *policies, **options))
        again = made(project, *policies, **options)
        assert again.stored == results[-1].stored
        assert again.cached == 2 * (2 if options["vary"] == VARIED[-1] else 1)
    assert sum(bool(result.forked) for result in results) > TRIALS / 2


@pytest.mark.parametrize("first", [2, 5], ids=["before the fork", "after the fork"])
def test_failures_and_warnings_are_those_of_plain_runs(first):
    rows = f"# | {first}; people | 0.06 | net = 1 / 0; people where 1 / (number - 3) > 0 | net += 1"
    write_policy(town(rows=rows), "p", "# | 4; people | 0.03 | net = 1 / 0")
    result = checked("town", "p", runs=12)
    assert {failure["cycle"] for failure in result.stored["failed"]} == {first, 4}
    assert any(b'"warnings": {' in text for text in result.stored.values())
    assert result.forked


@pytest.mark.slow
@pytest.mark.usefixtures("empty_pictures")
def test_the_command_writes_the_same_folder_and_says_when_it_used_the_cache(command):
    def experiment(out, *flags):
        words = ["--policy", "tax", "--runs", 4, "--seed", 1, "--jobs", 1, "--out", out]
        answer = command("experiment", "town", *words, *flags)
        assert answer.status == 0
        written = files_in(out)
        del written["results.xlsx"]  # which has the time
        return written, "3 runs of the control came from the cache" in answer.err

    measured_town()
    plain, _ = experiment("plain", "--no-reuse")
    assert experiment("forked") == (plain, False)
    assert experiment("cached") == (plain, True)


def test_the_common_past_is_run_once(shop, monkeypatch):
    project, cycles = shop(), []
    write_policy(project, "late", "# | 5 | end; workers | money += 1")
    record = Recorder.record
    monkeypatch.setattr(
        Recorder,
        "record",
        lambda recorder, state: cycles.append(state.world.cycle) or record(recorder, state),
    )
    assert made(project, "late", runs=10).forked == 8  # the first seed reports, the second checks
    assert cycles.count(4) == 2 + 2 + 8


@pytest.mark.parametrize(
    "policy",
    [
        "record | y = 2 * $x",
        "field | workers.y = $x; record | z = sum(workers, y)",
        "# | $x | end; workers | money += 1",
        "# | 5 | end; workers | money += lag(money, $x)",
    ],
)
def test_a_parameter_that_matters_before_the_fork_is_respected(shop, policy):
    project = shop()
    write_policy(
        project, "late", f"parameter | x = 1; {policy}; # | 5 | end; workers | money += $x"
    )
    checked(project, "late", vary=[("x", [2, 4])])


def test_a_start_that_the_model_moves_is_respected(shop):
    project = shop("# 1 end; workers earn; WorldState | 0.5 | period = 2")
    write_policy(project, "late", "# | $period | end; workers | money += 1")
    assert not checked(project, "late", settings=[Setting("period", 5)], runs=4).forked


SET_UP = """
import numpy as np

def setup(self):
    {}

Shop.setup = setup
Shop.note = lambda self: {}
"""
UNCOPYABLE = {
    "a generator": ("self.ids = (n for n in range(99))", "next(self.ids)"),
    "a closure": ("self.act = lambda: self.workers.money.fill(0)", "self.act()"),
    "a bound method": ("self.add = self.log.append", "self.add(1)"),
    "a view": ("self.a = np.zeros(4); self.b = self.a[:2]", "self.b.fill(1)"),
    "a set": ("self.waiting = set(range(50))", "self.waiting.pop()"),
    "a written file": ("pass", "open('log.txt', 'w').close()"),
    "a hidden counter": (
        "setup.calls = 0",
        "setattr(setup, 'calls', setup.calls + 1) or self.workers.money.fill(setup.calls)",
    ),
}


@pytest.mark.parametrize("kind", UNCOPYABLE)
def test_a_run_that_cannot_be_copied_exactly_is_made_from_its_start(shop, kind):
    project = shop("# 1 end; WorldState note; workers earn", SET_UP.format(*UNCOPYABLE[kind]))
    write_policy(project, "late", "# | 5 | end; workers | money += 1")
    assert not checked(project, "late").forked


@pytest.mark.parametrize("outcome", ["fails its check", "dies"])
def test_copies_that_arrive_before_the_check_are_made_again(shop, monkeypatch, outcome):
    def last_first(workers, jobs):
        for job in reversed(list(jobs)):
            dies = outcome == "dies" and b"Fork" in job.payload and job.replication == 2
            yield job, DIED if dies else make_run_quietly(job.payload, job.seed)

    code = SET_UP.format(*UNCOPYABLE["a hidden counter"]) if outcome != "dies" else ""
    project = shop("# 1 end; WorldState note; workers earn", code)
    write_policy(project, "late", "# | 5 | end; workers | money += 1")
    monkeypatch.setattr(Workers, "run", last_first)
    assert not checked(project, "late", runs=5).forked


@pytest.mark.slow
def test_solve_forks_and_keeps_its_control():
    write_policy(town(), "p", "parameter | gift = 0; # | 2; people | net += $gift - 0.4")
    solve = partial(Solve, question=Question.asked("gift", [0, 1], zero="all_net"))
    options = {"kind": solve, "outcomes": ["all_net = sum(people, net)"], "cycles": 2, "runs": 2}
    first, second = checked("town", "p", **options), made("town", "p", **options)
    assert first.forked
    assert second.cached
    assert second.stored == first.stored
