"""The sign of each surface now and for a moment from now on, which is what guards and invariants ask.

On a surface, the first Taylor coefficient that stands out from its own error bound decides.
"""

import math

from hadsl.runtime.engine.expressions import FLOWING, enliven, forget, value_and_noise, watch
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.tables import NONE, ORDER
from hadsl.runtime.engine.taylor import expand, expand_noise
from hadsl.runtime.jit import kernel

_ATTEMPTS = 10
_SIGNIFICANT = 16.0  # times the error bound
_CLEARLY_TRANSVERSAL = 1e9
_NEAR, _SLOW = 1e5, 1e3  # in error bounds: a creep's distance a step ago, and its pace over the stay


@kernel
def settle(m: Machine) -> None:
    """Read every sign, with each switch in a flow on the side to which that same flow leads.

    If there is no such choice the run is sliding, and the signs are those of the flow that brought it here.
    """
    run = m.run
    for attempt in range(_ATTEMPTS + 1):
        _enliven_all(m)
        _look_ahead(m, attempt > 0)
        run.sliding = attempt == _ATTEMPTS
        if run.sliding or run.live == 0 or _follow_switches(m, attempt):
            break
    for index in range(run.watched):
        state = m.surface_states[m.watched[index]]
        if state.now != state.before or state.after != state.before:
            run.at_instant = True


@kernel
def _enliven_all(m: Machine) -> None:
    forget(m)
    m.run.order = 0
    if m.settings.has_nodes:
        for i in range(m.settings.states):
            enliven(m, m.variables[i].flow, FLOWING)
    m.run.curved_flow = m.run.curved
    for a in range(len(m.automata)):
        location = m.locations[m.automata[a].location]
        _watch_all(m, location.first_surface, location.end_surface)
    if m.settings.has_nodes:
        for index in range(m.settings.signals):
            enliven(m, m.signals[index], FLOWING)
    for spec in range(len(m.unsafe)):
        if m.closest[spec].active and hops_left(m, spec) == 0:
            for index in range(m.unsafe[spec].first_region, m.unsafe[spec].end_region):
                region = m.regions[index]
                _watch_all(m, region.first_surface, region.end_surface)
                if m.settings.has_nodes:
                    for face in range(region.first_face, region.end_face):
                        enliven(m, m.faces[face].form, FLOWING)


@kernel
def _watch_all(m: Machine, first: int, end: int) -> None:
    for index in range(first, end):
        surface = m.lists[index]
        if m.settings.has_nodes:
            enliven(m, m.surfaces[surface].form, FLOWING)
        watch(m, surface)


@kernel
def hops_left(m: Machine, spec: int) -> int:
    """The edges between the run and the locations that a spec names."""
    hops = 0
    for index in range(m.unsafe[spec].first_automaton, m.unsafe[spec].end_automaton):
        hops += m.routes[spec, m.automata[m.lists[index]].location].hops
    return hops


@kernel
def _look_ahead(m: Machine, switched: bool) -> None:
    undecided = 0
    for index in range(m.run.watched):
        state = m.surface_states[m.watched[index]]
        state.after, state.lead = state.now, 0
        state.undecided = state.now == 0
        state.arrived = state.turned = state.by_stiff_rate = False
        undecided += state.undecided
    on_a_surface = undecided > 0
    k = 0
    while undecided > 0 and k < ORDER:
        k += 1
        expand(m, k)
        expand_noise(m, k)
        undecided = 0
        for index in range(m.run.watched):
            if m.surface_states[m.watched[index]].undecided:
                undecided += not _decide(m, m.watched[index], k)
    if on_a_surface:
        for index in range(m.run.watched):
            if m.surface_states[m.watched[index]].now == 0:
                if m.run.arriving and not switched:
                    _note_arrival_rate(m, m.watched[index])
                _recall_approach(m, m.watched[index], switched)


@kernel
def _decide(m: Machine, surface: int, k: int) -> bool:
    """Try coefficient k of a surface that the run is on."""
    state, form = m.surface_states[surface], m.surfaces[surface].form
    coefficient, noise = value_and_noise(m, form, k)
    sign = 1 if coefficient > 0 else -1 if coefficient < 0 else 0
    if state.lead == 1:
        # A touch: the parabola turns back before it has left the error bound, which is at height c1² / (4 c2).
        slope = value_and_noise(m, form, 1)[0]
        turns_back = sign == -state.after and noise < abs(coefficient) < math.inf
        if turns_back and abs(slope / coefficient * slope) <= 8 * state.noise:
            state.after, state.lead, state.turned = sign, 2, True
        state.undecided = False
    elif sign != 0 and (math.isinf(coefficient) or not abs(coefficient) <= _SIGNIFICANT * noise):
        state.after, state.lead = sign, k
        change = abs(coefficient) * min(1.0, m.run.last_length / m.run.unit)
        state.undecided = k == 1 and change < _CLEARLY_TRANSVERSAL * state.noise
    elif k == 1 and state.step == m.run.steps and 0 < abs(state.stiff_rate) * m.run.unit <= _SIGNIFICANT * noise:
        state.after, state.lead = 1 if state.stiff_rate > 0 else -1, 1
        state.undecided, state.by_stiff_rate = False, True
    elif k == 1 and _is_at_rest(m, form):
        state.undecided = False
    return not state.undecided


@kernel
def _is_at_rest(m: Machine, form: int) -> bool:
    row = m.forms[form]
    for term in range(row.first_term, row.end_term):
        if row.has_nodes or m.variables[m.term_slots[term]].flow != 0:
            return False
    return True


@kernel
def _note_arrival_rate(m: Machine, surface: int) -> None:
    """Read it before any switch has changed the flow."""
    state = m.surface_states[surface]
    state.arrival_rate = 0.0
    if state.lead == 1:
        rate = value_and_noise(m, m.surfaces[surface].form, 1)[0] / m.run.unit
        state.arrival_rate = state.stiff_rate if state.stiff_rate != 0 else rate


@kernel
def _recall_approach(m: Machine, surface: int, switched: bool) -> None:
    """Say whether the flow has just arrived on a surface, or has only crept to within rounding of it.

    1 - exp(-t) never reaches 1, though its rounded value does. Such a surface keeps the sign that it had.
    """
    run, state = m.run, m.surface_states[surface]
    if state.step != run.steps or state.before == 0:
        return
    if _is_creeping(m, surface, run.arriving and not switched):
        state.creeping, state.earlier_value = True, state.value
        state.now = state.after = state.before
        state.lead = NONE
        return
    state.creeping = False
    came_here = state.was_clear or surface == run.trigger or state.after == -state.before
    state.arrived = run.arriving and came_here


@kernel
def _is_creeping(m: Machine, surface: int, has_flowed: bool) -> bool:
    run, state = m.run, m.surface_states[surface]
    if has_flowed and state.creeping and not run.disturbed:
        return bool(surface != run.trigger)  # It is the trigger once it has left its error bound on the far side.
    if has_flowed:
        was_near = abs(state.earlier_value) <= _NEAR * state.noise
    else:
        was_near = state.creeping and state.value == state.earlier_value
    if not was_near or state.after == 0:
        return bool(was_near)
    change = abs(value_and_noise(m, m.surfaces[surface].form, state.lead)[0])
    if state.by_stiff_rate:
        change = abs(state.stiff_rate) * run.unit
    return bool(change * (max(1.0, run.since_event / run.unit) if state.lead == 1 else 1.0) <= _SLOW * state.noise)


@kernel
def _follow_switches(m: Machine, attempt: int) -> bool:
    """Move each switch to the side that the flow takes. True if all were there already."""
    consistent = True
    for index in range(m.run.watched):
        state = m.surface_states[m.watched[index]]
        if attempt == 0:
            state.entry_side = state.side
        if state.switch_stamp == m.run.stamp and state.side != state.after:
            if attempt >= 3 and state.side != 0 and state.leap_stamp != m.run.stamp:
                # A flow cannot slide along a kink, so only rounding is at odds here, and either side will do.
                state.after, state.lead = state.side, NONE
                continue
            consistent = False
            # When both sides push back, the value on the surface may hold the run there, as in x' = -sign(x).
            state.side = 0 if attempt % 3 == 2 else state.after
    if not consistent and attempt == _ATTEMPTS - 1:
        for index in range(m.run.watched):
            state = m.surface_states[m.watched[index]]
            state.side = state.entry_side
    return consistent
