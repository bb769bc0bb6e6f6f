"""Names for the array types."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Value = float | Floats
Values = Mapping[str, ArrayLike]
