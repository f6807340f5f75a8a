"""Lists the projects, and writes a model's description for a paper."""

import textwrap
from pathlib import Path

from ..classic.folder import is_classic
from ..experiments.design.treatments import RANGES, TREATMENTS, kind_of
from ..inputs.problems import InputError, Problems
from ..inputs.project_files import Files, folder_layer, scenario_names
from ..inputs.project_lookup import bundled, examples, policy_home, projects_in
from ..inputs.sheets import workbook
from ..inputs.source import shown_path
from ..interactive.session import announce_compiling
from ..interactive.terminal import print_table, warn
from ..project.loading import Project
from ..project.policy_files import PolicyFinder


def list_projects() -> None:
    """Runs no project's code: the folders alone tell all this."""
    rows, policies = [], []
    for where, projects in (("bundled", bundled()), ("this folder", projects_in(Path.cwd()))):
        for name, folder in projects.items():
            if is_classic(folder):
                continue
            try:
                source = Files([folder_layer(folder)]).find("experiments", workbook.SUFFIXES)
                found = workbook.read_workbook(source) if source else []
                sheets = [sheet.name for sheet in found if kind_of(sheet) in (TREATMENTS, RANGES)]
            except InputError as error:
                warn([error])
                sheets = []
            scenarios = ", ".join(scenario_names(folder))
            policies += [(name, p.name, p.description) for p in PolicyFinder([folder]).available()]
            rows.append((name, where, ", ".join(sheets) or None, scenarios or None))
    for name, path in examples().items():
        found_policies = PolicyFinder([policy_home(path)]).available()
        policies += [(name, p.name, p.description) for p in found_policies]
        rows.append((name, "example", None, None))
    classic = projects_in(Path.cwd(), is_classic)
    rows += [(name, "this folder (classic)", None, None) for name in classic]
    print_table(["project", "where", "experiments", "scenarios"], rows)
    if policies:
        print()
        print_table(["project", "policy", "description"], policies, prose=True)


def write_description(project: Project, odd: bool, dahlem: bool, out: Path | None) -> None:
    from ..description import author_text, document, outlines

    chosen = [
        outline for outline, wanted in ((outlines.ODD, odd), (outlines.DAHLEM, dahlem)) if wanted
    ]
    problems = Problems()
    announce_compiling(project)
    try:
        paths, empty = document.write_description(project, chosen, out, problems)
    finally:
        warn(problems.warnings)
    print("Written:", ", ".join(map(shown_path, paths)))
    if empty:
        file = author_text.file_name(project)
        where = "beside the schedule" if project.folder.is_file() else "in the project's folder"
        text = f"The model's files have no information on: {'; '.join(empty)}. "
        print(textwrap.fill(f"{text}You can supply the text in {file}, {where}.", 88))
