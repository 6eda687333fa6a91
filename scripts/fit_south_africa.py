"""Fit the simulated South African wind, cloud and load to the real sets; writes data/fitted/south_africa.toml.

    windfolio fetch data za-csir-supply-areas za-eskom-demand
    python scripts/fit_south_africa.py

No result of Joubert (2016) enters the fit. The real series are means over supply areas, so the simulated
sites are averaged over the same areas before the two are compared.
"""

import json
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import windfolio
from windfolio.data import south_africa_real as real
from windfolio.files import replacing
from windfolio.geo.geography import distances_km, elevation
from windfolio.geo.spatial import as_points
from windfolio.power import farm_output, multi_turbine_curve, turbine_class
from windfolio.simulate.wind_model import Arma, simulate_wind
from windfolio.studies.joubert2016 import fitted_weather as weather
from windfolio.studies.joubert2016.land import TIMEZONE, land_cells
from windfolio.studies.joubert2016.load_trend import without_annual_trend
from windfolio.studies.joubert2016.simulated_power import pv_under

CAPE = ["NAMAQUALAND", "WEST COAST", "PENINSULA", "SOUTHERN CAPE", "KAROO", "PORT ELIZABETH", "EAST LONDON"]
POINTS_PER_AREA, ROUNDS = 30, 8
# Other weather than the book's, so that the chapters' comparison with the real areas can fail.
FIT_SEED = 100


def sample(areas: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Points that stand for each area, in blocks of equal size."""
    points = areas.sample_points(POINTS_PER_AREA, rng=0).get_coordinates()
    table = pd.DataFrame({"lon": points["x"], "lat": points["y"]}).reset_index(names="area")
    return as_points(table.assign(elevation_m=elevation(table["lat"], table["lon"])))


def decay_of(anomalies: pd.DataFrame, points: gpd.GeoDataFrame) -> dict:
    """Two exponentials between points that give the observed correlations between the areas' means."""
    km, count = distances_km(points).to_numpy(), anomalies.shape[1]
    observed, upper = anomalies.corr().to_numpy(), np.triu_indices(count, 1)

    def misfit(x: np.ndarray) -> np.ndarray:
        between = x[0] * np.exp(-km / x[1]) + (1 - x[0]) * np.exp(-km / x[2])
        means = between.reshape(count, POINTS_PER_AREA, count, POINTS_PER_AREA).mean(axis=(1, 3))
        return (means / np.sqrt(np.outer(means.diagonal(), means.diagonal())) - observed)[upper]

    x = least_squares(
        misfit, [0.5, 150, 600], bounds=([0, 20, 100], [1, 1000, 5000]), x_scale=[1, 100, 500]
    ).x
    share = round(x[0], 3)
    return {"weights": [share, 1 - share], "ranges_km": x[1:].round()}


def memory_of(anomalies: pd.DataFrame, lags: Sequence[int]) -> dict:
    found = pd.Series({lag: anomalies.corrwith(anomalies.shift(lag)).mean() for lag in lags})
    arma = Arma.fit(found.reindex(range(1, max(lags) + 1)).interpolate())
    return {"ar": arma.ar, "ma": arma.ma}


def cycles_of(series: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Each column's mean, and the cosine and sine of its two cycles as shares of that."""
    time = series.index
    terms = [weather.harmonics(time.hour / 24, 1), weather.harmonics(time.day_of_year / 365.25, 1)[:, 1:]]
    found = np.linalg.lstsq(np.column_stack(terms), series.to_numpy(float))[0]
    names = ["daily_cos", "daily_sin", "seasonal_cos", "seasonal_sin"]
    return series.mean(), pd.DataFrame((found[1:] / found[0]).T, series.columns, names)


def fit_wind(cf: pd.DataFrame, areas: gpd.GeoDataFrame, points: gpd.GeoDataFrame) -> dict:
    curve = multi_turbine_curve(turbine_class(7.5), 0.75)
    rising = (curve.speeds > 1) & (curve.speeds < 13)
    speeds = cf.apply(np.interp, args=(curve.capacity_factors[rising], curve.speeds[rising]))
    anomalies = speeds - speeds.groupby([cf.index.quarter, cf.index.hour]).transform("mean")
    wind = decay_of(anomalies, points) | memory_of(anomalies[CAPE], range(1, 73)) | {"weibull_shape": 2.2}

    cells = gpd.sjoin(land_cells("wind"), areas.loc[CAPE].rename_axis("area"))
    cells = cells[~cells.index.duplicated()]
    mean, cycles = cycles_of(cf[CAPE])
    table = cells.groupby("area")[["lon", "lat"]].mean().loc[CAPE].assign(speed=7.5).join(cycles / 2)
    for _ in range(ROUNDS):
        model = weather.wind_model(cells, 70_080, FIT_SEED, {"wind": wind | {"areas": table}})
        ours = farm_output(simulate_wind(model, cache=False)).T.groupby(cells["area"]).mean().T[CAPE]
        our_mean, our_cycles = cycles_of(ours)
        # Output goes roughly with the square of the speed, so half of each error is put right.
        table["speed"] *= (mean / our_mean) ** 0.5
        table[cycles.columns] += (cycles - our_cycles) / 2
        wind["weibull_shape"] *= (ours.std().mean() / cf[CAPE].std().mean()) ** 1.5
    print(
        pd.DataFrame({"mean": mean, "ours": our_mean, "std": cf[CAPE].std(), "our std": ours.std()}).round(3)
    )
    return wind | {"areas": table.round(3).to_dict("list")}


def fit_cloud(cf: pd.DataFrame, points: gpd.GeoDataFrame) -> dict:
    middles = points.groupby("area", sort=False)[["lon", "lat", "elevation_m"]].mean()

    def pv(sky: float | np.ndarray) -> pd.DataFrame:
        return pv_under(pd.DataFrame(sky, cf.index, cf.columns), middles, 22.0)

    def daily_ratio(series: pd.DataFrame, clear: pd.DataFrame) -> pd.DataFrame:
        return series.resample("D").sum() / clear.resample("D").sum()

    # The best day in ten is taken to be clear. The level also takes up the real plants' losses.
    level = 1.0
    for _ in range(4):
        level *= daily_ratio(cf, pv(level)).quantile(0.9).mean()
    clear = pv(level)

    # What a mean thickness of cloud costs, month by month, inverted at the observed output.
    thickness, noise = np.linspace(-3, 1, 17), np.random.default_rng(0).standard_normal(cf.shape)
    month = cf.index.month
    kept = [pv(level * weather.sky_share(noise + t)).groupby(month).sum() for t in thickness]
    observed, curves = cf.groupby(month).sum().to_numpy(), np.array(kept)
    needed = [
        np.interp(-observed[at], -curves[:, at[0], at[1]], thickness) for at in np.ndindex(observed.shape)
    ]
    place = weather.cloud_terms(points).reshape(len(middles), POINTS_PER_AREA, -1).mean(axis=1)
    terms = np.kron(weather.harmonics((np.arange(12) + 0.5) / 12, 1), place)
    mean = np.linalg.lstsq(terms, needed)[0].reshape(3, -1)

    ratio = (cf / clear).where(clear > 0.3)
    ranks = ratio.groupby([month, cf.index.hour]).rank(pct=True)
    memory = memory_of(ranks, [1, 2, 3, 4, 5, 22, 23, 24, 25, 26, 48])
    return decay_of(ranks, points) | memory | {"clear_level": level, "mean": mean.round(3)}


def fit_load(load: pd.Series) -> dict:
    load = without_annual_trend(load, TIMEZONE).tz_convert(TIMEZONE).loc["2021":"2023"]
    terms = weather.load_terms(load.index)
    found = np.linalg.lstsq(terms, load)[0]
    rest = load - terms @ found
    print(f"Load: the terms explain {1 - rest.var() / load.var():.1%} of the variance")
    memory = memory_of(rest.to_frame(), range(1, 73))
    return {"terms_mw": found.round(), "noise_mw": round(rest.std())} | memory


def as_toml(name: str, part: dict) -> str:
    lines = [f"\n[{name}]"]
    for key, value in part.items():
        if not isinstance(value, dict):
            lines.append(f"{key} = {json.dumps(np.round(value, 4).tolist())}")
    inner = [as_toml(f"{name}.{key}", value) for key, value in part.items() if isinstance(value, dict)]
    return "\n".join([*lines, *inner])


def main() -> None:
    areas = real.supply_areas()
    points = sample(areas)
    wind, solar = (windfolio.read(real.profile_file(), kind)[areas.index] for kind in ("wind", "solar"))
    fit = {
        "wind": fit_wind(wind.dropna(), areas, points),
        "cloud": fit_cloud(solar, points),
        "load": fit_load(windfolio.read(real.load_files(), "load").iloc[:, 0]),
    }
    head = (
        "# Written by scripts/fit_south_africa.py, from the CSIR's wind and PV by supply area (2012 to 2013)\n"
        "# and Eskom's load (2021 to 2023). windfolio.studies.joubert2016.fitted_weather says what each figure means.\n"
        f"# The wind areas are {', '.join(name.title() for name in CAPE)}.\nversion = 1\n"
    )
    with replacing(weather.FITTED_FILE) as draft:
        draft.write_text(head + "\n".join(as_toml(*item) for item in fit.items()) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
