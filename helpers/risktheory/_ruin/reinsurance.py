"""Stop-loss reinsurance, and the best retention under any of the three treaties.

The excess of loss with the largest R has a retention d = log(1 + ξ) / R, and is found by repeating
that step. Any other best retention is found by a scan, from the retention that leaves no profit
upwards, and then by a bounded search round the best one tried. Lesson 17 draws these curves.

Users reach these as `rt.reinsurance`, whose module lists the public names.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from risktheory._laws.numerical_defaults import COMPUTED
from risktheory._laws.risk import Risk
from risktheory._numerics import checks as check
from risktheory._numerics.progress import Progress
from risktheory._ruin.classical import CramerLundberg
from risktheory._ruin.discrete_time import DiscreteTime
from risktheory._ruin.treaty_terms import split_at_layer, treaty_price

_TREATIES = ["quota-share", "excess-of-loss", "stop-loss"]
_TINY = 1e-300  # keeps log ψ finite
_LOG_TOO_RARE = -690  # log ψ has reached log(_TINY)
# The search. All of these are chosen.
_SHARES_TRIED, _NEAREST_ODDS = 14, 0.05  # quota shares, crowded towards the one with no profit
_FIRST_STEPS, _STEP_GROWTH, _MOST_TRIED = 8, 1.8, 80  # for retentions that are amounts
_PAST_BEST = 3  # worse retentions in a row that end the scan
_NOTHING_CEDED = 1e-13  # of the mean claim
_TOLERANCE = 1e-7  # relative; a smooth maximum cannot be placed much closer than √(1e-16)
_TOLERANCE_IF_COMPUTED = 1e-5  # the same where the claims are a total, which has fewer digits
_MOST_STEPS, _LAST_STEP = 1000, 1e-5  # relative; the error after a step is about its square
_TIE = 1e-9  # a treaty must beat no treaty by this share


def stop_loss(
    model: DiscreteTime, retention: float, *, loading: float, limit: float = math.inf
) -> DiscreteTime:
    """The model net of a stop loss: of each period's total S the reinsurer pays min((S - d)+, L).

    The insurer pays the rest, which with no limit is min(S, d). The net premium is
    c - (1 + ξ) E[min((S - d)+, L)]. Taught in lesson 17.

    Parameters
    ----------
    model : DiscreteTime
        The insurer before reinsurance.
    retention : float
        d, the total above which the reinsurer pays.
    loading : float
        The reinsurer's loading ξ: it charges 1 + ξ times its expected payments.
    limit : float, default inf
        L, the most that the reinsurer pays for one period.

    Examples
    --------
    >>> from risktheory import Discrete
    >>> gross = DiscreteTime(Discrete([0, 10], [0.75, 0.25]), premium=4)
    >>> stop_loss(gross, 6, loading=0.5)
    DiscreteTime(Discrete([0, 6], [0.75, 0.25]), premium=2.5)
    >>> stop_loss(gross, 6, limit=2, loading=0.5)
    DiscreteTime(Discrete([0, 8], [0.75, 0.25]), premium=3.25)
    """
    _require_model(model, "stop-loss")
    kept, ceded = split_at_layer(model.claims, retention, limit)
    net = DiscreteTime.__new__(DiscreteTime)  # its premium may be less than zero
    net._claims = kept
    net._premium = model.premium - treaty_price(model.claims, ceded, loading)
    return net


class BestRetention(NamedTuple):
    """What `best_retention` returns. Used in lesson 17.

    Parameters
    ----------
    retention : float
        The best share, or the best amount, to keep.
    model : CramerLundberg or DiscreteTime
        The insurer, net of the treaty with that retention.

    Examples
    --------
    >>> from risktheory import Exponential
    >>> gross = CramerLundberg(Exponential(mean=1), claim_rate=1, loading=0.2)
    >>> retention, net = best_retention(gross, "excess-of-loss", loading=0.4)
    >>> round(retention * net.adjustment_coefficient(), 4)  # log(1 + 0.4)
    0.3365
    """

    retention: float
    model: Any


def best_retention(
    model: CramerLundberg | DiscreteTime, treaty: str, *, loading: float, u: float | None = None
) -> BestRetention:
    """The retention that maximises R or, if a capital `u` is given, minimises ψ(u).

    If no treaty is best, the retention is 1 for a quota share and inf for the others. If several
    make ruin impossible, it is the highest of them. The treaties tried have no upper limit.
    Taught in lesson 17.

    Parameters
    ----------
    model : CramerLundberg or DiscreteTime
        The insurer before reinsurance. A stop loss needs a `DiscreteTime`.
    treaty : str
        "quota-share", "excess-of-loss" or "stop-loss".
    loading : float
        The reinsurer's loading, which must be above the insurer's own.
    u : float, optional
        The initial capital. Leave it out to maximise R.

    Examples
    --------
    >>> from risktheory import Exponential
    >>> gross = CramerLundberg(Exponential(mean=1), claim_rate=1, loading=0.2)
    >>> best = best_retention(gross, "quota-share", loading=0.3)
    >>> round(best.retention, 4), round(best.model.adjustment_coefficient(), 4)
    (0.6257, 0.1965)
    """
    _require_model(model, treaty)
    loading = check.number("The reinsurer's loading", loading)
    u = None if u is None else check.non_negative("The capital u", u)
    _require_trade_off(model, loading)
    net: Callable[[float], Any] = (
        partial(stop_loss, model, loading=loading)
        if isinstance(model, DiscreteTime)
        else partial(getattr(model, treaty.replace("-", "_")), loading=loading)
    )

    progress = Progress()

    @cache
    def danger(retention: float) -> float:
        with progress:
            progress.show(f"Searching for the retention: trying {retention:.8g}")
            return danger_at(retention)

    def danger_at(retention: float) -> float:
        if u is not None:
            return math.log(max(net(retention).ruin_probability(u), _TINY))
        if retention == math.inf and model.claims._right.rate == 0:
            return 0.0  # a heavy tail with no cover
        return -net(retention).adjustment_coefficient()

    share = model.loading / loading  # ceding this share of expected claims costs the whole margin
    if treaty == "quota-share":
        if u is None and model.claims._right.rate == 0:
            raise ValueError(
                "A share of a heavy-tailed claim is still heavy-tailed, so no quota share gives "
                "an adjustment coefficient. Give a capital u to minimise ψ(u) instead."
            )
        most = share / (1 - share)
        odds = np.geomspace(_NEAREST_ODDS * min(1, most), most, _SHARES_TRIED)
        tried, everything = [1 - share, *((1 - share) * (1 + odds[:-1])), 1.0], 1.0
    elif model._never_falls:
        return BestRetention(math.inf, model)
    elif isinstance(model, CramerLundberg) and u is None:
        return _largest_coefficient(model, loading)
    elif isinstance(model, DiscreteTime) and (safe := _safe_retention(model, loading)) is not None:
        return BestRetention(safe, net(safe))
    else:
        tried, everything = _scan(model, share, danger, u), math.inf

    best = min(range(1, len(tried)), key=lambda i: danger(tried[i]))
    if u is not None and danger(tried[best]) < _LOG_TOO_RARE:
        raise ValueError(
            f"With a capital of {u:g}, ψ is too small for a float to rank the treaties. Leave "
            "out u: for so large a capital, the retention that maximises R is the best."
        )
    bounds = tried[best - 1], tried[min(best + 1, len(tried) - 1)]
    tolerance = _TOLERANCE if model.claims._precision < COMPUTED else _TOLERANCE_IF_COMPUTED
    options = {"xatol": tolerance * bounds[1]}
    found = scipy.optimize.minimize_scalar(danger, bounds=bounds, options=options)
    if found.fun > danger(tried[best]):  # lost where nothing is ceded, and the danger is level
        below = bounds[0], tried[best]
        found = scipy.optimize.minimize_scalar(danger, bounds=below, options=options)
    retention = float(min(found.x, tried[best], key=danger))
    if danger(everything) <= danger(retention) + _TIE * abs(danger(retention)):
        retention = everything
    return BestRetention(retention, net(retention))


def _require_model(model: object, treaty: str) -> None:
    if treaty not in _TREATIES:
        raise ValueError(f"treaty must be one of {_TREATIES}, not {treaty!r}.")
    if treaty == "stop-loss" and not isinstance(model, DiscreteTime):
        raise ValueError(
            "A stop loss settles each period's total, so it needs a model such as "
            "DiscreteTime(Compound(Poisson(mean=100), claims), premium=c)."
        )
    if treaty != "stop-loss" and not isinstance(model, CramerLundberg):
        raise ValueError(f"A {treaty} treaty shares single claims, so it needs a CramerLundberg.")


def _require_trade_off(model: CramerLundberg | DiscreteTime, loading: float) -> None:
    if model.claims.mean() in (0, math.inf):
        raise ValueError(f"The mean claim is {model.claims.mean():g}, so no treaty has a price.")
    if loading <= model.loading * (1 + 1e-12):
        raise ValueError(
            f"The reinsurer's loading, {loading:g}, is no higher than the insurer's, "
            f"{model.loading:g}. Ceding everything then removes all risk at no loss, so there is "
            "no retention to choose. Try a higher loading."
        )
    if not model._has_net_profit:
        raise ValueError("The model has no net profit, so ruin is certain whatever is ceded.")


def _retention_ceding(X: Risk, share: float) -> float:
    """The retention above which lies this share of the mean."""
    high = X.mean()
    while X.stop_loss(high) > share * X.mean():
        if (high := 4 * high) > 1e100 * X.mean():
            raise ValueError(f"The tail of {X} is so heavy that no retention leaves a profit.")
    return scipy.optimize.brentq(lambda d: X.stop_loss(d) - share * X.mean(), 0, high, xtol=1e-300)


def _largest_coefficient(model: CramerLundberg, loading: float) -> BestRetention:
    """No R is above the best, so no step lands below the best retention, and they fall to it.

    R is level there, so each step doubles the number of digits that are right.
    """
    X, rise = model.claims, math.log1p(loading)
    retention = 2 * _retention_ceding(X, model.loading / loading)
    with Progress() as progress:
        for _ in range(_MOST_STEPS):
            progress.show(f"Searching for the retention: trying {retention:.8g}")
            net = model.excess_of_loss(retention, loading=loading)
            before, retention = retention, rise / net.adjustment_coefficient()
            if abs(retention - before) < _LAST_STEP * retention:
                break
    if X.stop_loss(retention) <= _NOTHING_CEDED * X.mean():
        return BestRetention(math.inf, model)
    return BestRetention(retention, model.excess_of_loss(retention, loading=loading))


def _scan(
    model: CramerLundberg | DiscreteTime,
    share: float,
    danger: Callable[[float], float],
    u: float | None,
) -> list[float]:
    """Rising retentions, from the one that leaves no profit to well past the best."""
    X = model.claims
    least, top = _retention_ceding(X, share), X.support()[1]
    tried, step = [least], min(least, top - least, X.std() or least) / _FIRST_STEPS
    while True:
        tried.append(min(least + step, top))
        best = min(tried[1:], key=danger)
        past_best = len(tried) - tried.index(best) > _PAST_BEST and tried[-1] > 2 * (u or 0)
        if (
            past_best
            or X.stop_loss(tried[-1]) <= _NOTHING_CEDED * X.mean()
            or len(tried) > _MOST_TRIED
        ):
            return tried
        step *= _STEP_GROWTH


def _safe_retention(model: DiscreteTime, loading: float) -> float | None:
    """The highest retention that the net premium covers in full, if there is one."""

    def spare(d: float) -> float:  # concave, and highest where P(S > d) = 1 / (1 + loading)
        return model.premium * (1 - 1e-12) - (1 + loading) * model.claims.stop_loss(d) - d

    peak = max(model.claims.ppf(loading / (1 + loading)), 0)
    if spare(peak) < 0:
        return None
    return scipy.optimize.brentq(spare, peak, model.premium, xtol=1e-14 * model.premium)
