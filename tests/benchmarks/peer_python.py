"""aggregate and gemact, run by the Python of their own environment.

Usage: python peer_python.py PEER JOB TOLERANCE TRUTH...
Prints the version, the setting, the seconds and the answers, one to a line.

Grids are tried from the coarsest up. The fastest setting within the tolerance is timed, or else
the most accurate. Both packages report quantiles on their lattice; they are interpolated
here, which gives a coarse and quick grid the accuracy of a far finer one.
"""

import contextlib
import importlib.util
import logging
import math
import sys
import warnings
from functools import partial
from importlib.metadata import version

import numpy as np
import stopwatch

LEVEL = 0.995
MISSING = 3  # the exit status when a peer is not installed


def quantile(nodes, cdf):
    k = int((cdf >= LEVEL).argmax())
    return np.interp(LEVEL, cdf[k - 1 : k + 1], nodes[k - 1 : k + 1]) + (nodes[1] - nodes[0]) / 2


def gemact_total(job, log2, method):
    from gemact import Frequency, LossModel, Severity

    count, law, parameters, reach, largest = {
        "exponential": (200, "exponential", {"theta": 1 / 500}, 170e3, 15e3),
        "weibull": (200, "weibull", {"c": 0.7, "scale": 400}, 200e3, 50e3),
        "large": (1e5, "lognormal", {"shape": 1.5, "scale": math.exp(7)}, 420e6, 1e8),
    }[job]
    model = LossModel(
        Severity(dist=law, par=parameters),
        Frequency(dist="poisson", par={"mu": count}),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=2**log2,
        sev_discr_method=method,
        sev_discr_step=reach / 2**log2,
        n_sev_discr_nodes=int(2**log2 * largest / reach),
    )
    total = model.dist[0]
    var = quantile(total.nodes, total.cumprobs)
    if job == "large":
        return [var]
    return [var, var + total.pmf @ np.maximum(total.nodes - var, 0) / (1 - LEVEL)]


def aggregate_total(job, log2, window):
    from aggregate import Aggregate

    count, law, shape, scale, start, reach = {
        "exponential": (200, "expon", np.nan, 500, 50e3, 170e3),
        "weibull": (200, "weibull_min", 0.7, 400, 45e3, 200e3),
        "large": (1e5, "lognorm", 1.5, math.exp(7), 320e6, 400e6),
    }[job]
    total = Aggregate(
        "S", exp_en=count, sev_name=law, sev_a=shape, sev_scale=scale, freq_name="poisson"
    )
    start *= window
    step = (reach - start) / 2**log2
    # `update` would first search for a grid, which takes longer than the calculation.
    total.update_work(step * (start // step + np.arange(2**log2)), padding=0)
    nodes, pmf = total.xs, total.agg_density
    var = quantile(nodes, np.cumsum(pmf))
    if job == "large":
        return [var]
    return [var, var + pmf @ np.maximum(nodes - var, 0) / (1 - LEVEL)]


def settings(peer, job):
    for log2 in range(17, 23) if job == "large" else range(13, 20):
        if peer == "gemact":
            for method in "localmoments", "massdispersal":
                name = f"FFT, 2^{log2} points, {method}"
                yield log2, name, partial(gemact_total, job, log2, method)
        else:
            for window in True, False:
                name = f"2^{log2} points, no padding" + ", windowed" * window
                yield log2, name, partial(aggregate_total, job, log2, window)


def best(peer, job, truth, tolerance):
    tried = []
    for log2, setting, task in settings(peer, job):
        if any(error <= tolerance and grid != log2 for error, grid, *_ in tried):
            break
        with contextlib.suppress(ValueError):  # gemact refuses a cdf that rounds below zero
            error = np.nan_to_num(abs(np.array(task()) / truth - 1).max(), nan=np.inf)
            tried.append((error, log2, setting, task))
    *_, setting, task = min(
        tried, key=lambda t: (max(t[0], tolerance), t[0] <= tolerance and stopwatch.once(t[3])[0])
    )
    seconds, values = stopwatch.median(task)
    return version(peer), setting, seconds, *values


if __name__ == "__main__":
    logging.disable()  # a peer is not charged for its messages
    warnings.simplefilter("ignore")
    if importlib.util.find_spec(sys.argv[1]) is None:
        sys.exit(MISSING)
    importlib.import_module(sys.argv[1])
    if "twiggy" in sys.modules:  # gemact's logger
        sys.modules["twiggy"].emitters.clear()
    answer = best(*sys.argv[1:3], np.array(sys.argv[4:], float), float(sys.argv[3]))
    print(*answer, sep="\n")
