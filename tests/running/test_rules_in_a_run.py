"""Rules with everything else that a run can do."""

import shutil
from pathlib import Path

import openpyxl
import pytest

import slapp
from slapp import InputError, Simulation
from slapp.inputs.project_lookup import examples
from tests.rules.town import KINDS, as_schedule, lone, town
from tests.support import libreoffice, read_csv, write_workbook

LIVELY = """
    parameter | fee = 1
    agents | people = 30
    field | people.cash = uniform(5, 10)
    field | people.side = if(chance(0.5), "left", "right")
    field | people.friend = pick(people)
    record | wealth = sum(people by side, cash - lag(cash, 2))
    # | 1 | 12
    people where friend <> nobody | 0.5 | friend.cash += $fee
    same | cash -= $fee
    people | 5% | remove
    people | 5% | create(people, 1, friend = me)
    people where number <= 10 | snapshot(cash, side, friend)
"""


def snapshot_of(run, name):
    return (run.save(name, figures=False) / "snapshots" / "people.csv").read_text()


def test_back_and_fork_are_exact_for_the_series_and_the_snapshots():
    whole = lone(LIVELY).run()
    run = lone(LIVELY).step(7)
    twin = run.fork().run()
    run.set("fee", 3).step(2).back(5).run()
    assert run.series.equals(whole.series) and twin.series.equals(whole.series)
    assert snapshot_of(run, "a") == snapshot_of(twin, "b") == snapshot_of(whole, "c")


def test_a_fork_in_mid_cycle_keeps_the_choice_that_same_needs():
    run = lone(LIVELY).step(2)
    assert run.row()[2:4] == ("people where friend <> nobody", "friend.cash += $fee")
    assert run.fork().run().series.equals(lone(LIVELY).run().series)


def test_snapshots_of_one_set_share_a_file_whose_words_stay_text(command):
    rules = """
        agents | people = 2 ;; field | people.x = number / 2 ;; field | people.tag = "=1+1"
        # 1 ;; people | snapshot(X, number)
        # 2 ;; people where x = 1 | snapshot(tag, 1 / (x - 1), x > 0)
    """
    Path("m.txt").write_text(as_schedule(rules))
    assert command("run", "m.txt", "--no-plot", "--out", "out").status == 0
    assert Path("out/snapshots/people.csv").read_text().split("\n") == [
        "cycle,number,x,tag,1 / (x - 1),x > 0", "1,1,0.5,,,", "1,2,1,,,", "2,2,, =1+1,,1", "",
    ]  # fmt: skip


NEW_RULES = """
    parameter | grant = 2 ;; agents | banks = 2 ;; field | people.bank = pick(banks)
    field | banks.deposits = 0 ;; record | saved = sum(banks, deposits - lag(deposits))
    # 1 end ;; people | earn ;; people | bank.deposits += $grant
"""


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rows_first", [0, 1])
def test_reload_brings_declarations_into_a_run_and_back_and_replay_stay_exact(
    command, kind, rows_first
):
    run = town(kind, "people | earn ;; people | earn", cycles=8).step(3)
    file = Path(f"town_{kind}/schedule.txt")
    for _ in range(rows_first):
        run.row()
    file.write_text(as_schedule(NEW_RULES))
    run.reload().step(2 + rows_first).set("grant", 5).step()
    assert run.series["saved"].tolist()[3 + rows_first :] == [16, 16, 40]
    ahead = run.fork().run()
    run.run().back(1).run()
    assert run.series.equals(ahead.series)
    assert "matches" in command("replay", run.save("out", figures=False)).out
    assert "grant" not in run.back(6).parameters


def test_reload_takes_an_edited_default_and_keeps_a_value_that_was_set(caplog):
    rules = (
        "parameter | a = {} ;; parameter | b = 1 ;; field | WorldState.x = {} ;; record | y = {}"
    )
    run = lone(rules.format(1, 1, "a + b + x")).set("b", 10).step()
    Path("model.txt").write_text(as_schedule(rules.format(100, 5, "-a - b - x")))
    assert run.reload().step().series["y"].tolist() == [12, -111]
    assert "keep their values" in caplog.text


@pytest.mark.parametrize("fault", ["people | csah = 1", "field | people.y = 1 / (x - 1)"])
def test_a_faulty_reload_leaves_the_run_as_it_was(fault):
    rules = "agents | people = 3 ;; field | people.x = number"
    run = lone(rules).step()
    Path("model.txt").write_text(
        as_schedule(f"agents | banks = 1 ;; field | people.z = 0 ;; {rules} ;; {fault}")
    )
    with pytest.raises(InputError, match="line 6"):
        run.reload()
    assert list(run.step().agents()) == ["type", "x"] and len(run.agents()) == 3


def test_a_reloaded_lag_says_that_it_cannot_look_back_beyond_the_reload(caplog):
    rules = "field | WorldState.x = 0 ;; WorldState | x += 1"
    run = lone(rules).step(3)
    Path("model.txt").write_text(as_schedule(rules + " ;; record | y = lag(x, 2)"))
    assert run.reload().step(2).series["y"].fillna(0).tolist() == [0, 0, 0, 0, 3]
    assert "line 4: x was not kept before cycle 3" in caplog.text


def test_reload_finds_a_table_that_was_saved_after_the_run_began(command):
    run = lone("record | g = 1").step()
    Path("shock.csv").write_text("cycle,g\n2,7\n")
    Path("model.txt").write_text(as_schedule("record | g = lookup(shock, g, cycle = cycle)"))
    assert run.reload().step().series["g"].tolist() == [1, 7]
    assert "matches" in command("replay", run.save("out", figures=False)).out


@pytest.mark.slow
def test_a_rule_typed_into_libreoffice_is_taken_by_reload(command, tmp_path):
    command("new", "bakery")
    run, plain = (Simulation("bakery", seed=3, cycles=12).step(5) for _ in range(2))
    book = openpyxl.load_workbook("bakery/schedule.xlsx")
    book["schedule"].append(["parameter", "rent = 2,5"])
    book["schedule"].append(["households where money ≥ $rent", "50%", "money −= $rent"])
    book.save("schedule.xlsx")
    (saved,) = libreoffice([Path("schedule.xlsx")], "xlsx", tmp_path / "saved")
    shutil.copy(saved, "bakery/schedule.xlsx")
    after = run.reload().run().series
    assert run.value("sum(households, money)") < plain.run().value("sum(households, money)")
    assert run.back(4).run().series.equals(after)
    assert "matches" in command("replay", run.save("out", figures=False)).out


def test_show_prints_a_formula_and_leaves_no_trace(command):
    Path("m.txt").write_text(
        as_schedule("agents | people = 30 ;; field | people.x = number ;; # 1 3")
    )
    lines = ["mean(people, x) / 2", "count(people by x > 10)", "people where x > 28", "1 / 0"]
    typed = "".join(f"show {line}\n" for line in [*lines, "uniform(0, 1)", "mean(people, y)"])
    answer = command("run", "m.txt", "--pause", "--no-plot", stdin=typed)
    for part in ("7.75\n", "true      20", "30  people  30\n2 members.", "missing\n"):
        assert part in answer.out
    assert "cannot draw" in answer.err and 'nothing here is called "y"' in answer.err


def test_a_lone_schedule_replays_without_its_file_and_ignores_a_project_around_it(command, shop):
    folder = shop(parameters_toml="wage = 2", observerActions_txt="modelStep end")
    (folder / "m.txt").write_text(as_schedule(LIVELY))
    assert command("run", folder / "m.txt", "--no-plot", "--out", "out").status == 0
    shutil.rmtree(folder)
    assert "all 12 cycles" in command("replay", "out", "--out", "again").out
    assert read_csv("again/snapshots/people.csv") == read_csv("out/snapshots/people.csv")


@pytest.mark.slow
def test_a_folder_needs_only_its_schedule_and_may_have_scenarios_and_experiments(command):
    Path("mine/scenarios/taxed").mkdir(parents=True)
    rules = "parameter | pay = 1 ;; field | WorldState.x = 0 ;; record | y = x"
    rules += " ;; # 1 3 ;; WorldState | x += $pay"
    Path("mine/schedule.txt").write_text(as_schedule(rules))
    Path("mine/parameters.toml").write_text("pay = 2")
    taxed = as_schedule(rules + " ;; parameter | tax = 0 ;; WorldState | x -= $tax")
    Path("mine/scenarios/taxed/schedule.txt").write_text(taxed)
    rows = [["treatment", "scenario", "tax"], ["none"], ["some", "taxed", 0.5]]
    write_workbook(Path("mine/experiments.xlsx"), tax=rows)
    assert command("check", "mine") == (0, "mine: no errors.\n", "")
    runs = slapp.experiment("mine", "tax", vary={"pay": [2, 4]}, runs=2, jobs=2)
    assert runs[runs["cycle"] == 3].groupby("treatment", sort=False)["y"].mean().tolist() == [
        6,
        12,
        4.5,
        10.5,
    ]


@pytest.mark.slow
def test_an_experiment_on_a_lone_workbook_takes_its_table_along_and_its_runs_may_stop():
    rules = "parameter | k = 1 ;; record | g = $k * lookup(path, g, t = cycle)"
    rules += " ;; # 1 3 ;; WorldState where g > 3 | stop"
    lone(rules, tables={"path": "t,g\n1,1\n2,2\n3,3\n"})
    runs = slapp.experiment("model.txt", vary={"k": [1, 2]}, runs=2, jobs=2)
    assert runs["g"].tolist() == [1, 2, 3] * 2 + [2, 4] * 2


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".txt"])
def test_convert_keeps_the_meaning_and_the_descriptions_of_rules(command, suffix):
    first = lone(
        LIVELY.replace("fee = 1", "fee = 1 | | | A fee").replace("# |", "# if cycle < 9 |")
    ).run()
    assert command("convert", "model.txt", f"other{suffix}").status == 0
    assert Simulation(f"other{suffix}", seed=1).run().series.equals(first.series)
    assert "A fee" in command("describe", f"other{suffix}").out


def test_convert_refuses_a_format_in_which_rules_would_mean_something_else(command):
    rows = [["#", 1], ["a", "x = 1"], ["macro", "other"], ["same", "x = 2"]]
    write_workbook(Path("m.xlsx"), rows, other=[["b", "f"]])
    assert "cell A4: a .csv file has one sheet" in command("convert", "m.xlsx", "m.csv").err


def test_the_printed_schedule_is_a_schedule_with_the_same_meaning(command):
    first = lone(LIVELY.replace("# |", "# if cycle <> 9 |")).run()
    Path("printed.txt").write_text(command("schedule", "model.txt").out)
    assert Simulation("printed.txt", seed=1).run().series.equals(first.series)


@pytest.mark.parametrize("kind", KINDS)
def test_describe_shows_fields_with_their_meaning_and_series_by_column_even_with_a_fault(
    command, kind
):
    town(kind)
    Path(f"town_{kind}/schedule.txt").write_text(
        "field | people.x = true | | | Mine\n# 1\npeople | y = 1"
    )
    lines = [" ".join(line.split()) for line in command("describe", f"town_{kind}").out.split("\n")]
    for line in (
        "cash yes Money at hand [number]",
        'region yes ["north" or "south"]',
        "staff no [whole number] Use hire.",
        "x yes Mine [true or false]",
        "debt yes What the town owes [number]",
        "output_2",
    ):
        assert line in lines


def test_the_money_exchange_ends_exponential_and_keeps_its_money():
    """An exponential distribution has a Gini coefficient of 1/2, and 1 - 1/e below its mean."""
    series = Simulation("money_exchange", seed=4).run().series.loc[30:]
    assert series["inequality"].mean() == pytest.approx(0.5, abs=0.005)
    assert series["below_the_mean"].mean() == pytest.approx(0.632, abs=0.005)
    assert set(series["total"]) == {100 * 10_000}


@pytest.mark.slow
@pytest.mark.parametrize(("epsilon", "delta"), [(0.1, 0.4), (0.5, 0.5)])
def test_the_ants_split_as_the_beta_binomial_says(epsilon, delta):
    values = {"size": 4, "epsilon": epsilon, "delta": delta}
    series = Simulation("ants", seed=4, parameters=values, cycles=3000).run().series
    a = epsilon * 3 / (1 - delta)
    assert series["lopsided"].mean() == pytest.approx((2 * a + 4) / (4 * (2 * a + 1)), abs=0.08)


def test_sim_goes_from_its_multiplier_to_spending_over_the_tax_rate():
    series = Simulation("sim").run().series
    assert series["output"][[1, 60]].tolist() == pytest.approx([20 / 0.52, 20 / 0.2], rel=1e-4)
    assert series["money"].tolist() == pytest.approx(series["debt"].tolist())


@pytest.mark.parametrize("name", examples())
@pytest.mark.parametrize("target", ["mine", "mine.xlsx"])
def test_new_copies_an_example_which_names_its_source_and_its_result(command, name, target):
    assert command("new", target, "--from", name).status == 0
    assert command("check", target) == (0, "mine: no errors.\n", "")
    remarks = [row[4].value or "" for row in openpyxl.load_workbook(examples()[name]).active]
    assert [text.split(":")[0] for text in remarks[1:3]] == ["Source", "Known result"]
    assert all(remarks[1:])
