"""The paper's convex descent, for one affine location."""

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.runtime.objective import Objective
from hadsl.search import notes
from hadsl.search.best_times import peaks
from hadsl.search.ledger import Ledger
from hadsl.search.red import descend

MOST_COORDINATES = 4000
_PEAKS = 12


def convex(ledger: Ledger, start: Floats | None, _rng: np.random.Generator) -> None:
    """Solve the convex program at the best times, simulate each solution that promises a gain, and repeat.

    A second round gains only where the model is not quite affine: where an invariant cuts runs short, say.
    """
    best = ledger.evaluate(ledger.domain.centre if start is None else start)
    while True:
        centre, found = best, peaks(ledger, best, _PEAKS)
        for peak in found:
            if peak.distance < best.robustness:
                best = min(best, ledger.evaluate(peak.point), key=lambda sample: sample.rank)
        exact = not found or _borne_out(found[0].distance, best.robustness, centre.robustness)
        if exact or best is centre:
            break
    if not exact:
        ledger.note(notes.NOT_EXACT)
    descend(ledger, best)


def _borne_out(predicted: float, reached: float, before: float) -> bool:
    """Whether simulation agrees with the program, to within the error of interpolating in time."""
    scale = max(abs(predicted), abs(before) if before < np.inf else 0.0)
    return reached - predicted <= 1e-3 * scale


def obstacle(objective: Objective) -> str | None:
    """Why the convex descent does not suit this spec, if it does not."""
    if objective.is_requirement:
        return "it is a `require` formula, not an `unsafe` set"
    if objective.has_jumps:
        return "the model has edges, or switches inside a flow"
    if not objective.is_affine:
        return "the flow is not affine in the states, params and inputs"
    if any(variable.interpolation == "pchip" for variable in objective.space.variables):
        return "a `pchip` input is not affine in its knots"
    if not objective.shapes or any(shape.outside for shape in objective.shapes):
        return "its set is not a union of half-spaces, polytopes and balls"
    if objective.shapes[0].rows.shape[1] > MOST_COORDINATES:
        return f"the model has more than {MOST_COORDINATES} states, params and input terms"
    return None
