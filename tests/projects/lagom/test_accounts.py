"""The row that checks the accounts, against edits of the schedule."""

import openpyxl
import pytest
from pytest import approx

import slapp
from tests.projects.lagom.economies import TWO_REGIONS, all_money, small
from tests.support import ROOT

SHEET = openpyxl.load_workbook(ROOT / "projects/lagom/schedule.xlsx")["schedule"]
ROWS = [" ".join(filter(None, row[:3])) for row in SHEET.values if row[0] != "#"]
CHECK, TAX_RATE = ROWS[-1], ROWS.index("governments setTaxRate")


def economy(rows):
    return small("; ".join(rows), regions=TWO_REGIONS, initial_variation=0.05)


def swapped(at):
    return [*ROWS[:at], ROWS[at + 1], ROWS[at], *ROWS[at + 2 :]]


@pytest.mark.parametrize("at", [TAX_RATE - 1, TAX_RATE])
def test_a_tax_rate_that_is_set_too_early_or_too_late_stops_the_run(at):
    with pytest.raises(slapp.ModelError, match=r"budget of north is out.*Put setTaxRate below"):
        economy(swapped(at)).step()


def test_no_other_swap_of_two_neighbouring_rows_makes_or_destroys_money(tmp_path):
    start, edited = economy(ROWS), tmp_path / "edited.txt"
    for at in sorted(set(range(len(ROWS) - 1)) - {TAX_RATE - 1, TAX_RATE}):
        edited.write_text("\n".join(["# 1 end", *swapped(at)]))
        run = start.fork().reload(edited)
        money, world = all_money(run.world), run.step(2).world
        assert all_money(world) == approx(money, rel=1e-9), ROWS[at]
        assert world.governments.taxes == approx(world.governments.benefits), ROWS[at]


def test_money_from_a_rule_stops_the_run_unless_it_is_booked():
    gift = "households | money += 0.1"
    with pytest.raises(slapp.ModelError, match=r"accounts are out by \+12\.5\..*outside_money"):
        economy([gift, *ROWS]).step()
    run = economy([gift, "same | WorldState.outside_money += 0.1", *ROWS])
    assert run.step(2).world.outside_money == approx(25)


def test_the_check_changes_nothing():
    assert CHECK == "WorldState specialUse checkAccounts"
    assert economy(ROWS).step(3).series.equals(economy(ROWS[:-1]).step(3).series)
