"""Which files make up a run: the project's, its scenarios', and a given schedule."""

import pytest

from slapp import InputError, Simulation
from tests.support import write_workbook


def scenario(folder, **files):
    folder.mkdir(parents=True)
    for name, text in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(text)
    return folder


def test_a_scenarios_file_replaces_the_one_of_the_same_stem(shop):
    project = shop()
    scenario(project / "scenarios" / "few", WORKERS_txt="7\n8")
    assert Simulation(project, "FEW").agents("workers").index.tolist() == [7, 8]


def test_parameters_are_laid_over_each_other_and_the_later_wins(shop, tmp_path):
    project = shop(parameters_toml="wage = 2\nchance = 0,1\nperiod = 7\nsize = 1")
    scenario(project / "scenarios" / "a", parameters_toml="wage = 3\nchance = 0.2\nsize = 2")
    outside = scenario(tmp_path / "b", parameters_toml="WAGE = 4\nsize = 3\n[run]\ncycles = 9")
    run = Simulation(project, ["a", outside], parameters={"size": 4})
    assert run.parameters == {"wage": 4, "chance": 0.2, "period": 7, "size": 4}
    assert run.cycles == 9


def test_a_scenario_that_is_not_complete_builds_on_the_default_one(tmp_path):
    run = Simulation("oligopoly", scenario(tmp_path / "rich", parameters_toml="wage = 2"))
    assert (run.world.count(), run.parameters["wage"]) == (10_010, 2)
    assert Simulation("oligopoly", "v0").world.count() == 25


def test_of_several_schedules_the_workbook_is_taken_and_the_run_says_so(shop, command):
    project = shop()
    write_workbook(project / "Schedule.XLSX", [["#", 1], ["WorldState", "note"]])
    (project / "~$Schedule.XLSX").write_bytes(b"the lock of a spreadsheet program")
    (project / ".~lock.Schedule.XLSX#").write_text("another")
    assert Simulation(project).step().world.log == [(1, "note")]
    assert (
        "Schedule.XLSX: this file is read, and schedule.txt beside it is not"
        in command("check", project).err
    )


def test_a_parameter_that_an_agent_list_reads_cannot_change_later(shop):
    run = Simulation(shop(workers_txtx="100@$period"), parameters={"period": 104})
    assert run.world.count("workers") == 5
    with pytest.raises(InputError, match="only when a run starts"):
        run.set("period", 200)


TABLE = """
class Informed(Shop):
    def setup(self):
        self.price = self.table("prices", good=str, price=float)["price"].sum()
"""


def test_a_scenario_replaces_a_data_table(shop):
    project = shop(None, TABLE, prices_csv="good,price\na,1\nb,2")
    write_workbook(
        scenario(project / "scenarios" / "dear") / "prices.xlsx", [["price", "good"], [9, "a"]]
    )
    assert (Simulation(project).world.price, Simulation(project, "dear").world.price) == (3, 9)


def test_a_faulty_or_missing_table_is_bad_input(shop, command):
    assert "no prices.csv" in command("run", shop(None, TABLE)).err
    answer = command("run", shop(None, TABLE, prices_csv="good,price\na,x"))
    assert answer.status == 2
    assert "prices.csv, cell B2" in answer.err


def test_a_scenarios_file_that_nothing_reads_gets_a_warning(shop, command):
    project = shop()
    scenario(project / "scenarios" / "slip", wrokers_txt="7")
    assert (
        "wrokers.txt: the model reads no file of this name"
        in command("check", project, "--scenario", "slip").err
    )


def test_unknown_projects_and_scenarios_get_the_nearest_name():
    with pytest.raises(InputError, match='Did you mean "oligopoly"'):
        Simulation("oligopol")
    with pytest.raises(InputError, match='Did you mean "v3"'):
        Simulation("oligopoly", "v33")
