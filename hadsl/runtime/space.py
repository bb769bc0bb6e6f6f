"""The search variables as one vector.

The *entries* are all their values in a row. A search moves only the free ones, which are the point z.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hadsl.runtime.arrays import Floats, Ints, Value, Values
from hadsl.runtime.blueprint import SearchVariable
from hadsl.syntax.diagnostics import Diagnostic, ModelError, Span, refusal
from hadsl.syntax.spelling import nearest


class SearchSpace:
    """The box [lower, upper], cut by cut_matrix @ z <= cut_bound."""

    def __init__(self, variables: Sequence[SearchVariable], cuts: Floats, bounds: Floats) -> None:
        """`cuts` @ entries <= `bounds` on the initial set."""
        self.variables = tuple(variables)
        ends = np.cumsum([len(variable.lower) for variable in variables]).tolist()
        self.places = {v.name: slice(end - len(v.lower), end) for v, end in zip(variables, ends, strict=True)}
        lower = np.array([value for variable in variables for value in variable.lower], float)
        upper = np.array([value for variable in variables for value in variable.upper], float)
        fixed = np.array([value for variable in variables for value in variable.fixed], float)
        self.ranges = lower, upper  # of all the entries
        self.free: Ints = np.flatnonzero(np.isnan(fixed) & (lower < upper))
        self.size = len(self.free)
        self.lower, self.upper = lower[self.free], upper[self.free]
        self._held = np.where(np.isnan(fixed), lower, fixed)
        self._held[self.free] = 0.0
        moving = np.abs(cuts[:, self.free]).sum(axis=1) > 0
        self.cut_matrix, self.cut_bound = cuts[moving][:, self.free], (bounds - cuts @ self._held)[moving]
        self._labels = [label for variable in variables for label in _labels(variable)]
        kinds = [variable.kind for variable in variables for _ in variable.lower]
        self.labels = tuple(self._labels[entry] for entry in self.free)
        self.kinds = tuple(kinds[entry] for entry in self.free)
        spans = {name: np.arange(*np.searchsorted(self.free, [at.start, at.stop])) for name, at in self.places.items()}
        self.groups: dict[str, Ints] = {name: group for name, group in spans.items() if len(group)}

    @cached_property
    def centre(self) -> Floats:
        return self._centre_given(np.full(self.size, np.nan))

    def _centre_given(self, given: Floats) -> Floats:
        """Fill the NaNs with the centre of the box or, if that is cut off, of the polytope."""
        open_ = np.isnan(given)
        point = np.where(open_, self.lower / 2 + self.upper / 2, given)
        slack = self.cut_bound - self.cut_matrix @ point
        if (slack >= 0).all() or not open_.any():
            return point
        from hadsl.runtime.centring import central_point

        radii = (self.upper / 2 - self.lower / 2)[open_]
        offsets = central_point(self.cut_matrix[:, open_] * radii, slack)
        if offsets is not None:
            point[open_] += radii * offsets
        return np.clip(point, np.where(open_, self.lower, point), np.where(open_, self.upper, point))

    def contains(self, z: Floats) -> bool:
        rounding = 1e-12 * (np.abs(self.cut_matrix) @ np.abs(z) + np.abs(self.cut_bound))
        in_box = (self.lower <= z).all() and (z <= self.upper).all()
        return bool(in_box and (self.cut_matrix @ z <= self.cut_bound + rounding).all())

    def entries(self, z: ArrayLike) -> Floats:
        entries = self._held.copy()
        entries[self.free] = z
        return entries

    def named(self, entries: Floats) -> dict[str, Value]:
        return {
            variable.name: entries[place].copy() if variable.is_vector else float(entries[place][0])
            for variable, place in zip(self.variables, self.places.values(), strict=True)
        }

    def values(self, z: ArrayLike) -> dict[str, Value]:
        return self.named(self.entries(z))

    def point(self, values: Values) -> Floats:
        return self.entries_of(values)[self.free]

    def entries_of(self, values: Values) -> Floats:
        """The given values, even for entries that are not free, and the centre for the rest."""
        given = np.full(len(self._held), np.nan)
        for name, value in values.items():
            place, span = self._find(name)
            given[place] = _numbers(name, value, place.stop - place.start, span)
        centre = self._centre_given(given[self.free]) if values else self.centre
        return np.where(np.isnan(given), self.entries(centre), given)

    def _find(self, name: str) -> tuple[slice, Span | None]:
        if name in self.places:
            return self.places[name], next(variable.span for variable in self.variables if variable.name == name)
        if name in self._labels:
            return slice(self._labels.index(name), self._labels.index(name) + 1), None
        match = nearest(str(name), self.places)
        known = ", ".join(list(self.places)[:8]) or "none"
        hint = f"did you mean `{match}`?" if match else f"the search variables are: {known}"
        raise refusal("bad-value", f"`{name}` is not a search variable", hint)


def _labels(variable: SearchVariable) -> list[str]:
    return [f"{variable.name}[{k}]" for k in range(len(variable.lower))] if variable.is_vector else [variable.name]


def _numbers(name: str, value: ArrayLike, count: int, span: Span | None) -> Floats:
    try:
        numbers = np.asarray(value, float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if not np.isfinite(numbers).all():
        raise ModelError([Diagnostic("error", "bad-value", f"the value of `{name}` must be finite numbers", span)])
    if numbers.shape not in ((), (count,)):
        wanted = "one number" if count == 1 else f"{count} numbers"
        raise ModelError([Diagnostic("error", "bad-value", f"`{name}` takes {wanted}, not {numbers.size}", span)])
    return numbers
