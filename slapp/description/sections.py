"""What a project's files and its trial run say on each topic, as blocks of Markdown."""

import inspect
from collections.abc import Iterable
from functools import cached_property

from ..engine.actions.calls import ParameterChange, SetCall
from ..engine.binding.field_places import model_rows, place_sentence
from ..inputs.names import key
from ..inputs.project_files import stem_key
from ..inputs.schedule.records import BLAND, EACH, WORLD, Declaration
from ..inputs.sheets.workbook import SUFFIXES
from ..model.class_fields import model_classes, model_members
from ..model.metadata import metadata_of
from ..model.parameters import as_text, declared
from ..model.series import summary
from ..results.labels import CYCLE
from ..rules.registry import function_of
from ..rules.syntax.tree import Form, Formula
from .cycle import Stage, Step, title_lines
from .markdown import code, listed, paragraphs, plain, table
from .trial import Trial

DIAGRAM = "cycle.svg"
_STRUCTURE = (
    *("schedule", "agTypeFile", "agClassFile", "agOperatingSets"),
    *("observerActions", "modelActions"),
)
"""The files that make up the model, and so are not its data."""


def _docstring(cls: type) -> str:
    """The first paragraph of the docstring of a model's class. SLAPP's own do not count."""
    is_models = bool(model_classes(cls)) and not cls.__module__.startswith("slapp.")
    return (cls.__doc__ or "").strip().partition("\n\n")[0] if is_models else ""


def _draws(formula: Formula | None) -> bool:
    nodes = formula.tree.walk() if formula else ()
    return any(node.form is Form.CALL and function_of(node.text).draws for node in nodes)


def _numbers(steps: Iterable[Step]) -> str:
    return listed(f"step {s.number} ({code(s.who if s.opens_block else s.what)})" for s in steps)


class Sections:
    """Each method gives the blocks of one topic, and none if the files hold nothing on it."""

    def __init__(self, trial: Trial, stages: list[Stage]) -> None:
        self.trial, self.stages, self.driver = trial, stages, trial.driver
        self.steps = [step for stage in stages for step in stage.steps]
        self.project, self.labels = self.driver.project, self.driver.labels
        self.blueprint = self.driver.history.blueprint
        self.sets, self.definition = self.blueprint.binder.sets, self.blueprint.binder.definition
        assert self.blueprint.script.schedule
        self.schedule = self.blueprint.script.schedule
        self.types = [
            name
            for name in self.sets.classes
            if name not in self.sets.not_agents and (name != BLAND or trial.sizes[name])
        ]

    def _declared(self, *kinds: str) -> list[Declaration]:
        return [item for item in self.schedule.declarations if item.what in kinds]

    @cached_property
    def _declarations(self) -> dict[tuple[str, str], Declaration]:
        """Those of sets and of fields, by the keys of their owner and their name."""
        items = self._declared("agents", "space", "network", "field", "formula")
        return {item.identity[1:]: item for item in items}

    def _about(self, name: str) -> str:
        if item := self._declarations.get(("", key(name))):
            return plain(item.about)
        return plain(_docstring(self.sets.classes[name]))

    def _formula(self, owner: str, name: str) -> str:
        item = self._declarations.get((key(owner), key(name)))
        return code(item.formula.text.partition("=")[2]) if item else ""

    def purpose(self) -> list[str]:
        found = paragraphs(self.definition.documentation) + list(
            map(plain, title_lines(self.driver))
        )
        policies = self.project.policies
        return found + [
            f"In use: the policy {code(p.name)}. {plain(p.description)}" for p in policies
        ]

    def agents(self) -> list[str]:
        rows = [
            [code(name), f"{self.trial.sizes[name]:,}", self._about(name)] for name in self.types
        ]
        return table(["Type of agent", "Number at the start", "Description"], rows)

    def _structures(self) -> list[list[str]]:
        """A row of a table for each space and each network."""
        return [
            [code(name), kind, self._formula("", name), self._about(name)]
            for kind, names in (("space", self.sets.spaces), ("network", self.sets.networks))
            for name in names
        ]

    def other_entities(self) -> list[str]:
        rows = self._structures()
        if any(entry.owner == WORLD for entry in self.trial.names):
            about = _docstring(self.definition.world) or "The values that all agents share."
            rows.append([code(WORLD), "the world", "", plain(about)])
        return table(["Entity", "Kind", "Definition", "Description"], rows)

    def state_variables(self) -> list[str]:
        blocks, seen, rows_of_model = [], dict[str, str](), model_rows(self.schedule)
        for owner in [*self.types, *self.sets.not_agents, WORLD]:
            metadata = metadata_of(self.sets.classes.get(owner, self.definition.world))
            rows = []
            for entry in (e for e in self.trial.names if e.owner == owner and e.kind != "action"):
                if (owner, entry.name) == (WORLD, "time_unit") and self.labels.time_unit != CYCLE:
                    continue
                advice = place_sentence(metadata.get(entry.name, {}), rows_of_model)
                about = entry.about.removesuffix(advice)  # which is for the writers of rules
                item = self._declarations.get((key(owner), key(entry.name)))
                how = "always " if item and item.what == "formula" else "at first "
                formula = (text := self._formula(owner, entry.name)) and how + text
                rows.append([code(entry.name), plain(entry.kind), formula, plain(about)])
            for text in table(["Variable", "Values", "Formula", "Meaning"], rows):
                if (twin := seen.setdefault(text, owner)) == owner:
                    blocks += [f"**State variables of {code(owner)}**", text]
                else:
                    blocks.append(f"{code(owner)} have the same state variables as {code(twin)}.")
        return blocks

    def time(self) -> list[str]:
        unit, cycles = self.labels.time_unit, self.driver.cycles
        length = (
            "The model does not say how long a cycle is."
            if unit == CYCLE
            else f"A cycle is one {plain(unit)}."
        )
        return [f"Time is discrete. {length} A run lasts at most {cycles:,} cycles by default."]

    def diagram(self) -> list[str]:
        return [f"![The steps of one cycle]({DIAGRAM})"]

    def activation(self) -> list[str]:
        text = "The steps run in a fixed order, and a step sees what the earlier ones have changed."
        held, classes = self.driver.run.state.registry.populations, self.sets.classes
        if any(map(self._is_shuffled, self.steps)):
            text += (
                " A row calls a method of plain agents for one agent after another, in random "
                "order."
            )
        if any(classes[name] in held for step in self.steps for name in step.types):
            text += " A method of a population gets all the selected agents at once."
        if any(step.action.row.action for step in self.steps):
            text += " A rule is calculated for all the selected agents before any value changes."
        if any(step.opens_block for step in self.steps):
            text += " The steps inside a block are repeated, or run for one member after another."
        return [text + " The series are recorded after the last step."]

    def _is_shuffled(self, step: Step) -> bool:
        """Whether it calls a method of plain agents, in random order."""
        call, held = step.action.call, self.driver.run.state.registry.populations
        is_plain = any(self.sets.classes[name] not in held for name in step.types)
        return isinstance(call, SetCall) and call.shuffled and is_plain

    def process(self) -> list[str]:
        blocks = []
        for stage in self.stages:
            rows = [
                [str(s.number), "· " * s.depth + code(s.who), code(s.what), plain(s.meaning)]
                for s in stage.steps
            ]
            blocks.append(f"**{plain(stage.when)}.** {plain(stage.comment)}".rstrip())
            blocks += table(["Step", "Who", "Action", "Description"], rows)
        return blocks

    def activities(self) -> list[str]:
        by_set: dict[str, dict[str, None]] = {}
        for step in (step for step in self.steps if not step.opens_block):
            by_set.setdefault(step.action.set, {})[code(step.what)] = None
        rows = [[code(name), ", ".join(actions)] for name, actions in by_set.items()]
        return table(["Who", "Actions"], rows)

    def relations(self) -> list[str]:
        rows = self._structures()
        for owner, name, kind, _, _ in self.trial.names:
            if kind.startswith("link") and owner in self.types:
                item = self._declarations.get((key(owner), key(name)))
                about = metadata_of(self.sets.classes[owner]).get(name, {}).get("about", "")
                text = plain(item.about if item else about)
                rows.append(
                    [code(f"{owner}.{name}"), plain(kind), self._formula(owner, name), text]
                )
        return table(["Relation", "Kind", "Definition", "Description"], rows)

    def collectives(self) -> list[str]:
        rows = [[code(name), f"{self.trial.sizes[name]:,}"] for name in self.sets.operating]
        return table(["Set that agents can join and leave", "Members at the start"], rows)

    def randomness(self) -> list[str]:
        streams, drawing, coded = self.driver.run.state.streams, [], []
        for step in self.steps:
            row, action = step.action.row, step.action
            formulas = [
                row.condition,
                row.share,
                row.action,
                *(row.loop.formulas if row.loop else ()),
            ]
            is_sampled = action.set != WORLD and (
                row.share or (row.amount and row.amount.value != 1)
            )
            is_shuffled = row.loop and row.loop.word == EACH and not row.loop.order
            if is_sampled or is_shuffled or any(map(_draws, formulas)):
                drawing.append(step)
            elif action.stream in streams:
                coded.append(step)
        blocks = []
        if self.trial.draws_in_setup:
            blocks.append("The set-up uses random numbers.")
        if fields := [item for item in self._declared("field") if _draws(item.formula)]:
            names = listed(code(f"{item.owner}.{item.name}") for item in fields)
            blocks.append(f"The initial values of {names} are drawn at random.")
        if drawing:
            blocks.append(
                f"The schedule selects, orders or draws at random in {_numbers(drawing)}."
            )
        if coded:
            more = "further " if drawing else ""
            blocks.append(
                f"In {self.trial.extent}, these {more}steps used random numbers: {_numbers(coded)}."
            )
        if any(self._is_shuffled(step) for step in coded):
            blocks[-1] += " A method of plain agents may use them only for the agents' order."
        if not blocks:
            return [f"No step used random numbers in {self.trial.extent}."]
        return [*blocks, "The seed decides all the random numbers of a run."]

    def demography(self) -> list[str]:
        trial, blocks = self.trial, []
        rules = ((step, step.action.row) for step in self.steps)
        words = ("create", "remove", "become")
        if steps := [s for s, row in rules if key(row.method.text.partition("(")[0]) in words]:
            blocks.append(
                f"These steps create, remove or change the type of agents: {_numbers(steps)}."
            )
        rows = [
            [code(name), f"{trial.joined[name]:,}", f"{trial.left[name]:,}"]
            for name in self.types
            if trial.joined[name] or trial.left[name]
        ]
        if rows:
            blocks.append(f"In {trial.extent}, counted from the end of one cycle to the next:")
            return blocks + table(["Type of agent", "Entered", "Left"], rows)
        return [*blocks, f"No agent entered or left in {trial.extent}."] if self.types else []

    def observation(self) -> list[str]:
        rows, records = [], {item.name: item for item in self._declared("record")}
        for series in self.definition.series:
            columns = [name for name, item in self.labels.columns.items() if item is series]
            item = self.labels[columns[0] if columns else series.name]
            label = item.series_label + (f", by {item.by or 'group'}" if item.group else "")
            record = records.get(series.name)
            formula = code(record.formula.text.partition("=")[2]) if record else ""
            texts = map(plain, (label, item.unit, series.description))
            rows.append([code(series.name), formula, *texts])
        views = [[code(name), plain(summary(view))] for name, view in self.definition.views.items()]
        header = ["Series", "Formula", "Label", "Unit", "Meaning"]
        return table(header, rows) + table(["Figure", "Shows"], views)

    def initialization(self) -> list[str]:
        rows = []
        for name, cls in [
            (WORLD, self.definition.world),
            *((n, self.sets.classes[n]) for n in self.types),
        ]:
            setup = model_members(cls).get("setup")
            size = "" if name == WORLD else f"{self.trial.sizes[name]:,}"
            how = (
                plain(setup.__doc__ or "It has a method setup, with no docstring.") if setup else ""
            )
            if size or how:
                rows.append([code(name), size, self._formula("", name), how])
        blocks = table(["Who", "Number", "Declared as", "Set-up"], rows)
        if self._files:
            blocks.append(f"These data files are read: {listed(map(code, self._files))}.")
        fields = [[code(item.formula.text), plain(item.about)] for item in self._declared("field")]
        return blocks + table(["Initial value", "Meaning"], fields)

    @cached_property
    def _files(self) -> list[str]:
        schedule = self.project.schedule_source().name
        names = (name for name in self.project.data() if "/" not in name and name != schedule)
        tables = (name for name in names if name.lower().endswith((*SUFFIXES, ".txtx")))
        found = [name for name in tables if stem_key(name) not in map(key, _STRUCTURE)]
        return [*found, *(path.name for path in self.project.model.origin.opened.read)]

    def input_data(self) -> list[str]:
        blocks = []
        if names := sorted(self.schedule.table_names):
            spelled = {key(sheet.name): sheet.name for sheet in self.schedule.tables.values()}
            spelled |= {stem_key(name): name for name in self._files}
            shown = listed(code(spelled.get(name, name)) for name in names)
            blocks.append(f"Formulas take values from these tables: {shown}.")
        known = [*names, *map(key, self.sets.names)]  # a set's file is its list of agents
        if others := [name for name in self._files if stem_key(name) not in known]:
            blocks.append(f"The model's code takes data from {listed(map(code, others))}.")
        if steps := [step for step in self.steps if isinstance(step.action.call, ParameterChange)]:
            blocks.append(f"These steps change a parameter during the run: {_numbers(steps)}.")
        return blocks or [f"The model used no input data in {self.trial.extent}."]

    def submodels(self) -> list[str]:
        blocks, seen = [], set()
        for step in self.steps:
            texts = dict.fromkeys(inspect.getdoc(method) or "" for method in step.methods)
            if (entry := (step.action.set, step.what or step.who)) not in seen:
                seen.add(entry)
                action = f": {code(step.what)}" if step.what else ""
                found = [p for text in texts for p in paragraphs(text)] or paragraphs(step.comment)
                first, *rest = found or ["*It has no comment or docstring.*"]
                blocks += [f"**Step {step.number}**, {code(step.who)}{action}. {first}", *rest]
        formulas = [[code(i.formula.text), plain(i.about)] for i in self._declared("formula")]
        return blocks + table(["Named formula", "Meaning"], formulas)

    def parameters(self) -> list[str]:
        values = self.blueprint.parameters
        rows = [
            [
                code(item.name),
                *map(plain, (as_text(getattr(values, item.field)), item.allowed, item.description)),
            ]
            for item in declared(type(values)).values()
        ]
        return table(["Parameter", "Value", "Allowed", "Meaning"], rows)
