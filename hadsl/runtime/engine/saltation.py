"""The adjoint across an instant.

A perturbation δz moves a crossing of g by δτ = -∇g·δz / (∇g·f⁻), and after the resets R it has become
R'(δz + f⁻ δτ) - f⁺ δτ. That map is the saltation matrix, and its transpose takes λ⁺ to

    λ⁻ = R'ᵀλ⁺ - μ ∇g / (∇g·f⁻),   where μ = (R'ᵀλ⁺)·f⁻ - λ⁺·f⁺.

Surfaces that are crossed at the same instant each have their own δτ. Every variable is then blamed on the crossing
that changed it or its flow, and the formula is applied to each share of λ⁺.
"""

import math

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.expressions import FROZEN, POINTWISE, value_and_noise
from hadsl.runtime.engine.gradients import add_gradient, enliven_flows, restore
from hadsl.runtime.engine.machine import FLOW, KNOT, Machine
from hadsl.runtime.engine.tables import NONE
from hadsl.runtime.jit import kernel

_BEFORE, _AFTER, _SHARE, _TOTAL, _ADDED, _FORMS_BEFORE = VECTOR_ROWS = range(6)


@kernel
def pull_instant(m: Machine) -> None:
    """Take the costate back through the adjoint's phase and the earlier ones at the same time."""
    first = last = m.adjoint.phase
    while first > 0 and m.phases[first - 1].kind < FLOW:
        first -= 1
    # A knot at the same time comes before the crossing, and is left for the next call.
    if first < last and m.phases[first].kind == KNOT:
        first += 1
    first_event, end_event = m.phases[first].first_event, _end_of_events(m, last)
    chief, crossings = _chief_crossing(m, first_event, end_event)
    count = len(m.variables)
    for i in range(count):
        m.vectors[_TOTAL, i] = m.vectors[_AFTER, i] = 0.0
        m.variables[i].blame = chief
    if chief != NONE:
        _read_flow(m, _flow_before(m, first), first, m.vectors[_BEFORE])
        for i in range(count):
            m.vectors[_FORMS_BEFORE, i] = m.variables[i].flow
        if last + 1 < m.run.phases:
            _read_flow(m, last + 1, last + 1, m.vectors[_AFTER])
            if crossings > 1:
                _assign_blame(m, first_event, end_event, chief)
    seeds_left = m.adjoint.seed
    for index in range(first_event, end_event if chief != NONE else first_event + 1):
        if chief == NONE or m.events[index].edge == NONE:
            surface = m.events[index].surface if chief != NONE else NONE
            shift, seeds_left = _pull_share(m, first, last, surface, chief)
            if surface != NONE and shift != 0:
                _move_crossing(m, first, surface, math.nan if m.events[index].grazing else shift / m.events[index].rate)
    for i in range(count):
        m.costate[i, 0] = m.vectors[_TOTAL, i]
    m.adjoint.phase, m.adjoint.seed = first - 1, seeds_left


@kernel
def _flow_before(m: Machine, first: int) -> int:
    return first - 2 if m.phases[first - 1].kind == KNOT else first - 1


@kernel
def _end_of_events(m: Machine, phase: int) -> int:
    end: int = m.phases[phase + 1].first_event if phase + 1 < m.run.phases else m.run.events
    return end


@kernel
def _chief_crossing(m: Machine, first_event: int, end_event: int) -> tuple[int, int]:
    """The crossing that caused the first jump, or else the first that was no mere touch; and the number of all."""
    jumped = crossed = NONE
    crossings = 0
    for index in range(end_event - 1, first_event - 1, -1):
        event = m.events[index]
        crossings += event.edge == NONE
        if event.surface != NONE and event.edge != NONE:
            jumped = event.surface
        elif event.surface != NONE and not event.grazing:
            crossed = event.surface
    return jumped if jumped != NONE else crossed, crossings


@kernel
def _read_flow(m: Machine, mode_phase: int, state_phase: int, out: Floats) -> None:
    restore(m, mode_phase, state_phase)
    enliven_flows(m)
    for i in range(len(m.variables)):
        out[i] = value_and_noise(m, m.variables[i].flow, 0)[0]


@kernel
def _pull_share(m: Machine, first: int, last: int, surface: int, chief: int) -> tuple[float, int]:
    """Add R'ᵀλ⁺ of one surface's share to the total. Return its μ, and the index of the last seed still unused."""
    count, share, added = len(m.variables), m.vectors[_SHARE], m.vectors[_ADDED]
    shift, seed = 0.0, m.adjoint.seed
    for i in range(count):
        share[i] = m.costate[i, 0] if m.variables[i].blame == surface else 0.0
        added[i] = 0.0
        if share[i] != 0:
            shift -= share[i] * m.vectors[_AFTER, i]
    for phase in range(last, first - 1, -1):
        if m.settings.has_nodes:
            restore(m, phase, phase)
        _pull_resets(m, phase, share, added)
        for i in range(count):
            share[i] += added[i]
            added[i] = 0.0
        while seed >= 0 and m.seeds[seed].phase == phase:
            if not m.seeds[seed].is_shift:
                add_gradient(m, m.seeds[seed].form, m.seeds[seed].weight, FROZEN, added)
            elif surface == _blame_of_shift(m, m.seeds[seed].form, chief):
                shift += m.seeds[seed].weight
            for i in range(count):
                share[i] += added[i] if m.variables[i].blame == surface else 0.0
                added[i] = 0.0
            seed -= 1
    for i in range(count):
        m.vectors[_TOTAL, i] += share[i]
        if share[i] != 0 and surface != NONE:
            shift += share[i] * m.vectors[_BEFORE, i]
    return shift, seed


@kernel
def _blame_of_shift(m: Machine, form: int, chief: int) -> int:
    for term in range(m.forms[form].first_term, m.forms[form].end_term):
        if m.term_slots[term] < len(m.variables) and m.variables[m.term_slots[term]].blame != chief:
            return int(m.variables[m.term_slots[term]].blame)
    return chief


@kernel
def _pull_resets(m: Machine, phase: int, share: Floats, added: Floats) -> None:
    """Move the cotangent of each variable that a phase sets to what it was set from."""
    for index in range(_end_of_events(m, phase) - 1, m.phases[phase].first_event - 1, -1):
        which = m.events[index].edge
        if m.phases[phase].kind == KNOT:
            knot = m.knots[which]
            for k in range(knot.count):
                m.start_gradient[knot.source + k] += share[knot.variable + k]
                share[knot.variable + k] = 0.0
        elif which != NONE:
            for reset in range(m.edges[which].first_reset, m.edges[which].end_reset):
                i = m.assignments[reset].variable
                add_gradient(m, m.assignments[reset].form, share[i], POINTWISE, added)
                share[i] = 0.0


@kernel
def _move_crossing(m: Machine, first: int, surface: int, weight: float) -> None:
    if m.settings.has_nodes:
        restore(m, _flow_before(m, first), first)
    add_gradient(m, m.surfaces[surface].form, -weight, FROZEN, m.vectors[_TOTAL])


@kernel
def _assign_blame(m: Machine, first_event: int, end_event: int, chief: int) -> None:
    """Follow each crossing to the variables that it resets and the flows that it changes, whose nodes are live."""
    count = len(m.variables)
    for i in range(count):
        m.node_states[i].blame = NONE
    for a in range(len(m.automata)):
        m.automata[a].trigger = NONE
    for index in range(first_event, end_event):
        event = m.events[index]
        if event.edge == NONE:
            m.surface_states[event.surface].switch_stamp = NONE if event.grazing else m.run.stamp
        elif m.phases[event.phase].kind != KNOT:
            edge = m.edges[event.edge]
            automaton = m.automata[edge.automaton]
            if event.surface != NONE:
                automaton.trigger = event.surface
            for reset in range(edge.first_reset, edge.end_reset):
                m.node_states[m.assignments[reset].variable].blame = automaton.trigger
    for index in range(m.run.live):
        m.node_states[m.live[index]].blame = _blame_of_node(m, m.live[index])
    for i in range(m.settings.states):
        variable = m.variables[i]
        own = m.automata[variable.owner].trigger if variable.flow != m.vectors[_FORMS_BEFORE, i] else NONE
        for blame in (chief, _blame_of_form(m, variable.flow), own, m.node_states[i].blame):
            if blame != NONE:
                variable.blame = blame


@kernel
def _blame_of_node(m: Machine, slot: int) -> int:
    node = m.nodes[slot]
    if node.operation == t.SUM:
        return _blame_of_form(m, node.form)
    if node.operation == t.FLAG:
        return int(m.automata[node.a].trigger)
    if node.operation == t.SELECT:
        if m.surface_states[node.surface].switch_stamp == m.run.stamp:
            return int(node.surface)
        return int(max(_blame_of_form(m, node.form), m.node_states[m.node_states[slot].branch].blame))
    return int(max(m.node_states[node.a].blame, m.node_states[node.b].blame))


@kernel
def _blame_of_form(m: Machine, form: int) -> int:
    blame = NONE
    for term in range(m.forms[form].first_term, m.forms[form].end_term):
        blame = max(blame, m.node_states[m.term_slots[term]].blame)
    return blame
