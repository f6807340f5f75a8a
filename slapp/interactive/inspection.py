"""Showing and exporting a run's agents and series."""

import textwrap
from pathlib import Path

from ..diagnostics.rule_report import RuleReport
from ..engine.schema.listing import Listing
from ..inputs.names import find, quoted
from ..inputs.numbers import to_whole
from ..inputs.problems import InputError
from ..inputs.schedule.records import ALL
from ..model.parameters import Parameters, as_text, declared
from ..results import files
from ..running.driver import Driver
from ..running.figures import Figures
from .terminal import counted, print_table, shown

MOST_AGENTS_SHOWN = 20
CYCLES_SHOWN = 3


def show_series(driver: Driver, cycles: int = CYCLES_SHOWN) -> None:
    """Print the latest values of the series that have any."""
    recorder, last = driver.run.recorder, driver.cycle
    if not last:
        print("No cycle has been finished yet, so there are no series.")
        return
    latest = range(max(1, last - cycles + 1), last + 1)
    columns = zip(*recorder.table(last), strict=True)
    rows = [
        [name, *values[latest[0] - 1 :]]
        for name, values in zip(recorder.columns, columns, strict=False)
        if any(value is not None for value in values)
    ]
    if rows:
        print_table(["series", *(f"cycle {cycle}" for cycle in latest)], rows)


def parameter_rows(parameters: Parameters, allowed: bool = False) -> list[tuple[str, ...]]:
    """Each parameter's name, value and meaning. With `allowed`, the meaning includes its bounds."""
    rows: list[tuple[str, ...]] = []
    for item in declared(type(parameters)).values():
        limits = f"{item.allowed}; start only" if item.start_only else item.allowed
        about = f"{item.description} [{limits}]".strip() if allowed else item.description
        rows.append((item.name, as_text(getattr(parameters, item.field)), about))
    return rows


def show_parameters(parameters: Parameters) -> None:
    print_table(["parameter", "value", "meaning"], parameter_rows(parameters), prose=True)


def _print_agents(table: Listing) -> None:
    print_table(list(table), zip(*table.values(), strict=True))


def show_formula(driver: Driver, formula: str) -> None:
    from ..rules.query import Chosen

    value = driver.value(formula)
    if isinstance(value, Chosen):
        show_set(driver, *value)
    elif isinstance(value, dict):
        print_table(["group", "value"], value.items())
    else:
        print("missing" if value is None else shown(value))


def show_set(driver: Driver, set_name: str, numbers: list[int] | None = None) -> None:
    total = driver.world.count(set_name) if numbers is None else len(numbers)
    if total:
        first = numbers and numbers[:MOST_AGENTS_SHOWN]
        _print_agents(driver.listing.members(set_name, MOST_AGENTS_SHOWN, first))
    summary = f"{counted(total, 'member')}."
    if total > MOST_AGENTS_SHOWN:
        summary += f" The first {MOST_AGENTS_SHOWN} are shown; export writes all."
    print(summary)


def show_agent(driver: Driver, set_name: str, typed: str) -> None:
    try:
        number = to_whole(typed)
    except ValueError as error:
        raise InputError(f"{error} After the set comes an agent's number.") from None
    table = driver.listing.members(set_name, numbers=[number])
    if not table["number"]:
        types = driver.listing.members(ALL, numbers=[number])["type"]
        advice = f"It is one of the {types[0]}." if types else f"show {set_name} lists its members."
        raise InputError(f"agent {number} is not in {set_name}. {advice}")
    print_table(["field", "value"], [(name, values[0]) for name, values in table.items()])


def show_asked_agents(driver: Driver, everyone: bool) -> None:
    """Print every agent, or the first, for the Observer's `ask_all` and `ask_one`."""
    print(f"Cycle {driver.world.cycle}")
    _print_agents(driver.listing.members(ALL, most=None if everyone else 1))


def export(driver: Driver, name: str, path: Path) -> None:
    """Write a set as CSV or xlsx, or a network as GraphML."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".xlsx", ".graphml"):
        raise InputError(
            f"{quoted(path.name)} must end in .csv or .xlsx for a set, or .graphml for the network."
        )
    files.refuse_existing(path)
    view = find(name, driver.run.aesop.binder.definition.views)
    if suffix == ".graphml":
        _export_network(driver, view, None if view or name == "network" else name, path)
        return
    if view and not find(name, driver.listing.sets):
        raise InputError("a network is exported to a file whose name ends in .graphml.")
    table = driver.listing.members(name)
    rows = zip(*table.values(), strict=True)
    if suffix == ".csv":
        files.write_csv(path, list(table), rows)
        return
    from ..results import workbooks

    if len(table["number"]) > workbooks.MOST_ROWS:
        raise InputError(f"a sheet holds {workbooks.MOST_ROWS:,} rows. Export to a .csv file.")
    book = workbooks.new_workbook()
    workbooks.add_table(book, "agents", list(table), rows)
    workbooks.save(book, path)


def _export_network(driver: Driver, view: str | None, set_name: str | None, path: Path) -> None:
    """Write the whole network, or only the members of a set and their links."""
    import networkx as nx

    graph = Figures(driver).graph(view)
    graph = nx.relabel_nodes(graph, {node: getattr(node, "number", node) for node in graph})
    if set_name:
        members = frozenset(driver.listing.members(set_name)["number"])
        graph.remove_edges_from([edge for edge in graph.edges if members.isdisjoint(edge[:2])])
        graph.remove_nodes_from([node for node in nx.isolates(graph) if node not in members])
    with files.replacing(path) as draft:
        try:
            nx.write_graphml(graph, draft)
        except (nx.NetworkXError, TypeError) as error:
            raise InputError(f"this network cannot be written as GraphML: {error}") from None


def show_rule_report(report: RuleReport, every_rule: bool) -> None:
    """Print a sentence for each row of a policy, and if wanted for the schedule's rules too."""
    for policy in dict.fromkeys(line.policy for line in report.lines if line.policy or every_rule):
        print(f"\nWhat the policy {policy} did:" if policy else "\nWhat the schedule's rules did:")
        for line in (line for line in report.lines if line.policy == policy):
            print(f"  {line.rule}")
            print(
                textwrap.fill(line.sentence, 100, initial_indent="    ", subsequent_indent="    ")
            )
    if any(line.policy or every_rule for line in report.lines):
        print()
