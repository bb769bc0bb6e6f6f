"""Finding what a name stands for, and what to say when it stands for nothing."""

from hadsl.model.problems import Abandoned, Invalid, Log
from hadsl.model.scopes import Definition, Entity, Family, Key, Scope, Space, Unit
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import did_you_mean, listed

_HINTS = {
    "t": "the time since the start of the run is `time`",
    "e": "write `exp(x)`",
    **dict.fromkeys(("inf", "Inf", "infinity"), "values are finite; leave the bound out, or use a large number"),
    **dict.fromkeys(("G", "alw"), "write `always`"),
    **dict.fromkeys(("F", "ev"), "write `eventually`"),
    "end": "the last entry of `x` is `x[len(x) - 1]`",
    "T": "for a transpose, write `transpose(A)`",
}
_LITERALS = ("pi", "time", "true", "false")


def find(scope: Scope, key: Key, span: Span) -> Entity | None:
    for enclosing in scope.enclosing():
        if entity := enclosing.own(key) or (_find_imported(enclosing, key, span) if enclosing.imports else None):
            return entity
    return None


def _find_imported(scope: Scope, key: Key, span: Span) -> Entity | None:
    """A file's own names hide those of the files that it uses. Two files side by side must not disagree."""
    seen, level = {scope}, list(dict.fromkeys(scope.imports))
    while level:
        found = [entity for used in level if (entity := used.own(key))]
        if len(found) > 1:
            files = listed([entity.span.file for entity in found])
            raise Invalid("duplicate-name", f"`{key[1]}` is declared in {files}", span, "rename one of them")
        if found:
            return found[0]
        seen.update(level)
        level = list(dict.fromkeys(further for used in level for further in used.imports if further not in seen))
    return None


class Names:
    def __init__(self, log: Log) -> None:
        self._log = log
        # Names that some block keeps to itself, to explain why they are unknown outside it.
        self.local: dict[str, Span] = {}

    def resolve(self, name: tree.Name, scope: Scope, space: Space) -> Entity:
        if entity := find(scope, (space, name.text), name.span):
            return entity
        visible = [one for enclosing in scope.enclosing() for one in (enclosing, *enclosing.imported())]
        raise self._unknown(name, space, visible, f"unknown {space} `{name.text}`")

    def member(self, unit: Unit, name: tree.Name, *spaces: Space) -> Entity:
        unit.expand()
        for space in spaces:
            if entity := unit.scope.own((space, name.text)):
                return entity
        if unit.has_failed:
            raise Abandoned
        what = "location" if spaces[0] == "location" else "member"
        raise self._unknown(name, spaces[0], [unit.scope], f"`{unit.name}` has no {what} `{name.text}`")

    def _unknown(self, name: tree.Name, space: Space, visible: list[Scope], message: str) -> Exception:
        code = f"unknown-{space}"
        if (self._log.doubts(name.text) if space == "location" else self._log.doubts_name(name.text)) or self._log.has(
            name.span, code
        ):
            return Abandoned()
        keys = [key for scope in visible for key in scope.names]
        hint = self._hint(name.text, space, keys)
        known = [text for its_space, text in keys if its_space == space]
        if message.startswith("unknown name"):
            known += _LITERALS
        suggestion = "" if hint and name.text in self.local else did_you_mean(name.text, known)
        if not (hint or suggestion) and space != "name" and known:
            hint = f"there {'are' if len(known) > 1 else 'is'} {listed(known)}"
        return Invalid(code, message + suggestion, name.span, hint)

    def _hint(self, text: str, space: Space, keys: list[Key]) -> str | None:
        if space == "name" and ("location", text) in keys:
            return f"`{text}` is a location; the condition for being there starts with `at`"
        if space == "name" and ("component", text) in keys:
            return f"`{text}` is a component; make a copy with `instance NAME = {text}(…)`"
        if space == "name" and text in self.local:
            return (
                f"the `{text}` on line {self.local[text].line} is local to its block; a `let` is seen outside only "
                "when every location gives it, and `where(CONDITION, A, B)` chooses between constants"
            )
        return _HINTS.get(text) if space == "name" else None


def what_it_is(entity: Entity) -> str:
    if isinstance(entity, Definition):
        return {"argument": "an argument", "input": "an input", "counter": "a loop's counter"}.get(
            entity.kind, f"a {entity.kind}"
        )
    return "an instance" if isinstance(entity, Unit) else "a family" if isinstance(entity, Family) else "a label"
