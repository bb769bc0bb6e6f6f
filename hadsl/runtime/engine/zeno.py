"""Tell jumps that pile up at one time from honest fast switching."""

import math

from hadsl.runtime.engine.log import clock
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.tables import EPS
from hadsl.runtime.jit import kernel

MOST_AT_ONE_TIME = 20_000
_NO_TIME = 1e-13  # of the clock's reading
_SHRINKING_STAYS = 24
_CHECKPOINT = 0  # a row of `vectors`


@kernel
def stays_vanish(m: Machine) -> bool:
    """Count the stay that has just ended. True once stays take no time and keep shrinking, or never end."""
    run = m.run
    run.rounds = 0
    if run.since_event > _NO_TIME * clock(m) and not run.faint:
        run.piled, run.shrinking, run.shortest_stay = 0, 0, math.inf
        return False
    run.piled += 1
    if run.since_event < (1 - 1e-6) * run.shortest_stay and not run.faint:
        run.shrinking, run.shortest_stay = run.shrinking + 1, run.since_event
    return bool(run.shrinking > _SHRINKING_STAYS or run.piled > MOST_AT_ONE_TIME)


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
