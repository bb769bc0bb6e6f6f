"""An input's values as polynomial pieces: the signal and its derivatives at the start of each piece."""

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.runtime.blueprint import Interpolation


class Pieces:
    def __init__(self, interpolation: Interpolation, values: int, horizon: float) -> None:
        self.is_held = interpolation == "hold" or values == 1
        self.count = values if self.is_held else values - 1
        self.width = 1 if self.is_held else 2 if interpolation == "linear" else 4
        self.starts = horizon * np.arange(self.count) / self.count
        self._length = horizon / self.count

    def coefficients(self, values: Floats) -> Floats:
        """(count · width,), piece by piece."""
        if self.is_held:
            return values
        secants = np.diff(values) / self._length
        if self.width == 2:
            return np.column_stack([values[:-1], secants]).ravel()
        slopes = _monotone_slopes(secants)[0]
        left, right, h = slopes[:-1], slopes[1:], self._length
        second, third = (6 * secants - 4 * left - 2 * right) / h, 6 * (left + right - 2 * secants) / h**2
        return np.column_stack([values[:-1], left, second, third]).ravel()

    def pull(self, values: Floats, gradient: Floats) -> Floats:
        """Turn a gradient with respect to the coefficients into one with respect to the values."""
        if self.is_held:
            return gradient
        by_order, h = gradient.reshape(self.count, self.width).T, self._length
        to_secants = by_order[1]
        if self.width == 4:
            second, third = by_order[2] / h, 6 * by_order[3] / h**2
            to_slopes = np.append(by_order[1] - 4 * second + third, 0.0) + np.append(0.0, third - 2 * second)
            to_secants = 6 * second - 2 * third
            _, neighbours, partials = _monotone_slopes(np.diff(values) / h)
            np.add.at(to_secants, neighbours, partials * to_slopes)
        to_values: Floats = np.append(by_order[0] - to_secants / h, 0.0) + np.append(0.0, to_secants / h)
        return to_values


def _monotone_slopes(secants: Floats) -> tuple[Floats, np.typing.NDArray[np.intp], Floats]:
    """Fritsch and Butland's slopes at even knots, as in MATLAB and SciPy, neither of which gives their derivatives.

    Each slope reads two secants. Returns the slopes, and (2, knots) arrays of those secants' indices and partials.
    """
    count = len(secants)
    inner = np.arange(count - 1)
    neighbours = np.array([[0, *inner, count - 1], [min(1, count - 1), *inner + 1, max(count - 2, 0)]])
    a, b = secants[neighbours]
    total = np.where(a * b > 0, a + b, np.inf)
    partials = 2 * np.array([b / total, a / total]) ** 2  # of the harmonic mean 2ab / (a + b)
    for end in (0, -1):
        slope = 1.5 * a[end] - 0.5 * b[end]
        if np.sign(slope) != np.sign(a[end]):
            partials[:, end] = 0, 0
        else:
            partials[:, end] = (3, 0) if a[end] * b[end] < 0 and abs(slope) > 3 * abs(a[end]) else (1.5, -0.5)
    # Each slope is homogeneous of degree one in its secants.
    return partials[0] * a + partials[1] * b, neighbours, partials
