"""The geometry of arrows between boxes, in SVG's coordinates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hadsl.runtime.arrays import Floats

# How far a curve's control point lies to the side, tried in turn until the curve misses the other boxes.
_BENDS = (20, 70, 110, 160, 220)
_CLEARANCE = 3


class Curve(NamedTuple):
    """`path` is SVG path data. A label goes at (x, y), with that `text-anchor`."""

    path: str
    x: float
    y: float
    anchor: str


def loop(centre: Floats, half: Floats) -> Curve:
    x, y = centre[0], centre[1] - half[1]
    path = f"M{x - 12:.1f} {y:.1f}C{x - 34:.1f} {y - 42:.1f} {x + 34:.1f} {y - 42:.1f} {x + 13:.1f} {y - 3:.1f}"
    return Curve(path, x, y - 43, "middle")


def between(source: int, target: int, centres: Floats, half: Floats) -> Curve:
    """A curve that bends to its left, so that the way back does not hide it. All boxes have the size 2 · `half`."""
    start, end = centres[source], centres[target]
    along = (end - start) / np.linalg.norm(end - start)
    side = np.array([along[1], -along[0]])
    others = np.delete(centres, [source, target], axis=0)
    shares = np.linspace(0, 1, 201)
    controls = [(start + end) / 2 + bend * side for bend in _BENDS]
    control = next(
        (point for point in controls if not _inside(_bezier(start, point, end, shares), others, half).any()),
        controls[0],
    )
    free = shares[~_inside(_bezier(start, control, end, shares), np.array([start, end]), half)]
    first, last = (free[0], free[-1]) if free.size else (0.0, 1.0)
    # The part of a quadratic curve between two shares is one too, and its control point is the blossom there.
    tail, middle, head, apex = (
        (1 - a) * (1 - b) * start + (a + b - 2 * a * b) * control + a * b * end
        for a, b in ((first, first), (first, last), (last, last), (0.5, 0.5))
    )
    path = f"M{tail[0]:.1f} {tail[1]:.1f}Q{middle[0]:.1f} {middle[1]:.1f} {head[0]:.1f} {head[1]:.1f}"
    anchor = "middle" if abs(side[0]) < 0.3 else "start" if side[0] > 0 else "end"
    x, y = apex + side * [6, 11]
    return Curve(path, x, y, anchor)


def _bezier(start: Floats, control: Floats, end: Floats, shares: Floats) -> Floats:
    s = shares[:, None]
    return np.asarray((1 - s) ** 2 * start + 2 * s * (1 - s) * control + s**2 * end)


def _inside(points: Floats, centres: Floats, half: Floats) -> NDArray[np.bool_]:
    """Whether each point is in any of the boxes."""
    overlaps = np.abs(points[:, None] - centres) <= half + _CLEARANCE
    return np.asarray(np.any(overlaps.all(axis=2), axis=1))
