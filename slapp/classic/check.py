"""Checks a classic folder without running any of its code."""

import ast
import re
import warnings
from pathlib import Path

from ..inputs.names import hint, quoted
from ..inputs.problems import Place, Problems, unreadable
from ..inputs.schedule.records import WORLD
from ..inputs.source import Source, shown_path
from . import lists
from .folder import MODULES, ClassicFolder
from .project_code import MODEL_HOOKS, OBSERVER_HOOKS
from .removed_apis import uses_in
from .rows import Line, Targets
from .schedule import TEXT, WORKBOOK, read_schedule

_SUPER_AGENT = Path(__file__).with_name("imports") / "agTools.py"
_DEFINED = re.compile(r"\bdef (\w+)|(\w+) *=(?!=)")
_IMPORTED = re.compile(r"^\s*(?:from|import) .*", re.MULTILINE)
_OBSERVER_WORDS = ("modelStep", "clock", "specialAction", "end", *OBSERVER_HOOKS)
_MODEL_WORDS = ("read_script", *MODEL_HOOKS)


def check_classic(folder: ClassicFolder, problems: Problems) -> None:
    """Report errors for what would stop a run, and warnings for what it would skip or alter."""
    with problems.gathered():
        folder.require_files()
    if problems.errors:
        return
    text = _code(folder, problems)
    defined = {function or name for function, name in _DEFINED.findall(text)}
    defined |= set(re.findall(r"\w+", " ".join(_IMPORTED.findall(text))))
    classes = lists.classes(folder, problems)
    sets = [word.text for word in lists.words(folder, "agOperatingSets")]
    hooks = {"loadParameters": "parameters", "setPen": "penPosition"}
    for agent_type, name in classes.items():
        if _check_list(folder, agent_type, problems, extended=True):
            plain = name == lists.PLAIN_CLASS
            hooks["createTheAgent" if plain else "createTheAgent_Class"] = "mActions"
    for name in sets:
        _check_list(folder, name, problems, extended=False)
    for words, hook_of_word, built_in, module in (
        (lists.words(folder, "modelActions"), MODEL_HOOKS, _MODEL_WORDS, "mActions"),
        (lists.observer_words(folder, problems), OBSERVER_HOOKS, _OBSERVER_WORDS, "oActions"),
    ):
        hooks |= {hook_of_word[word.text]: module for word in words if word.text in hook_of_word}
        for name, place in words:
            if name not in built_in and name not in text:
                message = f"the code never mentions the step {quoted(name)}."
                problems.warn(place, f"{message} {hint(name, built_in)}")
    report = problems.warn if "sys.path" in text else problems.error  # its code may lie elsewhere
    for hook, module in hooks.items():
        if hook not in defined:
            place = folder.place._replace(file=f"{folder.place}/{module}.py")
            report(place, f"the run needs {hook}, which no file of this folder defines.")
    if not (folder.source(WORKBOOK) or folder.source(TEXT)):
        problems.warn(
            folder.place,
            f"there is no {WORKBOOK} or {TEXT}, so no row runs unless the project writes one.",
        )
    with problems.gathered():
        targets = Targets(classes, sets)
        for line in dict.fromkeys(read_schedule(folder, problems)):
            with problems.gathered():
                _check_row(folder, line, targets, defined, problems)


def _code(folder: ClassicFolder, problems: Problems) -> str:
    """Check and join all Python files. Errors in files that may not be imported are warnings."""
    texts = [_SUPER_AGENT.read_text(encoding="utf-8")]
    trees: dict[str, ast.Module] = {}
    for path in sorted(folder.path.rglob("*.py")):
        inside = path.relative_to(folder.path)
        if any(part.startswith(".") for part in inside.parts) or not path.is_file():
            continue
        data = Source.read(path).data
        texts.append(data.decode(errors="replace"))
        try:
            with warnings.catch_warnings(action="ignore"):
                compile(data.replace(b"\0", b"\1"), str(path), "exec", dont_inherit=True)
                trees[shown_path(path)] = ast.parse(data.replace(b"\0", b"\1"))
        except SyntaxError as error:
            report = problems.error if str(inside.with_suffix("")) in MODULES else problems.warn
            report(*unreadable(error, shown_path(Path(error.filename or ""))).problems[0])
    for file, line, removal in sorted(uses_in(trees)):
        problems.warn(Place(file, None, line), str(removal))
    return "\n".join(texts)


def _check_list(folder: ClassicFolder, name: str, problems: Problems, extended: bool) -> bool:
    """Check an agent list, and return whether it has any lines."""
    with problems.gathered():
        if extended and (source := folder.source(f"{name}.txtx")):
            return bool(lists.templates(source, problems))
        if source := lists.plain_list(folder, name, problems):
            return bool(list(lists.entries(source)))
    return False


def _check_row(
    folder: ClassicFolder, line: Line, targets: Targets, defined: set[str], problems: Problems
) -> None:
    if line.target == "#":
        line.cycle()
        return
    if line.target not in targets.names:
        problems.warn(line.place, ". ".join(targets.unknown(line.target)))
        return
    if line.target == WORLD:
        _, method = line.world_action((folder.path / f"{WORLD}.py").is_file())
    else:
        amount, method = line.action()
        if amount is not None and amount > 1:
            problems.warn(line.place, f"the probability {amount:g} is above 1, so everyone acts.")
    if runs_twice_warning := targets.runs_twice_warning(line.target):
        problems.warn(line.place, ". ".join(runs_twice_warning))
    if method not in defined:
        message = f"no file of this folder defines the method {quoted(method)}."
        problems.warn(line.place, f"{message} {hint(method, sorted(defined))}")
