"""Site lists: names with coordinates or shapes."""

import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats import size_limits as limits
from windfolio.formats.documents import container_of, parquet_frame
from windfolio.formats.small_tables import SmallTable, small_table
from windfolio.formats.source import listed
from windfolio.formats.tables.numbers import NumberReader, as_text, is_missing, is_number
from windfolio.formats.tables.table import SITE_HEADING
from windfolio.geo.spatial import as_points

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DEGREES = r"(?:[ _]?(?:[(\[（].*|deg(?:rees)?|dd|°.?))?"
LATITUDE = re.compile(rf"(?:site[ _])?(?:lat|latitude|y|纬度|breite|latitud){_DEGREES}", re.IGNORECASE)
LONGITUDE = re.compile(
    rf"(?:site[ _])?(?:lon|long|lng|longitude|x|经度|länge|longitud){_DEGREES}", re.IGNORECASE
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
    path: str | Path, *, name_column: str | None = None, encoding: str | None = None
) -> "GeoDataFrame":
    """Read a site list from CSV, Excel, Parquet, GeoJSON, GeoPackage or a shapefile.

    Returns a GeoDataFrame in EPSG:4326, indexed by site name, with ``latitude``, ``longitude`` and the
    list's other columns. A polygon is kept, and its coordinates are those of a point inside it. The names
    are in ``name_column``; by default, a column such as ``site`` or ``name``, or the first of distinct texts.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"There is no site list at {path}. Check the path.")
    container = container_of(path)
    if container in ("gis", "json", "zip", "markup"):
        sites = _from_shapes(path)
    elif container == "parquet":
        frame = parquet_frame(path, str(path))
        if "geometry" in frame:
            sites = _from_shapes(path)
        else:
            rows = [
                (n, list(row)) for n, row in enumerate(frame.astype(str).fillna("").to_numpy().tolist(), 1)
            ]
            sites = _from_table(SmallTable(str(path), list(map(str, frame.columns)), rows, ","), name_column)
    else:
        wanted = "columns named latitude and longitude"
        sites = _from_table(small_table(path, (LATITUDE, LONGITUDE), wanted, encoding), name_column)
    if sites.empty:
        raise InputError(f"{path} lists no sites. Add a row for each.")
    return _named(sites, name_column, path)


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
            sites = geopandas.read_file(path, layer=layer, max_features=limits.MAX_SITES + 1)
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{path} cannot be read as a site list: {str(error).rstrip('.')}.") from None
    limits.check_shape(path, 1, len(sites))
    if not isinstance(sites, geopandas.GeoDataFrame):
        raise InputError(f"{path} holds no geometry. Give each site a point or a shape.")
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


def _from_table(table: SmallTable, name_column: str | None) -> "GeoDataFrame":
    limits.check_shape(table.where, 1, len(table.rows))
    position = {"latitude": table.find(LATITUDE), "longitude": table.find(LONGITUDE)}
    rows = [(line, cells) for line, cells in table.rows if not all(map(is_missing, cells))]
    if rows and re.fullmatch("(?i)(grand )?totals?:?|sum|合计|总计", as_text(rows[-1][1][0])):
        rows.pop()
    for line, cells in rows:
        if all(is_missing(cells[index]) for index in position.values()):
            raise InputError(
                f"{table.where}, line {line}: {as_text(cells[0])[:40]!r} has no coordinates. Add them."
            )
    lines = [line for line, _ in rows]
    columns: dict[str, object] = {}
    for axis, limit in (("latitude", 90), ("longitude", 360)):
        degrees = [_degrees(cells[position[axis]]) for _, cells in rows]
        for value, (line, cells) in zip(degrees, rows, strict=True):
            if not abs(value) <= limit:
                raise InputError(
                    f"{table.where}, line {line}: {as_text(cells[position[axis]])[:40]!r} is no {axis} in "
                    "degrees. Correct it, and check that the two columns are not swapped."
                )
        columns[axis] = [value - 360 if value > 180 else value for value in degrees]
    numbers = NumberReader(table.where, table.separator, None, [])
    numbers.settle_mark(cell for _, cells in rows for cell in cells)
    for index, name in enumerate(table.names):
        cells = [row[index] for _, row in rows]
        if index in position.values() or not (name or any(map(as_text, cells))):
            continue
        numeric = all(is_number(cell) or is_missing(cell) for cell in cells)
        if numeric and not (SITE_HEADING.fullmatch(name) and name.lower() != "area") and name != name_column:
            columns[name or "row"] = numbers.column(name, cells, lines)
        else:
            columns[name or "site"] = [as_text(cell) for cell in cells]
    return as_points(pd.DataFrame(columns))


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


def _named(sites: "GeoDataFrame", column: str | None, path: Path) -> "GeoDataFrame":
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
