"""Seeded random requests through ``run_site``, against cvxpy and enumeration written apart from the package."""

import itertools
from types import SimpleNamespace

import cvxpy as cp
import made_up
import numpy as np
import pandas as pd
import pytest

from windfolio import run_site

STEPS, CAPACITY = 44, 100.0  # Too few steps to hold any out, which keeps each run short.


def drawn(seed):
    """A request whose limits lie around one plan, so that it can be met. Many limits are exactly that plan's."""
    rng = np.random.default_rng(seed)

    def chance(share):
        return rng.random() < share

    def loose(value):
        return value * rng.choice([1, 1, 1.2, 2], np.shape(value))

    names = made_up.NAMES[:4]
    sunny = [[], [], names[:2], [names[3], "Fig"]][rng.integers(4)]
    kind = rng.choice(["plain", "plain", "sites", "size", "turbines", "clusters"])
    objective = rng.choice(["variance", "variance", "ramp", "cvar", "profit"])
    wind, solar = made_up.wind(seed, names, STEPS), made_up.solar(seed, sunny, STEPS)
    farms = pd.DataFrame({"site": names + sunny, "solar": [False] * 4 + [True] * len(sunny)})
    farms["plan"] = np.r_[25.0 * rng.multinomial(4, [0.25] * 4), 25.0 * rng.integers(0, 2, len(sunny))]
    farms["existing"] = rng.choice([0, 0, 30.0], len(farms)) * chance(0.5)
    whole = farms["plan"] + farms["existing"]
    farms["most"] = np.where(rng.random(len(farms)) < 0.6 * chance(0.6), loose(whole), np.inf)
    farms["least"] = whole * rng.choice([0, 0, 0.5, 1], len(farms)) * chance(0.3)
    farms["cost"] = rng.integers(1, 9, len(farms))
    farms["region"] = farms["site"].map({site: rng.choice(["north", "south"]) for site in [*names, "Fig"]})
    cf = np.column_stack([wind, solar])
    means, is_solar = cf.mean(axis=0), farms["solar"].to_numpy()

    options = {
        "max_per_site": (0.4, loose(whole.groupby(farms["site"]).sum().max())),
        "budget": (0.3, loose(farms["cost"] @ farms["plan"])),
        "region_limit": (0.4, loose(whole.groupby(farms["region"]).sum()).to_dict()),
        "min_cf": (0.5, means[:4] @ whole[:4] / whole[:4].sum() * rng.choice([0, 0.9, 1])),
        "load": (0.35, made_up.load(seed, STEPS, 150)),
        "min_solar_output": (0.4 * bool(sunny), means[4:] @ whole[4:] * rng.choice([0.5, 1])),
    }
    settings = {name: value for name, (share, value) in options.items() if chance(share)}
    if sunny:
        sized = [
            {"solar_capacity": farms["plan"][4:].sum()},
            {"max_solar": loose(farms["plan"][4:].sum())},
            {},
        ]
        settings |= {"solar": solar} | sized[rng.integers(3 if objective in ("variance", "ramp") else 2)]
    settings |= {
        "plain": {},
        "sites": {"max_sites": farms["site"][farms["plan"] > 0].nunique()},
        "size": {"min_size": 25},
        "turbines": {"turbine_mw": 25},
        "clusters": {"clusters": 4},  # One for each site, so the optimum is that over the sites.
    }[kind]
    if objective == "profit":
        settings |= {"commitment": rng.choice([0.1, 0.25, 0.35]), "penalty": rng.choice([2, 8])}
    if objective == "cvar":
        settings |= {"worst_share": 0.25}
    columns = {"existing": "existing_mw", "most": "max_mw", "least": "min_mw", "cost": "cost_per_mw"}
    own = farms.set_index("site").replace(np.inf, np.nan).rename(columns=columns)
    facts = [
        own[~is_solar][list(columns.values())],
        own[is_solar][list(columns.values())].add_prefix("solar_"),
    ]
    sites = pd.concat([*facts, own["region"].groupby("site").first()], axis=1)
    settings |= {"objective": objective, "sites": sites}
    return SimpleNamespace(wind=wind, cf=cf, means=means, farms=farms, settings=settings)


def limits(case, new, size=1):
    """The continuous limits on ``new`` MW. Every figure in MW is multiplied by ``size``."""
    farms, given = case.farms, case.settings
    whole, solar = new + size * farms["existing"].to_numpy(), farms["solar"].to_numpy(float)
    most = np.maximum(np.minimum(farms["most"].to_numpy(), 1e4), farms["existing"].to_numpy())
    rows = [new >= 0, (1 - solar) @ new == size * CAPACITY, whole <= size * most]
    rows += [whole >= size * farms["least"].to_numpy()]
    if "solar_capacity" in given:
        rows += [solar @ new == size * given["solar_capacity"]]
    rows += [solar @ new <= size * given.get("max_solar", 1e4)]
    rows += [(solar * case.means) @ whole >= size * given.get("min_solar_output", 0)]
    rows += [farms["cost"].to_numpy() @ new <= size * given.get("budget", 1e5)]
    rows += [pd.get_dummies(farms["site"]).to_numpy(float).T @ whole <= size * given.get("max_per_site", 1e4)]
    for region, limit in given.get("region_limit", {}).items():
        rows += [(farms["region"] == region).to_numpy(float) @ whole <= size * limit]
    return rows


def buildable_ranges(case):
    """Pairs of least and most new MW by farm, which together cover what the integer limits allow."""
    farms, given, count = case.farms, case.settings, len(case.farms)
    if "turbine_mw" in given:
        wholes = [25.0 * np.array(n) for n in itertools.product(range(5), repeat=4) if sum(n) == 4]
        return [(np.r_[mw, np.zeros(count - 4)], np.r_[mw, np.full(count - 4, 1e4)]) for mw in wholes]
    if "max_sites" in given:
        sets = itertools.combinations(farms["site"].unique(), given["max_sites"])
        return [(np.zeros(count), 1e4 * farms["site"].isin(chosen).to_numpy()) for chosen in sets]
    if "min_size" in given:
        return [(25.0 * np.array(on), 1e4 * np.array(on)) for on in itertools.product([0, 1], repeat=count)]
    return [(np.zeros(count), np.full(count, 1e4))]


def least(case, goal, new, rows, size=1):
    low, high = cp.Parameter(len(case.farms)), cp.Parameter(len(case.farms))
    model = cp.Problem(cp.Minimize(goal), [*rows, new >= size * low, new <= size * high])
    values = []
    for low.value, high.value in buildable_ranges(case):
        # A hair of room, since an interior-point solver needs an interior.
        low.value, high.value = low.value - 1e-6, high.value + 1e-6
        try:
            values.append(model.solve(cp.CLARABEL))
        except cp.SolverError:
            values.append(model.solve(cp.SCS, eps=1e-8))
    return min(values)


def spread(series):
    return cp.norm(series - cp.mean(series)) / np.sqrt(series.size - 1)


def loss(case, new):
    """The objective in MW, as something to make small."""
    given, whole = case.settings, new + case.farms["existing"].to_numpy()
    output = case.cf @ whole
    if given["objective"] == "profit":
        of_load = "load" in given and given["commitment"] == 0.25  # The default, which a load replaces.
        promised = given["load"].to_numpy() if of_load else given["commitment"] * cp.sum(whole)
        short = cp.pos(promised - output)
        return given["penalty"] * cp.mean(short) - cp.mean(output)
    net = output - (given["load"].to_numpy() if "load" in given else 0)
    if given["objective"] == "cvar":
        return cp.sum_largest(-net, STEPS // 4) / (STEPS // 4)
    return spread(cp.diff(net) if given["objective"] == "ramp" else net)


def wind_cf(case, whole):
    return case.means[:4] @ whole[:4] / (CAPACITY + case.farms["existing"][:4].sum())


def least_ratio(case):
    """The least standard deviation per unit of the wind fleet's capacity factor, by scaling that to 1."""
    new, size = cp.Variable(len(case.farms)), cp.Variable(nonneg=True)
    whole = new + size * case.farms["existing"].to_numpy()
    return least(
        case, spread(case.cf @ whole), new, [*limits(case, new, size), wind_cf(case, whole) == 1], size
    )


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(60))
def test_a_request_that_can_be_met_gets_its_optimum(seed):
    case = drawn(seed)
    given, existing = case.settings, case.farms["existing"].to_numpy()
    result = run_site(case.wind, CAPACITY, **given)
    found = result.siting.capacity.to_numpy()

    assert max(np.max(row.violation()) for row in limits(case, cp.Constant(found))) < 1e-4
    assert any(((low - 1e-5 <= found) & (found <= high + 1e-5)).all() for low, high in buildable_ranges(case))
    target = given.get("min_cf", result.summary["min_cf"] or 0)
    assert wind_cf(case, found + existing) >= target - 1e-6
    value = loss(case, cp.Constant(found)).value
    sign = 1 if given["objective"] in ("variance", "ramp") else -1
    assert result.summary["objective_value_mw"] == pytest.approx(sign * value, abs=1e-4)

    new = cp.Variable(len(found))
    rows = [*limits(case, new), wind_cf(case, new + existing) >= target - 1e-8]
    assert value == pytest.approx(least(case, loss(case, new), new, rows), rel=5e-4, abs=2e-3)
    if given["objective"] == "variance" and "min_cf" not in given:
        alone = run_site(case.wind, CAPACITY, **given | {"load": None}) if "load" in given else result
        whole = alone.siting.installed.to_numpy()
        assert (case.cf @ whole).std(ddof=1) / wind_cf(case, whole) == pytest.approx(
            least_ratio(case), rel=5e-4
        )
        assert target == pytest.approx(wind_cf(case, whole), rel=1e-6)
