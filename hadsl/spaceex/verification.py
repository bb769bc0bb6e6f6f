"""No text leaves the importer that does not compile."""

import re

from hadsl.model.build import build_system
from hadsl.spaceex.findings import Origin, refusal
from hadsl.syntax.diagnostics import Diagnostic, ModelError

_FILE = "imported.ha"
_BLOCK = re.compile(r"(\s*)((?:component|location) \w+)")


def verify(text: str, system: Origin) -> None:
    try:
        build_system(_FILE, files={_FILE: text.encode()}, only_files=True)
    except ModelError as error:
        first = next(found for found in error.diagnostics if found.severity == "error")
        message = f"its translation does not compile: {first.message}{_context(text, first)}"
        raise refusal("untranslatable", message, system, first.hint) from None


def _context(text: str, error: Diagnostic) -> str:
    """The user has no file to look the line up in, so quote it and name the blocks around it."""
    if error.span is None:
        return ""
    *above, line = text.split("\n")[: error.span.line]
    blocks, depth = [], len(line) - len(line.lstrip())
    for earlier in reversed(above):
        if earlier.strip() and (indent := len(earlier) - len(earlier.lstrip())) < depth:
            depth = indent
            blocks += [found[2]] if (found := _BLOCK.match(earlier)) else []
    return f", in `{line.strip()}`" + "".join(f" of {block}" for block in blocks)
