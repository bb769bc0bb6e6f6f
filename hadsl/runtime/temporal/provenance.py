"""Follows a formula's value back to the samples of predicates and the boundaries that it varies with."""

import math

from hadsl.runtime.temporal.evaluation import Signals
from hadsl.runtime.temporal.recording import Recording, Sample, Shift, Verdict
from hadsl.runtime.temporal.signals import CROSSING, FIXED


def explain(signals: Signals, recording: Recording) -> Verdict:
    segment = signals.segments[signals.result]
    # Adding zero turns the -0.0 of a negated predicate into 0.0.
    robustness, piece, s = float(segment["value0"]) + 0.0, int(segment["piece"]), float(segment["s0"])
    if piece < 0:
        return Verdict(robustness, float(recording.times[0 if recording.complete else -1]), [], [])
    time = min(recording.times[piece] + s * recording.lengths[piece], recording.times[piece + 1])
    variation = _Variation(signals, recording)
    if math.isfinite(robustness):
        variation.add_value(signals.result, s, 1.0)
    return Verdict(robustness, float(time), variation.samples, variation.shifts)


class _Variation:
    """A sum of samples and shifts, gathered in reverse mode."""

    def __init__(self, signals: Signals, recording: Recording) -> None:
        self.signals = signals
        self.recording = recording
        self.samples: list[Sample] = []
        self.shifts: list[Shift] = []

    def add_value(self, index: int, s: float, weight: float) -> None:
        """The variation of a segment at a fixed time. One that holds p(u) varies by δp(u) + p'(u)·δu."""
        segment = self.signals.segments[index]
        self.samples.append(Sample(int(segment["piece"]), int(segment["predicate"]), s, weight * int(segment["sign"])))
        if segment["held"] and segment["pin"] != FIXED:
            self.add_time(int(segment["pin"]), weight * self.polynomial_slope(index, s))

    def add_time(self, cause: int, weight: float) -> None:
        """The variation of a position. Where f and g cross, δt = (δg - δf) / (f' - g')."""
        if weight == 0.0:
            return
        if cause > CROSSING:
            self.shifts.append(Shift(cause, weight))
            return
        left, left_s, right, right_s = self.signals.crossings[CROSSING - cause].item()
        closing_speed = self.slope(left, left_s) - self.slope(right, right_s)
        if closing_speed != 0.0:
            self.add_value(right, right_s, weight / closing_speed)
            self.add_value(left, left_s, -weight / closing_speed)

    def slope(self, index: int, s: float) -> float:
        return 0.0 if self.signals.segments[index]["held"] else self.polynomial_slope(index, s)

    def polynomial_slope(self, index: int, s: float) -> float:
        segment = self.signals.segments[index]
        piece, degree = int(segment["piece"]), int(segment["degree"])
        if degree == 0:
            return 0.0
        polynomial: list[float] = self.recording.coefficients[piece, segment["predicate"]].tolist()
        slope = 0.0
        for power in range(degree, 0, -1):
            slope = slope * s + power * polynomial[power]
        return int(segment["sign"]) * slope / float(self.recording.lengths[piece])
