"""Every kind of count, against its probabilities written out and summed directly."""

import math
import pickle

import numpy as np
import pytest
import risktheory as rt
from numpy.testing import assert_allclose
from scipy import special, stats

K = np.arange(500)
NEVER = rt.Discrete([0], [1])


def poisson(mean):
    return stats.poisson.pmf(K, mean)


def table(values, masses):
    return np.bincount(values, masses, K.size)[: K.size]


def modified(p, p0):
    return np.r_[p0, (1 - p0) * p[1:] / p[1:].sum()]


def thinned(p, share):
    return stats.binom.pmf(K[:, None], K, share) @ p


def compounded(p, f):
    """The convolution series."""
    total = np.zeros(f.size)
    for weight in p[::-1]:
        total = np.convolve(total, f)[: f.size]
        total[0] += weight
    return total


NB, NB_PMF = rt.NegativeBinomial(size=2.5, p=0.6), stats.nbinom.pmf(K, 2.5, 0.6)
MIXED = rt.Mixture([rt.Poisson(mean=1), NB], [0.3, 0.7])
MIXED_PMF = 0.3 * poisson(1) + 0.7 * NB_PMF
NESTED = rt.Compound(rt.Poisson(mean=2), rt.Poisson(mean=1.5))
NESTED_PMF = compounded(poisson(2), poisson(1.5))
TABLE, TABLE_PMF = rt.Discrete([0, 3, 40], [0.5, 0.4, 0.1]), table([0, 3, 40], [0.5, 0.4, 0.1])
PANJER_CLASS = [
    (rt.Geometric(mean=1.5), stats.geom.pmf(K + 1, 0.4)),
    (rt.NegativeBinomial(mean=3, var=5), stats.nbinom.pmf(K, 4.5, 0.6)),
    (NB.thin(0.3), thinned(NB_PMF, 0.3)),
    (NB.zero_modified(0), modified(NB_PMF, 0)),
    (NB.zero_modified(0.8).thin(0.4), thinned(modified(NB_PMF, 0.8), 0.4)),
    (rt.Poisson(mean=50).zero_modified(0.3), modified(poisson(50), 0.3)),
    (rt.Poisson(mean=1e-4).zero_modified(0), modified(poisson(1e-4), 0)),
    (rt.Binomial(n=6, p=0.3).zero_modified(0.5), modified(stats.binom.pmf(K, 6, 0.3), 0.5)),
    (rt.Mixture([NEVER, rt.Poisson(mean=50)], [0.3, 0.7]), 0.3 * (K == 0) + 0.7 * poisson(50)),
    (rt.Mixture([NEVER, rt.Poisson(mean=50)], [1e-14, 1]), 1e-14 * (K == 0) + poisson(50)),
    (stats.geom(0.4), stats.geom.pmf(K, 0.4)),
    (stats.geom(0.4, loc=-1), stats.geom.pmf(K + 1, 0.4)),
    (stats.logser(0.5), stats.logser.pmf(K, 0.5)),
    (stats.bernoulli(0.3), table([0, 1], [0.7, 0.3])),
]
OTHERS = [
    (MIXED, MIXED_PMF),
    (MIXED.zero_modified(0.1), modified(MIXED_PMF, 0.1)),
    (NESTED, NESTED_PMF),
    (NESTED.zero_modified(0).thin(0.5), thinned(modified(NESTED_PMF, 0), 0.5)),
    (rt.independent_sum([NB, TABLE]), np.convolve(NB_PMF, TABLE_PMF)[: K.size]),
    (TABLE, TABLE_PMF),
    (TABLE.thin(0.25), thinned(TABLE_PMF, 0.25)),
    (TABLE.zero_modified(0), modified(TABLE_PMF, 0)),
    (2 * rt.Poisson(mean=3) + 1, table(2 * K + 1, poisson(3))),
    ((2 * rt.Poisson(mean=3)).zero_modified(0), modified(table(2 * K, poisson(3)), 0)),
    ((NB + 2).thin(0.7), thinned(table(K + 2, NB_PMF), 0.7)),
    (NB.limit(4), table(np.minimum(K, 4), NB_PMF)),
    (NB.excess(2), table(np.maximum(K - 2, 0), NB_PMF)),
    (stats.betabinom(30, 2, 5), stats.betabinom.pmf(K, 30, 2, 5)),
]
COUNTS = [pytest.param(rt.as_risk(N), p, id=str(rt.as_risk(N))) for N, p in PANJER_CLASS + OTHERS]


@pytest.mark.parametrize(("N", "p"), COUNTS)
def test_a_count_has_the_law_of_its_probabilities(N, p):
    mean, k, r = p @ K, K[:60], np.array([-40, -2, -1e-3, 0.2])
    assert_allclose(N.pmf(k), p[k], rtol=1e-8, atol=1e-15)
    assert_allclose(N.cdf(k + 0.5), np.cumsum(p)[k], rtol=1e-8, atol=1e-15)
    assert_allclose(N.sf(k), np.cumsum(p[::-1])[::-1][k + 1], rtol=1e-7, atol=1e-30)
    assert_allclose(N.ppf([0.123, 0.987]), np.searchsorted(np.cumsum(p), [0.123, 0.987]))
    assert_allclose([N.mean(), N.var()], [mean, p @ (K - mean) ** 2], rtol=1e-8)
    assert_allclose(N.skew() * N.std() ** 3, p @ (K - mean) ** 3, rtol=1e-7)
    assert_allclose(N.stop_loss(1.5), p @ np.maximum(K - 1.5, 0), rtol=1e-7)
    assert_allclose(N.log_mgf(r), np.log(np.exp(np.outer(r, K)) @ p), rtol=1e-7)
    assert N.support()[0] == np.flatnonzero(p)[0]
    assert abs(N.rvs(4000, seed=1).mean() - mean) < 4 * N.std() / math.sqrt(4000)


@pytest.mark.parametrize(("N", "p"), COUNTS)
def test_a_count_goes_into_a_total(N, p):
    S = pickle.loads(pickle.dumps(rt.Compound(N, rt.Exponential(mean=1))))
    x = np.array([0.3, 1, 3]) * N.mean() + [0, 0, 15]
    assert_allclose(S.sf(x), stats.gamma.sf(x[:, None], K[1:]) @ p[1:], rtol=1e-5)
    assert_allclose(S.cdf(0), p[0], atol=1e-14)
    assert_allclose(S.moment(4), p @ special.poch(K, 4), rtol=1e-9)
    weights = p / 0.9**K  # of the count, under an Esscher transform with h = 0.1
    assert_allclose(S.mgf(0.1), weights.sum(), rtol=1e-9)
    assert_allclose(rt.premiums.esscher(S, 0.1), weights @ K / weights.sum() / 0.9, rtol=1e-7)


@pytest.mark.parametrize(("N", "p"), COUNTS)
def test_three_methods_agree_on_a_lattice(N, p):
    f = np.r_[0.1, 0.5, 0.4, np.zeros(253)]
    want = compounded(p, f)
    S = rt.Compound(N, rt.Discrete([0, 1, 2], f[:3]))
    assert_allclose(S.pmf(np.arange(256)), want, atol=1e-12)
    assert_allclose(rt.fft(N, f), want, atol=1e-12)
    if any(p is each for _, each in PANJER_CLASS):
        assert_allclose(rt.panjer(N, f), want, rtol=1e-8, atol=1e-15)
    else:
        with pytest.raises(ValueError, match="for all n ≥ 2"):
            rt.panjer(N, f)


@pytest.mark.parametrize(
    ("N", "most"),
    [
        (stats.geom(0.5), math.inf),
        (stats.logser(0.5), math.inf),
        (MIXED, math.inf),
        (NESTED.thin(0.5), math.inf),
        (NB.excess(1), math.inf),
        (rt.Binomial(n=5000, p=0.01) + 1, 5001),
        (rt.Poisson(mean=2).limit(1000), 1000),
        (rt.Compound(rt.Binomial(n=1000, p=0.1), rt.Binomial(n=2, p=0.5)), 2000),
        (rt.Discrete([1, 3000], [0.5, 0.5]).thin(0.1), 3000),
        (rt.independent_sum(rt.Binomial(n=50, p=0.001 * i) for i in range(1, 13)), 600),
    ],
)
def test_a_total_keeps_the_largest_value_of_its_count(N, most):
    assert rt.Compound(N, rt.Uniform(low=0, high=1)).support()[1] == most


def test_the_mgf_depends_on_counts_too_rare_to_list():
    X, r = rt.Discrete([1], [1]), 2.0
    mixed = rt.Mixture([rt.Poisson(mean=500), rt.Poisson(mean=1000)], [0.5, 0.5])
    nested = rt.Compound(rt.Poisson(mean=1000), rt.Poisson(mean=2))
    assert_allclose(rt.Compound(mixed, X).log_mgf(r), 1000 * math.expm1(r) + math.log(0.5))
    assert_allclose(rt.Compound(nested, X).log_mgf(r), 1000 * math.expm1(2 * math.expm1(r)))
    geometric, end = rt.Compound(stats.geom(0.5), X), math.log(2)
    z = math.exp(0.9999 * end)
    assert_allclose(geometric.mgf([0.9999 * end, 1.0001 * end]), [z / (2 - z), math.inf])


def test_a_limited_count_warns_when_its_mgf_needs_what_it_could_not_list():
    S = rt.Compound(rt.Poisson(mean=1000).limit(5000), rt.Discrete([1], [1]))
    assert_allclose(S.log_mgf(0.5), 1000 * math.expm1(0.5))
    with pytest.warns(rt.AccuracyWarning, match="lower bound"):
        S.log_mgf(1)


def test_the_search_for_the_end_of_an_mgf_raises_no_false_alarm():
    S = rt.Compound(rt.Geometric(mean=2), rt.Poisson(mean=0.001).excess(1))
    gain = poisson(0.001) @ np.expm1(np.maximum(K - 1, 0))
    assert_allclose(S.log_mgf(1), -math.log1p(-2 * gain), rtol=1e-7)


def test_a_count_that_is_nearly_always_zero():
    N, x = rt.NegativeBinomial(size=1e-6, p=0.3), np.array([0.5, 1, 8])
    want = stats.gamma.sf(x[:, None], K[1:]) @ stats.nbinom.pmf(K[1:], 1e-6, 0.3)
    assert_allclose(rt.Compound(N, rt.Exponential(mean=1)).sf(x), want, rtol=1e-5)


def test_thinning_moves_the_end_of_the_mgf():
    N, end = (rt.Geometric(mean=1) + 2).thin(0.25), math.log(5)  # 0.75 + 0.25 exp(r) = 2
    z = 0.75 + 0.25 * math.exp(0.999 * end)
    assert_allclose(N.mgf([0.999 * end, 1.001 * end]), [z**2 / (2 - z), math.inf])


@pytest.mark.parametrize("N", [NB, NB.zero_modified(0.2), MIXED, TABLE, NESTED, NB.excess(1)])
def test_thinning_keeps_its_digits_and_its_ends(N):
    assert_allclose(N.thin(1e-14).sf(0), 1e-14 * N.mean(), rtol=1e-7)
    assert_allclose(N.thin(1e-14).zero_modified(0).pmf(1), 1, rtol=1e-7)
    assert_allclose(N.thin(0.5).thin(0.4).pmf(K[:5]), N.thin(0.2).pmf(K[:5]))
    assert_allclose(N.thin(1).pmf(K[:5]), N.pmf(K[:5]))
    assert N.thin(0).support() == N.zero_modified(1).support() == (0, 0)


def test_the_families_keep_their_names():
    assert repr(rt.Geometric(mean=4).thin(0.5)) == "Geometric(mean=2)"
    assert repr(rt.Discrete([7], [1]).thin(0.5)) == "Binomial(n=7, p=0.5)"
    assert repr(NB.zero_modified(0.1).zero_modified(0)) == f"{NB}.zero_modified(0)"


def test_a_long_table_of_counts():
    k = np.arange(18_000, 22_001)
    p = stats.poisson.pmf(k, 20_000)
    listed, named = rt.Discrete(k, p / p.sum()), rt.Poisson(mean=20_000)
    X, x = rt.Gamma(shape=2, rate=2), [19_800, 20_300, 21_200]
    assert_allclose(rt.Compound(listed, X).sf(x), rt.Compound(named, X).sf(x), rtol=1e-5)
    assert_allclose(listed.thin(0.3).sf([5900, 6500]), named.thin(0.3).sf([5900, 6500]), rtol=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: NB.thin(30), "For 30%, write 0.3"),
        (lambda: NB.zero_modified(-0.1), "p0 must lie between 0 and 1"),
        (lambda: rt.Poisson(mean=0).zero_modified(0.5), "always zero"),
        (lambda: rt.Exponential(mean=1).thin(0.5), "thin is for a number of claims"),
        (lambda: (NB / 2).zero_modified(0), "zero_modified is for a number of claims"),
        (lambda: rt.Compound(NB - 1, NB), "must be a law on 0, 1, 2"),
        (lambda: rt.Compound(rt.Compound(NB, rt.Exponential(mean=1)), NB), "must be a law on"),
        (lambda: rt.NegativeBinomial(mean=2, var=2), "Use Poisson"),
        (lambda: rt.NegativeBinomial(mean=2, size=2), "either size and p, or mean and var"),
        (lambda: rt.Geometric(mean=-1), "zero or more"),
    ],
)
def test_impossible_terms_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("method", [rt.panjer, rt.fft])
def test_padding_claims_that_were_cut_off_brings_a_warning(method):
    N, X = rt.Poisson(mean=4), rt.Exponential(mean=10)
    short, whole = (rt.discretise(X, step=1, size=size) for size in (40, 1024))
    with pytest.warns(rt.AccuracyWarning, match="padded with zeros") as caught:
        padded = method(N, np.r_[short, np.zeros(984)])
    assert f"{method(N, whole).sum() - padded.sum():.2g} of their" in str(caught[0].message)


def test_panjer_is_right_or_refuses_with_binomial_counts():
    f, refused = np.r_[0, 0.5, 0.2, 0.3, np.zeros(124)], 0
    for p in np.linspace(0.5, 0.98, 9):
        N = rt.Binomial(n=40, p=p).zero_modified(0.2)
        try:
            g = rt.panjer(N, f)
        except ValueError:
            refused += 1
        else:
            assert_allclose(g, compounded(N.pmf(K[:41]), f), atol=1e-9)
    assert 0 < refused < 9


def test_fft_takes_a_fixed_count():
    assert_allclose(rt.fft(3, [0.5, 0.5, 0, 0]), [1 / 8, 3 / 8, 3 / 8, 1 / 8])


@pytest.mark.parametrize(("size", "p"), [(0.01, 0.02), (65, 0.33), (700, 0.5), (3, 0.001)])
def test_the_negative_binomial_recursion_agrees_with_scipy(size, p):
    k = np.arange(-1, 2001)
    found = rt.NegativeBinomial(size=size, p=p).pmf(k)
    assert found == pytest.approx(stats.nbinom.pmf(k, size, p), rel=1e-11, abs=1e-250)
