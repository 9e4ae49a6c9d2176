"""Helpers for a course in actuarial risk theory. Use as `import risktheory as rt`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from risktheory import measures
from risktheory._aggregate.approximations import approximate
from risktheory._aggregate.textbook import discretise, fft, panjer
from risktheory._aggregate.totals import Compound, independent_sum
from risktheory._checks import AccuracyWarning
from risktheory._data import Claims, danish_fire
from risktheory._laws.adapter import as_risk
from risktheory._laws.counts import Binomial, NegativeBinomial, Poisson
from risktheory._laws.discrete import Discrete, Empirical
from risktheory._laws.heavy import Lognormal, Lomax, Pareto, Weibull
from risktheory._laws.light import Exponential, Gamma, Logistic, Normal, Uniform
from risktheory._laws.mixture import Mixture
from risktheory._laws.phase_type import PhaseType
from risktheory._laws.risk import Risk
from risktheory._tables import table

if TYPE_CHECKING:
    from risktheory import plots
    from risktheory._widgets import choice, explore, slider

__all__ = [
    "AccuracyWarning",
    "Binomial",
    "Claims",
    "Compound",
    "Discrete",
    "Empirical",
    "Exponential",
    "Gamma",
    "Logistic",
    "Lognormal",
    "Lomax",
    "Mixture",
    "NegativeBinomial",
    "Normal",
    "Pareto",
    "PhaseType",
    "Poisson",
    "Risk",
    "Uniform",
    "Weibull",
    "approximate",
    "as_risk",
    "choice",
    "danish_fire",
    "discretise",
    "explore",
    "fft",
    "independent_sum",
    "measures",
    "panjer",
    "plots",
    "slider",
    "table",
]


def __getattr__(name: str) -> Any:
    """Load matplotlib and ipywidgets only for those who draw."""
    if name == "plots":
        return import_module("risktheory.plots")
    if name in ("choice", "explore", "slider"):
        return getattr(import_module("risktheory._widgets"), name)
    from importlib.util import find_spec

    if not name.startswith("_"):
        if find_spec(f"risktheory.{name}"):
            return import_module(f"risktheory.{name}")
        for part in "_data", "_ruin", "_fitting", "_dependent", "_laws":
            if find_spec(f"risktheory.{part}"):
                module = import_module(f"risktheory.{part}")
                if name in getattr(module, "__all__", ()):
                    return getattr(module, name)
    raise AttributeError(f"risktheory has no {name!r}")


def __dir__() -> list[str]:
    return __all__
