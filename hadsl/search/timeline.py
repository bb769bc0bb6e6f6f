"""An unsafe set's faces along a whole run, as affine functions of the search point.

In an affine stay, the faces at time t are rows @ Φ(t - start) @ (y + S du), where y and its sensitivity S are those at
the stay's start. One sweep of the rows therefore serves every time and every search variable.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.linearisation import Shape, Stay
from hadsl.search.exponential import AffineFlow, Sweep

_MOST_NUMBERS = 8_000_000
_LEAST_SAMPLES, _LEAST_PER_STAY = 128, 8
_STENCIL = 6


class Timeline(NamedTuple):
    """The faces at times[i] are values[i] + slopes[i] @ u. `pieces` numbers the smooth stretch that each time is in."""

    times: Floats
    pieces: Ints
    values: Floats
    slopes: Floats

    def around(self, index: int, reach: int) -> slice:
        """The samples within `reach` of one, in its piece."""
        first, last = np.searchsorted(self.pieces, [self.pieces[index], self.pieces[index] + 1])
        return slice(max(index - reach, first), min(index + reach + 1, last))

    def between(self, index: int, time: float) -> tuple[Floats, Floats]:
        """The values and slopes at a time next to times[index], by Lagrange interpolation."""
        near = self.around(index, _STENCIL // 2)
        nodes = self.times[near]
        gaps = nodes[:, None] - nodes + np.eye(len(nodes))
        weights = np.where(np.eye(len(nodes), dtype=bool), 1.0, (time - nodes) / gaps).prod(axis=1)
        return weights @ self.values[near], np.tensordot(weights, self.slopes[near], 1)


def timelines(
    stays: Sequence[Stay],
    shapes: Sequence[Shape],
    during: tuple[float, float],
    point: Floats,
    width: Floats,
    check_clock: Callable[[], None],
) -> list[Timeline]:
    """One timeline for each shape, over the watched part of the run from `point`; none if there is no such part."""
    rows = np.vstack([np.column_stack([shape.rows, shape.offsets]) for shape in shapes])
    with np.errstate(all="ignore"):
        parts = list(_watched_parts(stays, rows, during, width, check_clock))
    if not parts:
        return []
    times, values, slopes = (np.concatenate(column) for column in zip(*parts, strict=True))
    pieces = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
    values = values - slopes @ point
    ends = np.cumsum([len(shape.rows) for shape in shapes])
    members = [slice(end - len(shape.rows), end) for shape, end in zip(shapes, ends, strict=True)]
    return [Timeline(times, pieces, values[:, member], slopes[:, member]) for member in members]


def _watched_parts(
    stays: Sequence[Stay], rows: Floats, during: tuple[float, float], width: Floats, check_clock: Callable[[], None]
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Times, values and slopes for each stay that the spec looks at. It stops where the sensitivity overflows."""
    most = _MOST_NUMBERS // (len(rows) * max(rows.shape[1], len(width)))
    total = stays[-1].end - stays[0].start
    sensitivity = np.zeros((rows.shape[1], len(width)))
    sweeps = _Sweeps(rows)
    for stay in stays:
        check_clock()
        flow = sweeps.flow_of(stay)
        sensitivity[:-1] = stay.saltation @ sensitivity[:-1] + stay.entry.toarray() * width
        columns = np.column_stack([np.append(stay.state, 1.0), sensitivity])
        first, last = max(stay.start, during[0]), min(stay.end, during[1])
        if not stay.watched or first > last:
            sensitivity = flow.at(stay.end - stay.start) @ sensitivity
            continue
        if first > stay.start:
            columns = flow.at(first - stay.start) @ columns
        share = (last - first) / total
        least = max(int(_LEAST_SAMPLES * share), _LEAST_PER_STAY)
        sweep = sweeps.over(last - first, least, max(int(most * share), 2 * least))
        table = (sweep.table.reshape(-1, len(columns)) @ columns).reshape(len(sweep.times), len(rows), -1)
        if not np.isfinite(table).all():
            return
        yield first + sweep.times, table[..., 0], table[..., 1:]
        if stay is stays[-1] or last < stay.end:
            return
        sensitivity = sweep.end @ columns[:, 1:]


class _Sweeps:
    """Remembers the last flow and sweep, which the stays between an input's knots all share."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows
        self._flow: AffineFlow | None = None
        self._sweep: Sweep | None = None

    def flow_of(self, stay: Stay) -> AffineFlow:
        linear, flow = stay.flow.toarray(), self._flow
        if (
            flow
            and np.array_equal(flow.matrix[:-1, :-1], linear)
            and np.allclose(flow.matrix[:-1, -1], stay.offset, 1e-9, 0)
        ):
            return flow
        self._flow, self._sweep = AffineFlow(linear, stay.offset), None
        return self._flow

    def over(self, duration: float, least: int, most: int) -> Sweep:
        assert self._flow is not None
        if duration == 0:
            return Sweep(np.zeros(1), self._rows[None], np.eye(self._rows.shape[1]), resolved=True)
        if self._sweep is None or abs(self._sweep.times[-1] - duration) > 1e-12 * duration:
            self._sweep = self._flow.sweep(self._rows, duration, least, most)
        return self._sweep
