"""The outcomes of a total that need no grid.

A grid blurs jumps and corners. The jumps of a total come from outcomes in which every claim
falls on an atom, and its corners from outcomes in which just one claim does not. Both kinds have
exact formulas. What remains has two or more such claims, and is smooth enough for a grid.

These are the first terms of the convolution series of lesson 3, counting only the claims that
are off an atom. The R package actuar sums the whole series on a lattice: see the method
"convolution" on its help page `aggregateDist`.
"""

import math
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from risktheory._laws.counts import Count
from risktheory._laws.discrete import Discrete
from risktheory._laws.numerical_defaults import mass_at
from risktheory._laws.risk import Risk
from risktheory._laws.rounding import pull
from risktheory._numerics.checks import Array
from risktheory._totals.atoms import (
    FINEST_SPAN,
    Table,
    TooManyAtoms,
    common_span,
    convolve,
    random_sum,
)
from risktheory._totals.one_loose_claim import OneLooseClaim
from risktheory._totals.shifted_copies import Part

_FEW_CORNERS, _SLIGHT_CORNER = 100, 1e-4  # chosen: more corners, none more likely, go on grids
_SAME_END = 1e-9  # a chosen margin for rounding in the largest atom, relative to it
_MOST_CUT = 1e-13  # a table is cut only where an FFT's noise begins, which leaves less than this
_MOST_CORNERS = 5000  # for each term; a chosen limit, since each costs a call of the claims' law
# If not all atoms can be listed, this many are kept that hold this much probability, and this many
# times that of the median atom. All three are chosen.
_MOST_HEAVY, _HEAVY, _STANDS_OUT = 2, 0.01, 4


class Term(NamedTuple):
    """A random number of claims from one law. A total adds independent terms."""

    counts: Count
    claims: Risk


def _as_parts(table: Table, shifts: Array, weights: Array) -> list[Part]:
    values, masses = table
    if not values.size:
        return []
    return [Part(Discrete(values, masses / masses.sum()), shifts, weights * masses.sum())]


def _every_atom(values: Array, masses: Array) -> Table:
    return values, masses


def _heavy_atoms(values: Array, masses: Array) -> Table:
    """Zero, and the few atoms that stand out from a sample, as one at a limit does."""
    kept = values == 0
    if values.size:
        heaviest = np.argsort(np.where(kept, 0, masses))[-_MOST_HEAVY:]
        kept[heaviest] |= masses[heaviest] > max(_HEAVY, _STANDS_OUT * np.median(masses))
    return values[kept], masses[kept]


def _zero_alone(values: Array, masses: Array) -> Table:
    return values[values == 0], masses[values == 0]


class Exact:
    """The outcomes with no claim off an atom and, if `singles`, those with exactly one."""

    def __init__(self, terms: list[Term], slack: float) -> None:
        self._slack = slack
        for choose in _every_atom, _heavy_atoms, _zero_alone:
            self.tracked = [choose(*term.claims._atoms) for term in terms]
            self.complete = choose is _every_atom  # whether `atoms` lists every atom of the total
            with suppress(TooManyAtoms):
                self.atoms, others, left_out = self._tables(terms)
                break
        self.singles = others is not None
        self.loose = [
            self._loose(X, each) for (_, X), each in zip(terms, self.tracked, strict=True)
        ]
        slight = 0.0
        # If `alone`, the one loose claim has only zeros with it: slight corners go on the grids.
        self.alone = bool(others and self._has_slight_corners(terms, others))
        if others and self.alone:
            slight = sum(x * w[v > 0].sum() for x, (v, w) in zip(self.loose, others, strict=True))
            others = [(v[v == 0], w[v == 0]) for v, w in others]
        self._on_atoms = _as_parts(self.atoms, np.zeros(1), np.ones(1))
        self.parts, self._one_loose = list(self._on_atoms), []
        positive = all(X._support[0] >= 0 for _, X in terms)
        for term, tracked, table in zip(terms, self.tracked, others or [], strict=False):
            if table[0].size:
                parts = [Part(term.claims, *table), *_as_parts(tracked, table[0], -table[1])]
                counts = term.counts if positive else None
                self._one_loose.append(OneLooseClaim(parts, self._on_atoms, counts))
                self.parts += parts
        self.mass = sum(float(part.weights.sum()) for part in self.parts)
        discrete = all(term.claims._is_discrete for term in terms)
        self.is_discrete = self.complete and discrete
        self.span = None  # of the lattice that the total lies on, if that is too long to list
        if discrete and not self.complete:
            self.span = common_span(np.concatenate([X._atoms[0] for _, X in terms]), FINEST_SPAN)
        self.rest = 1 - self.mass
        if self.mass > 0.5:  # that difference may have lost its digits
            self.rest = slight + self._rest([term.counts for term in terms])
        self.floor = self.cut = left_out
        # A total that has no atoms may still have a table for one loose claim to add to.
        tables = [self.atoms] if self.atoms[0].size or not others else others
        values, masses = max(tables, key=lambda table: table[0].size)
        if values.size and self._has_atoms_past(values[-1], [term.counts for term in terms]):
            self.floor += min(masses[-1], _MOST_CUT)  # a smaller tail may lack atoms
            self.cut += min(masses[-1] * values.size, _MOST_CUT)  # roughly the most that it lacks

    def _has_slight_corners(self, terms: list[Term], others: list[Table]) -> bool:
        pairs = zip(terms, self.loose, strict=True)
        gridded = sum(N._support[1] for (N, _), loose in pairs if loose) > 1
        if not gridded or any(X._support[0] < 0 for _, X in terms):
            return False
        masses = [x * w[v > 0] for x, (v, w) in zip(self.loose, others, strict=True)]
        return bool((m := np.concatenate(masses)).size > _FEW_CORNERS and m.max() < _SLIGHT_CORNER)

    def _loose(self, claims: Risk, tracked: Table) -> float:
        """The chance of a claim off the tracked atoms, without subtracting a heavy one from 1."""
        values, masses = tracked
        if self.complete and claims._is_discrete:
            return 0.0
        if values.size and values[0] == claims._support[0]:
            return max(float(claims._sf(values[:1])[0] - masses[1:].sum()), 0.0)
        return max(1 - float(masses.sum()), 0.0)

    def _has_atoms_past(self, last: float, counts: list[Count]) -> bool:
        pairs = zip(counts, self.tracked, strict=True)
        end = sum(N._support[1] * each[-1] for N, (each, _) in pairs if each.size and each[-1])
        return bool(end - last > _SAME_END * abs(last))

    def _rest(self, counts: list[Count]) -> float:
        """The chance of two or more loose claims or, without `singles`, of one or more."""
        pairs = [(N, np.array([-loose])) for N, loose in zip(counts, self.loose, strict=True)]
        logs = [N._log_pgf(w)[0] for N, w in pairs]
        rest = -math.expm1(sum(logs))
        for i, (N, w) in enumerate(pairs if self.singles else []):
            alone = N._others()._log_pgf(w)[0] + sum(logs[:i]) + sum(logs[i + 1 :])
            rest += N._mean() * w[0] * math.exp(alone)
        return max(rest, 0.0)

    def _tables(self, terms: list[Term]) -> tuple[Table, list[Table] | None, float]:
        """The total's atoms; those that one loose claim of each term adds to; what is left out."""
        pairs = list(zip(terms, self.tracked, strict=True))
        sums = [random_sum(term.counts, tracked) for term, tracked in pairs]
        each, left_out = [table for table, _ in sums], sum(chance for _, chance in sums)
        nothing: Table = np.zeros(1), np.ones(1)
        before = list(accumulate(each[1:], convolve, initial=each[0]))
        if self.complete and all(term.claims._is_discrete for term in terms):
            return before[-1], None, left_out
        if sum(table[0].size for table in before) > _MOST_CORNERS * len(terms):
            return before[-1], None, left_out  # so many corners that each is slight
        after = list(accumulate(each[:0:-1], convolve, initial=nothing))[::-1]
        others = []
        for (term, tracked), left, right in zip(pairs, [nothing, *before], after, strict=False):
            (values, masses), _ = random_sum(term.counts._others(), tracked)
            loose = 0 if self.complete and term.claims._is_discrete else term.counts._mean()
            others.append(convolve(convolve(left, (values, loose * masses)), right))
        return before[-1], others, left_out

    def evaluate(self, method: str, x: Array) -> Array:
        """These outcomes' share of the `_cdf`, `_sf`, `_pdf` or `_expected_excess`."""
        x = pull(x, self.atoms[0], self._slack)
        shares = [part.evaluate(method, x) for part in self._on_atoms]
        shares += [term.evaluate(method, x) for term in self._one_loose]
        return sum(shares, np.zeros_like(x))

    def unlisted_jumps(self, least: float) -> Array:
        """Where one claim makes a jump that `atoms` leaves out, in parts likelier than `least`."""
        jumps = [
            np.add.outer(part.law._atoms[0], part.shifts[part.weights > least]).ravel()
            for part in ([] if self.complete else self.parts)
            if part.law._atoms[0].size * np.count_nonzero(part.weights > least) <= _MOST_CORNERS
        ]
        return np.concatenate([np.empty(0), *jumps])

    def mean(self) -> float:
        return sum(float(p.weights @ (p.shifts + p.law._mean())) for p in self.parts)

    def pmf(self, x: Array) -> Array:
        if not self.complete:
            return self.evaluate("_pmf", x)
        return mass_at(*self.atoms, pull(x, self.atoms[0], self._slack))
