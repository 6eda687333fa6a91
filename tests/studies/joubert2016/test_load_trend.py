import numpy as np
import pandas as pd
import pytest

from windfolio.studies.joubert2016.load_trend import without_annual_trend, without_seasonal_trend


@pytest.fixture(scope="module")
def cycles():
    time = pd.date_range("2021-01-01", "2024-03-31 23:00", freq="h", tz="Africa/Johannesburg")
    daily = pd.Series(100 * np.sin(time.hour * np.pi / 12) - 50 * (time.day_of_week == 6), time)
    return daily.tz_convert("UTC"), 1000 - 200 * np.cos(2 * np.pi * time.day_of_year.to_numpy() / 365)


def test_every_year_is_scaled_to_the_highest_and_a_part_keeps_its_season(cycles):
    level = cycles[0] + cycles[1]
    year = level.index.tz_convert("Africa/Johannesburg").year
    found = without_annual_trend(level * np.take([0.8, 1, 0.9, 1.3], year - 2021), "Africa/Johannesburg")
    np.testing.assert_allclose(found, level, rtol=2e-3)
    assert without_annual_trend(level.iloc[:900]).equals(level.iloc[:900])


def test_the_seasons_go_and_the_days_stay(cycles):
    daily, season = cycles
    flat = without_seasonal_trend(daily + season)
    assert (flat - daily).std() < 0.02 * season.std()
    assert flat.mean() == pytest.approx((daily + season).mean())
