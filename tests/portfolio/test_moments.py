import numpy as np
import pandas as pd
import pytest
from oracle import random_series

import windfolio
from windfolio import InputError, Moments
from windfolio.portfolio import duration_curve, measures, output, ramps, worst_mean


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(("steps", "sites", "error"), [(9000, 7, 1e-13), (4500, 1001, 1e-6)])
def test_moments_match_numpy(order, steps, sites, error):
    values = np.random.default_rng(0).random((steps, sites), "float32")
    m = windfolio.moments(pd.DataFrame(np.asarray(values, order=order), copy=False))
    expected = np.cov(values.astype(float), rowvar=False)
    assert np.abs(m.cov.to_numpy() - expected).max() < error * expected.max()
    np.testing.assert_allclose(m.mean, values.mean(axis=0, dtype=float))


def test_gaps_drop_whole_steps_so_the_covariance_stays_semidefinite():
    cf = random_series(np.random.default_rng(0), 5, 60)
    cf = cf.mask(np.random.default_rng(1).random(cf.shape) < 0.15)
    m = windfolio.moments(cf)
    np.testing.assert_allclose(m.cov, cf.dropna().cov(), atol=1e-15)
    assert (m.steps, m.dropped) == (len(cf.dropna()), 60 - len(cf.dropna()))


def test_sites_that_never_overlap_are_refused():
    nan = np.nan
    cf = pd.DataFrame({"a": [0, 1, 0, 1, nan, nan], "b": [0, 1, nan, nan, 0, 1], "c": [nan, nan, 1, 0, 0, 1]})
    with pytest.raises(InputError, match=r"Only 0 of 6 time steps.*'a' \(2\)"):
        windfolio.moments(cf)


def test_an_indefinite_covariance_is_refused():
    with pytest.raises(InputError, match=r"eigenvalue -0\.246"):
        Moments.from_covariance([0.3, 0.2], [[0.25, 0.47], [0.47, 0.20]])


def test_text_columns_and_repeated_names_are_refused():
    with pytest.raises(InputError, match="'time' holds"):
        windfolio.moments(pd.DataFrame({"time": ["a", "b"], "x": [0.1, 0.2]}))
    with pytest.raises(InputError, match="Two sites are named 'x'"):
        windfolio.moments(pd.DataFrame(np.eye(2), columns=["x", "x"]))


def test_no_ramp_is_taken_across_a_gap_in_time():
    hours = pd.Timestamp("2020", tz="UTC") + pd.to_timedelta([0, 1, 2, 10, 11, 12], "h")
    cf = pd.DataFrame({"a": [0.0, 0.1, 0.3, 1.0, 0.9, 0.9]}, hours)
    np.testing.assert_allclose(ramps(cf)["a"], [0.1, 0.2, np.nan, -0.1, 0])
    assert windfolio.solve(cf, objective="ramp").std == pytest.approx(np.std([0.1, 0.2, -0.1, 0], ddof=1))


def test_a_gap_matters_only_where_there_is_capacity():
    cf = pd.DataFrame({"a": [0.5, np.nan], "b": [np.nan, 0.2]})
    np.testing.assert_allclose(output(cf, pd.Series({"a": 10.0, "b": 0.0})), [5, np.nan])


def test_measures_of_a_known_series():
    series = pd.Series(np.arange(101.0))
    assert worst_mean(series[:10], 0.25) == pytest.approx((0 + 1 + 0.5 * 2) / 2.5)
    assert measures(series)[["mean", "mean_abs_ramp", "firm"]].tolist() == pytest.approx([50, 1, 5])
    assert duration_curve(series, 5).to_dict() == {0: 100, 25: 75, 50: 50, 75: 25, 100: 0}
