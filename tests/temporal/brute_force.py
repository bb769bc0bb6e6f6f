"""The semantics written out on a grid, by definition. It shares no algorithm with the monitor.

Even ticks are the times at which the recording may step, and have one cell for each state. An odd tick stands for the
open interval between its neighbours. This is exact for constant pieces.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from hadsl.runtime.temporal.formula import Always, And, Eventually, Not, Or, Predicate, Until, lookahead


class Grid:
    def __init__(self, recording, horizon, ticks_per_unit):
        self.rate, self.horizon = ticks_per_unit, horizon
        ticks, values = [], []
        for start, length, scores in zip(recording.times, recording.lengths, recording.coefficients, strict=False):
            count = max(1, round(length * self.rate))
            ticks += range(round(start * self.rate), round(start * self.rate) + count)
            values.append(
                polyval(np.arange(count) / count, scores.T) if scores[:, 1:].any() else scores[:, [0] * count]
            )
        self.recorded = len(ticks)
        self.ticks = np.array([*ticks, *range(ticks[-1] + 1, horizon * self.rate + 1)])
        self.values = np.concatenate(values, axis=1)

    def robustness(self, formula, padding=np.inf):
        return self.signal(formula, padding)[0]

    def signal(self, formula, padding):
        match formula:
            case Predicate(index):
                return np.append(self.values[index], np.full(len(self.ticks) - self.recorded, padding))
            case Not(operand):
                return -self.signal(operand, -padding)
            case And(operands):
                return np.min([self.signal(operand, padding) for operand in operands], axis=0)
            case Or(operands):
                return np.max([self.signal(operand, padding) for operand in operands], axis=0)
            case Always(_, operand):
                inner = self.signal(operand, padding)
                return np.array([inner[low:high].min(initial=np.inf) for low, high in self.windows(formula)])
            case Eventually(_, operand):
                inner = self.signal(operand, padding)
                return np.array([inner[low:high].max(initial=-np.inf) for low, high in self.windows(formula)])
            case Until(_, left, right):
                f, g = self.signal(left, padding), self.signal(right, padding)
                g = np.where(self.ticks % 2, np.minimum(f, g), g)
                return np.array([self.until(f, g, now, *cells) for now, cells in enumerate(self.windows(formula))])

    @staticmethod
    def until(f, g, now, low, high):
        if low >= high:
            return -np.inf
        so_far = np.minimum.accumulate(np.append(f[now], f[now : high - 1]))
        return np.minimum(g[low:high], so_far[low - now :]).max()

    def windows(self, formula):
        """For each cell, the range of cells in its window."""
        if formula.window:
            first, last = (self.ticks + round(bound * self.rate) for bound in formula.window)
        else:
            first, last = self.ticks, np.full_like(self.ticks, round((self.horizon - lookahead(formula)) * self.rate))
        low = np.maximum(np.searchsorted(self.ticks, first), np.arange(len(self.ticks)))
        return zip(low, np.searchsorted(self.ticks, last, side="right"), strict=True)
