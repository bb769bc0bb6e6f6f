"""A declaration in a line, and the comment that goes with it."""

import re
from itertools import takewhile

from hadsl.analysis.judgement import shortened
from hadsl.lsp.documents import end_of, start_of
from hadsl.lsp.scoping import Symbol
from hadsl.syntax import tree

_LONGEST = 160
# The words that these nodes' spans leave out.
_PREFIXES = {"state": "state ", "label": "label ", "counter": "for ", "parameter": "(parameter) "}
_STRING_OR_COMMENT = re.compile(r'("[^"\n]*")|#(.*)')


def declaration_of(symbol: Symbol) -> str:
    """As it is written, without its block."""
    node = symbol.node
    body = getattr(node, "body", ())
    text = symbol.block.document.between(start_of(node.span), start_of(body[0].span) if body else end_of(node.span))
    text = _STRING_OR_COMMENT.sub(lambda found: found[1] or "", text)
    if isinstance(node, tree.Location | tree.Component):
        text = text.partition("{")[0]
    return shortened(_PREFIXES.get(symbol.kind, "") + " ".join(text.split()), _LONGEST)


def comment_on(symbol: Symbol) -> str:
    """The one that ends the declaration's line, or else those on the lines just above it."""
    lines, span = symbol.block.document.lines, symbol.node.name.span
    line = lines[span.line - 1]
    owners = (block.owner for block in symbol.block.enclosing() if block.owner and not block.is_expanded)
    if any(owner.span.line == span.line for owner in owners):
        return ""
    for found in _STRING_OR_COMMENT.finditer(line) if "#" in line else ():
        if found[2]:
            return found[2].strip()
    earlier = (lines[index].strip() for index in reversed(range(span.line - 1)))
    above = list(takewhile(lambda text: text.startswith("#"), earlier))
    return "\n".join(text.lstrip("#").strip() for text in reversed(above))
