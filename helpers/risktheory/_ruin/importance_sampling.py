"""Tilted claims to draw from, and the choice of the tilt, for simulating rare ruin.

Under the Esscher transform large claims are common, and so is ruin. Each ruined path is then
given a weight that undoes the tilt. See "Tilting the insurer" and "The weight of a path" in
lesson 8b.

The transform itself is in `_laws/esscher.py`. A draw from its general form needs a search for a
quantile, which is too slow here. So most laws are first replaced by a long table.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from risktheory._laws.counts import Poisson
from risktheory._laws.discrete import IndexedTable
from risktheory._laws.esscher import tilt, tilted_masses
from risktheory._laws.light_tailed import Gamma, Normal
from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array
from risktheory._numerics.quadrature import gauss_points
from risktheory._totals.compound import Compound, Total
from risktheory._totals.esscher import has_named_counts, tilted_terms

_FEWEST_PANELS = 1500  # a chosen size for the table; each panel gives it 8 values
_TABLE_ERROR = 1e-5  # allowed in log M(r): a chosen margin, far below a simulation's own error
_FEW_DRAWS = 100  # chosen: a total of so few claims is drawn from them, with no costly density
_LEAST_LOG_WEIGHT = -700  # exp(-700) = 1e-304 is near the smallest float
# The search for the best r. These are chosen: any r gives an unbiased estimate.
_FIRST_TRY = 0.1  # divided by the claims' standard deviation
_NEAR_EDGE = 0.99  # of the r at which the mgf becomes infinite
_R_TOLERANCE = 1e-4


def tilt_for_drawing(claims: Risk, r: float) -> Risk:
    """`tilt(claims, r)`, or a table close to it that is quick to draw from."""
    if isinstance(claims, Gamma | Normal):
        return tilt(claims, r)
    if isinstance(claims, Compound) and isinstance(claims.counts, Poisson):
        (term,) = tilted_terms(claims, r, tilt_for_drawing)
        return Compound(term.counts, term.claims)
    if isinstance(claims, Total) and _is_quick_by_terms(claims):
        return Total(tilted_terms(claims, r, tilt_for_drawing), f"{claims}, tilted")
    with np.errstate(all="ignore"):
        values, masses = _as_table(claims)
        log_mgf = scipy.special.logsumexp(np.log(masses) + r * values)
        if abs(log_mgf - claims.log_mgf(r)) > _TABLE_ERROR:
            raise ValueError(
                f"Tilting {claims} by r = {r:g} rests on a tail too small for a float. "
                "Use method='plain' or ruin_probability."
            )
        return IndexedTable(values, tilted_masses(values, masses, r))


def _is_quick_by_terms(total: Total) -> bool:
    return has_named_counts(total) and total._draw_cost < _FEW_DRAWS and not total._is_discrete


def _as_table(claims: Risk) -> tuple[Array, Array]:
    """Values and their probabilities: the atoms, and Gauss points in place of the density."""
    values, masses = claims._atoms
    if claims._is_discrete:
        return values, masses
    knots = claims._knots
    pieces = _FEWEST_PANELS // knots.size + 1  # between one knot and the next
    places = np.linspace(0, knots.size - 1, (knots.size - 1) * pieces + 1)
    edges = np.interp(places, np.arange(knots.size), knots)
    x, weights = gauss_points(edges[:-1], edges[1:])
    density = np.nan_to_num(claims._pdf(x.ravel()), posinf=0) * weights.ravel()
    missed = max(1 - masses.sum() - density.sum(), 0)  # under a spike at the lowest value
    return np.r_[values, x.ravel(), knots[0]], np.r_[masses, density, missed]


def best_tilt(
    growth: Callable[[float], float], least: float, claims: Risk, u: float, horizon: float
) -> float:
    """The r ≥ `least` that makes the largest weight, exp(-r u + growth(r) horizon), smallest.

    Under it the typical path is ruined by the horizon.
    """
    if horizon == math.inf:
        return least

    def log_weight(r: float) -> float:
        return max(growth(r) * horizon - r * u, _LEAST_LOG_WEIGHT)

    edge, spread = claims._right.rate, claims.std() or claims.mean()
    high = min(2 * least + _FIRST_TRY / spread, (least + edge) / 2)
    while log_weight(high) < log_weight((least + high) / 2) and high < _NEAR_EDGE * edge:
        high = min(2 * high, (high + edge) / 2)
    options = {"xatol": _R_TOLERANCE * high}
    return scipy.optimize.minimize_scalar(log_weight, bounds=(least, high), options=options).x
