"""Where statements end: newlines count outside brackets, and a block's braces end statements too."""

from dataclasses import replace

from hadsl.syntax.diagnostics import Diagnostic, Span
from hadsl.syntax.tokens import STATEMENT_WORDS, Token

_CLOSERS = {"(": ")", "[": "]"}
_NEVER_IN_BRACKETS = frozenset(("{", "}", ":=", "goto", *STATEMENT_WORDS))


def lay_out(tokens: list[Token], end: Span) -> list[Token]:
    """Keep an END only where a statement ends, and put one wherever it does."""
    _match_brackets(tokens)
    kept: list[Token] = []
    for token in tokens:
        if token.type == "END" and token.inside:
            if token.text == "\n":
                continue
            token.type = "STRAY"
        elif token.text in ("{", "else"):
            while kept and kept[-1].type == "END" and kept[-1].text != ";":
                kept.pop()
        elif token.text == "[" and kept and kept[-1].text in ("always", "eventually", "until"):
            token.type = "OPEN_WINDOW"
        if token.text == "}":
            kept += [Token("END", "}", token.span), token, Token("END", "", token.span)]
        else:
            kept.append(token)
    return [*kept, Token("END", "", end)]


def _match_brackets(tokens: list[Token]) -> None:
    """Set `inside` and `is_closed`. A bracket that is never closed reaches up to the next sign of a statement."""
    stack: list[Token] = []
    last_end = -1
    for position, token in enumerate(tokens):
        if stack and _starts_statement(tokens, position):
            for earlier in tokens[last_end:position] if last_end >= 0 else ():
                earlier.inside = None
            stack.clear()
        token.inside = stack[-1] if stack else None
        if token.text in _CLOSERS:
            last_end = last_end if stack else -1
            stack.append(token)
        elif token.text in (")", "]") and stack:
            stack.pop().is_closed = True
        elif token.type == "END":
            last_end = position


def _starts_statement(tokens: list[Token], position: int) -> bool:
    text = tokens[position].text
    following = tokens[position + 1].text if position + 1 < len(tokens) else ""
    if text in STATEMENT_WORDS:
        # A reserved word used as a name, as in `(input + 1)`, is a mistake of another kind.
        return tokens[position - 1].type == "END" and (following.isidentifier() or following == "{")
    return text in _NEVER_IN_BRACKETS or (text == "'" and following == "=")


def balance_braces(tokens: list[Token]) -> tuple[list[Token], list[Diagnostic]]:
    """Drop each `}` too many and add each that is missing, where the indentation suggests."""
    missing = sum((token.text == "{") - (token.text == "}") for token in tokens)
    balanced: list[Token] = []
    errors: list[Diagnostic] = []
    blocks: list[tuple[Token, int]] = []
    indent = line = 0

    def close(span: Span) -> None:
        opener = blocks.pop()[0]
        errors.append(Diagnostic("error", "unclosed-block", "this `{` is never closed", opener.span, "add a `}`"))
        balanced.append(replace(opener, type="RBRACE", text="}", span=span))

    for token in tokens:
        if token.span.line != line and token.type != "END":
            line, indent = token.span.line, token.span.column
            while missing > 0 and blocks and indent + (token.text == "}") <= blocks[-1][1]:
                close(token.span)
                missing -= 1
        if token.text == "{":
            blocks.append((token, indent))
        elif token.text == "}" and not blocks:
            errors.append(Diagnostic("error", "unopened-block", "this `}` closes no block", token.span))
            continue
        elif token.text == "}":
            blocks.pop()
        balanced.append(token)
    while blocks:
        close(tokens[-1].span)
    return balanced, errors
