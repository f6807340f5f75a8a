"""What `slapp describe` prints: a summary of a project's names, one of them, or all in full."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..inputs.names import hint, key, quoted
from ..inputs.problems import InputError, Problems
from ..inputs.schedule.policy import Policy
from ..inputs.schedule.records import ALL, BLAND, WORLD
from ..interactive.inspection import parameter_rows
from ..interactive.terminal import counted, print_table, warn
from ..model.series import summary
from ..project.available_names import AvailableNames, available_names
from ..project.loading import Project
from ..rules.query import NameEntry
from ..rules.registry import ACTION, all_functions

WIDTH = 88


class NameTable(NamedTuple):
    """Names of one kind. The name is in the first column, and its meaning in the last."""

    header: list[str]
    rows: list[tuple[str, ...]]

    @property
    def names(self) -> list[str]:
        return [row[0].partition("(")[0] for row in self.rows]

    def only(self, name: str) -> "NameTable":
        pairs = zip(self.names, self.rows, strict=True)
        return self._replace(rows=[row for known, row in pairs if key(known) == key(name)])


class SetNames(NamedTuple):
    """The methods and fields of a set, or those of the world."""

    name: str
    heading: str
    methods: NameTable
    fields: NameTable


class NameListing:
    """Collects a project's names once, and prints them in any of the three forms."""

    def __init__(self, project: Project) -> None:
        problems = Problems()
        names = available_names(project, problems)
        warn(problems.errors)
        definition, schedule = project.definition, project.schedule(Problems())
        declarations = schedule.declarations if schedule else ()
        columns = [(entry.name, entry.about) for entry in names.entries if entry.owner == "series"]
        series = [(item.name, item.description) for item in definition.series]

        self.project = project
        self.sets = list(_sets(names))
        self.policies = [*project.policies]
        in_use = {policy.name for policy in self.policies}
        self.policies += [item for item in project.available_policies() if item.name not in in_use]
        self.parameters = NameTable(
            ["parameter", "value", "meaning"], parameter_rows(project.parameters(), allowed=True)
        )
        self.functions = NameTable(
            ["function", "meaning"],
            [(item.formula.text, item.about) for item in declarations if item.is_function],
        )
        self.series = NameTable(["series", "meaning"], [*(columns or series)])
        self.families = {name: about for name, about in series if name not in self.series.names}
        self.views = NameTable(
            ["view", "meaning"], [(name, summary(view)) for name, view in definition.views.items()]
        )

    def print_summary(self) -> None:
        self._print_title()
        for item, same_as in self._sets_and_repeats():
            print(f"\n{item.heading}")
            if item.name == ALL:
                continue
            _print_names("Methods", item.methods.names, "  ")
            if same_as:
                print(f"  Its fields are those of {same_as}.")
                continue
            for access, verb in (("yes", "write"), ("no", "only read")):
                fields = [row[0] for row in item.fields.rows if row[1] == access]
                _print_names(f"Rules may {verb}", fields, "  ")
        print()
        _print_names("Parameters", self.parameters.names)
        _print_names("Declared functions", self.functions.names)
        _print_names("Series", self.series.names)
        _print_names("Views", self.views.names)
        _print_names("Policies", [policy.name for policy in self.policies])
        self._print_policies_in_use()
        print("\nAdd a name to this command to see what it means, or --all to see every meaning.")

    def print_all(self) -> None:
        self._print_title()
        for item, same_as in self._sets_and_repeats():
            print(f"\n{item.heading}")
            if item.name == ALL:
                _print_names("Its methods, from those above", item.methods.names)
            else:
                _print_tables([item.methods] if same_as else [item.methods, item.fields])
            if same_as:
                print(f"Its fields are those of {same_as}.")
        print()
        _print_tables([self.parameters, self.functions, self.series, self.views])
        for heading, is_action in (("Functions", False), ("Actions", True)):
            print()
            chosen = [item.name for item in all_functions() if (item.result == ACTION) == is_action]
            _print_names(f"{heading} in rules", chosen)
        if available := self.project.available_policies():
            print()
            rows = [(policy.name, policy.description) for policy in available]
            print_table(["policy", "description"], rows, prose=True)
        self._print_policies_in_use()

    def print_one(self, wanted: str) -> None:
        """Print everything that has this name. `SET.NAME` and `$NAME` narrow the search."""
        owner, _, name = wanted.rpartition(".")
        sets = [item for item in self.sets if key(item.name) == key(owner)]
        tables: list[NameTable] = []
        policies = []
        if name.startswith("$"):
            name, tables = name[1:], [self.parameters]
        elif not owner:
            sets, policies = self.sets, self.policies
            families = [(family, self._about_family(family)) for family in self.families]
            built_in = [(item.signature, item.description) for item in all_functions()]
            tables = [
                self.parameters,
                self.series._replace(rows=[*self.series.rows, *families]),
                self.views,
                self.functions._replace(rows=[*self.functions.rows, *built_in]),
            ]
        elif not sets:
            known = [item.name for item in self.sets]
            raise InputError(f"there is no set {quoted(owner)}. {hint(owner, known)}")

        sections: list[tuple[str, list[NameTable]]] = []
        known = [known for table in tables for known in table.names]
        for item in sets:
            both = [item.methods, item.fields]
            known += [item.name, *item.methods.names, *item.fields.names]
            if key(item.name) == key(wanted):
                sections.append((item.heading, both))
            elif (owner or item.name != ALL) and (found := _matching(both, name)):
                sections.append((item.heading, found))
        if found := _matching(tables, name):
            sections.append(("", found))
        for policy in policies:
            known.append(policy.name)
            if key(policy.name) == key(name):
                sections.append((_policy_text(f"The policy {policy.name}", policy), []))
        if not sections:
            raise InputError(
                f"{self.project.title} has nothing called {quoted(wanted)}. {hint(name, known)}"
            )
        for position, (heading, found) in enumerate(sections):
            if position:
                print()
            if heading:
                print(heading)
            _print_tables(found)

    def _about_family(self, name: str) -> str:
        columns = [column for column in self.series.names if column.startswith(f"{name}_")]
        return f"{self.families[name]} [columns: {', '.join(columns)}]"

    def _sets_and_repeats(self) -> Iterator[tuple[SetNames, str | None]]:
        """Each set, with the name of an earlier set that has the same fields, if there is one."""
        first: dict[tuple[object, ...], str] = {}
        for item in self.sets:
            earlier = first.setdefault(tuple(item.fields.rows), item.name)
            yield item, earlier if item.fields.rows and earlier != item.name else None

    def _print_title(self) -> None:
        project = self.project
        print(f"{project.title}: {project.definition.description}".rstrip(": "))
        print(f"{'File' if project.folder.is_file() else 'Folder'}: {project.folder}")

    def _print_policies_in_use(self) -> None:
        for policy in self.project.policies:
            print(_policy_text(f"\nIn use: the policy {policy.name}", policy))


def _sets(names: AvailableNames) -> Iterator[SetNames]:
    binder, batches, enrolled = names.initial_agents
    listed = {batch.type: len(batch.numbers) for batch in batches}
    listed |= {ALL: sum(listed.values())} | {name: len(ids) for name, ids in enrolled.items()}
    kinds = dict.fromkeys(binder.sets.spaces, "space") | {ALL: "everyone"}
    kinds |= dict.fromkeys(binder.sets.networks, "network")
    kinds |= dict.fromkeys(binder.sets.operating, "operating set")
    for name in [*binder.sets.names, WORLD]:
        methods = binder.offered(name)
        fields = [_field_row(entry) for entry in names.entries if entry.owner == name]
        is_empty = name in (WORLD, ALL) and not (methods or fields)
        if is_empty or (name == BLAND and not listed.get(name)):
            continue
        size = f", {counted(listed[name], 'agent')} listed" if listed.get(name) else ""
        field_header = ["value" if name == WORLD else "field", "rules may write", "meaning"]
        yield SetNames(
            name,
            name if name == WORLD else f"{name} ({kinds.get(name, 'type')}{size})",
            NameTable(["method", "what it does"], [(m.__name__, summary(m)) for m in methods]),
            NameTable(field_header, fields),
        )


def _field_row(entry: NameEntry) -> tuple[str, ...]:
    meaning = " ".join(filter(None, [entry.about.rstrip("."), f"[{entry.kind}]", entry.closed]))
    return entry.name, "yes" if entry.closed is None else "no", meaning


def _matching(tables: Iterable[NameTable], name: str) -> list[NameTable]:
    return [found for table in tables if (found := table.only(name)).rows]


def _policy_text(title: str, policy: Policy) -> str:
    rows = ["  " + " | ".join(line) for line in policy.lines()]
    return "\n".join([f"{title}. {policy.description}".rstrip(), *rows])


def _print_tables(tables: Iterable[NameTable]) -> None:
    for position, table in enumerate(table for table in tables if table.rows):
        if position:
            print()
        print_table(table.header, table.rows, prose=True)


def _print_names(label: str, names: list[str], indent: str = "") -> None:
    if names:
        text = f"{indent}{label}: {', '.join(names)}"
        print(textwrap.fill(text, WIDTH, subsequent_indent=indent + "  "))
