"""Numerical search for a point that meets nonlinear constraints."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import sympy

from hadsl.analysis.algebra import ZERO, symbols_of
from hadsl.analysis.derivatives import gradient
from hadsl.analysis.effort import Effort, size_of
from hadsl.analysis.evaluation import value_at
from hadsl.analysis.linear import Point, Row
from hadsl.analysis.runs import Floats

_MOST_SYMBOLS = 200
_RANDOM_STARTS = 6
# A witness lies this close to each surface, relative to the size of the problem.
_CLOSENESS = 1e-9


def search(rows: Sequence[Row], preferred: Mapping[sympy.Symbol, float], effort: Effort) -> Point | None:
    """Least squares on the constraints' shortfalls, from a few seeded starts. None proves nothing."""
    symbols = sorted({symbol for row in rows for symbol in symbols_of(row.gap)}, key=lambda symbol: symbol.name)
    if not 0 < len(symbols) <= _MOST_SYMBOLS:
        return None
    problem = _Problem(rows, symbols, np.array([preferred.get(symbol, 0.0) for symbol in symbols]), effort)
    with np.errstate(all="ignore"):
        found = next(filter(problem.is_witness, problem.candidates()), None)
    return None if found is None else problem.point(found)


class _Problem:
    def __init__(self, rows: Sequence[Row], symbols: Sequence[sympy.Symbol], centre: Floats, effort: Effort) -> None:
        self._rows, self._symbols, self._centre, self._effort = rows, symbols, centre, effort
        self._slopes = [gradient(row.gap, symbols) for row in rows]
        self._is_equation = np.array([row.relation == "==" for row in rows])
        self._is_strict = np.array([row.relation == "<" for row in rows])
        # Each symbol has the scale of its initial value, and one that starts at zero has the finest of them.
        self._units = np.where(centre == 0, np.abs(centre[centre != 0]).min(initial=1.0), np.abs(centre))
        self._reach = float(np.abs(centre).max()) or 1.0
        self._cost = 150 + 2 * size_of(slope for slopes in self._slopes for slope in slopes.values())

    def point(self, values: Floats) -> Point:
        return dict(zip(self._symbols, values.tolist(), strict=True))

    def candidates(self) -> Iterator[Floats]:
        origin = np.zeros_like(self._centre)
        yield from (self._centre, origin)
        shifts = np.random.default_rng(0).normal(size=(_RANDOM_STARTS, len(origin)))
        starts = self._centre + np.geomspace(0.3 * self._units, 10 * self._reach, _RANDOM_STARTS) * shifts
        yield from (self._descend(s) for s in (self._centre, *starts) if np.isfinite(self._gaps(s)).all())

    def is_witness(self, values: Floats) -> bool:
        """Gap over slope is a distance, so a function that only fades, as x·exp(-x²) does, never passes for zero."""
        slack = _CLOSENESS * (np.abs(self._jacobian(values)) @ (np.abs(values) + self._units))
        gaps = self._gaps(values)
        met = np.where(self._is_strict, gaps < -slack, np.where(self._is_equation, np.abs(gaps), gaps) <= slack)
        underflowed = (slack == 0) & (self._gaps(values + 1e-3 * self._units) == 0)
        underflowed &= [not row.gap.is_constant for row in self._rows]
        return bool(met.all() and not underflowed.any() and np.abs(values).max() < 1e6 * max(self._reach, 1.0))

    def _gaps(self, values: Floats) -> Floats:
        self._effort.spend(self._cost)
        point = self.point(values)
        return np.array([value_at(row.gap, point) for row in self._rows], dtype=float)

    def _jacobian(self, values: Floats) -> Floats:
        point = self.point(values)
        entries = np.array([[value_at(row.get(s, ZERO), point) for s in self._symbols] for row in self._slopes])
        return np.where(np.isfinite(entries), entries, 0.0)

    def _descend(self, start: Floats) -> Floats:
        from scipy.optimize import least_squares

        sizes = np.linalg.norm(self._jacobian(start) * self._units, axis=1)
        sizes[(sizes == 0) | (sizes == math.inf)] = 1.0

        def shortfalls(values: Floats) -> Floats:
            gaps = self._gaps(values) / sizes + 1e-3 * self._is_strict
            return np.asarray(np.where(self._is_equation, gaps, np.maximum(gaps, 0.0)))

        def slopes(values: Floats) -> Floats:
            is_active = self._is_equation | (shortfalls(values) > 0)
            return np.asarray(self._jacobian(values) * (is_active / sizes)[:, None])

        try:
            found = least_squares(shortfalls, start, slopes, method="dogbox", gtol=None, xtol=1e-13, max_nfev=60)
        except (ValueError, np.linalg.LinAlgError):
            return start
        return np.asarray(found.x)
