"""Radau IIA steps of ten stages, for stiff nonlinear flows.

SciPy's solvers do not serve: their dense output is of low order, so the engine's tolerance takes thousands of their
steps, and LSODA never notices the stiffness of a run that starts on its slow manifold.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev, legendre

from hadsl.runtime.arrays import Floats
from hadsl.runtime.stiff.fitting import DEGREE, Fitter

# Given the stages' states, (stages, variables), their rates.
Rates = Callable[[Floats], Floats]

NODES = (np.sort(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real) + 1) / 2
NODES[-1] = 1.0
FITTER = Fitter(np.append(0.0, NODES))

_NEWTON_STEPS = 12
_MOST_STEPS = 100_000

# Row i integrates the polynomial through the stages' rates from 0 to node i.
_BUTCHER = chebyshev.chebval(2 * NODES - 1, chebyshev.chebint(np.eye(DEGREE), lbnd=-1, scl=0.5)).T @ np.linalg.inv(
    chebyshev.chebvander(2 * NODES - 1, DEGREE - 1)
)
_EIGENVALUES, _MODES = np.linalg.eig(_BUTCHER)
_TO_MODES = np.linalg.inv(_MODES)


def collocate(
    rates: Rates, jacobian: Floats, state: Floats, length: float, tolerance: float, floor: Floats
) -> Floats | None:
    """The state, then the stages Y = state + length · A · rates(Y); or None if Newton's method does not converge."""
    if not np.isfinite(jacobian).all():
        return None
    try:
        # In the eigenvectors of A, the stages' equations come apart.
        inverses = np.linalg.inv(np.eye(len(state)) - length * _EIGENVALUES[:, None, None] * jacobian)
    except np.linalg.LinAlgError:
        return None
    changes, previous = np.zeros((DEGREE, len(state))), np.inf
    for iteration in range(_NEWTON_STEPS):
        residual = length * _BUTCHER @ rates(state + changes) - changes
        correction = (_MODES @ (inverses @ (_TO_MODES @ residual)[:, :, None])[:, :, 0]).real
        changes += correction
        error = np.max(np.abs(correction) / (tolerance * np.abs(state + changes).max(axis=0) + floor))
        if error <= 0.1:
            return np.vstack([state, state + changes])
        if not error < previous and iteration > 1:
            break
        previous = error
    return None


def march(
    linearised: Callable[[float, float, Floats], tuple[Rates, Floats]],
    state: Floats,
    span: float,
    allowed: Callable[[Floats], Floats],
    tolerance: float,
) -> Iterator[tuple[float, float, Floats]]:
    """The start, length and polynomials of each step across a span. They stop short if the flow defeats them.

    `linearised` gives the rates and a Jacobian from a step's start, length and state, and `allowed` an absolute
    error for each variable from the state.
    """
    time, length = 0.0, span
    for _ in range(_MOST_STEPS):
        is_last = length >= span - time
        length, floor = min(length, span - time), allowed(state)
        samples = collocate(*linearised(time, length, state), state, length, tolerance, floor)
        powers, tails = FITTER.fit(samples) if samples is not None else (state, np.inf)
        excess = np.max(tails / (tolerance * np.abs(state if samples is None else samples).max(axis=0) + floor))
        if samples is not None and excess <= 1:
            yield time, length, powers
            time, state = time + length, samples[-1]
            if is_last:
                return
        length *= np.clip(0.8 * (excess + 1e-30) ** (-1 / DEGREE), 0.2, 3) if excess == excess else 0.2
        if time + length == time:
            return
