"""The arguments and options that several commands share."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

if TYPE_CHECKING:
    from ..model.parameters import Setting
    from ..project.loading import Project


class CheckedCommand(TyperCommand):
    """Warns of an option that takes one value and is given more."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(args=list(args))[2]
        for option in dict.fromkeys(given):
            may_repeat = option.multiple or getattr(option, "is_flag", True)
            if given.count(option) > 1 and not may_repeat:
                message = "this is given twice, and only the last counts. Give it once."
                warn_of(option.opts[0], message)
        return super().parse_args(ctx, args)


def at_home(path: Path | None) -> Path | None:
    """No shell expands the `~` in `--out=~/study`, and those of Windows expand none."""
    with suppress(RuntimeError):  # as for ~$schedule.xlsx, which names nobody's home
        return path and path.expanduser()
    return path


ProjectName = Annotated[
    str,
    Argument(
        metavar="PROJECT",
        help="The name of a bundled project, a project's folder, or a single schedule file.",
    ),
]
Scenarios = Annotated[
    list[str] | None,
    Option(
        "--scenario", metavar="S", help="A name under scenarios/, or a folder. May be repeated."
    ),
]
Policies = Annotated[
    list[str] | None,
    Option("--policy", metavar="P", help="A name under policies/, or a file. May be repeated."),
]
ScheduleFile = Annotated[
    Path | None, Option("--schedule", metavar="FILE", help="Use this schedule, not the project's.")
]
Seed = Annotated[
    int | None,
    Option(
        "--seed",
        metavar="N",
        help="The random seed, which is any whole number. Default: taken from the clock.",
    ),
]
Cycles = Annotated[
    int | None,
    Option(
        "--cycles",
        metavar="N",
        min=0,
        help="The number of cycles to run. Default: the project's own number.",
    ),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Set a parameter. May be repeated."),
]
Formats = Annotated[
    list[str] | None,
    Option("--format", metavar="F", help="Save the figures as png, pdf or svg. May be repeated."),
]
TraceFile = Annotated[
    Path | None,
    Option(
        "--trace", metavar="FILE", callback=at_home, help="Write a line for each row that runs."
    ),
]
Out = Annotated[
    Path | None,
    Option(
        "--out",
        metavar="DIR",
        callback=at_home,
        help="Where the results go. Default: a new folder in runs/.",
    ),
]


def open_project_or_policy(
    name: str, scenarios: list[str] | None, schedule: Path | None, policies: list[str] | None
) -> "Project":
    """A file in a project's `policies` folder stands for that project with that policy."""
    from ..project.loading import Project

    if home := Project.of_policy(at_home(Path(name)) or Path(name)):
        stacked = [*home.chosen, *(scenarios or [])]
        return Project.open(home.folder, stacked, schedule, [name, *(policies or [])])
    return Project.open(name, scenarios, schedule, policies)


def pairs(option: str, given: list[str] | None, form: str = "NAME=VALUE") -> list[tuple[str, str]]:
    from ..inputs.names import quoted
    from ..inputs.problems import InputError

    found = [tuple(part.strip() for part in text.partition("=")) for text in given or []]
    for name, sign, value in found:
        if not (name and value):
            raise InputError(f"{option} takes {form}, not {quoted(name + sign + value)}.")
    return [(name, value) for name, _, value in found]


def settings(given: list[str] | None) -> "list[Setting]":
    from ..inputs.problems import Place
    from ..model.parameters import Setting

    return [Setting(name, value, Place("--set")) for name, value in set_values(given)]


def set_values(given: list[str] | None) -> list[tuple[str, str]]:
    """The pairs of `--set`, with a warning of any that will not do what it seems to."""
    from ..inputs.names import key

    found = pairs("--set", given)
    last = {key(name): value for name, value in found}
    for name, value in found:
        if value != last[key(name)]:
            message = f"{name} is given twice, so {last[key(name)]} counts and {value} does not."
            warn_of("--set", f"{message} Give it once; to compare values, use --vary.")
    warn_of_rises("--set", last.values())
    return found


def warn_of_rises(option: str, values: Iterable[str]) -> None:
    from ..inputs.numbers import mistaken_rise

    for message in filter(None, map(mistaken_rise, values)):
        warn_of(option, message)


def warn_of(option: str, message: str) -> None:
    from ..inputs.problems import Place, Problem
    from ..interactive.terminal import warn

    warn([Problem(Place(option), message)])
