"""Logarithms of long arrays, where those of numpy and scipy take several times as long.

The logarithm of a complex number is that of its size, plus i times its angle. Both are real
functions, which numpy works out for many numbers at once.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from risktheory._numerics.checks import Array

_MANY = 512  # chosen: for fewer numbers, one call of the library is the quicker
_LEAST_RISE = -0.75  # chosen: below this, |1 + w|² - 1 has lost the digits of a small 1 + w


def log(z: NDArray[Any]) -> NDArray[Any]:
    """log z. If z is complex, the error is a rounding of 1 or of the result, whichever is more."""
    if z.size < _MANY or not np.iscomplexobj(z):
        return np.log(z)
    result = np.empty_like(z)
    result.real, result.imag = np.log(abs(z)), np.angle(z)
    return result


@np.errstate(all="ignore")
def log1p(w: NDArray[Any]) -> NDArray[Any]:
    """log(1 + w), with the digits of a small w kept."""
    if w.size < _MANY or not np.iscomplexobj(w):
        return special.log1p(w)
    x, y, result = w.real.copy(), w.imag.copy(), np.empty_like(w)
    result.imag = np.arctan2(y, 1 + x)
    rise = x * (2 + x) + y * y  # |1 + w|² - 1
    sizes = np.log1p(rise) / 2
    if (lost := ~((rise > _LEAST_RISE) & (rise < np.inf))).any():
        sizes[lost] = np.log(abs(1 + w[lost]))
    result.real = sizes
    return result


def log_sum(logs: Array) -> Array:
    """log Σ exp(logs), down each column."""
    top = logs.max(axis=0)
    top[~np.isfinite(top)] = 0
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(logs - top).sum(axis=0))
