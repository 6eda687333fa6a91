import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import random_series

import windfolio
from windfolio.portfolio import bootstrap, folds, held_out, lulls, shrink, shrinkage_intensity


def hours(count, start="2019-07-01"):
    return pd.date_range(start, periods=count, freq="h", tz="UTC")


def test_years_are_held_out_where_there_are_two_and_weeks_otherwise():
    assert folds(hours(2 * 8760)).value_counts().to_dict() == {"year 1": 8766, "year 2": 8754}
    one_year = folds(hours(8760))
    assert one_year.nunique() == 4
    assert one_year.groupby(one_year.index.quarter).nunique().min() == 4
    assert folds(hours(100)).value_counts().tolist() == [25] * 4


def test_held_out_output_comes_from_sitings_that_never_saw_it():
    cf = random_series(np.random.default_rng(0), 6, 400)
    parts = folds(cf.index)
    unseen = held_out(cf, lambda seen: {"plan": windfolio.solve(seen).weights})["plan"]
    assert unseen.isna().sum() == 3
    for part in parts.unique():
        expected = cf[parts == part] @ windfolio.solve(cf[parts != part]).weights
        np.testing.assert_allclose(unseen[parts == part].iloc[1:], expected.iloc[1:])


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
