"""Gaps cost no more of the record than they must, and a fill neither flatters a site nor leaks."""

import numpy as np
import pandas as pd
import pytest
from made_up import NAMES, built, listing, load, noted, solar, wind

from windfolio import InfeasibleError, InputError, Problem, run_site, solve
from windfolio.data import europe_wind
from windfolio.power import power_curve
from windfolio.series.filling import filled
from windfolio.site.fitting import Fitter

CF = wind(steps=400)
SHORT = CF.assign(Elder=CF["Elder"].iloc[:40])
SCATTERED = CF.mask(np.arange(400)[:, None] % 10 == np.arange(5))


@pytest.fixture(scope="module")
def europe():
    return power_curve()(europe_wind(100))


def holed(cf, run, seed):
    """About 5% of each site's values removed, in runs of this many steps."""
    rng, gone = np.random.default_rng(seed), np.zeros(cf.shape, bool)
    for site in range(cf.shape[1]):
        for start in rng.choice(len(cf) // run, round(0.05 * len(cf) / run), replace=False) * run:
            gone[start : start + run, site] = True
    return cf.mask(gone)


@pytest.mark.parametrize("run", [1, 72])
def test_real_sites_with_gaps_come_within_one_per_cent_of_the_true_optimum(europe, run):
    result = run_site(holed(europe, run, 0), 1000)
    assert result.summary["steps"] == len(europe)
    output, best = europe @ built(result), solve(europe, Problem(total=1000), "ratio")
    assert output.std() / output.mean() <= 1.01 * best.std / best.mean
    assert result.summary["std_mw"] == pytest.approx(output.std(), rel=0.02)


@pytest.mark.parametrize("run", [1, 72])
def test_filled_values_swing_and_ramp_like_the_true_ones(europe, run):
    given = holed(europe, run, 1)
    found, gone = filled(given), given.isna()
    pd.testing.assert_frame_equal(found.mask(gone), given, check_dtype=False)

    def pooled(values):
        return np.sqrt(np.nanmean(values[gone] ** 2))

    assert pooled(found - europe.mean()) == pytest.approx(pooled(europe - europe.mean()), rel=0.05)
    assert pooled(found.diff()) == pytest.approx(pooled(europe.diff()), rel=0.15)
    assert (found.corr() - europe.corr()).abs().to_numpy().mean() < 0.01


def test_a_site_with_no_correlated_neighbour_is_not_made_steady():
    rng = np.random.default_rng(0)
    cf = pd.DataFrame(rng.random((2000, 2)), wind(steps=2000).index, ["a", "b"])
    assert filled(cf.assign(b=cf["b"].iloc[:1100]))["b"].iloc[1100:].std() == pytest.approx(
        12**-0.5, rel=0.07
    )


def test_filled_solar_is_dark_at_night():
    sun = solar(steps=400)
    found = filled(sun.mask(np.random.default_rng(0).random(sun.shape) < 0.2).join(CF.add_suffix(" wind")))
    assert ((found[NAMES] == 0) == (sun == 0)).all(axis=None)


@pytest.mark.parametrize(
    "settings",
    [
        {"sites": listing(max_mw=[99, 99, 99, 99, 0])},
        {"sites": listing(max_mw=[99, 99, 99, 99, 4]), "min_size": 5},
        {"sites": listing(region=list("aaaab")), "region_limit": {"b": 0}},
        {"sites": listing(max_mw=[99, 99, 99, 99, 0]), "scheduler": "local"},
        {"sites": listing(max_mw=[99, 99, 99, 99, 0]), "clusters": 4},
    ],
)
def test_a_site_that_plays_no_part_costs_no_steps(settings):
    result = run_site(SHORT, 100, **settings)
    assert result.summary["steps"] == 400
    assert noted(result, "Nothing can be built at 'Elder'")
    without = run_site(CF[NAMES[:4]], 100, min_size=settings.get("min_size"))
    assert built(result).to_numpy() == pytest.approx([*built(without), 0], abs=1e-3)
    own = result.study.table.loc["Elder", ["mean_cf", "std_cf"]]
    assert list(own) == pytest.approx([SHORT["Elder"].mean(), SHORT["Elder"].std()])


def test_solar_that_may_not_be_built_costs_no_steps():
    sun = solar(steps=400).mask(SCATTERED.isna())
    assert run_site(CF, 100, solar=sun, solar_capacity=0).summary["steps"] == 400


@pytest.mark.parametrize("scheduler", [None, "local"])
def test_a_short_record_is_set_aside_by_name_and_the_rest_is_filled(scheduler):
    result = run_site(SCATTERED.assign(Elder=SHORT["Elder"]), 100, scheduler=scheduler)
    assert (result.summary["steps"], built(result)["Elder"]) == (400, 0)
    assert noted(result, "set aside: 'Elder' (10%)")
    assert noted(result, "160 missing values")


@pytest.mark.parametrize(
    ("cf", "settings", "steps"),
    [
        (SHORT, {"gaps": "drop"}, 40),
        (SHORT, {"gaps": "drop", "min_coverage": 0.5}, 400),
        (SHORT, {"min_coverage": 0.1}, 400),
        (SCATTERED, {"gaps": "drop"}, 200),
        (CF.assign(Ash=CF["Ash"].iloc[80:]), {}, 320),
        (CF.assign(Ash=CF["Ash"].iloc[81:]), {}, 400),
        (CF.assign(Ash=CF["Ash"].iloc[80:]), {"gaps": "fill"}, 400),
        (SCATTERED, {"load": load(steps=400).mask(np.arange(400) // 10 == 7)}, 390),
        (CF.iloc[:100].reindex(CF.index).assign(Ash=CF["Ash"]), {}, 100),
    ],
)
def test_the_steps_that_each_policy_keeps(cf, settings, steps):
    result = run_site(cf, 100, **settings)
    assert result.summary["steps"] == steps
    if not noted(result, "estimates") and not noted(result, "set aside"):
        assert built(result).to_numpy() == pytest.approx(
            built(run_site(cf.dropna(), 100)).to_numpy(), abs=1e-6
        )


def test_an_existing_farm_is_never_set_aside():
    result = run_site(SHORT, 100, sites=listing(existing_mw=[0, 0, 0, 0, 50]))
    assert (result.summary["steps"], result.siting.installed.sum()) == (400, pytest.approx(150))
    assert noted(result, "Kept with little data", "'Elder'")


def test_a_refusal_names_the_coverage_and_its_cure_works():
    with pytest.raises(InfeasibleError, match=r"Set aside .*'Elder'.* min_coverage"):
        run_site(SHORT, 100, max_per_site=20)
    assert built(run_site(SHORT, 100, max_per_site=20, min_coverage=0.05))["Elder"] == pytest.approx(20)
    with pytest.raises(InputError, match=r"min_coverage=0\.9 or less"):
        run_site(SCATTERED, 100, min_coverage=0.95)
    assert run_site(SCATTERED, 100, min_coverage=0.9).summary["steps"] == 400


def test_sites_that_were_never_measured_together_are_refused():
    cf = CF.iloc[:200].reindex(CF.index).assign(Date=CF["Date"].iloc[200:], Elder=CF["Elder"].iloc[200:])
    with pytest.raises(InputError, match="'Date', 'Elder' hardly overlap"):
        run_site(cf, 100)
    assert run_site(cf, 100, exclude=["Date", "Elder"]).summary["steps"] == 200


def test_dropping_every_step_is_refused_with_a_cure():
    cf = CF.mask(np.arange(400)[:, None] % 5 == np.arange(5))
    with pytest.raises(InputError, match="Give gaps='fill'"):
        run_site(cf, 100, gaps="drop")
    assert run_site(cf, 100, gaps="fill").summary["steps"] == 400


def test_no_held_out_value_reaches_a_fit(monkeypatch):
    fits, refit = [], Fitter.refit

    def recording(self, cf):
        plans = refit(self, cf)
        fits.append((cf, pd.DataFrame(plans)))
        return plans

    monkeypatch.setattr(Fitter, "refit", recording)
    sun, settings = solar(steps=400), {"min_solar_output": 20, "load": load(steps=400)}
    run_site(SCATTERED, 100, solar=sun, **settings)
    seen, plans = fits[0]
    hidden = pd.Series(~CF.index.isin(seen.index), CF.index)
    run_site(
        SCATTERED.mask(hidden, 1 - SCATTERED, axis=0),
        100,
        solar=sun.mask(hidden, sun / 2, axis=0),
        **settings,
    )
    pd.testing.assert_frame_equal(fits[4][0], seen)
    pd.testing.assert_frame_equal(fits[4][1], plans)
    assert not fits[5][1].equals(fits[1][1])
