"""The sheet `distribution`, which asks how a treatment affects groups of agents."""

from typing import NamedTuple

from ...inputs.names import key, quoted
from ...inputs.numbers import to_whole
from ...inputs.problems import Problems
from ...inputs.schedule.records import WORLD
from ...project.loading import Project
from ...rules.syntax.parser import parse
from ...rules.syntax.tree import Form, Formula
from .records import Record, records_of
from .treatments import DISTRIBUTION, sheets_of_kind

GROUPED_IN = "grouped in"
_REQUIRED = ("outcome", "agents", "value")
_OPTIONAL = ("group", GROUPED_IN, "from", "to", "weight")


class Distribution(NamedTuple):
    """One row of the sheet. `group` and `weight` may be empty."""

    name: str
    agents: str
    value: str
    group: str
    weight: str
    grouped_in: int
    first: int | None
    last: int | None
    record: Record
    required: bool
    """If not, it is skipped where it needs a scenario or a policy that the runs do not have."""
    follows_agents: bool = False
    """Whether the runs keep each agent's own value, from which winners and losers are counted."""

    @property
    def question(self) -> str:
        """All that decides what a run must measure for it."""
        return " | ".join(map(str, self[1:8]))

    @property
    def window(self) -> range:
        assert self.first and self.last
        return range(self.first, self.last + 1)

    def within(self, cycles: int) -> "Distribution":
        """With its window filled in for runs of this length, as an outcome's would be."""
        first = self.first or max(self.grouped_in + 1, 1 if self.last else cycles // 2 + 1)
        return self._replace(first=first, last=min(self.last or cycles, cycles))


def read_distributions(project: Project, problems: Problems) -> list[Distribution]:
    """The policies' rows, then the project's. The first row of a name counts."""
    found: dict[str, Distribution] = {}
    for sheet, required in sheets_of_kind(project, DISTRIBUTION):
        seen = set()
        for record in records_of(sheet, _REQUIRED, _OPTIONAL, problems):
            with problems.gathered():
                row = _distribution(record, required)
                first = found.setdefault(key(row.name), row)
                if key(row.name) in seen or (required and first.question != row.question):
                    raise record.fault("outcome", f"a second row is called {quoted(row.name)}.")
                seen.add(key(row.name))
    return list(found.values())


def formulas_in(record: Record) -> dict[str, Formula]:
    """A row's formulas by their columns, each with its cell."""
    headings = filter(record.cells.__contains__, ("agents", "value", "group", "weight"))
    return {name: parse(record.text(name), record.place(name)) for name in headings}


def _distribution(record: Record, required: bool) -> Distribution:
    name, agents, value = map(record.text, _REQUIRED)
    group, weight = record.text("group", ""), record.text("weight", "")
    tree = parse(agents, record.place("agents")).tree
    if tree.clause(Form.WEIGHTED):
        raise record.fault("agents", "in this sheet, the weights go in a column called weight.")
    if tree.form not in (Form.NAME, Form.SET) or tree.beyond_where:
        raise record.fault("agents", "this should read SET, or SET where CONDITION.")
    if key(tree.text) == key(WORLD):
        raise record.fault(
            "agents", f"name a set of agents. {WORLD} belongs in the sheet outcomes."
        )
    for formula in formulas_in(record).values():
        for call in (node for node in formula.tree.walk() if node.calls("lag")):
            advice = "Let a rule put it into a field, and name that field."
            raise formula.fault(call, f"lag cannot be used in this sheet. {advice}")
    try:
        grouped_in = to_whole(record.cells[GROUPED_IN].value) if GROUPED_IN in record.cells else 0
    except ValueError as error:
        raise record.fault(GROUPED_IN, str(error)) from None
    first, last = record.window()
    if grouped_in < 0:
        raise record.fault(GROUPED_IN, "this is a cycle, or 0 for the set-up.")
    if (first and grouped_in > first) or (last and grouped_in >= last + bool(first)):
        raise record.fault(
            GROUPED_IN, "the groups must be formed before the window. Choose an earlier cycle."
        )
    return Distribution(
        name, agents, value, group, weight, grouped_in, first, last, record, required
    )
