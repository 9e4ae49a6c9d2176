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
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging, is_pointwise
from risktheory._numerics.progress import Progress
from risktheory._numerics.quadrature import (
    MANY_STEPS,
    integrals,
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
_OUTPOST = 1e8  # a gap this many times the range of the body's landmarks is not part of it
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
        body = _without_outposts(risk, marks)
        gaps = np.sort(np.diff(body))
        scale = min(gaps[-1], _WIDEST_GAP * (gaps[(gaps.size - 1) // 2] + gaps[gaps.size // 2]) / 2)
        scale = max(scale, _LEAST_SCALE * (body[-1] - body[0]))
        ladder = scale * _LADDER
        ladder, none = ladder[ladder < _FAR], np.empty(0)
        outer = ladder[_FIRST_OUTER:]
        # Panels double in width away from the body, until nothing is left beyond.
        right = _outward(risk, 1, body[-1], marks[-1], outer)
        left = _outward(risk, -1, body[0], marks[0], outer)
        computed = risk._precision > COMPUTED  # each rung is costly, and its least values are noise
        inner = ladder[_FIRST_IF_COMPUTED if computed else 0 :]
        near_low = low + inner[low + inner < body[-1]] if low == body[0] else none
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


def _without_outposts(risk: InnerRisk, marks: Array) -> Array:
    """The landmarks of the body. One that lies very far off, as a limit may, sets no length."""
    gaps = np.diff(marks)
    last = np.flatnonzero(gaps[1:] > _OUTPOST * (marks[1:-1] - marks[0])) + 1
    if last.size and (held := risk._sf(marks[last]) < risk._sf(marks[:1]) / 2).any():
        return marks[: last[held][0] + 1]
    first = np.flatnonzero(gaps[:-1] > _OUTPOST * (marks[-1] - marks[1:-1])) + 1
    if first.size and (held := risk._cdf(marks[first]) < 1 / 2).any():
        return marks[first[held][-1] :]
    return marks


def _outward(risk: InnerRisk, side: int, start: float, outpost: float, steps: Array) -> Array:
    """Edges from the body to any outpost on this side, and on from there if the law has no end."""
    before = start + side * steps[steps < abs(outpost - start)]
    edges = _until_empty(before, risk, side) if before.size else before
    if np.isfinite(risk._support[side > 0]):
        return edges
    beyond = outpost + side * steps[steps > _LEAST_SCALE * abs(outpost - start)]
    return np.r_[edges, _until_empty(beyond, risk, side)]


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
