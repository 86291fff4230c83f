"""Arithmetic on millions of claims, a block at a time."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Kind = TypeVar("Kind", bound=np.generic)
_BLOCK = 2**15


def blockwise(function: Callable[..., NDArray[Kind]], *columns: NDArray[Any]) -> NDArray[Kind]:
    """`function(*columns)`, for one that works row by row.

    Its temporaries then stay in the processor's cache. Whole, each would be fresh memory, which costs more to get from
    the system than to fill.
    """
    rows = len(columns[0])
    result = np.empty(rows, function(*(column[:0] for column in columns)).dtype)
    for start in range(0, rows, _BLOCK):
        block = slice(start, start + _BLOCK)
        result[block] = function(*(column[block] for column in columns))
    return result
