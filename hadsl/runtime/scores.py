"""Read a spec's score off a finished run, with the seeds of its gradient."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hadsl.runtime.arrays import Ints
from hadsl.runtime.blueprint import Requirement, Unsafe
from hadsl.runtime.engine.machine import HORIZON
from hadsl.runtime.engine.tables import EPS, ORDER
from hadsl.runtime.program import Program
from hadsl.runtime.results import Score
from hadsl.runtime.runner import Runner, Seed
from hadsl.runtime.temporal.monitor import Recording, Sample, Verdict, monitor

_NEVER_THERE = Score(math.inf, False, None, None)

# A formula that locations alone falsify scores -inf, which JSON cannot hold.
_FALSIFIED_OUTRIGHT = -1.0


class Scored(NamedTuple):
    score: Score
    runner: Runner
    seeds: Callable[[], Sequence[Seed]]


def runner_for(program: Program, specs: Sequence[Unsafe | Requirement], also: Ints | None = None) -> Runner:
    """A runner that scores these specs. Its signals are their predicates in order, then the forms in `also`."""
    signals = [program.predicates[spec.name] for spec in specs if isinstance(spec, Requirement)]
    unsafe = [program.unsafe[spec.name] for spec in specs if isinstance(spec, Unsafe)]
    return Runner(program, unsafe, np.concatenate([*signals, np.zeros(0, np.int64) if also is None else also]))


def score_all(runner: Runner, specs: Sequence[Unsafe | Requirement]) -> dict[str, Scored]:
    scores, first = {}, 0
    for spec in specs:
        if isinstance(spec, Unsafe):
            scores[spec.name] = _score_unsafe(runner, runner.program.unsafe[spec.name])
        else:
            scores[spec.name] = score_requirement(runner, spec, first)
            first += len(runner.program.predicates[spec.name])
    return scores


def _score_unsafe(runner: Runner, index: int) -> Scored:
    closest = runner.closest(index)
    if closest.value == math.inf:
        return Scored(_NEVER_THERE, runner, list)
    return Scored(
        Score(closest.value, closest.inside, closest.time, closest.margin), runner, lambda: runner.seeds_of(index)
    )


def score_requirement(runner: Runner, spec: Requirement, first_signal: int) -> Scored:
    forms = runner.program.predicates[spec.name]
    recording = _recording(runner, spec, slice(first_signal, first_signal + len(forms)))
    if len(recording.lengths) == 0:
        return Scored(_NEVER_THERE, runner, list)
    verdict = monitor(spec.formula, recording, runner.program.blueprint.horizon)
    value = verdict.robustness
    if value == math.inf:
        return Scored(_NEVER_THERE, runner, list)
    if value == -math.inf:
        return Scored(Score(_FALSIFIED_OUTRIGHT, True, verdict.time, _FALSIFIED_OUTRIGHT), runner, list)
    if value < 0:
        # A run that turns back exactly on a limit must not fail by a rounding error.
        error = sum(abs(sample.weight) * _error(runner, recording, sample, first_signal) for sample in verdict.samples)
        value = 0.0 if -value <= error else value
    return Scored(Score(value + 0.0, value < 0, verdict.time, value), runner, lambda: _seeds(runner, verdict, forms))


def _error(runner: Runner, recording: Recording, sample: Sample, first_signal: int) -> float:
    """A predicate's error bound on a piece, which the start of the next piece includes."""
    pieces = slice(sample.piece, min(sample.piece + 2, len(recording.lengths)))
    noise = runner.machine.recorded_noise[pieces, first_signal + sample.predicate].max()
    powers = sample.s ** np.arange(ORDER + 1)
    return float(2 * noise + 4 * EPS * np.abs(recording.coefficients[sample.piece, sample.predicate]) @ powers)


def _recording(runner: Runner, spec: Requirement, signals: slice) -> Recording:
    machine = runner.machine
    count, complete = int(machine.run.pieces), runner.outcome == HORIZON
    coefficients = machine.recording[:count].reshape(count, -1 if count else 0, ORDER + 1)[:, signals]
    if not complete or not np.isfinite(coefficients[-1:]).all():
        finite = np.isfinite(coefficients).all(axis=(1, 2))
        count, complete = (count if finite.all() else int(finite.argmin())), False
    coefficients = np.array(coefficients[:count], order="C", copy=True if spec.discrete else None)
    for index in spec.discrete:
        coefficients[:, index, 0] *= math.inf
    starts, lengths = machine.pieces["time"][:count], machine.pieces["length"][:count].copy()
    return Recording(np.append(starts, starts[-1:] + lengths[-1:]), lengths, coefficients, complete)


def _seeds(runner: Runner, verdict: Verdict, forms: Ints) -> list[Seed]:
    pieces = runner.machine.pieces[: runner.machine.run.pieces]
    seeds = []
    for sample in verdict.samples:
        _, length, offset, phase = pieces.item(sample.piece)
        seeds.append(Seed(offset + sample.s * length, sample.weight, phase, int(forms[sample.predicate])))
    for shift in verdict.shifts:
        _, length, offset, phase = pieces.item(min(shift.boundary, len(pieces) - 1))
        # A phase of flow moves with the instant before it, if there is one.
        if offset == 0:
            nearest = min(verdict.samples, key=lambda sample: abs(sample.piece - shift.boundary), default=None)
            form = 0 if nearest is None else int(forms[nearest.predicate])
            seeds.append(Seed(0.0, shift.weight, phase - (length > 0), form, is_shift=True))
    return seeds
