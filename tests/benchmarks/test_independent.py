"""The benchmarks' reference answers, each against another method. No peer runs here."""

import independent
import numpy as np
import pytest
import report
import risktheory as rt
from numpy.testing import assert_allclose


def test_inversion_agrees_with_the_series():
    inverted = independent.poisson_by_inversion(200, lambda z: np.exp(-z / 500), 0.995)
    assert_allclose(inverted, independent.poisson_exponential(200, 500, 0.995), rtol=1e-12)


def test_ruin_references_agree_with_closed_forms_and_bounds():
    u = np.array([0.0, 1, 10])
    assert_allclose(independent.erlang_ruin(1, 0.25, u), 0.8 * np.exp(-0.2 * u), rtol=1e-12)
    for claims, psi in [
        (rt.Lomax(shape=2, scale=1), independent.lomax_ruin(0.1, u)),
        (rt.Gamma(shape=50, rate=50), independent.erlang_ruin(50, 0.1, u)),
    ]:
        lower, upper = rt.CramerLundberg(claims, claim_rate=1, loading=0.1).ruin_bounds(u)
        assert ((lower <= psi) & (psi <= upper + 1e-12)).all()


def test_new_figures_replace_only_their_own_table():
    page = "A\n<!-- ruin -->\nold\n<!-- end -->\nB\n<!-- import -->\nkept\n<!-- end -->\n"
    assert report.replace(page, "ruin", "new") == page.replace("old", "\nnew\n")
    with pytest.raises(ValueError, match="no place marked"):
        report.replace(page, "totals", "new")
