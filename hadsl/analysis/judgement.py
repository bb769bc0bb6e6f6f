"""A verdict on one assumption, and the phrases that findings share."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

import sympy

from hadsl.analysis.effort import size_of
from hadsl.analysis.findings import Verdict
from hadsl.analysis.scope import Place
from hadsl.model.printing import format_scalar
from hadsl.model.scalar import Scalar
from hadsl.syntax import spelling
from hadsl.syntax.diagnostics import Diagnostic

_Item = TypeVar("_Item")
_LONGEST_EXPRESSION = 70
_DIGITS = 6
_ELLIPSIS = sympy.Symbol("…")


class Judgement(NamedTuple):
    verdict: Verdict
    reason: str
    diagnostics: tuple[Diagnostic, ...] = ()


def grouped(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> list[list[_Item]]:
    groups: dict[Hashable, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def family(place: Place) -> Hashable:
    """Locations that come from one declaration, through a loop or through instances, are a family."""
    return place.location.span


def listed(names: Sequence[str], most: int = 3) -> str:
    """Findings name few, to stay on a line or two."""
    return spelling.listed(names, most=most)


def within(places: Iterable[Place]) -> str:
    """As in " in `cell[0,0]` and 15 like it". It is empty for the one location of a model that declares none."""
    first, *others = dict.fromkeys(places)
    name = first.automaton.name if first.automaton.implicit else first.location.name
    return (f" in `{name}`" if name else "") + (f" and {len(others):,} like it" if others else "")


def shortened(text: str, length: int = _LONGEST_EXPRESSION) -> str:
    if len(text) <= length:
        return text
    return f"{text[:length].rpartition(' ')[0] or text[:length]} …"


def text_of(scalar: Scalar, length: int = _LONGEST_EXPRESSION) -> str:
    """The start of the expression. What could not fit is never printed, since that can take minutes."""
    terms = dict(islice(scalar.terms.items(), length // 4))
    if size_of([Scalar(0.0, terms)]) > 10 * length:
        terms = {_outline(term, depth=4): weight for term, weight in terms.items()}
    text = format_scalar(Scalar(scalar.constant if len(terms) == len(scalar.terms) else 0.0, terms), _DIGITS)
    return shortened(text if len(terms) == len(scalar.terms) else f"{text} + …", length)


def _outline(expression: sympy.Expr, depth: int) -> sympy.Expr:
    if not expression.args or isinstance(expression, sympy.Tuple):
        return expression
    if depth == 0:
        return _ELLIPSIS
    arguments = expression.args
    if expression.is_Add and len(arguments) > 3:
        arguments = (*arguments[:2], _ELLIPSIS)
    return expression.func(*(_outline(argument, depth - 1) for argument in arguments), evaluate=False)


def quoted(scalar: Scalar) -> str:
    return f"`{text_of(scalar)}`"


def upright(gap: Scalar) -> float:
    """The sign with which the gap reads best: x - 1 and not 1 - x."""
    return -1.0 if next(iter(gap.terms.values()), 1.0) < 0 else 1.0


def surface_text(gap: Scalar) -> str:
    """`gap = 0` as a person writes it, such as `x = 1`."""
    sign = upright(gap)
    left = Scalar(0.0, {term: sign * weight for term, weight in gap.terms.items()})
    return f"{text_of(left)} = {text_of(Scalar(-sign * gap.constant))}"
