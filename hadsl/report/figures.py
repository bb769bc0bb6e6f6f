"""Whole figures: a run, and a search's progress."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import MaxNLocator

from hadsl.report import canvas, phase, route, selection, signals
from hadsl.report.canvas import Picture
from hadsl.report.scene import Scene
from hadsl.report.text import number, printable, shorten
from hadsl.search.results import SpecResult
from hadsl.syntax.diagnostics import refusal

# In inches.
_SIGNALS_WIDTH = 6.4
_PHASE_WIDTH = 4.6
_PANEL_HEIGHT = 0.95
_BAND_HEIGHT = 0.22
_TITLE_AND_LEGEND = 1.3
# Matplotlib documents this place, but its type stubs lack it.
_BELOW: Any = "outside lower center"


def run_figure(scene: Scene, names: Sequence[str] | None, plane: Sequence[str] | bool) -> Picture:
    """Signals over time on the left and a phase plane on the right, either of which may be missing."""
    names, plane = ([names] if isinstance(names, str) else names), ([plane] if isinstance(plane, str) else plane)
    selection.verify(scene.blueprint, names, plane)
    panels, axes = signals.panels(scene, names), _phase_axes(scene, plane)
    widths = [_SIGNALS_WIDTH] * bool(panels) + [_PHASE_WIDTH] * bool(axes)
    if not widths:
        raise refusal("bad-signals", "there is nothing to draw", "name some signals, or the axes of a phase plane")
    height = max(_PANEL_HEIGHT * len(panels), 3.6 if axes else 2.4) + _TITLE_AND_LEGEND
    with canvas.styled(), np.errstate(all="ignore"):
        figure = Picture(figsize=(max(sum(widths), _SIGNALS_WIDTH + 1), height), layout="constrained")
        halves = figure.add_gridspec(1, len(widths), width_ratios=widths)
        if panels:
            _add_signals(figure, halves[0], scene, panels)
        if axes:
            phase.draw(figure.add_subplot(halves[-1], box_aspect=1.1 if len(panels) > 4 else None), scene, axes)
        figure.suptitle(printable(_title(scene)), x=0.01, ha="left", fontsize=11)
        _add_legend(figure)
    return figure


def _phase_axes(scene: Scene, plane: Sequence[str] | bool) -> list[str] | None:
    if isinstance(plane, bool):
        return selection.default_phase(scene) if plane else None
    known = selection.catalogue(scene.blueprint)
    return [column for name in plane for column in known[name]]


def _add_signals(figure: Picture, area: SubplotSpec, scene: Scene, panels: list[tuple[str, list[str], bool]]) -> None:
    automata = scene.blueprint.automata
    ranked = route.ranked(scene.blueprint, scene.run.jumps, scene.statement)
    bands = [index for index in ranked if len(automata[index].locations) > 1][:1]
    panel_height = max(_PANEL_HEIGHT, 3 / len(panels))
    heights = [_BAND_HEIGHT] * len(bands) + [panel_height] * len(panels)
    rows = list(area.subgridspec(len(heights), 1, height_ratios=heights).subplots(sharex=True, squeeze=False)[:, 0])
    for axes, index in zip(rows, bands, strict=False):
        signals.draw_locations(axes, scene, index)
    for axes, panel in zip(rows[len(bands) :], panels, strict=True):
        signals.draw(axes, scene, *panel)
    rows[-1].set_xlabel("time")
    # Labels such as 0.00025 would run into one another.
    rows[-1].ticklabel_format(axis="x", scilimits=(-3, 5))
    figure.align_ylabels(rows)


def _title(scene: Scene) -> str:
    title, score = shorten(scene.blueprint.name, 40), scene.score
    if scene.spec and score:
        verdict = "violated" if score.falsified else "not violated by this run"
        title += f": {shorten(scene.spec.name, 40)} is {verdict} (robustness {number(score.robustness, 4)})"
    if scene.run.status != "horizon":
        title += f"\nThe run ends early, as {scene.run.status}, at time {number(scene.run.time, 4)}."
    return title


def _add_legend(figure: Picture) -> None:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        rows = math.ceil(len(entries) / int(figure.get_figwidth() / 2.1))
        columns = math.ceil(len(entries) / rows)
        figure.legend(list(entries.values()), list(entries), loc=_BELOW, ncols=columns, fontsize=8)


def progress_figure(result: SpecResult) -> Picture:
    with canvas.styled():
        figure = Picture(figsize=(_SIGNALS_WIDTH + 1, 2.7), layout="constrained")
        axes = figure.add_subplot(xlabel="trajectories", ylabel="least robustness so far")
        alpha = max(0.25, len(result.runs) ** -0.4)
        for run in (run for run in result.runs if run.history):
            counts, values = np.array([*run.history, (run.trajectories, run.history[-1].robustness)]).T
            axes.step(counts, values, where="post", color=canvas.RUN, alpha=alpha)
            colour, label = (canvas.VIOLATION, "counterexample") if run.falsified else (canvas.RUN, "end of a run")
            axes.plot(counts[-1], values[-1], "o", color=colour, markersize=5, label=label)
        if result.falsified:
            axes.axhline(0, color=canvas.VIOLATION, linewidth=0.9, linestyle="--")
        if max(run.trajectories for run in result.runs) > 30:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:,.0f}")
            axes.xaxis.set_minor_formatter("")
        else:
            axes.set_xlim(left=0)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.ticklabel_format(axis="y", useOffset=False)
        _add_legend(figure)
    return figure
