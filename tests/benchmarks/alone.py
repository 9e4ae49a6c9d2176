"""Jobs whose yardstick is numpy, scipy or the clock."""

import os
import re
import statistics
import subprocess
import sys
import time
from functools import partial

import independent
import numpy as np
import risktheory as rt
import stopwatch
from report import ROOT, duration, table, verdict

TARGETS = ["Job", "Target", "Result", "Verdict"]
MILLION_PATHS = """
import pathlib, time, risktheory as rt
model = rt.CramerLundberg(rt.Gamma(shape=900, rate=1), claim_rate=0.2, loading=0.3)
began = time.process_time()
estimate = model.estimate_ruin(600, paths=1_000_000, max_claims=400, seed=1)
print(time.process_time() - began, estimate.value, estimate.std_error)
status = pathlib.Path("/proc/self/status")
print(status.read_text() if status.exists() else "")
"""


def python(*words):
    """What a fresh interpreter prints. It may keep compiled files, as an installed package does."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.check_output([sys.executable, *words], text=True, env=environment, cwd=ROOT)


def estimate(paths):
    model = rt.CramerLundberg(rt.Gamma(shape=900, rate=1), claim_rate=0.2, loading=0.3)
    return model.estimate_ruin(600, paths=paths, max_claims=400, seed=1)


def simulation():
    def draw():
        rng = np.random.default_rng(1)
        return rng.standard_gamma(900, (10_000, 400)), rng.standard_exponential((10_000, 400))

    truth = independent.erlang_ruin(900, 0.3, [600 / 900])[0]
    (ours, small), (theirs, _) = stopwatch.median(partial(estimate, 10_000)), stopwatch.median(draw)
    output = python("-c", MILLION_PATHS)
    seconds, value, error = map(float, output.split()[:3])
    peak = re.search(r"VmHWM:\s*(\d+) kB", output)
    megabytes = int(peak[1]) * 1024 / 1e6 if peak else None
    rows = [
        [
            "10,000 paths",
            "0.7 of numpy's time",
            f"{duration(ours)} against {duration(theirs)}: {ours / theirs:.2f}",
            verdict(ours <= 0.7 * theirs and abs(small.value - truth) < 4 * small.std_error),
        ],
        [
            "A million paths",
            "under 300 MB",
            f"{megabytes:.0f} MB, {duration(seconds)}" if peak else "measured on Linux only",
            verdict(megabytes < 300 and abs(value - truth) < 4 * error) if peak else "not judged",
        ],
    ]
    return (
        f"{table(TARGETS, rows)}\n\nThe estimates, with their standard errors, are "
        f"{small.value:.4f} ± {small.std_error:.4f} and {value:.4f} ± {error:.4f}. "
        f"The exact ψ(600) is {truth:.4f}."
    )


def importing():
    def seconds(module):
        clock = "time.process_time()"
        return float(python("-c", f"import time; t = {clock}; import {module}; print({clock} - t)"))

    runs = [(seconds("risktheory"), seconds("scipy.stats")) for _ in range(6)][1:]
    ours, theirs = map(statistics.median, zip(*runs, strict=True))
    result = f"{duration(ours)} against {duration(theirs)}"
    target = "no longer than `import scipy.stats`"
    return table(TARGETS, [["`import risktheory`", target, result, verdict(ours <= theirs)]])


def scaling():
    claims, counts = rt.Lognormal(mu=0, sigma=1), rt.Poisson(mean=20)
    sample = claims.rvs(1_000_000, seed=1)

    def model():
        return rt.CramerLundberg(claims, claim_rate=1, loading=0.2)

    def on_grid(method, n):
        return method(counts, rt.discretise(claims, step=1000 / n, size=n))

    tasks = {
        "`fft`, grid points": (20_000, partial(on_grid, rt.fft)),
        "`panjer`, grid points": (5_000, partial(on_grid, rt.panjer)),
        "`ruin_bounds`, grid points": (10_000, lambda n: model().ruin_bounds(50, step=50 / n)),
        "`estimate_ruin`, paths": (5_000, estimate),
        "`simulate`, paths": (1_000, lambda n: model().simulate(9, horizon=200, paths=n, seed=1)),
        "`Compound.rvs`, draws": (20_000, lambda n: rt.Compound(counts, claims).rvs(n, seed=1)),
        "`fit` of a Weibull, sample": (20_000, lambda n: rt.fit(sample[:n], rt.Weibull)),
        "TVaR of an `Empirical`, sample": (
            100_000,
            lambda n: rt.measures.tail_value_at_risk(rt.Empirical(sample[:n]), 0.99),
        ),
    }
    rows = []
    for name, (size, task) in tasks.items():
        small, large = (stopwatch.median(partial(task, n), 0.2)[0] for n in (size, 10 * size))
        times = [duration(small), duration(large), f"{large / small:.1f}"]
        rows.append([name, f"{size:,}", *times, verdict(large <= 15 * small)])
    return table(["Job", "Size", "Time", "At ten times the size", "Ratio", "Verdict"], rows)


def grading():
    return f"```text\n{python('tests/benchmarks/grading.py')}```"


def tests():
    began = time.perf_counter()
    run = subprocess.run([sys.executable, "-m", "pytest", "-q"], capture_output=True, cwd=ROOT)
    seconds = time.perf_counter() - began
    outcome = run.stdout.decode().splitlines()[-1].rpartition(" in ")[0]
    met = verdict(seconds <= 600 and run.returncode == 0)
    return table(TARGETS, [["`pytest`", "ten minutes", f"{duration(seconds)}: {outcome}", met]])
