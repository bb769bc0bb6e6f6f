"""The look of the figures, and their bytes. Nothing here touches pyplot, so no window or backend is needed."""

import contextlib
import io
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hadsl.report.text import number
from hadsl.runtime.results import Score

RUN = "#1f62b5"
VIOLATION = "#c62828"
NEAREST = "#b26a00"
INITIAL = "#2e8b57"
GUARD = "#77808c"

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GUARD,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
    "agg.path.chunksize": 10_000,
    # Names are text, never formulas.
    "text.parse_math": False,
    "text.usetex": False,
    # With no date either, the same run gives the same file.
    "svg.hashsalt": "hadsl",
}
_NO_DATE: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def styled() -> contextlib.AbstractContextManager[None]:
    return matplotlib.rc_context(_STYLE)


def line_width(jumps: int) -> float:
    """A run that turns thousands of times would be a blot at full width."""
    return 1.4 if jumps <= 200 else 0.7


def colour_of(score: Score) -> str:
    return VIOLATION if score.falsified else NEAREST


def mark(axes: Axes, x: float, y: float, score: Score) -> None:
    """The instant that decides a spec."""
    label = f"{'violation, decided' if score.falsified else 'closest'} at time {number(score.time or 0, 4)}"
    axes.plot(x, y, "D", color=colour_of(score), markeredgecolor="white", zorder=7, clip_on=False, label=label)


def render(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    content = io.BytesIO()
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure.savefig(content, format=kind, dpi=dpi, metadata=_NO_DATE[kind])
    return content.getvalue()
