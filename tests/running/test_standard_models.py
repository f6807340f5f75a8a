"""The examples that use blocks, networks and weights, each held against its known result."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from slapp import Simulation
from slapp.inputs.project_lookup import examples

SEEDS = (1, 2, 3)


@pytest.fixture(autouse=True)
def _uncompiled_and_without_warnings(monkeypatch, caplog):
    monkeypatch.setenv("SLAPP_COMPILE", "never")
    yield
    assert [record.message for record in caplog.get_records("call")] == []


def run(name, cycles=None, seed=1, **parameters):
    return Simulation(name, seed=seed, cycles=cycles, parameters=parameters).run()


def sheet(example, name):
    return pd.read_excel(examples()[example], name, engine="calamine")


@pytest.mark.parametrize("seed", SEEDS)
def test_random_traders_are_efficient_only_under_the_budget_constraint(seed):
    gains = 160 - 8 * np.arange(36)
    assert run("auction", 2, seed).series["efficiency"].between(0.95, 1).all()
    free = run("auction", 1, seed, constrained=False).series.loc[1]
    assert free["volume"] == len(gains)
    assert free["efficiency"] == pytest.approx(gains.sum() / gains[gains > 0].sum())


def test_the_auction_measures_efficiency_against_any_demand_and_supply():
    values = {"buyer_count": 4, "units_each": 5, "demand_slope": 7, "supply_slope": 2}
    gains = 160 - 9 * np.arange(20)
    efficiency = run("auction", 1, constrained=False, **values).series.at[1, "efficiency"]
    assert efficiency == pytest.approx(gains.sum() / gains[gains > 0].sum())


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_lengnicks_economy_keeps_its_money_and_stays_near_full_employment(seed, caplog):
    sizes = {"household_count": 48, "firm_count": 6, "supplier_count": 3}
    economy = run("lengnick", seed=seed, months=36, **sizes)
    caplog.clear()  # in so small an economy, some conditions may never hold
    series = economy.series
    assert series["money"].tolist() == pytest.approx([48 * 100] * 36, rel=1e-12)
    assert series["unemployment"].mean() < 0.1
    assert set(economy.agents("suppliers")["from"].value_counts()) == {3}
    assert economy.agents("firms")["stock"].min() >= 0


def test_pc_reaches_its_steady_states_and_keeps_its_hidden_equation():
    series = run("pc").series
    for year, rate in ((60, 0.025), (120, 0.035)):
        bills = 0.635 + 5 * rate - 0.01  # per unit of disposable income, which equals wealth
        disposable = 20 / (0.2 / 0.8 - rate * bills)
        found = series.loc[year, ["income", "wealth", "bill_share"]].tolist()
        assert found == pytest.approx([disposable + 20, disposable, bills], rel=1e-3)
    assert series.at[1, "income"] == pytest.approx(20 / (1 - 0.6 * 0.8))
    assert series["money_held"].tolist() == pytest.approx(series["money_issued"].tolist())


@pytest.mark.parametrize("needed", [2, 3, 4])
def test_on_a_ring_each_contagion_advances_at_a_constant_speed(needed):
    reached = 100 * run("diffusion", 10, size=100, rewiring=0, needed=needed).series
    assert reached["informed_share"].tolist() == pytest.approx(9 + 8 * reached.index)
    assert reached["adopted_share"].tolist() == pytest.approx(9 + 2 * (5 - needed) * reached.index)


@pytest.mark.parametrize("seed", SEEDS)
def test_rewiring_speeds_up_simple_contagion_and_slows_complex_contagion(seed):
    rewired = run("diffusion", 30, seed, rewiring=0.3)
    reached = 500 * rewired.series
    assert reached.at[30, "informed_share"] == 500 > 9 + 8 * 30
    assert reached.at[30, "adopted_share"] < 9 + 4 * 30
    within_two_steps = list(nx.bfs_layers(rewired.network("friends"), range(1, 10)))[:3]
    assert reached.at[2, "informed_share"] == pytest.approx(sum(map(len, within_two_steps)))


@pytest.mark.parametrize(("loss", "interbank"), [(0, 1), (0.08, 1), (0.15, 2), (0.6, 0.5)])
def test_the_clearing_vector_solves_the_linear_programme(loss, interbank):
    banks = sheet("clearing", "balance_sheets").set_index("bank")
    debts = sheet("clearing", "liabilities").pivot_table("amount", "from", "to", fill_value=0)
    debts = interbank * debts.loc[banks.index, banks.index].to_numpy()
    cash = banks["assets"] * (1 - loss * banks["exposure"]).clip(lower=0)
    due = debts.sum(axis=1) + banks["deposits"].to_numpy()
    paid_less_received = np.eye(len(due)) - (debts / due[:, None]).T
    best = linprog(-np.ones(len(due)), paid_less_received, cash, bounds=[(0, d) for d in due]).x

    cleared = run("clearing", 1, loss_step=loss, interbank_factor=interbank)
    found = cleared.series.loc[1]
    assert cleared.agents("banks")["pays"].tolist() == pytest.approx(best)
    assert found["defaults"] == (best < due - 1e-6).sum()
    fail_alone = (cash + debts.sum(axis=0) < due).sum()
    assert found["contagious_defaults"] == found["defaults"] - fail_alone
    depositors_get = banks["deposits"].sum() - found["depositors_loss"]
    assert found["equity"] + depositors_get == pytest.approx(cash.sum())


@pytest.fixture(scope="module")
def survey():
    """The households of `tax_benefit` in year 1, computed with pandas."""
    people = sheet("tax_benefit", "survey_people")
    people["pension"] = 13_000 * (people["age"] >= 65)
    taxable = people["income"] + people["pension"]
    steps = {12_000: 0.25, 40_000: 0.15, 100_000: 0.1}
    people["tax"] = sum(rise * (taxable - edge).clip(lower=0) for edge, rise in steps.items())
    people["needs"] = np.where(people["age"] >= 14, 0.5, 0.3)
    homes = people.assign(size=1, children=people["age"] < 18).groupby("household_id").sum()
    homes["weight"] = sheet("tax_benefit", "survey_households").set_index("id")["weight"]
    net, scale = homes["income"] + homes["pension"] - homes["tax"], 0.5 + homes["needs"]
    net += (9000 * scale - 0.7 * net).clip(lower=0) + 1200 * homes["children"]
    return homes.assign(disposable=net, equivalised=net / scale)


def test_taxes_and_benefits_agree_with_pandas_and_lower_inequality(survey):
    series = run("tax_benefit").series
    incomes, persons = survey["equivalised"].to_numpy(), survey["weight"] * survey["size"]
    shares = (persons / persons.sum()).to_numpy()
    gini = shares @ abs(incomes[:, None] - incomes) @ shares / (2 * shares @ incomes)
    line = 0.6 * np.median(np.repeat(incomes, persons))
    revenue = survey["weight"] @ (survey["income"] - survey["disposable"]) / 1e6
    found = series.loc[1, ["gini_disposable", "poverty", "net_revenue"]].tolist()
    assert found == pytest.approx([gini, shares[incomes < line].sum(), revenue])
    assert (series["gini_disposable"] < series["gini_market"]).all()
    assert (series["tax_rate"].diff().dropna() > 0).all()


@pytest.mark.slow
def test_the_reform_pays_for_itself_and_its_experiment_shows_who_gains(command, survey):
    flags = "--policy", "child_benefit", "--runs", "2", "--jobs", "1", "--out", "reform"
    assert command("experiment", "tax_benefit", *flags).status == 0
    table = pd.read_csv("reform/distribution.csv")
    by_income, by_children = (rows["difference"] for _, rows in table.groupby("outcome"))
    assert len(by_income) == 5
    assert by_income.iloc[0] > 0 > by_income.iloc[-1]
    weights = survey.groupby(survey["children"].clip(upper=3))["weight"].sum()
    assert np.average(by_children, weights=weights) == pytest.approx(0, abs=1e-6)
    assert by_children.iloc[0] < 0 < by_children.iloc[1:].min()


@pytest.mark.parametrize("target", ["mine", "mine.xlsx", "models/mine.xlsx"])
def test_a_copy_of_an_example_has_its_policies(command, target):
    assert command("new", target, "--from", "tax_benefit").status == 0
    reformed = Simulation(target, policy="child_benefit", cycles=2).run()
    assert reformed.series.at[2, "surcharge"] > 0


def test_copying_an_example_overwrites_no_policy(command, tmp_path):
    command("new", "first.xlsx", "--from", "tax_benefit")
    assert "not copied" not in str(command("new", "second.xlsx", "--from", "tax_benefit"))
    (edited := tmp_path / "policies/child_benefit.xlsx").write_bytes(b"edited")
    assert "not copied" in str(command("new", "third.xlsx", "--from", "tax_benefit"))
    assert edited.read_bytes() == b"edited"


def test_the_examples_do_not_share_policies(command):
    assert "there is no policy" in str(command("check", "ants", "--policy", "child_benefit"))


@pytest.mark.slow
def test_production_is_held_back_by_its_bottleneck():
    """The bottleneck does 300 steps in all, so a ratio to it has a standard error of about 8%."""
    runs = [run("production", 200, seed, fewest_steps=2, most_steps=4) for seed in (1, 2)]
    means = sum(each.series for each in runs) / len(runs)
    last = (200 * means.loc[200] - 50 * means.loc[50]) / 150  # the queues form in the first 50 days
    utilisation = last.filter(like="utilisation_").to_numpy()
    assert utilisation[0] > 0.95
    assert utilisation == pytest.approx(1 / np.array([1, 2, 2, 2, 2, 3]), rel=0.3)
    assert last["output"] == pytest.approx(6 / 3, rel=0.2)
    for each in runs:
        moves = each.network("routes").in_degree(weight="weight")
        assert max(moves, key=lambda item: item[1])[0] == 1
