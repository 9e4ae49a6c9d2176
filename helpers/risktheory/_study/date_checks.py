"""Whether claims arrive as the model says: at random, at a steady rate, and of steady sizes.

Given their number, the claims of a Poisson process are spread uniformly over the period. Each
check finds the most unusual stretch, and multiplies its chance by the number of stretches that
were looked at. In a large file a trifling departure is significant, so it must also be large.
"""

import math

import numpy as np
import scipy
from scipy import special

from risktheory._numerics.checks import Array
from risktheory._numerics.formatting import counted
from risktheory._study.findings import (
    NOT_CHECKED,
    PASSED,
    RARE,
    STOP,
    WARNING,
    Check,
    amount,
    figure,
)
from risktheory._study.period import Calendar, Dates

# These are chosen margins.
_YEAR = 365  # days
_SHORT_GAP = (
    0.05  # of the period: a gap below this, and below a year, changes no yearly figure much
)
_WINDOWS = {"D": (1, 3, 7), "M": (1,)}  # the lengths of cluster looked for, in days or months
_NEARBY = {"D": 365, "M": 13}  # the steps that give the usual rate around a cluster
_CROWDED, _EVENT = 2, 3  # times the usual number of claims, for a warning and for a stop
_EVENT_CLAIMS = 10  # a stop also needs this many claims more than usual
_UNEVEN = 0.05  # the chance below which the model lets the years vary; see `yearly_variance`
_MOST_OF_A_YEAR = 180  # days; a shorter piece of a year shows mainly its season
_MISSING_SHARE = 0.1  # of the claims, that a year's floor must cut off to matter
_DRIFT = 0.03  # a smaller yearly change in sizes is passed over


def gaps(steps: Calendar) -> Check:
    """The longest time with no claim. A mistyped year makes one, and so does a missing file."""
    name, n = "Empty stretches", steps.counts.sum()
    edges = np.flatnonzero(np.diff(np.r_[0, steps.counts == 0, 0]))
    if not edges.size:
        return Check(name, PASSED, f"Every {_step_name(steps)} of the period has a claim.")
    elapsed = np.r_[0, np.cumsum(steps.days)]
    lengths = elapsed[edges[1::2]] - elapsed[edges[::2]]
    start, end = edges.reshape(-1, 2)[lengths.argmax()]
    share, when = lengths.max() / elapsed[-1], _stretch(steps, start, end)
    if (n + 1) * (1 - share) ** n >= RARE or (lengths.max() < _YEAR and share < _SHORT_GAP):
        return Check(name, PASSED, f"The longest with no claim is {when}.")
    before = int(steps.counts[:start].sum())
    return Check(
        name,
        STOP if lengths.max() >= _YEAR else WARNING,
        f"There is no claim in {when}, where a steady rate gives {figure(n * share, 2)}. The file "
        f"has {counted(before, 'claim')} before that and {int(n) - before:,} after. Look for a "
        "mistyped date or missing records, and state the period that is complete.",
    )


def clusters(steps: Calendar) -> Check:
    """The most crowded day, few days or month. One storm can cause many claims."""
    name, unit = "Clusters of dates", np.datetime_data(steps.steps.dtype)[0]
    if unit == "Y":
        return Check(name, NOT_CHECKED, "The dates are only years.")
    nearby = [_around(x, _NEARBY[unit]) for x in (steps.counts, steps.days)]
    usual = steps.days * np.maximum(nearby[0] / nearby[1], steps.counts.sum() / steps.days.sum())
    found = []
    for width in (w for w in _WINDOWS[unit] if w <= usual.size):
        seen, expected = (np.convolve(x, np.ones(width), "valid") for x in (steps.counts, usual))
        chances = np.where(seen > _CROWDED * expected, special.gammainc(seen, expected), 1.0)
        i = int(np.lexsort((-seen, chances))[0])
        found.append((chances[i], width, i, int(seen[i]), expected[i]))
    chance, width, start, count, expected = min(found)
    if chance * usual.size * len(found) >= RARE:
        most = counted(int(steps.counts.max()), "claim")
        return Check(name, PASSED, f"The busiest {_step_name(steps)} has {most}.")
    return Check(
        name,
        STOP if count > max(_EVENT * expected, expected + _EVENT_CLAIMS) else WARNING,
        f"{count:,} claims fall in {_stretch(steps, start, start + width)}, where "
        f"{figure(expected, 2)} would be usual. Together they cost "
        f"{amount(steps.costs[start : start + width].sum())}. That contradicts Poisson arrivals, "
        "and a capital based on them would be too low. If one event caused them, add them into "
        "one row. If these are dates of booking and not of loss, set date=False.",
    )


def yearly_variance(years: Calendar, rate: float) -> float:
    """The variance of a year's count: the Poisson one, unless the years clearly vary more.

    The rate of each year is then taken to vary about `rate`, by as much as explains the counts.
    """
    ratio, chance, usual = _dispersion(years)
    return rate if chance >= _UNEVEN else rate + rate**2 * (ratio - 1) / usual


def uneven_years(years: Calendar) -> Check:
    name, long = "Uneven years", np.flatnonzero(years.days >= _MOST_OF_A_YEAR)
    if long.size < 2:
        return Check(name, NOT_CHECKED, "The period is too short to compare years.")
    ratio, chance, _ = _dispersion(years)
    paces = years.counts[long] * np.where(years.days < _YEAR, _YEAR / years.days, 1)[long]
    low, high = (f"{paces[i]:,.0f} in {years.steps[long[i]]}" for i in paces.argsort()[[0, -1]])
    finding = f"Claims a year run from {low} to {high}."
    if chance >= RARE:
        return Check(name, PASSED, finding)
    return Check(
        name,
        WARNING,
        f"{finding} Their variance is {figure(ratio, 2)} times that of Poisson counts. The model "
        "allows for good and bad years, but not for a trend. If the portfolio has grown or shrunk, "
        "or the last year is incomplete, state a period that is like next year.",
    )


def moving_floor(dates: Dates, amounts: Array) -> Check:
    """A year that lacks the small claims of the others was recorded under another threshold."""
    name, years, ordered = "Smallest claims", dates.astype("datetime64[Y]"), np.sort(amounts)
    distinct = np.unique(years)
    if distinct.size < 2:
        return Check(name, NOT_CHECKED, "The period is too short to compare years.")
    floors = []
    for year in distinct:
        own = amounts[years == year]
        below = np.searchsorted(ordered, own.min()) / ordered.size
        if below > _MISSING_SHARE and distinct.size * (1 - below) ** own.size < RARE:
            floors.append((own.min(), year, below))
    if not floors:
        return Check(name, PASSED, "No year lacks the small claims that the others have.")
    floor, year, below = max(floors)
    return Check(
        name,
        WARNING,
        f"No claim of {year} is below {amount(floor)}, but {below:.0%} of all claims are. The rule "
        f"for recording a claim may have changed. If so, set threshold={floor:.10g}.",
    )


def drifting_sizes(dates: Dates, amounts: Array) -> Check:
    """The slope of ln(amount) on time, tested by ranks so that no one claim decides it."""
    name, times = "Trend in sizes", dates.astype("datetime64[D]").astype(float) / _YEAR
    if np.ptp(times) < 1 or np.ptp(amounts) == 0:
        return Check(name, NOT_CHECKED, "It takes more than a year of claims of varied sizes.")
    growth = math.expm1(np.polyfit(times - times.mean(), np.log(amounts), 1)[0])
    if abs(growth) < _DRIFT or scipy.stats.spearmanr(times, amounts).pvalue >= RARE:
        return Check(name, PASSED, "Claims show no clear rise or fall in size.")
    return Check(
        name,
        WARNING,
        f"A typical claim {'rises' if growth > 0 else 'falls'} by {abs(growth):.0%} a year, and "
        "the model uses the average of all years. Bring the amounts to next year's prices.",
    )


def _dispersion(years: Calendar) -> tuple[float, float, float]:
    """Pearson's statistic over its degrees of freedom, its chance, and the mean count."""
    long = years.days >= _MOST_OF_A_YEAR
    counts, days = years.counts[long], years.days[long]
    if counts.size < 2 or not counts.any():
        return 1.0, 1.0, 1.0
    expected = counts.sum() * days / days.sum()
    statistic, freedom = float(np.sum((counts - expected) ** 2 / expected)), counts.size - 1
    return statistic / freedom, special.chdtrc(freedom, statistic), float(counts.mean())


def _around(values: Array, width: int) -> Array:
    """The sum of the `width` values centred on each one."""
    return np.convolve(values, np.ones(width))[width // 2 :][: values.size]


def _step_name(steps: Calendar) -> str:
    return {"D": "day", "M": "month", "Y": "year"}[np.datetime_data(steps.steps.dtype)[0]]


def _stretch(steps: Calendar, start: int, end: int) -> str:
    first, last = steps.steps[start], steps.steps[end - 1]
    if first == last:
        return f"the {_step_name(steps)} {first}"
    return f"the {end - start:,} {_step_name(steps)}s from {first} to {last}"
