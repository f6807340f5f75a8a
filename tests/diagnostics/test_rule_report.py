"""What each rule did: the figures against hand calculations, and each kind of wrong first try."""

from pathlib import Path

import pytest

from slapp import InputError, Simulation, load_run
from tests.rules.town import KINDS, as_schedule, town
from tests.support import read_csv

MODEL = """agents | people = 10
field | people.income = 0
field | people.wealth = 0
field | people.pension = 100
record | total = sum(people, wealth)
# | 1 | 12
people | income = 10 * number
people | wealth += income
people | pension *= 1.02
# | 4 | 12 | every 4
people | wealth += 0.5
"""


def write_policy(rows):
    Path("p.txt").write_text(rows.replace(" ;; ", "\n") + "\n", encoding="utf-8")
    return "p.txt"


def small(rows, **options):
    Path("m.txt").write_text(MODEL)
    return Simulation("m.txt", policy=write_policy(rows), seed=1, **options).run()


def bundled(project, rows, cycles, **options):
    return Simulation(project, policy=write_policy(rows), seed=1, cycles=cycles, **options).run()


def test_the_figures_of_a_tax_are_those_worked_by_hand():
    run = small("# | 6 | end ;; after | income ;; people where income > 60 | income *= 80%")
    (line,) = run.rules.to_dict("records")
    assert line.pop("sentence") == (
        "Line 3 acted in cycles 6 to 12, on 4 people on average, and lowered their income by 20% "
        "(476 in all)."
    )
    assert line == pytest.approx(
        {
            **{"cell": "line 3", "rule": "people where income > 60 | income *= 80%", "policy": "p"},
            **{"first_cycle": 6, "last_cycle": 12, "cycles": 7, "agents": 4, "target": "income"},
            **{"mean_before": 85, "mean_after": 68, "total_change": -7 * 4 * 17, "note": ""},
        }
    )
    saved = load_run(run.save(figures=False)).rules
    assert saved["total_change"].tolist() == run.rules["total_change"].tolist()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("rule", "figures", "words"),
    [
        ("firms | account += 1", (3, 101, 102, 9), "raised their account by 1 each on average"),
        ("people where employer <> nobody | employer.account -= 1", (5, 97.5, 95, -15), "linked"),
        ("people | WorldState.debt += 1", (8, 13, 21, 24), "raised debt by 8 each time"),
        ("firms | stock[2] += 3", (3, 7, 10, 27), "raised their stock by 3 each"),
        ("WorldState | 0.5 | rate", (1, 5 / 12, 0.5, 0.25), "set rate to 0.5"),
        ("people | rich = true", (8, 19 / 24, 1, 5), "set their rich to true"),
        ('people | sex = "x"', (8, None, None, None), "changed their sex"),
        ("WorldState | create(firms, 2)", (1, None, None, None), "created 6 firms in all"),
        ("firms | -1 | remove", (1, None, None, None), "on 1 of the firms on average, and removed"),
        ("people earn", (8, None, None, None), "and called earn"),
    ],
)
def test_each_kind_of_row_has_its_figures(kind, rule, figures, words):
    run = town(kind, "WorldState note", policy=write_policy(rule), cycles=3).run()
    (line,) = run._driver.rule_report().lines
    found = line.agents, line.mean_before, line.mean_after, line.total_change
    assert found == pytest.approx(figures)
    assert words in line.sentence


def test_the_figures_go_back_with_the_run_and_on_through_a_reload():
    run = small("people | wealth += 1")
    assert run.back(5).rules[["cycles", "total_change"]].values.tolist() == [[7, 70]]
    write_policy("people | pension += 2 ;; people | wealth += 1")
    table = run.reload().run().rules[["first_cycle", "cycles", "total_change"]]
    assert table.values.tolist() == [[8, 5, pytest.approx(100)], [1, 12, 120]]


def test_a_model_of_rules_reports_its_own_only_when_asked(command):
    Path("m.txt").write_text(MODEL)
    assert "acted" not in command("run", "m.txt", "--no-plot", "--seed", 1, "--out", "a").out
    explained = command("run", "m.txt", "--no-plot", "--seed", 1, "--out", "b", "--explain")
    assert "Line 11 acted in 3 of the cycles 4 to 12" in explained.out
    assert not Path("a/rules.csv").exists()
    assert [row["cycles"] for row in read_csv("b/rules.csv")] == ["12", "12", "12", "3"]
    assert Path("a/series.csv").read_text() == Path("b/series.csv").read_text()


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("people where income < 5 | income = 5", "never held"),
        ("people | income = max(income, 5)", "never changed a value"),
        ("people | 0 | wealth += 1", "never acted"),
        ("people | wealth -= 1% * total", "total is a series, which is one number for all"),
        ("WorldState where sum(people, total) < 0 or true | 1 | stop", "write WorldState.total"),
        (
            "# | 4 | end | every 4 ;; people where 9 <= cycle <= 12 | wealth += 1",
            "names cycle 9, but the # row in line 1 does not cover that cycle, so it first runs in "
            "cycle 12",
        ),
        (
            "parameter | start = 5 ;; # | 4 | end | every 4 ;; "
            "people where number > 1 and cycle >= $start | wealth += 1",
            "first runs in cycle 8",
        ),
        (
            "# where mod(cycle, 4) = 0 | 1 | end ;; people where 9 <= cycle <= 12 | wealth += 1",
            "first runs in cycle 12",
        ),
        ("# | 4 | 8 | every 4 ;; people where cycle = 4 or cycle = 6 | wealth += 1", "only 1 of"),
    ],
)
def test_a_wrong_first_try_gets_one_warning_and_a_note(rows, warning, caplog):
    run = small(rows)
    (message,) = caplog.messages
    assert warning in message
    assert run.rules["note"].iloc[-1]


@pytest.mark.parametrize(
    ("rows", "parameters"),
    [
        ("people | wealth -= 1% * WorldState.total", {}),
        ("# | 4 | end | every 4 ;; people where cycle >= 8 | wealth += 1", {}),
        ("# | 6 | end ;; people where cycle <= 9 | wealth += 1", {}),
        ("# | 6 | end ;; people where mod(cycle, 4) = 0 | wealth += 1", {}),
        ("field | WorldState.paid = 0 ;; WorldState | paid = 0", {}),
        (
            "parameter | on = true ;; people where $on | wealth += 1 ;; same | income += 1",
            {"on": False},
        ),
        (
            "parameter | rate = 0.1 ;; field | people.due = 0 ;; people | due = $rate * income ;; "
            "people | wealth -= due",
            {"rate": 0},
        ),
    ],
)
def test_what_is_meant_gets_no_warning(rows, parameters, caplog):
    small(rows, parameters=parameters)
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("rule", "cumulative"),
    [
        (
            "people | pension *= 90%",
            "lowered pension by 71.8% in all for an agent who was chosen every time",
        ),
        ("people | pension -= 1% * pension", "by 11.4% in all"),
        ("field | people.level = 5 ;; people | level += 1", "raised level by 12 in all for an"),
        ("after | income ;; people | income *= 90%", None),
        ("after | income ;; people | income += 1", None),
        ("people | wealth += 1", None),
        ("people | wealth = max(wealth, 100)", None),
        ("people | pension = min(pension, 90)", None),
        ("field | WorldState.paid = 0 ;; WorldState | paid += 1", None),
        ("field | WorldState.paid = 0 ;; people | WorldState.paid += 1", None),
    ],
)
def test_a_rule_that_changes_its_own_result_again_is_said_to_compound(rule, cumulative, caplog):
    sentence = small(rule).rules["sentence"].iloc[-1]
    assert cumulative in sentence if cumulative else "builds up" not in sentence
    assert caplog.messages == []


def test_a_floor_says_how_often_it_bound():
    (sentence,) = small("people | wealth = max(wealth, 35)").rules["sentence"]
    assert sentence.endswith("It changed 3 of the 120 values, in 1 of the 12 times that it acted.")


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_plan_that_the_model_makes_anew_does_not_compound(seed):
    policy = write_policy(
        "after | planned_production ;; entrepreneurs | planned_production *= 1.03"
    )
    run = Simulation("oligopoly", "v3", policy=policy, seed=seed, cycles=8).run()
    assert "builds up" not in run.rules["sentence"][0]


def test_the_sentences_are_printed_when_the_run_fails(command):
    Path("m.txt").write_text(MODEL)
    policy = write_policy("people | wealth += 1 / (3 - cycle)")
    assert (
        "Line 1 acted in cycles 1" in command("run", "m.txt", "--policy", policy, "--no-plot").out
    )


def test_a_rule_that_reads_an_income_before_it_is_complete_is_warned_of(caplog):
    rule = "field | households.seen = 0 ;; {} ;; households | seen = {}"
    for place, value in ("after | gross_income", "gross_income"), ("first", "lag(gross_income)"):
        bundled("regional_labor", rule.format(place, f"if(cycle > 1, {value}, 0) + cycle"), 21)
    assert caplog.messages == []
    bundled("regional_labor", rule.format("first", "gross_income + 1"), 2)
    (message,) = caplog.messages
    assert "reads gross_income too early" in message and "after | gross_income" in message


TAX = "entrepreneurs where profit > 0 | profit *= 80%"


@pytest.mark.parametrize("version", ["v3", "v4", "v5"])
def test_a_profit_tax_typed_last_is_told_where_it_belongs(version, caplog):
    bundled("oligopoly", f"after | profit ;; {TAX}", 6, scenario=version)
    assert caplog.messages == []
    bundled("oligopoly", TAX, 6, scenario=version)
    (message,) = caplog.messages
    assert "belongs below evaluateProfit" in message and "after | profit" in message


@pytest.mark.slow
def test_a_pension_cut_in_every_year_compounds_though_pensions_are_indexed():
    rows = "# | 2 | end ;; after | income_pension ;; people where retired | income_pension *= 90%"
    (sentence,) = bundled("ifsim", rows, 11).rules["sentence"]
    assert "After 10 times, the rule has lowered income_pension by 65.1%" in sentence


def test_a_rule_for_agents_that_reads_a_total_of_a_bundled_model_is_warned_of(caplog):
    bundled("oligopoly", "workers | extra_income += 1% * unemployed", 2)
    (message,) = caplog.messages
    assert "workers have no field of that name" in message


def test_a_model_says_which_values_of_the_world_are_totals(caplog):
    bundled("oligopoly", "# | 2 | end ;; workers | extra_income += 1% * price", 3)
    assert caplog.messages == []
    bundled("ifsim", "field | people.share = 0 ;; people | share = 1 + births", 1)
    (message,) = caplog.messages
    assert "write WorldState.births" in message


def test_python_gives_the_warnings_of_the_command(command, caplog):
    command("new", "bakery")
    rows = "households | loaves += 1 ;; households where money < 0 | money = 0"
    flags = "--policy", write_policy(rows), "--cycles", 6, "--seed", 1, "--no-plot"
    printed = [x for x in command("run", "bakery", *flags).err.split("\n") if x[:7] == "Warning"]
    caplog.clear()
    Simulation("bakery", policy="p.txt", cycles=6, seed=1).run()
    assert caplog.messages == printed
    assert ["never held" in printed[0], "overwritten" in printed[1]] == [True, True]


@pytest.mark.parametrize(
    "declaration",
    ["field | people.bonus = 7", "parameter | bonus = 7", "field | WorldState.bonus = 7"],
)
def test_a_schedules_own_name_wins_over_one_that_the_model_added_later(declaration):
    code = """
        class Person(Person):
            bonus = Column(float, 1.0, since="1.2")
        class Town(Town):
            @slapp.series("bonus", since="1.2")
            def bonuses(self):
                return 100
    """
    run = town("held", as_schedule(f"{declaration} ;; people | cash = bonus"), code).step()
    assert run.value("mean(people, cash)") == 7
    assert "bonus" not in run.series


@pytest.mark.parametrize("name", ["bonus", "me.bonus", "WorldState.bonus"])
def test_a_schedule_is_told_when_a_later_field_hides_the_series_that_it_read(name, caplog):
    code = """
        class Person(Person):
            bonus = Column(float, 1.0, since="1.2")
        class Town(Town):
            @slapp.series("bonus")
            def bonuses(self):
                return 100
    """
    run = town("held", as_schedule(f"people | cash = {name}"), code).step()
    assert run.value("mean(people, cash)") == (100 if name == "WorldState.bonus" else 1)
    assert ["Write me.bonus" in message for message in caplog.messages] == [True] * (
        name == "bonus"
    )


@pytest.mark.parametrize("row", ["WorldState | spent = total", "people | WorldState.spent += 1"])
def test_a_total_that_is_kept_in_a_parameter_is_told_how_to_be_recorded(row, caplog):
    small(f"parameter | spent = 0 ;; {row}")
    (message,) = caplog.messages
    assert "field | WorldState.spent = 0" in message and "record | spent = spent" in message
    small(f"field | WorldState.spent = 0 ;; record | spent = spent ;; {row}")
    assert caplog.messages == [message]


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("WorldState.spent += 1", "a row starts with who acts"),
        ("WorldState.spent | += 1", "a row starts with who acts"),
        ("WorldState | += 1", "a name is missing before +="),
        ("people | WorldState += 1", "write WorldState.NAME"),
        ("people | wealth += WorldState", "write WorldState.NAME"),
        ("people | WorldState.spent = 1", "set it in a row for WorldState"),
    ],
)
def test_a_wrong_way_to_add_up_a_total_gets_advice_that_fits(row, advice):
    with pytest.raises(InputError) as caught:
        small(f"field | WorldState.spent = 0 ;; {row}")
    assert advice in str(caught.value)
