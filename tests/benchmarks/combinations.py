"""Features in combination: calls that could be slow, and the sweep of composed models."""

import json
import multiprocessing
import os
import re
import secrets
import sys
from collections import Counter
from contextlib import suppress
from functools import partial

import numpy as np
import stopwatch
import sweep
from alone import TARGETS, python
from report import ROOT, duration, table, verdict

MODELS = int(os.environ.get("SWEEP_MODELS") or 2000)
WHOLE_AMOUNTS = """
import pathlib, time, numpy as np, risktheory as rt
amounts = np.random.default_rng(9).gamma(3, 2500, 400).round()
began = time.process_time()
rt.Compound(rt.Poisson(mean=400), rt.Empirical(amounts)).ppf(0.995)
print(time.process_time() - began)
status = pathlib.Path("/proc/self/status")
print(status.read_text() if status.exists() else "")
"""


def cliffs():
    cases = json.loads((ROOT / "tests" / "reference_values.json").read_text(encoding="utf-8"))
    rows = []
    for case in cases:
        if case["topic"] == "cliffs":
            seconds, _ = stopwatch.median(partial(eval, case["call"], dict(sweep.NAMES)))
            rows.append([case["source"], "1 s", duration(seconds), verdict(seconds < 1)])
    output = python("-c", WHOLE_AMOUNTS)
    seconds, peak = float(output.split()[0]), re.search(r"VmHWM:\s*(\d+) kB", output)
    megabytes = int(peak[1]) * 1024 / 1e6 if peak else np.nan
    result, met = f"{duration(seconds)}, {megabytes:.0f} MB", seconds < 1 and megabytes < 200
    rows.append(["VaR of a total of 400 whole amounts", "1 s, 200 MB", result, verdict(met)])
    return table(TARGETS, rows)


def composed():
    """Sweep fresh seeds, or those from $SWEEP_FROM. Faults and slow calls are printed.

    Ctrl-C ends the sweep early, with the table of the models done so far.
    """
    first = int(os.environ.get("SWEEP_FROM") or 1000 * secrets.randbelow(10**6))
    seeds, verdicts, seconds = range(first, first + MODELS), Counter(), []
    models = 0
    with suppress(KeyboardInterrupt), multiprocessing.Pool() as pool:
        for seed, outcomes in zip(seeds, pool.imap(sweep.run, seeds), strict=True):
            for outcome in outcomes:
                verdicts[outcome.verdict] += 1
                seconds.append(outcome.seconds)
                if outcome.verdict in ("wrong", "crash") or outcome.seconds > 5 / 2:
                    print(sweep.described(seed, outcome), file=sys.stderr, flush=True)
            if (models := models + 1) % 100 == 0:
                print(f"{models:,} of {MODELS:,} models", file=sys.stderr, flush=True)
    quick = np.mean(np.array(seconds) < 1)
    rows = [
        ["Right", "", f"{verdicts['right']:,}", ""],
        ["A warning or a refusal", "", f"{verdicts['said so']:,}", ""],
        ["Wrong in silence", "none", verdicts["wrong"], verdict(not verdicts["wrong"])],
        ["Crashed", "none", verdicts["crash"], verdict(not verdicts["crash"])],
        ["Under a second", "99%", f"{quick:.2%}", verdict(quick >= 0.99)],
        ["Median", "", duration(np.median(seconds)), ""],
        ["Slowest", "5 s", duration(max(seconds)), verdict(max(seconds) <= 5)],
    ]
    heading = f"{len(seconds):,} calls on {models:,} models, from seed {first}."
    return f"{heading}\n\n{table(['Calls', *TARGETS[1:]], rows)}"
