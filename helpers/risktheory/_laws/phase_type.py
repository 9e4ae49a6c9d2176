"""Phase-type laws: the time that a Markov chain takes to leave its transient phases.

With q the exit rates and 1 a column of ones, P(X > x) = α exp(Qx) 1 and the density is
α exp(Qx) q. `matrix_exponential.py` computes α exp(Qx). Moments and the mgf need only linear
systems in Q, and a draw follows the chain from jump to jump.

Lesson 14 derives the formulas. The manual page "PhaseType" of the R package actuar gives the same
density and conditions on Q. It also allows α to sum to less than one, which is refused here.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from risktheory._laws.conversion import RiskLike, as_risk
from risktheory._laws.inner_interface import InnerPhaseType, Tail
from risktheory._laws.matrix_exponential import Chain
from risktheory._laws.parametric import LOG_NEAR_UNDERFLOW
from risktheory._laws.risk import Risk
from risktheory._numerics import checks as check
from risktheory._numerics.checks import Array, FloatOrArray

MOST_PHASES = 200  # a chosen limit: the work grows as the cube of the number of phases
_MOST_SHOWN = 4  # a law with more phases prints as a summary
_ROW_ROUNDING = 1e-13  # a chosen margin: a row sum below this share of its diagonal is zero
_DECAY_REMOVED = 0.999  # chosen just below 1, so that what is left still decays


def propagate(start: Array, Q: Array, x: Array) -> Array:
    """The row vector start @ expm(Q x), one row for each x ≥ 0."""
    return Chain(start, Q)(x)


def _reachable(start: Array, Q: Array) -> np.typing.NDArray[np.bool_]:
    seen = start > 0
    new, moves = seen, Q > 0
    while new.any() and not seen.all():
        new = (new @ moves) & ~seen
        seen = seen | new
    return seen


class PhaseType(Risk, InnerPhaseType):
    """Phase-type law: the time until a Markov chain leaves its phases for good (absorption).

    P(X > x) = α exp(Qx) 1 and E[X] = α (-Q)⁻¹ 1, where 1 is a column of ones. Absorption must be
    certain, and there can be at most 200 phases. Taught in lesson 14.

    Parameters
    ----------
    alpha : list of float
        α, the probability of starting in each phase. They must sum to 1.
    Q : square matrix
        `Q[i][j]` is the rate of moving from phase i to phase j, and `-Q[i][i]` is the total rate
        of leaving phase i. Minus the sum of row i is the rate of absorption from phase i.

    Examples
    --------
    Two phases in a row, each of rate 2:

    >>> PhaseType([1, 0], [[-2, 2], [0, -2]]).mean()
    1.0
    """

    def __init__(self, alpha: ArrayLike, Q: ArrayLike) -> None:
        Q = check.numbers("Q", Q)
        if Q.ndim != 2 or len(Q) != Q.shape[1] or not np.isfinite(Q).all():
            raise ValueError("Q must be a square matrix of finite rates, such as [[-2]].")
        check.whole("The number of phases", len(Q), least=1, most=MOST_PHASES)
        alpha = check.shares("probabilities in alpha", alpha, len(Q))
        leaving = -np.diag(Q)
        if (leaving <= 0).any() or (Q + np.diag(leaving) < 0).any():
            raise ValueError("Q must be negative on its diagonal, and zero or positive elsewhere.")
        exits = np.where(abs(Q.sum(axis=1)) < _ROW_ROUNDING * leaving, 0.0, -Q.sum(axis=1))
        if (exits < 0).any():
            row = int(exits.argmin())
            raise ValueError(
                f"Row {row} of Q sums to {-exits[row]:g}, but no row may sum to more than zero: "
                "the diagonal must cover the rates of moving to the other phases."
            )
        if not _reachable(exits, Q.T)[_reachable(alpha, Q)].all():
            raise ValueError("The chain can stay in Q for ever. Give a row a negative sum.")
        self._keep(alpha, Q, exits)

    def _keep(self, alpha: Array, Q: Array, exits: Array) -> None:
        self._given = alpha, Q, exits
        used = _reachable(alpha, Q)  # a phase that is never visited must not decide the tail
        self._alpha, self._Q, self._exits = alpha[used], Q[np.ix_(used, used)], exits[used]

    @classmethod
    def _unchecked(cls, alpha: Array, Q: Array, exits: Array) -> PhaseType:
        """A law whose exit rates are known better than the row sums of Q would give them."""
        law = cls.__new__(cls)
        law._keep(alpha, Q, exits)
        return law

    @staticmethod
    def from_risk(risk: RiskLike) -> PhaseType:
        """Write a law in phases, to see its α and Q. Lesson 14 does this by hand.

        Parameters
        ----------
        risk : Risk or scipy law
            An exponential law, a gamma law of whole shape, or mixtures and independent sums of
            these. Any other law that is not known to be phase-type raises a `ValueError`.

        Examples
        --------
        >>> from risktheory import Exponential, independent_sum
        >>> PhaseType.from_risk(independent_sum([Exponential(rate=1), Exponential(rate=3)]))
        PhaseType([1.0, 0.0], [[-1.0, 1.0], [0.0, -3.0]])
        """
        from risktheory._laws.as_phase_type import KNOWN, recognise

        risk = as_risk(risk)
        if (law := recognise(risk)) is None:
            raise ValueError(f"{risk} cannot be written in phases. That takes {KNOWN}.")
        return law

    @property
    def alpha(self) -> Array:
        """The probability of starting in each phase."""
        return self._given[0].copy()

    @property
    def Q(self) -> Array:
        """The rates of moving between phases."""
        return self._given[1].copy()

    @property
    def exit_rates(self) -> Array:
        """The rate of absorption from each phase: minus the row sums of Q."""
        return self._given[2].copy()

    def laplace(self, s: ArrayLike) -> FloatOrArray:
        """Laplace transform, α (sI - Q)⁻¹ q, where q holds the exit rates; inf at its poles.

        It equals E[exp(-sX)] where that is finite. The formula also has values further left, where
        `mgf(-s)` is infinite, and roots in a ruin formula can lie there. Lesson 14b teaches
        transforms.

        Parameters
        ----------
        s : float, complex or array
            Any finite number.

        Examples
        --------
        >>> PhaseType([1], [[-2]]).laplace([2, -3])
        array([ 0.5, -2. ])
        """
        points = np.asarray(s) if np.iscomplexobj(s) else check.numbers("s", s)
        if not np.isfinite(points).all():
            raise ValueError("s must be finite.")
        values = np.empty_like(points)
        for index, point in np.ndenumerate(points):
            try:
                shifted = point * np.eye(len(self._Q)) - self._Q
                values[index] = self._alpha @ np.linalg.solve(shifted, self._exits)
            except np.linalg.LinAlgError:
                values[index] = np.inf
        return values.item() if values.ndim == 0 else values

    def __repr__(self) -> str:
        if len(self._Q) > _MOST_SHOWN:
            return f"PhaseType({len(self._Q)} phases, mean {self._mean():g})"
        alpha, *Q = ([float(f"{x:.10g}") + 0 for x in row] for row in (self._alpha, *self._Q))
        return f"PhaseType({alpha}, {Q})"

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @cached_property
    def _right(self) -> Tail:
        # Block by block, since a repeated eigenvalue of the whole matrix is ill-conditioned.
        count, labels = scipy.sparse.csgraph.connected_components(self._Q > 0, connection="strong")
        blocks = (self._Q[np.ix_(labels == k, labels == k)] for k in range(count))
        return Tail(rate=-max(float(np.linalg.eigvals(block).real.max()) for block in blocks))

    @cached_property
    def _chain(self) -> Chain:
        return Chain(self._alpha, self._Q, self._exits)

    def _phases(self, x: Array) -> Array:
        return self._chain(np.maximum(x, 0))[:, :-1]

    def _sf(self, x: Array) -> Array:
        return np.where(x <= 0, 1.0, np.minimum(self._chain.survival(np.maximum(x, 0)), 1))

    def _log_sf(self, x: Array) -> Array:
        result = np.log(self._sf(x))
        if (lost := result < LOG_NEAR_UNDERFLOW).any():
            rate = _DECAY_REMOVED * self._right.rate  # take the decay out before it underflows
            slowed = propagate(self._alpha, self._Q + rate * np.eye(len(self._Q)), x[lost])
            result[lost] = np.log(slowed.sum(axis=1)) - rate * x[lost]
        return result

    def _cdf(self, x: Array) -> Array:
        return np.minimum(self._chain(np.maximum(x, 0))[:, -1], 1)

    def _pdf(self, x: Array) -> Array:
        return np.where(x < 0, 0.0, self._phases(x) @ self._exits)

    @cached_property
    def _remaining(self) -> Array:
        """The mean time to absorption from each phase."""
        return np.asarray(np.linalg.solve(-self._Q, np.ones(len(self._Q))), float)

    def _mean(self) -> float:
        return float(self._alpha @ self._remaining)

    def _moment(self, k: float) -> float:
        if not float(k).is_integer():
            return super()._moment(k)
        moments = np.ones(len(self._Q))
        for order in range(1, int(k) + 1):
            moments = order * np.linalg.solve(-self._Q, moments)
        return float(self._alpha @ moments)

    def _variance(self) -> float:
        return self._moment(2) - self._mean() ** 2

    def _third_cumulant(self) -> float:
        return self._moment(3) - 3 * self._mean() * self._variance() - self._mean() ** 3

    def _log_mgf(self, r: Array) -> Array:
        shifted = -self._Q - r[:, None, None] * np.eye(len(self._Q))
        columns = np.c_[np.ones(len(self._Q)), self._exits]
        tail, whole = (self._alpha @ np.linalg.solve(shifted, columns)).T
        return np.where(whole > 0.5, np.log1p(r * tail), np.log(whole))

    def _stop_loss(self, d: Array) -> Array:
        return self._phases(d) @ self._remaining

    @property
    def _draw_cost(self) -> float:
        return 2.0 * self._alpha.size  # a wait and a move in each phase

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        leaving = -np.diag(self._Q)
        moves = np.cumsum(self._Q / leaving[:, None] + np.eye(len(leaving)), axis=1)
        times, running = np.zeros(size), np.arange(size)
        phase = rng.choice(len(leaving), size, p=self._alpha)
        while running.size:
            times[running] += rng.standard_exponential(running.size) / leaving[phase]
            phase = (moves[phase] <= rng.random((running.size, 1))).sum(axis=1)
            running, phase = running[phase < len(leaving)], phase[phase < len(leaving)]
        return times

    def _affine(self, factor: float, shift: float) -> Risk:
        if shift:
            return super()._affine(factor, shift)
        return PhaseType._unchecked(self._alpha, self._Q / factor, self._exits / factor)
