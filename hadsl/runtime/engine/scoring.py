"""Keep the closest approach to each unsafe set as the run goes, so that memory does not grow with the horizon."""

import math

from hadsl.runtime.engine.distance import (
    ERRORS,
    GAPS,
    WEIGHTS,
    balance_weights,
    distance_at,
    load_faces,
    nearest_point,
)
from hadsl.runtime.engine.jumps import AFTER, NOW, holds
from hadsl.runtime.engine.log import clock
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.signs import hops_left
from hadsl.runtime.engine.tables import BALL, EPS, HOLDS, NONE
from hadsl.runtime.jit import kernel


@kernel
def observe(m: Machine, end: float, offset: float) -> None:
    """Score the step on [0, end], which starts `offset` into its phase. An instant has end = 0."""
    time, unit = clock(m), m.run.unit
    for spec in range(len(m.unsafe)):
        if not m.closest[spec].active:
            continue
        row = m.unsafe[spec]
        target, first_region, end_region = spec, row.first_region, row.end_region
        start, stop = (row.start - time) / unit, min(end, (row.end - time) / unit)
        hops = hops_left(m, spec)
        if hops > 0:
            target, start, stop = spec + len(m.unsafe), 0.0, end
            first_region, end_region = _guards_ahead(m, spec, hops)
        # A jump that is due exactly at an end of the window is inside it, whatever the clock's rounding.
        rounding = 16 * EPS * time / unit
        # The end of a step is left to what follows it, since an input may have a new value by then.
        if start > (rounding if end == 0 else end - min(rounding, end / 2)) or stop < -rounding:
            continue
        start = min(max(start, 0.0), end)
        stop = max(start, stop)
        for region in range(first_region, end_region):
            if not holds(m, m.regions[region].gate, NOW if end == 0 else AFTER):
                continue
            to_beat = m.closest[target].value
            if load_faces(m, region, stop) <= to_beat or end == 0 or to_beat == 0:
                s = nearest_point(m, region, start, stop, to_beat)
                if _is_closer(m, target, region, s, end):
                    if start < s < stop and m.regions[region].kind != BALL:
                        balance_weights(m, region, s, start, stop)
                    _keep(m, target, region, s, end, offset)


@kernel
def _guards_ahead(m: Machine, spec: int, hops: int) -> tuple[int, int]:
    """The regions that lead on towards a spec's locations, while those are unvisited and no run got nearer."""
    closest = m.closest[spec + len(m.unsafe)]
    if hops < closest.hops:
        closest.hops, closest.value = hops, math.inf
    if m.settings.guided and hops == closest.hops and m.closest[spec].value == math.inf:
        for index in range(m.unsafe[spec].first_automaton, m.unsafe[spec].end_automaton):
            route = m.routes[spec, m.automata[m.lists[index]].location]
            if route.hops > 0:
                return route.first_region, route.end_region
    return 0, 0


@kernel
def _is_closer(m: Machine, target: int, region: int, s: float, end: float) -> bool:
    """Compare the distance at s with the least so far, and take its value if it is less."""
    closest, row = m.closest[target], m.regions[region]
    value, slope, error = distance_at(m, region, s)
    inside = value < 0
    if abs(value) <= error:
        # A run that only creeps to within rounding of the set, as 1 - exp(-t) does to 1, never touches it.
        if 0 < closest.value <= 1e5 * error and abs(slope) <= 1e3 * error:
            return False
        # A gate may be shut at the ends of a step, and the instants there know.
        value, inside = 0.0, row.gate == HOLDS or end == 0 or 0 < s < end
        for i in range(row.end_face - row.first_face):
            touching = row.kind == BALL or m.face_work[GAPS, i] >= -m.face_work[ERRORS, i]
            if touching and m.faces[row.first_face + i].strict:
                inside = False
    # Of equals an instant wins over the ends of the steps around it, since its derivative follows the jump.
    if end == 0 and closest.edge_phase == m.run.phases - 1:
        error = -error
    if not (value < closest.value - error or (inside and not closest.inside)):
        return False
    closest.value, closest.slope = value, slope / m.run.unit
    closest.inside |= inside
    closest.margin = value * m.faces[row.first_face].unit if row.kind == BALL else 0.0
    for i in range(row.end_face - row.first_face if row.kind != BALL and value != 0 else 0):
        margin = m.face_work[GAPS, i] * m.faces[row.first_face + i].unit
        closest.margin = margin if i == 0 else max(margin, closest.margin)
    return True


@kernel
def _keep(m: Machine, target: int, region: int, s: float, end: float, offset: float) -> None:
    closest, run = m.closest[target], m.run
    closest.region, closest.path = region, run.path
    closest.time, closest.offset, closest.phase = clock(m) + s * run.unit, offset + s * run.unit, run.phases - 1
    closest.edge_phase = NONE
    if end > 0 and s == end:
        closest.edge_phase = run.phases
    elif end > 0 and s == 0 and offset == 0:
        closest.edge_phase = run.phases - 2
    for i in range(m.regions[region].end_face - m.regions[region].first_face):
        m.closest_weights[target, i] = m.face_work[WEIGHTS, i]
