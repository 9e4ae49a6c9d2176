"""Whether the amounts can support a claim law: are there enough, and were they cut off?"""

import math

import numpy as np
from numpy.typing import NDArray

from risktheory._numerics.checks import Array
from risktheory._numerics.formatting import counted
from risktheory._study.findings import PASSED, STOP, WARNING, Check, amount

# These are chosen margins.
FEWEST_CLAIMS, _FEW_CLAIMS = 30, 50  # below which the study stops, and warns
_NEIGHBOURS = 5  # a tie is set against those at so many distinct amounts next to it
_CAP, _PILE = 3, 5  # times their ties that suggest a cap: at the largest amount, and lower down
_PILES_SHOWN = 3
_LARGE = 0.9  # piles are looked for above this quantile
_SAME = 1e-9  # amounts within this share of the limit have reached it


def enough_claims(used: Array, everything: Array, threshold: float) -> Check:
    name, finding = "Number of claims", f"The sizes rest on {counted(used.size, 'claim')}."
    if zeros := int(np.sum(everything == 0)):
        finding += f" Left out as zero: {zeros:,}."
    if small := everything.size - used.size - zeros:
        share = 1 - used.sum() / everything.sum()
        finding += (
            f" Left out as below {amount(threshold)}: {small:,}, with {share:.0%} of the money."
        )
    if used.size < FEWEST_CLAIMS:
        needed = f"A law for their sizes needs at least {FEWEST_CLAIMS}."
        return Check(name, STOP, f"Too few claims. {finding} {needed}")
    if used.size < _FEW_CLAIMS:
        return Check(name, WARNING, f"{finding} So few say little about the large ones.")
    return Check(name, PASSED, finding)


def cut_off_at(amounts: Array, limit: float) -> float:
    """The amount from which claims are only known to be at least so large; inf if none is."""
    values, ties = np.unique(amounts, return_counts=True)
    if values[-1] >= limit * (1 - _SAME):
        return float(values[-1])
    usual = np.sort(ties[-1 - _NEIGHBOURS : -1])[-2:]  # the highest may be a lower cap
    return float(values[-1]) if usual.size and ties[-1] >= _CAP * usual[0] else math.inf


def caps(amounts: Array, limit: float) -> Check:
    name, n = "Ties at a cap", amounts.size
    values, ties = np.unique(amounts, return_counts=True)
    largest = values[-1]
    if largest > limit * (1 + _SAME):
        return Check(
            name,
            STOP,
            f"The stated limit is {amount(limit)}, but the file has "
            f"{counted(int(np.sum(amounts > limit)), 'claim')} above it, up to {amount(largest)}. "
            "Correct the limit, or the amounts.",
        )
    at_top = f"{ties[-1]:,} of the {n:,} claims equal the largest, {amount(largest)}."
    at_limit = largest >= limit * (1 - _SAME)
    if not at_limit and cut_off_at(amounts, limit) < math.inf:
        remedy = f"If that is the policy limit, set limit={largest:.12g}."
        if limit == math.inf:
            return Check(name, STOP, f"{at_top} They seem to have been cut off. {remedy}")
        guess = f"They are taken as cut off, so the cost from there to {amount(limit)} is a guess."
        return Check(name, WARNING, f"{at_top} {guess} {remedy}")
    piles = [
        f"{ties[i]:,} claims equal {amount(values[i])}"
        for i in np.flatnonzero((values >= np.quantile(amounts, _LARGE)) & (ties >= _PILE))[::-1]
        if i < values.size - 1 and ties[i] >= _PILE * _ties_beside(ties[:-1], int(i))
    ]
    if piles:
        return Check(
            name,
            WARNING,
            f"Among the large claims, {'; '.join(piles[:_PILES_SHOWN])}. Such ties may be the "
            "limits of some policies, or standard estimates. They are taken as exact, so the "
            "advice holds only while those limits or estimates do.",
        )
    if at_limit:
        reached = f"{ties[-1]:,} of the {n:,} claims reached the limit, {amount(limit)}."
        return Check(name, PASSED, f"{reached} The fit takes them as at least that large.")
    return Check(name, PASSED, f"Claims do not pile up at the largest, {amount(largest)}.")


def _ties_beside(ties: NDArray[np.intp], i: int) -> float:
    beside = np.r_[ties[max(i - _NEIGHBOURS, 0) : i], ties[i + 1 : i + 1 + _NEIGHBOURS]]
    return float(beside.mean()) if beside.size else math.inf
