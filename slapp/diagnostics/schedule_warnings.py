"""Warns, before cycle 1, of things in a project that are valid but probably not meant."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.actions.action import Action
from ..engine.actions.calls import ParameterChange
from ..engine.binding.model_definition import place_of
from ..engine.run import Run
from ..engine.words import NET
from ..inputs.names import key
from ..inputs.problems import Problems
from ..inputs.project_files import names_file, stem_key
from ..inputs.schedule.records import WORLD
from ..inputs.sheets.workbook import SHEET_SUFFIXES
from ..inputs.source import Source
from ..model.parameters import Setting
from .blocks import warn_of_mistakes_in_blocks
from .simultaneous_equations import warn_of_simultaneous_equations

if TYPE_CHECKING:
    from ..project.loading import Project


def warn_of_likely_mistakes(
    project: Project, run: Run, given: Iterable[Setting], cycles: int, problems: Problems
) -> None:
    problems.warnings.update(project.files.notes)
    for path in project.files.unread():
        if not _may_be_read(path, project):
            problems.warn(Source.read(path).place, "the model reads no file of this name.")
    _warn_of_empty_sets(run, problems)
    _warn_of_misplaced_rules(run, cycles, problems)
    warn_of_simultaneous_equations(run, problems)
    warn_of_mistakes_in_blocks(run, problems)
    _warn_of_unused_parameters(project, run, problems)
    _warn_of_overridden(run, {key(setting.name) for setting in given}, problems)
    for view in () if run.vocabulary.has(NET) else project.definition.views.values():
        if any(
            word in str(inspect.signature(view).return_annotation) + str(view.__code__.co_names)
            for word in ("Network", "Graph")
        ):
            message = "this network is never drawn: add visualizeNet to observerActions.txt."
            problems.warn(place_of(view), message)


def _may_be_read(path: Path, project: Project) -> bool:
    """Whether the model's code may read a scenario's file that this run has not asked for."""
    code, is_table = project.code.values(), path.suffix.lower() in SHEET_SUFFIXES
    replaces = is_table and stem_key(path.name) in map(stem_key, project.files.layers[0])
    named = any(names_file(source, path.name) for source in code)
    return bool(code) and (replaces or named or path.absolute() in project.model.origin.opened.read)


def _warn_of_empty_sets(run: Run, problems: Problems) -> None:
    actions, told = run.aesop.script.actions, {WORLD, *run.aesop.binder.sets.declared}
    filled = {key(name) for action in actions if (name := action.row.fills)}
    for action in actions:
        if (
            action.set not in told
            and key(action.set) not in filled
            and not run.world.count(action.set)
        ):
            told.add(action.set)
            problems.warn(action.row.target.place, f"{action.set} has no members at the start.")


def _warn_of_misplaced_rules(run: Run, cycles: int, problems: Problems) -> None:
    """Warn of a # row that covers no cycle, or that also restricts the model's rows below it."""
    parts = run.aesop.script.parts
    if not any(action.row.action for action in run.aesop.script.actions):
        return
    usual = [
        p
        for p in parts
        if not p.container.condition and 1 in p.container.cycles(run.state.parameter)
    ]
    always = {action.stream for part in usual for action in part.actions}
    for container, actions, _, _, opening, _ in parts:
        rules, due = (
            [action.row for action in actions if action.row.action],
            container.cycles(run.state.parameter),
        )
        if rules and not (due and due[0] <= cycles):
            message = f"this rule never runs, since the # row in {container.place.address} "
            problems.warn(rules[0].target.place, message + "covers no cycle of this run.")
        elif opening is not None:  # a policy's rows, or the model's around them
            continue
        elif usual and actions and actions[0].row.action and (container.condition or due[0] > 1):
            model_rows = [
                a.row for a in actions if a.call is a and a.stream not in always and a.set != WORLD
            ]
            if len(model_rows) > 1:
                first = model_rows[0]
                problems.warn(
                    container.place,
                    f'this # row applies to the model\'s rows below it too, from "{first}" on, so '
                    "they no longer run in every cycle. If it is for the rules alone, delete it "
                    "and give them a condition, such as: where cycle >= 20",
                )


def _warn_of_unused_parameters(project: Project, run: Run, problems: Problems) -> None:
    schedule = run.aesop.script.schedule
    if schedule is None or not (
        declared := [d for d in schedule.declarations if d.what == "parameter"]
    ):
        return
    formulas = [
        formula
        for formula in schedule.formulas
        if not any(formula is item.formula for item in declared)
    ]
    written = {key(formula.target.text) for formula in formulas if formula.target}
    written -= {key(item.name) for item in schedule.declarations if item not in declared}
    used = {key(node.text) for formula in formulas for node in formula.tree.walk()}
    amounts = [row.amount for row in schedule.rows]
    amounts += [
        a
        for block in schedule.blocks
        for a in (block.container.first, block.container.last, block.container.every)
    ]
    used |= {key(str(amount.value)) for amount in amounts if amount} | {
        *run.aesop.binder.read_by_lists
    }
    code = key(" ".join(source.text() for source in project.code.values()))
    for item in declared:
        if key(item.name) not in used and f"parameters.{key(item.name)}" not in code:
            message = f"no row uses the parameter {item.name}. Write ${item.name} in a rule."
            if key(item.name) in written:
                message = (
                    f"a rule sets the parameter {item.name}, but nothing reads it. To keep a "
                    f"total, replace this row with field | {WORLD}.{item.name} = 0. To see the "
                    f"value in the results, add the row record | {item.name} = {item.name}"
                )
            problems.warn(item.formula.place, message)


def _warn_of_overridden(run: Run, given: set[str], problems: Problems) -> None:
    for container, actions, *_ in run.aesop.script.parts if given else ():
        if not container.condition and 1 in container.cycles(run.state.parameter):
            for action in actions:
                if (name := _parameter_set_by(action)) and key(name) in given:
                    problems.warn(
                        action.row.method.place,
                        f"this row sets {name} in cycle 1, in place of the value that was given "
                        "for the run. Remove the row, or let it start later.",
                    )


def _parameter_set_by(action: Action) -> str | None:
    """Return the name that this row always sets, without using its previous value."""
    row = action.row
    if action.set != WORLD or row.condition or not row.for_world:
        return None
    if isinstance(action.call, ParameterChange):
        return None if key(str(row.amount)) == "$" + key(action.method) else action.method
    if (
        row.action
        and (target := row.action.target)
        and row.action.sign == "="
        and not (row.amount or row.share)
    ):
        reads = any(key(node.text) == key(target.text) for node in row.action.tree.walk())
        return None if reads else target.text
    return None
