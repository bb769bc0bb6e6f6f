"""Nav0 and chasing cars as their users would write them for SciPy and heyoka."""

import heyoka
import numpy as np
from scipy.integrate import solve_ivp

HEADING = np.array([[2, 2, 1, 1], [1, 2, 3, 6], [3, 6, 5, 6], [4, 2, 3, 4]])
GAIN = np.array([[-1.2, 0.1], [0.1, -1.2]])
CRASH, RADIUS, NAV_HORIZON = np.array([3.5, 0.5, 0, 0]), 0.3, 12.0
MOST_JUMPS = 200  # a restart loop can hang on a corner of the grid
SCIPY = {"method": "DOP853", "rtol": 1e-9, "atol": 1e-12}


def _event(function, direction):
    function.terminal, function.direction = True, direction
    return function


def _target(cell):
    angle = np.pi * HEADING[cell[1], cell[0]] / 4
    return np.array([np.sin(angle), np.cos(angle)])


def nav0_scipy(start):
    """Robustness and final state. The distance is read on the dense output, every 0.01 s."""
    time, state, cell, robustness = 0.0, np.array(start), [0, 3], np.inf
    for _ in range(MOST_JUMPS):
        target, watched = _target(cell), cell == [3, 0]
        moves = [(axis, way) for axis in (0, 1) for way in (-1, 1) if 0 <= cell[axis] + way <= 3]
        events = [_event(lambda t, x, a=axis, b=cell[axis] + (way > 0): x[a] - b, way) for axis, way in moves]
        found = solve_ivp(
            lambda t, x, target=target: np.concatenate([x[2:], GAIN @ (x[2:] - target)]),
            (time, NAV_HORIZON),
            state,
            events=events,
            dense_output=watched,
            **SCIPY,
        )
        if watched:
            samples = found.sol(np.linspace(time, found.t[-1], 2 + int((found.t[-1] - time) / 0.01)))
            robustness = min(robustness, np.linalg.norm(samples.T - CRASH, axis=1).min() - RADIUS)
        time, state = found.t[-1], found.y[:, -1]
        if found.status != 1:
            break
        axis, way = moves[next(k for k, hits in enumerate(found.t_events) if len(hits))]
        cell[axis] += way
    return robustness, state


class Nav0Heyoka:
    """The final state only, with one terminal event for each grid line."""

    def __init__(self):
        x, y, vx, vy = heyoka.make_vars("x", "y", "vx", "vy")
        ex, ey = vx - heyoka.par[0], vy - heyoka.par[1]
        flow = [(x, vx), (y, vy), (vx, -1.2 * ex + 0.1 * ey), (vy, 0.1 * ex - 1.2 * ey)]
        events = [heyoka.t_event(position - line) for position in (x, y) for line in (1.0, 2.0, 3.0)]
        self.integrator = heyoka.taylor_adaptive(flow, [0.0] * 4, pars=[0.0, 0.0], tol=1e-12, t_events=events)
        self.targets = {(col, row): _target((col, row)) for col in range(4) for row in range(4)}

    def __call__(self, start):
        integrator, cell = self.integrator, [0, 3]
        state, parameters = integrator.state, integrator.pars
        integrator.time, state[:] = 0.0, start
        integrator.reset_cooldowns()
        for _ in range(MOST_JUMPS):
            parameters[:] = self.targets[cell[0], cell[1]]
            outcome = integrator.propagate_until(NAV_HORIZON)[0]
            if outcome == heyoka.taylor_outcome.time_limit:
                break
            axis, line = divmod(-int(outcome) - 1, 3)
            cell[axis] = line + 1 if state[2 + axis] > 0 else line
        return state.copy()


KEEPING, CHASING, BRAKING = range(3)
EDGES = {KEEPING: [(15, 1, CHASING), (5, -1, BRAKING)], CHASING: [(10, -1, KEEPING)], BRAKING: [(20, 1, CHASING)]}


def cars_scipy(throttle, brake):
    """Robustness of cc1 at the solver's own steps, and the number of jumps. The state is [y1..y5, v1..v5]."""
    state, modes = np.array([0, 10, 20, 30, 40, 0, 0, 0, 0, 0.0]), [KEEPING] * 4
    time, robustness, jumps = 0.0, np.inf, 0

    def flow(t, x, push, drag, sign, thrust, damping):
        v = x[6:]
        return np.concatenate([[x[5]], sign * v, [-push - drag * x[5]], thrust - damping * v])

    for piece, inputs in enumerate(zip(throttle, brake, strict=True), 1):
        while time < 100 * piece / len(throttle):
            edges = [(car, *edge) for car, mode in enumerate(modes) for edge in EDGES[mode]]
            events = [_event(lambda t, x, *_, k=car, g=gap: x[k + 1] - x[k] - g, way) for car, gap, way, _ in edges]
            mode = np.array(modes)
            arguments = (
                *inputs,
                np.where(mode == KEEPING, 1.0, -1.0),
                1.0 * (mode == CHASING),
                1.0 * (mode == BRAKING),
            )
            found = solve_ivp(flow, (time, 100 * piece / len(throttle)), state, events=events, args=arguments, **SCIPY)
            time, state = found.t[-1], found.y[:, -1]
            robustness = min(robustness, (40 - found.y[4] + found.y[3]).min())
            for (car, _, _, target), hits in zip(edges, found.t_events, strict=True):
                if len(hits):
                    modes[car], jumps = target, jumps + 1
    return robustness, jumps
