"""Phase-type laws, their recognition, and matrix exponentials written as formulas."""

import math

import numpy as np
import pytest
import risktheory as rt
from random_laws import random_law
from risktheory._laws.as_phase_type import recognise
from risktheory._laws.exponential_sum import CERTAIN, exponential_sum
from scipy import integrate, linalg, stats

FAST, SLOW = rt.Exponential(rate=3), rt.Exponential(rate=0.5)
ERLANG = rt.Gamma(shape=3, rate=2)
MARINHO = rt.PhaseType(
    [1 / 3, 1 / 3, 1 / 6, 1 / 6],
    [[-1, 0, 0, 0], [0, -2, 0, 0], [0, 0, -1.5, 9 / 14], [0, 0, 3.5, -5.5]],
)


@pytest.mark.parametrize("seed", range(8))
def test_random_laws_against_expm_and_quadrature(seed):
    X = random_law(np.random.default_rng(seed))
    x = X.mean() * np.array([0, 0.01, 1, 4, 20])
    rows = np.array([X.alpha @ linalg.expm(X.Q * each) for each in x])
    assert X.sf(x) == pytest.approx(rows.sum(axis=1), rel=1e-10)
    assert X.cdf(x) == pytest.approx(1 - rows.sum(axis=1), abs=1e-13)
    assert X.pdf(x) == pytest.approx(rows @ X.exit_rates, rel=1e-10)

    def expect(g):
        return integrate.quad(lambda y: g(y) * X.pdf(y), 0, 60 * X.std(), limit=200)[0]

    assert X.moment(3) == pytest.approx(expect(lambda y: y**3), rel=1e-7)
    assert X.mgf(-0.7) == pytest.approx(expect(lambda y: math.exp(-0.7 * y)), rel=1e-7)
    assert X.laplace(0.7 + 1j).real == pytest.approx(
        expect(lambda y: math.exp(-0.7 * y) * math.cos(y)), abs=1e-8
    )
    assert stats.kstest(X.rvs(4000, seed=seed), X.cdf).pvalue > 1e-3


def test_both_tails_keep_their_relative_accuracy():
    X, x = rt.PhaseType.from_risk(rt.Gamma(shape=40, rate=1)), np.array([0.01, 5, 40, 600])
    np.testing.assert_allclose(X.cdf(x), stats.gamma(40).cdf(x), rtol=1e-11)
    np.testing.assert_allclose(X.sf(x), stats.gamma(40).sf(x), rtol=1e-11)
    assert X.sf([-1, np.inf]).tolist() == [1, 0]
    assert X.cdf([-1, np.inf]).tolist() == [0, 1]


def test_a_slow_phase_is_not_lost_beside_a_fast_one():
    X = rt.PhaseType([0.5, 0.5], [[-1e15, 0], [0, -1e-6]])
    np.testing.assert_allclose(X.sf([1e6, 1e8]), np.exp([-1, -100]) / 2, rtol=1e-11)


def test_marinho_density_weights_and_factorial_in_moments():
    x = np.array([0, 0.3, 2])
    weights, rates = np.array([67 / 105, 2 / 3, 6 / 35]), np.array([1, 2, 6])
    assert MARINHO.pdf(x) == pytest.approx(np.exp(-np.outer(x, rates)) @ weights)
    assert MARINHO.moment(3) == pytest.approx(6 * weights @ rates**-4.0)


def test_a_mixture_is_diagonal_and_is_not_a_weighted_sum():
    mixed = rt.PhaseType.from_risk(rt.Mixture([FAST, SLOW], [0.6, 0.4]))
    averaged = rt.PhaseType.from_risk(rt.independent_sum([0.6 * FAST, 0.4 * SLOW]))
    assert mixed.Q.tolist() == [[-3, 0], [0, -0.5]]
    assert [mixed.mean(), averaged.mean()] == pytest.approx([1, 1])
    assert [mixed.var(), averaged.var()] == pytest.approx([7 / 3, 0.68])


def test_the_transform_goes_on_where_the_mgf_stops():
    X = rt.PhaseType.from_risk(ERLANG)
    assert X.laplace([1, -3, -2]).tolist() == pytest.approx([8 / 27, -8, math.inf])
    assert isinstance(X.laplace(1), float)
    assert X.mgf(3) == math.inf


def test_the_representation_is_kept_as_given_and_cannot_be_changed():
    X = rt.PhaseType([1, 0], [[-2, 0], [0, -0.1]])
    X.Q[0, 0] = -5
    assert X.Q.tolist() == [[-2, 0], [0, -0.1]]
    assert X.mgf(1) == pytest.approx(2)  # the slow phase is never visited
    assert repr(1e12 * X) == "PhaseType([1.0], [[-2e-12]])"


@pytest.mark.parametrize(
    ("risk", "phases"),
    [
        (FAST, 1),
        (stats.expon(scale=4), 1),
        (rt.Weibull(shape=1, scale=2), 1),
        (stats.chi2(6), 3),
        (7 * rt.Mixture([ERLANG, MARINHO, SLOW], [0.2, 0.5, 0.3]), 8),
        (rt.independent_sum([FAST, FAST, MARINHO]), 6),
        (rt.independent_sum([rt.Mixture([FAST, ERLANG], [0.4, 0.6]), SLOW]) / 3, 5),
        (rt.Mixture([rt.independent_sum([FAST, SLOW]), ERLANG], [0.5, 0.5]), 5),
    ],
    ids=lambda value: type(value).__name__,
)
def test_recognised_laws_are_unchanged(risk, phases):
    X, risk = rt.PhaseType.from_risk(risk), rt.as_risk(risk)
    x = risk.mean() * np.array([0.2, 1, 3])
    assert len(X.Q) == phases
    assert X.sf(x) == pytest.approx(risk.sf(x), rel=1e-6)
    assert [X.mean(), X.var(), X.skew()] == pytest.approx([risk.mean(), risk.var(), risk.skew()])
    assert recognise(risk, most=phases - 1) is None


@pytest.mark.parametrize(
    "risk",
    [
        rt.Gamma(shape=2.5, rate=1),
        rt.Gamma(shape=900, rate=1),
        FAST + 1,
        FAST.limit(2),
        FAST.excess(2),
        rt.Weibull(shape=2, scale=1),
        rt.Mixture([FAST, rt.Lomax(shape=3, scale=1)], [0.5, 0.5]),
        rt.Compound(rt.Poisson(mean=2), FAST),
        rt.independent_sum([FAST] * 100_000),
        rt.independent_sum([ERLANG] * 67),
    ],
    ids=str,
)
def test_other_laws_are_refused(risk):
    with pytest.raises(ValueError, match="whole shape.*at most 200 phases"):
        rt.PhaseType.from_risk(risk)


@pytest.mark.parametrize(
    ("alpha", "Q", "message"),
    [
        ([1], [-2], "square"),
        ([1], [[2]], "negative on its diagonal"),
        ([1, 0], [[-1, -1], [0, -1]], "zero or positive elsewhere"),
        ([1, 0], [[-1, 2], [0, -1]], "Row 0"),
        ([0.5, 0.4], [[-1, 0], [0, -1]], "sum to 1"),
        ([1], [[-1, 0], [0, -1]], "Expected 2"),
        (np.eye(201)[0], -np.eye(201), "at most 200"),
    ],
)
def test_bad_representations(alpha, Q, message):
    with pytest.raises(ValueError, match=message):
        rt.PhaseType(alpha, Q)


@pytest.mark.parametrize("size", [2, 3, 6])
def test_formula_for_a_repeated_root_that_rounding_splits(size):
    X = rt.PhaseType.from_risk(rt.Gamma(shape=size, rate=2))
    basis = np.eye(size) + 0.05 * np.random.default_rng(1).random((size, size))
    basis /= basis.sum(axis=1)[:, None]
    formula = exponential_sum(X.alpha @ basis, np.linalg.solve(basis, X.Q @ basis))
    erlang = [(2**k / math.factorial(k), 2, k) for k in range(size)]
    np.testing.assert_allclose(formula.terms, erlang, rtol=1e-8)


def test_formula_leaves_out_a_root_that_cancels():
    X = rt.PhaseType([0.5, 0.5], [[-2, 1], [0, -1]])  # exits at rate 1 from both phases
    assert repr(exponential_sum(X.alpha, X.Q)) == "ψ(u) = 1 exp(-1 u)"


def test_the_formula_that_is_shown_is_the_one_that_is_evaluated():
    X = rt.PhaseType([1, 0, 0], [[-3, 3, 0], [0, -3, 3], [2, 0, -3]])
    formula, u = exponential_sum(X.alpha, X.Q), np.array([0, 0.4, 3])
    text = repr(formula).removeprefix("ψ(u) = ")
    for word in "exp", "cos", "sin", "u)":
        text = text.replace(f" {word}", f" * {word}")
    assert "cos" in text
    assert eval(text, {**vars(np), "u": u}) == pytest.approx(X.sf(u), rel=1e-5)
    assert formula(u) == pytest.approx(X.sf(u), rel=1e-10)
    assert r"\cos" in formula._repr_latex_()


def test_formula_edges():
    assert (repr(CERTAIN), CERTAIN(3)) == ("ψ(u) = 1", 1)
    assert r"10^{-7}" in exponential_sum(np.ones(1), np.array([[-2e-7]]))._repr_latex_()
    with pytest.raises(ValueError, match="zero or more"):
        CERTAIN(-1)
    with pytest.raises(ValueError, match="limit is 30"):
        exponential_sum(np.ones(31) / 31, -np.eye(31))


@pytest.mark.parametrize("rate", [1e-9, 1, 3e3])
@pytest.mark.parametrize("shape", [1, 3, 40])
def test_a_long_question_keeps_the_digits_of_a_far_tail(shape, rate):
    X = rt.PhaseType.from_risk(rt.Gamma(shape=shape, rate=rate))
    x = np.r_[np.linspace(-1, 650, 5000), 5e3, 1e200, np.inf] / rate
    assert X.sf(x) == pytest.approx(stats.gamma(shape).sf(rate * x), rel=1e-11, abs=0)
