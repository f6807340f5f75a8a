import itertools
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slapp.inputs.problems import Problems
from slapp.inputs.project_lookup import bundled
from slapp.inputs.schedule.reader import GLOSSARY
from slapp.inputs.source import Source
from slapp.project.convert_schedule import convert
from tests.inputs.reading import expand
from tests.inputs.sheets.test_files_as_saved import write_xls
from tests.support import write_workbook

comments = st.none() | st.sampled_from(["a, b; c", 'say "hi"', "every 2", "# 5", "più\tx", 3])
names = st.sampled_from(["firms", "all", "Città_2"])
amounts = st.sampled_from([None, 0, 0.1 + 0.2, 1e-7, "0,5", "25%", -3, "−2", "$p"])
actions = st.tuples(names, amounts, names, st.none(), comments) | st.tuples(
    st.just("WorldState"), st.sampled_from([None, "specialUse", 1.125, -1.5, 1e20, "$p"]), names
)
containers = st.tuples(
    st.just("#"),
    st.sampled_from([1, "2.0", "$n"]),
    st.sampled_from([None, 3, "7", "END"]),
    st.sampled_from([None, "every 2", "Every $n", "every 0", "a remark"]),
    comments,
) | st.just(("# 1 4",))
rows = actions | containers | st.just(()) | st.tuples(st.none(), amounts, names)
numbers = itertools.count()


@pytest.mark.slow
@settings(max_examples=80)
@given(
    main=st.lists(rows | st.just(("macro", "a week")), max_size=6),
    first=containers,
    macro=st.lists(rows, max_size=4),
    formats=st.lists(st.sampled_from([".xlsx", ".csv", ".txt"]), min_size=2, max_size=2),
)
def test_convert_keeps_a_schedules_meaning(tmp_path, main, first, macro, formats):
    title = ("A title, with 2 commas,",)
    path = write_workbook(tmp_path / "first.xlsx", [title, first, *main], **{"a week": macro})
    meaning = expand(path, n=2, p=0.5)
    for suffix in formats:
        source, path = Source.read(path), tmp_path / f"{next(numbers)}{suffix}"
        convert(source, path, None, Problems())
        assert expand(path, n=2, p=0.5) == meaning


def test_an_old_workbook_becomes_a_new_one_with_its_comments_lists_and_explanations(shop, command):
    project = shop(schedule_txt=None)
    write_xls(
        project / "schedule.xls",
        [["Title"], ["#", 1], ["firms", "produce"], ["workers", "earn", None, "D", "mine"]],
    )
    assert command("convert", project / "schedule.xls", project / "schedule.xlsx").status == 0
    book = openpyxl.load_workbook(project / "schedule.xlsx")
    assert [book.active[at].value for at in ("A1", "E3", "D4", "E4")] == [
        "Title",
        "Make something.",
        "D",
        "mine",
    ]
    offered = {cell.value for row in book.worksheets[-1].iter_rows() for cell in row}
    assert {"firms", "workers", "WorldState", "produce", "earn", "set_price", "wage"} <= offered


def test_macros_stay_macros_in_a_workbook(command):
    write_workbook(
        Path("a.xlsx"),
        [["#", 1], ["macro", "m"]],
        m=[["a", "f", None, None, "why"]],
        unused=[["x"]],
    )
    command("convert", "a.xlsx", "b.xlsx")
    book = openpyxl.load_workbook("b.xlsx")
    assert (book.sheetnames, book["m"]["E1"].value) == (["schedule", "m", "unused"], "why")


@pytest.mark.parametrize("text", ["=1+1", '=HYPERLINK("x")', "@SUM(1)"])
def test_text_that_starts_like_a_formula_stays_text(command, text):
    Path("a.csv").write_text(f"{text}\n#,1\na,f,,,{text}\n")
    command("convert", "a.csv", "b.xlsx")
    sheet = openpyxl.load_workbook("b.xlsx").active
    assert [(sheet[at].value, sheet[at].data_type) for at in ("A1", "E3")] == [(text, "s")] * 2


def test_convert_overwrites_nothing_and_refuses_a_faulty_schedule(command):
    Path("a.txt").write_text("# 1\na f")
    Path("b.csv").write_text("mine")
    Path("bad.txt").write_text("# 1\na 2 f")
    for arguments in (("a.txt", "b.csv"), ("a.txt", "c.pdf"), ("bad.txt", "c.xlsx")):
        assert command("convert", *arguments).status == 2
    assert Path("b.csv").read_text() == "mine"
    assert not list(Path().glob("c.*"))


def test_a_scenario_with_a_model_of_its_own_is_not_taken_for_a_project(command):
    command("convert", bundled()["oligopoly"] / "scenarios/v6/schedule.xlsx", "mine.xlsx")
    assert "ask" in [cell.value for cell in openpyxl.load_workbook("mine.xlsx")[GLOSSARY]["B"]]
