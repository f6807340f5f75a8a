"""Finds the series of each outcome, and has the runs record those that are formulas."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import chain

from ...engine.state.recorder import RESERVED as COLUMNS
from ...inputs.names import IN_NAME, find, hint, key, quoted
from ...inputs.problems import InputError, Problem, Problems
from ...inputs.project_files import scenario_names
from ...inputs.schedule.records import WORLD, Declaration
from ...model.class_fields import fields_of
from ...model.errors import ModelError
from ...model.parameters import declared
from ...model.series import Series
from ...project.loading import Project
from ...rules.registry import RESERVED
from ...rules.syntax.parser import parse
from ...rules.syntax.tree import Form, Formula
from ..plan import Plan
from .outcomes import Outcome

_NAMING = (Form.NAME, Form.PARAMETER, Form.FOLLOW, Form.SET)
_GROUP = re.compile(rf"[{IN_NAME}.]+|-[0-9.]+")


def resolve_outcomes(outcomes: Sequence[Outcome], plan: Plan, problems: Problems) -> list[Outcome]:
    """Give each outcome the name of its column or family. The plan's runs then record them all.

    An outcome that needs another scenario or policy is left out, as are comparisons with it.
    """
    found: dict[str, Outcome] = {}
    formulas: dict[str, Formula] = {}
    others = OtherVersions(plan)
    for outcome in (outcome for outcome in outcomes if not outcome.comparison):
        with problems.gathered():
            if (column := _column(outcome, plan)) is not None:
                found[outcome.name] = outcome._replace(series=column)
            elif outcome.required or not others.record(outcome.series):
                formulas[outcome.name] = parse(outcome.series, outcome.place("series"))
    wanted = [(outcome, formulas[outcome.name]) for outcome in outcomes if outcome.name in formulas]
    found |= {outcome.name: outcome for outcome in _recorded(wanted, plan, others, problems)}
    result = []
    for outcome in outcomes:
        if outcome.comparison:
            with problems.gathered():
                result += _with_terms(outcome, outcomes, found, plan)
        elif outcome.name in found:
            result.append(found[outcome.name])
    return result


def _column(outcome: Outcome, plan: Plan) -> str | None:
    """The column or family that the runs record anyway under this name; None for a formula."""
    text = outcome.series
    series = {item.name: item for project in plan.projects for item in project.definition.series}
    if not text:
        return text
    if name := find(text, [*plan.series, *series]):
        return name
    family = max((name for name in series if _is_group(text, name)), key=len, default=None)
    if not family or family in plan.series or any(key(text) in _names(p) for p in plan.projects):
        return None
    _check_group(outcome, text, series[family], plan)
    return text


def _is_group(text: str, family: str) -> bool:
    """Whether the text could name a column of this family, and is not a formula."""
    if not text.casefold().startswith(family.casefold() + "_"):
        return False
    with suppress(InputError):
        return bool(_GROUP.fullmatch(text[len(family) + 1 :]) or not parse(text))
    return not re.search(r"[-+*/^()=<>]", text)


def _check_group(outcome: Outcome, column: str, family: Series, plan: Plan) -> None:
    """A `record ... by` may gain groups later. Refuse a group that looks like a mistake."""
    columns = [name for name, item in plan.series.items() if item.name == family.name]
    if not columns or find(column, columns):
        return
    groups = [name[len(family.name) + 1 :] for name in columns]
    group = column[len(family.name) + 1 :]
    if any(family.name == item.name for p in plan.projects for item in p.model.model_series):
        plausible = family.name in plan.counting
    elif all(re.fullmatch(r"[-0-9.e+]+", name) for name in groups):
        plausible = bool(re.fullmatch(r"[-0-9.e+]+", group))
    else:
        written = {key(word.replace(" ", "_")) for p in plan.projects for word in _words(p)}
        plausible = key(group) in written or not get_close_matches(group, groups, 1, 0.75)
    if not plausible and (outcome.required or not OtherVersions(plan).record(column, exactly=True)):
        message = f"the runs have no column {quoted(column)}. {hint(column, columns)}"
        raise InputError(message, outcome.place("series"))


def _words(project: Project, forms: Sequence[Form] = (Form.WORD,)) -> set[str]:
    schedule = project.schedule(Problems())
    nodes = (
        node for formula in (schedule.formulas if schedule else ()) for node in formula.tree.walk()
    )
    return {node.text for node in nodes if node.form in forms}


def _declarations(project: Project) -> list[Declaration]:
    schedule = project.schedule(Problems())
    return schedule.declarations if schedule else []


def _world_values(project: Project) -> set[str]:
    world = project.definition.world
    names = [item.name for item in _declarations(project) if key(item.owner or "") == key(WORLD)]
    return set(map(key, [*names, *fields_of(world).names, *dir(world)]))


def _names(project: Project) -> set[str]:
    """The keys of the project's series, parameters, world values and declared names."""
    model = project.definition
    names = [key(item.name) for item in model.series]
    names += [key(item.name) for item in _declarations(project)]
    return {*names, *declared(model.parameters), *_world_values(project)}


class OtherVersions:
    """The project under each of its scenarios and policies, which its sheets may refer to."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._scenarios: list[Project] | None = None

    @property
    def scenarios(self) -> list[Project]:
        if self._scenarios is None:
            base, self._scenarios = self._plan.project, []
            for name in scenario_names(base.folder):
                with suppress(InputError, ModelError):
                    if (project := base.with_scenarios([name])).definition:
                        self._scenarios.append(project)
        return self._scenarios

    def record(self, text: str, exactly: bool = False) -> bool:
        """Whether a scenario records a series of this name, and these runs do not."""
        if not re.fullmatch(f"[{IN_NAME}. ]+", text):
            return False
        here = {item.name for project in self._plan.projects for item in project.definition.series}
        there = {item.name for project in self.scenarios for item in project.definition.series}
        return any(
            key(text) == key(name) or (not exactly and _is_group(text, name))
            for name in there - here
        )

    def declare(self, formulas: Iterable[Formula]) -> bool:
        """Whether the formulas use a name that only another scenario or policy has."""
        nodes = [node for formula in formulas for node in formula.tree.walk()]
        used = {node.text for node in nodes if node.form in _NAMING}
        here = set().union(*map(_names, self._plan.projects))
        for project in self._all():
            families = {
                item.name for item in project.definition.series if key(item.name) not in here
            }
            if (_names(project) - here).intersection(map(key, used)) or any(
                _is_group(name, family) for name in used for family in families
            ):
                return True
        return False

    def _all(self) -> Iterator[Project]:
        yield from self.scenarios
        seen = set()
        for project in [self._plan.project, *self.scenarios]:
            for policy in project.available_policies():
                if policy.source not in seen:
                    seen.add(policy.source)
                    with suppress(InputError):
                        yield project.with_policies([], [policy])


def _recorded(
    wanted: list[tuple[Outcome, Formula]], plan: Plan, others: OtherVersions, problems: Problems
) -> list[Outcome]:
    """Add each formula as a record to every treatment in which it has a meaning."""
    if not wanted:
        return []
    records: dict[str, Declaration] = {}
    for outcome, formula in wanted:
        if formula.text not in records:
            name = _record_name(outcome, formula, wanted, plan, records.values())
            records[formula.text] = Declaration("record", None, name, formula, formula.text)
    faults: dict[Declaration, list[Problem]] = {}
    accepted: set[Declaration] = set()
    for project in plan.projects:
        usable = list(records.values())
        while usable and (failed := _try_records(project, usable, plan, problems)):
            faults = failed | faults
            usable = [record for record in usable if record not in failed]
        accepted.update(usable)
    found = []
    for outcome, formula in wanted:
        if (record := records[formula.text]) in accepted:
            found.append(outcome._replace(series=record.name, formula=formula.text))
        elif outcome.required or not others.declare([formula]):
            for fault in faults[record]:
                problems.error(outcome.place("series"), fault.message)
    return found


def _try_records(
    project: Project, records: list[Declaration], plan: Plan, problems: Problems
) -> dict[Declaration, list[Problem]]:
    """The faults of these records. If they have none, the plan takes them on."""
    extended, found = project.with_records(records), Problems()
    try:
        with found.gathered():
            plan.try_in_place_of(project, extended, found)
    except ModelError as error:
        found.error(error.place, str(error).splitlines()[-1])
    faults = {r: [p for p in found.errors if p.place == r.formula.place] for r in records}
    if faults := {record: errors for record, errors in faults.items() if errors}:
        return faults
    places = {record.formula.place for record in records}
    problems.warnings |= {warning: None for warning in found.warnings if warning.place in places}
    plan.replace_project(project, extended)
    return {}


def _record_name(
    outcome: Outcome,
    formula: Formula,
    wanted: list[tuple[Outcome, Formula]],
    plan: Plan,
    earlier: Iterable[Declaration],
) -> str:
    """A world value's own name, or else the outcome's, changed if that has another meaning."""
    series = [item.name for project in plan.projects for item in project.definition.series]
    series += [record.name for record in earlier]
    name, values = formula.tree.text, set().union(*map(_world_values, plan.projects))
    is_value = formula.tree.form is Form.NAME and key(name) in values
    if is_value and not find(name, [*series, *plan.series, *COLUMNS, *RESERVED]):
        return name
    used = [node.text for _, f in wanted for node in f.tree.walk() if node.form in _NAMING]
    used += [name for project in plan.projects for name in _words(project, _NAMING)]
    taken = set(map(key, [*used, *RESERVED, *COLUMNS])).union(*map(_names, plan.projects))

    def is_free(name: str) -> bool:
        """The columns of a family start with its name, so neither name may start the other."""
        overlaps = (key(name).startswith(key(s)) or key(s).startswith(key(name)) for s in series)
        return key(name) not in taken and not any(overlaps)

    name = re.sub(f"[^{IN_NAME}]+", "_", outcome.name).strip("_") or "outcome"
    numbered = (f"{word}{n}_{name}" for n in range(2, 1000) for word in ("outcome", "formula"))
    return next(filter(is_free, chain([name, f"outcome_{name}"], numbered)), name)


def _with_terms(
    outcome: Outcome, listed: Sequence[Outcome], found: dict[str, Outcome], plan: Plan
) -> list[Outcome]:
    """A comparison with its outcomes' exact names, after any series that it makes outcomes."""
    assert outcome.comparison
    names, added = {}, []
    for typed in dict.fromkeys(term.outcome for term in outcome.comparison.terms):
        name = find(typed, [*found, *(other.name for other in listed)])
        family = next((o for o in listed if not o.comparison and _is_group(typed, o.name)), None)
        if name in found:
            names[typed] = name
        elif any(other.name == name and other.comparison for other in listed):
            message = f"{quoted(typed)} is a comparison itself. Write its formula out here."
            raise InputError(message, outcome.place("series"))
        elif name or (family and family.name not in found):
            if outcome.required:
                message = f"the outcome {quoted(typed)} cannot be measured in these runs."
                raise InputError(message, outcome.place("series"))
            return []
        elif family and found[family.name].series not in plan.series:
            names[typed], series = typed, found[family.name].series
            for item in {item for item in plan.series.values() if item.name == series}:
                _check_group(outcome, series + typed[len(family.name) :], item, plan)
        elif column := _column(outcome._replace(series=typed), plan):
            names[typed] = column
            added.append(found.setdefault(column, Outcome(column, column)))
        else:
            advice = hint(typed, [other.name for other in listed if not other.comparison])
            raise InputError(
                f"there is no outcome {quoted(typed)}. {advice}", outcome.place("series")
            )
    return [*added, outcome._replace(comparison=outcome.comparison.renamed(names.__getitem__))]


def by_group(outcomes: Sequence[Outcome], columns: Mapping[str, Series]) -> list[Outcome]:
    """Replace an outcome that names a family by one for each group, called OUTCOME_GROUP."""
    groups: dict[str, list[str]] = {}
    for outcome in (outcome for outcome in outcomes if not find(outcome.series, columns)):
        family = [column for column, item in columns.items() if item.name == outcome.series]
        groups[outcome.name] = in_order([column[len(outcome.series) + 1 :] for column in family])
    found, taken = [], {key(outcome.name) for outcome in outcomes}
    for outcome in outcomes:
        terms = outcome.comparison.terms if outcome.comparison else []
        families = [term.outcome for term in terms if groups.get(term.outcome)]
        labels = groups.get(families[0] if families else outcome.name) or []
        found += [] if labels else [outcome]
        for label in labels:
            new = outcome._replace(name=f"{outcome.name}_{label}")
            if outcome.comparison:
                names = {t.outcome: t.outcome for t in terms} | {
                    n: f"{n}_{label}" for n in families
                }
                new = new._replace(comparison=outcome.comparison.renamed(names.__getitem__))
            else:
                formula = f"{outcome.formula}, group {label}," if outcome.formula else ""
                new = new._replace(series=f"{outcome.series}_{label}", formula=formula)
            if key(new.name) in taken:
                new = new._replace(name=f"{outcome.name} (group {label})")
            found.append(new)
    return found


def in_order(labels: Iterable[str]) -> list[str]:
    """Groups by their numbers, or as they are if they have names."""
    with suppress(ValueError):
        return sorted(labels, key=float)
    return list(labels)
