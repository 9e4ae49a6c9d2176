"""The classical risk model: Poisson arrivals, independent claims and a steady premium."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from risktheory._laws.as_phase_type import recognise
from risktheory._laws.conversion import RiskLike, as_claims
from risktheory._laws.counts import NegativeBinomial, Poisson
from risktheory._laws.exponential_sum import ExponentialSum, exponential_sum
from risktheory._laws.light_tailed import Exponential
from risktheory._laws.numerical_defaults import COMPUTED
from risktheory._laws.phase_type import PhaseType, propagate
from risktheory._laws.risk import Risk
from risktheory._numerics import checks as check
from risktheory._numerics.checks import Array, FloatOrArray, elementwise
from risktheory._numerics.quadrature import integrals
from risktheory._ruin import approximations, infinite_horizon, ladder_heights, seal_formulas
from risktheory._ruin.adjustment_coefficient import positive_root
from risktheory._ruin.importance_sampling import tilt_for_drawing
from risktheory._ruin.independent_increments import IndependentIncrements
from risktheory._ruin.surplus_model import State, capitals, horizons
from risktheory._ruin.treaty_terms import split_at_layer, treaty_price
from risktheory._totals.compound import Compound

_ROUNDING = 1e-14  # some fifty rounding errors: a smaller relative difference counts as none
_LONGEST_WAIT = 50  # in mean waits; a longer one has probability exp(-50) = 2e-22
_RAREST_RUIN = 1e-280  # floats begin to lose digits at 2e-308, and the deficit divides by ψ
_MOST_PHASES = 100  # a chosen limit, past which the grids serve instead
_MOST_PHASE_LENGTHS = 1e7  # in the capital; beyond, a matrix exponential's rounding errors show
_LARGE_CAPITAL = 50  # in mean claims; below this the Cramér-Lundberg limit is not tried
_LAST_EXPONENT = 650  # the grids multiply by exp(R u), which overflows at exp(709)
_RARE_EXPONENT = 10  # chosen: below exp(-10) Seal's formulas need a tilt to keep their digits
_MANY_CLAIMS = 1000  # a chosen horizon, at which Seal's formulas are still quick


class CramerLundberg(IndependentIncrements):
    """The classical risk model, U(t) = u + c t - S(t), with claims from a Poisson process.

    S(t) is the total of the claims up to time t. Ruin is a surplus U(t) below zero at any
    moment. The capital u is given later, to methods such as `ruin_probability`. Taught in
    lessons 4 to 8.

    Parameters
    ----------
    claims : Risk or scipy law
        The law of one claim X, which cannot be negative.
    claim_rate : float
        λ, the expected number of claims in one unit of time.
    loading : float, optional
        θ in c = (1 + θ) λ E[X], as a fraction: 0.1 for 10%. Give this or `premium`.
    premium : float, optional
        c, the income in one unit of time.

    Examples
    --------
    >>> from risktheory import Exponential
    >>> model = CramerLundberg(Exponential(mean=10), claim_rate=1, loading=0.1)
    >>> round(model.premium, 6), round(model.ruin_probability(100), 4)
    (11.0, 0.3663)
    """

    def __init__(
        self,
        claims: RiskLike,
        *,
        claim_rate: float,
        loading: float | None = None,
        premium: float | None = None,
    ) -> None:
        risk, rate = as_claims(claims), check.positive("claim_rate", claim_rate)
        if (loading is None) == (premium is None):
            raise ValueError("Give exactly one of loading and premium, as in loading=0.2.")
        if premium is not None:
            self._set(risk, rate, check.positive("premium", premium))
            return
        if (loading := check.number("loading", loading)) <= -1:
            raise ValueError(f"loading must be above -1 to leave any premium, not {loading:g}.")
        if (mean := risk.mean()) in (0, math.inf):
            raise ValueError(f"A loading multiplies the mean claim, here {mean:g}. Give premium=.")
        self._set(risk, rate, (1 + loading) * rate * mean, loading)

    def _set(self, claims: Risk, rate: float, premium: float, loading: float | None = None) -> None:
        self._claims, self._rate, self._premium = claims, rate, premium
        self._mean = claims.mean()
        if loading is None and self._mean == 0:
            loading = math.copysign(math.inf, premium) if premium else 0.0
        elif loading is None:
            loading = premium / (rate * self._mean) - 1
            loading = 0.0 if abs(loading) < _ROUNDING else loading  # no profit made of rounding
        self._loading = loading

    def __repr__(self) -> str:
        return (
            f"CramerLundberg({self._claims}, claim_rate={self._rate:.10g}, "
            f"premium={self._premium:.10g})"
        )

    @property
    def claim_rate(self) -> float:
        """λ, the expected number of claims in one unit of time."""
        return self._rate

    @property
    def loading(self) -> float:
        """θ, the share by which the premium exceeds expected claims."""
        return self._loading

    def ruin_on_first_claim(self, u: ArrayLike) -> FloatOrArray:
        """P(X > u + c T): the first claim, at time T, exceeds all that the insurer has by then.

        It is only a part of ψ(u). Taught in lesson 5.

        Parameters
        ----------
        u : float or array
            The initial capital, zero or more.

        Examples
        --------
        >>> model = CramerLundberg(Exponential(mean=1), claim_rate=1, loading=0.25)
        >>> round(model.ruin_on_first_claim(0), 4)  # 1 / (2 + θ)
        0.4444
        """
        income = self._premium / self._rate  # expected, before the first claim

        def one(capital: float) -> float:
            if income == 0 or capital == math.inf:
                return self._claims.sf(capital)
            waits = np.r_[
                np.arange(0, _LONGEST_WAIT, 0.5), (self._claims._knots - capital) / income
            ]
            edges = np.unique(np.clip(np.r_[waits, -capital / income], 0, _LONGEST_WAIT))
            return integrals(
                lambda t: np.exp(-t) * self._claims._sf(capital + income * t), edges[:-1], edges[1:]
            ).sum()

        return elementwise(lambda flat: np.array([one(each) for each in flat]), capitals(u))

    def ruin_bounds(
        self, u: ArrayLike, *, step: float | None = None
    ) -> tuple[FloatOrArray, FloatOrArray]:
        """A lower and an upper bound on ψ(u), from ladder heights rounded down and up.

        Taught in lesson 7b.

        Parameters
        ----------
        u : float or array
            The initial capital, zero or more.
        step : float, optional
            The unit of the rounding. Half the step gives about half the gap. By default it is
            some tens of thousands of times smaller than u + E[X].

        Examples
        --------
        >>> from risktheory import Lomax
        >>> model = CramerLundberg(Lomax(shape=2, scale=1), claim_rate=1, loading=0.1)
        >>> [round(bound, 4) for bound in model.ruin_bounds(10)]
        [0.6271, 0.6271]
        """
        u, step = capitals(u), None if step is None else check.positive("step", step)
        both = np.array([np.where(u < math.inf, float(not self._never_falls), 0.0)] * 2)
        if self._has_net_profit and (inside := both[0] > 0).any():
            with np.errstate(all="ignore"):
                both[:, inside] = infinite_horizon.bounds(
                    self._claims, self._loading, u[inside], step
                )
        return elementwise(np.asarray, both[0]), elementwise(np.asarray, both[1])

    def approximate_ruin(
        self, u: ArrayLike, method: str, horizon: ArrayLike = math.inf
    ) -> FloatOrArray:
        """A textbook approximation to ψ. Taught in lessons 7b and 8.

        Parameters
        ----------
        u : float or array
            The initial capital, zero or more.
        method : str
            "cramer-lundberg" is C exp(-R u), for a light tail. "heavy-tail" is P(Y > u) / θ,
            for a ladder height Y. Both are limits for large capital, and can exceed 1 elsewhere.
            "de-vylder" uses exponential claims that keep three moments of the surplus.
            "diffusion" uses a Brownian motion that keeps two.
        horizon : float or array, default inf
            The last time at which ruin counts. Only the last two methods take a finite one.

        Examples
        --------
        >>> model = CramerLundberg(Exponential(mean=1), claim_rate=1, loading=0.25)
        >>> round(model.approximate_ruin(4, "diffusion"), 4)  # exp(-2 θ u E[X] / E[X²])
        0.3679
        """
        if method not in list(approximations.METHODS):
            known = ", ".join(map(repr, approximations.METHODS))
            raise ValueError(f"method must be one of {known}, not {method!r}.")
        self._require_claims()
        u, horizon = np.broadcast_arrays(capitals(u), horizons(horizon))
        formula = approximations.METHODS[method]
        return elementwise(lambda flat: formula(self, flat, horizon.ravel()), u)

    def ruin_formula(self) -> ExponentialSum:
        """ψ(u) as a sum of exponentials, for phase-type claims. Taught in lesson 14b.

        A notebook shows the formula, and it can be called like a function of u.

        Examples
        --------
        >>> model = CramerLundberg(Exponential(mean=1), claim_rate=1, loading=0.25)
        >>> model.ruin_formula()
        ψ(u) = 0.8 exp(-0.2 u)
        """
        self._require_net_profit("ψ(u) is simply 1")
        if not self._phases:
            raise ValueError(
                f"ψ is a sum of exponentials only for phase-type claims, and {self._claims} is "
                "not known to be one of at most 100 phases. Use ruin_probability."
            )
        return exponential_sum(*infinite_horizon.ladder_chain(self._phases, self._loading))

    def ladder_height(self) -> Risk:
        """The law of the drop Y from one record low of the surplus to the next, if there is one.

        Its density is P(X > y) / E[X]. Taught in lesson 7.

        Examples
        --------
        >>> from risktheory import Uniform
        >>> model = CramerLundberg(Uniform(low=0, high=6), claim_rate=1, loading=0.25)
        >>> round(model.ladder_height().mean(), 6)  # E[X²] / (2 E[X])
        2.0
        """
        return self.deficit(0)

    def maximal_aggregate_loss(self) -> Risk:
        """The law of L, the most by which claims ever exceed premiums: P(L > u) = ψ(u).

        It is the total of a geometric number of ladder heights. Taught in lesson 7.

        Examples
        --------
        >>> model = CramerLundberg(Exponential(mean=1), claim_rate=1, loading=0.25)
        >>> L = model.maximal_aggregate_loss()
        >>> round(L.mean(), 6), round(L.pmf(0), 6)
        (4.0, 0.2)
        """
        self._require_net_profit("the maximal aggregate loss is infinite")
        heights = self.ladder_height()
        return Compound(NegativeBinomial(size=1, p=self._loading / (1 + self._loading)), heights)

    def deficit(self, u: float) -> Risk:
        """The law of -U(T), the amount owed at the time T of ruin, given that ruin happens.

        When R exists, ψ(u) = exp(-R u) / E[exp(R × deficit)]. Taught in lesson 6.

        Parameters
        ----------
        u : float
            The initial capital, zero or more.

        Examples
        --------
        >>> model = CramerLundberg(Exponential(mean=1), claim_rate=1, loading=0.25)
        >>> model.deficit(10).mean()  # exponential claims have no memory
        1.0
        """
        u = check.non_negative("The capital u", u)
        self._require_claims()
        self._require_net_profit("the formulas for ladder heights and the deficit do not hold")
        if isinstance(self._claims, Exponential):
            return self._claims
        if self.ruin_probability(u) < _RAREST_RUIN:
            raise ValueError(f"Ruin from u = {u:g} is too rare for a float. Try a lower capital.")
        if self._phases:
            phases = propagate(
                *infinite_horizon.ladder_chain(self._phases, self._loading), np.array([u])
            )
            return PhaseType(phases[0] / phases.sum(), self._phases._Q)
        if u == 0:
            return ladder_heights.LadderHeight(self._claims)
        with np.errstate(all="ignore"):
            return ladder_heights.deficit(
                self._claims, self._ultimate, u, f"{self}.deficit({u:.10g})"
            )

    def quota_share(self, retained: float, *, loading: float) -> CramerLundberg:
        """The model net of a quota share: of each claim X the insurer pays a X.

        The net premium is c - (1 + ξ) λ (1 - a) E[X]. Taught in lesson 17.

        Parameters
        ----------
        retained : float
            The share a that the insurer keeps, between 0 and 1.
        loading : float
            The reinsurer's loading ξ: it charges 1 + ξ times its expected payments.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> gross = CramerLundberg(Exponential(mean=10), claim_rate=1, loading=0.2)
        >>> gross.quota_share(0.5, loading=0.3)
        CramerLundberg(Exponential(rate=0.2), claim_rate=1, premium=5.5)
        """
        retained = check.probability("retained", retained)
        ceded = (1 - retained) * self._mean if retained < 1 else 0.0
        return self._net(retained * self._claims if retained < 1 else self._claims, ceded, loading)

    def excess_of_loss(
        self, retention: float, *, loading: float, limit: float = math.inf
    ) -> CramerLundberg:
        """The model net of an excess of loss: of each claim X the reinsurer pays min((X - M)+, L).

        This is the layer "L xs M". The insurer pays the rest, which with no limit is min(X, M).
        The net premium is c - (1 + ξ) λ E[min((X - M)+, L)]. Taught in lesson 17.

        Parameters
        ----------
        retention : float
            M, the amount above which the reinsurer pays.
        loading : float
            The reinsurer's loading ξ: it charges 1 + ξ times its expected payments.
        limit : float, default inf
            L, the most that the reinsurer pays for one claim. The layer ends at M + L.

        Examples
        --------
        >>> model = CramerLundberg(Exponential(mean=1), claim_rate=1, loading=0.25)
        >>> round(model.excess_of_loss(2, loading=0.5).premium, 4)
        1.047
        >>> round(model.excess_of_loss(2, limit=1, loading=0.5).premium, 4)
        1.1217
        """
        return self._net(*split_at_layer(self._claims, retention, limit), loading)

    def _net(self, kept: Risk, ceded: float, loading: float) -> CramerLundberg:
        premium = self._premium - self._rate * treaty_price(self._claims, ceded, loading)
        net = CramerLundberg.__new__(CramerLundberg)  # its premium may be zero or less
        net._set(kept, self._rate, 0.0 if abs(premium) < _ROUNDING * self._premium else premium)
        return net

    @property
    def _has_net_profit(self) -> bool:
        return self._loading > 0

    @property
    def _never_falls(self) -> bool:
        return self._mean == 0 and self._premium >= 0

    def _expected_claims(self, horizon: float) -> float:
        return self._rate * horizon

    def _draw(self, state: State, rng: np.random.Generator) -> tuple[Array, Array, State]:
        size = len(state)
        return rng.exponential(1 / self._rate, size), self._claims._sample(size, rng), state

    def _ultimate(self, u: Array, **options: Any) -> Array:
        psi, pending = np.zeros(u.size), np.ones(u.size, bool)
        if phases := self._phases:
            if not (phases._Q + np.diag(phases._exits)).any():
                return infinite_horizon.exponential_mixture(phases, self._loading, u)
            pending = u * abs(phases._Q).max() > _MOST_PHASE_LENGTHS
            chain = infinite_horizon.ladder_chain(phases, self._loading)
            psi[~pending] = propagate(*chain, u[~pending]).sum(axis=1)
        large = u[pending] * self._claims._sf(np.zeros(1)) > _LARGE_CAPITAL * self._mean
        if large.any() and (R := self._decay):
            start = min(
                infinite_horizon.asymptotic_from(self._claims, self._loading, R), _LAST_EXPONENT / R
            )
            if (far := pending & (u >= start)).any():
                psi[far], pending[far] = self.approximate_ruin(u[far], "cramer-lundberg"), False
        if pending.any():
            psi[pending] = infinite_horizon.on_grids(self._claims, self._loading, u[pending])
        return psi

    def _within(self, u: Array, horizon: Array) -> Array:
        if self._premium > 0:
            # R is below 2 θ / E[X | X > 0], so with less capital ruin in the end is not rare.
            rare = 2 * self._loading * u.max() * self._claims.sf(0) > _RARE_EXPONENT * self._mean
            rare = rare and self._claims._precision < COMPUTED  # a tilt would magnify their errors
            return seal_formulas.finite_horizon(
                self._claims, self._rate, self._premium, u, horizon, self._decay if rare else 0.0
            )
        psi = np.empty(u.size)  # the surplus only falls, so its last value is its lowest
        for t in np.unique(horizon):
            total = Compound(Poisson(mean=self._rate * t), self._claims)
            psi[horizon == t] = total.sf(u[horizon == t] + self._premium * t)
        return psi

    @property
    def _long_horizon(self) -> float:
        rate = self._rate * (self._claims.sf(0) or 1)  # a claim of zero is no claim
        return _MANY_CLAIMS / rate / max(1, (1 + self._loading) / 2)

    def _resolves_rare_ruin(self, horizon: float) -> bool:
        return horizon == math.inf

    @cached_property
    def _phases(self) -> PhaseType | None:
        return recognise(self._claims, most=_MOST_PHASES)

    def _require_claims(self) -> None:
        if self._mean == 0:
            raise ValueError("Every claim in this model is zero, so no claim ever causes ruin.")

    def _growth(self, r: float) -> float:
        return self._rate * np.expm1(self._claims.log_mgf(r)) - self._premium * r

    def _root(self) -> float:
        def gap(r: float) -> float:  # M(r) = 1 + c r / λ, in logarithms so as not to overflow
            return self._claims.log_mgf(r) / math.log1p(self._premium * r / self._rate) - 1

        second, third = self._claims.moment(2), self._claims.moment(3)
        return positive_root(self._claims, gap, self._loading * self._mean, second, third)

    def _tilted(self, r: float) -> CramerLundberg:
        model = CramerLundberg.__new__(CramerLundberg)
        claims = tilt_for_drawing(self._claims, r)
        model._set(claims, self._rate * self._claims.mgf(r), self._premium)
        return model
