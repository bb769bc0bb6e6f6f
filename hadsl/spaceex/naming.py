"""Names that the `.ha` language accepts."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from hadsl.spaceex.findings import Findings
from hadsl.syntax.tokens import RESERVED_WORDS

TAKEN = "the name is taken"


@dataclass
class Renames:
    """The names that had to change. `functions` are those that the model calls, which a declaration would hide."""

    functions: frozenset[str]
    findings: Findings = field(default_factory=Findings)
    lines: dict[str, None] = field(default_factory=dict)

    def obstacle(self, name: str) -> str | None:
        if name in RESERVED_WORDS:
            return "it is a reserved word"
        if name in self.functions:
            return "it would hide a function"
        return None if name == identifier(name) else "a name is a letter followed by letters, digits or `_`"

    def record(self, kind: str, old: str, new: str, reason: str) -> None:
        message = f"the {kind} `{old}` is renamed to `{new}`: {reason}"
        self.findings.note("renamed", message)
        self.lines[f"{message[0].upper()}{message[1:]}."] = None


def identifier(name: str) -> str:
    plain = "".join(each if each.isalpha() or each.isdecimal() else "_" for each in name)
    return plain if plain[:1].isalpha() or plain.startswith("_") else f"_{plain}"


class Namespace:
    """Gives each thing a name of its own. A name in `wished` is never used as a replacement for another."""

    def __init__(self, renames: Renames, wished: Iterable[str] = ()) -> None:
        self.renames = renames
        self.wished = set(wished)
        self.names: dict[Hashable, str] = {}
        self.taken: set[str] = set()

    def name(self, thing: Hashable, wish: str, kind: str | None) -> str:
        """A change is reported if the thing has a `kind`; one without is the importer's own."""
        if thing not in self.names:
            name = wish
            if self.renames.obstacle(wish) or wish in self.taken or (kind is None and wish in self.wished):
                name = self._replacement(identifier(wish))
                if kind is not None:
                    self.renames.record(kind, wish, name, self.renames.obstacle(wish) or TAKEN)
            self.names[thing] = name
            self.taken.add(name)
        return self.names[thing]

    def _replacement(self, stem: str) -> str:
        name, count = f"{stem}_" if self.renames.obstacle(stem) else stem, 1
        while name in self.taken or name in self.wished:
            count += 1
            name = f"{stem}_{count}"
        return name
