"""Each kind of misleading file gets its stop or warning, and sound files get right advice."""

import re

import numpy as np
import pytest
import risktheory as rt
from risktheory._study import treaties
from risktheory._study.findings import figure
from risktheory._study.yearly_total import yearly_total
from scipy import stats

# What other tests leave open may be collected during these.
pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


class Checked(rt.ClaimsStudy):
    """The checks alone, since the capitals take most of the time."""

    def _advise(self):
        self._memo = []


def sizes(n, law=stats.pareto(2.5, scale=1000)):  # noqa: B008
    """Evenly spread quantiles, in a random order."""
    return np.random.default_rng(n).permutation(law.ppf((np.arange(n) + 0.5) / n)).round(2)


def days(n, first="2016-01-01", end="2021-01-01"):
    first, end = np.datetime64(first), np.datetime64(end)
    return first + (np.arange(n) * (end - first).astype(int)) // n


def failed(study):
    return {c.name: c.outcome for c in study.checks if c.outcome in ("Stop", "Warning")}


def finding(study, name):
    (found,) = (check.finding for check in study.checks if check.name == name)
    return found


def text(shown):
    return " ".join(repr(shown).split())


def assert_no_advice(study):
    assert study.stopped and (study.model, study.capital, study.retention) == (None, None, None)
    assert text(study.memo()).startswith("No advice") and "Charge" not in text(study.memo())
    assert "nothing to show" in text(study.treaties())


@pytest.mark.parametrize(
    ("dates", "period", "rate"),
    [
        (days(60).astype("datetime64[Y]"), (2016, 2020), 12),
        (days(60).astype("datetime64[Y]"), None, 12),
        (days(60).astype("datetime64[M]"), 5, 12),
        (days(60, "2021-01-01", "2021-03-01"), ("2021-01", "2021-02"), 360),
        (days(60, "2021-01-01", "2021-03-01"), None, 360),
        (days(60, "2019-07-16", "2021-07-16"), ("2019-07-16", "2021-07-15"), 30),
        (days(600).astype("datetime64[M]").astype("datetime64[D]"), (2016, 2020), 120),
        ((days(600).astype("datetime64[Y]") + 1).astype("datetime64[D]") - 1, [2016, 2020], 120),
        (None, 2.5, 24),
        (None, 2020, 60),
    ],
)
def test_the_claim_rate_follows_the_period(dates, period, rate):
    amounts = sizes(60 if dates is None else dates.size)
    study = Checked(rt.Claims(amounts, dates), period=period)
    expected = {"Period": "Warning"} if period is None else {}
    assert failed(study) == expected | ({"Less than a year": "Warning"} if rate == 360 else {})
    observed = re.search(r"the file ([\d,]+)", finding(study, "Yearly total"))[1]
    assert float(observed.replace(",", "")) == pytest.approx(rate * amounts.mean(), abs=1)


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (None, None),
        (days(60), (1980, 1990)),
        (days(60), 1),
        (days(60), (2020, 2016)),
        (None, "last year"),
        (None, (2016, 2018, 2020)),
        (None, ("2020-13", "2021-01")),
        (None, -1),
    ],
)
def test_no_period_is_invented(dates, period):
    study = rt.ClaimsStudy(rt.Claims(sizes(60), dates), period=period)
    assert failed(study) == {"Period": "Stop"}
    assert_no_advice(study)


def test_claims_outside_the_period_inform_the_sizes_but_not_the_rate():
    amounts = np.sort(sizes(69))  # the largest fall in the unfinished year
    study = rt.ClaimsStudy(rt.Claims(amounts, days(69, "2020-01-01", "2021-12-01")), period=2020)
    assert study.model.claim_rate == 37 and study.amounts.size == 69
    assert study.law.mean() == pytest.approx(amounts.mean(), rel=0.03)
    assert "32 claims outside 2020" in text(study.memo())


@pytest.mark.parametrize("unit", "DMY")
@pytest.mark.parametrize("typed", ["2009-03-05", "2029-03-05"])
def test_a_mistyped_year_leaves_empty_years(typed, unit):
    dates = days(100, "2019-01-01")
    dates[0] = typed
    claims = rt.Claims(sizes(100), dates.astype(f"datetime64[{unit}]"))
    study = rt.ClaimsStudy(claims)
    assert failed(study)["Empty stretches"] == "Stop"
    assert_no_advice(study)
    assert typed[:4] in finding(Checked(claims, period=(2019, 2020)), "Period")


def test_rare_claims_may_leave_a_year_empty():
    dates = np.delete(days(41, "1980-01-01"), 20)
    assert "Empty stretches" not in failed(Checked(rt.Claims(sizes(40), dates)))


@pytest.mark.parametrize(("spread", "unit"), [(1, "D"), (3, "D"), (7, "D"), (1, "M")])
def test_a_storm_stops_the_study(spread, unit):
    dates = np.r_[days(200), np.datetime64("2018-01-20") + np.arange(40) % spread]
    study = rt.ClaimsStudy(rt.Claims(sizes(240), dates.astype(f"datetime64[{unit}]")))
    assert failed(study)["Clusters of dates"] == "Stop"
    assert re.match(r"4\d claims fall in .*2018-01", finding(study, "Clusters of dates"))
    assert_no_advice(study)


def test_a_large_file_with_no_claims_at_weekends_has_no_clusters():
    dates = np.busday_offset(np.datetime64("2016-01-01"), np.arange(30_000) % 1305)
    assert not failed(Checked(rt.Claims(sizes(30_000), dates), period=(2016, 2020)))


def test_a_moving_threshold_and_inflation_are_seen():
    study = Checked(rt.danish_fire(), period=(1980, 1990), limit=1000)
    assert "set threshold=1.449" in finding(study, "Smallest claims")
    inflated = sizes(2000, stats.gamma(2, scale=500)) * 1.1 ** np.linspace(0, 5, 2000)
    growth = re.search(
        r"rises by (\d+)%", finding(Checked(rt.Claims(inflated, days(2000))), "Trend in sizes")
    )
    assert int(growth[1]) == pytest.approx(10, abs=2)


@pytest.mark.parametrize("limit", [None, 1e6])
def test_a_law_that_misses_the_largest_claims(limit):
    body = sizes(1994, stats.lognorm(0.5, scale=1000))
    claims = rt.Claims(np.r_[body, 2e4, 3e4, 5e4, 9e4, 2e5, 6e5])
    study = rt.ClaimsStudy(claims, period=1, limit=limit)
    assert "misses the 6 claims of 20,000 to 600,000" in finding(study, "Largest claims")
    assert failed(study)["Yearly total"] == "Stop"
    assert_no_advice(study)
    suggested = float(re.search(r"tail_from=(\d+(\.\d+)?)", finding(study, "The claim law"))[1])
    assert not Checked(claims, period=1, limit=limit, tail_from=suggested).stopped


def test_a_top_layer_that_the_law_underprices():
    claims = rt.Claims(np.r_[sizes(20_000, stats.gamma(2, scale=500)), 2e5])
    assert failed(Checked(claims, period=1))["Top layer"] == "Stop"


def test_a_very_heavy_tail_needs_a_limit():
    claims = rt.Claims(sizes(300, stats.pareto(0.9, scale=1000)))
    assert "as limit=" in finding(Checked(claims, period=1), "Beyond the file")
    assert not Checked(claims, period=1, limit=2e6).stopped


def test_a_year_that_the_model_cannot_produce():
    amounts = sizes(1000, stats.gamma(1, scale=500))
    amounts[400:600] *= 2.5
    assert failed(Checked(rt.Claims(amounts, days(1000))))["Worst year"] == "Stop"


def test_claims_cut_off_at_a_cap():
    law = stats.lognorm(1, scale=5000)
    claims = rt.Claims(np.minimum(sizes(100, law), 15_000))
    study = rt.ClaimsStudy(claims, period=1)
    assert "14 of the 100 claims equal the largest" in finding(study, "Ties at a cap")
    assert_no_advice(study)
    stated = Checked(claims, period=1, limit=15_000)
    assert not failed(stated) and stated.law.pmf(15_000) == pytest.approx(0.14, abs=0.02)
    higher = Checked(claims, period=1, limit=30_000)
    assert failed(higher) == {"Ties at a cap": "Warning"}
    assert higher.law.mean() == pytest.approx(rt.as_risk(law).limit(30_000).mean(), rel=0.05)
    assert failed(Checked(claims, period=1, limit=10_000)) == {"Ties at a cap": "Stop"}


def test_a_cap_below_the_largest_claim_and_amounts_that_are_merely_rounded():
    amounts = sizes(400, stats.lognorm(1, scale=5000))
    capped = np.where(np.arange(400) % 5, np.minimum(amounts, 20_000), amounts)
    assert "equal 20,000" in finding(Checked(rt.Claims(capped), period=1), "Ties at a cap")
    twice = Checked(rt.Claims(np.minimum(capped, 20_100)), period=1)
    assert "set limit=20100" in finding(twice, "Ties at a cap")
    assert not failed(Checked(rt.Claims(amounts.round(-3) + 1000), period=1))


def test_fixed_benefits_have_no_tail_to_fit():
    study = rt.ClaimsStudy(rt.Claims(np.full(100, 500.0)), period=1, limit=500)
    exact = rt.CramerLundberg(rt.Discrete([500], [1]), claim_rate=100, loading=0.3)
    assert study.capital == pytest.approx(exact.capital(0.01))


@pytest.mark.parametrize("amounts", [[5.0], sizes(9), sizes(29), np.zeros(50)])
def test_too_few_claims(amounts):
    study = rt.ClaimsStudy(rt.Claims(np.array(amounts)), period=1)
    assert "Too few claims" in text(study.memo())
    assert_no_advice(study)


@pytest.mark.parametrize(
    ("statement", "word"),
    [
        ({"limit": "none"}, "limit"),
        ({"threshold": -1}, "threshold"),
        ({"threshold": 1e9}, "Too few"),
        ({"loading": 30}, "as 0.3"),
        ({"loading": 0}, "loading"),
        ({"target": 1}, "target"),
        ({"treshold": 5}, "treshold"),
        ({"amount": "cost"}, "no column"),
        ({"file": "absent.csv"}, "no file"),
        ({"file": None}, "name of a file"),
    ],
)
def test_a_wrong_statement_is_a_stop(tmp_path, statement, word):
    np.savetxt(tmp_path / "claims.txt", sizes(60), "%.2f")
    study = rt.ClaimsStudy(**{"file": tmp_path / "claims.txt", "period": 1} | statement)
    assert word in text(study.memo())
    assert_no_advice(study)


def test_the_memo_keeps_the_readers_warnings_and_users_text_stays_text(tmp_path):
    lines = ["Policy start;<b>$x$ paid</b>", *(f"2010-01-15;{x}" for x in sizes(60))]
    (tmp_path / "a&b.csv").write_text("\n".join(lines))
    memo = rt.ClaimsStudy(tmp_path / "a&b.csv", unit="<script>R$", period=1).memo()
    assert "Warning: Reading the file. No dates were read" in text(memo)
    page = memo._repr_html_()
    assert "&lt;script&gt;R$" in page and "a&amp;b.csv" in page and "&lt;b&gt;$x$ paid" in page
    assert "<script>" not in page and page.startswith('<div class="tex2jax_ignore')


def test_sound_files_seldom_fail_a_check():
    rng, alarms = np.random.default_rng(18), 0
    for law in stats.gamma(2, scale=500), stats.lognorm(1.3, scale=900), stats.pareto(2, scale=900):
        for n in rng.poisson([100, 500, 2000] * 2):
            limit, dates = law.isf(0.1 / n), np.datetime64("2016-01-01") + rng.integers(0, 1827, n)
            claims = rt.Claims(np.minimum(law.rvs(n, random_state=rng), limit), dates)
            alarms += bool(failed(Checked(claims, period=(2016, 2020), limit=limit)))
    assert alarms <= 2


def test_the_advice_for_exponential_claims_is_the_known_formula():
    claims = rt.Claims(sizes(5000, stats.expon(scale=1000)), days(5000))
    study = rt.ClaimsStudy(claims, period=(2016, 2020), loading=0.25, target=0.005)
    assert study.model.premium == pytest.approx(1.25e6, rel=0.002)
    assert study.retention == np.inf
    assert study.capital == pytest.approx(5000 * np.log(0.8 / 0.005), rel=0.01)
    assert "at least 26,000 for a 0.5% chance" in text(study.memo())


@pytest.mark.parametrize(("rate", "variance"), [(3, 3), (100, 400), (20_000, 20_000)])
def test_the_yearly_total_agrees_with_compound(rate, variance):
    X = rt.Lomax(shape=2, scale=100)
    exact = rt.Compound(treaties.yearly_count(rate, variance), X).ppf(0.995)
    total = yearly_total(X, rate, variance)
    assert total.quantile(0.995) == pytest.approx(exact, rel=0.01)
    assert total.chance_above(exact) == pytest.approx(0.005, rel=0.1)


def test_the_capital_for_uneven_years_meets_its_target_in_a_simulation():
    rate, variance, paths, rng = 30, 90, 20_000, np.random.default_rng(1)
    model = rt.CramerLundberg(rt.Exponential(mean=1), claim_rate=rate, loading=0.3)
    poisson, uneven = treaties.capitals(model, variance, 0.01)
    shape = rate**2 / (variance - rate)
    loss, worst = np.zeros(paths), np.zeros(paths)
    for _ in range(12):  # years, each with a rate of its own
        rates, time = rng.gamma(shape, rate / shape, paths), np.zeros(paths)
        while (going := np.flatnonzero(time < 1)).size:
            wait = np.minimum(rng.exponential(1 / rates[going]), 1.000001 - time[going])
            time[going] += wait
            loss[going] += rng.exponential(1, going.size) * (time[going] < 1) - model.premium * wait
            worst = np.maximum(worst, loss)
    assert np.mean(worst > poisson) > 0.03
    assert 0.005 < np.mean(worst > uneven) < 0.012


def test_margins_are_rounded_up():
    assert [figure(x, 2, up=True) for x in (371, 370, 0.0121, 99.5)] == [
        "380",
        "370",
        "0.013",
        "100",
    ]
