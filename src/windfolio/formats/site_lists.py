"""Site lists: names with coordinates or shapes."""

import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats import size_limits
from windfolio.formats.documents import container_of, parquet_frame
from windfolio.formats.small_tables import SmallTable, frame_as_table, small_table
from windfolio.formats.source import listed
from windfolio.formats.tables.numbers import NumberReader, as_text, is_missing, is_number
from windfolio.formats.tables.table import SITE_HEADING
from windfolio.formats.tables.text import Row
from windfolio.geo.spatial import as_points

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DEGREES = r"(?:[ _]?(?:[(\[（].*|deg(?:rees)?|dd|°.?))?"
LATITUDE = re.compile(rf"(?:site[ _])?(?:lat|latitude|y|纬度|breite|latitud){_DEGREES}", re.IGNORECASE)
LONGITUDE = re.compile(
    rf"(?:site[ _])?(?:lon|long|lng|longitude|x|经度|länge|longitud){_DEGREES}", re.IGNORECASE
)
_NAME_HEADING = re.compile(
    rf"{SITE_HEADING.pattern}|(max|min|existing)_mw|cost_per_mw|p_nom_max", re.IGNORECASE
)
_SEXAGESIMAL = re.compile(
    r"([NSEW])? ?(-?\d+(?:[.,]\d+)?) ?°? ?(?:(\d+(?:[.,]\d+)?) ?['′’] ?)?"
    r"(?:(\d+(?:[.,]\d+)?) ?(?:[\"″”]|'') ?)?([NSEW])?"
)


def cell_name(latitude: float, longitude: float) -> str:
    """A name for a site that has only a position: ``35.5N 114.375W``."""
    return (
        f"{round(abs(latitude), 4):.8g}{'S' if latitude < 0 else 'N'} "
        f"{round(abs(longitude), 4):.8g}{'W' if longitude < 0 else 'E'}"
    )


def read_sites(
    path: str | Path | pd.DataFrame,
    *,
    name_column: str | None = None,
    encoding: str | None = None,
    need_positions: bool = True,
) -> "GeoDataFrame":
    """Read a site list from CSV, Excel, Parquet, GeoJSON, GeoPackage or a shapefile.

    Parameters
    ----------
    path : str, Path or pandas.DataFrame
        The file, or a table with the same columns. A table's index may hold the names.
    name_column : str, optional
        The column of names. By default, one such as ``site`` or ``name``, or the first of distinct texts.
    encoding : str, optional
        That of a text file, if it is not found rightly.
    need_positions : bool
        Whether to refuse a site without coordinates. If not, they are NaN and its geometry is None.

    Returns
    -------
    geopandas.GeoDataFrame
        In EPSG:4326 and indexed by site name, with ``latitude`` and ``longitude`` in degrees and the list's
        other columns. A polygon is kept, and its coordinates are those of a point inside it.
    """
    if isinstance(path, pd.DataFrame):
        where, sites = "The site list", _from_frame(path, "The site list", name_column, need_positions)
    else:
        path = Path(path).expanduser()
        where, sites = str(path), _from_file(path, name_column, encoding, need_positions)
    if sites.empty:
        raise InputError(f"{where} lists no sites. Add a row for each.")
    return _named(sites, name_column, where)


def _from_file(path: Path, name_column: str | None, encoding: str | None, placed: bool) -> "GeoDataFrame":
    if not path.is_file():
        raise InputError(f"There is no site list at {path}. Check the path.")
    container = container_of(path)
    if container == "parquet" and "geometry" not in (frame := parquet_frame(path, str(path))):
        return _from_frame(frame, str(path), name_column, placed)
    if container in ("gis", "json", "zip", "markup", "parquet"):
        return _from_shapes(path)
    try:
        table = small_table(path, (LATITUDE, LONGITUDE), "columns named latitude and longitude", encoding)
    except InputError:
        if placed:
            raise
        wanted = "column named site, nor columns named latitude and longitude"
        table = small_table(path, (_NAME_HEADING,), wanted, encoding, least_columns=1)
    return _from_table(table, name_column, placed)


def _from_frame(frame: pd.DataFrame, where: str, name_column: str | None, placed: bool) -> "GeoDataFrame":
    if frame.index.name or frame.index.dtype.kind != "i":
        frame = frame.drop(columns="site", errors="ignore").rename_axis("site").reset_index()
    if not getattr(frame, "active_geometry_name", None):
        return _from_table(frame_as_table(frame, where), name_column, placed)
    renamed = frame if frame.active_geometry_name == "geometry" else frame.rename_geometry("geometry")
    return _with_degrees(renamed, where)


def _from_shapes(path: Path) -> "GeoDataFrame":
    import geopandas
    import pyogrio

    try:
        if container_of(path) == "parquet":
            sites = geopandas.read_parquet(path).reset_index().drop(columns="index", errors="ignore")
        else:
            layers = [name for name, geometry in pyogrio.list_layers(path) if geometry]
            if len(layers) > 1 and "sites" not in layers:
                raise InputError(f"it has the layers {listed(layers)}; keep one, or name one 'sites'")
            layer = "sites" if "sites" in layers else None
            sites = geopandas.read_file(path, layer=layer, max_features=size_limits.MAX_SITES + 1)
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{path} cannot be read as a site list: {str(error).rstrip('.')}.") from None
    size_limits.check_shape(path, 1, len(sites))
    if not isinstance(sites, geopandas.GeoDataFrame):
        raise InputError(f"{path} holds no geometry. Give each site a point or a shape.")
    return _with_degrees(sites, str(path))


def _with_degrees(sites: "GeoDataFrame", path: str) -> "GeoDataFrame":
    if (blank := sites.geometry.isna() | sites.geometry.is_empty).any():
        raise InputError(
            f"{path}, feature {blank.argmax() + 1}: it has no geometry. Give it one or remove it."
        )
    sites = sites.set_crs(4326) if sites.crs is None else sites.to_crs(4326)
    inside = sites.geometry.representative_point()
    if not (inside.y.abs().le(90) & inside.x.abs().le(360)).all():
        raise InputError(
            f"{path}: its coordinates are not longitude and latitude. State its CRS (a .prj file)."
        )
    return sites.assign(latitude=inside.y, longitude=inside.x)


def _from_table(table: SmallTable, name_column: str | None, placed: bool) -> "GeoDataFrame":
    if {"USAF", "WBAN", "LAT", "LON"} <= set(table.names):
        table = _noaa_stations(table)
    else:
        size_limits.check_shape(table.where, 1, len(table.rows))
    axes = {"latitude": LATITUDE, "longitude": LONGITUDE}
    position = {axis: table.find(axes[axis]) for axis in axes if any(map(axes[axis].fullmatch, table.names))}
    if len(position) < 2 and (position or placed):
        raise InputError(f"{table.where} needs both a latitude and a longitude column. Add what it lacks.")
    rows = [(line, cells) for line, cells in table.rows if not all(map(is_missing, cells))]
    if rows and re.fullmatch("(?i)(grand )?totals?:?|sum|合计|总计", as_text(rows[-1][1][0])):
        rows.pop()
    lines = [line for line, _ in rows]
    places = [_place(row, position, table.where, placed) for row in rows]
    columns: dict[str, object] = {
        axis: [place[number] for place in places] for number, axis in enumerate(axes)
    }
    numbers = NumberReader(table.where, table.separator, None, [])
    numbers.settle_mark(cell for _, cells in rows for cell in cells)
    for index, name in enumerate(table.names):
        cells = [row[index] for _, row in rows]
        if index in position.values() or not (name or any(map(as_text, cells))):
            continue
        numeric = all(is_number(cell) or is_missing(cell) for cell in cells)
        if name in columns:
            raise InputError(f"{table.where} has two columns named {name!r}. Keep one of them.")
        if numeric and not (SITE_HEADING.fullmatch(name) and name.lower() != "area") and name != name_column:
            columns[name or "row"] = numbers.column(name, cells, lines)
        else:
            columns[name or "site"] = [as_text(cell) for cell in cells]
    sites = as_points(pd.DataFrame(columns))
    return sites.set_geometry(sites.geometry.where(sites["latitude"].notna(), None))


def _noaa_stations(table: SmallTable) -> SmallTable:
    """NOAA's isd-history.csv, under the numbers that name each station's files. Some have no known place."""
    usaf, wban, latitude, longitude = map(table.names.index, ("USAF", "WBAN", "LAT", "LON"))
    rows: list[Row] = [
        (line, [f"{as_text(cells[usaf]):0>6}-{as_text(cells[wban]):0>5}", cells[latitude], cells[longitude]])
        for line, cells in table.rows
        if abs(_degrees(cells[latitude])) <= 90 and abs(_degrees(cells[longitude])) <= 180
    ]
    return SmallTable(table.where, ["site", "latitude", "longitude"], rows, table.separator)


def _place(row: Row, position: dict[str, int], where: str, needed: bool) -> tuple[float, float]:
    line, cells = row
    if all(is_missing(cells[index]) for index in position.values()):
        if needed or (position and not any(map(is_number, cells))):
            raise InputError(
                f"{where}, line {line}: {as_text(cells[0])[:40]!r} has no coordinates. Add them."
            )
        return np.nan, np.nan
    degrees = {axis: _degrees(cells[index]) for axis, index in position.items()}
    for axis, limit in (("latitude", 90), ("longitude", 360)):
        if not abs(degrees[axis]) <= limit:
            raise InputError(
                f"{where}, line {line}: {as_text(cells[position[axis]])[:40]!r} is no {axis} in "
                "degrees. Correct it, and check that the two columns are not swapped."
            )
    return degrees["latitude"], degrees["longitude"] - 360 * (degrees["longitude"] > 180)


def _degrees(cell: str | float) -> float:
    text = as_text(cell).replace("−", "-").replace("º", "°").replace("″", '"').lstrip("+'")
    match = _SEXAGESIMAL.fullmatch(unicodedata.normalize("NFKC", text))
    if not match:
        try:
            return float(cell)
        except ValueError:
            return np.nan
    degrees, minutes, seconds = (abs(float((part or "0").replace(",", "."))) for part in match.groups()[1:4])
    negative = match[2].startswith("-") or (match[1] or match[5]) in ("S", "W")
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def _named(sites: "GeoDataFrame", column: str | None, path: str) -> "GeoDataFrame":
    others = [name for name in sites.columns if name not in ("latitude", "longitude", sites.geometry.name)]
    if column is not None and column not in others:
        raise InputError(f"{path} has no column {column!r}; it has {listed(others)}.")
    if column is None:
        texts = [name for name in others if sites[name].dtype.kind == "O"]
        candidates = [
            *(
                name
                for name in others
                if re.fullmatch(r"(?i)(site|station|farm)?[ _]?name|site|站点|名称", name)
            ),
            *(name for name in texts if SITE_HEADING.fullmatch(name) and sites[name].is_unique),
            *(name for name in others if re.fullmatch("(?i)id|bus|site.?id", name)),
            *(name for name in texts if sites[name].is_unique),
        ]
        column = candidates[0] if candidates else None
    if column is None and sites["latitude"].isna().any():
        raise InputError(f"{path} has neither names nor positions for its sites. Add a column named site.")
    if column is None:
        names = list(map(cell_name, sites["latitude"], sites["longitude"]))
    else:
        names = [
            "" if pd.isna(name) else as_text(name if isinstance(name, float) else str(name))
            for name in sites[column]
        ]
        sites = sites.drop(columns=column)
    if "" in names:
        raise InputError(f"{path}: site number {names.index('') + 1} has no name in {column!r}. Give it one.")
    sites = sites.set_axis(pd.Index(names, name="site"))
    if sites.index.has_duplicates:
        sites = sites[
            ~sites.drop(columns=sites.geometry.name).assign(_name=names).astype(str).duplicated().to_numpy()
        ]
    if repeated := [name for name, count in Counter(sites.index).items() if count > 1]:
        raise InputError(f"{path} lists {listed(repeated)} more than once. Give each site its own name.")
    return sites
