"""Families of series across their groups, and the formats of figures."""

import pytest

import slapp

SCHEDULE = """
unit   | cycle = year
agents | people = 15
field  | people.age = 20 - number
field  | people.kind = if(age < 10, "young", "old")
record | pay = sum(people by age, age * cycle)
record | size = count(people by kind)
record | total = count(people)
# | 1 | 4
people | age += 0
"""
AGES = list(range(5, 20))
VIEW = """
import slapp

class Economy(slapp.World):
    @slapp.view
    def late(self):
        return slapp.ByGroup("pay", [(3, 9), 20])
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "schedule.txt").write_text(SCHEDULE, encoding="utf-8")
    return tmp_path / "schedule.txt"


@pytest.fixture
def run(project):
    return slapp.Simulation(project, seed=1).run()


def test_a_family_is_a_curve_over_its_groups_in_each_chosen_window(run):
    axes = run.plot("pay", by="age", cycles=[1, (1, 3), -2]).axes[0]
    assert (axes.get_title("left"), axes.get_xlabel()) == ("Pay by age", "Age")
    assert {line.get_label(): line.get_xydata().tolist() for line in axes.lines} == {
        "Year 1": [[age, age] for age in AGES],
        "Mean from year 1 to 3": [[age, 2 * age] for age in AGES],
        "Mean from year 3 to 4": [[age, 3.5 * age] for age in AGES],
    }


def test_many_numbered_groups_are_drawn_across_unless_time_is_asked_for(run):
    assert run.plot("pay").axes[0].get_title("left") == "Pay by age, year 4"
    assert len(run.plot("pay", by="year").axes[0].lines) == len(AGES)


def test_named_groups_are_bars(run):
    axes = run.plot("size", by="group").axes[0]
    names = [label.get_text() for label in axes.get_xticklabels()]
    heights = [bar.get_height() for bar in axes.patches]
    assert dict(zip(names, heights, strict=True)) == {"Young": 5, "Old": 10}


def test_a_view_draws_a_family_as_far_as_the_run_has_come(project):
    (project.parent / "model.py").write_text(VIEW, encoding="utf-8")
    run = slapp.Simulation(project.parent, seed=1)
    assert not run.plot("late").axes[0].lines
    (line,) = run.run().plot("late").axes[0].lines
    assert line.get_ydata().tolist() == [3.5 * age for age in AGES]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        (
            "total",
            {"by": "age"},
            "not a family of series by age. There are: pay by age, size by kind",
        ),
        ("pay", {"by": "kind"}, "not a family of series by kind"),
        ("pay", {"cycles": [(2, 5)]}, "cycle 5 has not run yet"),
        ("pay", {"cycles": [(3, 2)]}, "is not a cycle or a range"),
    ],
)
def test_a_plot_that_cannot_be_drawn_is_refused(run, name, options, message):
    with pytest.raises(slapp.InputError, match=message):
        run.plot(name, **options)


@pytest.mark.slow
def test_figures_are_saved_in_the_format_that_is_asked_for(project, command, tmp_path):
    out, typed = tmp_path / "out", f'run 2\nplot pay by age 1 1-2 "{tmp_path / "a.svg"}"\nrun\n'
    command("run", project, "--format", "PDF", "--pause", "--out", out, stdin=typed)
    assert "Mean from year 1 to 2" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    figures = {path.name: path.read_bytes()[:4] for path in out.glob("*.p*")}
    assert figures == {"series.pdf": b"%PDF", "pay_by_group.pdf": b"%PDF"}


def test_an_unknown_format_is_refused_before_anything_is_written(run, tmp_path):
    with pytest.raises(slapp.InputError, match="Choose png, pdf or svg"):
        run.save(tmp_path / "out", format="eps")
    assert not (tmp_path / "out").exists()
