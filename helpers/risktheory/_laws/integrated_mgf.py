"""The mgf of any law, as an area under its tails, on the knots of `numerical_defaults.py`.

The weight exp(r x) can lift a far tail above the body. So the work is done in logarithms, and a
warning says when the area rests on a tail that the law does not know.
"""

import numpy as np

from risktheory._laws import kept_areas
from risktheory._laws.inner_interface import InnerRisk
from risktheory._laws.numerical_defaults import COMPUTED, is_long_table
from risktheory._numerics.bisection import first_true
from risktheory._numerics.checks import Array, warn_inaccurate
from risktheory._numerics.logarithms import log_sum
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.quadrature import MANY_STEPS, inner_ends, log_integral

_MGF_DISTANCES = 2.0 ** np.arange(-2, 400)  # from the median, in multiples of 1 / r
_CLEAR = 4  # chosen: so many times a law's slack from an atom, a point is clear of it
_FEW_UNEVEN = 100  # chosen: so many panels of a staircase may hide steps, and are taken one by one
_LARGEST_EXPONENT = 700  # exp(710) overflows
_LOST_TAIL = 15  # warn if the mgf's integrand is cut off while above exp(-15) = 3e-7 of its peak
_NEAR_POLE = 1e-11  # nearer to the mgf's end, r x + log P(X > x) has under five digits left
_NEAR_END = 1e-6  # a tail that is known to within this share of a law's end is not cut off
_SLOWING = 0.98  # a tail slows if its logarithm falls by less than this share of its last fall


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
    if r > (last := risk._right.rate * (1 - _NEAR_POLE)):
        warn_inaccurate(
            f"r = {r:.16g} is so near the end of the mgf of {risk} that rounding spoils the "
            "integral, and the result is only a lower bound. Try a smaller r."
        )
        r = last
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
