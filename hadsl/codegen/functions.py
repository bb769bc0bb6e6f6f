"""The functions and sparse tables of a generated module."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hadsl.analysis.algebra import comparisons
from hadsl.codegen.numpy_printer import Body, Names, number
from hadsl.model.logic import Condition
from hadsl.model.scalar import Scalar

WIDTH = 120
_MOST_TERMS_IN_A_ROW = 12
_MOST_TERMS_UNROLLED = 60


class Function(NamedTuple):
    name: str
    about: str
    lines: list[str]


class Table(NamedTuple):
    name: str
    starts: str
    columns: str
    weights: str


class Functions:
    """Each method adds a function and returns the code that names it."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._taken: Counter[str] = Counter()
        self.functions: list[Function] = []
        self.tables: list[Table] = []

    def values(self, title: str, about: str, scalars: Sequence[Scalar], labels: Sequence[str] = ()) -> str:
        if not scalars:
            return "nothing"
        name, body = self._identifier(title), Body(self._names, scalars)
        if self._deserve_table(scalars):
            lines = self._tabled(name, "values", scalars, body)
            return self._add(name, about, [*body.lines, *lines, "return values"])
        notes = [f"  # {comment(label)}" for label in labels] or [""] * len(scalars)
        rows = [f"    {body.scalar(scalar)},{note}" for scalar, note in zip(scalars, notes, strict=True)]
        return self._add(name, about, [*body.lines, "return [", *rows, "]"])

    def matrix(self, title: str, about: str, rows: Sequence[Sequence[Scalar]]) -> str:
        body = Body(self._names, [entry for row in rows for entry in row])
        lines = [f"    [{', '.join(map(body.scalar, row))}]," for row in rows]
        return self._add(self._identifier(title), about, [*body.lines, "return [", *lines, "]"])

    def condition(self, title: str, about: str, condition: Condition) -> str:
        gaps = list(dict.fromkeys(compare.gap for compare in comparisons(condition)))
        long_gaps = [gap for gap in gaps if len(gap.terms) > _MOST_TERMS_IN_A_ROW]
        body, name = Body(self._names, gaps), self._identifier(title)
        if long_gaps:
            body.lines += self._tabled(name, "gaps", long_gaps, body)
        result = body.condition(condition, {gap: f"gaps[{index}]" for index, gap in enumerate(long_gaps)})
        return "always" if result == "True" else self._add(name, about, [*body.lines, f"return {result}"])

    def _add(self, name: str, about: str, lines: list[str]) -> str:
        self.functions.append(Function(name, comment(about), lines))
        return name

    def _identifier(self, title: str) -> str:
        """Titles start with a word of ours, so no name of the model can become a keyword or hide an import."""
        stem = re.sub(r"[^a-z0-9]+", "_", title.lower())[:60].strip("_")
        self._taken[stem] += 1
        return stem if self._taken[stem] == 1 else f"{stem}__{self._taken[stem]}"

    def _deserve_table(self, scalars: Sequence[Scalar]) -> bool:
        sizes = [sum(term in self._names.columns for term in scalar.terms) for scalar in scalars]
        return max(sizes) > _MOST_TERMS_IN_A_ROW or sum(sizes) + len(sizes) > 2 * _MOST_TERMS_UNROLLED

    def _tabled(self, name: str, target: str, scalars: Sequence[Scalar], body: Body) -> list[str]:
        """Put the affine parts in a table. The statements that are returned read it, and add the rest."""
        columns, one = self._names.columns, len(self._names.columns)
        starts, entries, lines = [0], [], [f"{target} = {name.upper()}(x, p, u, t)"]
        for row, scalar in enumerate(scalars):
            entries += sorted((columns[term], weight) for term, weight in scalar.terms.items() if term in columns)
            entries += [(one, scalar.constant)] if scalar.constant else []
            starts.append(len(entries))
            if rest := {term: weight for term, weight in scalar.terms.items() if term not in columns}:
                lines.append(f"{target}[{row}] = {target}[{row}] + ({body.scalar(Scalar(0.0, rest))})")
        self.tables.append(
            Table(name.upper(), listed(starts), listed(column for column, _ in entries), listed(w for _, w in entries))
        )
        return lines


def comment(text: str) -> str:
    """One short line without control characters, so that nothing in it can end a comment."""
    printable = "".join(character if character.isprintable() else "?" for character in text)
    return printable if len(printable) <= WIDTH - 10 else printable[: WIDTH - 13] + "..."


def listed(values: Iterable[float | None], indent: int = 4) -> str:
    """A list literal, with a long run of one value or of consecutive integers written short."""
    items = list(values)
    if len(items) > 4 and len(set(items)) == 1:
        return f"[{_literal(items[0])}] * {len(items)}"
    if len(items) > 4 and isinstance(items[0], int) and items == list(range(items[0], items[0] + len(items))):
        return f"range({items[0]}, {items[0] + len(items)})"
    text = ", ".join(map(_literal, items))
    if len(text) < WIDTH - 40:
        return f"[{text}]"
    margin = " " * (indent + 4)
    lines = textwrap.wrap(text + ",", WIDTH - len(margin), break_on_hyphens=False)
    return "[\n" + "".join(f"{margin}{line}\n" for line in lines) + " " * indent + "]"


def _literal(value: float | None) -> str:
    return "None" if value is None else number(value)
