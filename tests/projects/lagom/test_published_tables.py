"""An input-output matrix, the balancing of its gaps, and a given capital stock."""

import numpy as np
import pytest
from pytest import approx

import slapp
from tests.projects.lagom.economies import FLOWS, SECTORS, small, step_checked
from tests.projects.lagom.test_tables import TRADE

# The economy of FLOWS and SECTORS, in the shape that a statistical office gives it.
MATRIX = """code,label,position,Farm,Mill,TOTAL,P3_S14,P3_S15,P3_S13,P51G,P52,exports,TU
CPA_A,"Grain, and so on",1,40,200,240,120,,0,0,0,40,400
CPA_C,Flour,2,80,120,200,390,10,80,200,0,120,1000
TOTAL,Total,3,120,320,440,510,10,80,200,0,160,1400
P7,Imports,4,0,80,80,40,0,0,40,0,0,160
D1,Pay,5,200,400,,,,,,,,600
D29X39,Other taxes,6,0,0,,,,,,,,0
K1,Consumption of fixed capital,7,40,120,,,,,,,,160
B2A3N,Surplus,8,40,80,,,,,,,,120
P1,Output,9,400,1000,1400,,,,,,,
EMP,Employment,10,10,10,,,,,,,,
"""
LISTED = "sector,co2_thousand_tonnes\nfarm,0\nmill,2000\n"


def with_stock(farm, mill, sectors=SECTORS):
    cells = zip(sectors.splitlines(), ["capital_stock_million_eur", farm, mill], strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in cells)


def assert_same_economy(one, other):
    for name in ("production", "wages", "circulating", "fixed", "consumption", "co2_per_unit"):
        assert getattr(one.world.data, name) == approx(getattr(other.world.data, name)), name


def test_a_matrix_is_the_same_economy_as_its_list_of_flows(caplog):
    listed = small()
    assert_same_economy(small(flows=MATRIX, sectors=LISTED), listed)
    top, grain, flour, *rest = MATRIX.splitlines()
    by_name = [top, *rest, flour.replace("Flour", "mill"), grain.replace("CPA_A", "FARM")]
    assert_same_economy(small(flows="\n".join(by_name), sectors=LISTED), listed)
    assert not caplog.messages


def test_the_unit_of_a_matrix_scales_money_and_a_wrong_one_is_noticed(caplog):
    sectors = LISTED.replace("2000", "2000000")
    data = small(flows=MATRIX, sectors=sectors, matrix_unit=1000).world.data
    assert (data.production.tolist(), data.co2_per_unit.tolist()) == ([1e5, 2.5e5], [0, 2])
    assert not caplog.messages
    small(flows=MATRIX.replace(",TU", ",other"), sectors=sectors)
    assert "matrix_unit to 1000" in caplog.text and "are not used: other" in caplog.text


@pytest.mark.parametrize(
    ("flows", "sectors", "cause"),
    [
        (MATRIX, "sector\nfarm\nmill\n", "lacks co2_thousand_tonnes"),
        (MATRIX, LISTED.replace("mill", "mil"), "cell A3: the matrix flows has no column"),
        (MATRIX, "region,sector\na,farm\nb,farm\n", "this is read as a matrix"),
        (MATRIX.replace("CPA_A", "Mill"), LISTED, 'the row of the sector "Mill" is unclear'),
        (MATRIX.replace("Surplus", "Wages"), LISTED, "an earlier row holds wages"),
        (MATRIX.replace("2,80,120", "2,eighty,120"), LISTED, "cell D3: .*only numbers"),
        (MATRIX.replace("2,80,120", "2,-80,120"), LISTED, "cell D3: .*can be negative"),
        (MATRIX.replace("390,10", "390,90"), LISTED, '"mill" does not balance.*largest_gap'),
        (FLOWS.replace("product,", "prodct,"), SECTORS, 'no column "product"'),
        (FLOWS, with_stock(0, 0), "both capital and fixed investment"),
        (FLOWS, with_stock(-1, 900), "cannot be negative"),
    ],
)
def test_a_faulty_matrix_or_stock_is_refused(flows, sectors, cause):
    with pytest.raises(slapp.InputError, match=f"(?s){cause}"):
        small(flows=flows, sectors=sectors)


@pytest.mark.parametrize(
    ("cell", "largest_gap", "told"),
    [(200.0001, 0.001, "0.0001 above"), (199, 0.001, "1 below"), (207.5, 0.02, "7.5 above")],
)
def test_a_small_gap_is_balanced_and_reported(cell, largest_gap, told, caplog):
    flows = FLOWS.replace("farm,mill,200", f"farm,mill,{cell}")
    run = small(flows=flows, largest_gap=largest_gap)
    (warning,) = caplog.messages
    assert f'"farm": the uses of its product were {told} its output of 400' in warning
    assert f'"mill": its inputs and incomes were {told} its output of 1000' in warning
    assert run.world.data.production.tolist() == [100, 250]


def test_balanced_flows_add_up_and_keep_their_cross_ratios():
    """RAS multiplies each cell by a factor for its row and one for its column."""
    flows = FLOWS.replace("farm,mill,200", "farm,mill,215")
    flows = "".join(line for line in flows.splitlines(True) if not line.startswith("imports"))
    flows += "farm,inventory_change,-8\n"
    sectors = SECTORS.replace("120,80", "120,160")
    data = small(flows=flows, sectors=sectors, largest_gap=0.02, initial_growth_rate=0).world.data
    inputs = data.circulating * [[400], [1000]]  # by sector and good
    assert inputs[0, 0] * inputs[1, 1] / inputs[0, 1] / inputs[1, 0] == approx(40 * 120 / 80 / 215)
    farm_factor = 4 * data.exports[0, 0] / 40
    assert inputs[:, 0].sum() + 160 * farm_factor - 8 / farm_factor == approx(400)
    assert inputs[1].sum() + 4 * data.wages[1] * (400 + 120 + 160) / 400 == approx(1000)


def test_a_given_stock_serves_where_depreciation_equals_investment(caplog):
    sectors = with_stock(1000, 2000, SECTORS.replace("120,80", "200,0"))
    run = small(TRADE, sectors=sectors)
    firms = run.world.firms
    assert np.bincount(firms.good, firms.fixed_capital.sum(axis=1)) == approx([1000, 2000])
    assert run.step().world.firms.fixed_capital.sum() == approx(3000 + 240 / 4)
    step_checked(small(sectors=sectors), 2)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("sectors", "ratio"),
    [(SECTORS.replace("120,80", "197,3"), "0.17"), (with_stock(9680, 0), "11")],
)
def test_an_implausible_stock_gets_a_warning(sectors, ratio, caplog):
    small(sectors=sectors)
    assert f"the capital stock is {ratio}" in caplog.text
