"""Further questions on an insurer with these claims. The sweep draws a few topics for each model.

Where an equation would have to be solved, the root is chosen first and the premium made to fit it.
"""

import math

import composed_models as composed
import numpy as np
import oracle_laws as oracle
from composed_models import amount, each_level, pick, rounded
from oracle_laws import INF
from scipy import stats
from sweep_questions import BAD_LUCK, Question, near, ruin_from_nothing, small_exponent

SIZES = 8192, 4096, 2048
PATHS = 1000


def an_insurer(rng, model):
    """Its code, its loading, and a capital. One claim above zero comes in a unit of time."""
    law, loading = model.laws[0], pick(rng, 0.05, 0.2, 1)
    u = rounded(min(law.typical * rng.uniform(0.3, 6), model.laws[2].reach / 3), 7)
    rate = rounded(1 / float(law.sf(0)))
    return f"CramerLundberg(X, claim_rate={rate}, loading={loading})", loading, u


def ruin(model, loading, u):
    return [oracle.ultimate_ruin(X, loading, u, n) for X, n in zip(model.laws, SIZES, strict=True)]


def capitals(rng, model):
    insurer, loading, u = an_insurer(rng, model)
    low, high = 0.998 * u, 1.002 * u
    above, below = (near("", ruin(model, loading, each), 0, 2e-6) for each in (low, high))
    if above.low > below.high:
        yield Question(f"{insurer}.capital({(above.low + below.high) / 2})", low, high)


def other_routes_to_ruin(rng, model):
    insurer, loading, u = an_insurer(rng, model)
    psi = near("", ruin(model, loading, u), 0, 2e-6)
    call, low, high = pick(
        rng,
        (f"{insurer}.ruin_bounds({u})[0]", psi.low - 0.01, psi.high),
        (f"{insurer}.ruin_bounds({u})[1]", psi.low, psi.high + 0.01),
        (f"{insurer}.maximal_aggregate_loss().sf({u})", *psi[1:]),
        (f"{insurer}.quota_share(0.6, loading={loading}).ruin_probability({0.6 * u})", *psi[1:]),
    )
    yield Question(call, low, high)


def first_claims(rng, model):
    law, (insurer, loading, u) = model.laws[0], an_insurer(rng, model)
    heights = each_level(lambda X: X.stop_loss(u) / X.mean, model)
    yield near(f"{insurer}.ladder_height().sf({u})", heights, 0, 2e-6)
    if u + 20 * (1 + loading) * law.mean < model.laws[2].reach:

        def first(X):
            m = (1 + loading) * X.mean
            edges = u + m * np.arange(60)
            return X.expect(lambda x: stats.expon(u, m).pdf(x), edges)

        slack = 1e-6 + law.doubt(u) * min(law.step / law.mean, 1)
        yield near(f"{insurer}.ruin_on_first_claim({u})", each_level(first, model), 0, slack)


def deficits(rng, model):
    """With L the maximal aggregate loss, E[deficit; ruin] = E[L] (1 - ψ(u)) - ∫ ψ up to u."""
    law, (insurer, loading, u) = model.laws[0], an_insurer(rng, model)
    if law.index <= 2 or math.isnan(law.var):
        return

    def mean(X, size):
        psi, most = (
            oracle.ruin_up_to(X, loading, u, size),
            (X.var + X.mean**2) / (2 * loading * X.mean),
        )
        area = u / (size - 0.5) * (psi.sum() - psi[-1] / 2)
        return (most * (1 - psi[-1]) - area) / psi[-1]

    if (psi := oracle.ultimate_ruin(law, loading, u, SIZES[0])) > 0.01:
        means = list(map(mean, model.laws, SIZES))
        yield near(f"{insurer}.deficit({u}).mean()", means, 1e-4, 1e-6 * u / psi)


def fitted_premiums(model, premium):
    """The premium on the finest grid, its loading, and the share by which it leaves R in doubt."""
    law, premiums = model.laws[0], each_level(premium, model)
    margin = premiums[0] - law.mean
    spread = 3 * (np.ptp(premiums) + np.ptp([X.mean for X in model.laws]))
    doubt = (spread + (1e-9 if law.exact else 2e-6) * premiums[0] + law.money(0)) / margin
    return float(premiums[0]), margin / law.mean, 1e-6 + 2 * doubt


def adjustment_coefficients(rng, model):
    if not (r := small_exponent(model)):
        return
    code, premium = pick(
        rng,
        ("CramerLundberg(X, claim_rate=1, premium={})", lambda X: (X.mgf(r) - 1) / r),
        ("DiscreteTime(X, premium={})", lambda X: math.log(X.mgf(r)) / r),
        (
            "SparreAndersen(X, waits=Gamma(shape=2, rate=2), premium={})",
            lambda X: 2 * (math.sqrt(X.mgf(r)) - 1) / r,
        ),
    )
    c, loading, doubt = fitted_premiums(model, premium)
    if loading > 1e-3 and doubt < 0.01 and model.laws[0].sf(0) > 1e-6:
        yield near(f"{code.format(c)}.adjustment_coefficient()", [r], doubt)


def tilted_paths(rng, model):
    """The estimate, less ψ, in its own standard errors."""
    if not (r := small_exponent(model)) or model.laws[0].sf(0) < 0.05:
        return
    c, loading, doubt = fitted_premiums(model, lambda X: (X.mgf(r) - 1) / r)
    u = rounded(min(2 / r, model.laws[2].reach / 3))
    if loading > 0.03 and doubt < 1e-3:
        psi = ruin(model, loading, u)
        slack = np.ptp(psi) + doubt * psi[0]
        insurer = f"CramerLundberg(X, claim_rate=1, premium={c})"
        estimate = f"{insurer}.estimate_ruin({u}, paths={PATHS}, seed=1, method='tilted')"
        yield Question(f"((e := {estimate}).value - {psi[0]}) / (e.std_error + {slack})", -6, 6)


def plain_paths(rng, model):
    """Each of these is the classical model."""
    law = model.laws[0]
    if law.sf(0) < 0.05:
        return
    S, c = composed.summed("", [composed.poisson(3)], [model]), rounded(1.2 * law.mean)
    if 3 * c > S.laws[2].reach:
        return
    insurer = pick(
        rng,
        f"CramerLundberg(X, claim_rate=1, premium={c})",
        f"SparreAndersen(X, waits=Weibull(shape=1, scale=1), premium={c})",
        f"WaitDependent(claim_rate=1, threshold=0.7, early_claims=X, late_claims=X, premium={c})",
        f"AlbrecherBoxma(X, threshold={c}, rate_after_large=1, rate_after_small=1, premium={c})",
    )
    means = each_level(lambda S: ruin_from_nothing(S, 3 * c), S)
    psi = np.clip(near("", means, 0, 1e-6)[1:], 0, 1)
    low, high = stats.binom.ppf([BAD_LUCK, 1 - BAD_LUCK], PATHS, psi) / PATHS
    call = f"{insurer}.estimate_ruin(0, horizon=3, paths={PATHS}, seed=1).value"
    yield Question(call, low, high)


def phases(rng, model):
    """The exact methods need claims of their own. Again each model is the classical one."""
    claims = composed.phase_type(rng, rounded(model.laws[0].typical, 1))
    _, loading, u = an_insurer(rng, claims)
    Y, c = claims.code, float(2 * (1 + loading) * claims.laws[0].mean)
    V, T = (composed.phase_type(rng, unit, 0).code for unit in (u, 1))
    kinds = f"early_claims={Y}, late_claims={Y}"
    insurer = pick(
        rng,
        f"SparreAndersen({Y}, waits=Weibull(shape=1, scale=0.5), premium={c})",
        f"WaitDependent(claim_rate=2, threshold={T}, {kinds}, premium={c})",
        f"AlbrecherBoxma({Y}, threshold={V}, rate_after_large=2, rate_after_small=2, premium={c})",
        f"CramerLundberg({Y}, claim_rate=2, premium={c})",
    )
    method = pick(rng, "ruin_probability", "ruin_probability", "ruin_formula()")
    yield near(f"{insurer}.{method}({u})", ruin(claims, loading, u), 0, 2e-6)


def treaties(rng, model):
    """The best excess of loss has a retention M with R M = log(1 + the reinsurer's loading)."""
    law = model.laws[0]
    keep = rounded(0.9 * amount(rng, law, 0.5, 0.1))
    r, kept = math.log(1.5) / keep, ((keep, 0, 1), (INF, keep, 0))
    c, loading, doubt = fitted_premiums(
        model, lambda X: (X.mapped(*kept).mgf(r) - 1) / r + 1.5 * X.stop_loss(keep)
    )
    if 0.01 < loading < 0.49 and doubt < 1e-3 and law.sf(keep) > 1e-4:
        insurer = f"CramerLundberg(X, claim_rate=1, premium={c})"
        best = f"reinsurance.best_retention({insurer}, 'excess-of-loss', loading=0.5)"
        margin = c - law.mean - 0.5 * law.stop_loss(keep)  # what the treaty leaves of the loading
        yield near(f"{best}.model.adjustment_coefficient()", [r], doubt * (c - law.mean) / margin)
    net = f"reinsurance.stop_loss(DiscreteTime(X, premium={c}), {keep}, loading=0.1)"
    premiums = each_level(lambda X: c - 1.1 * X.stop_loss(keep), model)
    yield near(f"{net}.premium", premiums, 0, 1e-5 * c)


def renewals(rng, model):
    law = model.laws[0]
    if law.sf(0) < 0.05:
        return
    t = rounded(min(law.typical * rng.uniform(0.5, 10), model.laws[2].reach / 3), 7)

    def events(X, t, size):
        step = t / (size - 0.5)
        return (
            1
            - oracle.add_up([(lambda z: z / (1 - z), X.lattice(step, 2 * size))], step, 2 * size)[
                size - 1
            ]
        )

    # The oracle's lattice smears jumps and ripples, so t is moved to either side of them.
    blur = 8 * (t / SIZES[0] + model.laws[0].step)
    ends = [
        near(
            "",
            [
                events(X, max(t + side * blur, t / 1e3), n)
                for X, n in zip(model.laws, SIZES, strict=True)
            ],
            1e-5,
            1e-5,
        )
        for side in (-1, 1)
    ]
    yield Question(f"renewal_function(X, {t})", ends[0].low, ends[1].high)


TOPICS = [
    *(capitals, other_routes_to_ruin, first_claims, deficits, adjustment_coefficients),
    *(tilted_paths, plain_paths, phases, treaties, renewals),
]
