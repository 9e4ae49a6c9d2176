"""ψ(u) in the classical model, from its defective renewal equation.

    ψ(u) = q P(Y > u) + q E[ψ(u - Y); Y ≤ u],   q = 1 / (1 + θ),

where the ladder height Y has density P(X > y) / E[X]. For phase-type claims the solution is a
matrix exponential. For any other law, ψ is taken as linear between the points of a grid, which
turns the equation into a convolution, and the grid is halved until the answer settles. Far out
under a light tail, the Cramér-Lundberg limit C exp(-R u) takes over.

Lesson 7b derives the equation and the limit. See also section 2.6 of
P. A. F. de Lima Ramos, Princípios de cálculo de prémios e de medidas de risco em
modelos atuariais (Universidade do Minho, 2014).
"""

import math

import numpy as np
import scipy

from risktheory._laws.numerical_defaults import COMPUTED
from risktheory._laws.phase_type import PhaseType
from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.quadrature import log_integral
from risktheory._ruin.claim_grids import (
    Accuracy,
    Answers,
    Indices,
    aligned_unit,
    cell_moments,
    felt_span,
    interpolate,
    settle,
)
from risktheory._ruin.renewal_equation import solve_renewal

# Five digits down to ψ = 1e-15 and two below, and never worse than a tenth of the promise.
_ACCURACY = Accuracy(
    lambda psi: np.clip(np.where(psi > 1e-15, 1e-5, 1e-2) * psi, 1e-290, 1e-7),
    promise=1e-6,
    most_cells=2**20,
    extrapolate=True,
)
_MOST_BOUND_CELLS = 2**21  # a chosen limit on time and memory
_USUAL_BOUND_CELLS = 2**16  # at most, when no step is given
_BOUND_ROUNDING = 1e-9  # a chosen margin, by which the bounds are widened
_ABOVE_NOISE = 10  # a chosen margin: a value this many times its rounding error is believed
# The first grid, chosen to be rough and quick. With a formula, a shorter one would be no quicker.
_FIRST_CELLS, _FEWEST_CELLS, _FIRST_CELLS_PER_CLAIM = 512, 64, 8
# The Cramér-Lundberg limit counts as reached at a chosen multiple of the largest claim that
# matters, which is where x exp(R x) P(X > x) / E[X] has fallen to exp(-30) = 1e-13.
_LOG_SPENT, _LARGEST_CLAIMS = -30, 50
_MOST_FELT_SPANS = 2**15  # chosen: from farther out, ψ is too small or too flat to feel a lattice
_MOSTLY_BEYOND = 0.99  # chosen: with more beyond the grid, 1 less that has too few digits left
_SLOPE_STEP = 1e-3  # of the range in which g is smooth; the difference errs by its fourth power
_HIGHEST_LOADING = 10  # above this the other roots of the adjustment equation lie too near R


def ladder_chain(claims: PhaseType, loading: float) -> tuple[Array, Array]:
    """The start and rates of a chain that runs through all ladder heights, end to end."""
    start = np.maximum(np.linalg.solve(-claims._Q.T, claims._alpha), 0)
    start /= start.sum() * (1 + loading)
    return start, claims._Q + np.outer(claims._exits, start)


def exponential_mixture(claims: PhaseType, loading: float, u: Array) -> Array:
    """A sum of exponentials, with one exponent below each of the mixture's rates."""
    rates, groups = np.unique(claims._exits, return_inverse=True)
    shares = np.bincount(groups, claims._alpha) / rates
    shares /= shares.sum()

    def gap(r: float) -> float:
        return r * (shares / (rates - r)).sum() - loading

    psi = np.zeros(u.size)
    for low, high in zip(np.r_[0, rates[:-1]], rates, strict=True):
        low, high = np.nextafter(low, high), np.nextafter(high, low)
        if gap(low) < 0 < gap(high):  # or else the root touches a rate, and its term is nil
            r = scipy.optimize.brentq(gap, low, high, xtol=1e-300, rtol=1e-15, maxiter=500)
            psi += loading / (shares * rates / (rates - r) * r / (rates - r)).sum() * np.exp(-r * u)
    return psi


@averaging()
def on_grids(claims: Risk, loading: float, u: Array) -> Array:
    """ψ for any law: take it as linear between grid points, and integrate the rest exactly."""
    q, mean = 1 / (1 + loading), claims.mean()
    psi, inside = np.full(u.size, q), u > 1e-14 * mean
    u = u[inside]
    ladder_tail = claims._expected_excess(u) / mean

    def solve(step: float, which: Indices) -> Answers:
        x = u[which] / step
        cells = int(x.max()) + 4
        whole, far = cell_moments(claims, step, cells, 2) * (step / mean)
        if claims._precision > COMPUTED:  # a total's premiums are costly, and one near by is known
            last = which[x.argmax()]
            between = cell_moments(claims, width := cells * step - u[last], 1, 1, u[last])[0]
            beyond = np.maximum(ladder_tail[last] - between * width / mean, 0)
            # The ladder heights' probabilities must add up to 1: ψ feels any excess 1 / θ times.
            if beyond[0] < _MOSTLY_BEYOND:
                whole, far = np.array([whole, far]) * (1 - beyond) / whole.sum()
        else:
            beyond = claims._expected_excess(np.array([cells * step])) / mean
        tail = np.cumsum(np.r_[beyond, whole[::-1]])[:0:-1]
        near = whole - far  # each cell's probability is shared between its two ends
        nodes, noise = solve_renewal(q * (tail - q * near), q * (near + np.r_[0, far[:-1]]))
        # Ruin by a single ladder height has the corners. The rest is smooth enough to interpolate.
        rest = np.log(np.maximum(nodes - q * (1 - q) * tail, 1e-305))
        value = np.exp(interpolate(rest, x, 0, cells - 1)) + q * (1 - q) * ladder_tail[which]
        floor = ladder_tail[which] / (loading + ladder_tail[which])  # a bound, and the heavy limit
        clear = value > _ABOVE_NOISE * noise[x.astype(int)]
        value = np.where(clear, np.maximum(value, floor), floor)
        if (drowned := ~clear & (x < 0.9 * x.max())).any():  # a shorter grid has less noise
            value[drowned] = solve(step, which[drowned]).values
        return Answers(value)

    unit = aligned_unit(*claims._atoms, otherwise=mean)
    cells = _FEWEST_CELLS if claims._precision > COMPUTED else _FIRST_CELLS
    finest = min(mean / _FIRST_CELLS_PER_CLAIM, u.max(initial=0) / _FEWEST_CELLS)
    coarsest, span = np.maximum(u / cells, finest), felt_span(claims)
    coarsest[(coarsest > span) & (u < _MOST_FELT_SPANS * span)] = span
    psi[inside] = settle(solve, u, coarsest, unit, _ACCURACY, "The ruin probability")
    return np.where(psi < 1e-300, 0.0, np.minimum(psi, q))


def lundberg_constant(claims: Risk, loading: float, R: float) -> float:
    """C in ψ(u) ~ C exp(-R u). It is θ E[X] / (R g'(R)), where g(r) = (M(r) - 1) / r.

    g'(R) is the integral of x exp(R x) P(X > x), which loses no digits to subtraction. But a
    total's far tail is only computed, and exp(R x) would magnify its errors, while its mgf is
    exact. So there g is differentiated instead.
    """
    if claims._precision > COMPUTED:
        return loading * claims.mean() / R / _slope_from_mgf(claims, R)
    far = claims._knots[-1] * 2.0 ** np.arange(0, 60, 0.5)
    edges = np.unique(np.clip(np.r_[0, claims._knots, far], 0, claims._support[1]))
    with np.errstate(all="ignore"):
        rough = claims._precision > COMPUTED
        log_slope = log_integral(lambda x: np.log(x) + R * x + claims._log_sf(x), edges, rough)
    return loading * claims.mean() / R * math.exp(-log_slope)


def _slope_from_mgf(claims: Risk, R: float) -> float:
    """g'(R), by a central difference of fourth order in log g."""
    room = min(claims._right.rate - R, claims.mean() / claims.moment(2))
    step = _SLOPE_STEP * room
    r = R + step * np.array([-3, -1, 1, 3])
    with np.errstate(all="ignore"):
        logs = np.log(np.where(r == 0, claims.mean(), np.expm1(claims.log_mgf(r)) / r))
    rise = (27 * (logs[2] - logs[1]) - (logs[3] - logs[0])) / (48 * step)
    return rise * math.expm1(claims.log_mgf(R)) / R


@averaging()
def asymptotic_from(claims: Risk, loading: float, R: float) -> float:
    """A capital beyond which ψ(u) equals C exp(-R u) to the accuracy of the grids."""
    x = claims._knots
    spent = x[
        (R * x + claims._log_sf(x) + np.log(x / claims.mean()) < _LOG_SPENT) & (x > claims.mean())
    ]
    return _LARGEST_CLAIMS * spent[0] if spent.size and loading < _HIGHEST_LOADING else math.inf


def bounds(claims: Risk, loading: float, u: Array, step: float | None) -> tuple[Array, Array]:
    """Round every ladder height down, then up: the two totals lie either side of the true one."""
    q, mean = 1 / (1 + loading), claims.mean()
    if step and (cells := u.max() / step) > _MOST_BOUND_CELLS:
        raise ValueError(
            f"This step needs {cells:.2g} grid points to reach u = {u.max():g}, and the limit is "
            f"{_MOST_BOUND_CELLS:,}. Take a larger step."
        )
    lengths = 4 ** np.ceil(np.log2(u + mean) / 2)  # powers of 4, so that capitals share grids
    steps = np.full(u.size, step) if step else lengths / _USUAL_BOUND_CELLS
    lower, upper = np.empty((2, u.size))
    for each in np.unique(steps):
        places = (u[steps == each] / each * (1 + 1e-14)).astype(int)
        tail = claims._expected_excess(each * np.arange(places.max() + 2.0)) / mean
        masses = -np.diff(tail)
        down, noise = solve_renewal(q * tail[1:], q * masses)
        lower[steps == each] = (down * (1 - _BOUND_ROUNDING) - noise)[places]
        up, noise = solve_renewal(q * tail[:-1], q * np.r_[0, masses[:-1]])
        upper[steps == each] = (up * (1 + _BOUND_ROUNDING) + noise)[places]
    return np.maximum(lower, 0), np.minimum(upper, q)
