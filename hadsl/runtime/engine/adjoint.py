"""The gradient of a weighted sum of seeds, by walking the log backwards with the costate λ' = -Jᵀλ.

The costate has its own Taylor series and its own steps: a run at rest takes one long step, but its costate does not.
"""

import math

from hadsl.runtime.engine.expressions import FROZEN
from hadsl.runtime.engine.gradients import add_gradient, clear_pulled, enliven_flows, pull_nodes, restore
from hadsl.runtime.engine.machine import FLOW, HORIZON, PAUSED, RUNNING, STIFF, STIFF_FLOW, Machine
from hadsl.runtime.engine.saltation import pull_instant
from hadsl.runtime.engine.step_size import largest_of, length_for, worse
from hadsl.runtime.engine.tables import ORDER
from hadsl.runtime.engine.taylor import expand
from hadsl.runtime.jit import entry, kernel

_COSTATE_FLOOR = 1e-9
_LOOSENING = 30.0  # so that one step back usually spans one step of the run


@entry
def pull_back(m: Machine, seeds: int) -> int:
    """Fill `start_gradient` from that many seeds, which are in order of time, or with 0 go on after a pause.

    Returns HORIZON when done. After STIFF, Python takes the costate from `position` to `target` and calls again.
    """
    adjoint = m.adjoint
    if seeds > 0:
        adjoint.seed, adjoint.phase, adjoint.resumed = seeds - 1, m.seeds[seeds - 1].phase, False
        adjoint.unit, adjoint.patience = m.settings.horizon, 4 * m.settings.patience
        for i in range(len(m.variables)):
            m.costate[i, 0] = 0.0
        for i in range(len(m.start_gradient)):
            m.start_gradient[i] = 0.0
    while adjoint.phase >= 0:
        if m.phases[adjoint.phase].kind < FLOW:
            pull_instant(m)
            continue
        if not adjoint.resumed:
            restore(m, adjoint.phase, adjoint.phase + 1)
            adjoint.position, adjoint.steps = m.phases[adjoint.phase].length, 0
        outcome = _pull_flow(m)
        adjoint.resumed = outcome != RUNNING
        if adjoint.resumed:
            return outcome
        adjoint.phase -= 1
    for i in range(len(m.variables)):
        m.start_gradient[i] = m.costate[i, 0]
    return HORIZON


@kernel
def _pull_flow(m: Machine) -> int:
    adjoint, phase = m.adjoint, m.phases[m.adjoint.phase]
    for _ in range(m.settings.steps_per_pause):
        seeded = adjoint.seed >= 0 and m.seeds[adjoint.seed].phase == adjoint.phase
        adjoint.target = m.seeds[adjoint.seed].offset if seeded else 0.0
        if adjoint.position > adjoint.target:
            enliven_flows(m)
            # A stiff run cannot be retraced backwards.
            if phase.kind == STIFF_FLOW or adjoint.steps > adjoint.patience:
                return STIFF
            _step_back(m, phase.curved)
        elif seeded:
            _plant_seed(m)
        else:
            return RUNNING
    return PAUSED


@kernel
def _plant_seed(m: Machine) -> None:
    seed, added = m.seeds[m.adjoint.seed], m.vectors[0]
    m.adjoint.seed -= 1
    if not seed.is_shift:
        for i in range(len(m.variables)):
            added[i] = m.costate[i, 0]
        add_gradient(m, seed.form, seed.weight, FROZEN, added)
        for i in range(len(m.variables)):
            m.costate[i, 0] = added[i]


@kernel
def _step_back(m: Machine, retrace: bool) -> None:
    """One step towards the target. Where nodes read the state, it is retraced along with the costate."""
    adjoint, count = m.adjoint, len(m.variables)
    span = adjoint.position - adjoint.target
    unit = min(span, adjoint.unit)
    s = math.nan
    for _ in range(6):
        if retrace:
            m.run.unit, m.run.order = -unit, 0
            expand(m, ORDER)
        _expand_costate(m, unit)
        worst, floor = 0.0, _COSTATE_FLOOR * largest_of(m.costate, count)
        for i in range(count):
            worst = worse(worst, m.costate[i], floor, _LOOSENING * m.settings.tolerance)
        s = length_for(worst)
        if s >= 1e-4:
            break
        unit *= s if s == s else 1e-12
    adjoint.steps += 1
    if not s >= 1e-4:
        # There is no series here. The run crawled over such a point, which changes nothing; otherwise there is no
        # derivative.
        for i in range(count if span > 1e-12 * m.settings.horizon else 0):
            m.costate[i, 0] = math.nan
        adjoint.position = adjoint.target
        return
    s = min(s, 1e4)
    adjoint.unit = s * unit
    adjoint.position = adjoint.position - s * unit if s * unit < span else adjoint.target
    s = min(s, span / unit)
    for i in range(count):
        costate = state = 0.0
        for k in range(ORDER, -1, -1):
            costate = costate * s + m.costate[i, k]
        m.costate[i, 0] = costate
        if retrace:
            for k in range(ORDER, -1, -1):
                state = state * s + m.series[i, k]
            m.series[i, 0] = state


@kernel
def _expand_costate(m: Machine, unit: float) -> None:
    """In reversed time, λ[k + 1] = unit · (Jᵀλ)[k] / (k + 1)."""
    costate, pulled, slots, weights = m.costate, m.pulled, m.term_slots, m.term_weights
    for k in range(ORDER):
        clear_pulled(m, k)
        for i in range(len(m.variables)):
            flow, weight = m.forms[m.variables[i].flow], costate[i, k]
            for term in range(flow.first_term, flow.end_term):
                pulled[slots[term], k] += weight * weights[term]
        if m.run.live > 0:
            pull_nodes(m, k)
        factor = unit / (k + 1)
        for i in range(len(m.variables)):
            costate[i, k + 1] = factor * pulled[i, k]
