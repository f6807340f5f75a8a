"""The synthetic tables, and tables that replace them."""

import re
import runpy

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import slapp
from tests.support import ROOT

PROJECT = ROOT / "projects" / "ifsim"


def start(scenarios):
    return slapp.Simulation("ifsim", scenarios, seed=41, parameters={"start_population": 1000})


@pytest.mark.parametrize(("sex", "years"), [("male", 17.6), ("female", 20.7)])
def test_the_life_table_gives_the_handbooks_life_expectancy_at_65(sex, years):
    table = pd.read_csv(PROJECT / "mortality.csv")
    risk = table[table.sex == sex].set_index("age").death_probability
    alive = np.cumprod([1 - risk[min(age, 100)] for age in range(65, 109)])
    assert 0.5 + alive.sum() == approx(years, abs=0.01)


def test_the_shipped_tables_are_what_their_generator_writes(tmp_path):
    runpy.run_path(str(PROJECT / "make_tables.py"))["write_tables"](tmp_path)
    for name in ("mortality.csv", "population.csv", "fertility.csv"):
        shipped = pd.read_csv(PROJECT / name)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name), shipped)
        assert set(shipped.source) == {"synthetic"}


def test_another_countrys_tables_stack_with_a_scenario_in_either_order(tmp_path):
    cells = [(age, sex) for sex in ("Male", "Female") for age in reversed(range(86))]
    people = "".join(f"{sex};{age};{10 * (age < 50)}\n" for age, sex in cells)
    (tmp_path / "population.csv").write_text("sex;age;population\n" + people)
    risks = "".join(f"{age},{sex},{int(age == 49 and sex == 'Male')}\n" for age, sex in cells)
    (tmp_path / "mortality.csv").write_text("age,sex,death_probability\n" + risks)
    rates = "age_from,age_to,births_per_woman_year\n15,24,0\n25,29,0.4\n30,49,0\n"
    (tmp_path / "fertility.csv").write_text(rates)
    one, other = start([tmp_path, "child_cost"]), start(["child_cost", tmp_path])
    people = one.world.people
    assert list(np.bincount(people.age)) == [20] * 50
    children = np.flatnonzero(people.mother != slapp.NOBODY)
    assert set(people.age[people.mother[children]] - people.age[children]) == {*range(25, 30)}
    assert one.step(2).series.equals(other.step(2).series)
    assert list(one.series.deaths) == [10, 10]
    assert one.parameters["child_cost_shock"] and other.parameters["child_cost_shock"]


@pytest.mark.parametrize(
    ("name", "lines", "replacement", "cell", "cause"),
    [
        ("mortality", r"3,female,.*", "3,female,1.2", "C5", "between 0 and 1"),
        ("mortality", r"3,female,.*", "3,femal,0.1", "B5", '"femal" is not known'),
        ("mortality", r"3,female,.*\n", "", "A5", "age 3 is missing for the sex female"),
        ("mortality", r"3,female,.*", "2,female,0.1", "A5", "age 2 is given twice"),
        ("mortality", r"100,female,.*\n", "", "A101", "the sex female ends here"),
        ("mortality", r"\d+,male,.*\n", "", "B2", 'no row has the sex "male"'),
        ("mortality", r"([6-9]\d|100),.*\n", "", "A61", "the table ends at age 59"),
        ("population", r"0,female,.*", "-1,female,5", "A2", "an age lies between"),
        ("population", r"3,female,.*", "3,female,-5", "C5", "cannot be negative"),
        ("population", r"[1-4],female,.*\n", "", "A3", "ages 1 to 4 are missing"),
        ("population", r"(\d+,\w+),.*", r"\1,0", "C2", "0 at every age"),
        ("fertility", r"30,30,.*", "30,30,130", "C17", "per 1,000 women"),
        ("fertility", r"30,30,.*", "30,29,0.1", "B17", "below age_from"),
        ("fertility", r"30,30,.*", "30,31,0.1", "A18", "age 31 is given twice"),
        ("fertility", r"30,30,.*\n", "", "A17", "age 30 is missing"),
        ("fertility", r"[34]\d,.*\n", "", "B16", "Add the later ages"),
        ("fertility", r"(\d+,\d+),.*", r"\1,0", "C2", "has a rate above 0"),
    ],
)
def test_a_faulty_table_is_refused_by_cell(tmp_path, name, lines, replacement, cell, cause):
    text = re.sub(f"(?m)^{lines}", replacement, (PROJECT / f"{name}.csv").read_text())
    (tmp_path / f"{name}.csv").write_text(text)
    with pytest.raises(slapp.InputError, match=rf"{name}\.csv.*\b{cell}\b.*{cause}"):
        start(tmp_path)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Age,Females,Males,Total", "{age},{f},{m},0.5"),
        ("x;qx men;lx men;qx women", "{age};{m};9;{f}"),
        ("ålder,Män,Kvinnor", "{age},{m},{f}"),
        ("age,sex,death_probability", "{age},F,{f}\n{age},M,{m}"),
    ],
)
def test_a_life_table_may_have_a_column_for_each_sex_in_any_usual_spelling(tmp_path, header, row):
    ages = [*range(90), "90+"]
    rows = [row.format(age=age, m=at / 100, f=at / 200) for at, age in enumerate(ages)]
    (tmp_path / "mortality.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    expected = np.outer([1 / 100, 1 / 200], range(91))
    assert start(tmp_path).world.death_probability == approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,mx,qx\n0,0.1,0.1\n", "needs the columns age, male and female"),
        ("age,mx_male,mx_female\n0,0.1,0.1\n", "needs the columns age, male and female"),
        ("age,male,female\n0,0.1,7\n", "cell C2: a probability"),
        ("age,male,female\n0,0.1,0.1\n2,0.1,0.1\n", "cell A3: age 1 is missing"),
    ],
)
def test_a_faulty_table_with_a_column_for_each_sex_is_refused(tmp_path, text, cause):
    (tmp_path / "mortality.csv").write_text(text)
    with pytest.raises(slapp.InputError, match=cause):
        start(tmp_path)
