"""What `model.py` declares, and how files and options give it values."""

import pytest

from slapp import InputError, ModelError, Simulation

RICH = """
from typing import Literal

class More(Parameters):
    lambda_: float = 5
    rule: Literal["main", "other_rule"] = "main"
    shares: tuple[float, float] = (0.5, 0.5)
    shock: bool = False
    cap: int | None = 3
    label: str = "a"
"""


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("lambda", "0,5", 0.5),
        ("lambda", "7%", 0.07),
        ("period", "4.0", 4),
        ("rule", "OtherRule", "other_rule"),
        ("shares", "0,25/0,75", [0.25, 0.75]),
        ("shares", "[1, 2]", [1, 2]),
        ("shock", "TRUE", True),
        ("shock", 1.0, True),
        ("cap", "none", None),
        ("label", 7.0, "7"),
    ],
)
def test_a_parameter_takes_a_value_as_people_type_it(shop, name, typed, value):
    assert Simulation(shop(None, RICH), parameters={name.upper(): typed}).parameters[name] == value


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("wage", "0"),
        ("wage", "nan"),
        ("wage", float("inf")),
        ("wage", True),
        ("wage", "1,000"),
        ("period", "1.5"),
        ("rule", "third"),
        ("shares", "1"),
        ("shock", "2"),
    ],
)
def test_a_bad_value_is_refused_by_name(shop, name, typed):
    with pytest.raises(InputError, match=name):
        Simulation(shop(None, RICH), parameters={name: typed})


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("class Firm(Firm):\n def pro_duce(self): pass", "match the same name"),
        ("class P(Parameters):\n w_age: int = 1", "match the same name"),
        ("class Firm(Firm):\n def __init__(self): pass", "setup"),
        ("class Firm(Firm):\n number: int = 0", "Rename it"),
        ("class Firm(Firm):\n def wait(self): yield", "yield"),
        ("class Other(slapp.World): pass", "one World class"),
        (
            "class Workers(Workers):\n boss = slapp.Link('firms')",
            "is not a type held in a Population",
        ),
        ("def broken(:", r"model.py, line \d+: Python cannot read"),
        ("1/0", r"model.py, line \d+: ZeroDivisionError"),
    ],
)
def test_a_faulty_model_is_refused_before_the_first_cycle(shop, code, message):
    with pytest.raises(InputError, match=message):
        Simulation(shop(None, code))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"firms_txt": "1 1\n2"}, "firms.txt, line 2: this line has 0 values .* takes 1: size"),
        ({"firms_txt": "1 big"}, 'line 1: for the value size, "big" is not a number'),
        ({"firms_txt": "105 1"}, "duplicate agent number 105"),
        ({"agTypeFile_txt": "firms workers banks"}, 'no class for the type "banks"'),
        ({"agTypeFile_txt": "firms workers all"}, "already taken"),
        ({"agClassFile_txt": "firms Frim"}, 'Did you mean "Firm"'),
        ({"agClassFile_txt": "firms"}, "pairs"),
        ({"parameters_toml": "\nwgae = 2"}, 'parameters.toml, line 2: .*Did you mean "wage"'),
        ({"parameters_toml": "wage = "}, "parameters.toml.*cannot be read"),
        ({"parameters_toml": "[run]\nwage = 2"}, "above the first line in square brackets"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(shop, files, message):
    with pytest.raises(InputError, match=message):
        Simulation(shop(**files))


SERIES = """
import numpy as np

class Recorded(Shop):
    stock = np.zeros(2)

    def restock(self):
        self.stock += (1, 10)

    @slapp.series("stock")
    def stocks(self):
        return self.stock

    @slapp.series("firms")
    def by_name(self):
        return {"north": np.float64("nan")} | ({"south": True} if self.cycle > 1 else {})
"""


def test_history_keeps_the_old_values_of_an_array_and_missing_values_stay_missing(shop):
    series = Simulation(shop("# 1 end; WorldState restock", SERIES)).step(3).series
    assert series[["stock_1", "stock_2"]].to_numpy().tolist() == [[1, 10], [2, 20], [3, 30]]
    assert series.firms_north.isna().all()
    assert series.firms_south.fillna(-1).tolist() == [-1, 1, 1]


def test_a_series_must_give_numbers(shop):
    code = "class More(Shop):\n @slapp.series\n def mood(self): return 'good'"
    with pytest.raises(ModelError, match='(?s)series "mood".*not str'):
        Simulation(shop(None, code)).step()
