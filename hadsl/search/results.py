"""What a search gives back."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from hadsl.runtime.arrays import Value
from hadsl.syntax.diagnostics import Diagnostic

Method = Literal["auto", "red", "sa+red", "sa", "uniform", "convex"]
METHODS: tuple[str, ...] = get_args(Method)

Stop = Literal["falsified", "budget", "converged", "time_limit", "interrupted"]


class Improvement(NamedTuple):
    """A new least robustness, and the trajectories simulated up to and including it."""

    trajectories: int
    robustness: float


@dataclass(frozen=True)
class Witness:
    """The best point found. `values` has every search variable, the fixed ones too.

    `time` is the instant that decides the robustness, or None when that is infinite. `locations` are those that the
    whole run visits, in order.
    """

    values: dict[str, Value]
    time: float | None
    locations: tuple[str, ...]


@dataclass(frozen=True)
class SearchRun:
    """One search of one spec. A campaign of one run with this `seed` repeats it.

    `history` has finite values only, so it is empty if no trajectory met the spec's locations and times.
    `stop` is "converged" when the method had nothing left to try.
    """

    seed: int
    falsified: bool
    robustness: float
    trajectories: int
    gradients: int
    seconds: float
    history: tuple[Improvement, ...]
    stop: Stop


@dataclass(frozen=True)
class SpecResult:
    """All runs against one spec. `falsified`, `robustness` and `witness` are those of the best run."""

    spec: str
    falsified: bool
    robustness: float
    witness: Witness
    runs: tuple[SearchRun, ...]


@dataclass(frozen=True)
class Falsification:
    """A whole campaign. If it was `interrupted`, the runs and specs that had not begun are missing."""

    method: str
    seed: int
    results: tuple[SpecResult, ...]
    diagnostics: tuple[Diagnostic, ...]
    interrupted: bool

    @property
    def falsified(self) -> bool:
        """Whether any spec has a counterexample."""
        return any(result.falsified for result in self.results)


class Progress(NamedTuple):
    """How far a campaign is. `robustness` is the least so far for `spec`, the one being searched.

    The counts cover all specs. `fraction` runs from 0 to 1, and counts a finished run as its whole budget.
    """

    spec: str
    robustness: float
    trajectories: int
    runs_done: int
    runs: int
    fraction: float
