"""Ripples in a total that are too fine for a grid to show.

If every claim is near 1,000, the total has a peak near each multiple of 1,000. Two grids with
longer steps both smooth the peaks away, and agree with each other though both are wrong. So ripples
are sought in the claims. One of period T is present where the characteristic function
φ(ω) = E[exp(iωX)] comes back near 1 at ω = 2π / T. In the total its strength is at most P_N(|φ|),
and it moves the distribution function by at most about that, times T / 2, times the density.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from risktheory._laws.discrete import fewer_edges
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging
from risktheory._totals.atoms import FINEST_SPAN, common_span, peaks
from risktheory._totals.fourier_lattice import Summand, Summands

# All are chosen.
_CELLS, _PADDING = 2048, 4  # of the FFT that looks for periods, down to 1/512 of the claims' range
_BULK = 0.05  # that range leaves out this share of the claims
_LEAST_PEAK = 0.5  # a lower |φ| dies away within the few claims that every grid shows
_MOST_PEAKS, _MOST_TERMS = 8, 8  # for each term; and the terms, with most claims, that are searched
_ROUND_NUMBERS = np.outer(10.0 ** np.arange(7), [1, 2, 2.5, 5]).ravel()  # that samples heap on
_PIECES = 8  # a panel of the claims' law is cut into this many, each taken as uniform
_FAINT = 1e-12  # a weaker ripple is dropped
_RARE = 1e-9  # a claim is taken to end where this share lies above
_STEPS_PER_PERIOD = 3  # the finer of two grids needs at least this many to show a ripple
_KEPT = 20  # a step h takes up to (ωh)⁴ / 40 from each claim's |φ|; this keeps half of n claims'


class Ripple(NamedTuple):
    period: float
    strength: float
    fading: float  # a total x takes many claims, which leave a strength of at most exp(-fading x)


class _Transform:
    """The characteristic function of one claim, at any frequency."""

    def __init__(self, summand: Summand) -> None:
        self._summand = summand

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """Centres, widths and probabilities. An atom is a piece of no width."""
        summand, (values, masses) = self._summand, self._summand.atoms
        knots = summand.knots[: np.count_nonzero(summand.tails > _FAINT * summand.positive) + 1]
        knots = fewer_edges(knots, values, masses)
        felt = masses * masses.size > _RARE * summand.positive
        values, masses = values[felt], masses[felt]
        if summand.claims._is_discrete:
            return values, np.zeros_like(values), masses
        places = np.arange((knots.size - 1) * _PIECES + 1) / _PIECES
        edges = np.interp(places, np.arange(knots.size), knots)
        shares = np.diff(-summand.sf(edges) - summand.atoms_up_to(edges))
        centres, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        return np.r_[values, centres], np.r_[0 * values, widths], np.r_[masses, shares]

    def __call__(self, period: float) -> complex:
        centres, widths, masses = self._pieces
        return complex(masses @ (np.exp(2j * np.pi * centres / period) * np.sinc(widths / period)))

    def periods(self) -> list[float]:
        """Those at which φ peaks higher than at any longer period."""
        summand, (values, masses) = self._summand, self._summand.atoms
        if not summand.positive:
            return []
        top = summand.amount_at(_BULK)
        step, knots = top / _CELLS, summand.knots
        smooth = -summand.tails - summand.atoms_up_to(knots)
        cells = np.diff(np.interp(step * np.arange(-0.5, _CELLS + 1), knots, smooth))
        inside = (values <= top) & ((values > 0) | summand.is_fixed)
        places = np.round(np.maximum(values[inside], 0) / step).astype(int)
        cells += np.bincount(places, masses[inside], cells.size)
        spectrum = scipy.fft.rfft(cells / cells.sum(), _PADDING * _CELLS)[: _CELLS * _PADDING // 4]
        # A fixed count does not care where the claims' lattice starts, so the phase is free.
        part = np.abs if summand.is_fixed else np.real
        tops = peaks(heights := part(spectrum))
        tops = tops[heights[tops] > _LEAST_PEAK]
        tops = tops[heights[tops] >= np.maximum.accumulate(heights[tops])][:_MOST_PEAKS]
        longest = _PADDING * top

        def summit(k: float) -> float:
            return scipy.optimize.minimize_scalar(
                lambda k: -part(self(longest / k)), bounds=(k - 1, k + 1), options={"xatol": 1e-7}
            ).x

        return [longest / summit(k) for k in tops.tolist()]


class Ripples:
    """The ripples of a total's smooth remainder."""

    @averaging()
    def __init__(self, summands: Summands) -> None:
        self._summands, self._found = summands, []
        parts, exact = summands.parts, summands.exact
        transforms = [_Transform(part) for part in parts]
        busiest = np.argsort([-part.expected for part in parts])[:_MOST_TERMS]
        periods = [period for i in busiest for period in transforms[i].periods()]
        for period in periods + _lattice_periods(parts, exact.complete):
            if exact.span and period < 1.5 * exact.span:  # these steps are put back exactly
                continue
            log_strength, fading = 0.0, math.inf
            for part, transform in zip(parts, transforms, strict=True):
                size = min(max(abs(transform(period)), _FAINT), 1.0)
                log_strength += part.counts._log_pgf(np.array([size - 1]))[0]
                if part.positive:
                    fading = min(fading, -math.log(size) / part.amount_at(_RARE))
                if log_strength < math.log(_FAINT):
                    break
            if (strength := math.exp(log_strength) - exact.mass) > _FAINT:
                self._found.append(Ripple(period, strength, fading))

    def missed(self, x: Array, values: Array, finest: float) -> Array:
        """The error at x from ripples that neither this grid nor the next can show.

        Row 0 is for those that show once the step is `finest` times this one, and row 1 the rest.
        """
        errors, step = np.zeros((2, x.size)), x[1] - x[0]
        if not self._found:
            return errors
        origin = self._summands.origin
        claims = max(self._summands.claims, (origin + x[-1]) / self._summands.typical)
        steps_per_period = max(_STEPS_PER_PERIOD, 2 * math.pi * (claims / _KEPT) ** 0.25)
        for period, strength, fading in self._found:
            if (needed := period / steps_per_period) < step / 2:
                left = np.minimum(strength, np.exp(-fading * (x + origin)))
                row = errors[int(needed < finest * step)]
                np.maximum(row, left * period / 2 * abs(np.gradient(values, step)), out=row)
        return errors


def _lattice_periods(parts: Sequence[Summand], all_listed: bool) -> list[float]:
    """The span of the atoms, which all terms may share, and for a sample its round multiples."""
    values = np.concatenate([part.atoms[0] for part in parts])
    if not values.any():
        return []
    span = common_span(values, FINEST_SPAN)
    if all_listed:
        return [span] if span else []
    periods = (span or 1.0) * _ROUND_NUMBERS
    return periods[periods <= values.max()].tolist()
