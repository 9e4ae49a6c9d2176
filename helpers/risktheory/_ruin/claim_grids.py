"""Claims on a grid, and answers refined by halving its step until they settle.

A law enters a grid through the averages of its survival function over the cells. If the error of
an answer A(h) is a steady multiple of the squared step h², then (4 A(h/2) - A(h)) / 3 cancels it.
`settle` does this to log A, so that it serves for tiny probabilities too. See "Richardson
Extrapolation" in D. F. M. Hermans's lecture notes (MSMXG6, University of Birmingham).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risktheory._laws import kept_areas
from risktheory._laws.numerical_defaults import COMPUTED, is_long_table
from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array, warn_inaccurate
from risktheory._numerics.grid_halving import Indices as Indices
from risktheory._numerics.grid_halving import halve_until_settled
from risktheory._numerics.pointwise import averaging, is_integrating
from risktheory._numerics.progress import Progress
from risktheory._numerics.quadrature import MANY_STEPS, gauss_points
from risktheory._numerics.smooth_cells import smooth_moments, table_moments
from risktheory._totals.atoms import common_span

_Points = Callable[[Array, Array], tuple[Array, Array]]  # like `gauss_points`

_FEW_PIECES = 1500  # chosen: with fewer, a second rule costs more time than it saves
_BATCH = 2**12  # panels integrated at once: few enough to stay in the processor's cache
_BATCH_IF_COMPUTED = 2**15  # a total answers one long question sooner than several short ones
# A law is smooth between its knots. If those are a chosen 64 cells apart, three Gauss points do.
# A computed law is known to fewer digits, so 8 cells are enough.
_SHORT_CELL, _SHORT_IF_COMPUTED = 64, 8
_FEW_PLACES, _FEW_WEIGHTS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
_LEAST_COVERED = 5  # chosen: a grid is halved about this often, so a fifth of the knots repays all
_LIGHT_ATOM = 1e-9  # of the heaviest; a chosen margin, below which an atom may lie off the grid
_FELT_ATOM, _FELT_SPAN = 1e-4, 1e-3  # chosen: of the heaviest atom, and of the mean claim above 0
_MOST_SPANS = 2**12  # a chosen limit: the largest atom may be this many common steps long
_ROOM = 8  # the first grid leaves room to halve its step at least three times
_MOST_RATIO = 10  # a chosen margin: answers further apart than this are too rough to extrapolate


def cell_moments(
    law: Risk, step: float, cells: int, orders: int, start: float = 0.0, negligible: float = 0.0
) -> Array:
    """Row j holds the averages of v^j P(X > x) over each cell, as v runs from 0 to 1 across it."""
    if is_long_table(law):
        return table_moments((law._atoms[0] - start) / step, law._atoms[1], cells, orders)
    knots = (law._knots - start) / step
    near = slice(0, max(knots.searchsorted(cells), 1))
    with averaging():
        spent = knots[near][law._sf(law._knots[near]) <= negligible]
    used = int(np.clip(np.ceil(spent[0]), 1, cells)) if spent.size else cells
    result = np.zeros((orders, cells))
    result[:, :used], left = smooth_moments(
        lambda y: law._sf(start + step * y), knots, used, orders, law._precision
    )
    ends = np.flatnonzero(np.concatenate([left, [False]]) | np.concatenate([[False], left]))
    edges: Array = np.concatenate([ends, knots[(knots > 0) & (knots < used)]], dtype=np.float64)
    edges.sort(kind="stable")  # which merges two sorted runs quickly
    wanted = left.take(edges[:-1].astype(int), mode="clip") & (edges[1:] > edges[:-1])
    batch = _BATCH_IF_COMPUTED if law._precision > COMPUTED else _BATCH
    if _has_crowded_knots(law, knots, used):  # whole panels are known from other grids
        panels = np.flatnonzero((knots[:-1] >= 0) & (knots[1:] < used) & (np.diff(knots // 1) == 0))
        panels = panels[knots[panels + 1] > knots[panels]]
        wanted[edges.searchsorted(knots[panels], "right") - 1] = False
        cell = knots[panels].astype(int)
        area = law._areas_between_knots[panels] / step
        place = gauss_points(knots[panels] - cell, knots[panels + 1] - cell)[0]
        for row in result:
            row += np.bincount(cell, area.sum(axis=1), cells)
            area *= place
    for rule, chosen in _rules(law, knots, edges):
        pieces = np.flatnonzero(chosen & wanted)
        for first in range(0, pieces.size, batch):
            part = pieces[first : first + batch]
            cell, (x, weights) = edges[part].astype(int), rule(edges[part], edges[part + 1])
            x = x.T.copy()  # numpy is quicker along long rows
            area, place = weights.T * law._sf(start + step * x.ravel()).reshape(x.shape), x - cell
            for row in result:
                row[cell[0] : cell[-1] + 1] += np.bincount(cell - cell[0], area.sum(axis=0))
                area *= place
    return result


def _has_crowded_knots(law: Risk, knots: Array, cells: int) -> bool:
    """Whether a costly law has very many knots, and this grid covers a good share of them."""
    if not (law._precision > COMPUTED and is_integrating() and knots.size < kept_areas.MOST_PANELS):
        return False
    inside = int(np.ptp(knots.searchsorted([0, cells])))
    return inside > max(MANY_STEPS, knots.size / _LEAST_COVERED)


def _rules(law: Risk, knots: Array, edges: Array) -> list[tuple[_Points, NDArray[np.bool_] | bool]]:
    """The rules of integration, each with the pieces between the edges that it serves."""
    if law._is_discrete and knots.size >= law._atoms[0].size:  # P(X > x) is level between knots
        return [(_few_points, True)]
    computed = law._precision > COMPUTED
    if edges.size < _FEW_PIECES and not computed:
        return [(gauss_points, True)]
    wide = np.diff(knots) > (_SHORT_IF_COMPUTED if computed else _SHORT_CELL)
    few = np.concatenate([[False], wide, [False]])[knots.searchsorted(edges[:-1], "right")]
    return [(_few_points, few), (gauss_points, ~few)]


def _few_points(left: Array, right: Array) -> tuple[Array, Array]:
    """Like `gauss_points`, with three to a panel."""
    widths = right - left
    return (left + widths * _FEW_PLACES[:, None]).T, (widths * _FEW_WEIGHTS[:, None]).T


def shared_unit(values: Array, masses: Array) -> float | None:
    """A length whose halvings put all these atoms on grid points, if there is one."""
    values, masses = values[values != 0], masses[values != 0]
    if not values.size:
        return None
    return common_span(values[masses > _LIGHT_ATOM * masses.max()], _MOST_SPANS)


def aligned_unit(values: Array, masses: Array, otherwise: float) -> float:
    """A length whose halvings put these atoms on grid points: all of them, or the heaviest."""
    if not values.any():
        return otherwise
    return shared_unit(values, masses) or abs(values[(masses * (values != 0)).argmax()])


def felt_span(claims: Risk) -> float:
    """The step of the claims' own lattice, or inf if they have none that ψ can feel.

    ψ has a corner at each point of it. Coarser grids put all their points on corners, and so agree
    with each other on a wrong answer. The error grows as the square of this step.
    """
    values, masses = claims._atoms
    values = values[(values > 0) & (masses > _FELT_ATOM * masses[values > 0].max(initial=0))]
    span = common_span(values) if values.size > 1 else None
    usual = claims.mean() / claims._sf(np.zeros(1))[0]
    return span if span and span > _FELT_SPAN * usual else np.inf


def interpolate(values: Array, x: Array, first: Array | int, last: Array | int) -> Array:
    """The cubic through the four values nearest to index x, among those from `first` to `last`."""
    start = np.clip(np.floor(x) - 1, first, last - 3).astype(int)
    a, b, c, d = (values[start + k] for k in range(4))
    v = x - start
    return a + v * (b - a + (v - 1) / 2 * (c - 2 * b + a + (v - 2) / 3 * (d - 3 * (c - b) - a)))


class Accuracy(NamedTuple):
    """When to stop halving, and when to warn."""

    aim: Callable[[Array], Array]  # the change, for each answer, that counts as settled
    promise: float  # a larger error than this brings a warning
    most_cells: float
    extrapolate: bool  # whether the error is a steady multiple of step², and so can be removed
    strict: bool = False  # whether to raise TooFine in place of the warning


class Answers(NamedTuple):
    """What one grid gives."""

    values: Array
    noise: Array | float = 0.0  # a change this small may be rounding alone, and counts as settled
    doubt: Array | float = 0.0  # an error that comparing this grid with the last would not show


class TooFine(Exception):
    """Raised by a solver for a grid that would take too much work."""


def settle(
    solve: Callable[[float, Indices], Answers],
    reach: Array,
    coarsest: Array,
    unit: float,
    accuracy: Accuracy,
    what: str,
) -> Array:
    """Call `solve(step, which)` with steps unit / 2^k until each answer stops changing.

    Answer i needs a grid of length `reach[i]`, and begins with a step near `coarsest[i]`.
    """
    raw, best = np.full((2, reach.size), np.nan)
    change, error = np.full((2, reach.size), np.inf)
    # Halving the step divides an error of order step² by 4, and one of order step⁴ by 16.
    gain = 16 if accuracy.extrapolate else 4

    def unsettled(step: float, which: Indices) -> NDArray[np.bool_]:
        progress.show(f"Refining the grid: {reach[which].max() / step:,.0f} points")
        try:
            new, noise, doubt = solve(step, which)
        except TooFine:
            return np.zeros(which.size, bool)
        better = new
        if accuracy.extrapolate:
            ratio = new / raw[which]
            close = (ratio > 1 / _MOST_RATIO) & (ratio < _MOST_RATIO)
            better = np.where(close, new * np.cbrt(ratio), new)
        latest = np.nan_to_num(abs(better - best[which]), nan=np.inf)
        # One small change may be luck, so the one before it counts too.
        error[which] = np.maximum(np.maximum(latest, change[which] / gain), doubt)
        raw[which], best[which], change[which] = new, better, latest
        return error[which] > np.maximum(accuracy.aim(abs(better)), noise)

    coarsest = np.maximum(coarsest, _ROOM * reach / accuracy.most_cells)
    with Progress() as progress:
        halve_until_settled(unsettled, reach, coarsest, unit, accuracy.most_cells)
    broken = (~(error <= accuracy.promise * np.maximum(best, 1))).any()
    if broken and accuracy.strict:
        raise TooFine
    if np.isnan(best).any():
        raise ValueError(
            f"{what} needs a finer grid than the exact method can afford. Simulate instead: "
            "every surplus model has estimate_ruin."
        )
    if broken:
        off = np.minimum(error, np.maximum(best, 1)).max()
        warn_inaccurate(
            f"{what} did not settle on the finest grid, and may be off by {off:.1g}. "
            "Check it by simulation."
        )
    return best
