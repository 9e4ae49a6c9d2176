"""Ask a composed model many questions, and judge each answer against the oracle.

`python tests/support/sweep.py FIRST LAST` prints the faults and slow calls of those seeds.
"""

import pickle
import sys
import time
import traceback
import warnings
from typing import NamedTuple

import composed_models as composed
import numpy as np
import risktheory as rt
import sweep_law_topics
import sweep_ruin_topics
from scipy import stats
from sweep_questions import about_dependence, about_prices, about_ruin, about_the_law

NAMES = {name: getattr(rt, name) for name in rt.__all__}
NAMES |= {"np": np, "stats": stats, "pickle": pickle, "own": composed.own}
TOPICS = [*sweep_law_topics.TOPICS, *sweep_ruin_topics.TOPICS]
TOPICS_EACH = 3  # besides the questions that every model gets


class Outcome(NamedTuple):
    verdict: str  # right, said so, wrong or crash
    seconds: float
    report: str


def questions(seed):
    """A model's code, and those of its questions that the oracle can answer."""
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        model = composed.model(rng)
        asked = [*about_the_law(rng, model), *about_prices(rng, model), *about_ruin(rng, model)]
        if rng.random() < 0.15:
            asked += about_dependence(rng, model)
        for topic in rng.choice(TOPICS, TOPICS_EACH, replace=False):
            asked += topic(rng, model)
    return model.code, [q for q in asked if not np.isnan([q.low, q.high]).any()]


def judge(question, names, code):
    """One call's outcome. The first call to need X also pays for making it."""
    began = time.process_time()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            if "X" not in names:
                names["X"] = eval(code, names)
            got = float(eval(question.call, names))
        verdict = "right" if question.low <= got <= question.high else "wrong"
    except Exception as error:
        ours = isinstance(error, rt.AccuracyWarning) or is_a_refusal(error)
        verdict, got = "said so" if ours else "crash", f"{type(error).__name__}: {error}"
    wanted = f"{question.low:.10g} to {question.high:.10g}"
    report = f"X = {code}\n  {question.call}\n  gave {got}; wanted {wanted}"
    return Outcome(verdict, time.process_time() - began, report)


def is_a_refusal(error):
    """A ValueError that the package raised on purpose, and not one from numpy or scipy."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    deliberate = last.filename.startswith(rt.__path__[0]) and last.line.startswith("raise")
    return isinstance(error, ValueError) and deliberate


def run(seed):
    code, asked = questions(seed)
    names = dict(NAMES)
    return [judge(question, names, code) for question in asked]


def described(seed, outcome):
    return f"seed {seed}: {outcome.verdict}, {outcome.seconds:.1f} s\n  {outcome.report}"


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        for outcome in run(seed):
            if outcome.verdict != "right" or outcome.seconds > 1:
                print(described(seed, outcome), flush=True)
