"""The archive's download, against a loopback store. Nothing here reaches NASA."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from archive_server import serving, weather
from typer.testing import CliRunner

from windfolio import series
from windfolio.cli.fetch import app
from windfolio.data.merra_cells import hours_of
from windfolio.data.merra_download import Part, WeatherRequest, fetch_archive
from windfolio.data.study_weather import is_download, read_card
from windfolio.errors import InputError
from windfolio.geo import as_points
from windfolio.geo.named_regions import named_region

SITES = as_points(
    pd.DataFrame({"lat": [25.1, 25.4, -33.9], "lon": [120.1, 120.5, 179.9]}, ["A", "北", "007"])
)
CELLS = {"lat": [25.0, 25.5, -34.0], "lon": [120.0, 120.625, -180.0]}
CHUNK = "WS50M/3.46.96"


@pytest.fixture
def archive(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as server:
        yield server


def fetch(archive, out, years=(2009,), where=SITES):
    lines = []
    request = WeatherRequest(years, {"": Part(where, ["WS50M"])})
    fetch_archive(request, out, url=archive.url, pause=0, progress=lines.append)
    return lines


def chunks(archive):
    return [path.partition(".zarr/")[2] for path in archive.asked if "WS50M" in path]


def assert_right(out, years=(2009,)):
    speeds = series.read_speeds(out, 50, step_minutes=60)
    hours = hours_of(years[0]).append([hours_of(year) for year in years[1:]])
    assert speeds.values.index.equals(hours.tz_localize("UTC"))
    assert speeds.values[SITES.index].to_numpy() == pytest.approx(
        weather("WS50M", hours, **CELLS), abs=0.0051
    )
    assert speeds.sites.geometry.y[SITES.index].tolist() == SITES["lat"].tolist()


def test_each_site_gets_its_nearest_cell_from_only_the_chunks_needed(archive, tmp_path):
    lines = fetch(archive, tmp_path, (2012, 2013))
    assert_right(tmp_path, (2012, 2013))
    assert sorted(chunks(archive)) == [
        f"WS50M/{span}.{place}" for span in (3, 4) for place in ("22.0", "46.96")
    ]
    assert lines[0].startswith("Downloading 4 chunks, about ")
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "merra2_2012.nc",
        "merra2_2013.nc",
        "windfolio-weather.toml",
    ]
    with xr.open_dataset(tmp_path / "merra2_2013.nc") as stored:
        assert (stored["WS50M"].encoding["dtype"], stored["WS50M"].encoding["zlib"]) == ("int16", True)
    assert (read_card(tmp_path)["version"], read_card(tmp_path)["source"]) == (1, "MERRA-2")


def test_a_busy_server_a_cut_connection_and_a_sign_in_page_are_retried(archive, tmp_path):
    archive.script = {CHUNK: ["503", "cut", "page"], ".zmetadata": ["page"]}
    lines = fetch(archive, tmp_path)
    assert sum("trying again" in line for line in lines) == 4
    assert_right(tmp_path)


@pytest.mark.parametrize(
    ("faults", "words"), [(["503"] * 6, "failed on try 6"), (["404"], "no WS50M for a part of 2009")]
)
def test_a_failed_download_is_no_download_and_resumes(archive, tmp_path, faults, words):
    archive.script = {CHUNK: list(faults)}
    with pytest.raises(InputError, match=words):
        fetch(archive, tmp_path)
    assert not is_download(tmp_path)
    assert not list(tmp_path.glob("*.nc"))
    archive.asked.clear()
    fetch(archive, tmp_path)
    assert chunks(archive) == [CHUNK]
    assert_right(tmp_path)


@pytest.mark.parametrize("unfilled", [-999, 0])
def test_hours_that_are_not_filled_in_yet_never_become_calm_weather(archive, tmp_path, unfilled):
    archive.unfilled = unfilled
    with pytest.raises(InputError, match="lacks 25% of WS50M for 2026"):
        fetch(archive, tmp_path, (2026,))


def test_years_outside_the_archive_and_an_unknown_unit_stop_before_any_chunk(archive, tmp_path):
    with pytest.raises(InputError, match="does not cover 1979"):
        fetch(archive, tmp_path, (1979,))
    archive.units["WS50M"] = "knots"
    with pytest.raises(InputError, match="knots"):
        fetch(archive, tmp_path)
    assert chunks(archive) == []


def test_a_folder_takes_more_years_but_nothing_in_it_is_overwritten(archive, tmp_path):
    fetch(archive, tmp_path / "a")
    archive.asked.clear()
    fetch(archive, tmp_path / "a")
    assert archive.asked == []
    fetch(archive, tmp_path / "a", (2010,))
    assert_right(tmp_path / "a", (2009, 2010))
    with pytest.raises(InputError, match="other sites"):
        fetch(archive, tmp_path / "a", where=SITES.iloc[:2])
    (tmp_path / "merra2_2009.nc").write_text("mine")
    with pytest.raises(InputError, match="not part of a download"):
        fetch(archive, tmp_path)
    assert (tmp_path / "merra2_2009.nc").read_text() == "mine"


def test_a_region_serves_as_wind_and_as_solar(archive, tmp_path):
    words = [
        "weather",
        "--region",
        "-4.5,50.1,-3.6,51.2",
        "--years",
        "2009",
        "--out",
        str(tmp_path),
        "--url",
        archive.url,
    ]
    assert CliRunner().invoke(app, words).exit_code == 0
    inputs = series.read_inputs(tmp_path, tmp_path)
    assert sorted(zip(inputs.sites.geometry.y, inputs.sites.geometry.x, strict=True)) == [
        (lat, lon) for lat in (50.5, 51.0) for lon in (-4.375, -3.75)
    ]
    assert inputs.solar.mean(axis=1).groupby(inputs.solar.index.hour).mean().idxmax() in (11, 12)
    held = series.read_variables(tmp_path).mean().groupby(level=0).mean()
    assert sorted(held) == pytest.approx(
        sorted(
            weather(name, hours_of(2009), np.repeat([50.5, 51], 2), np.tile([-4.375, -3.75], 2)).mean()
            for name in archive.units
        ),
        rel=0.05,
    )


def test_a_region_is_a_country_a_box_or_a_file(tmp_path):
    assert named_region("denmark").contains(shapely.Point(9.2, 56.2)).any()
    assert named_region("170,-50,-170,-30").to_crs(4326).bounds[["minx", "maxx"]].to_numpy().tolist() == [
        [170, 180],
        [-180, -170],
    ]
    gpd.GeoSeries([shapely.box(0, 0, 1e5, 1e5)], crs="EPSG:3857").to_file(tmp_path / "area.gpkg")
    assert named_region(str(tmp_path / "area.gpkg")).total_bounds == pytest.approx(
        [0, 0, 0.898, 0.898], abs=1e-3
    )
    for text, words in [
        ("Denmrk", "Did you mean 'Denmark'"),
        ("1,2,3", "west,south"),
        ("0,60,10,50", "west,south"),
    ]:
        with pytest.raises(InputError, match=words):
            named_region(text)
