"""Tables from text, workbooks, Parquet and JSON."""

import json
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats import size_limits
from windfolio.formats.options import ReadOptions
from windfolio.formats.providers.solar_files import pvgis_year
from windfolio.formats.tables.bulk import read_body
from windfolio.formats.tables.layout import NoTableError
from windfolio.formats.tables.numbers import Cell
from windfolio.formats.tables.table import SITE_HEADING, Column, Table, read_table
from windfolio.formats.tables.text import Row, find_encoding, lines_of, split_lines

_BULK_BYTES = 100_000
_OPEN_METEO_PLACE = ("latitude", "longitude", "elevation", "utc_offset_seconds")


def container_of(path: Path) -> str:
    """What a file is, by its first bytes: names mislead, as with a ZIP that is called ``.nc``."""
    if path.is_dir():
        return "zarr"
    with path.open("rb") as stream:
        start = stream.read(16)
    if start.startswith(b"PK\x03\x04"):
        try:
            with zipfile.ZipFile(path) as archive:
                return "workbook" if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()) else "zip"
        except zipfile.BadZipFile:
            raise InputError(f"{path} is a ZIP or a workbook that was cut short. Get it again.") from None
    signatures = {
        "netcdf": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
        "workbook": (b"\xd0\xcf\x11\xe0",),
        "parquet": (b"PAR1",),
        "gzip": (b"\x1f\x8b",),
        "grib": (b"GRIB",),
        "gis": (b"SQLite format 3", b"\0\0\x27\x0a"),
    }
    found = next((name for name, starts in signatures.items() if start.startswith(starts)), None)
    first = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \r\n\t").lower()
    if first.startswith((b"<!doctype", b"<html", b"<?xml")):
        return "markup"
    return found or ("json" if re.match(rb"\{|\[\s*(\{|$)", first) else "text")


def text_rows(path: Path, where: str, encoding: str | None, notes: list[str]) -> tuple[Iterator[Row], str]:
    """The rows of a text file, and its separator."""
    return split_lines(lines_of(path, where, find_encoding(path, where, encoding, notes)), where)


def text_table(path: Path, where: str, options: ReadOptions) -> Table:
    """The table in a text file."""
    notes: list[str] = []
    encoding = find_encoding(path, where, options.encoding, notes)
    rows, separator = split_lines(lines_of(path, where, encoding), where)
    bulk = partial(read_body, path, encoding, where) if path.stat().st_size > _BULK_BYTES else None
    return read_table(rows, separator, where, path.stem, options, notes, bulk)


def sheets_of(path: Path, where: str) -> dict[str, Callable[[], Iterator[Row]]]:
    """For each sheet of a workbook, visible ones first, a function that gives its rows."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    def rows(name: str) -> Iterator[Row]:
        try:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise InputError(f"{where}: the sheet {name!r} is damaged ({error}). Save it again.") from None
        return ((line, [_cell(value) for value in row]) for line, row in enumerate(cells, 1))

    _check_workbook_size(path, where)
    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
    except CalamineError as error:
        raise InputError(
            f"{where} cannot be opened as a workbook ({error}). Save it again, with no password."
        ) from None
    sheets = sorted(book.sheets_metadata, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    return {sheet.name: partial(rows, sheet.name) for sheet in sheets}


def _check_workbook_size(path: Path, where: str) -> None:
    size_limits.check_bytes(where, path.stat().st_size, size_limits.MAX_DOCUMENT_BYTES)
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        size_limits.check_bytes(
            where, sum(member.file_size for member in archive.infolist()), size_limits.MAX_DOCUMENT_BYTES
        )
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            with archive.open(name) as sheet:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            columns = sum(26**i * (letter - 64) for i, letter in enumerate(corner[1][::-1])) if corner else 0
            if corner and columns * int(corner[2]) > size_limits.MAX_SHEET_CELLS:
                raise InputError(
                    f"{where}: a sheet reaches to cell {corner[1].decode()}{int(corner[2])}, past the limit "
                    f"of {size_limits.MAX_SHEET_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )


def _cell(value: Any) -> Cell:
    if isinstance(value, str | float):
        return value
    if isinstance(value, datetime):
        rounded = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        return "24:00:00" if rounded.year <= 1900 else rounded.isoformat(" ")
    if isinstance(value, time):
        value = timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date):
        return "24:00:00" if value.year <= 1900 else f"{value} 00:00:00"
    return "" if value is None else str(value) if isinstance(value, bool) else float(value)


def parquet_frame(path: Path, where: str) -> pd.DataFrame:
    """The content of a Parquet file, with its index as columns."""
    import pyarrow
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            size_limits.check_rows(where, file.metadata.num_rows, file.metadata.num_columns)
            frame = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{where} is a damaged Parquet file ({error}). Write it again.") from None
    return frame if isinstance(frame.index, pd.RangeIndex) else frame.reset_index(allow_duplicates=True)


def given_table(values: pd.DataFrame | pd.Series, kind: str) -> Table:
    """A table that is in memory already. It is read as the same table in a file would be."""
    frame = values.to_frame(kind if values.name is None else values.name) if values.ndim == 1 else values
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    return frame_table(frame, f"The {kind} table", kind)


def frame_table(frame: pd.DataFrame, where: str, title: str, preamble: str = "") -> Table:
    """A table from columns that already have types."""
    if frame.empty:
        raise NoTableError(f"{where} has no rows of values.")
    columns = []
    for label, values in frame.items():
        name = " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)
        if values.dtype.kind == "O" and not SITE_HEADING.fullmatch(name):
            numbers = pd.to_numeric(values.astype(object), errors="coerce")
            values = numbers if numbers.count() == values.count() else values
        if values.dtype.kind in "fiu" and not SITE_HEADING.fullmatch(name):
            precision = np.float32 if values.dtype == np.float32 else float
            columns.append(Column(name, values.to_numpy(precision, na_value=np.nan)))
        else:
            codes, distinct = pd.factorize(values)
            columns.append(Column(name, np.array([*map(str, distinct), ""], dtype=object)[codes]))
    return Table(where, title, columns, np.arange(1, len(frame) + 1), preamble)


def json_table(path: Path, where: str) -> Table:
    """The JSON that NASA POWER, Open-Meteo or PVGIS answer with, as the table that each also offers."""
    size_limits.check_bytes(where, path.stat().st_size, size_limits.MAX_DOCUMENT_BYTES)
    try:
        document = json.loads(path.read_bytes())
        if isinstance(document, list) and document and all("hourly" in reply for reply in document):
            frames = [_open_meteo_frame(reply).assign(location_id=i) for i, reply in enumerate(document)]
            places = [f"{i} {_open_meteo_place(reply)}" for i, reply in enumerate(document)]
            return frame_table(pd.concat(frames), where, path.stem, "\n".join(places))
        document = document if isinstance(document, dict) else {}
        if "tmy_hourly" in document.get("outputs", {}):
            from pvlib.iotools import read_pvgis_tmy

            frame, preamble = pvgis_year(*read_pvgis_tmy(path, "json", map_variables=False))
            return frame_table(frame, where, path.stem, preamble)
        if "parameter" in document.get("properties", {}):
            frame, lines = power_frame(document)
            return frame_table(frame, where, path.stem, "\n".join(lines))
        if "hourly" in document:
            header = f"{' '.join(_OPEN_METEO_PLACE)}\n{_open_meteo_place(document)}"
            return frame_table(_open_meteo_frame(document), where, path.stem, header)
        if "hourly" in document.get("outputs", {}):
            from pvlib.iotools import read_pvgis_hourly

            frame = read_pvgis_hourly(path, pvgis_format="json", map_variables=False)[0]
            place, peak = (
                document["inputs"]["location"],
                document["inputs"].get("pv_module", {}).get("peak_power"),
            )
            preamble = f"Latitude {place['latitude']} Longitude {place['longitude']} (kWp) {peak}"
            return frame_table(frame.reset_index(), where, path.stem, preamble)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{where} is incomplete or damaged JSON ({error}). Download it again.") from None
    raise NoTableError(
        f"{where} is JSON, but no hourly series from NASA POWER, Open-Meteo or PVGIS. Use CSV."
    )


def _open_meteo_frame(reply: dict[str, Any]) -> pd.DataFrame:
    units = reply["hourly_units"]
    return pd.DataFrame(reply["hourly"]).rename(columns=lambda n: n if n == "time" else f"{n} ({units[n]})")


def _open_meteo_place(reply: dict[str, Any]) -> str:
    return " ".join(str(reply[key]) for key in _OPEN_METEO_PLACE)


def power_frame(reply: dict[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    """A JSON reply of NASA POWER as the columns and header lines of its CSV."""
    values = pd.DataFrame(reply["properties"]["parameter"], dtype=float).sort_index()
    header = reply.get("header", {})
    values = values.mask(values == header.get("fill_value", -999))
    times = pd.to_datetime(values.index, format="%Y%m%d%H" if len(values.index[0]) == 10 else "%Y%m%d")
    frame = pd.DataFrame({"YEAR": times.year, "MO": times.month, "DY": times.day, "HR": times.hour})
    longitude, latitude = reply["geometry"]["coordinates"][:2]
    lines = [
        "NASA/POWER Source Native Resolution Hourly Data",
        f"Dates (month/day/year): {times[0]:%m/%d/%Y} through {times[-1]:%m/%d/%Y} "
        f"in {header.get('time_standard', 'an unstated zone')}",
        f"Location: Latitude {latitude:.4f} Longitude {longitude:.4f}",
        *(
            f"{name} {about.get('longname', '')} ({about['units']})"
            for name, about in reply.get("parameters", {}).items()
        ),
    ]
    return frame.join(values.reset_index(drop=True)), lines
