"""The launcher: `slapp` without arguments asks these questions and then starts a run."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..classic.folder import ClassicFolder, is_classic
from ..inputs.names import find, quoted
from ..inputs.numbers import to_bool, to_whole
from ..inputs.problems import InputError, Place
from ..inputs.project_lookup import bundled, locate, projects_in
from ..inputs.source import Source, shown_path, tidy
from .keyboard import read_line
from .terminal import command_to_type, note

if TYPE_CHECKING:  # a classic project needs none of the libraries that these load
    from ..model.parameters import Setting
    from ..project.loading import Project

T = TypeVar("T")
OpenPage = Callable[[str, list[str], "list[Setting]", int, int, list[str]], int]
"""Takes the project, its scenarios, the values, the seed and the cycles."""

FIRST_PROJECT = "oligopoly"


def ask(question: str, default: str, parse: Callable[[str], T]) -> T:
    """Ask until the answer is valid. Enter, or the end of input, selects the default."""
    while True:
        try:
            answer = read_line(question).strip()
        except EOFError:
            return parse(default)
        try:
            return parse(answer or default)
        except (InputError, ValueError) as error:
            note(error)


def _yes(answer: str) -> bool:
    try:
        return to_bool({"y": "yes", "n": "no"}.get(answer.casefold(), answer))
    except ValueError:
        raise ValueError("Answer y or n.") from None


def _yes_unless_browser(answer: str) -> bool | None:
    return None if answer.casefold() in ("b", "browser") else _yes(answer)


def _unquoted(path: str) -> str:
    """A folder dragged into a terminal arrives in quotation marks."""
    return path[1:-1] if len(path) > 1 and path[0] == path[-1] and path[0] in "\"'" else path


def _path_in(file: Path) -> str:
    lines = [line.strip() for line in Source.read(file).text().split("\n") if tidy(line)]
    return _unquoted(lines[0]) if lines else ""


def _found(project: str) -> str:
    if not ClassicFolder.find(project):
        locate(project)
    return project


def _default_project() -> str | None:
    """The project that `project.txt` names, if the user confirms it."""
    file, upper = Path("project.txt"), Path("..", "project.txt")
    with suppress(InputError):
        if ClassicFolder.find(_path_in(upper)):  # SLAPP3 looks one level up, and prefers that
            file = upper
    if not file.is_file():
        return None
    try:
        path = _found(_path_in(file))
    except InputError as error:
        note(InputError(error.problems[0].message, Place(file.name)))
        return None
    print(f"path and project = {path}")
    return path if ask("do you confirm? ([y]/n): ", "y", _yes) else None


def _ask_project() -> str:
    here = Path.cwd()
    names = list(dict.fromkeys([*bundled(), *projects_in(here), *projects_in(here, is_classic)]))
    print(f"Projects: {', '.join(names)}. Press Enter for {FIRST_PROJECT}.")
    return ask("Project name? ", FIRST_PROJECT, lambda answer: _found(_unquoted(answer)))


def _ask_scenario(name: str) -> Project:
    from ..inputs.project_files import scenario_names
    from ..project.loading import Project

    project = Project.open(name)
    choices, default = scenario_names(project.folder), "".join(project.scenarios)
    policies = [policy.name for policy in project.available_policies()]

    def opened(answer: str) -> Project:
        parts = [part.strip() for part in answer.split("+")]
        named = [part for part in parts if find(part, policies) and not find(part, choices)]
        scenario = "+".join(part for part in parts if part not in named) if named else answer
        usual = scenario in (default, "none", "")
        return Project.open(name, None if usual else _unquoted(scenario), None, named)

    if choices:
        print(f"Scenarios: {', '.join(choices)}.")
    if policies:
        print(f"Policies: {', '.join(policies)}. To add one, give its name; for several, A+B.")
    if not (choices or policies):
        return project
    question = "Scenario?" if choices else "Policy?"
    return ask(f"{question} [{default or 'none'}] ", default, opened)


def _seed(answer: str) -> int:
    from ..running.driver import seed_from_clock

    if not re.fullmatch(r"[-+−]?\d+", answer):
        raise ValueError(f"{quoted(answer)} is not a whole number.")
    seed = int(answer.replace("−", "-"))
    if seed == 1:
        seed = seed_from_clock()
        print(f"The seed from the clock is {seed}.")
    return seed


def _ask_parameters(project: Project) -> list[Setting]:
    from ..model.parameters import Setting, as_dict, as_given, as_text, named
    from . import inspection

    settings: dict[str, Setting] = {}

    def change(answer: str) -> bool:
        if answer.casefold() in ("", "n", "no"):
            return False
        name, value = re.split(r"\s*=\s*|\s+|$", answer, maxsplit=1)
        name = named(project.definition.parameters, name).name
        if not value:
            raise ValueError(f"Give the new value too: {name}=VALUE")
        now = as_given(project.parameters([*settings.values(), Setting(name, value)]))[name]
        settings[name] = Setting(name, now)
        print(f"{name} = {as_text(now)}")
        return True

    if as_dict(parameters := project.parameters()):
        inspection.show_parameters(parameters)
        while ask("Change a parameter? (name=value, or Enter to go on) ", "", change):
            pass
    return list(settings.values())


def _cycles(answer: str) -> int:
    if (cycles := to_whole(answer)) < 0:
        raise ValueError("The number of cycles cannot be negative.")
    return cycles


def launch(open_page: OpenPage) -> int:
    default = _default_project()
    name = default or _ask_project()
    if folder := ClassicFolder.find(name, verbatim=bool(default)):
        from ..classic.run import run_classic

        return run_classic(folder, note)
    return _launch_native(name, open_page)


def _launch_native(name: str, open_page: OpenPage) -> int:
    from ..model.parameters import as_text
    from .session import Session, checked_driver

    project = _ask_scenario(name)
    policies = [policy.name for policy in project.policies if not policy.from_settings]
    seed = ask("Random number seed (1 to get it from the clock)? [1] ", "1", _seed)
    settings = _ask_parameters(project)
    driver = checked_driver(project, settings, seed, None)
    driver.cycles = ask(f"How many cycles? [{driver.cycles}] ", str(driver.cycles), _cycles)
    print("To watch and steer the run in your browser, answer b.")
    pause = ask("Pause after each cycle? (y/[n]) ", "n", _yes_unless_browser)
    if pause is None:
        return open_page(name, project.chosen, settings, seed, driver.cycles, policies)
    session = Session(driver, ctrl_c_pauses=True)
    status = session.run(pause)
    if driver.history.changes:
        print("This run was changed while it paused. To repeat it with the changes:")
        words: list[object] = ["replay", shown_path(session.folder)]
    else:
        print("To repeat this run:")
        words = ["run", f"./{name}" if name.startswith("-") else name]
        words += [word for scenario in project.scenarios for word in ("--scenario", scenario)]
        words += [word for policy in policies for word in ("--policy", policy)]
        words += ["--seed", seed, "--cycles", driver.cycles if status == 1 else driver.cycle]
        words += [word for s in settings for word in ("--set", f"{s.name}={as_text(s.value)}")]
    print(f"  {command_to_type(['slapp', *words])}")
    session.wait_for_window()
    return status
