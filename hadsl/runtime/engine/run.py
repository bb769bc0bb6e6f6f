"""The main loop: read the signs, take the edges that are due, and otherwise flow to the next surface."""

import math

from hadsl.runtime.engine import machine as outcomes
from hadsl.runtime.engine.expressions import forget, value_and_noise
from hadsl.runtime.engine.jumps import choose_edges, enter, stage_resets, swap_resets, take_edges
from hadsl.runtime.engine.log import clock, has_room, log_event, log_phase, log_step, record_piece
from hadsl.runtime.engine.machine import INSTANT, KNOT, RUNNING, Machine
from hadsl.runtime.engine.scoring import observe
from hadsl.runtime.engine.signs import settle
from hadsl.runtime.engine.step_size import plan_step
from hadsl.runtime.engine.stepping import first_crossing, land_on, move
from hadsl.runtime.engine.tables import EPS, MOST_NOISE, NONE
from hadsl.runtime.engine.taylor import expand
from hadsl.runtime.engine.zeno import bounce_is_lost, rounds_repeat, stays_vanish
from hadsl.runtime.jit import entry, kernel

_UNREACHED = 2**62
_STOPPED_SHORT = -2  # in place of a trigger
_MOST_SHORT_STOPS = 40


@entry
def advance(m: Machine, afresh: bool) -> int:
    """Run until the end, or until Python is needed: to make room, to supply a stiff step, or to see Ctrl-C."""
    run = m.run
    if afresh:
        _begin(m)
    for _ in range(m.settings.steps_per_pause):
        if not has_room(m):
            return outcomes.FULL
        # A supplied step comes after its signs were read, and is valid on [0, 1].
        trusted = 1.0
        if not run.supplied:
            _load_knots(m)
            settle(m)
            if run.at_instant:
                _open_instant(m)
                if not _is_finite(m):
                    return outcomes.DIVERGED
                expand(m, 1)
                observe(m, 0.0, 0.0)
                jumps_before, stamp = run.jumps, run.stamp
                outcome = _close_instant(m)
                if outcome != RUNNING:
                    return outcome
                if run.jumps > jumps_before:
                    continue
                if run.stamp != stamp:
                    settle(m)  # Trying an edge's resets has replaced the live nodes and the watched surfaces.
            elif run.steps_in_stay >= run.patience and not run.racing:
                return outcomes.STIFF
            trusted = plan_step(m, _next_stop(m) - clock(m))
        if not trusted > 0 or run.steps >= m.settings.max_steps:
            log_phase(m, INSTANT, True)
            return outcomes.STEP_LIMIT if trusted > 0 else outcomes.DIVERGED
        end, trigger = _step_end(m, trusted)
        offset = log_step(m, end * run.unit)
        observe(m, end, offset)
        if m.settings.signals > 0:
            record_piece(m, end, offset)
        _complete_step(m, end, trigger, trusted)
    return outcomes.PAUSED


@kernel
def _begin(m: Machine) -> None:
    run = m.run
    run.unit, run.patience, run.trigger, run.culprit = m.settings.horizon, m.settings.patience, NONE, NONE
    run.carry = run.since_event = run.last_length = 0.0
    run.steps = run.jumps = run.next_knot = run.path = run.piled = run.shrinking = run.rounds = run.stalls = 0
    run.phases = run.snapshots = run.events = run.pieces = run.short_stops = 0
    run.shortest_stay = math.inf
    run.logging = run.keeps_states = run.at_instant = run.disturbed = True
    run.arriving = run.racing = run.supplied = run.faint = False
    for i in range(len(m.variables)):
        m.series[i, 0], m.noise[i, 0] = m.start[i], 2 * EPS * abs(m.start[i])
        m.variables[i].peak, m.variables[i].resolution = abs(m.start[i]), 0.0
    for surface in range(len(m.surface_states)):
        state = m.surface_states[surface]
        state.step = state.crossed_step = NONE
        state.side, state.slack, state.earlier_value = 0, 0.0, 0.0
    for a in range(len(m.automata)):
        enter(m, m.automata[a].start)
    for target in range(len(m.closest)):
        closest = m.closest[target]
        closest.value, closest.inside, closest.hops, closest.edge_phase = math.inf, False, _UNREACHED, NONE
    # Initial values that depend on search variables are the resets of an edge into the first location.
    log_phase(m, INSTANT, True)
    log_event(m, m.settings.start_edge, NONE, NONE)
    forget(m)
    stage_resets(m, m.settings.start_edge)
    swap_resets(m, m.settings.start_edge)


@kernel
def _next_stop(m: Machine) -> float:
    stop: float = m.settings.end
    return min(stop, m.knots[m.run.next_knot].time) if m.run.next_knot < len(m.knots) else stop


@kernel
def _load_knots(m: Machine) -> None:
    run = m.run
    first = run.next_knot
    while run.next_knot < len(m.knots) and m.knots[run.next_knot].time <= clock(m) * (1 + 4 * EPS):
        if run.next_knot == first:
            log_phase(m, KNOT, True)
        log_event(m, run.next_knot, NONE, NONE)
        knot = m.knots[run.next_knot]
        for k in range(knot.count):
            value = m.start[knot.source + k]
            m.series[knot.variable + k, 0], m.noise[knot.variable + k, 0] = value, 2 * EPS * abs(value)
        run.next_knot += 1
        run.at_instant = run.disturbed = True


@kernel
def _open_instant(m: Machine) -> None:
    log_phase(m, INSTANT, True)
    for index in range(m.run.watched if m.run.arriving else 0):
        if m.surface_states[m.watched[index]].arrived:
            m.surface_states[m.watched[index]].crossed_step = m.run.steps
            log_event(m, NONE, m.watched[index], NONE)


@kernel
def _is_finite(m: Machine) -> bool:
    total = 0.0
    for i in range(len(m.variables)):
        total += 0.0 * m.series[i, 0]
    return total == 0


@kernel
def _close_instant(m: Machine) -> int:
    """Take the edges that are due, or say why the run ends here."""
    run = m.run
    if m.settings.signals > 0:
        record_piece(m, 0.0, 0.0)
    if clock(m) >= m.settings.end:
        return outcomes.HORIZON
    if run.arriving and (run.trigger != NONE or not run.curved) and stays_vanish(m):
        return outcomes.ZENO
    run.since_event, run.steps_in_stay, run.racing = 0.0, 0, False
    if choose_edges(m) > 0:
        if run.jumps >= m.settings.max_jumps:
            return outcomes.JUMP_LIMIT
        if rounds_repeat(m):
            return outcomes.ZENO
        take_edges(m)
        run.arriving, run.disturbed = False, True
        return RUNNING
    for index in range(run.watched):
        if math.isnan(m.surface_states[m.watched[index]].value):
            run.culprit = NONE
            return outcomes.DIVERGED
    if not run.arriving and bounce_is_lost(m):
        return outcomes.ZENO
    for a in range(len(m.automata)):
        if m.automata[a].leaving:
            return outcomes.BLOCKED
    if run.sliding:
        return outcomes.SLIDING
    if m.settings.signals > 0:
        run.pieces -= 1  # The next step starts with the same values.
    return RUNNING


@kernel
def _step_end(m: Machine, trusted: float) -> tuple[float, int]:
    run = m.run
    end, trigger = first_crossing(m, min(trusted, (_next_stop(m) - clock(m) - run.carry) / run.unit))
    # A nonlinear surface's series has a truncation error, and at a multiple zero its rounding blurs the time as well.
    # Stop just short, and expand again from there.
    is_curved = trigger != NONE and run.curved and m.forms[m.surfaces[trigger].form].has_nodes
    if is_curved and run.stalls == 0 and run.short_stops < _MOST_SHORT_STOPS and (end > 1e-3 * trusted or run.blurred):
        return end * (1 - 1e-4), _STOPPED_SHORT
    return end, trigger


@kernel
def _complete_step(m: Machine, end: float, trigger: int, trusted: float) -> None:
    run, time = m.run, len(m.variables) - 1
    stopped_short, trigger = trigger == _STOPPED_SHORT, max(trigger, NONE)
    run.faint = False
    if trigger != NONE and m.surface_states[trigger].now == 0:
        state = m.surface_states[trigger]
        excursion = abs(value_and_noise(m, m.surfaces[trigger].form, state.lead)[0]) * end**state.lead
        run.faint = excursion <= 1e4 * state.noise
    move(m, end)
    run.short_stops = run.short_stops + 1 if stopped_short else 0
    length = run.last_length = end * run.unit
    stop, before = _next_stop(m), clock(m)
    m.series[time, 0] = before + (length + run.carry)
    run.carry = length + run.carry - (clock(m) - before)
    if trigger != NONE:
        land_on(m, trigger)
    run.at_instant = trigger != NONE
    # A crossing that cannot be told from a knot or the horizon happens there.
    doubt = min(run.crossing_error, MOST_NOISE * stop) if trigger != NONE else 0.0
    if stop - clock(m) <= 32 * EPS * stop + doubt:
        m.series[time, 0], run.carry, run.at_instant = stop, 0.0, True
    m.noise[time, 0] = 4 * EPS * clock(m)
    run.trigger, run.arriving, run.disturbed = trigger, clock(m) < m.settings.end, False
    run.since_event += length
    run.rounds = 0
    run.steps += 1
    run.steps_in_stay += 1
    run.unit = run.taylor_unit if run.supplied else min(trusted * run.unit, m.settings.horizon)
    run.supplied = False
