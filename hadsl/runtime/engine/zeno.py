"""Tell jumps that pile up at one time from honest fast switching."""

import math

from hadsl.runtime.engine.log import clock
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.tables import EPS
from hadsl.runtime.jit import kernel

MOST_AT_ONE_TIME = 20_000
_NO_TIME = 1e-13  # of the clock's reading
_SHRINKING_STAYS = 8
_CHECKPOINT = 0  # a row of `vectors`


@kernel
def stays_vanish(m: Machine) -> bool:
    """Count the stay that has just ended. True once stays take no time and keep shrinking, or never end."""
    run = m.run
    if run.since_event > _NO_TIME * clock(m) and not run.faint:
        run.piled, run.shrinking, run.shortest_stay = 0, 0, math.inf
        return False
    run.piled += 1 + run.steps_in_stay // 8  # so that the wait is bounded however costly the stays are
    if run.since_event < (1 - 1e-6) * run.shortest_stay and not run.faint:
        run.shrinking, run.shortest_stay = run.shrinking + 1, run.since_event
    return bool(run.shrinking > _SHRINKING_STAYS or run.piled > MOST_AT_ONE_TIME)


@kernel
def bounce_is_lost(m: Machine) -> bool:
    """Whether a jump has sent the run back from an `==` so feebly that its return is within rounding.

    To be reset onto a surface is no arrival, so the run would pass through it unnoticed.
    """
    for index in range(m.run.watched):
        state = m.surface_states[m.watched[index]]
        returns = state.turned and state.crossed_step == m.run.steps and state.after == -state.before
        if returns and m.surfaces[m.watched[index]].feels_touch:
            return True
    return False


@kernel
def rounds_repeat(m: Machine) -> bool:
    """Count a round of jumps at this instant. True once the run is back where it was (Brent's cycle test)."""
    run, saved = m.run, m.vectors[_CHECKPOINT]
    run.rounds += 1
    if run.rounds < 4:
        return False
    place = 0
    for a in range(len(m.automata)):
        place = (place * 65599 + m.automata[a].location) % (2**31 - 1)
    same = run.rounds > 4 and place == run.anchor
    # After many rounds, a value that has shrunk to rounding error no longer counts as changing.
    resolution = EPS if run.rounds > 256 else 0.0
    for i in range(len(m.variables)):
        same = same and abs(m.series[i, 0] - saved[i]) <= resolution * m.variables[i].peak
    if run.rounds & (run.rounds - 1) == 0:
        run.anchor = place
        for i in range(len(m.variables)):
            saved[i] = m.series[i, 0]
    return bool(same or run.rounds > MOST_AT_ONE_TIME)
