"""The atoms of a sum, listed exactly. Tables here may hold less than the whole probability.

Amounts that are all multiples of one span stay on that lattice when they are added, so the FFT of
lesson 3 adds them with no discretisation error. See P. Ruckdeschel and M. Kohl, "General Purpose
Convolution Algorithm in S4-Classes by means of FFT" (arXiv:1006.0764). Other amounts are added
pair by pair, as long as the pairs are few enough.
"""

import math
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from risktheory._laws.counts import Count
from risktheory._laws.discrete import merge
from risktheory._numerics.checks import Array

Table: TypeAlias = tuple[Array, Array]

_FLOOR = 1e-60  # smaller atoms are dropped

# Limits on the work, chosen as a balance of time, memory and the reach of exact results.
_MOST_POINTS = 2**23  # of a lattice for a random sum
_MOST_DEEP_POINTS = 2**20  # the same, if its tails are to keep their relative accuracy
_FEW_POINTS = 2**19  # the same, if the sum is so smooth that a coarser grid serves as well
_MOST_PAIR_POINTS = 2**21  # of a lattice for the sum of two tables
_FEW_PAIRS, _FEW_ATOMS = 10**4, 8  # up to these, no lattice is looked for
_FEW_VALUES = 4  # up to this, the convolution series is tried before a long lattice
_BLOCK = 2**18  # entries of a matrix made at once
_BOUND_POINTS = 4000  # a claim with far more atoms is bounded by a table of about this many
_ENDLESS = 1e18  # a finite stand-in for a window with no end
_MOST_PAIRS = 10**6
_MOST_PRODUCTS = 2e9  # in a direct convolution, which unlike the FFT keeps tiny masses
_MOST_DENOMINATOR = 10**6
FINEST_SPAN = 1e10  # a span can be told from rounding if no amount is more than this many of it
_MOST_TERMS, _MOST_SERIES_PAIRS = 2000, 10**7  # of the convolution series
_SERIES_TAIL = 1e-30  # the most probability in the counts that the series leaves out
_QUICK_SERIES_PAIRS = 10**4  # up to this it goes on, to counts as rare as the atoms dropped

# Chosen margins for rounding error, each a share of the quantity.
_DIGITS = 13  # amounts that agree to this many digits are equal
_ROUNDING = 10.0**-_DIGITS
_FFT_NOISE = 1e-15  # of the largest mass
_LEAST_MGF = 1e-9  # a smaller E[exp(r X)] has too few digits left, as 1 plus its change
_WHOLE_MASS = 1 - 1e-14

# The window of a lattice misses exp(-depth) of the probability.
_FULL_DEPTH, _LEAST_DEPTH = -math.log(_FLOOR), 37.0  # exp(-37) = 9e-17 is lost in rounding
_TILT_SHARES = 0.25, 0.5, 0.75  # of the tilt that reaches the end of the window
_MOST_SAG, _MOST_TILT_ROUNDS = 6, 6  # chosen: the deepest sag is at most twice that in the middle
_TRIAL_RATES = 2.0 ** -np.arange(0, 45, 0.125)  # as shares of the strongest, which is one of:
_MOST_DOWN, _MOST_UP = 4, 300  # r times the least and the greatest claim; exp(300) is a float

# The test of a smooth sum. Both are chosen.
_TEST_POINTS = 720_000  # of its FFT; every round number up to 10,000 divides it
_SMOOTH = 1e-4  # the most that the sum's transform may come back to, after its peak at zero


class TooManyAtoms(Exception):
    """The atoms lie on no manageable lattice, and are too many to list one by one."""


def common_span(values: Array, most: float = _MOST_POINTS) -> float | None:
    """The largest step of which all values are multiples, if it takes at most `most` of them."""
    sizes = abs(values[values != 0])
    if sizes.size == 0:
        return 1.0
    smallest, parts = float(sizes.min()), 1
    while (ratios := sizes / smallest * parts).max() <= most:
        off = abs(ratios - np.round(ratios)) > _ROUNDING * ratios.max()
        if not off.any():
            return smallest / parts
        denominator = Fraction(ratios[off][0]).limit_denominator(_MOST_DENOMINATOR).denominator
        if denominator == 1:
            break
        parts *= denominator
    return None


def multiples(indices: Array, span: float) -> Array:
    """indices * span, computed so that three tenths is 0.3."""
    per_unit = round(1 / span)
    return indices / per_unit if abs(per_unit * span - 1) < _ROUNDING else indices * span


def peaks(values: Array) -> NDArray[np.intp]:
    """The places of the local maxima, leaving out the first entry and the last."""
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def _tidy(values: Array, masses: Array) -> Table:
    if values.size and values.min() < 0:  # -0.3 + 0.1 + 0.2 should be zero
        values = np.round(values, _DIGITS - math.ceil(math.log10(abs(values).max())))
    return merge(values, np.where(masses > _FLOOR, masses, 0))


def convolve(first: Table, second: Table) -> Table:
    """The atoms of the sum of two independent amounts."""
    (a, p), (b, q) = first, second
    if a.size * b.size > _FEW_PAIRS and min(a.size, b.size) > _FEW_ATOMS:
        span = common_span(np.r_[a - a[0], b - b[0]], _MOST_PAIR_POINTS)
        if span:
            f, g = (
                np.bincount(np.round((x - x[0]) / span).astype(int), w) for x, w in (first, second)
            )
            if f.size * g.size < _MOST_PRODUCTS:
                masses: Array = np.convolve(f, g).astype(float)
            else:
                masses = scipy.signal.fftconvolve(f, g)
                masses[masses < _FFT_NOISE * masses.max()] = 0
            return _tidy(a[0] + b[0] + multiples(np.arange(masses.size, dtype=float), span), masses)
    if a.size * b.size > _MOST_PAIRS:
        raise TooManyAtoms
    return _tidy(np.add.outer(b, a).ravel(), np.outer(q, p).ravel())


def random_sum(counts: Count, claim: Table) -> tuple[Table, float]:
    """The outcomes in which every one of a random number of claims falls on an atom.

    With them comes the probability of any counts that were too large to include.
    """
    values, masses = claim
    fewest, most = counts._support
    if fewest == most == 1:
        return claim, 0.0
    total = math.exp(counts._log_pgf(np.array([min(masses.sum(), 1.0) - 1]))[0])
    if not values.any() or most == 0:
        return merge(np.zeros(1), np.array([total])), 0.0
    if total < _FLOOR:
        return random_sum(counts, (values[values == 0], masses[values == 0]))
    if fewest == most and values.size == 1:
        return (most * values, np.array([total])), 0.0
    base = values[0] if fewest == most else 0.0
    if not (span := common_span(values - base)):
        return _one_by_one(counts, claim)
    lattice = _Lattice(counts, np.round((values - base) / span), masses)
    if lattice.points(_FULL_DEPTH) > _FEW_POINTS:
        if values.size <= _FEW_VALUES:
            with suppress(TooManyAtoms):
                return _one_by_one(counts, claim)
        if lattice.is_smooth():
            raise TooManyAtoms
    for depth, most_points in (_FULL_DEPTH, _MOST_DEEP_POINTS), (_LEAST_DEPTH, _MOST_POINTS):
        if lattice.points(depth) <= most_points:
            table = lattice.invert(depth)
            whole = span == 1 and not base
            return merge(*table) if whole else _scaled(table, span, base, most), 0.0
    return _one_by_one(counts, claim)


def _scaled(table: Table, span: float, base: float, count: float) -> Table:
    values = multiples(table[0], span)
    return _tidy(values + count * base, table[1]) if base else merge(values, table[1])


def _spread_out(steps: Array, masses: Array) -> Table:
    """A shorter table with the same mean. Its mgf is a little larger, so it serves for bounds."""
    if steps.size <= 2 * _BOUND_POINTS:
        return steps, masses
    evenly = np.linspace(steps[0], steps[-1], _BOUND_POINTS)
    points = np.union1d(evenly, steps[:: steps.size // _BOUND_POINTS])
    below = np.searchsorted(points[1:-1], steps, side="right")
    upward = masses * (steps - points[below]) / np.diff(points)[below]
    shares = np.bincount(np.r_[below, below + 1], np.r_[masses - upward, upward], points.size)
    return points, shares.astype(float)


class _Lattice:
    """A random sum of claims that are whole numbers of steps."""

    def __init__(self, counts: Count, steps: Array, masses: Array) -> None:
        self._counts, self._steps, self._masses = counts, steps, masses
        self._lack = 0.0 if masses.sum() > _WHOLE_MASS else masses.sum() - 1
        self._down = -_MOST_DOWN / steps[steps > 0][0] * _TRIAL_RATES
        self._up = _MOST_UP / steps[-1] * _TRIAL_RATES
        self._few = _spread_out(steps, masses)
        falls, rises = self._growth(self._down, self._few), self._growth(self._up, self._few)
        self._cumulants = np.array([counts._log_pgf(falls), counts._log_pgf(rises)])
        if counts._support[0] > 0:  # the pgf then magnifies the rounding of a small E[exp(r X)]
            self._cumulants[0, :-1][1 + falls[:-1] < _LEAST_MGF] = np.nan

    def _growth(self, rates: Array, claim: Table) -> Array:
        """E[exp(r X)] - 1 for one claim."""
        steps, masses = claim
        blocks = np.array_split(rates, min(1 + rates.size * steps.size // _BLOCK, rates.size))
        sums = [np.expm1(np.outer(block, steps)) @ masses for block in blocks]
        return self._lack + np.concatenate(sums)

    def _window(self, depth: float) -> tuple[int, int, float, float]:
        """The ends beyond which Chernoff's bound leaves exp(-depth), and the r that shows each."""
        lows, highs = (self._cumulants + depth) / [self._down, self._up]
        low, high = np.nanargmax(lows), np.nanargmin(highs)
        first = max(0, math.floor(lows[low]))
        last = math.ceil(min(highs[high], self._counts._support[1] * self._steps[-1], _ENDLESS))
        return first, max(last, first), self._down[low], self._up[high]

    def points(self, depth: float) -> int:
        first, last, _, _ = self._window(depth)
        return last - first + 1

    def is_smooth(self) -> bool:
        """Whether neighbouring points get nearly the same probability from the sum."""
        # Where some claims are off the atoms, grids are needed anyway. They show slow ripples, so
        # only the transform's usual size matters, which is its root mean square.
        usual = np.array([np.linalg.norm(self._masses) - 1])
        if self._lack and self._counts._log_pgf(usual)[0] < math.log(_SMOOTH):
            return True
        folded = np.bincount(self._steps.astype(int) % _TEST_POINTS, self._masses, _TEST_POINTS)
        spectrum = np.append(scipy.fft.rfft(folded), 0)  # so that a peak at the very end counts
        sizes: Array = abs(spectrum).astype(float)
        highest = sizes[np.r_[peaks(sizes), peaks(spectrum.real)]].max(initial=0)
        return bool(self._counts._log_pgf(np.array([highest - 1]))[0] < math.log(_SMOOTH))

    def _tilts(self, strongest: float) -> Array:
        """Values of r on the way to this one, so close that no r between them finds atoms lost.

        What two tilts both lose in noise grows, under a tilt between them, by the exponential of
        how far the log mgf there sags below its chord.
        """
        rates = strongest * np.r_[0, _TILT_SHARES]
        for _ in range(_MOST_TILT_ROUNDS):
            middles = (rates[:-1] + rates[1:]) / 2
            ends, between = (
                self._counts._log_pgf(self._growth(r, self._few)) for r in (rates, middles)
            )
            if not (sags := (ends[:-1] + ends[1:]) / 2 - between > _MOST_SAG).any():
                break
            rates = np.insert(rates, 1 + np.flatnonzero(sags), middles[sags])
        return rates[1:]

    def invert(self, depth: float) -> Table:
        """Invert the generating function by FFT, on a window that misses only exp(-depth).

        An FFT resolves nothing below 1e-16 of its largest value. Tilting by exp(r x) moves the peak
        into a tail, so a few tilts together give small probabilities their relative accuracy.
        """
        counts, steps, masses = self._counts, self._steps, self._masses
        first, last, down, up = self._window(depth)
        points = np.arange(first, last + 1.0)
        size = scipy.fft.next_fast_len(points.size, real=True)
        result, noise = np.zeros(points.size), np.full(points.size, np.inf)
        tilts = [*self._tilts(up), *self._tilts(down)] if depth == _FULL_DEPTH else []
        for r in [0.0, *tilts]:
            growth = self._growth(np.array([r]), (steps, masses))
            kept = np.clip(1 + growth[0], _LEAST_MGF, 1) if r < 0 < counts._support[0] else 1
            cumulant = counts._log_pgf(growth)[0]
            w = np.bincount(steps.astype(int) % size, masses * np.exp(r * steps), size)
            w[0] -= 1
            logs = counts._log_pgf(np.r_[growth, scipy.fft.rfft(w)[1:]]) - cumulant
            felt = logs.real > -_FULL_DEPTH  # with many claims few frequencies are, and exp is slow
            tilted = scipy.fft.irfft(np.exp(logs, out=np.zeros_like(logs), where=felt), size)
            tilted = np.roll(tilted, -first)[: points.size]
            log_scale = cumulant - r * points
            rounding = _FFT_NOISE * math.sqrt(1 + counts._mean()) * tilted.max()
            error = log_scale + math.log(rounding / kept)
            # A tilt also lifts what wraps round from outside the window, within Chernoff's bound.
            if r > 0 and last < counts._support[1] * steps[-1]:
                error = np.maximum(error, r * size - depth - up * (points + size - last))
            elif r < 0 and first > 0:
                error = np.maximum(error, -r * size - depth - down * (points - size - first))
            better = error < noise
            noise[better] = error[better]
            result[better] = tilted[better] * np.exp(log_scale[better])
        result[result < np.exp(noise)] = 0
        if first == 0:
            result[0] = math.exp(counts._log_pgf(np.array([masses[steps == 0].sum() - 1]))[0])
        return points, result


def _one_by_one(counts: Count, claim: Table) -> tuple[Table, float]:
    """The convolution series, term by term, and the probability of the terms left out."""
    numbers = np.arange(_MOST_TERMS + 0.0)
    beyond = counts._sf(numbers)
    if not (beyond < _SERIES_TAIL).any():
        raise TooManyAtoms
    power: Table = np.zeros(1), np.ones(1)
    values, masses, work = [], [], 0
    for n, weight in enumerate(counts._pmf(numbers[np.r_[1, beyond[:-1]] >= _FLOOR])):
        power = convolve(power, claim) if n else power
        values.append(power[0])
        masses.append(weight * power[1])
        work += power[0].size * claim[0].size
        if work > _MOST_SERIES_PAIRS:
            raise TooManyAtoms
        if work > _QUICK_SERIES_PAIRS and beyond[n] < _SERIES_TAIL:
            break
    left_out = beyond[n] * power[1].sum()
    return _tidy(np.concatenate(values), np.concatenate(masses)), float(left_out)
