"""A map as pixels and dots."""

import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from slapp import Map
from slapp.plotting.map_shapes import shapes_of
from slapp.plotting.palette import COLORS
from slapp.running.figures import Figures
from tests.rules.town import lone


def test_a_layer_is_shaded_from_its_lowest_to_its_highest_with_row_0_at_the_bottom():
    picture = Map("Land", 3, 2, layer=np.array([[0, 1, np.nan], [4, 2, 2]]), layer_label="sugar")
    picture.add_agents("people", [2], [1])
    shapes = shapes_of(picture, 10, 10)
    ((label, low, high, colors),) = shapes.scales
    assert (label, low, high, shapes.extent) == ("sugar", 0, 4, (-0.5, 2.5, -0.5, 1.5))
    assert [shapes.palette[at] for at in shapes.pixels[:, 0]] == [colors[0], colors[-1]]
    assert shapes.palette[shapes.pixels[0, 2]] not in colors
    assert shapes.dots.tolist() == [[2, 1]] and shapes.legend == [("people (1)", COLORS[0])]


@pytest.mark.parametrize(("height", "is_grid"), [(500, True), (500, False), (0, False)])
def test_a_crowd_is_painted_fairly_within_the_bounds_and_the_few_stay_dots(height, is_grid):
    picture, random = Map("City", 500, height, is_grid), np.random.default_rng(1)
    for label, count in (("reds", 50_000), ("blues", 50_000), ("sick", 3)):
        picture.add_agents(label, *random.integers(500, size=(2, count)))
    shapes = shapes_of(picture, 100, 50)
    shown = Counter(shapes.palette[at] for at in shapes.pixels.ravel())
    assert max(shapes.pixels.shape) == 50 and len(shapes.dots) == 3
    assert shown[COLORS[0]] == pytest.approx(shown[COLORS[1]], rel=0.15)


def test_a_word_keeps_its_colour_when_another_dies_out():
    run = lone("""
        space | town = grid(3, 3) ;; agents | people = 4 ;; field | people.home = empty_cell(town)
        field | people.state = if(number = 1, "sick", "well")
        field | town.soil = if(x = 0, "rock", "sand")
        people | state = "well"
    """)

    def legend():
        return dict(shapes_of(Figures(run._driver).named(("map",)), 10, 10).legend)

    before = legend()
    run.step()
    assert legend()["people, state well (4)"] == before["people, state well (3)"]
    assert "soil sand (6)" in before and len(set(before.values())) == 4


def test_shapes_need_no_matplotlib():
    code = "import sys, slapp.plotting.map_shapes; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
