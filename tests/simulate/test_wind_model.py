import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, special, stats

from windfolio.data import bundled
from windfolio.errors import InputError
from windfolio.geo.geography import distances_km
from windfolio.simulate import array_cache, random_field
from windfolio.simulate import wind_model as weather
from windfolio.simulate.correlation import correlation_factor, latent_correlation
from windfolio.simulate.wind_model import (
    Arma,
    Cycle,
    DistanceDecay,
    FieldModel,
    WindModel,
    simulate_field,
    simulate_wind,
)

MATRIX = np.array([[1, 0.8, -0.3], [0.8, 1, 0.1], [-0.3, 0.1, 1]])
SMALL = WindModel(sites=list("abc"), correlation=MATRIX, mean=7.0, hours=200)
DECAY = DistanceDecay((0.5, 0.4), (200, 900))


def changed(model=SMALL, **changes):
    return dataclasses.replace(model, **changes)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDFOLIO_CACHE", str(tmp_path))
    return tmp_path / "weather"


def test_speeds_have_the_stated_weibull_margins_and_correlation():
    shape, scale = [1.3, 2, 3], [5, 7, 9]
    model = changed(mean=None, scale=scale, shape=shape, persistence=Arma(), hours=300_000)
    speeds = simulate_wind(model, cache=False)
    assert (speeds.dtypes == "float32").all()
    assert str(speeds.index.tz) == "UTC"
    for site, k, c in zip(speeds, shape, scale, strict=True):
        assert stats.kstest(speeds[site], stats.weibull_min(k, scale=c).cdf).statistic < 0.004
    assert speeds.corr().to_numpy() == pytest.approx(MATRIX, abs=0.005)


@settings(max_examples=25)
@given(st.floats(-0.95, 0.999), st.floats(1, 4), st.floats(1, 4))
def test_copula_correction_inverts_direct_integration(rho, k1, k2):
    z, weights = special.roots_hermitenorm(60)
    first = stats.weibull_min.isf(stats.norm.sf(z), k1)[:, None] * np.ones(60)
    second = stats.weibull_min.isf(stats.norm.sf(rho * z[:, None] + np.sqrt(1 - rho**2) * z), k2)
    moments = np.cov(first.ravel(), second.ravel(), aweights=np.outer(weights, weights).ravel())
    speed = moments / np.sqrt(np.outer(moments.diagonal(), moments.diagonal()))
    assert latent_correlation(speed, np.array([k1, k2]))[0, 1] == pytest.approx(rho, abs=1e-3)


def test_correlation_follows_distance():
    sites = bundled.europe_sites().iloc[::4]
    model = WindModel(sites=sites, correlation=DECAY, mean=7, persistence=Arma(), hours=100_000)
    km = distances_km(sites).to_numpy()
    expected = np.where(km > 0, 0.5 * np.exp(-km / 200) + 0.4 * np.exp(-km / 900), 1)
    assert simulate_wind(model, cache=False).corr().to_numpy() == pytest.approx(expected, abs=0.012)


def test_cycles_keep_the_mean_and_peak_where_stated():
    model = changed(
        mean=pd.Series({"c": 9, "b": 7, "a": 5}),
        daily=Cycle([0.3, 0.2, 0.5], [3, 12, 20]),
        seasonal=Cycle(0.4, [15, 196, 105]),
        persistence=Arma(),
        hours=8766 * 20,
    )
    speeds = simulate_wind(model, cache=False).astype(float)
    assert speeds.mean().tolist() == pytest.approx([5, 7, 9], rel=0.005)
    hourly = speeds.groupby(speeds.index.hour).mean() / speeds.mean()
    assert hourly["a"].tolist() == pytest.approx(1 + 0.3 * np.cos((np.arange(24) - 3) * np.pi / 12), abs=0.03)
    assert speeds.groupby(speeds.index.month).mean().idxmax().tolist() == [1, 7, 4]
    assert speeds.corr().to_numpy() == pytest.approx(model.expected_correlation().to_numpy(), abs=0.008)


def test_a_second_harmonic_is_added_to_the_first():
    plain = changed(persistence=Arma(), hours=8766 * 20)
    model = dataclasses.replace(
        plain, daily=Cycle(0.2, 3, 0.3, 7), seasonal=Cycle(0.3, 40, [0.4, 0.0, 0.5], [100, 1, 20])
    )
    speeds = simulate_wind(model, cache=False).astype(float)
    factor = (speeds / simulate_wind(plain, cache=False))["a"].iloc[:8760]
    hour = np.arange(8760)
    day = 1 + 0.2 * np.cos((hour - 3) * np.pi / 12) + 0.3 * np.cos((hour - 7) * np.pi / 6)
    angle = 2 * np.pi * (hour / 24 + 1) / 365
    year = 1 + 0.3 * np.cos(angle - 2 * np.pi * 40 / 365) + 0.4 * np.cos(2 * angle - 4 * np.pi * 100 / 365)
    assert factor.to_numpy() == pytest.approx(day * year, abs=0.003)
    assert speeds.corr().to_numpy() == pytest.approx(model.expected_correlation().to_numpy(), abs=0.008)
    with pytest.raises(InputError, match="sum of the seasonal amplitudes"):
        changed(seasonal=Cycle(0.6, 1, 0.6, 1))


def test_arma_autocorrelation_agrees_with_its_impulse_response_and_is_recovered():
    arma = Arma((1.3, -0.35), (0.4,))
    impulse = signal.lfilter([1, -0.4], [1, -1.3, 0.35], np.eye(1, 2000)[0])
    expected = [impulse[lag:] @ impulse[:-lag] / (impulse @ impulse) for lag in range(1, 25)]
    assert arma.autocorrelation(24) == pytest.approx(expected)
    fitted = Arma.fit(expected)
    assert fitted.ar + fitted.ma == pytest.approx(arma.ar + arma.ma, abs=1e-4)


def test_default_persistence_is_the_fit_to_europe():
    wind = bundled.europe_wind().to_numpy()
    z = stats.zscore(wind)
    fitted = Arma.fit([stats.pearsonr(z[lag:], z[:-lag]).statistic.mean() for lag in range(1, 73)])
    assert weather.EUROPEAN_PERSISTENCE.autocorrelation(72) == pytest.approx(
        fitted.autocorrelation(72), abs=0.01
    )


def test_field_is_stationary_from_its_first_hour_and_persistent():
    model = FieldModel(sites=range(600), correlation=np.eye(600), hours=1500)
    z = simulate_field(model, cache=False).to_numpy()
    assert z[:3].std(axis=1) == pytest.approx(1, abs=0.1)
    assert z.std() == pytest.approx(1, abs=0.02)
    for lag in (1, 24):
        found = np.corrcoef(z[lag:].ravel(), z[:-lag].ravel())[0, 1]
        assert found == pytest.approx(model.persistence.autocorrelation(lag)[-1], abs=0.015)


def test_values_do_not_depend_on_block_size_or_length(monkeypatch):
    model = changed(daily=Cycle(0.3, 5))
    whole = simulate_wind(model, cache=False)
    monkeypatch.setattr(random_field, "BLOCK_HOURS", 7)
    pd.testing.assert_frame_equal(
        pd.concat(weather.wind_blocks(changed(model, hours=50))), whole[:50], rtol=1e-3
    )


def test_decay_fit_recovers_a_known_curve_from_bins():
    truth, bins = DistanceDecay((0.6, 0.4), (150, 1500)), [(0, 100), (100, 250), (250, 1000), (1000, 2000)]
    km = np.hypot(*np.random.default_rng(0).uniform(0, 2000, (2, 2_000_000)))
    binned = [truth(km[(km > low) & (km < high)]).mean() for low, high in bins]
    assert DistanceDecay.fit(bins, binned)([50, 500, 1500]) == pytest.approx(truth([50, 500, 1500]), abs=0.01)


def test_an_indefinite_matrix_is_repaired_if_close_and_refused_if_not():
    def matrix(far):
        return np.array([[1, 0.9, far], [0.9, 1, 0.9], [far, 0.9, 1]])

    factor = correlation_factor(matrix(0.6), "abc", 0.02)
    assert factor @ factor.T == pytest.approx(matrix(0.6), abs=0.02)
    assert (factor**2).sum(axis=1) == pytest.approx(1)
    with pytest.raises(InputError, match="No weather has these correlations"):
        simulate_wind(changed(correlation=matrix(0.0)))
    twins = simulate_wind(changed(correlation=np.ones((3, 3))), cache=False)
    assert twins["a"].tolist() == pytest.approx(twins["c"].tolist(), abs=0.01)


def test_a_labelled_matrix_is_matched_by_name():
    shuffled = pd.DataFrame(MATRIX, list("abc"), list("abc")).loc[list("cab"), list("bca")]
    assert changed(correlation=shuffled).correlation_matrix().tolist() == MATRIX.tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mean": pd.Series({"a": 1, "b": 2})}, "site 'c' is missing"),
        ({"mean": [1, 2]}, "2 values for 3 sites"),
        ({"scale": 8}, "not both"),
        ({"daily": Cycle(1.5)}, "daily amplitude"),
        ({"correlation": np.triu(MATRIX)}, "symmetric"),
        ({"correlation": DECAY}, "needs positions"),
        ({"hours": 0.5}, "whole number"),
    ],
)
def test_bad_descriptions_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        changed(**changes)


def test_an_explosive_arma_is_refused():
    with pytest.raises(InputError, match="not stationary"):
        Arma((0.7, 0.3))


def test_every_setting_has_its_own_cache_entry(cache):
    sites = bundled.europe_sites()
    placed = WindModel(sites=sites[:3], correlation=DECAY, mean=7, hours=200)
    models = [SMALL, placed, changed(placed, correlation=DistanceDecay(1, 300))]
    models.append(WindModel(sites=sites[3:6], correlation=DECAY, mean=7, hours=200))
    settings = {"mean": 8, "shape": 3, "seed": 1, "start": "2001-06-01", "hours": 201, "max_repair": 0.1}
    settings |= {
        "correlation": np.eye(3),
        "persistence": Arma(0.5),
        "daily": Cycle(0.1),
        "seasonal": Cycle(0.1),
    }
    assert set(settings) | {"sites", "scale"} == {field.name for field in dataclasses.fields(WindModel)}
    models += [changed(**{name: value}) for name, value in settings.items()]
    for model in models * 2:
        pd.testing.assert_frame_equal(simulate_wind(model), simulate_wind(model, cache=False))
    simulate_field(SMALL)
    assert len(list(cache.iterdir())) == len(models) + 1


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:-9], lambda b: b + b"x", lambda b: b[:99] + bytes([b[99] ^ 1]) + b[100:]],
)
def test_a_damaged_cache_file_is_rebuilt(cache, damage):
    first = simulate_wind(SMALL)
    (path,) = cache.iterdir()
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    pd.testing.assert_frame_equal(simulate_wind(SMALL), first)
    assert path.read_bytes() == whole


def test_concurrent_writers_leave_one_whole_file_that_is_then_used(cache):
    def write(value):
        return array_cache.cached_array("k", (500, 500), lambda: np.full((500, 500), value))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(8)))
    assert len(list(cache.iterdir())) == 1
    assert len(np.unique(write(-1))) == 1
    assert write(-1).min() >= 0


def test_the_cache_is_bounded_and_optional(cache, monkeypatch):
    monkeypatch.setattr(array_cache, "LIMIT_BYTES", 5000)
    for seed in range(4):
        simulate_wind(changed(seed=seed))
    assert len(list(cache.iterdir())) == 2
    monkeypatch.setenv("WINDFOLIO_CACHE", str(next(cache.iterdir())))
    with pytest.warns(UserWarning, match="not cached"):
        assert simulate_wind(SMALL).shape == (200, 3)
