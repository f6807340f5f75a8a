"""A model of rules whose answers can be worked out by hand, with its policies and sheets."""

from pathlib import Path

import slapp
from tests.support import write_workbook

SCHEDULE = """agents | people = 10
parameter | bonus = 0
field | people.income = number
field | people.half = if(number > 5, "upper", "lower")
field | people.net = 0
field | WorldState.jobs = 0
record | jobs = jobs
# | 1 | 6
WorldState | jobs = 100 + $bonus + normal(0, 1)
people | net = income
"""
POLICIES = {
    "tax": """A flat tax with a grant
parameter | rate = 20%
field | WorldState.cost = 0
# | 4 | end
people | net += 1 - $rate * income
WorldState | cost = 200
WorldState | jobs += uniform(2, 6)
""",
    "double": "# | 4 | end\npeople | net *= 2\n",
}
OUTCOMES = ["outcome", "series", "statistic", "from", "to", "discount"]
DISTRIBUTION = ["outcome", "agents", "value", "group", "grouped in", "from", "to", "weight"]


def town(outcomes=(), rows="", schedule=SCHEDULE, distribution=(), **sheets):
    Path("town/policies").mkdir(parents=True, exist_ok=True)
    Path("town/schedule.txt").write_text(schedule + rows.replace("; ", "\n"))
    for name, text in POLICIES.items():
        Path(f"town/policies/{name}.txt").write_text(text)
    if distribution:
        sheets["distribution"] = [DISTRIBUTION, *distribution]
    write_workbook("town/experiments.xlsx", outcomes=[OUTCOMES, *outcomes], **sheets)
    return "town"


def experiment(project="town", name=None, **options):
    """The saved experiment."""
    runs = slapp.experiment(
        project, name, **{"runs": 8, "seed": 1, "jobs": 1, "out": "o"} | options
    )
    return slapp.load_experiment(runs.attrs["folder"])


def changes(saved):
    """Each outcome's mean change, where there are two treatments."""
    return saved.table("effects").set_index("outcome").paired_difference.to_dict()
