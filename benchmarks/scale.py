"""Past memory: ten times the hours, 20,000 sites, and one worker against two."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

import windfolio
from benchmarks.measure import measure, show, verdict
from benchmarks.solvers import TARGET, china
from windfolio.portfolio import output
from windfolio.power import cos_zenith
from windfolio.series import Archive
from windfolio.simulate.wind_model import wind_blocks
from windfolio.studies.zhang2011.onshore import HOURS, onshore_wind
from windfolio.studies.zhang2011.simulated_onshore import china_wind_model


def write_speeds(speeds: pd.DataFrame, path: Path) -> None:
    axes = {"time": speeds.index.tz_convert(None), "site": list(speeds.columns)}
    xr.DataArray(speeds.to_numpy(), axes, name="wind_speed_50m", attrs={"units": "m/s"}).to_netcdf(path)


def write_wind(sites: pd.DataFrame, years: int, folder: str) -> list[Path]:
    """Simulated speeds, in a file for each 8,760 hours."""
    pending, files = [], []
    for block in wind_blocks(china_wind_model(sites, 8760 * years)):
        pending.append(block)
        while len(joined := pd.concat(pending)) >= 8760:
            files.append(Path(folder, f"wind-{len(files):02}.nc"))
            write_speeds(joined.iloc[:8760], files[-1])
            pending = [joined.iloc[8760:]]
    return files


def write_sunlight(sites: pd.DataFrame, wind: Path) -> Path:
    """Irradiance for the hours of a wind file: the sun's height, dimmed at random for each day and site."""
    with xr.open_dataset(wind) as data:
        times = data.indexes["time"]
    latitude, longitude = sites.geometry.y.to_numpy(), sites.geometry.x.to_numpy()
    height = cos_zenith(times.tz_localize("UTC") + pd.Timedelta(minutes=30), latitude, longitude)
    clear = np.random.default_rng(times[0].year).uniform(0.2, 1, (365, len(sites))).repeat(24, axis=0)
    light = (1000 * np.maximum(height, 0) * clear).astype("float32")
    axes = {"time": times, "site": list(sites.index), "lat": ("site", latitude), "lon": ("site", longitude)}
    path = wind.with_name(wind.name.replace("wind", "solar"))
    xr.DataArray(light, axes, ("time", "site"), "ghi", {"units": "W/m2"}).to_netcdf(path)
    return path


def wind_and_solar(
    wind: list[Path], solar: list[Path], scheduler: Any = "local"
) -> tuple[Archive, windfolio.Problem]:
    """One archive of both, and a fleet of which a fifth is solar."""
    windy = windfolio.open_archive(wind, timezone="UTC", scheduler=scheduler)
    both = windy.join(windfolio.open_archive(solar, kind="solar", timezone="UTC"))
    kinds = pd.Series(np.where(both.columns.isin(windy.columns), "wind", "solar"), both.columns)
    return both, windfolio.Problem(total={"wind": 0.8, "solar": 0.2}, technology=kinds)


def hours() -> None:
    """From speeds on disk to the best ratio and its hourly output."""
    runs = []
    with TemporaryDirectory() as folder:
        files = write_wind(onshore_wind(size="full").sites, 10 * HOURS["full"] // 8760, folder)

        def job(paths: list[Path]) -> float:
            archive = windfolio.open_archive(paths, timezone="UTC")
            return float(output(archive, windfolio.frontier(archive, [TARGET]).weights.iloc[0]).std())

        job(files[:1])
        for paths in (files[:5], files):
            runs.append(measure(lambda paths=paths: job(paths), 0.1))
            size = sum(path.stat().st_size for path in paths) / 1e9
            show(
                f"{8760 * len(paths):,} hours, {size:.1f} GB on disk", runs[-1], f"std {runs[-1].result:.6f}"
            )
    error = abs(runs[0].result / windfolio.frontier(china(), [TARGET]).std.iloc[0] - 1)
    time, memory = runs[1].seconds / runs[0].seconds, runs[1].megabytes / runs[0].megabytes
    figure = f"{time:.1f} times the time, {memory:.2f} times the memory; within {error:.0e} of the answer in memory"
    verdict("Ten times the hours", figure, time < 12 and memory < 1.5 and error < 1e-6)


def hours_shortfall(years: int = 5, every: int = 4) -> None:
    """Profit and the worst hours from files, with wind at every fourth site and solar at every fourth of those."""
    places = onshore_wind(size="full").sites.iloc[::every]
    with TemporaryDirectory() as folder:
        wind = write_wind(places, 10 * years, folder)
        solar = [write_sunlight(places.iloc[::4], path) for path in wind]

        def job(count: int, objective: str) -> windfolio.portfolio.Siting:
            return windfolio.solve(*wind_and_solar(wind[:count], solar[:count]), objective)

        job(1, "profit")
        for objective in ("profit", "cvar"):
            runs = []
            for count in (years, 10 * years):
                runs.append(measure(partial(job, count, objective), 0.1))
                show(f"{objective}, {8760 * count:,} hours", runs[-1], f"gap {runs[-1].result.residual:.0e}")
            archive, problem = wind_and_solar(wind[:years], solar[:years])
            error = abs(
                runs[0].result.value / windfolio.solve(archive.to_frame(), problem, objective).value - 1
            )
            time, memory = runs[1].seconds / runs[0].seconds, runs[1].megabytes / runs[0].megabytes
            verdict(
                f"Ten times the hours, {objective}",
                f"{time:.1f} times the time, {memory:.2f} times the memory; within {error:.0e} of the answer in memory",
                memory < 1.5 and error < 1e-6 and runs[1].result.residual < 1e-6,
            )


@contextmanager
def cluster(count: int) -> Iterator[Any]:
    """A client of so many workers on loopback, each a process with one thread, also for linear algebra."""
    from distributed import Client, LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=count, threads_per_worker=1, **local) as started, Client(started) as client:
        client.run(lambda: bool(threadpool_limits(1)))
        yield client


def workers(years: int = 10, every: int = 1) -> None:
    """The same wind and solar files on one worker and on two. The ratio means something only with two idle cores."""
    places = onshore_wind(size="full").sites.iloc[::every]
    jobs = {"variance": [], "cvar": []}
    with TemporaryDirectory() as folder, threadpool_limits(1):
        wind = write_wind(places, years, folder)
        solar = [write_sunlight(places.iloc[::4], path) for path in wind]
        for count in (1, 2):
            with cluster(count) as client:
                archive, problem = wind_and_solar(wind, solar, client)
                # Every worker imports the readers before the clock starts.
                client.run(lambda read=archive.blocks[0].read: len(read()))
                for objective, runs in jobs.items():
                    runs.append(measure(partial(windfolio.solve, archive, problem, objective), 0.1))
                    show(f"{objective}, {count} of 2 workers", runs[-1], f"value {runs[-1].result.value:.6f}")
    # The search among the pool's sites runs in the calling process, so the worst hours gain less.
    for (objective, (one, two)), target in zip(jobs.items(), (1.5, 1.2), strict=True):
        ratio, error = one.seconds / two.seconds, abs(two.result.value / one.result.value - 1)
        figure = f"{ratio:.2f} times as fast, with values within {error:.0e}"
        verdict(f"Two workers against one, {objective}", figure, ratio > target and error < 1e-6)


def sites() -> None:
    """A finer grid than the generator can factorise: each site blends two neighbours, with a little noise."""
    rng, year = np.random.default_rng(0), china().to_numpy()[:8760]
    values = np.empty((8760, 20_000), np.float32)
    for site, base in enumerate(np.linspace(0, year.shape[1] - 2, 20_000).astype(int)):
        share = rng.random()
        blend = share * year[:, base] + (1 - share) * year[:, base + 1]
        values[:, site] = np.minimum(blend * rng.uniform(0.9, 1.1, 8760), 1)
    cf = pd.DataFrame(values, china().index[:8760], copy=False)

    def job() -> tuple[windfolio.Moments, windfolio.portfolio.Siting]:
        m = windfolio.moments(cf)
        return m, windfolio.solve(m, windfolio.Problem(min_mean=TARGET))

    run = measure(job, 0.1)
    m, siting = run.result
    # Checked in float64 from the series: no site outside the siting would lower the variance.
    hourly = output(cf, siting.weights)
    slopes = np.einsum("t,ts->s", (hourly - hourly.mean()).to_numpy(), values, dtype=float) / 8759
    basis, used = np.column_stack([np.ones(20_000), m.mean]), siting.weights.to_numpy() > 0
    residual = (
        max(-(slopes - basis @ np.linalg.lstsq(basis[used], slopes[used])[0]).min(), 0) / m.std.max() ** 2
    )
    show(
        "20,000 sites by 8,760 hours",
        run,
        f"{m.rows_computed} rows computed, independent residual {residual:.0e}",
    )
    figure = f"{run.megabytes:.0f} MB, where the whole covariance takes {8 * 20_000**2 / 2**20:.0f} MB"
    verdict("20,000 sites", figure, m.rows_computed < 5000 and residual < 1e-6)
