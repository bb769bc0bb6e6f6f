"""The polynomial through evenly spaced samples of a step."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from hadsl.runtime.arrays import Floats

DEGREE = 10
POINTS = np.linspace(0.0, 1.0, DEGREE + 1)

# Going by way of Chebyshev coefficients keeps the large entries of the second matrix on the small coefficients.
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * POINTS - 1, DEGREE))
_TO_POWERS = np.array(
    [np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, DEGREE - k)) for k in range(DEGREE + 1)]
)


def fit(samples: Floats) -> tuple[Floats, Floats]:
    """From (DEGREE + 1, signals) samples: (signals, DEGREE + 1) powers of s, and the size of the last two terms."""
    series = _TO_CHEBYSHEV @ (samples - samples[0])
    powers = series.T @ _TO_POWERS
    powers[:, 0] = samples[0]
    return powers, np.abs(series[-2:]).sum(axis=0)
