"""Single rows of the schedule, held against hand calculations from the handbook's equations."""

import math

import numpy as np
import pytest
from pytest import approx

import slapp
from slapp import NOBODY

BASIC, GYMNASIUM, UNIVERSITY = 1, 2, 3


@pytest.fixture
def start(tmp_path):
    """A run in year 0 whose schedule has only these rows."""

    def make(*rows, people=1000, **parameters):
        schedule = tmp_path / "rows.txt"
        schedule.write_text("\n".join(["# 1 end", *rows]))
        parameters["start_population"] = people
        run = slapp.Simulation("ifsim", seed=31, parameters=parameters, schedule=schedule)
        return run, run.world, run.world.people

    return make


def logistic(x):
    return math.exp(x) / (1 + math.exp(x))


def flat(profiles, *incomes):
    """Expected net earnings of the three degrees that do not depend on experience."""
    profiles.coefficients[:] = 0
    profiles.coefficients[1:, 0] = profiles.mean[1:] = incomes


def test_networks_hold_one_age_group_and_neighbouring_angles(start):
    _, _, people = start(people=4000)
    group = np.digitize(people.age, [7, 15, 20, 30, 65, 75, 85])
    for network in np.unique(people.network):
        members = people.network == network
        (own,) = set(group[members])
        assert np.ptp(people.angle[members]) < 1 / round((group == own).sum() / 40)


def test_death_takes_the_risk_of_the_age_just_lived_and_max_age_kills(start):
    run, world, people = start("people growOlder", "people die")
    world.death_probability[:] = 0
    world.death_probability[1, 50] = 1
    people.age[0] = 109
    doomed = (people.female & (people.age == 50)) | (people.age == 109)
    survivors = people.number[~doomed]
    assert run.step().series.deaths[1] == doomed.sum() > 1
    assert np.array_equal(people.number, survivors)


def test_leaving_home_follows_eqs_1_and_2(start):
    run, _, people = start("people leaveHome", people=20_000)
    people.age, people.left_home = 22, False
    run.step()
    p = logistic((22 - 20) / 2)
    assert people.left_home.mean() == approx(p * (0.8 + logistic((0 - p) / p)), abs=0.012)


@pytest.mark.parametrize(("his_age", "share"), [(30, 1), (36, 0.6), (28, 0.6), (45, 0), (25, 0)])
def test_the_chance_of_a_match_falls_with_the_age_gap(start, his_age, share):
    run, world, people = start("people match", people=4000, match_probability=1)
    people.female = np.arange(4000) % 2 == 0
    people.age = np.where(people.female, 30, his_age)
    people.partner, people.left_home, people.school = NOBODY, True, 0
    people.household = world.households.add(4000)
    run.step()
    assert (people.partner != NOBODY).mean() == approx(share, abs=0.04 * (0 < share < 1))


@pytest.mark.parametrize(("growth", "cost"), [(-0.1, 1), (0, 1), (0.1, 1.924234), (9, 3)])
def test_the_child_cost_follows_eq_5(start, growth, cost):
    run, world, _ = start("WorldState setChildCost", child_cost_shock=True)
    world.start_child_cost_drift()
    world.output_per_capita *= 1 + growth
    assert run.step().series.child_cost[1] == approx(cost)


def ready_couple(world):
    """A woman of 30 with no children, alone with her partner; each has an income of 3."""
    people = world.people
    woman = np.flatnonzero(people.female & (people.partner != NOBODY))[0]
    couple = [woman, people.partner[woman]]
    people.household[couple] = world.households.add(1)
    people.age[couple], people.disposable_income[couple], people.degree[couple] = 30, 3, GYMNASIUM
    people.children, people.last_birth, people.ready_from, people.leave_left = 0, -9, 0, 0
    people.wanted_children[woman] = 0.5
    people.income_at_10[woman], people.mean_income_at_10[woman] = 1, 2
    flat(world.net_earnings, 1, 4, 9)
    return woman


# Eq. 3 holds up to a median of 6/√3 = 3.464. The projection is 8/√3 = 4.619 (eq. 8), the social
# factor 0.5^0.92 = 0.5285 (eq. 6) and θ = 0.5/2 + 0.5/4.619 = 0.3583, so eq. 4 needs C̄ < 6.814.
@pytest.mark.parametrize(
    ("median", "mean", "births"), [(3.46, 6.81, 1), (3.47, 6.81, 0), (3.46, 6.82, 0)]
)
def test_a_birth_needs_both_eq_3_and_eq_4(start, median, mean, births):
    run, world, people = start("people decideOnChild", "people giveBirth")
    woman = ready_couple(world)
    world.median_income, world.mean_equivalent_income = median, mean
    run.step()
    assert people.children[woman] == people.children[people.partner[woman]] == births
    assert people.leave_left[woman] == 3 * births


def test_the_alternative_rule_gives_the_appendix_probability(start):
    run, world, people = start(
        "people decideOnChild", people=40_000, fertility_rule="alternative", discount_rate=0
    )
    ready_couple(world)
    people.age, people.degree, people.sibship, people.on_leave = 25, GYMNASIUM, 2, False
    people.earnings, world.mean_wage, world.local_tax_rate = 2.0, 5, 0.25
    run.step()
    with_child = 3 * 0.8 * 0.97 * 2 * 0.75 + 3 * 4 * 0.985**3
    baseline = (0.25 - math.exp(-0.03 * 25)) / (0.25 - 1)
    chance = baseline * (0.8 + 0.4 * logistic(2)) * (0.8 + 0.6 * logistic(with_child / 24 - 1))
    wives = people.female & (people.partner != NOBODY)
    assert people.expecting[wives].mean() == approx(chance, abs=0.015)


def test_a_newborn_lies_on_the_shorter_arc_between_its_parents(start):
    run, world, people = start("people giveBirth", angle_sd=0, ability_sd=0)
    woman = ready_couple(world)
    people.angle[[woman, people.partner[woman]]] = 0.9, 0.2
    people.expecting[woman] = True
    run.step()
    assert people.angle[-1] == approx(0.05)
    assert people.capital[-1] == approx(0.15 * people.capital[:-1][people.employed[:-1]].mean())


def test_gymnasium_entry_follows_eqs_9_and_10(start):
    run, world, people = start("people enterGymnasium", people=20_000)
    people.age, people.degree, people.school, people.leave_left = 17, BASIC, 0, 0
    flat(world.net_earnings, 1, 3, 9)
    run.step()
    chance = 0.6 * (0.8 + 0.4 * logistic(3 / 1 - 1)) * (0.8 + 0.4 * logistic(-1))
    assert (people.school == GYMNASIUM).mean() == approx(chance, abs=0.012)


# The aspiration is 0.8 × the income at 10, doubled by growth, + 0.2 × 2 children × 0.5 × 10.
@pytest.mark.parametrize(
    ("graduate_pay", "income_at_10", "applies"),
    [(4.3, 1.4, True), (4.2, 1.4, False), (9, 1.3, False)],
)
def test_applying_needs_both_eq_11_and_eq_12(start, graduate_pay, income_at_10, applies):
    run, world, people = start("people applyToUniversity", apply_anyway=0)
    people.age, people.degree, people.school, people.leave_left = 20, GYMNASIUM, 0, 0
    people.income_at_10, people.mean_income_at_10, people.sibship = income_at_10, 1.0, 2
    world.mean_equivalent_income, world.output_per_capita = 2, 10
    flat(world.net_earnings, 1, 4, graduate_pay)
    run.step()
    assert set(people.applicant) == {applies}


def test_the_alternative_rule_weighs_lifetime_incomes(start):
    run, world, people = start(
        "people applyToUniversity", people=20_000, university_rule="alternative", discount_rate=0
    )
    people.age, people.degree, people.school, people.leave_left = 20, GYMNASIUM, 0, 0
    world.earners = np.array([GYMNASIUM, UNIVERSITY]), np.array([30, 30]), np.array([2.0, 5.0])
    world.mean_wage = 5
    run.step()
    gain = (5 * 1 + 40 * 5) / (45 * 2) - 1
    assert people.applicant.mean() == approx(0.05 + 0.5 * logistic(gain), abs=0.012)


@pytest.mark.parametrize(("intake", "admitted"), [(1, 100), (0.2, 27)])
def test_the_best_diplomas_take_the_free_places_up_to_the_yearly_intake(start, intake, admitted):
    run, _, people = start("people enterUniversity", university_intake=intake)
    people.age, people.school, people.applicant = 25, 0, np.arange(1000) >= 35
    people.school[:35] = UNIVERSITY
    people.diploma_capital, people.capital = np.arange(1000.0), -np.arange(1000.0)
    run.step()
    assert list(np.flatnonzero(people.school)) == [*range(35), *range(1000 - admitted, 1000)]


def test_school_takes_9_3_and_5_years_and_leave_pauses_it(start):
    entries = [f"people enter{name}" for name in ("BasicSchool", "Gymnasium", "University")]
    rows = ["people growOlder", "people graduate", *entries, "people setLaborStatus"]
    run, _, people = start(*rows, gymnasium_probability=(1, 1, 1), university_places=1)
    pupils, history = np.flatnonzero(people.age == 6), {}
    for age in range(7, 28):
        people.applicant[pupils] = people.degree[pupils] == GYMNASIUM if age > 19 else age == 19
        people.applicant[people.school == UNIVERSITY] = False
        if age == 21:
            people.leave_left[pupils] = 3  # the ageing row takes one off, so two years of leave
        run.step()
        history[age] = people.degree[pupils].max()
    assert [min(age for age in history if history[age] == d) for d in (1, 2, 3)] == [16, 19, 26]


def test_output_and_wages_follow_eq_13(start):
    run, _, people = start("WorldState produce", "people earnWage", university_elasticity=0.25)
    people.employed, people.teacher = np.arange(1000) < 4, np.arange(1000) == 3
    people.degree[:4], people.capital[:4] = [BASIC, GYMNASIUM, UNIVERSITY, BASIC], [4, 12, 81, 8]
    assert run.step().series.output[1] == approx(8 * 3)
    assert people.earnings[:5] == approx([4.5, 13.5, 6, 9, 0])


def test_human_capital_follows_eqs_14_to_16(start):
    rows = ("learnAtHome", "learnAtSchool", "learnAtWork", "forgetOnLeave")
    run, _, people = start(*(f"people {row}" for row in rows))
    people.capital = np.where(people.age < 20, 2.0, 5.0)
    teaching = people.capital[people.teacher].sum() / people.studying.sum()
    run.step()
    worker = people.employed & (people.degree == GYMNASIUM)
    for chosen, capital in (
        (people.age == 3, 2 + 0.03 * 2**0.7 * 10**0.3),
        (people.age == 9, 2 + 0.155 * 2**0.7 * 10**0.15 * teaching**0.15),
        (worker & (people.age == 45), 5 * 1.015),
        (worker & (people.age == 60), 5 * 0.9925),
        (people.on_leave, 5 * 0.985),
        (people.age == 70, 5),
    ):
        assert (people.capital[chosen].min(), people.capital[chosen].max()) == approx([capital] * 2)


def test_an_orphan_still_learns_from_its_parents_last_capital(start):
    run, world, people = start("people die", "people learnAtHome")
    child = np.flatnonzero(people.age == 3)[0]
    number, parents = people.number[child], [people.mother[child], people.father[child]]
    world.death_probability[:] = 0
    people.age[parents[0]], people.capital[parents], people.capital[child] = 110, (7, 3), 2
    run.step()
    assert people.mother[people.rows_of(number)] == NOBODY
    assert people.capital[people.rows_of(number)] == approx(2 + 0.03 * 2**0.7 * 10**0.3)


def test_pensions_are_indexed_and_then_cut_to_the_contributions(start):
    rows = ["people indexPension", "people convertFund", "WorldState balancePensions"]
    run, world, people = start(*rows, "people payContribution")
    people.fund, people.earnings, people.retired, world.wage_index = 0.0, 0.0, False, 1.1
    people.retired[:2], people.income_pension[0] = True, 30
    people.fund[1:3], people.earnings[2] = (200, 50), 137.5
    assert run.step().series.balance_index[1] == approx(22 / (33 + 11))
    assert people.income_pension[:3] == approx([16.5, 5.5, 0])
    assert people.fund[:3] == approx([0, 0, 27.5 + 22])


def test_the_guarantee_pension_runs_out_at_the_handbooks_limits(start):
    run, world, people = start("people drawGuaranteePension", basic_amount_share=0.5)
    people.retired, people.partner, world.mean_wage = True, NOBODY, 2
    people.partner[4:8] = 5, 4, 7, 6
    people.income_pension[:8] = 0, 1, 2.26, 3.08, 0, 1.14, 2.72, 2.73
    run.step()
    assert people.guarantee_pension[:8] == approx([2.13, 1.13, 0.39, 0, 1.9, 0.76, 0.0016, 0])


@pytest.mark.parametrize(("reformed", "least"), [(False, 1.62), (True, 3.24)])
def test_the_leave_benefit_has_a_minimum_and_a_ceiling(start, reformed, least):
    rows = ["WorldState reformParentalLeave"] * reformed + ["people drawLeaveBenefit"]
    run, world, people = start(*rows, basic_amount_share=0.5, leave_minimum_factor=2)
    people.on_leave, people.leave_base[:3], world.mean_wage = True, (0, 5, 50), 2
    run.step()
    assert people.leave_benefit[:3] == approx([least, 0.8 * 0.97 * 5, 8])


def test_the_state_taxes_only_income_above_the_top_fifths_threshold(start):
    run, _, people = start("people payStateTax")
    people.employed, people.earnings[:6] = np.arange(1000) < 6, (1, 2, 3, 4, 5, 15)
    run.step()
    assert people.tax[:6] == approx([0, 0, 0, 0, 0, 0.2 * 10])


def test_expected_earnings_are_the_least_squares_quadratic_or_a_mean(start):
    run, world, people = start("WorldState fitEarnings")
    people.employed &= people.degree != BASIC
    graduates, others = (people.employed & (people.degree == d) for d in (UNIVERSITY, GYMNASIUM))
    people.experience[others] %= 2
    expected, years = run.step().world.net_earnings.expected, np.array([0, 10, 30])
    fitted = np.polyfit(people.experience[graduates], people.earnings[graduates], 2)
    assert expected(UNIVERSITY, years) == approx(np.polyval(fitted, years))
    assert expected(GYMNASIUM, years) == approx(people.earnings[others].mean())
    assert expected(BASIC, years) == approx(people.earnings[people.employed].mean())
    assert 0 < world.net_earnings.expected(UNIVERSITY, np.array([1000])) < 1e-6


def test_a_row_for_some_people_leaves_the_others_alone(start):
    run, _, people = start("people -10 growOlder")
    before = people.age.copy()
    run.step()
    assert list(np.bincount(people.age - before)) == [990, 10]


def test_the_fertility_series_count_births_per_woman(start):
    run, world, people = start("people giveBirth")
    woman = ready_couple(world)
    people.age[woman], people.expecting[woman] = 40, True
    peers = (people.female & (people.age == 40)).sum()
    year = run.step().series.loc[1]
    assert year.total_fertility == year.completed_fertility == approx(1 / peers)


def test_the_median_is_over_all_adults_and_the_mean_over_persons(start):
    run, world, people = start("households poolIncomes", "WorldState surveyIncomes")
    people.household = np.arange(1000) // 4
    people.disposable_income = np.arange(1000.0)
    people.age = np.where(np.arange(1000) < 100, 17, 18)
    run.step()
    assert world.median_income == (100 + 999) / 2
    assert world.mean_equivalent_income == approx(4 * 499.5 / math.sqrt(4))
    assert len(world.households) == 250


def test_memories_are_those_of_the_age_of_10(start):
    run, world, people = start("people rememberChildhood")
    ten, eleven = people.age == 10, people.age == 11
    people.children, people.sibship, people.income_at_10 = 7, 1, 1.0
    world.households.equivalent_income, world.mean_equivalent_income = 3.0, 4.0
    run.step()
    remembered = np.column_stack([people.sibship, people.income_at_10, people.mean_income_at_10])
    assert (remembered[ten] == [7, 3, 4]).all()
    assert (remembered[eleven, :2] == 1).all()


@pytest.mark.parametrize(
    ("window", "age", "norm"),
    [(0, 29, 1), (0, 30, 3), (12, 22, 1), (12, 24, 1), (12, 27, 1.5), (12, 30, 2), (12, 36, 3)],
)
def test_the_norm_of_eq_6_moves_from_the_younger_network_to_the_older_in_even_steps(
    start, window, age, norm
):
    """Eq. 4 needs C̄ below the social factor times 4.619 / 0.3583, as worked out above."""
    limit = logistic(norm) ** 0.92 * (8 / 3**0.5) / (0.25 + 0.5 * 3**0.5 / 8)
    for mean, expecting in [(0.998 * limit, True), (1.002 * limit, False)]:
        rows = ("people joinNetwork", "people decideOnChild")
        run, world, people = start(*rows, network_size=10_000, norm_window=window)
        woman = ready_couple(world)
        people.age[woman], people.wanted_children[woman] = age, 9
        people.children = np.where(people.age < 30, 1, 3)
        world.median_income, world.mean_equivalent_income = 0.1, mean
        run.step()
        assert people.expecting[woman] == expecting
