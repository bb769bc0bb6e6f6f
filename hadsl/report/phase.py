"""The phase plane: a run, the initial set, the unsafe set and the guards."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch

from hadsl.report import canvas
from hadsl.report.outlines import Grid
from hadsl.report.plane import Plane
from hadsl.report.scene import Scene
from hadsl.report.text import number
from hadsl.runtime.arrays import Floats

_MOST_JUMP_MARKS = 200
_FINEST_GRID = 160
# A grid holds about this many numbers, however many states there are.
_GRID_NUMBERS = 2_000_000
# The view widens by up to this many times its size to show the unsafe set.
_REACH = 1.5
_PADDING = 0.07


def draw(axes: Axes, scene: Scene, names: Sequence[str]) -> None:
    path = np.array([scene.drawable(name) for name in names])
    plane = Plane.of(scene, names)
    low, high = _bounds(path)
    if plane:
        corners = plane.initial_set()
        low, high = _bounds(np.hstack([path, corners]))
        if scene.unsafe:
            low, high = _towards_unsafe_set(plane, low, high)
        if (np.ptp(corners, axis=1) > 1e-9 * (high - low)).any():
            faint = (canvas.INITIAL, 0.25)
            axes.fill(*corners, facecolor=faint, edgecolor=canvas.INITIAL, linewidth=2, zorder=3, label="initial set")
    low, high = low - _PADDING * (high - low), high + _PADDING * (high - low)
    if plane:
        _draw_sets(axes, plane, _grid(scene, low, high))
    _draw_run(axes, scene, path)
    axes.set(xlabel=names[0], ylabel=names[1], xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _bounds(points: Floats) -> tuple[Floats, Floats]:
    """Of the finite points, and never of no width."""
    points = points[:, np.isfinite(points).all(axis=0)]
    low, high = (points.min(axis=1), points.max(axis=1)) if points.size else (np.zeros(2), np.zeros(2))
    spare = np.where(high - low > 1e-12 * np.abs(high), 0.0, np.where(high == 0, 1.0, 0.1 * np.abs(high)))
    return low - spare, high + spare


def _grid(scene: Scene, low: Floats, high: Floats) -> Grid:
    return Grid(low, high, int(np.clip(np.sqrt(_GRID_NUMBERS / len(scene.points.x)), 16, _FINEST_GRID)))


def _towards_unsafe_set(plane: Plane, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Bounds that take in a small set whole, and of a large one its nearest point."""
    size = high - low
    nodes = _grid(plane.scene, low - _REACH * size, high + _REACH * size).nodes
    inside = nodes[:, plane.in_unsafe_shadow(nodes)]
    if not inside.size:
        return low, high
    if (np.ptp(inside, axis=1) > size).any():
        inside = inside[:, [np.linalg.norm((inside.T - (low + high) / 2) / size, axis=1).argmin()]]
    return np.minimum(low, inside.min(axis=1)), np.maximum(high, inside.max(axis=1))


def _draw_sets(axes: Axes, plane: Plane, grid: Grid) -> None:
    for line in plane.guards(grid):
        axes.plot(*line, color=canvas.GUARD, linewidth=0.7, linestyle=(0, (5, 3)), label="guard or invariant")
    unsafe = plane.scene.unsafe
    # A spec with no condition is about locations alone.
    if not unsafe or not plane.scene.gaps:
        return
    name = "unsafe set"
    if unsafe.during:
        name += f" during [{number(unsafe.during[0], 4)}, {number(unsafe.during[1], 4)}]"
    if unsafe.at:
        name += " in its locations"
    areas = {name: plane.in_unsafe_set}
    if (plane.in_unsafe_shadow(grid.nodes) != plane.in_unsafe_set(grid.nodes)).any():
        areas = {f"{name}, projected": plane.in_unsafe_shadow, "its slice at the marked time": plane.in_unsafe_set}
    for label, test in areas.items():
        if outline := grid.area(test):
            faint = (canvas.VIOLATION, 0.1 if test == plane.in_unsafe_shadow else 0.2)
            axes.add_patch(PathPatch(outline, facecolor=faint, edgecolor=(canvas.VIOLATION, 0.6), lw=0.8, label=label))


def _draw_run(axes: Axes, scene: Scene, path: Floats) -> None:
    if not path.size:
        return
    # The two rows of a jump, or of a step in an input, have one time.
    jumps = np.flatnonzero(
        (np.diff(scene.trace.time) == 0) & np.isin(scene.trace.time[1:], [j.time for j in scene.run.jumps])
    )
    resets = jumps[(np.abs(path[:, jumps] - path[:, jumps + 1]) > 0).any(axis=0)]
    axes.plot(
        *np.insert(path, resets + 1, np.nan, axis=1),
        color=canvas.RUN,
        linewidth=canvas.line_width(len(jumps)),
        zorder=4,
    )
    if 0 < len(resets) <= _MOST_JUMP_MARKS:
        dashes = np.stack([path[:, resets], path[:, resets + 1], np.full((2, len(resets)), np.nan)], axis=2)
        axes.plot(*dashes.reshape(2, -1), color=canvas.RUN, linewidth=1.1, linestyle=":", zorder=4, label="reset")
    if 0 < len(jumps) <= _MOST_JUMP_MARKS:
        axes.plot(*path[:, jumps], "o", color=canvas.RUN, markerfacecolor="white", markersize=4, zorder=5, label="jump")
    axes.plot(*path[:, 0], "o", color=canvas.INITIAL, markersize=6, zorder=6, label="start")
    if scene.deciding_row is not None and scene.score:
        x, y = path[:, scene.deciding_row]
        canvas.mark(axes, x, y, scene.score)
