"""The chance that a claim exceeds an independent threshold, for any two laws.

P(X > V) is the average over X of P(V < x): a sum over the atoms of X, and Gauss's rule (see
`_numerics/quadrature.py`) on its density. An exponential threshold needs only the mgf of X, as
lesson 16 shows.
"""

import math
from functools import cached_property

import numpy as np

from risktheory._laws.as_phase_type import recognise
from risktheory._laws.numerical_defaults import COMPUTED
from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array
from risktheory._numerics.quadrature import gauss_points

_ROUNDING = 1e-9  # a chosen margin: less weight than this is not really missing
_EVEN_PANELS = 256  # chosen, so that exp(r x) changes little on each
_HALVINGS = 1000  # towards the lowest claim, where the density may be infinite: to about 1e-301


class Comparison:
    """P(X > V) and P(X ≤ V), when each claim X is weighted by exp(r X)."""

    def __init__(self, claims: Risk, threshold: Risk) -> None:
        self._X, self._V = claims, threshold

    def shares(self, r: float = 0.0) -> Array:
        if exponential := recognise(self._V, most=1):  # P(V ≥ x) = exp(-βx) only shifts r
            log_small = min(self._X.log_mgf(r - exponential._exits[0]) - self._X.log_mgf(r), 0.0)
            return np.array([0.0 - math.expm1(log_small), math.exp(log_small)])
        if not r and self._V._is_discrete:
            values, masses = self._V._atoms
            return np.array([self._X.sf(values), self._X.cdf(values)]) @ masses
        x, log_masses, outcomes = self._table
        logs = log_masses + r * x
        weights = np.exp(logs - logs.max())
        if r and self._X._support[1] == math.inf:  # the weight may lie beyond the table's end
            weights = np.exp(logs - self._X.log_mgf(r))
            missing = 1 - weights.sum()
            weights[x.argmax()] += missing if missing > _ROUNDING else 0
        shares = outcomes @ weights
        return shares / shares.sum()

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """Values of X, the logs of their probabilities, and P(V < x) and P(V ≥ x) for each."""
        with np.errstate(all="ignore"):
            x, masses = self._X._atoms
            if not self._X._is_discrete:
                nodes, weights = self._quadrature()
                x, masses = np.r_[x, nodes], np.r_[masses, weights]
            x, masses = x[masses > 0], masses[masses > 0]
            ties = self._V._pmf(x)
            outcomes = np.maximum([self._V._cdf(x) - ties, self._V._sf(x) + ties], 0)
        return x, np.log(masses), outcomes

    def _quadrature(self) -> tuple[Array, Array]:
        """Points and weights for the claims' density, on panels where both laws are smooth."""
        X = self._X
        low, high = X._knots[[0, -1]]
        halvings = _HALVINGS if X._precision < COMPUTED else 0  # a total's knots go near enough
        near_low = low + (high - low) * 2.0 ** -np.arange(float(halvings))
        edges = np.r_[X._knots, self._V._knots, np.linspace(low, high, _EVEN_PANELS + 1), near_low]
        edges = np.unique(np.clip(edges, low, high))
        x, weights = gauss_points(edges[:-1], edges[1:])
        weights = np.nan_to_num(weights * X._pdf(x.ravel()).reshape(x.shape), posinf=0)
        # The density may be infinite at an end, so give each panel its exact probability.
        below = X._cdf(edges)
        exact = np.where(below[1:] < 0.5, np.diff(below), -np.diff(X._sf(edges)))
        exact = np.maximum(exact - X._pmf(edges[1:]), 0)
        weights *= np.nan_to_num(exact / weights.sum(axis=1), posinf=0)[:, None]
        return x.ravel(), weights.ravel()
