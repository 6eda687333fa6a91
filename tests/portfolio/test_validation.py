import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import random_series

import windfolio
from windfolio.portfolio import Bootstrap, bootstrap, folds, held_out, lulls, shrink, shrinkage_intensity


def hours(count, start="2019-07-01"):
    return pd.date_range(start, periods=count, freq="h", tz="UTC")


def test_years_are_held_out_where_there_are_two_and_weeks_otherwise():
    assert folds(hours(2 * 8760)).value_counts().to_dict() == {"year 1": 8766, "year 2": 8754}
    one_year = folds(hours(8760))
    assert one_year.nunique() == 4
    assert one_year.groupby(one_year.index.quarter).nunique().min() == 4
    assert folds(hours(100)).value_counts().tolist() == [25] * 4


def test_held_out_output_comes_from_sitings_that_never_saw_it():
    # Each site is the steadiest in one quarter, so a siting that has seen a quarter gives itself away.
    quarter = np.arange(400) // 100
    swing = np.where(quarter[:, None] == np.arange(4), 0.01, 0.1)
    cf = pd.DataFrame(0.5 + swing * np.random.default_rng(0).normal(size=(400, 4)), hours(400), list("abcd"))
    unseen = held_out(cf, lambda seen: {"plan": windfolio.solve(seen).weights})["plan"]
    assert np.flatnonzero(unseen.isna()).tolist() == [100, 200, 300]
    for part in range(4):
        weights = np.linalg.solve(cf[quarter != part].cov(), np.ones(4))
        expected = cf[quarter == part] @ weights / weights.sum()
        np.testing.assert_allclose(unseen[quarter == part].iloc[1:], expected.iloc[1:], atol=1e-6)


def test_each_fit_is_shown_all_other_parts_and_no_step_of_its_own():
    cf = pd.DataFrame({"a": np.arange(6.0)}, hours(6))
    shown = []

    def fit(seen):
        shown.append(seen["a"].tolist())
        return {"plan": pd.Series({"a": 1.0})}

    held_out(cf, fit, pd.Series(list("xxyzzx"), cf.index))
    assert shown == [[2, 3, 4], [0, 1, 3, 4, 5], [0, 1, 2, 5]]


def test_full_shrinkage_leaves_one_correlation_and_keeps_equal_weights():
    m = windfolio.moments(pd.DataFrame(np.random.default_rng(0).random((30, 5)).cumsum(axis=1)))
    shrunk = shrink(m, 1)
    assert np.ptp(shrunk.corr.to_numpy()[np.triu_indices(5, 1)]) < 1e-12
    np.testing.assert_allclose(shrunk.std, m.std)
    assert shrunk.cov.to_numpy().sum() == pytest.approx(m.cov.to_numpy().sum())


def test_the_intensity_is_near_the_one_that_best_recovers_a_known_covariance():
    rng, apart = np.random.default_rng(0), np.abs(np.subtract.outer(range(25), range(25)))
    truth = 0.6**apart
    # Each draw lasts a day, so a rule that counts hours would be 24 times too small.
    days = rng.multivariate_normal(np.zeros(25), truth, 140)
    cf = pd.DataFrame(days.repeat(24, axis=0), hours(140 * 24))
    m, grid = windfolio.moments(cf), np.linspace(0, 1, 51)
    best = grid[np.argmin([((shrink(m, x).cov.to_numpy() - truth) ** 2).sum() for x in grid])]
    assert shrinkage_intensity(cf) == pytest.approx(best, abs=0.07)


def test_the_bootstrap_spread_is_the_sampling_error_of_persistent_weather():
    days = np.random.default_rng(0).normal(0.5, 0.1, 7 * 60)
    cf = pd.DataFrame({"a": days.repeat(24)}, hours(len(days) * 24))
    drawn = bootstrap(cf, [0.1, 0.9], draws=150)
    assert drawn.std[0.1].std() == pytest.approx(0.1 / np.sqrt(2 * len(days)), rel=0.25)
    low, high = drawn.band().loc[0.1]
    assert low < cf["a"].std() < high
    assert drawn.band().loc[0.9].isna().all()
    pd.testing.assert_frame_equal(drawn.std.head(3), bootstrap(cf, [0.1, 0.9], draws=3).std)


@pytest.mark.parametrize(("coverage", "ends"), [((), [5, 95]), ((0.5,), [25, 75]), ((1,), [0, 100])])
def test_the_band_leaves_out_as_many_draws_below_as_above(coverage, ends):
    std = pd.DataFrame({0.3: np.random.default_rng(0).permutation(101).astype(float)})
    assert Bootstrap(std, pd.DataFrame()).band(*coverage).loc[0.3, ["low", "high"]].tolist() == ends


def test_the_band_is_open_above_where_too_many_draws_miss_the_target():
    draws = np.arange(101.0)
    std = pd.DataFrame({0.3: np.where(draws > 95, np.inf, draws), 0.4: np.where(draws > 94, np.inf, draws)})
    np.testing.assert_array_equal(Bootstrap(std, pd.DataFrame()).band(), [[5, 95], [5, np.nan]])


def test_the_bootstrap_draws_only_weeks_that_have_data():
    cf = random_series(np.random.default_rng(0), 3, 24 * 7 * 6)
    cf.iloc[24 * 7 * 2 :, 0] = np.nan
    assert np.isfinite(bootstrap(cf, [0], draws=30).std[0]).all()


def test_twins_are_each_chosen_sometimes_and_a_poor_site_never():
    rng = np.random.default_rng(0)
    shared, noise = rng.normal(size=(2, 24 * 7 * 20))
    cf = pd.DataFrame(
        {"a": shared + 0.01 * noise, "b": shared - 0.01 * noise, "poor": 3 * shared}, hours(len(noise))
    )
    chosen = bootstrap(0.5 + 0.05 * cf, [0], draws=60).chosen.iloc[0]
    assert chosen["poor"] == 0
    assert 0 < chosen[["a", "b"]].min() <= chosen[["a", "b"]].max() < 1


@given(st.lists(st.sampled_from([0.0, 0.5, 2.0, np.nan]), min_size=2, max_size=40))
def test_lulls_are_those_of_a_plain_loop(values):
    spells, running = [], []
    for value in [*values, 9]:
        if value < 1:
            running.append(value)
        elif running:
            spells.append((len(running), sum(1 - low for low in running), min(running)))
            running = []
    found = lulls(pd.Series(values, hours(len(values))), 1)
    assert sorted(found[["hours", "deficit", "lowest"]].itertuples(index=False, name=None)) == sorted(spells)


def test_a_gap_in_time_ends_a_lull():
    assert lulls(pd.Series(0.0, hours(10).delete([3, 4])), 1)["hours"].tolist() == [5, 3]


def test_a_lull_is_counted_in_hours_whatever_the_step():
    series = pd.Series([9.0, 1, 3, 2, 9], pd.date_range("2020", periods=5, freq="30min", tz="UTC"))
    assert lulls(series, 4)[["hours", "deficit", "lowest"]].to_numpy().tolist() == [[1.5, 3, 1]]
