"""Whether the model could have produced the file: its total, its largest claims, its top layer.

A model that makes the file too cheap stops the study. One that makes it too dear gets a warning,
unless it doubles the cost.
"""

import math

import numpy as np
from scipy import special

from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array
from risktheory._numerics.formatting import counted
from risktheory._study.claim_law import FEWEST_IN_TAIL, ClaimLaw, spliced
from risktheory._study.findings import (
    NOT_CHECKED,
    PASSED,
    RARE,
    STOP,
    WARNING,
    Check,
    amount,
    figure,
)
from risktheory._study.period import Calendar
from risktheory._study.yearly_total import YearlyTotal

# These are chosen margins.
_LOW, _HIGH = 0.9, 1.25  # the model's yearly total over the file's, for a warning
_FAR_TOO_LOW, _FAR_TOO_HIGH = 0.75, 2  # and for a stop
_LARGEST = 10  # claims that are looked at one by one; the top layer starts at the next
_UNLIKELY = 0.005  # in place of RARE: a law fitted to these very claims makes them look likelier
_NAMED = 0.05  # once the check has failed, it names the claims with a chance below this
_LAYER_RATIO = 1.5  # a smaller difference in the cost of the layer is passed over
_FILES, _SEED = 4000, 0  # simulated files, for the chance of the layer's cost
_UNSEEN = 0.25  # the share of the yearly total that may lie above the largest claim
_OTHER_TAILS = (100, 50, 30, 20, 15, FEWEST_IN_TAIL)  # claims, tried for a remedy


def size_checks(model: ClaimLaw, amounts: Array, rate: float, loading: float) -> list[Check]:
    ordered, law = np.sort(amounts)[::-1], model.as_recorded()
    return [
        average_year(law, ordered, rate, loading),
        largest_claims(law, ordered),
        top_layer(law, ordered),
        beyond_the_file(model, ordered),
    ]


def remedy(amounts: Array, limit: float, rate: float, loading: float) -> str:
    """Another start for the tail with which no check of the sizes stops, if there is one."""
    ordered = np.sort(amounts)[::-1]
    found = []
    for start in (ordered[size] for size in _OTHER_TAILS if size < ordered.size):
        model = spliced(amounts, start, limit)
        checks = size_checks(model, amounts, rate, loading)
        if model.tail_from < math.inf and all(check.outcome != STOP for check in checks):
            found.append((sum(check.outcome == WARNING for check in checks), start))
    if found:
        return f"With tail_from={min(found)[1]:.12g}, none of the checks of the sizes stops."
    first = "State the limit, if there is one. " if limit == math.inf else ""
    return (
        f"No other start of the tail that was tried gets past these checks. {first}Make sure that "
        "the largest claims are real. As a last resort, "
        f"tail_from={ordered[0]:.12g} uses the observed claims alone."
    )


def average_year(law: Risk, ordered: Array, rate: float, loading: float) -> Check:
    name, modelled, observed = "Yearly total", rate * law.mean(), rate * ordered.mean()
    if modelled == math.inf:
        infinite = "The fitted tail is so heavy that, with no limit, its mean is infinite."
        return Check(name, STOP, f"{infinite} The file gives {amount(observed)} a year.")
    ratio = modelled / observed
    finding = f"The model gives {amount(modelled)} a year, and the file {amount(observed)}."
    if ratio < _LOW:
        finding += f" The largest claim alone is {ordered[0] / ordered.sum():.0%} of the file."
    if (1 + loading) * ratio <= 1:
        return Check(name, STOP, f"{finding} The premium would not pay the observed claims.")
    if _LOW <= ratio <= _HIGH:
        return Check(name, PASSED, finding)
    finding += f" The model is {abs(ratio - 1):.0%} {'higher' if ratio > 1 else 'lower'}."
    return Check(name, WARNING if _FAR_TOO_LOW <= ratio <= _FAR_TOO_HIGH else STOP, finding)


def largest_claims(law: Risk, ordered: Array) -> Check:
    """The j-th largest claim is x or more if a binomial number of j or more claims reach x."""
    name, top, n = "Largest claims", ordered[:_LARGEST], ordered.size
    reaching = np.minimum(np.asarray(law.sf(top)) + np.asarray(law.pmf(top)), 1)
    chances = special.bdtrc(np.arange(top.size), n, reaching)
    j = int(chances.argmin())
    if chances[j] >= _UNLIKELY:
        return Check(
            name,
            PASSED,
            f"The largest is {amount(top[0])}. The model gives a file of this size a chance of "
            f"{chances[0]:.0%} of holding one so large.",
        )
    j = int(np.flatnonzero(chances < _NAMED)[-1])
    sizes = amount(top[j]) + (f" to {amount(top[0])}" if top[0] > top[j] else "")
    return Check(
        name,
        STOP,
        f"The law misses the {counted(j + 1, 'claim')} of {sizes}. In a file of this size it "
        f"expects {figure(n * reaching[j], 2)} claims of {amount(top[j])} or more.",
    )


def top_layer(law: Risk, ordered: Array) -> Check:
    """What a reinsurer would have paid above a high retention, against simulated files."""
    name, lower = "Top layer", ordered[_LARGEST:][ordered[_LARGEST:] < ordered[0]]
    if not lower.size:
        return Check(name, NOT_CHECKED, "The amounts are nearly all the same.")
    start, n = float(lower[0]), ordered.size
    observed, modelled = np.maximum(ordered - start, 0).sum(), n * float(law.stop_loss(start))
    finding = (
        f"The parts of claims above {amount(start)} add up to {amount(observed)} in the file. "
        f"The model expects {amount(modelled)}."
    )
    if 1 / _LAYER_RATIO <= modelled / observed <= _LAYER_RATIO:
        return Check(name, PASSED, finding)
    costs = _layer_costs(law, start, n)
    if observed > modelled and np.mean(costs >= observed) < _UNLIKELY:
        return Check(name, STOP, f"{finding} It would price reinsurance far too low.")
    if observed < modelled and np.mean(costs <= observed) < _UNLIKELY:
        return Check(name, WARNING, f"{finding} It would price reinsurance too high.")
    return Check(name, PASSED, f"{finding} Chance can explain the difference.")


def _layer_costs(law: Risk, start: float, n: int) -> Array:
    rng, reach = np.random.default_rng(_SEED), float(law.sf(start))
    counts = rng.binomial(n, reach, _FILES)
    levels = np.linspace(0, 1, _FILES, endpoint=False) + 0.5 / _FILES
    excesses = np.asarray(law.ppf(1 - reach * levels)) - start if reach else np.zeros(1)
    return np.array([rng.choice(excesses, count).sum() for count in counts])


def beyond_the_file(model: ClaimLaw, ordered: Array) -> Check:
    """How much of the price rests on claims larger than any that was seen."""
    name, largest = "Beyond the file", ordered[0]
    if model.tail_from == math.inf:
        return Check(
            name,
            WARNING,
            f"No tail was fitted, so the model says that no claim will ever exceed "
            f"{amount(largest)}. Unless that is the limit, the capital is too low.",
        )
    mean = model.law.mean()
    share = float(model.law.stop_loss(largest)) / mean if mean < math.inf else 1.0
    finding = f"{share:.0%} of the model's cost lies above the largest claim, {amount(largest)}."
    if share <= _UNSEEN:
        return Check(name, PASSED, finding)
    finding += " The file cannot test that part."
    if model.law.support()[1] == math.inf:
        return Check(name, STOP, f"{finding} State the most that one claim can cost, as limit=.")
    return Check(name, WARNING, f"{finding} It rests on the fitted tail and the stated limit.")


def worst_year(total: YearlyTotal, years: Calendar | None) -> Check:
    name = "Worst year"
    if years is None:
        return Check(name, NOT_CHECKED, "The file has no dates.")
    i = int(years.costs.argmax())
    chance = 1 - (1 - total.chance_above(years.costs[i])) ** years.costs.size
    finding = f"The claims of {years.steps[i]} cost {amount(years.costs[i])}."
    if chance >= RARE:
        return Check(name, PASSED, f"{finding} The model can produce such a year.")
    return Check(
        name,
        STOP,
        f"{finding} The model gives so bad a year almost no chance, so its capital would be too "
        "low. Find out what happened in that year. If it cannot recur, leave it out of the period.",
    )
