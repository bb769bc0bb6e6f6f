"""Tokens, and the words that are special only in their place."""

from collections.abc import Container, Sequence
from dataclasses import dataclass

from hadsl.syntax.diagnostics import Span

STATEMENT_WORDS = (
    *("model", "const", "param", "input", "state", "let", "location", "invariant", "when", "initial"),
    *("horizon", "unsafe", "require", "for", "if", "component", "instance", "use"),
)
RESERVED_WORDS = frozenset(
    (
        *STATEMENT_WORDS,
        *("goto", "in", "else", "and", "or", "not", "implies", "always", "eventually", "until"),
        *("true", "false", "time", "pi"),
    )
)
OPERATORS = frozenset(("+", "-", "*", "/", "@", "^", "and", "or", "implies", "until"))
CONTEXTUAL_WORDS = frozenset(("at", "during", "error", "exit", "hold", "label", "linear", "on", "pchip", "sync"))


@dataclass(slots=True)
class Token:
    """`type` is the grammar's terminal. `inside` is the innermost bracket that is open here."""

    type: str
    text: str
    span: Span
    inside: "Token | None" = None
    is_closed: bool = False


def terminal_for(tokens: Sequence[Token], position: int, acceptable: Container[str]) -> str:
    """The terminal to read a contextual word as, given the terminals that the parser could take."""
    word = tokens[position].text
    special = word.upper()
    if special not in acceptable:
        return "NAME"
    if "NAME" not in acceptable:
        return special
    following = tokens[position + 1]
    if word == "on":
        is_special = following.text == "exit"
    elif word == "error":
        is_special = following.type == "STRING"
    else:
        # In `when at sync go goto …`, `at` is the name of a condition.
        is_special = following.type == "NAME" and not (following.text == "sync" and tokens[position + 2].type == "NAME")
    return special if is_special else "NAME"
