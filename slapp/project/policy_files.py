"""Finds policies by name, in the `policies` folders of a project and its scenarios, or by path."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..inputs.names import hint, key, quoted
from ..inputs.problems import InputError, Place, Problems
from ..inputs.project_files import Layer, folder_layer, stem_key
from ..inputs.project_lookup import is_project
from ..inputs.schedule.policy import FOLDER, Policy, set_names
from ..inputs.schedule.policy_reader import read_policy
from ..inputs.schedule.reader import MODEL_ROWS, read_schedule
from ..inputs.schedule.records import PLACE_WORDS, Schedule
from ..inputs.sheets.workbook import SUFFIXES, read_workbook
from ..inputs.source import Source

PolicyName = str | Path | Policy
PolicyNames = PolicyName | Sequence[PolicyName] | None


def as_list(names: PolicyNames) -> list[PolicyName]:
    return [names] if isinstance(names, str | Path | Policy) else list(names or ())


def home_of_policy(file: Path) -> tuple[Path, list[str]] | None:
    """The project, and the scenario if any, in whose `policies` folder this file lies."""
    folder = file.resolve().parent
    if key(folder.name) != FOLDER or file.suffix.lower() not in SUFFIXES or is_project(folder):
        return None
    home = folder.parent
    if key(home.parent.name) == "scenarios" and is_project(home.parent.parent):
        return home.parent.parent, [home.name]
    return (home, []) if is_project(home) else None


def is_whole_schedule(source: Source, model: Schedule | None) -> bool:
    """Whether a file makes agents of its own, or is an edited copy of the model's schedule."""
    with suppress(InputError):
        schedule = read_schedule(source, Problems())
        rows = set(map(str, model.rows if model else ()))
        is_copy = len(rows.intersection(map(str, schedule.rows))) > max(1, len(rows) / 2)
        return is_copy or any(item.what == "agents" for item in schedule.declarations)
    return False


def looks_like_policy(source: Source, model_sets: Collection[str] = ()) -> bool:
    """Whether a file has place rows, rules under no container, or the sheets of a new policy."""
    with suppress(InputError):
        if any(sheet.name == MODEL_ROWS for sheet in read_workbook(source)):
            return True
        schedule = read_schedule(source, Problems())
        policy = read_policy(source, Problems(), set_names(schedule, model_sets))
        if any(item.what == "agents" for item in schedule.declarations):
            return False
        has_rules = any(row.has_formula for row in policy.schedule.rows)
        has_places = any(line[0] in PLACE_WORDS for line in policy.lines)
        return has_places or (has_rules and not schedule.blocks)
    return False


def policy_for_schedule(source: Source) -> str:
    """What to say where a policy has been given in place of a project or a schedule."""
    return (
        "this looks like a policy, which is added to a project's schedule and cannot replace it. "
        f"Name both: PROJECT --policy {source.shown}"
    )


class PolicyFinder:
    """`homes` are the folders of a project and of its scenarios. A later one's policy wins."""

    def __init__(self, homes: Iterable[Path], model_sets: tuple[str, ...] = ()) -> None:
        self.model_sets = model_sets
        self.layers: list[Layer] = []
        for home in homes:
            with suppress(OSError):
                folders = (path for path in home.iterdir() if key(path.name) == FOLDER)
                self.layers += [folder_layer(path) for path in folders if path.is_dir()]

    def available(self) -> list[Policy]:
        """All the policies, by name. A file that another reads as a table is not a policy."""
        found: dict[str, Policy] = {}
        for layer in self.layers:
            policies = []
            for name in _schedule_files(layer):
                with suppress(InputError):  # reported when the policy is used
                    policies.append(self._read(layer, name))
            tables = {table.name for policy in policies for table in policy.tables} | {"readme"}
            found |= {
                key(policy.name): policy
                for policy in policies
                if not {policy.source.name, key(policy.name)} & tables
            }
        return [found[name] for name in sorted(found)]

    def find(self, name: PolicyName, place: Place | None = None) -> list[Policy]:
        """The policies that a name, a path or `A+B` stands for.

        `place` is the `parameters.toml` that gives the name. A path then starts from its folder.
        """
        if isinstance(name, Policy):
            return [replace(name, model_sets=self.model_sets)]
        text, start = str(name), Path(place.file).parent if place else Path()
        if policy := self._one(text, start):
            return [policy]
        parts = text.split("+")
        found, pending = [], list[str]()
        for part in parts:  # a folder's name may have a + of its own
            pending.append(part)
            if policy := self._one("+".join(pending).strip(), start):
                found.append(policy)
                pending = []
        if not pending:
            return found
        missing = pending[0].strip() or text
        names = [policy.name for policy in self.available()]
        advice = (
            hint(Path(missing).stem, names)
            if names
            else f"The project has no {FOLDER} folder with policies in it."
        )
        raise InputError(
            f"there is no policy {quoted(missing)}, and no file has that name. {advice}", place
        )

    def _one(self, text: str, start: Path) -> Policy | None:
        path = start / text
        with suppress(RuntimeError):  # a ~ that names nobody's home
            path = start / Path(text).expanduser()
        has_suffix = path.suffix.lower() in SUFFIXES
        with suppress(OSError, ValueError):
            if has_suffix and path.is_file():
                policy = Policy(Source.read(path), model_sets=self.model_sets)
                schedule = policy.content.schedule
                reads_tables = schedule.table_names or schedule.declared_tables
                return (
                    policy.with_tables_from(folder_layer(path.parent)) if reads_tables else policy
                )
        for layer in reversed(self.layers):
            names = [n for n in _schedule_files(layer) if key(text) in (key(n), stem_key(n))]
            if len(names) > 1:
                raise InputError(
                    f"this file and {names[1]} match the same name. Rename or delete one.",
                    self._read(layer, names[0]).source.place,
                )
            if names:
                return self._read(layer, names[0])
        return None

    def _read(self, layer: Layer, name: str) -> Policy:
        file = layer[name]
        source = Source.read(file, name) if isinstance(file, Path) else file
        return Policy(source, model_sets=self.model_sets).with_tables_from(layer)


def _schedule_files(layer: Layer) -> list[str]:
    return [name for name in layer if name.lower().endswith(SUFFIXES)]


def combined(active: Sequence[Policy], declared: Sequence[Policy]) -> list[Policy]:
    """Each policy once, in the order of `declared`, and marked as active or not."""
    by_name: dict[str, Policy] = {}
    for policy in [*declared, *active]:
        other = by_name.setdefault(key(policy.name), policy)
        if _content(other) != _content(policy):
            raise InputError(
                f"this policy has the same name as {other.source.shown}. Rename one of them.",
                policy.source.place,
            )
    running: dict[str, Policy] = {}
    for policy in active:
        if other_use := running.get(key(policy.name)):
            cause = "is named twice"
            if other_use.from_settings:
                cause = "is switched on already, by parameters.toml of the project or scenario"
            raise InputError(f"the policy {policy.name} {cause}. Name it once.")
        running[key(policy.name)] = policy
    positions = {name: position for position, name in enumerate(running)}
    return [replace(policy, position=positions.get(name)) for name, policy in by_name.items()]


def _content(policy: Policy) -> list[bytes]:
    return [source.data for source in policy.files().values()]
