"""The distribution of a total: its exact outcomes and its smooth remainder, put together.

Outcomes that give jumps and corners come from `exact_outcomes.py`. What is left is smooth,
and comes from the FFT of lesson 3, on the grids of `adaptive_grids.py`. A probability is the sum
of the two parts, and a quantile is found by searching that sum. A total on a lattice too long to
list is smooth too, and gets its steps back by a continuity correction.

For the FFT as a way to compound laws, see S. Mildenhall, "Aggregate: fast, accurate, and flexible
approximation of compound probability distributions" (Annals of Actuarial Science, 2024).
"""

import math
import warnings
from abc import abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from risktheory._laws import numerical_defaults
from risktheory._laws.numerical_defaults import COMPUTED
from risktheory._laws.risk import Risk
from risktheory._numerics.bisection import first_true
from risktheory._numerics.checks import AccuracyWarning, Array, FloatOrArray, warn_inaccurate
from risktheory._numerics.pointwise import (
    averaged_over,
    averaging,
    is_integrating,
    is_pointwise,
    pointwise,
    searching,
)
from risktheory._numerics.quadrature import adaptive_integrals, by_length
from risktheory._totals.adaptive_grids import HIGHEST_LEVEL, Remainder
from risktheory._totals.atoms import multiples
from risktheory._totals.exact_outcomes import Exact, Term
from risktheory._totals.far_tail import UNHEEDED
from risktheory._totals.fourier_lattice import Summands
from risktheory._totals.one_large_claim import OneLargeClaim

_PRECISION = 1e-7  # claimed for the sf; the grids aim at about 1e-8
_PROMISE = 1e-6  # a larger error in a probability brings a warning
_TAIL_SHARE = 1e-3  # so does an error above this share of a tail probability that was asked for
_ROUNDING = 1e-13  # the least error of the cdf, since two grids may agree by chance
_LANDMARK_LEVELS = np.array([1e-6, 0.01, 0.25, 0.5, 0.75, 0.99])  # of what is above the least value

# The rest are chosen margins.
_NO_EXACT_MASS = 1e-18  # too little to change a cdf
_NEAR_FAR = 10  # a search uses the far tail's panes for levels up to this many times `far`
_DENSITY_STEP = 1e-5  # relative step of the central difference that gives the far density
_INSIDE = 1e-9  # keeps a point on the intended side of the border between two panes
_FAR_BELOW = 1e300  # where the search for a quantile begins if the total has no lower bound
_ON_LATTICE = 1e-14  # an amount this near a point of the lattice, relative to its size, is on it
_FEW_PREMIUMS, _PREMIUM_GAP = 16, 1e-6  # so many far premiums are integrated to this share
_CROWDED = 50_000  # unless the knots are so many that they need no halving
_FEW_ATOMS, _FELT = 100, 1e-8  # among more atoms, a landmark holds this share of the tail beyond it
_BOUND_RATES = np.array([1.1, 1.3, 2, 4])  # as multiples of the least r that could give that bound
_CACHES = "_exact", "_remainder", "_one_large_claim", "_flat_terms", "_last_quantiles"


class TotalDistribution(Risk):
    """The distribution functions and quantiles of a sum of independent terms."""

    @property
    @abstractmethod
    def _flat_terms(self) -> list[Term]:
        """The terms, with those that are themselves totals opened up where that helps."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in super().__getstate__().items() if name not in _CACHES
        }

    def __setstate__(self, state: dict[str, Any]) -> None:  # earlier versions pickled their grids
        vars(self).update({name: value for name, value in state.items() if name not in _CACHES})

    @cached_property
    def _exact(self) -> Exact:
        with np.errstate(all="ignore"), pointwise(False):
            return Exact(self._flat_terms, self._slack)

    @cached_property
    def _remainder(self) -> Remainder | None:
        """None if every outcome is exact."""
        exact = self._exact
        pairs = zip(self._flat_terms, exact.loose, strict=True)
        if sum(term.counts._support[1] for term, loose in pairs if loose) <= exact.singles:
            return None
        with np.errstate(all="ignore"), pointwise(False):
            return Remainder(Summands(self._flat_terms, exact))

    @cached_property
    def _one_large_claim(self) -> OneLargeClaim | None:
        if not (self._remainder and any(term.claims._right.rate == 0 for term in self._flat_terms)):
            return None
        with pointwise(False):
            return OneLargeClaim(
                self._flat_terms, abs(self._remainder.start) + self._remainder.width
            )

    @property
    def _is_discrete(self) -> bool:
        discrete = all(term.claims._is_discrete for term in self._flat_terms)
        return discrete and self._exact.is_discrete

    @property
    def _atoms(self) -> tuple[Array, Array]:
        return self._exact.atoms

    @property
    def _precision(self) -> float:
        return _PRECISION

    @property
    def _tail_floor(self) -> float:
        return self._exact.floor + sum(N._mean() * X._tail_floor for N, X in self._flat_terms)

    @cached_property
    def _landmarks(self) -> Array:
        """An atom at the least value may hold nearly everything, so the levels start above it."""
        if self._exact.is_discrete:
            return np.r_[self._support, self._atoms[0]]
        with np.errstate(all="ignore"), averaging():
            above = self._survival(np.array(self._support[:1]), deep=False)[0]
            tails = above * (1 - _LANDMARK_LEVELS)
            jumps = self._exact.unlisted_jumps(_PRECISION * above.item())
            values, masses = self._atoms
            if values.size > _FEW_ATOMS:
                values = values[masses > _FELT * self._survival(values, deep=True)[0]]
            return np.r_[self._support, values, jumps, self._search(1 - tails, tails)]

    def _corrected(self, x: Array) -> Array:
        """The continuity correction: the middle of the lattice's step that holds each x."""
        span = None if is_integrating() else self._exact.span  # the steps add nothing to an area
        return (np.floor(numerical_defaults.nudge(x) / span) + 0.5) * span if span else x

    def _distribution(self, x: Array, goals: Array | None = None) -> tuple[Array, Array]:
        """The cdf and its errors. A search gives `goals`, and is accurate only near them."""
        values, errors = np.ones_like(x), np.zeros_like(x)
        inside = x < self._support[1]
        values[inside] = self._exact.evaluate("_cdf", x[inside])
        if self._remainder:
            rest = None if goals is None else (goals - values)[inside]
            smooth, errors[inside] = self._remainder.cdf(self._corrected(x[inside]), rest)
            values[inside] += smooth
        return np.clip(values, 0, 1), errors

    def _survival(self, x: Array, deep: bool, goals: Array | None = None) -> tuple[Array, Array]:
        """The sf and its errors. Only if `deep` do its smallest values keep their digits."""
        values, errors = np.zeros_like(x), np.zeros_like(x)
        todo, remainder = np.flatnonzero(x < self._support[1]), self._remainder
        if remainder and (x[todo] > remainder.top(1)).any() and self._one_large_claim:
            holds, limits = self._one_large_claim.sf(x[todo])
            values[todo[holds]], todo = limits, todo[~holds]
        values[todo] = self._exact.evaluate("_sf", x[todo])
        if remainder and deep:
            smooth, errors[todo] = remainder.sf(self._corrected(x[todo]), values[todo])
            values[todo] += smooth
        elif remainder:
            rest = None if goals is None else remainder.mass - (goals - values)[todo]
            smooth, errors[todo] = remainder.cdf(self._corrected(x[todo]), rest)
            values[todo] += remainder.mass - smooth
        errors[todo] += self._exact.cut
        return np.clip(values, 0, 1), errors

    def _check(self, x: Array, errors: Array, tails: Array | None = None) -> None:
        """Warn of a large error, or of one that is large beside a tail that was asked for."""
        allowed = np.full_like(x, _PROMISE)
        if tails is not None and is_pointwise():
            allowed = np.clip(_TAIL_SHARE * tails, UNHEEDED, _PROMISE)
        if not (errors > allowed).any():
            return
        worst = (errors / allowed).argmax()
        advice = "If the claims are a sample, rounding them to a coarser unit gives exact results."
        if self._exact.complete and not self._exact.is_discrete:
            advice = "No grid is fine enough just there. Try a nearby amount, or simulate with rvs."
        warn_inaccurate(
            f"Near {x[worst]:.8g}, probabilities of {self} may be off by {errors[worst]:.1g}. "
            + advice
        )

    def _cdf(self, x: Array) -> Array:
        values, errors = self._distribution(x)
        self._check(x, errors)
        return values

    def _sf(self, x: Array) -> Array:
        values, errors = self._survival(x, deep=True)
        if is_pointwise() and (lost := (errors > UNHEEDED) & (errors > values)).any():
            bounds = self._tail_bound(x[lost])
            values[lost], errors[lost] = np.fmin([values[lost], errors[lost]], bounds)
        self._check(x, errors, values)
        return values

    def _tail_bound(self, x: Array) -> Array:
        """Chernoff's bound, P(S > x) ≤ M(r) exp(-r x), at an r that shows x to be out of reach."""
        bounds, r = np.ones_like(x), -math.log(UNHEEDED) / x.max()
        with suppress(AccuracyWarning), warnings.catch_warnings(), pointwise(False):
            warnings.simplefilter("error", AccuracyWarning)  # a doubtful mgf proves nothing
            for each in r * _BOUND_RATES[(r > 0) & (r * _BOUND_RATES < self._right.rate)]:
                bounds = np.fmin(bounds, np.exp(self._log_mgf(np.array([each])) - each * x))
                if bounds.max() < UNHEEDED:
                    break
        return bounds

    def pdf(self, x: ArrayLike) -> FloatOrArray:
        return self.pmf(x) if self._exact.span else super().pdf(x)

    def _pdf(self, x: Array) -> Array:
        self._warn_of_unlisted_atoms()
        return np.where(x > self._support[1], 0, self._exact.evaluate("_pdf", x) + self._density(x))

    def _density(self, x: Array) -> Array:
        """That of the remainder."""
        if not (remainder := self._remainder):
            return np.zeros_like(x)
        tails, errors = self._survival(x, deep=False)
        self._check(x, errors)
        result = remainder.density(x)
        if (far := np.isfinite(x) & (tails < remainder.far)).any():
            step = _DENSITY_STEP * (x[far] - remainder.start)
            ends = x[far] - step, x[far] + step
            above = [remainder.sf(y, self._exact.evaluate("_sf", y))[0] for y in ends]
            result[far] = np.maximum(np.nan_to_num((above[0] - above[1]) / (2 * step)), 0)
        return result

    def _pmf(self, x: Array) -> Array:
        result = self._exact.pmf(x)
        if (span := self._exact.span) and self._remainder:
            on = (abs(x - span * np.round(x / span)) <= _ON_LATTICE * abs(x)) & (x != 0)
            upper, errors = self._remainder.cdf(x[on] + span / 2)
            steps = upper - self._remainder.cdf(x[on] - span / 2)[0]
            far = self._remainder.mass - upper < self._remainder.far
            steps[far] = span * self._density(x[on][far])
            self._check(x[on], errors, np.where(far, 1, np.maximum(steps, self._remainder.far)))
            result[on] += np.maximum(steps, 0)
        elif x.any():
            self._warn_of_unlisted_atoms()
        return result

    def _warn_of_unlisted_atoms(self) -> None:
        if self._exact.complete:
            return
        lacks = (np.array([min(X._atoms[1].sum(), 1.0) - 1]) for _, X in self._flat_terms)
        logs = sum(N._log_pgf(w)[0] for (N, _), w in zip(self._flat_terms, lacks, strict=True))
        if math.exp(logs) - self._atoms[1].sum() > _ROUNDING:
            warn_inaccurate(
                f"{self} has too many atoms to list, so those of two or more claims are smoothed "
                "into its density. Round the claims to a coarser unit to keep them."
            )

    def _ppf(self, p: Array) -> Array:
        if self._exact.is_discrete:
            return self._exact.parts[0].law._ppf(p)
        if (x := self._last_quantiles.get(key := (p.tobytes(), averaged_over()))) is None:
            x = self._new_quantiles(p)
            self._last_quantiles.clear()
            self._last_quantiles[key] = x
        self._check_quantiles(x, p, 1 - p)
        return x.copy()

    @cached_property
    def _last_quantiles(self) -> dict[tuple[bytes, float], Array]:
        """The last answer, by its levels, since a TVaR often follows a VaR at the same level."""
        return {}

    def _new_quantiles(self, p: Array) -> Array:
        x, remainder = np.full_like(p, np.nan), self._remainder
        # With many claims the whole law is smooth, and its body needs no bisection.
        if remainder and self._exact.mass < _NO_EXACT_MASS and not self._exact.span:
            body = (p > remainder.far) & (p < 1 - _NEAR_FAR * remainder.far)
            if body.any():
                x[body] = remainder.quantiles(p[body])
        if (rest := np.isnan(x)).any():
            x[rest] = self._search(*numerical_defaults.thresholds(p[rest]))
        return x

    def _isf(self, q: Array) -> Array:
        if self._exact.is_discrete:
            return self._exact.parts[0].law._isf(q)
        cdf = numerical_defaults.thresholds(1 - q)[0]
        x = self._search(cdf, q * (1 + _ROUNDING))
        self._check_quantiles(x, 1 - q, q)
        return x

    def _check_quantiles(self, x: Array, p: Array, q: Array) -> None:
        if is_pointwise() and any(X._precision > COMPUTED for _, X in self._flat_terms):
            self._exact.evaluate("_cdf", x)  # so that a total within this one can warn
        if not self._remainder:
            return
        between = self._exact.pmf(x) == 0
        x, p, q = x[between], p[between], q[between]
        errors = self._remainder.cdf(self._corrected(x))[1] + _ROUNDING
        if (far := q < _NEAR_FAR * self._remainder.far).any():
            errors[far] = self._survival(x[far], deep=True)[1]
        errors[(q < p) & ~far] -= _ROUNDING
        self._check(x, errors, np.minimum(p, q))

    @searching()
    def _search(self, cdf: Array, sf: Array) -> Array:
        """The smallest amounts at which the cdf has risen, and so the sf fallen, to these."""
        remainder = self._remainder
        deep = sf < (_NEAR_FAR * remainder.far if remainder else 0)
        upper = sf < cdf

        def reached(x: Array, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
            x, rows = np.broadcast_arrays(x, rows)
            result = np.empty(x.shape, bool)
            if (mine := ~upper[rows]).any():
                goals = cdf[rows[mine]]
                result[mine] = self._distribution(x[mine], goals)[0] >= goals
            for far in False, True:
                if (mine := upper[rows] & (deep[rows] == far)).any():
                    goals = sf[rows[mine]]
                    result[mine] = self._survival(x[mine], far, goals)[0] <= goals
            return result

        low, high = np.clip(self._support, -_FAR_BELOW, _FAR_BELOW)
        result, rows = np.full_like(cdf, low), np.arange(cdf.size)
        if not (rows := rows[~reached(result, rows)]).size:
            return result
        if remainder:  # each pane costs time, so the search is kept to those that it needs
            has_mean = all(term.claims._right.index > 1 for term in self._flat_terms)
            guess = np.array([self._mean() if has_mean else remainder.top(0)])
            last = math.ceil(np.nan_to_num(remainder.level(guess)).clip(0)[0])
            while last < HIGHEST_LEVEL:
                if reached(np.array([remainder.top(last - _INSIDE)]), rows).all():
                    break
                last += 1
            high = min(high, remainder.top(last - _INSIDE))
            for level in range(last - 1, remainder.lowest - 1, -1):
                if not reached(np.array([edge := remainder.top(level + _INSIDE)]), rows).any():
                    low = edge
                    break
        ends = np.full(rows.size, low), np.full(rows.size, high)
        result[rows] = first_true(lambda x: reached(x, rows[:, None]), *ends)
        if span := self._exact.span:
            return multiples(np.round(result / span), span)
        return numerical_defaults.snap(result, self._atoms[0])

    @averaging()
    def _stop_loss(self, d: Array) -> Array:
        result = self._exact.evaluate("_expected_excess", d)
        if remainder := self._remainder:
            tails, errors = self._survival(d, deep=False)
            # E[(S - d)+] = E[S] - d + E[(d - S)+], and the last needs only the law below d.
            result += self._mean() - self._exact.mean() - d * remainder.mass
            far = tails < remainder.far
            result[~far] += remainder.area(d[~far])
            self._check(d[~far], errors[~far])
            if far.any():
                result[far] = self._far_stop_loss(d[far])
        return result

    @averaging()
    def _far_stop_loss(self, d: Array) -> Array:
        """Far out the knots may pass over slight steps, so a few premiums get their own panels."""
        if d.size > _FEW_PREMIUMS or (self._exact.complete and self._knots.size > _CROWDED):
            return super()._stop_loss(d)
        knots, near, ends = self._knots, [], []
        tails = self._sf(knots)
        for start, tail in zip(d, self._sf(d), strict=True):
            edges = np.r_[start, knots[(knots > start) & (tails > _PRECISION * tail)]]
            edges = np.r_[edges, knots[knots > edges[-1]][:1]]
            near.append(adaptive_integrals(by_length(self._sf), edges, _PREMIUM_GAP)[1].sum())
            ends.append(edges[-1])
        return super()._stop_loss(np.array(ends)) + near
