"""Decodes a file's bytes, and detects text whose encoding is ambiguous."""

import codecs
import re
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVALID_BYTE = "[\udc80-\udcff]"
_LETTER, _VOWEL = r"[^\W\d_]", "[aeiouyáéíóú]"
_WESTERN = "|".join(
    (
        r"ç[ãõ]|é[eé]|[öü]ß|ä[äö]|öö|[íú]ñ|ñ[áéíó]",
        r"(?<![À-ÿ])(?:[àáäåçéëíïóôöúüß]|[âî]\B)(?![À-ÿ])",
        rf"(?<!{_VOWEL})(?:[ìòù]\b|æ|ø(?![aeiouáí]))|(?<=[iu])[òù]\b|(?<=o)[ùû]",
        r"è(?=\b|[b-df-hj-np-tv-z]{1,2}u?e|s\b)|ê(?=\b|[lmnpqtv]|ch|s\b)",
        rf"ñ(?={_VOWEL})|ã(?=[eos]|\b)|õ(?=e)|œ(?=u|il)",
        rf"[’\xa0]|[€£°§²µ×±½](?!{_LETTER}{{2}})(?<![À-ÿ].)",
        rf"(?<!{_LETTER})[‘“„«¿¡–—•·©]|[”“»…–—ºª®™](?!{_LETTER})",
    )
)
"""Matches the non-ASCII characters of Windows-1252 where a Western language would use them.

A character that appears anywhere else suggests that the file has another code page.
"""


def decoded(data: bytes) -> str:
    """Decode any form of Unicode, or else Windows-1252. Raise `UnicodeError` if neither fits."""
    if encoding := _wide_encoding(data):
        return data.decode(encoding)
    with suppress(UnicodeError):
        return data.decode("utf-8-sig")
    if text := _nearly_utf8(data):
        return re.sub(_INVALID_BYTE, lambda x: bytes([ord(x[0]) & 0xFF]).decode("cp1252"), text)
    return data.decode("cp1252")


def first_ambiguous(data: bytes) -> int | None:
    """The position of the first character that may have been decoded wrongly, if any."""
    if data.isascii() or b"\0" in data or _wide_encoding(data):
        return None
    with suppress(UnicodeError):
        data.decode()
        return None
    if text := _nearly_utf8(data):
        found = re.search(_INVALID_BYTE, text)
    else:
        text = data.decode("cp1252", "replace")
        rest = re.sub(_WESTERN, lambda x: " " * len(x[0]), text, flags=re.IGNORECASE)
        found = re.search(r"[^\0-\x7f]", rest)
    return found.start() if found else None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else None


def _nearly_utf8(data: bytes) -> str | None:
    """Decode UTF-8 that has a few bytes of another encoding, keeping those as surrogates."""
    text = data.decode("utf-8-sig", "surrogateescape")
    invalid = len(re.findall(_INVALID_BYTE, text))
    valid = len(re.findall(r"[^\0-\x7f]", text)) - invalid
    return text if valid >= invalid or data.startswith(codecs.BOM_UTF8) else None
