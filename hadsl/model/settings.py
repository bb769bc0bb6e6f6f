"""The values given with `--set`, and which of them have been used."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace

from hadsl.model.problems import Abandoned, Log
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Diagnostic, ModelError, Span
from hadsl.syntax.parser import parse_expression

_ENTRY = re.compile(r"(.+)\[([0-9]{1,9}(?:,[0-9]{1,9})?)\]")
# The spans of a setting name this in place of a file. No path has a NUL in it.
_MARK = "\0"


@dataclass(eq=False, slots=True)
class Setting:
    name: str
    span: Span
    parsed: tree.Expression | None
    is_used: bool = False

    def take(self) -> tree.Expression:
        self.is_used = True
        if self.parsed is None:
            raise Abandoned
        return self.parsed


class Settings:
    def __init__(self, texts: Mapping[str, str], log: Log) -> None:
        self._by_name: dict[str, Setting] = {}
        self._by_array: dict[str, list[tuple[tuple[int, ...], Setting]]] = {}
        for written, text in texts.items():
            name = unicodedata.normalize("NFC", "".join(written.split()))
            setting = self._by_name[name] = parse_setting(name, text, f"the setting of `{name}`", log)
            if entry := _ENTRY.fullmatch(name):
                indices = tuple(map(int, entry.group(2).split(",")))
                self._by_array.setdefault(entry.group(1), []).append((indices, setting))

    def whole(self, name: str) -> Setting | None:
        return self._by_name.get(name)

    def entries(self, name: str) -> list[tuple[tuple[int, ...], Setting]]:
        """The settings of single entries, such as `x[2]`."""
        return self._by_array.get(name, [])

    def unused(self) -> list[Setting]:
        return [setting for setting in self._by_name.values() if not setting.is_used]


def parse_setting(name: str, text: str, title: str, log: Log) -> Setting:
    span = Span(_MARK + title, 1, 1, 1, 1)
    try:
        return Setting(name, span, parse_expression(text, span.file))
    except ModelError as error:
        for found in error.diagnostics:
            log.add(found)
        return Setting(name, span, None)


def is_setting(span: Span) -> bool:
    return span.file.startswith(_MARK)


def without_setting_span(found: Diagnostic) -> Diagnostic:
    """A setting is in no file, so its title goes in the message."""
    if found.span is None or not is_setting(found.span):
        return found
    return replace(found, span=None, message=f"{found.span.file.removeprefix(_MARK)}: {found.message}")
