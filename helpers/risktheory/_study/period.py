"""The time that a file covers: as the user states it, or else as its dates show it."""

import datetime
import re
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risktheory._numerics.checks import Array
from risktheory._numerics.formatting import counted
from risktheory._study.findings import PASSED, STOP, WARNING, Check, figure

Dates = NDArray[np.datetime64]

_NAME = "Period"
_FIRST_YEAR, _LAST_YEAR = 1800, 2200  # as in the reader; a smaller number is a length in years
_MOST_YEARS = 200
_FEWEST_INSIDE = 10  # chosen: fewer claims in the period give no claim rate
_SLACK = 0.1  # chosen: the share by which a stated length may differ from the dates'
_END_GAPS = 8  # and so many usual waits between claims, for the empty time at both ends
_FORMS = (
    'Write period=(2016, 2020), or period=("2021-01", "2021-06"), or period=("2020-01-15", '
    '"2022-01-14"), with both ends included; or a number of years, as in period=2.5.'
)


class Period(NamedTuple):
    """A length in years, and where they are known the first and last year, month or day."""

    years: float
    first: np.datetime64 | None = None
    last: np.datetime64 | None = None

    def __str__(self) -> str:
        length = f"{figure(self.years)} {'year' if self.years == 1 else 'years'}"
        ends = self.first if str(self.first) == str(self.last) else f"{self.first} to {self.last}"
        return length if self.first is None else f"{ends} ({length})"

    def days(self) -> Dates:
        assert self.first is not None and self.last is not None
        return _days(self.first, self.last)

    def holds(self, dates: Dates) -> NDArray[np.bool_]:
        """Whether each day, month or year lies in the period, at least in part."""
        first, last = self.days()[[0, -1]].astype(dates.dtype)
        return (first <= dates) & (dates <= last)


class Calendar(NamedTuple):
    """The period cut into days, months or years, with the claims of each."""

    steps: Dates
    days: Array  # how many of each step's days lie in the period
    counts: Array
    costs: Array


def calendar(period: Period, dates: Dates, amounts: Array) -> Calendar:
    steps, days = np.unique(period.days().astype(dates.dtype), return_counts=True)
    inside = period.holds(dates)
    places = np.searchsorted(steps, dates[inside])
    counts = np.bincount(places, minlength=steps.size).astype(float)
    costs = np.bincount(places, amounts[inside], steps.size).astype(float)
    return Calendar(steps, days.astype(float), counts, costs)


def as_exact_as_they_are(dates: Dates) -> Dates:
    """Months, if every day is a month's first or every day its last; and years likewise."""
    dates = dates if np.datetime_data(dates.dtype)[0] in "YM" else dates.astype("datetime64[D]")
    for unit in "datetime64[Y]", "datetime64[M]":
        for shifted in dates, dates + 1:
            if (shifted.astype(unit) == shifted).all() and np.unique(dates).size > 1:
                return dates.astype(unit)
    return dates


def settle(stated: object, dates: Dates | None) -> tuple[Period | None, Check]:
    """The period to use, or None if there is none that the file agrees with."""
    try:
        period = None if stated is None else _read(stated)
    except ValueError:
        return None, Check(_NAME, STOP, f"{stated!r:.60} is not a period. {_FORMS}")
    if dates is None:
        if period is None:
            ask = "The file has no dates, so it cannot show how many claims a year brings."
            return None, Check(_NAME, STOP, f"{ask} State the time that it covers. {_FORMS}")
        return period, Check(_NAME, PASSED, f"{period}, as stated. There are no dates to test it.")
    ends = np.array([dates.min(), dates.max()])
    span = _between(*(ends.astype("datetime64[M]") if ends.dtype == "datetime64[D]" else ends))
    shown = f"The dates run from {ends[0]} to {ends[1]}"
    if period is None:
        return span, Check(
            _NAME,
            WARNING,
            f"None was stated. {shown}, so it is taken as {span}. If the record starts or ends "
            "elsewhere, every yearly figure is wrong: state period=.",
        )
    if period.first is None:
        if abs(span.years / period.years - 1) > _SLACK + _END_GAPS / dates.size:
            return span, Check(_NAME, STOP, f"{shown}, which is not the {period} stated. {_FORMS}")
        period = span._replace(years=period.years)
    outside = np.sort(dates[~period.holds(dates)])
    if outside.size and dates.size - outside.size < _FEWEST_INSIDE:
        inside = counted(dates.size - outside.size, "claim")
        return None, Check(_NAME, STOP, f"{shown}. The stated {period} holds {inside}.")
    if outside.size:
        when = str(outside[0]) + (f" to {outside[-1]}" if outside[-1] > outside[0] else "")
        return period, Check(
            _NAME,
            WARNING,
            f"The file has {counted(outside.size, 'claim')} outside {period}, dated {when}. Such "
            "claims inform the sizes, but not the number of claims a year. Are their dates right?",
        )
    return period, Check(_NAME, PASSED, f"Every date lies in {period}.")


def _read(stated: object) -> Period:
    if isinstance(stated, Real) and not isinstance(stated, bool) and float(stated) < _FIRST_YEAR:
        if not 0 < float(stated) <= _MOST_YEARS:
            raise ValueError
        return Period(float(stated))
    first, last = stated if isinstance(stated, tuple | list) else (stated, stated)
    return _between(_moment(first), _moment(last))


def _moment(given: object) -> np.datetime64:
    text = f"{given:%Y-%m-%d}" if isinstance(given, datetime.date) else str(given).strip()
    if (
        not re.fullmatch(r"\d{4}(-\d\d){0,2}", text)
        or not _FIRST_YEAR <= int(text[:4]) <= _LAST_YEAR
    ):
        raise ValueError
    return np.datetime64(text)


def _days(first: np.datetime64, last: np.datetime64) -> Dates:
    start, end = first.astype("datetime64[D]"), (last + 1).astype("datetime64[D]")
    return np.arange(start, end).astype("datetime64[D]")


def _between(first: np.datetime64, last: np.datetime64) -> Period:
    """Each month counts as a twelfth of a year, so that whole years come out whole."""
    months = _days(first, last).astype("datetime64[M]")
    if not months.size:
        raise ValueError
    lengths = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(int)
    return Period(round(float(np.sum(1 / lengths)) / 12, 9), first, last)
