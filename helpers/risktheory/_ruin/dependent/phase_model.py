"""What the three models share: a loading, an adjustment coefficient, and ψ from their phases."""

import math
from abc import abstractmethod
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from risktheory._laws.as_phase_type import KNOWN, recognise, tail_of
from risktheory._laws.conversion import RiskLike, as_claims
from risktheory._laws.discrete import Discrete
from risktheory._laws.exponential_sum import CERTAIN, ExponentialSum, exponential_sum
from risktheory._laws.matrix_exponential import Chain
from risktheory._laws.phase_type import PhaseType
from risktheory._laws.risk import Risk
from risktheory._numerics import checks as check
from risktheory._numerics.checks import Array
from risktheory._ruin.adjustment_coefficient import NoCoefficient, OutOfReach, root_from
from risktheory._ruin.dependent import phase_solver
from risktheory._ruin.surplus_model import SAFE, SurplusModel

_ROUNDING = 1e-14  # some fifty rounding errors


def as_threshold(threshold: RiskLike | float) -> Risk:
    """A law that cannot be negative, or a fixed number as a law."""
    if isinstance(threshold, Real | str):
        return Discrete([check.non_negative("threshold", threshold)], [1])
    return as_claims(threshold, "A threshold")


def log_average(weights: Array, logs: Array) -> float:
    """log(weights @ exp(logs)), accurate near zero and safe from overflow."""
    weights, logs = weights[weights > 0], logs[weights > 0]
    if abs(logs).max() < 0.5:
        return math.log1p(weights @ np.expm1(logs))
    return special.logsumexp(logs + np.log(weights))


class PhaseModel(SurplusModel):
    """A model that can be solved exactly when all its laws are phase-type."""

    _claims: Risk  # of one claim, taken by itself
    _mean_wait: float

    @property
    def claims(self) -> Risk:
        """The law of one claim, when nothing is known about the waits."""
        return self._claims

    @property
    def claim_rate(self) -> float:
        """The number of claims in one unit of time, in the long run."""
        return 1 / self._mean_wait

    @cached_property
    def loading(self) -> float:
        """θ, with c E[W] = (1 + θ) E[X]. The net profit condition is θ > 0."""
        if (mean := self._claims.mean()) == 0:
            return math.inf
        if mean == math.inf == self._mean_wait:
            raise ValueError("Claims and waits both have infinite means, so there is no loading.")
        loading = self._premium * self._mean_wait / mean - 1
        return 0.0 if abs(loading) < _ROUNDING else loading  # no profit made of rounding

    def adjustment_coefficient(self) -> float:
        """R, the rate at which ψ(u) decays. It needs light-tailed claims, but not phases.

        It solves E[exp(R (X - c W))] = 1, for a claim X and the wait W that is tied to it.
        It is inf if the surplus can never fall. Taught in lessons 14 to 16.

        Examples
        --------
        >>> from risktheory import Exponential, Gamma, SparreAndersen
        >>> model = SparreAndersen(Exponential(mean=1), waits=Gamma(shape=2, rate=2), premium=1.2)
        >>> round(model.adjustment_coefficient(), 6)
        0.217771
        """
        if self._never_falls:
            return math.inf
        if not self._has_net_profit:
            raise NoCoefficient(
                "There is no adjustment coefficient without a net profit, and the loading is "
                f"{self.loading:.4g}. Raise the premium above "
                f"{self._claims.mean() / self._mean_wait:.6g}."
            )
        if self._claims._right.rate == 0:
            raise NoCoefficient(
                f"There is no adjustment coefficient: {self._claims} has a heavy tail, so its mgf "
                "is infinite for every r > 0. Put a limit on the claims, or use estimate_ruin."
            )
        return self._root

    def ruin_formula(self, **options: Any) -> ExponentialSum:
        """ψ(u) as a sum of exponentials, for a model with at most 30 claim phases.

        A notebook shows the formula, and it can be called like a function of u. Used in lesson 16.

        Parameters
        ----------
        **options
            Only `AlbrecherBoxma` has one: `start`, the kind of the claim before time zero.

        Examples
        --------
        >>> from risktheory import Exponential, Gamma, SparreAndersen
        >>> waits = Gamma(shape=2, rate=2)
        >>> SparreAndersen(Exponential(mean=1), waits=waits, premium=1.2).ruin_formula()
        ψ(u) = 0.782229 exp(-0.217771 u)
        """
        options = self._options(**options)
        if self._never_falls:
            return ExponentialSum([])
        if not self._has_net_profit:
            return CERTAIN
        first, Q, exits = self._records
        return exponential_sum(self._first_wait(**options) @ first, Q, exits)

    # A model must supply these, besides `_draw`, and set `_claims` and `_mean_wait`.

    @abstractmethod
    def _phases(self) -> phase_solver.Phases: ...

    @abstractmethod
    def _first_wait(self, **options: Any) -> Array:
        """The probability of starting in each waiting phase."""

    @abstractmethod
    def _growth(self, r: float) -> float:
        """log E[exp(r (X - c W))], for an r > 0 at which the claims' mgf is finite."""

    def _in_phases(self, risk: Risk) -> PhaseType:
        if (law := recognise(risk)) is None:
            raise self._no_exact_method(f"{risk}. It needs each law to be {KNOWN}")
        return law

    @cached_property
    def _records(self) -> phase_solver.Records:
        return phase_solver.solve(self._phases(), self._premium)

    @cached_property
    def _chains(self) -> dict[bytes, Chain]:
        """One for each start that has been asked for, since `capital` asks again and again."""
        return {}

    def _ultimate(self, u: Array, **options: Any) -> Array:
        first, Q, exits = self._records
        start = self._first_wait(**options) @ first
        if start.tobytes() not in self._chains:
            self._chains[start.tobytes()] = Chain(start, Q, exits)
        return self._chains[start.tobytes()](u)[:, :-1].sum(axis=1)

    @cached_property
    def _root(self) -> float:
        try:
            with np.errstate(all="ignore"):
                return root_from(tail_of(self._claims), self._growth, 1 / self._claims.mean())
        except OutOfReach:
            raise
        except NoCoefficient:
            raise NoCoefficient(
                "There is no adjustment coefficient: E[exp(r (X - c W))] stays below 1 for as "
                f"long as the mgf of {self._claims} is finite. Use estimate_ruin."
            ) from None

    @property
    def _has_net_profit(self) -> bool:
        return self.loading > 0

    @property
    def _never_falls(self) -> bool:
        return self._claims._support[1] == 0

    @property
    def _safe_surplus(self) -> float:
        try:
            R = self.adjustment_coefficient()
        except NoCoefficient:
            return math.inf
        return math.log(self._lundberg_factor(R) / SAFE) / R if math.inf > R else 0.0

    def _lundberg_factor(self, R: float) -> float:
        """A constant C for which ψ(u) ≤ C exp(-R u)."""
        return 1.0
