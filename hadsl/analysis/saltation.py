"""The saltation matrix, which carries a small change of the state across a jump.

    S = R + (f⁺ - R·f⁻ - ∂r/∂t) · ∇gᵀ / L g

Here r is the reset and R its Jacobian, f⁻ and f⁺ are the flows before and after, and L g is the Lie derivative of g.
"""

from collections.abc import Iterable, Mapping

import sympy

from hadsl.analysis.algebra import ONE, ZERO, combine, difference, product, scalar_of, scaled, substituted
from hadsl.analysis.derivatives import gradient, lie_derivative, reset_jacobian
from hadsl.model.scalar import Scalar
from hadsl.model.system import Equation

Flows = Mapping[sympy.Symbol, Scalar]
Rows = dict[sympy.Symbol, dict[sympy.Symbol, Scalar]]


def saltation_rows(
    gap: Scalar, resets: Iterable[Equation], before: Flows, after: Flows, input_rates: Flows | None = None
) -> Rows | None:
    """The rows that are not those of the identity, or None if the flow never crosses the surface gap = 0."""
    resets, rates = tuple(resets), {**before, **(input_rates or {})}
    assigned = {reset.state: reset.value for reset in resets}
    surface = _on_surface(gap, before)
    speed = substituted(lie_derivative(gap, rates), surface)
    if speed == ZERO:
        return None
    normal = gradient(gap, before)
    rows = reset_jacobian(resets, before)
    for state, flow in after.items():
        carried = lie_derivative(assigned[state], rates) if state in assigned else before[state]
        change = substituted(difference(substituted(flow, assigned), carried), surface)
        if change != ZERO:
            row, ratio = rows.setdefault(state, {state: ONE}), _quotient(change, speed)
            for column, slope in normal.items():
                row[column] = combine([(1.0, row.get(column, ZERO)), (1.0, product(ratio, slope))])
    return rows


def _on_surface(gap: Scalar, states: Flows) -> dict[sympy.Symbol, Scalar]:
    """The value of the state that the surface fixes, if it is as simple as x = 1."""
    if len(gap.terms) != 1 or next(iter(gap.terms)) not in states:
        return {}
    ((state, weight),) = gap.terms.items()
    return {state: Scalar(-gap.constant / weight)}


def _quotient(top: Scalar, bottom: Scalar) -> Scalar:
    if bottom.is_constant:
        return scaled(top, 1 / bottom.constant)
    if len(bottom.terms) == 1 and not bottom.constant:
        return product(top, scalar_of(1 / bottom.to_sympy()))
    return scalar_of(top.to_sympy() / bottom.to_sympy())
