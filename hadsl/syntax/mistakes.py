"""The wording of syntax errors: what was found and what was expected, in the user's terms."""

import unicodedata
from collections.abc import Sequence

from hadsl.syntax.diagnostics import Diagnostic, Span
from hadsl.syntax.habits import habit_at
from hadsl.syntax.spelling import in_words, nearest
from hadsl.syntax.tokens import CONTEXTUAL_WORDS, RESERVED_WORDS, STATEMENT_WORDS, Token

_SIGNS = {
    **{"EQUAL": "=", "ASSIGN": ":=", "PRIME": "'", "COMMA": ",", "COLON": ":", "DOTS": ".."},
    **{"LPAR": "(", "RPAR": ")", "LSQB": "[", "RSQB": "]", "LBRACE": "{"},
}
_OPERATOR_WORDS = frozenset(("AND", "OR", "IMPLIES", "UNTIL"))
_WORDS = ("AT", "DURING", "HOLD", "LINEAR", "PCHIP", "SYNC", "WHEN", "GOTO", "IN", "IF", "ELSE")

_FORMS = {
    "model": "model NAME",
    "use": 'use "FILE.ha"',
    "const": "const NAME = VALUE",
    "let": "let NAME = VALUE",
    "param": "param NAME in [LOW, HIGH]",
    "input": "input NAME in [LOW, HIGH] hold PIECES",
    "state": "state x, y, z[3]",
    "location": "location NAME { … }",
    "invariant": "invariant CONDITION",
    "when": "when CONDITION goto LOCATION { x := VALUE }",
    "on": "on exit when CONDITION goto LOCATION",
    "initial": "initial LOCATION { x in [LOW, HIGH]; y = VALUE }",
    "horizon": "horizon DURATION",
    "unsafe": "unsafe NAME at LOCATION during [FROM, TO]: CONDITION",
    "require": "require NAME: FORMULA",
    "for": "for i in FIRST..LAST { … }",
    "if": "if CONDITION { … } else { … }",
    "component": "component NAME(a, b = DEFAULT) { … }",
    "instance": "instance NAME = COMPONENT(VALUE, b = VALUE)",
}


def foreign_comment(text: str, span: Span) -> Diagnostic:
    mark = "%" if text.startswith("%") else text[:2]
    other_use = {"%": "; a remainder is `mod(a, b)`", "//": "; a whole quotient is `floor(a / b)`"}.get(mark, "")
    message = f"`{mark}` does not start a comment"
    return Diagnostic("error", "foreign-syntax", message, span, f"comments start with `#`{other_use}")


def syntax_error(statement: Sequence[Token], position: int, expected: set[str]) -> Diagnostic:
    """The error for the token at `position` of a statement, which ends with its END or `{`."""
    token = statement[position]
    if found := habit_at(statement, position) or _reserved_word(statement, position, expected):
        return found
    if token.type == "STRAY" and token.text != ";":
        return _stray_character(token)
    opener = token.inside or (statement[position - 1].inside if position else None)
    if position and statement[position - 1].text in ("(", "["):
        opener = statement[position - 1]
    if unclosed := _unclosed(statement[:position], token, opener):
        return unclosed
    message = f"expected {_in_words(expected)}, found {_describe(token)}"
    return Diagnostic(
        "error", "syntax-error", message + _slip(statement, position, expected), token.span, _hint(statement, position)
    )


def _unclosed(before: Sequence[Token], token: Token, opener: Token | None) -> Diagnostic | None:
    open_ones = [one for one in before if one.text in ("(", "[") and not one.is_closed]
    if not open_ones or (token.inside and opener and opener.is_closed):
        return None
    bracket = open_ones[-1]
    hint = f"add a `{')' if bracket.text == '(' else ']'}`"
    return Diagnostic("error", "unclosed-bracket", f"this `{bracket.text}` is never closed", bracket.span, hint)


def _reserved_word(statement: Sequence[Token], position: int, expected: set[str]) -> Diagnostic | None:
    token = statement[position]
    if position == 1 and token.text in ("'", ":=") and statement[0].text in RESERVED_WORDS:
        token = statement[0]
    elif token.text not in RESERVED_WORDS or "NAME" not in expected:
        return None
    elif statement[position + 1].type in ("NAME", "NUMBER") or position == 0:
        return None
    message = f"`{token.text}` is a reserved word, so it cannot be a name"
    return Diagnostic("error", "reserved-word", message, token.span, f"choose another name, such as `{token.text}_`")


def _stray_character(token: Token) -> Diagnostic:
    if token.text == '"':
        return Diagnostic("error", "syntax-error", 'this text has no closing `"` on its line', token.span)
    if token.text in "\x00\ufffd":
        message = "these bytes are not text"
        return Diagnostic("error", "stray-character", message, token.span, "save the model as plain text, in UTF-8")
    code = f"U+{ord(token.text):04X} {unicodedata.name(token.text, '').lower()}".strip()
    shown = f"`{token.text}`" if token.text.isprintable() else "the character"
    detail = "" if token.text.isascii() and token.text.isprintable() else f" ({code})"
    return Diagnostic("error", "stray-character", f"{shown}{detail} has no meaning in a model", token.span)


def _describe(token: Token) -> str:
    if token.type == "END" and token.text in ("\n", ""):
        return "the end of the line"
    return f"`{token.text if len(token.text) <= 30 else token.text[:29] + '…'}`"


def _in_words(expected: set[str]) -> str:
    if "CONST" in expected:
        return "a statement"
    if "NUMBER" in expected:
        return "a value"
    if "$END" in expected:
        return "a single value"
    follows_value = "STAR" in expected or bool(expected & _OPERATOR_WORDS)
    # After a value, `(` and `[` would only go on with it.
    hidden = {"LPAR", "LSQB"} if follows_value or len(expected) > 1 else set()
    if "PRIME" in expected:
        return "`' =` for a flow, `:=` for a reset, or `=` or `in` for an initial value"
    phrases = ["a name"] * ("NAME" in expected) + ["a file name in double quotes"] * ("STRING" in expected)
    phrases += ["an operator"] * follows_value
    phrases += [f"`{word.lower()}`" for word in _WORDS if word in expected]
    phrases += [f"`{sign}`" for name, sign in _SIGNS.items() if name in expected - hidden]
    phrases += ["the end of the statement"] * ("END" in expected)
    return in_words(phrases, "or")


def _slip(statement: Sequence[Token], position: int, expected: set[str]) -> str:
    """A keyword that was probably misspelt: the word at fault, or the statement's first."""
    words = [word for word in RESERVED_WORDS | CONTEXTUAL_WORDS if word.upper() in expected]
    suspects = [(statement[position], words)]
    if position == 1 or statement[1 % len(statement)].text in ("(", "["):
        suspects.insert(0, (statement[0], [*STATEMENT_WORDS, "label"]))
    for token, known in suspects:
        if token.type == "NAME" and len(token.text) > 1 and (match := nearest(token.text, known)):
            return f"; did you mean `{match}` for `{token.text}`?"
    return ""


def _hint(statement: Sequence[Token], position: int) -> str | None:
    token = statement[position]
    operators = ("+", "-", "*", "/", "@", "^", "and", "or", "implies", "until", "=")
    if (position and token.text == "\n" and statement[position - 1].text in operators) or (
        position == 0 and token.text in operators
    ):
        return "a statement ends with its line; put `( )` around an expression to spread it over several"
    if token.text in STATEMENT_WORDS and position:
        return "start a new statement on a new line, or after `;`"
    form = _FORMS.get(statement[0].text) if statement[0].type != "NAME" else None
    return f"the form is `{form}`" if form else None
