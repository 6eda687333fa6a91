"""Every flag, column and listed site is used, or named in a note."""

from dataclasses import fields

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from made_up import NAMES, built, listing, load, noted, placed, solar, wind

from windfolio import InputError, run_site
from windfolio.site.request import Request

CF, SUN, LOAD = wind(steps=40), solar(steps=40), load(steps=40)
UNITS = pd.DataFrame({"name": ["Gas"], "capacity_mw": 50, "forced_outage_rate": 0.05, "count": 13})
LINKS = pd.DataFrame({"from": ["a"], "to": ["b"], "MW": 5, "loss": 0.02})
AREA = gpd.GeoDataFrame(geometry=[shapely.box(4, 47.5, 6, 48.5)], crs=4326)
REGIONS = {"load": pd.DataFrame({"a": LOAD / 20, "b": LOAD / 30}), "sites": listing(region=list("aabbb"))}
FIRM = {"objective": "firm", "efficiency": 0.7, "unserved": 0.01}
# Between them, these requests give each setting something to act on.
ACTING = [
    {"min_cf": 0.1, "max_per_site": 60, "min_size": 5, "max_sites": 4, "turbine_mw": 5, "time_limit": 5},
    {"sites": placed(region="a", cost_per_mw=1), "region_limit": 100, "budget": 100, "exclusions": AREA},
    {"solar": SUN, "solar_capacity": 9, "clusters": 2, "solar_clusters": 2, "cluster_method": "average"},
    {"solar": SUN, "max_solar": 50, "min_solar_output": 1, "objective": "cvar", "worst_share": 0.2},
    {"objective": "profit", "commitment": 0.3, "penalty": 2},
    {"objective": "profit", "load": LOAD, "commitment": 0.3},
    {"cost_per_mw": 9, "running_cost": 1, "lifetime": 20, "discount_rate": 0.05},
    {"prices": LOAD.rename("spot"), "price_column": "spot", "objective": "revenue"},
    {"capacity": None, "plan": {"Ash": 5}, "next_mw": 20},
    {"objective": "profit", "load": LOAD, "units": UNITS},
    FIRM | {"storage_mw": 5, "storage_mwh": 20, "hydro_mw": 5, "hydro_cf": [0.3, 0.4, 0.5, 0.6]},
    FIRM | {"firm_mw": 20, "storage_hours": 4},
    REGIONS | {"objective": "backup", "links": LINKS, "extra_link_mw": 3},
    {
        "wind": wind(steps=400).mask(wind(steps=400) > 0.7),
        "gaps": "fill",
        "min_coverage": 0.2,
        "shrinkage": 0.1,
    },
    {"wind": wind(steps=400), "bootstrap": 2, "seed": 4},
]


@pytest.mark.parametrize("settings", ACTING, ids=lambda settings: "-".join(settings))
def test_a_setting_that_acts_gets_no_note(settings):
    result = run_site(**{"wind": CF, "capacity": 100} | settings)
    assert [note for note in result.notes if "not used" in note] == []


def test_those_requests_cover_every_setting():
    covered = {"capacity", "ignore_file_limits"}.union(*ACTING)
    assert {option.name for option in fields(Request)} - covered == set()


@pytest.mark.parametrize(
    "settings",
    [
        {"time_limit": 5},
        {"seed": 0},
        {"penalty": 5},
        {"lifetime": 25},
        {"running_cost": 5},
        {"price_column": "spot"},
        {"next_mw": 50},
        {"plan": {"Ash": 5}, "max_solar": 4},
        {"ignore_file_limits": True},
        {"gaps": "fill"},
        {"min_coverage": 0.9},
        {"solar_capacity": 0},
        {"turbine": "nonsense"},
        {"tilt": 30},
        {"hub_height": 100},
        {"objective": "firm", "efficiency": 0.5},
    ],
    ids=lambda settings: list(settings)[-1],
)
def test_a_setting_with_nothing_to_act_on_is_named(settings):
    assert noted(run_site(CF, 100, **settings), list(settings)[-1], "was not used")


def test_a_mistyped_exclusion_is_named_with_the_nearest_site():
    assert noted(run_site(CF, 100, exclude="Chery"), "'Chery'", "Did you mean 'Cherry'")


def test_columns_without_effect_are_named():
    sites = placed(hub_height=80, existing=5, solar_max_mw=3, capacity_mw=9, max_mw=50)
    result = run_site(CF, 100, sites=sites, load=LOAD, units=UNITS.assign(fuel="gas"))
    named = [name for name in [*sites, *UNITS, "fuel"] if noted(result, repr(name), "not used")]
    assert set(named) == {"hub_height", "existing", "solar_max_mw", "capacity_mw", "fuel"}


def test_ignoring_file_limits_lifts_the_lists_and_not_the_flags():
    sites, free = listing(max_mw=21), built(run_site(CF, 100, max_per_site=35))
    assert built(run_site(CF, 100, sites=sites, max_per_site=35)).max() == pytest.approx(21)
    result = run_site(CF, 100, sites=sites, max_per_site=35, ignore_file_limits=True)
    assert built(result).to_numpy() == pytest.approx(free.to_numpy())
    assert free.max() == pytest.approx(35)
    assert noted(result, "'max_mw'", "not used")
    assert not noted(result, "ignore_file_limits")


def test_the_tightest_of_two_limits_holds_and_a_word_lifts_only_its_own():
    sites = listing(max_mw=[10, "unlimited", 30, 30, 10], p_nom_max=[20, 900, 5, 5, 20])
    result = run_site(CF, 100, sites=sites)
    assert result.study.table["max_mw"].tolist() == [10, 900, 5, 5, 10]
    with pytest.raises(InputError, match="max_mw for 'Beech' is 'tbc'"):
        run_site(CF, 100, sites=listing(max_mw=[10, "tbc", 30, 30, 10]))


def test_an_existing_farm_without_a_series_is_named_and_counts_in_its_region():
    sites = listing([*NAMES, "Old"], existing_mw=[0] * 5 + [500], region=list("aabbba"))
    result = run_site(CF, 100, sites=sites, region_limit={"a": 501})
    assert noted(result, "500 MW of existing wind", "'Old'")
    assert built(run_site(CF, 100)).iloc[:2].sum() > 1 == pytest.approx(built(result).iloc[:2].sum())


def test_existing_solar_without_a_series_counts_at_its_site():
    result = run_site(CF, 100, sites=listing(solar_existing_mw=[20, 20, 20, 20, 20]), max_per_site=40)
    assert built(result).to_numpy() == pytest.approx([20] * 5)
    assert noted(result, "100 MW of existing solar")


@pytest.mark.parametrize("column", ["min_mw", "solar_min_mw"])
def test_a_farm_that_must_be_built_and_has_no_series_is_refused(column):
    with pytest.raises(InputError, match=r"at least 7 MW of .* at 'New'"):
        run_site(CF, 100, sites=listing([*NAMES, "New"], **{column: [0] * 5 + [7]}))


def test_exclusion_areas_that_hold_no_site_are_doubted():
    assert built(run_site(CF, 100, sites=placed(), exclusions=AREA.to_crs(3035)))["Ash"] == 0
    far = AREA.set_geometry([shapely.box(47, 4, 49, 6)])
    assert noted(run_site(CF, 100, sites=placed(), exclusions=far), "0 of 5", "check")
