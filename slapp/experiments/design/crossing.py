"""Crosses an experiment's treatments with `--policy` and `--vary`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product

from ...inputs.names import key, quoted
from ...inputs.numbers import is_number, shortest, to_number
from ...inputs.problems import InputError, Place
from ...model.parameters import Setting, as_text
from ...project.loading import Project
from .treatments import BASELINE, SCENARIO, Treatment, named_policies, stacked

CONTROL = "control"
MOST_TREATMENTS = 10_000

Vary = Sequence[tuple[str, Sequence[object]]]


def with_policies(
    treatments: Sequence[Treatment], policies: Sequence[str], base: Project
) -> list[Treatment]:
    """Each treatment as a control, and then with each policy, or with each `A+B`."""
    found = []
    for treatment in (treatments or [Treatment("")]) if policies else ():
        control = _joined(CONTROL, treatment.name)
        against = tuple(_joined(CONTROL, name) for name in treatment.against)
        found.append(replace(treatment, name=control, against=against))
        for text in policies:
            added = named_policies(replace(treatment, policies=(text,)), base)
            name = _joined("+".join(policy.name for policy in added), treatment.name)
            if any(name == other.name for other in found[-len(policies) - 1 :]):
                raise InputError(
                    f"two treatments would be called {quoted(name)}. Name each policy once, and "
                    f"give each file a name of its own other than {CONTROL}.",
                    Place("--policy"),
                )
            against = (control,) if len(treatments) > 1 else ()
            policy = (*treatment.policies, text)
            found.append(replace(treatment, name=name, policies=policy, against=against))
    return found or list(treatments)


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def crossed(treatments: Sequence[Treatment], vary: Vary, base: Project) -> list[Treatment]:
    """Every treatment with every combination of the varied values that concern it.

    A policy's parameter concerns only the treatments that have the policy.
    """
    treatments, choices = treatments or [Treatment("")], _choices(vary)
    parameters = {
        t.name: {key(name) for policy in named_policies(t, base) for name in policy.parameters}
        for t in treatments
    }
    of_policies = set().union(*parameters.values())
    concerning = {
        name: [c for c in choices if key(c[0].name) in found or key(c[0].name) not in of_policies]
        for name, found in parameters.items()
    }
    if (
        total := sum(math.prod(map(len, found)) for found in concerning.values())
    ) > MOST_TREATMENTS:
        raise InputError(f"that makes {total:,} treatments; the limit is {MOST_TREATMENTS:,}.")
    first, *others = treatments
    if (
        concerning[first.name]
        and any(t.policies for t in others)
        and not any(t.against for t in treatments)
    ):
        treatments = [first, *(replace(t, against=(first.name,)) for t in others)]
    found = []
    for treatment in treatments:
        for combination in product(*concerning[treatment.name]):
            chosen = {setting.name: [setting] for setting in combination}
            against = tuple(
                _name(other, settings)
                for other in treatment.against
                for settings in product(*(chosen.get(c[0].name, c) for c in concerning[other]))
            )
            name = _name(treatment.name, combination)
            found.append(replace(_varied(treatment, combination), name=name, against=against))
    return found


def _choices(vary: Vary) -> list[list[Setting]]:
    choices: dict[str, list[Setting]] = {}
    for name, given in vary:
        values = [each for value in given for each in _stepped(value)]
        if key(name) in choices or len(set(map(as_text, values))) < len(values) or not values:
            raise InputError(f"vary {name} once, and with values that differ from each other.")
        choices[key(name)] = [Setting(name, value, Place("--vary")) for value in values]
    return list(choices.values())


def _name(name: str, settings: Iterable[Setting]) -> str:
    return _joined(name, *(f"{s.name}={as_text(s.value)}" for s in settings)) or BASELINE


def _varied(treatment: Treatment, combination: Iterable[Setting]) -> Treatment:
    for setting in combination:
        if key(setting.name) == SCENARIO:
            scenarios = treatment.scenarios + stacked(str(setting.value))
            treatment = replace(treatment, scenarios=scenarios)
        elif key(setting.name) in (key(given.name) for given in treatment.settings):
            raise InputError(f"the experiment sets {setting.name} itself, so it cannot be varied.")
        else:
            treatment = replace(treatment, settings=(*treatment.settings, setting))
    return treatment


def is_sweep(value: object) -> bool:
    return (
        isinstance(value, str)
        and value.count(":") == 2
        and all(is_number(part.strip()) for part in value.split(":"))
    )


def _stepped(value: object) -> list[object]:
    """`0.2:0.3:0.025` as its values, counted in decimals so that both ends are exact."""
    if not is_sweep(value):
        return [value]
    try:
        first, last, step = (
            Decimal(repr(to_number(part.strip()))) for part in str(value).split(":")
        )
    except ValueError as error:
        raise InputError(str(error), Place("--vary")) from None
    steps = abs((last - first) / step) if step else None
    if steps is None or steps != steps.to_integral_value():
        raise InputError(
            f"in {quoted(str(value))}, no whole number of steps leads from the first value to the "
            "last. A range reads FIRST:LAST:STEP.",
            Place("--vary"),
        )
    if steps >= MOST_TREATMENTS:
        raise InputError(
            f"{quoted(str(value))} makes more treatments than the limit of {MOST_TREATMENTS:,}."
        )
    return [
        shortest(float(first + n * step.copy_sign(last - first))) for n in range(int(steps) + 1)
    ]
