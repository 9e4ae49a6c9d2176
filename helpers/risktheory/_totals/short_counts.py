"""The generating function of a count that is always small, at every frequency of a long FFT.

A count that is built from others takes a logarithm and an exponential for each of its parts. But
P(z) - 1 = (z - 1) Σ P(N > k) z^k, and a few dozen terms of that cost less than one exponential.
"""

import numpy as np

from risktheory._laws.counts import Binomial, Count, NegativeBinomial, Poisson
from risktheory._laws.generating_functions import floored
from risktheory._laws.inner_interface import Transform
from risktheory._numerics import logarithms

# All are chosen.
_MANY = 2**13  # points that repay the set-up, and stay in the processor's cache together
_MOST_TERMS, _DEVIATIONS = 64, 12  # a count is tried if its mean plus so many deviations fits
_UNFELT = 1e-18  # a term below this share of the first is left out
_ON_CIRCLE, _MOST_RADIUS = 1.001, 100  # of z, if terms are left out, and if none is
_LEAST_PLAIN = 0.1  # if no P(z) is above this, 1 plus the sum has too few digits


def log_pgf(counts: Count, w: Transform) -> Transform:
    """`counts._log_pgf(w)`, to within rounding of the largest P(1 + w), as an FFT needs."""
    if w.size < _MANY or isinstance(counts, Poisson | Binomial | NegativeBinomial):
        return counts._log_pgf(w)
    if counts._right.rate == 0 or counts._mean() + _DEVIATIONS * counts.std() > _MOST_TERMS:
        return counts._log_pgf(w)
    tails, z = counts._sf(np.arange(_MOST_TERMS + 0.0)), 1 + w
    whole = counts._support[1] < _MOST_TERMS
    tails = tails[tails > (0 if whole else _UNFELT * tails[0])]
    if tails.size == _MOST_TERMS or not abs(z).max() < (_MOST_RADIUS if whole else _ON_CIRCLE):
        return counts._log_pgf(w)
    gain = np.zeros_like(w)
    for start in range(0, w.size, _MANY):
        sums, points = gain[start : start + _MANY], z[start : start + _MANY]
        for tail in tails[::-1]:  # Horner's rule, in place
            sums *= points
            sums += tail
    gain *= w
    if gain.real.max() < _LEAST_PLAIN - 1:
        return counts._log_pgf(w)
    return floored(logarithms.log1p(gain))
