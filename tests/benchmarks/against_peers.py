"""Aggregate claims and ruin probabilities, beside actuar, aggregate and gemact."""

import os
import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import independent
import numpy as np
import risktheory as rt
import stopwatch
from peer_python import LEVEL, MISSING
from report import duration, table, verdict
from scipy import special

HERE = Path(__file__).parent


class Job(NamedTuple):
    title: str
    ours: Callable
    truth: np.ndarray
    relative: bool
    tolerance: float
    speed_up: float
    peers: list[tuple[str, str]]  # each peer, and its name for the job


def ask(peer, name, job):
    """The peer's version, setting, seconds and answers, or None if it is not installed."""
    if peer == "actuar":
        command = ["Rscript", HERE / "peer_actuar.R"]
    else:
        home = Path(os.environ.get("PEERS", Path.home() / ".cache" / "risktheory-peers"))
        python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        command = [python, HERE / "peer_python.py", peer]
    if not shutil.which(command[0]):
        return None
    words = [*command, name, job.tolerance, *job.truth]
    run = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, text=True)
    if run.returncode == MISSING:
        return None
    run.check_returncode()
    version, setting, seconds, *values = run.stdout.splitlines()
    return version, setting, float(seconds), np.array(values, float)


def compare(job):
    """Rows for the table of all results, and the job's row in the table of targets."""

    def error(values):
        return (abs(values - job.truth) / (job.truth if job.relative else 1)).max()

    seconds, values = stopwatch.median(job.ours)
    rows = [[job.title, "**risktheory**", "defaults", duration(seconds), f"{error(values):.1e}"]]
    rivals, missing = [], False
    for peer, name in job.peers:
        if answer := ask(peer, name, job):
            version, setting, taken, theirs = answer
            rows.append(["", f"{peer} {version}", setting, duration(taken), f"{error(theirs):.1e}"])
            rivals.append((max(error(theirs), job.tolerance), taken, peer))
        else:
            rows.append(["", peer, "missing", "", ""])
            missing = True
    target = f"{job.speed_up:g} times faster, error under {job.tolerance:.0e}"
    if missing:
        return rows, [job.title, target, "a peer is missing", "not judged"]
    _, taken, peer = min(rivals)
    met = taken / seconds >= job.speed_up and error(values) < job.tolerance
    ratio = f"{taken / seconds:,.{int(taken < 100 * seconds)}f}"
    return rows, [job.title, target, f"{ratio} times as fast as {peer}", verdict(met)]


def tables(jobs):
    results, targets = zip(*map(compare, jobs), strict=True)
    text = table(["Job", "Target", "Result", "Verdict"], targets) + "\n\n"
    text += table(["Job", "Tool", "Setting", "Time", "Error"], sum(results, []))
    return text.replace("e-0", "e-")


def totals():
    def risk_measures(family, **parameters):
        S = rt.Compound(rt.Poisson(mean=200), family(**parameters))
        return rt.measures.value_at_risk(S, LEVEL), rt.measures.tail_value_at_risk(S, LEVEL)

    def large():
        S = rt.Compound(rt.Poisson(mean=100_000), rt.Lognormal(mu=7, sigma=1.5))
        return rt.measures.value_at_risk(S, LEVEL)

    def lognormal_sf(z):
        return special.erfc((np.log(z) - 7) / (1.5 * 2**0.5)) / 2

    everyone = "gemact", "aggregate", "actuar"
    exponential = Job(
        "Poisson(200), exponential",
        partial(risk_measures, rt.Exponential, mean=500),
        independent.poisson_exponential(200, 500, LEVEL),
        relative=True,
        tolerance=1e-6,
        speed_up=3,
        peers=[(peer, "exponential") for peer in everyone],
    )
    weibull = exponential._replace(
        title="Poisson(200), Weibull",
        ours=partial(risk_measures, rt.Weibull, shape=0.7, scale=400),
        truth=independent.poisson_by_inversion(200, lambda z: np.exp(-((z / 400) ** 0.7)), LEVEL),
        peers=[(peer, "weibull") for peer in everyone],
    )
    lognormal = Job(
        "Poisson(100000), lognormal",
        large,
        independent.poisson_by_inversion(100_000, lognormal_sf, LEVEL)[:1],
        relative=True,
        tolerance=1e-5,
        speed_up=30,
        peers=[("gemact", "large"), ("aggregate", "large")],
    )
    return tables([exponential, weibull, lognormal])


def ruin():
    def psi(family, loading, capitals, **parameters):
        model = rt.CramerLundberg(family(**parameters), claim_rate=1, loading=loading)
        return model.ruin_probability(capitals)

    lomax = Job(
        "Lomax(2, 1)",
        partial(psi, rt.Lomax, 0.1, np.arange(101), shape=2, scale=1),
        independent.lomax_ruin(0.1, np.arange(101)),
        relative=False,
        tolerance=1e-6,
        speed_up=100,
        peers=[("actuar", "lomax")],
    )
    bounds = lomax._replace(title="Lomax(2, 1), against bounds", peers=[("actuar", "bounds")])
    capitals = np.linspace(0, 50, 1000)
    erlangs = [
        lomax._replace(
            title=f"Erlang({phases})",
            ours=partial(psi, rt.Gamma, 0.2, capitals, shape=phases, rate=phases),
            truth=independent.erlang_ruin(phases, 0.2, capitals),
            speed_up=speed_up,
            peers=[("actuar", f"erlang{phases}")],
        )
        for phases, speed_up in [(4, 3), (50, 50)]
    ]
    return tables([bounds, lomax, *erlangs])
