"""A slice of the sweep of composed models. The benchmarks run thousands more."""

import numpy as np
import oracle_laws as oracle
import pytest
import sweep
from composed_models import both_students_below, poisson
from scipy import integrate, stats
from sweep_questions import near


@pytest.mark.parametrize("seed", range(30))
def test_a_composed_model_is_right_or_says_so(seed):
    outcomes = sweep.run(seed)
    assert not [o.report for o in outcomes if o.verdict in ("wrong", "crash")]
    assert sum(o.verdict == "right" for o in outcomes) > len(outcomes) / 2, "it only warns"


@pytest.mark.parametrize(
    ("call", "verdict"),
    [
        ("X.mean()", "right"),
        ("X.mean() * 1.00001", "wrong"),
        ("np.nan", "wrong"),
        ("X.ppf(2)", "said so"),
        ("np.ones(2) + np.ones(3)", "crash"),  # numpy's ValueError explains nothing
        ("[][0]", "crash"),
    ],
)
def test_the_sweep_can_fail(call, verdict):
    outcome = sweep.judge(near(call, [2.0]), dict(sweep.NAMES), "Exponential(mean=2)")
    assert outcome.verdict == verdict


def test_the_oracle_agrees_with_closed_forms():
    claim = oracle.Law(pieces=(oracle.Piece(1, oracle.curve(stats.expon())),), rate=1)
    assert claim.stop_loss(2) == pytest.approx(np.exp(-2), rel=1e-9)
    assert oracle.ultimate_ruin(claim, 0.25, 5, 4096) == pytest.approx(0.8 * np.exp(-1), abs=1e-6)
    n = np.arange(1, 60)
    series = stats.poisson(3).pmf(n) @ stats.gamma(n).sf(4)
    assert oracle.total([(poisson(3), claim)], 0).sf(4) == pytest.approx(series, abs=1e-6)
    two_periods = np.exp(-5) * (1 + 5 * np.exp(-2))  # with u = 3 and a premium of 2
    assert oracle.discrete_ruin(claim, 2, 3, 2, 3001) == pytest.approx(two_periods, rel=1e-3)


@pytest.mark.parametrize("rho", [-0.7, 0.9])
def test_the_oracles_student_copula_agrees_with_an_integral(rho):
    def given(u, k):  # the second score, given the first, is a t with three degrees of freedom
        h = stats.t.ppf(u, 2)
        return stats.t.cdf((k - rho * h) / np.sqrt((2 + h * h) * (1 - rho**2) / 3), 3)

    for u, v in (0.2, 0.9), (0.7, 0.6), (0.01, 0.03):
        area = integrate.quad(given, 0, u, args=(stats.t.ppf(v, 2),))[0]
        assert both_students_below(u, v, rho) == pytest.approx(area, abs=1e-8)
    assert both_students_below(0.3, 1, rho) == pytest.approx(0.3)
