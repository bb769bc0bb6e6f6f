"""The settings of a `.cfg` file that describe the problem. The others tune SpaceEx's algorithms."""

import re
from collections.abc import Collection
from pathlib import Path

from hadsl.spaceex.files import read_text
from hadsl.spaceex.findings import Findings, Text, refusal
from hadsl.syntax.decoding import with_plain_characters
from hadsl.syntax.diagnostics import ModelError
from hadsl.syntax.spelling import listed

Settings = dict[str, Text]

_KEYS = ("system", "initially", "forbidden", "time-horizon")
_SKIPPED = re.compile(r"(?:\s+|(?:#|;|//)[^\n]*|\[[^\]\n]*\])*")
_KEY = re.compile(r"([\w.-]+)[^\S\n]*=[^\S\n]*(?:\s*(?=\"))?")
_QUOTED = re.compile(r'"((?:\n[^\S\n]*#[^\n]*|[^"])*+)"|\'([^\']*)\'')
# A bare value goes on over a line end that has an operator or a backslash next to it.
_BARE = re.compile(r"((?:[&|\\][^\S\n]*\n|\n\s*[&|]|[^#\n])*)")
_LINE_END = re.compile(r"[^\S\n]*;?[^\S\n]*(?:#[^\n]*)?(?:\n|\Z)")


def read_config(path: Path, findings: Findings) -> Settings:
    text = with_plain_characters(read_text(path, findings))

    def stretch(start: int, end: int, where: str = "") -> Text:
        return Text(
            text[start:end], where, str(path), text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start)
        )

    settings: Settings = {}
    position = 0
    while (skipped := _SKIPPED.match(text, position)) and (position := skipped.end()) < len(text):
        key = _KEY.match(text, position)
        if key is None:
            hint = "a value of several lines needs double quotes"
            raise refusal("config", "this line is not `key = value`", stretch(position, position).origin(), hint)
        name, quoted = key[1].lower(), text.startswith(('"', "'"), key.end())
        value = (_QUOTED if quoted else _BARE).match(text, key.end())
        rest = _LINE_END.match(text, value.end()) if value else None
        if value is None or rest is None:
            message = f"the quotes of `{name}` do not close at the end of a line"
            raise refusal("config", message, stretch(key.end(), key.end()).origin())
        position = rest.end()
        if name in _KEYS:
            setting = stretch(*value.span(value.lastindex or 1), f"`{name}`")
            if name in settings and settings[name].value.strip() != setting.value.strip():
                findings.warn("repeated-setting", f"this replaces line {settings[name].line}", setting.origin())
            settings[name] = setting
    return {name: setting for name, setting in settings.items() if setting.value.strip()}


def find_config(model: Path, components: Collection[str], required: bool) -> Path | None:
    """The `.cfg` with the model's name, else the only one in its folder that can be meant for it."""
    try:
        beside = sorted(path for path in model.parent.iterdir() if path.suffix.lower() == ".cfg" and path.is_file())
    except OSError:
        beside = []
    for stem in (str, str.lower):
        if namesakes := [path for path in beside if stem(path.stem) == stem(model.stem)]:
            return namesakes[0]
    unclaimed = [path for path in beside if not path.with_suffix(".xml").exists()]
    fitting = unclaimed if len(unclaimed) == 1 else [path for path in unclaimed if _fits(path, components)]
    if len(fitting) == 1:
        return fitting[0]
    if not required:
        return None
    if fitting:
        names = listed([path.name for path in fitting])
        raise refusal("no-config", f"several configurations fit {model.name}: {names}", hint="name one with --config")
    hint = "name one with --config, or give --initially and --horizon"
    raise refusal("no-config", f"there is no .cfg file for {model.name} beside it", hint=hint)


def _fits(path: Path, components: Collection[str]) -> bool:
    try:
        system = read_config(path, Findings()).get("system")
    except ModelError:
        return False
    return system is not None and system.value.strip() in components
