"""The labour market of 2.30 to 2.33, with and without the switches."""

import numpy as np
import pytest
from pytest import approx

from slapp import NOBODY
from tests.projects.regional_labor.economies import economy

APPLY = ["households startSearching", "WorldState openRound", "households applyForJobs"]
HIRE = ["firms offerJobs", "households acceptOffers"]
ADJUST = ["firms raiseWageOffer", "households lowerReservationWage"]


def market(households, firms, offers, vacancies, rows=(*APPLY, *HIRE), **values):
    run = economy(households, firms, rows=rows, **{"search_probability": 1, **values})
    run.world.firms.wage_offer, run.world.firms.vacancies = offers, vacancies
    return run, run.world.households, run.world.firms


@pytest.mark.parametrize(("rule", "share"), [("random", 0.2), ("lowest_skill", 0.4)])
def test_a_firm_dismisses_its_surplus_at_random_or_the_least_skilled_first(rule, share):
    rows = ["firms dismissWorkers", "firms postVacancies"]
    run = economy((1000, 10), (1, 1), rows=rows, initial_employment=1, dismissals=rule)
    households, firms = run.world.households, run.world.firms
    firms.planned_labor = [500, 13]
    run.step()
    assert firms.staff.tolist() == [500, 10]
    assert firms.vacancies.tolist() == [0, 3]
    skilled = households.general_skill[households.employer == 0] > 1
    assert skilled.mean() == approx(share, abs=0.05)


def test_the_unemployed_and_a_tenth_of_the_employed_search():
    run = economy((4000,), (1,), rows=APPLY[:1], initial_employment=0.5)
    households = run.step().world.households
    assert households.searching[households.employer == NOBODY].all()
    assert households.searching[households.employer != NOBODY].mean() == approx(0.1, abs=0.027)


@pytest.mark.parametrize(
    ("employer", "values", "firms"),
    [
        (NOBODY, {}, {1, 2, 5, 6}),
        (2, {}, {6}),
        (2, {"employed_need_raise": False}, {1, 5, 6}),
        (NOBODY, {"offer_compared": "gross"}, {1, 2, 4, 5, 6}),
    ],
)
def test_a_searcher_applies_where_the_offer_meets_the_reservation_wage(employer, values, firms):
    offers, vacancies = [1.09, 1.1, 1.2, 2, 1.14, 1.15, 1.16], [1, 1, 1, 0, 1, 1, 1]
    start = {"initial_reservation_wage": 1.1, **values}
    run, households, _ = market((1, 0), (4, 3), offers, vacancies, APPLY, **start)
    households.employer[0] = employer
    run.step()
    assert set(households.applications[0]) - {NOBODY} == firms


@pytest.mark.parametrize(("limit", "sent"), [(5, 5), ("none", 10)])
def test_applications_are_limited_and_spread_evenly(limit, sent):
    run, households, _ = market((1000,), (10,), 1, 1, APPLY, max_applications=limit)
    run.step()
    assert {len(set(row)) for row in households.applications} == {sent}
    assert np.bincount(households.applications.ravel()) == approx([100 * sent] * 10, abs=64)


@pytest.mark.parametrize(("vacancies", "hired"), [(1, [3]), (2, [1, 3]), (4, [0, 1, 3, 4])])
def test_firms_rank_by_general_and_then_specific_skill(vacancies, hired):
    run, households, _ = market((5,), (1,), 1, vacancies)
    households.general_skill, households.specific_skill = [2, 2, 1, 5, 1], [1, 2, 3, 1, 4]
    run.step()
    assert np.flatnonzero(households.employer == 0).tolist() == hired


def test_each_firm_breaks_ties_with_its_own_draw():
    rows = [*APPLY, "firms offerJobs"]
    values = {"main_skill_share": 1, "rank_by_specific_skill": False}
    run, households, _ = market((1000,), (2,), 1, 500, rows, **values)
    households.specific_skill = np.linspace(1, 2, 1000)
    run.step()
    assert np.bincount(households.offered.sum(axis=1)) == approx([250, 500, 250], abs=64)
    assert households.offered[:500].sum() == approx(500, abs=45)


@pytest.mark.parametrize(
    ("far", "firm", "wage", "asks"), [(1.24, 0, 1.2, 1.2), (1.3, 1, 1.3, 1.25)]
)
def test_a_worker_takes_the_best_offer_net_of_commuting(far, firm, wage, asks):
    run, households, _ = market((1, 0), (1, 1), [1.2, far], 1)
    run.step()
    assert (households.employer[0], households.wage[0]) == (firm, wage)
    assert households.reservation_wage[0] == approx(asks)


def test_equal_offers_are_taken_equally_often():
    run, _, firms = market((1000,), (2,), 1, 1000)
    run.step()
    assert firms.staff == approx([500, 500], abs=64)


def test_a_quit_opens_a_vacancy_for_the_next_round():
    rows = [*APPLY, *HIRE, *APPLY[1:], *HIRE]
    run, households, firms = market((2,), (2,), [1, 2], [0, 1], rows)
    households.employer[0], households.general_skill, firms.staff[0] = 0, [5, 1], 1
    run.step()
    assert households.employer.tolist() == [1, 0]
    assert firms.vacancies.tolist() == [0, 0]


def test_in_the_thesis_the_posted_wage_grows_with_the_workers_skill():
    run, households, _ = market((1,), (1,), 1.1, 1, scenario=["thesis"], initial_specific_skill=2)
    run.step()
    assert households.wage[0] == approx(2.2)


@pytest.mark.parametrize(
    ("values", "offer", "asks"),
    [
        ({}, 1.02, 1.9208),
        ({"offers_rise": "every_round"}, 1.0404, 1.9208),
        ({"reservation_wages_fall": "first_round"}, 1.02, 1.96),
    ],
)
def test_offers_rise_and_reservation_wages_fall_in_step_6(values, offer, asks):
    rows = ["WorldState openRound", *ADJUST] * 2
    run, households, firms = market((3,), (2,), 1, [2, 3], rows, **values)
    households.reservation_wage, households.employer[2] = [2, 1.01, 2], 0
    run.step()
    assert firms.wage_offer == approx([1, offer])
    assert households.reservation_wage == approx([asks, 1, 2])


@pytest.mark.parametrize(
    ("share", "planned", "staff"), [(1, 3, 3), (0.5, 3, 6), (0.5, 9, 9), (0.5, 12, 10), (0, 3, 10)]
)
def test_a_share_of_the_surplus_is_dismissed_rounded_up(share, planned, staff):
    values = {"initial_employment": 1, "surplus_dismissed": share}
    run = economy((10,), (1,), rows=["firms dismissWorkers"], **values)
    run.world.firms.planned_labor[0] = planned
    world = run.step().world
    assert world.firms.staff[0] == (world.households.employer == 0).sum() == staff


def test_in_the_papers_text_searchers_try_the_best_paying_firms_and_draw_among_equals():
    values = {"applications_go_to": "best_paying", "max_applications": 2}
    run, households, _ = market((1000,), (5,), [1.1, 1.2, 1.5, 1.2, 1], 1, APPLY, **values)
    run.step()
    assert set(households.applications[:, 0]) == {2}
    assert set(households.applications[:, 1]) == {1, 3}
    assert (households.applications[:, 1] == 1).sum() == approx(500, abs=64)


def test_in_the_authors_code_only_the_rejected_ask_for_less():
    rows = [*APPLY, *HIRE, *ADJUST]
    run, households, _ = market((3,), (1,), 2, 1, rows, reservation_wages_fall="after_rejection")
    households.general_skill, households.reservation_wage = [5, 1, 1], [1.5, 1.5, 3]
    run.step()  # the first is hired, the second is rejected, and the third does not apply
    assert households.reservation_wage == approx([2, 1.47, 3])
