"""Inversion of monotone functions, by bisection down to neighbouring floats.

The search needs no tolerance: it ends when no float lies between the two ends, as in J. Merrill,
"Bisecting Floating Point Numbers" (2014). Floats are in the same order as their bit patterns, read
as integers. Cutting that range of integers takes at most 64 halvings, whatever the scale.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import searching


@searching()
def first_true(
    test: Callable[[Array], NDArray[np.bool_]], low: Array, high: Array, parts: int = 64
) -> Array:
    """The smallest float in each [low, high] that passes a test which `high` is known to pass.

    Bisection, rather than a faster root finder, lands exactly on jumps and at the start of flat
    stretches. `test` gets a matrix with one row for each bracket, and about `parts` entries.
    """
    sign = np.iinfo(np.int64).min

    def flip(bits: NDArray[np.int64]) -> NDArray[np.int64]:  # floats in order <-> integers in order
        return np.where(bits < 0, sign - bits, bits)

    below, above = flip(low.view(np.int64)) - 1, flip(high.view(np.int64))
    parts = max(2, parts // low.size)
    rows = np.arange(low.size)
    while (below + 1 < above).any():
        stride = np.maximum(above // parts - below // parts, 1)
        stride = np.where(below + 2 == above, 1, stride)
        cuts = np.minimum(below[:, None] + stride[:, None] * np.arange(1, parts), above[:, None])
        passed = test(flip(cuts).view(np.float64)) | (cuts == above[:, None])
        first = np.where(passed.any(axis=1), passed.argmax(axis=1), parts - 1)
        marks = np.column_stack([below, cuts, above])
        below, above = marks[rows, first], marks[rows, first + 1]
    return flip(above).view(np.float64)
