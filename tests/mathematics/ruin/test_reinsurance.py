"""Treaties and best retentions, against closed forms, first-order conditions and simulation."""

import numpy as np
import pytest
import risktheory as rt
from risktheory.reinsurance import best_retention, stop_loss
from scipy import optimize, stats


def insurer(claims=None, loading=0.2):
    return rt.CramerLundberg(claims or rt.Exponential(mean=1), claim_rate=3, loading=loading)


def exponential_psi(a, u, theta=0.2, xi=0.3):
    net = (theta - xi * (1 - a)) / a
    return np.exp(-net * u / (a * (1 + net))) / (1 + net)


def test_quota_share_of_exponential_claims():
    for a in 0.4, 0.7, 1:
        psi = insurer().quota_share(a, loading=0.3).ruin_probability(8)
        assert psi == pytest.approx(exponential_psi(a, 8), rel=1e-10)


def test_excess_of_loss_against_a_simulation_of_its_own():
    rng = np.random.default_rng(5)
    claims = np.minimum(stats.lomax(2.5, scale=1.5).rvs((20_000, 60), random_state=rng), 2)
    times = rng.exponential(1 / 3, claims.shape).cumsum(axis=1)
    premium = 3 * (1.2 - 1.4 * (1.5 / 3.5) ** 1.5)
    ruined = ((3 + premium * times < claims.cumsum(axis=1)) & (times <= 8)).any(axis=1)
    net = insurer(rt.Lomax(shape=2.5, scale=1.5)).excess_of_loss(2, loading=0.4)
    assert net.premium == pytest.approx(premium)
    assert net.ruin_probability(3, horizon=8) == pytest.approx(ruined.mean(), abs=0.013)


YEARLY = rt.DiscreteTime(rt.Gamma(shape=9, rate=1), premium=10)


@pytest.mark.parametrize(
    "make",
    [
        lambda: insurer().quota_share(1 / 3, loading=0.3),  # exactly the whole margin
        lambda: insurer().quota_share(0.05, loading=0.3),  # more than the whole premium
        lambda: insurer().quota_share(0, loading=0.3),
        lambda: insurer().excess_of_loss(0.3, loading=0.3),
        lambda: insurer().excess_of_loss(0, loading=0.3),
        lambda: stop_loss(YEARLY, 6, loading=0.5),
        lambda: stop_loss(YEARLY, 1, loading=0.5),
        lambda: stop_loss(YEARLY, 0, loading=0.5),
    ],
)
def test_a_treaty_that_costs_the_whole_margin_makes_ruin_certain(make):
    net = make()
    assert net.ruin_probability([0, 1000]).tolist() == [1, 1]
    assert net.capital(0.01) == np.inf
    with pytest.raises(ValueError, match="profit"):
        net.adjustment_coefficient()


def test_stop_loss_makes_a_simple_random_walk():
    gross = rt.DiscreteTime(rt.Discrete([0, 2, 12], [0.6, 0.3, 0.1]), premium=3)
    net = stop_loss(gross, 2, loading=1)
    assert net.premium == pytest.approx(1)
    assert net.ruin_probability(4) == pytest.approx((0.4 / 0.6) ** 5)
    assert stop_loss(gross, np.inf, loading=1).premium == 3


def test_a_negative_net_premium_drains_the_capital():
    net = stop_loss(YEARLY, 1, loading=0.5)  # loses very nearly 3 a year
    assert net.ruin_probability(7.5, horizon=[1, 2, 3]) == pytest.approx([0, 0, 1], abs=1e-5)


@pytest.mark.parametrize("unit", [1e-4, 1, 1e8])
@pytest.mark.parametrize(("theta", "xi"), [(0.2, 0.3), (0.1, 0.101), (0.01, 0.02), (0.2, 0.6)])
def test_best_quota_share_has_a_closed_form(theta, xi, unit):
    best = best_retention(insurer(rt.Exponential(mean=unit), theta), "quota-share", loading=xi)
    expected = min((1 - theta / xi) * (1 + 1 / np.sqrt(1 + xi)), 1)
    assert best.retention == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("u", [0, 2, 10, 200])
def test_best_quota_share_for_a_capital(u):
    shares = np.linspace(0.34, 1, 66_001)
    expected = shares[exponential_psi(shares, u).argmin()]
    best = best_retention(insurer(), "quota-share", loading=0.3, u=u)
    assert best.retention == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("xi", [0.21, 0.5, 3])
@pytest.mark.parametrize(
    "claims",
    [
        rt.Exponential(mean=1e6),
        rt.Lomax(shape=1.3, scale=1e-3),
        rt.Lognormal(mu=7, sigma=2),
        rt.Empirical(rt.danish_fire().amounts),
    ],
    ids=repr,
)
def test_best_excess_of_loss_beats_its_neighbours(claims, xi):
    d, net = best_retention(insurer(claims), "excess-of-loss", loading=xi)
    others = [insurer(claims).excess_of_loss(k * d, loading=xi) for k in (0.999, 1.001, 3)]
    assert net.adjustment_coefficient() > max(each.adjustment_coefficient() for each in others)


def test_dear_cover_for_bounded_claims_is_not_bought():
    gross = insurer(rt.Uniform(low=0, high=1))
    assert gross.adjustment_coefficient() < np.log1p(2)
    assert best_retention(gross, "excess-of-loss", loading=2).retention == np.inf


@pytest.mark.parametrize(
    ("treaty", "tried"), [("excess-of-loss", [1.5, 2.5, 4, 9, 30]), ("quota-share", [0.6, 0.8, 1])]
)
def test_best_retention_for_a_capital_with_a_heavy_tail(treaty, tried):
    gross = insurer(rt.Lomax(shape=2.5, scale=1.5))
    d, net = best_retention(gross, treaty, loading=0.35, u=20)
    cover = getattr(gross, treaty.replace("-", "_"))
    others = [cover(x, loading=0.35).ruin_probability(20) for x in [0.98 * d, 1.02 * d, *tried]]
    assert net.ruin_probability(20) < min(others)


def test_best_stop_loss_meets_its_first_order_condition():
    d, net = best_retention(YEARLY, "stop-loss", loading=2)
    assert (d - net.premium) * net.adjustment_coefficient() == pytest.approx(np.log(3), rel=1e-4)


def test_a_cheap_stop_loss_removes_ruin():
    def spare(d):
        return 10 - 1.2 * (9 * stats.gamma(10).sf(d) - d * stats.gamma(9).sf(d)) - d

    d, net = best_retention(YEARLY, "stop-loss", loading=0.2)
    assert d == pytest.approx(optimize.brentq(spare, 7, 10))
    assert net.ruin_probability(0) == 0


@pytest.mark.parametrize(
    ("model", "treaty", "options", "message"),
    [
        (insurer(), "surplus", {}, "must be one of"),
        (insurer(), "stop-loss", {}, "DiscreteTime"),
        (YEARLY, "quota-share", {}, "CramerLundberg"),
        (insurer(loading=0.3), "quota-share", {}, "Ceding everything"),
        (insurer(loading=0), "excess-of-loss", {}, "no net profit"),
        (insurer(rt.Lomax(shape=3, scale=1)), "quota-share", {}, "still heavy-tailed"),
        (insurer(), "quota-share", {"u": 1e6}, "too small for a float"),
        (insurer(), "quota-share", {"u": -1}, "zero or more"),
    ],
)
def test_questions_with_no_answer(model, treaty, options, message):
    with pytest.raises(ValueError, match=message):
        best_retention(model, treaty, loading=0.3, **options)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e9])
def test_a_layer_of_exponential_claims(unit):
    net = insurer(rt.Exponential(mean=unit)).excess_of_loss(unit, limit=2 * unit, loading=0.4)
    premium = 1.2 - 1.4 * (np.exp(-1) - np.exp(-3))

    def gap(r):  # the retained sf is exp(-x) below 1, and exp(-x - 2) from there on
        return (1 - np.exp(r - 1) + np.exp(r - 3)) / (1 - r) - premium

    assert net.premium == pytest.approx(3 * unit * premium, rel=1e-12)
    R = optimize.brentq(gap, 1e-6, 0.99, xtol=1e-14)
    assert net.adjustment_coefficient() * unit == pytest.approx(R, rel=1e-9)


def test_a_layer_prices_an_infinite_mean_and_leaves_a_heavy_tail():
    gross = rt.CramerLundberg(rt.Lomax(shape=1, scale=1), claim_rate=2, premium=20)
    net = gross.excess_of_loss(1, limit=6, loading=0.5)
    assert net.premium == pytest.approx(20 - 3 * np.log(4))
    assert net.ruin_probability(100) == 1
    rng = np.random.default_rng(3)
    claims = stats.lomax(1).rvs((40_000, 25), random_state=rng)
    kept = (claims - np.clip(claims - 1, 0, 6)).cumsum(axis=1)
    times = rng.exponential(0.5, claims.shape).cumsum(axis=1)
    ruined = ((3 + net.premium * times < kept) & (times <= 3)).any(axis=1)
    assert net.ruin_probability(3, horizon=3) == pytest.approx(ruined.mean(), abs=0.008)


def test_a_tower_bought_from_the_top_is_one_wide_layer():
    gross = insurer(rt.Lognormal(mu=0, sigma=1))
    tower = gross.excess_of_loss(8, limit=12, loading=0.3).excess_of_loss(3, limit=5, loading=0.3)
    wide = gross.excess_of_loss(3, limit=17, loading=0.3)
    assert tower.premium == pytest.approx(wide.premium, rel=1e-10)
    assert tower.ruin_probability(9) == pytest.approx(wide.ruin_probability(9), abs=1e-7)


def test_a_stop_loss_with_a_limit_makes_a_simple_random_walk():
    gross = rt.DiscreteTime(rt.Discrete([0, 7], [0.8, 0.2]), premium=3)
    net = stop_loss(gross, 1, limit=5, loading=1)  # pays 0 or 2, out of a premium of 1
    assert net.ruin_probability([0, 2]) == pytest.approx([1 / 4, 1 / 64])


@pytest.mark.parametrize("limit", [0, -1, np.nan, "5"])
def test_an_impossible_limit_is_refused(limit):
    with pytest.raises(ValueError, match="limit"):
        insurer().excess_of_loss(1, limit=limit, loading=0.3)


@pytest.mark.parametrize("u", [None, 0.5])
def test_claims_of_one_fixed_amount_have_a_best_retention(u):
    gross = insurer(rt.Discrete([5], [1]))
    net = best_retention(gross, "excess-of-loss", loading=0.21, u=u).model
    others = [gross.excess_of_loss(d, loading=0.21) for d in (0.3, 1, 2, 4, 5)]
    assert net.ruin_probability(u or 50) <= min(each.ruin_probability(u or 50) for each in others)
