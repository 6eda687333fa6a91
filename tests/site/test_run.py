"""``run_site``: the same job as the command, and figures that mean what the docs say."""

import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from command import windfolio
from made_up import NAMES, built, listing, load, noted, placed, solar, wind
from scipy.optimize import brentq
from scipy.stats import binom

from windfolio import InfeasibleError, InputError, run_site
from windfolio.formats import ReadOptions
from windfolio.site.request import Request

CF, SUN, LOAD = wind(), solar(), load()
UNITS = pd.DataFrame({"name": ["Gas"], "capacity_mw": 50, "forced_outage_rate": 0.08, "count": 12})


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs ``windfolio site``. Each keyword is saved as a file for the flag of its name."""
    monkeypatch.chdir(tmp_path)

    def run(*words, **tables):
        for name, table in ({"wind": CF} | tables).items():
            table.to_csv(f"{name}.csv", index=name not in ("units", "links"))
            words += (f"--{name}", f"{name}.csv")
        done = windfolio("site", "--capacity", 100, "--out", "out", "--no-report", *words)
        assert done.status == 0, done.err
        return done.out, json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))

    return run


def test_tables_paths_and_the_command_give_the_same_files(command, tmp_path):
    tables = {"solar": SUN, "load": LOAD, "sites": placed(region=list("aabbb")), "units": UNITS}
    command("--region-limit", "a=30", "--clusters", 3, **tables)
    settings = {"region_limit": {"a": 30}, "clusters": 3}
    from_paths = run_site("wind.csv", 100, **{name: f"{name}.csv" for name in tables}, **settings)
    for path in from_paths.save("python", report=False):
        assert path.read_bytes() == (tmp_path / "out" / path.name).read_bytes()
    from_tables = run_site(CF, 100, **tables, **settings)
    pd.testing.assert_frame_equal(from_tables.allocation, from_paths.allocation, atol=1e-9)
    assert from_tables.summary["request"]["units"] == "a table of 1 rows"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_per_site": -1}, "max_per_site must be above 0"),
        ({"max_sight": 2}, "no keyword 'max_sight'. Did you mean 'max_sites'"),
        ({"max_sites": 2.5}, "max_sites needs a whole number, not 2.5"),
        ({"min_cf": "high"}, "min_cf needs a number"),
        ({"storage_mw": 5}, "storage_mw has an effect only with objective='firm'"),
        ({"solar_capacity": 5}, "Give solar=FILE"),
        ({"gaps": "fil"}, "Did you mean 'fill'"),
        ({"budget": 5, "solar": SUN, "sites": listing(cost_per_mw=1)}, "solar_cost_per_mw column in sites"),
    ],
)
def test_an_error_names_the_keyword(settings, message):
    with pytest.raises(InputError, match=message) as caught:
        run_site(CF, 100, **settings)
    assert "--" not in str(caught.value)


def test_names_stay_text_in_a_notebook_and_on_the_console(command):
    cf = CF.set_axis(["<b>x</b>", "a\x1b[2Jb", "$1$", "内蒙古", "e"], axis=1)
    html = run_site(cf, 100, max_per_site=20, exclude="<i>")._repr_html_()
    assert ("<b>" in html, "<i>" in html, "&lt;b&gt;x" in html, "内蒙古" in html) == (
        False,
        False,
        True,
        True,
    )
    console, _ = command("--max-per-site", 20, wind=cf)
    assert ("\x1b" in console, "a\\x1b[2Jb 20 MW" in console, "内蒙古 20 MW" in console) == (
        False,
        True,
        True,
    )


def test_the_help_starts_with_an_example_and_has_each_flag_once():
    text = windfolio("site", "--help").out
    assert (
        text.index("Example:") < text.index("Common:") < text.index("--capacity MW") < text.index("Limits:")
    )
    listed = [line.split()[0] for line in text.splitlines() if line.startswith("  --")]
    wanted = {
        "--" + option.name.replace("_", "-") for kind in (Request, ReadOptions) for option in fields(kind)
    }
    assert len(listed) == len(set(listed))
    assert wanted <= set(listed)


def test_the_console_gives_what_was_asked_for(command):
    console, summary = command("--objective", "firm", "--firm-mw", 27)
    assert f"has {summary['system']['storage']['power_mw']:,.5g} MW and" in console
    console, summary = command("--objective", "firm", "--storage-mw", 5, "--storage-mwh", 30)
    assert (
        f"firm supply is {summary['objective_value_mw']:,.6g} MW, with a store of 5 MW and 30 MWh" in console
    )

    regions = {"load": pd.DataFrame({"a": LOAD / 20, "b": LOAD / 30}), "sites": listing(region=list("aabbb"))}
    links = pd.DataFrame({"from": ["a"], "to": ["b"], "MW": 1, "loss": 0.02})
    console, summary = command("--objective", "backup", "--extra-link-mw", 3, links=links, **regions)
    assert f"other plants is {summary['objective_value_mw']:,.6g} MW" in console
    assert "a to b 3 MW" in console

    tables = {"sites": listing(cost_per_mw=2e6), "load": LOAD, "units": UNITS}
    console, summary = command("--budget", 3e8, "--max-sites", 2, **tables)
    largest = summary["allocation"][0]
    assert f"Largest farms: {largest['site']} {largest['capacity_mw']:,.5g} MW" in console
    assert "cost 200,000,000 of a budget of 300,000,000" in console
    assert f"is {summary['capacity_credit']['credit']:.1%}" in console
    assert "integer gap is 0.00%" in console


def test_the_commitment_and_the_penalty_reach_the_solver(command):
    def profit(mw, commitment, penalty):
        output = CF.iloc[:, :2].to_numpy() @ [mw, 100 - mw]
        return output.mean(axis=0) - penalty * np.maximum(100 * commitment - output, 0).mean(axis=0)

    grid = np.linspace(0, 100, 2001)
    for commitment, penalty in [(0.4, 3), (0.15, 30)]:
        words = ["--objective", "profit", "--commitment", commitment, "--penalty", penalty]
        _, summary = command(*words, wind=CF.iloc[:, :2])
        best = profit(grid, commitment, penalty).max()
        assert summary["objective_value_mw"] == pytest.approx(best, rel=1e-5)
    # The last request's answer is not that of either default.
    for other in [(0.25, penalty), (commitment, 5)]:
        assert profit(grid[profit(grid, *other).argmax()], commitment, penalty) < 0.999 * best


def test_the_allocation_gives_each_site_its_own_position():
    table = run_site(CF, 100, sites=placed()).allocation.set_index("site").loc[NAMES]
    assert table["latitude"].tolist() == [48, 49, 50, 51, 52]
    assert table["longitude"].tolist() == [5] * 5


def test_a_lull_lies_below_what_equal_weights_keep_nine_tenths_of_the_time():
    lulls, even = run_site(CF, 100).summary["lulls"], CF.sum(axis=1) * 20
    assert (even >= lulls["threshold_mw"]).mean() == pytest.approx(0.9)
    spells = "".join(np.where(even < lulls["threshold_mw"], "x", " ")).split()
    assert lulls["equal_weights"]["longest_hours"] == max(map(len, spells))


def test_the_credit_is_that_of_the_new_farms():
    sites = listing(existing_mw=[400, 0, 0, 0, 0], max_mw=[500, 0, 0, 0, 0])
    result = run_site(CF, 100, load=LOAD, sites=sites, units=UNITS)
    left, running = LOAD - 400 * CF["Ash"], np.arange(13)

    def unserved(demand):
        return (np.maximum(demand.to_numpy()[:, None] - 50 * running, 0) @ binom.pmf(running, 12, 0.92)).sum()

    worth = brentq(lambda mw: unserved(left - mw) - unserved(left - 100 * CF["Ash"]), 0, 100)
    assert result.summary["capacity_credit"]["credit"] == pytest.approx(worth / 100, rel=1e-3)
    alone = run_site(CF[["Ash"]], 100, load=left.rename("load (MW)")).study.indicators.loc["optimum"]
    assert list(result.study.indicators.loc["optimum"]) == pytest.approx(list(alone), rel=1e-3)


def test_a_site_with_wind_and_solar_counts_once():
    summary = run_site(CF, 100, solar=SUN, solar_capacity=30, max_sites=1).summary
    assert (summary["sites_chosen"], summary["sites_offered"], len(summary["allocation"])) == (1, 5, 2)


def test_blank_regions_stand_alone_and_spellings_of_one_region_do_not():
    sites = listing(region=[None, "North", " north", None, None])
    result = run_site(CF, 100, sites=sites, region_limit=25)
    assert list(built(result)[["Ash", "Date", "Elder"]]) == pytest.approx([25] * 3)
    assert noted(result, "region of its own", "'Ash', 'Date', 'Elder'")
    with pytest.raises(InfeasibleError):
        run_site(CF, 100, sites=sites, region_limit=["25", "NORTH=24", "north=90"])


def test_a_region_or_site_that_is_over_its_limit_gets_nothing_new():
    sites = listing(region=list("aabbb"), existing_mw=[80, 0, 70, 0, 0])
    result = run_site(CF, 100, sites=sites, region_limit={"a": 50}, max_per_site=60)
    assert list(built(result).iloc[:3]) == [0, 0, 0]
    assert noted(result, "region_limit", "'a'")
    assert noted(result, "'Ash', 'Cherry'")


def test_a_closed_site_needs_no_cost():
    sites = listing(cost_per_mw=[1, 2, 2, 2, None], max_mw=[99, 99, 99, 99, 0])
    assert run_site(CF, 100, sites=sites, budget=110).summary["spent"] == pytest.approx(110)


@pytest.mark.parametrize(
    "settings", [{}, {"objective": "cvar"}, {"max_sites": 4}, {"clusters": 3}, {"scheduler": "local"}]
)
def test_twins_are_settled_alike_in_any_order_and_named(settings):
    twin = built(run_site(CF, 100, **settings)).idxmax()
    cf = CF.assign(Yew=CF[twin], Shifted=np.roll(CF[twin], 50))
    first, second = (run_site(cf[order], 100, **settings) for order in (cf.columns, cf.columns[::-1]))
    assert list(built(second).index) == list(cf.columns[::-1])
    assert built(first).to_dict() == pytest.approx(built(second).to_dict(), abs=1e-9)
    assert noted(first, "identical series", f"'{twin}', 'Yew'")
    assert not noted(first, "Shifted")


@pytest.mark.parametrize("scheduler", [None, "local"])
def test_the_summary_describes_each_input(scheduler):
    cf = CF.mask(CF > 0.8)
    inputs = run_site(cf, 100, load=LOAD, scheduler=scheduler, gaps="drop").summary["inputs"]
    values = cf[NAMES].stack().dropna()
    expected = {"mean": values.mean(), "lowest": values.min(), "highest": values.max()}
    assert {name: inputs["wind"][name] for name in expected} == pytest.approx(expected)
    assert inputs["wind"]["missing"] == cf.size - len(values) > 0
    assert inputs["load"]["average_day"] == pytest.approx(LOAD.to_numpy().reshape(-1, 24).mean(axis=0))
