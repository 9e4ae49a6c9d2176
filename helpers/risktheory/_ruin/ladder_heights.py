"""How far below a level the surplus lands: ladder heights, and the deficit at ruin.

A ladder height Y has density P(X > y) / E[X], so its tail is the claims' stop-loss premium over
their mean (lesson 7). The deficit is the part of the last ladder height that overshoots the
capital s then left. Its law is a mixture over s, which Gauss's rule turns into a finite sum.
"""

from functools import cached_property

import numpy as np
from scipy import special

from risktheory._laws.discrete import fewer_edges
from risktheory._laws.inner_interface import Tail
from risktheory._laws.numerical_defaults import COMPUTED, moment_about
from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array, Function
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.quadrature import gauss_points, log_integral

_BLOCK = 2**18  # values worked out at once, so that each array stays at 2 MB
_MOST_MGF_PANELS = 1e5  # a chosen limit; below it exp(r x) changes by a factor of e on a panel
# The panels for the capital that is left. All are chosen.
_PANELS, _PANELS_WITH_ATOMS = 32, 128  # of equal width; atoms put corners in ψ
_HALVINGS = 12  # towards each end, panels shrink to 2^-12 of a mean claim
_FEW_ATOMS = 16  # up to this many get edges of their own
_SLIVER = 1e-9  # a narrower panel, relative to its position, is merged with the next


class Overshoot(Risk):
    """The law of Y - s given Y > s, for a ladder height Y and a level s with the given weights."""

    def __init__(self, claims: Risk, levels: Array, weights: Array, name: str) -> None:
        self._claims, self._levels, self._name = claims, levels, name
        self._weights = weights / (weights @ claims.stop_loss(levels))

    def __repr__(self) -> str:
        return self._name

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, self._claims._support[1]

    @property
    def _right(self) -> Tail:
        return Tail(self._claims._right.index - 1, self._claims._right.rate)

    @property
    def _precision(self) -> float:
        return self._claims._precision

    @cached_property
    def _claim_knots(self) -> Array:
        knots = self._claims._knots
        return np.union1d(knots, np.linspace(0, knots[0], 9))

    @cached_property
    def _knots(self) -> Array:
        """An atom of the claims makes only a corner here, and a total's light ones are slight."""
        if self._claims._precision < COMPUTED:
            return self._claim_knots
        return fewer_edges(self._claim_knots, *self._claims._atoms)

    def _average(self, function: Function, y: Array) -> Array:
        blocks = np.array_split(np.maximum(y, 0), y.size * self._levels.size // _BLOCK + 1)
        shifted = (block[:, None] + self._levels for block in blocks if block.size)
        rows = [function(x.ravel()).reshape(x.shape) @ self._weights for x in shifted]
        return np.concatenate(rows) if rows else y

    def _sf(self, x: Array) -> Array:
        return np.where(x <= 0, 1.0, np.clip(self._average(self._claims._expected_excess, x), 0, 1))

    def _cdf(self, x: Array) -> Array:
        return 1 - self._sf(x)

    def _pdf(self, x: Array) -> Array:
        return np.where(x < 0, 0.0, np.maximum(self._average(self._claims._sf, x), 0))

    @averaging()
    def _moment(self, k: float) -> float:
        """Each level s contributes the integral of (x - s)^k P(X > x) beyond s."""
        if not float(k).is_integer():
            return super()._moment(k)
        top, knots = self._levels.max(), self._claim_knots
        edges = np.unique(np.r_[self._levels, knots[knots < top]])
        x, weights = (each.ravel() for each in gauss_points(edges[:-1], edges[1:]))
        areas = weights * self._claims._sf(x)
        starts = zip(self._levels, np.searchsorted(x, self._levels), strict=True)
        totals = np.array([areas[i:] @ (x[i:] - level) ** int(k) for level, i in starts])
        for j in range(int(k) + 1):  # past the top, expand ((x - top) + (top - s))^k
            beyond = self._excess_moment(top, j + 1) / (j + 1)
            totals += special.binom(k, j) * (top - self._levels) ** (k - j) * beyond
        return float(self._weights @ totals)

    def _excess_moment(self, top: float, k: int) -> float:
        """E[(X - top)+^k]. A total's own knots serve, since new ones would be costly."""
        if self._claims._precision > COMPUTED:
            return moment_about(self._claims, k, top, only_above=True)
        return self._claims.excess(top).moment(k)

    def _mean(self) -> float:
        return self._moment(1.0)

    def _variance(self) -> float:
        return self._moment(2.0) - self._mean() ** 2

    def _third_cumulant(self) -> float:
        return self._moment(3.0) - 3 * self._mean() * self._variance() - self._mean() ** 3

    def _log_mgf(self, r: Array) -> Array:
        return np.array([self._one_log_mgf(each) for each in r])

    def _one_log_mgf(self, r: float) -> float:
        """Each level s contributes exp(-r s) times the integral of exp(r x) P(X > x) beyond s."""

        def log_height(x: Array) -> Array:
            return r * x + self._claims._log_sf(x)

        top, knots = self._levels.max(), self._claim_knots
        edges = np.linspace(0, top, int(min(abs(r) * top, _MOST_MGF_PANELS)) + 2)
        edges = np.unique(np.r_[edges, self._levels, knots[knots < top]])
        x, weights = gauss_points(edges[:-1], edges[1:])
        panels = special.logsumexp(log_height(x.ravel()).reshape(x.shape), 1, weights)
        far = np.r_[top, knots, top + 2.0 ** np.arange(-2, 60) / abs(r)]
        far = np.unique(np.clip(far, top, max(top, self._support[1])))
        rough = self._precision > COMPUTED
        last = log_integral(log_height, far, rough) if far.size > 1 else -np.inf
        beyond = np.logaddexp.accumulate(np.r_[last, panels[::-1]])[::-1]
        logs = beyond[np.searchsorted(edges, self._levels)] - r * self._levels
        return special.logsumexp(logs, b=self._weights)


class LadderHeight(Overshoot):
    """The drop from one record low to the next, with density P(X > y) / E[X]."""

    def __init__(self, claims: Risk) -> None:
        super().__init__(claims, np.zeros(1), np.ones(1), f"ladder height of {claims}")

    def _moment(self, k: float) -> float:
        return self._claims._moment(k + 1) / ((k + 1) * self._claims._mean())

    def _log_mgf(self, r: Array) -> Array:
        logs = self._claims._log_mgf(r)  # the mgf is (M(r) - 1) / (r E[X])
        return np.maximum(logs, 0) + np.log(-np.expm1(-abs(logs)) / abs(r * self._claims._mean()))


def deficit(claims: Risk, psi: Function, u: float, name: str) -> Risk:
    """Ruin is a ladder height that overshoots what the earlier ones have left of the capital.

    Those earlier ones total x with a weight proportional to -dψ(x), and an atom at x = 0.
    """
    top = min(u, claims._support[1])
    graded = claims.mean() * 2.0 ** np.arange(-_HALVINGS, np.log2(u / claims.mean()))
    atoms = claims._atoms[0] if claims._atoms[0].size <= _FEW_ATOMS else np.empty(0)
    cuts = np.r_[
        np.linspace(0, top, 1 + (_PANELS_WITH_ATOMS if claims._atoms[0].size else _PANELS)),
        graded,
        u - graded,
        atoms,
        u - atoms,
    ]
    edges = np.unique(np.clip(cuts, 0, top))
    edges = edges[np.r_[np.diff(edges) > _SLIVER * edges[1:], True]]
    levels, _ = gauss_points(edges[:-1], edges[1:])
    points = np.c_[edges[:-1], levels, edges[1:]]
    values = psi(np.r_[0, np.maximum(u - points.ravel(), 0)])
    # On each panel, differentiate the polynomial through ψ at its ends and its Gauss points.
    nodes, weights = np.polynomial.legendre.leggauss(levels.shape[1])
    fits = np.polynomial.legendre.legfit(
        np.r_[-1, nodes, 1], values[1:].reshape(points.shape).T, nodes.size + 1
    )
    masses = np.polynomial.legendre.legval(nodes, np.polynomial.legendre.legder(fits)) * weights
    return Overshoot(claims, np.r_[u, levels.ravel()], np.r_[1 - values[0], masses.ravel()], name)
