"""Where a step first meets a surface, and the state at its end."""

import math

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.polynomial import evaluate, first_zero, lowest_point, reach
from hadsl.runtime.engine.tables import EPS, MOST_NOISE, NONE, ORDER
from hadsl.runtime.engine.taylor import form_series
from hadsl.runtime.jit import kernel

# A decay is followed down to this fraction of its peak, where its square is still far from underflow.
_VANISHED = 1e-100


@kernel
def first_crossing(m: Machine, end: float) -> tuple[float, int]:
    """The first zero of a watched surface on (0, end], and that surface; or `end` and NONE."""
    trigger = NONE
    c = m.polynomials[0, : ORDER + 1]
    for index in range(m.run.watched):
        surface = m.watched[index]
        state = m.surface_states[surface]
        if state.after == 0 or math.isinf(state.value):
            continue
        form_series(m, m.surfaces[surface].form, c)
        lead = 0 if state.by_stiff_rate else max(state.lead, 0)
        if state.lead == NONE or state.by_stiff_rate:
            # A surface that the run has crept up to is crossed only where the error bound no longer explains it.
            c[0] += state.after * max(1.9 * state.noise, 2 * abs(c[0]))
        # On the surface, dividing by s^lead removes the zero that the run is leaving.
        rest = c[lead:]
        fall, rise = reach(rest, end)
        room = state.after * rest[0] - (fall if state.after > 0 else rise) * (1 + 8 * EPS)
        if rest[0] * state.after <= 0 or room > 2 * state.noise:
            continue
        zero = first_zero(rest, 0.0, end)
        if zero > end and m.surfaces[surface].feels_touch and state.lead >= 0:
            zero = _touch(m, surface, c, end)
        if zero <= end:
            value, slope, size = evaluate(c, zero)
            m.run.blurred = abs(slope) * zero < 1e-3 * size
            m.run.crossing_error = 2 * state.noise / abs(slope) * m.run.unit
            polish = value / slope
            end, trigger = min(end, zero - polish if abs(polish) < 1e-9 * zero else zero), surface
    return end, trigger


@kernel
def _touch(m: Machine, surface: int, c: Floats, end: float) -> float:
    """Where the run turns back within its error bound of a surface, or inf."""
    state = m.surface_states[surface]
    for k in range(ORDER + 1):
        c[k] *= state.after
    s = lowest_point(c, 0.0, end, m.polynomials[1])
    error = 2 * state.noise + abs(c[ORDER]) * s**ORDER
    return s if state.now != 0 and 0 < s < end and evaluate(c, s)[0] <= error else math.inf


@kernel
def move(m: Machine, s: float) -> None:
    """Set the variables to their values at s, and add this step's error to their bounds."""
    series = m.series
    _remember_surfaces(m, s)
    last_power = 0.25 * s**ORDER
    for i in range(len(m.variables) - 1):
        variable = m.variables[i]
        if variable.flow == 0:
            continue
        value = size = 0.0
        for k in range(ORDER, 0, -1):
            value = value * s + series[i, k]
            size = size * s + abs(series[i, k])
        if size == 0:
            continue
        size = size * s + abs(series[i, 0])
        series[i, 0] += value * s
        variable.peak = max(variable.peak, abs(series[i, 0]))
        truncation = abs(series[i, ORDER]) * last_power
        if truncation > MOST_NOISE * size:
            variable.resolution = max(variable.resolution, 4 * truncation)
        if size < _VANISHED * variable.peak:
            series[i, 0], variable.resolution = 0.0, max(variable.resolution, _VANISHED * variable.peak)
        m.noise[i, 0] = min(m.noise[i, 0], MOST_NOISE * size) + 2 * EPS * size + truncation + variable.resolution


@kernel
def _remember_surfaces(m: Machine, s: float) -> None:
    for index in range(m.run.watched):
        state = m.surface_states[m.watched[index]]
        state.stiff_rate = 0.0
        if m.run.supplied:
            form_series(m, m.surfaces[m.watched[index]].form, m.polynomials[0])
            slope = evaluate(m.polynomials[0, : ORDER + 1], s)[1]
            state.stiff_rate = slope / m.run.unit if abs(slope) > 100 * state.noise else 0.0
        state.step, state.before = m.run.steps + 1, state.after
        state.was_clear = state.now != 0
        if m.run.short_stops == 0 or not abs(state.value) < abs(state.earlier_value):
            state.earlier_value = state.value
        state.creeping, state.slack = state.lead == NONE, 0.0


@kernel
def land_on(m: Machine, surface: int) -> None:
    """Put the run exactly on a surface that reads one variable."""
    row = m.surfaces[surface]
    if row.pivot != NONE and not (m.run.blurred and row.feels_touch):
        form = m.forms[row.form]
        m.series[row.pivot, 0] = 0.0 - form.constant / m.term_weights[form.first_term]
        if row.pivot == len(m.variables) - 1:
            m.run.carry = 0.0
