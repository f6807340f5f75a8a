"""Rules typed into IFSIM's schedule: the two scenarios, the recipes and what is closed."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

from slapp import NOBODY, InputError, Simulation, SlappError
from tests.projects.ifsim.test_invariants import check_accounts, check_families
from tests.support import ROOT

pytestmark = pytest.mark.slow

SCHEDULE = list(openpyxl.load_workbook(ROOT / "projects/ifsim/schedule.xlsx")["schedule"].values)
SMALL = {"start_population": 2000}
LAST = "rememberChildhood"


def society(**below):
    """The plain model, with rules below the rows that the keywords name."""
    lines = []
    for row in SCHEDULE:
        cells = [str(cell) for cell in row[:3] if cell is not None]
        lines += [" | ".join(cells), *(below.pop(cell) for cell in cells if cell in below)]
    assert not below
    Path("rows.txt").write_text("\n".join(lines))
    return Simulation("ifsim", seed=41, parameters=SMALL, schedule="rows.txt")


def scenario(name, seed, **parameters):
    return Simulation("ifsim", name, seed=seed, parameters=SMALL | parameters)


def checked(run, years):
    """Run on, with the books and the families in order at the end of each year."""
    world = run.world
    for _ in range(years):
        before = len(world.people)
        year = run.step().series.iloc[-1]
        arrived = year.births + world.immigrants
        assert year.population == before + arrived - year.deaths - world.emigrants
        check_accounts(world, year)
        check_families(world)
    return run


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    ("name", "policy"),
    [("poor_child_benefit", "poor_child_benefit"), ("epidemic", "epidemic_mortality")],
)
def test_at_its_neutral_value_a_scenario_is_the_plain_model(name, policy, seed):
    plain = scenario("base", seed).step(12).series
    assert scenario(name, seed, **{policy: 0}).step(12).series[plain.columns].equals(plain)


@pytest.mark.parametrize("name", ["poor_child_benefit", "epidemic"])
def test_a_scenario_keeps_the_books_and_gives_no_warning(name, caplog):
    checked(scenario(name, 4), 15).run()
    assert not caplog.records


def test_only_the_children_of_poor_households_get_the_benefit():
    run = scenario("poor_child_benefit", 5).step(5)
    people = run.world.people
    income = np.bincount(
        people.household, people.taxable_income + people.allowance + people.welfare
    )
    means = (income / np.sqrt(np.bincount(people.household)))[people.household]
    entitled = (people.age < 18) & (means < 0.8 * np.median(means))
    assert 0 < entitled.sum() < (people.age < 18).sum()
    assert people.child_benefit == approx(0.1 * run.world.mean_wage * entitled)


def test_the_benefit_lifts_children_out_of_poverty_and_taxpayers_pay_for_it():
    """In year 1 the two runs differ in the benefit and its tax alone."""
    without, paid = (
        scenario("poor_child_benefit", 6, poor_child_benefit=size).step().series.loc[1]
        for size in (0, 0.1)
    )
    assert paid.child_poverty < without.child_poverty
    assert paid.inequality < without.inequality
    assert paid.local_tax_rate > without.local_tax_rate


def test_the_epidemic_kills_a_fifth_of_those_over_70_and_so_lowers_the_pension_bill():
    spared, struck = (scenario("epidemic", 7, epidemic_mortality=p).step(10) for p in (0, 0.2))
    assert struck.series.loc[:9].equals(spared.series.loc[:9])
    ages = spared.agents("people").age
    victims = ages[ages.index.difference(struck.agents("people").index)]
    at_risk = spared.series.people_at_risk[10]
    assert (victims[victims > 0] > 70).all()  # the number of newborn may differ
    extra = struck.series.deaths[10] - spared.series.deaths[10]
    assert extra == (victims > 70).sum() == approx(0.2 * at_risk, abs=4 * (0.16 * at_risk) ** 0.5)
    assert struck.series.pension_cost[10] < spared.series.pension_cost[10]


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("people | remove", "dieNow"),
        ("households | remove", "emigrate"),
        ("WorldState | create(people, 1)", "immigrate"),
        ("WorldState | create(households, 1)", "leaveHome"),
        ("people | pair(partner)", "match"),
        ("people | household = pick(households)", "leaveHome"),
        ("people | disposable_income += 1", "other_income"),
        ("households | disposable_income += 1", "other_income"),
        ("people | network = 999", "angle"),
        ("WorldState | deaths += 1", "dieNow"),
    ],
)
def test_a_rule_that_would_put_the_books_out_of_step_is_refused_with_advice(row, advice):
    with pytest.raises(InputError, match=f"(cannot write|rules cannot use).*{advice}"):
        society(die=row)


@pytest.mark.parametrize(
    ("below", "row", "advice"),
    [
        ("setLocalTax", "people | child_benefit += 1", "above setLocalTax"),
        (LAST, "people | earnings *= 2", "above setLocalTax"),
        (LAST, "people | other_income += 1", "above addUpIncome"),
        (LAST, "people | tax += 1", "above addUpIncome"),
        (LAST, "people | employed = false", "below setLaborStatus"),
        (LAST, "WorldState | output *= 2", "below produce"),
        ("decideOnChild", "people | expecting = true", "woman with a partner"),
        ("applyToUniversity", "people | applicant = true", "gymnasium degree"),
        ("graduate", 'people | school = "basic"', "already hold"),
        ("die", "people | immigrate", "age >= 18"),
    ],
)
def test_a_rule_that_comes_too_late_or_takes_the_wrong_people_stops_the_run(below, row, advice):
    run = society(**{below: row})
    with pytest.raises(SlappError, match=advice):
        run.step()


def test_money_from_outside_is_income_in_its_year_and_costs_no_tax():
    plain = society().step()
    run = society(die="people where age >= 18 and cycle = 1 | other_income += 2").step()
    gift, total = (
        2 * run.value("count(people where age >= 18)"),
        "sum(households, disposable_income)",
    )
    assert run.value(total) == approx(plain.value(total) + gift)
    assert run.world.local_tax_rate == plain.world.local_tax_rate
    checked(run, 1)


def test_a_transfer_between_people_keeps_the_books():
    gift = "people where employed and mother <> nobody | mother.other_income += 0.1 * earnings"
    run = checked(society(earnWage=f"{gift}\nsame | other_income -= 0.1 * earnings"), 5)
    assert run.value("highest(people, other_income)") > 0


@pytest.mark.parametrize(
    ("row", "sign"), [("people | welfare += 0.01", 1), ("people | tax += 0.01 * earnings", -1)]
)
def test_the_local_tax_pays_for_a_new_benefit_and_hands_back_a_new_tax(row, sign):
    change = checked(society(drawWelfare=row), 1).world.local_tax_rate
    change -= society().step().world.local_tax_rate
    assert np.sign(change) == sign


def test_wages_follow_a_shock_to_output():
    plain, run = society().step(), checked(society(produce="WorldState | output *= 0.9"), 1)
    assert run.world.people.earnings == approx(0.9 * plain.world.people.earnings)
    assert run.world.output_per_capita == approx(0.9 * plain.world.output_per_capita)


def test_those_put_out_of_work_earn_nothing_and_do_not_teach():
    run = checked(society(becomeTeacher="people where age < 40 | employed = false"), 2)
    assert run.value("count(people where age < 40 and (teacher or earnings > 0))") == 0


@pytest.mark.parametrize(
    "row",
    [
        "people | 0.02 | dieNow",
        "people | 0.02 | emigrate",
        "households | 0.02 | emigrate",
        "people where 18 <= age < 70 | 0.03 | immigrate",
    ],
)
def test_entry_and_exit_keep_the_books_and_the_families(row):
    more = (
        checked(society(die=row), 15).series.population[15]
        - society().step(15).series.population[15]
    )
    assert (more > 0) == ("immigrate" in row)


def test_children_go_on_learning_from_a_parent_who_has_left():
    run = society(joinNetwork="people where not female and children > 0 | emigrate")
    people = run.world.people
    child = np.flatnonzero((people.father != NOBODY) & (people.age < 5))[0]
    number, capital = people.number[child], people.capital[people.father[child]]
    assert run.step().agents("people").dead_parents_capital[number] == capital


def test_degrees_and_school_levels_go_by_name():
    record = "record | heads = count(people by degree)"
    run = society(**{LAST: record}).step()
    names = [f"heads_{name}" for name in ("none", "basic", "gymnasium", "university")]
    assert run.series.loc[1, names].tolist() == np.bincount(run.world.people.degree).tolist()
    assert (
        run.value('count(people where school = "university")')
        == (run.world.people.school == 3).sum()
    )


def test_one_enrolled_by_a_rule_takes_the_whole_course():
    chosen = 'cycle = 1 and age = 45 and degree = "gymnasium" and not female'
    run = society(graduate=f'people where {chosen} | school = "university"').step()
    students = run.value("people where age = 45 and studying")
    assert set(run.step(4).agents("people").degree.reindex(students).dropna()) == {2}
    assert set(run.step().agents("people").degree.reindex(students).dropna()) == {3}


def test_a_degree_given_by_a_rule_ends_the_course_and_restarts_experience():
    run = society(graduate='people where age = 17 or age = 45 | degree = "university"')
    checked(run, 1)
    assert run.value('count(people where age = 17 and school <> "none")') == 0
    assert run.value("lowest(people where age = 45, experience)") == 0


@pytest.mark.parametrize(
    ("below", "rule", "booked"),
    [
        ("earnWage", "people where employed and not teacher | earnings += 0.01", "+= 0.01"),
        ("payLocalTax", "people | tax += 0.01", "-= 0.01"),
    ],
)
def test_money_that_a_rule_brings_or_takes_stops_the_run_unless_it_is_booked(below, rule, booked):
    with pytest.raises(SlappError, match=r"accounts are out by.*outside_money"):
        society(**{below: rule}).step()
    run = society(**{below: f"{rule}\nsame | WorldState.outside_money {booked}"}).step(2)
    assert run.world.outside_money != 0
