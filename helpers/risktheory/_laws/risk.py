"""What every law can do. `inner_interface.py` says what the underscore methods mean."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from risktheory._laws import integrated_mgf, kept_areas, numerical_defaults, tails
from risktheory._laws.inner_interface import InnerRisk, Tail
from risktheory._laws.rounding import pull
from risktheory._numerics import checks as check
from risktheory._numerics.checks import Array, FloatOrArray, Seed, elementwise
from risktheory._numerics.pointwise import pointwise
from risktheory._numerics.remembered import remembered

NEGLIGIBLE = 1e-290  # a chosen margin above 2e-308, below which a float loses digits
_LOG_LARGEST_FLOAT = 709.78  # exp of this is 1.8e308
_MOST_DRAWS = 10**9  # they take 8 GB
CLOSED_FORM_PRECISION = 1e-13  # a chosen margin: some hundreds of rounding errors
_MANY_KNOTS = 2000  # chosen: with more, the areas between them are worth keeping
_LANDMARK_LEVELS = (1e-9, 0.01, 0.25, 0.5, 0.75, 0.99)  # chosen to span the body of a law


class Risk(check.Immutable, InnerRisk):
    """The law of a random amount: a claim, a number of claims, or a total.

    Every law, such as `Exponential` or `Compound`, is a `Risk` and has the methods below. They take
    a number and return a float, or take a list or array and return an array. `a * X`, `X + c`,
    `c - X`, `X.limit(L)` and `X.excess(d)` are risks too. Taught in lesson 1.

    Examples
    --------
    >>> from risktheory import Exponential
    >>> X = Exponential(mean=500)
    >>> round(X.sf(1000), 4), round(X.limit(550).mean(), 2), (2 * X + 100).mean()
    (0.1353, 333.56, 1100.0)
    """

    __array_ufunc__ = None  # so that a numpy number times a risk reaches __rmul__
    _slack = 0.0  # how far a shift may have moved an atom: see `rounding.py`
    _may_be_a_part = False  # whether it was made from another law, as by a limit or a share

    def cdf(self, x: ArrayLike) -> FloatOrArray:
        """Distribution function, F(x) = P(X ≤ x). Taught in lesson 1.

        Parameters
        ----------
        x : float or array
            The amount.

        Examples
        --------
        >>> from risktheory import Discrete
        >>> Discrete([100, 500], [0.75, 0.25]).cdf([99, 100, 500])
        array([0.  , 0.75, 1.  ])
        """
        with pointwise(True):
            return elementwise(self._cdf, check.numbers("x", x))

    def sf(self, x: ArrayLike) -> FloatOrArray:
        """Survival function, P(X > x) = 1 - F(x).

        Far in the tail it is more accurate than `1 - cdf(x)`. Taught in lesson 1.

        Parameters
        ----------
        x : float or array
            The amount.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> round(Exponential(mean=500).sf(1000), 4)
        0.1353
        """
        with pointwise(True):
            return elementwise(self._sf, check.numbers("x", x))

    def pdf(self, x: ArrayLike) -> FloatOrArray:
        """Density, f(x) = F'(x).

        It leaves out any atoms: amounts with P(X = x) > 0. For a law that is all atoms, it is the
        same as `pmf`. Used in lesson 1.

        Parameters
        ----------
        x : float or array
            The amount.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> round(Exponential(rate=2).pdf(1), 4)
        0.2707
        """
        function = self._pmf if self._is_discrete else self._pdf
        return elementwise(function, check.numbers("x", x))

    def pmf(self, x: ArrayLike) -> FloatOrArray:
        """Probability of one exact value, P(X = x). It is zero except at an atom.

        Used in lesson 2.

        Parameters
        ----------
        x : float or array
            The amount, or the number of claims.

        Examples
        --------
        >>> from risktheory import Poisson
        >>> Poisson(mean=2).pmf([0, 1, 1.5]).round(4)
        array([0.1353, 0.2707, 0.    ])
        """
        return elementwise(self._pmf, check.numbers("x", x))

    def ppf(self, p: ArrayLike) -> FloatOrArray:
        """Quantile: the smallest x with P(X ≤ x) ≥ p.

        Levels 0 and 1 give the ends of `support`. Used in lesson 1; lesson 12 calls it the VaR.

        Parameters
        ----------
        p : float or array
            The level, as a fraction: 0.995, not 99.5.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> round(Exponential(mean=500).ppf(0.99), 1)
        2302.6
        """
        with pointwise(True):
            return elementwise(self._quantile, check.levels("p", p))

    def isf(self, q: ArrayLike) -> FloatOrArray:
        """Inverse survival function: the smallest x with P(X > x) ≤ q.

        It equals `ppf(1 - q)`, but stays accurate when q is tiny.

        Parameters
        ----------
        q : float or array
            The probability of a larger amount: 0.005 for one year in 200.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> round(Exponential(mean=2).isf(1e-20), 2)
        92.1
        """
        with pointwise(True):
            return elementwise(self._upper_quantile, check.levels("q", q))

    def median(self) -> float:
        """Median, `ppf(0.5)`: the smallest x with P(X ≤ x) ≥ 1/2.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> round(Exponential(mean=500).median(), 1)
        346.6
        """
        return self.ppf(0.5)

    def hazard(self, x: ArrayLike) -> FloatOrArray:
        """Hazard rate, h(x) = f(x) / P(X > x), also called the force of mortality.

        Of the losses that exceed x, a share of about h(x) dx are below x + dx. Like `pdf`, it
        leaves out any atoms. For a law that is all atoms it is P(X = x) / P(X ≥ x). Taught in
        lesson 1b.

        Parameters
        ----------
        x : float or array
            The amount. It must be one that X can reach.

        Examples
        --------
        >>> from risktheory import Lomax
        >>> Lomax(shape=3, scale=200).hazard([0, 100])
        array([0.015, 0.01 ])
        """
        return elementwise(self._hazard_rate, check.numbers("x", x))

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        seed: Seed = None,
        *,
        random_state: Seed = None,
    ) -> FloatOrArray:
        """Independent random draws from the law. Used in lesson 12.

        Parameters
        ----------
        size : int or tuple of int, optional
            How many draws, or the shape of their array. Leave it out for one float.
        seed : int or numpy Generator, optional
            The same whole number gives the same draws.
        random_state : int or numpy Generator, optional
            scipy's name for `seed`. Give one or the other.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> Exponential(mean=500).rvs((2, 3), seed=1).shape
        (2, 3)
        """
        sizes = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(check.whole("size", length) for length in sizes)
        check.whole("size", math.prod(shape), most=_MOST_DRAWS)
        if seed is not None and random_state is not None:
            raise ValueError("seed and random_state are two names for one thing. Give only one.")
        rng = check.generator(random_state if seed is None else seed)
        return elementwise(lambda slots: self._sample(slots.size, rng), np.empty(shape))

    def support(self) -> tuple[float, float]:
        """The least and greatest possible values, infinite where there is no bound.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> Exponential(mean=500).support()
        (0.0, inf)
        """
        return float(self._support[0]), float(self._support[1])

    def mean(self) -> float:
        """Expected value, E[X]; inf if the right tail is too heavy. Taught in lesson 1.

        Examples
        --------
        >>> from risktheory import Discrete
        >>> Discrete([100, 500], [0.75, 0.25]).mean()
        200.0
        """
        return self._divergence(1) or _quietly(self._mean)

    def var(self) -> float:
        """Variance, Var X = E[X²] - E[X]²; inf if E[X²] is infinite. Used in lesson 1.

        Examples
        --------
        >>> from risktheory import Discrete
        >>> Discrete([100, 500], [0.75, 0.25]).var()
        30000.0
        """
        return self._divergence(2) or _quietly(self._variance)

    def std(self) -> float:
        """Standard deviation, σ = √(Var X). Used in lesson 1.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> round(Exponential(mean=500).std(), 6)
        500.0
        """
        return math.sqrt(self.var())

    def skew(self) -> float:
        """Skewness, E[(X - E[X])³] / σ³. It needs 0 < σ < ∞. Used in lesson 3.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> round(Exponential(mean=500).skew(), 6)
        2.0
        """
        deviation = self.std()
        if deviation in (0, math.inf):
            raise ValueError(
                f"Skewness divides by the standard deviation, which is {deviation:g} for {self}."
            )
        return self._divergence(3) or _quietly(self._third_cumulant) / deviation / deviation**2

    def moment(self, k: float) -> float:
        """Moment about zero, E[X^k]; inf if the right tail is too heavy. Used in lesson 1.

        Parameters
        ----------
        k : float
            The order, zero or more. It must be whole if X can be negative.

        Examples
        --------
        >>> from risktheory import Pareto
        >>> X = Pareto(shape=3, minimum=10)
        >>> X.moment(2), X.moment(3)
        (300.0, inf)
        """
        k = check.non_negative("k", k)
        if not k.is_integer() and self._support[0] < 0:
            raise ValueError(f"{self} can be negative, so k must be a whole number, not {k:g}.")
        return 1.0 if k == 0 else self._divergence(k) or _quietly(lambda: self._moment(k))

    def mgf(self, r: ArrayLike) -> FloatOrArray:
        """Moment generating function, M(r) = E[exp(rX)]; inf where it diverges.

        For a heavy tail it is inf at every r > 0. Taught in lesson 1.

        Parameters
        ----------
        r : float or array
            Any finite number.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> Exponential(rate=2).mgf([0, 1, 2])
        array([ 1.,  2., inf])
        """
        logs = np.asarray(self.log_mgf(r))
        if (np.isfinite(logs) & (logs > _LOG_LARGEST_FLOAT)).any():
            check.warn_inaccurate("This mgf is finite but too large for a float. Use log_mgf.")
        return elementwise(np.exp, logs)

    def log_mgf(self, r: ArrayLike) -> FloatOrArray:
        """Cumulant generating function, log M(r) = log E[exp(rX)].

        It stays finite where M(r) is too large for a float. Used in lesson 11.

        Parameters
        ----------
        r : float or array
            Any finite number.

        Examples
        --------
        >>> from risktheory import Poisson
        >>> round(Poisson(mean=1000).log_mgf(1), 2)
        1718.28
        """
        return elementwise(self._cumulant_function, check.numbers("r", r))

    def stop_loss(self, d: ArrayLike) -> FloatOrArray:
        """Stop-loss premium, E[(X - d)+]: the expected amount above `d`.

        It is the area under P(X > x) to the right of d. Taught in lesson 1.

        Parameters
        ----------
        d : float or array
            The deductible, or retention.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> round(Exponential(mean=500).stop_loss(1000), 2)
        67.67
        """
        return elementwise(self._expected_excess, check.numbers("d", d))

    def mean_excess(self, d: ArrayLike) -> FloatOrArray:
        """Mean excess, e(d) = E[X - d | X > d]: the average amount above `d`, when X exceeds it.

        It equals `stop_loss(d) / sf(d)`, and needs P(X > d) > 0. Taught in lesson 1.

        Parameters
        ----------
        d : float or array
            The threshold.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> Exponential(mean=500).mean_excess([0, 1000])
        array([500., 500.])
        """
        return elementwise(self._mean_excess, check.numbers("d", d))

    def limit(self, L: float) -> Risk:
        """The law of min(X, L): what is paid under a policy limit. Taught in lesson 1.

        Parameters
        ----------
        L : float
            The most that is paid for one loss.

        Examples
        --------
        >>> from risktheory import Discrete
        >>> Discrete([100, 500], [0.75, 0.25]).limit(300)
        Discrete([100, 300], [0.75, 0.25])
        """
        L = check.number("The limit", L, infinite=True)
        if L < 0 <= self._support[0] or -math.inf == L:
            raise ValueError(f"The limit must be zero or more, not {L:g}.")
        return self if self._support[1] <= L else self._clip(-math.inf, L)

    def excess(self, d: float) -> Risk:
        """The law of (X - d)+: what is paid per loss above a deductible, zeros included.

        Its mean is `stop_loss(d)`. Lesson 1 teaches deductibles.

        Parameters
        ----------
        d : float
            The deductible: the part of each loss that is not paid.

        Examples
        --------
        >>> from risktheory import Discrete
        >>> Discrete([100, 500], [0.75, 0.25]).excess(300)
        Discrete([0, 200], [0.75, 0.25])
        """
        d = check.number("The deductible", d)
        if d < 0 <= self._support[0]:
            raise ValueError(f"The deductible must be zero or more, not {d:g}.")
        shifted = self - d
        return shifted if shifted._support[0] >= 0 else shifted._clip(0.0, math.inf)

    def thin(self, p: float) -> Risk:
        """For a count: the number of claims left when each is kept with probability p.

        The claims are kept or dropped independently, so the mean is p E[N]. Taught in lesson 2b.

        Parameters
        ----------
        p : float
            The probability that a claim is kept, such as P(X > d) under a deductible d.

        Examples
        --------
        >>> from risktheory import Poisson
        >>> Poisson(mean=10).thin(0.3).mean()
        3.0
        """
        from risktheory._laws.as_count import count_for
        from risktheory._laws.modified_counts import thin

        return thin(count_for("thin", self), check.probability("p", p))

    def zero_modified(self, p0: float) -> Risk:
        """For a count: the law with P(N = 0) = p0, and the other probabilities in proportion.

        For k ≥ 1 the new probability is (1 - p0) P(N = k) / P(N > 0). Taught in lesson 2b.

        Parameters
        ----------
        p0 : float
            The new probability of no claim. Zero gives the zero-truncated law.

        Examples
        --------
        >>> from risktheory import Poisson
        >>> round(Poisson(mean=2).zero_modified(0.5).pmf(0), 6)
        0.5
        """
        from risktheory._laws.as_count import count_for
        from risktheory._laws.modified_counts import zero_modified

        return zero_modified(count_for("zero_modified", self), check.probability("p0", p0))

    def __mul__(self, factor: float) -> Risk:
        factor = check.number("A factor that multiplies a risk", factor)
        if factor < 0:
            return -(self * -factor)
        return self._clip(0.0, 0.0) if factor == 0 else self._affine(factor, 0.0)

    def __add__(self, amount: float) -> Risk:
        if isinstance(amount, Risk):
            raise ValueError(_why_no_sum(self, "+", amount))
        amount = check.number("An amount added to a risk", amount)
        return self._affine(1.0, amount) if amount else self

    def __sub__(self, amount: float) -> Risk:
        if isinstance(amount, Risk):
            raise ValueError(_why_no_sum(self, "-", amount))
        return self + -check.number("An amount taken from a risk", amount)

    def __rsub__(self, amount: float) -> Risk:
        return -self + amount

    def __neg__(self) -> Risk:
        from risktheory._laws.scaled_and_limited import Reflected

        return Reflected(self)

    def __truediv__(self, divisor: float) -> Risk:
        return self * (1 / check.positive("A divisor of a risk", divisor))

    __rmul__ = __mul__
    __radd__ = __add__

    # A law must supply `_support`, `_cdf`, `_sf` and `_pdf`.
    # It overrides these defaults where they do not hold, or where it has a closed form.

    @property
    def _right(self) -> Tail:
        return Tail()

    @property
    def _left(self) -> Tail:
        return Tail()

    @property
    def _is_discrete(self) -> bool:
        return False

    @property
    def _precision(self) -> float:
        return CLOSED_FORM_PRECISION

    @property
    def _atoms(self) -> tuple[Array, Array]:
        return np.empty(0), np.empty(0)

    @cached_property
    def _landmarks(self) -> Array:
        body = self._ppf(np.array(_LANDMARK_LEVELS))
        return np.r_[self._support, self._atoms[0], body]

    @cached_property
    def _knots(self) -> Array:
        return numerical_defaults.knots(self)

    def _pmf(self, x: Array) -> Array:
        values, masses = self._atoms
        return numerical_defaults.mass_at(values, masses, pull(x, values, self._slack))

    def _log_sf(self, x: Array) -> Array:
        return np.log(self._sf(x))

    def _ppf(self, p: Array) -> Array:
        return numerical_defaults.quantile(self, p, *self._support)

    def _isf(self, q: Array) -> Array:
        """The smallest x with P(X > x) ≤ q. Assumes at least one q, and 0 < q < 1."""
        return tails.inverse_sf(self, q)

    def _hazard(self, x: Array) -> Array:
        """f(x) / P(X > x), or NaN if unknown. Assumes finite x in the support, below its top."""
        return tails.hazard(self, x)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self._quantile(rng.random(size))

    @property
    def _draw_cost(self) -> float:
        return 1.0

    @property
    def _sum_cost(self) -> float:
        return self._draw_cost

    def _sample_sums(self, counts: Array, rng: np.random.Generator) -> Array:
        return numerical_defaults.sample_sums(self, counts, rng)

    def _mean(self) -> float:
        return self._integrated_mean

    @remembered
    def _integrated_mean(self) -> float:
        centre = float(numerical_defaults.rough_quantiles(self, 0.5)[0])
        return centre + numerical_defaults.moment_about(self, 1, centre)

    def _variance(self) -> float:
        return self._integrated_variance

    @remembered
    def _integrated_variance(self) -> float:
        return numerical_defaults.moment_about(self, 2, self._mean())

    def _third_cumulant(self) -> float:
        return numerical_defaults.moment_about(self, 3, self._mean())

    def _moment(self, k: float) -> float:
        return numerical_defaults.moment_about(self, k, 0.0)

    def _log_mgf(self, r: Array) -> Array:
        return np.array([integrated_mgf.log_mgf(self, each) for each in r])

    def __getstate__(self) -> dict[str, Any]:
        """The areas may be millions, and are worked out again."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_areas_")}

    @remembered
    def _areas_between_knots(self) -> Array:
        return kept_areas.between_knots(self)

    def _stop_loss(self, d: Array) -> Array:
        knots = self._knots
        if knots.size > max(_MANY_KNOTS, d.size) and knots[0] <= d.min() and d.max() <= knots[-1]:
            return numerical_defaults.stop_loss_from_knots(self, d, self._stop_loss_at_knots)
        return numerical_defaults.stop_loss(self, d)

    @remembered
    def _stop_loss_at_knots(self) -> Array:
        return numerical_defaults.stop_loss(self, self._knots)

    @property
    def _tail_floor(self) -> float:
        return 0.0

    def _limited_mean(self, limit: float) -> float | None:
        return None

    def _summands(self, most: int) -> list[Risk]:
        return []

    def _affine(self, factor: float, shift: float) -> Risk:
        from risktheory._laws.scaled_and_limited import Affine

        return Affine(self, factor, shift)

    def _clip(self, low: float, high: float) -> Risk:
        from risktheory._laws.scaled_and_limited import clip

        return clip(self, low, high)

    # The edge cases of the public methods, settled once for all laws.

    def _divergence(self, k: float) -> float:
        up, down = k >= self._right.index, k >= self._left.index
        if up and down and k % 2:
            raise ValueError(f"{self} has no moment of order {k:g}: both tails diverge.")
        return math.inf if up else (-1) ** int(k) * math.inf if down else 0.0

    def _quantile(self, p: Array) -> Array:
        result = np.where(p == 0, *self._support).astype(float)
        if (inside := (p > 0) & (p < 1)).any():
            result[inside] = self._ppf(p[inside])
        return result

    def _upper_quantile(self, q: Array) -> Array:
        result = np.where(q == 1, *self._support).astype(float)
        if (inside := (q > 0) & (q < 1)).any():
            result[inside] = self._isf(q[inside])
        return result

    def _hazard_rate(self, x: Array) -> Array:
        low, high = self._support
        if self._is_discrete:
            mass = self._pmf(x)
            result = mass / (mass + self._sf(x))
        else:
            result = np.where(x < high, 0.0, np.nan)
            if (inside := (x >= low) & (x < high) & np.isfinite(x)).any():
                result[inside] = self._hazard(x[inside])
        if (empty := x[np.isnan(result)]).size:
            raise ValueError(
                f"There is no hazard rate at {empty[0]:g}: the chance that {self} exceeds it "
                "is zero, or too small for a float. Try a lower amount."
            )
        return result

    def _cumulant_function(self, r: Array) -> Array:
        if np.isinf(r).any():
            raise ValueError("r must be finite.")
        result = np.where(r == 0, 0.0, np.inf)
        if (finite := (r != 0) & (r < self._right.rate) & (-r < self._left.rate)).any():
            result[finite] = self._log_mgf(r[finite])
        return result

    def _expected_excess(self, d: Array) -> Array:
        low, high = self._support
        result = np.where(d >= high, 0.0, np.inf)
        if self._right.index > 1:
            if (below := (d <= low) & (d > -np.inf)).any():
                result[below] = self._mean() - d[below]
            if (inside := (d > low) & (d < high)).any():
                result[inside] = np.maximum(self._stop_loss(d[inside]), 0)
        return result

    def _mean_excess(self, d: Array) -> Array:
        tail = self._sf(d)
        if (empty := d[tail < NEGLIGIBLE]).size:
            raise ValueError(
                f"There is no mean excess over {empty[0]:g}: the chance that {self} exceeds it "
                "is zero, or too small for a float. Try a lower threshold."
            )
        return self._expected_excess(d) / tail


def _why_no_sum(first: Risk, sign: str, second: Risk) -> str:
    """A law does not record which loss it came from, so the message covers both cases."""
    example = (
        "X.limit(10) + X.excess(25) is Cover(deductible=10, limit=15).retained(X)"
        if sign == "+"
        else "X - X.limit(10) is Cover(deductible=10).per_loss(X)"
    )
    otherwise = (
        "Lesson 1b explains covers, and lesson 2 adds up losses that are separate and independent."
        if first._may_be_a_part or second._may_be_a_part
        else f"If they are separate and independent, use independent_sum([X, {sign.strip('+')}Y])."
    )
    return (
        f"The law of X {sign} Y depends on how X and Y are related. Parts of the same loss are not "
        f"independent, and a Cover describes them: {example}. {otherwise}"
    )


def _quietly(compute: Callable[[], float]) -> float:
    with np.errstate(all="ignore"):
        return float(compute())
