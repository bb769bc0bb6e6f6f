"""Text to tree. After a mistake the parser picks up again at the next statement, so one pass finds them all."""

import functools
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import lark
from lark.lark import PostLex

from hadsl.resources import GRAMMAR
from hadsl.syntax import limits, tree
from hadsl.syntax.builder import TreeBuilder
from hadsl.syntax.decoding import with_plain_characters, with_plain_lines
from hadsl.syntax.diagnostics import Diagnostic, ModelError, Span
from hadsl.syntax.garbage import collector_paused
from hadsl.syntax.layout import balance_braces, lay_out
from hadsl.syntax.mistakes import foreign_comment, intended_statement, syntax_error
from hadsl.syntax.placement import check_depth, check_placement
from hadsl.syntax.tokens import CONTEXTUAL_WORDS, OPERATORS, Token, terminal_for

_BUILDER = TreeBuilder()
_SIGNS = ("PLUS", "MINUS")
_PLAIN_TERM = ["NUMBER", "STAR", "NAME"]


@collector_paused()
def parse(text: str, file: str) -> tree.Source:
    """Parse a file. Never raises: mistakes are in the result's `errors`, beside every statement that could be read."""
    tokens, end, errors = _scan(text, file)
    if len(tokens) + len(errors) > limits.TOKENS:
        message = f"the file has more than {limits.TOKENS:,} words and signs"
        hint = "put large tables of numbers in a file, and `load` it"
        return tree.Source(file, (), (Diagnostic("error", "limit-exceeded", message, end, hint),), garbled=True)
    tokens, unbalanced = balance_braces(tokens)
    reader = _Reader(lay_out(tokens, end), "source")
    statements = reader.read_all()
    errors += unbalanced + reader.errors
    if statements is None:
        return tree.Source(file, (), tuple(errors), garbled=True)
    if too_deep := check_depth(statements):
        return tree.Source(file, (), (*errors, too_deep), garbled=True)
    source = tree.Source(file, statements, tuple(errors), frozenset(reader.doubtful), garbled=bool(unbalanced))
    return source if unbalanced else check_placement(source)


def parse_expression(text: str, file: str) -> tree.Expression:
    """Parse one expression, or raise `ModelError`."""
    tokens, end, errors = _scan(text.strip(), file)
    reader = _Reader(lay_out(tokens, end), "setting")
    expression: tree.Expression | None = reader.read_all()
    if expression is None or errors:
        raise ModelError(errors + reader.errors)
    if too_deep := check_depth([expression]):
        raise ModelError([too_deep])
    return expression


def tokens_of(text: str, file: str) -> list[Token]:
    """The tokens as the parser gets them, with an END wherever a statement ends."""
    tokens, end, _ = _scan(text, file)
    return lay_out(tokens, end)


class _KeepForeignText(PostLex):
    """Lark drops the terminals that no rule takes, unless a post-lexer asks for them."""

    always_accept = ("FOREIGN_COMMENT", "STRAY")

    def process(self, stream: Iterator[lark.Token]) -> Iterator[lark.Token]:
        return stream


@functools.cache
def _grammar() -> lark.Lark:
    return lark.Lark(
        (GRAMMAR / "ha.lark").read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["source", "setting"],
        keep_all_tokens=True,
        postlex=_KeepForeignText(),
        transformer=_BUILDER,
    )


def _scan(text: str, file: str) -> tuple[list[Token], Span, list[Diagnostic]]:
    """The tokens, the place where the text ends, and the comments written as in another language."""
    text = with_plain_lines(text)
    tokens: list[Token] = []
    errors: list[Diagnostic] = []
    found: Any
    for found in _grammar().lex(with_plain_characters(text)):
        if len(tokens) + len(errors) > limits.TOKENS:
            break
        if found.type == "NUMBERS":
            span = Span(file, found.line, found.column, found.end_line, found.end_column)
        else:
            span = Span(file, found.line, found.column, found.line, found.column + len(found.partition("\n")[0] or " "))
        if found.type == "FOREIGN_COMMENT":
            errors.append(foreign_comment(found.value, span))
        else:
            # A file's name keeps its dashes and spaces as they were typed.
            spelling = text[found.start_pos : found.end_pos] if found.type == "STRING" else found.value
            tokens.append(Token(found.type, spelling, span))
    last = next((token.span for token in reversed(tokens) if token.type != "END"), Span(file, 1, 1, 1, 1))
    return tokens, replace(last, line=last.end_line, column=last.end_column, end_column=last.end_column + 1), errors


class _Reader:
    """Feeds tokens to Lark's parser, and recovers from mistakes as yacc does."""

    def __init__(self, tokens: list[Token], start: str) -> None:
        self._tokens = tokens
        self._parser: Any = _grammar().parse_interactive("", start=start)
        self._state: Any = self._parser.parser_state
        self._actions = self._state.parse_conf.states
        self._recovers = start == "source"
        # Where the current statement starts, and each statement whose block it is in.
        self._starts = [0]
        self.errors: list[Diagnostic] = []
        self.doubtful: set[str] = set()

    def read_all(self) -> Any:
        """What the start rule builds, or None if reading had to stop."""
        position = 0
        while position < len(self._tokens):
            try:
                self._feed(position)
                position += 1 + self._take_plain_term(position + 1)
            except lark.UnexpectedToken:
                first = self._starts[-1]
                end = self._end_of_head(position)
                self.errors.append(
                    syntax_error(self._tokens[first : end + 1], position - first, self._parser.accepts())
                )
                if not self._recovers or len(self.errors) >= limits.ERRORS:
                    return None
                self._skip(first, end)
                position = end
        try:
            return self._state.feed_token(Token("$END", "", self._tokens[-1].span), is_end=True)
        except lark.UnexpectedToken:
            self.errors.append(syntax_error(self._tokens, len(self._tokens) - 1, self._parser.accepts()))
            return None

    def _feed(self, position: int) -> None:
        token = self._tokens[position]
        if token.text in CONTEXTUAL_WORDS:
            token.type = terminal_for(self._tokens, position, self._actions[self._state.position])
        self._state.feed_token(token)
        if token.type == "END":
            self._starts[-1] = position + 1
        elif token.type == "LBRACE":
            self._starts.append(position + 1)
        elif token.type == "RBRACE":
            self._starts.pop()

    def _take_plain_term(self, position: int) -> int:
        """Push the `2.5 * x` of a long sum as one product, which saves a dozen steps. Says how many tokens it took."""
        if self._tokens[position - 1].type not in _SIGNS:
            return 0
        ahead = self._tokens[position : position + 4]
        goto = self._actions[self._state.position].get("product")
        if not goto or [token.type for token in ahead[:3]] != _PLAIN_TERM or ahead[3].type not in _SIGNS:
            return 0
        self._state.state_stack.append(goto[1])
        self._state.value_stack.append(_BUILDER.product([_BUILDER.number(ahead), ahead[1], _BUILDER.name(ahead[2:])]))
        return 3

    def _end_of_head(self, position: int) -> int:
        """Where the statement ends, or its block begins. A line that ends in an operator was meant to go on."""
        while self._tokens[position].type not in ("END", "LBRACE") or self._is_continued(position):
            position += 1
        return position

    def _is_continued(self, position: int) -> bool:
        before, here, *after = self._tokens[position - 1 : position + 3] if position else self._tokens[:1] * 2
        starts_value = bool(after) and after[0].type in ("NAME", "NUMBER", "LPAR") and after[-1].text != "'"
        return here.text == "\n" and before.text in OPERATORS and starts_value

    def _skip(self, first: int, end: int) -> None:
        """Forget what was read of the statement, and put one token in its place."""
        while "SKIPPED" not in self._actions[self._state.position]:
            self._state.state_stack.pop()
            self._state.value_stack.pop()
        span = tree.joined(self._tokens[first].span, self._tokens[max(first, end - 1)].span)
        self._state.feed_token(Token("SKIPPED", self._tokens[first].text, span))
        self.doubtful.update(self._words_at_stake(first, end))
        if self._tokens[first].type == "NAME" and (meant := intended_statement(self._tokens[first].text)):
            self.doubtful.add(meant)

    def _words_at_stake(self, first: int, end: int) -> Iterator[str]:
        """The words of a statement and its blocks, but for those that it can only have read."""
        depth = 0
        is_reading = False
        for position in range(first, len(self._tokens)):
            token = self._tokens[position]
            depth += (token.type == "LBRACE") - (token.type == "RBRACE")
            if token.type == "END" and depth == 0 and position >= end:
                return
            if token.type in ("END", "LBRACE"):
                is_reading = False
            elif token.text == "=" or (position == first and token.text in ("when", "invariant", "unsafe", "require")):
                is_reading = True
            elif not is_reading or self._tokens[position + 1].text == "'":
                yield unicodedata.normalize("NFC", token.text)
