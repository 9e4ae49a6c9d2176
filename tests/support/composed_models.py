"""Laws composed at random, each as a line of Python and as an oracle's `Law` on three grids."""

import math
from typing import NamedTuple

import numpy as np
import oracle_laws as oracle
from oracle_laws import INF, Count, Law, Piece, tidy
from scipy import special, stats

LEVELS = range(3)


class Model(NamedTuple):
    code: str
    laws: list


def pick(rng, *options):
    return options[rng.integers(len(options))]


def rounded(x, digits=3):
    return float(f"{x:.{digits}g}")


def each_level(function, *models):
    """`function` of the models' laws on each grid. Exact laws have only one."""
    if all(model.laws[0].exact for model in models):
        return [function(*(model.laws[0] for model in models))] * len(LEVELS)
    return [function(*(model.laws[level] for model in models)) for level in LEVELS]


class Own(stats.rv_continuous):
    """A user's own law, known only by its survival function."""

    def _sf(self, x):
        return (1 + x) ** -3.5

    def _cdf(self, x):
        return 1 - self._sf(x)


own = Own(a=0)


class Histogram(NamedTuple):
    edges: np.ndarray
    above: np.ndarray

    def curve(self):
        knots = np.interp(np.arange(0, self.edges.size, 1 / 8), range(self.edges.size), self.edges)
        knots = np.r_[knots, self.edges[-1] * (1 - 2.0 ** -np.arange(40))]
        return oracle.Curve(lambda y: np.interp(y, self.edges, self.above), knots)


def continuous(rng, s):
    """(code, its scipy twin, the order of the first infinite moment, where the mgf ends)."""
    k, tail = pick(rng, 0.5, 2, 3.5, 30), pick(rng, 1.4, 2.5, 4)
    sigma, c, xi = pick(rng, 0.25, 1, 1.5), pick(rng, 0.6, 1.5, 3), pick(rng, -0.5, 0, 0.3, 0.7)
    expon, gamma = stats.expon(0, s), stats.gamma(k, 0, s)
    bins = [5, 3, 0, 2], [0, 1, 2.5, 5, 10]
    options = [
        (f"Logistic(location={s}, scale={s}).excess(0)", stats.logistic(s, s), INF, 1 / s),
        (f"as_risk(own(scale={s}))", stats.lomax(3.5, 0, s), 3.5, 0),
        (f"as_risk(stats.invgauss(2, scale={s}))", stats.invgauss(2, 0, s), INF, 1 / (8 * s)),
        (
            f"as_risk({s} * stats.make_distribution(stats.weibull_min)(c=2))",
            stats.weibull_min(2, 0, s),
            INF,
            1 / s,
        ),
        (
            f"as_risk(stats.rv_histogram({bins}, density=False)(scale={s}))",
            Histogram(s * np.array(bins[1]), np.array([1, 0.5, 0.2, 0.2, 0])),
            INF,
            INF,
        ),
        (f"Exponential(mean={s})", expon, INF, 1 / s),
        (f"Gamma(shape={k}, rate=1 / {s})", gamma, INF, 1 / s),
        (f"Gamma(shape={k}, scale={s})", gamma, INF, 1 / s),
        (f"Lognormal(mu=np.log({s}), sigma={sigma})", stats.lognorm(sigma, 0, s), INF, 0),
        (f"Lomax(shape={tail}, scale={s})", stats.lomax(tail, 0, s), tail, 0),
        (f"Pareto(shape={tail}, minimum={s})", stats.pareto(tail, 0, s), tail, 0),
        (f"Weibull(shape={c}, scale={s})", stats.weibull_min(c, 0, s), INF, (c > 1) / s),
        (f"Uniform(low={s}, high=3 * {s})", stats.uniform(s, 2 * s), INF, INF),
        (f"Normal(mean={s}, sd={s} / 2).excess(0)", stats.norm(s, s / 2), INF, 1 / s),
        (
            f"PhaseType([1, 0], np.array([[-1, 1], [0, -1]]) / {s})",
            stats.gamma(2, 0, s),
            INF,
            1 / s,
        ),
        (
            f"GeneralisedPareto(shape={xi}, scale={s})",
            stats.genpareto(xi, 0, s),
            1 / xi if xi > 0 else INF,
            (xi <= 0) / s,
        ),
        (
            f"fit([1.5 * {s}, 2.5 * {s}], Exponential, threshold={s})",
            stats.expon(s, s),
            INF,
            1 / s,
        ),
        (f"as_risk(stats.beta({k}, 2, scale={s}))", stats.beta(k, 2, 0, s), INF, INF),
        (f"as_risk(stats.triang(0.3, scale={s}))", stats.triang(0.3, 0, s), INF, INF),
        (f"as_risk(stats.invgamma({tail}, scale={s}))", stats.invgamma(tail, 0, s), tail, 0),
        (
            f"as_risk(stats.burr12(2, {tail / 2}, scale={s}))",
            stats.burr12(2, tail / 2, 0, s),
            tail,
            0,
        ),
        (f"as_risk(stats.halfnorm(scale={s}))", stats.halfnorm(0, s), INF, 1 / s),
        (f"as_risk({s} * stats.Uniform(a=0, b=2))", stats.uniform(0, 2 * s), INF, INF),
        (
            f"as_risk(stats.truncate({s} * stats.Normal(), lb={s}))",
            stats.truncnorm(1, INF, 0, s),
            INF,
            1 / s,
        ),
    ]
    return pick(rng, *options)


def single(rng, unit):
    s, kind = rounded(unit * pick(rng, 0.1, 0.5, 1, 1, 2, 7, 30)), rng.random()
    if kind < 0.72:
        code, twin, index, rate = continuous(rng, s)
        curve = twin.curve() if isinstance(twin, Histogram) else oracle.curve(twin)
        law = Law(pieces=(Piece(1, curve),), index=index, rate=rate)
        return Model(code, [law.mapped((0, 0, 0), (INF, 0, 1))] * 3)
    if kind < 0.88:
        steps = sorted(rng.choice([0, 1, 2, 3, 5, 10, 25], pick(rng, 2, 3, 4), replace=False))
        values = [rounded(s * step, 6) for step in steps]
        masses = (
            (1 + rng.multinomial(20 - len(steps), [1 / len(steps)] * len(steps))) / 20
        ).tolist()
        code = f"Discrete({values}, {masses})"
    elif kind < 0.96:
        size, seed, digits = pick(rng, 5, 40, 300), rng.integers(1000), pick(rng, 1, 2, 12)
        sample = np.random.default_rng(seed).lognormal(0, 1, size).round(digits)
        values, masses = [tidy(x, x) for x in (s * sample).tolist()], [1 / size] * size
        draws = f"np.random.default_rng({seed}).lognormal(0, 1, {size}).round({digits})"
        code = f"Empirical({s} * {draws})"
    else:
        values = [rounded(s * k, 9) for k in range(150)]
        code, twin, rate = pick(
            rng,
            ("Poisson(mean=2)", stats.poisson(2), 1),
            ("as_risk(stats.logser(0.3))", stats.logser(0.3), 0.6),
            ("as_risk(stats.hypergeom(30, 12, 9))", stats.hypergeom(30, 12, 9), INF),
        )
        masses = twin.pmf(range(150))
        law = Law(
            tuple(np.compress(masses > 0, values).tolist()),
            tuple(masses[masses > 0]),
            rate=rate / s,
        )
        return Model(f"({s} * {code})", [law] * 3)
    return Model(code, [Law(tuple(values), tuple(masses))] * 3)


def amount(rng, law, *levels):
    """An amount that the law passes with about one of these chances. Atoms are often hit."""
    x = law.isf(pick(rng, *levels) * float(law.sf(0))) or law.typical
    return rounded(x, 3) if law.exact else rounded(0.97131 * x, 7)


def cover(rng, law):
    """(code, the segments of the payment, those of what is retained)."""
    d, top = sorted([amount(rng, law, 0.9, 0.5, 0.1), amount(rng, law, 0.3, 0.02)])
    limit = pick(rng, INF, top if top + d < law.reach else INF)
    share, growth = pick(rng, 1, 1, 0.8), pick(rng, 1, 1, 1.1)
    franchise = bool(rng.random() < 0.3)
    off = 0 if franchise else d
    start, end = (tidy(z / growth, z) for z in (d, max(limit + off, d)))
    paid = [(start, 0, 0), (end, -share * off, share * growth), (INF, share * limit, 0)]
    terms = f"deductible={d}, limit={'np.inf' if limit == INF else limit}, coinsurance={share}"
    return (
        f"Cover({terms}, inflation={growth - 1:.1f}, franchise={franchise})",
        paid,
        [(high, -a, growth - b) for high, a, b in paid],
    )


def changed(rng, model):
    """The model with a limit, a deductible, a shift, a factor or a cover."""
    X, law = model.code, model.laws[0]
    limit = amount(rng, law, 0.7, 0.3, 0.01, 1e-4)
    d = amount(rng, law, 0.8, 0.3, 0.01, 1e-3 if law.exact else 0.1)
    shift, factor = rounded(law.typical * pick(rng, 0.1, 1, 20), 2), pick(rng, 0.35, 1.1, 3)
    terms, paid, kept = cover(rng, law)
    code, segments = pick(
        rng,
        *[(f"{X}.limit({limit})", [(limit, 0, 1), (INF, limit, 0)])] * 2,
        *[(f"{X}.excess({d})", [(d, 0, 0), (INF, -d, 1)])] * 2,
        (f"({X} + {shift})", [(INF, shift, 1)]),
        (f"({factor} * {X})", [(INF, 0, factor)]),
        (f"{terms}.per_loss({X})", paid),
        (f"{terms}.per_payment({X})", paid),
        (f"{terms}.retained({X})", kept),
    )
    laws = each_level(lambda law: law.mapped(*segments), model)
    if code.startswith(terms) and ("per_payment" in code or "franchise=True" in terms):
        # A smeared step may lie on either side of a jump. The spread of the grids must show that.
        jump = segments[0][0] + model.laws[2].drift(segments[0][0]) / 2
        laws[2] = model.laws[2].mapped(*((max(end, jump), a, b) for end, a, b in segments))
    if min(law.sf(0) for law in laws) < (1e-9 if law.exact else 1e-5):
        return model
    if code.startswith(f"{terms}.per_payment"):
        laws = [law.positive() for law in laws]
    return Model(code, laws)


def fixed(n):
    return Count(lambda z: z**n, n, 0)


def negative_binomial(size, mean):
    def pgf(z):
        base = 1 - mean / size * (z - 1)
        return base**-size if np.iscomplexobj(z) or base > 0 else INF

    return Count(pgf, mean, mean * (1 + mean / size))


def poisson(mean):
    return Count(lambda z: np.exp(mean * (z - 1)), mean, mean)


def nested(N, M):
    return Count(lambda z: N.pgf(M.pgf(z)), N.mean * M.mean, N.mean * M.var + N.var * M.mean**2)


def blend(w, N, M):
    mean = w * N.mean + (1 - w) * M.mean
    square = w * (N.var + N.mean**2) + (1 - w) * (M.var + M.mean**2)
    return Count(lambda z: w * N.pgf(z) + (1 - w) * M.pgf(z), mean, square - mean**2)


def tabled(masses):
    k = np.arange(len(masses))
    return Count(lambda z: np.polyval(masses[::-1], z), masses @ k, masses @ (k - masses @ k) ** 2)


def added(N, M):
    return Count(lambda z: N.pgf(z) * M.pgf(z), N.mean + M.mean, N.var + M.var)


def coin(p):
    return blend(p, fixed(1), fixed(0))


def count(rng):
    m, n = pick(rng, 0.01, 0.3, 2, 2, 10, 60, 500), pick(rng, 2, 3, 12, 100)
    size = pick(rng, 0.5, 3, 40)
    code, N = pick(
        rng,
        *[(f"Poisson(mean={m})", poisson(m))] * 4,
        (f"NegativeBinomial(size={size}, p={size / (size + m)})", negative_binomial(size, m)),
        (f"Binomial(n={n}, p=0.3)", nested(fixed(n), coin(0.3))),
        (f"Geometric(mean={m})", negative_binomial(1, m)),
        (f"as_risk(stats.geom({1 / (1 + m)}, loc=-1))", negative_binomial(1, m)),
        (f"Discrete([1, {n}], [0.7, 0.3])", blend(0.7, fixed(1), fixed(n))),
        pick(
            rng,
            ("as_risk(stats.betabinom(8, 2, 3))", tabled(stats.betabinom(8, 2, 3).pmf(range(9)))),
            (
                "Poisson(mean=2).limit(3)",
                tabled(-np.diff(np.r_[stats.poisson(2).sf(range(-1, 3)), 0])),
            ),
            (f"(Poisson(mean={m}) + 1)", added(poisson(m), fixed(1))),
            (
                f"independent_sum([Poisson(mean={m}), Geometric(mean=2)])",
                added(poisson(m), negative_binomial(1, 2)),
            ),
        ),
    )
    zero = float(N.pgf(np.float64(0)))
    return pick(
        rng,
        *[(code, N)] * 6,
        (f"{n}", fixed(n)),
        (f"{code}.thin(0.4)", nested(N, coin(0.4))),
        (f"{code}.zero_modified(0.25)", blend(0.75 / (1 - zero), N, fixed(0))),
        (f"{code}.zero_modified(0)", blend(1 / (1 - zero), N, fixed(0))),
        (f"Mixture([{code}, Poisson(mean=1)], [0.2, 0.8])", blend(0.2, N, poisson(1))),
        (f"Compound({code}, Poisson(mean=2))", nested(N, poisson(2))),
    )


def summed(code, counts, models):
    terms = [list(zip(counts, (m.laws[level] for m in models), strict=True)) for level in LEVELS]
    return Model(code, [oracle.total(terms[level], level) for level in LEVELS])


def model(rng, unit=None, depth=None):
    unit = unit or 10.0 ** rng.integers(-3, 10)
    depth = pick(rng, 1, 2, 2, 3, 3) if depth is None else depth
    if depth == 0:
        return single(rng, unit)
    X, kind = model(rng, unit, depth - 1), rng.random()
    if kind < 0.5:
        return changed(rng, X)
    if kind < 0.78:
        code, N = count(rng)
        return summed(f"Compound({code}, {X.code})", [N], [X])
    Y = model(rng, unit, rng.integers(depth))
    if kind < 0.88:
        n = pick(rng, 1, 1, 2, 25)
        code = f"independent_sum([{X.code}] * {n} + [{Y.code}])"
        return summed(code, [fixed(n), fixed(1)], [X, Y])
    w = pick(rng, 0.5, 0.9, 0.999)
    code = f"Mixture([{X.code}, {Y.code}], [{w}, {1 - w:.3f}])"
    return Model(code, each_level(lambda *laws: oracle.mixture(laws, [w, 1 - w]), X, Y))


def both_normals_below(scores, rho):
    """By Owen's T function. A score is kept off zero, by which the formula divides."""
    h, k = np.where(abs(scores) < 1e-12, 1e-12, scores).clip(-9, 9)
    root = math.sqrt(1 - rho**2)
    owen = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root)
    return (special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2 - owen


def both_students_below(u, v, rho):
    """With two degrees of freedom the t law has a closed form, in one dimension and in two."""
    h, k = ((2 * p - 1) / np.sqrt(2 * p * (1 - p) + 1e-300) for p in np.broadcast_arrays(u, v))
    root, total = math.sqrt(1 - rho**2), math.acos(-rho) / (2 * math.pi)
    for a, b in (h, k), (k, h):
        angle = np.arctan2(b - rho * a, root * np.hypot(a, math.sqrt(2)))
        total = total + a / np.hypot(a, math.sqrt(2)) * (0.25 + angle / (2 * math.pi))
    return total


def phase_type(rng, unit, depth=2):
    """Gamma laws of whole shape, under several names, then scaled, added and mixed."""
    if depth == 0:
        s, k = rounded(unit * pick(rng, 0.1, 1, 7)), pick(rng, 1, 2, 5)
        code, k = pick(
            rng,
            (f"Gamma(shape={k}, scale={s})", k),
            (f"as_risk(stats.gamma({k}, scale={s}))", k),
            (f"(4 * Weibull(shape=1, scale={s} / 4))", 1),
            (f"PhaseType([1, 0], np.array([[-1, 1], [0, -1]]) / {s})", 2),
        )
        law = Law(pieces=(Piece(1, oracle.curve(stats.gamma(k, 0, s))),), rate=1 / s)
        return Model(code, [law] * 3)
    X, Y = (phase_type(rng, unit, rng.integers(depth)) for _ in range(2))
    if rng.random() < 0.5:
        return summed(f"independent_sum([{X.code}, {Y.code}])", [fixed(1)] * 2, [X, Y])
    w = pick(rng, 0.5, 0.9, 0.999)
    code = f"Mixture([{X.code}, {Y.code}], [{w}, {1 - w:.3f}])"
    return Model(code, each_level(lambda *laws: oracle.mixture(laws, [w, 1 - w]), X, Y))


def copula(rng):
    """(code, its distribution function)."""
    t, f, rho = pick(rng, 1.2, 2, 6), pick(rng, -5, 2, 12), pick(rng, -0.7, 0.3, 0.9)
    return pick(
        rng,
        (f"clayton({t})", lambda u, v: (u**-t + v**-t - 1) ** (-1 / t)),
        (
            f"gumbel({t})",
            lambda u, v: np.exp(-(((-np.log(u)) ** t + (-np.log(v)) ** t) ** (1 / t))),
        ),
        (
            f"frank({f})",
            lambda u, v: -np.log1p(np.expm1(-f * u) * np.expm1(-f * v) / math.expm1(-f)) / f,
        ),
        (f"gaussian({rho})", lambda u, v: both_normals_below(special.ndtri([u, v]), rho)),
        (f"student({rho}, 2)", lambda u, v: both_students_below(u, v, rho)),
        ("independent()", np.multiply),
        ("comonotonic()", np.minimum),
        ("countermonotonic()", lambda u, v: np.maximum(u + v - 1, 0)),
    )
