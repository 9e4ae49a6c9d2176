"""Renewal equations, Z = z + Z * f, solved on a grid by the fast Fourier transform.

On a grid the convolution is a product of generating functions, so Z is a quotient of two
transforms. Lesson 7b solves the same equation by a plain recursion. See section 2.6 of
P. A. F. de Lima Ramos, Princípios de cálculo de prémios e de medidas de risco em
modelos atuariais (Universidade do Minho, 2014).
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from risktheory._laws.conversion import RiskLike, as_claims
from risktheory._laws.risk import Risk
from risktheory._numerics import checks as check
from risktheory._numerics.checks import Array, FloatOrArray, elementwise
from risktheory._ruin.claim_grids import (
    Accuracy,
    Answers,
    Indices,
    aligned_unit,
    cell_moments,
    interpolate,
    settle,
)
from risktheory._totals.atoms import common_span

_ACCURACY = Accuracy(lambda m: 1e-7 * np.maximum(m, 1), 1e-6, 2**20, extrapolate=True)
_PADDING = 4  # the transform is this many times as long as the grid
_DAMPING = 32  # what wraps round is shrunk by exp(-32); undoing it costs exp(32 / 4) at most
_NOISE = 1e-13  # of the largest value: a chosen margin of some hundreds of rounding errors
_STEEP = 1e-4  # a chosen fall across the grid, past which the values are levelled out first
_LARGEST_EXPONENT = 700  # exp(709) overflows
_NEWTON_STEPS, _LEVEL_ENOUGH = 50, 0.01  # chosen: the levelling need only be rough
_MOST_LATTICE_POINTS = 2**21  # a chosen limit on time and memory
_UNFELT = 1e-18  # chosen: waits this rare cannot change the count of events
_FIRST_CELLS = 64  # the first grid, chosen to be rough and quick


def solve_renewal(forcing: Array, kernel: Array) -> tuple[Array, Array]:
    """Z[n] = forcing[n] + the sum of kernel[k] Z[n - k], and a bound on its rounding error.

    In generating functions Z = forcing / (1 - kernel). Both are first multiplied by exp(r n),
    with the r that levels Z out, so that small values keep their digits. A further damping
    stops the values past the end of the grid from wrapping round to its start.
    """
    size = scipy.fft.next_fast_len(_PADDING * forcing.size, real=True)
    r = _levelling_rate(kernel) if forcing[-1] < _STEEP * forcing[0] else 0.0
    scale = np.exp((r - _DAMPING / size) * np.arange(forcing.size))
    top, bottom = scipy.fft.rfft([forcing * scale, kernel * scale], size)
    scaled = scipy.fft.irfft(top / (1 - bottom), size)[: forcing.size]
    return scaled / scale, _NOISE * abs(scaled).max() / scale


def _levelling_rate(kernel: Array) -> float:
    """The r at which kernel[k] exp(r k) sums to one, by Newton's method from above."""
    k = np.flatnonzero(kernel > 0)
    logs, r = np.log(kernel[k]), _LARGEST_EXPONENT / kernel.size
    for _ in range(_NEWTON_STEPS):
        terms = np.exp(logs + r * k)
        if (total := terms.sum()) <= 1:
            break
        r -= (move := np.log(total) * total / (terms @ k))
        if move * kernel.size < _LEVEL_ENOUGH:
            break
    return r


def renewal_function(waits: RiskLike, t: ArrayLike) -> FloatOrArray:
    """m(t) = E[N(t)], the expected number of events up to time t, with independent waits.

    It solves m(t) = F(t) + ∫ m(t - x) dF(x), where F is the distribution function of a wait.
    No event is counted at the start. Taught in lesson 7b.

    Parameters
    ----------
    waits : Risk or scipy law
        The law of the time from one event to the next.
    t : float or array
        The time.

    Examples
    --------
    >>> from risktheory import Uniform
    >>> round(renewal_function(Uniform(low=0, high=1), 1), 5)  # e - 1
    1.71828
    """
    law = as_claims(waits, "Waits")
    if law._support[1] == 0:
        raise ValueError("Every wait is zero, so there are infinitely many events at once.")
    return elementwise(lambda flat: _renewals(law, flat), check.numbers("t", t))


def _renewals(law: Risk, t: Array) -> Array:
    instant = law.cdf(0)
    result = np.where(t < 0, 0.0, np.where(t == 0, instant / (1 - instant), np.inf))
    if not (inside := (t > 0) & (t < np.inf)).any():
        return result
    t = t[inside]

    def on_lattice(step: float, cells: int) -> tuple[Array, Array]:
        survival = cell_moments(law, step, cells, 1, negligible=_UNFELT * (1 - instant))[0]
        return solve_renewal(1 - survival, -np.diff(survival, prepend=1))[0], 1 - survival

    span = common_span(law._atoms[0]) if law._is_discrete else None
    if span and t.max() / span < _MOST_LATTICE_POINTS:
        places = (t / span * (1 + 1e-12)).astype(int)
        result[inside] = on_lattice(span, places.max() + 1)[0][places]
        return result
    unit = aligned_unit(*law._atoms, otherwise=1.0)

    def solve(step: float, which: Indices) -> Answers:
        # The lattice gives averages over cells. The first event has an exact term of its own.
        x = t[which] / step
        m, first_event = on_lattice(step, int(x.max()) + 5)
        block = round(unit / step) if law._atoms[0].any() and unit >= 4 * step else m.size
        start = x * (1 + 1e-12) // block * block  # m jumps only from one block to the next
        last = np.minimum(start + block, m.size) - 1
        return Answers(law._cdf(t[which]) + interpolate(m - first_event, x - 0.5, start, last))

    result[inside] = settle(solve, t, t / _FIRST_CELLS, unit, _ACCURACY, "The renewal function")
    return result
