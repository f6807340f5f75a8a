"""Commands whose messages or files once pointed the user in the wrong direction."""

from pathlib import Path

import pytest

from slapp import Simulation
from tests.support import write_workbook

MODEL = [["agents", "people = 1"], ["field", "WorldState.x = 0"], ["record", "x = x"]]


@pytest.mark.parametrize("condition", ["# where cycle = 2", "# if x > 1", "# where x"])
def test_a_first_container_with_a_condition_is_asked_for_its_cycles(command, condition):
    rows = [*MODEL, [condition], ["WorldState", "x = 1"], ["#", 1, 3], ["WorldState", "x += 1"]]
    answer = command("check", write_workbook(Path("m.xlsx"), rows))
    assert "cell A4: this # row names no cycle" in answer.err
    assert "put 1 in column B and end in column C" in answer.err


@pytest.mark.parametrize("title", ["# When prices rise", "# If only", "# Where next"])
def test_a_title_may_start_with_the_word_of_a_condition(command, title):
    rows = [[title], *MODEL, ["#", 1, 3], ["WorldState", "x += 1"]]
    answer = command("check", write_workbook(Path("m.xlsx"), rows))
    assert (answer.status, answer.err) == (0, "")


def test_a_rule_that_was_typed_as_a_spreadsheets_formula_is_told_so(command):
    rows = [*MODEL, ["#", 1, 3], ["WorldState", "=x+1"]]
    answer = command("check", write_workbook(Path("m.xlsx"), rows))
    assert "cell B5" in answer.err
    assert "a rule does not start with =" in answer.err


def test_writing_out_macros_keeps_comments_and_rows_that_are_switched_off(command):
    main = [*MODEL, ["#", 2], [None, "x = 50"], ["#", 1, 3], [None, None, None, None, "GROWTH"]]
    main += [["macro", "grow"], [None, "x = 0"], ["WorldState", "x += 1"]]
    grow = [["The rows that double x"], [None, "x = 9"], ["#", 3], ["WorldState", "x *= 2"]]
    command("convert", write_workbook(Path("m.xlsx"), main, grow=grow), "m.csv")
    text = Path("m.csv").read_text(encoding="utf-8-sig")
    assert "GROWTH" in text and "The rows that double x" in text and ",x = 9" in text
    assert command("check", "m.csv").err == ""
    assert Simulation("m.csv").run().series["x"].tolist() == [1, 2, 5]
    Path("m.csv").write_text(text.replace(",x = 0", "WorldState,x = 0"), encoding="utf-8")
    assert Simulation("m.csv").run().series["x"].tolist() == [1, 1, 1]


@pytest.mark.parametrize("name", ["sim.txt", "new/sim.csv", "SIM.XLSX"])
def test_a_new_copy_of_an_example_has_the_format_that_its_name_says(command, name):
    assert command("new", name, "--from", "sim").status == 0
    assert Path(name).is_file()
    assert Simulation(name, seed=1).step(3).series.equals(Simulation("sim", seed=1).step(3).series)


@pytest.mark.parametrize(
    "words", [["a.ods", "--from", "sim"], ["a.txt"], ["a.xlsx", "--from", "oligopoly"]]
)
def test_no_folder_gets_the_name_of_a_file(command, words):
    assert command("new", *words).status == 2
    assert not Path(words[0]).exists()


def test_reload_names_the_file_that_it_has_read(command):
    write_workbook(Path("m.xlsx"), [*MODEL, ["#", 1, 3], ["WorldState", "x += 1"]])
    answer = command("run", "m.xlsx", "--pause", "--no-plot", stdin="\nreload\nquit\n")
    assert "Read m.xlsx." in answer.out


def test_the_advice_for_a_parameter_with_several_values_works(command):
    Path("model.py").write_text(
        "import slapp\nclass Parameters(slapp.Parameters):\n"
        "    shares: tuple[float, ...] = (1, 2)\n"
        "class Town(slapp.World[Parameters]): ...\n"
    )
    Path("schedule.txt").write_text("# | 2\nWorldState | shares = 3/4\n")
    assert "WorldState | shares | VALUE/VALUE below" in command("check", ".").err
    Path("schedule.txt").write_text("# | 2\nWorldState | shares | 3/4\n")
    assert Simulation(".").step(2).value("shares[2]") == 4
