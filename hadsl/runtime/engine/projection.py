"""The distance from a point to a polytope.

With unit normals n_i, gaps g_i and G = N Nᵀ, the dual problem is: least ½ μᵀGμ - gᵀμ over μ ≥ 0. Then the squared
distance is gᵀμ. This is Goldfarb and Idnani's active-set method, written on G alone so that its cost does not grow
with the number of states. It is here, and not a library's, because it runs inside a step.
"""

import math

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine.tables import EPS, NONE
from hadsl.runtime.jit import kernel

_DEPENDENT = 1e-13


@kernel
def project(gram: Floats, gaps: Floats, multipliers: Floats, system: Floats) -> float:
    """Return the distance, inf if the polytope is empty, and leave μ in `multipliers`. `system` is scratch space."""
    count = len(gaps)
    for i in range(count):
        multipliers[i] = 0.0
    for _ in range(10 * count + 10):
        entering, violation = _most_violated(gram, gaps, multipliers)
        if entering == NONE:
            break
        while violation > 0:
            violation = _raise_multiplier(gram, multipliers, entering, violation, system)
        if violation != violation:
            return math.inf
    squared = 0.0
    for i in range(count):
        squared += gaps[i] * multipliers[i]
    return math.sqrt(max(squared, 0.0))


@kernel
def _most_violated(gram: Floats, gaps: Floats, multipliers: Floats) -> tuple[int, float]:
    count = len(gaps)
    worst, violation = NONE, 0.0
    for i in range(count):
        if multipliers[i] == 0:
            residual, size = gaps[i], abs(gaps[i])
            for j in range(count):
                residual -= gram[i * count + j] * multipliers[j]
                size += multipliers[j]
            if residual > max(violation, 64 * EPS * size):
                worst, violation = i, residual
    return worst, violation


@kernel
def _raise_multiplier(gram: Floats, multipliers: Floats, entering: int, violation: float, system: Floats) -> float:
    """Raise one μ, keeping the active faces met, until its own face is met or another μ reaches zero.

    Return the violation that is left, or NaN if no step can remove it.
    """
    count = len(multipliers)
    active = _solve_active(gram, multipliers, entering, system)
    curvature, step, leaving = 1.0, math.inf, NONE
    for row in range(active):
        face, rate = int(system[row, active + 1]), system[row, active]
        curvature -= gram[entering * count + face] * rate
        if rate > _DEPENDENT and multipliers[face] < step * rate:
            step, leaving = multipliers[face] / rate, face
    if curvature > _DEPENDENT and violation <= step * curvature:
        step, leaving = violation / curvature, NONE
    if step == math.inf:
        return math.nan
    for row in range(active):
        face = int(system[row, active + 1])
        multipliers[face] = 0.0 if face == leaving else max(0.0, multipliers[face] - step * system[row, active])
    multipliers[entering] += step
    return 0.0 if leaving == NONE else violation - step * max(curvature, 0.0)


@kernel
def _solve_active(gram: Floats, multipliers: Floats, entering: int, system: Floats) -> int:
    """Solve G_AA y = G_Ae for the a active faces. Row r ends with y[r] in column a, and its face in column a + 1."""
    count = len(multipliers)
    active = 0
    for face in range(count):
        active += multipliers[face] > 0 and face != entering
    row = 0
    for face in range(count):
        if multipliers[face] > 0 and face != entering:
            system[row, active], system[row, active + 1] = gram[face * count + entering], face
            row += 1
    for row in range(active):
        for column in range(active):
            system[row, column] = gram[int(system[row, active + 1]) * count + int(system[column, active + 1])]
    # G_AA is positive definite, so elimination needs no pivoting.
    for pivot in range(active):
        for row in range(active):
            factor = system[row, pivot] / system[pivot, pivot]
            for column in range(pivot, active + 1 if row != pivot else 0):
                system[row, column] -= factor * system[pivot, column]
    for row in range(active):
        system[row, active] /= system[row, row]
    return active
