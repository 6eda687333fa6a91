"""Block-by-block results against those in memory, in this process and on a real cluster."""

import json
import subprocess
import sys
import threading
import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from command import windfolio as command
from distributed import Client
from oracle import plain_optimum, random_problem, random_series, violation

import windfolio
from windfolio import InputError, Problem, Profit, WorstHours, power
from windfolio.formats.options import ReadOptions
from windfolio.portfolio import covariance, held_out, output
from windfolio.portfolio.solvers import shortfall_in_blocks
from windfolio.series import archive as blocks
from windfolio.series import read_inputs
from windfolio.series.in_blocks import read_inputs_in_blocks


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 12 * 50)


def grid(steps=400, start="2020-01-01 00:30", freq="h", seed=0):
    rng = np.random.default_rng(seed)
    wind = {
        name: 5 * rng.normal(size=(steps, 1, 1)) + rng.uniform(2, 6, (3, 4)) * rng.normal(size=(steps, 3, 4))
        for name in ("U50M", "V50M")
    }
    coords = {
        "time": pd.date_range(start, periods=steps, freq=freq),
        "lat": [40, 40.5, 41],
        "lon": 110 + 0.625 * np.arange(4),
    }
    return xr.Dataset(
        {name: (("time", "lat", "lon"), part, {"units": "m s-1"}) for name, part in wind.items()}, coords
    )


def save(layout, folder):
    folder.mkdir()
    if layout == "daily files, one missing":
        for number, (day, part) in enumerate(grid().groupby("time.date")):
            if not 3 <= number <= 7:
                part.to_netcdf(folder / f"MERRA2_{day}.nc4")
    elif layout == "zarr with gaps and a dead cell":
        data = grid()
        data["U50M"][45:160, 1, 1] = data["U50M"][:, 0, 0] = data["U50M"][:30, 2, 2] = np.nan
        data.to_zarr(folder / "wind.zarr", consolidated=False)
    elif layout == "ten minutes, stamped at the end":
        speed = np.hypot(*grid(1500, "2020-01-01 00:10", "10min").data_vars.values())
        speed.assign_attrs(units="m/s").to_dataset(name="wind_speed_100m").to_netcdf(folder / "fine.nc")
        return {"stamp": "end", "timezone": "Asia/Shanghai"}
    else:
        grid().to_netcdf(folder / "wind.nc")
    return {}


def assert_same_moments(found, expected):
    assert (found.steps, found.dropped) == (expected.steps, expected.dropped)
    pd.testing.assert_series_equal(found.mean, expected.mean, check_index_type=False)
    np.testing.assert_allclose(found.cov, expected.cov, atol=1e-12)


@pytest.mark.parametrize(
    "layout",
    ["daily files, one missing", "zarr with gaps and a dead cell", "ten minutes, stamped at the end"],
)
def test_blocks_give_the_answer_in_memory(layout, tmp_path):
    options = save(layout, tmp_path / "wind")
    cf = windfolio.read(tmp_path / "wind", **options).dropna(axis=1, how="all")
    archive = windfolio.open_archive(tmp_path / "wind", **options)
    assert len(archive.blocks) > 4
    pd.testing.assert_frame_equal(archive.to_frame(), cf, check_freq=False, check_column_type=False)
    load = pd.Series(np.random.default_rng(1).normal(5, 1, len(cf)), cf.index).iloc[7:]
    for of_ramps in (False, True):
        found, expected = (windfolio.moments(series, load, of_ramps=of_ramps) for series in (archive, cf))
        assert_same_moments(found, expected)
        np.testing.assert_allclose(found.load.cov, expected.load.cov, atol=1e-12)
        assert found.load.variance == pytest.approx(expected.load.variance)
    nights = cf.index.hour < 9
    assert_same_moments(
        windfolio.moments(archive[nights], of_ramps=True), windfolio.moments(cf[nights], of_ramps=True)
    )
    weights = windfolio.solve(archive).weights
    pd.testing.assert_series_equal(output(archive, weights), output(cf, weights), check_freq=False)


def test_holding_out_works_on_an_archive(tmp_path):
    save("one file", tmp_path / "wind")
    both = windfolio.open_archive(tmp_path / "wind"), windfolio.read(tmp_path / "wind")
    np.testing.assert_allclose(
        *(held_out(cf, lambda seen: {"plan": windfolio.solve(seen).weights}) for cf in both), atol=1e-9
    )


@pytest.mark.parametrize("in_blocks", [False, True])
def test_many_sites_need_only_some_rows_of_the_covariance(in_blocks, monkeypatch):
    rng = np.random.default_rng(0)
    values = rng.random((500, 4)) @ rng.dirichlet(np.ones(4), 1500).T * rng.uniform(
        0.5, 1, 1500
    ) + 0.02 * rng.random((500, 1500))
    cf = pd.DataFrame(values.astype("float32"), pd.date_range("2020", periods=500, freq="h", tz="UTC"))
    problem = Problem(upper=0.1, min_mean=0.45)
    whole, exact = windfolio.solve(cf, problem), windfolio.moments(cf)
    monkeypatch.setattr(covariance, "WHOLE_COVARIANCE_SITES", 100)
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 200_000)
    m = windfolio.moments(blocks.Archive.of(cf) if in_blocks else cf)
    lazy = windfolio.solve(m, problem)
    assert lazy.std == pytest.approx(whole.std, rel=1e-6)
    assert lazy.residual < 1e-9
    assert m.rows_computed < 500
    np.testing.assert_allclose(m.std, exact.std, rtol=1e-6)
    np.testing.assert_allclose(m.select([3, 9]).cov, exact.cov.loc[[3, 9], [3, 9]], rtol=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_profit_and_worst_hours_on_a_pool_of_sites_agree_with_cvxpy(seed, monkeypatch):
    monkeypatch.setattr(shortfall_in_blocks, "JOINING", 2)
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 1200)
    rng = np.random.default_rng(seed)
    cf = random_series(rng, 30, 160).astype("float32" if seed % 3 else float)
    cf.iloc[rng.integers(160, size=9), 4] = cf.iloc[40:80, 7] = np.nan
    complete = cf.dropna().astype(float)
    problem = random_problem(rng, complete)
    objective = WorstHours(0.1) if seed % 2 else Profit(0.3 * (problem.load is None), 3)
    found = windfolio.solve(blocks.Archive.of(cf), problem, objective)
    expected = windfolio.solve(cf, problem, objective)
    assert found.residual < 1e-6
    assert found.value == pytest.approx(expected.value, rel=1e-6)
    assert found.std == pytest.approx(expected.std, rel=1e-3)
    assert violation(complete, problem, found.capacity) < 1e-7
    # The oracle does not count a load among what is sold.
    sold = problem.load.mean() if isinstance(objective, Profit) and problem.load is not None else 0
    assert found.value - sold == pytest.approx(plain_optimum(complete, problem, objective), rel=1e-6)


def test_a_promise_on_all_that_is_built_holds_in_blocks(monkeypatch):
    monkeypatch.setattr(shortfall_in_blocks, "JOINING", 2)
    cf = random_series(np.random.default_rng(0), 20, 150)
    kinds = pd.Series(["wind", "solar"] * 10, cf.columns)
    problem = Problem(total={"wind": 10, "solar": (0, 30)}, technology=kinds)
    objective = Profit(0.3, 3, of_all_built=True)
    found, expected = (windfolio.solve(data, problem, objective) for data in (blocks.Archive.of(cf), cf))
    assert found.value == pytest.approx(expected.value, rel=1e-6)


def test_the_pool_is_not_held_in_memory(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 100_000)
    rng, hours = np.random.default_rng(0), pd.date_range("2020", periods=8000, freq="h", tz="UTC")
    values = rng.uniform(0.4, 1, (8000, 1)) * rng.uniform(0.5, 1, 200)
    archive = blocks.Archive.of(pd.DataFrame(values, hours))
    windfolio.solve(archive[hours < hours[100]], objective="profit")
    tracemalloc.start()
    try:
        assert windfolio.solve(archive, objective="profit").residual < 1e-6
        assert tracemalloc.get_traced_memory()[1] < values.nbytes / 2
    finally:
        tracemalloc.stop()


def test_worst_hours_in_blocks_refuse_integers_and_too_many_gaps():
    cf = random_series(np.random.default_rng(0), 4, 50)
    with pytest.raises(InputError, match="to_frame"):
        windfolio.solve(blocks.Archive.of(cf), Problem(max_sites=2), "cvar")
    cf.iloc[1:, 2] = np.nan
    with pytest.raises(InputError, match="Most gaps: 'site 2'"):
        windfolio.solve(blocks.Archive.of(cf), objective="cvar")


def test_no_file_is_left_open_between_blocks(tmp_path):
    """With sites that are named by text, the NetCDF library can crash on opening a file that is open."""
    cf = random_series(np.random.default_rng(0), 3, 60)
    axes = {"time": cf.index.tz_convert(None), "site": list(cf.columns)}
    xr.DataArray(cf.to_numpy(), axes, name="capacity_factor").to_netcdf(path := tmp_path / "named.nc")
    pieces = windfolio.open_archive(path).blocks[0].read.window.pieces([])
    assert pieces
    assert not [key for key in xr.backends.file_manager.FILE_CACHE if "named.nc" in str(key)]


def test_what_a_block_cannot_settle_is_refused(tmp_path):
    grid().rename(U50M="x").drop_vars("V50M").drop_attrs().to_netcdf(tmp_path / "bare.nc")
    with pytest.raises(InputError, match="--quantity"):
        windfolio.open_archive(tmp_path / "bare.nc")
    grid().isel(time=slice(None, None, -1)).to_netcdf(tmp_path / "backwards.nc")
    with pytest.raises(InputError, match="out of order"):
        windfolio.open_archive(tmp_path / "backwards.nc")
    grid(200).to_netcdf(tmp_path / "early.nc")
    grid(200, "2020-03-01 00:30").assign_coords(lat=[50, 50.5, 51]).to_netcdf(tmp_path / "late.nc")
    with pytest.raises(InputError, match="same sites"):
        windfolio.moments(windfolio.open_archive([tmp_path / "early.nc", tmp_path / "late.nc"]))


def site(tmp_path, *words):
    result = command("site", "--capacity", 100, "--no-report", "--out", tmp_path / "out", *words)
    assert result.status == 0, result.err
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    table = pd.read_csv(tmp_path / "out/allocation.csv", index_col="site").sort_index()
    return [
        summary["std_mw"],
        summary["steps"],
        summary["held_out"]["optimum"]["std_mw"],
        *table["capacity_mw"],
        *table.get("latitude", []),
    ]


@pytest.mark.parametrize(
    "words",
    [[], ["--objective", "cvar"], ["--objective", "ramp", "--load", "load.csv", "--sites", "sites.csv"]],
)
def test_site_in_blocks(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("zarr with gaps and a dead cell", tmp_path / "wind")
    hours = pd.date_range("2020-01-02", periods=500, freq="h", tz="UTC")
    pd.Series(300 + 20 * np.sin(np.arange(500) / 4), hours, name="load_mw").to_csv("load.csv")
    (tmp_path / "sites.csv").write_text(
        "site,lat,lon,max_mw\nA,40.1,110.6,30\nB,41,111.9,90\nC,40.5,110.1,90\n"
    )
    words = ["--wind", "wind", *words]
    assert site(tmp_path, *words, "--scheduler", "local") == pytest.approx(site(tmp_path, *words), abs=1e-3)


def sunlight(steps=200, start="2020-01-02 00:30", freq="h", era5=False):
    """Irradiance on the cells of ``grid``, as MERRA-2 gives it or as ERA5's hourly sums."""
    data = grid(steps, start, freq, seed=5)
    middles = data.indexes["time"].tz_localize("UTC") - pd.Timedelta(minutes=30 * era5)
    height = np.maximum(power.cos_zenith(middles, np.array([40.5]), np.array([111.0])), 0)
    light = 900 * np.reshape(height, (-1, 1, 1)) / (1 + (data["U50M"] / 8) ** 2)
    light[60:70, 1, 2] = np.nan
    air = (275 + data["V50M"]).assign_attrs(units="K")
    if era5:
        return xr.Dataset({"ssrd": (3600 * light).assign_attrs(units="J m**-2"), "t2m": air})
    return xr.Dataset({"SWGDN": light.assign_attrs(units="W m-2"), "T2M": air})


@pytest.mark.parametrize("light", [{}, {"start": "2020-01-02 01:00", "era5": True}])
def test_solar_in_blocks_is_solar_in_memory_and_joins_wind(light, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 24 * 50)
    grid(150).to_netcdf(wind := tmp_path / "wind.nc")
    sunlight(**light).to_netcdf(solar := tmp_path / "sun.nc")
    archive = windfolio.open_archive(solar, kind="solar", timezone="UTC", tilt=20)
    cf = windfolio.read(solar, "solar", timezone="UTC", tilt=20)
    assert len(archive.blocks) > 1
    assert cf.mean().min() > 0.05
    pd.testing.assert_frame_equal(archive.to_frame(), cf, check_freq=False, check_column_type=False)

    both = windfolio.open_archive(wind).join(archive)
    cf = windfolio.read(wind).join(cf.add_suffix(" (solar)"), how="inner")
    assert_same_moments(windfolio.moments(both, of_ramps=True), windfolio.moments(cf, of_ramps=True))
    load = pd.Series(30 + 5 * np.sin(np.arange(len(cf)) / 4), cf.index)
    kinds = pd.Series(["wind"] * 12 + ["solar"] * 12, cf.columns)
    problem = Problem(total={"wind": 70, "solar": 30}, technology=kinds, upper=20, load=load)
    complete = cf.dropna()
    expected = plain_optimum(complete, replace(problem, load=load[complete.index]), WorstHours(0.2))
    assert windfolio.solve(both, problem, WorstHours(0.2)).value == pytest.approx(expected, rel=1e-6)


def test_archives_are_joined_only_on_one_clock():
    cf = random_series(np.random.default_rng(0), 2, 60)
    for other in (cf.iloc[::3], cf.shift(freq="30min"), cf.shift(freq="100h")):
        with pytest.raises(InputError, match="one clock"):
            blocks.Archive.of(cf).join(blocks.Archive.of(other))
    joined = blocks.Archive.of(cf)[cf.index.hour > 3].join(
        blocks.Archive.of(cf.iloc[9:]).take(cf.columns[1:])
    )
    expected = cf.join(cf.iloc[9:, 1:].add_suffix(" (solar)"), how="inner")
    pd.testing.assert_frame_equal(joined.to_frame(), expected[expected.index.hour > 3], check_freq=False)


@pytest.mark.parametrize("case", ["alone", "table", "other year", "coarse load", "late load"])
def test_inputs_in_blocks_are_those_in_memory(case, tmp_path):
    grid(*((300, "2020-01-01", "15min") if case == "late load" else (150,))).to_netcdf(tmp_path / "wind.nc")
    light = {"other year": (200, "2019-01-01 00:30"), "late load": (150, "2020-01-01 06:00", "30min")}
    sunlight(*light.get(case, ())).to_netcdf(solar := tmp_path / "sun.nc")
    if case == "table":
        solar = windfolio.read(solar, "solar", timezone="UTC")
    start, step = (
        "2020-01-01 00:30" if case == "late load" else "2020",
        "3h" if case == "coarse load" else "h",
    )
    load = pd.Series(300.0 + np.arange(140), pd.date_range(start, periods=140, freq=step, tz="UTC"))
    options = ReadOptions(timezone="UTC", pair_years=case == "other year", for_solar={"tilt": 10})
    files = (None if case == "alone" else tmp_path / "wind.nc", solar, load, None, options)
    found, expected = read_inputs_in_blocks(*files, scheduler="local", gather=False), read_inputs(*files)
    for kind in ("wind", "solar")[case == "alone" :]:
        pd.testing.assert_frame_equal(
            getattr(found, kind).to_frame(),
            getattr(expected, kind),
            check_freq=False,
            check_column_type=False,
        )
    pd.testing.assert_series_equal(found.load, expected.load)
    assert found.sites.equals(expected.sites)


@pytest.mark.parametrize("wind", [True, False])
def test_a_site_with_solar_gathers_nothing(wind, tmp_path, monkeypatch):
    grid(150).to_netcdf(tmp_path / "wind.nc")
    sunlight(100).to_netcdf(tmp_path / "sun.nc")
    sites = pd.DataFrame({"site": list("ABC"), "lat": [40.1, 41, 40.5], "lon": [110.6, 111.9, 111.2]})
    asked = {"capacity": 100, "solar": tmp_path / "sun.nc", "sites": sites, "timezone": "UTC", "tilt": 20}
    if wind:
        asked |= {"wind": tmp_path / "wind.nc", "solar_capacity": 40, "objective": "profit"}
    expected = windfolio.run_site(**asked)
    monkeypatch.delattr(blocks.Archive, "to_frame")
    found = windfolio.run_site(**asked, scheduler="local")
    for part in ("fitted", "held_out"):
        np.testing.assert_allclose(getattr(found.study, part), getattr(expected.study, part), atol=1e-4)
    pd.testing.assert_frame_equal(found.allocation, expected.allocation, atol=1e-4)
    assert found.study.overview["solar"]["mean"] == pytest.approx(expected.study.overview["solar"]["mean"])
    assert set(found.notes) <= set(expected.notes)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process of its own on loopback."""
    dask, quiet = [sys.executable, "-m", "dask"], {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card = ["--scheduler-file", str(tmp_path / "scheduler.json")]
    started = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local, *card], **quiet)]
    started += [
        subprocess.Popen([*dask, "worker", "--nthreads", "2", "--no-nanny", *local, *card], **quiet)
        for _ in range(2)
    ]
    # A scheduler whose workers have all died would keep the test waiting for ever.
    watchdog = threading.Timer(400, started[0].kill)
    watchdog.start()
    try:
        with Client(scheduler_file=card[1], timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            yield client, started[1:]
    finally:
        watchdog.cancel()
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_answer_even_when_a_worker_is_killed(cluster, tmp_path, monkeypatch):
    client, workers = cluster
    address = client.scheduler.address
    (tmp_path / "wind").mkdir()
    grid(3000).to_netcdf(tmp_path / "wind/wind.nc")
    cf = windfolio.read(tmp_path / "wind")
    cf.iloc[:300].to_csv(tmp_path / "cf.csv")
    for wind in ("wind", "cf.csv"):
        words = ["--wind", tmp_path / wind]
        assert site(tmp_path, *words, "--scheduler", address) == pytest.approx(
            site(tmp_path, *words), abs=1e-6
        )
    sunlight().to_netcdf(tmp_path / "sun.nc")
    solar = windfolio.open_archive(tmp_path / "sun.nc", kind="solar", timezone="UTC")
    both = windfolio.open_archive(tmp_path / "wind", scheduler=address).join(solar)
    monkeypatch.setattr(shortfall_in_blocks, "JOINING", 8)
    sitings = [windfolio.solve(data, objective="cvar") for data in (both, both.to_frame())]
    assert sitings[0].value == pytest.approx(sitings[1].value, rel=1e-6)

    def progress(dask_scheduler):
        states = [task.state for task in dask_scheduler.tasks.values() if str(task.key).startswith("_apply")]
        busy = all(worker.has_what and worker.processing for worker in dask_scheduler.workers.values())
        return busy and sum(state in ("queued", "processing") for state in states)

    left_when_killed = []

    def kill_in_mid_run():
        for _ in range(3000):
            if left := client.run_on_scheduler(progress):
                workers[0].kill()
                left_when_killed.append(left)
                return
            time.sleep(0.01)

    archive = windfolio.open_archive(tmp_path / "wind", scheduler=address)
    killer = threading.Thread(target=kill_in_mid_run)
    killer.start()
    found = windfolio.moments(archive)
    killer.join()
    assert left_when_killed
    assert len(client.nthreads()) == 1
    assert_same_moments(found, windfolio.moments(cf))


def test_a_malformed_scheduler_address_is_a_users_mistake(tmp_path):
    (wind := tmp_path / "x.nc").touch()
    result = command(
        "site",
        "--wind",
        wind,
        "--capacity",
        1,
        "--out",
        tmp_path / "plan",
        "--scheduler",
        "nonsense://127.0.0.1:1",
    )
    assert (result.status, "No Dask scheduler answers" in result.err) == (2, True)
