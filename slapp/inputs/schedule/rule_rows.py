"""The rows that hold formulas: rules, conditions and declarations."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from ...rules.registry import ACTION, all_functions, find_function
from ...rules.syntax.parser import (
    LEADING_EQUALS,
    is_assignment,
    parse,
    parse_action,
    parse_definition,
)
from ...rules.syntax.punctuation import plain_signs
from ...rules.syntax.tree import Form, Formula, Node
from ..names import IN_NAME, hint, key, quoted
from ..numbers import is_date, is_number
from ..problems import InputError, Problems
from ..sheets.cells import Cell, Cells
from ..sheets.table_options import declared_options
from .records import (
    BY_AGENT,
    COMMENTS,
    DECLARATIONS,
    IN_ORDER,
    LABELS,
    WORLD,
    Declaration,
    Row,
    Word,
)

_CONDITIONAL = re.compile(r"(# ?|\S+ )(?:where|if|when)\b ?(?=\S)", re.IGNORECASE)
_LIKE_A_CONDITION = re.compile(r"((?:only )?(?:where|if|when)\b ?)?(.+)", re.IGNORECASE)
_CALL = re.compile(rf"[{IN_NAME}]+ ?\(")
_PIPED = re.compile(r"""(?:"[^"|]*"|"[^"]*"(?= *(?:[|),;\]]|$))|[^|])*""")
_LABEL = re.compile(r"""([^\W\d](?:[^=]*[^-+*/<>!= ])?) ?= ?(?:"(.*)"|“(.*)”|'(.*)'|(.*))""")
_NETWORK = re.compile(r"\w+ ?= ?(ties|complete|rows|random|smallworld|scalefree) ?\(")
_NO_PROBABILITY = ("true", "false", "nan", "inf")


def piped(cells: Cells) -> Cells:
    """Split a line of text into cells at each `|`. Any other row is returned unchanged.

    If the line starts with a complete row of plain words, a later `|` is part of its comment.
    """
    first = next(iter(cells.values()))
    if first.spaced and (draws := _kind_of_draws(cells)) and "|" not in draws:
        return {0: Cell(first.place, first.text), 1: Cell(first.place, draws)}
    if not (first.spaced and any("|" in cell.text for cell in cells.values())):
        return cells
    words = [cell.text for cell in cells.values()]
    line = " ".join(words)
    opens = re.match(r"# ?($|[|$0-9])|[^#]", line) and "|" in "".join(words[:COMMENTS])
    if not (opens or _CONDITIONAL.match(line)):
        return cells
    return split_at_pipes(first._replace(content=line))


def split_at_pipes(whole: Cell) -> Cells:
    texts, at, line = [], 0, whole.text
    while at <= len(line) and (piece := _PIPED.match(line, at)):
        texts.append(piece[0].strip())
        at = piece.end() + 1
    return {column: Cell(whole.place, text) for column, text in enumerate(texts) if text}


def condition_in(cell: Cell) -> tuple[str, int] | None:
    """For `SET where …` or `# where …`, return the first word and where the condition starts."""
    found = _CONDITIONAL.match(cell.text)
    return (found[1].strip(), found.end()) if found else None


def has_condition(cells: Cells) -> bool:
    """Whether a `#` row surely has a condition, unlike the title `# When prices rise`."""
    line = cells[0]
    if line.spaced:
        line = line._replace(content=" ".join(cell.text for cell in cells.values()))
    if not (conditional := condition_in(line)):
        return False
    rest = line.text[conditional[1] :]
    return _parses(rest) and ("where" in line.text[: conditional[1]] or not rest.isalpha())


def is_action(cell: Cell) -> bool:
    """Whether this is an action written as a formula, and not a method's name."""
    return is_assignment(cell.text) or _CALL.match(plain_signs(cell.text)) is not None


def refuse_leading_equals(cells: Cells) -> None:
    """Refuse a cell that starts with =, as users type it out of habit from spreadsheet formulas."""
    for column, cell in cells.items():
        if column < COMMENTS and plain_signs(cell.text).startswith("=") and not cell.spaced:
            raise InputError(LEADING_EQUALS, cell.place)


def is_rule(counted: list[Cell]) -> bool:
    """Whether columns A to C hold a formula."""
    first, *rest = counted
    if not rest or first.spaced:
        return False
    if condition_in(first) or is_action(rest[-1]) or re.search("[=<>]", rest[-1].text):
        return True
    return len(rest) == 2 and " " not in rest[1].text and _is_share(first, rest[0])


def _is_share(first: Cell, middle: Cell) -> bool:
    """Whether column B is a formula. In a WorldState row it is the method's value instead."""
    return key(first.text) != key(WORLD) and is_formula(middle)


def is_formula(cell: Cell) -> bool:
    text = cell.text
    if is_number(text) or is_date(text) or text.casefold() in _NO_PROBABILITY:
        return False
    return not re.fullmatch(rf"\$[{IN_NAME}]*|[-+−]?[0-9.,% ]*", text)


def action_of(row: Row, cell: Cell) -> Row:
    """The row with the formula in its last cell, if that is not a method's name."""
    if not is_action(cell):
        if re.search(r"[=<>]", cell.text):
            raise InputError(
                f"{cell} is not an action. To set a field, write NAME = formula; a condition goes "
                "in column A, after the set and the word where.",
                cell.place,
            )
        return row
    action = parse_action(cell.text, cell.place)
    if action.target:
        return row._replace(action=action)
    function = find_function(action.tree.text) if action.tree.form is Form.CALL else None
    if action.tree.form is Form.CALL and not function:
        name, known = action.tree.text, [f.name for f in all_functions() if f.result == ACTION]
        message = f"there is no action {quoted(name)}. {hint(name, known)}"
        raise action.fault(action.tree, f"{message} To set a field, write NAME = formula.")
    if not (function and function.result == ACTION):
        raise action.fault(
            action.tree, "this gives a value, and does nothing. Write NAME = formula."
        )
    return row._replace(action=action)


def share_of(cell: Cell) -> Formula:
    if re.match(r"\S+ ?[-+*/]=", cell.text):
        raise InputError(
            f"{cell} is an action, yet something follows it. A row has one action; "
            "comments go in column E.",
            cell.place,
        )
    return parse(cell.text, cell.place)


def declares(cells: Cells, model_sets: Collection[str]) -> bool:
    """Whether this row is a declaration. It is not if its first word names a set of the model."""
    if _kind_of_draws(cells):
        return "random" not in model_sets
    if 0 not in cells or cells[0].spaced or (word := key(cells[0].text)) not in DECLARATIONS:
        return False
    if word in LABELS and (2 in cells or 1 not in cells or not _LABEL.fullmatch(cells[1].text)):
        return False
    if word == "network" and 1 in cells and _NETWORK.match(key(cells[1].text)):
        return True  # this can be no rule, so a network may be called network
    is_free = word not in (*model_sets, "random")
    return is_free and 1 in cells and "=" in plain_signs(cells[1].text)


def _kind_of_draws(cells: Cells) -> str | None:
    """Return the text after `random`, if it is close to `by agent` or `in order`."""
    if 0 not in cells or cells[0].text[:6].casefold() != "random":
        return None
    first, *rest = " ".join(c.text for at, c in cells.items() if at < COMMENTS).casefold().split()
    text = " ".join(rest)
    is_near = first == "random" and get_close_matches(text, (BY_AGENT, IN_ORDER), 1, 0.75)
    return text if is_near else None


def declaration(cells: Cells) -> Declaration:
    if text := _kind_of_draws(cells):
        place = cells.get(1, cells[0]).place
        if text not in (BY_AGENT, IN_ORDER):
            raise InputError(f"after random, write {DECLARATIONS['random']}.", place)
        formula = Formula(text, place, Node(Form.WORD, text, (), 0, len(text), 0))
        return Declaration("random", None, text, formula, "")
    what, cell = key(cells[0].text), cells[1]
    if what in LABELS:
        return _label(what, cell)
    if 2 in cells:
        raise InputError(
            "a declaration has nothing in column C. Its description goes in column E.",
            cells[2].place,
        )
    formula = (parse_definition if what == "formula" else parse_action)(str(cell.value), cell.place)
    target = formula.target
    forms = {"field": (Form.FOLLOW,), "formula": (Form.FOLLOW, Form.CALL)}.get(what, (Form.NAME,))
    shaped = target and target.form in forms and all(p.form is Form.NAME for p in target.parts)
    if not (target and shaped and formula.sign == "=" and target.text[:1].isalpha()):
        raise formula.fault(target or formula.tree, f"this should read {DECLARATIONS[what]}.")
    if what == "table":
        declared_options(target.text, formula)
    owner = target.parts[0] if target.form is Form.FOLLOW else None
    remarks = [remark.text for column, remark in cells.items() if column >= COMMENTS]
    about = cells[COMMENTS + 1].text if COMMENTS + 1 in cells else " ".join(remarks)
    return Declaration(what, owner.text if owner else None, target.text, formula, about)


def _label(what: str, cell: Cell) -> Declaration:
    """All that follows the `=` is the text, with or without quotation marks around it."""
    found = _LABEL.fullmatch(cell.text)
    assert found and found.lastindex
    name = Node(Form.NAME, found[1], (), *found.span(1), 1)
    text = Node(Form.WORD, found[found.lastindex].strip(), (), *found.span(found.lastindex), 1)
    formula = Formula(cell.text, cell.place, text, name, "=")
    if not text.text:
        raise formula.fault(name, f"the {what} is empty. Write it after the =.")
    return Declaration(what, None, name.text, formula, "")


def warn_of_stray_formulas(cells: Cells, problems: Problems) -> None:
    """What is in the comment columns has no effect, however much it looks like a rule."""
    for column, cell in cells.items():
        if column >= COMMENTS and (condition := _condition_among(cells, column)):
            who = "#" if cells[0].text[0] == "#" else cells[0].text.split()[0]
            problems.warn(
                cell.place,
                "this is a comment, so the condition has no effect. "
                f"To make it count, write in column A: {who} where {condition}",
            )
    last, remark = cells.get(COMMENTS - 1), cells.get(COMMENTS)
    in_csv = remark and remark.place.sheet is None and remark.place.column is not None
    if (
        in_csv
        and last
        and remark
        and is_action(last)
        and (last.text[-1] + remark.text[0]).isdigit()
    ):
        problems.warn(
            remark.place,
            f"{remark} is read as a comment. If it is the rest of a number, put the whole rule "
            "in quotation marks, or write a decimal point.",
        )


def _condition_among(cells: Cells, column: int) -> str | None:
    """Return the text of a comment cell, if it looks like a condition in the wrong column.

    Column E usually holds sentences, so there the text must start with a word such as `if`, and
    continue with a valid comparison.
    """
    text = cells[column].text
    if cells[column].spaced:
        text = " ".join(cell.text for at, cell in cells.items() if at >= column)
    found = _LIKE_A_CONDITION.fullmatch(text)
    assert found
    word, rest = found.groups()
    compares = re.search("[<>=≠≤≥]" if word else "[<>≠≤≥]", rest) is not None
    if column > COMMENTS or (cells[column].spaced and not word):
        return rest if word and compares and _parses(rest) else None
    if word:
        return rest if compares or (word.casefold().startswith("where") and _parses(rest)) else None
    return rest if compares and _parses(rest) else None


def _parses(text: str) -> bool:
    try:
        parse(text)
    except InputError:
        return False
    return True


def as_title(counted: list[Cell]) -> Row:
    """A row in a place where it cannot run. Its formulas are not read."""
    first, last = counted[0], counted[-1]
    return Row(Word(first.text.split()[0], first.place), Word(last.text, last.place))
