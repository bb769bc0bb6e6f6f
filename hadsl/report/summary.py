"""The few lines that say what a search found, for the terminal and the report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from hadsl.report import route
from hadsl.report.influence import Influence, influences, inputs_in_time_order
from hadsl.report.subject import Subject
from hadsl.report.text import command_line, duration, exact, number, shorten
from hadsl.runtime.blueprint import Blueprint, Requirement, Unsafe
from hadsl.runtime.results import Jump, Score, Simulation
from hadsl.search.results import SpecResult
from hadsl.syntax.spelling import counted

NO_PROOF = "Finding no counterexample proves nothing: only the runs that were tried are known to be safe."

_MOST_VALUES = 6
_MOST_AUTOMATA = 4
_STOPS = {"time_limit": "the time limit ended it", "interrupted": "interrupted", "converged": "the descent converged"}


@dataclass(frozen=True)
class Summary:
    """`run` is the witness's, and `influences` has every searched number."""

    result: SpecResult
    run: Simulation
    spec: Unsafe | Requirement
    statement: str
    influences: list[Influence]
    path: list[str]

    @classmethod
    def of(cls, subject: Subject, result: SpecResult) -> "Summary":
        simulator, values = subject.simulator, result.witness.values
        run = simulator.simulate(values, tight=result.falsified)
        spec = subject.spec(result.spec)
        statement = subject.origin.quote(spec.span)
        path = path_lines(simulator.blueprint, run.jumps, run.scores[result.spec].time, statement)
        return cls(result, run, spec, statement, influences(simulator, result.spec, values), path)

    @property
    def verdict(self) -> str:
        return "FALSIFIED" if self.result.falsified else "no counterexample found"

    @property
    def effort(self) -> str:
        runs = self.result.runs
        work = counted(sum(run.trajectories for run in runs), "trajectory", "trajectories")
        if gradients := sum(run.gradients for run in runs):
            work += f" and {counted(gradients, 'gradient')}"
        parts = [work, duration(sum(run.seconds for run in runs))]
        if len(runs) > 1:
            found = sum(run.falsified for run in runs)
            parts.insert(0, f"in {found} of {len(runs)} runs" if found else f"{len(runs)} runs")
        parts += (text for stop, text in _STOPS.items() if any(run.stop == stop for run in runs))
        return ", ".join(parts)

    @property
    def robustness(self) -> list[str]:
        lines = score_lines(self.run.scores[self.result.spec], self.spec)
        if self.run.status != "horizon":
            lines.append(f"the run ends early, as `{self.run.status}`, at time {number(self.run.time)}")
        return lines

    @property
    def values(self) -> list[str]:
        shown = self.influences
        if len(shown) > _MOST_VALUES + 2:
            shown = [value for value in shown[:_MOST_VALUES] if value.slope != 0]
        hidden = self.influences[len(shown) :]
        shown = inputs_in_time_order(shown)
        settings = [f"{value.label} = {number(value.tidy)}" for value in shown]
        width = max(map(len, settings), default=0) + 2
        lines = [setting.ljust(width) + value.where for setting, value in zip(settings, shown, strict=True)]
        if hidden:
            reasons: dict[float | None, str] = {
                None: "lie no farther from their centres",
                0: "have no effect near this point",
            }
            reason = reasons.get(hidden[0].slope, "matter less, by gradient times range")
            lines.append(f"and {len(hidden):,} more that {reason}")
        return lines


def score_lines(score: Score, spec: Unsafe | Requirement) -> list[str]:
    """The robustness, and what it means."""
    if score.time is None and isinstance(spec, Unsafe):
        return [f"{number(score.robustness)}: the run is never in the spec's locations and times, or the set is empty"]
    if score.time is None:
        return [f"{number(score.robustness)}: no comparison decides it, only locations or the end of the run"]
    line = f"{number(score.robustness)} at time {number(score.time)}"
    if score.falsified and score.robustness == 0:
        return [line, "the run only touches the limit, which the spec counts as a violation"]
    # A requirement that locations alone falsify scores -1, which is no margin.
    by_location = isinstance(spec, Requirement) and spec.discrete and score.robustness == -1
    if score.margin is None or score.robustness == 0 or by_location:
        return [line]
    if number(abs(score.margin)) == number(abs(score.robustness)):
        return [line]
    side = "past" if score.falsified else "short of"
    return [f"{line} ({number(abs(score.margin))} {side} the limit, in the condition's own units)"]


def path_lines(blueprint: Blueprint, jumps: Sequence[Jump], until: float | None, statement: str = "") -> list[str]:
    """The paths, up to a time, of the few automata that matter most to a spec's `statement`."""
    before = [jump for jump in jumps if until is None or jump.time <= until]
    ranked = route.ranked(blueprint, jumps, statement)
    lines = []
    for index in ranked[:_MOST_AUTOMATA] if len(ranked) > _MOST_AUTOMATA else sorted(ranked):
        name = blueprint.automata[index].name
        lines.append((f"{name}: " if name else "") + route.describe(route.visits(blueprint, index, before)))
    if hidden := ranked[_MOST_AUTOMATA:]:
        lines.append(f"and {counted(len(hidden), 'more automaton', 'more automata')}")
    if len(before) < len(jumps):
        lines.append(f"({counted(len(before), 'jump')} up to that time, and {len(jumps) - len(before):,} after it)")
    return lines


def rows(summary: Summary) -> list[tuple[str, list[str]]]:
    return [
        ("spec", [shorten(summary.statement, 200)]),
        ("robustness", summary.robustness),
        ("values", summary.values),
        ("path", summary.path),
    ]


def simulate_command(subject: Subject, result: SpecResult) -> str:
    """The command that runs a witness without a result file."""
    settings = {name: exact(result.witness.values[name]) for name in subject.simulator.space.groups}
    return command_line(["hadsl", "simulate", *subject.origin.arguments(settings)])


class _Judged(Protocol):
    @property
    def falsified(self) -> bool: ...
    @property
    def robustness(self) -> float: ...


Judged = TypeVar("Judged", bound=_Judged)


def most_telling(results: Iterable[Judged]) -> Judged:
    """The first counterexample, or else the result with the least robustness."""
    return min(results, key=lambda result: (False, 0.0) if result.falsified else (True, result.robustness))
