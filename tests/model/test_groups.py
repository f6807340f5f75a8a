import numpy as np
import pytest

from slapp import NOBODY, count_by, mean_by, pick_by, ratio, sum_by

GROUPS = np.array([2, 0, NOBODY, 2])
VALUES = np.array([1.0, 5.0, 100.0, 2.0])


def test_counts_sums_and_means_skip_nobody():
    assert count_by(GROUPS, 4).tolist() == [1, 0, 2, 0]
    assert sum_by(GROUPS, VALUES, 3).tolist() == [5, 0, 3]
    assert mean_by(GROUPS, VALUES, 3, empty=-1).tolist() == [5, -1, 1.5]


def test_a_ratio_is_missing_or_as_given_where_there_is_nothing_to_divide_by():
    with np.errstate(all="raise"):
        assert ratio([1, 1, 0], [-2, 0, 0], [7, 8, 9]).tolist() == [-0.5, 8, 9]
        assert ratio(3, np.array([2, 0]), 0).tolist() == [1.5, 0]
        assert (ratio(1, 4), ratio(np.float64(1), np.int64(0), 5)) == (0.25, 5)
        assert np.isnan(ratio(1, 0))


@pytest.mark.parametrize("groups", [[3], [-1]])
def test_a_group_out_of_range_is_an_error(groups):
    with pytest.raises(ValueError, match=r"group 3|negative"):
        count_by(np.array(groups), 3)


@pytest.fixture(params=["everyone", "shortlist", "sampled shortlist"])
def way_of_picking(request, monkeypatch):
    if request.param != "everyone":
        monkeypatch.setattr("slapp.model.groups._FEW", 0)
    if request.param == "sampled shortlist":
        monkeypatch.setattr("slapp.model.groups._SAMPLE_PER_GROUP", 40)


def test_pick_by_gives_every_member_the_same_chance(way_of_picking):
    random = np.random.default_rng(1)
    groups = random.permutation(np.repeat([0, 1, 2, 3, NOBODY], [200, 4, 10, 2, 5]))
    times = np.zeros(len(groups))
    for _ in range(2000):
        picked = pick_by(groups, np.array([20, 2, 0, 5]), random)
        assert groups[picked].tolist() == [0] * 20 + [1] * 2 + [3] * 2
        times[picked] += 1
    chance = np.select([groups == 0, groups == 1, groups == 3], [0.1, 0.5, 1.0])
    assert times.sum() == 2000 * 24
    assert (abs(times - 2000 * chance) <= 4.5 * np.sqrt(2000 * chance * (1 - chance))).all()


def test_pick_by_gives_the_full_count_when_its_sample_misjudges_a_group():
    groups = np.where(np.arange(100_000) % 101 == 0, 1, NOBODY)  # the sample sees nobody else
    picked = pick_by(groups, np.array([900]), np.random.default_rng(1), of=np.array([1]))
    assert len(set(picked.tolist())) == 900
    assert (groups[picked] == 1).all()


@pytest.mark.parametrize("of", [[1, 1], [0, NOBODY], [-1, 2]])
def test_a_group_cannot_draw_twice_and_nobody_cannot_draw(of):
    with pytest.raises(ValueError, match="distinct numbers from 0"):
        pick_by(GROUPS, np.array([1, 1]), np.random.default_rng(1), of=np.array(of))


def test_values_of_another_length_are_refused_even_with_nobody_among_the_groups():
    with pytest.raises(ValueError, match="4 values for 3 members"):
        sum_by(np.array([0, NOBODY, 1]), np.ones(4), 2)
