"""A continuous scipy law for which the course has no family of its own.

scipy's moments are never used. `scipy_formulas.py` picks out the functions that have formulas, and
`missing_formulas.py` supplies the rest. Each unbounded tail is read by `tail_from_density.py` or
`tail_from_probabilities.py`. Quantiles are checked against the distribution function.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from risktheory._laws import numerical_defaults
from risktheory._laws.inner_interface import Tail
from risktheory._laws.missing_formulas import (
    check_rises,
    completed,
    falls_to,
    scan_points,
    true_end,
)
from risktheory._laws.risk import Risk
from risktheory._laws.scipy_formulas import Formulas, formulas_of, is_built_in, own_formula
from risktheory._laws.tail_from_density import TailFromDensity
from risktheory._laws.tail_from_probabilities import GuessedTail, tail_from_probabilities
from risktheory._numerics.checks import Array, warn_inaccurate

# The quartiles, and the level above which the sf is used: up to there 1 - cdf keeps 14 digits.
_LEVELS = np.array([0.25, 0.5, 0.75, 0.99])
_LEVEL_NOISE = 4e-16  # a few rounding errors of 1 - cdf
_END_UNSAID = {"pearson3"}  # scipy gives it the whole line, though it stops on one side

# The rest are chosen margins.
_QUANTILE_ERROR = 1e-9  # allowed in a quantile, and in its level
_SEES_FLAT = 1e-4  # in a smaller tail, rounding alone can make the cdf look flat
_SLOPE_STEP, _LEAST_STEP = 1e-5, 1e-9  # the first is near the cube root of 1e-16
_DIRECT_COST, _INVERSION_COST = 3.0, 25.0  # of a draw, as measured for beta and invgamma
_PROMISE = 1e-6  # a larger relative doubt brings a warning

Number = TypeVar("Number", float, Array)


class _Side:
    """P(X > x) from some point in the body on. The left side is that of -X."""

    def __init__(self, formulas: Formulas, median: float, spread: float, law: "ScipyLaw") -> None:
        assert formulas.sf
        self._sf, self._end, self._name = formulas.sf, formulas.support[1], law._name
        self.far: Any = None  # a bounded side needs no help
        if self._end == math.inf and formulas.log_pdf:
            self.far = TailFromDensity(formulas.log_pdf, self._sf, median, spread)
        elif self._end == math.inf:
            self.far = tail_from_probabilities(formulas, median, spread, law._name, law._is_rival)
        self.kind: Tail = self.far.kind if self.far else Tail()

    def chance(self, x: Array, log: bool = False) -> Array:
        result = np.zeros_like(x)
        inside = x < (self.far.end if self.far and not log else self._end)
        near = inside & (x <= self.far.start) if self.far else inside
        if near.any():
            result[near] = self._sf(x[near]).clip(0, 1)
        if log:
            result = np.log(result)
        if self.far and (far := inside & ~near).any():
            logs = self.far.log_sf(x[far])
            result[far] = logs if log else np.exp(logs)
        if np.isnan(result).any():
            raise ValueError(
                f"The formula of {self._name} gives no probability at an amount of size "
                f"{abs(x[np.isnan(result)][0]):.6g}. Check its parameters and its range."
            )
        return result


class ScipyLaw(Risk):
    """A frozen continuous law, or one of scipy's newer random variables."""

    _is_rival = False  # a rival continues a guessed tail by the second-best curve

    def __init__(self, law: Any, name: str) -> None:
        self._law, self._name = law, name
        self._formulas  # noqa: B018  (a faulty formula is refused at once)

    def __repr__(self) -> str:
        return self._name

    def __getstate__(self) -> dict[str, Any]:
        """The rest holds lambdas, and is worked out again."""
        return {"_law": self._law, "_name": self._name}

    @cached_property
    def _formulas(self) -> Formulas:
        with np.errstate(all="ignore"):
            formulas = completed(formulas_of(self._law), self._name)
            family = getattr(self._law, "dist", None)
            if family and is_built_in(family) and family.name not in _END_UNSAID:
                return formulas
            check_rises(formulas, self._name)
            median = _body(formulas)[1]
            ends = 0.0 - true_end(formulas.mirrored(), -median), true_end(formulas, median)
            return formulas._replace(support=ends)

    @cached_property
    def _marks(self) -> tuple[float, float, float]:
        """The median, the interquartile range, and the point where the two sides meet."""
        with np.errstate(all="ignore"):
            lower, median, upper, meeting = _body(self._formulas)
        return median, upper - lower or self._formulas.unit, meeting

    @cached_property
    def _sides(self) -> tuple[_Side, _Side]:
        median, spread, _ = self._marks
        with np.errstate(all="ignore"):
            left = _Side(self._formulas.mirrored(), -median, spread, self)
            return left, _Side(self._formulas, median, spread, self)

    @property
    def _support(self) -> tuple[float, float]:
        return self._formulas.support

    @property
    def _left(self) -> Tail:
        return self._sides[0].kind

    @property
    def _right(self) -> Tail:
        return self._sides[1].kind

    def _by_side(self, x: Array) -> tuple[Array, Any]:
        """The cdf up to the meeting point and the sf above it; and which points are above."""
        (left, right), result, above = self._sides, np.empty_like(x), x > self._marks[2]
        if above.any():
            result[above] = right.chance(x[above])
        if not above.all():
            result[~above] = left.chance(-x[~above])
        return result, above

    def _cdf(self, x: Array) -> Array:
        chance, above = self._by_side(x)
        return np.where(above, 1 - chance, chance)

    def _sf(self, x: Array) -> Array:
        chance, above = self._by_side(x)
        return np.where(above, chance, 1 - chance)

    def _log_sf(self, x: Array) -> Array:
        (left, right), result, above = self._sides, np.empty_like(x), x > self._marks[2]
        result[above] = right.chance(x[above], log=True)
        result[~above] = np.log1p(-left.chance(-x[~above]))
        return result

    def _pdf(self, x: Array) -> Array:
        (low, high), result = self._support, np.zeros_like(x)
        if (inside := (x >= low) & (x <= high) & np.isfinite(x)).any():
            log_pdf = self._formulas.log_pdf
            density = np.exp(log_pdf(x[inside])) if log_pdf else self._slope(x[inside])
            result[inside] = np.where(density > 0, density, 0)
        return result

    def _slope(self, x: Array) -> Array:
        """The density as a difference of probabilities, after their tails have been mended."""
        (median, spread, _), (low, high) = self._marks, self._support
        room = np.minimum(np.minimum(x - low, high - x), spread + abs(x - median))
        step = np.maximum(_SLOPE_STEP * room, _LEAST_STEP * (spread + abs(x)))
        a, b = np.maximum(x - step, low), np.minimum(x + step, high)
        rise = np.where(x < median, self._cdf(b) - self._cdf(a), self._sf(a) - self._sf(b))
        return rise / (b - a)

    def _ppf(self, p: Array) -> Array:
        x, wrong = np.empty_like(p), np.ones(p.size, bool)
        if self._formulas.ppf:
            x = self._formulas.ppf(p).clip(*self._support)
            wrong = ~np.isfinite(x)
            wrong[~wrong] = ~self._are_quantiles(x[~wrong], p[~wrong])
        if wrong.any():
            x[wrong] = numerical_defaults.quantile(self, p[wrong], *self._support)
        return x

    def _are_quantiles(self, x: Array, p: Array) -> Any:
        """Whether the cdf passes each level at x, and not earlier, before a flat stretch."""
        median, spread, _ = self._marks
        step, tail = _QUANTILE_ERROR * (spread + abs(x - median)), np.minimum(p, 1 - p)
        chance, above = self._by_side(np.r_[x - step, x, x + step])
        levels = np.tile(p, 3)
        before, at, after = np.where(above, 1 - levels - chance, chance - levels).reshape(3, -1)
        slack = _QUANTILE_ERROR * tail + _LEVEL_NOISE
        return (before <= slack) & (after >= -slack) & ((before < at) | (tail < _SEES_FLAT))

    @property
    def _draw_cost(self) -> float:
        direct = hasattr(self._law, "dist") and own_formula(self._law.dist, "_rvs", [])
        return _DIRECT_COST if direct else _INVERSION_COST

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        if not hasattr(self._law, "dist"):
            if self._formulas.ppf:
                return self._law.sample(size, rng=rng)
        elif own_formula(self._law.dist, "_rvs", []):
            return self._law.rvs(size=size, random_state=rng)
        levels = rng.random(size)
        if self._formulas.ppf:
            return self._formulas.ppf(levels)
        from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

        knots = self._knots  # they bracket each draw, for a root finder far quicker than bisection
        after = np.searchsorted(self._cdf(knots), levels).clip(1, knots.size - 1)
        found = find_root(
            lambda x, p: self._cdf(x) - p, (knots[after - 1], knots[after]), args=(levels,)
        )
        return np.where(np.isnan(found.x), knots[after], found.x)

    # What depends on a guessed tail is worked out twice.

    @cached_property
    def _rival(self) -> "ScipyLaw | None":
        if self._is_rival or not any(isinstance(side.far, GuessedTail) for side in self._sides):
            return None
        rival = ScipyLaw(self._law, self._name)
        rival._is_rival = True
        return rival

    def _mean(self) -> float:
        return cross_checked(self, Risk._mean, self._marks[1])

    def _variance(self) -> float:
        return cross_checked(self, Risk._variance)

    def _third_cumulant(self) -> float:
        return cross_checked(self, Risk._third_cumulant, self._marks[1] ** 3)

    def _moment(self, k: float) -> float:
        return cross_checked(self, lambda law: Risk._moment(law, k), self._marks[1] ** k)

    def _log_mgf(self, r: Array) -> Array:
        return cross_checked(self, lambda law: Risk._log_mgf(law, r), abs(r) * self._marks[1])

    def _stop_loss(self, d: Array) -> Array:
        return cross_checked(self, lambda law: Risk._stop_loss(law, d), _PROMISE * self._marks[1])


def cross_checked(risk: Risk, compute: Callable[[Risk], Number], size: Any = 0.0) -> Number:
    """compute(risk), with a warning if a guessed tail matters beside it and beside `size`."""
    result = compute(risk)
    if isinstance(risk, ScipyLaw) and risk._rival:
        with np.errstate(all="ignore"):
            doubt = np.nan_to_num(abs(compute(risk._rival) - result) / (abs(result) + size)).max()
        if doubt > _PROMISE:
            warn_inaccurate(
                f"The formula of {risk} loses probabilities below about 1e-12, so its tail had to "
                f"be guessed from there on. This result may be off by {doubt:.0e} of its size. "
                "Give the law's class a _pdf or an _sf method that keeps small values."
            )
    return result


def _body(formulas: Formulas) -> Array:
    """The quantiles at `_LEVELS`, from formulas whose far tails are not yet to be trusted."""
    assert formulas.sf
    if formulas.ppf and np.isfinite(x := formulas.ppf(_LEVELS)).all():
        return x
    points = scan_points(formulas)[1:-1]
    start = int(np.searchsorted(points, formulas.origin).clip(max=points.size - 1))
    below = np.flatnonzero(formulas.sf(points[: start + 1]) > 1 - _LEVELS[0])
    return falls_to(formulas.sf, 1 - _LEVELS, points[below[-1] if below.size else 0 :])
