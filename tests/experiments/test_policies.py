"""Policies as treatments: the control, combinations, varied parameters and the folder."""

import shutil
from pathlib import Path

import pytest

import slapp
from tests.experiments.town import experiment, town

pytestmark = pytest.mark.usefixtures("order")

PAY = [["pay", "sum(people, net)"]]


def differences(saved):
    rows = saved.table("outcomes").itertuples()
    return {(row.treatment, row.against): round(row.difference, 9) for row in rows}


def test_policies_alone_and_together_give_their_interaction():
    saved = experiment(town(PAY), policy=["tax", Path("town/policies/double.txt"), "tax+double"])
    assert differences(saved) == {
        ("tax", "control"): -1,
        ("double", "control"): 55,
        ("tax+double", "control"): 53,
        ("interaction in tax+double", "control"): -1,
    }
    control = saved.runs.query("treatment == 'control'")
    plain = slapp.Simulation("town", seed=control.seed.iloc[0]).run().series
    assert control.jobs[:6].tolist() == plain.jobs.tolist()


def test_a_policys_parameter_has_one_control_and_the_models_has_one_for_each_value():
    saved = experiment(town(PAY), policy=["tax", "double"], vary={"rate": [0, 1]}, runs=2)
    assert differences(saved) == {
        ("tax, rate=0", "control"): 10,
        ("tax, rate=1", "control"): -45,
        ("double", "control"): 55,
    }
    assert saved.runs.groupby("treatment").rate.count()["control"] == 0
    vary = {"rate": [0], "bonus": [1, 2]}
    assert differences(experiment(policy="tax", vary=vary, runs=2, out="p")) == {
        ("tax, rate=0, bonus=1", "control, bonus=1"): 10,
        ("tax, rate=0, bonus=2", "control, bonus=2"): 10,
    }


def test_a_sheet_names_policies_their_parameters_and_the_pairs_to_compare():
    rows = [
        ["treatment", "policy", "rate", "against"],
        ["none"],
        ["low", "tax", 0, "none"],
        ["high", "tax + double", 1, "low; none"],
    ]
    saved = experiment(town(PAY, plans=rows), "plans", runs=2)
    assert differences(saved) == {("low", "none"): 10, ("high", "low"): -45, ("high", "none"): -35}
    assert len(saved.table("effects")) == 3


def test_a_parameter_called_policy_keeps_its_column():
    project = town(
        [["level", "$policy"]],
        "parameter | policy = 0",
        plans=[["treatment", "policy"], ["a", 1], ["b", 3]],
    )
    assert differences(experiment(project, "plans", runs=2)) == {("b", "a"): 2}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["b", "taxx"], 'A3: .*Did you mean "tax"'),
        (["b", "tax", "c"], 'C3: .*no treatment "c"'),
        (["b", "tax", "b"], "C3: .*with itself"),
    ],
)
def test_a_faulty_policy_or_pair_is_refused_by_cell(command, row, message):
    project = town(plans=[["treatment", "policy", "against"], ["a"], row])
    with pytest.raises(slapp.InputError, match=message):
        experiment(project, "plans")
    assert command("check", project).status == 2


def test_a_policy_that_is_named_twice_is_refused():
    with pytest.raises(slapp.InputError, match="Name each policy once"):
        experiment(town(), policy=["tax", "TAX"])


def test_the_folder_keeps_the_policy_resumes_and_refuses_a_changed_one(order):
    town(PAY)
    outside = Path(shutil.move("town/policies/tax.txt", "levy.txt"))
    experiment(policy=outside, runs=2)
    saved = experiment(policy=outside, runs=3)
    assert len(order) == 6
    outside.write_text(outside.read_text().replace("200", "300"))
    with pytest.raises(slapp.InputError, match="the policy levy has changed"):
        experiment(policy=outside, runs=3)
    assert experiment("o/project", policy="levy", runs=3, out="again").runs.equals(saved.runs)


def test_the_terminal_and_the_report_print_the_rows_and_a_failed_run_can_be_repeated(command):
    project = town()
    Path("town/policies/bad.txt").write_text("A <b>risk</b>\n# | 2\nWorldState | jobs = 1 / 0\n")
    flags = "--policy", "tax", "--policy", "bad", "--set", "rate=0", "--runs", 1, "--out", "o"
    answer, page = command("experiment", project, *flags), Path("o/report.html").read_text("utf-8")
    assert all("people | net += 1 - $rate * income" in text for text in (answer.out, page))
    assert "A &lt;b&gt;risk" in page
    assert "slapp run town --policy bad --inactive-policy tax --set rate=0 --cycles 6" in answer.err


def test_the_first_seed_says_what_the_rules_did_and_is_the_same_run_as_any_other(command):
    flags = "--policy", "tax", "--runs", 2, "--seed", 1, "--out", "o"
    answer, saved = command("experiment", town(), *flags), slapp.load_experiment("o")
    page = Path("o/report.html").read_text("utf-8")
    assert all("Line 5 acted in cycles 4 to 6, on 10" in text for text in (answer.out, page))
    assert saved.table("rules").total_change[0] == pytest.approx(-3)
    assert "starts in 4" in Path("o/figures/response-jobs.svg").read_text("utf-8")
    first = saved.runs.query("treatment == 'tax'")[:6]
    alone = slapp.Simulation("town", policy="tax", seed=first.seed.iloc[0]).run().series
    assert first.jobs.tolist() == alone.jobs.tolist()


def test_a_warning_from_before_the_runs_is_in_the_report_too(command):
    project = town(PAY)
    Path("town/policies/levy.txt").write_text("people | net -= 1% * jobs\n")
    answer = command("experiment", project, "--policy", "levy", "--runs", 2, "--out", "o")
    for text in answer.err, Path("o/report.html").read_text("utf-8"):
        assert text.count("levy.txt, line 1: ") == 1


@pytest.mark.parametrize(("floors", "warned"), [("0.5,3", False), ("0.5,0.7", True)])
def test_only_a_rule_that_is_idle_in_every_treatment_gets_a_warning(command, floors, warned):
    project, rows = town(PAY), "parameter | floor = 1\npeople where net < $floor | net = $floor\n"
    Path("town/policies/floor.txt").write_text(rows)
    flags = "--policy", "floor", "--vary", f"floor={floors}", "--runs", 2, "--out", "o"
    texts = command("experiment", project, *flags).err, Path("o/report.html").read_text("utf-8")
    message = "line 2: with the first seed, this condition never held"
    assert [message in text for text in texts] == [warned, warned]
