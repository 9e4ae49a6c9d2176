"""Where a Markov chain is after a time x: the matrix exponential, without subtractions.

The method is uniformisation. Let γ be the fastest rate of leaving a phase, and P = I + Q / γ. The
chain moves by P at each event of a Poisson process of rate γ, so

    exp(Qx) = sum over n of exp(-γx) (γx)^n / n! × P^n.

Here the series is summed only for times up to one "tick", 1 / γ. The matrix for one tick is then
squared again and again, and the binary digits of the number of ticks say which squares to use.

Reference for the series: Wikipedia, "Uniformization (probability theory)".
"""

from functools import cached_property

import numpy as np

from risktheory._numerics.checks import Array

# It may take one event for each phase to reach the last. The series goes on for this many more,
# since 1 / 20! = 4e-19 is below rounding error.
_EXTRA_TERMS = 20
_MOST_TERMS = 175  # the chance of more events in one tick underflows
_MANY_POINTS = 200  # from about here, a loop over the terms is quicker than numpy's cumprod
_BATCH = 2**12  # points worked out at once, so that they stay in the processor's cache
_MOST_ENTRIES = 2**17  # chosen: a table for every tick may have twice as many
_MOST_TICKS = 1e300  # stands for an infinite time, a little below the largest float


class Chain:
    """Evaluates the row vector start @ expm(Q x), one row for each x ≥ 0.

    Every term of the series used here is positive, so tiny results keep their relative
    accuracy, and thousands of points cost a few matrix products. If the rates `exits` of
    absorption are given, a last column holds the probability of having been absorbed. Rows then
    sum to one, and holding them to that keeps slow rates accurate beside very fast ones.
    """

    def __init__(self, start: Array, Q: Array, exits: Array | None = None) -> None:
        self._closed = exits is not None
        if exits is not None:
            start, Q = np.r_[start, 0], np.pad(np.c_[Q, exits], ((0, 1), (0, 0)))
        # The chain moves, or stays put, at each event of a Poisson process of this rate.
        self._speed = -np.diag(Q).min()
        jumps = np.eye(len(Q)) + Q / self._speed
        self._terms = min(len(Q) + _EXTRA_TERMS, _MOST_TERMS)
        power, tick, visits = np.eye(len(Q)), np.zeros_like(Q), []
        for weight in self._poisson(np.ones(1))[0]:
            visits.append(start @ power)
            tick += weight * power
            power = power @ jumps
        self._visits = np.array(visits)
        self._strides = {0: tick}

    def _poisson(self, mean: Array) -> Array:
        """The chances of 0, 1, 2, ... events, in a row for each mean."""
        chances = np.empty((self._terms, mean.size))
        chances[0], chances[1:] = np.exp(-mean), mean / np.arange(1, self._terms)[:, None]
        if mean.size < _MANY_POINTS:
            return np.cumprod(chances, axis=0, dtype=np.float64).T
        for n in range(1, self._terms):
            chances[n] *= chances[n - 1]
        return chances.T

    def _stride(self, k: int) -> Array:
        """The transition matrix over 2^k ticks."""
        if k not in self._strides:
            square = self._strides[k - 1] @ self._strides[k - 1]
            self._strides[k] = square / square.sum(axis=1)[:, None] if self._closed else square
        return self._strides[k]

    def _absorbs(self, k: int) -> bool:
        """Whether nothing that a float can hold is left after 2^k ticks."""
        stride = self._stride(k)
        return not (stride[:, :-1] if self._closed else stride).any()

    def __call__(self, x: Array) -> Array:
        time = np.minimum(x, _MOST_TICKS / max(self._speed, 1)) * self._speed
        if x.size <= _BATCH:
            return self._rows(time)
        k, last = 0, time.max()
        while 2.0**k <= last and not self._absorbs(k):
            k += 1
        rows = np.repeat(self._rows(np.array([last])), x.size, axis=0)  # right for all the absorbed
        alive = np.flatnonzero(time < 2.0**k)
        for start in range(0, alive.size, _BATCH):
            batch = alive[start : start + _BATCH]
            rows[batch] = self._rows(time[batch])
        return rows

    def survival(self, x: Array) -> Array:
        """The chance of not having been absorbed, for a chain that was given its `exits`."""
        if x.size <= _BATCH or (series := self._survival_series) is None:
            return self(x)[:, :-1].sum(axis=1)
        time = np.minimum(x, (series.shape[1] - 1) / self._speed) * self._speed
        ticks = time.astype(int)
        part, sums = time - ticks, np.zeros(x.size)
        for coefficients in series[::-1]:
            sums *= part
            sums += coefficients[ticks]
        return sums * np.exp(-part)

    @cached_property
    def _survival_series(self) -> Array | None:
        """Entry (n, k) is the chance of surviving k ticks and then n events, over n factorial.

        None unless the chain is absorbed within a few thousand ticks.
        """
        alive, k = np.r_[np.ones(self._visits.shape[1] - 1), 0][:, None], 0  # a column to a tick
        while not self._absorbs(k):
            if alive.shape[1] * self._terms > _MOST_ENTRIES:
                return None
            alive, k = np.c_[alive, self._stride(k) @ alive], k + 1
        weights = np.cumprod(1 / np.maximum(np.arange(self._terms), 1))[:, None]
        return np.pad(weights * self._visits @ alive, ((0, 0), (0, 2)))

    def _rows(self, time: Array) -> Array:
        ticks = np.floor(time)
        rows = self._poisson(time - ticks) @ self._visits
        k = 0
        while ticks.any():
            if self._absorbs(k):
                ticks = np.sign(ticks)
            halves = np.floor(ticks / 2)
            odd, ticks = np.flatnonzero(ticks > 2 * halves), halves
            rows[odd] = rows.take(odd, axis=0) @ self._stride(k)
            k += 1
        return rows
