"""Sums of shifted copies by blocks, against the sum term by term."""

import numpy as np
import pytest
from risktheory._numerics.shifted_sums import shifted_sum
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
    plain = f(x[:, None] - shifts) @ weights
    np.testing.assert_allclose(shifted_sum(f, x, shifts, weights, 1e-13), plain, rtol=2e-12)


def test_blocks_need_far_fewer_values():
    sizes = []

    def f(y):
        sizes.append(y.size)
        return np.exp(-np.maximum(y, 0))

    shifted_sum(f, np.linspace(0, 100, 20_000), np.arange(0, 100, 0.2), np.ones(500), 1e-13)
    assert sum(sizes) < 20_000 * 500 / 20
