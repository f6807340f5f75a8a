"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from ..engine.modelling.parameters import Setting

ProjectName = Annotated[
    str, Argument(metavar="PROJECT", help="A bundled name, a folder, or a lone schedule.")
]
Scenarios = Annotated[
    list[str] | None,
    Option(
        "--scenario", metavar="S", help="A name under scenarios/, or a folder. May be repeated."
    ),
]
ScheduleFile = Annotated[
    Path | None, Option("--schedule", metavar="FILE", help="Use this schedule, not the project's.")
]
Seed = Annotated[
    int | None, Option("--seed", metavar="N", help="Any whole number. Default: from the clock.")
]
Cycles = Annotated[
    int | None, Option("--cycles", metavar="N", min=0, help="Default: the project's own number.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Set a parameter. May be repeated."),
]
Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Where the results go. Default: a new folder in runs/."),
]


def pairs(option: str, given: list[str] | None, form: str = "NAME=VALUE") -> list[tuple[str, str]]:
    from ..inputs.names import quoted
    from ..inputs.problems import InputError

    found = [tuple(part.strip() for part in text.partition("=")) for text in given or []]
    for name, sign, value in found:
        if not (name and value):
            raise InputError(f"{option} takes {form}, not {quoted(name + sign + value)}.")
    return [(name, value) for name, _, value in found]


def settings(given: list[str] | None) -> "list[Setting]":
    from ..engine.modelling.parameters import Setting
    from ..inputs.problems import Place

    return [Setting(name, value, Place("--set")) for name, value in pairs("--set", given)]
