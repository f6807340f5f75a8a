"""Checks the sheet `distribution` against an experiment's treatments, before any run."""

from collections.abc import Sequence
from contextlib import suppress

from ..engine.run import Run
from ..inputs.problems import InputError, Problems
from ..model.errors import ModelError
from ..rules.query import column_warnings, fields_not_yet_computed
from .agent_measures import GroupMeter, start_of
from .design.distribution import GROUPED_IN, Distribution, formulas_in
from .design.outcome_series import OtherVersions
from .plan import Plan


def measurable_rows(
    rows: Sequence[Distribution], plan: Plan, problems: Problems
) -> list[Distribution]:
    """The rows that all treatments can measure, with their windows filled in.

    A row that needs another scenario or policy is left out. Any other fault is an error.
    """
    shortest, usable = min(t.cycles for t in plan.treatments), []
    for row in rows:
        filled = row.within(
            max(shortest, row.last or row.first or 0) if plan.only_checks else shortest
        )
        if filled.window or plan.only_checks:
            usable.append(filled)
        else:
            message = f"the runs have only {shortest} cycles, so this row is left out."
            problems.warn(row.record.place("from" if row.first else GROUPED_IN), message)
    for project in plan.projects if usable else ():
        treatment = next(t for t in plan.treatments if t.project is project)
        with suppress(InputError, ModelError):  # the model's own faults are reported elsewhere
            run = plan.set_up(treatment, Problems()).run
            usable = [row for row in usable if _is_sound(run, row, plan, problems)]
    return usable if plan.only_checks or not usable else _with_starts_compared(usable, plan)


def _is_sound(run: Run, row: Distribution, plan: Plan, problems: Problems) -> bool:
    try:
        warnings = column_warnings(run, formulas_in(row.record).values())
        problems.warnings |= dict.fromkeys(warnings)
        (meter := GroupMeter(run, row)).check()
        if (group := meter.formulas.get("group")) and not row.grouped_in:
            for name in fields_not_yet_computed(run, meter.set_name, group)[:1]:
                problems.warn(
                    group.place,
                    f"these groups are formed at the set-up, before the model has computed {name}. "
                    f"Write 1 in the column {GROUPED_IN}, and let the policy start in cycle 2.",
                )
    except InputError as error:
        if row.required or not OtherVersions(plan).declare(formulas_in(row.record).values()):
            problems.errors |= dict.fromkeys(error.problems)
        return False
    except ModelError:  # a formula need not have a value at the set-up
        pass
    return True


def _with_starts_compared(rows: list[Distribution], plan: Plan) -> list[Distribution]:
    """The runs keep each agent's value only if its set starts alike in the first two seeds."""
    sets, starts = [formulas_in(row.record)["agents"].tree.text for row in rows], []
    for replication in (1, 2):
        try:
            run = plan.set_up(plan.treatments[0], Problems(), replication).run
        except ModelError:
            return rows
        starts.append({name: start_of(run, name) for name in set(sets)})
    return [
        row._replace(follows_agents=starts[0][name] == starts[1][name])
        for row, name in zip(rows, sets, strict=True)
    ]
