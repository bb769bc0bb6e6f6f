"""What kind of word stands at the cursor. It is judged from the tokens before it, so the line need not parse."""

import unicodedata
from functools import cached_property
from itertools import takewhile

from hadsl.lsp.documents import Document, Files, Point, end_of, start_of, touches
from hadsl.lsp.names import Names, with_indices
from hadsl.lsp.scoping import Symbol, block_at, declared_at, head_of
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import ModelError
from hadsl.syntax.parser import parse_expression
from hadsl.syntax.tokens import Token


class Cursor:
    """`before` has the statement's tokens up to the word, and `after` those that follow it."""

    def __init__(self, files: Files, document: Document, index: int) -> None:
        tokens = document.tokens
        first = last = index
        while first and tokens[first - 1].type not in ("END", "LBRACE"):
            first -= 1
        while tokens[last].type != "END":
            last += 1
        self.document, self.word = document, tokens[index]
        self.before, self.after = tokens[first:index], tokens[index + 1 : last]
        self.block = block_at(document, start_of(self.word.span))
        self._names = Names(files)

    @property
    def text(self) -> str:
        return unicodedata.normalize("NFC", self.word.text)

    @property
    def head(self) -> str:
        """The first word of the statement."""
        return self.before[0].text if self.before else ""

    @property
    def previous(self) -> str:
        return self.before[-1].text if self.before else ""

    @property
    def following(self) -> str:
        """The next token, past any subscripts."""
        return next((token.text for token in self.after[len(self._subscripts) :]), "")

    @cached_property
    def _path_start(self) -> int:
        """Where in `before` a path such as `car[2].engine.WORD` begins."""
        start = len(self.before)
        while start > 1 and self.before[start - 1].text == ".":
            start -= 2
            while self.before[start].text == "]" and self.before[start].inside is not self.word.inside:
                opener = self.before[start].inside
                start = max(0, next((at for at, token in enumerate(self.before) if token is opener), 0) - 1)
                if not start:
                    break
        return start

    @property
    def path(self) -> str:
        """As written, up to and with the word."""
        return "".join(token.text for token in self.before[self._path_start :]) + self.text

    @property
    def introducer(self) -> str:
        """The token before the path."""
        return self.before[self._path_start - 1].text if self._path_start else ""

    @property
    def is_member(self) -> bool:
        return self.previous == "."

    @property
    def is_place(self) -> bool:
        if self.introducer == "," and not self.word.inside:
            return self.head in ("initial", "unsafe")
        return self.introducer in ("goto", "at", "initial")

    @property
    def is_component(self) -> bool:
        return self.head == "instance" and self.previous == "=" and not self.word.inside

    def parameters(self) -> list[Symbol]:
        """Of the component, if the word begins one of an instance's arguments."""
        opener = self.word.inside
        if self.head != "instance" or self.previous not in ("(", ",") or not opener or opener.inside:
            return []
        called = [one for one, after in zip(self.before, self.before[1:], strict=False) if after is opener]
        bodies = self._names.component_bodies(called[0].text, self.block) if called and opener.text == "(" else []
        return [parameter for body in bodies for parameter in head_of(body)]

    def reachable(self) -> list[Symbol]:
        """In every space: the insides of the instance before the dot, or else all that is in scope."""
        if not self.is_member:
            return self._names.visible(self.block)
        base = self._expression(self.before[self._path_start : -1])
        return self._names.members(base, self.block) if base else []

    def meanings(self) -> list[Symbol]:
        """The declarations that the word refers to."""
        if declared := declared_at(self.document, start_of(self.word.span)):
            return [declared]
        if self.previous == "model":
            return []
        if self.head == "instance" and self.word.inside and self.following == "=":
            return [symbol for symbol in self.parameters() if symbol.name == self.text]
        spaces = ["component"] if self.is_component else ["name"]
        if self.is_place and self.following != ".":
            spaces.insert(0, "location")
        named = [symbol for symbol in self.reachable() if symbol.name == self.text]
        family = next(filter(None, ([one for one in named if one.space == space] for space in spaces)), [])
        indexed = self._expression([self.word, *self._subscripts])
        return (isinstance(indexed, tree.Index) and with_indices(family, indexed.subscripts)) or family

    @property
    def _subscripts(self) -> list[Token]:
        """The tokens of the `[…]` after the word."""
        if not self.after or self.after[0].text != "[":
            return []
        return [self.after[0], *takewhile(lambda token: token.inside is not self.word.inside, self.after[1:])]

    def _expression(self, tokens: list[Token]) -> tree.Expression | None:
        if not tokens:
            return None
        try:
            return parse_expression(self.document.between(start_of(tokens[0].span), end_of(tokens[-1].span)), "")
        except ModelError:
            return None


def cursor_at(files: Files, document: Document, point: Point) -> Cursor | None:
    """None if no name is there."""
    index = _token_index(document.tokens, point)
    return None if index is None else Cursor(files, document, index)


def _token_index(tokens: list[Token], point: Point) -> int | None:
    return next((at for at, token in enumerate(tokens) if token.type == "NAME" and touches(token.span, point)), None)
