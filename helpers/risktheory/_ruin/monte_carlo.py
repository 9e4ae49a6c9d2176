"""Ruin probabilities by simulation, in blocks, keeping only what became of each path.

The plain estimate is the share of paths that are ruined (lesson 5). The tilted one follows a
model in which ruin is common, and averages weights that undo the change (lesson 8b). See
"Conjugate distributions and variance reduction in ruin probability simulation", in Advances in
Applied Probability.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from risktheory._numerics.checks import Array, warn_inaccurate
from risktheory._numerics.progress import Progress
from risktheory._ruin.paths import first_ruin

if TYPE_CHECKING:
    from risktheory._ruin.surplus_model import SurplusModel

_BATCH = 2**14  # paths followed together
_BLOCK = 2**16  # claims drawn together: few enough to stay in the processor's cache
_USUAL_CLAIMS = 5_000  # where the plain method cuts an infinite horizon short
_MOST_CLAIMS = 1e11  # a chosen limit on the work
_WIDE = 256  # paths in a block, from which a loop over rows beats cumsum
_FEWEST_RUINS = 30  # the usual rule of thumb for a normal interval
_LEAST_WEIGHT = 1  # of all tilted paths together, in units of the most that one path can have
_PILOT = 4096  # claims drawn to guess the length of a tilted path; chosen


@dataclass(frozen=True, eq=False, repr=False)
class RuinEstimate:
    """A simulated ruin probability `value`, its `std_error`, and a 95% confidence `interval`.

    `ruin_times` and `ruin_claims` have an entry for each ruined path: when it was ruined, and
    the number of the claim that did it. With the tilted method they describe the tilted paths.
    """

    value: float
    std_error: float
    interval: tuple[float, float]
    paths: int
    ruin_times: Array
    ruin_claims: NDArray[np.int64]
    _basis: str

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"Ruin probability {self.value:.4g}, 95% interval {low:.4g} to {high:.4g}\n"
            f"({self._basis})"
        )


class _Limits(NamedTuple):
    """Where a path that is not ruined stops."""

    horizon: float
    claims: float
    surplus: float

    def __str__(self) -> str:
        limits = [
            f"at time {self.horizon:g}",
            f"after {self.claims:,.0f} claims",
            f"at a surplus of {self.surplus:.4g}, where ruin has a chance below 1e-9",
        ]
        used = [text for text, limit in zip(limits, self, strict=True) if limit < math.inf]
        return "stopped " + " or ".join(used) if used else "each followed until ruin"


def _running_total(start: Array, steps: Array) -> Array:
    """start + cumsum(steps, axis=0), in place. On wide blocks a loop over rows is the faster."""
    steps[0] += start
    if steps.shape[1] < _WIDE:
        return np.cumsum(steps, axis=0, out=steps)
    for row in range(1, len(steps)):
        steps[row] += steps[row - 1]
    return steps


def _ruins(
    model: SurplusModel,
    u: float,
    limits: _Limits,
    paths: int,
    rng: np.random.Generator,
    options: dict[str, Any],
    progress: Progress,
) -> Array:
    """Three rows, with a column for each ruined path: the time, the claim and the surplus."""
    found, rounding = [np.empty((3, 0))], model._rounding(u)
    for done in range(0, paths, _BATCH):
        size, count = min(_BATCH, paths - done), 0
        state = model._initial_state(size, rng, **options)
        now, level = np.zeros(size), np.full(size, u)
        while now.size and count < limits.claims:
            steps = int(min(_BLOCK // now.size, 4 + count, limits.claims - count))
            waits, claims, state = model._draw_many(steps, state, rng)
            surplus = _running_total(level, model.premium * waits - claims)
            times = _running_total(now, waits)
            columns, rows, when = first_ruin(times, surplus, claims, model.premium, rounding)
            ruins = np.array([when, count + rows + 1, surplus[rows, columns]])
            if (in_time := when <= limits.horizon).any():
                found.append(ruins[:, in_time])
            going = (times[-1] <= limits.horizon) & (surplus[-1] < limits.surplus)
            going[columns] = False
            now, level, state = times[-1, going], surplus[-1, going], state[going]
            count += steps
            part = max(count / limits.claims, times[-1, 0] / limits.horizon, 1 - now.size / size)
            progress.show(f"Simulating: {(done + min(part, 1) * size) / paths:4.0%}")
    return np.concatenate(found, axis=1)


def _clopper_pearson(ruins: int, paths: int) -> tuple[float, float]:
    """An interval that covers the truth at least 95% of the time, even with no ruin seen."""
    low = special.betaincinv(ruins, paths - ruins + 1, 0.025) if ruins else 0.0
    high = special.betaincinv(ruins + 1, paths - ruins, 0.975) if ruins < paths else 1.0
    return float(low), float(high)


def _weighted(
    logs: Array, paths: int, log_ceiling: float
) -> tuple[float, float, tuple[float, float]]:
    """The mean of the weights, which are zero without ruin, its standard error and an interval."""
    ceiling = math.exp(min(log_ceiling, 700))
    weights = np.r_[np.exp(logs - log_ceiling), np.zeros(paths - logs.size)]
    value, error = ceiling * float(weights.mean()), ceiling * float(weights.std()) / paths**0.5
    if logs.size < _FEWEST_RUINS:  # no normal interval, but no weight exceeds the ceiling
        return value, error, (0.0, min(ceiling * _clopper_pearson(logs.size, paths)[1], 1.0))
    return value, error, (max(value - 1.96 * error, 0.0), min(value + 1.96 * error, 1.0))


@np.errstate(all="ignore")
def estimate(
    model: SurplusModel,
    u: float,
    horizon: float,
    paths: int,
    max_claims: int | None,
    method: str,
    rng: np.random.Generator,
    options: dict[str, Any],
) -> RuinEstimate:
    tilt = model._tilt(u, horizon) if method == "tilted" else None
    limits = _Limits(horizon, max_claims or math.inf, math.inf)
    if cut_short := tilt is None and min(limits) == math.inf:
        limits = _Limits(horizon, _USUAL_CLAIMS, max(model._safe_surplus, u))
    simulated = tilt.model if tilt else model
    length = min(limits.claims, simulated._expected_claims(horizon))
    if tilt:
        waits, claims, _ = simulated._draw_many(1, np.zeros(_PILOT, bool), np.random.default_rng(0))
        loss = abs((claims - model.premium * waits).mean())
        length = min(length, u / loss + (claims.std() / loss) ** 2 + 1)
    if paths * length > _MOST_CLAIMS or length > _MOST_CLAIMS / 100:
        raise ValueError(
            f"{paths:,} paths of about {length:.2g} claims each are past the limit of "
            f"{_MOST_CLAIMS:.0e} claims, or {_MOST_CLAIMS / 100:.0e} on one path. Ask for fewer "
            "paths, a shorter horizon or a lower max_claims."
        )
    with Progress() as progress:
        times, numbers, surplus = _ruins(simulated, u, limits, paths, rng, options, progress)
    if tilt:
        logs = -tilt.r * (u - surplus) + tilt.growth * times
        log_ceiling = -tilt.r * u + (tilt.growth * horizon if tilt.growth > 0 else 0)
        value, error, interval = _weighted(logs, paths, log_ceiling)
        normal = horizon == math.inf and logs.size >= _FEWEST_RUINS
        if normal and np.exp(logs - log_ceiling).sum() < _LEAST_WEIGHT:
            warn_inaccurate(
                "Every path fell far below zero, so one that only just does could outweigh them "
                "all. The estimate and its interval may be far too low. Use more paths, or "
                "ruin_probability."
            )
    else:
        value, interval = times.size / paths, _clopper_pearson(times.size, paths)
        error = math.sqrt(value * (1 - value) / paths)
    if cut_short and (late := (numbers > limits.claims / 2).sum()) > max(paths * error, 4):
        warn_inaccurate(
            f"Paths were stopped after {limits.claims:,} claims, but {late:,} of the ruins came in "
            "the second half of them, so the estimate is too low. Give a larger max_claims."
        )
    kind = "tilted paths" if tilt else "paths"
    basis = f"{times.size:,} of {paths:,} {kind} ruined; {limits}"
    return RuinEstimate(value, error, interval, paths, times, numbers.astype(np.int64), basis)
