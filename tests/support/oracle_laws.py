"""Laws worked out the slow and obvious way, with no code from the package.

A law is a table of atoms and some continuous pieces, each a stretch of a scipy law that has been
shifted and scaled. Limits, deductibles and covers are piecewise linear, so they are exact. A total
comes from one plain FFT, and is only as good as its grid: `sweep.py` compares three grids.
Every amount is zero or more.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

INF = math.inf
NOISE = 1e-13  # the rounding error in the probabilities of a total
NODES, WEIGHTS = np.polynomial.legendre.leggauss(6)


def tidy(x, size):
    """What a person would write for the result of sums of decimals of this size."""
    short = round(x, 12 - math.ceil(math.log10(size))) if 0 < size < INF else x
    return short if abs(short - x) <= 4e-15 * size else x  # more than rounding: x has more digits


class Curve(NamedTuple):
    """A continuous law: its survival function, and points between which that is smooth."""

    sf: Callable
    knots: np.ndarray


def curve(frozen):
    low, high = frozen.support()
    body = frozen.ppf(np.linspace(0.01, 0.99, 30))
    ladder = (body[-1] - body[0]) * 2 ** (np.arange(-120, 600) / 3)
    start = low if low > -INF else body[0] - 10 * (body[-1] - body[0])
    around = np.median(body) + (body[-1] - body[0]) * np.linspace(-3, 3, 60)
    corner = frozen.ppf(0.3)  # of the triangular law
    knots = np.r_[start, corner, body, around, start + ladder, high - ladder[:120], high]
    # A few of scipy's formulas give NaN where their tail has long underflowed.
    return Curve(
        lambda y: np.nan_to_num(frozen.sf(y)),
        knots[(knots >= start) & (knots <= high) & np.isfinite(knots)],
    )


class Piece(NamedTuple):
    """The amount a + bY, on the outcomes where low < Y ≤ high."""

    weight: float
    Y: Curve
    low: float = -INF
    high: float = INF
    a: float = 0.0
    b: float = 1.0

    def between(self, low, high):
        return self.weight * (self.Y.sf(low) - self.Y.sf(high))

    def sf(self, x):
        return self.between(np.clip((x - self.a) / self.b, self.low, self.high), self.high)


@dataclass(frozen=True)
class Law:
    values: tuple = ()
    masses: tuple = ()
    pieces: tuple = ()
    index: float = INF  # moments below this order are finite
    rate: float = INF  # the mgf is known below this
    reach: float = INF  # beyond this amount only the mean is right
    exact: bool = True  # no grid was used
    terms: tuple = ()  # of a total: (Count, Law) pairs, which give its variance and mgf
    smeared: float = 0.0  # the probability in the steps that a grid has spread out
    step: float = 0.0  # how far it has spread them
    grain: float = 0.0  # of a total of atoms: the least of them, so its steps are no further apart

    def sf(self, x):
        x, order = np.asarray(x, float), np.argsort(self.values)
        above = np.r_[np.cumsum(np.take(self.masses, order)[::-1])[::-1], 0] if order.size else [0]
        atoms = np.take(above, np.searchsorted(np.sort(self.values), x, "right"))
        with np.errstate(all="ignore"):
            return atoms + sum(piece.sf(x) for piece in self.pieces)

    def doubt(self, x):
        """How far the sf at x may be off because a grid has made slopes of its steps.

        Within its first cell a grid knows no shape at all.
        """
        fall = float(self.sf(max(x - self.step, 0)) - self.sf(x + self.step))
        return fall if x < self.step else min(self.smeared, fall)

    def bent_area(self):
        """How far those slopes may move the area under g(sf), for each unit of g's curvature.

        A step of height d, spread over a length h, moves it by d² h / 12.
        """
        x = self.knots
        falls = self.sf(np.maximum(x - self.step, 0)) - self.sf(x + self.step)
        return self.step / 12 * float(-np.diff(self.sf(x)) @ np.minimum(falls, self.smeared)[1:])

    def money(self, chance):
        """The error to allow in a premium, if probabilities may be off by this share."""
        rounding = 0 if self.exact else NOISE * min(self.knots[-1], self.reach, 100 * self.typical)
        return chance * self.typical * float(self.sf(0)) + rounding

    def drift(self, x):
        """How far from x the amount may truly lie that has the sf of x, for the same reason."""
        fall = float(self.sf(max(x - self.step, 0)) - self.sf(x + self.step))
        return self.step * min(self.smeared / fall, 1) if fall > 0 else 0.0

    @cached_property
    def knots(self):
        ends = [p.a + p.b * np.clip(p.Y.knots, p.low, p.high) for p in self.pieces]
        knots = np.unique(np.concatenate([[0], self.values, *ends]))
        return knots[knots >= 0]

    @cached_property
    def _nodes(self):
        return self._nodes_between(self.knots)

    def _nodes_between(self, edges):
        half = np.diff(edges)[:, None] / 2
        x = (edges[:-1, None] + half * (1 + NODES)).ravel()
        sf = self.sf(x)
        return x[sf > 0], (half * WEIGHTS).ravel()[sf > 0], sf[sf > 0]

    def expect(self, slope, edges=()):
        """E[g(X)] - g(0), where `slope` is the derivative of g, and smooth between the `edges`."""
        edges = np.maximum(edges, 0)
        x, weights, sf = (
            self._nodes_between(np.union1d(self.knots, edges)) if edges.size else self._nodes
        )
        return float(weights @ (slope(x) * sf))

    def distorted(self, g):
        """g may be steep at zero, so the panels shrink towards the end of each piece."""
        ends = [p.a + p.b * p.high for p in self.pieces if p.high < INF]
        near_ends = np.outer(ends, 1 - 2.0 ** -np.arange(40)).clip(0)
        _, weights, sf = self._nodes_between(np.union1d(self.knots, near_ends))
        return float(weights @ g(np.minimum(sf, 1)))

    @cached_property
    def mean(self):
        return sum(N.mean * X.mean for N, X in self.terms) or self.expect(np.ones_like)

    @cached_property
    def var(self):
        """NaN where the grid does not reach far enough to tell."""
        if self.index <= 2:
            return INF
        if self.terms:
            return sum(N.mean * X.var + N.var * X.mean**2 for N, X in self.terms)
        if self.reach < INF:
            return math.nan
        return max(self.expect(lambda x: 2 * x) - self.mean**2, 0.0)

    def mgf(self, r):
        if self.terms:
            return math.prod(float(N.pgf(np.float64(X.mgf(r)))) for N, X in self.terms)
        if r >= self.rate:
            return INF
        # exp(r x) must change little between edges, even across a gap between two atoms.
        return 1 + self.expect(lambda x: r * np.exp(r * x), np.arange(700) / abs(r))

    def isf(self, q):
        """Roughly the amount that is passed with probability q. It only chooses where to ask."""
        return min(self.knots[np.argmax(self.sf(self.knots) <= q)], 0.9 * self.reach)

    @cached_property
    def typical(self):
        return min(self.mean / float(self.sf(0)), 0.2 * self.reach)

    def mapped(self, *segments):
        """The law of a + bX, where each (high, a, b) rules from the last `high` up to its own."""
        values, masses, pieces, low = [], [], [], -INF
        for high, a, b in segments:
            for x, mass in zip(self.values, self.masses, strict=True):
                if low < x <= high:
                    values.append(tidy(a + b * x, abs(a) + abs(b * x)))
                    masses.append(mass)
            for p in self.pieces:
                ends = max(p.low, (low - p.a) / p.b), min(p.high, (high - p.a) / p.b)
                if ends[0] >= ends[1] or (mass := float(p.between(*ends))) <= 0:
                    continue
                if b:
                    pieces.append(Piece(p.weight, p.Y, *ends, a + b * p.a, b * p.b))
                else:
                    values.append(tidy(a, abs(a)))
                    masses.append(mass)
            if high == INF:
                break
            low = high
        law = Law(tuple(values), tuple(masses), tuple(pieces), exact=self.exact)
        steepest = max(slope for _, _, slope in segments)
        law = replace(law, smeared=self.smeared, step=steepest * self.step)
        law = replace(law, grain=steepest * self.grain)
        if not b:
            return law
        return replace(law, index=self.index, rate=self.rate / b, reach=a + b * self.reach)

    def positive(self):
        """The law given that the amount is above zero."""
        share = float(self.sf(0))
        masses = [m / share * (x > 0) for x, m in zip(self.values, self.masses, strict=True)]
        pieces = [p._replace(weight=p.weight / share) for p in self.pieces]
        law = replace(self, masses=tuple(masses), pieces=tuple(pieces), terms=())
        return replace(law, smeared=min(self.smeared / share, 1))

    def lattice(self, step, size):
        """P(X > k step) for k below `size`, after sharing each amount between its neighbours."""
        grid = step * np.arange(size + 1)
        edges = np.union1d(grid, self.knots[self.knots < grid[-1]])
        offset = np.diff(edges) / 2 / math.sqrt(3)  # Gauss's rule of two points
        middle = (edges[1:] + edges[:-1]) / 2
        areas = np.diff(edges) * (self.sf(middle - offset) + self.sf(middle + offset)) / 2
        return np.add.reduceat(areas, np.searchsorted(edges, grid[:-1])) / step

    def stop_loss(self, d):
        return self.mapped((d, 0, 0), (INF, -d, 1)).mean


def mixture(laws, weights):
    pairs = list(zip(laws, weights, strict=True))
    return Law(
        tuple(x for law in laws for x in law.values),
        tuple(w * m for law, w in pairs for m in law.masses),
        tuple(p._replace(weight=w * p.weight) for law, w in pairs for p in law.pieces),
        index=min(law.index for law in laws),
        rate=min(law.rate for law in laws),
        reach=min(law.reach for law in laws),
        exact=all(law.exact for law in laws),
        smeared=sum(w * law.smeared for law, w in pairs),
        step=max(law.step for law in laws),
        grain=max(map(grain, laws)),
    )


class Count(NamedTuple):
    pgf: Callable
    mean: float
    var: float


def add_up(terms, step, size):
    """P(S > k step), from (pgf, P(X > k step)) pairs. Damping stops the tail wrapping round."""
    damping = np.exp(-7 * np.arange(4 * size) / size)
    spectrum = 1
    for pgf, above in terms:
        masses = -np.diff(above, prepend=1)
        spectrum = spectrum * pgf(np.fft.rfft(masses * damping[:size], 4 * size))
    return 1 - np.cumsum((np.fft.irfft(spectrum) / damping)[:size])


def ripples(claims, step):
    """Whether claims lie near a lattice. Their sum then has soft steps, which a grid flattens."""
    above = claims.lattice(step, 4096)
    transform = np.fft.rfft(np.r_[0, -np.diff(above)], 2**14)
    rises = [z - np.minimum.accumulate(z).clip(0) for z in (transform.real, abs(transform))]
    return np.max(rises) > 0.7 * above[0]  # it comes back nearly to its height at zero


def grain(X):
    return X.grain if X.pieces else min((x for x in X.values if x > 0), default=0)


def blur(N, X, step):
    """Sharing n claims moves their sum by step √n / 2. Half an atom hides its steps entirely."""
    return max(X.step, min(math.hypot(step, X.step) * math.sqrt(N.mean) / 2, grain(X) / 2))


def total(terms, level):
    """The sum of independent random sums. Each level makes the grid about twice as coarse."""

    def above(step, size):
        return add_up([(N.pgf, X.lattice(step, size)) for N, X in terms], step, size)

    mean = sum(N.mean * X.mean for N, X in terms)
    zero = math.prod(float(N.pgf(1 - X.sf(0))) for N, X in terms)
    spent = max(1e-11 * (1 - zero), NOISE)  # a smaller tail is dropped
    top = typical = 2 * max(mean, *(X.typical for _, X in terms))
    while top < 60 * typical and above(top / 1024, 1024)[-1] > spent:
        top *= 2
    inner = min(X.reach for _, X in terms)
    top = min(top, inner)
    # Steps of 1, 2 and 5 times a power of ten keep round amounts on the grid.
    rung = math.ceil(3 * math.log10(top / 2**15)) + level
    step = (1, 2, 5)[rung % 3] * 10.0 ** (rung // 3)
    sf = np.maximum(above(step, 2 ** math.ceil(math.log2(top / step)))[: int(top / step)], 0)
    x, sf = np.r_[0, step * (np.arange(sf.size) + 0.5)], np.r_[1 - zero, sf]
    far = sf[-1] if sf[-1] > spent or inner < INF else 0
    area = sum(N.mean * X.expect(np.ones_like) for N, X in terms)  # the mean, as the grids have it
    last = x[-1] + max(area - step * (sf[1:].sum() - sf[-1] / 2), 0) / far if far else 0

    def stepwise(X):  # a term far narrower than the step leaves the others' steps nearly sharp
        narrow = len(terms) > 1 and X.sf(8 * step) < X.sf(0) / 2
        return np.float64(1 if narrow else min(sum(X.masses) + X.smeared, 1))

    on_atoms = math.prod(float(N.pgf(stepwise(X))) for N, X in terms)
    heavy = any(X.rate == 0 for _, X in terms)
    return Law(
        (0, last),
        (zero, far),
        (Piece(1, Curve(lambda y: np.interp(y, x, sf - sf[-1]), x)),),
        index=min(X.index for _, X in terms),
        rate=0 if heavy or far else 10 / top,
        reach=x[-1] if far else INF,
        exact=False,
        terms=tuple(terms),
        smeared=1 if any(ripples(X, step) for _, X in terms) else max(on_atoms - zero, 0),
        step=max(step, *(blur(N, X, step) for N, X in terms)),
        grain=min(grain(X) for _, X in terms),
    )


def ruin_up_to(claims, loading, u, size):
    """Beekman's formula: a geometric number of ladder heights. ψ in the middle of `size` steps."""
    step = u / (size - 0.5)
    areas = claims.lattice(step / 2, 4 * size) * step / 2
    above = 1 - np.cumsum(areas)[::2] / claims.mean  # a ladder height's sf, at cell edges
    return add_up([(lambda z: loading / (1 + loading - z), above)], step, 2 * size)[:size]


def ultimate_ruin(claims, loading, u, size):
    return ruin_up_to(claims, loading, u, size)[-1]


def discrete_ruin(claims, premium, u, periods, cells):
    """ψ by conditioning on the first period. NaN if `periods` is infinite and it never settles."""
    step = premium / cells
    size = cells * (math.ceil(u / premium) + min(periods, 40) + 1)
    above = claims.lattice(step, size + cells)
    length = 2 ** math.ceil(math.log2(2 * size + cells))
    spectrum, psi = np.fft.rfft(-np.diff(above, prepend=1), length), np.zeros(size)
    for _ in range(min(periods, 400)):
        later = np.fft.irfft(spectrum * np.fft.rfft(psi, length))[cells : size + cells]
        psi, before = above[cells:] + later, psi
        if periods == INF and abs(psi - before).max() < 1e-9:
            break
    beyond = claims.stop_loss(size * step) / premium  # a rare, huge claim may come at any time
    if periods == INF and max(abs(psi - before).max(), psi[-2 * cells] / 100, beyond / 1e4) > 1e-8:
        return math.nan
    return np.interp(u, step * (np.arange(size) + 0.5), psi)
