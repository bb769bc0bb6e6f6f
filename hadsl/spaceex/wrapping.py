"""Lines of a readable length."""

import itertools
import re
import textwrap
from collections.abc import Iterable

WIDTH = 110
INDENT = "  "

_PLACES = re.compile(r"[()]| (?=(?:[-+*/]|and|or|[<>=]=?) )|(?<=,) ")
# Break at the loosest operator that gives pieces short enough.
_LOOSENESS = {"o": 0, "a": 1, "<": 2, ">": 2, "=": 2, "+": 3, "-": 3, "*": 4, "/": 4}


def indented(lines: Iterable[str]) -> list[str]:
    return [INDENT + line if line else line for line in lines]


def paragraphs(groups: Iterable[list[str]]) -> list[str]:
    """The groups with a blank line between them."""
    return [line for group in groups if group for line in ("", *group)][1:]


def comment(text: str) -> list[str]:
    plain = ["".join(each if each.isprintable() else " " for each in line).strip() for line in text.splitlines()]
    wrapped = (textwrap.wrap(line, WIDTH - 2, break_on_hyphens=False) or [""] for line in plain)
    return [f"# {line}".rstrip() for lines in wrapped for line in lines]


def packed(items: Iterable[str], separator: str, head: str = "") -> list[str]:
    """As many items on each line as fit."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(separator) + len(item) <= WIDTH:
            lines[-1] += separator + item
        else:
            lines.append(head + item)
    return lines


def statement(head: str, expression: str, tail: str = "") -> list[str]:
    """A long expression goes in parentheses, inside which a statement may span lines."""
    if len(head) + len(expression) + len(tail) <= WIDTH or " " not in expression:
        return [head + expression + tail]
    return [f"{head}(", *indented(packed(_pieces(expression), " ")), f"){tail}"]


def call(head: str, arguments: list[str], tail: str = "") -> list[str]:
    line = f"{head}({', '.join(arguments)}){tail}"
    if len(line) <= WIDTH:
        return [line]
    pieces = (piece for argument in arguments for piece in _pieces(f"{argument},"))
    return [f"{head}(", *indented(packed(pieces, " ")), f"){tail}"]


def _pieces(expression: str) -> list[str]:
    if len(expression) <= WIDTH:
        return [expression]
    depth, places = 0, []
    for found in _PLACES.finditer(expression):
        if found[0] == " ":
            looseness = -1 if expression[found.start() - 1] == "," else _LOOSENESS[expression[found.end()]]
            places.append(((depth, looseness), found.start()))
        else:
            depth += 1 if found[0] == "(" else -1
    if not places:
        return [expression]
    best = min(places)[0]
    cuts = [-1, *(position for rank, position in places if rank == best), len(expression)]
    return [piece for start, end in itertools.pairwise(cuts) for piece in _pieces(expression[start + 1 : end])]
