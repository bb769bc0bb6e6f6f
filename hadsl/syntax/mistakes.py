"""The wording of syntax errors: what was found and what was expected, in the user's terms."""

import unicodedata
from collections.abc import Sequence

from hadsl.syntax.diagnostics import Diagnostic, Span
from hadsl.syntax.habits import habit_at
from hadsl.syntax.spelling import did_you_mean, in_words, nearest
from hadsl.syntax.tokens import CONTEXTUAL_WORDS, OPERATORS, RESERVED_WORDS, STATEMENT_WORDS, Token

_SIGNS = {
    "EQUAL": "=",
    "ASSIGN": ":=",
    "PRIME": "'",
    "COMMA": ",",
    "COLON": ":",
    "DOTS": "..",
    "LPAR": "(",
    "RPAR": ")",
    "LSQB": "[",
    "RSQB": "]",
    "LBRACE": "{",
}
_OPERATOR_WORDS = frozenset(("AND", "OR", "IMPLIES", "UNTIL"))
_WORDS = ("AT", "DURING", "HOLD", "LINEAR", "PCHIP", "SYNC", "WHEN", "GOTO", "IN", "IF", "ELSE")

_NAMING = ("STATE", "CONST", "LET", "PARAM", "INPUT", "LOCATION")
_SYNONYMS = {
    **dict.fromkeys(("mode", "loc"), "location"),
    **dict.fromkeys(("var", "variable", "Real", "real", "double", "float"), "state"),
    **dict.fromkeys(("output", "def"), "let"),
    **dict.fromkeys(("guard", "transition"), "when"),
    **dict.fromkeys(("init", "initially"), "initial"),
    **dict.fromkeys(("import", "include"), "use"),
    **dict.fromkeys(("assert", "spec"), "require"),
    "inv": "invariant",
    "forbidden": "unsafe",
}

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
    "label": "label NAME, NAME",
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
    found = (
        _reserved_word(statement, position, expected)
        or habit_at(statement, position)
        or (_stray_character(token) if token.type == "STRAY" and token.text != ";" else None)
        or _misspelt_statement(statement, position)
        or _unmatched_bracket(statement, position)
    )
    if found:
        return found
    words = [word for word in RESERVED_WORDS | CONTEXTUAL_WORDS if word.upper() in expected]
    slip = did_you_mean(token.text, words) if token.type == "NAME" and len(token.text) > 1 else ""
    message = f"expected {_in_words(expected)}, found {_describe(token)}{slip}"
    return Diagnostic("error", "syntax-error", message, token.span, _hint(statement, position))


def intended_statement(word: str) -> str | None:
    """The keyword that a statement's first word may stand for."""
    return _SYNONYMS.get(word) or nearest(word, [*STATEMENT_WORDS, "label"])


def _misspelt_statement(statement: Sequence[Token], position: int) -> Diagnostic | None:
    first = statement[0]
    if position != 1 or first.type != "NAME" or statement[1].type not in ("NAME", "NUMBER", "STRING", "LBRACE"):
        return None
    match = intended_statement(first.text)
    if not match and statement[1].type != "LBRACE" and len(first.text) < 3:
        return None
    message = f"no statement starts with `{first.text}`" + (f"; did you mean `{match}`?" if match else "")
    return Diagnostic("error", "syntax-error", message, first.span, _form(match))


def _unmatched_bracket(statement: Sequence[Token], position: int) -> Diagnostic | None:
    token = statement[position]
    if token.text in (")", "]") and not token.inside:
        return Diagnostic("error", "syntax-error", f"this `{token.text}` closes no bracket", token.span)
    unclosed = [one for one in statement[:position] if one.text in ("(", "[") and not one.is_closed]
    if not unclosed or (token.inside and token.inside.is_closed):
        return None
    bracket = unclosed[-1]
    hint = f"add a `{')' if bracket.text == '(' else ']'}`"
    return Diagnostic("error", "unclosed-bracket", f"this `{bracket.text}` is never closed", bracket.span, hint)


def _reserved_word(statement: Sequence[Token], position: int, expected: set[str]) -> Diagnostic | None:
    token = statement[position]
    if position == 1 and token.text in ("'", ":=") and statement[0].text in RESERVED_WORDS:
        token = statement[0]
    elif not (position and token.text in RESERVED_WORDS and "NAME" in expected):
        return None
    elif statement[position + 1].type in ("NAME", "NUMBER") and statement[position - 1].type not in _NAMING:
        # The word is in its own role, and a name or a value is missing before it.
        return None
    elif token.text == "in" and statement[position + 1].text == "[":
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
    if token.type == "NUMBERS":
        return "a long list of numbers"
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


def _hint(statement: Sequence[Token], position: int) -> str | None:
    token = statement[position]
    is_cut_short = position and token.text == "\n" and statement[position - 1].text in OPERATORS
    if is_cut_short or (position == 0 and token.text in OPERATORS):
        return "a statement ends with its line; put `( )` around an expression to spread it over several"
    if token.text == "goto" and statement[0].text in ("if", "goto"):
        return _form("when")
    if token.text == "," and not token.inside and statement[0].text in ("const", "let", "param", "input"):
        return f"each name takes a `{statement[0].text}` of its own, on a new line or after `;`"
    if position and (token.text in STATEMENT_WORDS or (token.text == "," and statement[0].type == "NAME")):
        return "start a new statement on a new line, or after `;`"
    return _form(statement[0].text) if statement[0].type != "NAME" else None


def _form(word: str | None) -> str | None:
    return f"the form is `{_FORMS[word]}`" if word in _FORMS else None
