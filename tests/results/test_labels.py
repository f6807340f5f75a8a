"""Time units, labels and units reach every place that shows a series."""

import pytest

import slapp

SCHEDULE = """
unit   | cycle = month
agents | people = 6
field  | people.age = 20 + 5 * mod(number, 3)
record | gini = gini(people, age)
record | size = count(people by age)
label  | gini = "Inequality (of age)"
label  | size = Group size
label  | size_30 = The oldest
unit   | size = people
# | 1 | 3
people | age += 0
"""


@pytest.fixture
def model(tmp_path):
    def write(text=SCHEDULE, name="model.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_workbook_names_its_time_unit_and_its_series(model):
    run = slapp.Simulation(model(), seed=1).run()
    gini, size = run.plot().axes
    assert [gini.get_title("left"), size.get_title("left")] == ["Inequality (of age)", "Group size"]
    assert (size.get_xlabel(), size.get_ylabel(), gini.get_ylabel()) == ("Month", "people", "")
    assert legend(size) == ["Age 20", "Age 25", "The oldest"]
    assert list(run.series) == ["gini", "size_20", "size_25", "size_30"]
    assert run.plot("people", "age").axes[0].get_title("left").endswith("month 3")


def test_the_lines_of_a_panel_differ_without_colour(model):
    lines = slapp.Simulation(model(), seed=1).run().plot("size").axes[0].lines
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == 3


def test_a_saved_run_keeps_the_labels(model, tmp_path):
    folder = slapp.Simulation(model(), seed=1).run().save(tmp_path / "run", figures=False)
    record = slapp.load_run(folder).record
    assert record["time_unit"] == "month"
    assert record["series"]["size_25"] == {"label": "Group size, age 25", "unit": "people"}


@pytest.mark.slow
def test_a_policy_labels_its_records_in_the_report(model, tmp_path):
    policy = model(
        "record | top = highest(people, age)\nlabel | top = <Highest> age\nunit | top = years\n"
        "people | age += 5 * (age > 26)\n",
        "older.txt",
    )
    out = tmp_path / "out"
    slapp.experiment(model(), policy=policy, series="top", runs=2, seed=1, jobs=1, out=out)
    figure = (out / "figures" / "series-top.svg").read_text(encoding="utf-8")
    assert "&lt;Highest&gt; age (years)" in figure and ">Month<" in figure
    assert "Month 3" in (out / "report.html").read_text(encoding="utf-8")


def test_a_model_in_python_names_them():
    axes = slapp.Simulation("regional_labor", seed=1).step(1).plot("output_1", "output").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Month", "goods per month")
    assert legend(axes) == ["Region 1", "Total output"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("label | ginni = x", 'no series "ginni". Did you mean "gini"'),
        ("label | gini = Another", "has a label already"),
        ("label | cycle = month", "write unit in column A"),
        ('unit | gini = ""', "the unit is empty"),
        ("unit | month", "SERIES = text"),
    ],
)
def test_a_faulty_label_is_refused(model, row, message):
    with pytest.raises(slapp.InputError, match=message):
        slapp.Simulation(model(SCHEDULE + row))


def test_a_type_may_still_be_called_unit(model):
    text = "agents | unit = 2\nfield | unit.x = 0\nrecord | s = sum(unit, x)\n# 1 1\nunit | x = 3"
    assert slapp.Simulation(model(text)).run().series["s"].tolist() == [6]


@pytest.mark.slow
def test_treatments_with_different_time_units_are_reported_in_cycles(tmp_path):
    small = {"households": 20, "firms_per_sector": 2}
    options = {"parameters": small, "series": "output_north", "runs": 1, "cycles": 1, "jobs": 1}
    slapp.experiment("lagom", vary={"periods_per_year": [4, 12]}, out=tmp_path / "o", **options)
    assert ">Cycle<" in (tmp_path / "o/figures/series-output-north.svg").read_text("utf-8")
