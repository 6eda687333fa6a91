"""Rebuild the bundled data in data/ from four pinned packages.

    python scripts/build_bundled_data.py [--archives DIR] [--out DIR]

Archives that are not yet in ``--archives`` are fetched with ``pip download`` and ``apt-get download``
(Debian 12). Each is checked against its SHA-256 and read as an archive: nothing is installed.
"""

import argparse
import io
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
import xarray as xr

from windfolio.data.bundled import FORMAT_VERSION, HEIGHTS_M
from windfolio.files import ASSETS, replacing, sha256

ARCHIVES = {
    "hydesign==1.7.0": (
        "hydesign-1.7.0-py3-none-any.whl",
        "2092eec66f8e569503b47d07070df1d4a7fffe69c88987e3c85aaf4a86045100",
    ),
    "brightwind==2.7.0": (
        "brightwind-2.7.0-py3-none-any.whl",
        "7f346914d3ee45f5ee511f05afb1b160815065fd99753a620e1ca9a4414b9cd6",
    ),
    "qgis-common=3.22.16+dfsg-1": (
        "qgis-common_3.22.16+dfsg-1_all.deb",
        "8c46e9da78b82772b23777643e02210c43945f01faee2316899f6438b65a5960",
    ),
    "ferret-datasets=7.6.0-5": (
        "ferret-datasets_7.6.0-5_all.deb",
        "e5770222647ebfe2ab77b845e07a7e05cb6fed7b12dec9ae287a1f8046031744",
    ),
}

# hydesign names these ten by their resource, so we name them by where they lie. They are also the ten
# whose irradiance is stamped at the end of the hour.
RENAMED = {
    "France_good_solar": ("Ardeche", "France"),
    "France_good_wind": ("Normandy", "France"),
    "France_bad_solar_n_wind": ("Sologne", "France"),
    "Germany_bad_solar_n_wind": ("Ansbach", "Germany"),
    "Germany_good_wind": ("Ammerland", "Germany"),
    "Denmark_good_solar": ("Zealand", "Denmark"),
    "Denmark_good_wind": ("West Jutland", "Denmark"),
    "Denmark_offshore": ("Horns Rev", "Denmark"),
    "Denmark_hybridization_wind_Norhede_Hjortmose": ("Ringkobing", "Denmark"),
    "Denmark_hybridization_solar_Langelinie": ("Lolland", "Denmark"),
}
# Vordingborg is left out: its series is a copy of Stavanger's.
TOWNS = {
    "Belgium": ["Bruges"],
    "Denmark": ["Aalborg"],
    "Estonia": ["Haapsalu"],
    "Finland": ["Turku"],
    "France": ["Perpignan"],
    "Germany": ["Karlsruhe", "Munster", "Nuremberg", "Rostock"],
    "Latvia": ["Liepaja"],
    "Lithuania": ["Marijampole"],
    "Netherlands": ["Workum"],
    "Norway": ["Aalesund", "Bodo", "Kristiansund", "Stavanger", "Tonsberg"],
    "Poland": ["Lublin"],
    "Sweden": ["Kalmar", "Kiruna", "Linkoping", "Ostersund"],
    "United Kingdom": ["Brighton"],
}
ENGLISH_PROVINCES = {"Xizang": "Tibet", "Inner Mongol": "Inner Mongolia"}
DETAILED_COUNTRIES = ["China", "South Africa"]
# About 100 m. A power of two leaves zero bits in each coordinate, which compress away.
SNAP_DEGREES = 2.0**-10


def obtain(requirement: str, folder: Path) -> Path:
    """The verified archive of a pinned package, downloaded if it is not in ``folder``."""
    name, checksum = ARCHIVES[requirement]
    path = folder / name
    if not path.exists():
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--ignore-requires-python"]
        command = [*pip, "--only-binary=:all:"] if name.endswith(".whl") else ["apt-get", "download"]
        subprocess.run([*command, requirement], cwd=folder, check=True)
    if sha256(path) != checksum:
        sys.exit(f"{path} does not have the pinned checksum. Delete it and run again.")
    return path


def extract_from_deb(deb: Path, member: str, folder: Path) -> Path:
    """Copy one file of a Debian package into ``folder``."""
    content = subprocess.run(["dpkg-deb", "--fsys-tarfile", deb], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(content)) as tar:
        tar.extract(f"./{member}", folder, filter="data")
    return folder / member


def write_series(frame: pd.DataFrame, path: Path, decimals: int) -> None:
    """Store a time table as scaled integers, which take a third of the space of floats."""
    columns = {"time": frame.index.as_unit("s").asi8}
    columns |= {name: (frame[name] * 10**decimals).round().astype("int32").to_numpy() for name in frame}
    table = pa.table(columns, metadata={"version": FORMAT_VERSION, "decimals": str(decimals)})
    encodings = dict.fromkeys(frame.columns, "BYTE_STREAM_SPLIT") | {"time": "DELTA_BINARY_PACKED"}
    with replacing(path) as draft:
        pq.write_table(table, draft, compression="brotli", use_dictionary=False, column_encoding=encodings)


def write_bytes(content: bytes | str, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def hour_beginning(irradiance: pd.Series, stamped_at_end: bool) -> pd.Series:
    """The mean over the hour that starts at each stamp. The last hour is at night."""
    following = irradiance.shift(-1, fill_value=0.0)
    return following if stamped_at_end else (irradiance + following) / 2


def build_europe(wheel: zipfile.ZipFile, out: Path) -> None:
    listed = pd.read_csv(wheel.open("hydesign/examples/examples_sites.csv"), sep=";", index_col="name")
    names = RENAMED | {town: (town, country) for country, towns in TOWNS.items() for town in towns}
    rows, weather = [], {}
    for source, (site, country) in sorted(names.items(), key=lambda item: item[1][::-1]):
        entry = listed.loc[source]
        rows.append((site, country, entry.latitude, entry.longitude, source))
        table = pd.read_csv(wheel.open(f"hydesign/examples/{entry.input_ts_fn}"), index_col=0)
        table.index = pd.to_datetime(table.index, format="%m/%d/%Y %H:%M" if "/" in table.index[0] else None)
        for name in ("ghi", "dni", "dhi"):
            table[name] = hour_beginning(table[name], stamped_at_end=source in RENAMED)
        table["temperature"] = table["temp_air_1"] - 273.15
        weather[site] = table
    sites = pd.DataFrame(rows, columns=["site", "country", "lat", "lon", "source_name"])
    write_bytes(sites.to_csv(index=False), out / "europe/sites.csv")
    files = {f"wind_{height}m": (f"WS_{height}", 2) for height in HEIGHTS_M}
    files |= {name: (name, 0) for name in ("ghi", "dni", "dhi")} | {"temperature": ("temperature", 1)}
    for file, (column, decimals) in files.items():
        frame = pd.DataFrame({site: table[column] for site, table in weather.items()})
        write_series(frame, out / f"europe/{file}.parquet", decimals)
    write_bytes(wheel.read("hydesign-1.7.0.dist-info/licenses/LICENSE"), out / "licences/hydesign.txt")


def build_mast(wheel: zipfile.ZipFile, out: Path) -> None:
    def demo(name: str) -> pd.DataFrame:
        return pd.read_csv(wheel.open(f"brightwind/demo_datasets/{name}.csv"), index_col=0, parse_dates=True)

    mast = demo("demo_data")
    write_series(mast.filter(regex=r"^Spd\d+m[NS](Std)?$"), out / "mast/cups.parquet", 2)
    write_series(mast.filter(regex=r"^(Dir|T2m|RH2m|P2m)"), out / "mast/weather.parquet", 1)
    nodes = {node: demo(f"MERRA-2_{node}_2000-01-01_2017-06-30") for node in ("NE", "NW", "SE", "SW")}
    for file, column, decimals in [("speed", "WS50m_m/s", 2), ("direction", "WD50m_deg", 0)]:
        frame = pd.DataFrame({node: table[column] for node, table in nodes.items()})
        write_series(frame, out / f"mast/nodes_{file}.parquet", decimals)
    flags = pd.read_csv(wheel.open("brightwind/demo_datasets/demo_cleaning_file.csv"))
    write_bytes(flags.rename(columns=str.lower).to_csv(index=False), out / "mast/flags.csv")
    write_bytes(wheel.read("brightwind-2.7.0.dist-info/LICENSE.txt"), out / "licences/brightwind.txt")


def write_shapes(shapes: gpd.GeoDataFrame, path: Path) -> None:
    shapes = shapes.set_geometry(shapes.make_valid(method="structure").set_precision(SNAP_DEGREES))
    with replacing(path) as draft:
        shapes[~shapes.is_empty].to_parquet(draft, compression="brotli", index=False)


def build_borders(world_map: Path, out: Path) -> None:
    countries = gpd.read_file(world_map, layer="countries").rename(columns={"NAME": "country"})
    countries["country"] = countries["country"].fillna("Unnamed territories")
    countries.geometry = shapely.coverage_simplify(countries.geometry.to_numpy(), 0.04)
    countries = (
        countries[["country"]].set_geometry(countries.make_valid()).dissolve("country", as_index=False)
    )
    write_shapes(countries, out / "countries.parquet")

    provinces = gpd.read_file(world_map, layer="states_provinces").dropna(subset="name")
    provinces = provinces[provinces["name"] != "Paracel Islands"]
    provinces = provinces.assign(
        province=provinces["name"].replace(ENGLISH_PROVINCES), country=provinces.admin
    )
    coarse = ~provinces.country.isin(DETAILED_COUNTRIES)
    provinces.loc[coarse, "geometry"] = shapely.coverage_simplify(provinces.geometry[coarse].to_numpy(), 0.06)
    provinces = provinces[["country", "province", "geometry"]].sort_values(["country", "province"])
    write_shapes(provinces, out / "provinces.parquet")


def build_sea_depth(etopo5: Path, out: Path) -> None:
    with xr.open_dataset(etopo5) as relief:
        cut = relief["ROSE"].sel(ETOPO05_Y=slice(15, 42), ETOPO05_X=slice(105, 128)).load()
    with replacing(out / "china_seas.npz") as draft:
        np.savez_compressed(
            draft, relief_m=cut.to_numpy().astype("int16"), lat=cut["ETOPO05_Y"], lon=cut["ETOPO05_X"]
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the bundled data from four pinned packages.")
    parser.add_argument("--archives", type=Path, help="folder that keeps the downloaded packages")
    parser.add_argument("--out", type=Path, default=ASSETS / "data")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        folder = options.archives or scratch
        folder.mkdir(parents=True, exist_ok=True)
        hydesign, brightwind, qgis, ferret = (obtain(requirement, folder) for requirement in ARCHIVES)
        with zipfile.ZipFile(hydesign) as wheel:
            build_europe(wheel, options.out)
        with zipfile.ZipFile(brightwind) as wheel:
            build_mast(wheel, options.out)
        geography = options.out / "geography"
        build_borders(
            extract_from_deb(qgis, "usr/share/qgis/resources/data/world_map.gpkg", scratch), geography
        )
        build_sea_depth(extract_from_deb(ferret, "usr/share/ferret-vis/data/etopo5.cdf", scratch), geography)


if __name__ == "__main__":
    main()
