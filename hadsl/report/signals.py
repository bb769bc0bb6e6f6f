"""Signals over time, with the locations, the jumps, the spec's limits and the violation."""

from collections.abc import Iterator, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hadsl.report import canvas, route, selection
from hadsl.report.scene import Scene
from hadsl.report.text import shorten
from hadsl.runtime.arrays import Floats

_MOST_JUMP_LINES = 60
_MOST_CURVES = 40
_CHARACTERS_ACROSS = 95
# A limit up to this many times a signal's range away from it is kept in view.
_REACH = 3


def draw(axes: Axes, scene: Scene, name: str, columns: Sequence[str], with_limits: bool) -> None:
    """One panel. Of a long vector it shows evenly spaced entries, from dark to light."""
    time = scene.trace.time
    shown = columns[:: -(-len(columns) // _MOST_CURVES)]
    shades = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(shown)))
    width = canvas.line_width(0 if name in scene.blueprint.inputs else len(scene.run.jumps))
    for column, shade in zip(shown, shades, strict=True):
        colour, weight = (canvas.RUN, width) if len(shown) == 1 else (shade, 0.5)
        axes.plot(time, scene.drawable(column), color=colour, linewidth=weight)
    for variable in scene.blueprint.search_variables:
        if variable.kind == "input" and variable.name == name:
            axes.update_datalim([(0, variable.lower[0]), (0, variable.upper[0])])
    axes.set_ylabel(name if len(columns) == 1 else f"{name}[0..{len(columns) - 1}]")
    axes.set_xlim(0, scene.run.time or scene.blueprint.horizon)
    if with_limits and len(columns) == 1:
        _draw_limits(axes, scene, scene.columns[columns[0]])

    height = axes.get_xaxis_transform()
    if jumps := sorted({jump.time for jump in scene.run.jumps}):
        # Many jumps would hide the signal, so they become ticks along the bottom.
        top = 1 if len(jumps) <= _MOST_JUMP_LINES else 0.04
        ticks = [[(instant, 0), (instant, top)] for instant in _thinned(jumps)]
        lines = LineCollection(ticks, transform=height, color=canvas.GUARD, linewidth=0.5, alpha=0.6, label="jump time")
        axes.add_collection(lines, autolim=False)
    if (violating := scene.violating).any():
        faint = (canvas.VIOLATION, 0.15)
        axes.fill_between(time, 0, 1, where=violating, transform=height, facecolor=faint, label="in the unsafe set")
    if (row := scene.deciding_row) is not None and scene.score:
        axes.axvline(time[row], color=canvas.colour_of(scene.score), linewidth=0.8)
        if len(columns) == 1:
            canvas.mark(axes, time[row], scene.columns[columns[0]][row], scene.score)


def _thinned(times: Sequence[float]) -> Floats:
    """No more than a screen can tell apart."""
    return np.asarray(times)[np.unique(np.round(np.divide(times, times[-1] or 1), 3), return_index=True)[1]]


def _draw_limits(axes: Axes, scene: Scene, signal: Floats) -> None:
    start, end = (scene.unsafe and scene.unsafe.during) or (0, scene.blueprint.horizon)
    low, high = axes.get_ylim()
    for level in sorted(set(limits(signal, scene.gaps))):
        if low - _REACH * (high - low) <= level <= high + _REACH * (high - low):
            axes.plot([start, end], [level] * 2, color=canvas.VIOLATION, linewidth=0.9, linestyle="--", label="limit")


def limits(signal: Floats, gaps: Sequence[Floats]) -> Iterator[float]:
    """The signal's values at which a gap is zero, for the gaps that are affine in the signal or in its size."""
    for gap in gaps:
        if (level := _root(signal, gap)) is not None:
            yield level
        elif (level := _root(np.abs(signal), gap)) is not None:
            yield from (-level, level)


def _root(signal: Floats, gap: Floats) -> float | None:
    if not (signal.size and np.isfinite([signal, gap]).all()):
        return None
    low, high = signal.argmin(), signal.argmax()
    if signal[low] == signal[high] or gap[low] == gap[high]:
        return None
    slope = (gap[high] - gap[low]) / (signal[high] - signal[low])
    misfit = np.abs(gap - gap[low] - slope * (signal - signal[low])).max()
    return float(signal[low] - gap[low] / slope) if misfit <= 1e-7 * np.ptp(gap) else None


def draw_locations(axes: Axes, scene: Scene, index: int) -> None:
    """A band with one automaton's stays, each named if there is room, and else in the legend."""
    end = scene.run.time or scene.blueprint.horizon
    jumps = [jump for jump in scene.run.jumps if jump.edge.automaton == index]
    names = route.visits(scene.blueprint, index, jumps)
    times = np.array([0.0, *(jump.time for jump in jumps), end])
    palette = matplotlib.colormaps["Pastel2"]
    colours = {name: palette(order % palette.N) for order, name in enumerate(dict.fromkeys(names))}
    stays = np.flatnonzero(np.diff(times) > end / 2000).tolist()
    widths = np.diff(times)
    axes.set_facecolor((canvas.GUARD, 0.4))
    bars = [(times[stay], widths[stay]) for stay in stays]
    axes.broken_barh(
        bars,
        (0, 1),
        facecolors=[colours[names[stay]] for stay in stays],
        edgecolor="white",
        linewidth=0.4 * (len(stays) <= _MOST_JUMP_LINES),
    )
    unnamed = dict.fromkeys(names[stay] for stay in stays)
    for stay in stays:
        labels = (names[stay], names[stay][names[stay].find("[") :] if "[" in names[stay] else names[stay])
        if label := next((text for text in labels if len(text) < _CHARACTERS_ACROSS * widths[stay] / end), None):
            axes.text(times[stay] + widths[stay] / 2, 0.45, label, ha="center", va="center", fontsize=7.5)
            unnamed.pop(names[stay], None)
    for name in unnamed if len(colours) <= palette.N else ():
        axes.fill([], [], color=colours[name], label=f"at {shorten(name, 24)}")
    axes.set(xlim=(0, end), ylim=(0, 1), yticks=[])
    axes.set_ylabel(scene.blueprint.automata[index].name or "location", rotation=0, ha="right", va="center")
    axes.spines[:].set_visible(False)
    axes.tick_params(bottom=False, labelbottom=False)


def panels(scene: Scene, chosen: Sequence[str] | None) -> list[tuple[str, list[str], bool]]:
    """Each panel's name and columns, and whether the spec is about it."""
    known = selection.catalogue(scene.blueprint)
    about = [scene.columns[column] for name in selection.named_by_spec(scene) for column in known[name]]
    names = selection.default_signals(scene) if chosen is None else chosen
    return [
        (name, known[name], any(np.array_equal(scene.columns[known[name][0]], signal) for signal in about))
        for name in names
    ]
