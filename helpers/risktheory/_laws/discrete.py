"""Laws given by a table of values."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from risktheory._laws.numerical_defaults import nudge, thresholds
from risktheory._laws.risk import Risk
from risktheory._laws.rounding import pull, slack_after, tidy
from risktheory._numerics import checks as check
from risktheory._numerics.checks import Array
from risktheory._numerics.quadrature import MANY_STEPS

_MOST_SHOWN = 8  # a longer table prints as a summary
_KEPT_EDGES = 1000  # chosen: so many of the heaviest atoms, and as many more at even counts
_INDEX_SIZE = 2**16  # chosen; a power of two, so that multiplying a level by it is exact


def heaviest_of(values: Array, weights: Array, most: int) -> Array:
    """The `most` values that have the largest weights, in order."""
    return np.unique(values[np.argsort(-weights, kind="stable")[:most]])


def fewer_edges(edges: Array, values: Array, masses: Array) -> Array:
    """For a function that hardly feels the atoms: of very many edges on them, a few will do."""
    if edges.size <= MANY_STEPS:
        return edges
    kept = ~np.isin(edges, values) | np.isin(edges, heaviest_of(values, masses, _KEPT_EDGES))
    kept[:: edges.size // _KEPT_EDGES] = kept[-2:] = True
    return edges[kept]


def merge(values: Array, masses: Array) -> tuple[Array, Array]:
    """Sort atoms, drop the impossible, and join those that differ only by rounding."""
    values, masses = values[masses > 0], masses[masses > 0]
    if values.size == 0:
        return values, masses
    order = np.argsort(values, kind="stable")
    values, masses = values[order], masses[order]
    starts = np.flatnonzero(np.r_[True, values[1:] > nudge(values[:-1])])
    return values[starts], np.add.reduceat(masses, starts)


class Discrete(Risk):
    """A law given by a table: P(X = values[i]) = probabilities[i].

    `Discrete([c], [1])` is the fixed amount c. Used in lessons 2 and 3.

    Parameters
    ----------
    values : list of float
        The possible values, in any order. Equal values have their probabilities added.
    probabilities : list of float
        One for each value. They must sum to 1.

    Examples
    --------
    >>> X = Discrete([1500, 3000], [0.6, 0.4])
    >>> X.mean(), X.cdf(1500), X.ppf(0.95)
    (2100.0, 0.6, 3000.0)
    """

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        values = check.finite_list("values", values)
        self._tabulate(values, check.shares("probabilities", probabilities, values.size))

    def _tabulate(self, values: Array, weights: Array) -> None:
        self._values, weights = merge(values, weights)
        below, above = np.cumsum(weights), np.cumsum(weights[::-1])[::-1]
        self._masses = weights / below[-1]
        self._below = np.r_[0, below / below[-1]]  # entry i: the mass of the first i atoms
        self._above = np.r_[above / above[0], 0]  # entry i: the mass of the others

    def __repr__(self) -> str:
        if self._values.size > _MOST_SHOWN:
            low, high = self._support
            return f"Discrete({self._values.size:,} values from {low:g} to {high:g})"
        values, masses = (", ".join(f"{x:.10g}" for x in row) for row in self._atoms)
        return f"Discrete([{values}], [{masses}])"

    @property
    def _support(self) -> tuple[float, float]:
        return self._values[0], self._values[-1]

    @property
    def _is_discrete(self) -> bool:
        return True

    @property
    def _atoms(self) -> tuple[Array, Array]:
        return self._values, self._masses

    def _cdf(self, x: Array) -> Array:
        return self._below[self._atoms_up_to(x)]

    def _sf(self, x: Array) -> Array:
        return self._above[self._atoms_up_to(x)]

    def _atoms_up_to(self, x: Array) -> NDArray[np.intp]:
        return np.searchsorted(self._values, nudge(x) + self._slack, side="right")

    def _pdf(self, x: Array) -> Array:
        return np.zeros_like(x)

    def _ppf(self, p: Array) -> Array:
        cdf, sf = thresholds(p)
        from_left = np.searchsorted(self._below[1:], cdf)
        from_right = np.searchsorted(-self._above[1:], -sf)
        return self._values[np.where(p <= 0.5, from_left, from_right)]

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self._values[np.searchsorted(self._below[1:], rng.random(size), side="right")]

    def _moment(self, k: float) -> float:
        return float(self._masses @ self._values**k)

    def _mean(self) -> float:
        return self._moment(1)

    def _variance(self) -> float:
        return float(self._masses @ (self._values - self._mean()) ** 2)

    def _third_cumulant(self) -> float:
        return float(self._masses @ (self._values - self._mean()) ** 3)

    def _log_mgf(self, r: Array) -> Array:
        def one(exponents: Array) -> float:
            if abs(exponents).max() < 1:
                return math.log1p(self._masses @ np.expm1(exponents))
            return special.logsumexp(exponents + np.log(self._masses))

        mean = self._mean()
        return mean * r + np.array([one(each * (self._values - mean)) for each in r])

    @cached_property
    def _areas(self) -> Array:
        """The stop-loss premium at each atom."""
        return np.r_[np.cumsum((np.diff(self._values) * self._above[1:-1])[::-1])[::-1], 0]

    def _stop_loss(self, d: Array) -> Array:
        following = np.searchsorted(self._values[:-1], d, side="right")
        return self._areas[following] + (self._values[following] - d) * self._above[following]

    def _affine(self, factor: float, shift: float) -> Risk:
        slack = slack_after(self._slack, factor, shift)
        return table(tidy(factor * self._values + shift, slack), self._masses, slack)

    def _clip(self, low: float, high: float) -> Risk:
        values = pull(self._values, np.array([low, high]), self._slack)
        return table(np.clip(values, low, high), self._masses, self._slack)

    def __neg__(self) -> Risk:
        if math.isinf(self._support[1] - self._support[0]):  # the table stops short of a tail
            return super().__neg__()
        return table(0.0 - self._values, self._masses, self._slack)


def table(values: Array, weights: Array, slack: float) -> Discrete:
    """A law whose values were calculated, and may be off by `slack`. The weights are rescaled."""
    law = Discrete(values, weights / weights.sum())
    law._slack, law._may_be_a_part = slack, True
    return law


class Empirical(Discrete):
    """The empirical law of a sample: each of its n observations has probability 1 / n.

    Its variance divides by n, not n - 1. It gives no probability to amounts above the largest
    observation. Used in lesson 1.

    Parameters
    ----------
    sample : list or array of float
        The observations, such as `danish_fire().amounts`.

    Examples
    --------
    >>> Empirical([1, 2, 2, 7]).sf(2)
    0.25
    """

    def __init__(self, sample: ArrayLike) -> None:
        sample = check.sample("sample", sample)
        self._size = sample.size
        self._tabulate(sample, np.ones(sample.size))

    def __repr__(self) -> str:
        low, high = self._support
        return f"Empirical({self._size:,} observations from {low:g} to {high:g})"


class IndexedTable(Discrete):
    """A long table, with an index that lets most draws skip the search."""

    @cached_property
    def _index(self) -> NDArray[np.intp]:
        levels = np.arange(_INDEX_SIZE) / _INDEX_SIZE
        return np.searchsorted(self._below[1:], levels, side="right")

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        levels, cdf = rng.random(size), self._below[1:]
        places = self._index[(levels * self._index.size).astype(int)]
        short = np.flatnonzero(cdf[places] <= levels)
        places[short] = np.searchsorted(cdf, levels[short], side="right")
        return self._values[places]
