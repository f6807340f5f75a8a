"""What holds in whole runs of V4 to V6, also with rules typed into their schedules."""

from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from slapp import InputError, Simulation, count_by
from tests.support import ROOT

SCENARIOS = ROOT / "projects/oligopoly/scenarios"
TURMOIL = {
    "makeProductionPlan": [
        ("workers", -1, "startFirm"),
        ("entrepreneurs", 0.1, "closeDown"),
        ("all", 0.02, "emigrate"),
        ("WorldState", "create(workers, 20, x = 10, y = 0)"),
        ("WorldState", "create(entrepreneurs, 1, x = -10, y = 0)"),
        ("workers where employer = nobody", "extra_income += 0.2"),
    ],
    "produceV5": [("workers", 0.05, "loseJob"), ("entrepreneurs", 0.2, "psi = 0.5")],
    "act": [("entrepreneurs", "ask = min(ask, 0.95)"), ("workers", "bid *= 1.01")],
}


def with_rules(version, above, **parameters):
    """A run of a version's own schedule, with rules above the rows that have these names."""
    book = openpyxl.load_workbook(SCENARIOS / version / "schedule.xlsx")
    rows = list(book["schedule"].values)
    book.remove(book["schedule"])
    sheet = book.create_sheet("schedule", 0)
    for row in rows:
        for rule in [*above.get(row[1], []), row]:
            sheet.append(rule)
    book.save("mine.xlsx")
    return Simulation("oligopoly", version, seed=2, schedule="mine.xlsx", parameters=parameters)


@pytest.mark.parametrize(
    ("rules", "given"),
    [
        ({}, {}),
        ({}, {"h_paradigm": "full", "init_shift": -0.15, "running_shock_b": 0.2}),
        ({}, {"quasi_h_choice": "unsold", "consumption_quota": 3}),
        (TURMOIL, {}),
        (TURMOIL, {"quasi_h_choice": "random_up", "start_hayekian_market": 3}),
    ],
)
def test_buyers_spend_what_firms_take_and_no_firm_sells_more_than_it_made(rules, given, caplog):
    run = with_rules("v6_small", rules, **given).step(2)
    people = run.world.people
    for _ in range(8):
        last = run.step().series.iloc[-1]
        assert (people.consumption - people.budget).sum() == approx(people.revenue.sum(), rel=1e-12)
        assert (people.sold <= people.production).all()
        assert (people.budget >= 0).all()
        assert 0 < last.consumption_quantity == approx(people.sold.sum())
        assert last.consumption == approx(people.consumption.sum())
        assert last.total_profit == approx((people.revenue - people.costs)[people.sold > 0].sum())
        assert (people.staff == count_by(people.employer, len(people))).all()
    assert not caplog.records


@pytest.mark.parametrize("version", ["v4", "v5", "v6_small"])
def test_a_tax_on_firms_shows_in_total_profit_and_at_0_changes_nothing(version):
    entry = "toEntrepreneurV6" if version == "v6_small" else "toEntrepreneurV3"
    plain = Simulation("oligopoly", version, seed=2).step(4).series
    free, taxed = (
        with_rules(version, {entry: [("entrepreneurs", f"profit -= {tax}")]}).step(4).series
        for tax in (0, 5)
    )
    assert free.equals(plain)
    assert taxed.total_profit[1] == approx(plain.total_profit[1] - 50)


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("all | budget += 1", "extra_income"),
        ("all | cap = 1", "consumption_quota"),
        ("entrepreneurs | sold = 0", "Change ask"),
        ("entrepreneurs | revenue *= 2", "change profit"),
        ("entrepreneurs | heads += 1", "planned_production"),
        ("entrepreneurs | countdown = 0", "Change ask"),
        ("WorldState | consumption += 500", "extra_income"),
        ("WorldState | production += 500", "planned_production"),
        ("WorldState | price = 1", "ask"),
        ("WorldState | current_wage = 2", "base wage"),
        ("workers | remove", "emigrate"),
        ("workers | become(entrepreneurs)", "startFirm"),
    ],
)
def test_in_v6_a_rule_that_would_put_the_books_out_of_step_is_refused_with_advice(row, advice):
    Path("rows.txt").write_text(f"# | 1 | end\n{row}")
    with pytest.raises(InputError, match=f"(cannot write|rules cannot use).*{advice}"):
        Simulation("oligopoly", "v6_small", schedule="rows.txt")


def test_two_runs_share_nothing_and_going_back_repeats_the_market():
    alone = Simulation("oligopoly", "v6_small", seed=1).step(3).series
    run, other = (Simulation("oligopoly", "v6_small", seed=seed) for seed in (1, 2))
    for _ in range(20):  # into the first cycle's market
        run.row()
    twin = run.fork()
    other.step()
    assert run.step(3).series.equals(alone)
    assert twin.step(3).back(2).step(2).series.equals(alone)


def test_v6_small_is_v6_with_a_tenth_of_the_workers_and_of_the_entry_costs():
    large, small = (Simulation("oligopoly", name).world for name in ("v6", "v6_small"))
    assert dict(small.parameters) == dict(large.parameters) | {"new_entrant_extra_costs": 6}
    assert (large.count(), small.count()) == (10_010, 1_010)
    books = [(SCENARIOS / name / "schedule.xlsx").read_bytes() for name in ("v6", "v6_small")]
    assert books[0] == books[1]
