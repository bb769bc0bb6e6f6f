"""The polynomial through samples of a step."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from hadsl.runtime.arrays import Floats

DEGREE = 10

# Going by way of Chebyshev coefficients keeps the large entries of this matrix on the small coefficients.
_TO_POWERS = np.array(
    [np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, DEGREE - k)) for k in range(DEGREE + 1)]
)


class Fitter:
    """For samples at DEGREE + 1 points of [0, 1], the first of them 0."""

    def __init__(self, points: Floats) -> None:
        self._to_chebyshev = np.linalg.inv(chebyshev.chebvander(2 * points - 1, DEGREE))

    def fit(self, samples: Floats) -> tuple[Floats, Floats]:
        """From (points, signals): the (signals, DEGREE + 1) powers of s, and the size of the last two terms."""
        series = self._to_chebyshev @ (samples - samples[0])
        powers = series.T @ _TO_POWERS
        powers[:, 0] = samples[0]
        return powers, np.abs(series[-2:]).sum(axis=0)
