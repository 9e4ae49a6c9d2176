"""Composed models that take a short cut, or could be misread, against separate calculations."""

import pickle
import warnings

import numpy as np
import pytest
import risktheory as rt
from risktheory._laws import numerical_defaults
from risktheory._laws.as_count import as_count
from risktheory._numerics.checks import warn_inaccurate
from risktheory._numerics.pointwise import averaging, is_integrating
from risktheory._numerics.remembered import remembered
from risktheory._totals.short_counts import log_pgf
from scipy import special, stats


def test_a_tail_too_rare_for_a_float_does_not_cut_a_dependent_sum_short():
    far = rt.Normal(mean=0, sd=1).excess(0).excess(75)
    X = rt.Mixture([rt.Discrete([0, 1], [0.8, 0.2]), far], [0.9, 0.1])
    total = rt.dependent_sum([X, rt.Poisson(mean=2)], rt.copulas.countermonotonic())
    assert total.mean() == pytest.approx(2.18)
    # X is 1 only at the lowest 18% of the count's levels, where the count is 0 or 1.
    assert total.cdf([3, 6]) == pytest.approx(stats.poisson(2).cdf([3, 6]), abs=1e-9)


def test_integrals_pass_over_steps_too_many_to_list():
    sample = np.random.default_rng(3).lognormal(0, 1, 120)
    S = rt.Compound(rt.Discrete([2, 3], [0.99, 0.01]), rt.Empirical(sample))
    two = np.add.outer(sample, sample).ravel()
    kept = [np.minimum(x, 4) for x in (two, np.add.outer(two, sample))]
    mean, square = (0.99 * np.mean(kept[0] ** k) + 0.01 * np.mean(kept[1] ** k) for k in (1, 2))
    assert S.limit(4).mean() == pytest.approx(mean, rel=1e-6)
    assert S.limit(4).var() == pytest.approx(square - mean**2, rel=1e-5)


def test_a_long_staircase_under_a_cover():
    n = np.arange(200_000)
    chances, kept = stats.nbinom(1, 1 / 501).pmf(n), 0.1 * n - np.clip(0.1 * n - 20.05, 0, 30)
    S = rt.Compound(rt.Geometric(mean=500), rt.Discrete([0.1], [1]))
    X = rt.Cover(deductible=20.05, limit=30).retained(S)
    assert X.mean() == pytest.approx(chances @ kept, rel=1e-10)
    assert X.moment(2) == pytest.approx(chances @ kept**2, rel=1e-10)
    assert X.stop_loss(33.33) == pytest.approx(chances @ np.maximum(kept - 33.33, 0), rel=1e-10)
    assert X.mgf(0.005) == pytest.approx(chances @ np.exp(0.005 * kept), rel=1e-10)
    tilted = np.average(kept, weights=chances * np.exp(0.005 * kept))
    assert rt.premiums.esscher(X, 0.005) == pytest.approx(tilted, rel=1e-10)


def test_totals_of_very_many_claims_are_drawn_from_their_law(monkeypatch):
    monkeypatch.setattr(numerical_defaults, "sample_sums", None)  # no claim may be drawn
    S = rt.Compound(10**6, rt.Uniform(low=0, high=1))
    draws = S.rvs(2000, seed=1)
    assert stats.kstest(draws, stats.norm(5e5, np.sqrt(1e6 / 12)).cdf).pvalue > 0.01
    assert np.array_equal(draws, S.rvs(2000, seed=1))


def test_a_total_far_out_of_reach_has_no_chance_and_no_warning():
    N = rt.Mixture([rt.Poisson(mean=500), rt.Poisson(mean=1)], [0.2, 0.8])
    X = rt.Cover(deductible=0.724, limit=1.27, coinsurance=0.8).per_loss(rt.Exponential(mean=1))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert rt.Compound(N, X).sf(11_200) < 1e-40


def test_a_kept_result_warns_each_time():
    class Doubtful:
        calls = 0

        @remembered
        def value(self):
            self.calls += 1
            warn_inaccurate("off by 1")
            return 7

    law = Doubtful()
    for _ in range(2):
        with pytest.warns(rt.AccuracyWarning, match="off by 1"):
            assert law.value == 7
    assert law.calls == 1


@pytest.mark.parametrize("shape", [0.1, 0.5, 1.2])
def test_a_gamma_tail_keeps_its_digits_near_zero(shape):
    x = np.r_[0, np.geomspace(1e-9, 30, 200)]
    expected = stats.gamma(shape).sf(x)
    np.testing.assert_allclose(rt.Gamma(shape=shape, rate=1).sf(x), expected, rtol=1e-13)


@pytest.mark.parametrize("mean", [35, 45, 60, 80, 300])
@pytest.mark.parametrize("n", [2, 25])
def test_a_fixed_number_of_counts_that_are_hardly_ever_small(n, mean):
    total, exact = rt.Compound(n, rt.Poisson(mean=mean)), stats.poisson(n * mean)
    x = exact.ppf([1e-12, 0.01, 0.5, 0.99, 1 - 1e-12])
    np.testing.assert_allclose(total.pmf(x), exact.pmf(x), rtol=1e-6, atol=1e-16)


def test_a_tilted_tail_does_not_wrap_round_into_the_gap_above_zero():
    sample = np.random.default_rng(984).lognormal(0, 1, 300).round(1)
    total = rt.Compound(rt.Poisson(mean=0.3), rt.Compound(25, rt.Empirical(sample)) + 5)
    assert total.cdf([0, 4.9]) == pytest.approx(np.exp(-0.3), abs=1e-13)
    assert total.pmf(np.arange(50_000) / 10).sum() == pytest.approx(1, abs=1e-11)


def test_the_stop_loss_premium_of_a_sample_joined_to_a_density():
    sample = np.sort(np.random.default_rng(1).lognormal(0, 1, 300))
    risks = [rt.Empirical(sample), rt.Exponential(mean=2)]
    d, Y = 9.0, stats.expon(scale=2)
    alone = np.mean(np.where(sample < d, 2 * Y.sf(d - sample), 2 + sample - d))
    total = rt.dependent_sum(risks, rt.copulas.independent())
    assert total.stop_loss(d) == pytest.approx(alone, rel=1e-7)
    # Under Clayton's copula, each value of the sample has a strip of the unit square.
    strips = np.linspace(1e-30, 1, 301)

    def above(t):
        v = Y.cdf(t + d - sample).clip(1e-30)
        low, high = ((u**-2 + v**-2 - 1) ** -0.5 for u in (strips[:-1], strips[1:]))
        return np.sum(np.diff(strips) - high + low)

    t = np.linspace(0, 80, 4001)
    expected = np.trapezoid([above(each) for each in t], t)
    total = rt.dependent_sum(risks, rt.copulas.clayton(2))
    assert total.stop_loss(d) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("copula", [rt.copulas.comonotonic(), rt.copulas.countermonotonic()])
def test_very_light_atoms_between_heavy_ones_cost_a_dependent_sum_no_probability(copula):
    X = rt.Discrete([0, 1, 2, 100], [0.5 - 2e-12, 1e-12, 1e-12, 0.5])
    total = rt.dependent_sum([X, rt.Discrete([0, 10, 20], [0.2, 0.6, 0.2])], copula)
    assert total.cdf([50, 500]) == pytest.approx([0.5, 1], abs=1e-9)


def test_an_expected_utility_counts_an_unlisted_atom_at_the_least_value():
    claims = rt.Empirical(np.random.default_rng(619).lognormal(0, 1, 300))
    S, b = rt.Compound(rt.Discrete([1, 2], [0.7, 0.3]), claims), 125
    exact = S.mean() + S.var() / (b + np.sqrt(b * b - S.var()))
    premium = rt.premiums.zero_utility(S, lambda x: x - x * x / (2 * b))
    assert premium == pytest.approx(exact, rel=1e-5)


def test_integrals_over_many_atoms_with_one_claim_off_them():
    sample = np.random.default_rng(5).lognormal(0, 1, 40).round(1)
    X = rt.Mixture([rt.Gamma(shape=2, scale=3), rt.Empirical(sample)], [0.3, 0.7])
    S = rt.Compound(rt.Geometric(mean=1), X)
    # A limit this far out changes nothing, but turns each formula into an integral of the sf.
    capped = S.limit(3000)
    assert capped.mean() == pytest.approx(S.mean(), rel=1e-7)
    assert capped.var() == pytest.approx(S.var(), rel=1e-6)
    assert capped.log_mgf(0.03) == pytest.approx(S.log_mgf(0.03), rel=1e-6)


def test_an_integral_over_one_loose_claim_warns_every_time():
    class Doubtful(rt.Exponential):
        def _sf(self, x):
            if is_integrating() and (x > 100).any():
                warn_inaccurate("far out")
            return super()._sf(x)

    S = rt.independent_sum([Doubtful(mean=1000), rt.Discrete(np.arange(50), np.full(50, 0.02))])
    for _ in range(2):
        with pytest.warns(rt.AccuracyWarning, match="far out"), averaging():
            S._sf(np.linspace(200, 300, 1000))


def test_draws_of_a_total_accept_an_error_that_they_cannot_show(monkeypatch):
    monkeypatch.setattr(numerical_defaults, "sample_sums", None)  # no claim may be drawn
    accident = rt.Compound(rt.Binomial(n=100, p=0.3), 0.7 * rt.Poisson(mean=2))
    small = rt.Gamma(shape=2, scale=0.01).limit(0.0114)
    S = rt.independent_sum([rt.Compound(rt.Poisson(mean=12_500), accident), small])
    assert stats.kstest(S.rvs(2000, seed=1), stats.norm(S.mean(), S.std()).cdf).pvalue > 0.01


def test_claims_whose_mgf_stays_finite_up_to_its_end():
    S = rt.Compound(rt.Geometric(mean=0.3), stats.invgauss(2))  # M(r) ends at 1 / 8, below 1.7
    claim = np.exp((1 - np.sqrt(1 - 8 * 0.124)) / 2)
    assert S.mgf([0.124, 0.126]) == pytest.approx([1 / (1.3 - 0.3 * claim), np.inf], rel=1e-8)


@pytest.mark.parametrize("r", [1e-9, 0.3, 4, 50])
def test_the_mgf_of_a_limited_total(r):
    S = rt.Compound(rt.Geometric(mean=3), rt.Exponential(mean=1))  # P(S > x) = 0.75 exp(-x / 4)
    exact = np.log1p(0.75 * r * np.expm1(5 * (r - 0.25)) / (r - 0.25))
    assert S.limit(5).log_mgf(r) == pytest.approx(exact, rel=1e-7, abs=0)


def test_a_small_loading_does_not_magnify_the_error_of_a_totals_cells():
    policy = rt.Mixture(
        [
            rt.Discrete([0, 0.02, 0.03, 0.25], [0.35, 0.1, 0.3, 0.25]),
            rt.Discrete([0.6, 1.5, 7.5], [0.4, 0.15, 0.45]),
        ],
        [0.999, 0.001],
    )
    kept = rt.Cover(deductible=0.00202, coinsurance=0.8).retained(rt.Uniform(low=0.001, high=0.003))
    S = rt.independent_sum([policy] * 25 + [kept.excess(0.0021)])
    insurer = rt.CramerLundberg(S, claim_rate=1, loading=0.02)
    low, high = insurer.ruin_bounds(1.93689, step=1e-5)
    assert low - 1e-7 < insurer.ruin_probability(1.93689) < high + 1e-7 < low + 1e-6


def test_an_expected_utility_over_very_many_atoms_and_a_density():
    values = np.random.default_rng(2).gamma(2, 1, 30_000)
    X = rt.Mixture([rt.Empirical(values), rt.Exponential(mean=3)], [0.9, 0.1])
    mean, square = 0.9 * values.mean() + 0.3, 0.9 * np.mean(values**2) + 1.8
    measure = rt.measures.standard(X, lambda x: x - x * x)
    assert measure == pytest.approx(square - mean**2, rel=1e-10)


@pytest.mark.parametrize("density", [0, 0.2])
def test_ruin_with_very_many_atoms_in_a_total(density):
    """The same claims as a total, which takes short cuts, and as a mixture, which takes none."""
    first = np.random.default_rng(4).gamma(2, 1, 150)
    second = np.random.default_rng(5).gamma(2, 1, 150)
    sample, tail = rt.Empirical(first), rt.Uniform(low=0, high=5)
    S = rt.independent_sum(
        [rt.Mixture([sample, tail], [1 - density, density]), rt.Empirical(second)]
    )
    grid = np.r_[second, second + 5]
    above = tail.sf(np.sort(grid)[:, None] - second).mean(axis=1)
    smooth = stats.rv_histogram((-np.diff(above).clip(max=0), np.sort(grid)), density=False)
    X = rt.Mixture(
        [rt.Empirical(np.add.outer(first, second).ravel()), smooth], [1 - density, density]
    )
    ours, plain = (rt.CramerLundberg(each, claim_rate=1, loading=0.1) for each in (S, X))
    assert ours.ruin_probability([3, 25]) == pytest.approx(
        plain.ruin_probability([3, 25]), abs=3e-7
    )
    assert ours.deficit(3).mean() == pytest.approx(plain.deficit(3).mean(), rel=1e-5)
    assert S.limit(5).skew() == pytest.approx(X.limit(5).skew(), rel=1e-5)
    assert len(pickle.dumps(S)) < 40 * S._knots.size  # the areas between the knots take 64 each


def test_ruin_feels_a_lattice_that_is_finer_than_its_first_grids():
    S = rt.Compound(rt.Poisson(mean=20 / 3), rt.Discrete([1, 5], [0.5, 0.5]))
    insurer = rt.CramerLundberg(S, claim_rate=1, loading=0.02)
    # So far out, ψ is within 1e-12 of the Cramér-Lundberg limit, which needs no grid.
    limit = insurer.approximate_ruin(530, "cramer-lundberg")
    assert insurer.ruin_probability(530) == pytest.approx(limit, abs=1e-7)


@pytest.mark.parametrize("limit", [300, 700, 800])
def test_a_total_that_nearly_always_reaches_its_limit_has_a_variance(limit):
    n = np.arange(1, 2000)
    chances = stats.poisson(1000).pmf(n)
    below = [chances @ (stats.gamma(n + k).cdf(limit) * special.poch(n, k)) for k in range(3)]
    shortfall = limit * below[0] - below[1]
    exact = limit**2 * below[0] - 2 * limit * below[1] + below[2] - shortfall**2
    variance = rt.Compound(rt.Poisson(mean=1000), rt.Exponential(mean=1)).limit(limit).var()
    assert 0 <= variance == pytest.approx(exact, rel=1e-3, abs=1e-10)


def test_a_dependent_sum_of_a_long_table_and_a_short_one():
    X, Y = rt.Empirical(np.arange(30_000) / 10), rt.Discrete([0, 700.1, 2000], [0.5, 0.3, 0.2])
    copula, x = rt.copulas.clayton(2), np.array([700.1, 1500.3, 2000, 4321.05])
    u, v = X.cdf(np.round(x[:, None] - [0, 700.1, 2000], 6)), np.array([0, 0.5, 0.8, 1])
    exact = (copula.cdf(u, v[1:]) - copula.cdf(u, v[:-1])).sum(axis=1)
    assert rt.dependent_sum([X, Y], copula).cdf(x) == pytest.approx(exact, abs=1e-9)


def test_many_payments_of_a_rare_total_are_drawn_without_its_quantiles(monkeypatch):
    S = rt.Compound(rt.Geometric(mean=0.01), rt.Exponential(mean=1))
    payment = rt.Cover(deductible=0.5).per_payment(S)
    monkeypatch.setattr(type(S), "_isf", None)
    assert stats.kstest(payment.rvs(20_000, seed=1), stats.expon(0, 1.01).cdf).pvalue > 0.01


def test_a_dependent_sum_has_no_probability_below_its_first_atom():
    X = rt.Mixture([rt.Gamma(shape=200, scale=1), rt.Discrete([11, 22], [0.8, 0.2])], [0.9, 0.1])
    total = rt.dependent_sum([X, 2 * X], rt.copulas.comonotonic())
    S = rt.Compound(rt.Poisson(mean=200), rt.Exponential(mean=1))
    Y = rt.Mixture([S, rt.Discrete([11, 22], [0.8, 0.2])], [0.9, 0.1])
    for each in total, rt.dependent_sum([Y, 2 * Y], rt.copulas.comonotonic()):
        assert each.limit(50).mean() == pytest.approx(0.08 * 33 + 0.92 * 50, rel=1e-7)


def test_the_best_retention_is_found_beside_a_level_stretch():
    loss = rt.Gamma(shape=2, scale=700) + 28_000
    X = rt.Cover(deductible=29_200, coinsurance=0.8, franchise=True).retained(loss) + 18_000
    insurer = rt.CramerLundberg(X, claim_rate=1, premium=43_229.45)
    best = rt.reinsurance.best_retention(insurer, "excess-of-loss", loading=0.5)
    assert best.retention * best.model.adjustment_coefficient() == pytest.approx(
        np.log(1.5), rel=1e-4
    )


@pytest.mark.parametrize("limit", [0.5, 30, 1e4])
def test_the_limited_mean_of_a_dependent_sum(limit):
    lines = [rt.Gamma(shape=2, scale=10), rt.Gamma(shape=0.5, scale=10)]
    total = rt.dependent_sum(lines, rt.copulas.gaussian(0))
    below = 25 * stats.gamma(3.5, scale=10).cdf(limit)
    exact = below + limit * stats.gamma(2.5, scale=10).sf(limit)
    assert total.limit(limit).mean() == pytest.approx(exact, rel=1e-7)


def test_the_limited_mean_of_a_sum_of_tables_counts_every_pair():
    X, Y = rt.Discrete([-3, 1, 4], [0.2, 0.5, 0.3]), rt.Discrete([0, 2.5], [0.6, 0.4])
    copula = rt.copulas.clayton(2)
    corners = copula.cdf(np.array([[0], [0.2], [0.7], [1]]), np.array([0, 0.6, 1]))
    chances, sums = np.diff(np.diff(corners), axis=0), np.add.outer([-3, 1, 4], [0, 2.5])
    for limit in -1, 1, 3.5, 5:
        exact = (chances * np.minimum(sums, limit)).sum()
        assert rt.dependent_sum([X, Y], copula).limit(limit).mean() == pytest.approx(exact)


@np.errstate(all="ignore")
def test_a_mixture_with_a_long_lattice_keeps_its_moments_on_fewer_knots():
    lattice = rt.Compound(rt.Geometric(mean=100), rt.Discrete([3, 25], [0.6, 0.4]))
    X = rt.Mixture([lattice, rt.Exponential(mean=50)], [0.9, 0.1])
    assert X._knots.size < lattice._knots.size / 3
    assert numerical_defaults.moment_about(X, 3, 0.0) == pytest.approx(X.moment(3), rel=1e-8)
    far = np.array([lattice.isf(1e-14)])
    assert numerical_defaults.stop_loss(X, far) == pytest.approx(X.stop_loss(far), rel=1e-4, abs=0)


@pytest.mark.parametrize("shape", [0.05, 1, 4])
def test_a_total_as_a_margin_is_followed_down_to_its_atom_at_zero(shape):
    S = rt.Compound(rt.Discrete([0, 1], [0.3, 0.7]), rt.Gamma(shape=shape, scale=1))
    total = rt.dependent_sum([S, 2 * S], rt.copulas.comonotonic())
    x = np.array([1e-100, 1e-30, 1e-9, 1e-3, 1])
    assert total.cdf(3 * x) == pytest.approx(0.3 + 0.7 * stats.gamma(shape).cdf(x), abs=2e-7)


@pytest.mark.parametrize("radius", [1e-3, 0.7, 1, 1.5])
@pytest.mark.parametrize(
    "count",
    [
        rt.Discrete([1, 12], [0.7, 0.3]),
        rt.Discrete([0, 2], [1 - 1e-9, 1e-9]),
        rt.Mixture([rt.Binomial(n=2, p=0.3), rt.Poisson(mean=1)], [0.2, 0.8]),
        rt.Compound(rt.Poisson(mean=0.5), rt.Poisson(mean=0.5)),
        rt.Poisson(mean=2).zero_modified(0),
    ],
    ids=repr,
)
@np.errstate(all="ignore")
def test_the_quick_pgf_of_a_small_count_agrees_with_its_own(count, radius):
    N, w = as_count(count), radius * np.exp(1j * np.linspace(0, np.pi, 10_000)) - 1
    quick, own = log_pgf(N, w), N._log_pgf(w)
    assert abs(np.exp(quick) - np.exp(own)).max() < 1e-13 * abs(np.exp(own)).max()
    assert quick[:3] == pytest.approx(own[:3], rel=1e-10, abs=1e-25)


@pytest.mark.parametrize(
    "copula",
    [
        rt.copulas.student(0.3, 4),
        rt.copulas.gaussian(-0.5),
        rt.copulas.frank(12),
        rt.copulas.gumbel(2),
    ],
    ids=repr,
)
def test_a_far_stop_loss_of_a_dependent_sum_is_the_area_under_its_tail(copula):
    sample = rt.Empirical(np.random.default_rng(5).lognormal(0, 1, 20))
    total = rt.dependent_sum([sample, rt.Exponential(mean=5)], copula)
    d = total.ppf(1 - 2e-6)
    t, weights = special.roots_laguerre(40)
    area = 5 * (weights * np.exp(t)) @ total.sf(d + 5 * t)
    assert total.stop_loss(d) == pytest.approx(area, rel=1e-6, abs=0)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("chance", [1e-2, 1e-3, 1e-9])
def test_a_dependent_sum_of_two_lines_that_seldom_claim(chance, sign):
    line = rt.Exponential(mean=1000).excess(-1000 * np.log(chance))
    total = rt.dependent_sum([line if sign > 0 else -line] * 2, rt.copulas.gaussian(0))
    assert total.var() == pytest.approx(2 * line.var(), rel=1e-5)
    premium = 1000 * np.exp(-1) * (2 * chance * (1 - chance) + 3 * chance**2)
    expected = premium if sign > 0 else 1000 + total.mean() + premium
    assert total.stop_loss(sign * 1000) == pytest.approx(expected, rel=1e-6)
