"""Commands that test policies over many seeds. The experiments' code is loaded on first use."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from ...inputs.problems import InputError
from ...inputs.source import shown_path
from ...project.loading import Project
from ...results import files
from ...results.loading import EXPERIMENT_RECORD
from ..controller import Controller, Reply, command
from ..files.locations import open_with_work
from ..testing.question import Question
from ..testing.stored_answers import model_digest, policy_digests, read_answer
from ..workbench import Workbench

Kind = Literal["outcomes", "distribution"]
Names = Annotated[list[str], Field(min_length=1)]


def _start(
    page: Controller, project: Project, question: Question, heading: Reply, out: Path | None
) -> None:
    from ..testing.background import BackgroundTest

    if page.test and page.test.running:
        raise InputError("A test is under way. Wait for it, or cancel it.")
    paths = {} if out else _paths(page.opened)
    page.test = BackgroundTest(
        project, question.request(paths, out), heading, page.keeper_of_answers()
    )


def _paths(bench: Workbench) -> dict[str, str]:
    """The policies that lie outside the project, by their names."""
    policies = bench.files.policies.values()
    return {
        p.name: p.source.shown for p in policies if str(p.source.path) in bench.memory.policy_files
    }


@command
def test(
    page: Controller,
    treatments: list[Names] = [],  # noqa: B006
    against: str | None = None,
    sheet: str | None = None,
    runs: Annotated[int, Field(ge=2, le=100_000)] | None = None,
    series: str | None = None,
) -> None:
    """Compare treatments with the control or with the policy `against`, or run a sheet."""
    bench = page.opened
    if bench.read_only:
        raise InputError(bench.read_only)
    bench.check_files(at_once=True)
    bench.require_run()
    groups = [*treatments, [against] if against else []]
    names = list(dict.fromkeys(name for group in groups for name in group))
    if not (sheet or treatments):
        raise InputError("Choose a policy to test.")
    for name in names:
        if not bench.document(name).name or name in bench.files.standing:
            raise InputError(f"{name} is part of this scenario, so the control has it too.")
    if [against] in treatments:
        raise InputError(f"{against} cannot be compared with itself.")
    project = bench.files.project
    settings = bench.settings_for(
        project.with_policies((), [bench.files.policies[n] for n in names])
    )
    question = Question(
        treatments=[] if sheet else treatments,
        against=None if sheet else against,
        sheet=sheet,
        runs=runs,
        series=[series] if series else [],
        seed=bench.choices.seed,
        cycles=bench.choices.cycles,
        values={setting.name: setting.value for setting in settings},
    )
    heading = {
        "title": question.title,
        "question": question.model_dump(),
        "command": question.command(bench, _paths(bench)),
        "scenarios": bench.scenarios,
        "layers": [Path(scenario).name for scenario in project.scenarios],
        "model": model_digest(project),
        "digests": policy_digests(bench, names),
        "typed": bench.choices.values,
    }
    _start(
        page,
        open_with_work(bench.folder, bench.options.scenarios, bench.options.schedule),
        question,
        heading,
        None,
    )


@command
def confirm(page: Controller, folder: str) -> None:
    """Test an answer again on fresh seeds, with the files that its folder has kept."""
    from ...experiments.store import PROJECT

    if folder not in page.opened.memory.answers or not (answer := read_answer(folder)):
        raise InputError("That answer is no longer there.")
    record = files.read_json(Path(folder) / EXPERIMENT_RECORD)
    project = Project.open(Path(folder) / PROJECT, answer["layers"])
    project.name = record["project"]
    _start(page, project, Question.model_validate(answer["question"]), answer, Path(folder))


@command
def cancel(page: Controller) -> None:
    if page.test:
        page.test.cancel()
    page.test = None


@command
def forget_answer(page: Controller, folder: str) -> None:
    memory = page.opened.memory
    if folder in memory.answers:
        memory.answers.remove(folder)
        page.notices.tell(
            f"That answer was removed from the page. Its files stay in {shown_path(Path(folder))}."
        )


@command
def outcomes(page: Controller) -> Reply:
    from ..testing.outcomes import listed

    return listed(page.opened)


@command
def add_outcome(page: Controller, kind: Kind, cells: dict[str, str]) -> None:
    from ..testing.outcomes import add

    add(page.opened, kind, cells)


@command
def remove_outcome(page: Controller, kind: Kind, name: str) -> None:
    from ..testing.outcomes import remove

    remove(page.opened, kind, name)
