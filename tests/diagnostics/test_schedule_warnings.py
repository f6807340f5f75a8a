"""What runs, and is probably not what its user meant."""

from pathlib import Path

import pytest

from slapp import Simulation
from tests.rules.town import as_schedule, town

DAY = "bakers bake ;; households earn ;; households buy_bread ;; bakers adjust_price"


def warnings_of(command, rows, *flags):
    command("new", "bakery")
    Path("s.txt").write_text(as_schedule(rows))
    answer = command("run", "bakery", "--schedule", "s.txt", "--cycles", 6, "--no-plot", *flags)
    assert answer.status == 0
    return [line for line in answer.err.split("\n") if line.startswith("Warning")]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (f"bakers | stock += 9 ;; {DAY}", "line 2: a rule that writes stock belongs below bake"),
        (f"{DAY} ;; households | loaves += 1", "line 6: this rule seems to have no effect"),
        (
            f"# 1 end ;; bakers bake ;; # 3 end ;; bakers | price += 1 ;; {DAY}",
            "line 3: this # row applies to the model's rows",
        ),
        (
            f"# 1 end ;; {DAY} ;; # 1 end every 0 ;; bakers | price += 1",
            "line 7: this rule never runs",
        ),
        (f"# 1 end ;; {DAY} ;; # 7 ;; bakers | price += 1", "line 7: this rule never runs"),
        (f"parameter | grant = 1 ;; {DAY}", "no row uses the parameter grant"),
        (f"{DAY} ;; households where unsold | money += 1", "unsold is a series"),
        (f"{DAY} ;; households where loaves = 1 or 2 | money += 1", "Repeat the name: loaves = 2"),
        (
            f'field | bakers.side = "north" ;; record | n = count(bakers where side = "nroth")'
            f" ;; {DAY}",
            'Did you mean "north"',
        ),
    ],
)
def test_a_rule_that_does_not_do_what_it_seems_to_is_warned_of(command, rows, warning):
    (found,) = warnings_of(command, rows)
    assert warning in found


def test_a_rule_in_its_right_place_gives_no_warning_and_the_look_changes_no_number(command):
    rows = DAY.replace("bake ;;", "bake ;; bakers | stock = round(stock * uniform(0, 0.2)) ;;")
    assert (
        warnings_of(command, rows + " ;; households | money += 1", "--seed", 1, "--out", "o") == []
    )
    assert "matches" in command("replay", "o").out


@pytest.mark.parametrize("row", ["WorldState 2 income", "WorldState | $income = 2"])
def test_a_value_that_a_row_replaces_in_the_first_cycle_is_warned_of(command, row):
    (found,) = warnings_of(command, f"{row} ;; {DAY}", "--set", "income=5")
    assert "line 2: this row sets income in cycle 1" in found


@pytest.mark.parametrize(
    "rows",
    [f"# 1 end ;; {DAY} ;; # 3 ;; WorldState 2 income", f"WorldState | income *= 2 ;; {DAY}"],
)
def test_a_later_shock_or_a_change_of_the_given_value_is_not(command, rows):
    assert warnings_of(command, rows, "--set", "income=5") == []


def test_treatments_that_a_given_value_makes_equal_are_warned_of(command):
    command("new", "bakery")
    for name, income in ("poor", 1), ("rich", 9):
        Path(f"bakery/scenarios/{name}").mkdir(parents=True)
        Path(f"bakery/scenarios/{name}/parameters.toml").write_text(f"income = {income}")
    words = [
        "--vary",
        "scenario=poor,rich",
        "--set",
        "income=2",
        "--runs",
        1,
        "--cycles",
        1,
        "--jobs",
        1,
    ]
    assert "overrides a scenario's" in command("experiment", "bakery", *words).err


def test_a_network_that_no_word_draws_is_warned_of(caplog):
    code = "Town.ties = slapp.view(lambda self: slapp.Network('Ties'))"
    folder = town("held", "", code)._driver.project.folder
    assert "this network is never drawn" in caplog.text
    caplog.clear()
    (folder / "observerActions.txt").write_text("modelStep visualizeNet clock")
    Simulation(folder)
    assert "never drawn" not in caplog.text
