"""Sums of shifted copies by blocks, against the sum term by term."""

import numpy as np
import pytest
from risktheory._numerics.shifted_sums import ShiftedSum
from scipy import special

FUNCTIONS = {
    "a corner": lambda y: np.exp(-np.maximum(y, 0)),
    "an infinite slope": lambda y: special.erfc(np.sqrt(np.maximum(y, 0))),
    "a power tail": lambda y: (1 + np.maximum(y, 0)) ** -2.5,
    "rising steps": lambda y: np.clip(np.floor(y), 0, 4),
}


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("size", [1, 33, 3001])
def test_blocks_keep_the_digits_of_the_plain_sum(name, size):
    f, rng = FUNCTIONS[name], np.random.default_rng(size)
    shifts = np.sort(rng.uniform(0, 50, 200))
    weights = np.exp(-shifts) * rng.random(200)
    x = rng.permutation(np.r_[rng.uniform(-5, 400, size), shifts[: size // 20], [7.0] * size])
    plain, sums = (
        f(x[:, None] - shifts) @ weights,
        ShiftedSum(f, shifts, weights, 1e-13, np.zeros_like),
    )
    for _ in range(3):  # later calls use the blocks of the earlier ones
        np.testing.assert_allclose(sums(x), plain, rtol=2e-12)


def counted_sum(beside=np.zeros_like):
    """Of 500 exponential tails; and the list of how many values each call of the tail asked for."""
    sizes = []

    def f(y):
        sizes.append(y.size)
        return np.exp(-np.maximum(y, 0))

    return ShiftedSum(f, np.arange(0, 100, 0.2), np.ones(500), 1e-13, beside), sizes


@pytest.mark.parametrize("calls", [1, 400])
def test_blocks_need_far_fewer_values(calls):
    sums, sizes = counted_sum()
    for x in np.random.default_rng(0).uniform(0, 100, 20_000).reshape(calls, -1):
        sums(x)
    assert sum(sizes) < 20_000 * 500 / 20


def test_points_that_crowd_together_cost_at_most_twice_the_plain_sum():
    sizes, rng = [], np.random.default_rng(0)

    def noise(y):
        sizes.append(y.size)
        return 1 + 1e-6 * rng.random(y.size)

    ShiftedSum(noise, np.arange(50.0), np.ones(50), 1e-13, np.zeros_like)(np.full(200, 7.3))
    assert sum(sizes) <= 2 * 200 * 50


def test_no_work_goes_into_what_is_lost_beside_the_rest():
    x = np.linspace(200, 700, 20_000)
    sums, sizes = counted_sum(beside=lambda x: np.full_like(x, 1e-20))
    np.testing.assert_allclose(sums(x), 0, atol=1e-33)
    assert sum(sizes) < 200 * 500
