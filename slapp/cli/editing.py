"""The commands that help to read and edit a project's files."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .classic import classic_folder, refuse_classic, warn_if_in_classic
from .options import (
    Out,
    Policies,
    ProjectName,
    Scenarios,
    Settings,
    at_home,
    open_project_or_policy,
    set_values,
    settings,
)

if TYPE_CHECKING:
    from ..classic.folder import ClassicFolder
    from ..inputs.problems import Problems
    from ..inputs.schedule.records import Lookup
    from ..inputs.source import Source


def list_projects() -> None:
    """List the projects, with their experiments, scenarios and policies."""
    from .describe import list_projects

    list_projects()


def describe(
    project: ProjectName,
    scenario: Scenarios = None,
    policy: Policies = None,
    odd: Annotated[
        bool, Option("--odd", help="Write the model's description under the ODD headings.")
    ] = False,
    dahlem: Annotated[bool, Option("--dahlem", help="Write it under the Dahlem headings.")] = False,
    out: Out = None,
    name: Annotated[
        str | None,
        Argument(
            metavar="[NAME]",
            help="Explain this field, parameter, series, method, set, policy or function.",
        ),
    ] = None,
    in_full: Annotated[
        bool,
        Option("--all", help="Give every name with its meaning. The default in a file or a pipe."),
    ] = False,
    short: Annotated[
        bool, Option("--short", help="Give only the names. The default in a terminal.")
    ] = False,
) -> None:
    """List a project's names, explain one of them, or write its description for a paper."""
    refuse_classic(project, "describe")

    from ..inputs.problems import InputError
    from .describe import write_description
    from .names import NameListing

    if out and not (odd or dahlem):
        raise InputError("--out is for a model's description. Add --odd or --dahlem.")
    if sum([name is not None, in_full, short, odd or dahlem]) > 1:
        raise InputError("give only one of these: a name, --all, --short, or --odd and --dahlem.")
    opened = open_project_or_policy(project, scenario, None, policy)
    if odd or dahlem:
        write_description(opened, odd, dahlem, out)
    elif name is not None:
        NameListing(opened).print_one(name)
    elif short or (sys.stdout.isatty() and not in_full):  # scripts rely on the full listing
        NameListing(opened).print_summary()
    else:
        NameListing(opened).print_all()


def table(
    file: Annotated[Path, Argument(metavar="FILE")],
    sheet: Annotated[
        str | None, Option("--sheet", metavar="NAME", help="Read this sheet of a workbook.")
    ] = None,
    cells: Annotated[
        str | None, Option("--cells", metavar="RANGE", help="Read this range, such as A7:F108.")
    ] = None,
    columns: Annotated[
        str | None, Option("--columns", metavar="NAMES", help="Name columns that have no headings.")
    ] = None,
) -> None:
    """Show how a data file is read: its sheets, and each column's name, type and first values."""
    from .table import show_table

    given = {"sheet": sheet, "cells": cells, "columns": columns}
    show_table(at_home(file) or file, {option: text for option, text in given.items() if text})


def schedule(
    source: Annotated[str, Argument(metavar="FILE_OR_PROJECT")],
    cycles: Annotated[
        int | None, Option("--cycles", metavar="N", min=0, help="Stop after this cycle.")
    ] = None,
    scenario: Scenarios = None,
    assignments: Settings = None,
    policy: Policies = None,
) -> None:
    """Print a schedule with its ranges and macros expanded."""
    from ..inputs.problems import InputError, Problems
    from ..inputs.schedule.reader import read_schedule
    from ..inputs.schedule.records import DEFAULT_CYCLES, FOREVER
    from ..inputs.schedule.same_rows import Listing
    from ..inputs.source import Source
    from ..interactive.terminal import note
    from ..project.loading import Project
    from ..project.policy_files import looks_like_policy, policy_for_schedule

    if folder := classic_folder(source, scenario=scenario, set=assignments, policy=policy):
        _classic_schedule(folder, cycles)
        return
    path, problems, usual = at_home(Path(source)) or Path(source), Problems(), None
    script = None
    is_file = path.is_file() or (path.suffix and not path.is_dir())
    if is_file and not (policy or Project.of_policy(path)):
        if scenario:
            raise InputError("--scenario applies to a project, and this is a file.")
        file, lookup = Source.read(path), _lookup_beside(path, assignments, is_schedule=True)
        warn_if_in_classic(path)
        read = read_schedule(file, problems)
        if looks_like_policy(file) and not Project.around(path):
            raise InputError(policy_for_schedule(file), file.place)
    else:
        project = open_project_or_policy(source, scenario, None, policy)
        found = project.schedule(problems)
        problems.stop_on_errors()
        assert found
        read, lookup, usual = found, project.lookup(settings(assignments)), project.options.cycles
        if project.policies:  # whose places are known only once the model's names are
            script = project.blueprint(settings(assignments), problems).script
        problems.warnings.update(project.files.notes)
    _report(problems)
    if cycles is None and read.last_cycle(lookup) is None:
        cycles = usual or DEFAULT_CYCLES
        note(f"The schedule has no end, so it is shown up to cycle {cycles}. See --cycles.")
    if script:
        from ..engine.binding.script_builder import expansion

        last = script.last_cycle(lookup) if cycles is None else cycles
        _print_lines(expansion(script, lookup, last))
    else:
        _print_lines(
            read.expansion(lookup, FOREVER if cycles is None else cycles, Listing(read).line)
        )


def _classic_schedule(folder: "ClassicFolder", cycles: int | None) -> None:
    from itertools import takewhile

    from ..classic.schedule import read_schedule
    from ..inputs.problems import Problems

    problems = Problems()
    lines = read_schedule(folder, problems)
    _report(problems)
    due = takewhile(lambda x: cycles is None or x.target != "#" or x.cycle() <= cycles, lines)
    _print_lines(map(str, due))


def agents(
    file: Annotated[Path, Argument(metavar="FILE", callback=at_home)], assignments: Settings = None
) -> None:
    """Print an agent list with its ranges and formulas expanded."""
    from ..inputs.agent_list import check_numbers, read_agent_list
    from ..inputs.problems import Problems
    from ..inputs.source import Source

    problems = Problems()
    lines = read_agent_list(Source.read(file), _lookup_beside(file, assignments), problems)
    check_numbers(lines, problems)
    for line in lines:
        with problems.gathered():
            line.try_formulas()
    _report(problems)
    _print_lines(text for line in lines for text in line.expansion())


def _lookup_beside(file: Path, given: list[str] | None, is_schedule: bool = False) -> "Lookup":
    """`$name` in a file: from the project that it lies in or that it is, or else from `--set`."""
    from functools import cache

    from ..inputs.names import key
    from ..inputs.numbers import is_number, to_number
    from ..inputs.schedule.records import Word, no_parameters
    from ..inputs.sheets.workbook import SUFFIXES

    typed = set_values(given)
    values = {key(name): value for name, value in typed}

    @cache
    def of_project() -> "Lookup | None":
        from ..inputs.problems import Place
        from ..model.parameters import Setting
        from ..project.loading import Project

        project = Project.around(file, file if is_schedule else None)
        if is_schedule and not project and file.suffix.lower() in SUFFIXES:
            lone = Project.open(file)
            project = lone if lone.definition.added else None
        chosen = [Setting(name, value, Place("--set")) for name, value in typed]
        return project.lookup(chosen) if project else None

    def lookup(name: Word) -> object:
        if project_lookup := of_project():
            return project_lookup(name)
        if (value := values.get(key(name.text))) is None:
            return no_parameters(name)
        number = to_number(value, "," if "," in value else ".") if is_number(value) else value
        return int(number) if isinstance(number, float) and number % 1 == 0 else number

    return lookup


def _report(problems: "Problems") -> None:
    from ..interactive.terminal import warn

    warn(problems.warnings)
    problems.stop_on_errors()


def _print_lines(lines: Iterable[str]) -> None:
    sys.stdout.writelines(line + "\n" for line in lines)


def new(
    folder: Annotated[
        Path,
        Argument(
            metavar="DIR",
            callback=at_home,
            help="A folder that is new or empty, or for an example a new .xlsx, .csv or .txt file.",
        ),
    ],
    origin: Annotated[
        str | None, Option("--from", metavar="PROJECT", help="Copy this project or example.")
    ] = None,
    policy_for: Annotated[
        str | None,
        Option("--policy-for", metavar="PROJECT", help="Write an empty policy for this project."),
    ] = None,
    scenario: Scenarios = None,
) -> None:
    """Write a small working project of your own, copy one, or write an empty policy."""
    from ..inputs.problems import InputError, Problems
    from ..interactive.terminal import command_to_type
    from ..project.new_project import new_project

    if policy_for and origin:
        raise InputError("--from copies a project, and --policy-for writes a policy. Give one.")
    if scenario and not policy_for:
        raise InputError("here --scenario goes with --policy-for. --from copies all scenarios.")
    if policy_for:
        refuse_classic(policy_for, "new --policy-for")

        from ..project.loading import Project
        from ..project.policy_workbook import new_policy

        path = new_policy(folder, Project.open(policy_for, scenario))
        flags = [word for name in scenario or [] for word in ("--scenario", name)]
        command = command_to_type(["slapp", "run", policy_for, *flags, "--policy", path])
        print(f"Written: {path}\nAdd your rules, and then run it:  {command}")
        return
    refuse_classic(origin, "new --from")
    new_project(folder, origin, problems := Problems())
    _report(problems)
    print(f"Written: {folder}\nTo run it:  {command_to_type(['slapp', 'run', folder])}")


def _convert_if_policy(file: "Source", target: Path, project: str | None) -> bool:
    from ..inputs.problems import Problems
    from ..project.loading import Project
    from ..project.policy_files import looks_like_policy
    from ..project.policy_workbook import convert_policy

    assert file.path
    home = Project.of_policy(target, file) or Project.of_policy(file.path)
    opened = Project.open(project) if project else home
    known = opened or Project.around(target) or Project.around(file.path)
    if not (home or looks_like_policy(file, known.set_names() if known else ())):
        return False
    convert_policy(file, target, known, problems := Problems())
    _report(problems)
    print(f"Written: {target}")
    return True


def convert(
    source: Annotated[
        Path, Argument(metavar="FROM", callback=at_home, help="A schedule or a policy.")
    ],
    target: Annotated[
        Path, Argument(metavar="TO", callback=at_home, help="A new .xlsx, .csv or .txt file.")
    ],
    project: Annotated[
        str | None,
        Option(
            "--project",
            metavar="PROJECT",
            help="The project whose sets and methods the workbook offers. Default: the project "
            "that contains the files.",
        ),
    ] = None,
) -> None:
    """Write a schedule or a policy in another format."""
    from ..inputs.problems import Problems
    from ..inputs.source import Source
    from ..project.available_names import available_names
    from ..project.convert_schedule import convert
    from ..project.loading import Project

    refuse_classic(project, "convert --project")
    file, problems, names = Source.read(source), Problems(), None
    warn_if_in_classic(source)
    if _convert_if_policy(file, target, project):
        return
    opened = Project.open(project, None, source) if project else None
    opened = opened or Project.around(target, source) or Project.around(source, source)
    with Problems().gathered():  # a project that is still faulty just offers no lists
        names = available_names(opened or Project.open(source), Problems())
    if names and not (opened or names.binder.sets.declared or names.entries):
        names = None
    convert(file, target, names, problems)
    _report(problems)
    print(f"Written: {target}")
