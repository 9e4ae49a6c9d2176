"""The questions that the sweep asks of every model, each with the range of right answers.

An answer must lie within the package's documented accuracy of the oracle's, plus three times the
spread of the oracle's three grids. So a total is held less tightly than a single law.
"""

import math
from typing import NamedTuple

import composed_models as composed
import numpy as np
import oracle_laws as oracle
from composed_models import LEVELS, amount, each_level, pick, rounded
from oracle_laws import INF
from scipy import stats

DRAWS, BAD_LUCK = 4000, 1e-6  # right draws fail this rarely on each side: once in 250 full sweeps


class Question(NamedTuple):
    """`call` is Python about a law X. Its result must lie between `low` and `high`."""

    call: str
    low: float
    high: float


def near(call, answers, rel=1e-6, abs=0.0):
    if np.isinf(answers[0]):
        return Question(call, INF, INF)
    slack = 3 * np.ptp(answers) + rel * math.fabs(answers[0]) + abs
    return Question(call, answers[0] - slack, answers[0] + slack)


def somewhere(rng, law, *levels):
    """An amount near one of these levels, and on no atom."""
    return rounded(amount(rng, law, *levels) * rng.uniform(0.9, 1.1), 9)


def about_the_law(rng, model):
    law = model.laws[0]
    chance = 1e-9 if law.exact else 1e-6
    money = law.money(chance)
    yield near("X.mean()", each_level(lambda X: X.mean, model), abs=money)
    yield near("X.var()", each_level(lambda X: X.var, model), 1e-5, 1e-8 * law.mean**2)
    for level in 0.9, 0.4, 0.01:
        x = somewhere(rng, law, level)
        above = each_level(lambda X, x=x: float(X.sf(x)), model)
        yield near(f"X.sf({x})", above, 0, chance + law.doubt(x))
    yield near(f"1 - pickle.loads(pickle.dumps(X)).cdf({x})", above, 0, chance + law.doubt(x))
    share = near(f"(X.rvs({DRAWS}, seed=1) > {x}).mean()", above, 0, chance + law.doubt(x))
    low, high = stats.binom.ppf([BAD_LUCK, 1 - BAD_LUCK], DRAWS, np.clip(share[1:], 0, 1)) / DRAWS
    yield Question(share.call, low, high)
    yield near(f"X.stop_loss({x})", each_level(lambda X: X.stop_loss(x), model), 1e-5, money)
    if law.exact:
        far = rounded(law.isf(1e-13) * 0.987, 9)
        yield near(f"X.sf({far})", [float(law.sf(far))], 1e-5, 1e-17)
        yield near(f"({x} - X).cdf(0)", above, 0, chance)
        if law.values:
            atom = pick(rng, *law.values[:20])
            yield near(f"X.sf({atom})", [float(law.sf(atom))], 0, chance)
            mass = sum(m for v, m in zip(law.values, law.masses, strict=True) if v == atom)
            yield near(f"X.pmf({atom})", [mass], 0, chance)


def quantile(law, p):
    top = law.knots[np.argmax(law.sf(law.knots) <= 1 - p)]
    if top >= law.reach or top == 0:
        return top and math.nan
    low = 0
    for _ in range(5):  # each round finds two more digits
        x = np.linspace(low, top, 101)
        first = 1 + np.argmax(law.sf(x[1:]) <= 1 - p)
        low, top = x[first - 1 : first + 1]
    return top


def quantile_range(model, p):
    """A probability that is off by 1e-6 moves a quantile, and may carry it over a gap."""
    law = model.laws[0]
    ends = [each_level(lambda X, q=q: quantile(X, q), model) for q in (p - 1e-6, p + 1e-6)]
    fine, _, coarse = (X.drift(np.nan_to_num(ends[0][0])) for X in model.laws)
    # The finest grid too may have made one slope of steps that are a whole grain apart.
    blur = 0 if law.exact else 2e-4 * law.typical + max(fine, min(coarse, law.grain / 2))
    return near("", ends[0], abs=blur).low, near("", ends[1], abs=blur).high


def small_exponent(model):
    """An r at which the oracle knows the mgf well, or None."""
    law = model.laws[0]
    for r in map(rounded, 0.3 / law.typical / 2.0 ** np.arange(12)):
        if all(X.mgf(2 * r) < 1e100 for X in model.laws):
            return r
    return None


def slope_of_log_mgf(law, r):
    """By a central difference of fourth order. Rounding moves it by up to 1e-12 / r."""
    h = r / 1000
    inner, outer = (math.log(law.mgf(r + k * h) / law.mgf(r - k * h)) for k in (1, 2))
    return (8 * inner - outer) / (12 * h)


def about_prices(rng, model):
    law, p = model.laws[0], pick(rng, 0.6137, 0.9513, 0.9951)
    money = law.money(1e-6)
    low, high = quantile_range(model, p)
    yield Question(f"measures.value_at_risk(X, {p})", low, high)
    if not math.isnan(low + high):
        tails = each_level(lambda X: (v := quantile(X, p)) + X.stop_loss(v) / (1 - p), model)
        yield near(f"measures.tail_value_at_risk(X, {p})", tails, 1e-5, money / (1 - p))
    if law.reach == INF:
        priced = each_level(lambda X: X.distorted(lambda s: s * (3 - 3 * s + s * s)), model)
        slack = money + 6 * law.bent_area()  # this g has a curvature of at most 6
        yield near("premiums.distortion(X, distortions.dual_power(3))", priced, 1e-5, slack)
    if law.exact and law.index > 2:
        priced = [law.distorted(lambda s: s ** (1 / 1.5))]
        yield near("premiums.proportional_hazard(X, 1.5)", priced, 1e-5)
    if law.index > 3 and not math.isnan(law.var):
        b = rounded(30 * (law.typical + math.sqrt(law.var)))
        priced = each_level(lambda X: X.mean + X.var / (b + math.sqrt(b * b - X.var)), model)
        yield near(f"premiums.zero_utility(X, lambda x: x - x * x / {2 * b})", priced, 1e-5, money)
    if r := small_exponent(model):
        logs = np.array(each_level(lambda X: math.log(X.mgf(r)), model))
        yield near(f"premiums.exponential(X, {r})", logs / r, 1e-5, money)
        slopes = each_level(lambda X: slope_of_log_mgf(X, r), model)
        yield near(f"premiums.esscher(X, {r})", slopes, 1e-5, money + 1e-12 / r)
        far = rounded((math.log(law.mgf(2 * r)) + 60) / r)  # P(X > far) is below exp(-120)
        yield Question(f"X.sf({far})", 0, math.exp(-100))
        yield near(f"premiums.exponential(X.limit({far}), {r})", logs / r, 1e-5, money)


def ruin_from_nothing(S, ct):
    """The ballot theorem: with no capital, survival to t has the chance E[(ct - S(t))+] / ct."""
    return S.mapped((ct, 0, 1), (INF, ct, 0)).mean / ct


def about_ruin(rng, model):
    law, loading = model.laws[0], pick(rng, 0.02, 0.2, 1)
    u = rounded(min(law.typical * rng.uniform(0.3, pick(rng, 3, 30)), law.reach / 3), 7)
    rate = rounded(1 / float(law.sf(0)))
    insurer = f"CramerLundberg(X, claim_rate={rate}, loading={loading})"
    grids = list(zip(model.laws, (8192, 4096, 2048), strict=True))
    kind = rng.random()
    if kind < 0.45:
        psi = [oracle.ultimate_ruin(X, loading, u, size) for X, size in grids]
        yield near(f"{insurer}.ruin_probability({u})", psi, 0, 2e-6)
        if law.index > 2 and not math.isnan(law.var):
            means = each_level(lambda X: (X.var + X.mean**2) / (2 * loading * X.mean), model)
            yield near(f"{insurer}.maximal_aggregate_loss().mean()", means, 1e-5)
    elif kind < 0.55:  # at the insurer's own loading, a treaty leaves the loading as it is
        keep = amount(rng, law, 0.5, 0.1)
        kept = [(keep, 0, 1), (2 * keep, keep, 0), (INF, -keep, 1)]
        if 3 * (u + keep) < law.reach:
            psi = [oracle.ultimate_ruin(X.mapped(*kept), loading, u, size) for X, size in grids]
            treaty = f"excess_of_loss({keep}, limit={keep}, loading={loading})"
            yield near(f"{insurer}.{treaty}.ruin_probability({u})", psi, 0, 2e-6)
    elif kind < 0.75:
        t = pick(rng, 0.5, 3, 20)
        S = composed.summed("", [composed.poisson(rate * t)], [model])
        ct = (1 + loading) * S.laws[0].mean
        if ct < S.laws[2].reach:
            psi = each_level(lambda S: ruin_from_nothing(S, (1 + loading) * S.mean), S)
            yield near(f"{insurer}.ruin_probability(0, horizon={t})", psi, 0, 2e-5)
        if ct + u < S.laws[2].reach:
            at_the_end = near("", each_level(lambda S: float(S.sf(u + ct)), S), 0, 2e-5)
            ever = near("", [oracle.ultimate_ruin(X, loading, u, n) for X, n in grids], 0, 2e-5)
            yield Question(
                f"{insurer}.ruin_probability({u}, horizon={t})", at_the_end.low, ever.high
            )
    else:
        premium, periods = rounded(law.mean * rng.uniform(1.3, 2.5), 4), pick(rng, 1, 4, INF, INF)
        u = rounded(min(u, premium * rng.uniform(1, 5)), 7)
        if u + (min(periods, 40) + 3) * premium < law.reach:
            cells = (331, 173, 97) if periods == INF else (3001, 1499, 701)
            # A smeared step, of one period or of a sum of several, may lie on either side of ruin.
            capitals = u, u, u + (model.laws[2].smeared > 1e-6) * model.laws[2].step / 2
            psi = [
                oracle.discrete_ruin(model.laws[k], premium, capitals[k], periods, cells[k])
                for k in LEVELS
            ]
            horizon = "np.inf" if periods == INF else periods
            call = f"DiscreteTime(X, premium={premium}).ruin_probability({u}, horizon={horizon})"
            yield near(call, psi, 0, 2e-5 if periods < INF else 2e-3)


def about_dependence(rng, model):
    """P(X + Y ≤ x) lies between the copula's mass on two staircases, under and over the line."""
    other = composed.single(rng, rounded(model.laws[0].typical, 1))
    (name, C), Y = composed.copula(rng), other.laws[0]
    x = rounded(
        min(amount(rng, model.laws[0], 0.5, 0.05) + 1.0137 * Y.typical, model.laws[2].reach), 9
    )
    edges = np.linspace(0, x, 20_001)

    # Unless Y smooths them, the smeared steps of X may lie on either side of the line.
    keeps_steps = not Y.pieces or "monotonic" in name
    drift = keeps_steps * (model.laws[2].smeared > 1e-6) * model.laws[2].step / 2

    def staircase(X, heights):
        below = np.r_[0, 1 - X.sf(edges + drift * (edges > 0) * (X is model.laws[2]))]
        u, v = below.clip(1e-30, 1), (1 - Y.sf(x - heights)).clip(1e-30, 1)
        return np.sum(C(u[1:], v) - C(u[:-1], v))

    total = f"dependent_sum([X, {other.code}], copulas.{name})"
    low, high = (
        near("", each_level(lambda X, h=heights: staircase(X, h), model), 0, 2e-6)
        for heights in (edges, np.r_[0, edges[:-1]])
    )
    yield Question(f"{total}.cdf({x})", low.low, high.high)
    yield near(f"{total}.mean()", each_level(lambda X: X.mean + Y.mean, model), 1e-5)
