"""The parts of an .xlsx archive. A part that is not changed keeps its bytes.

openpyxl would write the whole workbook again, and drop what it does not know, such as drawings.
XML is parsed here without resolving namespaces, so that every prefix and declaration is written
back as it was. Excel depends on that, because attributes such as `mc:Ignorable` name prefixes.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

CONTENT_TYPES = "[Content_Types].xml"
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_NEEDS_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4})|[\0-\x1f\ufffe\uffff]")


class UnsafeEditError(Exception):
    """The reason why an edit is refused. The caller adds the place."""


def unsupported(reason: str) -> UnsafeEditError:
    return UnsafeEditError(f"{reason}. Make this change in a spreadsheet program.")


class Link(NamedTuple):
    """A relationship of a part: its id, the last word of its type, and the part it points to."""

    id: str
    kind: str
    part: str
    element: Element


class Package:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._archive = ZipFile(io.BytesIO(data))
        self._entries = {_key(entry.filename): entry for entry in self._archive.infolist()}
        self._trees: dict[str, Element] = {}
        self._unchanged: dict[str, bytes] = {}

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._entries

    def read(self, part: str) -> bytes:
        """The bytes that a part had at the start."""
        return self._archive.read(self._entries[_key(part)])

    def tree(self, part: str) -> Element:
        """The root of a part. Changes to it are written by `to_bytes`."""
        if _key(part) not in self._trees:
            try:
                self._trees[_key(part)] = _parse(self.read(part))
            except expat.ExpatError:
                raise unsupported(f"the workbook's part {part} is not regular XML") from None
            self.mark_unchanged(part)
        return self._trees[_key(part)]

    def mark_unchanged(self, part: str) -> None:
        """Declare that a part's tree, as it is now, means the same as the part's bytes."""
        self._unchanged[_key(part)] = _serialize(self._trees[_key(part)])

    def links(self, part: str, kind: str | None = None) -> list[Link]:
        """The relationships of a part with other parts that exist."""
        found = []
        for element in self.tree(_links_of(part)) if _links_of(part) in self else ():
            target = element.get("Target", "").replace("\\", "/")
            path = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), target))
            if element.get("TargetMode") != "External" and path in self:
                word = element.get("Type", "").rpartition("/")[2]
                found.append(Link(element.get("Id", ""), word, path, element))
        return [link for link in found if kind in (None, link.kind)]

    def add(self, owner: str, part: str, root: Element, relation: str, content_type: str) -> str:
        """Add a part, and return the id by which `owner` refers to it."""
        self._entries[_key(part)], self._trees[_key(part)] = ZipInfo(part.lstrip("/")), root
        append(self.tree(CONTENT_TYPES), "Override", PartName=part, ContentType=content_type)
        links = self.tree(_links_of(owner))
        taken = {link.get("Id") for link in links}
        name = next(name for n in range(1, len(taken) + 2) if (name := f"rId{n}") not in taken)
        target = posixpath.relpath(part, posixpath.dirname(owner))
        append(links, "Relationship", Id=name, Type=relation, Target=target)
        return name

    def remove(self, owner: str, link: Link) -> None:
        del self._entries[_key(link.part)]
        self.tree(_links_of(owner)).remove(link.element)
        for entry in list(types := self.tree(CONTENT_TYPES)):
            if _key(entry.get("PartName", "")) == _key(link.part):
                types.remove(entry)

    def to_bytes(self) -> bytes:
        written = {key: _serialize(root) for key, root in self._trees.items()}
        changed = {key: xml for key, xml in written.items() if xml != self._unchanged.get(key)}
        if not changed:
            return self._data
        result = io.BytesIO()
        with ZipFile(result, "w") as archive:
            archive.comment = self._archive.comment
            for key, entry in self._entries.items():
                content = changed.get(key) or self._archive.read(entry)
                archive.writestr(copy(entry), content, ZIP_DEFLATED)
        return result.getvalue()


def _key(part: str) -> str:
    """Part names are the same in any letter case."""
    return unquote(part).replace("\\", "/").lstrip("/").casefold()


def _links_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return f"{folder}/_rels/{name}.rels"


def _parse(data: bytes) -> Element:
    def refuse_doctype(*_: object) -> None:
        raise expat.ExpatError

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(data, True)
    return builder.close()


def _serialize(root: Element) -> bytes:
    return _DECLARATION + tostring(root, "unicode").replace("\r", "&#13;").encode()


def name_of(element: Element) -> str:
    """An element's name without its prefix."""
    return element.tag.rpartition(":")[2]


def children(parent: Element | None, *names: str) -> list[Element]:
    return [] if parent is None else [item for item in parent if name_of(item) in names]


def child(parent: Element | None, name: str) -> Element | None:
    return next(iter(children(parent, name)), None)


def descendants(root: Element, *names: str) -> Iterator[Element]:
    return (element for element in root.iter() if name_of(element) in names)


def new_element(relative: Element, tag: str, /, **attributes: str) -> Element:
    """An element in the same namespace as `relative`."""
    return Element(relative.tag.removesuffix(name_of(relative)) + tag, attributes)


def append(parent: Element, tag: str, /, **attributes: str) -> Element:
    parent.append(element := new_element(parent, tag, **attributes))
    return element


def is_on(element: Element | None, attribute: str, default: bool = False) -> bool:
    value = None if element is None else element.get(attribute)
    return default if value is None else value in ("1", "true")


def escaped(text: str) -> str:
    """Text in the form `ST_Xstring`, where `_x0007_` stands for a character that XML lacks."""
    return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
