"""Warnings for formulas that are valid, but almost certainly mean something else."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..engine.schema.selection import Selection, Values
from ..inputs.names import find, key
from ..inputs.schedule.records import IT, WORLD
from .registry import find_function
from .syntax.punctuation import GROUPED_NUMBER, ungrouped
from .syntax.tree import Form, Node
from .typed_tree import Read, TypedExpr

if TYPE_CHECKING:
    from .checker import Checker


def _shape(node: Node) -> tuple[object, ...]:
    """What a part of a formula means, whatever its spelling."""
    if node.form is Form.FOLLOW and node.parts[0].is_name("me"):
        return Form.NAME, key(node.text)
    return node.form, key(node.text), *map(_shape, node.parts)


def _parent(checker: Checker, node: Node) -> Node | None:
    nodes = checker.formula.tree.walk()
    return next((found for found in nodes if any(part is node for part in found.parts)), None)


def warn_of_split_number(checker: Checker, call: Node) -> None:
    """Warn if a comma has split a number into two arguments.

    In `max(0, x - 12,570.00)` and `max(0,0,5*x)`, a comma separates what was one number.
    """
    text, parts = checker.formula.text, call.parts
    commas = [
        a.end
        for a, b in pairwise(parts)
        if b.start == a.end + 1 and re.fullmatch("[0-9],[0-9]", text[a.end - 1 : b.start + 1])
    ]
    if not commas or not call.calls("min", "max", "and", "or", "round"):
        return
    digits = parts[-1].number  # round(2.675,2) is right, and round(1,234.567) is not
    fewest = 1 if call.calls("round") and digits is not None and digits >= 100 else 2
    constants = sum(part.number is not None for part in parts)
    for found in GROUPED_NUMBER.finditer(text, call.start, call.end):
        inside = sum(found.start() < at < found.end() for at in commas)
        if inside and len(parts) - inside >= fewest:
            checker.warn(
                call._replace(start=found.start(), end=found.end()),
                f"the comma separates arguments, so {found[0]} is not read as one number. Write "
                f"{ungrouped(found[0])} for one number, or put a space after the comma.",
            )
            return
    if 2 <= constants < len(parts):
        checker.warn(
            call._replace(start=commas[-1], end=commas[-1] + 1),
            "each comma here separates two arguments. For a decimal number, write a point, as in "
            "0.5. Otherwise put a space after the comma.",
        )


def warn_of_thousands_point(checker: Checker, number: Node) -> None:
    """Warn of a number such as `50.000`, which is fifty thousand in many countries."""
    text = checker.formula.text_of(number)
    if re.fullmatch(r"[1-9][0-9]{0,2}\.000|[1-9][0-9]{1,2}\.[0-9]00", text):
        checker.warn(
            number,
            f"{text} is read as {float(text):g}, because the point is a decimal point. Write "
            f"{text.replace('.', '')} or {float(text):g}, whichever you mean.",
        )


def warn_of_self_comparison(checker: Checker, node: Node, operands: Sequence[TypedExpr]) -> None:
    """Warn if a field is compared with itself.

    As in `where home = home`. Inside a function over a set, `age - age` is the same mistake.
    """
    pairs = list(pairwise(node.parts))
    if node.form is Form.ARITHMETIC:
        pairs = pairs[:1] if checker.outer != WORLD and node.text[0] in "-/" else []
    for (a, b), value in zip(pairs, operands, strict=False):
        if _shape(a) != _shape(b) or not value.reads or value.draws:
            continue
        name = checker.formula.text_of(a if a.end - a.start <= b.end - b.start else b)
        advice = "Correct one side."
        if checker.outer != WORLD:
            advice = (
                f"Inside a function over {checker.set}, a name never refers to the member that "
                f"acts. For that member's value, write my.{name}. For those with the same {name} "
                f"as that member, write by {name} after the set."
            )
        elif a.form is Form.NAME and (ref := checker.symbols.parameter(a.text)):
            advice = f"For the parameter, write ${ref.name}."
        checker.warn(node, f"this compares {name} with itself. {advice}")


def warn_of_join(checker: Checker, inner: Checker, call: Node) -> None:
    """Warn if a condition over a set probably lacks `my.`.

    `pick(people where id = mother_id)` looks for those who are their own mother. It is recognised
    by the data: one side identifies the members that act, and the other side holds such
    identifiers, or the reverse.
    """
    where = call.parts[0].clause(Form.WHERE)
    if not where or checker.set == WORLD or call.parts[0].clause(Form.BY):
        return
    for test in where.parts if where.calls("and", "or") else [where]:
        if (
            test.form is not Form.COMPARISON
            or test.text != "="
            or len({*map(_shape, test.parts)}) < 2
        ):
            continue
        for first, second in (test.parts, test.parts[::-1]):
            if _is_join(checker, inner, first, second, call.calls("pick", "best", "nearest")):
                a, b = map(checker.formula.text_of, (first, second))
                test_with_my = f"{a} = my.{b}"
                if _values_now(checker, second) is None:
                    test_with_my = f"{b} = my.{a}"
                checker.warn(
                    test,
                    f"both {a} and {b} belong to each of the {inner.set} in turn, and neither to "
                    "the member that acts. Write my. before the acting member's field, as in: "
                    f"{test_with_my}",
                )
                return


def _is_join(checker: Checker, inner: Checker, identifier: Node, other: Node, picks: bool) -> bool:
    theirs, pointers = _values_now(inner, identifier), _values_now(inner, other)
    if theirs is None or pointers is None:
        return False
    ours, our_pointers = _values_now(checker, identifier), _values_now(checker, other)
    if our_pointers is not None and _are_identifiers(theirs):
        pointing = our_pointers
    elif ours is not None and _are_identifiers(ours):
        theirs, pointing = ours, pointers
    else:
        return False
    if {*checker.types}.isdisjoint(inner.types):
        return bool(np.isin(pointing, theirs).any())
    to_itself = _values_now(inner, identifier) == pointers
    to_another = np.isin(pointers, theirs) & ~to_itself
    return bool(to_another.any() and (picks or not to_itself.any()))


def _are_identifiers(values: Values) -> bool:
    return len(np.unique(values)) == len(values) > 1 and bool(np.all(values == np.rint(values)))


def _values_now(checker: Checker, node: Node) -> Values:
    """The members' present values of a field that holds a number or a category, or else None."""
    symbols = checker.symbols
    if node.form is not Form.NAME or checker.set in symbols.declared_later:
        return None
    members = Selection.of(symbols.state, checker.set)
    if ref := symbols.ref(checker.types, node.text):
        usable = ref.first.width is None and (ref.type.is_numeric or ref.type.is_category)
        if not usable or ref.type.is_boolean or not members.size:
            return None
        try:
            return np.asarray(Read(ref.type, ref).evaluate(members), np.float64)
        except Exception:  # a property of the model need not have a value before the first cycle
            return None
    return members.numbers() if node.is_name("number") else None


def warn_of_me(checker: Checker, node: Node) -> None:
    """Warn of `me` inside a function over a set, where it is not the member that acts."""
    parent, classes = _parent(checker, node), checker.symbols.sets.classes
    compared = parent.parts if parent and parent.form is Form.COMPARISON else ()
    actors = {classes[name] for name in checker.symbols.types_of(checker.outer)}
    if compared and actors.isdisjoint(classes[name] for name in checker.types):
        return  # the other side is a link to this set, or the types would not fit
    if checker.grouped and any(side.form is Form.FOLLOW for side in compared):
        return  # by selects the member's group, and this tests a link that leads back
    if parent and parent.form is Form.CALL and not find_function(parent.text):
        return  # a declared function is given each member in turn
    others = [part for side in compared for part in side.walk()]
    if (checker.chooser and not compared) or any(
        key(part.text) in ("my", IT, *checker.arguments) for part in others
    ):
        return
    advice = "For that one, write my.me. For those linked to it, write SET by LINK."
    if checker.grouped:
        advice = "The set's by already selects the member's group. To leave the member out of a "
        advice += "sum or a count, subtract its own value afterwards."
    checker.warn(
        node, f"here me is each of the {checker.set} in turn, not the member that acts. {advice}"
    )


def warn_of_shared_draw(checker: Checker, call: Node) -> None:
    checker.warn(
        call,
        f"this is drawn once for each of the {checker.set}, and all the {checker.shared_by} see "
        "the same draws. For a choice with independent errors (logit), write "
        f"pick({checker.set}, exp(utility / scale)). If shared draws are meant, draw them into a "
        f"field of {checker.set} in a row above.",
    )


def warn_if_hidden(checker: Checker, node: Node, found: str) -> None:
    """Warn if a field hides a name that matches the spelling better.

    `c` is read as the field `C`, although a parameter is spelt exactly `c`.
    """
    symbols, name = checker.symbols, node.text
    if name == found:
        return
    if name in symbols.parameter_names():
        what, remedy = "parameter", f"Write ${name} for the parameter"
    elif name in (field.name for field in symbols.fields(WORLD)):
        what, remedy = "value of the world", f"Write {WORLD}.{name} for that value"
    elif name in (series.name for series in symbols.series) and not symbols.is_mirrored(name):
        what, remedy = "series", f"Write {WORLD}.{name} for the series"
        if find(name, [field.name for field in symbols.fields(WORLD)]):
            return
    else:
        return
    checker.warn(
        node,
        f"{name} is read as {found}, and not as the {what} {name}, because letter case and "
        f"underscores do not count. {remedy}, or {found} if that is meant.",
    )


def _is_bare_equation(node: Node) -> bool:
    """Whether this reads `NAME = formula`, with no brackets around it."""
    if node.form is not Form.COMPARISON or not node.text.startswith("=") or node.text[1:2] == "=":
        return False
    named = node.parts[0].form in (Form.NAME, Form.FOLLOW, Form.PARAMETER, Form.INDEX)
    return named and node.start == node.parts[0].start


def _sets_boolean(checker: Checker) -> bool:
    target, symbols = checker.formula.target, checker.symbols
    owners = (
        [*checker.types, WORLD]
        if target and target.form is Form.NAME
        else [*symbols.sets.classes, WORLD]
    )
    fields = (symbols.field(owner, target.text) for owner in owners) if target else ()
    return any(field and field.type.is_boolean for field in fields)


def check_joined_assignments(checker: Checker, call: Node) -> None:
    """Look for assignments that have been joined with `and`.

    `wage = 12 and employed = false` is one assignment, of `12 and (employed = false)`.
    """
    formula, first = checker.formula, call.parts[0]
    second = next(filter(_is_bare_equation, call.parts[1:]), None)
    if not (second and call.calls("and") and call.start == first.start):
        return
    if call is formula.tree and formula.target:
        remedy = (
            "A row makes one assignment. Put the next in a row of its own, with same in column A."
        )
    elif (parent := _parent(checker, call)) and parent.form is Form.NAMED:
        remedy = "Separate the arguments with a comma instead of and."
    else:
        return
    message = f'"{formula.text_of(second)}" is read as a condition here, and sets nothing. {remedy}'
    is_true = first.is_name("true") or first.number == 1
    value = checker.expression(first)
    is_constant = first.number is not None or first.is_name("false")
    if not value.type.is_numeric or (is_constant and not is_true):
        raise checker.fault(second, message)
    if is_true or not (value.type.is_boolean or (call is formula.tree and _sets_boolean(checker))):
        checker.warn(second, f"{message} If a condition is meant, put it in brackets.")


def warn_of_misread_assignment(checker: Checker) -> None:
    """Warn of `x =+ 1` for `x += 1`, and of `x = y = 0` for two assignments."""
    formula, tree = checker.formula, checker.formula.tree
    assert formula.target
    name, after = formula.text_of(formula.target), formula.text[formula.target.end :]
    swapped = re.match(r"\s*=(\+)|\s+=([-−–])|=([-−–])\s", after)
    if swapped and _shape(formula.target) not in map(_shape, tree.walk()):
        sign, rest = "+" if swapped[1] else "-", after[swapped.end() :].strip()
        checker.warn(
            tree,
            f"this sets {name} to {sign}{rest}. To {'add' if swapped[1] else 'subtract'}, write "
            f"{name} {sign}= {rest}. If it is meant, write {name} = {sign.strip('+')}{rest}.",
        )
    if formula.sign == "=" and _is_bare_equation(tree) and "==" not in after:
        last = tree.parts[-1]
        if (
            last.is_name("true") or last.is_name("false")
            if _sets_boolean(checker)
            else last.form is not Form.WORD
        ):
            checker.warn(
                tree,
                f"this is a comparison, so {name} becomes true or false (1 or 0), and "
                f"{formula.text_of(tree.parts[0])} is not set. Write a row for each assignment. "
                "If a comparison is meant, put it in brackets.",
            )


def warn_of_half_the_ties(checker: Checker, by: Node) -> None:
    """An undirected tie is stored once, so `by from` finds only some of an agent's ties."""
    registry, other = checker.symbols.state.registry, "to" if by.is_name("from") else "from"
    ties = registry.populations.get(registry.sets.classes.get(checker.set, type))
    has_both = any(node.is_name(other) for node in checker.formula.tree.walk())
    is_end = by.is_name("from") or by.is_name("to")
    is_undirected = checker.set in registry.sets.networks and not getattr(ties, "directed", True)
    if is_undirected and is_end and not has_both:
        checker.warn(
            by,
            f"{checker.set} is undirected, and each tie has the lower number as its from. So this "
            "finds only some of an agent's ties. For all its neighbours, write: "
            f"SET via {checker.set}",
        )
