"""Follows a formula's value back to the samples of predicates and the boundaries that it varies with."""

import math
from collections import defaultdict
from typing import NamedTuple

from hadsl.runtime.temporal.evaluation import Signals
from hadsl.runtime.temporal.recording import Recording
from hadsl.runtime.temporal.signals import CROSSING, FIXED


class Sample(NamedTuple):
    """`weight` times a predicate's variation at the fixed time `s` of a piece; at an instant, its total variation."""

    piece: int
    predicate: int
    s: float
    weight: float


class Shift(NamedTuple):
    """`weight` times the variation of `times[boundary]`."""

    boundary: int
    weight: float


class Variation(NamedTuple):
    samples: list[Sample]
    shifts: list[Shift]


def deciding_time(signals: Signals, recording: Recording) -> float:
    segment = signals.segments[signals.result]
    piece = int(segment["piece"])
    if piece < 0:
        return float(recording.times[0 if recording.complete else -1])
    return float(min(recording.times[piece] + segment["s0"] * recording.lengths[piece], recording.times[piece + 1]))


def variation(signals: Signals, recording: Recording) -> Variation:
    sweep = _ReverseSweep(signals, recording)
    if math.isfinite(signals.robustness):
        sweep.add_value(signals.result, float(signals.segments[signals.result]["s0"]), 1.0)
    return Variation(
        [Sample(*place, weight) for place, weight in sweep.samples.items() if weight],
        [Shift(boundary, weight) for boundary, weight in sweep.shifts.items() if weight],
    )


class _ReverseSweep:
    """Hands a weight down from values to the positions they were read at, and on to the curves that cross there."""

    def __init__(self, signals: Signals, recording: Recording) -> None:
        self.signals = signals
        self.recording = recording
        self.samples: defaultdict[tuple[int, int, float], float] = defaultdict(float)
        self.shifts: defaultdict[int, float] = defaultdict(float)

    def add_value(self, index: int, s: float, weight: float) -> None:
        """The variation of a segment at a fixed time. One that holds p(u) varies by δp(u) + p'(u)·δu."""
        segment = self.signals.segments[index]
        self.samples[int(segment["piece"]), int(segment["predicate"]), s] += weight * int(segment["sign"])
        if segment["held"] and segment["pin"] != FIXED:
            self.add_time(int(segment["pin"]), weight * self.polynomial_slope(index, s))

    def add_time(self, cause: int, weight: float) -> None:
        """The variation of a position. Where f and g cross, δt = (δg - δf) / (f' - g')."""
        if weight == 0.0:
            return
        if cause > CROSSING:
            self.shifts[cause] += weight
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
