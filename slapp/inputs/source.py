"""An input file, read once into memory and decoded from whatever encoding it has."""

import gc
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from .encoding import decoded, first_ambiguous
from .names import quoted
from .problems import InputError, Place, Problem

LINE_END = re.compile("\r\r\n|\r\n?|[\x85\u2028\u2029]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad\x1a"))


@dataclass(frozen=True)
class Source:
    """A file's name, the path that messages show for it, and its content."""

    name: str
    shown: str
    data: bytes
    path: Path | None = field(default=None, compare=False)

    @classmethod
    def read(cls, path: Path, name: str | None = None) -> "Source":
        shown = shown_path(path)
        try:
            if not path.is_file():
                cause = "this is not a file" if path.exists() else "there is no such file"
                raise InputError(f"{cause}. Check the name and the folder.", Place(shown))
            return cls(name or path.name, shown, path.read_bytes(), path.absolute())
        except OSError as error:
            raise InputError(
                f"the file cannot be read ({error.strerror}). If it is open in another program, "
                "close it there.",
                Place(shown),
            ) from None

    def __reduce__(self) -> tuple[type["Source"], tuple[str, str, bytes]]:
        return Source, (self.name, self.shown, self.data)  # a path means nothing elsewhere

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @property
    def place(self) -> Place:
        return Place(self.shown)

    def text(self) -> str:
        """The content as text, with `\\n` for every kind of line end."""
        with suppress(UnicodeError):
            if "\0" not in (text := decoded(self.data)):
                return text if text.isascii() and "\r" not in text else LINE_END.sub("\n", text)
        raise InputError(
            "this is not a text file, or it is damaged, or in a code page that is not known. "
            "Save it again as plain text (UTF-8).",
            self.place,
        )

    def encoding_warnings(self) -> dict[Problem, None]:
        """A warning if some of the text may have been saved in another code page."""
        if (at := first_ambiguous(self.data)) is None:
            return {}
        try:
            text = decoded(self.data)
        except UnicodeError:
            return {}  # `text` refuses it
        above = LINE_END.sub("\n", text[:at])
        word = re.split(r"[\s,;]", above[-40:])[-1] + text[at]
        word += re.split(r"[\s,;]", text[at + 1 : at + 40])[0]
        message = (
            f"this is not UTF-8, so it is read as Western European text: {quoted(word)}. "
            'Save the file as UTF-8; in a spreadsheet program, as "CSV UTF-8" or .xlsx.'
        )
        return {Problem(self.place._replace(row=above.count("\n") + 1), message): None}


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector. Reading creates many small records and no garbage."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def tidy(text: str) -> str:
    """The text without invisible characters, and with single plain spaces between its words."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def shown_path(path: Path) -> str:
    """A path for messages: relative to the working folder if it is inside it."""
    try:
        return str(path.absolute().relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)
