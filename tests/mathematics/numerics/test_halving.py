"""The two loops that every subject shares: halving panels, and halving a grid."""

import math

import numpy as np
import pytest
from pytest import approx
from risktheory._numerics import quadrature
from risktheory._numerics.grid_halving import halve_until_settled


def test_a_jump_and_a_corner_are_found_wherever_they_lie():
    rule = quadrature.by_length(lambda x: (x > 0.123) + np.maximum(x - 0.999, 0))
    lefts, areas = quadrature.adaptive_integrals(rule, np.array([0.0, 1.0]), 1e-13)
    assert areas.sum() == approx(0.877 + 0.001**2 / 2, rel=1e-11)
    assert (np.diff(lefts) > 0).all()


def test_noise_does_not_keep_the_panels_halving():
    rng = np.random.default_rng(0)
    rule = quadrature.by_length(lambda x: rng.random(x.size))
    _, areas = quadrature.adaptive_integrals(rule, np.array([0.0, 1.0]), 1e-13)
    assert areas.size < 5000
    assert areas.sum() == approx(0.5, abs=0.02)


@np.errstate(divide="ignore")  # an empty panel has the logarithm -inf
@pytest.mark.parametrize("rough", [False, True])
def test_integrals_too_large_for_a_float_keep_their_digits(rough):
    edges, x = np.array([0.0, 1e6]), np.array([0, 0.3, 100, 600])
    assert quadrature.log_integral(lambda y: 5000 - y, edges, rough) == approx(5000, abs=1e-11)
    areas = quadrature.LogAreas(lambda y: 5000 - y, edges, 700, rough)
    assert areas(x) == approx(5000 - x, abs=1e-11)


def test_each_answer_joins_at_its_own_step_and_leaves_when_settled_or_out_of_room():
    calls = []

    def unsettled(step, which):
        calls.append((step, which.tolist()))
        return step > np.array([2, -math.inf])[which]

    halve_until_settled(unsettled, np.array([8.0, 1.0]), np.array([3.0, 0.4]), 1.0, most_cells=8)
    assert calls == [(4, [0]), (2, [0]), (0.5, [1]), (0.25, [1]), (0.125, [1])]
