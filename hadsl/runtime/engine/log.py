"""The records of a run: the log that the adjoint walks back, and the signals that formulas and traces read."""

import math

from hadsl.runtime.engine.expressions import value_and_noise
from hadsl.runtime.engine.machine import FLOW, STIFF_FLOW, Machine
from hadsl.runtime.engine.tables import NONE, ORDER
from hadsl.runtime.engine.taylor import form_series
from hadsl.runtime.jit import kernel

PHASES_PER_TURN = 4


@kernel
def clock(m: Machine) -> float:
    time: float = m.series[m.settings.variables - 1, 0]
    return time


@kernel
def has_room(m: Machine) -> bool:
    """Whether the records can take one more turn of the main loop."""
    run = m.run
    if m.settings.signals > 0 and run.pieces + 2 > len(m.pieces):
        return False
    return not run.logging or bool(
        run.phases + PHASES_PER_TURN <= len(m.phases)
        and (not run.keeps_states or run.snapshots + PHASES_PER_TURN <= len(m.snapshots))
        and run.events + len(m.automata) + len(m.surfaces) + len(m.knots) < len(m.events)
    )


@kernel
def log_phase(m: Machine, kind: int, moved: bool) -> None:
    """Open a phase. Unless the run has `moved` since the last one, they share a snapshot."""
    run = m.run
    run.phases += 1
    run.kind, run.offset = kind, 0.0
    if not run.logging:
        return
    if moved and run.keeps_states:
        row = m.snapshots[run.snapshots]
        run.snapshots += 1
        count = len(m.variables)
        for i in range(count):
            row[i] = m.series[i, 0]
            row[count + i] = m.noise[i, 0]
        for a in range(len(m.automata)):
            row[2 * count + a] = m.automata[a].location
        for surface in range(len(m.surfaces) if m.settings.has_nodes else 0):
            row[2 * count + len(m.automata) + surface] = m.surface_states[surface].side
    phase = m.phases[run.phases - 1]
    phase.kind, phase.time, phase.length = kind, clock(m), 0.0
    phase.snapshot, phase.first_event = run.snapshots - 1, run.events


@kernel
def log_step(m: Machine, length: float) -> float:
    """Log a step, and return how far into its phase it starts."""
    run = m.run
    kind = STIFF_FLOW if run.supplied else FLOW
    if run.kind != kind or (run.curved and kind == FLOW):
        log_phase(m, kind, not run.at_instant)
    offset: float = run.offset
    run.offset += length
    if run.logging:
        m.phases[run.phases - 1].length, m.phases[run.phases - 1].curved = run.offset, run.curved
    return offset


@kernel
def log_event(m: Machine, edge: int, surface: int, rival: int) -> None:
    run = m.run
    if not run.logging:
        return
    event = m.events[run.events]
    run.events += 1
    event.phase, event.edge, event.surface, event.rival = run.phases - 1, edge, surface, rival
    event.rate = math.nan if surface == NONE else m.surface_states[surface].arrival_rate
    event.grazing = event.rate == 0


@kernel
def record_piece(m: Machine, end: float, offset: float) -> None:
    """Record the signals on [0, end] of this step's series, rescaled to [0, 1]. An instant has end = 0."""
    run = m.run
    piece, row = m.pieces[run.pieces], m.recording[run.pieces]
    run.pieces += 1
    piece.time, piece.length, piece.offset, piece.phase = clock(m), end * run.unit, offset, run.phases - 1
    for index in range(m.settings.signals):
        out = row[index * (ORDER + 1) : (index + 1) * (ORDER + 1)]
        form_series(m, m.signals[index], out)
        m.recorded_noise[run.pieces - 1, index] = value_and_noise(m, m.signals[index], 0)[1]
        power = end
        for k in range(1, ORDER + 1):
            out[k] = out[k] * power if end > 0 else 0.0
            power *= end
