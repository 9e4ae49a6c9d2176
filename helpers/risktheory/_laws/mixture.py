"""Mixtures of laws.

Nearly everything is a weighted average over the parts. That is slow when a total or an integral
asks many parts about many amounts. So a crowded mixture answers long questions from a copy of its
log survival function, made once by `_numerics/interpolation.py` and right to about 13 digits.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from risktheory._laws import numerical_defaults
from risktheory._laws.conversion import RiskLike, as_risks
from risktheory._laws.discrete import merge
from risktheory._laws.inner_interface import Tail
from risktheory._laws.numerical_defaults import COMPUTED
from risktheory._laws.risk import Risk
from risktheory._laws.scaled_and_limited import Affine, Clipped
from risktheory._laws.scipy_continuous import ScipyLaw
from risktheory._numerics import checks as check
from risktheory._numerics.checks import Array, Function
from risktheory._numerics.interpolation import Interpolant
from risktheory._numerics.logarithms import log_sum

_MOST_SHOWN = 6  # a mixture of more parts prints as a summary

# These are chosen.
_CROWD = 12  # with more parts than this that are not discrete, the copy pays
_LONG = 200  # so many amounts make a question long
_MOST_ATOMS = 5000  # each needs a panel of its own
_FIRST_PANELS = 32  # across the landmarks
_DISTANCES = 2.0 ** np.arange(-60, 500)  # of further edges, from each end of the landmarks
_SMALL_CDF = 1e-3  # a smaller cdf would lose digits as 1 - sf, and has a copy of its own
_SMALLEST = 1e-290  # floats begin to lose digits at 2e-308


def heaviest(tails: Iterable[Tail]) -> Tail:
    return Tail(*(min(column) for column in zip(Tail(), *tails, strict=True)))


def _needs_integrals(part: Risk) -> bool:
    """Whether a law has no closed form for its moments, and no guessed tail to warn of."""
    if isinstance(part, Affine):
        return _needs_integrals(part._base)
    return isinstance(part, Clipped) or (isinstance(part, ScipyLaw) and not part._rival)


class Mixture(Risk):
    """A mixture: pick one of `risks` at random, and draw from it.

    P(X ≤ x) = w₁ F₁(x) + w₂ F₂(x) + ..., and the mean and the mgf are weighted in the same way.
    It is not the sum of the risks: for that, see `independent_sum`. Used in lessons 7 and 14.

    Parameters
    ----------
    risks : list of Risk or scipy laws
        The laws F₁, F₂, ... to pick from.
    weights : list of float
        The probabilities w₁, w₂, ... of picking each. They must sum to 1.

    Examples
    --------
    A policy that claims one year in ten:

    >>> from risktheory import Discrete, Exponential
    >>> policy = Mixture([Discrete([0], [1]), Exponential(mean=500)], [0.9, 0.1])
    >>> policy.mean(), policy.pmf(0)
    (50.0, 0.9)
    """

    def __init__(self, risks: Iterable[RiskLike], weights: ArrayLike) -> None:
        parts = as_risks(risks)
        shares = check.shares("weights", weights, len(parts))
        self._parts = [part for part, share in zip(parts, shares, strict=True) if share > 0]
        self._weights = shares[shares > 0]
        self._slack = max(part._slack for part in self._parts)
        self._may_be_a_part = any(part._may_be_a_part for part in self._parts)

    def __repr__(self) -> str:
        if len(self._parts) > _MOST_SHOWN:
            return f"Mixture({len(self._parts):,} risks)"
        return f"Mixture({self._parts}, [{', '.join(f'{w:.10g}' for w in self._weights)}])"

    def _average(self, of: Callable[[Risk], Any]) -> Any:
        return sum(w * of(part) for part, w in zip(self._parts, self._weights, strict=True))

    @cached_property
    def _support(self) -> tuple[float, float]:
        lows, highs = zip(*(part._support for part in self._parts), strict=True)
        return min(lows), max(highs)

    @cached_property
    def _right(self) -> Tail:
        return heaviest(part._right for part in self._parts)

    @cached_property
    def _left(self) -> Tail:
        return heaviest(part._left for part in self._parts)

    @property
    def _is_discrete(self) -> bool:
        return all(part._is_discrete for part in self._parts)

    @cached_property
    def _precision(self) -> float:
        return max(part._precision for part in self._parts)

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, masses = zip(*(part._atoms for part in self._parts), strict=True)
        weighted = [w * mass for w, mass in zip(self._weights, masses, strict=True)]
        return merge(np.concatenate(values), np.concatenate(weighted))

    @cached_property
    def _landmarks(self) -> Array:
        return np.concatenate([part._landmarks for part in self._parts])

    @cached_property
    def _knots(self) -> Array:
        if self._is_crowded:
            return numerical_defaults.knots(self)
        knots = np.unique(np.concatenate([part._knots for part in self._parts]))
        return numerical_defaults.without_slight_atoms(self, knots)

    @cached_property
    def _is_crowded(self) -> bool:
        smooth = sum(not part._is_discrete for part in self._parts)
        return smooth > _CROWD and self._precision < COMPUTED and self._atoms[0].size < _MOST_ATOMS

    @cached_property
    def _integrates_whole(self) -> bool:
        """Whether one integral over the mixture should replace one over each of its parts."""
        return self._is_crowded and sum(map(_needs_integrals, self._parts)) > _CROWD

    @cached_property
    def _copy(self) -> "_Copy":
        return _Copy(self)

    def _uses_copy(self, x: Array) -> bool:
        return self._is_crowded and (x.size >= _LONG or self._integrates_whole)

    def _cdf(self, x: Array) -> Array:
        if not self._uses_copy(x):
            return self._cdf_of_parts(x)
        return _filled(self._copy.cdf(x), x, self._cdf_of_parts)

    def _sf(self, x: Array) -> Array:
        if not self._uses_copy(x):
            return self._sf_of_parts(x)
        return _filled(np.exp(self._copy.log_sf(x)), x, self._sf_of_parts)

    def _log_sf(self, x: Array) -> Array:
        if not self._uses_copy(x):
            return self._log_sf_of_parts(x)
        return _filled(self._copy.log_sf(x), x, self._log_sf_of_parts)

    def _cdf_of_parts(self, x: Array) -> Array:
        return np.minimum(self._average(lambda part: part._cdf(x)), 1)

    def _sf_of_parts(self, x: Array) -> Array:
        return np.minimum(self._average(lambda part: part._sf(x)), 1)

    def _log_sf_of_parts(self, x: Array) -> Array:
        logs = np.array([part._log_sf(x) for part in self._parts])
        return np.minimum(log_sum(logs + np.log(self._weights)[:, None]), 0)

    def _pdf(self, x: Array) -> Array:
        return self._average(lambda part: part._pdf(x))

    def _ppf(self, p: Array) -> Array:
        if self._integrates_whole:
            return super()._ppf(p)
        each = np.array([part._ppf(p) for part in self._parts])
        return numerical_defaults.quantile(self, p, each.min(axis=0), each.max(axis=0))

    @property
    def _tail_floor(self) -> float:
        return self._average(lambda part: part._tail_floor)

    @property
    def _draw_cost(self) -> float:
        return 1 + self._average(lambda part: part._draw_cost)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(len(self._parts), size, p=self._weights)
        draws = np.empty(size)
        for index, part in enumerate(self._parts):
            if count := np.count_nonzero(mine := chosen == index):
                draws[mine] = part._sample(int(count), rng)
        return draws

    def _mean(self) -> float:
        if self._integrates_whole:
            return super()._mean()
        return self._average(lambda part: part._mean())

    def _variance(self) -> float:
        if self._integrates_whole:
            return super()._variance()
        mean = self._mean()
        return self._average(lambda part: part._variance() + (part._mean() - mean) ** 2)

    def _third_cumulant(self) -> float:
        if self._integrates_whole:
            return super()._third_cumulant()
        mean = self._mean()

        def about_mean(part: Risk) -> float:
            gap = part._mean() - mean
            return part._third_cumulant() + 3 * gap * part._variance() + gap**3

        return self._average(about_mean)

    def _moment(self, k: float) -> float:
        if self._integrates_whole:
            return super()._moment(k)
        return self._average(lambda part: part._moment(k))

    def _log_mgf(self, r: Array) -> Array:
        if self._integrates_whole:
            return super()._log_mgf(r)
        logs = np.array([part._log_mgf(r) for part in self._parts])
        far = special.logsumexp(logs + np.log(self._weights)[:, None], axis=0)
        return np.where(abs(far) < math.log(2), np.log1p(self._weights @ np.expm1(logs)), far)

    def _stop_loss(self, d: Array) -> Array:
        if self._integrates_whole or (self._is_crowded and d.size >= _LONG):
            return super()._stop_loss(d)
        return self._average(lambda part: part._expected_excess(d))

    def _affine(self, factor: float, shift: float) -> Risk:
        return Mixture([part._affine(factor, shift) for part in self._parts], self._weights)

    def _clip(self, low: float, high: float) -> Risk:
        return Mixture([part._clip(low, high) for part in self._parts], self._weights)


class _Copy:
    """The probabilities of a mixture by interpolation, with NaN where that would be inexact."""

    def __init__(self, law: Mixture) -> None:
        self._support, self._slack = law._support, law._slack
        marks = np.unique(law._landmarks[np.isfinite(law._landmarks)])
        first, last = marks[[0, -1]]
        steps = (last - first) * _DISTANCES
        inner = first + steps[steps < last - first]
        outer = last + steps[steps > (last - first) / _FIRST_PANELS]
        outer = outer[: np.count_nonzero(law._sf_of_parts(outer) > _SMALLEST) + 1]
        breaks = np.r_[np.ravel([part._support for part in law._parts]), law._atoms[0]]
        edges = np.r_[marks[:: 1 + marks.size // _FIRST_PANELS], last, inner, outer, breaks]
        edges = np.unique(edges[np.isfinite(edges)].clip(*self._support))
        low = edges[: np.count_nonzero(law._cdf_of_parts(edges[edges <= last]) < _SMALL_CDF) + 2]
        self._log_sf = Interpolant(lambda x: _log(law._sf_of_parts(x)), edges, law._slack)
        self._log_cdf = Interpolant(lambda x: _log(law._cdf_of_parts(x)), low, law._slack)

    def _is_below(self, x: Array) -> NDArray[np.bool_]:
        return numerical_defaults.nudge(x) < self._support[0] - self._slack

    def log_sf(self, x: Array) -> Array:
        logs = np.where(x >= self._support[1], -np.inf, np.minimum(self._log_sf(x), 0))
        return np.where(self._is_below(x), 0.0, logs)

    def cdf(self, x: Array) -> Array:
        result = 0.0 - np.expm1(self.log_sf(x))
        small = (result < _SMALL_CDF) & ~self._is_below(x)
        result[small] = np.exp(self._log_cdf(x[small]))
        return result


def _log(chance: Array) -> Array:
    return np.log(np.where(chance > _SMALLEST, chance, np.nan))


def _filled(values: Array, x: Array, exact: Function) -> Array:
    if (missing := np.isnan(values)).any():
        values[missing] = exact(x[missing])
    return values
