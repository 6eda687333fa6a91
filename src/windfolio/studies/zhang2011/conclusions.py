"""The thesis's conclusions as numbers, so that every set of weather is put to the same tests."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windfolio.data.bundled import published
from windfolio.portfolio import Moments, Problem, frontier, moments, shrink, solve
from windfolio.studies.zhang2011.gradient import Policy, StochasticGradient, mcclain
from windfolio.studies.zhang2011.stages import SCALE, STEPS, two_stage

#: The provinces that stand for the thesis's east coast, and Hainan, which it names with them.
EAST_COAST = ("Shandong", "Jiangsu", "Shanghai", "Zhejiang", "Fujian", "Hainan")
_NORTHERN_GRIDS = ("North", "Northeast", "Northwest")
_WEEK = pd.Timedelta(days=7)


def _test(claim: str, entry: str, source: str, low: float | None, high: float | None, note: str) -> dict:
    return {
        "claim": claim,
        "entry": entry,
        "source": source,
        "published": (low, high),
        "tolerance": 0.0,
        "note": note,
    }


#: For each test, the arguments of ``Chapter.claim`` that do not depend on the weather.
CONCLUSIONS: dict[str, dict[str, Any]] = {
    "steadiness": _test(
        "Standard deviation over mean of the Markowitz mix, as a share of a single site's",
        "diversification",
        "Fig. 6.1, section 7.1",
        None,
        0.5,
        "In the figure the mix's range is a third of the site's. The limit of a half is ours.",
    ),
    "north": _test(
        "Share of the national plan in the Northeast, the Northwest and Inner Mongolia",
        "north",
        "Sections 6.2.7 and 7.1",
        0.5,
        None,
        'We read "mainly" as more than half.',
    ),
    "coast": _test(
        "Share of the national plan on the east coast and Hainan, less that in the Central grid",
        "east-coast",
        "Sections 6.2.7 and 7.1",
        0.05,
        None,
        "The thesis recommends the coast and passes over the centre. The margin of 0.05 is ours.",
    ),
    "second stage": _test(
        "Share of Policy 4's standard deviation that the Markowitz stage removes",
        "two-stage",
        "Table 6.2, Fig. 6.11",
        0.22,
        None,
        "The table has 0.5 and 0.3 MW. The least that their rounding allows is 0.22.",
    ),
    "one grid": _test(
        "Gain in mean output of one national grid over the weighted regional plan, before losses",
        "national-grid",
        "Sections 6.3 and 7.1",
        0.11,
        None,
        "The thesis has 0.8 and 0.65 MW. The least that their rounding allows is 0.11.",
    ),
    "windy seasons": _test(
        "Gain in the mean of the running hours when the farms stop for the summer",
        "windy-seasons",
        "Section 6.4",
        0.05,
        None,
        "The thesis has 0.125, from the rounded means of 0.9 and 0.8 MW. The limit of 0.05 is ours.",
    ),
    "windy frontier": _test(
        "Gain in the frontier's mean, at a fixed standard deviation, when the farms stop for the summer",
        "windy-seasons",
        "Fig. 6.17",
        0.0,
        None,
        "The standard deviation is that of the Markowitz mix for the whole year.",
    ),
    "northern grids": _test(
        "Lead in mean output of the weakest northern grid over the best of the others (MW)",
        "regional-means",
        "Table 6.3",
        0.0,
        None,
        "The table has a lead of 0.2 MW.",
    ),
    "same map": _test(
        "Capacity shared by two Markowitz sitings whose means differ by a fifth",
        "stable-map",
        "Figs. 6.3, 6.4",
        0.5,
        None,
        "The thesis compares the maps by eye. The limit of a half is ours.",
    ),
    "policy 3": _test(
        "Policy 3's mean, on a scale from Policy 2's (0) to Policy 1's (1)",
        "policies-compared",
        "Table 6.2",
        0.57,
        0.86,
        "The range is what the rounding of 0.1, 0.6 and 0.8 MW allows.",
    ),
    "policy 4": _test(
        "Capacity shared by the sitings of Policies 1 and 4",
        "policy-4",
        "Section 6.2.5",
        0.7,
        None,
        "The thesis compares the maps by eye. The limit of 0.7 is ours.",
    ),
    "windier varies more": _test(
        "Correlation, across sites, of the mean with the variance",
        "variance-map",
        "Fig. 3.6",
        0.5,
        None,
        "The thesis compares the maps by eye. The limit of 0.5 is ours.",
    ),
    "Xinjiang opposes": _test(
        "Mean correlation of Xinjiang with the Northeast, Central, East and South grids",
        "negative-correlation",
        "Figs. 3.7 to 3.9",
        None,
        0.0,
        "The thesis shows this for the wind speed at one site in Xinjiang.",
    ),
}


def in_north(sites: pd.DataFrame) -> pd.Series:
    """Which sites lie where sections 6.2.7 and 7.1 of the thesis would put most farms.

    Parameters
    ----------
    sites : DataFrame
        With ``province`` and ``region``.

    Returns
    -------
    Series
        True in the Northeast and Northwest grids, and in all of Inner Mongolia.
    """
    return sites["region"].isin(["Northeast", "Northwest"]) | (sites["province"] == "Inner Mongolia")


def _weeks(time: pd.DatetimeIndex) -> np.ndarray:
    """The number of each step's week. A series of less than four weeks is cut into quarters."""
    length = min(_WEEK, (time.max() - time.min()) / 4 + pd.Timedelta(seconds=1))
    return np.asarray((time - time.min()) // length)


def redrawn_weeks(cf: pd.DataFrame, draws: int, seed: int = 0) -> Iterator[pd.DataFrame]:
    """Draw new series from whole weeks of a given one, with replacement.

    Parameters
    ----------
    cf : DataFrame
        Values, time by site.
    draws : int
        The number of series.
    seed : int
        Fixes the draws.

    Yields
    ------
    DataFrame
        As many weeks as ``cf`` has, in the order drawn. Each keeps its stamps, so stamps repeat.
    """
    week, rng = _weeks(cf.index), np.random.default_rng(seed)
    members = [np.flatnonzero(week == number) for number in np.unique(week)]
    for _ in range(draws):
        yield cf.iloc[np.concatenate([members[k] for k in rng.integers(len(members), size=len(members))])]


def _roughness(series: pd.Series | pd.DataFrame) -> Any:
    return series.std() / series.mean()


def _steadiness(cf: pd.DataFrame, m: Moments, odd: np.ndarray, target: float) -> tuple[float, float]:
    """Each half of the weeks gets the siting that was fitted to the other half."""
    unseen = []
    for fitted in (odd, ~odd):
        half = moments(cf[fitted])
        unseen.append(cf[~fitted] @ solve(half, Problem(min_mean=min(target, half.mean.max()))).weights)
    alike = (m.mean - target).abs().nsmallest(3).index
    single = _roughness(cf[alike]).mean()
    cluster = m.corr[alike[0]].nlargest(4).index
    return _roughness(pd.concat(unseen)) / single, _roughness(cf[cluster].mean(axis=1)) / single


def measure_conclusions(
    cf: pd.DataFrame,
    sites: pd.DataFrame,
    policy: Policy,
    *,
    rated_mw: float = 2.0,
    target_mw: float = 0.5,
    calm_months: Sequence[int] = (6, 7, 8),
) -> pd.DataFrame:
    """Run the thesis's methods on one set of weather, and measure what each test of ``CONCLUSIONS`` asks for.

    Parameters
    ----------
    cf : DataFrame
        Capacity factors, time by site, with stamps that may repeat. Steps with a gap are left out.
    sites : DataFrame
        Each site's ``province`` and ``region``.
    policy : Policy
        Policy 4.
    rated_mw : float
        One turbine's rating in MW.
    target_mw : float
        The mean of the Markowitz mix, per turbine.
    calm_months : sequence of int
        The months, in Beijing time, that the windy seasons leave out.

    Returns
    -------
    DataFrame
        By test: ``ours``, what a ``naive`` answer gives, and that answer's ``name``. A test is left out if
        the sites or the months cannot give it.
    """
    cf, sites = cf.dropna(), sites.loc[cf.columns]
    month, odd = cf.index.tz_convert("Asia/Shanghai").month, _weeks(cf.index) % 2 == 1
    cf = cf.reset_index(drop=True)
    m, region, equal = moments(cf), sites["region"], pd.Series(1 / len(sites), sites.index)
    national = two_stage(cf, policy, rated_mw, m)
    plan, target = national.siting, min(target_mw / rated_mw, m.mean.max())
    # Plans that are compared with the national one must follow the same gradient.
    alike = replace(policy, printed_gradient=False) if national.collapsed else policy
    curve = frontier(m, [])
    rows: dict[str, tuple[float, float, str]] = {}

    if odd.any() and not odd.all():
        rows["steadiness"] = (*_steadiness(cf, m, odd, target), "equal shares of four like sites")
    members = region.groupby(region).groups
    coast = sites["province"].isin(EAST_COAST).astype(float) - (region == "Central")
    for name, counted in {"north": in_north(sites).astype(float), "coast": coast}.items():
        if counted.nunique() > 1:
            rows[name] = (plan.weights @ counted, equal @ counted, "equal shares")
    blind = solve(shrink(m, 1), Problem(min_mean=min(plan.mean, m.mean.max()))).weights
    before = (cf @ national.first).std()
    rows["second stage"] = (
        1 - plan.std / before,
        1 - (cf @ blind).std() / before,
        "a second stage that takes all correlations to be alike",
    )

    shares = published("zhang-2011-table-6-3", index_col=0)["share"]
    if len(members) == len(shares):
        means = pd.Series(
            {
                name: two_stage(cf[at], alike, rated_mw, m.select(at)).siting.mean
                for name, at in members.items()
            }
        )
        weighted, northern = means @ shares, means.index.isin(_NORTHERN_GRIDS)
        rows["one grid"] = (plan.mean / weighted - 1, m.mean.mean() / weighted - 1, "equal shares")
        lead = [rated_mw * (means[side].min() - means[~side].max()) for side in (northern, ~northern)]
        rows["northern grids"] = (lead[0], lead[1], "north and south exchanged")
    calm, opposite = month.isin(calm_months), month.isin([(k + 5) % 12 + 1 for k in calm_months])
    if all(0 < stopped.mean() < 1 for stopped in (calm, opposite)):
        gain = [two_stage(cf[~off], alike, rated_mw).siting.mean / plan.mean - 1 for off in (calm, opposite)]
        rows["windy seasons"] = (gain[0], gain[1], "stopping half a year later")
        mix = curve.at(target)
        rest = [frontier(cf[~off], points=30) for off in (calm, opposite)]
        gain = [float(np.interp(mix.std, each.std, each.mean)) / mix.mean - 1 for each in rest]
        rows["windy frontier"] = (gain[0], gain[1], "stopping half a year later")

    lower = min(target, m.mean.max() / 1.2)
    first, second = (curve.at(min(mean, m.mean.max())).weights for mean in (lower, 1.2 * lower))
    rows["same map"] = (np.minimum(first, second).sum(), np.minimum(first, equal).sum(), "equal shares")

    climber, steps = StochasticGradient(cf, rated_mw), SCALE * mcclain(max(STEPS, len(cf)))
    policies = (Policy(reward=1), Policy(roughness=1), Policy(reward=0.5, roughness=1), policy)
    one, two, three, four = (climber.run(each, steps).iloc[-1] for each in policies)
    if span := m.mean @ (one - two):
        rows["policy 3"] = (m.mean @ (three - two) / span, m.mean @ (equal - two) / span, "equal shares")
    rows["policy 4"] = (np.minimum(one, four).sum(), np.minimum(one, equal).sum(), "equal shares")

    if len(sites) > 3:
        variance = m.std**2
        mixed = np.random.default_rng(0).permutation(variance.to_numpy())
        rows["windier varies more"] = (
            m.mean.corr(variance),
            np.corrcoef(m.mean, mixed)[0, 1],
            "variances dealt to the sites at random",
        )
    far, xinjiang = ~region.isin(["North", "Northwest"]), sites["province"] == "Xinjiang"
    if far.any() and xinjiang.any() and "North" in members:
        with_far = m.corr.loc[far].mean()
        rows["Xinjiang opposes"] = (
            with_far[xinjiang].mean(),
            with_far[members["North"]].mean(),
            "the North grid",
        )
    return pd.DataFrame.from_dict(rows, "index", columns=["ours", "naive", "name"]).dropna()


def conclusion_claims(
    measured: pd.DataFrame, redrawn: Sequence[pd.DataFrame], assumed: Mapping[str, pd.DataFrame]
) -> dict[str, dict[str, Any]]:
    """Turn results of :func:`measure_conclusions` into claims with their spreads.

    Parameters
    ----------
    measured : DataFrame
        The result on the weather as it is.
    redrawn : sequence of DataFrame
        The results on redrawn weeks. Their middle 90% counts.
    assumed : mapping of str to DataFrame
        The results under other assumptions, by a short phrase for each. All of them count.

    Returns
    -------
    dict
        By test, the arguments of ``Chapter.claim``.
    """
    draws = pd.DataFrame([result["ours"] for result in redrawn]).reindex(columns=measured.index)
    others = pd.DataFrame([result["ours"] for result in assumed.values()]).reindex(columns=measured.index)
    spread = pd.concat([draws.quantile([0.05, 0.95]), others])
    varied = "; ".join([f"the middle 90% of {len(redrawn)} redraws of whole weeks", *assumed])
    return {
        test: CONCLUSIONS[test]
        | {
            "ours": row["ours"],
            "spread": spread[test].dropna().tolist(),
            "varied": varied,
            "naive": {row["name"]: row["naive"]},
        }
        for test, row in measured.iterrows()
    }
