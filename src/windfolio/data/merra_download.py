"""Download years of MERRA-2 weather for many sites from NASA POWER's Zarr archive, into one NetCDF file a year."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import requests
import shapely
import xarray as xr

from windfolio.data.merra_cells import GAP, METEOROLOGY, QUANTITIES, RADIATION, Cells, hours_of
from windfolio.data.study_weather import CARD, CARD_VERSION, SOURCE, read_card
from windfolio.data.zarr_mirror import Mirror, MissingChunkError
from windfolio.errors import InputError
from windfolio.files import replacing
from windfolio.formats.site_lists import cell_name

URL = "https://nasa-power.s3.us-west-2.amazonaws.com"
CREDIT = "NASA POWER's archive of MERRA-2, with irradiance from CERES SYN1deg; CC BY 4.0"
# The readers' own limit, at which a year of one variable takes 440 MB.
MOST_SITES = 25_000
Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Part:
    """Variables to fetch. ``where`` is named points, or areas whose every grid point is wanted."""

    where: gpd.GeoDataFrame | gpd.GeoSeries
    variables: Sequence[str] = tuple(QUANTITIES)


@dataclass(frozen=True, eq=False)
class WeatherRequest:
    """Years, and what to fetch by subfolder. ``note`` is said to the user, and ``needs`` names data sets."""

    years: Sequence[int]
    parts: Mapping[str, Part]
    note: str = ""
    needs: Sequence[str] = ()
    study: str = ""


def fetch_archive(
    request: WeatherRequest,
    out: str | Path,
    *,
    url: str | None = None,
    pause: float = 2.0,
    progress: Progress = lambda message: None,
) -> list[Path]:
    """Write the files into ``out``. Run again, it resumes, or adds years for the same sites.

    ``url`` is the root of the bucket; by default ``WINDFOLIO_ARCHIVE_URL``, or NASA's. ``pause`` is the first
    wait after a failure, in seconds.
    """
    out, root = Path(out), (url or os.environ.get("WINDFOLIO_ARCHIVE_URL") or URL).rstrip("/")
    files = {
        (name, year): out / name / f"merra2_{year}.nc" for name in request.parts for year in request.years
    }
    card = _checked_card(out, request, files.values())
    wanted = [key for key, path in files.items() if not (path.is_file() and key[1] in card.get("years", ()))]
    if not wanted:
        progress(f"The weather is in {out} already.")
        return list(files.values())
    work = out / ".unfinished"
    with requests.Session() as session:
        session.headers["User-Agent"] = "windfolio"
        names = sorted({name for part in request.parts.values() for name in part.variables})
        stores: dict[str, list[str]] = {METEOROLOGY: []}
        for name in names:
            stores.setdefault(QUANTITIES[name].store, []).append(name)
        mirrors = {
            store: Mirror(session, f"{root}/{store}", held, work, pause, progress)
            for store, held in stores.items()
        }
        cells = {}
        for folder, part in request.parts.items():
            sites = _sites(part.where, mirrors[METEOROLOGY].dataset)
            cells[folder] = [Cells(mirrors[QUANTITIES[name].store], name, sites) for name in part.variables]
        _download([(one, year) for folder, year in wanted for one in cells[folder]], progress)
    drafts = {key: work / f"{number}.nc" for number, key in enumerate(wanted)}
    for (folder, year), draft in drafts.items():
        gaps = _write_year(cells[folder], year, draft)
        progress(f"Packed {year} {folder}".strip() + (f"; {gaps:,} values are missing" if gaps else ""))
    _write_card(work / CARD, request, sorted({*card.get("years", ()), *request.years}))
    for key, draft in drafts.items():
        files[key].parent.mkdir(exist_ok=True)
        draft.replace(files[key])
    (work / CARD).replace(out / CARD)
    shutil.rmtree(work)
    return list(files.values())


def _digest(request: WeatherRequest) -> str:
    """Tells apart downloads for other sites or variables."""
    parts = [
        (
            name,
            list(part.variables),
            list(map(str, part.where.index)),
            part.where.geometry.to_wkt(rounding_precision=4).tolist(),
        )
        for name, part in request.parts.items()
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _checked_card(out: Path, request: WeatherRequest, files: Iterable[Path]) -> dict:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder with --out.")
    # A card that is still among the drafts means that the files were being moved into place.
    card = read_card(out)
    owner = card or read_card(out / ".unfinished")
    if owner and owner.get("sites") != _digest(request):
        raise InputError(f"{out} holds weather for other sites. Move that folder away, or name another.")
    if not owner and (taken := [path for path in files if path.exists()]):
        raise InputError(f"{taken[0]} exists and is not part of a download. Move it, or name another folder.")
    return card


def _write_card(path: Path, request: WeatherRequest, years: list[int]) -> None:
    with replacing(path) as draft:
        lines = [
            f"version = {CARD_VERSION}",
            f'source = "{SOURCE}"',
            f'credit = "{CREDIT}"',
            f'study = "{request.study}"',
        ]
        draft.write_text("\n".join([*lines, f"years = {years}", f'sites = "{_digest(request)}"', ""]))


def _sites(where: gpd.GeoDataFrame | gpd.GeoSeries, grid: xr.Dataset) -> pd.DataFrame:
    """Points as they are, or the points of the grid that lie in some areas."""
    if (where.geom_type == "Point").all():
        sites = pd.DataFrame({"lat": where.geometry.y, "lon": where.geometry.x}).rename(str)
    else:
        lon, lat = (axis.ravel().astype(float) for axis in np.meshgrid(grid["lon"], grid["lat"]))
        inside = shapely.intersects_xy(where.union_all(), lon, lat)
        sites = pd.DataFrame({"lat": lat[inside], "lon": lon[inside]})
        sites.index = pd.Index([cell_name(*point) for point in sites.to_numpy()], dtype=object)
    if sites.empty:
        raise InputError(
            "No point of MERRA-2's grid lies in the region. Widen it, or list points with --sites."
        )
    if len(sites) > MOST_SITES:
        raise InputError(
            f"{len(sites):,} sites are more than the limit of {MOST_SITES:,}. Choose a smaller region."
        )
    return sites


def _download(jobs: list[tuple[Cells, int]], progress: Progress) -> None:
    chunks: dict[tuple[str, tuple[int, int, int]], tuple[Mirror, int]] = {}
    for cells, year in jobs:
        _ = cells.factor  # An unknown unit stops the run before the download does.
        for position in cells.chunks(year):
            chunks.setdefault((cells.name, position), (cells.mirror, year))
    lacking = [key for key, (mirror, _) in chunks.items() if not mirror.path(*key).is_file()]
    sample = dict(reversed(lacking))
    sizes = {name: chunks[name, position][0].size(name, position) for name, position in sample.items()}
    held = (
        f" {len(chunks) - len(lacking):,} more are here from an earlier try."
        if len(lacking) < len(chunks)
        else ""
    )
    progress(
        f"Downloading {len(lacking):,} chunks, about {sum(sizes[name] for name, _ in lacking) / 1e6:,.1f} MB.{held}"
    )
    for count, ((name, position), (mirror, year)) in enumerate(chunks.items(), 1):
        try:
            mirror.fetch(name, position)
        except MissingChunkError:
            raise InputError(
                f"The archive has no {name} for a part of {year}: chunk {position} of {mirror.url} is missing "
                "(status 404). Choose earlier years, or try again later; the same command resumes."
            ) from None
        except InputError as error:
            raise InputError(f"{error} The finished chunks are kept; the same command resumes.") from None
        progress(f"[{count}/{len(chunks)}] {name}")


def _write_year(variables: list[Cells], year: int, path: Path) -> int:
    """Write one variable at a time, to bound the memory. The result is the number of gaps."""
    sites, gaps = variables[0].sites, 0
    # MERRA-2's own files stamp an hourly mean at the middle of its hour.
    time = (
        "time",
        60 * np.arange(len(hours_of(year)), dtype=np.int32) + 30,
        {"units": f"minutes since {year}-01-01 00:00:00"},
    )
    places = {axis: ("site", sites[axis].to_numpy()) for axis in ("lat", "lon")}
    about = {"source": CREDIT, "windfolio_format_version": CARD_VERSION}
    frame = xr.Dataset(coords={"time": time, "site": sites.index.to_numpy(object), **places}, attrs=about)
    frame.to_netcdf(path, engine="netcdf4")
    for cells in variables:
        quantity, packed = QUANTITIES[cells.name], cells.packed(year)
        name = "GHI" if quantity.store == RADIATION else cells.name
        gaps += int(np.count_nonzero(packed == GAP))
        facts = {
            "long_name": quantity.title,
            "units": quantity.unit,
            "scale_factor": np.float32(quantity.step),
        }
        stored = {"_FillValue": GAP, "zlib": True, "complevel": 1, "chunksizes": (744, min(len(sites), 256))}
        variable = xr.Dataset({name: (("time", "site"), packed, facts | {"coordinates": "lat lon"})})
        variable.to_netcdf(path, mode="a", engine="netcdf4", encoding={name: stored})
    return gaps
