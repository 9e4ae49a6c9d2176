"""Timing by the processor's clock. The peers' environment imports this too."""

import statistics
import time


def once(task):
    """The seconds of processor time that `task()` takes, and its result."""
    began = time.process_time()
    result = task()
    return time.process_time() - began, result


def median(task, budget=0.7):
    """The same, as the median of at least three runs after one to warm up."""
    first, result = once(task)
    repeats = min(max(3, int(budget / max(first, 1e-4))), 101)
    return statistics.median(once(task)[0] for _ in range(repeats)), result
