"""Sample a run for figures and tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hadsl.runtime import history
from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.blueprint import Requirement, Unsafe, entries
from hadsl.runtime.engine.tables import ORDER
from hadsl.runtime.results import Trace
from hadsl.runtime.runner import Need, Runner
from hadsl.runtime.scores import runner_for

_ROWS_OVER_HORIZON = 1000
_ROWS_PER_STEP = 8
_MOST_VALUES = 4_000_000


def sample(finished: Runner, specs: Sequence[Unsafe | Requirement], special_times: Sequence[float | None]) -> Trace:
    """Repeat the run of a runner that scored `specs`, step for step, recording the variables as well."""
    runner, first = runner_for(finished.program, specs, finished.program.variable_forms), finished.machine
    runner.machine.start[:], runner.machine.settings.tolerance = first.start, first.settings.tolerance
    runner.machine.settings.max_steps = first.settings.max_steps
    sampler = _Sampler(runner, int(first.run.steps), [time for time in special_times if time is not None])
    runner.run(need=Need.EVENTS, drain=sampler.drain)
    sampler.drain()
    rows, phases = np.concatenate(sampler.rows), np.concatenate(sampler.phases)
    rounds, places = zip(*history.places(runner), strict=True)
    place_of_row = np.searchsorted(rounds, phases) - 1
    names = [history.place_name(runner.program, place) for place in places]
    flags = _Flags(runner, np.array(places), place_of_row)
    return Trace(rows[:, -1].copy(), tuple(names[place] for place in place_of_row), _signals(runner, rows.T, flags))


class _Sampler:
    def __init__(self, runner: Runner, steps: int, special_times: Sequence[float]) -> None:
        self._machine, self._count = runner.machine, runner.program.variables
        self._per_step = min(_ROWS_PER_STEP, _MOST_VALUES // (self._count * (steps + 1)))
        self._grid = np.union1d(np.linspace(0, runner.program.blueprint.horizon, _ROWS_OVER_HORIZON + 1), special_times)
        self._knots = runner.machine.knots["time"]
        self._after_instant = True
        self.rows: list[Floats] = [np.zeros((0, self._count))]
        self.phases: list[Ints] = [np.zeros(0, np.int64)]

    def drain(self) -> None:
        machine = self._machine
        for index, (time, length, _, phase) in enumerate(machine.pieces[: machine.run.pieces].tolist()):
            times, s = self._points(time, length)
            coefficients = machine.recording[index].reshape(-1, ORDER + 1)[-self._count :]
            rows = np.vander(s, ORDER + 1, increasing=True) @ coefficients.T
            rows[:, -1] = times
            self.rows.append(rows)
            self.phases.append(np.full(len(s), phase))
            self._after_instant = length == 0

    def _points(self, time: float, length: float) -> tuple[Floats, Floats]:
        """A step's end is the next piece's start, unless an input changes there."""
        if length == 0:
            return np.array([time]), np.zeros(1)
        end, margin = time + length, 1e-9 * length
        on_grid = self._grid[slice(*np.searchsorted(self._grid, [time + margin, end - margin]))]
        even = np.arange(1, self._per_step if len(on_grid) < self._per_step else 1) / max(self._per_step, 1)
        knots = self._knots[slice(*np.searchsorted(self._knots, [time + margin, end * (1 + 1e-14)]))][:1]
        starts = self._per_step > 0 or self._after_instant or time in self._knots
        times = np.concatenate([[time] * starts, time + even * length, on_grid, knots])
        s = np.concatenate([[0.0] * starts, even, (on_grid - time) / length, [1.0] * len(knots)])
        _, order = np.unique(s, return_index=True)
        return times[order], s[order]


class _Flags:
    def __init__(self, runner: Runner, places: Ints, place_of_row: Ints) -> None:
        self._owners, self._places, self._place_of_row = runner.machine.locations["automaton"], places, place_of_row

    def __getitem__(self, location: int) -> Floats:
        flags: Floats = (self._places[:, self._owners[location]] == location).astype(float)[self._place_of_row]
        return flags


def _signals(runner: Runner, columns: Floats, flags: _Flags) -> dict[str, Floats]:
    program, blueprint = runner.program, runner.program.blueprint
    x, p, time = columns[: program.states], columns[program.states : program.states + program.params], columns[-1]
    u = columns[[place.variable for place in program.inputs]]
    with np.errstate(all="ignore"):
        values: list[Any] = blueprint.output_values(x, p, u, time, flags)
    outputs = np.array([np.broadcast_to(value, time.shape) for value in values], float)
    return {
        **{name: x[place].T for name, place in entries(blueprint.states).items()},
        **dict(zip(blueprint.inputs, u, strict=True)),
        **{name: outputs[place].T for name, place in entries(blueprint.outputs).items()},
    }
