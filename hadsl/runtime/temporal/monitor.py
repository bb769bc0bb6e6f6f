"""The robustness of a formula on one run."""

import math
from functools import cached_property

import numpy as np

from hadsl.runtime.temporal.evaluation import evaluate
from hadsl.runtime.temporal.formula import Formula, lookahead
from hadsl.runtime.temporal.plan import plan
from hadsl.runtime.temporal.provenance import Sample, Shift, Variation, deciding_time, variation
from hadsl.runtime.temporal.recording import Recording

__all__ = ["Recording", "Sample", "Shift", "Verdict", "monitor"]

# Windows are shortened by this fraction to part their edges from jumps, unless the score has a step there.
_NUDGE = 2.0**-34


class Verdict:
    """A formula's robustness, and the time that decides it. Its variation is the sum of `samples` and `shifts`.

    Those two are worked out on first use, from the recording's arrays as they are then.
    """

    def __init__(self, formula: Formula, recording: Recording, horizon: float, padding: float) -> None:
        self._formula, self._recording, self._horizon, self._padding = formula, recording, horizon, padding
        self._signals = evaluate(plan(formula, horizon), recording, padding)
        self.robustness = self._signals.robustness
        self.time = deciding_time(self._signals, recording)

    @property
    def samples(self) -> list[Sample]:
        return self._variation.samples

    @property
    def shifts(self) -> list[Shift]:
        return self._variation.shifts

    @cached_property
    def _variation(self) -> Variation:
        """A window's edge that falls on a jump by chance, as round numbers make it, must not move with that jump."""
        recording, nudge = self._recording, _NUDGE * lookahead(self._formula)
        found = variation(self._signals, recording)
        meets_jump = found.shifts or any(recording.lengths[sample.piece] == 0.0 for sample in found.samples)
        if not (meets_jump and nudge):
            return found
        signals = evaluate(plan(self._formula, self._horizon, 1.0 - _NUDGE), recording, self._padding)
        parted = variation(signals, recording)
        steepest = max((_slope_bound(recording, sample) for sample in found.samples + parted.samples), default=0.0)
        return parted if abs(signals.robustness - self.robustness) <= nudge * steepest else found


def monitor(formula: Formula, recording: Recording, horizon: float) -> Verdict:
    """The formula's robustness at the first state of the run, over continuous time.

    A run that ended early gets the best score that any continuation could give it, so it falsifies only if the part
    that ran already does. If that is +inf, it gets the worst such score provided that this is not negative.
    """
    best = Verdict(formula, recording, horizon, padding=math.inf)
    if recording.complete or best.robustness < math.inf:
        return best
    worst = Verdict(formula, recording, horizon, padding=-math.inf)
    return worst if worst.robustness >= 0.0 else best


def _slope_bound(recording: Recording, sample: Sample) -> float:
    """Generous, so that it covers the rounding of the value as well."""
    length = recording.lengths[sample.piece]
    polynomial = recording.coefficients[sample.piece, sample.predicate]
    return float(len(polynomial) * np.abs(polynomial).sum() / length) if length else 0.0
