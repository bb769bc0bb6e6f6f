"""The signed distance to one region along a step, and where on the step it is least.

Near any instant the distance is Σ weight · face, and for a convex region that sum is a lower bound at every other
instant too. The weights are also the gradient.
"""

import math

from hadsl.runtime.engine.expressions import value_and_noise
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.polynomial import curvature_bound, evaluate, lowest_point, reach
from hadsl.runtime.engine.projection import project
from hadsl.runtime.engine.tables import BALL, EPS, MARGIN, ORDER, POLYTOPE
from hadsl.runtime.engine.taylor import form_series
from hadsl.runtime.jit import kernel

# The rows of `face_work`.
GAPS, SLOPES, ERRORS, WEIGHTS, OTHER_WEIGHTS = FACE_ROWS = range(5)


@kernel
def load_faces(m: Machine, region: int, end: float) -> float:
    """Expand a region's faces on [0, end], and return a lower bound on the distance there."""
    row = m.regions[region]
    largest, nearest, farthest = -math.inf, 0.0, 0.0
    for i in range(row.end_face - row.first_face):
        c = m.face_series[i]
        form_series(m, m.faces[row.first_face + i].form, c)
        # At an instant, only the value and the slope are known.
        for k in range(2 if abs(c[1]) < math.inf else 1, ORDER + 1 if end == 0 else 0):
            c[k] = 0.0
        fall, rise = reach(c, end)
        low, high = c[0] - fall, c[0] + rise
        largest = max(largest, low)
        nearest += max(low, -high, 0.0) ** 2
        farthest += max(-low, high) ** 2
    if row.kind == BALL:
        return float(math.sqrt(nearest) - row.radius if row.sign > 0 else row.radius - math.sqrt(farthest))
    return largest


@kernel
def distance_at(m: Machine, region: int, s: float) -> tuple[float, float, float]:
    """The distance at s, its slope and its error bound. The weights are left in `face_work`."""
    row, work = m.regions[region], m.face_work
    count = row.end_face - row.first_face
    if count == 0:
        return 0.0, 0.0, 0.0
    top, squares = 0, 0.0
    for i in range(count):
        gap, work[SLOPES, i], size = evaluate(m.face_series[i], s)
        noise = value_and_noise(m, m.faces[row.first_face + i].form, 0)[1]
        work[GAPS, i], work[ERRORS, i] = gap, 2 * noise + 4 * EPS * size
        work[WEIGHTS, i] = gap if row.kind == BALL or gap > 0 else 0.0
        squares += work[WEIGHTS, i] ** 2
        if not gap <= work[GAPS, top]:
            top = i
    value = norm = math.sqrt(squares)
    if row.kind == BALL:
        value, norm = row.sign * (norm - row.radius), row.sign * norm
    elif row.kind == MARGIN or not work[GAPS, top] > work[ERRORS, top]:
        value, norm = work[GAPS, top], 1.0
        for i in range(count):
            work[WEIGHTS, i] = 1.0 if i == top else 0.0
    elif row.kind == POLYTOPE:
        value = norm = project(m.grams[row.gram :], work[GAPS, :count], work[WEIGHTS, :count], m.system)
    slope = error = 0.0
    for i in range(count):
        work[WEIGHTS, i] /= norm
        if abs(work[WEIGHTS, i]) > 0:
            slope += work[WEIGHTS, i] * work[SLOPES, i]
            error += abs(work[WEIGHTS, i]) * work[ERRORS, i]
    return value, slope, error


@kernel
def nearest_point(m: Machine, region: int, start: float, end: float, to_beat: float) -> float:
    """The s in [start, end] at which the distance is least, unless it stays above `to_beat`."""
    row = m.regions[region]
    count = row.end_face - row.first_face
    if start == end or count == 0:
        return start
    if row.kind != BALL and count > 1:
        return _branch_and_bound(m, region, start, end, to_beat)
    target = m.polynomials[0]
    for k in range(len(target)):
        target[k] = m.face_series[0, k] if row.kind != BALL and k <= ORDER else 0.0
    for i in range(count if row.kind == BALL else 0):
        c = m.face_series[i]
        for j in range(ORDER + 1):
            factor, shifted = row.sign * c[j], target[j:]
            for k in range(ORDER + 1):
                shifted[k] += factor * c[k]
    return lowest_point(target, start, end, m.polynomials[1])


@kernel
def _branch_and_bound(m: Machine, region: int, start: float, end: float, to_beat: float) -> float:
    """Halve the intervals on which the bound from the midpoint's weights leaves room for a lower value."""
    count = m.regions[region].end_face - m.regions[region].first_face
    where, least = start, distance_at(m, region, start)[0]
    at_end = distance_at(m, region, end)[0]
    if at_end < least:
        where, least = end, at_end
    radius = (end - start) / 2
    m.intervals[0, 0] = start + radius
    pending = 1
    for level in range(200):
        centres, halves = m.intervals[level % 2], m.intervals[1 - level % 2]
        kept = 0
        for index in range(pending):
            s = centres[index]
            value, slope, error = distance_at(m, region, s)
            if value < least:
                where, least = s, value
            bend = 0.0
            for i in range(count):
                if m.face_work[WEIGHTS, i] != 0:
                    bend += m.face_work[WEIGHTS, i] * curvature_bound(m.face_series[i], s + radius)
            bound = value - radius * (abs(slope) + bend * radius / 2)
            if bound < min(least, to_beat) - error / 4 and radius > EPS * s and kept + 2 <= len(halves):
                halves[kept], halves[kept + 1] = s - radius / 2, s + radius / 2
                kept += 2
        pending, radius = kept, radius / 2
        if pending == 0:
            break
    return where


@kernel
def balance_weights(m: Machine, region: int, s: float, start: float, end: float) -> None:
    """At a minimum where two faces take turns, mix the weights from both sides so that the slope is zero."""
    work = m.face_work
    count = m.regions[region].end_face - m.regions[region].first_face
    for nearness in (1e-10, 1e-5):
        falling = distance_at(m, region, max(start, s * (1 - nearness)))[1]
        for i in range(count):
            work[OTHER_WEIGHTS, i] = work[WEIGHTS, i]
        rising = distance_at(m, region, min(end, s * (1 + nearness)))[1]
        if falling < 0 < rising:
            share = rising / (rising - falling)
            for i in range(count):
                work[WEIGHTS, i] += share * (work[OTHER_WEIGHTS, i] - work[WEIGHTS, i])
            return
    distance_at(m, region, s)
