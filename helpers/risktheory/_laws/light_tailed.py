"""Named laws with light tails."""

import math

import numpy as np
from scipy import special

from risktheory._laws.inner_interface import Tail
from risktheory._laws.parametric import LOG_NEAR_UNDERFLOW, Named, names_given, normal_hazard
from risktheory._laws.risk import Risk
from risktheory._numerics import checks as check
from risktheory._numerics.checks import Array

# Near r = 0 the closed form of log M(r) loses digits, so a Taylor series takes over. At these
# points the first term left out is 3e-9 and 1e-12 of the series.
_LOGISTIC_SERIES_BELOW = 1e-4
_UNIFORM_SERIES_BELOW = 1e-2
# Here scipy's sf of a gamma law takes many times as long as its cdf, and is above 0.02.
_SLOW_SHAPES, _SLOW_BELOW = (0.1, 1.25), 1.1
_LAGUERRE_NODES = 20  # chosen; the far hazard's integrand is nearly constant


class Gamma(Named):
    """Gamma law, with density f(x) = β^a x^(a - 1) exp(-βx) / Γ(a) for x > 0.

    The mean is a / β and the variance a / β². The mgf is (β / (β - r))^a for r < β. A whole shape
    gives the Erlang law, a sum of a independent exponentials. Taught in lesson 1.

    Parameters
    ----------
    shape : float, optional
        a, positive. Shape 1 gives the exponential law. Give it with the rate or with the scale.
    rate : float, optional
        β, positive.
    scale : float, optional
        1 / β, which many books call θ.
    mean, sd : float, optional
        The mean and the standard deviation, in place of the other parameters. Both positive.

    Examples
    --------
    >>> Gamma(shape=2, rate=0.01).mean()
    200.0
    >>> Gamma(mean=100, sd=50)
    Gamma(shape=4, rate=0.04)
    """

    def __init__(
        self,
        *,
        shape: float | None = None,
        rate: float | None = None,
        scale: float | None = None,
        mean: float | None = None,
        sd: float | None = None,
    ) -> None:
        given = names_given(shape=shape, rate=rate, scale=scale, mean=mean, sd=sd)
        if given == ["shape", "scale"]:
            rate = 1 / check.positive("scale", scale)
        elif given == ["mean", "sd"]:
            mean, sd = check.positive("mean", mean), check.positive("sd", sd)
            shape, rate = (mean / sd) * (mean / sd), mean / sd / sd
        elif given != ["shape", "rate"]:
            raise ValueError(
                "Give Gamma shape and rate, or shape and scale, or mean and sd, as in "
                f"Gamma(shape=2, scale=50). It was given {' and '.join(given) or 'nothing'}."
            )
        self._shape = check.positive("shape", shape)
        self._rate = check.positive("rate", rate)
        self._describe(shape=self._shape, rate=self._rate)

    @property
    def _right(self) -> Tail:
        return Tail(rate=self._rate)

    def _cdf(self, x: Array) -> Array:
        return special.gammainc(self._shape, self._rate * np.maximum(x, 0))

    def _sf(self, x: Array) -> Array:
        y = self._rate * np.maximum(x, 0)
        if not _SLOW_SHAPES[0] <= self._shape < _SLOW_SHAPES[1]:
            return special.gammaincc(self._shape, y)
        result, near = np.empty_like(y), y <= _SLOW_BELOW
        result[near] = 1 - special.gammainc(self._shape, y[near])
        result[~near] = special.gammaincc(self._shape, y[~near])
        return result

    def _log_pdf(self, x: Array) -> Array:
        y, a = self._rate * x, self._shape
        return special.xlogy(a - 1, y) - y - special.gammaln(a) + math.log(self._rate)

    def _ppf(self, p: Array) -> Array:
        return special.gammaincinv(self._shape, p) / self._rate

    def _isf(self, q: Array) -> Array:
        return special.gammainccinv(self._shape, q) / self._rate

    def _hazard(self, x: Array) -> Array:
        log_tail = np.log(self._sf(x))
        result = np.exp(self._log_pdf(x) - log_tail)
        if (far := log_tail < LOG_NEAR_UNDERFLOW).any():
            # With y = βx, P(X > x) / f(x) = ∫ (1 + t / y)^(a - 1) exp(-t) dt / β over t > 0.
            # Measured in units of its own decay, the integrand suits the Gauss-Laguerre rule.
            nodes, weights = special.roots_laguerre(_LAGUERRE_NODES)
            y, power = self._rate * x[far, None], self._shape - 1
            decay = 1 - power / y
            t = nodes / decay
            area = np.exp(power * np.log1p(t / y) - t + nodes) / decay @ weights
            result[far] = self._rate / area
        return result

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.gamma(self._shape, 1 / self._rate, size)

    _sum_cost = 0.0

    def _sample_sums(self, counts: Array, rng: np.random.Generator) -> Array:
        return rng.gamma(self._shape * counts, 1 / self._rate)

    def _mean(self) -> float:
        return self._shape / self._rate

    def _variance(self) -> float:
        return self._shape / self._rate**2

    def _third_cumulant(self) -> float:
        return 2 * self._shape / self._rate**3

    def _moment(self, k: float) -> float:
        return special.poch(self._shape, k) / np.power(self._rate, k)

    def _log_mgf(self, r: Array) -> Array:
        return -self._shape * np.log1p(-r / self._rate)

    def _stop_loss(self, d: Array) -> Array:
        return self._mean() * special.gammaincc(self._shape + 1, self._rate * d) - d * self._sf(d)

    def _affine(self, factor: float, shift: float) -> Risk:
        if shift:
            return super()._affine(factor, shift)
        rate = self._rate / factor
        return Exponential(rate=rate) if self._shape == 1 else Gamma(shape=self._shape, rate=rate)


class Exponential(Gamma):
    """Exponential law: P(X > x) = exp(-βx) for x ≥ 0.

    The mean is 1 / β and the variance 1 / β². The mgf is β / (β - r) for r < β.
    Taught in lesson 1.

    Parameters
    ----------
    rate : float, optional
        β, positive.
    mean : float, optional
        1 / β. Give either the rate or the mean.

    Examples
    --------
    >>> Exponential(mean=500)
    Exponential(rate=0.002)
    """

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        if (rate is None) == (mean is None):
            raise ValueError("Give exactly one of rate and mean, as in Exponential(mean=500).")
        self._shape = 1.0
        self._rate = (
            check.positive("rate", rate) if mean is None else 1 / check.positive("mean", mean)
        )
        self._describe(rate=self._rate)

    def _log_sf(self, x: Array) -> Array:
        return -self._rate * np.maximum(x, 0)

    def _sf(self, x: Array) -> Array:
        return np.exp(self._log_sf(x))

    def _ppf(self, p: Array) -> Array:
        return -np.log1p(-p) / self._rate

    def _isf(self, q: Array) -> Array:
        return -np.log(q) / self._rate

    def _hazard(self, x: Array) -> Array:
        return np.full_like(x, self._rate)

    def _stop_loss(self, d: Array) -> Array:
        return self._sf(d) / self._rate

    def _mean_excess(self, d: Array) -> Array:
        return 1 / self._rate - np.minimum(d, 0)


class _Symmetric(Named):
    """A law on the whole line, symmetric about `_centre`, with scale `_scale`."""

    _centre: float
    _scale: float

    @property
    def _support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _standard(self, x: Array) -> Array:
        return (x - self._centre) / self._scale

    def _mean(self) -> float:
        return self._centre

    def _third_cumulant(self) -> float:
        return 0.0


class Normal(_Symmetric):
    """Normal law, with density f(x) = exp(-(x - μ)² / (2σ²)) / (σ √(2π)).

    The mgf is exp(μr + σ²r² / 2). It takes negative values too, so a model that needs positive
    claims refuses it. Used in lessons 1 and 9.

    Parameters
    ----------
    mean : float
        μ.
    sd : float
        The standard deviation σ, not the variance. Positive.

    Examples
    --------
    >>> round(Normal(mean=6, sd=2).cdf(10), 5)
    0.97725
    """

    def __init__(self, *, mean: float, sd: float) -> None:
        self._centre = check.number("mean", mean)
        self._scale = check.positive("sd", sd)
        self._describe(mean=self._centre, sd=self._scale)

    def _cdf(self, x: Array) -> Array:
        return special.ndtr(self._standard(x))

    def _sf(self, x: Array) -> Array:
        return special.ndtr(-self._standard(x))

    def _log_sf(self, x: Array) -> Array:
        return special.log_ndtr(-self._standard(x))

    def _log_pdf(self, x: Array) -> Array:
        return -(self._standard(x) ** 2) / 2 - math.log(self._scale * math.sqrt(2 * math.pi))

    def _ppf(self, p: Array) -> Array:
        return self._centre + self._scale * special.ndtri(p)

    def _isf(self, q: Array) -> Array:
        return self._centre - self._scale * special.ndtri(q)

    def _hazard(self, x: Array) -> Array:
        return normal_hazard(self._standard(x)) / self._scale

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.normal(self._centre, self._scale, size)

    def _variance(self) -> float:
        return self._scale**2

    def _log_mgf(self, r: Array) -> Array:
        return self._centre * r + (self._scale * r) ** 2 / 2

    def _stop_loss(self, d: Array) -> Array:
        return self._scale**2 * self._pdf(d) - (d - self._centre) * self._sf(d)

    def _affine(self, factor: float, shift: float) -> Risk:
        return Normal(mean=factor * self._centre + shift, sd=factor * self._scale)

    def __neg__(self) -> Risk:
        return Normal(mean=0.0 - self._centre, sd=self._scale)


class Logistic(_Symmetric):
    """Logistic law: P(X ≤ x) = 1 / (1 + exp(-(x - m) / s)) for every real x.

    It is bell-shaped, with exponential tails. The mean is m and the variance (πs)² / 3. The mgf is
    finite for -1 / s < r < 1 / s. Used in lessons 1 and 12.

    Parameters
    ----------
    location : float
        The centre m.
    scale : float
        s, positive. It is not the standard deviation.

    Examples
    --------
    >>> Logistic(location=1200, scale=27).ppf(0.5)
    1200.0
    """

    def __init__(self, *, location: float, scale: float) -> None:
        self._centre = check.number("location", location)
        self._scale = check.positive("scale", scale)
        self._describe(location=self._centre, scale=self._scale)

    @property
    def _right(self) -> Tail:
        return Tail(rate=1 / self._scale)

    @property
    def _left(self) -> Tail:
        return self._right

    def _sf(self, x: Array) -> Array:
        return special.expit(-self._standard(x))

    def _log_sf(self, x: Array) -> Array:
        return special.log_expit(-self._standard(x))

    def _log_pdf(self, x: Array) -> Array:
        return special.log_expit(self._standard(x)) + self._log_sf(x) - math.log(self._scale)

    def _ppf(self, p: Array) -> Array:
        return self._centre + self._scale * special.logit(p)

    def _isf(self, q: Array) -> Array:
        return self._centre - self._scale * special.logit(q)

    def _hazard(self, x: Array) -> Array:
        return special.expit(self._standard(x)) / self._scale

    def _variance(self) -> float:
        return (math.pi * self._scale) ** 2 / 3

    def _log_mgf(self, r: Array) -> Array:
        t = self._scale * r
        series = (math.pi * t) ** 2 / 6  # of log(πt / sin πt)
        spread = np.where(abs(t) < _LOGISTIC_SERIES_BELOW, series, -np.log(np.sinc(t)))
        return self._centre * r + spread

    def _stop_loss(self, d: Array) -> Array:
        return -self._scale * special.log_expit(self._standard(d))


class Uniform(Named):
    """Uniform law, with density 1 / (b - a) between a and b.

    The mean is (a + b) / 2 and the variance (b - a)² / 12. Used in lessons 3 and 7.

    Parameters
    ----------
    low, high : float
        The ends a and b, with a < b.

    Examples
    --------
    >>> Uniform(low=0, high=6).var()
    3.0
    """

    def __init__(self, *, low: float, high: float) -> None:
        self._low, self._high = check.number("low", low), check.number("high", high)
        if self._low >= self._high:
            raise ValueError(f"low must be less than high, but low={low:g} and high={high:g}.")
        self._width = self._high - self._low
        self._describe(low=self._low, high=self._high)

    @property
    def _support(self) -> tuple[float, float]:
        return self._low, self._high

    def _cdf(self, x: Array) -> Array:
        return np.clip((x - self._low) / self._width, 0, 1)

    def _sf(self, x: Array) -> Array:
        return np.clip((self._high - x) / self._width, 0, 1)

    def _log_pdf(self, x: Array) -> Array:
        return np.full_like(x, -math.log(self._width))

    def _ppf(self, p: Array) -> Array:
        return self._low + self._width * p

    def _isf(self, q: Array) -> Array:
        return self._high - self._width * q

    def _mean(self) -> float:
        return (self._low + self._high) / 2

    def _variance(self) -> float:
        return self._width**2 / 12

    def _third_cumulant(self) -> float:
        return 0.0

    def _log_mgf(self, r: Array) -> Array:
        t = abs(r) * self._width
        series = t**2 / 24 - t**4 / 2880  # of log(sinh(t / 2) / (t / 2))
        spread = np.where(t < _UNIFORM_SERIES_BELOW, series, t / 2 + np.log(special.exprel(-t)))
        return self._mean() * r + spread

    def _stop_loss(self, d: Array) -> Array:
        return (self._high - d) ** 2 / (2 * self._width)
