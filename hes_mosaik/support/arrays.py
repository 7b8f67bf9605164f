"""Names for the array types that pass between the layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Phasors = NDArray[np.complex128]
Bools = NDArray[np.bool_]

#: Consecutive steps of a run: equally long columns by name.
Rows = dict[str, Any]


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Their quotient, or NaN where the denominator is zero."""
    result = np.full(np.shape(numerator), np.nan)
    np.divide(numerator, denominator, out=result, where=denominator != 0)
    return result
