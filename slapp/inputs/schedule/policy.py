"""A policy's files, and the schedule that results when policies are added to a model's."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from ...rules.syntax.tree import Form, Node
from ..names import key
from ..problems import InputError, Problems
from ..project_files import Files, Layer, folder_layer, stem_key
from ..sheets import workbook
from ..sheets.table_options import declared_options
from ..source import Source
from .policy_reader import PolicyContent, read_policy
from .records import ALL, BLAND, WORLD, Declaration, Schedule

if TYPE_CHECKING:
    from ..sheets.data_table import DataTable

FOLDER = "policies"
"""The folder in which a project, a scenario or a saved run keeps its policies."""
TableFinder = Callable[[str, Schedule | None], "DataTable"]
"""Gives the table that a name stands for in a schedule."""


@dataclass(frozen=True)
class Policy:
    """A policy's file, with the tables that it reads from the same folder.

    `position` is its turn among the active policies. A policy with none adds only its declarations
    and its `both` rows. `from_settings` says that a `parameters.toml` switched it on.
    """

    source: Source
    tables: tuple[Source, ...] = ()
    position: int | None = None
    from_settings: bool = False
    model_sets: tuple[str, ...] = field(default=(), compare=False)
    """The names of the model's sets, which decide how a row is read."""

    def __reduce__(self) -> tuple[type[Policy], tuple[object, ...]]:
        return Policy, tuple(getattr(self, item.name) for item in fields(self))

    def __deepcopy__(self, memo: object) -> Policy:
        return self

    @property
    def name(self) -> str:
        return Path(self.source.name).stem

    @property
    def active(self) -> bool:
        return self.position is not None

    @property
    def description(self) -> str:
        """Its title."""
        return " ".join(line.text for line in self.content.title)

    @property
    def parameters(self) -> list[str]:
        """The names of the parameters that it declares."""
        declarations = self.content.schedule.declarations
        return [item.name for item in declarations if item.what == "parameter"]

    def lines(self) -> list[list[str]]:
        """Its rows as lists of the cells' texts, without the title and the comments."""
        return [list(line) for line in self.content.lines]

    def files(self) -> dict[str, Source]:
        """Its file and its tables, by the paths under which a folder of results keeps them."""
        return {f"{FOLDER}/{source.name}": source for source in (self.source, *self.tables)}

    @property
    def content(self) -> PolicyContent:
        return self._read[0]

    @property
    def problems(self) -> Problems:
        return self._read[1]

    @cached_property
    def _read(self) -> tuple[PolicyContent, Problems]:
        problems = Problems()
        with problems.gathered():
            for table in self.tables:
                problems.warnings.update(table.encoding_warnings())
            return read_policy(self.source, problems, self.model_sets), problems
        return PolicyContent(Schedule(self.source.place, [], []), [], None, []), problems

    def with_tables_from(self, folder: Layer) -> Policy:
        """With those files of its folder that its formulas read as tables."""
        bare = replace(self, tables=()) if self.tables else self
        schedule = bare.content.schedule
        files = Files([{name: file for name, file in folder.items() if name != self.source.name}])
        declared = schedule.declared_tables
        wanted = sorted(schedule.table_names - schedule.tables.keys() - declared.keys())
        found = [files.find(name, workbook.TABLE_SUFFIXES) for name in wanted]
        files = Files([folder])
        found += [files.named(declared_options(n, i.formula).file) for n, i in declared.items()]
        tables = tuple(dict.fromkeys(filter(None, found)))
        return replace(self, tables=tables) if tables else bare  # which need not be read again

    def table_file(self, name: str) -> Source | None:
        """The file beside it that its formulas read under this name, with no declaration."""
        schedule = self.content.schedule
        if key(name) not in schedule.table_names or key(name) in schedule.declared_tables:
            return None
        return next((file for file in self.tables if stem_key(file.name) == key(name)), None)

    def as_saved(self, problems: Problems) -> Policy:
        """The policy as its files are now. If its file has gone, it stays as it is."""
        if (path := self.source.path) is None:
            return self
        if not path.exists():
            problems.warn(
                self.source.place, "this file no longer exists, so the policy stays as it was."
            )
            return self
        saved = replace(self, source=Source.read(path, self.source.name))
        return saved.with_tables_from(folder_layer(path.parent))


def active_among(policies: Iterable[Policy]) -> list[Policy]:
    """The active policies, in the order in which they were named."""
    return sorted((p for p in policies if p.active), key=lambda policy: policy.position or 0)


@dataclass(frozen=True)
class ReloadedSchedule(Source):
    """A schedule's file, with the policies as they were saved when a run reloaded it."""

    policies: tuple[Policy, ...] = ()

    def __reduce__(self) -> tuple[type[Source], tuple[object, ...]]:  # type: ignore[override]
        return ReloadedSchedule, (self.name, self.shown, self.data, None, self.policies)


def set_names(schedule: Schedule | None, model_sets: Iterable[str]) -> tuple[str, ...]:
    """The keys of the names of a model's sets, with those that its schedule makes."""
    names = [*model_sets, ALL, BLAND, *(schedule.made_sets if schedule else ())]
    return tuple(dict.fromkeys(map(key, names)))


def with_policies(
    model: Schedule,
    model_sets: Iterable[str],
    policies: Sequence[Policy],
    problems: Problems,
    project_table: TableFinder,
) -> Schedule:
    """The model's schedule with the policies' declarations, tables and blocks after its own.

    The declarations come in the order of `policies`, so that it is the same in all treatments.
    The blocks are put in their places later, when the model's methods and fields are known.
    """
    if not policies:
        return model
    sets = set_names(model, model_sets)
    every = [p if p.model_sets == sets else replace(p, model_sets=sets) for p in policies]
    policies = [policy for policy in every if not _is_typed_into(model, policy, problems)]
    blocks, declarations = list(model.blocks), list(model.declarations)
    for policy in policies:
        problems.errors |= policy.problems.errors
        problems.warnings |= policy.problems.warnings
        earlier = list(declarations)
        for item in policy.content.schedule.declarations:
            with problems.gathered():
                if item.what != "random" and _is_new(item, earlier):
                    declarations.append(item._replace(policy=policy.name))
    running = iter(active_among(policies))
    for policy in (next(running) if policy.active else policy for policy in policies):
        blocks += [block._replace(policy=policy.name) for block in policy.content.schedule.blocks]
    schedules = [model, *(policy.content.schedule for policy in policies)]
    _refuse_clashing_tables(model, policies, project_table, problems)
    tables = {name: sheet for item in reversed(schedules) for name, sheet in item.tables.items()}
    schedule = Schedule(
        model.place, blocks, model.titles, declarations, tables, model.macro_calls, tuple(every)
    )
    schedule.labels.extend(item for part in schedules for item in part.labels)
    return schedule


def _is_typed_into(model: Schedule, policy: Policy, problems: Problems) -> bool:
    """Whether the schedule already contains this policy, which `parameters.toml` switches on.

    That is assumed, with a warning, if the schedule declares all the policy's parameters.
    """
    declared = {key(item.name) for item in model.declarations if item.what == "parameter"}
    names = set(map(key, policy.parameters))
    if typed := policy.from_settings and bool(names) and names <= declared:
        problems.warn(
            model.place,
            f"this schedule declares the parameters of the policy {policy.name}, which "
            "parameters.toml switches on. It is assumed to contain that policy's rows too, so "
            f"{policy.source.shown} is not used.",
        )
    return typed


def _is_new(item: Declaration, earlier: Sequence[Declaration]) -> bool:
    """Whether no other policy has made this declaration. Any other clash of names is an error."""
    if item.what in ("agents", "space"):
        raise item.fault(
            f"a policy cannot declare {'agents' if item.what == 'agents' else 'a space'}, as that "
            "would change the control too. Declare it in the model's schedule. A policy can add "
            "members to a type with create."
        )
    namesakes = [other for other in earlier if key(other.name) == key(item.name)]
    if any(other.policy and _form(other) == _form(item) for other in namesakes):
        return False
    for other in namesakes:
        is_one_number = _is_of_world(item) and _is_of_world(other)
        if other.identity == item.identity or (
            is_one_number and not (item.mirrors or other.mirrors)
        ):
            advice = "Choose another name"
            if other.policy:
                advice += ", or make the two declarations the same, so that the policies share it"
            raise item.fault(
                f"{item.name} is declared already, in {other.formula.place}. {advice}."
            )
    return True


def _is_of_world(item: Declaration) -> bool:
    return item.what in ("parameter", "record") or key(item.owner or "") == key(WORLD)


def _form(item: Declaration) -> object:
    """A declaration without its spacing, its letter case and its description."""

    def shape(node: Node) -> object:
        text = node.text if node.form is Form.WORD else key(node.text)
        return (
            node.form,
            float(text) if node.form is Form.NUMBER else text,
            [*map(shape, node.parts)],
        )

    names = item.formula.target.parts if item.is_function and item.formula.target else ()
    return item.identity, [*map(shape, names)], shape(item.formula.tree)


def _refuse_clashing_tables(
    model: Schedule, policies: Sequence[Policy], find_table: TableFinder, problems: Problems
) -> None:
    """A table's name must stand for the same content in the model and in every policy."""
    readers = [model, *(replace(p.content.schedule, policies=(p,)) for p in policies)]
    for owner in readers:
        brought = {*owner.tables, *(owner.declared_tables if owner.policies else ())}
        brought |= {n for p in owner.policies for n in owner.table_names if p.table_file(n)}
        for name, reader in product(sorted(brought), readers):
            if reader is owner or name not in reader.table_names | reader.declared_tables.keys():
                continue
            with suppress(InputError):  # the formula that reads the table reports its faults
                table, item = find_table(name, owner), owner.declared_tables.get(name)
                with suppress(InputError):
                    if table.has_content_of(find_table(name, reader)):
                        continue
                message = f"{reader.place.file} reads another table of this name. Rename one."
                problems.error(item.formula.place if item else table.place, message)
