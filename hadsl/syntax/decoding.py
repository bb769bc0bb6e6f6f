"""Text from the bytes of a file, however an editor or a spreadsheet saved it."""

import codecs
import re

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LINE_BREAK = re.compile("\r+\n|[\r\x85\u2028\u2029]")
CODE_PAGE = "cp1252"

_LOOKALIKES = {
    " ": "\u00a0\u00ad\u200b\u200c\u200d\u200e\u200f\u202f\u2060\ufeff\x1a",
    "-": "\u2010\u2011\u2012\u2013\u2014\u2212",
    "'": "\u00b4\u02b9\u02bc\u2018\u2019\u2032",
    '"': "\u00ab\u00bb\u201c\u201d\u201e",
    "*": "\u00b7\u00d7\u2217\u2219\u22c5",
    "/": "\u00f7\u2044\u2215",
    "^": "\u02c6",
    "≤": "\u2266\u2a7d",
    "≥": "\u2267\u2a7e",
}
_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_PLAIN = _FULL_WIDTH | {ord(pasted): plain for plain, group in _LOOKALIKES.items() for pasted in group}


def encoding_of(data: bytes) -> str:
    """The encoding that a mark or the zero bytes show; otherwise UTF-8 if it fits, and else the Windows code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) >= head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return CODE_PAGE
    return "utf-8"


def decode(data: bytes) -> str:
    """The text that spans count in: no byte-order mark, and every line break a newline. Never fails."""
    return with_plain_lines(data.decode(encoding_of(data), errors="replace"))


def with_plain_lines(text: str) -> str:
    return _LINE_BREAK.sub("\n", text.lstrip("\ufeff"))


def with_plain_characters(text: str) -> str:
    """Undo a word processor's typography, one character for one, so that columns stay right."""
    return text if text.isascii() else text.translate(_PLAIN)
