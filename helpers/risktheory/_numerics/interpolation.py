"""A cheap copy of a costly function: a polynomial on each of many panels.

Each polynomial passes through the function at Chebyshev points, and is kept as a sum of Chebyshev
polynomials. For a smooth function their coefficients fall quickly, so the last few show the error.
Panels are halved by `halve_panels` in `quadrature.py` until those are small. On a panel where they
stay large, and on the edges, where the function may jump, the copy gives no value.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from risktheory._numerics.checks import Array, Function
from risktheory._numerics.quadrature import halve_panels

# All are chosen.
_NODES = chebyshev.chebpts2(17)  # they include both ends, so no step can hide next to one
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
_TOLERANCE = 1e-13  # of 1 + the size of the function
_CLEARANCE = 1e-13  # kept from each edge, relative to its size: laws round within 1e-14 of an atom
_ROUNDS, _MOST_NEW_PANELS = 8, 300


class Interpolant:
    """`function` between the `edges`, or NaN. A jump may lie up to `slack` from its edge."""

    def __init__(self, function: Function, edges: Array, slack: float = 0.0) -> None:
        self._slack = slack

        def measure(left: Array, middle: Array, right: Array) -> list[ArrayLike]:
            radius = self._radius(left, right)
            x = middle + radius * _NODES[:, None]
            values = function(x.ravel()).reshape(x.shape)
            series = _TO_COEFFICIENTS @ (values - values[0])
            series[0] += values[0]
            good = abs(series[-3:]).max(axis=0) <= _TOLERANCE * (1 + abs(values).min(axis=0))
            hopeless = (radius <= 0) | ~np.isfinite(values).any(axis=0)
            return [~good & ~hopeless, *np.where(good & ~hopeless, series, np.nan)]

        most_new = edges.size + _MOST_NEW_PANELS
        self._edges, table = halve_panels(measure, lambda m: m[0] > 0, edges, _ROUNDS, most_new)
        left, right = self._edges[:-1], self._edges[1:]
        self._series = table[1:]
        self._middles, self._radii = left + (right - left) / 2, self._radius(left, right)

    def _radius(self, left: Array, right: Array) -> Array:
        return (right - left) / 2 - _CLEARANCE * np.maximum(abs(left), abs(right)) - 2 * self._slack

    def __call__(self, x: Array) -> Array:
        panel = np.searchsorted(self._edges[1:-1], x)
        t = (x - self._middles[panel]) / self._radii[panel]
        t[abs(t) > 1] = np.nan
        return chebyshev_sums(self._series, panel, t)


def chebyshev_sums(series: Array, columns: NDArray[np.intp], t: Array) -> Array:
    """Each t in the Chebyshev series of its own column, by Clenshaw's recurrence.

    numpy's `chebval` would first copy every point's coefficients.
    """
    twice, last, before = 2 * t, np.zeros_like(t), np.zeros_like(t)
    for coefficients in series[:0:-1]:
        last, before = coefficients[columns] + twice * last - before, last
    return series[0][columns] + t * last - before
