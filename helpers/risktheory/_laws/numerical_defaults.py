"""What any law can work out from its distribution function, when it has no closed form.

A quantile is found by bisection. Every expectation is integrated by parts, which turns it into an
area under the survival function, as for the mean and the stop-loss premium in lesson 1. So no
density is needed, and atoms need no special care. `knots` cuts the axis into panels, once for each
law, and `_numerics/quadrature.py`, which gives the reference, integrates over them. What a power
tail leaves past the last panel is added by formula.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from risktheory._laws import kept_areas
from risktheory._laws.inner_interface import InnerRisk
from risktheory._numerics.bisection import first_true
from risktheory._numerics.checks import Array, warn_inaccurate
from risktheory._numerics.logarithms import log_sum
from risktheory._numerics.pointwise import averaging, is_pointwise
from risktheory._numerics.progress import Progress
from risktheory._numerics.quadrature import (
    MANY_STEPS,
    inner_ends,
    integrals,
    log_integral,
    refine,
)

_FAR = 1e150  # integrals stop here, and add what a power tail leaves beyond
_LARGEST = 1e300  # near the largest float; a search for a quantile goes no farther

# Chosen margins for rounding, each relative to the number that it is compared with.
_NUDGE, _SAME_ATOM, _SNAP = 8e-15, 1e-14, 1e-13  # in rising order: each must undo the one before
_SAME_LEVEL = 1e-12
_LEVEL_STEP = 1.2e-16  # absolute: just over the gap between the floats below 1

# Chosen margins for the knots.
COMPUTED = 1e-10  # between the precision of a formula, 1e-13, and that of a total, 1e-7
_WIDEST_GAP = 1e6  # the typical length is at most this many median gaps between landmarks
_LEAST_SCALE = 1e-12  # and at least this share of their range
_LONGEST_SCALE = 100  # for a computed sf, it is at most this many times the area underneath
# Distances from an end, in typical lengths. The first is as narrow as `refine` would make it.
_LADDER = 2.0 ** np.arange(-44, 1000)
_FIRST_OUTER = 40  # a tail's panels start at this rung, 1/16 of the typical length
_FIRST_IF_COMPUTED = 34  # a computed law's panels start at this rung, and are halved if need be
_LEAST_CDF = 1e-7  # below this, a computed law's cdf is not followed
_LEFT_TAIL = 1e-3  # below this level the cdf has more digits than the sf, and sets the panels
_EMPTY, _EMPTY_IF_COMPUTED = 1e-280, 1e-40  # a tail is followed until it is this small
_FALL = 2  # a tail's logarithm falls by 2 to 4 on a piece; `refine` allows about 3.5
_BEFORE_POWER = 20  # doublings, after which a total's power tail is taken to be plain
_RUN = 32  # of very many edges on slight atoms, one in this many is kept
_UNFELT = 1e-8  # an atom is slight if it is below this share of the tail beyond it,
_SLIGHT_STEP, _GENTLE_STEP = 1e-13, 1e-3  # or below these shares of the whole law and of that tail
_BATCH = 32  # points of a tail that are tried in one call

_ALL_LISTED = 1e-8  # chosen: what millions of masses lose in the noise of an FFT stays below this
_NEAREST = 1e-9  # chosen: a computed law is costly, and level, below this share of its first knot
_CANCELS = 1.2  # at a lower tail index, stop-loss premiums are too large to take differences of
_MGF_DISTANCES = 2.0 ** np.arange(-2, 400)  # from the median, in multiples of 1 / r
_CLEAR = 4  # chosen: so many times a law's slack from an atom, a point is clear of it
_FEW_UNEVEN = 100  # chosen: so many panels of a staircase may hide steps, and are taken one by one
_LARGEST_EXPONENT = 700  # exp(710) overflows
_LOST_TAIL = 15  # warn if the mgf's integrand is cut off while above exp(-15) = 3e-7 of its peak
_NEAR_END = 1e-6  # a tail that is known to within this share of a law's end is not cut off
_SLOWING = 0.98  # a tail slows if its logarithm falls by less than this share of its last fall
_MOST_DRAWS, _DRAWS_AT_ONCE = 1e10, 2**20  # chosen limits on time and on memory


def nudge(x: Array) -> Array:
    """A hair above x, so that 0.3 reaches an atom stored as 0.1 + 0.2."""
    return x * (1 + _NUDGE * np.sign(x))


def mass_at(values: Array, masses: Array, x: Array) -> Array:
    """The probability of each x under a sorted table of atoms."""
    if values.size == 0:
        return np.zeros_like(x)
    index = np.minimum(np.searchsorted(values, -nudge(-x)), values.size - 1)
    return np.where(abs(values[index] - x) <= _SAME_ATOM * abs(values[index]), masses[index], 0.0)


def thresholds(p: Array) -> tuple[Array, Array]:
    """The cdf to reach, and the sf to fall to, at level p; 0.7 + 0.1 counts as reaching 0.8."""
    return p * (1 - _SAME_LEVEL), (1 - p) * (1 + _SAME_LEVEL) + _LEVEL_STEP


def reached(risk: InnerRisk, x: Array, p: Array) -> NDArray[np.bool_]:
    """Whether P(X ≤ x) ≥ p, judged in whichever tail is the more accurate."""
    x, p = np.broadcast_arrays(x, p)
    cdf, sf = thresholds(p)
    result = np.empty(x.shape, bool)
    if (low := p <= 0.5).any():
        result[low] = risk._cdf(x[low]) >= cdf[low]
    if not low.all():
        result[~low] = risk._sf(x[~low]) <= sf[~low]
    return result


def quantile(risk: InnerRisk, p: Array, low: Array | float, high: Array | float) -> Array:
    """Quantiles that are known to lie between `low` and `high`."""
    zero = np.zeros_like(p)
    ends = np.clip(zero + low, -_LARGEST, _LARGEST), np.clip(zero + high, -_LARGEST, _LARGEST)
    result = snap(first_true(lambda x: reached(risk, x, p[:, None]), *ends), risk._atoms[0])
    if is_pointwise() and risk._precision > COMPUTED:
        reached(risk, result, p)  # so that a computed law can warn of its error just there
    return result


@averaging()
def rough_quantiles(risk: InnerRisk, *levels: float) -> Array:
    """Quantiles that only guide a calculation, so that no warning of their error is due."""
    with np.errstate(all="ignore"):
        return risk._ppf(np.array(levels))


def snap(x: Array, atoms: Array) -> Array:
    """Undo `nudge`: a quantile that stops a hair short of an atom is that atom."""
    if atoms.size == 0:
        return x
    nearest = atoms[np.minimum(np.searchsorted(atoms, x), atoms.size - 1)]
    return np.where(abs(nearest - x) <= _SNAP * abs(x), nearest, x)


@averaging()
def knots(risk: InnerRisk) -> Array:
    """Edges of panels that cover the law, on each of which its cdf and sf are smooth."""
    low, high = risk._support
    with np.errstate(all="ignore"):
        marks = risk._landmarks
        marks = np.unique(np.clip(marks[np.isfinite(marks)], low, high))
        if marks.size < 2 or (risk._is_discrete and high < np.inf):
            return marks
        scale = min(np.diff(marks).max(), _WIDEST_GAP * np.median(np.diff(marks)))
        scale = max(scale, _LEAST_SCALE * (marks[-1] - marks[0]))
        ladder = scale * _LADDER
        ladder, none = ladder[ladder < _FAR], np.empty(0)
        outer = ladder[_FIRST_OUTER:]
        # Panels double in width away from the body, until nothing is left beyond.
        right = _until_empty(marks[-1] + outer, risk, 1) if high == np.inf else none
        left = _until_empty(marks[0] - outer, risk, -1) if low == -np.inf else none
        computed = risk._precision > COMPUTED  # each rung is costly, and its least values are noise
        inner = ladder[_FIRST_IF_COMPUTED if computed else 0 :]
        near_low = low + inner[low + inner < marks[-1]] if low > -np.inf else none
        edges = np.unique(np.r_[marks, left, right, near_low])
        if risk._is_discrete:
            return edges
        edges = without_slight_atoms(risk, edges)
        split = int(np.clip(np.searchsorted(risk._cdf(edges), _LEFT_TAIL) - 1, 0, edges.size - 1))
        left_floor, right_floor = (_LEAST_CDF, _EMPTY_IF_COMPUTED) if computed else (0, 0)
        below, above = edges[: split + 1], edges[split:]
        if not computed and right.size > 1:
            above = np.union1d(above, _steep_cuts(right, risk._sf(right)))
        lower = refine(lambda x: risk._cdf(x) + left_floor, below, risk._precision, scale)
        if computed:  # under a far limit, or with a heavy atom at zero, the area is far less
            area = float(risk._sf(above[1:]) @ np.diff(above))
            scale = min(scale, _LONGEST_SCALE * area) or scale
        upper = refine(lambda x: risk._sf(x) + right_floor, above, risk._precision, scale)
        return np.union1d(lower, upper)


@averaging()
@np.errstate(all="ignore")
def without_slight_atoms(risk: InnerRisk, edges: Array) -> Array:
    """Very many rising edges of a computed law with a density, less most that mark a tiny step."""
    if edges.size <= MANY_STEPS or risk._precision < COMPUTED or risk._is_discrete:
        return edges
    tails = risk._sf(edges[::_RUN])
    most = np.maximum(_UNFELT * tails, np.minimum(_SLIGHT_STEP * tails[0], _GENTLE_STEP * tails))
    masses = mass_at(*risk._atoms, edges)
    kept = (masses == 0) | (masses > np.repeat(np.r_[most[1:], 0], _RUN)[: edges.size])
    kept[::_RUN] = True
    return edges[kept]


def _steep_cuts(edges: Array, tails: Array) -> Array:
    """Cut at once the panels of a light tail that `refine` would halve again and again."""
    falls = -np.diff(np.log(np.maximum(tails, _EMPTY)))
    pieces = 2 ** np.log2(np.fmax(falls / _FALL, 1)).astype(int)
    steep = np.flatnonzero(pieces > 1)
    cuts = [edges[i] + (edges[i + 1] - edges[i]) * np.arange(pieces[i]) / pieces[i] for i in steep]
    return np.concatenate([edges[:0], *cuts])


def _until_empty(points: Array, risk: InnerRisk, side: int) -> Array:
    tail = risk._sf if side > 0 else risk._cdf
    floor = _EMPTY if risk._precision < COMPUTED else _EMPTY_IF_COMPUTED
    # Each point is costly for a computed law, until one large claim explains a power tail.
    singly = 0 if risk._precision < COMPUTED else points.size
    if side > 0 and risk._right.index < np.inf:
        singly = min(singly, _BEFORE_POWER)
    starts = np.r_[:singly, singly : points.size : _BATCH, points.size]
    for start, stop in pairwise(starts):
        if (empty := tail(points[start:stop]) < floor).any():
            return points[: start + empty.argmax() + 1]
    return points


def is_long_table(risk: InnerRisk) -> bool:
    """Whether a computed law's very many atoms are all that is known of it. Sums then serve."""
    if not (risk._precision > COMPUTED and risk._is_discrete and risk._right.rate > 0):
        return False
    masses = risk._atoms[1]
    return masses.size > MANY_STEPS and abs(masses.sum() - 1) < _ALL_LISTED


@averaging()
def moment_about(risk: InnerRisk, k: float, centre: float, only_above: bool = False) -> float:
    """E[(X - centre)^k], by parts: the sf serves above the centre and the cdf below.

    If `only_above`, the outcomes below the centre count as zero.
    """
    if is_long_table(risk):
        gaps = risk._atoms[0] - centre
        return float(risk._atoms[1] @ (np.maximum(gaps, 0) if only_above else gaps) ** k)
    edges, fractional, known = np.union1d(risk._knots, centre), not float(k).is_integer(), 0.0
    if risk._precision > COMPUTED and not (fractional or only_above) and kept_areas.cover(risk):
        known, place = kept_areas.moment_about(risk, int(k), centre), np.searchsorted(edges, centre)
        is_knot = edges.size == risk._knots.size
        edges = edges[place : place + 1] if is_knot else edges[max(place - 1, 0) : place + 2]
    if fractional and edges[-1] > centre:  # x^(k-1) is not smooth at the centre
        halved = (edges[-1] - centre) * 2.0 ** -np.arange(1000.0)
        least = _NEAREST * (edges[edges > centre][0] - centre) if risk._precision > COMPUTED else 0
        edges = np.union1d(edges, centre + halved[halved > least])

    def side(sign: int, distances: Array) -> float:
        tail, index = (risk._sf, risk._right.index) if sign > 0 else (risk._cdf, risk._left.index)

        def weighted(y: Array, power: float) -> Array:
            return np.exp(power * np.log(y) + np.log(tail(centre + sign * y)))

        if distances.size < 2:
            return 0.0
        areas = integrals(lambda y: k * weighted(y, k - 1), distances[:-1], distances[1:])
        if fractional:  # no rule follows y^(k-1) down to zero, but the tail is level there
            areas[0] = distances[1] ** k * weighted(distances[1:2] / 2, 0)[0]
        body = areas.sum()
        return body + (k / (index - k) * weighted(distances[-1:], k)[0] if index < np.inf else 0)

    above, below = edges[edges >= centre] - centre, centre - edges[edges <= centre][::-1]
    return known + side(1, above) + (0 if only_above else (-1) ** int(k) * side(-1, below))


@averaging()
def stop_loss(risk: InnerRisk, d: Array) -> Array:
    """The area under the survival function to the right of each d."""
    edges = risk._knots
    edges = np.union1d(edges[edges > d.min()], d)
    if is_long_table(risk):
        areas = np.diff(edges) * risk._sf(edges[:-1] + np.diff(edges) / 2)
    elif d.size < kept_areas.MOST_PANELS and np.array_equal(d, risk._knots):
        areas = risk._areas_between_knots.sum(axis=1)
    else:
        areas = integrals(risk._sf, edges[:-1], edges[1:]) if edges.size > 1 else np.empty(0)
    beyond = abs(edges[-1]) * risk._sf(edges[-1:]) / (risk._right.index - 1)
    return np.cumsum(np.r_[areas, beyond][::-1])[::-1][np.searchsorted(edges, d)]


def stop_loss_from_knots(risk: InnerRisk, d: Array, at_knots: Array) -> Array:
    """The same, given its values at the knots. No d may lie beyond them."""
    following = np.searchsorted(risk._knots, d)
    return at_knots[following] + integrals(risk._sf, d, risk._knots[following])


def cell_areas(risk: InnerRisk, edges: Array) -> Array:
    """The area under the survival function between each pair of neighbouring edges."""
    if risk._right.index > _CANCELS and risk._support[0] > -np.inf:
        return -np.diff(risk._expected_excess(edges))
    inner = risk._knots[(risk._knots > edges[0]) & (risk._knots < edges[-1])]
    cuts = np.union1d(edges, inner)
    areas = integrals(risk._sf, cuts[:-1], cuts[1:])
    return np.add.reduceat(areas, np.searchsorted(cuts, edges[:-1]))


@averaging()
def loses_tail(risk: InnerRisk, r: float, edges: Array, depth: float) -> bool:
    """Whether exp(r x) P(X > x) is still within exp(-depth) of its peak where it is last known.

    Under a limit too, the survival function may underflow long before the law ends.
    """
    high, logs = risk._support[1], risk._log_sf(edges)
    if not (known := np.flatnonzero(logs > -np.inf)).size:
        return False
    if risk._tail_floor and _feels_floor(risk, r, edges, logs, depth):
        return True
    x, logs = edges[known], logs[known]
    if high < np.inf:
        if risk._log_sf(np.array([high - _NEAR_END * (high - edges[0])]))[0] > -np.inf:
            return False
        last = first_true(
            lambda y: risk._log_sf(y.ravel()).reshape(y.shape) == -np.inf, x[-1:], np.array([high])
        )
        ends = edges[0] + (last - edges[0]) * np.array([0.5, 0.75, 1 - _NEAR_END])
        before, middle, after = risk._log_sf(ends)
        # A tail that falls ever more slowly may keep its last value all the way to the end.
        slows = after - middle > _SLOWING * (middle - before)
        x, logs = np.r_[x, high if slows else ends[-1]], np.r_[logs, after]
    heights = r * (x - x[0]) + logs
    return bool(heights[-1] > heights.max() - depth)


def _feels_floor(risk: InnerRisk, r: float, edges: Array, logs: Array, depth: float) -> bool:
    """The same where the tail falls below its floor, and at any edge past that point."""
    floor, exponents = np.log(risk._tail_floor), r * (edges - edges[0])
    heights, first = exponents + logs, int((logs < floor).argmax())
    if (heights[logs < floor] > (felt := heights.max() - depth)).any():
        return True
    if not first or exponents[first] + floor <= felt:
        return False
    # Only a floor that is reached to the right of this point can be felt.
    point = max(edges[0] + (felt - floor) / r, edges[first - 1])
    return bool(risk._log_sf(np.array([point]))[0] >= floor)


@averaging()
def log_mgf(risk: InnerRisk, r: float) -> float:
    """log E[exp(rX)], from E[exp(rX)] = r ∫ exp(rx) P(X > x) dx, or its mirror image for r < 0."""
    if not is_long_table(risk) and (quick := kept_areas.log_mgf(risk, r)) is not None:
        return quick
    low, high = risk._support
    centre = float(risk._ppf(np.array([0.5]))[0])
    steps = _MGF_DISTANCES / abs(r)
    edges = np.r_[risk._knots, centre, centre - steps, centre + steps]
    if computed := risk._precision > COMPUTED:  # a computed law is known only as far as its knots
        edges = edges[edges <= risk._knots[-1]]
    edges = np.unique(np.clip(edges, low, high))

    def log_above(x: Array) -> Array:
        return r * (x - centre) + risk._log_sf(x)

    def log_below(x: Array) -> Array:
        return r * (x - centre) + np.log(risk._cdf(x))

    def area(sign: int, panels: Array) -> float:
        function = log_above if sign > 0 else log_below
        if risk._is_discrete and panels.size > MANY_STEPS:
            tail = risk._log_sf if sign > 0 else lambda x: np.log(risk._cdf(x))
            first, last = map(tail, inner_ends(panels[:-1], panels[1:], _CLEAR * risk._slack))
            if (uneven := np.flatnonzero(first != last)).size <= _FEW_UNEVEN:
                # Under a level step the integral of exp(r x) has a formula.
                logs = first + r * ((panels[1:] if r > 0 else panels[:-1]) - centre)
                logs += np.log(-np.expm1(-abs(r) * np.diff(panels)))
                for i in uneven:
                    logs[i] = np.log(abs(r)) + log_integral(function, panels[i : i + 2], computed)
                return log_sum(logs[:, None])[0]
        if panels.size < 2:
            return -np.inf
        return np.log(abs(r)) + log_integral(function, panels, computed)

    if r > 0 and loses_tail(risk, r, edges[edges >= centre], _LOST_TAIL):
        warn_inaccurate(
            f"At r = {r:g} the mgf of {risk} depends on a tail too small for a float, "
            "so the result is only a lower bound. Try a smaller r."
        )
    if is_long_table(risk):
        exponents, masses = r * (risk._atoms[0] - centre), risk._atoms[1]
        logs = log_sum((exponents + np.log(masses))[:, None])[0]
        if abs(logs) < 1 and exponents.max() < _LARGEST_EXPONENT:  # this form keeps the digits
            logs = np.log1p(masses @ np.expm1(exponents))
        return r * centre + logs
    up, down = area(1, edges[edges >= centre]), area(-1, edges[edges <= centre])
    gain, loss = (up, down) if r > 0 else (down, up)
    if gain < 0 and loss < -1:  # close to 1, where this form keeps the digits
        return r * centre + np.log1p(np.exp(gain) - np.exp(loss))
    if r > 0:
        return r * centre + np.logaddexp(area(1, edges), r * (edges[0] - centre))
    return r * centre + np.logaddexp(area(-1, edges), r * (edges[-1] - centre))


def sample_sums(risk: InnerRisk, counts: Array, rng: np.random.Generator) -> Array:
    """For each count, the sum of that many draws, a million draws at a time."""
    ends = np.cumsum(counts)
    if ends[-1] > _MOST_DRAWS:
        raise ValueError(
            f"This sample needs {ends[-1]:.2g} claims, and the limit is 1e10. Ask for fewer draws."
        )
    totals = np.zeros(counts.size)
    with Progress() as progress:
        for start in range(0, int(ends[-1]), _DRAWS_AT_ONCE):
            progress.show(f"Drawing claims: {start:,} of {ends[-1]:,.0f}")
            stop = min(start + _DRAWS_AT_ONCE, int(ends[-1]))
            first, last = np.searchsorted(ends, [start, stop - 1], side="right")
            lengths = np.diff(np.clip(ends[first : last + 1], start, stop), prepend=start)
            owners = np.repeat(np.arange(lengths.size), lengths.astype(int))
            totals[first : last + 1] += np.bincount(owners, risk._sample(stop - start, rng))
    return totals
