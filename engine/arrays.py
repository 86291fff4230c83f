"""Array types and the guarded arithmetic that every area needs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Stamps = NDArray[np.datetime64]


def divide(top: ArrayLike, bottom: ArrayLike, *, otherwise: float = np.nan) -> Floats:
    """`top / bottom` where `bottom` is positive, and `otherwise` elsewhere."""
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, otherwise, float), where=bottom > 0)
