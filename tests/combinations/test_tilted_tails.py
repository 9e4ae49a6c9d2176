"""An mgf, an adjustment coefficient or a tilt that rests on the far tail of a composed law."""

import warnings

import numpy as np
import pytest
import risktheory as rt
from scipy import stats


def test_rare_atoms_of_a_total_are_not_lost_between_two_tilts():
    sample = rt.Empirical(7 * np.random.default_rng(734).lognormal(0, 1, 300).round(1))
    claim = rt.Mixture([rt.Poisson(mean=2), sample], [0.999, 0.001])
    S = rt.Compound(rt.Poisson(mean=2).limit(3), claim)
    r = np.array([0.05, 0.0877, 0.15])
    assert S.limit(500).log_mgf(r) == pytest.approx(S.log_mgf(r), rel=1e-8)


def test_tilted_paths_warn_when_a_rare_one_would_outweigh_them():
    insurer = rt.CramerLundberg(rt.Exponential(mean=1), claim_rate=1, loading=1e6)
    with pytest.warns(rt.AccuracyWarning, match="outweigh"):
        insurer.estimate_ruin(1, paths=1000, seed=1, method="tilted")


def test_an_mgf_feels_the_ripples_of_a_far_tail():
    rare = rt.Compound(rt.Poisson(mean=0.01), 7 * rt.as_risk(stats.hypergeom(30, 12, 9)))
    S = rt.independent_sum([rare, rt.Exponential(mean=1) + 1])
    r = np.array([0.02, 0.133, 0.15])
    assert S.limit(1370).log_mgf(r) == pytest.approx(S.log_mgf(r), rel=1e-6)
    assert rt.premiums.esscher_transform(S.limit(1370), 0.133).mean() == pytest.approx(
        (S.log_mgf(0.133001) - S.log_mgf(0.132999)) / 2e-6, rel=1e-5
    )


@pytest.mark.parametrize("amounts", [[1, 1.0123456789], [1, np.pi], [1, np.e, np.pi]])
@pytest.mark.parametrize("beside", [rt.Discrete([0], [1]), rt.Exponential(mean=0.01)], ids=repr)
def test_an_mgf_that_needs_counts_left_out_of_the_series_is_right_or_warns(amounts, beside):
    S = rt.independent_sum([rt.Compound(rt.Poisson(mean=2), rt.Empirical(amounts)), beside])
    right = []
    for r in 0.3, 0.8, 1, 2, 2.5, 3, 4:
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            found = S.limit(5000).log_mgf(r)
        right.append(found == pytest.approx(S.log_mgf(r), rel=1e-6))
        assert right[-1] or warned
        assert r > 0.3 or not warned
    assert right[0]
    assert not right[-1]


@pytest.mark.parametrize("unit", [1e-3, 1e9])
def test_a_coefficient_past_the_known_tail_is_not_said_to_be_missing(unit):
    S = rt.Compound(rt.Poisson(mean=500), rt.Exponential(mean=unit)).excess(unit)
    insurer = rt.DiscreteTime(S, premium=2500 * unit)
    with pytest.raises(ValueError, match="tail too small for a float"):
        insurer.adjustment_coefficient()


def test_tilted_paths_for_a_sum_of_a_lattice_and_a_narrow_density():
    lattice = rt.Compound(rt.Binomial(n=100, p=0.3), rt.Discrete([45, 75, 375], [0.45, 0.2, 0.35]))
    X = rt.independent_sum([lattice, rt.Lomax(shape=3.5, scale=10).limit(4.29)])
    insurer = rt.CramerLundberg(X, claim_rate=1, loading=0.2)
    estimate = insurer.estimate_ruin(30_000, paths=2000, seed=1, method="tilted")
    assert abs(estimate.value - insurer.ruin_probability(30_000)) < 4 * estimate.std_error < 0.002


def test_a_coefficient_at_the_very_edge_of_an_integrated_mgf():
    X = rt.Cover(deductible=1.41, franchise=True).per_payment(rt.Gamma(shape=0.5, scale=1))
    assert 1 - 1e-10 < rt.DiscreteTime(X, premium=36).adjustment_coefficient() < 1
    with pytest.warns(rt.AccuracyWarning, match="so near the end"):
        X.mgf(1 - 1e-14)
