"""Moves what is attached to a sheet's rows: merged cells, links, breaks, comments and drawings."""

from copy import deepcopy
from xml.etree.ElementTree import Element

from .edits import MoveRows, RowEdit
from .package import child, children, descendants, is_on, name_of, unsupported
from .references import address, joined, parse_box
from .row_shift import RowShift
from .tables import shift_filter, shift_sorting
from .worksheet import Worksheet, recount

_UNDERSTOOD = {
    *("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr"),
    *("sheetProtection", "protectedRanges", "autoFilter", "sortState", "mergeCells", "phoneticPr"),
    *("conditionalFormatting", "dataValidations", "hyperlinks", "printOptions", "pageMargins"),
    *("pageSetup", "headerFooter", "rowBreaks", "colBreaks", "customProperties", "ignoredErrors"),
    *("drawing", "legacyDrawing", "legacyDrawingHF", "drawingHF", "picture", "tableParts"),
    *("extLst", "conditionalFormattings", "sparklineGroups", "slicerList", "timelineRefs", "PLV"),
}
_DESCRIPTIONS = {
    "AlternateContent": "buttons or embedded objects",
    "controls": "buttons or other controls",
    "oleObjects": "embedded objects",
    "customSheetViews": "custom views",
    "scenarios": "what-if scenarios",
    "cellWatches": "watched cells",
    "pivotTable": "a pivot table",
    "namedSheetView": "named views",
    "tableSingleCells": "cells that are mapped to XML",
}


def check_understood(sheet: Worksheet) -> None:
    """Refuse to change the rows of a sheet that holds something else that may refer to them."""
    extensions = [item for ext in children(child(sheet.root, "extLst"), "ext") for item in ext]
    found = [name_of(element) for element in (*sheet.root, *extensions)]
    found += [link.kind for link in sheet.package.links(sheet.part) if link.kind in _DESCRIPTIONS]
    for name in found:
        if name not in _UNDERSTOOD:
            what = _DESCRIPTIONS.get(name, f'a feature called "{name}"')
            raise unsupported(f"the sheet has {what}, which cannot be moved with its rows here")


def shift_layout(sheet: Worksheet, edit: RowEdit, shift: RowShift) -> None:
    _shift_merged(sheet, shift, isinstance(edit, MoveRows))
    _shift_hyperlinks(sheet, shift)
    _shift_page_breaks(sheet, shift)
    shift_filter(sheet.root, shift)
    shift_sorting(sheet.root, shift)
    if not isinstance(edit, MoveRows):
        for view in children(child(sheet.root, "sheetViews"), "sheetView"):
            _shift_frozen_rows(view, shift)
    for link in sheet.package.links(sheet.part):
        if link.kind in ("comments", "threadedComment"):
            _shift_comments(sheet.package.tree(link.part), shift)
        elif link.kind == "vmlDrawing":
            _shift_comment_boxes(sheet.package.tree(link.part), shift)
        elif link.kind == "drawing":
            _shift_drawings(sheet.package.tree(link.part), shift)


def _shift_merged(sheet: Worksheet, shift: RowShift, is_move: bool) -> None:
    for element, box in sheet.boxes("mergeCells"):
        new = box.shifted(shift)
        if is_move and shift.distance(box.top, box.bottom) is None:
            raise unsupported(f"the cells {box} are merged, so their rows must stay together")
        if new and not shift.row(box.top):
            raise unsupported(f"the merged cells {box} would lose their content with this row")
        if new and ":" in str(new):
            element.set("ref", str(new))
        else:
            sheet.remove(element)


def _shift_hyperlinks(sheet: Worksheet, shift: RowShift) -> None:
    for element, box in sheet.boxes("hyperlinks"):
        pieces = shift.pieces(box.top, box.bottom)
        boxes = joined(box.with_rows(top + by, bottom + by) for top, bottom, by in pieces)
        if not boxes:
            sheet.remove(element)
            continue
        element.set("ref", str(boxes[0]))
        for other in boxes[1:]:
            (twin := deepcopy(element)).set("ref", str(other))
            children(sheet.root, "hyperlinks")[0].append(twin)


def _shift_page_breaks(sheet: Worksheet, shift: RowShift) -> None:
    """A break belongs to the first row of its page, and its `id` is the row above that."""
    for breaks in children(sheet.root, "rowBreaks"):
        for element in list(breaks):
            if above := (shift.row(int(element.get("id", 0)) + 1) or 1) - 1:
                element.set("id", str(above))
            else:
                sheet.remove(element)
        breaks[:] = sorted(breaks, key=lambda element: int(element.attrib["id"]))
        recount(breaks)
        breaks.set("manualBreakCount", str(sum(is_on(element, "man") for element in breaks)))


def _shift_frozen_rows(view: Element, shift: RowShift) -> None:
    pane = child(view, "pane")
    if pane is None or not pane.get("state", "").startswith("frozen"):
        return
    top, count = parse_box(view.get("topLeftCell", "A1")).top, int(float(pane.get("ySplit", 0)))
    if not count:
        return
    frozen = shift.span(top, top + count - 1)
    count = max(0, frozen[1] - top + 1) if frozen else 0
    first = parse_box(pane.get("topLeftCell", "A1"))
    pane.set("topLeftCell", address(max(top + count, shift.nearest(first.top)), first.left))
    pane.set("ySplit", str(count))
    if not count:
        del pane.attrib["ySplit"]
        pane.set("activePane", "topRight")
        gone = children(view, "selection") + ([] if float(pane.get("xSplit", 0)) else [pane])
        view[:] = [element for element in view if element not in gone]


def _shift_comments(root: Element, shift: RowShift) -> None:
    for parent in (root, *children(root, "commentList")):
        for comment in children(parent, "comment", "threadedComment"):
            cell = parse_box(comment.attrib["ref"])
            if row := shift.row(cell.top):
                comment.set("ref", address(row, cell.left))
                for anchor in descendants(comment, "anchor"):
                    _move_anchor(anchor, row - cell.top)
            else:
                parent.remove(comment)


def _shift_comment_boxes(root: Element, shift: RowShift) -> None:
    """Move the boxes in which comments appear. Rows count from 0 here."""
    for shape in children(root, "shape"):
        data = child(shape, "ClientData")
        if data is None:
            continue
        cell_row = child(data, "Row")
        if data.get("ObjectType") != "Note" or cell_row is None:
            raise unsupported("the sheet has buttons or other controls, which cannot be moved here")
        old = int(cell_row.text or 0) + 1
        if not (new := shift.row(old)):
            root.remove(shape)
        elif new != old:
            cell_row.text = str(new - 1)
            for anchor in children(data, "Anchor"):
                numbers = [int(word) for word in (anchor.text or "").split(",")]
                distance = max(new - old, -numbers[2])
                numbers[2] += distance
                numbers[6] += distance
                anchor.text = ", ".join(map(str, numbers))


def _shift_drawings(root: Element, shift: RowShift) -> None:
    """Move pictures, shapes and charts, and resize those that are set to size with their cells."""
    for anchor in descendants(root, "twoCellAnchor", "oneCellAnchor"):
        ends, mode = _anchor_rows(anchor), anchor.get("editAs", "twoCell")
        top, bottom = (int(end.text or 0) + 1 for end in (ends[0], ends[-1]))
        rows = shift.span(top, bottom)
        if mode == "twoCell" and len(ends) == 2 and rows and rows[0] < rows[1]:
            ends[0].text, ends[1].text = (str(row - 1) for row in rows)
        elif mode != "absolute":
            _move_anchor(anchor, shift.nearest(top) - top)


def _anchor_rows(anchor: Element) -> list[Element]:
    return [row for end in children(anchor, "from", "to") for row in children(end, "row")]


def _move_anchor(anchor: Element, distance: int) -> None:
    ends = _anchor_rows(anchor)
    distance = max([distance, *(-int(end.text or 0) for end in ends)])
    for end in ends:
        end.text = str(int(end.text or 0) + distance)
