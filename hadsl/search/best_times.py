"""The times at which a run can be brought closest to the unsafe set, and the points that do it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from hadsl.runtime.arrays import Floats
from hadsl.runtime.linearisation import Shape
from hadsl.search.descent_sets import Approach, Target
from hadsl.search.ledger import Ledger, Sample
from hadsl.search.timeline import Timeline, timelines

_PROGRAMS_PER_PEAK = 6


class Peak(NamedTuple):
    """The distance that the linearised run predicts for `point` at `time`."""

    distance: float
    time: float
    point: Floats


def peaks(ledger: Ledger, sample: Sample, count: int) -> list[Peak]:
    """Up to `count` local minima over time for each member of the unsafe set, the best first.

    They are exact for one affine location. Across jumps they hold only near `sample`, so there the set is replaced by
    its tangents and the times are not refined.
    """
    objective, domain = ledger.objective, ledger.domain
    shapes = [shape for shape in objective.shapes if len(shape.rows)]
    stays = ledger.stays(sample) if shapes else []
    if not stays:
        return []
    found = []
    lines = timelines(stays, shapes, objective.during, sample.point, domain.width, ledger.check_clock)
    for shape, line in zip(shapes, lines, strict=False):
        ledger.gradients += len(shape.rows)
        if shape.outside or objective.has_jumps:
            shape, line = _tangent(shape, line, sample.point)
        target = Target(shape, domain)
        for index, approach in _sampled_minima(target, line, sample.point, count):
            ledger.check_clock()
            peak = Peak(approach.distance, line.times[index], approach.point)
            found.append(peak if objective.has_jumps else _refine(target, line, index, peak))
    return sorted(found, key=lambda peak: peak.distance)


def _sampled_minima(target: Target, line: Timeline, point: Floats, count: int) -> Iterator[tuple[int, Approach]]:
    """Solve the program only at the times that could be best.

    Each solution's weights and multipliers bound the distance from below at every other time too. A time is a minimum
    once its solved distance is below all the remaining bounds.
    """
    bounds = _first_bounds(target, line, point)
    solved: dict[int, Approach] = {}
    taken = np.zeros(len(bounds), dtype=bool)
    while count and not taken.all():
        index = int(np.where(taken, np.inf, bounds).argmin())
        if index not in solved and len(solved) < count * _PROGRAMS_PER_PEAK + 16:
            approach = solved[index] = target.closest(line.values[index], line.slopes[index], point)
            if len(approach.weights) > 1 or not target.domain.is_box or target.is_ball:
                bounds = np.maximum(bounds, _dual_bounds(target, line, index, approach))
            bounds[index] = approach.distance
            continue
        if index not in solved:
            index = min(solved, key=lambda known: solved[known].distance)
        yield index, solved[index]
        count -= 1
        taken[_valley(bounds, line, index)] = True
        solved = {known: approach for known, approach in solved.items() if not taken[known]}


def _first_bounds(target: Target, line: Timeline, point: Floats) -> Floats:
    """Each face on its own; for a ball, the tangent plane that faces the run from `point`."""
    if not target.is_ball:
        return np.asarray((line.values + np.minimum(line.slopes, 0).sum(axis=2)).max(axis=1))
    values, slopes = _along_run(True, line, point)
    return np.asarray(np.maximum(values + np.minimum(slopes, 0).sum(axis=1), 0) - target.radius)


def _dual_bounds(target: Target, line: Timeline, index: int, approach: Approach) -> Floats:
    domain = target.domain
    slopes = approach.weights @ line.slopes
    multipliers = domain.lowest(slopes[index], approach.point).multipliers
    least = np.minimum(slopes + multipliers @ domain.cuts, 0).sum(axis=1) - multipliers @ domain.bounds
    return np.asarray(line.values @ approach.weights + least - target.radius)


def _valley(bounds: Floats, line: Timeline, index: int) -> slice:
    """The samples that rise steadily away from a minimum, and so hold no other."""
    piece = line.around(index, len(bounds))
    rises = np.diff(bounds[piece])
    at = index - piece.start
    before, after = np.flatnonzero(rises[:at] > 0), np.flatnonzero(rises[at:] < 0)
    return slice(
        piece.start + before[-1] + 1 if len(before) else piece.start, index + after[0] + 1 if len(after) else piece.stop
    )


def _refine(target: Target, line: Timeline, index: int, peak: Peak) -> Peak:
    """The best time between the samples on either side."""
    first, last = line.times[line.around(index, 1)][[0, -1]]
    tried = [peak]

    def distance(fraction: float) -> float:
        time = first + fraction * (last - first)
        approach = target.closest(*line.between(index, time), tried[-1].point)
        tried.append(Peak(approach.distance, time, approach.point))
        return approach.distance

    if last > first:
        minimize_scalar(distance, bounds=(0, 1), method="bounded", options={"xatol": 1e-4})
    return min(tried, key=lambda peak: peak.distance)


def _along_run(is_ball: bool, line: Timeline, point: Floats) -> tuple[Floats, Floats]:
    """At each time, the one combination of the faces that decides the distance of the run from `point`."""
    faces = line.values + line.slopes @ point
    if is_ball:
        lengths = np.linalg.norm(faces, axis=1, keepdims=True)
        weights = np.where(lengths > 0, faces / np.where(lengths > 0, lengths, 1), faces.shape[1] ** -0.5)
    else:
        outside = np.maximum(faces, 0)
        lengths = np.linalg.norm(outside, axis=1, keepdims=True)
        weights = np.where(
            lengths > 0, outside / np.where(lengths > 0, lengths, 1), faces == faces.max(axis=1)[:, None]
        )
    return np.einsum("tk,tk->t", weights, line.values), np.einsum("tk,tkn->tn", weights, line.slopes)


def _tangent(shape: Shape, line: Timeline, point: Floats) -> tuple[Shape, Timeline]:
    """Stand in for the set, at each time, its tangent half-space nearest to the run."""
    is_ball, sign = shape.kind == "ball", -1.0 if shape.outside else 1.0
    values, slopes = _along_run(is_ball, line, point)
    values = values - shape.radius if is_ball else values
    half_space = Shape("polytope", shape.rows[:1], shape.offsets[:1], 0.0, False, shape.states)
    return half_space, line._replace(values=sign * values[:, None], slopes=sign * slopes[:, None])
