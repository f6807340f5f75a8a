"""What a user wrote either counts, or is named in a warning."""

import pytest

import slapp
from tests.inputs.reading import expand, warnings_of
from tests.support import write_workbook

PAIR = """
class Firm(slapp.Agent):
    size: float
    age: int
    def produce(self): pass
"""


def sizes(folder, **options):
    return [firm.size for firm in slapp.Simulation(folder, **options).world.agents("firms")]


@pytest.mark.parametrize(
    "text", ["1,4\n2,0.5\n", "Id;Note;Size\n1;big;4\n2;;0,5\n", "1 4\n2 0.5\n"]
)
def test_an_agent_list_may_be_a_csv_file(shop, command, text):
    folder = shop(firms_txt=None, firms_csv=text)
    assert sizes(folder) == [4, 0.5]
    assert command("check", folder).err == ""


def test_a_header_gives_the_order_of_the_values_in_a_workbook(shop):
    folder = shop(code=PAIR, firms_txt=None)
    write_workbook(folder / "firms.xlsx", firms=[["id", "age", "size"], ["1@2", 30, 0.5]])
    assert sizes(folder) == [0.5, 0.5]


def test_a_gap_in_a_row_of_agents_is_refused(shop, command):
    assert "B1: this cell is empty" in command("check", shop(firms_txt=None, firms_csv="1,,4")).err


def test_a_word_list_may_be_a_sheet(shop):
    folder = shop(agTypeFile_txt=None)
    write_workbook(folder / "agTypeFile.xlsx", types=[["firms"], ["workers"]])
    assert sizes(folder) == [1, 2, 3]


def test_a_table_with_the_name_of_a_type_is_no_list(shop, command):
    code = "Shop.setup = lambda self: self.table('firms', size=float)"
    folder = shop("# 1 end; workers earn", code, firms_txt=None, firms_csv="id,size\n1,4\n")
    assert sizes(folder) == []
    assert command("check", folder).err == ""


@pytest.mark.parametrize(
    "name", ["firms.csv", "firms.txt.txt", "modelActions.csv", "parameters.txt", "model.py.txt"]
)
def test_a_file_that_is_passed_over_is_named(shop, command, name):
    (shop() / name).write_text("7,7\n")
    answer = command("check", "shop")
    assert answer.status == 0 and name in answer.err and answer.err.count("Warning") == 1


def test_a_name_with_an_extra_txt_is_read_with_a_warning(shop, command):
    (shop(firms_txt=None) / "firms.txtx.txt").write_text("1@2 5\n")
    assert sizes("shop") == [5, 5]
    assert "firms.txtx.txt: this name has an extension too many" in command("check", "shop").err


def test_only_the_default_scenario_replaces_a_file_with_a_warning(shop, command):
    folder = shop()
    (folder / "scenarios/few").mkdir(parents=True)
    (folder / "scenarios/few/firms.txt").write_text("1 1\n")
    assert command("check", folder, "--scenario", "few").err == ""
    (folder / "parameters.toml").write_text('[run]\nscenario = "few"\n')
    assert "firms.txt: this file is never read" in command("check", folder).err


def test_a_value_given_twice_is_warned_of(shop, command):
    folder = shop(parameters_toml="wage = 2\nWage = 3\n")
    said = command(
        "check", folder, "--set", "chance=1", "--set", "Chance=0", "--cycles=1", "--cycles=2"
    ).err
    assert "line 2: Wage is given twice" in said and "so 0 counts and 1 does not" in said
    assert "--cycles: this is given twice" in said


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("# 1 9; # 3; a f", "line 1: this container has no rows"),
        ("# 1 9; a f; # 3", "line 3: this container has no rows"),
        ("# 1 9", "the schedule has no rows"),
        ("", "the schedule has no rows"),
        ("record | x = 1; # | 1", ""),
        ("# | 1 | 9; a | f; # | 3; | b | g", ""),
    ],
)
def test_a_container_or_a_schedule_without_rows(text, warning):
    said = warnings_of(text)
    assert warning in said if warning else not said


def test_a_macro_fills_a_container(tmp_path):
    rows = [["#", 1], ["macro", "m"], ["#", 2], ["macro", "own"]]
    path = write_workbook(tmp_path / "s.xlsx", rows, m=[["a", "f"]], own=[["#", 3], ["a", "g"]])
    assert warnings_of(path) == ""


@pytest.mark.parametrize("value", ["2", "true", "0.5/0.25"])
def test_a_parameter_and_its_value_stand_in_either_order(value):
    rows = f"# 1; WorldState {value} x"
    assert expand(f"# 1; WorldState x {value}") == expand(rows) == rows


def test_a_row_sets_a_parameter_of_several_values(shop):
    code = "class Parameters(Parameters):\n    odds: tuple[float, float] = (0, 0)\n"
    run = slapp.Simulation(shop("# 1; WorldState 0.5/0.25 odds", code))
    run.step()
    assert run.world.parameters.odds == (0.5, 0.25)


def test_a_value_after_its_name_is_not_cut_at_a_comma():
    with pytest.raises(slapp.InputError, match="thousands mark"):
        expand("#,1; WorldState,wage,1,500", "s.csv")


def test_a_plus_and_a_per_cent_sign_are_warned_of(shop, command):
    assert "is the value 0.05" in warnings_of("# 1; WorldState +5% wage")
    assert "is the value 0.05" in command("check", shop(), "--set", "wage=+5%").err
    assert warnings_of("# 1; WorldState -5% growth") == ""


def test_thousands_marks_in_a_list_and_in_a_count(shop, command):
    assert "Write 1250 or" in command("check", shop(firms_txt="1 1.250\n2 800\n")).err
    assert "two ways" in command("check", shop(parameters_toml="period = 2.000")).err
    assert command("check", shop(parameters_toml="wage = 2.000")).err == ""


@pytest.mark.parametrize(
    ("values", "doubtful"),
    [("1,250,3,750", True), ("900,1,200", True), ("50,100,200", False), ("100,50,200", False)],
)
def test_thousands_marks_in_vary(command, values, doubtful):
    assert ("thousands" in command("experiment", "none", "--vary", f"x={values}").err) == doubtful


def test_a_tilde_is_the_home_folder(command, monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert command("new", "~/mine").status == 0
    assert (tmp_path / "home/mine/model.py").exists()
