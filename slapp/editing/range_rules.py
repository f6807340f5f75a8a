"""Drop-down lists, other validations, conditional formats and sparklines, when rows change.

Such a rule applies to a list of ranges. Its formulas are written for the top left cell, and are
copied from there to the other cells. If an edit means that the cells no longer share one formula,
the rule is split into several, as it is in Excel.
"""

from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from itertools import pairwise
from uuid import NAMESPACE_OID, uuid5
from xml.etree.ElementTree import Element

from .edits import LAST_ROW
from .formulas import shifted_formula
from .package import child, children, descendants, name_of, unsupported
from .references import Box, copied_formula, joined, parse_box, parse_formula
from .row_shift import RowShift
from .worksheet import Worksheet, recount

_RULES = ("dataValidation", "conditionalFormatting", "protectedRange", "ignoredError", "sparkline")
_FORMULAS = ("formula", "formula1", "formula2", "f")
_NEEDS_ITS_CELLS = {"dataValidation": "drop-down list or validation", "sparkline": "sparkline"}


def shift_range_rules(sheet: Worksheet, edited: str, shift: RowShift, template: int | None) -> None:
    """Adjust the rules of any sheet to a change of rows in the sheet whose key is `edited`.

    Inserted rows get the rules of the row `template`.
    """
    was_split = False
    for parent, rule in _rules(sheet):
        parts = [rule]
        variants = [_variants(rule, sheet, edited, shift, template)]
        if len(variants[0]) > 1 and len(children(rule, "cfRule")) > 1:
            parts = _one_for_each_format(rule)  # a format such as "top 10" must keep its range
            variants = [_variants(part, sheet, edited, shift, template) for part in parts]
        new = [
            _rewritten(part, formulas, boxes)
            for part, found in zip(parts, variants, strict=True)
            for formulas, boxes in found
        ]
        if new:
            at = list(parent).index(rule)
            parent[at : at + 1] = new
        else:
            sheet.remove(rule)
        if len(new) > 1:
            was_split = True
            recount(parent)
            for copy in new[1:]:
                _give_new_ids(copy)
    for extensions in children(sheet.root, "extLst"):
        for group in list(descendants(extensions, "sparklineGroup")):
            if child(group, "sparklines") is None:
                sheet.remove(group)
    if was_split:
        formats = [item for _, rule in _rules(sheet) for item in children(rule, "cfRule")]
        ranked = [item for item in formats if "priority" in item.attrib]
        for priority, item in enumerate(sorted(ranked, key=lambda x: int(x.attrib["priority"])), 1):
            item.set("priority", str(priority))


def _give_new_ids(rule: Element) -> None:
    """Make the identifiers in a part of a split rule differ from those in the other parts."""
    for element in rule.iter():
        for name, value in element.items():
            if name == "id" or name.endswith(":uid"):
                element.set(name, f"{{{uuid5(NAMESPACE_OID, f'{value}{_boxes(rule)}')}}}".upper())


def rule_formulas(sheet: Worksheet) -> Iterator[str]:
    return (text for _, rule in _rules(sheet) for text in _texts(rule))


def _rules(sheet: Worksheet) -> list[tuple[Element, Element]]:
    """Each rule with its parent, in the sheet itself and in its extensions."""
    sections = (section for section in sheet.root if name_of(section) != "sheetData")
    parents = [sheet.root, *(element for section in sections for element in section.iter())]
    return [(parent, rule) for parent in parents for rule in children(parent, *_RULES)]


def _formula_elements(rule: Element) -> list[Element]:
    return [item for item in descendants(rule, *_FORMULAS) if item.text and not len(item)]


def _thresholds(rule: Element) -> list[Element]:
    """The limits of a colour scale or data bar, which may refer to cells."""
    return [item for item in descendants(rule, "cfvo") if item.get("val")]


def _texts(rule: Element) -> list[str]:
    formulas = [item.text or "" for item in _formula_elements(rule)]
    return formulas + [item.attrib["val"] for item in _thresholds(rule)]


def _boxes(rule: Element) -> list[Box]:
    listed = child(rule, "sqref")
    text = rule.get("sqref", "") if listed is None else listed.text or ""
    return [parse_box(word) for word in text.split()]


def _variants(
    rule: Element, sheet: Worksheet, edited: str, shift: RowShift, template: int | None
) -> list[tuple[list[str], list[Box]]]:
    """The formulas that the rule has after the edit, each with the cells that share them."""
    boxes, texts = _boxes(rule), _texts(rule)
    if not boxes:
        return [(texts, boxes)]
    here = shift if sheet.key == edited else RowShift()
    top, left = _top_left(boxes)
    cuts = _cuts(texts, top, shift)
    groups: defaultdict[tuple[str, ...], list[Box]] = defaultdict(list)

    def as_if_in_a1(row: int, new_row: int) -> tuple[str, ...]:
        formulas = []
        for text in texts:
            old = copied_formula(text, row - top, 0)
            new = shifted_formula(old, sheet.key, edited, shift)
            what = _NEEDS_ITS_CELLS.get(name_of(rule))
            if what and new.count("#REF!") > old.count("#REF!"):
                raise unsupported(
                    f'the {what} in {boxes[0]} of the sheet "{sheet.name}" refers to these rows'
                )
            formulas.append(copied_formula(new, 1 - new_row, -left))
        return tuple(formulas)

    for box in boxes:
        starts = sorted({box.top, *(cut for cut in cuts if box.top < cut <= box.bottom)})
        for start, stop in pairwise([*starts, box.bottom + 1]):
            for first, last, distance in here.pieces(start, stop - 1):
                bottom = LAST_ROW if first < last == LAST_ROW else last + distance
                formulas = as_if_in_a1(first, first + distance)
                groups[formulas].append(box.with_rows(first + distance, bottom))
        if here.inserted and template and name_of(rule) != "sparkline":
            if box.top <= template <= box.bottom:
                source = template
            elif box.top < here.inserted.start <= box.bottom:
                source = here.inserted.start - 1
            else:
                continue
            formulas = as_if_in_a1(source, here.nearest(source))
            groups[formulas].append(box.with_rows(here.inserted[0], here.inserted[-1]))
    variants = []
    for formulas, cells in groups.items():
        row, column = _top_left(cells)
        variants.append(([copied_formula(text, row - 1, column) for text in formulas], cells))
    return variants


def _top_left(boxes: list[Box]) -> tuple[int, int]:
    return min(box.top for box in boxes), min(box.left for box in boxes)


def _cuts(texts: list[str], top: int, shift: RowShift) -> set[int]:
    """The rows at which a formula, copied down from `top`, may be adjusted in another way."""
    cuts: set[int] = set()
    for reference in (found for text in texts for found in parse_formula(text).references):
        rows = {row + step for row in shift.boundaries for step in (-1, 0, 1)}
        if reference.corners[0][::2] != reference.corners[-1][::2]:  # a range that can shrink
            rows.update(shift.taken)
        for target in reference.relative_rows:
            offset = (target - top + LAST_ROW // 2) % LAST_ROW - LAST_ROW // 2
            cuts.update(row - offset for row in rows)
    return cuts


def _one_for_each_format(rule: Element) -> list[Element]:
    parts = []
    for kept in children(rule, "cfRule"):
        parts.append(part := Element(rule.tag, rule.attrib))
        part.extend(item for item in rule if item is kept or name_of(item) != "cfRule")
    return parts


def _rewritten(rule: Element, formulas: list[str], boxes: list[Box]) -> Element:
    if formulas == _texts(rule) and joined(boxes) == joined(_boxes(rule)):
        return rule
    rule, texts = deepcopy(rule), iter(formulas)
    for element in _formula_elements(rule):
        element.text = next(texts)
    for element in _thresholds(rule):
        element.set("val", next(texts))
    cells = " ".join(map(str, joined(boxes)))
    if (listed := child(rule, "sqref")) is None:
        rule.set("sqref", cells)
    else:
        listed.text = cells
    return rule
