"""What a workbook's cell styles mean for an edit."""

from copy import deepcopy
from xml.etree.ElementTree import Element

from .package import child, children, is_on, new_element

_ASIAN_DATE_FORMATS = (*range(27, 37), *range(50, 59))


class Styles:
    def __init__(self, root: Element | None) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS  # openpyxl loads slowly

        self._fonts, self._styles = child(root, "fonts"), child(root, "cellXfs")
        self._formats = BUILTIN_FORMATS | dict.fromkeys(_ASIAN_DATE_FORMATS, "yyyy")
        for entry in children(child(root, "numFmts"), "numFmt"):
            self._formats[int(entry.attrib["numFmtId"])] = entry.get("formatCode", "")

    def _style(self, number: str | None) -> Element:
        index = int(number or 0)
        exists = self._styles is not None and index < len(self._styles)
        return self._styles[index] if exists and self._styles is not None else Element("xf")

    def is_locked(self, number: str | None) -> bool:
        return is_on(child(self._style(number), "protection"), "locked", default=True)

    def takes_numbers(self, number: str | None) -> bool:
        """Whether a number in this style is read as one, and not as a date or a text."""
        from openpyxl.styles.numbers import is_date_format

        code = self._formats.get(int(self._style(number).get("numFmtId", 0)), "General")
        return code != "@" and not is_date_format(code)

    def add_bold(self) -> str | None:
        """Add a bold version of the default style, and return its number."""
        if self._fonts is None or self._styles is None or not len(self._fonts):
            return None
        font, style = deepcopy(self._fonts[0]), deepcopy(self._styles[0])
        font[:] = [new_element(font, "b"), *(x for x in font if x not in children(font, "b"))]
        style.attrib |= {"fontId": str(len(self._fonts)), "applyFont": "1"}
        for parent, element in ((self._fonts, font), (self._styles, style)):
            parent.append(element)
            parent.set("count", str(len(parent)))
        return str(len(self._styles) - 1)
