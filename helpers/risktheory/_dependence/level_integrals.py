"""Many integrals of a conditional probability over the level u of one risk, all at once.

The variable is z, the log-odds of u. Each integral has its own panels. A panel is halved while
two Clenshaw-Curtis rules, one using every second node of the other, disagree on it. Both rules
have nodes at the ends, so no step can hide there. An event and its complement are integrated side
by side, and each keeps its relative accuracy, however small it is.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import special

from risktheory._numerics.checks import Array, warn_inaccurate

Indices: TypeAlias = NDArray[np.intp]
# From the integral that owns each panel, and a row of nodes for each: the two probabilities.
Integrand: TypeAlias = Callable[[Indices, Array], tuple[Array, Array]]

DEEPEST = 700.0  # exp(-700) = 1e-304 is near the smallest float
_STEPS = np.array([1.5, 3, 5, 8, 12, 17, 24, 33, 45, 60, 80, 110, 150, 200, 270, 350, 450, 570])
LADDER = np.r_[-DEEPEST, -_STEPS[::-1], 0, _STEPS, DEEPEST]  # the first panels' edges, chosen
PROMISE = 1e-6  # a larger error in a probability brings a warning

# The rest are chosen margins.
_TOLERANCE = 2e-10  # on one panel, as a share of its integral; it grows with the depth in a tail
_UNDERFLOW = 1e-300
_SLIGHT = 1e-13  # a panel with less than this share of the probability is left out
_NARROW = 0.03  # a narrower panel is first tried with few nodes
_INSET = 2e-9  # keeps the end nodes on their own side of a jump at an edge
_MOST_HALVINGS = 45
_MOST_NEW_PANELS = 200  # for each integral in one round: more are a sign of rounding noise
_BATCH = 4096  # panels evaluated together, so that the arrays stay in the processor's cache
PANELS_AT_ONCE = 200_000  # bounds the memory


def _rule(size: int) -> tuple[Array, Array]:
    """Nodes on [0, 1], and two columns of weights: for the integral, and for its error."""

    def weights(count: int) -> Array:
        moments = [0 if k % 2 else 1 / (1 - k * k) for k in range(count)]
        terms = chebyshev.chebvander(chebyshev.chebpts2(count), count - 1)
        return np.linalg.solve(terms.T, moments).astype(np.float64)

    fine, coarse = weights(size), np.zeros(size)
    coarse[::2] = weights(size // 2 + 1)
    return (1 + chebyshev.chebpts2(size)) / 2, np.c_[fine, fine - coarse]


_FEW_NODES, _MANY_NODES = _rule(5), _rule(17)


def mass_between(left: Array, right: Array) -> Array:
    """The probability between two log-odds, with its digits in either tail."""
    masses = special.expit(right) * special.expit(-left) * -np.expm1(left - right)
    return np.where(left < right, masses, 0.0)


def _measure(
    integrand: Integrand, owner: Indices, left: Array, right: Array, few: NDArray[np.bool_]
) -> Array:
    """An array indexed by the event or its complement, the panel, and the integral or its error."""
    result = np.empty((2, owner.size, 2))
    for chosen, (nodes, weights) in (few, _FEW_NODES), (~few, _MANY_NODES):
        places = np.flatnonzero(chosen)
        for start in range(0, places.size, _BATCH):
            rows = places[start : start + _BATCH]
            width = (right[rows] - left[rows])[:, None]
            z, inset = left[rows, None] + width * nodes, np.minimum(_INSET, width / 200)
            odds = np.exp(-abs(z))
            density = width * odds / (1 + odds) ** 2
            z[:, [0, -1]] += inset * [1, -1]
            for side, chances in enumerate(integrand(owner[rows], z)):
                result[side, rows] = (chances * density) @ weights
    return abs(result)


def integrate(integrand: Integrand, edges: Array) -> Array:
    """The integrals of both probabilities, as two rows. Each has a row of sorted `edges`."""
    count = len(edges)
    owner, column = np.nonzero(edges[:, 1:] > edges[:, :-1])
    left, right = edges[owner, column], edges[owner, column + 1]
    masses = mass_between(left, right)

    def totals(owner: Indices, values: Array) -> Array:
        return np.array([np.bincount(owner, row, count) for row in values], dtype=float)

    # The slight panels matter only to an integral that the others leave small.
    measured, few = np.zeros((2, owner.size, 2)), right - left < _NARROW
    main = masses > _SLIGHT * np.bincount(owner, masses, count)[owner]
    measured[:, main] = _measure(integrand, owner[main], left[main], right[main], few[main])
    rest = ~main & (masses > _SLIGHT * totals(owner, measured[..., 0]).min(axis=0)[owner])
    measured[:, rest] = _measure(integrand, owner[rest], left[rest], right[rest], few[rest])

    settled, most = np.zeros((2, count)), owner.size + _MOST_NEW_PANELS * count
    for halvings in range(_MOST_HALVINGS + 1):
        areas, errors = measured[..., 0], measured[..., 1]
        result = settled + totals(owner, areas)
        allowed = _TOLERANCE * result * (1 - np.log(result + _UNDERFLOW)) + _UNDERFLOW
        split = (errors > allowed[:, owner]).any(axis=0)
        if not split.any() or split.sum() > most or halvings == _MOST_HALVINGS:
            break
        settled += totals(owner[~split], areas[:, ~split])
        owner, left, right = np.tile(owner[split], 2), left[split], right[split]
        middle = (left + right) / 2
        left, right = np.r_[left, middle], np.r_[middle, right]
        measured = _measure(integrand, owner, left, right, np.zeros(owner.size, bool))
    if (doubt := totals(owner, errors).max()) > PROMISE:
        warn_inaccurate(
            f"A probability under this copula may be off by {doubt:.1g}. If a risk varies very "
            "little beside its size, take a fixed amount off it first."
        )
    return result


def strips(
    given: Callable[[Array, Array], tuple[Array, Array]], left: Array, right: Array, w: Array
) -> Array:
    """P(U in a strip, V ≤ v) and P(U in the strip, V > v), for log-odds `left`, `right` and `w`."""
    left, right, finite = (odds.clip(-DEEPEST, DEEPEST) for odds in (left, right, w))
    result = mass_between(left, right) * np.array([w > 0, w < 0])  # right where w is infinite
    wide = right - left > _STEPS[0]
    for chosen, ladder in (wide, LADDER), (~wide, LADDER[[0, -1]]):
        places, batch = np.flatnonzero(chosen & np.isfinite(w)), PANELS_AT_ONCE // ladder.size
        for start in range(0, places.size, batch):
            rows = places[start : start + batch]
            edges = np.clip(ladder, left[rows, None], right[rows, None])
            levels = finite[rows, None]
            result[:, rows] = integrate(lambda owner, z, w=levels: given(z, w[owner]), edges)  # type: ignore[misc]
    return result
