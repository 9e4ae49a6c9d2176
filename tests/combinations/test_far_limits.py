"""A limit that is never reached changes nothing, however far it lies beyond the body of a law."""

import numpy as np
import pytest
import risktheory as rt

UNIT = rt.Exponential(mean=1)
GAMMA, LOMAX = rt.Gamma(shape=1.5, scale=1), rt.Lomax(shape=4.5, scale=4)
TOTAL = rt.Compound(rt.Poisson(mean=2), LOMAX)
LAWS = [GAMMA, LOMAX, rt.Normal(mean=5, sd=1), TOTAL, rt.Compound(rt.Poisson(mean=2), UNIT)]


@pytest.mark.parametrize("limit", [1e15, 1e30, 1e200])
@pytest.mark.parametrize("X", LAWS, ids=repr)
def test_moments_of_a_loss_and_of_a_gain(X, limit):
    for sign, Y in (1, X.limit(limit)), (-1, -X.limit(limit)):
        expected = sign * X.mean(), X.var(), sign * X.skew()
        assert (Y.mean(), Y.var(), Y.skew()) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("limit", [1e9, 1e27, 1e99])
def test_a_limit_that_still_matters_to_a_very_heavy_tail(limit):
    mean = rt.Lomax(shape=1.1, scale=1).limit(limit).mean()
    assert mean == pytest.approx(10 - 10 * (1 + limit) ** -0.1, rel=1e-10)


def test_a_far_layer_that_leaves_the_law_unbounded():
    kept = rt.Cover(deductible=1e30, limit=1e30).retained(LOMAX)
    assert (kept.mean(), kept.var()) == pytest.approx((LOMAX.mean(), LOMAX.var()), rel=1e-9)


@pytest.mark.parametrize("limit", [1e13, 1e99])
def test_distortion_premiums(limit):
    X = UNIT.limit(limit)
    assert rt.premiums.proportional_hazard(X, 1.2) == pytest.approx(1.2)
    # The larger of two gains comes from the smaller of two losses.
    assert rt.premiums.distortion(5 - X, rt.distortions.dual_power(2)) == pytest.approx(4.5)


@pytest.mark.parametrize("limit", [1e6, 1e40])
@pytest.mark.parametrize("X", [GAMMA, rt.Lomax(shape=2.5, scale=1), TOTAL], ids=repr)
def test_dependent_sums(X, limit):
    Y, apart = X.limit(limit), rt.copulas.gaussian(0)
    for pair in [Y, UNIT.limit(limit)], [-Y, UNIT], [Y, -UNIT.limit(limit)]:
        assert rt.dependent_sum(pair, apart).var() == pytest.approx(Y.var() + 1, rel=1e-5)
    together = rt.dependent_sum([Y, 2 * Y], rt.copulas.comonotonic())
    assert together.var() == pytest.approx(9 * Y.var(), rel=1e-5)


def test_the_best_retention_for_a_very_heavy_tail():
    """With so small a loading, R is near twice the margin over the second moment."""
    gross = rt.CramerLundberg(rt.Lomax(shape=1.1, scale=1), claim_rate=1, loading=0.001)
    d, net = rt.reinsurance.best_retention(gross, "excess-of-loss", loading=0.5)
    rough = (0.01 - 5 * d**-0.1) * 0.9 / np.power(d, 0.9)
    assert 0.85 * rough < net.adjustment_coefficient() < rough


@pytest.mark.parametrize("depth", [6, 20])
def test_a_limit_far_down_the_left_tail(depth):
    normal = rt.Normal(mean=0, sd=1)
    mirrored = normal.excess(depth).var()
    assert normal.limit(-depth).var() == pytest.approx(mirrored, rel=1e-6, abs=0)
