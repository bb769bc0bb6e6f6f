"""What a run gives back."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from hadsl.runtime.arrays import Floats, Value
from hadsl.syntax.diagnostics import Diagnostic

Status = Literal["horizon", "blocked", "zeno", "diverged", "limit"]


class EdgeId(NamedTuple):
    """`automata[automaton].locations[location].edges[edge]`"""

    automaton: int
    location: int
    edge: int


class Jump(NamedTuple):
    """One edge taken.

    `speed` is the size of the Lie derivative on the surface that was crossed, or None if the flow crossed none.
    `rival` is a later edge of the same location that was due at the same instant.
    """

    time: float
    source: str
    target: str
    edge: EdgeId
    speed: float | None
    rival: EdgeId | None


@dataclass(frozen=True)
class Score:
    """How one run fares against one spec.

    `time` is the instant that decides the robustness, and `margin` is the gap there in the units of the condition
    as it was written. Both are None when the robustness is infinite.
    """

    robustness: float
    falsified: bool
    time: float | None
    margin: float | None


@dataclass(frozen=True)
class Trace:
    """A run sampled for figures and tables, with a row on each side of every jump.

    `signals` has the states, inputs and `let`s by name, each of shape (rows,) or (rows, entries).
    """

    time: Floats
    locations: tuple[str, ...]
    signals: dict[str, Floats]


@dataclass(frozen=True)
class Simulation:
    """One run. `values` has every search variable; `diagnostics` says why a run stopped early or lacks a gradient."""

    values: dict[str, Value]
    status: Status
    time: float
    start_location: str
    location: str
    final: dict[str, Value]
    jumps: tuple[Jump, ...]
    scores: dict[str, Score]
    diagnostics: tuple[Diagnostic, ...]
    gradient: dict[str, dict[str, Value] | None] | None = None
    sensitivity: dict[str, dict[str, Value]] | None = None
    trace: Trace | None = None

    @property
    def robustness(self) -> dict[str, float]:
        return {name: score.robustness for name, score in self.scores.items()}


class Evaluation(NamedTuple):
    """What a search learns from one trajectory.

    `path` is a hash of the edges taken up to `time`. While the run misses the spec's locations, `hops` counts the
    edges still between it and them, and `guard_gap` is how far the nearest such guard stayed from holding;
    otherwise both are 0.
    """

    robustness: float
    falsified: bool
    time: float
    path: int
    hops: int
    guard_gap: float
    status: Status
