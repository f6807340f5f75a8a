"""The names that a row may use, with their meanings, for the side panel and for completion."""

from typing import Any

from ...inputs.schedule.records import ALL, BLAND, DECLARATIONS, WORLD
from ...model.parameters import declared
from ...model.series import summary
from ...rules.query import NameEntry, glossary
from ...rules.registry import ACTION, DECLARATION, all_functions
from ...running.driver import Driver
from .places import Places

SERIES = "series, one number in each cycle"
_DECLARING = {
    "parameter": "Declares a value that you can set",
    "field": "Declares a new value of each agent, or of the world",
    "formula": "Declares a field that is computed whenever it is read, or a function",
    "record": "Declares a series, which is plotted and can be an outcome",
    "agents": "Declares a type of agents, and how many there are",
    "space": "Declares a grid or a plane",
    "table": "Declares a data table, and says how its file is read",
    "random": "Says whether each agent's random draws depend on the other agents",
    "network": "Declares a network of ties between agents",
    "label": "Says what plots and reports call a series",
    "unit": "Gives the unit of a series, or says how long a cycle is",
}
_FIRST_WORDS = {
    "#": "The rows below run from the cycle in column B to the one in column C, which may be end",
    "same": "The agents that the row above chose",
    "repeat": "Runs the rows down to end as often as column B says. Or: repeat until CONDITION",
    "each": "Runs the rows down to end for one member after another: each SET",
    "it": "The member whose turn it is, inside an each block",
    "end": "Closes the nearest repeat or each",
    "macro": "Runs the rows of the sheet that column B names",
    **{word: f"{_DECLARING[word]}. Column B: {form}" for word, form in DECLARATIONS.items()},
}
_PLACE_WORDS = {
    "after": "The rows below run after the method or the field in column B",
    "before": "The rows below run before the method or the field in column B",
    "first": "The rows below run at the start of the cycle",
    "last": "The rows below run at the end of the cycle",
}
_FORMULA_WORDS = {
    "where": "Chooses the members for whom a condition holds: SET where CONDITION",
    "by": "Splits a set into groups: mean(SET by FIELD, VALUE)",
    "via": "The members to which the acting agent has a tie: count(SET via NETWORK)",
    "weighted": "Counts each member so many times: mean(SET weighted WEIGHT, VALUE)",
    "my": "The acting agent's field, in a function over a set: count(SET where age > my.age)",
    "cycle": "The number of the present cycle",
    "number": "The agent's number",
    "nobody": "The value of a link that points to no agent",
    "and": "Both conditions hold",
    "or": "At least one of the conditions holds",
    "not": "The condition does not hold",
    "true": "A true/false value",
    "false": "A true/false value",
}


def _entries(meanings: dict[str, str], kind: str) -> list[dict[str, str]]:
    return [{"name": name, "kind": kind, "about": about} for name, about in meanings.items()]


def ordered_sets(driver: Driver) -> list[str]:
    """The types of agents first, and cells and ties after them."""
    sets = driver.run.aesop.binder.sets
    names = [name for name in sets.names if name != BLAND or driver.world.count(BLAND)]
    return sorted(names, key=lambda name: (name in (ALL, BLAND), name in sets.not_agents))


def fields_of_set(driver: Driver, entries: list[NameEntry], name: str) -> list[NameEntry]:
    """A mixed set has the fields of all the types in it."""
    sets = driver.run.aesop.binder.sets
    is_type = name == WORLD or name in sets.classes
    owners = [name] if is_type else driver.run.state.registry.types_in(name) or sets.classes
    found = [entry for entry in entries if entry.owner in owners and entry.kind != "action"]
    return list({entry.name: entry for entry in found}.values())


def vocabulary(driver: Driver | None, places: Places | None) -> dict[str, Any]:
    functions = [
        {
            "name": function.name,
            "kind": function.result if function.result in (ACTION, DECLARATION) else "function",
            "signature": function.signature,
            "about": function.description,
        }
        for function in all_functions()
    ]
    words = {
        "functions": functions,
        "first": _entries(_FIRST_WORDS, "keyword"),
        "place_words": _entries(_PLACE_WORDS, "keyword"),
        "keywords": _entries(_FORMULA_WORDS, "keyword"),
    }
    if driver is None or places is None:
        return words | {"sets": [], "series": [], "parameters": [], "anchors": []}
    entries, schedule = glossary(driver.run), driver.run.aesop.script.schedule
    functions += [
        {
            "name": item.name,
            "kind": "function",
            "signature": item.formula.text.partition("=")[0].strip(),
            "about": item.about or item.formula.text,
        }
        for item in (schedule.declarations if schedule else ())
        if item.is_function
    ]
    parameters = declared(driver.project.definition.parameters).values()
    return words | {
        "sets": [_set(driver, places, entries, name) for name in [*ordered_sets(driver), WORLD]],
        "series": _entries({e.name: e.about for e in entries if e.owner == "series"}, SERIES),
        "parameters": _entries({f"${p.name}": p.description for p in parameters}, "parameter"),
        "anchors": _entries(dict.fromkeys(places.anchors.names(), ""), "row of the model"),
    }


def _set(driver: Driver, places: Places, entries: list[NameEntry], name: str) -> dict[str, Any]:
    binder = driver.run.aesop.binder
    about = {WORLD: "The world: values and actions that belong to no agent", ALL: "All the agents"}
    kind = binder.sets.classes.get(name)
    is_declared = name in binder.sets.declared or name in binder.sets.spaces
    fields = [
        {
            "name": entry.name,
            "kind": f"field, {entry.kind}",
            "about": entry.about,
            "closed": entry.closed,
            "has_place": entry.closed is None and places.declared(name, entry.name) is not None,
        }
        for entry in sorted(fields_of_set(driver, entries, name), key=lambda e: bool(e.closed))
    ]
    return {
        "name": name,
        "kind": "space" if name in binder.sets.spaces else "set",
        "about": about.get(name) or (summary(kind) if kind and not is_declared else ""),
        "is_mixed": kind is None and name != WORLD,
        "fields": sorted(fields, key=lambda f: (not f["has_place"], f["name"] in ("x", "y"))),
        "methods": _entries({m.__name__: summary(m) for m in binder.offered(name)}, "method"),
    }
