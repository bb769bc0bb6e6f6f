"""The ranges of the search variables, as the settings leave them."""

import sympy

from hadsl.analysis.intervals import Interval
from hadsl.model.system import SearchVariable, System


def ranges_of(system: System) -> dict[sympy.Symbol, Interval]:
    """For a state that is its range at the start, and for an input the range of all its values."""
    ranges: dict[sympy.Symbol, Interval] = {}
    for variable in system.search_variables:
        entries = entry_ranges(variable)
        if variable.kind == "input":
            entries = [(min(low for low, _ in entries), max(high for _, high in entries))]
        ranges.update(zip(variable.symbols, entries, strict=True))
    return ranges


def entry_ranges(variable: SearchVariable) -> list[Interval]:
    entries = zip(variable.lower, variable.upper, variable.fixed, strict=True)
    return [(low, high) if fixed is None else (fixed, fixed) for low, high, fixed in entries]
