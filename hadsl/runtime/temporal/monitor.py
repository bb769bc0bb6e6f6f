"""The robustness of a formula on one run."""

import math

from hadsl.runtime.temporal.evaluation import evaluate
from hadsl.runtime.temporal.formula import Formula
from hadsl.runtime.temporal.plan import plan
from hadsl.runtime.temporal.provenance import explain
from hadsl.runtime.temporal.recording import Recording, Sample, Shift, Verdict

__all__ = ["Recording", "Sample", "Shift", "Verdict", "monitor"]


def monitor(formula: Formula, recording: Recording, horizon: float) -> Verdict:
    """The formula's robustness at the first state of the run, over continuous time.

    A run that ended early gets the best score that any continuation could give it, so it falsifies only if the part
    that ran already does. If that is +inf, it gets the worst such score provided that this is not negative.
    """
    steps = plan(formula, horizon)
    pieces, predicates, _ = recording.coefficients.shape
    if len(recording.times) != pieces + 1 or len(recording.lengths) != pieces or predicates < steps.predicates:
        raise ValueError("the recording's arrays do not match each other or the formula")
    best = explain(evaluate(steps, recording, math.inf), recording)
    if recording.complete or best.robustness < math.inf:
        return best
    worst = explain(evaluate(steps, recording, -math.inf), recording)
    return worst if worst.robustness >= 0.0 else best
