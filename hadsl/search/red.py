"""Robustness ellipsoid descent, the paper's Algorithm 1."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.runtime.linearisation import Stay
from hadsl.runtime.objective import Objective
from hadsl.search import notes
from hadsl.search.domain import Domain
from hadsl.search.ellipsoid import robustness_ellipsoid
from hadsl.search.ledger import Ledger, Sample
from hadsl.search.sqp import Program, Times

_TOLERANCE = 1e-7  # of the gain that the first gradient promises over the whole domain
_FIRST_TRUST, _LEAST_TRUST = 0.5, 1e-6  # of the domain's diagonal


class Descent(NamedTuple):
    """Where RED stopped, and whether that was for want of a gradient."""

    sample: Sample
    blind: bool


def red(ledger: Ledger, start: Floats | None, rng: np.random.Generator) -> None:
    """Descend from the start. Where there is no gradient to follow, sample until a better point turns up."""
    current = ledger.evaluate(ledger.domain.centre if start is None else start)
    while current.robustness == math.inf:
        ledger.note(notes.INFINITE_START)
        current = ledger.evaluate(ledger.domain.sample(rng))
    while True:
        current, blind = descend(ledger, current)
        if not blind:
            return
        proposal = current
        while proposal.robustness >= current.robustness:
            proposal = ledger.evaluate(ledger.domain.hit_and_run(current.point, rng.random() ** 2, rng))
        current = proposal


def descend(ledger: Ledger, sample: Sample, give_up: Callable[[list[float]], bool] = lambda _: False) -> Descent:
    """Solve the program, recentre and repeat while ν < 0. Each step is simulated, and kept only if it is better.

    After each step, `give_up` is shown the robustness at the latest centres.
    """
    tolerance, values = 0.0, [sample.robustness]
    trust, trusting, enclosed = _FIRST_TRUST, False, None  # `enclosed` is the last path that had an ellipsoid
    while (gradient := ledger.gradient(sample)) is not None:
        promised = _promised_gain(ledger.domain, sample, gradient)
        tolerance = tolerance or _TOLERANCE * promised
        if promised <= tolerance:
            return Descent(sample, blind=False)
        # A run that had no ellipsoid is often a long one, which is dear to linearise again at every step.
        stays = [] if trusting else stays_to_closest_approach(ledger, sample)
        ellipsoid = ellipsoid_around(ledger, stays)
        if ellipsoid is None and sample.path == enclosed:
            return Descent(sample, blind=False)  # the ellipsoids have shrunk to nothing at the edge of this path
        if ellipsoid is None:
            ledger.note(notes.TRUST_REGION)
            trusting = True
            better, trust = _trusted_step(ledger, sample, gradient, trust)
        else:
            enclosed = sample.path
            better = _step_in_time(ledger, sample, gradient, ellipsoid, stays[-1])
            if better is sample:
                better = _step(ledger, sample, gradient, ellipsoid)
        values = [*values[-7:], better.robustness]
        if sample.robustness - better.robustness <= tolerance or give_up(values):
            return Descent(better, blind=False)
        sample = better
    return Descent(sample, blind=True)


def ellipsoid_around(ledger: Ledger, stays: list[Stay]) -> Floats | None:
    """L such that a step du in the domain with |L @ du| <= 1 keeps to `stays`; None if there is no such L."""
    objective = ledger.objective
    if not stays or any(variable.interpolation == "pchip" for variable in objective.space.variables):
        return None
    if not objective.has_jumps:
        return np.zeros((0, ledger.domain.size))
    factor = robustness_ellipsoid(stays, _next_knot(objective, stays[-1].start))
    return None if factor is None else factor * ledger.domain.width


def stays_to_closest_approach(ledger: Ledger, sample: Sample) -> list[Stay]:
    """Later jumps do not matter to descent, and would shrink the ellipsoid for nothing."""
    if ledger.objective.is_requirement or not ledger.objective.is_affine:
        return []
    stays = ledger.stays(sample, until=sample.time)
    while stays and not stays[-1].watched:
        stays.pop()
    return stays


def _promised_gain(domain: Domain, sample: Sample, gradient: Floats) -> float:
    """What the linearisation would gain over the whole domain. It is 0 at a local minimum."""
    return float(gradient @ (sample.point - domain.lowest(gradient, sample.point).point))


def _next_knot(objective: Objective, time: float) -> float:
    knots = [objective.horizon]
    for variable in objective.space.variables:
        if variable.kind == "input":
            piece = objective.horizon / max(len(variable.lower) - (variable.interpolation != "hold"), 1)
            knots.append((math.floor(time / piece + 1e-9) + 1) * piece)
    return min(knots)


def _step_in_time(ledger: Ledger, sample: Sample, gradient: Floats, ellipsoid: Floats, stay: Stay) -> Sample:
    """A step with t free. It is not tried when the closest approach is at a jump, whose time moves with x."""
    margin = 1e-9 * (stay.end - stay.start)
    at_entry = stay.start > 0 and sample.time <= stay.start + margin
    at_exit = stay.exit is not None and sample.time >= stay.end - margin
    if at_entry or at_exit:
        return sample
    first, last = ledger.objective.during
    times = Times(max(stay.start, first), min(stay.end, last), _time_scale(stay))
    point = Program(ledger.domain, sample, gradient, ellipsoid, ledger.distance_at, times).solve()
    reached = sample if point is None else ledger.evaluate(point)
    return reached if reached.robustness < sample.robustness else sample


def _time_scale(stay: Stay) -> float:
    """The time in which the acceleration changes by its own size, or the whole stay if that is less."""
    acceleration = stay.flow @ (stay.flow @ stay.state + stay.offset)
    size, change = np.linalg.norm(acceleration), np.linalg.norm(stay.flow @ acceleration)
    duration = stay.end - stay.start
    return float(size / change) if change * duration > size else duration


def _step(ledger: Ledger, sample: Sample, gradient: Floats, region: Floats) -> Sample:
    """A step with t tied to the closest approach of each run, so that d(x, t) is the robustness itself."""
    reached = {sample.point.tobytes(): sample}

    def robustness(point: Floats, _time: float) -> tuple[float, Floats, float] | None:
        trial = reached[point.tobytes()] = ledger.evaluate(point)
        slope = ledger.gradient(trial) if trial.robustness < math.inf else None
        return None if trial.robustness == math.inf else (trial.robustness, 0 * point if slope is None else slope, 0.0)

    point = Program(ledger.domain, sample, gradient, region, robustness, Times(sample.time, sample.time, 1.0)).solve()
    return sample if point is None else reached[point.tobytes()]


def _trusted_step(ledger: Ledger, sample: Sample, gradient: Floats, trust: float) -> tuple[Sample, float]:
    """A step within a ball that shrinks until simulation bears it out, and the radius for the next one."""
    size = ledger.domain.size
    while trust >= _LEAST_TRUST:
        better = _step(ledger, sample, gradient, np.eye(size) / (trust * math.sqrt(size)))
        if better is not sample:
            moved = float(np.linalg.norm(better.point - sample.point)) / math.sqrt(size)
            return better, min(max(2 * moved, trust / 4), 1.0)
        trust /= 32
    return sample, trust
