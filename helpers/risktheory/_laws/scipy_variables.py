"""scipy's newer random variables, such as `stats.Normal(mu=0, sigma=1)`, as risks.

A variable that scipy has built from others is taken apart, and built again from the course's own
laws, which keep their closed forms and their tails. scipy gives no public name to the parts, so
where they are not found the variable is read through its public methods alone.
"""

import math
import re
from typing import Any

import numpy as np
import scipy

from risktheory._laws.conditional import given_above, log_share_above
from risktheory._laws.from_scipy import check_one_law, from_scipy
from risktheory._laws.heavy_tailed import Lognormal
from risktheory._laws.light_tailed import Logistic, Normal, Uniform
from risktheory._laws.mixture import Mixture
from risktheory._laws.risk import Risk
from risktheory._laws.scipy_continuous import ScipyLaw
from risktheory._laws.scipy_discrete import ScipyLattice


def from_variable(variable: Any) -> Risk:
    if isinstance(variable, scipy.stats.Mixture):
        weights = np.asarray(variable.weights, float)
        return Mixture(map(from_variable, variable.components), weights / weights.sum())
    name = re.sub(r"\s+", " ", str(variable))
    check_one_law(variable, name)
    kinds = {kind.__name__ for kind in variable.__class__.__mro__}  # a stand-in's too
    if (known := _family(variable, kinds) or _transformed(variable, kinds)) is not None:
        return known
    return (ScipyLattice if "DiscreteDistribution" in kinds else ScipyLaw)(variable, name)


def _family(variable: Any, kinds: set[str]) -> Risk | None:
    if isinstance(variable, scipy.stats.Normal):
        return Normal(mean=float(variable.mu), sd=float(variable.sigma))
    if isinstance(variable, scipy.stats.Uniform):
        return Uniform(low=float(variable.a), high=float(variable.b))
    if "Logistic" in kinds:
        return Logistic(location=0, scale=1)
    if "Binomial" in kinds:
        return from_scipy(scipy.stats.binom(float(variable.n), float(variable.p)))
    # `make_distribution` borrows the methods of an older family.
    for formula in "pdf", "logpdf", "pmf", "logpmf", "cdf", "ccdf", "icdf":
        family = getattr(getattr(variable, f"_{formula}_formula", None), "__self__", None)
        if isinstance(family, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
            shapes = (family.shapes or "").replace(",", " ").split()
            return from_scipy(family(*(float(getattr(variable, shape)) for shape in shapes)))
    return None


def _transformed(variable: Any, kinds: set[str]) -> Risk | None:
    if (inner := getattr(variable, "_dist", None)) is None:
        return None
    if "ShiftedScaledDistribution" in kinds:
        return float(variable.scale) * from_variable(inner) + float(variable.loc)
    if "TruncatedDistribution" in kinds and variable.ub >= inner.support()[1]:
        base, low = from_variable(inner), float(variable.lb)
        if low <= base._support[0]:
            return base
        return given_above(base, low) if log_share_above(base, low) > -math.inf else None
    if getattr(variable, "_g", None) is np.exp and isinstance(base := from_variable(inner), Normal):
        return Lognormal(mu=base.mean(), sigma=base.std())
    return None
