"""Finding, reading, keeping and converting the files of policies."""

import json
import pickle
import shutil
from pathlib import Path

import openpyxl
import pytest

import slapp
from slapp.inputs.problems import Problems
from slapp.project.loading import Project
from slapp.running.driver import Driver
from tests.project.policies import (
    EARNING,
    GRANT,
    PEOPLE,
    TAX,
    add_policies,
    people,
    series,
    warnings_of,
    write,
)
from tests.support import libreoffice, read_csv, write_workbook

TAX_CELLS = [[cell.strip() for cell in line.split("|")] for line in TAX.splitlines()]
BY_TABLE = "people | wealth += lookup(gifts, amount, who = 1)"


def total(*arguments, **options):
    return series(*arguments, **options)["total"].iloc[-1]


def test_a_policy_knows_its_name_title_parameters_and_rows():
    (policy,) = Project.open(people(tax=TAX), policies="Tax").policies
    assert (policy.name, policy.description) == ("tax", "A tax on income")
    assert (policy.parameters, policy.lines()) == (["rate"], TAX_CELLS[1:])


@pytest.mark.parametrize(
    "title",
    [
        "Gift",
        "Wage subsidy",
        "People get a gift",
        "First home grant",
        "Last resort",
        "Small gift, size = 1",
    ],
)
def test_a_title_is_told_from_a_row(title):
    model = people(p=f"{title}; people | wealth += 1")
    assert Project.open(model, policies="p").policies[0].description == title
    assert (total(model, "p"), warnings_of(model, "p")) == (1100, "")


@pytest.mark.parametrize(
    "row",
    [
        "workers ern",
        "workers money += 1",
        "wokers money = 1",
        "money = 1",
        "staff 0.5 money = 1",
        "wokers | earn",
        "workers where money > 1",
        "parameter rate = 2",
        "WorldState specialUse noet",
        "# where cycle > 1",
    ],
)
def test_a_faulty_first_row_is_refused_and_not_taken_for_a_title(shop, row):
    with pytest.raises(slapp.InputError, match="p.txt, line 1"):
        slapp.Simulation(add_policies(shop(), p=f"{row}; firms produce"), policy="p")


@pytest.mark.parametrize("row", ["wokers earn", "wokers 0.5 earn", "aftr earn", "after earn now"])
def test_a_title_that_is_nearly_a_row_gets_a_warning(shop, row):
    assert "read as the policy's title" in warnings_of(
        add_policies(shop(), p=f"{row}; firms greet"), "p"
    )


def test_a_policy_that_does_not_start_in_column_a_is_refused():
    write_workbook("p.xlsx", [[None, *cells] for cells in TAX_CELLS])
    with pytest.raises(slapp.InputError, match="cell B1: a policy must start in column A"):
        series(people(), "p.xlsx")


def test_a_place_row_below_its_rule_gets_a_warning():
    assert "has no effect" in warnings_of(people(p="people | income += 1; after | income"), "p")


def test_a_whole_schedule_given_as_a_policy_gets_a_warning(shop):
    rows = "# 1 end; firms produce; workers earn; all greet"
    assert "--schedule" in warnings_of(add_policies(shop(rows), p=rows), "p")


def test_names_that_are_unknown_ambiguous_or_repeated_are_refused():
    model = people(tax=TAX)
    write("other/tax.txt", GRANT)
    for names, message in [
        ("tax+grnt", 'no policy "grnt"'),
        ("taxx", 'Did you mean "tax"'),
        ("tax+tax", "named twice"),
        (["tax", "m/policies/tax.txt"], "named twice"),
        (["tax", "other/tax.txt"], "same name as"),
    ]:
        with pytest.raises(slapp.InputError, match=message):
            Project.open(model, policies=names)
    write("m/policies/tax.csv", "last")
    with pytest.raises(slapp.InputError, match="match the same name"):
        Project.open(model, policies="tax")


def test_a_path_may_have_a_plus_sign():
    write("a+b/grant.txt", GRANT)
    assert total(people(tax=TAX), "tax+a+b/grant.txt") == 1150


def test_a_scenario_can_replace_a_policy_and_switch_policies_on():
    model = people(tax=TAX, grant=GRANT)
    add_policies("m/scenarios/large", grant=GRANT.replace("+= 5", "+= 10"))
    write("m/scenarios/taxed/parameters.toml", 'rate = 0.5\n[run]\npolicies = ["tax"]')
    write("m/scenarios/off/parameters.toml", "[run]\npolicies = []")
    write("m/scenarios/granted/parameters.toml", '[run]\npolicies = ["grant"]')
    assert total(model, "grant", scenario="large") == 1500
    assert total(model, scenario="taxed") == 750
    assert total(model, "grant", scenario="taxed") == 1000
    assert total(model, scenario=["taxed", "granted"]) == 1000
    assert total(model, scenario=["granted", "off"]) == 1000
    control = Project.open(model, "taxed", policies="grant").with_policies([], "grant")
    assert [policy.name for policy in control.policies] == ["tax"]
    assert [policy.name for policy in control.with_scenarios(["large"]).declared_policies] == [
        "tax",
        "grant",
    ]
    with pytest.raises(slapp.InputError, match="switched on already"):
        Project.open(model, "taxed", policies="tax")


def test_a_copy_of_the_schedule_with_a_scenarios_rules_is_not_taxed_twice():
    model = people(tax=TAX)
    write("m/scenarios/taxed/parameters.toml", '[run]\npolicies = ["tax"]')
    write("copy.txt", f"{PEOPLE}parameter | rate = 10%; {EARNING} * (1 - $rate)")
    assert total(model, scenario="taxed", schedule="copy.txt") == 900


def test_a_project_with_policies_and_tables_goes_to_a_worker_without_its_files():
    model = people(tax=TAX, gift=BY_TABLE, grant=GRANT)
    write("m/policies/gifts.csv", "who,amount; 1,2")
    project = Project.open(model).with_policies("grant+gift+tax", "tax")
    assert [policy.name for policy in project.available_policies()] == ["gift", "grant", "tax"]
    Driver(project, [], 1, None, Problems())
    assert {"policies/tax.txt", "policies/gifts.csv"} < project.data().keys()
    assert "policies/gifts.csv" in project.layers_in_use()[0]
    sent = pickle.dumps(project)
    shutil.rmtree("m")
    driver = Driver(pickle.loads(sent), [], 1, None, Problems())
    driver.step(10)
    assert driver.columns()["total"][-1] == 1100 + 200


def test_a_workbook_may_have_macros_tables_and_the_sheets_of_experiments(command):
    write_workbook(
        "p.xlsx",
        outcomes=[["outcome", "series"], ["all wealth", "total"]],
        policy=[["Gifts"], ["macro", "giving"], ["people", "income += 1"]],
        giving=[["after", "income"], BY_TABLE.split(" | ")],
        gifts=[["who", "amount"], [1, 2]],
        distribution=[["outcome"]],
    )
    assert (total(people(), "p.xlsx"), warnings_of("m", "p.xlsx")) == (1200, "")
    assert command("convert", "p.xlsx", "m/policies/q.xlsx").status == 0
    assert total("m", "q") == 1200
    assert openpyxl.load_workbook("m/policies/q.xlsx")["outcomes"]["A2"].value == "all wealth"
    assert "would be lost" in command("convert", "m/policies/q.xlsx", "q.csv").err


def test_a_policys_table_cannot_replace_the_models():
    model = people(f"{EARNING}; {BY_TABLE}", p=BY_TABLE)
    write("m/gifts.csv", "who,amount; 1,2")
    assert total(model, "p") == 1400
    write("m/policies/gifts.csv", "who,amount; 1,2")
    assert slapp.Simulation(model, policy="p").reload().run().series["total"][10] == 1400
    write("m/policies/gifts.csv", "who,amount; 1,3")
    with pytest.raises(slapp.InputError, match="schedule.txt reads another table"):
        series(model, "p")


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "txt"])
@pytest.mark.parametrize("text", [TAX, "A gift; people | wealth += 1", f"A gift; {GRANT}"])
def test_a_converted_policy_keeps_its_meaning_and_its_title(command, text, suffix):
    model, target = people(), f"new.{suffix}"
    assert command("convert", write("old.txt", text), target).status == 0
    old, new = Project.open(model, policies=["old.txt"]), Project.open(model, policies=[target])
    assert old.policies[0].description == new.policies[0].description != ""
    assert series(model, target).equals(series(model, "old.txt"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xls", "ods", "xlsx", "csv"])
def test_a_policy_as_libreoffice_saves_it(command, tmp_path, kind):
    command("convert", write("t.txt", TAX), "tax.xlsx", "--project", people())
    (saved,) = libreoffice([tmp_path / "tax.xlsx"], kind, tmp_path / "saved")
    assert (total("m", saved), warnings_of("m", saved)) == (900, "")


def test_a_new_policy_offers_the_models_names_and_runs_once_it_is_filled_in(command, shop):
    folder = shop()
    assert command("new", "shop/policies/bonus", "--policy-for", folder).status == 0
    assert "has no rows" in command("check", "shop/policies/bonus.xlsx").err
    book = openpyxl.load_workbook(path := folder / "policies" / "bonus.xlsx")
    offered = {cell.value for row in book["drop-down lists"] for cell in row}
    assert {"after", "first", "workers", "earn", "both"} <= offered
    assert {"names for rules", "rows of the model"} <= set(book.sheetnames)
    sheet = book["policy"]
    sheet["A6"], sheet["B6"], sheet["A7"], sheet["B7"] = "after", "earn", "workers", "money = 1"
    book.save(path)
    assert warnings_of(folder, "bonus") == ""
    assert series(folder, "bonus", cycles=2)["savings"].tolist() == [10, 10]
    assert "already exists" in command("new", path, "--policy-for", folder).err


def test_the_commands_show_policies(command):
    people(tax=TAX)
    assert "A tax on income" in command("list").out
    assert "A tax on income" in command("describe", "m").out
    assert "income *= 1 - $rate" in command("describe", "m", "--policy", "tax").out
    assert command("check", "m/policies/tax.txt").out == "m with tax: no errors.\n"
    assert "--policy loose.txt" in command("check", write("loose.txt", TAX)).err
    expanded = command("schedule", "m", "--policy", "tax").out
    assert expanded.count("policy tax") == 10
    assert total(write("expanded.txt", expanded)) == 900


def test_a_whole_schedule_in_the_policies_folder_is_still_a_schedule(command, shop):
    rows = "# 1; firms produce; workers earn"
    add_policies(shop(rows), old=f"{rows}; firms greet")
    assert command("schedule", "shop/policies/old.txt").out.count("produce") == 1


def test_the_launcher_takes_a_policy(command):
    people(tax=TAX)
    answer = command(stdin="m\ntax\n5\n\n\n\n")
    assert "slapp run m --policy tax --seed 5" in answer.out
    (folder,) = Path("runs").glob("m-tax-*")
    assert float(read_csv(folder / "series.csv")[-1]["total"]) == 900


def test_a_run_is_reloaded_stepped_back_forked_and_replayed_after_its_policies_are_gone(command):
    model = people(tax=TAX, gift=BY_TABLE)
    write("m/policies/gifts.csv", "who,amount; 1,1")
    run = slapp.Simulation(model, policy="tax+gift", seed=1).step(7)
    write("m/policies/tax.txt", TAX.replace("20%", "50%"))
    write("m/policies/gifts.csv", "who,amount; 1,0")
    run.reload().step(1)
    shutil.rmtree("m/policies")
    expected = 5 * 100 + 2 * 80 + 3 * 50 + 7 * 10
    assert run.fork().reload().run().series["total"][10] == expected
    assert run.fork().back(2).run().series["total"][10] == 900 + 100
    assert run.run().back(1).run().series["total"][10] == expected
    run.save("saved", figures=False)
    record = json.loads(Path("saved/run.json").read_text())
    assert [policy["file"] for policy in record["policies"]] == [
        "inputs/policies/tax.txt",
        "inputs/policies/gift.txt",
    ]
    assert "matches" in command("replay", "saved", "--out", "again").out
    assert "matches" in command("replay", "again").out


def test_a_faulty_policy_at_a_reload_leaves_the_old_one_running():
    run = slapp.Simulation(people(tax=TAX), policy="tax").step(7)
    write("m/policies/tax.txt", TAX.replace("after | income", "after | incme"))
    with pytest.raises(slapp.InputError, match="tax.txt, line 6"):
        run.reload()
    assert run.run().series["total"][10] == 900


def test_the_trace_names_a_rows_policy(command):
    command("run", people(grant=GRANT), "--policy", "grant", "--no-plot", "--trace", "t.csv")
    assert [line["cell"] for line in read_csv("t.csv")[-3:]] == [
        "line 8",
        "grant: line 3",
        "line 9",
    ]
