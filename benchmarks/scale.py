"""Past memory: ten times the hours, and 20,000 sites."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xarray as xr

import windfolio
from benchmarks.measure import measure, show, verdict
from benchmarks.solvers import TARGET, china
from windfolio.portfolio import output
from windfolio.simulate.wind_model import wind_blocks
from windfolio.studies.zhang2011.onshore import HOURS, onshore_wind
from windfolio.studies.zhang2011.simulated_onshore import china_wind_model


def write_speeds(speeds: pd.DataFrame, path: Path) -> None:
    axes = {"time": speeds.index.tz_convert(None), "site": list(speeds.columns)}
    xr.DataArray(speeds.to_numpy(), axes, name="wind_speed_50m", attrs={"units": "m/s"}).to_netcdf(path)


def hours() -> None:
    """From speeds on disk to the best ratio and its hourly output."""
    sites, runs = onshore_wind(size="full").sites, []
    with TemporaryDirectory() as folder:
        pending, files = [], []
        for block in wind_blocks(china_wind_model(sites, 10 * HOURS["full"])):
            pending.append(block)
            while len(joined := pd.concat(pending)) >= 8760:
                files.append(Path(folder, f"wind-{len(files):02}.nc"))
                write_speeds(joined.iloc[:8760], files[-1])
                pending = [joined.iloc[8760:]]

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
