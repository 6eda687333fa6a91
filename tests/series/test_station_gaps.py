import numpy as np
from sklearn.linear_model import LinearRegression

from windfolio.data.bundled import europe_sites, europe_weather
from windfolio.geo.geography import distances_km
from windfolio.series.station_gaps import fill_from_neighbours


def test_a_gap_is_the_regression_on_the_four_nearest_that_work():
    records, stations = europe_weather("temperature").iloc[:600].astype(float), europe_sites()
    name = records.columns[0]
    near = distances_km(stations)[name].drop(name).sort_values().index
    records.loc[records.index[:40], name] = np.nan
    records.loc[records.index[20:60], near[0]] = np.nan
    records.iloc[-1] = np.nan
    filled = fill_from_neighbours(records, stations)
    for rows, used in (slice(20), near[:4]), (slice(20, 40), near[1:5]):
        known = records[[name, *used]].dropna()
        expected = LinearRegression().fit(known[used], known[name]).predict(records[used].iloc[rows])
        np.testing.assert_allclose(filled[name].iloc[rows], expected)
    assert filled.where(records.notna()).equals(records)
    assert filled.isna().sum().tolist() == [1] * 33


def test_stations_that_barely_overlap_fill_nothing():
    records = europe_weather("temperature").iloc[:100, :2].copy()
    records.iloc[:48, 0] = records.iloc[52:, 1] = np.nan
    assert fill_from_neighbours(records, europe_sites()).isna().equals(records.isna())
