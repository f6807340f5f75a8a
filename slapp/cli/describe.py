"""Lists of what there is: projects, and what may be typed into one's files."""

import textwrap
from pathlib import Path

from ..classic.folder import is_classic
from ..experiments.design.treatments import RANGES, TREATMENTS, kind_of
from ..inputs.problems import InputError, Problems
from ..inputs.project_files import Files, folder_layer, scenario_names
from ..inputs.project_lookup import bundled, examples, policy_home, projects_in
from ..inputs.schedule.records import ALL, BLAND, WORLD
from ..inputs.sheets import workbook
from ..inputs.source import shown_path
from ..interactive import inspection
from ..interactive.session import announce_compiling
from ..interactive.terminal import counted, print_table, warn
from ..model.series import summary
from ..project.available_names import available_names
from ..project.loading import Project
from ..project.policy_files import PolicyFinder
from ..rules.query import NameEntry
from ..rules.registry import ACTION, all_functions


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


def describe(project: Project) -> None:
    definition, problems = project.definition, Problems()
    names = available_names(project, problems)
    binder, batches, enrolled = names.initial_agents
    warn(problems.errors)
    listed = {batch.type: len(batch.numbers) for batch in batches}
    listed |= {ALL: sum(listed.values())} | {name: len(ids) for name, ids in enrolled.items()}
    print(f"{project.title}: {definition.description}".rstrip(": "))
    print(f"{'File' if project.folder.is_file() else 'Folder'}: {project.folder}")
    described: dict[tuple[object, ...], str] = {}
    kinds = dict.fromkeys(binder.sets.spaces, "space") | {ALL: "everyone"}
    kinds |= dict.fromkeys(binder.sets.networks, "network")
    kinds |= dict.fromkeys(binder.sets.operating, "operating set")
    for name in [*binder.sets.names, WORLD]:
        methods = binder.offered(name)
        fields = [entry for entry in names.entries if entry.owner == name]
        is_empty = name in (WORLD, ALL) and not (methods or fields)
        if is_empty or (name == BLAND and not listed.get(name)):
            continue
        kind = kinds.get(name, "type")
        size = f", {counted(listed[name], 'agent')} listed" if listed.get(name) else ""
        print(f"\n{name}" if name == WORLD else f"\n{name} ({kind}{size})")
        if name == ALL:
            shared = ", ".join(method.__name__ for method in methods)
            print(textwrap.fill(f"The methods above that it takes: {shared}", 88))
        elif methods:
            rows = [(method.__name__, summary(method)) for method in methods]
            print_table(["method", "what it does"], rows, prose=True)
        if fields and (same_as := described.setdefault(tuple(f[1:] for f in fields), name)) != name:
            print(f"Its fields are those of {same_as}.")
        elif fields:
            if methods:
                print()
            _print_fields("value" if name == WORLD else "field", fields)
    print()
    inspection.show_parameters(project.parameters(), allowed=True)
    series = [(entry.name, entry.about) for entry in names.entries if entry.owner == "series"]
    schedule = project.schedule(Problems())
    functions = [item for item in (schedule.declarations if schedule else ()) if item.is_function]
    for heading, entries in (
        ("function", [(item.formula.text, item.about) for item in functions]),
        ("series", series or [(item.name, item.description) for item in definition.series]),
        ("view", [(name, summary(view)) for name, view in definition.views.items()]),
    ):
        if entries:
            print()
            print_table([heading, "meaning"], entries, prose=True)
    for heading, is_action in (("Functions", False), ("Actions", True)):
        listed_names = (f.name for f in all_functions() if (f.result == ACTION) == is_action)
        print("\n" + textwrap.fill(f"{heading} in rules: {', '.join(listed_names)}", 88))
    _print_policies(project)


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


def _print_policies(project: Project) -> None:
    if available := project.available_policies():
        print()
        rows = [(policy.name, policy.description) for policy in available]
        print_table(["policy", "description"], rows, prose=True)
    for policy in project.policies:
        print(f"\nIn use: the policy {policy.name}. {policy.description}".rstrip())
        for line in policy.lines():
            print("  " + " | ".join(line))


def _print_fields(heading: str, entries: list[NameEntry]) -> None:
    rows = []
    for _, name, kind, about, closed in entries:
        meaning = " ".join(filter(None, [about.rstrip("."), f"[{kind}]", closed]))
        rows.append((name, "yes" if closed is None else "no", meaning))
    print_table([heading, "rules may write", "meaning"], rows, prose=True)
