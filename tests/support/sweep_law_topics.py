"""Further questions on a law and its prices. The sweep draws a few topics for each model."""

import math

import composed_models as composed
import numpy as np
import oracle_laws as oracle
from composed_models import amount, each_level, pick, rounded
from oracle_laws import INF
from scipy import special, stats
from sweep_questions import Question, near, quantile, quantile_range, small_exponent, somewhere


def moments(rng, model):
    law, k = model.laws[0], pick(rng, 0.5, 1.5, 3)
    if law.index <= k:
        yield near(f"X.moment({k})", [INF])
    if law.reach < INF or law.index < k + 0.4:
        return
    ladder = law.typical * 2.0 ** np.arange(-120, 40, 0.5)

    def moment(X, k):
        return X.expect(lambda x: k * x ** (k - 1), ladder)

    dropped = 0 if law.exact else 1e-10 * law.knots[-1] ** k  # what a total's grid leaves out
    yield near(f"X.moment({k})", each_level(lambda X: moment(X, k), model), 1e-5, dropped)
    if k == 3 and law.exact and law.var > 1e-3 * law.mean**2:
        third = moment(law, 3) - 3 * law.mean * law.var - law.mean**3
        yield near("X.skew()", [third / law.var**1.5], 1e-5, 1e-4)


def density(rng, model):
    law = model.laws[0]
    x = somewhere(rng, law, 0.9, 0.4, 0.01)
    h = 1e-6 * x if law.exact else 2 * model.laws[2].step
    jumps = abs(np.array(law.values) - x) < 2 * h
    if law.smeared > 1e-9 or jumps.any() or x < 2 * h or not law.sf(x + h) > 1e-7:
        return
    slopes = np.ravel(each_level(lambda X: -np.diff(X.sf([x - h, x, x + h])) / h, model))
    if slopes.min() > 0:
        yield near(f"X.pdf({x})", slopes, 1e-4, 1e-6 / law.typical)
        yield near(f"X.hazard({x})", slopes / law.sf(x), 1e-3, 1e-6 / law.typical / law.sf(x))


def conditional_means(rng, model):
    law, p = model.laws[0], pick(rng, 0.6137, 0.9513)
    yield Question(f"premiums.percentile(X, {1 - p:.4f})", *quantile_range(model, p))
    x = somewhere(rng, law, 0.9, 0.4, 0.05)
    if (above := float(law.sf(x))) > 1e-4:
        excess = each_level(lambda X: X.stop_loss(x) / float(X.sf(x)), model)
        share = 1e-5 + (1e-6 + 2 * law.doubt(x)) / above
        yield near(f"X.mean_excess({x})", excess, share, law.money(1e-6) / above)
    if law.exact and (above := float(law.sf(v := quantile(law, p)))) > 1e-4:
        mean = law.stop_loss(v) / above
        yield near(f"measures.conditional_tail_expectation(X, {p})", [v + mean], 1e-5)
        yield near(f"measures.expected_shortfall(X, {p})", [mean * above], 1e-5, 1e-8 * v)


def transforms(rng, model):
    law = model.laws[0]
    r = rounded(max(pick(rng, 0.1, 1, 5) / law.typical, 25 / model.laws[2].reach))
    if law.mgf(-r) > 1e-3:
        yield near(f"X.mgf(-{r})", each_level(lambda X: X.mgf(-r), model), 0, 1e-6)
    x = somewhere(rng, law, 0.9, 0.4, 0.01)
    if (h := small_exponent(model)) and all(2 * h < X.rate for X in model.laws) and h * x < 20:

        def tilted(X):
            beyond = X.mapped((x, 0, 0), (INF, -x, 1)).mgf(h) - 1
            return math.exp(h * x) * (float(X.sf(x)) + beyond) / X.mgf(h)

        slack = (1e-6 + law.doubt(x)) * math.exp(h * x)
        call = f"premiums.esscher_transform(X, {h}).sf({x})"
        yield near(call, each_level(tilted, model), 0, slack)


def gains(rng, model):
    """Amounts that can be negative."""
    law = model.laws[0]
    x, s = somewhere(rng, law, 0.9, 0.4, 0.05), rounded(law.typical * pick(rng, 0.03, 0.3, 2))
    left = each_level(lambda X: x - X.mapped((x, 0, 1), (INF, x, 0)).mean, model)
    yield near(f"({x} - X).excess(0).mean()", left, 1e-6, 1e-6 * x)
    code, noise = pick(
        rng,
        (f"Normal(mean=0, sd={s})", stats.norm(0, s)),
        (f"Logistic(location=0, scale={s})", stats.logistic(0, s)),
        (f"-Exponential(mean={s})", stats.weibull_max(1, 0, s)),
        (f"Uniform(low=-{s}, high={s})", stats.uniform(-s, 2 * s)),
    )
    if x + 20 * s < model.laws[2].reach:
        edges = x + s * np.arange(-40, 40, 0.5)
        above = each_level(
            lambda X: noise.sf(x) + X.expect(lambda y: noise.pdf(x - y), edges), model
        )
        yield near(f"independent_sum([X, {code}]).sf({x})", above, 0, 1e-6)


def distortions(rng, model):
    law = model.laws[0]
    name, g, curvature = pick(
        rng,
        ("wang(0.5)", lambda s: special.ndtr(special.ndtri(s.clip(0)) + 0.5), 20),
        ("gini(0.6)", lambda s: 1.6 * s - 0.6 * s * s, 1.2),
        ("denneberg(0.3)", lambda s: np.minimum(1.3 * s, 0.3 + 0.7 * s), 20),
        ("exponential(2)", lambda s: np.expm1(-2 * s) / math.expm1(-2), 5),
        ("logarithmic(3)", lambda s: np.log1p(3 * s) / math.log(4), 7),
        ("square_root(3)", lambda s: 3 * s / (np.sqrt(1 + 3 * s) + 1), 3),
    )
    if law.reach == INF:  # the oracle does not look for Denneberg's corner
        priced, rel = each_level(lambda X: X.distorted(g), model), 1e-3 if "denn" in name else 1e-5
        slack = 30 * law.money(1e-7) + curvature * law.bent_area()
        yield near(f"premiums.distortion(X, distortions.{name})", priced, rel, slack)


def utilities(rng, model):
    law = model.laws[0]
    top = amount(rng, law, 0.3, 0.01)
    wealth, edges = rounded(top * pick(rng, 1.1, 3)), np.linspace(0, top, 50)
    name, u, slope, inverse = pick(
        rng,
        ("logarithmic()", np.log, np.reciprocal, np.exp),
        ("power(0.5)", np.sqrt, lambda w: 0.5 / np.sqrt(w), np.square),
    )

    def most(X):
        loss = X.mapped((top, 0, 1), (INF, top, 0)).expect(lambda x: slope(wealth - x), edges)
        return wealth - inverse(u(wealth) - loss)

    call = f"premiums.maximum_acceptable(X.limit({top}), utilities.{name}, {wealth})"
    yield near(call, each_level(most, model), 1e-5, law.money(1e-5) + 1e-13 * wealth)


def moment_principles(rng, model):
    law = model.laws[0]
    if law.index <= 3 or not law.var > 1e-6 * law.mean**2:
        return
    a, z = rounded(0.1 / law.typical), stats.norm.ppf(0.99)
    call, formula = pick(
        rng,
        (f"premiums.variance(X, {a})", lambda X: X.mean + a * X.var),
        ("premiums.standard_deviation(X, 2)", lambda X: X.mean + 2 * X.var**0.5),
        ("approximate(X, 'normal').ppf(0.99)", lambda X: X.mean + z * X.var**0.5),
        (f"measures.standard(X, lambda x: x - {a} * x * x)", lambda X: a * X.var),
        (
            f"premiums.top_down(X, 0.01, capital={1 / a}).premium",
            lambda X: X.mean - math.log(0.01) * a * X.var / 2,
        ),
    )
    yield near(call, each_level(formula, model), 1e-5, law.money(1e-6))


def lattices(rng, model):
    law = model.laws[0]
    step = rounded(min(law.typical / pick(rng, 2, 10), model.laws[2].reach / 300))
    code, N = pick(
        rng,
        ("Poisson(mean=2)", composed.poisson(2)),
        ("NegativeBinomial(size=3, p=0.6)", composed.negative_binomial(3, 2)),
    )
    below = each_level(
        lambda X: 1 - oracle.add_up([(N.pgf, X.lattice(step, 256))], step, 256)[40], model
    )
    yield near(f"panjer({code}, discretise(X, step={step}, size=256))[:41].sum()", below, 0, 1e-5)
    top = rounded(60 * step, 9)
    kept = each_level(lambda X: X.mapped((top, 0, 1), (INF, top, 0)).lattice(step, 256), model)
    below = [1 - oracle.add_up([(composed.fixed(3).pgf, X)], step, 256)[40] for X in kept]
    call = f"fft(3, discretise(X.limit({top}), step={step}, size=256))[:41].sum()"
    yield near(call, below, 0, 1e-5)


def payments(rng, model):
    law = model.laws[0]
    d = somewhere(rng, law, 0.9, 0.4, 0.05)
    ratios = each_level(lambda X: 1 - 0.8 * X.stop_loss(d) / X.mean, model)
    cover = f"Cover(deductible={d}, coinsurance=0.8)"
    yield near(f"{cover}.elimination_ratio(X)", ratios, 0, 1e-5)
    none = each_level(lambda X: 1 / (1 + 2 * float(X.sf(d))), model)
    yield near(f"{cover}.payments(Geometric(mean=2), X).pmf(0)", none, 0, 2 * (1e-6 + law.doubt(d)))


def dependent_sums(rng, model):
    """Sums whose law is known without their copula, used as any other law is."""
    law = model.laws[0]
    x = somewhere(rng, law, 0.9, 0.4, 0.05)
    if rng.random() < 0.5:
        total = "dependent_sum([X, 2 * X], copulas.comonotonic())"
        sums = each_level(lambda X: X.mapped((INF, 0, 3)), model)
    else:
        other = composed.single(rng, rounded(law.typical, 1))
        total = (
            f"dependent_sum([X, {other.code}], copulas.{pick(rng, 'independent()', 'gaussian(0)')})"
        )
        sums = composed.summed("", [composed.fixed(1)] * 2, [model, other]).laws
    x = rounded(min(2 * x, 0.9 * sums[2].reach), 9)
    money = sums[0].money(1e-5)
    if rng.random() < 0.5:
        yield near(f"{total}.stop_loss({x})", [S.stop_loss(x) for S in sums], 1e-5, money)
    else:
        means = [S.mapped((x, 0, 1), (INF, x, 0)).mean for S in sums]
        yield near(f"{total}.limit({x}).mean()", means, 1e-5, money)


def fits(rng, model):
    """In these families a power of the sf is another member. So at the maximum of the likelihood,
    the cumulative hazards of the claims add up to the number of them that are not censored."""
    law = model.laws[0]
    low, high = somewhere(rng, law, 0.9, 0.6), somewhere(rng, law, 0.2, 0.05)
    if 0 < low < high and law.sf(low) - law.sf(high) > 0.1:
        family = pick(rng, "Exponential", "Weibull", "Pareto", "Lomax")
        sample = f"(s := (draws := X.rvs(400, seed=1))[draws > {low}].clip(max={high}))"
        fitted = f"fit({sample}, {family}, threshold={low}, censored=s == {high})"
        yield near(f"-np.log({fitted}.sf(s)).sum() / (s < {high}).sum()", [1], 1e-5)


TOPICS = [
    *(moments, density, conditional_means, transforms, gains, distortions, utilities),
    *(moment_principles, lattices, payments, dependent_sums, fits),
]
