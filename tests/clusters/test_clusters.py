from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn import metrics

from windfolio import clusters
from windfolio.clusters import distance as distance_module
from windfolio.data.bundled import europe_sites, europe_wind
from windfolio.errors import InputError
from windfolio.power import power_curve
from windfolio.studies.joubert2016.land import land_cells


@pytest.fixture(scope="module")
def cf():
    return power_curve()(europe_wind().iloc[:2500].astype(float))


@pytest.fixture(scope="module")
def d(cf):
    return clusters.distances(cf)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("work", [0, np.inf], ids=["single", "double"])
def test_distances_keep_their_digits_for_near_copies(cf, dtype, order, work, monkeypatch):
    monkeypatch.setattr(distance_module, "SINGLE_PRECISION_WORK", work)
    rng, x = np.random.default_rng(0), cf.to_numpy()
    chain = x[:, :1] + np.cumsum(rng.normal(size=(len(x), 13)) * 10.0 ** -np.arange(13), axis=1)
    values = np.array(np.column_stack([x, chain, x[:, :3], x[:, :1], 0 * x[:, :2]]), dtype, order=order)
    ours = clusters.distances(pd.DataFrame(values, copy=False))
    np.testing.assert_allclose(ours, squareform(pdist(values.T.astype(float))), rtol=1e-5, atol=0)


def test_a_gap_takes_its_step_out_for_all(cf):
    holed = cf.copy()
    holed.iloc[5, 1], holed.iloc[9, 0] = np.nan, np.inf
    np.testing.assert_allclose(clusters.distances(holed), squareform(pdist(cf.drop(cf.index[[5, 9]]).T)))


@pytest.mark.parametrize("method", ["ward", "complete", "average"])
def test_trees_are_scipys_from_the_raw_series(cf, d, method):
    theirs = linkage(cf.T, method)
    np.testing.assert_allclose(clusters.tree(d, method), theirs, rtol=1e-9)
    for count, labels in clusters.partitions(d, range(1, 34), method).items():
        assert metrics.rand_score(labels, fcluster(theirs, count, "maxclust")) == 1


def test_no_swap_improves_pam(d):
    labels, matrix = clusters.cluster(d, 5, "pam"), d.to_numpy()
    medoids = [d.index.get_loc(d.loc[g, g].sum().idxmin()) for g in labels.groupby(labels).groups.values()]
    cost = matrix[medoids].min(axis=0).sum()
    assert metrics.rand_score(labels, matrix[medoids].argmin(axis=0)) == 1
    for kept in combinations(medoids, 4):
        assert min(matrix[[*kept, new]].min(axis=0).sum() for new in range(33)) >= cost - 1e-9


@settings(max_examples=40)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=8), st.sampled_from(clusters.METHODS))
def test_every_count_is_met_even_among_copies(levels, method):
    d = clusters.distances(pd.DataFrame([levels, levels], dtype=float))
    for count, labels in clusters.partitions(d, range(1, len(levels) + 1), method).items():
        assert list(labels.unique()) == list(range(1, count + 1))


@pytest.mark.parametrize("count", [2, 7, 25])
def test_validity_against_scikit_learn_and_the_pairs(cf, d, count):
    labels = clusters.cluster(d, count)
    pairs = pd.DataFrame([(d.loc[a, b], labels[a] == labels[b]) for a, b in combinations(d, 2)])
    inside, across = pairs[0][pairs[1]], pairs[0][~pairs[1]]
    expected = [
        across.mean(),
        inside.mean(),
        metrics.silhouette_score(cf.T, labels),
        metrics.calinski_harabasz_score(cf.T, labels),
        across.min() / inside.max(),
    ]
    np.testing.assert_allclose(clusters.validity(d, labels.iloc[::-1]), expected)


def test_undefined_measures_are_nan(d):
    found = clusters.validity(d, clusters.partitions(d, [1, 33]))
    assert found.notna().sum(axis=1).tolist() == [1, 1]


@pytest.mark.parametrize("method", clusters.METHODS)
def test_the_centroid_rule_stops_at_the_limit(cf, d, method):
    count = clusters.count_by_centroid_error(cf, d, method)
    parts = clusters.partitions(d, [count - 1, count], method)
    plain = [(cf.T - cf.T.groupby(one).transform("mean")).abs().mean().mean() for _, one in parts.items()]
    np.testing.assert_allclose(clusters.centroid_errors(cf, parts), plain)
    assert plain[0] >= 0.1 > plain[1]


@given(st.integers(4, 38))
@settings(max_examples=10)
def test_the_l_method_finds_the_corner_of_two_lines(knee):
    counts = np.arange(2, 41)
    assert clusters.l_method(pd.Series(np.interp(counts, [2, knee, 40], [900, 2, 1]), counts)) == knee


def test_the_knees_find_planted_groups():
    rng = np.random.default_rng(0)
    series = np.repeat(rng.random((400, 8)), 6, axis=1) + 0.02 * rng.random((400, 48))
    assert clusters.knees(clusters.distances(pd.DataFrame(series)), most=30)["within"] == 8


def test_a_centroid_is_the_output_of_its_spread(cf, d):
    labels, room = clusters.cluster(d, 4), pd.Series(np.arange(1.0, 34), cf.columns)
    capacity = pd.Series([10.0, 0, 5, 1], [1, 2, 3, 4])
    for weights in (None, room):
        by_site = clusters.spread(capacity, labels, weights)
        np.testing.assert_allclose(clusters.centroids(cf, labels, weights) @ capacity, cf @ by_site)
    drawn = clusters.spread_randomly(capacity, labels, 3)
    np.testing.assert_allclose(drawn.T.groupby(labels).sum().T, [capacity] * 3)
    assert len(drawn.drop_duplicates()) == 3


def test_daily_profiles_use_the_local_clock_and_the_hemisphere():
    time = pd.date_range("2021-01-01", periods=8760, freq="h", tz="UTC")
    series = pd.Series((time.hour == 10) & time.month.isin([12, 1, 2]), time, dtype=float)
    south = clusters.daily_profiles(series, "Africa/Johannesburg", southern=True)
    assert south.loc[12, "summer"] == south.sum().sum() == 1
    assert clusters.daily_profiles(series).loc[10, "winter"] == 1


def test_outlines_tile_a_grid():
    sites = land_cells("solar").iloc[300:420]
    labels = pd.Series(np.arange(120) % 3, sites.index)
    areas = clusters.outlines(sites, labels)
    assert gpd.sjoin(sites, areas)["cluster"].sort_index().tolist() == labels.tolist()
    flat = areas.to_crs(6933)
    assert flat.area.sum() == pytest.approx(flat.union_all().area, rel=1e-4)
    assert 1 < flat.area.sum() / (120 * 1600e6) < 1.2


@pytest.mark.parametrize("name", ["c.gpkg", "c.geojson", "c.shp.zip"])
def test_outlines_come_back_from_a_file(d, tmp_path, name):
    areas = clusters.outlines(europe_sites(), clusters.cluster(d, 4))
    back = gpd.read_file(clusters.write_outlines(areas, tmp_path / name)).set_index("cluster")
    assert back["sites"].tolist() == areas["sites"].tolist()
    np.testing.assert_allclose(back.to_crs(6933).area, areas.to_crs(6933).area, rtol=1e-6)


def test_sites_at_one_place_have_an_outline():
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy([5, 5], [50, 50]), crs=4326)
    assert clusters.outlines(sites, pd.Series([1, 2])).contains(sites.geometry[0]).all()


def test_mistakes_are_named(cf, d):
    for call, words in [
        (lambda: clusters.cluster(cf, 3), "distances"),
        (lambda: clusters.cluster(d, 34), "1 to 33"),
        (lambda: clusters.cluster(d, 3, "wart"), "ward"),
        (lambda: clusters.centroids(cf, clusters.cluster(d, 3).iloc[1:]), "in no cluster"),
        (lambda: clusters.knees(d.iloc[:6, :6]), "five or more"),
        (lambda: clusters.write_outlines(europe_sites(), "a.txt"), "gpkg"),
    ]:
        with pytest.raises(InputError, match=words):
            call()
