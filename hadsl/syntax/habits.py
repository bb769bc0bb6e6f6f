"""Habits from MATLAB, Modelica, Python, C and SpaceEx, and what to write in their place."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hadsl.syntax.diagnostics import Diagnostic
from hadsl.syntax.tokens import Token
from hadsl.syntax.tree import joined


class _Habit(NamedTuple):
    """`before` must match the end of the text up to the token at fault, and `at` the text from it on.

    Tokens are set apart by single spaces. The match of `at` is what the message underlines.
    """

    before: str
    at: str
    message: str
    hint: str


_NAME = r"[^\W\d]\w*"
_OPEN_INDEX = r"\w \[[^\]]*"
_HABITS = (
    _Habit("", r"& &|&|∧", "`{0}` is not an operator", "write `and`"),
    _Habit("", r"\| \||∨", "`{0}` is not an operator", "write `or`"),
    _Habit("", r"\|", "`|` is not an operator", "write `or`, or `abs(x)` for an absolute value"),
    _Habit("", r"~ =", "`~=` is not an operator", "write `!=`"),
    _Habit("", r"[!~¬](?= |$)", "`{0}` is not an operator", "write `not`"),
    _Habit("<", r">(?= )", "`<>` is not an operator", "write `!=`"),
    _Habit("", r"= <", "`=<` is not an operator", "write `<=`"),
    _Habit("", r"= >|→|⇒", "`{0}` is not an operator", "write `>=` to compare, or `implies` in a formula"),
    _Habit("^(when|on) .*-", r">(?= )", "`->` is not an operator", "name an edge's target with `goto`"),
    _Habit("(-|==)", r">(?= )", "an arrow is not an operator", "write `implies`"),
    _Habit(r"\.", r"[*/^]", "`.{0}` is not an operator", "`{0}` already works entry by entry; `@` multiplies matrices"),
    _Habit(r"[-+*/]", r"=(?= )", "there is no combined assignment", "write it out, as in `x := x + 1`"),
    _Habit("", r"%", "`%` is not an operator", "a remainder is `mod(a, b)`, and comments start with `#`"),
    _Habit("", r"\?", "there is no `? :` operator", "write `where(CONDITION, A, B)`"),
    _Habit("= .*", r"if\b", "`if` is a statement, not a value", "write `where(CONDITION, A, B)`"),
    _Habit("", r"∈", "`∈` is not an operator", "write `in`"),
    _Habit("", r"[²³¹⁰-ⁿ]", "a superscript is not a power", "write `x^2`"),
    _Habit("", r"\\ \n|\.\. \.|…", "a line cannot be continued this way", "put `( )` around the expression"),
    _Habit(r"^use|load \(", r"['`]", "a file name takes double quotes", 'write "FILE"'),
    _Habit("'", r"'", "there are no second derivatives", "add a state for the rate: `x' = v` and `v' = …`"),
    _Habit("'", r"\[", "the prime comes after the index", "write `x[0]' = …`"),
    _Habit("'", r"==|:=", "a flow is written with `=`", "write `x' = …`; a reset is `x := …`, with no prime"),
    _Habit(
        ".", r"'", "a prime only marks the left side of a flow", "name a rate with `let`; for Aᵀ write `transpose(A)`"
    ),
    _Habit("^for .*", r"=(?= )|:(?= )", "a loop is not written with `{0}`", "write `for i in 1..3 {{ … }}`"),
    _Habit(r"^for .*range \(.*", r"[{:]", "there is no `range`", "write `for i in 0..N - 1 {{ … }}`"),
    _Habit(_OPEN_INDEX, r":(?= )", "a slice is not written with `:`", "write `x[1..3]`, which includes both ends"),
    _Habit(r"\w \([^)]*", r":(?= )", "a slice is not written with `( : )`", "write `x[0..2]`; indices start at 0"),
    _Habit(r"\[[^\]]*", r";", "rows are not set apart by `;`", "write a matrix as `[[1, 2], [3, 4]]`"),
    _Habit(r"\[[^\]]*[\d\]]", r"[\d.]+", "entries are set apart by commas", "write `[1, 2]`, or `[[1, 2], [3, 4]]`"),
    _Habit(r"\b(np|numpy|math|Math) \. \w+", r"\(", "functions take no prefix", "write `sin(x)`"),
    _Habit(r"\. \w+", r"\(", "indices go in square brackets", "write `x[0]`; indices start at 0"),
    _Habit(r"^state .*\w", r"\(", "a size goes in square brackets", "write `state x[3]`"),
    _Habit(r"^state .*", r"=(?= )|in\b", "a state gets its value in `initial`", "write `initial {{ x = 0 }}`"),
    _Habit(r"^param \w+", r"=(?= )", "a param has a range", "write `param k in [1, 2]`, or `const k = 1`"),
    _Habit(r"^(const|let) \w+", r":=|==", "a `const` or `let` is defined with `=`", "write `=`"),
    _Habit(r"^horizon", r"=(?= )|:(?= )", "`horizon` takes no `{0}`", "write `horizon 10`"),
    _Habit(r"^(when|on|invariant|if|unsafe .*:|require .*:)( .*)?", r"=(?= )", "`=` does not compare", "write `==`"),
    _Habit(r"^(when|invariant|if|unsafe|require) .*", r"in \[", "`in` is not a condition", "write `LOW <= x <= HIGH`"),
    _Habit(
        r"^require .*\b[GF] \[.*\]|\b(alw|ev)_? \[.*\]",
        r"\S+",
        "this is not a temporal operator",
        "write `always` or `eventually`",
    ),
    _Habit(r"^(if|for|location|component) .*|else", r":(?= )|then\b|do\b", "a block goes in braces", "write `{{ … }}`"),
    _Habit(r"^(elif|elseif)\b.*", r"\S+", "there is no `elif` or `elseif`", "write `else if`, after the `}}`"),
    _Habit(r"(always|eventually|until) (_ )?\( [^)]*", r",", "an interval goes in square brackets", "write `[0, 5]`"),
    _Habit(r"^(const|let|horizon|\S+ ') [^(\[]*\d", r", \d", "a comma is not a decimal point", "write `0.5`"),
)
_PRODUCT = _Habit("", "", "a product needs its `*`", "write `2 * x`; numbers carry no units")


def habit_at(statement: Sequence[Token], position: int) -> Diagnostic | None:
    """The habit that explains why the token at `position` could not be read, if one does."""
    token = statement[position]
    # The head of a long statement and the last few tokens are all that the patterns look at.
    head = statement[:position] if position <= 60 else [*statement[:20], *statement[position - 40 : position]]
    before = " ".join(one.text[:40] for one in head)
    ahead = " ".join(one.text for one in statement[position : position + 4])
    for habit in _HABITS:
        if (match := re.match(habit.at, ahead)) and re.search(f"(?:{habit.before})$", before):
            parts = match.group().split(" ")
            span = joined(token.span, statement[position + len(parts) - 1].span)
            text = "".join(parts)
            return Diagnostic("error", "foreign-syntax", habit.message.format(text), span, habit.hint.format(text))
    if position and _is_implicit_product(statement[position - 1], token):
        return Diagnostic("error", "foreign-syntax", _PRODUCT.message, token.span, _PRODUCT.hint)
    return None


def _is_implicit_product(left: Token, right: Token) -> bool:
    touch = (left.span.end_line, left.span.end_column) == (right.span.line, right.span.column)
    return touch and left.type in ("NUMBER", "RPAR") and right.type in ("NAME", "LPAR", "PI", "TIME")
