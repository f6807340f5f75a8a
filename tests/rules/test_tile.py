import numpy as np
import pytest

from slapp import InputError, Simulation
from slapp.rules.query import agent_values


def people(tmp_path, values, groups=None):
    rows = zip(values, groups or [0] * len(values), strict=True)
    (tmp_path / "survey.csv").write_text("x,g\n" + "".join(f"{x},{g}\n" for x, g in rows))
    (tmp_path / "m.txt").write_text("agents | people = rows(survey)\n")
    return Simulation(tmp_path / "m.txt")._driver.run


def tiles(run, formula):
    return agent_values(run, "people", [formula]).columns[0].tolist()


def test_equal_values_share_the_group_in_which_they_start(tmp_path):
    run = people(tmp_path, [9, 0, 0, 0, 0, 0, 3, 4, 5, 6])
    assert tiles(run, "tile(people, x, 5)") == [5, 1, 1, 1, 1, 1, 3, 4, 4, 5]
    assert np.isnan(tiles(run, "tile(people where x > 0, x, 5)")[1])


@pytest.mark.parametrize("seed", range(3))
def test_tile_by_group_equals_counting_the_lower_values(tmp_path, seed):
    x, g = np.random.default_rng(seed).integers(0, [[12], [3]], (2, 50)).tolist()
    expected = [
        1 + 4 * sum(y < a and h == b for y, h in zip(x, g, strict=True)) // g.count(b)
        for a, b in zip(x, g, strict=True)
    ]
    assert tiles(people(tmp_path, x, g), "tile(people by g, x, 4)") == expected


@pytest.mark.parametrize("count", ["0", "2.5", "-1"])
def test_the_number_of_groups_must_be_whole(tmp_path, count):
    with pytest.raises(InputError, match="whole number, 1 or more"):
        tiles(people(tmp_path, [1, 2]), f"tile(people, x, {count})")
