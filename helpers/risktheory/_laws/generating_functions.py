"""Arithmetic on probability generating functions, each given as log P(1 + w).

A total asks for P at every frequency of an FFT, so sums over points and values are array work.
Near w = 0 a logarithm is taken as log1p of a small sum, since an outer count multiplies its error.
Elsewhere the largest term is factored out, since P overflows under a tilt.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from risktheory._laws.inner_interface import Transform
from risktheory._numerics import logarithms
from risktheory._numerics.checks import Array

_LOG_ZERO = -1e3  # its exp is 0, but unlike -inf it can be multiplied by 0
_NEAR_ONE = 0.5  # a chosen bound on |log P|, within which log1p is the more accurate
_UNFELT = 50.0  # a term exp(-50) = 2e-22 times the largest is lost in rounding
_SERIES_TERMS = 18  # where |w| n < 1, the rest of the series of (1 + w)^n is below 1 / 19! = 8e-18
_SHORT = 40  # chosen: for a polynomial of lower degree, Horner's rule is the quicker
_LEAST_RADIUS = 1e-3  # chosen: the powers of such a z, and of its inverse, stay well within floats
_BLOCK = 2**18  # entries of a matrix made at once; chosen to keep it to 4 MB


def floored(logs: Transform) -> Transform:
    """Logarithms with a finite stand-in for log 0."""
    return np.where(np.isneginf(logs.real), _LOG_ZERO, logs)


def log_average(logs: Transform, weights: Array) -> Transform:
    """log Σ weights[i] exp(logs[i]), for positive weights that add up to 1."""
    terms = logs + np.log(weights)[:, None]
    top = np.nan_to_num(terms.real.max(axis=0), posinf=0, neginf=0)
    result = top + logarithms.log(np.exp(terms - top).sum(axis=0))
    if (near := abs(result) < _NEAR_ONE).any():
        result[near] = logarithms.log1p(weights @ special.expm1(logs[:, near]))
    return floored(result)


def compound_moments(outer: Array, inner: Array) -> Array:
    """The factorial moments of a random sum of counts, from those of its number and of one term.

    Divided by j!, they are the coefficients of P(1 + w), so this composes two power series.
    """
    factorials = special.factorial(np.arange(outer.size))
    term, series = np.r_[0, (inner / factorials)[1:]], np.zeros(outer.size)
    for coefficient in (outer / factorials)[::-1]:
        series = np.convolve(series, term)[: outer.size]
        series[0] += coefficient
    return series * factorials


def sum_moments(first: Array, second: Array) -> Array:
    """The factorial moments of the sum of two independent counts, whose series multiply."""
    factorials = special.factorial(np.arange(first.size))
    return np.convolve(first / factorials, second / factorials)[: first.size] * factorials


class Polynomial:
    """The generating function of a table of positive whole numbers, in rising order."""

    def __init__(self, values: Array, masses: Array) -> None:
        self._values, self._masses, self._logs = values, masses, np.log(masses)

    def log_at(self, w: Transform) -> Transform:
        """log P(1 + w). Complex values are right to rounding of the largest, as an FFT needs."""
        result = np.empty_like(w)
        if (near := abs(w) * self._values[-1] < 1).any():
            result[near] = special.log1p(np.polyval(self._series, w[near] * self._values[-1]))
        short = np.iscomplexobj(w) and self._values[-1] < _SHORT
        if short and _LEAST_RADIUS < abs(z := 1 + w[~near]).max(initial=0) < 1 / _LEAST_RADIUS:
            coefficients = np.bincount(self._values.astype(int), self._masses)
            result[~near] = floored(logarithms.log(np.polyval(coefficients[::-1], z)))
        elif not near.all():
            log_z = floored(logarithms.log1p(w[~near]))
            result[~near] = self._on_disc(log_z) if np.iscomplexobj(w) else self._on_line(log_z)
        return result

    @cached_property
    def _series(self) -> Array:
        """The coefficients of P(1 + w) - 1, highest first, in powers of w times the top value."""
        terms, series = self._masses, [0.0]
        for j in range(_SERIES_TERMS):
            terms = terms * (self._values - j) / ((j + 1) * self._values[-1])
            series.append(terms.sum())
        return np.array(series[::-1])

    def _on_line(self, log_z: Array) -> Array:
        sums = []
        for block in _blocks(log_z, self._values.size):
            terms = np.outer(block, self._values) + self._logs
            top = np.nan_to_num(terms.max(axis=1, keepdims=True), posinf=0)
            sums.append(top[:, 0] + np.log(np.exp(terms - top).sum(axis=1)))
        return np.concatenate(sums)

    def _on_disc(self, log_z: Transform) -> Transform:
        """Tilts the table to bring every z into the unit disc, where high powers die away."""
        log_radius = log_z.real.max()
        logs = self._logs + self._values * log_radius
        top = logs.max()
        if not math.isfinite(top):
            return np.full_like(log_z, top)
        felt = logs > top - _UNFELT
        values, masses, log_u = self._values[felt], np.exp(logs[felt] - top), log_z - log_radius
        powers = values - values[0]
        # Points are grouped by the highest power that they feel, rounded up to a power of 4.
        reach = np.clip(_UNFELT / abs(log_u.real), 1, max(powers[-1], 1))
        groups, sums = np.ceil(np.log2(reach) / 2), np.empty_like(log_u)
        for group in np.unique(groups):
            mine, needed = groups == group, powers <= 4**group
            sums[mine] = _power_sum(log_u[mine], powers[needed], masses[needed])
        return top + values[0] * log_u + floored(logarithms.log(sums))


def _power_sum(log_u: Transform, powers: Array, masses: Array) -> Transform:
    """Σ masses u^powers. Writing each power as q b + r leaves only about 2 √n exponentials."""
    base = math.isqrt(int(powers[-1])) + 1
    (low, row), (high, column) = (
        np.unique(part, return_inverse=True) for part in (powers % base, powers - powers % base)
    )
    table = np.zeros((low.size, high.size), complex)
    table[row, column] = masses
    sums = [
        ((np.exp(np.outer(block, low)) @ table) * np.exp(np.outer(block, high))).sum(axis=1)
        for block in _blocks(log_u, low.size + high.size)
    ]
    return np.concatenate(sums)


def _blocks(points: Transform, width: int) -> list[Transform]:
    rows = max(1, _BLOCK // width)
    return [points[start : start + rows] for start in range(0, points.size, rows)]
