"""What must hold at the end of every year, whatever the scenario."""

import numpy as np
import pytest
from pytest import approx

import slapp
from slapp import NOBODY

NONE, UNIVERSITY = 0, 3


def check_accounts(world, year):
    people = world.people
    spending = people.earnings[people.teacher].sum() + sum(
        getattr(people, name).sum()
        for name in ("guarantee_pension", "leave_benefit", "allowance", "child_benefit", "welfare")
    )
    assert people.tax.sum() == approx(spending, rel=1e-9)
    assert people.disposable_income.sum() + year.pension_surplus == approx(year.output, rel=1e-9)
    assert people.earnings[~people.teacher].sum() == approx(year.output, rel=1e-9)
    assert people.income_pension.sum() <= people.contribution.sum() * (1 + 1e-9)
    assert 1 <= year.child_cost <= 3


def check_families(world):
    people, households = world.people, world.households
    assert people.age.max() < 110
    assert np.array_equal(np.unique(people.household), np.arange(len(households)))
    assert households.size.sum() == len(people)
    assert np.array_equal(people.network > 0, people.age > 0)
    assert people.network.max() < world.networks.total
    paired = np.flatnonzero(people.partner != NOBODY)
    partners = people.partner[paired]
    assert np.array_equal(people.partner[partners], paired)
    assert (people.female[partners] != people.female[paired]).all()
    assert np.array_equal(people.household[partners], people.household[paired])


def check_births(world, year, last_births):
    people = world.people
    mothers = people.mother[people.age == 0]
    assert len(set(mothers)) == year.births
    assert people.female[mothers].all()
    assert ((people.age[mothers] >= 20) & (people.age[mothers] <= 40)).all()
    for number in people.number[mothers]:
        assert world.cycle - last_births.get(number, -2) >= 2
        last_births[number] = world.cycle


def check_work_and_study(people, students_before):
    assert not (people.employed & ((people.school != NONE) | (people.leave_left > 0))).any()
    assert not people.earnings[~people.employed].any()
    assert people.employed[people.teacher].all()
    students = set(people.number[people.school == UNIVERSITY])
    places = round(0.135 * ((people.age >= 19) & (people.age <= 30)).sum())
    assert len(students - students_before) <= max(0, places - len(students & students_before))
    return students


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "parameters"),
    [
        ("base", {}),
        ("child_cost", {}),
        ("child_benefit", {}),
        ("minimum_leave", {"university_rule": "alternative"}),
    ],
)
def test_the_invariants_hold_in_every_year(scenario, parameters):
    parameters = {"start_population": 2000, **parameters}
    run = slapp.Simulation("ifsim", scenario, seed=11, parameters=parameters)
    world, people = run.world, run.world.people
    students = set(people.number[people.school == UNIVERSITY])
    at_home = np.flatnonzero(people.mother != NOBODY)
    last_births = {}
    for child in at_home[np.argsort(-people.age[at_home])]:
        last_births[people.number[people.mother[child]]] = -people.age[child]
    while run.cycle < run.cycles:
        before = len(people)
        year = run.step().series.iloc[-1]
        assert year.population == len(people) == before + year.births - year.deaths
        assert year.share_young + year.share_prime + year.share_65_plus == approx(1)
        check_accounts(world, year)
        check_families(world)
        check_births(world, year, last_births)
        students = check_work_and_study(people, students)


def test_the_start_population_has_plausible_families_and_schooling():
    people = slapp.Simulation("ifsim", seed=12).world.people
    children = np.flatnonzero(people.age < 20)
    mothers = people.mother[children]
    assert len(people) == 12_000
    assert np.array_equal(people.household[children], people.household[mothers])
    assert np.array_equal(people.father[children], people.partner[mothers])
    age_at_birth = people.age[mothers] - people.age[children]
    assert (age_at_birth.min(), age_at_birth.max()) == (20, 40)
    assert np.diff(np.sort(100 * mothers + people.age[children])).min() == 2
    assert set(np.flatnonzero(people.on_leave)) == set(mothers[people.age[children] < 3])
    assert np.array_equal(people.school == 1, (people.age >= 7) & (people.age <= 15))
    degrees = people.degree[people.age >= 24]
    assert np.bincount(degrees) / len(degrees) == approx([0, 0.1, 0.6, 0.3], abs=0.02)
    assert not people.income_pension.any()
