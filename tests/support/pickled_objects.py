"""Laws, fits and models, as a user might have pickled them.

To record a release: `python tests/support/pickled_objects.py tests/fixtures/objects-X.pickle`.
"""

import pickle
import sys
from pathlib import Path

import risktheory as rt


def objects():
    X, heavy, fire = rt.Gamma(shape=2, rate=1), rt.Lomax(shape=3, scale=2), [1, 2, 3, 5, 8, 21]
    light = rt.Exponential(mean=1)
    return [
        *(X, heavy, light, rt.Lognormal(mu=0, sigma=1), rt.Weibull(shape=2, scale=1)),
        *(rt.Poisson(mean=2), rt.Binomial(n=5, p=0.2), rt.NegativeBinomial(size=2, p=0.5)),
        *(rt.Discrete([0, 2], [0.5, 0.5]), rt.Empirical(fire), rt.PhaseType([1], [[-2]])),
        *(rt.Mixture([X, heavy], [0.5, 0.5]), 2 * heavy + 1, X.limit(3), heavy.excess(1)),
        *(rt.Compound(rt.Poisson(mean=2), X), rt.independent_sum([X, light])),
        *(rt.fit(fire, rt.Lognormal, threshold=0.5), rt.fit(fire, rt.Poisson)),
        rt.CramerLundberg(X, claim_rate=1, loading=0.2),
        rt.DiscreteTime(rt.Discrete([0, 2], [0.75, 0.25]), premium=1),
        rt.SparreAndersen(light, waits=X, premium=1),
        *(rt.GeneralisedPareto(shape=0.3, scale=1), rt.Geometric(mean=2), 5 - X.limit(5)),
        *(rt.Poisson(mean=2).zero_modified(0.3), rt.Discrete([0, 4], [0.5, 0.5]).thin(0.5)),
        *(rt.Cover(deductible=1, limit=3).per_loss(X), rt.Cover(deductible=1).per_payment(X)),
        rt.dependent_sum([X, light], rt.copulas.clayton(2)),
        rt.dependent_sum([X, light], rt.copulas.gaussian(0.5)),
    ]


def figure(value):
    """One number that takes the object's own arithmetic."""
    return value.stop_loss(1.5) if isinstance(value, rt.Risk) else value.ruin_probability(1.5)


if __name__ == "__main__":
    # The figures come from twins, so that no cache, with scipy's objects in it, is pickled.
    pairs = list(zip(objects(), map(figure, objects()), strict=True))
    Path(sys.argv[1]).write_bytes(pickle.dumps(pairs, protocol=4))
