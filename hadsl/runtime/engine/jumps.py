"""Which edges are due at an instant, and taking them."""

from hadsl.runtime.engine.expressions import POINTWISE, enliven, forget, sign_of, value_and_noise
from hadsl.runtime.engine.log import log_event
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.tables import EPS, HOLDS, MOST_NOISE, NONE, ZERO
from hadsl.runtime.jit import kernel

# When a condition is read: at this instant, for a moment from now on, or at this instant with `==` as an arrival.
NOW, AFTER, ARRIVING = range(3)

_PATH_PRIME = 2**31 - 1


@kernel
def holds(m: Machine, condition: int, when: int) -> bool:
    arrived = False
    while condition >= 0:
        test = m.tests[condition]
        state = m.surface_states[test.surface]
        sign = state.after if when == AFTER else state.now
        passes = (test.signs >> (sign + 1)) & 1 == 1 and state.value == state.value
        if test.signs == ZERO and when == ARRIVING:
            passes = state.arrived or (passes and state.after == 0)
            arrived |= state.arrived
        condition = test.if_true if passes else test.if_false
    return condition == HOLDS and (arrived or when != ARRIVING)


@kernel
def _fires(m: Machine, edge: int) -> bool:
    row = m.edges[edge]
    return holds(m, row.guard, AFTER) or (bool(row.has_equality) and holds(m, row.guard, ARRIVING))


@kernel
def choose_edges(m: Machine) -> int:
    """Give each automaton the first of its edges that is due, and return how many automata jump."""
    for a in range(len(m.automata)):
        automaton = m.automata[a]
        automaton.edge = automaton.trial = automaton.rival = NONE
        location = m.locations[automaton.location]
        automaton.leaving = not holds(m, location.invariant, AFTER)
        if (
            m.run.arriving
            and _first_arrival(m, location.first_invariant_surface, location.end_invariant_surface) != NONE
        ):
            automaton.leaving |= not holds(m, location.invariant, NOW)
    jumping = 0
    for a in range(len(m.automata)):
        automaton = m.automata[a]
        location = m.locations[automaton.location]
        if automaton.edge == NONE:
            for edge in range(location.first_edge, location.end_edge):
                if _can_take(m, edge):
                    if automaton.edge != NONE:
                        automaton.rival = edge
                        _end_trial(m, edge, False)
                        break
                    _end_trial(m, edge, True)
    for a in range(len(m.automata)):
        jumping += m.automata[a].edge != NONE
    return jumping


@kernel
def _can_take(m: Machine, edge: int) -> bool:
    """Whether an edge is due and its partners can come along. If so, each has its edge as `trial`."""
    row = m.edges[edge]
    automaton = m.automata[row.automaton]
    urgent = row.urgent and _fires(m, edge)
    if not urgent and not (automaton.leaving and holds(m, row.guard, NOW)):
        return False
    if row.urgent and not urgent and _any_fires(m, row.source):
        return False  # The run is leaving this guard, as at a corner, and another edge has a better claim.
    automaton.trial = edge
    possible = True
    for index in range(row.first_partner, row.end_partner):
        if possible and m.lists[index] != row.automaton:
            possible = _find_partner(m, m.lists[index], edge)
    if possible and (not urgent or row.label != NONE):
        possible = _lands_inside(m, edge, NONE if urgent else row.automaton, True)
    if not possible:
        _end_trial(m, edge, False)
    return possible


@kernel
def _any_fires(m: Machine, location: int) -> bool:
    for edge in range(m.locations[location].first_edge, m.locations[location].end_edge):
        if m.edges[edge].urgent and m.edges[edge].label == NONE and _fires(m, edge):
            return True
    return False


@kernel
def _find_partner(m: Machine, partner: int, edge: int) -> bool:
    automaton = m.automata[partner]
    if automaton.edge != NONE:
        return False
    location = m.locations[automaton.location]
    for candidate in range(location.first_edge, location.end_edge):
        row = m.edges[candidate]
        fires = _fires(m, candidate)
        if row.label == NONE and row.urgent and fires:
            break  # Its own edge comes first in the file.
        if row.label == m.edges[edge].label and (fires or holds(m, row.guard, NOW)):
            # A later partner's reset may still put this one inside, so the last that is enabled stays on trial.
            automaton.trial = candidate
            if row.urgent or _lands_inside(m, edge, partner, False):
                break
    found: bool = automaton.trial != NONE
    return found


@kernel
def _party(m: Machine, edge: int, index: int) -> int:
    """The automaton at `index` among those that take an edge together, or NONE past the last."""
    row = m.edges[edge]
    if row.label == NONE:
        return int(row.automaton) if index == 0 else NONE
    return int(m.lists[row.first_partner + index]) if row.first_partner + index < row.end_partner else NONE


@kernel
def _end_trial(m: Machine, edge: int, accepted: bool) -> None:
    for index in range(max(1, m.edges[edge].end_partner - m.edges[edge].first_partner)):
        automaton = m.automata[_party(m, edge, index)]
        if accepted:
            automaton.edge = automaton.trial
        automaton.trial = NONE


@kernel
def _lands_inside(m: Machine, edge: int, checked: int, all_lazy: bool) -> bool:
    """Whether target invariants hold after the trial edges: that of `checked`, and perhaps of all `on exit` edges."""
    parties = max(1, m.edges[edge].end_partner - m.edges[edge].first_partner)
    forget(m)
    for index in range(parties):
        stage_resets(m, m.automata[_party(m, edge, index)].trial)
    inside = True
    for swap in range(2):
        for index in range(parties):
            # The second pass undoes the first, so it runs backwards.
            automaton = m.automata[_party(m, edge, parties - 1 - index if swap else index)]
            swap_resets(m, automaton.trial)
            if automaton.trial != NONE:
                row = m.edges[automaton.trial]
                automaton.location = row.source if swap else row.target
        forget(m)
        for index in range(parties if swap == 0 else 0):
            a = _party(m, edge, index)
            trial = m.automata[a].trial
            if trial != NONE and (a == checked or (all_lazy and not m.edges[trial].urgent)):
                inside &= _holds_afresh(m, m.locations[m.edges[trial].target].invariant)
    return inside


@kernel
def _holds_afresh(m: Machine, condition: int) -> bool:
    while condition >= 0:
        test = m.tests[condition]
        form = m.surfaces[test.surface].form
        enliven(m, form, POINTWISE)
        value, noise = value_and_noise(m, form, 0)
        sign = sign_of(value, noise + m.surface_states[test.surface].slack)
        condition = test.if_true if (test.signs >> (sign + 1)) & 1 == 1 and value == value else test.if_false
    return condition == HOLDS


@kernel
def stage_resets(m: Machine, edge: int) -> None:
    """Evaluate an edge's resets without applying them, since they are simultaneous."""
    if edge != NONE:
        for index in range(m.edges[edge].first_reset, m.edges[edge].end_reset):
            form = m.assignments[index].form
            enliven(m, form, POINTWISE)
            value, noise = value_and_noise(m, form, 0)
            noise += EPS * abs(value)
            size = max(abs(value), m.variables[m.assignments[index].variable].peak)
            m.staged[index, 0], m.staged[index, 1] = value, min(noise, MOST_NOISE * size) if size > 0 else noise


@kernel
def swap_resets(m: Machine, edge: int) -> None:
    """Exchange the staged values with the variables' own."""
    if edge != NONE:
        for index in range(m.edges[edge].first_reset, m.edges[edge].end_reset):
            i = m.assignments[index].variable
            m.series[i, 0], m.staged[index, 0] = m.staged[index, 0], m.series[i, 0]
            m.noise[i, 0], m.staged[index, 1] = m.staged[index, 1], m.noise[i, 0]


@kernel
def enter(m: Machine, location: int) -> None:
    row = m.locations[location]
    m.automata[row.automaton].location = location
    for index in range(row.first_flow, row.end_flow):
        m.variables[m.assignments[index].variable].flow = m.assignments[index].form


@kernel
def take_edges(m: Machine) -> None:
    run = m.run
    forget(m)
    for a in range(len(m.automata)):
        stage_resets(m, m.automata[a].edge)
    for a in range(len(m.automata)):
        automaton = m.automata[a]
        if automaton.edge != NONE:
            log_event(m, automaton.edge, _crossed_surface(m, automaton.edge), automaton.rival)
            swap_resets(m, automaton.edge)
            for index in range(m.edges[automaton.edge].first_reset, m.edges[automaton.edge].end_reset):
                i = m.assignments[index].variable
                m.variables[i].resolution = min(m.variables[i].resolution, m.noise[i, 0])
            enter(m, m.edges[automaton.edge].target)
            run.path = (run.path * 65599 + automaton.edge + 1) % _PATH_PRIME
            run.jumps += 1


@kernel
def _crossed_surface(m: Machine, edge: int) -> int:
    """The surface whose crossing made an edge due: one of its guard's, or else of the invariant that ran out."""
    row = m.edges[edge]
    location = m.locations[row.source]
    guard = _first_arrival(m, row.first_surface, row.end_surface)
    if m.automata[row.automaton].leaving and (guard == NONE or not row.urgent):
        return _first_arrival(m, location.first_invariant_surface, location.end_invariant_surface)
    return guard


@kernel
def _first_arrival(m: Machine, first: int, end: int) -> int:
    found = NONE
    for index in range(first, end):
        state = m.surface_states[m.lists[index]]
        has_crossed = state.crossed_step == m.run.steps and state.now == 0
        if has_crossed and (found == NONE or (state.arrival_rate != 0 and m.surface_states[found].arrival_rate == 0)):
            found = m.lists[index]
    return found
