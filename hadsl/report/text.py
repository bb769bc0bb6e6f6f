"""Numbers and names as people read them, for the terminal, the figures and the report alike."""

import json
import math
import os
import shlex
import subprocess
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from hadsl.syntax.spelling import listed, nearest

# Control characters, separators of lines, and surrogates, which stand for bytes that were not text.
_UNPRINTABLE = {"Cc", "Cs", "Zl", "Zp"}
_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """The text with one `?` for each character that could steer a terminal. Newlines and tabs stay."""
    if text.isprintable():
        return text
    return "".join(char if char in "\n\t" or _is_harmless(char) else "?" for char in text)


def _is_harmless(char: str) -> bool:
    return unicodedata.category(char) not in _UNPRINTABLE and char not in _REORDERING


def number(value: float, digits: int = 6) -> str:
    if math.isnan(value):
        return "undefined"
    return "+inf" if value == math.inf else f"{value + 0.0:.{digits}g}"


def exact(value: object) -> str:
    """A number or an array as an expression of the language that reads back to the same bits."""
    return json.dumps(value.tolist() if hasattr(value, "tolist") else value, separators=(",", ":"))


def duration(seconds: float) -> str:
    if seconds < 0.995:
        return f"{max(seconds * 1000, 1):.0f} ms"
    return f"{seconds:.1f} s" if seconds < 120 else f"{seconds // 60:.0f} min {seconds % 60 // 1:.0f} s"


def listing(items: Sequence[str], most: int = 8) -> str:
    """`a, b, c and 5 more`"""
    if len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[: most - 1])} and {len(items) - most + 1:,} more"


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def suggestion(name: str, known: Iterable[str]) -> str:
    """A hint for a name that is not one of the `known`."""
    names = list(known)
    if match := nearest(name, names):
        return f"did you mean `{match}`?"
    return f"choose {listed(names, 'or', 12)}" if names else "there are none"


def assignment(name: str, value: object) -> str:
    """`x = [0.4, 3.3]`, rounded, and with a long vector cut short."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return f"{name} = {_rounded(value)}"


def assignments(values: Mapping[str, object]) -> str:
    return listing([assignment(name, value) for name, value in values.items()], 12)


def _rounded(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{listing([_rounded(entry) for entry in value])}]"
    return number(value) if isinstance(value, float) else str(value)


def command_line(arguments: Sequence[str]) -> str:
    """Quoted for this machine's shell."""
    return subprocess.list2cmdline(arguments) if os.name == "nt" else shlex.join(arguments)
