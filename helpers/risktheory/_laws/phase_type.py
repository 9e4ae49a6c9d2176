"""Phase-type laws: the time that a Markov chain takes to leave its transient phases."""

import math
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from risktheory import _checks as check
from risktheory._checks import Array
from risktheory._laws.risk import Risk, Tail

MOST_PHASES = 200


def propagate(start: Array, Q: Array, x: Array) -> Array:
    """The row vector start @ expm(Q x), one row for each x ≥ 0.

    Every term of the series used here is positive, so tiny results keep their relative
    accuracy, and thousands of points cost a few matrix products.
    """
    speed = -np.diag(Q).min()
    jumps = np.eye(len(Q)) + Q / speed
    ticks, rest = np.divmod(np.minimum(x * speed, 2.0**62), 1)
    terms = len(Q) + 20
    powers = [np.eye(len(Q))]
    for _ in range(terms - 1):
        powers.append(powers[-1] @ jumps)

    def poisson(mean: Array) -> Array:
        ratios = np.c_[np.exp(-mean), mean[:, None] / np.arange(1, terms)]
        return np.cumprod(ratios, axis=1)

    rows = poisson(rest) @ (start @ np.array(powers))
    stride = np.tensordot(poisson(np.ones(1))[0], powers, 1)
    while ticks.any():
        ticks, odd = np.divmod(ticks, 2)
        rows[odd > 0] = rows[odd > 0] @ stride
        stride = stride @ stride
    return rows


def _reachable(start: Array, Q: Array) -> np.typing.NDArray[np.bool_]:
    seen = start > 0
    for _ in Q:
        seen = seen | (Q[seen] > 0).any(axis=0)
    return seen


class PhaseType(Risk):
    """Time to absorption of a chain that starts in phase i with probability `alpha[i]`.

    `Q[i][j]` is the rate of moving from phase i to phase j, and `-Q[i][i]` the total rate of
    leaving phase i. What a row lacks of summing to zero is the rate of absorption.

    Examples
    --------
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
        exits = np.where(abs(Q.sum(axis=1)) < 1e-13 * leaving, 0.0, -Q.sum(axis=1))
        if (exits < 0).any():
            row = int(exits.argmin())
            raise ValueError(
                f"Row {row} of Q sums to {-exits[row]:g}, but no row may sum to more than zero: "
                "the diagonal must cover the rates of moving to the other phases."
            )
        used = _reachable(alpha, Q)
        if not _reachable(exits, Q.T)[used].all():
            raise ValueError("The chain can stay in Q for ever. Give a row a negative sum.")
        self._alpha, self._Q, self._exits = alpha[used], Q[np.ix_(used, used)], exits[used]

    def __repr__(self) -> str:
        if len(self._Q) > 4:
            return f"PhaseType({len(self._Q)} phases, mean {self._mean():g})"
        return f"PhaseType({self._alpha.round(10).tolist()}, {self._Q.round(10).tolist()})"

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @cached_property
    def _right(self) -> Tail:
        # Block by block, since a repeated eigenvalue of the whole matrix is ill-conditioned.
        count, labels = scipy.sparse.csgraph.connected_components(self._Q > 0, connection="strong")
        blocks = (self._Q[np.ix_(labels == k, labels == k)] for k in range(count))
        return Tail(rate=-max(float(np.linalg.eigvals(block).real.max()) for block in blocks))

    def _phases(self, x: Array) -> Array:
        return propagate(self._alpha, self._Q, np.maximum(x, 0))

    def _sf(self, x: Array) -> Array:
        return np.minimum(self._phases(x).sum(axis=1), 1)

    def _log_sf(self, x: Array) -> Array:
        rate = 0.999 * self._right.rate  # take most of the decay out before it underflows
        slowed = propagate(self._alpha, self._Q + rate * np.eye(len(self._Q)), np.maximum(x, 0))
        return np.log(slowed.sum(axis=1)) - rate * np.maximum(x, 0)

    def _cdf(self, x: Array) -> Array:
        absorbing = np.pad(np.c_[self._Q, self._exits], ((0, 1), (0, 0)))
        early = propagate(np.r_[self._alpha, 0], absorbing, np.clip(x, 0, self._mean()))[:, -1]
        return np.where(x < self._mean(), early, 1 - self._sf(x))

    def _pdf(self, x: Array) -> Array:
        return np.where(x < 0, 0.0, self._phases(x) @ self._exits)

    @cached_property
    def _remaining(self) -> Array:
        """The mean time to absorption from each phase."""
        return np.linalg.solve(-self._Q, np.ones(len(self._Q)))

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
        return super()._affine(factor, shift) if shift else PhaseType(self._alpha, self._Q / factor)
