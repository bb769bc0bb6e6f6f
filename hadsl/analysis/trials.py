"""Seeded runs from the initial set. They can show that trouble happens, and never that it does not."""

import itertools
import shlex
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hadsl.analysis.runs import Floats, Run, Simulator, Space
from hadsl.analysis.scope import Witness
from hadsl.model.system import Requirement, System

_MOST_SAMPLES = 200
_SAMPLES_WITHOUT_EVENTS = 9
# The estimated microseconds that each use of runs may take. An estimate gives every machine the same runs.
_WORK = 700_000
# For runs that are far slower than their size suggests, as stiff ones can be.
_MOST_SECONDS = 5.0


@dataclass(frozen=True, eq=False)
class Trial:
    point: Floats
    run: Run
    path: tuple[tuple[int, int, int], ...]


@dataclass(frozen=True, slots=True)
class Invocation:
    """How the user named the model, for the commands that findings suggest."""

    path: str
    settings: Mapping[str, str]
    horizon: float | None


class Trials:
    """`samples` are the centre, corners and random points. Runs that are aimed at a border are only counted."""

    def __init__(self, simulator: Simulator, invocation: Invocation, system: System) -> None:
        self.simulator, self.space = simulator, simulator.space
        self._invocation = invocation
        states, formulas = len(system.state_symbols), sum(isinstance(spec, Requirement) for spec in system.specs)
        self._run_cost, self._jump_cost = 30 * states, (5 + states // 20) * (1 + formulas)
        self.count, self._work, self._deadline = 0, 0, 0.0
        self.samples = [self.run(self.space.centre)]
        self.renew()
        wanted = _MOST_SAMPLES if _has_events(system) else _SAMPLES_WITHOUT_EVENTS
        for point in itertools.islice(points_in(self.space, seed=0), wanted - 1):
            if not self.can_go_on and (len(self.samples) > 3 or time.thread_time() > self._deadline):
                break
            self.samples.append(self.run(point))

    def renew(self) -> None:
        """Starts a new allowance of work."""
        self._work, self._deadline = _WORK, time.thread_time() + _MOST_SECONDS

    @property
    def can_go_on(self) -> bool:
        return self._work > 0 and time.thread_time() < self._deadline

    def charge(self, jumps: int, overhead: int) -> None:
        self.count += 1
        self._work -= overhead + self._run_cost + jumps * self._jump_cost

    def run(self, point: Floats) -> Trial:
        run = self.simulator.simulate(self.space.values(point))
        self.charge(len(run.jumps), overhead=400)
        return Trial(point, run, tuple(jump.edge for jump in run.jumps))

    def values(self, trial: Trial) -> Witness:
        return {name: np.asarray(value).tolist() for name, value in trial.run.values.items()}

    def command(self, trial: Trial) -> str:
        """The shell command that repeats the run."""
        centre = self.samples[0].run.values
        changed = {name: v for name, v in self.values(trial).items() if not np.array_equal(v, centre[name])}
        settings = {
            name: text
            for name, text in self._invocation.settings.items()
            if name not in changed and name.rpartition("[")[0] not in changed
        }
        settings |= {name: repr(value).replace(" ", "") for name, value in changed.items()}
        path, horizon = self._invocation.path, self._invocation.horizon
        words = ["hadsl", "simulate", f"./{path}" if path.startswith("-") else path]
        words += [word for name, text in settings.items() for word in ("--set", f"{name}={text}")]
        return shlex.join(words if horizon is None else [*words, "--horizon", repr(horizon)])


def _has_events(system: System) -> bool:
    """Whether runs can differ in kind. Those of one affine flow cannot."""
    return any(
        location.edges
        or location.invariants
        or not all(flow.value.is_affine for flow in (*each.flows, *location.flows))
        for each in system.automata
        for location in each.locations
    )


def points_in(space: Space, seed: int) -> Iterator[Floats]:
    """Corners and uniform points by turns, each drawn towards the centre until it is in the initial set."""
    if not space.size:
        return
    random = np.random.default_rng(seed)
    corners = _corners(space.size, random)
    width = space.upper - space.lower
    # Six digits of the range keep the suggested commands short.
    digits = (6 - np.ceil(np.log10(width))).astype(int).tolist()
    while True:
        if (corner := next(corners, None)) is not None:
            yield _inside(space, np.where(corner, space.upper, space.lower))
        point = (space.lower + width * random.random(space.size)).tolist()
        yield _inside(space, np.clip(list(map(round, point, digits)), space.lower, space.upper))


def _corners(size: int, random: np.random.Generator) -> Iterator[Sequence[int]]:
    if size <= 5:
        yield from itertools.product((0, 1), repeat=size)
        return
    yield from ([0] * size, [1] * size)
    while True:
        yield random.integers(2, size=size).tolist()


def _inside(space: Space, point: Floats) -> Floats:
    for _ in range(40):
        if space.contains(point):
            return point
        point = space.centre + 0.8 * (point - space.centre)
    return space.centre
