"""Time the readers and the conversions to power against the usual way, in processor seconds."""

import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

from benchmarks.measure import processor_time
from windfolio import power, series

RNG = np.random.default_rng(0)


def seconds(job: Callable[[], object]) -> float:
    return processor_time(job)[0]


def report(job: str, ours: float, usual_way: str, usual: float) -> None:
    print(f"  {job}: {ours:.2f} s; {usual_way}: {usual:.2f} s; ratio {usual / ours:.2f}", flush=True)


def wind_curve() -> None:
    speeds = RNG.random((43_800, 2_148), dtype="float32")
    speeds *= 20
    curve = power.power_curve("V112/3000")
    usual = seconds(lambda: np.interp(speeds, curve.speeds, curve.capacity_factors, left=0, right=0))
    report("Power curve, 2,148 x 43,800", seconds(lambda: curve(speeds)), "numpy.interp", usual)
    tracemalloc.start()
    curve(speeds)
    print(f"  peak memory: {tracemalloc.get_traced_memory()[1] / speeds.nbytes:.3f} times the input")
    tracemalloc.stop()


def solar() -> None:
    times = pd.date_range("2005", periods=70_080, freq="h", tz="UTC")
    middles = times + pd.Timedelta("30min")
    north, east = RNG.uniform(-34, -23, 590), RNG.uniform(17, 32, 590)
    ghi = pd.DataFrame(900 * power.cos_zenith(middles, north, east).astype("float32").clip(0), times)

    def one_site(site: int) -> object:
        sun = pvlib.solarposition.spa_python(middles, north[site], east[site])
        light = ghi[site].set_axis(middles)
        parts = pvlib.irradiance.erbs(light, sun.zenith, middles)
        top = pvlib.irradiance.get_extra_radiation(middles)
        poa = pvlib.irradiance.get_total_irradiance(
            -north[site], 0, sun.zenith, sun.azimuth, parts.dni, light, parts.dhi, top, model="haydavies"
        ).poa_global
        dc = pvlib.pvsystem.pvwatts_dc(poa, pvlib.temperature.ross(poa, 20, 45), 1, -0.0047)
        return pvlib.inverter.pvwatts(dc, 1)

    ours = seconds(lambda: power.pv_capacity_factor(power.plane_of_array(ghi, north, east)))
    usual = seconds(lambda: [one_site(site) for site in range(5)]) * 590 / 5
    report("PV, 590 x 70,080", ours, "pvlib site by site, scaled from 5 sites", usual)


def wide_table(folder: Path) -> None:
    times = pd.date_range("2020", periods=8_760, freq="h", name="time")
    pd.DataFrame(RNG.random((8_760, 500)).round(4), times).add_prefix("site ").to_csv(folder / "wide.csv")
    usual = seconds(lambda: pd.read_csv(folder / "wide.csv", index_col=0, parse_dates=True))
    report("CSV, 500 x 8,760", seconds(lambda: series.read(folder / "wide.csv")), "pandas.read_csv", usual)


def daily_grids(folder: Path) -> None:
    for day in pd.date_range("2020-01-01 00:30", periods=120):
        axes = {
            "time": pd.date_range(day, periods=24, freq="h"),
            "lat": np.arange(40.0),
            "lon": np.arange(54.0),
        }
        winds = {
            name: (tuple(axes), 9 * RNG.random((24, 40, 54), dtype="float32")) for name in ("U50M", "V50M")
        }
        xr.Dataset(winds, axes).to_netcdf(folder / f"MERRA2_{day:%Y%m%d}.nc")

    def with_xarray() -> object:
        with xr.open_mfdataset(sorted(folder.glob("*.nc"))) as data:
            return np.hypot(data["U50M"], data["V50M"]).values

    ours = seconds(lambda: series.read_speeds(folder / "*.nc"))
    report("120 daily grids of 2,160 cells", ours, "xarray.open_mfdataset", seconds(with_xarray))


def reading() -> None:
    wind_curve()
    solar()
    with tempfile.TemporaryDirectory() as scratch:
        wide_table(Path(scratch))
        daily_grids(Path(scratch))
