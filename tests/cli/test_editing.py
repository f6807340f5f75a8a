from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from slapp import Simulation
from slapp.inputs.project_lookup import bundled
from slapp.inputs.schedule.reader import GLOSSARY
from slapp.project.new_project import STARTER
from tests.support import libreoffice, write_workbook

SHIPPED = [*bundled().values(), STARTER]


def test_list_shows_bundled_and_local_projects(shop, command):
    shop()
    projects = command("list").out.split("\n\n")[0]
    lines = {line.split()[0]: line for line in projects.splitlines()}
    assert "v0, v1, v2, v3" in lines["oligopoly"]
    assert "entry_barrier" in lines["oligopoly"]
    assert "this folder" in lines["shop"]


def test_describe_lists_what_may_be_typed_even_with_a_faulty_schedule(shop, command):
    text = " ".join(command("describe", shop("# 1; nobody nothing")).out.split())
    for entry in (
        "firms (type, 3 agents listed)",
        "produce Make something.",
        "note Write the cycle into the log.",
        "wage 1 Pay per cycle [number, above 0]",
        "output All that was made.",
    ):
        assert entry in text


def test_describe_gives_only_the_names_in_a_terminal_and_everything_in_a_pipe(
    shop, command, monkeypatch
):
    project = shop()
    full, short = (command("describe", project, flag).out for flag in ("--all", "--short"))
    assert all(name in short for name in ("firms", "produce", "wage", "output", "--all"))
    assert "Make something." in full and "Make something." not in short
    assert command("describe", project).out == full
    terminal = SimpleNamespace(stdout=SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("slapp.cli.editing.sys", terminal)
    assert command("describe", project).out == short
    assert command("describe", project, "--all").out == full


@pytest.mark.parametrize(
    ("name", "shown", "left_out"),
    [
        ("Produce", "Make something.", "Pay per cycle"),
        ("firms.produce", "Make something.", "Pay per cycle"),
        ("firms", "Make something.", "Pay per cycle"),
        ("$wage", "wage 1 Pay per cycle [number, above 0]", "Make something."),
        ("output", "All that was made.", "Make something."),
        ("sqrt", "sqrt(x) The square root.", "Make something."),
        ("rise", "WorldState | 2 | wage", "Make something."),
    ],
)
def test_describe_explains_one_name(shop, command, name, shown, left_out):
    project = shop()
    (project / "policies").mkdir()
    (project / "policies" / "rise.txt").write_text("# | 2\nWorldState | 2 | wage")
    text = " ".join(command("describe", project, name).out.split())
    assert shown in text and left_out not in text


def test_describe_suggests_a_name_and_refuses_two_forms_at_once(shop, command):
    project = shop()
    for words, advice in (
        (["prodcue"], 'Did you mean "produce"?'),
        (["frms.produce"], 'Did you mean "firms"?'),
        (["wage", "--odd"], "only one of"),
    ):
        answer = command("describe", project, *words)
        assert answer.status == 2 and advice in answer.err


def test_schedule_and_agents_expand_a_projects_files_with_its_parameters(shop, command):
    project = shop("# $period end every $period; firms produce", workers_txtx="1@$size")
    expansion = "# 2\nfirms produce\n# 4\nfirms produce\n"
    assert command("schedule", project, "--cycles", 5).out == expansion
    assert command("schedule", project / "schedule.txt", "--cycles", 5).out == expansion
    assert command("agents", project / "workers.txtx").out == "1\n2\n3\n"
    Path("alone.txtx").write_text("1@$n")
    assert command("agents", "alone.txtx").status == 2
    assert command("agents", "alone.txtx", "--set", "n=2").out == "1\n2\n"


def test_a_failing_formula_prints_no_partial_list(command):
    Path("a.txtx").write_text("1@9 v=1/(n-9)")
    answer = command("agents", "a.txtx")
    assert (answer.status, answer.out) == (2, "")


def test_new_writes_a_project_that_runs_and_overwrites_nothing(command):
    assert command("new", "mine").status == 0
    assert command("check", "mine") == (0, "mine: no errors.\n", "")
    Path("mine/bakers.txt").write_text("1 1 1")
    for options in ([], ["--from", "oligopoly"]):
        assert command("new", "mine", *options).status == 2
    assert Path("mine/bakers.txt").read_text() == "1 1 1"


def test_in_a_clone_new_says_what_to_type_for_slapp(command, monkeypatch):
    monkeypatch.setenv("SLAPP_STARTED_BY", "python start.py")
    assert 'slapp run mine\nHere, type "python start.py"' in command("new", "mine").out


@pytest.mark.slow
@pytest.mark.parametrize("project", bundled())
def test_a_copy_of_a_bundled_project_is_sound_and_gives_its_results(command, project):
    command("new", "mine", "--from", project)
    answer = command("check", "mine")
    assert (answer.status, answer.err) == (0, "")
    copy, original = (Simulation(name, seed=2).step(2).series for name in ("mine", project))
    assert copy.equals(original)


@pytest.mark.parametrize(
    "path",
    [path for folder in SHIPPED for path in sorted(folder.rglob("schedule.xlsx"))],
    ids=lambda path: path.parent.name,
)
def test_a_shipped_workbook_explains_every_row_and_offers_lists_that_forbid_nothing(path):
    for sheet in openpyxl.load_workbook(path):
        if sheet.sheet_state == "visible" and sheet.title != GLOSSARY:
            rows = [row for row in sheet.iter_rows() if row[0].value and row[1].value]
            assert rows
            assert all(row[4].value for row in rows)
            assert all(row[0].font.b for row in rows if row[0].value == "#")
            rules = sheet.data_validations.dataValidation
            assert [(rule.type, bool(rule.showErrorMessage)) for rule in rules] == [
                ("list", False)
            ] * 2


@pytest.mark.slow
def test_a_bundled_workbook_edited_and_saved_by_libreoffice_runs(tmp_path, caplog):
    book = openpyxl.load_workbook(bundled()["oligopoly"] / "scenarios/v0/schedule.xlsx")
    book.active["B5"] = "=B4/2"  # LibreOffice has to calculate this
    book.save("edited.xlsx")
    (saved,) = libreoffice([Path("edited.xlsx")], "xlsx", tmp_path / "saved")
    rows = [[cell.value for cell in row] for row in book.active.iter_rows()]
    rows[4][1] = 0.25
    typed = write_workbook(tmp_path / "typed.xlsx", rows)
    edited, expected, unedited = (
        Simulation("oligopoly", "v0", seed=1, schedule=file).run().series
        for file in (saved, typed, None)
    )
    assert edited.equals(expected)
    assert not edited.equals(unedited)
    assert caplog.text == ""


PEOPLE = [
    ["agents", "people = 10"],
    ["field", "people.x = 0"],
    ["field", "people.y = 0"],
    ["#", 1],
    ["people where number <= 3", "x += 1"],
]


def test_a_same_row_keeps_its_leader_across_a_policy_and_the_listing_names_it(command):
    write_workbook(Path("m.xlsx"), [*PEOPLE, ["same", "y += 1"], ["same", "y += 1"]])
    rows = "after | x", "people where number = 2 | remove", "people where number > 5 | x = 7"
    Path("p.txt").write_text("\n".join([*rows, "last", "same | y += 10"]))
    assert command("schedule", "m.xlsx", "--policy", "p.txt").out.splitlines()[-6:] == [
        "people where number <= 3 | x += 1",
        "people where number = 2 | remove |  |  | policy p",
        "people where number > 5 | x = 7 |  |  | policy p",
        "same | y += 1 |  |  | same means those selected by people where number <= 3 (schedule!A5)",
        "same | y += 1",
        "same | y += 10 |  |  | policy p; same means those selected by people where number > 5 "
        "(line 3)",
    ]
    y = Simulation("m.xlsx", policy="p.txt").run().agents("people").y
    assert y.to_dict() == {1: 2, 3: 2, 4: 0, 5: 0} | dict.fromkeys(range(6, 11), 10)


def test_the_listing_names_the_leader_of_a_same_row_below_a_macro(command):
    rows = [*PEOPLE, ["macro", "other"], ["same", "y += 1"]]
    write_workbook(Path("m.xlsx"), rows, other=[["people where number > 5", "x = 7"]])
    assert command("schedule", "m.xlsx").out.endswith("people where number <= 3 (schedule!A5)\n")
    assert Simulation("m.xlsx").run().value("sum(people, y)") == 3
