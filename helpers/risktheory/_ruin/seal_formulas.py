"""ψ(u, t) in the classical model, by Seal's formulas on a lattice.

Money is counted in steps of the lattice, and time in the ticks that it takes to earn one step.
A path that was ruined but ends at or above zero has a last tick at which it climbed through zero:

    ψ(u, n) = P(S(n) > u + n) + the sum over i ≤ n of P(S(i) = u + i) φ(0, n - i),
    φ(0, n) = E[(n - S(n))+] / n.

Each term is a coefficient of the generating function of S(i), read off by a Fourier sum.
Its rounding error is about 1e-11. Under a light tail the sum is taken on a wider circle, which
is an Esscher tilt by some r < R. That shrinks the error by exp(-r u): rare ruin keeps its digits.

Lesson 8 derives both formulas. They are the "ballot theorem and an argument of Seal-type" of
C. Lefèvre and S. Loisel, On finite-time ruin probabilities for classical risk models,
Scandinavian Actuarial Journal (2008), 41-60.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.progress import Progress
from risktheory._ruin.claim_grids import (
    Accuracy,
    Answers,
    Indices,
    TooFine,
    aligned_unit,
    cell_moments,
    settle,
)

Complex = NDArray[np.complex128]

# Three digits of a small ψ, and under half the promise for the rest.
ACCURACY = Accuracy(lambda psi: np.minimum(1e-3 * psi, 4e-6), 1e-5, 2**21, extrapolate=False)
_DAMPING = 30  # what wraps round an FFT is shrunk by exp(-30) = 1e-13
_DIED_OUT = -26  # a term of exp(-26) = 5e-12 is below the rounding that the damping leaves
NOISE = 1e-10  # that rounding: the damping is undone by up to exp(10), times 1e-16 and a margin
_NO_CLAIM = 1e-18  # claims are cut off where P(X > x) is too small to change a sum
_LARGEST_EXPONENT = 700  # exp(709) overflows
_FIRST_TICKS = 64  # the length of the first range of times; chosen
_BLOCK = 2**17  # complex numbers handled at once, so that each array stays at 2 MB
_FIRST_CELLS, _FIRST_CELLS_PER_CLAIM = 32, 4  # the first lattice, chosen to be rough and quick
_MOST_TERMS = 4e9  # in one Fourier sum: a chosen limit, of about a second
_TILT = 0.75  # r as a share of R: a chosen margin, since a lattice has a slightly different R
_MOST_GAIN = (
    30  # the largest r u: a chosen limit, since the claims' tail is needed that much deeper
)
# The opening of a path gets its own lattice. All of these are chosen.
_OPENING, _OPENING_GROWTH = 16, 32  # openings last 16 claims, or 32 times that, and so on
_LEAST_OPENINGS = 4  # the whole path is at least this many times as long
_NEAR_ZERO, _CELLS_PER_SPREAD = 4, 16  # a capital this many spreads from zero needs no opening
_LEAST_SURVIVAL = 1e-3  # the opening's error is divided by its chance of survival


class _Circle(NamedTuple):
    """Points z on a circle just inside the tilted one, which damps what would wrap round."""

    size: int
    log_radius: float
    log_z: Complex
    exponent: Complex  # E[z^S(i)] = exp(i * exponent)

    @property
    def one(self) -> float:
        """What this circle reads for each coefficient of 1 / (1 - z), and so for certainty."""
        return -1 / math.expm1(min(self.log_radius * self.size, _LARGEST_EXPONENT))


class _Lattice:
    def __init__(
        self,
        claims: Risk,
        per_money: float,
        step: float,
        reach: float,
        r: float,
        progress: Progress,
    ) -> None:
        """`per_money` is λ / c. Claims are shared among four points, keeping three moments."""
        self._tilt, self._progress = r * step, progress
        negligible = _NO_CLAIM * math.exp(-min(r * reach, _MOST_GAIN))
        m0, m1, m2 = cell_moments(claims, step, int(reach / step) + 8, 3, negligible=negligible)
        before, after = m2 / 2 - m1 + m0 / 3, m2 / 2 - m0 / 6
        before[0], after[0] = 0, m1[0] - m0[0] / 2  # three points here, as none may be negative
        survival = m0 - before - after + np.r_[before[1:], 0] + np.r_[0, after[:-1]]
        self._jumps = per_money * step * np.trim_zeros(survival, "b")

    def _circle(self, length: int, tilt: float) -> _Circle:
        size = 2 * scipy.fft.next_fast_len(3 * length // 2 + 8, real=True)
        log_radius = tilt - _DAMPING / size
        if abs(log_radius * size) < 1:  # keep clear of the pole at z = 1
            log_radius = -1 / size
        log_z = log_radius - 2j * np.pi * np.arange(size // 2 + 1) / size
        jumps = self._jumps[: length + 2]
        spectrum = scipy.fft.rfft(jumps * np.exp(log_radius * np.arange(jumps.size)), size)
        # z - 1, from the sines of half the angles: np.expm1 of complex numbers is far slower.
        sines = np.sin(log_z.imag / 2)
        turn = 2 * math.exp(log_radius) * sines * (sines + 1j * sines[::-1])
        return _Circle(size, log_radius, log_z, (math.expm1(log_radius) - turn) * spectrum)

    def _blocks(
        self, offset: int, ticks: int, tilt: float
    ) -> Iterator[tuple[slice, _Circle, Indices, Complex, Complex]]:
        """w^i for w = E[z^S(1)] / z, as coarse[a] * fine[b], over ranges of i that double.

        Late ranges keep only the few z at which w^i has not died out.
        """
        first = terms = 0
        while first < ticks:
            last = min(max(2 * first, _FIRST_TICKS), ticks)
            circle = self._circle(offset + last, tilt)
            alive = np.flatnonzero(first * (circle.exponent.real - tilt) > _DIED_OUT)
            alive = alive if alive.size else np.zeros(1, int)
            if (terms := terms + alive.size * (last - first)) > _MOST_TERMS:
                raise TooFine
            self._progress.show(f"Seal's formulas: step {first:,} of {ticks:,}")
            width = math.isqrt(last - first - 1) + 1
            for k in np.array_split(alive, alive.size * width // _BLOCK + 1):
                log_w = circle.exponent[k] - circle.log_z[k]
                fine = _powers(np.ones(k.size), np.exp(log_w), width)
                coarse = _powers(np.exp(first * log_w), np.exp(width * log_w), width)
                yield slice(first, last), circle, k, coarse, fine
            first = last

    def diagonal(
        self, offset: int, delay: float, ticks: int, sums: list[int], tilt: float
    ) -> Array:
        """The law of S(i + delay) at offset + i, for each i, summed from below `sums` times.

        A single sum is returned less 1, as minus the probability above.
        """
        result = np.zeros((len(sums), ticks))
        ones = np.zeros(ticks)
        for span, circle, k, coarse, fine in self._blocks(offset, ticks, tilt):
            size, _, log_z, exponent = circle
            ones[span] = circle.one
            weights = np.exp(delay * exponent[k] - offset * log_z[k]) / size
            weights[(k > 0) & (k < size // 2)] *= 2  # for the lower half of the circle
            for row, times in zip(result, sums, strict=True):
                terms = coarse * (weights / (-np.expm1(log_z[k])) ** times)
                row[span] += (terms @ fine.T).real.ravel()[: span.stop - span.start]
        return result - np.outer(np.equal(sums, 1), ones)

    def survival_from_zero(self, ticks: int) -> Array:
        """φ(0, n) for n up to `ticks`."""
        return np.r_[1, self.diagonal(0, 1, ticks, [2], 0.0)[0] / np.arange(1, ticks + 1)]

    def over_time(self, u: float, t: Array) -> Array:
        """ψ(u, t) for one capital and many horizons."""
        offset, delay = math.floor(u) + 1, math.floor(u) + 1 - u
        ticks = int(t.max()) + 2
        at_zero, less_insolvent = self.diagonal(offset, delay, ticks, [0, 1], self._tilt)
        size = scipy.fft.next_fast_len(2 * ticks, real=True)
        spectra = scipy.fft.rfft([at_zero, self.survival_from_zero(ticks - 1)], size)
        psi = scipy.fft.irfft(spectra[0] * spectra[1], size)[:ticks] - less_insolvent
        return np.interp(t, np.r_[0, delay + np.arange(ticks)], np.r_[0, psi])

    def over_capital(self, u: Array, t: float) -> Array:
        """ψ(u, t) for many capitals and one horizon."""
        top, ticks = int(u.max()) + 2, int(t) + 1
        stays_up = self.survival_from_zero(ticks)
        stays_up = np.interp(t - np.arange(ticks), np.arange(ticks + 1), stays_up)
        stays_up[0] = 0  # the start is no climb through zero

        def coefficients(circle: _Circle, spectrum: Complex | Array) -> Array:
            return scipy.fft.irfft(spectrum)[:top] * np.exp(-circle.log_radius * np.arange(top))

        sums: dict[int, tuple[_Circle, Complex]] = {}
        for span, circle, k, coarse, fine in self._blocks(top, ticks, self._tilt):
            weights = np.pad(stays_up[span], (0, len(fine) ** 2 - (span.stop - span.start)))
            _, spectrum = sums.setdefault(span.start, (circle, np.zeros_like(circle.log_z)))
            spectrum[k] = (coarse * (weights.reshape(len(fine), -1) @ fine)).sum(axis=0)
        circle = self._circle(top + ticks, self._tilt)
        earned = (ticks - 1) * circle.log_z
        solvent = np.exp(t * circle.exponent - earned) / -np.expm1(circle.log_z)
        psi = circle.one - coefficients(circle, solvent)
        psi += sum(coefficients(*each) for each in sums.values())
        return np.interp(u, np.arange(top), psi)

    def ruin(self, u: Array, t: Array) -> Array:
        """ψ(u, t) pair by pair, by whichever of the two routes needs fewer passes."""
        psi = np.empty(u.size)
        if np.unique(u).size <= np.unique(t).size:
            for each in np.unique(u):
                psi[u == each] = self.over_time(each, t[u == each])
        else:
            for each in np.unique(t):
                psi[t == each] = self.over_capital(u[t == each], each)
        return psi


def _powers(start: Complex | Array, factor: Complex, count: int) -> Complex:
    rows = np.empty((count, factor.size), complex)
    rows[0] = start
    for row in range(1, count):
        np.multiply(rows[row - 1], factor, out=rows[row])
    return rows


def _openings(claims: Risk, per_money: float, scale: float, income: Array) -> tuple[Array, Array]:
    """The income in each path's opening, or 0 if it has none, and the spread of its claims."""
    level = np.log(income / (_LEAST_OPENINGS * _OPENING * scale)) / math.log(_OPENING_GROWTH)
    opening = np.where(level > 0, _OPENING * scale * _OPENING_GROWTH ** np.floor(level), 0)
    spread = np.zeros(income.size)
    for each in np.unique(opening[opening > 0]):
        square = 2 * each**2 * cell_moments(claims, each, 1, 2)[1, 0]  # E[min(X, each)²]
        spread[opening == each] = min(math.sqrt(per_money * each * square), each)
    return opening, spread


@averaging()
def finite_horizon(
    claims: Risk, rate: float, premium: float, u: Array, t: Array, decay: float = 0.0
) -> Array:
    """ψ(u, t) for a positive premium, pair by pair. `decay` is R, or zero for no tilt."""
    income, per_money = premium * t, rate / premium
    scale = min(claims.mean(), premium / rate) / claims.sf(0)  # a claim of zero is no claim
    r = min(_TILT * decay, _MOST_GAIN / u.max()) if decay else 0.0
    reach, noise = u + income, NOISE * np.exp(-r * u)
    coarsest = np.maximum(u / _FIRST_CELLS, scale / _FIRST_CELLS_PER_CLAIM)
    coarsest = np.minimum(coarsest, np.maximum(reach, scale) / _FIRST_CELLS)

    # A small capital needs a fine lattice only while the surplus is near zero. Ruin in that opening
    # is found apart, and a coarser lattice supplies the chance of lasting from there on.
    opening, spread = _openings(claims, per_money, scale, income)
    early = np.ones(u.size)
    if (near := u < _NEAR_ZERO * spread).any():
        early[near] = finite_horizon(claims, rate, premium, u[near], opening[near] / premium, decay)
    opened = 1 - early > _LEAST_SURVIVAL
    coarsest[opened] = np.maximum(coarsest, spread / _CELLS_PER_SPREAD)[opened]

    def solve(step: float, which: Indices) -> Answers:
        lattice = _Lattice(claims, per_money, step, reach[which].max(), r, progress)
        psi = lattice.ruin(u[which] / step, income[which] / step)
        if (mine := opened[which]).any():
            pairs = which[mine]
            rough = lattice.ruin(u[pairs] / step, opening[pairs] / step)
            psi[mine] = early[pairs] + (1 - early[pairs]) * (psi[mine] - rough) / (1 - rough)
        return Answers(psi, noise[which])

    unit = aligned_unit(*claims._atoms, otherwise=scale)
    with Progress() as progress:
        psi = settle(solve, reach, coarsest, unit, ACCURACY, "The ruin probability")
    return np.where(psi < noise, 0.0, psi)
