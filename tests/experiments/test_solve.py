"""`slapp solve`, and the other studies with a policy, on a model whose answers are known.

Ten people have the incomes 1 to 10. The policy pays each of them 1, and taxes income at `rate`.
So its budget is balanced at 10 / 55.
"""

import re
from pathlib import Path

import pytest

import slapp
from tests.support import read_csv, write_workbook

pytestmark = pytest.mark.usefixtures("order")

MODEL = """parameter | pace = 1
agents | people = 10
field | people.net = 0
field | people.half = if(number > 5, "upper", "lower")
field | WorldState.jobs = 0
# | 1 | 2
WorldState | jobs = 100 * $pace + normal(0, 1)
people | net = number
"""
POLICY = """A <basic> income
parameter | rate = 10%
field | WorldState.balance = 0
field | WorldState.welfare = 0
people | net += 1 - $rate * number
WorldState | balance = sum(people, $rate * number - 1)
WorldState | jobs += 5 - 20 * $rate + normal(0, 0.5)
WorldState | welfare = 1 - 10 * ($rate - 0.3) ^ 2 + normal(0, 0.1)
"""
OUTCOMES = [
    ["outcome", "series", "statistic", "from", "to", "target", "tolerance"],
    ["budget", "balance", "mean", 1, 2, 1, 0.01],
    ["work", "jobs", "mean", 1, 2],
    ["good", "welfare"],
    ["pay", "mean(people by half, net)", "sum", 1, 2],
    ["rise", "percent(work)"],
]


def project(more=""):
    Path("m/policies").mkdir(parents=True, exist_ok=True)
    Path("m/schedule.txt").write_text(MODEL)
    Path("m/policies/reform.txt").write_text(POLICY + more)
    box = [["parameter", "low", "high"], ["rate", 0, 0.5]]
    write_workbook("m/experiments.xlsx", outcomes=OUTCOMES, box=box)
    return "m"


@pytest.fixture
def solve(command):
    project()

    def run(*words, span="rate=0:0.5", out="o", runs=4, jobs=1):
        flags = "--runs", runs, "--seed", 1, "--jobs", jobs, "--out", out
        return command("solve", "m", "--policy", "reform", "--for", span, *words, *flags)

    return run


def solution(folder="o"):
    (row,) = read_csv(f"{folder}/solution.csv")
    return [float(row[name] or "nan") for name in ("estimate", "ci_low", "ci_high")], row["note"]


@pytest.mark.slow
def test_the_budget_neutral_rate_and_the_other_outcomes_there(solve):
    answer = solve("--zero", "budget")
    assert (answer.status, "Warning" in answer.err) == (0, False)
    assert solution() == (pytest.approx([10 / 55] * 3, abs=2e-6), "")
    effects = {row["outcome"]: row for row in read_csv("o/effects.csv")}
    assert next(iter(effects)) == "budget"
    assert float(effects["pay_lower"]["paired_difference"]) == pytest.approx(
        2 * (1 - 30 / 55), 1e-4
    )
    for name in "work", "rise":
        assert float(effects[name]["paired_difference"]) == pytest.approx(5 - 200 / 55, abs=0.7)
        assert float(effects[name]["ci_low"]) < float(effects[name]["ci_high"])
    page = Path("o/report.html").read_text("utf-8")
    assert "A &lt;basic&gt; income" in page and "net += 1 - $rate * number" in page
    for name in "figures/curve.pdf", "figures/curve.svg", "tables/outcomes.tex":
        assert Path("o", name).is_file()


@pytest.mark.parametrize(
    ("goal", "target", "right"),
    [
        ("--maximise", "good", 0.3),
        ("--minimize", "abs(balance - 12)", 0.4),
        ("--zero", "balance", 10 / 55),
        ("--zero", "pay_lower", 1 / 3),
        ("--zero", "change(budget) - 1", 0.2),
        ("--zero", "change(budget) / change(good)", 10 / 55),
        ("--maximize", "change(budget) / (2 + change(square))", (10 + 2**0.5) / 55),
    ],
)
def test_a_target_is_an_outcome_a_group_a_formula_or_a_comparison(solve, goal, target, right):
    """x / (2 + x^2) is highest at the root of 2."""
    square = "--outcome", "square = balance ^ 2"
    assert solve(goal, target, *square, runs=2).status == 0
    assert solution()[0][0] == pytest.approx(right, abs=1e-3)


def test_each_stage_has_its_own_seeds_which_all_its_values_share(solve):
    solve("--maximise", "good")
    seeds = {}
    for row in read_csv("o/samples.csv"):
        seeds.setdefault(row["stage"], set()).add(row["seed"])
    control = seeds.pop("control")
    assert {name: len(found) for name, found in seeds.items()} == dict.fromkeys(
        ("search", "confirm", "evaluate"), 4
    )
    assert len(control) == 12 and control == set().union(*seeds.values())


@pytest.mark.parametrize(
    ("words", "span", "note", "said"),
    [
        (("--zero", "budget"), "rate=30%:50%", "no root in the range", "closest at 0.3"),
        (("--maximise", "budget"), "rate=0:0.5", "at a bound", "end of the range"),
        (("--maximise", "count(people)"), "rate=0:0.5", "too flat to tell", "has an effect"),
        (
            ("--zero", "if(balance > 0, 1, -1) * (welfare != 0)"),
            "rate=0:1",
            "jumps across 0",
            "no value",
        ),
    ],
)
def test_what_stands_in_the_way_of_an_answer_is_said(solve, words, span, note, said):
    answer = solve(*words, span=span, runs=2)
    assert (answer.status, solution()[1], said in " ".join(answer.out.split())) == (0, note, True)


def test_a_whole_number_of_the_model_needs_no_policy():
    options = {"runs": 2, "seed": 1, "jobs": 1}
    root = slapp.solve(project(), "pace", (0, 40, "whole"), zero="change(work) - 630", **options)
    assert root.iloc[0].tolist() == ["pace", 7, 7, 8, "nearest whole number"]
    best = slapp.solve("m", "pace", (0, 40, "whole"), minimize="($pace - 13) ^ 2", **options)
    assert best.iloc[0].tolist()[1:4] == [13, 13, 13]


def test_a_parameter_that_names_a_cycle_takes_whole_numbers(solve, command):
    project("parameter | start = 1\n# | $start | end\nWorldState | jobs += 10\n")
    answer = solve("--minimise", "work", span="start=1:2", runs=2)
    assert (answer.status, solution()) == (0, ([2, 2, 2], "at a bound"))
    assert (
        "Add --policy reform" in command("solve", "m", "--for", "start=1:2", "--zero", "work").err
    )


def test_a_rule_that_never_acts_is_warned_of(solve):
    project("people where number > 99 | net += 1\n")
    answer = solve("--zero", "budget", runs=2)
    assert (answer.err.count("Warning"), "reform.txt, line 9" in answer.err) == (1, True)
    assert "What the rules did there" in answer.out


def test_a_model_without_randomness_takes_few_runs_and_its_changes_are_exact(solve):
    for path in Path("m/schedule.txt"), Path("m/policies/reform.txt"):
        path.write_text(re.sub(r" \+ normal\(.*\)", "", path.read_text()))
    answer = solve("--zero", "work", runs=20)
    assert solution() == (pytest.approx([0.25] * 3, abs=2e-6), "")
    assert len(read_csv("o/samples.csv")) < 50 and "no sampling error" in answer.out
    good = next(row for row in read_csv("o/effects.csv") if row["outcome"] == "good")
    assert [float(good[end]) for end in ("ci_low", "ci_high")] == pytest.approx([0.975] * 2)


def test_failed_runs_are_listed_and_a_root_beside_them_is_found(solve):
    project("WorldState where $rate > 0.2 | welfare = 1 / ($rate - $rate)\n")
    answer = solve("--zero", "budget", runs=2)
    assert (answer.status, solution()[0][0]) == (1, pytest.approx(10 / 55, abs=1e-5))
    assert "--policy reform --set rate=0." in answer.err
    answer = solve("--zero", "budget", span="rate=0.3:0.5", runs=2, out="none")
    assert (answer.status, "At no value of rate" in answer.err) == (1, True)


def test_runs_that_stop_early_do_not_make_an_optimum(solve):
    """They end before the jobs are lost, so their mean is the highest."""
    rows = [
        "# | 1",
        "WorldState where $rate > 0.4 | jobs += 100",
        "WorldState where $rate > 0.4 | stop",
    ]
    project("\n".join(rows))
    solve("--maximise", "work", runs=2)
    assert solution()[0][0] == pytest.approx(0, abs=1e-3)


@pytest.mark.slow
def test_any_jobs_and_a_resumed_folder_give_the_same_results(solve, order):
    def tables(folder):
        return {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}

    solve("--zero", "work")
    solve("--zero", "work", out="two", jobs=3)
    assert tables("o") == tables("two")
    lost = sorted(Path("two/finished").glob("*.txt"))[::2]
    for path in [*lost, *Path("two").glob("*.csv")]:
        path.unlink()
    order.clear()
    solve("--zero", "work", out="two")
    assert (tables("o") == tables("two"), len(order)) == (True, len(lost))
    assert "the goals have changed" in solve("--maximise", "work").err
    project("people | net += 1\n")
    assert "the policy reform has changed" in solve("--zero", "work").err


@pytest.mark.parametrize(
    ("words", "span", "cause"),
    [
        ((), "rate=0:1", "exactly one of"),
        (("--zero", "budget", "--maximise", "good"), "rate=0:1", "exactly one of"),
        (("--zero", "budgte"), "rate=0:1", 'Did you mean "budget"'),
        (("--zero", "pay"), "rate=0:1", 'Name one, such as "pay_'),
        (("--zero", "sum(people, nte)"), "rate=0:1", "--zero: "),
        (("--zero", "budget"), "rat=0:1", 'Did you mean "rate"'),
        (("--zero", "budget"), "rate", "NAME=LOW:HIGH"),
        (("--zero", "budget"), "rate=0.5", "NAME=LOW:HIGH"),
        (("--zero", "budget"), "rate=1:0", "above low"),
        (("--zero", "budget"), "rate=0:x", "number"),
        (("--zero", "budget"), "rate=0:1:0.1", "scale"),
        (("--zero", "budget", "--set", "rate=0.1"), "rate=0:1", "cannot be set too"),
        (("--zero", "budget", "--cycles", 1), "rate=0:1", "window ends after"),
    ],
)
def test_a_faulty_question_is_refused_before_any_run(solve, words, span, cause):
    answer = solve(*words, span=span)
    assert (answer.status, cause in answer.err, Path("o").exists()) == (2, True, False)


@pytest.mark.slow
def test_sensitivity_and_calibration_take_a_policy(command):
    assert command("check", project()).status == 0
    shares = slapp.sensitivity("m", "box", policy="reform", runs=16, seed=1, jobs=1, out="s")
    assert shares.set_index("outcome").total["budget"] == pytest.approx(1)
    flags = "--policy", "reform", "--runs", 30, "--seed", 1, "--jobs", 1, "--out", "c"
    answer = command("calibrate", "m", "box", *flags)
    assert "--scenario c/calibrated --policy reform" in answer.out.replace("\\", "/")
    run = slapp.Simulation("m", "c/calibrated", policy="reform").step()
    assert run.world.balance == pytest.approx(1, abs=0.01)
    for folder in "sc":
        assert "net += 1 - $rate * number" in Path(folder, "report.html").read_text("utf-8")
        assert Path(folder, "tables/policy-reform.tex").is_file()
